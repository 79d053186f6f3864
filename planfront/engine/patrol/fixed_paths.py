"""The paper's ALNS as the heuristic under MDLS, ECH, EBSH and EBSH*."""

import math
from functools import partial

import numpy as np

from planfront.engine.kernels import new_halt, run_together
from planfront.engine.model.arrays import Flags
from planfront.engine.model.budget import Budget, Request
from planfront.engine.pareto.archive import Archive
from planfront.engine.patrol.alns import alns, new_scores
from planfront.engine.patrol.anneal import anneal, new_annealing
from planfront.engine.patrol.multigraph import new_multigraph
from planfront.engine.patrol.operators import Tools
from planfront.engine.patrol.strings import COST
from planfront.engine.patrol.walker import Ground, Walker, collect

# Temperatures, as shares of the cost of a leg and a repeat.
_HOT, _COLD = 0.2, 0.005
_LEAST_MOVES, _MOVES_PER_SQUARE = 20, 4
# Prices of a repeat, as shares of the cost of a leg.
_ONLY_COST, _WITH_LIMIT, _ONLY_REPEATS = 1e-5, 0.3, 100.0


class FixedPaths:
    def __init__(
        self, ground: Ground, request: Request, budget: Budget, archive: Archive[bytes]
    ) -> None:
        self._ground, self._budget, self.archive = ground, budget, archive
        self._walkers = [Walker(ground, request.seed, each) for each in range(request.workers)]
        self._scores = [new_scores() for _ in self._walkers]
        self._tools = [self._equip(walker) for walker in self._walkers]
        self._moves = 0
        self._started_s = budget.stopwatch.elapsed_s
        self._seconds = budget.remaining_s
        first = self._walkers[0]
        greedy = new_annealing(ground.empty.copy(), first.bench, ground.prices())
        anneal(
            ground.atlas.stops,
            ground.trips,
            greedy,
            first.bench,
            0,
            1.0,
            1.0,
            first.rng,
            new_halt(),
        )
        self._leg_cost = min(greedy.best[0] / (ground.items + 1), ground.far_cost) or 1.0
        for walker in self._walkers:
            walker.rota.routes[:] = greedy.routes

    @property
    def progress(self) -> float:
        budget = self._budget
        if budget.spent:
            return 1.0
        if budget.iterations is not None:
            return self._moves / budget.iterations
        return (budget.stopwatch.elapsed_s - self._started_s) / self._seconds

    def pursue(self, goal: int, limit: float, start: int | None, share: float) -> bool:
        budget, workers = self._budget, len(self._walkers)
        moves: float = (
            _MOVES_PER_SQUARE * (self._ground.items * self._ground.problem.periods + 3) ** 2
        )
        if budget.iterations is not None:
            moves = min(moves, share * budget.iterations / workers)
        elif self._seconds < math.inf:
            per_second = self._moves / (budget.stopwatch.elapsed_s - self._started_s) / workers
            moves = min(moves, share * self._seconds * per_second)
        # Under a limit of 0, every repeat counts as it does for their own end of the front.
        price = (
            _ONLY_REPEATS if goal or limit == 0 else _WITH_LIMIT if limit < math.inf else _ONLY_COST
        )
        task = partial(
            self._search,
            None if start is None else self.archive.items[start],
            price * self._leg_cost,
            limit if limit < math.inf else 0.0,
            max(_LEAST_MOVES, int(moves)),
        )
        tasks = [partial(task, number) for number in range(workers)]
        self._moves += sum(run_together(tasks, workers, budget))
        return collect(self._ground, self._walkers, self.archive)

    def _equip(self, walker: Walker) -> Tools:
        ground, problem = self._ground, self._ground.problem
        multigraph = new_multigraph(ground.atlas, len(problem.links.ids), problem.settings["paths"])
        return Tools(
            ground.trips,
            multigraph[0],
            walker.finder,
            walker.bench,
            walker.queue,
            np.zeros(ground.pair_uses.shape, dtype=np.float32),
            ground.prices(),
            walker.rng,
        )

    def _search(
        self,
        start: bytes | None,
        per_repeat: float,
        free: float,
        moves: int,
        number: int,
        halt: Flags,
    ) -> int:
        walker, tools = self._walkers[number], self._tools[number]
        if start is not None:
            walker.restore(start)
            tools.prices[:] = self._ground.prices(per_repeat)
        tools.prices[COST], tools.best_with_pair[:] = per_repeat, np.inf
        hot, cold = (share * (self._leg_cost + per_repeat) for share in (_HOT, _COLD))
        atlas, scores = self._ground.atlas, self._scores[number]
        return alns(
            atlas, walker.rota, tools, walker.outbox, scores, float(free), moves, hot, cold, halt
        )
