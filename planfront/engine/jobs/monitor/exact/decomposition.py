"""Answer the exact methods' questions station by station, far sooner than the MILP can.

The relaxation of the flow model gives prices for the limits and the camps, and so a bound
that any plan exceeds by at least the sum of its moves' reduced costs. Labelling lists each
station's tours within a gap of that bound. If their best sum within the limits is itself inside
the gap, nothing is better; otherwise the gap grows.
"""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import moocore
import numpy as np
from scipy.sparse import block_diag, csc_array, vstack

from planfront.engine.jobs.monitor.arcs import Arcs
from planfront.engine.jobs.monitor.exact.labels import (
    BEGIN,
    END,
    MISS,
    Labelled,
    Moves,
    forward_order,
    label_station,
    moves_of,
)
from planfront.engine.milp import solve_linear
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.budget import Budget
from planfront.engine.pareto.archive import Archive
from planfront.engine.pareto.oracle import Answer, Item

_MOST_LABELS_FOR_ONE_PLAN = 1 << 17
_MOST_LABELS_FOR_FRONT = 1 << 22
_MOST_ARCS = 20_000
_MOST_SUMS = 3_000_000
_GAP_GROWTH = 1.5
# Whole numbers up to this add up exactly.
_LARGEST_VALUE = 2.0**50
_ROUNDING = 1e-7
_NOTHING = Answer(None, (), True)


class _TooLargeError(Exception):
    pass


class _Part(NamedTuple):
    arcs: Arcs
    moves: Moves
    order: list[int]


class Decomposition:
    def __init__(self, parts: Sequence[_Part], worst: Sequence[float]) -> None:
        self._parts = parts
        self._worst = np.array(worst)
        self._objectives = np.vstack([part.moves.objectives for part in parts])
        self._flow = block_diag([_flow_rows(part.moves) for part in parts], format="csc")
        self._finite = np.where(np.isfinite(self._objectives), self._objectives, 0)
        self._clashes = block_diag([_clash_rows(part.moves) for part in parts], format="csc")
        self._ends = np.cumsum([len(part.moves.camp) for part in parts])[:-1]

    @classmethod
    def of(cls, stations: Sequence[Arcs], worst: Sequence[float]) -> "Decomposition | None":
        if sum(arcs.follows.sum() for arcs in stations) > _MOST_ARCS:
            return None
        parts = [
            _Part(arcs, moves_of(arcs), order)
            for arcs in stations
            if (order := forward_order(arcs))
        ]
        return cls(parts, worst) if len(parts) == len(stations) else None

    def front(self, limits: Floats, budget: Budget) -> Archive[Item] | None:
        """The whole front of one station, if its labels fit."""
        [(arcs, moves, order)] = self._parts
        costs = np.column_stack([np.zeros(len(moves.camp)), moves.objectives])
        bounds = np.append(0, np.minimum(limits, self._worst))
        found = label_station(moves, order, costs, bounds, _MOST_LABELS_FOR_FRONT, budget)
        if found is None:
            return None
        items = [arcs.named(found.tours(label)) for label in range(len(found.values))]
        return Archive.of(found.values[:, 1:], items)

    def ask(
        self, stages: Sequence[Sequence[float]], limits: Floats, budget: Budget
    ) -> Answer | None:
        """Answer the question without the MILP, or give None if that is not possible."""
        limits = np.floor(limits)
        weights = self._as_one_sum(np.array(stages), limits)
        if weights is None:
            return None
        try:
            return _NOTHING if (limits < 0).any() else self._best(weights, limits, budget)
        except _TooLargeError:
            return None

    def _as_one_sum(self, stages: Floats, limits: Floats) -> Floats | None:
        """Merge stages into one sum.

        The weights are whole, and so large that no later stage outweighs an earlier one.
        """
        if len(stages) > 1 and (stages % 1).any():
            return None
        weights = stages[-1]
        most = np.clip(limits, 0, self._worst)
        for stage in stages[-2::-1]:
            weights = weights + stage * (weights @ most + 1)
        return weights if weights @ most < _LARGEST_VALUE else None

    def _relax(self, cost: Floats, limits: Floats) -> tuple[float, Floats, Floats]:
        """A bound, each move's reduced cost, and the price of each limit."""
        usable = (self._objectives <= np.minimum(limits, self._worst)).all(axis=1)
        limited = np.flatnonzero(np.isfinite(limits))
        rows = vstack(
            [self._flow, self._clashes, csc_array(self._finite[:, limited].T)], format="csc"
        )
        flows = self._flow.shape[0]
        most = np.append(np.ones(flows + self._clashes.shape[0]), limits[limited])
        least = np.where(np.arange(len(most)) < flows, 1, -np.inf)
        duals = solve_linear(cost[usable], rows[:, usable], least, most)
        if duals is None:
            raise _TooLargeError
        duals[flows:] = np.minimum(duals[flows:], 0)
        reduced = cost - duals @ rows
        limit_price = np.zeros(len(limits))
        limit_price[limited] = -duals[len(duals) - len(limited) :]
        # The solver's tolerance may leave some a hair below zero, and a plan has few enough moves.
        error = flows * -min(reduced[usable].min(), 0) + _ROUNDING
        return duals @ most - error, np.where(usable, np.maximum(reduced, 0), np.inf), limit_price

    def _best(self, weights: Floats, limits: Floats, budget: Budget) -> Answer:
        scale = weights.max()
        objectives = self._finite
        bound, reduced, limit_price = self._relax(objectives @ weights / scale, limits)
        # A limit that has no price is left out until an answer breaks it.
        binding = limit_price > 0
        gap = max(np.median(reduced[np.isfinite(reduced)]) / 300, _ROUNDING)
        floors = np.zeros(len(self._parts))
        while gap < _LARGEST_VALUE:
            costs = np.column_stack([reduced, objectives @ weights, objectives[:, binding]])
            bounds = np.array([gap, np.inf, *limits[binding]])
            answer, value = self._best_in_gap(costs, bounds, floors, budget)
            excess = value / scale - bound
            if answer.point is not None and (broken := np.array(answer.point) > limits).any():
                binding = binding | broken
            elif excess <= gap:
                return answer
            else:
                gap = min(
                    floors.sum() + max(gap - floors.sum(), gap / 10) * _GAP_GROWTH,
                    excess + _ROUNDING,
                )
        raise _TooLargeError

    def _best_in_gap(
        self, costs: Floats, bounds: Floats, floors: Floats, budget: Budget
    ) -> tuple[Answer, float]:
        """Find the best plan within a gap of the bound.

        `floors` holds the least reduced cost that each station may have, and is raised here.
        """
        found: list[Labelled] = []
        for number, (part, own) in enumerate(
            zip(self._parts, np.split(costs, self._ends), strict=True)
        ):
            room = bounds.copy()
            room[0] -= floors.sum() - floors[number]
            labelled = label_station(
                part.moves, part.order, own, room, _MOST_LABELS_FOR_ONE_PLAN, budget
            )
            if labelled is None:
                raise _TooLargeError
            floors[number] = max(floors[number], labelled.values[:, 0].min(initial=room[0]))
            if not len(labelled.values):
                return _NOTHING, np.inf
            found.append(labelled)
        picks, value = _best_sum([each.values for each in found], bounds, floors)
        if picks is None:
            return _NOTHING, np.inf
        tours = [
            (part.arcs, each.tours(pick))
            for part, each, pick in zip(self._parts, found, picks, strict=True)
        ]
        point = np.sum([arcs.objectives(own) for arcs, own in tours], axis=0)
        return Answer(
            tuple(point.tolist()), tuple(chain(*(arcs.named(own) for arcs, own in tours))), True
        ), value


