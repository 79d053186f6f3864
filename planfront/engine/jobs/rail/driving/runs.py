"""One train's run as a profile with its energy, and the fleet's runs as a point of the front."""

import hashlib
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.rail.driving.drive import ADVISED, Orders, drive, flat_out
from planfront.engine.jobs.rail.driving.mesh import COARSE, Mesh, braking_electrically, new_mesh
from planfront.engine.jobs.rail.driving.meter import meter
from planfront.engine.jobs.rail.problem import Problem
from planfront.engine.jobs.rail.tariff import Bill
from planfront.engine.jobs.rail.trains import Train
from planfront.engine.model.arrays import Flags, Floats, Ints

NO_TRACE = np.zeros((0, 3))
NO_TIMES = np.zeros((0, 2))
ON_TIME_S = 1e-6

_SHORTEST_PIECE_S = 1e-4
_SAME_M = 1e-6
_HALVINGS = 22
_HALVINGS_BY_LEG = 9
_TIME_IN_HAND_S = 3.0


@dataclass(frozen=True, eq=False)
class Run:
    profile: Floats
    """Seconds since the timetabled departure, and speed."""
    kwh: Floats
    """What it draws from the meter in each of the fleet's intervals."""
    fuel_kwh: float
    trace: Floats
    """Seconds since midnight, speed and position."""


Runs = tuple[Run, ...]


class Stages(NamedTuple):
    """A stage is the legs from one halt with a time of arrival to the next."""

    starts: Ints
    ends: Ints
    free_s: Floats
    """When the train is sure to be able to begin each."""
    of_leg: Ints
    is_brief: Flags
    """By leg: its stage is shorter than an interval, and can take no time from the one before."""


class Driver:
    """A train, with what every method needs to drive it."""

    def __init__(self, problem: Problem, train: Train) -> None:
        self._problem = problem
        self.train = train
        self.fine_mesh = new_mesh(problem, train)
        self.first = self.fine_mesh.first_interval - problem.first_interval
        """The position of its first interval among the fleet's."""

    @cached_property
    def fastest_trace(self) -> tuple[float, Floats]:
        """How late the fastest run is, and its points."""
        return self.trace(self.fine_mesh, *flat_out(self.fine_mesh))

    @cached_property
    def fastest(self) -> Run:
        return self.metered(self.fastest_trace[1])

    @cached_property
    def mesh(self) -> Mesh:
        """Choose a train's mesh.

        Coarse steps and gentle braking cost time, so they are for trains that have it.
        """
        coarse = self.fine_mesh._replace(fineness=COARSE)
        if self.train.timing_points and self.slack_s > 20 * _TIME_IN_HAND_S:
            # To meet a timing point exactly, a run may have to be held back a little afterwards.
            coarse = coarse._replace(halt_s=coarse.halt_s - (0, _TIME_IN_HAND_S, 0))
        for mesh, slack_left in ((braking_electrically(coarse), 0.6), (coarse, 0.8)):
            late_s = drive(mesh, *flat_out(mesh), np.zeros(mesh.intervals), NO_TIMES, NO_TRACE)[0]
            if late_s <= slack_left * self.fastest_trace[0]:
                return mesh
        return self.fine_mesh

    @cached_property
    def steady(self) -> Run:
        """Drive between timed halts at the lowest steady speed that keeps the timetable."""
        return self.steady_with(0.0)

    def steady_with(self, hurry: float) -> Run:
        """Drive at steady speeds that are higher by this share."""
        legs = len(self.mesh.halt_node) - 1
        orders = Orders(ADVISED, self.mesh.top[None], 0.0, np.arange(legs + 1))

        def at(speeds: Floats) -> tuple[Orders, Floats]:
            dials = np.ones(3 * legs + 1)
            dials[: 2 * legs : 2] = speeds
            return orders, dials

        lowest = np.minimum(1, self.slowest_by_leg(at) * (1 + hurry))
        return self.run(*self.slowest_in_time(lambda haste: at(np.maximum(lowest, haste))))

    @cached_property
    def stages(self) -> Stages:
        halt_s = self.mesh.halt_s
        timed = np.append(0, np.flatnonzero(np.isfinite(halt_s[1:, 1])) + 1)
        starts = timed[:-1]
        ends = timed[1:]
        free_s = np.maximum(halt_s[starts, 1] + halt_s[starts, 0], halt_s[starts, 2])
        free_s[:1] = halt_s[0, 2]
        is_brief = (free_s <= halt_s[starts, 2] + 1) & (
            halt_s[ends, 1] - free_s < self.mesh.interval_s
        )
        of_leg = np.searchsorted(timed, np.arange(len(halt_s) - 1), "right") - 1
        return Stages(starts, ends, free_s, of_leg, (is_brief & (len(starts) > 1))[of_leg])

    def slowest_by_leg(
        self, at: Callable[[Floats], tuple[Orders, Floats]], leaves_s: Floats | None = None
    ) -> Floats:
        """Find for each leg the least share, from 0 to 1, that keeps its stage in time.

        `leaves_s` says when the train leaves each halt, if that is known.
        """
        mesh = self.mesh
        starts, ends, free_s, of_leg, _ = self.stages
        allowed_s = mesh.halt_s[ends, 1] - (free_s if leaves_s is None else leaves_s[starts])
        kwh = np.zeros(mesh.intervals)
        times_s = np.zeros(mesh.top.shape)
        low = np.zeros(len(starts))
        high = np.ones(len(starts))
        for _ in range(_HALVINGS_BY_LEG if len(starts) else 0):
            times_s[:] = np.nan
            middle = (low + high) / 2
            drive(mesh, *at(middle[of_leg]), kwh, times_s, NO_TRACE)
            taken_s = times_s[mesh.halt_node[ends] - 1, 1] - times_s[mesh.halt_node[starts], 0]
            low, high = np.where(taken_s <= allowed_s, (low, middle), (middle, high))
        return high[of_leg]

    def on(self, mesh: Mesh) -> "Driver":
        other = copy(self)
        other.mesh = mesh
        return other

    @cached_property
    def likeness(self) -> bytes:
        """A key that is the same for trains that differ only in their times."""
        mesh = self.mesh
        parts = mesh.physics, mesh.at_m, mesh.resistance, mesh.top, mesh.floor, mesh.effort
        return hashlib.sha256(b"".join(np.array(part).tobytes() for part in parts)).digest()

    @cached_property
    def pattern(self) -> bytes:
        """A key that is the same for trains that differ only in when they leave."""
        halt_s = self.mesh.halt_s - np.array([0, 1, 1]) * self.mesh.halt_s[0, 2]
        due_s = self.mesh.due_s - self.mesh.halt_s[0, 2]
        return (
            self.likeness
            + np.concatenate([halt_s.ravel(), due_s, [self.mesh.start_speed]]).tobytes()
        )

    @property
    def slack_s(self) -> float:
        return float(np.clip(-self.fastest_trace[0], 0, 1e6))

    def try_out(self, orders: Orders, dials: Floats) -> tuple[float, Floats]:
        """Drive by these orders.

        Gives how late the run is, and the energy in its own intervals.
        """
        kwh = np.zeros(self.mesh.intervals)
        return drive(self.mesh, orders, dials, kwh, NO_TIMES, NO_TRACE)[0], kwh

    def run(self, orders: Orders, dials: Floats) -> Run:
        """Drive by these orders, or flat out if they are not in time."""
        late_s, trace = self.trace(self.mesh, orders, dials)
        return self.metered(trace) if late_s <= ON_TIME_S else self.fastest

    def slowest_in_time(
        self, at: Callable[[float], tuple[Orders, Floats]]
    ) -> tuple[Orders, Floats]:
        """Find the slowest orders that are in time, among those that grow faster from 0 to 1."""
        low = 0.0
        high = 1.0
        if self.try_out(*at(0.0))[0] <= 0:
            return at(0.0)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (low, middle) if self.try_out(*at(middle))[0] <= 0 else (middle, high)
        return at(high)

    def metered(self, trace: Floats) -> Run:
        problem = self._problem
        train = self.train
        points = _corners(trace[:, :2])
        kwh = np.zeros(problem.intervals)
        first_s = problem.first_interval * problem.interval_s
        bounds = train.track.bounds
        start_m = train.halts[0].at_m
        meter(
            train.physics,
            bounds,
            train.resistance,
            start_m,
            points - (first_s, 0),
            problem.interval_s,
            kwh,
        )
        profile = points - (train.departure_s, 0)
        if train.is_electric:
            return Run(profile, kwh, 0.0, trace)
        return Run(profile, np.zeros(len(kwh)), float(kwh.sum()), trace)

    def trace(self, mesh: Mesh, orders: Orders, dials: Floats) -> tuple[float, Floats]:
        kwh = np.zeros(mesh.intervals)
        trace = np.zeros((drive(mesh, orders, dials, kwh, NO_TIMES, NO_TRACE)[1], 3))
        late_s = drive(mesh, orders, dials, kwh, NO_TIMES, trace)[0]
        return late_s, trace if len(trace) else np.array([[mesh.halt_s[0, 2], 0, mesh.at_m[0]]])


