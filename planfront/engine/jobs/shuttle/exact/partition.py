"""Prove the whole front by set partitioning over the route table.

A plan picks routes that cover each stop once. It is new only if it costs less than the ceiling:
the cheapest known plan that is no slower. The steps of that staircase are closed one by one from
the cheap end, which is the epsilon-constraint method, each by branch and price.

Any prices for the stops give a Lagrangian bound, and a route that lifts this bound to the ceiling
at its own time can be in no new plan. The linear programs only suggest the prices.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.shuttle.exact.route_table import Ceiling, Columns, RouteTable, ceiling_at
from planfront.engine.jobs.shuttle.exact.routing import Routes, Routing, dearest, objectives
from planfront.engine.milp import LinearProgram
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.budget import Budget
from planfront.engine.pareto.archive import TOLERANCE, Archive
from planfront.engine.search.kernels import inner_kernel, kernel

_FRACTION = 1e-6
_CHUNK_BITS = 11
_ENTERING_PER_ROUND = 64
_CARRIED_ROUTES = 120
_HIGHEST_PENALTY = 1e6
_BITS = (np.arange(1 << _CHUNK_BITS) >> np.arange(_CHUNK_BITS)[:, None] & 1).astype(float)


class _Node(NamedTuple):
    """The routes still allowed, those in the linear program, and the vehicles of each group."""

    allowed: Ints
    working: Ints
    least: Floats
    most: Floats


class _Bound(NamedTuple):
    """A plan that uses a route costs at least its cost, less its stops' prices, plus `rest`."""

    price_of_bits: Floats
    """The stops' prices summed, for each chunk of a set's bits and each value of that chunk."""
    rest: Floats
    """By kind."""


class _GaveUpError(Exception):
    """The budget is spent, or the linear programs are too ill-conditioned to go on."""


def ceiling_of(routing: Routing, archive: Archive[Routes], only: str | None) -> Ceiling:
    steps = [(-1.0, dearest(routing)), *(archive.points[::-1, ::-1] - TOLERANCE)]
    if archive and only == "cost":
        steps = [(-1.0, archive.points[0, 0] + TOLERANCE), steps[-1]]
    elif archive and only == "longest_s":
        steps = [*steps[:2], (archive.points[-1, 1] + TOLERANCE, -np.inf)]
    return Ceiling(*np.array(steps).T.copy())


def _vehicle_groups(routing: Routing, kinds: list[list[int]]) -> Flags:
    """Which kinds each group has: every kind alone, and then all with at least so many seats."""
    seats = routing.seats[[alike[0] for alike in kinds]]
    return np.vstack([np.eye(len(kinds), dtype=bool), seats >= np.unique(seats)[:, None]])


