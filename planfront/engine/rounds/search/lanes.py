"""The kinds of load in the router's terms."""

import math

import numpy as np

from planfront.engine.rounds.fleet import VehicleKind
from planfront.engine.rounds.problem import Problem, UnderWay


class Lanes:
    """A load is followed along the route only where its sum on each route would not do."""

    def __init__(self, problem: Problem) -> None:
        self._items = items = problem.items
        demands = np.array([item.demand for item in items])
        collects = np.array([item.collect for item in items])
        is_limited = np.isfinite([kind.capacity for kind in problem.fleet]).any(axis=0)
        binding = np.flatnonzero(is_limited & (demands + collects).any(axis=0)).tolist()
        self._first = binding[0] if binding else 0
        self._sums = demands if demands[:, self._first].any() else collects
        self._has_reloads = any(kind.reloads for kind in problem.fleet)
        is_mixed = demands[:, self._first].any() and collects[:, self._first].any()
        is_plain = len(binding) <= 1 and not (is_mixed or self._has_reloads or problem.under_way)
        self._followed = [] if is_plain else binding
        self._tells_trips = any(
            under_way.aboard is not None and under_way.kind.reloads
            for under_way in problem.under_way.values()
        )
        """Two further kinds keep new goods off a trip that has left, and its own goods on it."""

    def plain(self, item: int) -> float:
        return self._sums[item, self._first]

    def capacity(self, kind: VehicleKind) -> float:
        return math.inf if self._has_reloads else kind.capacity[self._first]

    def cargo(self, number: int, is_aboard: bool, needs_depot: bool) -> list[tuple[float, float]]:
        item = self._items[number]
        cargo = [(item.demand[kind], item.collect[kind]) for kind in self._followed]
        if is_aboard:
            cargo = [(0.0, collect - demand) for demand, collect in cargo]
        if self._tells_trips:
            cargo += [(float(needs_depot), 0.0), (0.0, float(is_aboard))]
        return cargo

    def holds(self, kind: VehicleKind, under_way: UnderWay | None) -> list[tuple[float, float]]:
        aboard = np.zeros(len(kind.capacity))
        has_left = under_way is not None and under_way.aboard is not None
        if under_way is not None:
            demands = [self._items[item].demand for item in under_way.aboard or ()]
            aboard = np.minimum(np.sum([under_way.collected, *demands], axis=0), kind.capacity)
        holds = [(kind.capacity[number], aboard[number]) for number in self._followed]
        if self._tells_trips:
            room = float(len(self._items))
            holds += [(room, room), (0.0, -room)] if has_left else [(room, 0.0), (room, 0.0)]
        return holds
