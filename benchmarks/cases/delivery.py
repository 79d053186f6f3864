"""Invented deliveries on real maps."""

from pathlib import Path

import numpy as np

from benchmarks.cases.patrol import city
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.time.clock import clock_text

NEWPORT = "osm-newport/newport-2023-06-13.osm.pbf"
PORTO = "osm-porto/porto_portugal.osm.pbf"
SHIFT_S = 8 * 3600, 17 * 3600
BREAK_S = 1800
BREAK_STARTS_S = 11.5 * 3600, 13.5 * 3600
CAPACITY = 150
STOPS_A_VAN = 20


def deliveries(data: Path, stops: int, roads: str = NEWPORT) -> Scenario:
    """Half of the orders have a window of three hours, and a tenth need one van in three."""
    places = city(data, stops, roads)
    random = np.random.default_rng(3)
    opens_s = 1800 * random.integers(16, 27, stops)
    has_window = random.random(stops) < 0.5
    sites = {
        **places.tables["sites"].cells,
        "demand": random.integers(1, 10, stops),
        "collect": random.integers(0, 8, stops),
        "service_s": 60 * random.integers(5, 15, stops),
        "opens": np.where(has_window, list(map(clock_text, opens_s)), ""),
        "closes": np.where(has_window, list(map(clock_text, opens_s + 3 * 3600)), ""),
        "skills": np.where(random.random(stops) < 0.1, "lift", ""),
    }
    vans = stops // STOPS_A_VAN
    fleet = {
        "id": [f"Van {number + 1}" for number in range(vans)],
        "skills": ["" if number % 3 else "lift" for number in range(vans)],
    }
    day = {"start": SHIFT_S[0], "end": SHIFT_S[1]}
    day |= {"break_from": BREAK_STARTS_S[0], "break_until": BREAK_STARTS_S[1]}
    fleet |= {name: [clock_text(at_s)] * vans for name, at_s in day.items()}
    fleet |= {"capacity": [CAPACITY] * vans, "break_s": [BREAK_S] * vans}
    tables = {"depot": places.tables["depot"], "sites": Table.of(sites), "fleet": Table.of(fleet)}
    return Scenario(JOBS["delivery"], tables, {"cost": "time"}, places.travel)
