"""Run the searches on all workers, and pool what they find."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, shortest_path

from planfront.engine.agenda.destroy import NEAR, Tools
from planfront.engine.agenda.diary import BUSY, END, START, VALUE, Case, new_diary
from planfront.engine.agenda.places import CHOICES
from planfront.engine.agenda.problem import Problem
from planfront.engine.agenda.shelf import COUNT, NEWS, merge, new_shelf, offer_sequence
from planfront.engine.agenda.walks import pass_over, roam, splice, walk
from planfront.engine.kernels import new_random, new_rng, run_together
from planfront.engine.model.arrays import Flags, Ints
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.clock import since_midnight_s

Sequenced = tuple[int, ...]
"""The visits of a plan in order, from `START` to `END`."""

# Temperatures, as shares of the mean value of a task.
_HOT, _WARM, _COLD, _ROAMING = 1.5, 0.6, 0.1, 0.3
_POPULATION, _FIRST_WALK, _CHILD_WALK = 48, 200, 40
# The paper's passes look at every visit, which pays only while there are few.
_VISITS_FOR_PASSES = 1000
_ALIKE = 0.75
_IDLE_CHILDREN = 1500
_TIME_PRICE = 0.15
_FIRST_MOVES, _MOST_MOVES = 60, 2000
_SHARE_FOR_MOST_VALUE = 0.25
_IDLE_MOVES_PER_TASK = 6000


class _Worker:
    def __init__(self, problem: Problem, case: Case, seed: int, number: int) -> None:
        self._case, tasks = case, len(problem.tasks)
        self.diary, self.shelf = new_diary(case), new_shelf(case)
        needs = csr_array((np.ones(len(case.rules)), case.rules.T), (tasks, tasks))
        follows = np.isfinite(shortest_path(needs, unweighted=True)) & ~np.eye(tasks, dtype=bool)
        self.tools = Tools(
            new_rng(seed, number),
            np.zeros(tasks + 1, dtype=np.bool_),
            np.zeros(tasks + 1, dtype=np.bool_),
            np.tile(np.arange(1, tasks + 3), (2, 1)),
            np.zeros(tasks + 4, dtype=np.int64),
            np.zeros(tasks + 4),
            np.zeros(tasks + 4),
            np.zeros(tasks + 4, dtype=np.int64),
            np.full((tasks, len(case.trip_s), NEAR), -1, dtype=np.int32),
            self.diary.visits.copy(),
            self.diary.visits.copy(),
            np.zeros((tasks + 2, CHOICES, 2), dtype=np.int64),
            np.zeros((tasks + 2, CHOICES, 2)),
            connected_components(needs, directed=False)[1].astype(np.int64),
            follows @ np.column_stack([case.value[:-1], case.duration_s[:-1]]),
            -float(since_midnight_s(problem.horizon.moment(0))),
        )
        self.least_busy = self.diary.visits.copy()
        """The best try at doing just what is required."""
        self._empty = self.diary.visits.copy()
        self._random = new_random(seed, number)
        # With nothing to join, this only has it compiled before the first real use.
        splice(case, self.diary, self.tools, self._empty, self._empty)
        self._population: list[tuple[float, frozenset[int], Ints]] = []
        self._owed_moves = self._idle_children = 0
        self._value = float(case.value[case.value > 0].mean()) if case.value.any() else 1.0
        self._length_s = problem.horizon.length_s

    def advance(self, method: str, only: int | None, moves: int, halt: Flags) -> None:
        state, value = (self._case, self.diary, self.tools, self.shelf), self._value
        if not self.shelf.counts[COUNT] or only == BUSY:
            self.tools.kept[:], per_second = self.least_busy, value / 1000
            walk(*state, 0.0, per_second, moves, value, value / 10, halt)
            self.least_busy[:] = self.tools.kept
        elif method == "lns":
            pass_over(*state, moves, halt)
        else:
            for_value = moves if only == VALUE else int(_SHARE_FOR_MOST_VALUE * moves)
            in_passes = (moves - for_value) // 2 * (len(self._case.task) <= _VISITS_FOR_PASSES)
            pass_over(*state, in_passes, halt)
            roam(*state, moves - for_value - in_passes, _ROAMING * value, halt)
            self._owed_moves += for_value
            while self._owed_moves > 0 and not halt[0]:
                self._owed_moves -= self._breed(min(_FIRST_WALK, 2 * moves), halt)

    def _breed(self, first_walk: int, halt: Flags) -> int:
        """The fullest plans differ in whole districts and days, so they are crossed."""
        case, tools, population = self._case, self.tools, self._population
        if len(population) < _POPULATION:
            tools.kept[:], moves, hot = self._empty, first_walk, _HOT
        else:
            host, donor = (
                population[at][2] for at in self._random.permutation(len(population))[:2]
            )
            splice(case, self.diary, tools, host, donor)
            moves, hot = _CHILD_WALK, _WARM
        per_second = _TIME_PRICE * min(case.value.sum(), 40 * self._value) / self._length_s + 1e-12
        heat = hot * self._value, _COLD * self._value
        score = walk(case, self.diary, tools, self.shelf, math.inf, per_second, moves, *heat, halt)
        visits = tools.kept[: tools.kept.tolist().index(END) + 1].copy()
        self._admit(score, frozenset(visits.tolist()), visits)
        return moves

    def _admit(self, score: float, held: frozenset[int], visits: Ints) -> None:
        """A plan competes with the one most like it, so that the population stays diverse."""
        population = self._population
        is_record = all(score > each[0] + 1e-9 for each in population)
        self._idle_children = 0 if is_record else self._idle_children + 1
        if len(population) < _POPULATION:
            population.append((score, held, visits))
            return
        likeness = [len(held & other) / len(held | other) for _, other, _ in population]
        rival = int(
            np.argmax(likeness)
            if max(likeness) > _ALIKE
            else np.argmin([each[0] for each in population])
        )
        if score > population[rival][0]:
            population[rival] = score, held, visits
        if self._idle_children > _IDLE_CHILDREN:
            self._population, self._idle_children = [], 0


class Search:
    def __init__(self, problem: Problem, case: Case, request: Request) -> None:
        self._case = case
        self._workers = [
            _Worker(problem, case, request.seed, each) for each in range(request.workers)
        ]
        self.offer([START, END])

    def offer(self, visits: Sequence[int]) -> None:
        for each in self._workers:
            offer_sequence(self._case, each.shelf, each.diary, np.array(visits))

    def found(self) -> list[tuple[tuple[float, float], Sequenced]]:
        """Each plan's value and busy time, with its visits."""
        shelf = self._workers[0].shelf
        rows = shelf.visits[shelf.slot[: shelf.counts[COUNT]]].tolist()
        return [
            ((value, busy_s), tuple(row[: row.index(END) + 1]))
            for (value, busy_s), row in zip(shelf.points.tolist(), rows, strict=False)
        ]

    def unplaced(self) -> list[int]:
        """While there is no plan: the required tasks that the best try lacks."""
        top = self._workers[0].least_busy.tolist()
        placed = self._case.task[top[: top.index(END)]]
        return np.setdiff1d(self._case.required_tasks, placed).tolist()

    def run(self, method: str, only: int | None, budget: Budget) -> Iterator[None]:
        workers, first = self._workers, self._workers[0]
        most, spent, last_news = budget.iterations or math.inf, 0, 0
        for rounds in count():
            left = (most - spent) / len(workers)
            moves = math.ceil(min(_MOST_MOVES, _FIRST_MOVES * (rounds + 1), left))
            news = first.shelf.counts[NEWS]
            tasks = [partial(each.advance, method, only, moves) for each in workers]
            run_together(tasks, len(tasks), budget)
            for giver, taker in [
                *((each, first) for each in workers[1:]),
                *((first, each) for each in workers[1:]),
            ]:
                merge(self._case, taker.shelf, taker.diary, giver.shelf)
            spent += moves * len(workers)
            last_news = spent if first.shelf.counts[NEWS] > news else last_news
            yield
            patience = max(_IDLE_MOVES_PER_TASK * len(self._case.required), 4 * last_news)
            if budget.spent or spent >= most or spent - last_news > patience:
                return
