"""What keeps an item from being served at all, even on a route of its own."""

import math
from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.rounds.fleet import VehicleKind
from planfront.engine.rounds.problem import Problem
from planfront.engine.time.spans import Spans, overlap

_SLACK = 1e-6


class Obstacle(IntEnum):
    """In the order in which they are met. An item has that of the vehicle that gets furthest."""

    NO_VEHICLE = 0
    NOT_ALLOWED = 1
    NO_WAY = 2
    LOAD = 3
    TOO_FAR = 4
    TOO_LONG = 5
    CLOSED = 6
    HOURS = 7
    NONE = 8


class LoneTrips(NamedTuple):
    """By item: the least that it takes to go there from a vehicle's depot, and on to its end."""

    out_s: Floats
    back_s: Floats
    metres: Floats


class Reach:
    def __init__(self, problem: Problem, trips: Callable[[int, VehicleKind], LoneTrips]) -> None:
        """`trips` gives those of a vehicle in a period."""
        self._problem = problem
        self.trips = trips
        items = problem.items
        self._service_s = np.array([item.service_s for item in items])
        self._amounts = np.maximum(
            [item.demand for item in items], [item.collect for item in items]
        )
        needs = {(item.skills, item.depot): item for item in items}
        number = {need: at for at, need in enumerate(needs)}
        self._examples = list(needs.values())
        self._need = np.array([number[item.skills, item.depot] for item in items])
        alike = (kind._replace(ids=(), row=None, driver="") for kind in problem.fleet)
        self._kinds = list(dict.fromkeys(alike))
        self.obstacles: Ints = np.column_stack([*map(self._obstacles, range(problem.periods))])
        """By item and period."""

    def working(self, period: int) -> Iterator[VehicleKind]:
        """Yield one of each kind of vehicle that may be used in a period."""
        for kind in self._kinds:
            has_time = kind.start_s <= kind.end_s and kind.max_stops > 0
            if has_time and period in kind.periods and not kind.is_off_road:
                yield kind

    def usable_windows(self, item: int, period: int) -> Spans:
        """The times at which a vehicle that serves nothing else could start an item's service."""
        problem = self._problem
        site = problem.items[item]
        quickest = self._quickest(period)
        spans = list[tuple[float, float]]()
        for kind in self.working(period):
            trips = self.trips(period, kind)
            out_s = quickest * trips.out_s[item]
            rest_s = site.service_s + quickest * trips.back_s[item]
            fits = (self._amounts[item] <= np.add(kind.capacity, _SLACK)).all()
            if fits and site.allows(kind) and out_s + rest_s < kind.max_route_s + _SLACK:
                reach = kind.start_s + out_s - _SLACK, kind.end_s - rest_s + _SLACK
                spans += overlap(problem.windows[item][period], (reach,))
        return tuple(sorted(spans))

    def _quickest(self, period: int) -> float:
        problem = self._problem
        return float(problem.rush_hours.on(problem.days.date_of(period)).factors.min())

    def _obstacles(self, period: int) -> Ints:
        problem = self._problem
        count = len(problem.items)
        spans = [windows[period] for windows in problem.windows]
        owners = np.repeat(np.arange(count), list(map(len, spans)))
        opens_s, closes_s = np.array([span for own in spans for span in own]).reshape(-1, 2).T
        ready_s = np.full(count, -math.inf)
        if any(problem.tables["sites"]["ready"]):
            ready_s = np.array([problem.ready_s(item, period) for item in range(count)])
        furthest = np.zeros(count, dtype=np.int64)
        for kind in self.working(period):
            trips = self.trips(period, kind)
            out_s = self._quickest(period) * trips.out_s
            rest_s = self._service_s + self._quickest(period) * trips.back_s
            first_s = np.maximum((np.maximum(kind.start_s, ready_s) + out_s)[owners], opens_s)
            is_in_time = first_s <= closes_s + _SLACK
            is_in_time &= first_s + rest_s[owners] <= kind.end_s + _SLACK
            passes = [
                np.array([item.allows(kind) for item in self._examples])[self._need],
                np.isfinite(out_s + rest_s),
                (self._amounts <= np.add(kind.capacity, _SLACK)).all(axis=1),
                trips.metres <= kind.max_m * (1 + _SLACK),
                out_s + rest_s <= kind.max_route_s + _SLACK,
                np.bincount(owners, minlength=count) > 0,
                np.bincount(owners, is_in_time, count) > 0,
            ]
            furthest = np.maximum(furthest, 1 + np.logical_and.accumulate(passes).sum(axis=0))
        return furthest
