"""`auto`: the curve by greedy cycles, its far end by annealing, then all of it again and again."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import count, cycle, pairwise

import numpy as np
from scipy.optimize import linear_sum_assignment

from planfront.engine.jobs.slotting.search.hypergraph import (
    EFFORT,
    MOVES,
    WORK,
    Curve,
    Instance,
    new_curve,
    new_layout,
)
from planfront.engine.jobs.slotting.search.moves import Terms, anneal, descend, new_scratch
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.budget import Budget, Request
from planfront.engine.pareto.archive import Archive
from planfront.engine.search.kernels import new_halt, new_random, new_rng, run_together
from planfront.engine.search.pacing import Pace

_BANDS = 300
# Temperatures: a share of what a popular SKU's place is worth, and of that temperature.
_HOT = 0.3
_COLD = 0.006
_WARM = 0.4
_SHARE_FOR_FAR_END = 0.35
_WORK_PER_ITERATION_AND_SKU = 40
_ENOUGH_WORK_PER_SQUARE = 4000
_STAGES = 12
_IDLE_COOLINGS = 16
_REHEATS = (1, 0.2, 0.05, 0.03)
"""Where there is time for several coolings, most only loosen the best layout so far."""
_ROUNDS = 18
_IDLE_ROUNDS = 60
_FIRST_PRICES = 60


class _Worker:
    def __init__(
        self, instance: Instance, start: Ints, most_moves: float, seed: int, number: int
    ) -> None:
        self._instance = instance
        self._most_moves = float(most_moves)
        self.layout = new_layout(instance, start)
        self.curve = new_curve(instance, most_moves, _BANDS)
        self._scratch = new_scratch(instance)
        self._rng = new_rng(seed, number)
        self.random = new_random(seed, number)
        self.work = 0.0

    def begin_at(self, aisle: Ints) -> None:
        self.layout = new_layout(self._instance, aisle)

    def anneal(self, terms: Terms, work: float, hot: float, cold: float, halt: Flags) -> None:
        before = self.layout.totals[WORK]
        anneal(
            self._instance,
            self.layout,
            self.curve,
            self._scratch,
            terms,
            work,
            hot,
            cold,
            self._rng,
            halt,
        )
        self.work += self.layout.totals[WORK] - before

    def descend(self, prices: Floats, halt: Flags) -> None:
        before = self.layout.totals[WORK]
        descend(
            self._instance, self.layout, self.curve, self._scratch, prices, self._most_moves, halt
        )
        self.work += self.layout.totals[WORK] - before


class Search:
    def __init__(
        self, instance: Instance, nearest: Ints, most_moves: float, request: Request
    ) -> None:
        """Prepare the search. `nearest` is an assignment with the fewest moves."""
        self._instance = instance
        self._nearest = nearest
        self._workers = [
            _Worker(instance, nearest, most_moves, request.seed, each)
            for each in range(request.workers)
        ]
        self.archive: Archive[bytes] = Archive(2)
        first = self._workers[0]
        self._most_moves = len(first.curve.band_of) - 1
        self._is_limited = self._most_moves < (instance.today != NOWHERE).sum()
        self._least_moves = int(first.layout.totals[MOVES])
        own = np.where(np.isfinite(instance.own_cost), instance.own_cost, np.nan)
        worth = first.layout.alone + np.nanmax(own, axis=1) - np.nanmin(own, axis=1)
        self._dearest = float(worth.max()) + 1
        least_weight = instance.orders.weight.min() if len(instance.orders.weight) else 1.0
        self._hot = max(_HOT * float(np.quantile(worth, 0.9)), least_weight)
        self._cold = max(_COLD * self._hot, least_weight / 8)
        self._enough = _ENOUGH_WORK_PER_SQUARE * (len(nearest) + 4) ** 2
        self._pace = Pace(1e8)
        self.offer(nearest)

    def offer(self, aisle: Ints) -> None:
        worker = self._workers[0]
        worker.begin_at(aisle)
        worker.descend(np.zeros(0), new_halt())
        self._collect()

    def run(self, budget: Budget, only: int | None) -> Iterator[None]:
        has_curve = self._most_moves > self._least_moves
        budget.announce("Finding the best first moves")
        self._together([self._trace_greedily if has_curve else self._warm_up], budget.share(0.2))
        yield
        if only != MOVES and not self._is_limited:
            budget.announce("Searching for the best layout")
            share = _SHARE_FOR_FAR_END if has_curve and only is None else 0.97
            yield from self._search_far_end(budget, share)
        if has_curve or self._is_limited:
            budget.announce("Improving the curve")
            yield from self._improve_curve(budget, only)

    def _search_far_end(self, budget: Budget, share: float) -> Iterator[None]:
        """Search for the best assignment.

        Cooling goes in stages, so that it ends with the time however fast the machine is.
        """
        own = budget.share(share)
        left = self._work_in(budget, share)
        idle = 0
        for reheat in cycle(_REHEATS):
            heats = np.geomspace(max(reheat * self._hot, self._cold), self._cold, _STAGES + 1)
            self._workers[0].begin_at(np.frombuffer(self.archive.items[0], dtype=np.int16))
            is_new = False
            for stage, (hot, cold) in enumerate(pairwise(heats)):
                work = min(self._enough / _STAGES, self._within(own, left) / (_STAGES - stage))
                step = partial(self._cool, work, hot, cold)
                is_new |= self._together([step] * len(self._workers), budget)
                left -= work
            is_new |= self._together([self._settle] * len(self._workers), budget)
            idle = 0 if is_new else idle + 1
            yield
            if own.spent or left < 1 or idle >= _IDLE_COOLINGS or work < self._enough / _STAGES:
                return

    def _improve_curve(self, budget: Budget, only: int | None) -> Iterator[None]:
        """Improve the curve in rounds.

        So many rounds fill the budget, or more if each has enough with less.
        """
        left = self._work_in(budget, 1 - _SHARE_FOR_FAR_END)
        idle = 0
        workers = len(self._workers)
        for done in count():
            work = min(self._enough / _ROUNDS, self._within(budget, left) / max(1, _ROUNDS - done))
            steps = [
                partial(self._improve, only, done * workers + each, work) for each in range(workers)
            ]
            left = left - work
            idle = 0 if self._together(steps, budget) else idle + 1
            yield
            is_last = done >= _ROUNDS - 1 and work < self._enough / _ROUNDS
            if budget.spent or left < 1 or idle >= _IDLE_ROUNDS or is_last:
                return

    def _work_in(self, budget: Budget, share: float) -> float:
        """Give the work for each worker, where the budget counts iterations."""
        per_iteration = _WORK_PER_ITERATION_AND_SKU * len(self._nearest) / len(self._workers)
        return share * (budget.iterations or math.inf) * per_iteration

    def _within(self, budget: Budget, left: float) -> float:
        return left if budget.iterations else 0.95 * self._pace.in_time(budget)

    def _together(self, steps: Sequence[Callable[[_Worker, Flags], None]], budget: Budget) -> bool:
        tasks = [partial(step, worker) for step, worker in zip(steps, self._workers, strict=False)]
        with self._pace.timing(budget):
            run_together(tasks, len(tasks), budget)
            self._pace.done = self._workers[0].work
        return self._collect()

    def _collect(self) -> bool:
        """Pool the workers' curves, so that each holds the best of all."""
        curves: list[Curve] = [each.curve for each in self._workers]
        is_new = False
        for band in np.flatnonzero(np.any([each.is_new for each in curves], axis=0)):
            best = min(curves, key=lambda each: each.points[band].tolist())
            for each in curves:
                each.points[band] = best.points[band]
                each.aisles[band] = best.aisles[band]
                each.is_new[band] = False
            is_new |= self.archive.offer(best.points[band].tolist(), best.aisles[band].tobytes())
        return is_new

    def _trace_greedily(self, worker: _Worker, halt: Flags) -> None:
        worker.begin_at(self._nearest)
        worker.descend(np.geomspace(self._dearest, self._cold / 10, _FIRST_PRICES), halt)

    def _warm_up(self, worker: _Worker, halt: Flags) -> None:
        """Run a short search, which also tells how fast this machine is."""
        terms = Terms(0.0, float(self._most_moves))
        worker.anneal(terms, min(self._enough / 10, 5e7), self._hot, self._cold, halt)

    def _cool(self, work: float, hot: float, cold: float, worker: _Worker, halt: Flags) -> None:
        worker.anneal(Terms(0.0, math.inf), work, hot, cold, halt)

    def _settle(self, worker: _Worker, halt: Flags) -> None:
        worker.begin_at(relabelled(self._instance, worker.layout.aisle))
        worker.descend(np.array([0.0, 1e-4]), halt)

    def _improve(
        self, only: int | None, turn: int, work: float, worker: _Worker, halt: Flags
    ) -> None:
        """Anneal at the price of the curve's slope somewhere, and trace it both ways from there."""
        points = self.archive.points
        random = worker.random
        moves = points[:, MOVES]
        # The golden ratio spreads the turns evenly, from the far end on.
        share = {None: (1 - 0.618 * turn) % 1 or 1.0, EFFORT: 1.0, MOVES: 0.0}[only]
        reach = self._most_moves if len(self._nearest) < _BANDS or self._is_limited else moves[0]
        wanted = round(self._least_moves + share**1.3 * (reach - self._least_moves))
        if only is None and turn % 16 == 3:
            wanted = self._least_moves
        at = int(np.abs(moves - wanted).argmin())
        reach = max(2, len(points) // 12)
        span = points[min(at + reach, len(points) - 1)] - points[max(at - reach, 0)]
        price = span[EFFORT] / (-span[MOVES] or 1) + 1e-4
        is_capped = wanted in (self._least_moves, self._most_moves) or (
            len(self._nearest) < _BANDS and random.random() < 0.5
        )
        terms = Terms(price, math.inf)
        if is_capped:
            at = max(at, int(np.argmax(moves <= wanted)))
            share_of_price = random.random()
            is_priced = len(self._nearest) >= _BANDS
            terms = Terms(price * share_of_price if is_priced else 0.0, float(wanted))
        elif random.random() < 0.5:
            at = int(random.integers(at + 1))
        worker.begin_at(np.frombuffer(self.archive.items[at], dtype=np.int16))
        hot = max(self._cold, self._hot * _WARM * 4 ** random.uniform(-1, 0.5), price / 3)
        worker.anneal(terms, work, hot, max(self._cold, price / 30), halt)
        centre = worker.layout.aisle.copy()
        worker.descend(price * np.geomspace(1, 0.4, 8), halt)
        worker.begin_at(centre)
        worker.descend(price * np.geomspace(1, 2.5, 8), halt)


def relabelled(instance: Instance, aisle: Ints) -> Ints:
    """Exchange the contents of whole aisles where that is free and leaves more SKUs in place."""
    aisles = len(instance.slots)
    own_cost, kept = np.zeros((2, aisles, aisles))
    np.add.at(own_cost, aisle, instance.own_cost)
    known = instance.today != NOWHERE
    np.add.at(kept, (aisle[known], instance.today[known]), 1)
    own_cost[np.bincount(aisle, minlength=aisles)[:, None] > instance.slots] = np.inf
    return linear_sum_assignment(own_cost - 1e-3 * kept / len(aisle))[1][aisle]
