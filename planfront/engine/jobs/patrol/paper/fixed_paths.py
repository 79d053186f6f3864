"""The paper's ALNS as the heuristic under MDLS, ECH, EBSH and EBSH*."""

import math
from functools import partial

import numpy as np

from planfront.engine.jobs.patrol.paper.alns import alns, new_scores
from planfront.engine.jobs.patrol.paper.multigraph import new_multigraph
from planfront.engine.jobs.patrol.paper.operators import AlnsState
from planfront.engine.jobs.patrol.search.instance import Instance
from planfront.engine.jobs.patrol.search.solution import PER_REPEAT
from planfront.engine.jobs.patrol.search.worker import SearchThread, collect
from planfront.engine.model.arrays import Flags
from planfront.engine.model.budget import Budget, Request
from planfront.engine.pareto.archive import Archive
from planfront.engine.routing.search.anneal import Annealer
from planfront.engine.search.kernels import new_halt, run_together

# Temperatures, as shares of the cost of a leg and a repeat.
_HOT = 0.2
_COLD = 0.005
_LEAST_MOVES = 20
_MOVES_PER_SQUARE = 4
# Prices of a repeat, as shares of the cost of a leg.
_ONLY_COST = 1e-5
_WITH_LIMIT = 0.3
_ONLY_REPEATS = 100.0


class FixedPaths:
    def __init__(
        self, instance: Instance, request: Request, budget: Budget, archive: Archive[bytes]
    ) -> None:
        self._instance = instance
        self._budget = budget
        self.archive = archive
        self._threads = [
            SearchThread(instance, request.seed, each) for each in range(request.workers)
        ]
        self._scores = [new_scores() for _ in self._threads]
        self._states = [self._new_state(thread) for thread in self._threads]
        self._moves = 0
        self._started_s = budget.stopwatch.elapsed_s
        self._seconds = budget.remaining_s
        greedy = Annealer(instance.data, instance.prices(), self._threads[0].scratch.rng)
        greedy.run(instance.data, 0, 1.0, 1.0, new_halt())
        self._leg_cost = min(greedy.best[1] / (instance.items + 1), instance.far_cost) or 1.0
        for thread in self._threads:
            thread.solution.slots[:] = greedy.routes.slots

    @property
    def progress(self) -> float:
        budget = self._budget
        if budget.spent:
            return 1.0
        if budget.iterations is not None:
            return self._moves / budget.iterations
        return (budget.stopwatch.elapsed_s - self._started_s) / self._seconds

    def pursue(self, goal: int, limit: float, start: int | None, share: float) -> bool:
        budget = self._budget
        workers = len(self._threads)
        moves: float = (
            _MOVES_PER_SQUARE * (self._instance.items * self._instance.problem.periods + 3) ** 2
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
        return collect(self._instance, self._threads, self.archive)

    def _new_state(self, thread: SearchThread) -> AlnsState:
        instance = self._instance
        problem = self._instance.problem
        paths = new_multigraph(instance.network, len(problem.links.ids), problem.settings["paths"])
        return AlnsState(
            instance.data,
            thread.routes,
            paths[0],
            thread.path_scratch,
            thread.scratch,
            thread.queue,
            np.zeros(instance.pair_uses.shape, dtype=np.float32),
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
        thread = self._threads[number]
        state = self._states[number]
        if start is not None:
            thread.restore(start)
            state.routes.prices[:] = self._instance.prices(per_repeat)
        state.routes.prices[PER_REPEAT] = per_repeat
        state.best_with_pair[:] = np.inf
        hot, cold = (share * (self._leg_cost + per_repeat) for share in (_HOT, _COLD))
        return alns(
            self._instance.network,
            thread.solution,
            state,
            thread.found,
            self._scores[number],
            float(free),
            moves,
            hot,
            cold,
            halt,
        )
