"""Rail scenarios."""

import numpy as np

from planfront.engine.checking import planner_for
from planfront.engine.jobs.listing import JOBS
from planfront.engine.jobs.rail.driving.mesh import crawl_speed
from planfront.engine.model.scenario import Scenario, Table
from tests.support.tables import table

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
    return Scenario(JOBS["rail"], tables).bare().with_settings(**settings)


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


def follow_advice(scenario, plan, step_m=2.0):
    """The profiles of drivers who do what their sheets say, for forward runs with no stops."""
    profiles = {}
    for train in planner_for(scenario).problem.trains:
        phases, physics, track = plan["advice"]["phases"][train.id], train.physics, train.track
        at_m = np.arange(0, track.bounds[-1] + step_m / 2, step_m)
        section = np.searchsorted(track.bounds[1:-1], at_m, "right")
        most = np.minimum(track.limit[section], physics.top_speed) ** 2 / 2
        most[-1] = 0
        braked = physics.brake * at_m
        most = np.minimum.accumulate((most + braked)[::-1])[::-1] - braked
        told = np.searchsorted([each["from_m"] for each in phases], at_m, "right") - 1
        aim = np.array([each["kmh"] / 3.6 for each in phases])[told] ** 2 / 2
        lowest = np.minimum(train.cruising_floor**2 / 2, 0.05 * (at_m[-1] - at_m))
        lowest = np.maximum(lowest, crawl_speed(train) ** 2 / 2)
        aim, resistance, energy = np.maximum(aim, lowest), train.resistance[section], [0.0]
        for step in range(len(at_m) - 1):
            now = energy[-1]
            rolled = (
                now - (resistance[step] + 2 * physics.air_drag * now) / physics.inertia * step_m
            )
            powered = min(aim[step], now + physics.accel * step_m)
            energy.append(max(0.0, min(max(rolled, powered), most[step + 1])))
        speed = np.sqrt(2 * np.array(energy))
        time_s = phases[0]["from_s"] + np.append(
            0, np.cumsum(2 * step_m / (speed[1:] + speed[:-1]))
        )
        profiles[train.id] = np.column_stack([time_s, speed]).tolist()
    return profiles
