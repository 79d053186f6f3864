"""Invented camps with the averages that Bonz gives for Mina."""

import numpy as np

from benchmarks.cases.shuttle import place_table
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario
from planfront.engine.time.clock import clock_text

HOURS = 8
DEGREES_PER_M = 1 / 111_000


def tent_city(camps: int, stations: int, seed: int) -> Scenario:
    """1,700 people, a watch of 8 min and a delay of 7 min to a camp, and 10 min between two."""
    random = np.random.default_rng(seed)
    centres = np.column_stack([1500 * np.arange(stations), np.zeros(stations)])
    station = np.arange(camps) % stations
    positions = centres[station] + random.uniform(-770, 770, (camps, 2))
    people = np.round(random.gamma(3, 1713 / 3, camps)).astype(int) + 1
    departure_s = 18 * 3600 + 60 * random.integers(0, 60 * HOURS, camps)
    table = place_table(
        "C",
        positions * DEGREES_PER_M,
        station=[f"M{number + 1}" for number in station],
        people=people.tolist(),
        departure=list(map(clock_text, departure_s)),
        watch_s=np.round(240 + 240 * people / 1713).tolist(),
        max_delay_s=np.round(210 + 210 * people / 1713).tolist(),
    )
    return Scenario(
        JOBS["monitor"], {"stations": place_table("M", centres * DEGREES_PER_M), "camps": table}
    ).bare()
