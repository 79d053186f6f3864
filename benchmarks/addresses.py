"""Finding real and mistyped addresses, and fitting speeds to real taxi trips."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import planfront
from benchmarks.cases.addresses import MAPS, Question, houses_of, typed, without_a_fifth
from benchmarks.cases.shuttle import AACHEN, PORTO
from benchmarks.jobs.patrol_clock import known
from benchmarks.measuring import print_table, timed
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Table
from planfront.engine.model.values.coordinates import metres_between
from planfront.engine.network.addresses.gazetteer import Gazetteer
from planfront.engine.network.addresses.geocoder import Geocoder
from planfront.engine.network.addresses.matches import Match
from planfront.engine.network.graph.roads import RoadNetwork
from planfront.engine.road_queries import RoadQuestions
from planfront.io.read.roads.osm import read_osm
from planfront.io.read.trips import read_recorded, read_trips

MISTYPED, CONFIDENT = 10_000, ("house", "interpolated")
HOURS = {
    "Night, 01 to 07": (1, 7),
    "Rush, 08 to 10": (8, 10),
    "Midday, 10 to 14": (10, 14),
    "All": (0, 24),
}


def measured(
    name: str, network: RoadNetwork, questions: list[Question], is_absent: bool = False
) -> list[object]:
    def find_all() -> list[Match]:
        geocoder = Geocoder(Gazetteer(network.addresses, network))
        return [geocoder.find(each[0]) for each in questions]

    matches, seconds = timed(find_all)
    found = np.array([each.lonlat or (np.nan, np.nan) for each in matches])
    truth = np.array([each[1:] for each in questions])
    is_right = metres_between(found, truth[:, :2]) <= truth[:, 2]
    is_right &= not is_absent
    is_wrong = ~is_right & [each.quality in CONFIDENT for each in matches]
    return [
        name,
        len(questions),
        f"{np.median(truth[:, 2]):.0f} m",
        "" if is_absent else f"{is_right.mean():.1%}",
        f"{is_wrong.mean():.2%}",
        f"{seconds:.1f} s",
    ]


def geocoding(data: Path) -> None:
    def rows() -> Iterator[list[object]]:
        aachen, helsinki = (
            read_osm(data / AACHEN),
            read_osm(data / "geocode-helsinki/Helsinki.osm.pbf"),
        )
        schools = [
            Question(
                f"{row['street_and_number']}, {row['postcode']} {row['town']}",
                float(row["lon"]),
                float(row["lat"]),
                250,
            )
            for row in known(data / "geocode-aachen")
        ]
        yield measured("Schools in Aachen", aachen, schools)
        for kind, name in (("address", "Addresses"), ("place", "Named places")):
            cases = [row for row in known(data / "geocode-helsinki") if row["kind"] == kind]
            questions = [
                Question(row["query"], *(float(row[key]) for key in ("lon", "lat", "tolerance_m")))
                for row in cases
            ]
            yield measured(f"{name} in Helsinki", helsinki, questions)
        for name, path in MAPS.items():
            network = read_osm(data / path)
            points = network.addresses
            questions = typed(name, points, houses_of(points), MISTYPED)
            yield measured(f"Typed, in {name}", network, questions)
            smaller, lost = without_a_fifth(network)
            questions = typed(name, points, lost, MISTYPED)
            yield measured(f"Streets that {name} lacks", smaller, questions, is_absent=True)

    print_table(
        "Addresses", ("Questions", "Count", "Within", "Found", "Confidently wrong", "Time"), rows()
    )


def taxis(data: Path) -> None:
    trips = [
        row
        for row in known(data / "porto-taxi")
        if abs(float(row["gps_m"]) / float(row["osrm_m"]) - 1) <= 0.2
    ]
    scenario = planfront.Scenario(JOBS["patrol"], travel=read_osm(data / PORTO))
    columns = ("from_lon", "from_lat", "to_lon", "to_lat", "start_local", "moving_s")
    with TemporaryDirectory() as folder:
        for name, half in (("fitted", trips[::2]), ("tested", trips[1::2])):
            lines = [",".join(row[column] for column in columns) for row in half]
            header = ",".join((*columns[:4], "departure", "observed_s"))
            Path(folder, f"{name}.csv").write_text("\n".join([header, *lines]))
        fit, seconds = timed(
            RoadQuestions(scenario).calibrate, read_recorded(Path(folder, "fitted.csv"))
        )
        tested = read_trips(Path(folder, "tested.csv"))
    fitted = scenario
    for sheet in (fit.speeds, fit.rush_hours):
        fitted = fitted.with_table(
            sheet.name, Table.of({each.name: sheet.column(each.name) for each in sheet.headings})
        )
    departures, observed_s = (
        tested.records["departure"],
        [float(row["moving_s"]) for row in trips[1::2]],
    )
    ratios = [
        np.array(RoadQuestions(each).trips(tested.ends, departures, None), dtype=float)[:, 1]
        / observed_s
        for each in (scenario, fitted)
    ]
    hour = np.array([each.hour for each in departures])
    rows = (
        [
            name,
            own.sum(),
            *(
                f"{np.median(each[own]):.2f}, {np.median(abs(each[own] - 1)):.1%}"
                for each in ratios
            ),
        ]
        for name, (first, end) in HOURS.items()
        for own in [(first <= hour) & (hour < end)]
    )
    print_table(
        f"Taxis, fitted in {seconds:.0f} s", ("Start", "Trips", "Default speeds", "Fitted"), rows
    )


BENCHMARKS = {"addresses": geocoding, "calibration": taxis}
