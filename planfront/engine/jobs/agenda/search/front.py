"""Run the searches on all workers, and pool what they find."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, shortest_path

from planfront.engine.jobs.agenda.problem import Problem
from planfront.engine.jobs.agenda.search.archive import merge, offer_sequence
from planfront.engine.jobs.agenda.search.destroy import NEAR, Scratch
from planfront.engine.jobs.agenda.search.loops import pass_over, roam, splice, walk
from planfront.engine.jobs.agenda.search.places import CHOICES
from planfront.engine.jobs.agenda.search.small_moves import Heat, Route, anneal, new_route
from planfront.engine.jobs.agenda.search.solution import (
    BUSY,
    END,
    START,
    VALUE,
    Instance,
    load,
    new_solution,
)
from planfront.engine.model.arrays import Flags, Ints
from planfront.engine.model.budget import Budget, Request
from planfront.engine.search.archive import EVER_ADMITTED, HELD, held, new_archive
from planfront.engine.search.kernels import new_halt, new_random, new_rng, run_together

Sequenced = tuple[int, ...]
"""The visits of a plan in order, from `START` to `END`."""

# Temperatures, as shares of the mean value of a task.
_HOT = 1.5
_WARM = 0.6
_COLD = 0.1
_ROAMING = 0.3
_POPULATION = 48
_FIRST_WALK = 200
_CHILD_WALK = 40
# The paper's passes look at every visit, which pays only while there are few.
_VISITS_FOR_PASSES = 1000
_MOST_PLANS = 1000
_ALIKE = 0.75
_IDLE_CHILDREN = 1500
_SHARE_BY_SMALL_MOVES = 0.7
_SMALL_MOVES = 800
_POLISH = 10
_SMALL_HOT = 0.5
_SMALL_WARM = 0.25
_SMALL_COLD = 0.06
# As shares of the value that a second earns.
_SMALL_TIME_PRICE = 0.1
_LATE_PRICE = 5.0
_TIME_PRICE = 0.15
_FIRST_MOVES = 60
_MOST_MOVES = 2000
_SHARE_FOR_MOST_VALUE = 0.25
_IDLE_MOVES_PER_TASK = 6000


class _Worker:
    def __init__(self, problem: Problem, instance: Instance, seed: int, number: int) -> None:
        self._instance = instance
        tasks = len(problem.tasks)
        self.solution = new_solution(instance)
        self.archive = new_archive(_MOST_PLANS, len(instance.required) + 2, np.int64)
        needs = csr_array((np.ones(len(instance.rules)), instance.rules.T), (tasks, tasks))
        follows = np.isfinite(shortest_path(needs, unweighted=True)) & ~np.eye(tasks, dtype=bool)
        self.scratch = Scratch(
            new_rng(seed, number),
            np.zeros(tasks + 1, dtype=np.bool_),
            np.zeros(tasks + 1, dtype=np.bool_),
            np.tile(np.arange(1, tasks + 3), (2, 1)),
            np.zeros(tasks + 4, dtype=np.int64),
            np.zeros(tasks + 4),
            np.zeros(tasks + 4),
            np.zeros(tasks + 4, dtype=np.int64),
            np.full((tasks, len(instance.trip_s), NEAR), -1, dtype=np.int32),
            self.solution.visits.copy(),
            self.solution.visits.copy(),
            np.zeros((tasks + 2, CHOICES, 2), dtype=np.int64),
            np.zeros((tasks + 2, CHOICES, 2)),
            connected_components(needs, directed=False)[1].astype(np.int64),
            follows @ np.column_stack([instance.value[:-1], instance.duration_s[:-1]]),
            -instance.clock_s,
        )
        self.least_busy = self.solution.visits.copy()
        """The best try at doing just what is required."""
        self._empty = self.solution.visits.copy()
        self._random = new_random(seed, number)
        # With nothing to join, this only has it compiled before the first real use.
        splice(instance, self.solution, self.scratch, self._empty, self._empty)
        is_free = instance.most_changes >= tasks and 2 < len(instance.task) <= _VISITS_FOR_PASSES
        self._route = new_route(instance) if is_free else None
        self._population: list[tuple[float, frozenset[int], Ints]] = []
        self._owed_moves = self._idle_children = 0
        self._value = (
            float(instance.value[instance.value > 0].mean()) if instance.value.any() else 1.0
        )
        self._rate = min(instance.value.sum(), 40 * self._value) / problem.horizon.length_s
        """About the value that a second earns."""
        if self._route is not None:
            self._anneal(self._route, _SMALL_HOT, 0, new_halt())  # This too only compiles it.

    def advance(self, method: str, only: int | None, moves: int, halt: Flags) -> None:
        state = (self._instance, self.solution, self.scratch, self.archive)
        value = self._value
        if not self.archive.counts[HELD] or only == BUSY:
            self.scratch.kept[:] = self.least_busy
            per_second = value / 1000
            walk(*state, 0.0, per_second, moves, value, value / 10, halt)
            self.least_busy[:] = self.scratch.kept
        elif method == "lns":
            pass_over(*state, moves, halt)
        else:
            for_value = moves if only == VALUE else int(_SHARE_FOR_MOST_VALUE * moves)
            in_passes = (moves - for_value) // 2 * (len(self._instance.task) <= _VISITS_FOR_PASSES)
            pass_over(*state, in_passes, halt)
            roam(*state, moves - for_value - in_passes, _ROAMING * value, halt)
            self._owed_moves += for_value
            while self._owed_moves > 0 and not halt[0]:
                self._owed_moves -= self._breed(min(_FIRST_WALK, 2 * moves), halt)

    def _breed(self, first_walk: int, halt: Flags) -> int:
        """Cross the fullest plans, which differ in whole districts and days."""
        instance = self._instance
        scratch = self.scratch
        population = self._population
        is_first = len(population) < _POPULATION
        if is_first:
            scratch.kept[:] = self._empty
            moves = first_walk
            hot = _HOT
        else:
            host, donor = (
                population[at][2] for at in self._random.permutation(len(population))[:2]
            )
            splice(instance, self.solution, scratch, host, donor)
            moves = _CHILD_WALK
            hot = _WARM
        spent = moves
        if self._route is not None and self._random.random() < _SHARE_BY_SMALL_MOVES:
            if len(instance.required_tasks) or len(instance.rules):
                self._walk(moves // 2, hot, halt)  # Small moves cannot bring such tasks in.
            self._anneal(self._route, _SMALL_HOT if is_first else _SMALL_WARM, moves, halt)
            spent = 2 * moves + _POLISH
            moves = _POLISH
            hot = _COLD
        score = self._walk(moves, hot, halt)
        visits = scratch.kept[: scratch.kept.tolist().index(END) + 1].copy()
        self._admit(score, frozenset(visits.tolist()), visits)
        return spent

    def _walk(self, moves: int, hot: float, halt: Flags) -> float:
        state = self._instance, self.solution, self.scratch, self.archive
        heat = hot * self._value, _COLD * self._value
        return walk(*state, math.inf, _TIME_PRICE * self._rate + 1e-12, moves, *heat, halt)

    def _anneal(self, route: Route, hot: float, moves: int, halt: Flags) -> None:
        """Improve the plan in `kept` by small moves, for about twice as long as so many others."""
        value = self._value
        rate = self._rate + 1e-12
        scratch = self.scratch
        heat = Heat(hot * value, _SMALL_COLD * value, _SMALL_TIME_PRICE * rate, _LATE_PRICE * rate)
        state = self._instance, self.solution, self.archive, route, scratch.kept
        anneal(*state, heat, _SMALL_MOVES * moves, scratch.rng, halt)

    def _admit(self, score: float, chosen: frozenset[int], visits: Ints) -> None:
        """Admit a plan to the population.

        A plan competes with the one most like it, so that the population stays diverse.
        """
        population = self._population
        is_record = all(score > each[0] + 1e-9 for each in population)
        self._idle_children = 0 if is_record else self._idle_children + 1
        if len(population) < _POPULATION:
            population.append((score, chosen, visits))
            return
        likeness = [len(chosen & other) / len(chosen | other) for _, other, _ in population]
        rival = int(
            np.argmax(likeness)
            if max(likeness) > _ALIKE
            else np.argmin([each[0] for each in population])
        )
        if score > population[rival][0]:
            population[rival] = score, chosen, visits
        if self._idle_children > _IDLE_CHILDREN:
            self._population = []
            self._idle_children = 0


class Search:
    def __init__(self, problem: Problem, instance: Instance, request: Request) -> None:
        self._instance = instance
        self._workers = [
            _Worker(problem, instance, request.seed, each) for each in range(request.workers)
        ]
        self.offer([START, END])

    def offer(self, visits: Sequence[int]) -> None:
        """Take a plan to begin from.

        A plan that lacks mandatory tasks still serves as a start, while there is no other.
        """
        for each in self._workers:
            offer_sequence(self._instance, each.archive, each.solution, np.array(visits))
            if not each.archive.counts[HELD] and load(
                self._instance, each.solution, np.array(visits)
            ):
                each.least_busy[: len(visits)] = visits

    def take_plans_of(self, other: "Search") -> None:
        first = self._workers[0]
        merge(self._instance, first.archive, first.solution, other._workers[0].archive)

    def found(self) -> list[tuple[tuple[float, ...], Sequenced]]:
        """List each plan's value and busy time, with its visits."""
        archive = self._workers[0].archive
        rows = [visits.tolist() for visits in held(archive)]
        return [
            ((-loss, busy_s), tuple(row[: row.index(END) + 1]))
            for (busy_s, loss), row in zip(archive.points.tolist(), rows, strict=False)
        ]

    def unplaced(self) -> list[int]:
        """List the required tasks that the best try lacks, while there is no plan."""
        top = self._workers[0].least_busy.tolist()
        placed = self._instance.task[top[: top.index(END)]]
        return np.setdiff1d(self._instance.required_tasks, placed).tolist()

    def run(self, method: str, only: int | None, budget: Budget) -> Iterator[None]:
        workers = self._workers
        first = self._workers[0]
        most = budget.iterations or math.inf
        spent = 0
        last_news = 0
        for rounds in count():
            left = (most - spent) / len(workers)
            moves = math.ceil(min(_MOST_MOVES, _FIRST_MOVES * (rounds + 1), left))
            news = first.archive.counts[EVER_ADMITTED]
            tasks = [partial(each.advance, method, only, moves) for each in workers]
            run_together(tasks, len(tasks), budget)
            for giver, taker in [
                *((each, first) for each in workers[1:]),
                *((first, each) for each in workers[1:]),
            ]:
                merge(self._instance, taker.archive, taker.solution, giver.archive)
            spent += moves * len(workers)
            last_news = spent if first.archive.counts[EVER_ADMITTED] > news else last_news
            yield
            patience = max(_IDLE_MOVES_PER_TASK * len(self._instance.required), 4 * last_news)
            if budget.spent or spent >= most or spent - last_news > patience:
                return
