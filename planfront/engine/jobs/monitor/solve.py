"""The front by the method asked for, and the interactive step."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache, cached_property
from typing import TypeVar

import moocore
import numpy as np

from planfront.engine.jobs.monitor.arcs import Arcs
from planfront.engine.jobs.monitor.exact.model import exact_problem
from planfront.engine.jobs.monitor.job import MONITOR
from planfront.engine.jobs.monitor.plan import MonitorPlan, Tour
from planfront.engine.jobs.monitor.problem import Problem, Tours
from planfront.engine.jobs.monitor.search.front import Search
from planfront.engine.jobs.monitor.search.staffing import StaffingSearch, thinned
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget, Request, all_cores
from planfront.engine.model.plans import Front, Plan
from planfront.engine.pareto.archive import Archive
from planfront.engine.pareto.exact import ExactRun
from planfront.engine.pareto.fronts import PlanWriter, goal_number, paced
from planfront.engine.pareto.improve import solve_steps
from planfront.engine.pareto.oracle import Oracle
from planfront.engine.search.proving import ProofAttempt, search_and_prove

# Up to these sizes a proof has a fair chance: camps of one station and of all, and arcs.
_STATION_FOR_WHOLE_FRONT = 15
_CAMPS_FOR_WHOLE_FRONT = 30
_ARCS_FOR_ONE_PLAN = 8000
_SEARCH_BEFORE_PROOF = 400
_SHARE_FOR_PRICES = 0.3
_SHARE_FOR_COVER = 0.5

Item = TypeVar("Item")


def solve_rota(problem: Problem, request: Request, budget: Budget) -> Iterator[Front]:
    """The front under rules that the paper's model lacks, or near an earlier plan."""
    with budget.stopwatch.paused():
        budget.announce("Measuring walks")
        search = StaffingSearch(problem, request)
    if request.start is not None:
        search.offer(request.start["tours"])
    objectives = MONITOR.near(request.near).objectives
    writer = PlanWriter[tuple[int, ...]](objectives, lambda plan: {"tours": search.tours(plan)})
    only = goal_number(objectives, request.only)

    def front() -> Front:
        archive = _thinned(Archive.of(*search.front()), problem.settings["max_plans"])
        return Front(writer.plans(archive, only, None))

    budget.announce("Searching for better tours")
    yield from paced(search.run(budget), front)


def _thinned(archive: Archive[Item], most: int | None) -> Archive[Item]:
    kept = thinned(archive.points, most or len(archive))
    return Archive.of(archive.points[kept], [archive.items[index] for index in kept])


class Solver:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._tour = cache(self._describe_tour)

    @cached_property
    def _stations(self) -> list[Arcs]:
        return [Arcs(self._problem, station) for station in self._problem.stations]

    @cached_property
    def _oracle(self) -> Oracle:
        """The oracle, whose models are kept from one interactive step to the next."""
        return Oracle(exact_problem(self._problem, self._stations), max(all_cores(), 3))

    def solve(self, request: Request, budget: Budget, start: Tours = ()) -> Iterator[Front]:
        problem = self._problem
        writer = PlanWriter(MONITOR.objectives, self._fields)
        only = goal_number(MONITOR.objectives, request.only)
        most = problem.settings["max_plans"] if request.method == "auto" else None
        with budget.stopwatch.paused():
            budget.announce("Measuring walks")
            exact = ExactRun(exact_problem(problem, self._stations), request.workers)

        def proven() -> Front:
            allowed = self._keeping_locks(exact.archive)
            plans = writer.plans(_thinned(allowed, most), only, None)
            complete = exact.complete and len(plans) == len(allowed)
            return Front(plans, True, complete, exact.warnings)

        if request.method != "auto":
            budget.announce("Solving the exact model")
            yield from paced(exact.run(request.method, budget, problem.settings, only), proven)
            return
        search = Search(problem, self._stations, request)
        search.offer(start)

        covering: list[tuple[Floats, Tours]] = []

        def searched() -> Front:
            archive = search.front()
            for point, tours in covering:
                archive.offer(point.tolist(), tours)
            return Front(writer.plans(_thinned(self._keeping_locks(archive), most), only, None))

        def work(own: Budget) -> Iterator[None]:
            """Run the searches.

            Prices find only some numbers of observers, so the cover of each is searched too.
            """
            half = replace(own, iterations=own.iterations and (own.iterations + 1) // 2)
            yield from search.run(half.share(_SHARE_FOR_PRICES))
            if only is None and not own.spent:
                yield from self._cover(search, request, own.share(_SHARE_FOR_COVER), covering)
            yield from search.run(own)

        def search_within(own: Budget) -> Iterator[Front]:
            budget.announce("Searching for better tours")
            return paced(work(own), searched)

        def prove(own: Budget) -> Front | None:
            budget.announce("Proving the front")
            list(exact.run("complete", own, problem.settings, only))
            if exact.finished:
                return proven()
            for tours in exact.archive.items:
                search.offer(tours)
            return None

        proof = ProofAttempt(prove, 0.8, _SEARCH_BEFORE_PROOF)
        in_reach = self._proof_is_in_reach(only)
        yield from search_and_prove(search_within, proof if in_reach else None, budget)

    def improve(
        self, limits: Mapping[int, Floats], budget: Budget
    ) -> dict[int, tuple[Plan | None, bool]]:
        if not self._proof_is_in_reach(only=0):
            return {}
        writer = PlanWriter(MONITOR.objectives, self._fields)
        return solve_steps(self._oracle, limits, budget, writer.plan)

    def _cover(
        self, search: Search, request: Request, budget: Budget, found: list[tuple[Floats, Tours]]
    ) -> Iterator[None]:
        """Add the plans that cover most for their observers to `found`, and to the search."""
        problem = self._problem
        archive = search.front()
        staffing = StaffingSearch(problem, request, cover_only=True)
        for index in np.flatnonzero(moocore.is_nondominated(archive.points[:, :2])).tolist():
            staffing.offer(self._fields(archive.items[index])["tours"])
        yield from staffing.run(budget)
        for point, plan in zip(*staffing.front(), strict=True):
            tours = tuple(
                (
                    problem.station_number[each["station"]],
                    tuple(problem.camp_number[key] for key in each["camps"]),
                )
                for each in staffing.tours(plan)
            )
            found.append((point, tours))
            search.offer(tours)

    def _keeping_locks(self, archive: Archive[Tours]) -> Archive[Tours]:
        """Keep the plans that watch every locked camp.

        This comes before the front is thinned, or few of the plans that are left would count.
        """
        kept = np.flatnonzero(archive.points[:, 0] <= self._problem.most_missed).tolist()
        if len(kept) == len(archive):
            return archive
        items = archive.items
        return Archive.of(archive.points[kept], [items[index] for index in kept])

    def _proof_is_in_reach(self, only: int | None) -> bool:
        if only is None:
            sizes = [len(arcs.station.camps) for arcs in self._stations]
            return max(sizes) <= _STATION_FOR_WHOLE_FRONT and sum(sizes) <= _CAMPS_FOR_WHOLE_FRONT
        return sum(arcs.follows.sum() for arcs in self._stations) <= _ARCS_FOR_ONE_PLAN

    def _fields(self, tours: Tours) -> MonitorPlan:
        return {"tours": [self._tour(*tour) for tour in tours]}

    def _describe_tour(self, station: int, camps: tuple[int, ...]) -> Tour:
        ids = self._problem.camps.ids
        return {
            "station": self._problem.station_places.ids[station],
            "camps": [ids[camp] for camp in camps],
            "observer": "",  # The planner numbers them.
        }
