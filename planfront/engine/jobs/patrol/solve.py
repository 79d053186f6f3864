"""The front by the method asked for."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from planfront.engine.jobs.patrol.exact.model import exact_problem
from planfront.engine.jobs.patrol.job import EXTRA_COSTS_PCT, PATROL
from planfront.engine.jobs.patrol.paper.fixed_paths import FixedPaths
from planfront.engine.rounds.plan import PatrolPlan, Step
from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.jobs.patrol.rules_in_use import rules_beyond_the_paper
from planfront.engine.jobs.patrol.search.front import Search
from planfront.engine.jobs.patrol.search.instance import Instance
from planfront.engine.jobs.patrol.search.near import EarlierRoute, NearSearch
from planfront.engine.jobs.patrol.search.rerouting import Rerouter
from planfront.engine.jobs.patrol.snapshot import END_OF_PERIOD, decode_pose, encode_pose, plan_step
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.job import LEAST_CHANGE
from planfront.engine.model.plans import Front, Plan, tidy
from planfront.engine.pareto.archive import Archive, well_spread
from planfront.engine.pareto.directed import FRAMEWORKS, one_end
from planfront.engine.pareto.exact import ExactRun
from planfront.engine.pareto.fronts import PlanWriter, goal_number, paced
from planfront.engine.pareto.improve import solve_steps
from planfront.engine.pareto.oracle import Oracle
from planfront.engine.search.kernels import new_random

# A plan lists every link driven, so large ones are kept in smaller numbers.
_MOST_STEPS = 1_500_000
_LEAST_PLANS = 30
_MOST_PLANS = 300
_MOVES_BEFORE_PROOF = 3000
_LEGS_FOR_ONE_PLAN = 200
_ONLY_COPIES = "No plan was found that differs from the history in every route."
_FIXED_PATHS_ONLY = (
    "These plans are the best on the few paths between two stops that the setting paths allows. "
    "Other paths may give better ones."
)


def _thinned(archive: Archive[bytes], most: int) -> Archive[bytes]:
    """Pick plans that are well spread, and those that the table of savings names."""
    costs = archive.points[:, 0]
    limits = np.outer(costs[:1], 1 + np.array(EXTRA_COSTS_PCT) / 100).ravel()
    kept = sorted(
        {*well_spread(archive.points, most), *np.searchsorted(costs, limits, "right") - 1}
    )
    return Archive.of(archive.points[kept], [archive.items[at] for at in kept])


def _most_plans(archive: Archive[bytes]) -> int:
    steps = len(archive.items[0]) // 4 if archive else 1
    return int(np.clip(_MOST_STEPS // steps, _LEAST_PLANS, _MOST_PLANS))


class Solver:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._step = cache(partial(plan_step, problem))
        self._retimer = cache(lambda instance: Rerouter(instance, 0, 0))

    def _measured(self, request: Request, budget: Budget) -> Instance:
        with budget.stopwatch.paused():
            budget.announce("Measuring trips")
            return Instance(
                self._problem,
                request.workers,
                budget,
                tells_apart=request.near is not None,
                for_proof=PATROL.method(request.method).exact,
            )

    def solve_near(
        self, routes: Sequence[EarlierRoute], request: Request, budget: Budget
    ) -> Iterator[Front]:
        """Yield plans whose changes are not yet counted, so that some may dominate others."""
        instance = self._measured(request, budget)
        search = NearSearch(instance, request, routes)
        writer = PlanWriter(PATROL.objectives, partial(self._fields, instance))
        written = cache(lambda snapshot: writer.plan(instance.point(snapshot), snapshot))
        # The plan of least change keeps its departures, even where others would wait less.
        as_timed = PlanWriter(PATROL.objectives, partial(self._fields_as_timed, instance))
        marked = cache(
            lambda snapshot: {
                **as_timed.plan(instance.point(snapshot), snapshot),
                LEAST_CHANGE: True,
            }
        )

        def searched() -> Front:
            parts = [
                _thinned(each.archive, _most_plans(each.archive) // 4) for each in search.searches
            ]
            least = [marked(search.least_changed)] if search.least_changed else []
            return Front((*least, *(written(item) for part in parts for item in part.items)))

        return paced(search.run(budget), searched)

    def solve(self, request: Request, budget: Budget) -> Iterator[Front]:
        instance = self._measured(request, budget)
        only = goal_number(PATROL.objectives, request.only)
        archive = Archive[bytes](2)
        writer = PlanWriter(PATROL.objectives, partial(self._fields, instance))

        def front_of(fresh: Archive[bytes], copies: Archive[bytes]) -> Front:
            shown = _thinned(fresh or copies, _most_plans(fresh or copies))
            return Front(writer.plans(shown, only, None), warnings=() if fresh else (_ONLY_COPIES,))

        def searched() -> Front:
            fresh = [
                at for at, each in enumerate(archive.items) if not instance.copies_history(each)
            ]
            return front_of(
                Archive.of(archive.points[fresh], [archive.items[at] for at in fresh]), archive
            )

        def with_fixed_paths(method: str, own: Budget) -> Iterator[Front]:
            budget.announce("Searching for better routes")
            search = FixedPaths(instance, request, own, archive)
            random = new_random(request.seed)
            work = FRAMEWORKS[method](search, random) if only is None else one_end(search, only)
            return paced(work, searched)

        if request.method == "auto":
            auto = Search(instance, request)
            yield from paced(auto.run(budget, only), lambda: front_of(auto.archive, auto.copies))
            return
        if request.method in FRAMEWORKS:
            yield from with_fixed_paths(request.method, budget)
            return
        model, has_all_paths = exact_problem(instance)
        exact = ExactRun(model, request.workers)
        keeps_unproven = request.method == "exact"
        if keeps_unproven:
            brief = replace(budget.share(0.3), iterations=_MOVES_BEFORE_PROOF)
            yield from with_fixed_paths("ebsh-star", brief)

        def proven() -> Front:
            for point, (snapshot,) in exact.archive:
                archive.offer(point, snapshot)
            if keeps_unproven and not exact.finished:
                return searched()
            plans = writer.plans(archive, only, None)
            warnings = () if has_all_paths else (_FIXED_PATHS_ONLY,)
            return Front(plans, has_all_paths, has_all_paths and exact.complete, warnings)

        budget.announce("Solving the exact model")
        method = "complete" if keeps_unproven else request.method
        yield from paced(exact.run(method, budget, self._problem.settings, only), proven)

    def _fields(self, instance: Instance, snapshot: bytes) -> PatrolPlan:
        if self._problem.min_spread_s and self._problem.may_wait:
            snapshot = self._retimer(instance).retimed(snapshot)
        return self._fields_as_timed(instance, snapshot)

    def _fields_as_timed(self, instance: Instance, snapshot: bytes) -> PatrolPlan:
        """Write a plan. Where the search kept no timetable, `completed` adds the times."""
        numbers, times = instance.parts(snapshot)
        stops = instance.network.stops
        periods: list[list[list[Step]]] = [[]]
        route: list[Step] = []
        last_depot = encode_pose(stops.first_pose[0] - 1)
        vehicle = 0
        used = Counter[int]()
        for number in numbers.tolist():
            if number == END_OF_PERIOD:
                periods.append([])
                vehicle = 0
                used = Counter()
            elif last_depot <= number < 0:
                if route:
                    departure = self._departure(instance, len(periods) - 1, vehicle, used)
                    if times.size:
                        at_s = times[len(periods) - 1, instance.items + vehicle]
                        departure["at_s"] = tidy(at_s) or 0
                    route.insert(0, departure)
                periods[-1] += [route] if route else []
                route = []
                vehicle += 1
            elif step := self._step(number):
                if times.size and "site" in step:
                    at_s = times[len(periods) - 1, stops.item[decode_pose(number)]]
                    step = {**step, "at_s": tidy(at_s) or 0}
                route.append(step)
        return {"periods": periods[:-1]}

    def _departure(self, instance: Instance, period: int, vehicle: int, used: Counter[int]) -> Step:
        """Give a route's first step.

        Of vehicles that are alike, the first in the fleet are the ones that drive.
        """
        kinds = instance.data.vehicles.type
        depot = instance.data.nodes.first_pose[instance.items + vehicle]
        alike = np.flatnonzero((kinds == kinds[vehicle]) & ~instance.is_away(period))
        driver = instance.vehicle_ids[alike[used[kinds[vehicle]]]]
        used[kinds[vehicle]] += 1
        return {"depot": self._problem.tables["depot"]["id"][depot], "vehicle": driver}

    def improve(
        self, limits: Mapping[int, Floats], budget: Budget
    ) -> dict[int, tuple[Plan | None, bool]]:
        problem = self._problem
        if (
            any(rules_beyond_the_paper(problem))
            or len(problem.layout.stops.item) ** 2 * problem.periods > _LEGS_FOR_ONE_PLAN
        ):
            return {}
        model, has_all_paths = exact_problem(
            instance := Instance(problem, 1, budget, for_proof=True)
        )
        writer = PlanWriter[tuple[bytes]](
            PATROL.objectives, lambda item: self._fields(instance, *item)
        )
        answers = solve_steps(Oracle(model, 1), limits, budget, writer.plan)
        return {goal: (plan, proven and has_all_paths) for goal, (plan, proven) in answers.items()}