def _flow_rows(moves: Moves) -> csc_array:
    """Give each camp a row for arriving and one for leaving. Missing it counts as both."""
    count = len(moves.first) - 1
    kind = np.arange(len(moves.camp)) - moves.first[moves.camp]
    arrives = np.flatnonzero(kind != END)
    leaves = np.flatnonzero(kind != BEGIN)
    arrives_at = np.where((kind == MISS) | (kind == BEGIN), moves.camp, moves.to)
    cells = np.append(arrives_at[arrives], count + moves.camp[leaves]), np.append(arrives, leaves)
    return csc_array((np.ones(len(cells[0])), cells), (2 * count, len(kind)))


def _clash_rows(moves: Moves) -> csc_array:
    """Moves of which a plan has at most one, counting a miss of the camp that they meet at.

    They are walks that bring a camp some delay with those on from it that cannot bear it, and a
    walk with its way back.
    """
    rows = []
    for camp in range(len(moves.first) - 1):
        into = moves.to == camp
        out_of = (moves.camp == camp) & (moves.to >= 0)
        forced_s = np.where(into, -moves.gap_s, 0)
        borne_s = np.where(out_of, moves.most_delay_s + moves.gap_s, np.inf)
        clashes = [
            (forced_s >= s) | (borne_s < s) for s in np.unique(forced_s[forced_s > borne_s.min()])
        ]
        for other in np.intersect1d(moves.camp[into], moves.to[out_of]):
            clashes.append((into & (moves.camp == other)) | (out_of & (moves.to == other)))
        rows += [row | (np.arange(len(row)) == moves.first[camp] + MISS) for row in clashes]
    return csc_array(np.array(rows, dtype=float).reshape(-1, len(moves.camp)))


def _best_sum(lists: list[Floats], bounds: Floats, floors: Floats) -> tuple[Ints | None, float]:
    """Pick a row of each list, so that the sums keep the bounds and column 1 is least."""
    sums = np.zeros((1, len(bounds)))
    picks = np.zeros((1, 0), dtype=np.int64)
    for number, values in enumerate(lists):
        order = np.argsort(values[:, 0], kind="stable")
        counts = np.searchsorted(
            values[order, 0], bounds[0] - floors[number + 1 :].sum() - sums[:, 0], "right"
        )
        if counts.sum() > _MOST_SUMS:
            raise _TooLargeError
        old = np.repeat(np.arange(len(sums)), counts)
        new = order[np.arange(len(old)) - np.repeat(np.cumsum(counts) - counts, counts)]
        sums = sums[old] + values[new]
        kept = np.flatnonzero((sums <= bounds).all(axis=1))
        if not len(kept):
            return None, np.inf
        if number == len(lists) - 1 or len(bounds) == 2:
            kept = kept[[sums[kept, 1].argmin()]]
        else:
            kept = kept[moocore.is_nondominated(sums[kept, 1:])]
        sums = sums[kept]
        picks = np.column_stack([picks[old[kept]], new[kept]])
    return picks[0], float(sums[0, 1])
