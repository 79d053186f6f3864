"""The one search for tours, under every rule that a scenario can have.

It takes its first plans from drafts, which spread well over all four objectives. Prices reach only
some numbers of observers and drafts know only some rules, so it then anneals for each number.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any

import moocore
import numpy as np

from planfront.engine.jobs.monitor.arcs import Arcs
from planfront.engine.jobs.monitor.editing.locks import Locks
from planfront.engine.jobs.monitor.job import MONITOR
from planfront.engine.jobs.monitor.plan import Tour
from planfront.engine.jobs.monitor.problem import Problem
from planfront.engine.jobs.monitor.search.annealing import Aim, anneal, new_scratch
from planfront.engine.jobs.monitor.search.drafts import Drafter
from planfront.engine.jobs.monitor.search.duties import (
    CHANGES,
    MISSED,
    NOBODY,
    STAFF,
    WAIT,
    WALK,
    Solution,
    new_solution,
)
from planfront.engine.jobs.monitor.search.roster import Roster
from planfront.engine.jobs.monitor.search.staffing import staff_drafts
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.validation import validate
from planfront.engine.pareto.archive import well_spread
from planfront.engine.search.kernels import new_halt, new_random, new_rng, run_together

_TIE_BREAKS = np.array([1, 1e-2, 1e-6, 1e-8, 1e-1])
_MOVES_PER_ITERATION = 25
_FIRST_MOVES = 600
_MOVES_PER_CAMP = 150
_HOT = 0.25
_COLD = 0.01
_CAMPS_FOR_LOGGING = 30
_LOG_ROOM = 400
_KEPT_PER_PLAN = 3
_LEAST_PLANS = 1000
_SHARE_FOR_DRAFTS = 0.3
_SHARE_FOR_COVER = 0.5
# The share of the drafts' tours that may lose camps for want of an observer or a break.
_FEW_SHORTENED = 0.01
_IDLE_SWEEPS = 5
_MOST_SWEEPS = 200


class Search:
    def __init__(self, problem: Problem, request: Request) -> None:
        self._problem = problem
        self._request = request
        locks = Locks(problem)
        self._roster = Roster(problem, locks, request.near)
        self._drafter: Drafter | None = None
        rest = locks.rest()
        # A draft takes no account of who watched a camp before.
        if request.near is None and rest.stations and rest.max_staff != 0:
            stations = [Arcs(rest, station) for station in rest.stations]
            self._drafter = Drafter(rest, stations, request)
        self._has_new_drafts = False
        self._drafts_hold = False
        """Whether observers can walk nearly all drafts as they are. Annealing then only covers."""
        self._most_kept = _KEPT_PER_PLAN * max(problem.settings["max_plans"] or 0, _LEAST_PLANS)
        self._instance = self._roster.instance
        self._random = new_random(request.seed, 1)
        self._goals = 4 if request.near is None else 5
        self.points: Floats = np.empty((0, 5))
        self.plans: Ints = np.empty((0, len(problem.camps)), dtype=np.int64)
        self._people = max(1.0, float(problem.people.mean()))
        self._runs = 0
        self.offer([])
        self._locked = self.plans[0]
        if request.near is not None:
            self.offer(request.near["tours"])

    def offer(self, tours: Sequence[Mapping[str, Any]]) -> None:
        """Take tours to begin from, as a plan has them, dropping those that no longer hold."""
        aim = Aim(_TIE_BREAKS, len(self._roster.names), 0, 1.0, 1.0)
        points, plans = self._anneal(self._roster.stored(tours), aim, 0, 0, new_halt())
        self._keep([(points, plans)])
        self._tell_drafter(plans)

    def front(self) -> tuple[Floats, Ints]:
        """Give the front of the plans that watch every locked camp."""
        # Reports fall due by the clock, so they must not change how the search goes on.
        latest = copy(self)
        latest._take_drafts()
        required = self._instance.is_required
        allowed = (latest.plans[:, required] != NOBODY).all(axis=1)
        allowed &= latest.points[:, STAFF] <= self._roster.most_staff
        return latest.points[allowed, : self._goals], latest.plans[allowed]

    def tours(self, plan: Sequence[int]) -> list[Tour]:
        return self._roster.tours(np.array(plan))

    def run(self, budget: Budget) -> Iterator[None]:
        half = replace(budget, iterations=budget.iterations and (budget.iterations + 1) // 2)
        yield from self._draft(half.share(_SHARE_FOR_DRAFTS))
        if not self._drafts_hold:
            yield from self._sweep(budget)
            return
        if self._request.only is None and not budget.spent:
            yield from self._sweep(budget.share(_SHARE_FOR_COVER))
            self._tell_drafter(self.plans[moocore.is_nondominated(self.points[:, [MISSED, STAFF]])])
        yield from self._draft(budget)

    def _draft(self, budget: Budget) -> Iterator[None]:
        for _ in self._drafter.run(budget) if self._drafter else ():
            self._has_new_drafts = True
            yield
        self._take_drafts()

    def _take_drafts(self) -> None:
        if self._drafter is None or not self._has_new_drafts:
            return
        self._has_new_drafts = False
        drafts = self._drafter.drafts()
        is_first = drafts != NOBODY
        rows, camps = np.nonzero(is_first & (drafts != np.arange(drafts.shape[1])))
        is_first[rows, drafts[rows, camps]] = False
        solution = self._solution(self._locked)
        scratch = new_scratch(solution, new_rng(0), len(drafts) - 1)
        named = self._roster.known
        shortened = staff_drafts(self._instance, solution, scratch, drafts, is_first, named)
        # Over several days a draft counts tours and not observers. Few camps can be searched out.
        is_faithful = self._problem.days == 1 and shortened <= _FEW_SHORTENED * is_first.sum()
        self._drafts_hold = is_faithful and len(self._locked) > _CAMPS_FOR_LOGGING
        self._keep([(scratch.points, scratch.plans)])

    def _tell_drafter(self, plans: Ints) -> None:
        if self._drafter is not None:
            for plan in plans:
                self._drafter.offer(self._roster.numbered_tours(plan))

    def _sweep(self, budget: Budget) -> Iterator[None]:
        """Go through the numbers of observers. Each run starts from the best plan for its aim."""
        left = _MOVES_PER_ITERATION * budget.iterations if budget.iterations else math.inf
        most_moves = _MOVES_PER_CAMP * min(len(self._problem.camps), 200)
        idle = 0
        for sweep in range(_MOST_SWEEPS):
            before = self._cover().sum()
            moves = min(_FIRST_MOVES * 2**sweep, max(most_moves, 2000))
            if budget.iterations:
                moves = min(moves, math.ceil(left / 12 / len(self._cover())) + 50)
            for aims in self._aims(sweep):
                tasks = [
                    partial(self._anneal, self._start(aim), aim, moves, self._runs + number)
                    for number, aim in enumerate(aims)
                ]
                self._runs = self._runs + len(tasks)
                left = left - moves * len(tasks)
                self._keep(run_together(tasks, len(tasks), budget))
                yield
                if budget.spent or (left <= 0 and sweep):
                    return
            idle = idle + 1 if self._cover().sum() == before else 0
            if idle >= (_IDLE_SWEEPS if self._drafts_hold else 4 * _IDLE_SWEEPS):
                return

    def _cover(self) -> Floats:
        """The fewest people missed with 0, 1, 2 ... observers, up to where no more are covered."""
        missed = np.full(self._roster.most_staff + 2, self._instance.people.sum())
        staff = np.minimum(self.points[:, STAFF].astype(int), len(missed) - 1)
        np.minimum.at(missed, staff, self.points[:, MISSED])
        missed = np.minimum.accumulate(missed[:-1])
        return missed[: missed.argmin() + 1]

    def _aims(self, sweep: int) -> Iterator[list[Aim]]:
        """Yield the numbers of observers to aim at.

        Sweeps climb until more observers cover nobody more, and descend, in turn.
        """
        workers = self._request.workers
        top = self._roster.most_staff
        if sweep % 2:
            limits = list(range(min(top, len(self._cover())), 0, -1))
        else:
            limits = list(range(1, top + 1))
        if (today := self._roster.earlier_staff) and top:
            limits = [min(today, top)] * 6 + limits
        batch: list[Aim] = []
        for number, staff in enumerate(limits):
            if staff > max(len(self._cover()) + 2 * workers, today):
                break
            batch.append(self._aim(staff, self._prices(for_cover=True, number=number)))
            if sweep and not self._drafts_hold:
                batch.append(self._aim(staff, self._prices(for_cover=False, number=number)))
            while len(batch) >= workers:
                yield batch[:workers]
                batch = batch[workers:]
        if batch:
            yield batch

    def _prices(self, for_cover: bool, number: int) -> Floats:
        """Give prices in people. Changes are in turn forbidden, priced and free."""
        prices = _TIE_BREAKS.copy()
        random = self._random
        if not for_cover:
            typical_s = np.array([max(self._problem.long_wait_s, 60), 400])
            prices[[WAIT, WALK]] += self._people * random.random(2) ** (3, 2) / typical_s
        if number % 3 < 2:
            prices[CHANGES] = self._people * (1e4 if number % 3 == 0 else 0.02 ** random.random())
        return prices

    def _aim(self, staff: int, prices: Floats) -> Aim:
        heat = self._people * _HOT * 0.2 ** self._random.random()
        return Aim(prices, staff, self._roster.candidates(staff), heat, self._people * _COLD)

    def _start(self, aim: Aim) -> Ints:
        """Pick a plan to start from.

        Now and then it has one observer more, who has then to be spared.
        """
        staff = self.points[:, STAFF]
        allowed = staff <= aim.most_staff + (self._random.random() < 0.3)
        best = int(np.where(allowed, self.points @ aim.prices, np.inf).argmin())
        if staff[best] > aim.most_staff:
            return self._roster.without_one(self.plans[best], self._random)
        return self.plans[best]

    def _solution(self, plan: Ints) -> Solution:
        solution = new_solution(self._instance, self._roster.longest)
        watched = np.flatnonzero(plan != NOBODY)
        solution.tours.flat[plan[watched]] = watched
        np.add.at(solution.lengths, plan[watched] // solution.tours.shape[1], 1)
        return solution

    def _anneal(
        self, start: Ints, aim: Aim, moves: int, run: int, halt: Flags
    ) -> tuple[Floats, Ints]:
        solution = self._solution(start)
        log_room = _LOG_ROOM if len(start) <= _CAMPS_FOR_LOGGING else 0
        scratch = new_scratch(solution, new_rng(self._request.seed, run), log_room)
        count = anneal(self._instance, solution, scratch, aim, moves, halt)
        return scratch.points[:count], scratch.plans[:count]

    def _keep(self, found: list[tuple[Floats, Ints]]) -> None:
        points = np.vstack([self.points, *(each for each, _ in found)])
        plans = np.vstack([self.plans, *(each for _, each in found)])
        kept = np.flatnonzero(moocore.is_nondominated(points))
        if len(kept) > self._most_kept:
            kept = kept[thinned(points[kept], self._most_kept // 2)]
        self.points = points[kept]
        self.plans = plans[kept]


def thinned(points: Floats, most: int) -> list[int]:
    """Well-spread points, and among them those that cover most for their observers and changes."""
    if len(points) <= most:
        return list(range(len(points)))
    order = np.lexsort(points.T[[WALK, WAIT, MISSED]])
    first = [goal for goal in (MISSED, STAFF, CHANGES) if goal < points.shape[1]]
    best = order[moocore.is_nondominated(points[order][:, first])]
    best = best[well_spread(points[best], most)]
    spread = well_spread(points, max(1, most - len(best))) + well_spread(points, most)
    return sorted(list(dict.fromkeys([*best.tolist(), *spread]))[:most])


def compile_search() -> None:
    """Load or compile the kernels, on one camp."""
    place: dict[str, list[Any]] = {"id": ["a"], "x": [0], "y": [0]}
    camp = {"station": "a", "people": 1, "departure": "8:00", "watch_s": 1, "max_delay_s": 1}
    camps = Table.of(place | {name: [value] for name, value in camp.items()})
    problem = Problem(validate(Scenario(MONITOR, {"stations": Table.of(place), "camps": camps}))[0])
    search = Search(problem, Request(workers=1))
    search.offer([{"station": "a", "camps": ["a"]}])
    list(search.run(Budget(iterations=1)))