class Proof:
    """The proof by branch and price.

    It adds every plan that is missing from the front, or from `only` its end.
    """

    def __init__(
        self,
        routing: Routing,
        kinds: list[list[int]],
        table: RouteTable,
        archive: Archive[Routes],
        only: str | None,
    ) -> None:
        self._routing = routing
        self._kinds = kinds
        self._table = table
        self._archive = archive
        self._only = only
        self._columns = table.columns
        self._ceiling = ceiling_of(routing, archive, only)
        self._dearest = dearest(routing)
        self._groups = _vehicle_groups(routing, kinds)
        self._program = LinearProgram()
        self.finished = False

    def run(self, budget: Budget) -> Iterator[None]:
        """Prove the front, yielding after each node."""
        counts = self._groups @ np.array([len(alike) for alike in self._kinds], dtype=float)
        everything = np.arange(len(self._columns.cost), dtype=np.int32)
        root = _Node(everything, everything[:0], np.zeros(len(counts)), counts)
        try:
            while len(root.allowed):
                slowest_s = self._columns.seconds[root.allowed].max()
                floor_s = self._ceiling.seconds[self._ceiling.seconds <= slowest_s][-1]
                # The root's bound holds for all quicker steps too.
                root, bound, _ = self._relax(root, floor_s, budget)
                root = self._promising(root, bound, -1.0)
                stack = [self._promising(root, bound, floor_s)]
                while stack:
                    stack += self._children(stack.pop(), floor_s, budget)
                    yield
                root = self._quicker_than(root, floor_s)
        except _GaveUpError:
            return
        self.finished = True

    def _children(self, node: _Node, floor_s: float, budget: Budget) -> list[_Node]:
        """What is left to look at of a node, for plans no quicker than the floor."""
        while True:
            if not len(node.allowed):
                return []
            node, bound, weight = self._relax(node, floor_s, budget)
            if weight is None:
                return []
            chosen = node.working[weight > _FRACTION]
            weight = weight[weight > _FRACTION]
            node = self._promising(node, bound, floor_s)
            if set(chosen.tolist()) <= set(node.working.tolist()):
                break
        if weight.min() < 1 - _FRACTION:
            return self._branches(node, chosen, weight)
        quicker_s = self._record(chosen) - TOLERANCE
        return [self._quicker_than(node, quicker_s)] if quicker_s > floor_s else []

    def _quicker_than(self, node: _Node, seconds: float) -> _Node:
        return self._keeping(node, lambda routes: self._columns.seconds[routes] < seconds)

    def _relax(
        self, node: _Node, floor_s: float, budget: Budget
    ) -> tuple[_Node, _Bound, Floats | None]:
        """Solve a node's relaxation by column generation.

        It gives no weights if the bound reaches the ceiling.
        """
        stops = len(self._routing.people)
        rows = len(self._routing.people) + len(self._groups)
        ceiling = self._ceiling.cost[self._ceiling.seconds <= floor_s][-1]
        penalty = 2 * self._dearest
        while penalty < _HIGHEST_PENALTY * self._dearest:
            self._program.reset(
                np.append(np.ones(stops), node.least), np.append(np.ones(stops), node.most)
            )
            self._program.add_columns(np.full(rows, penalty), np.eye(rows, dtype=bool))
            entering = node.working
            working = node.working[:0]
            while True:
                self._program.add_columns(self._columns.cost[entering], self._rows_of(entering))
                working = np.append(working, entering)
                solved = None if budget.spent else self._program.solve()
                if solved is None:
                    raise _GaveUpError
                value, bound, entering = self._price(node, solved[1])
                node = node._replace(working=working)
                if value >= ceiling:
                    return node, bound, None
                entering = entering[(entering[:, None] != working).all(axis=1)]
                if not len(entering):
                    break
            if solved[0][:rows].max() < _FRACTION:
                return node, bound, solved[0][rows:]
            penalty *= 30
        raise _GaveUpError

    def _price(self, node: _Node, duals: Floats) -> tuple[float, _Bound, Ints]:
        """The Lagrangian bound at these duals, and the routes that would improve the program."""
        stops = len(self._routing.people)
        prices = np.append(duals[:stops], np.zeros(-stops % _CHUNK_BITS)).reshape(-1, _CHUNK_BITS)
        price_of_bits = prices @ _BITS
        least_reduced = np.full(len(self._kinds), _HIGHEST_PENALTY * self._dearest)
        entering = np.full(_ENTERING_PER_ROUND, -1, np.int32)
        gain = np.full(_ENTERING_PER_ROUND, -1e-8)
        kinds = len(self._kinds)
        group_dual = duals[stops:]
        _scan(
            self._columns,
            node.allowed,
            price_of_bits,
            group_dual @ self._groups,
            least_reduced,
            entering,
            gain,
        )
        # Larger groups keep their duals. A kind gets the highest price that all its routes allow.
        shift = group_dual[kinds:] @ self._groups[kinds:]
        group_price = np.append(least_reduced - shift, group_dual[kinds:])
        value = prices.sum() + group_price @ np.where(group_price < 0, node.most, node.least)
        counted = shift + np.where((group_price < 0) | (node.least > 0), group_price, 0)[:kinds]
        return value, _Bound(price_of_bits, value - counted), entering[entering >= 0]

    def _promising(self, node: _Node, bound: _Bound, floor_s: float) -> _Node:
        """Drop the routes that the bound rules out, and keep only the best of those in use."""
        lifted = np.empty(len(node.working))
        _lift(self._columns, node.working, bound, lifted)
        node = node._replace(
            working=node.working[np.argsort(lifted, kind="stable")[:_CARRIED_ROUTES]]
        )

        def under_ceiling(routes: Ints) -> Flags:
            kept = np.empty(len(routes), dtype=np.bool_)
            _test(self._columns, routes, bound, self._ceiling, floor_s, kept)
            return kept

        return self._keeping(node, under_ceiling)

    def _branches(self, node: _Node, chosen: Ints, weight: Floats) -> list[_Node]:
        """Branch on how many vehicles of a group are used.

        If those numbers are whole, branch on whether two stops share a route.
        """
        covers = self._rows_of(chosen).astype(float)
        stops = len(self._routing.people)
        used = weight @ covers[:, stops:]
        doubt = np.abs(used - np.round(used))
        if doubt.max() > _FRACTION:
            # Deciding sizes before single vehicles saves most of the tree.
            is_size = np.arange(len(doubt)) >= len(self._kinds)
            group = int(np.argmax(np.where(doubt > _FRACTION, doubt + is_size, 0)))
            least = node.least.copy()
            most = node.most.copy()
            least[group] = np.ceil(used[group])
            most[group] = np.floor(used[group])
            is_left = ~self._groups[most == 0].any(axis=0)
            fewer = self._keeping(node, lambda routes: is_left[self._columns.kind[routes]])
            return [fewer._replace(most=most), node._replace(least=least)]
        together = (covers[:, :stops].T * weight) @ covers[:, :stops]
        doubt = np.minimum(together, 1 - together)
        if doubt.max() <= _FRACTION:
            raise _GaveUpError
        score = np.where(
            doubt > _FRACTION, doubt * np.outer(self._routing.people, self._routing.people), 0
        )
        pair = sum(1 << int(stop) for stop in np.unravel_index(score.argmax(), score.shape))

        def of_pair(routes: Ints) -> Ints:
            return np.bitwise_count(self._columns.stops[routes] & pair)

        return [
            self._keeping(node, lambda routes: of_pair(routes) != 2),
            self._keeping(node, lambda routes: of_pair(routes) != 1),
        ]

    def _record(self, chosen: Ints) -> float:
        """Offer a whole plan, and return its longest route."""
        free = [iter(alike) for alike in self._kinds]
        routes = tuple(
            sorted(
                (next(free[self._columns.kind[route]]), self._table.poses(route))
                for route in chosen
            )
        )
        if self._archive.offer(objectives(self._routing, routes), routes):
            self._ceiling = ceiling_of(self._routing, self._archive, self._only)
        return float(self._columns.seconds[chosen].max())

    def _rows_of(self, routes: Ints) -> Flags:
        stops = self._columns.stops[routes, None] >> np.arange(len(self._routing.people)) & 1
        return np.hstack([stops > 0, self._groups.T[self._columns.kind[routes]]])

    @staticmethod
    def _keeping(node: _Node, test: Callable[[Ints], Flags]) -> _Node:
        return node._replace(
            allowed=node.allowed[test(node.allowed)], working=node.working[test(node.working)]
        )


