"""The curve of effort against moves: its first moves, its far end, and then all of it again.

A price on each move turns the two goals into one. As that price falls or rises during annealing,
the layout travels along the curve, and every layout on the way is offered to the archive.
"""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from planfront.engine.jobs.slotting.bins.search.instance import Instance
from planfront.engine.jobs.slotting.bins.search.lengths import BLOCKS, WALKWAYS
from planfront.engine.jobs.slotting.bins.search.state import EFFORT, MOVES
from planfront.engine.jobs.slotting.bins.search.swaps import Terms
from planfront.engine.jobs.slotting.bins.search.worker import Worker
from planfront.engine.jobs.slotting.plan import LONGEST_BATCH
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Flags, Ints
from planfront.engine.model.budget import Budget, Request
from planfront.engine.pareto.archive import Archive, well_spread
from planfront.engine.search.archive import emptied, held
from planfront.engine.search.kernels import new_random, run_together

# Temperatures: a share of how much a SKU's cost varies by chance, and shares of that temperature.
_HOT = 0.7
_WARM = 0.15
_COLD = 0.03
_HEAT_PER_PRICE = 0.04
_DOUBT_WITH_BLOCKS = 0.3
# The far end is sought at so many times the heat. On walkways a tour is not made anew for a pick
# that moves, which makes every move look dearer.
_HOTTER = 2
_HOTTER_ON_WALKWAYS = 6
_ENOUGH_ROUNDS = 1500
_ENOUGH_ROUNDS_PER_SKU = 40
_ROUNDS_PER_TURN = 24
_FEW_SKUS = 100
_LEAST_AISLES_EACH = 4
_PLANS_KEPT = 400

Step = Callable[[Worker, Flags], None]


def _between(start: float, end: float, share: float) -> float:
    return start * (end / start) ** share


