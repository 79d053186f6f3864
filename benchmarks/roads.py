"""Loading a city and measuring a matrix on it, beside OSRM.

OSRM runs if `PLANFRONT_OSRM_PYTHON` names a Python that has the package `osrm-bindings`.
"""

import json
import os
import subprocess
from dataclasses import replace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.cases.shuttle import PORTO, places, street_spots
from benchmarks.measuring import isolated, print_table, timed
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.validation import validate
from planfront.engine.network.graph.roads import Mode, RoadNetwork
from planfront.engine.network.graph.snapping import Roads
from planfront.engine.network.graph.speeds import Speeds
from planfront.engine.network.paths.precompiling import compile_large_matrices
from planfront.engine.network.travel.geography import Geography
from planfront.engine.network.travel.road_travel import RoadTravel
from planfront.io.examples import example_scenario
from planfront.io.read.roads.osm import read_osm

PLACES, REPEATS = 1000, 5
STEPS = {
    "read": "Read the file",
    "prepare": "Prepare the roads, once for each map",
    "matrix": f"Snap {PLACES:,} places, and measure metres and seconds between them all",
    "closure": "Close a street, until matrices can be asked for again",
}


def matrix(roads: Roads, spots: np.ndarray) -> None:
    RoadTravel(places(spots), roads).matrix(range(PLACES), range(PLACES), workers=2)


def prepared(network: RoadNetwork, closed: list[str]) -> Roads:
    """Go the way that an edit in the app does: from the table of closures to new weights."""
    scenario = Scenario(JOBS["patrol"], {"closures": Table.of({"link": closed})}, travel=network)
    roads = Geography(validate(scenario)[0]).roads(Mode.DRIVE)
    assert len(roads.hierarchy.weights)
    return roads


def measure(path: Path) -> tuple[dict[str, float], list[list[float]]]:
    compile_large_matrices(read_osm(example_scenario("patrol").parent / "roads.osm.pbf"))
    network, read_s = timed(read_osm, path)
    spots = np.random.default_rng(0).permutation(street_spots(network))[:PLACES]
    network = replace(network, orders={})  # No order comes from the cache.
    prepare_s = timed(prepared, network, [])[1]
    times = []
    for _ in range(REPEATS):
        roads = Roads(network, Mode.DRIVE, Speeds())  # These remember no trips.
        assert len(roads.hierarchy.weights)
        times.append(timed(matrix, roads, spots)[1])
    streets = [name for name in dict.fromkeys(network.name) if name][:REPEATS]
    closures = [timed(prepared, network, [name])[1] for name in streets]
    found = {
        "read": read_s,
        "prepare": prepare_s,
        "matrix": min(times),
        "closure": median(closures),
    }
    return found, spots.tolist()


def osrm(python: str, path: Path, spots: list[list[float]]) -> dict[str, float]:
    with TemporaryDirectory() as folder:
        Path(folder, "points.json").write_text(json.dumps(spots))
        line = [
            python,
            Path(__file__).parent / "peers/osrm_peer.py",
            path,
            Path(folder, "points.json"),
        ]
        return json.loads(subprocess.run(line, check=True, capture_output=True).stdout)


def run(data: Path) -> None:
    (ours, spots), peak_gb = isolated(measure, data / PORTO)
    columns = {"Planfront": ours}
    if python := os.environ.get("PLANFRONT_OSRM_PYTHON"):
        peer = osrm(python, data / PORTO, spots)
        columns["OSRM, contracted"] = {
            "read": peer["extract"],
            "prepare": peer["contract"],
            "matrix": min(peer["ch"], peer["ch_seconds_only"]),
            "closure": peer["contract"],
        }
        columns["OSRM, re-weightable"] = {
            "read": peer["extract"],
            "prepare": peer["partition"] + peer["customize"],
            "matrix": peer["mld"],
            "closure": peer["customize"],
        }
    rows = (
        [title, *(f"{own[key]:.2f} s" for own in columns.values())] for key, title in STEPS.items()
    )
    print_table(f"Roads of Porto, in {peak_gb:.2f} GB", ("Step", *columns), rows)


BENCHMARKS = {"roads": run}
