"""Which camp of a station can follow which, and at what price. The solvers share this."""

from itertools import pairwise

import numpy as np

from planfront.engine.jobs.monitor.problem import Problem, Station, Tours

LocalTours = tuple[tuple[int, ...], ...]
"""Tours by the camps' positions in their station."""


class Arcs:
    def __init__(self, problem: Problem, station: Station) -> None:
        self.station = station
        self.max_shift_s = problem.max_shift_s
        self.busy_s = station.watch_s[:, None] + station.walk_s
        """From the start of one watch to the earliest start of the next."""
        self.gap_s = station.departure_s - station.departure_s[:, None] - self.busy_s
        self.wait_s = np.where(self.gap_s >= problem.long_wait_s, self.gap_s, 0)
        """Not zero on the paper's set E^H."""
        least_apart_s = self.busy_s + np.maximum(0, self.gap_s - station.max_delay_s[:, None])
        self.follows = (self.gap_s >= -station.max_delay_s) & (
            least_apart_s + station.watch_s <= self.max_shift_s
        )
        """The paper's set E."""
        np.fill_diagonal(self.follows, False)
        day = problem.day[station.camps]
        self.follows &= day[:, None] == day
        self.passes_delay_on = self.follows & (self.gap_s < station.max_delay_s[:, None])
        """The paper's set E^L."""

    def objectives(self, tours: LocalTours) -> tuple[float, float, float, float]:
        station = self.station
        camps = [camp for tour in tours for camp in tour]
        here, there = (
            np.array([leg for tour in tours for leg in pairwise(tour)], dtype=int).reshape(-1, 2).T
        )
        ends_s = sum(station.out_s[tour[0]] + station.back_s[tour[-1]] for tour in tours)
        return (
            float(station.people.sum() - station.people[camps].sum()),
            float(len(tours)),
            float(self.wait_s[here, there].sum()),
            float(station.walk_s[here, there].sum() + ends_s),
        )

    def named(self, tours: LocalTours) -> Tours:
        """Give the tours with the scenario's own numbers, the earliest tour first."""
        station = self.station
        ordered = sorted(tours, key=lambda tour: station.departure_s[tour[0]])
        return tuple(
            (station.number, tuple(station.camps[list(tour)].tolist())) for tour in ordered
        )