class Search:
    """The archive's efforts are the search's own: in metres, on weighted or sampled tours."""

    def __init__(
        self, instance: Instance, nearest: Ints, most_moves: float, request: Request
    ) -> None:
        """Prepare the search. `nearest` is a layout with the fewest moves."""
        self._instance = instance
        self._nearest = nearest
        self._workers = [Worker(instance, request.seed, each) for each in range(request.workers)]
        self._random = new_random(request.seed)
        self.archive: Archive[bytes] = Archive(2)
        movable = int((instance.skus.today != NOWHERE).sum())
        self._most_moves = float(min(most_moves, movable))
        self._is_limited = most_moves < movable
        self.offer(nearest)
        effort_m, self._least_moves = self.archive.points[0]
        tours = instance.tours
        on_tours = np.bincount(tours.sku, np.repeat(tours.weight, np.diff(tours.first_sku)), 1)
        line_m = max(self._workers[0].state.length @ tours.weight, 0.1 * effort_m, 1e-3) / max(
            on_tours.sum(), 1
        )
        self._hot = float(_HOT * line_m * max(on_tours.sum() / len(nearest), 1) ** 0.5)
        self._cold = _COLD * self._hot
        self._dearest = max(float(line_m * on_tours.max()), self._hot)
        self._doubt = _DOUBT_WITH_BLOCKS if instance.grid.routing == BLOCKS else 0.0
        self._is_small = len(nearest) < _FEW_SKUS
        """Rounds are then so quick that the search can afford far higher temperatures."""
        self._rounds = 0.0
        self._whole = Budget()

    def offer(self, layout: Ints) -> None:
        self._workers[0].begin_at(layout)
        self._offer_state(self._workers[0])

    def run(self, budget: Budget, only: int | None, starts: Sequence[Ints] = ()) -> Iterator[None]:
        """Search the curve.

        The far end is sought from the best layout so far, or from one of the `starts`.
        """
        self._whole = budget
        enough = _ENOUGH_ROUNDS + _ENOUGH_ROUNDS_PER_SKU * len(self._nearest)
        self._rounds = budget.iterations or enough
        has_far_end = not self._is_limited and (only != MOVES or not self._most_moves)
        has_curve = self._most_moves > 0 and (only != EFFORT or self._is_limited)
        if has_curve and only != MOVES:
            budget.announce("Finding the best first moves")
            self._together(
                [partial(self._trace, budget.share(0.1), 0.05)] * len(self._workers), budget
            )
            yield
        if has_far_end:
            budget.announce("Searching for the best layout")
            share = 0.3 if has_curve else 0.7 if self._most_moves else 1.0
            far_end = yield from self._search_far_end(budget.share(share), share, starts)
            if budget.cancel.is_set():
                self.offer(far_end)
                return
        if has_far_end and self._most_moves:
            budget.announce("Shortening the chains of moves")
            own = budget.share(0.4 if has_curve else 1.0)
            back = partial(self._trace_back, own, 0.3, far_end, has_curve)
            forth = partial(self._trace, own, 0.3) if has_curve else back
            self._together([(back, forth)[at % 2] for at in range(len(self._workers))], budget)
            yield
        if has_curve:
            budget.announce("Improving the curve")
            yield from self._improve_curve(budget, only, 0.35 if has_far_end else 0.95)

    def _progress(self, budget: Budget, rounds: float) -> Iterator[float]:
        """How far each round is through so many rounds, or through the time if that ends sooner.

        The last is 1. Where the budget counts iterations, the clock plays no part. A stage may
        overrun its share, but no round begins once the whole search is out of time.
        """
        began_s = budget.stopwatch.elapsed_s
        allowed_s = budget.remaining_s
        done = 0
        share = 0.0
        while share < 1 and not self._whole.spent:
            yield share
            done += 1
            used_s = budget.stopwatch.elapsed_s - began_s
            is_timed = budget.iterations is None or budget.spent
            share = max(
                (done + 1) / rounds, used_s * (1 + 1 / done) / (allowed_s + 1e-9) if is_timed else 0
            )
        if not self._whole.spent:
            yield 1.0

    def _terms(self, heat: float, price: float, most_moves: float | None = None) -> Terms:
        most = self._most_moves if most_moves is None else most_moves
        return Terms(float(heat), float(price), float(most), LONGEST_BATCH, self._doubt)

    def _heat_at(self, price: float) -> float:
        return max(min(_HEAT_PER_PRICE * price, self._hot), self._cold)

    def _trace(self, budget: Budget, rounds_share: float, worker: Worker, halt: Flags) -> None:
        """Trace the curve from today's layout, at a falling price for a move."""
        worker.begin_at(self._nearest)
        for share in self._progress(budget, rounds_share * self._rounds):
            price = _between(self._dearest, self._cold, share)
            worker.run_round(self._terms(self._heat_at(price), price), halt)
            if self._is_limited and worker.state.totals[MOVES] >= self._most_moves:
                return

    def _trace_back(
        self,
        budget: Budget,
        rounds_share: float,
        far_end: Ints,
        is_whole: bool,
        worker: Worker,
        halt: Flags,
    ) -> None:
        """Cut the far end's chains of moves short, and return from there at a rising price."""
        worker.begin_at(far_end)
        terms = self._terms(self._cold, self._cold)
        for least in self._cold * 4.0 ** np.arange(-1, 14):
            if self._whole.spent or worker.cut_chains(terms, least * np.geomspace(1, 4, 12)):
                break
        for share in self._progress(
            budget.share(0.3 if is_whole else 1), 0.3 * rounds_share * self._rounds
        ):
            heat = (
                _between(6 * self._cold, self._cold / 3, share) if share < 1 else self._cold / 100
            )
            worker.run_round(self._terms(heat, self._cold / (3 if is_whole else 100)), halt)
        for share in self._progress(budget, 0.7 * rounds_share * self._rounds) if is_whole else ():
            price = _between(self._cold, self._dearest / 10, share)
            worker.run_round(self._terms(self._heat_at(price), price), halt)

    def _search_far_end(
        self, budget: Budget, rounds_share: float, starts: Sequence[Ints]
    ) -> Generator[None, None, Ints]:
        """Search for the best layout.

        The workers anneal one layout together: in each round, each gets aisles of its own.
        """
        first = self._workers[0]
        options = []
        for start in (*starts, self._layout(0)):
            first.begin_at(start)
            options.append((first.state.totals[EFFORT], start))
        layout = min(options, key=lambda option: option[0])[1].astype(np.int32)
        size = 1 if self._is_small else max(len(first.columns) // _LEAST_AISLES_EACH, 1)
        team = self._workers[:size]
        scale = _HOTTER_ON_WALKWAYS if self._instance.grid.routing == WALKWAYS else _HOTTER
        hot = self._hot * (8 if self._is_small else scale)

        def anneal(terms: Terms, columns: Ints, worker: Worker, halt: Flags) -> None:
            worker.begin_at(layout)
            worker.run_round(terms, halt, columns, is_archived=False)

        if not self._most_moves:
            self.offer(layout)
        for share in self._progress(budget, rounds_share * self._rounds):
            heat = _between(hot, scale * self._cold, share) if share < 1 else self._cold / 100
            terms = Terms(heat, self._cold / 100, math.inf, 0, self._doubt)
            parts = np.array_split(self._random.permutation(first.columns), len(team))
            tasks = [partial(anneal, terms, *each) for each in zip(parts, team, strict=True)]
            run_together(tasks, len(team), replace(budget, time_limit_s=math.inf))
            layout += sum(worker.state.bin - layout for worker in team)
            # Where SKUs have bins today, the chains of moves must first be cut short.
            if not self._most_moves:
                self.offer(layout)
                yield
        return layout

    def _improve_curve(
        self, budget: Budget, only: int | None, rounds_share: float
    ) -> Iterator[None]:
        turns = max(1, round(rounds_share * self._rounds / _ROUNDS_PER_TURN))
        count = len(self._workers)
        for turn in range(turns):
            # Where rounds are slow, a turn has fewer, so that all parts of the curve get one.
            own = budget.share(1 / max(min(turns, 5) - turn, 1))
            steps = [partial(self._improve, own, only, turn * count + at) for at in range(count)]
            self._together(steps, budget)
            yield
            if budget.spent:
                return

    def _improve(
        self, budget: Budget, only: int | None, turn: int, worker: Worker, halt: Flags
    ) -> None:
        """Anneal at the price of the curve's slope somewhere, and go along it from there."""
        points = self.archive.points
        random = worker.random
        moves = points[:, MOVES]
        # The golden ratio spreads the turns evenly.
        share = {None: (1 - 0.618 * (turn + 1)) % 1, EFFORT: 1.0, MOVES: 0.0}[only]
        reach = self._most_moves if self._is_limited or self._is_small else moves[0]
        wanted = round(self._least_moves + share**1.5 * (reach - self._least_moves))
        has_choice = self._least_moves or (self._instance.skus.today == NOWHERE).any()
        if only is None and turn % 16 == 2 and has_choice:
            wanted = self._least_moves
        elif only is None and turn % 4 == 0 and (self._is_limited or self._is_small):
            wanted = self._most_moves
        at = int(np.argmax(moves <= wanted))
        near = max(2, len(points) // 16)
        span = points[min(at + near, len(points) - 1)] - points[max(at - near, 0)]
        price: float = max(span[EFFORT] / (-span[MOVES] or 1), self._cold / 10)
        is_capped = wanted in (self._least_moves, self._most_moves) or (
            self._is_small and random.random() < 0.5
        )
        hot = max(self._heat_at(price), _WARM * self._hot) * 3 ** random.uniform(
            -0.5, 4 if self._is_small else 1
        )
        cold = min(hot / 10, 3 * self._cold)
        worker.begin_at(self._layout(at))
        own_price = price * random.uniform(0.1, 1) if is_capped else price
        rounds = _ROUNDS_PER_TURN
        for share in self._progress(
            budget.share(1 if is_capped else 0.5), rounds * (1 if is_capped else 0.5)
        ):
            heat = _between(hot, cold, share) if share < 1 else cold / 10
            worker.run_round(self._terms(heat, own_price, wanted if is_capped else None), halt)
        centre = worker.state.bin.copy()
        for factor, part in () if is_capped else ((0.5, 0.5), (2.5, 1.0)):
            worker.begin_at(centre)
            for share in self._progress(budget.share(part), rounds / 4):
                worker.run_round(self._terms(cold, price * factor ** (0.2 + 0.8 * share)), halt)

    def _layout(self, at: int) -> Ints:
        return np.frombuffer(self.archive.items[at], dtype=np.int32)

    def _offer_state(self, worker: Worker) -> None:
        effort, moves, _ = worker.state.totals.tolist()
        if moves <= self._most_moves:
            self.archive.offer((effort, moves), worker.state.bin.tobytes())

    def _together(self, steps: Sequence[Step], budget: Budget) -> None:
        if self._whole.spent:
            return
        for worker in self._workers:
            worker.archive = emptied(worker.archive, self.archive.points)
        run_together(
            [partial(step, own) for step, own in zip(steps, self._workers, strict=True)],
            len(steps),
            budget,
        )
        for worker in self._workers:
            for point, layout in zip(
                worker.archive.points.tolist(), held(worker.archive), strict=False
            ):
                self.archive.offer(point, layout.tobytes())
        kept = well_spread(self.archive.points, _PLANS_KEPT)
        self.archive.points = self.archive.points[kept]
        self.archive.items = [self.archive.items[at] for at in kept]
