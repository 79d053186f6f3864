"""A generated map of twenty times Porto, opened around 1,000 places."""

from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import osmium

import planfront
from benchmarks.cases.shuttle import PORTO, places, street_spots
from benchmarks.measuring import isolated, print_table, timed
from planfront.engine.network.graph.roads import Mode, map_of
from planfront.engine.network.graph.snapping import Roads
from planfront.engine.network.graph.speeds import Speeds
from planfront.engine.network.travel.road_travel import RoadTravel
from planfront.io.read.roads.osm import read_osm

COLUMNS, ROWS, PLACES, HOME_COPY = 5, 4, 1000, 7
# Ids are spread as widely as OpenStreetMap's are today, since that decides osmium's memory.
_HIGHEST_IDS = {"n": 12_000_000_000, "w": 1_400_000_000, "r": 19_000_000}
# As in a real region, the objects of one town lie all over the file, in runs of this length.
_RUN = 500
SCENARIO = """job = "patrol"
travel = {{ network = "{map}" }}
tables = {{ depot = "depot.csv", sites = "sites.csv" }}
"""


def _convert(source: Path, target: Path, form: str) -> None:
    with osmium.SimpleWriter(osmium.io.File(str(target), f"{form},add_metadata=false")) as writer:
        osmium.apply(source, writer)


def _copied(fields: list[str], first_id: dict[str, int], copy: int, shift: list[float]) -> str:
    """Write one line of OPL, for an object's copy."""

    def renamed(old: str) -> str:
        return f"{old[0]}{first_id[old] + copy * _RUN}"

    key, tags, *rest = fields
    if key[0] == "n":
        last = f"x{float(rest[0][1:]) + shift[0]:.7f} y{float(rest[1][1:]) + shift[1]:.7f}"
    elif key[0] == "w":
        last = "N" + ",".join(map(renamed, rest[0][1:].split(",")))
    else:
        members = (each.partition("@") for each in rest[0][1:].split(","))
        last = "M" + ",".join(
            f"{renamed(old)}@{role}" for old, _, role in members if old in first_id
        )
    return f"{renamed(key)} {tags} {last}\n"


def write_region(city: Path, folder: Path) -> Path:
    """Lay copies of the city edge to edge, and put places on the streets of an inner one."""
    spots, copies = street_spots(read_osm(city)), COLUMNS * ROWS
    step = np.ptp(spots, axis=0)
    shifts = [(step * (copy % COLUMNS, copy // COLUMNS)).tolist() for copy in range(copies)]
    # osmium's text format, OPL, is far quicker to write from Python than its objects are.
    text, path = folder / "region.opl", folder / "region.osm.pbf"
    _convert(city, folder / "city.opl", "opl")
    objects = [line.split(" ") for line in (folder / "city.opl").read_text().split("\n") if line]
    first_id = {}
    with text.open("w") as file:
        for kind, most in _HIGHEST_IDS.items():
            own = [each for each in objects if each[0][0] == kind]
            gap = most // len(own) * _RUN
            first_id |= {each[0]: 1 + at // _RUN * gap + at % _RUN for at, each in enumerate(own)}
            for start, copy in product(range(0, len(own), _RUN), range(copies)):
                batch = own[start : start + _RUN]
                file.writelines(_copied(each, first_id, copy, shifts[copy]) for each in batch)
    _convert(text, path, "pbf")
    text.unlink()
    chosen = np.random.default_rng(0).permutation(spots)[:PLACES] + shifts[HOME_COPY]
    lines = ["id,lon,lat", *(f"P{at},{lon},{lat}" for at, (lon, lat) in enumerate(chosen))]
    (folder / "depot.csv").write_text("\n".join(lines[:2]))
    (folder / "sites.csv").write_text("\n".join([lines[0], *lines[2:]]))
    (folder / "scenario.toml").write_text(SCENARIO.format(map=path.name))
    return folder / "scenario.toml"


def measure(path: Path) -> list[tuple[str, str]]:
    scenario, read_s = timed(planfront.load, path)
    network = map_of(scenario.travel)
    assert network is not None, scenario.load_faults
    lonlat = np.array([scenario.tables["sites"].column(axis) for axis in "xy"], dtype=float).T

    def snap() -> RoadTravel:
        return RoadTravel(places(lonlat), Roads(network, Mode.DRIVE, Speeds()).around(lonlat))

    return [
        ("The file", f"{(path.parent / 'region.osm.pbf').stat().st_size / 1e6:.0f} MB"),
        (f"Cut out and read the surroundings ({len(network.tail):,} links)", f"{read_s:.0f} s"),
        ("Build the driving graph and snap the places", f"{timed(snap)[1]:.1f} s"),
    ]


def report(scenario: Path) -> None:
    rows, peak_gb = isolated(measure, scenario)
    title = f"{COLUMNS * ROWS} times Porto, around {PLACES:,} places"
    print_table(title, ("Step", "Measured"), [*rows, ("Peak memory", f"{peak_gb:.2f} GB")])


def run(data: Path) -> None:
    with TemporaryDirectory() as folder:
        report(isolated(write_region, data / PORTO, Path(folder))[0])


BENCHMARKS = {"region": run}
