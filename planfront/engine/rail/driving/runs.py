"""One train's run as a profile with its energy, and the fleet's runs as a point of the front."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.engine.rail.driving.drive import Orders, drive, flat_out
from planfront.engine.rail.driving.mesh import COARSE, Mesh, braking_electrically, new_mesh
from planfront.engine.rail.driving.meter import meter
from planfront.engine.rail.problem import Problem, Train

NO_TRACE = np.zeros((0, 3))
ON_TIME_S = 1e-6

_SHORTEST_PIECE_S = 1e-4
_HALVINGS = 22


@dataclass(frozen=True, eq=False)
class Run:
    profile: Floats
    """Seconds since the timetabled departure, and speed."""
    kwh: Floats
    """In each of the fleet's intervals."""


Runs = tuple[Run, ...]


class Driver:
    """A train, with what every method needs to drive it."""

    def __init__(self, problem: Problem, train: Train) -> None:
        self._problem, self.train = problem, train
        self.fine_mesh = new_mesh(problem, train)
        self.first = self.fine_mesh.first_interval - problem.first_interval
        """The position of its first interval among the fleet's."""

    @cached_property
    def fastest_trace(self) -> tuple[float, Floats]:
        """How late the fastest run is, and its points."""
        return self._trace(self.fine_mesh, *flat_out(self.fine_mesh))

    @cached_property
    def fastest(self) -> Run:
        return self.metered(self.fastest_trace[1])

    @cached_property
    def mesh(self) -> Mesh:
        """Coarse steps and gentle braking cost time, so they are for trains that have it."""
        coarse = self.fine_mesh._replace(fineness=COARSE)
        for mesh, slack_left in ((braking_electrically(coarse), 0.6), (coarse, 0.8)):
            late_s = drive(mesh, *flat_out(mesh), np.zeros(mesh.intervals), NO_TRACE)[0]
            if late_s <= slack_left * self.fastest_trace[0]:
                return mesh
        return self.fine_mesh

    def on(self, mesh: Mesh) -> "Driver":
        other = copy(self)
        other.mesh = mesh
        return other

    @property
    def slack_s(self) -> float:
        return float(np.clip(-self.fastest_trace[0], 0, 1e6))

    def try_out(self, orders: Orders, dials: Floats) -> tuple[float, Floats]:
        """How late it is, and the energy in its own intervals."""
        kwh = np.zeros(self.mesh.intervals)
        return drive(self.mesh, orders, dials, kwh, NO_TRACE)[0], kwh

    def run(self, orders: Orders, dials: Floats) -> Run:
        """The fastest, if these orders are not in time."""
        late_s, trace = self._trace(self.mesh, orders, dials)
        return self.metered(trace) if late_s <= ON_TIME_S else self.fastest

    def slowest_in_time(
        self, at: Callable[[float], tuple[Orders, Floats]]
    ) -> tuple[Orders, Floats]:
        """Of orders that grow faster from 0 to 1."""
        low, high = 0.0, 1.0
        if self.try_out(*at(0.0))[0] <= 0:
            return at(0.0)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (low, middle) if self.try_out(*at(middle))[0] <= 0 else (middle, high)
        return at(high)

    def metered(self, trace: Floats) -> Run:
        problem, train, points = self._problem, self.train, _corners(trace[:, :2])
        kwh, first_s = np.zeros(problem.intervals), problem.first_interval * problem.interval_s
        bounds, start_m = train.track.bounds, train.halts[0].at_m
        meter(
            train.physics,
            bounds,
            train.resistance,
            start_m,
            points - (first_s, 0),
            problem.interval_s,
            kwh,
        )
        return Run(points - (train.departure_s, 0), kwh)

    def _trace(self, mesh: Mesh, orders: Orders, dials: Floats) -> tuple[float, Floats]:
        kwh = np.zeros(mesh.intervals)
        trace = np.zeros((drive(mesh, orders, dials, kwh, NO_TRACE)[1], 3))
        late_s = drive(mesh, orders, dials, kwh, trace)[0]
        return late_s, trace if len(trace) else np.array([[mesh.halt_s[0, 2], 0, mesh.at_m[0]]])


def load_of(problem: Problem, runs: Sequence[Run]) -> Floats:
    """The fleet's energy in each interval, with what it has drawn already."""
    return sum((run.kwh for run in runs), problem.drawn_kwh)


def point_of(problem: Problem, runs: Sequence[Run]) -> tuple[float, float]:
    return problem.objectives(np.sum([run.kwh for run in runs], axis=0))


def _corners(points: Floats) -> Floats:
    """Without pieces too short to tell their acceleration, and points on a straight line."""
    is_short = np.diff(points[:, 0]) < _SHORTEST_PIECE_S
    ends_at_rest = points[1:, 1] == 0
    dropped = np.append(False, is_short & ~(ends_at_rest & (points[:-1, 1] > 0)))
    dropped[:-1] |= is_short & ends_at_rest & (points[:-1, 1] > 0)
    points = points[~dropped]
    accel = np.diff(points[:, 1]) / np.diff(points[:, 0])
    return points[np.concatenate([[True], np.abs(np.diff(accel)) > 1e-10, [True]])[: len(points)]]
