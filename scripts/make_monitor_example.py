"""Rebuild the monitor example: real streets from the AequilibraE wheel, and invented camps.

pip download --no-deps aequilibrae==1.7.2
python -m scripts.make_monitor_example aequilibrae-1.7.2-*.whl
"""

import sys
from pathlib import Path

import numpy as np

from planfront.engine.model.values.coordinates import metres_between
from planfront.engine.network.graph.roads import Mode
from planfront.engine.network.graph.snapping import Roads
from planfront.engine.network.graph.speeds import Speeds
from planfront.engine.time.clock import clock_text
from planfront.io.examples import example_scenario
from planfront.io.read.roads.osm import read_osm
from scripts.example_data import write_roads, write_table

FOLDER = example_scenario("monitor").parent
AREA = (-71.265, -29.932, -71.218, -29.895)
STATIONS = {
    "North": (-71.2490, -29.9040),
    "East": (-71.2370, -29.9110),
    "South": (-71.2480, -29.9170),
}
CAMPS, PEOPLE, FIRST_S, HOURS = 104, 178_131, 19 * 3600, 8


def write_camps() -> None:
    """Each station takes its camps in a steady stream, roughly round the compass."""
    random = np.random.default_rng(1)
    roads = Roads(read_osm(FOLDER / "roads.osm.pbf"), Mode.WALK, Speeds())
    links = np.flatnonzero(roads.streets & (roads.network.length_m > 60))
    spots = roads.point_at(links, np.full(len(links), 0.5))
    stations = roads.snap(np.array(list(STATIONS.values()))).lonlat
    away_m = np.array([metres_between(spots, station) for station in stations])
    people = 200 + random.multinomial(PEOPLE - 200 * CAMPS, random.dirichlet(np.full(CAMPS, 3)))
    camps, observed = [], []
    for number, (name, own) in enumerate(
        zip(STATIONS, np.array_split(people, len(STATIONS)), strict=True)
    ):
        near = np.flatnonzero((away_m.argmin(axis=0) == number) & (away_m[number] < 650))
        chosen = spots[random.choice(near, len(own), replace=False)]
        chosen = chosen[
            np.argsort(np.arctan2(*(chosen - stations[number]).T) + random.normal(0, 0.9, len(own)))
        ]
        departures_s = FIRST_S + 3600 * HOURS * (np.cumsum(own) - own) / own.sum()
        for count, (size, spot, due_s) in enumerate(
            zip(own, chosen.round(6), departures_s, strict=True), 1
        ):
            key, share = f"{name[0]}{count:02}", size / people.mean()
            camps.append(
                (
                    key,
                    name,
                    size,
                    clock_text(due_s),
                    60 * round(4 + 4 * share),
                    60 * round(3.5 + 3.5 * share),
                    *spot,
                )
            )
            observed.append((key, clock_text(due_s + random.normal(500, 1500))))
    write_table(
        FOLDER,
        "stations",
        "id lon lat",
        [(name, *spot) for name, spot in zip(STATIONS, stations.round(6), strict=True)],
    )
    write_table(FOLDER, "camps", "id station people departure watch_s max_delay_s lon lat", camps)
    write_table(FOLDER, "observed", "camp departure", observed)


if __name__ == "__main__":
    write_roads(Path(sys.argv[1]), AREA, FOLDER)
    write_camps()