@inner_kernel
def _reduced_cost(columns: Columns, route: int, price_of_bits: Floats) -> float:
    reduced = columns.cost[route]
    stops = columns.stops[route]
    for chunk in range(len(price_of_bits)):
        reduced -= price_of_bits[chunk, stops >> chunk * _CHUNK_BITS & (1 << _CHUNK_BITS) - 1]
    return reduced


@kernel
def _scan(
    columns: Columns,
    routes: Ints,
    price_of_bits: Floats,
    kind_dual: Floats,
    least_reduced: Floats,
    entering: Ints,
    gain: Floats,
) -> None:
    """Each kind's least reduced cost, and the best route of each of a few interleaved groups."""
    for route in routes:
        reduced = _reduced_cost(columns, route, price_of_bits)
        kind = columns.kind[route]
        least_reduced[kind] = min(least_reduced[kind], reduced)
        group = route % _ENTERING_PER_ROUND
        if reduced - kind_dual[kind] < gain[group]:
            gain[group] = reduced - kind_dual[kind]
            entering[group] = route


@kernel
def _lift(columns: Columns, routes: Ints, bound: _Bound, lifted: Floats) -> None:
    for number, route in enumerate(routes):
        lifted[number] = (
            _reduced_cost(columns, route, bound.price_of_bits) + bound.rest[columns.kind[route]]
        )


@kernel
def _test(
    columns: Columns, routes: Ints, bound: _Bound, ceiling: Ceiling, floor_s: float, kept: Flags
) -> None:
    highest = ceiling_at(ceiling, floor_s)
    for number, route in enumerate(routes):
        lifted = (
            _reduced_cost(columns, route, bound.price_of_bits) + bound.rest[columns.kind[route]]
        )
        kept[number] = lifted < highest and lifted < ceiling_at(ceiling, columns.seconds[route])
