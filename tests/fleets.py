"""Rail scenarios."""

import numpy as np

from planfront.engine.jobs import JOBS
from planfront.engine.model.scenario import Scenario, Table
from tests.tables import table

TRAIN = {
    "id": "T",
    "track": "line",
    "departure": "08:00",
    "arrival": "08:20",
    "locomotive_t": 100,
    "cargo_t": 900,
    "max_kmh": 72,
    "accel_mps2": 0.25,
    "brake_mps2": 0.5,
}
LEVEL = [(10_000, 0, 100)]


def fleet(sections=LEVEL, *trains, **settings):
    """Sections are (metres, permille, km/h). Each train names only what differs from `TRAIN`."""
    rows = [{**TRAIN, **each} for each in trains or [{}]]
    names = dict.fromkeys(name for row in rows for name in row)
    tables = {
        "tracks": table(
            "track length_m gradient_permille limit_kmh", [("line", *each) for each in sections]
        ),
        "trains": Table.of({name: [row.get(name) for row in rows] for name in names}),
    }
    return Scenario(JOBS["rail"], tables).with_settings(**settings)


def random_fleet(seed):
    """Three trains, of which one has the paper's forces and the others every option."""
    random = np.random.default_rng(seed)
    sections = [
        (
            int(random.integers(300, 7000)),
            round(random.normal(2, 6), 1),
            int(random.choice([50, 80, 120])),
        )
        for _ in range(6)
    ]
    real = {
        "max_power_kw": 4000,
        "max_force_kn": 350,
        "drag_n_per_mps": 60,
        "drag_n_per_mps2": 20,
        "efficiency": 0.85,
    }
    feeding = {**real, "regeneration": 0.6 * (seed % 2), "max_regen_kw": 2500, "min_kmh": 20}
    trains = [
        {"id": "a", "departure": "23:40", "arrival": "00:35", "max_kmh": 100},
        {"id": "b", "departure": "23:47", "arrival": "00:42", **real},
        {"id": "c", "departure": "00:02:30", "arrival": "00:58", **feeding},
    ]
    stops = table("train at_m dwell_s departure", [("b", 1500, 60, "23:53"), ("c", 1000, 30, None)])
    return fleet(sections, *trains).with_table("stops", stops)