def passing_s(trace: Floats, at_m: Floats, leaving: bool) -> Floats:
    """Give the times at which a run reaches these places, or leaves them."""
    time_s, speed, own_m = trace.T
    before = np.searchsorted(own_m, at_m + (_SAME_M if leaving else -_SAME_M)) - 1
    before = np.maximum(before, 0)
    there = np.sqrt(np.interp(at_m, own_m, speed**2))
    metres = np.clip(at_m, own_m[0], own_m[-1]) - own_m[before]
    driving_s = 2 * metres / np.maximum(speed[before] + there, 1e-9)
    return time_s[before] + np.where(metres > _SAME_M, driving_s, 0.0)


def departures_s(trace: Floats, halts_m: Floats) -> Floats:
    """Give the times at which the run leaves each halt but the last."""
    return trace[np.searchsorted(trace[:, 2], halts_m[:-1] + 1e-9) - 1, 0]


def load_of(problem: Problem, runs: Sequence[Run]) -> Floats:
    """The fleet's energy in each interval, with what it has drawn already."""
    return sum((run.kwh for run in runs), problem.drawn_kwh)


def point_of(problem: Problem, runs: Sequence[Run]) -> tuple[float, float]:
    return problem.objectives(np.sum([run.kwh for run in runs], axis=0))


def bill_of(problem: Problem, runs: Sequence[Run]) -> Bill:
    return problem.bill(np.sum([run.kwh for run in runs], axis=0))


def _corners(points: Floats) -> Floats:
    """Drop the points that lie on a straight line, and pieces too short to measure."""
    is_short = np.diff(points[:, 0]) < _SHORTEST_PIECE_S
    ends_at_rest = points[1:, 1] == 0
    dropped = np.append(False, is_short & ~(ends_at_rest & (points[:-1, 1] > 0)))
    dropped[:-1] |= is_short & ends_at_rest & (points[:-1, 1] > 0)
    points = points[~dropped]
    accel = np.diff(points[:, 1]) / np.diff(points[:, 0])
    return points[np.concatenate([[True], np.abs(np.diff(accel)) > 1e-10, [True]])[: len(points)]]
