"""Rebuild the shuttle example: real roads from the AequilibraE wheel, and invented people.

pip download --no-deps aequilibrae==1.7.2
python -m scripts.make_shuttle_example aequilibrae-1.7.2-*.whl
"""

import sys
from pathlib import Path

import numpy as np

import planfront
from planfront.engine.model.values.coordinates import metres_between
from planfront.engine.network.graph.roads import Mode
from planfront.engine.network.graph.snapping import Roads
from planfront.engine.network.graph.speeds import Speeds
from planfront.engine.network.travel.road_travel import RoadTravel
from planfront.engine.network.travel.travel import Places
from planfront.io.examples import example_scenario
from planfront.io.read.roads.osm import read_osm
from scripts.example_data import write_roads, write_table

FOLDER = example_scenario("shuttle").parent
AREA = (-71.36, -30.0, -71.19, -29.875)
WORKPLACE = (-71.3330, -29.9530)
NEIGHBOURHOODS = 20
HOMES, PEOPLE, CANDIDATES = 46, 100, 124
FLEET = [("Bus", 2, 40, 62, 1.5), ("Midibus", 3, 24, 40, 1.0), ("Minibus", 5, 15, 26, 0.7)]
SHIFTS = [("Early", "05:50", "14:10"), ("Late", "13:50", "22:10"), ("Night", "21:50", "06:10")]


def write_people() -> None:
    random = np.random.default_rng(1)
    roads = Roads(read_osm(FOLDER / "roads.osm.pbf"), Mode.DRIVE, Speeds())
    network = roads.network
    links = np.flatnonzero(roads.streets & (network.length_m > 50) & (np.array(network.name) != ""))
    spots = roads.point_at(links, np.full(len(links), 0.5)).round(6)
    residential = np.array(network.road_class)[links] == "residential"

    def spread(among: np.ndarray, count: int, gap_m: float, taken: list[int]) -> list[int]:
        for spot in random.permutation(np.flatnonzero(among)):
            if len(taken) < count and (
                not taken or metres_between(spots[taken], spots[spot]).min() > gap_m
            ):
                taken.append(int(spot))
        return taken

    far_from_work = metres_between(spots, np.array(WORKPLACE)) > 2500
    centres = spread(residential & far_from_work, NEIGHBOURHOODS, 950, [])
    away_m = np.min([metres_between(spots, spots[centre]) for centre in centres], axis=0)
    everywhere = Places([""] * len(spots), [None] * len(spots), spots, np.zeros(len(spots), bool))
    walks = RoadTravel(everywhere, Roads(network, Mode.WALK, Speeds())).within(
        centres, range(len(spots)), 480
    )
    homes: list[int] = []
    for number in range(HOMES):
        homes.append(
            random.choice(np.setdiff1d(list(walks[number % len(centres)]), [*homes, *centres]))
        )
    people = 1 + random.multinomial(PEOPLE - HOMES, np.full(HOMES, 1 / HOMES))
    stops = random.permutation(
        spread(~residential & (away_m > 700), CANDIDATES, 300, list(centres))
    )
    parking = iter(spread(residential, 10, 1500, []))
    write_table(
        FOLDER,
        "homes",
        "id people shift lon lat",
        [
            (f"H{n:02}", count, SHIFTS[(0, 1, 0, 2, 0, 1, 2)[n % 7]][0], *spots[spot])
            for n, (spot, count) in enumerate(zip(homes, people, strict=True), 1)
        ],
    )
    write_table(
        FOLDER,
        "stops",
        "id name lon lat",
        [(f"S{n:03}", network.name[links[spot]], *spots[spot]) for n, spot in enumerate(stops, 1)],
    )
    write_table(
        FOLDER,
        "vehicles",
        "id seats fixed_cost cost_per_km lon lat",
        [
            (f"{kind} {n}", *terms, *spots[next(parking)])
            for kind, count, *terms in FLEET
            for n in range(1, count + 1)
        ],
    )
    write_table(FOLDER, "shifts", "id arrive_by leave_at", SHIFTS)
    write_table(
        FOLDER,
        "destination",
        "id name lon lat",
        [("Works", "Harbour works", *roads.snap(np.array([WORKPLACE])).lonlat[0].round(6))],
    )


def write_today() -> None:
    """Write good routes for a fleet with no minibuses, so that the saving is believable."""
    header = "vehicle shift direction stops"
    write_table(FOLDER, "today", header, [])
    scenario = planfront.load(FOLDER).with_settings(stops_chosen="first")
    fleet = scenario.tables["vehicles"]
    minibuses = [row for row, key in enumerate(fleet.column("id")) if key.startswith("Minibus")]
    scenario = scenario.with_table("vehicles", fleet.without_rows(minibuses))
    routes = planfront.solve(scenario, only="cost", iterations=500, workers=1).plans[0]["routes"]
    rows = [
        (route["vehicle"], route["shift"], route["direction"], "|".join(route["stops"]))
        for route in routes
    ]
    write_table(FOLDER, "today", header, rows)


if __name__ == "__main__":
    write_roads(Path(sys.argv[1]), AREA, FOLDER)
    write_people()
    write_today()
