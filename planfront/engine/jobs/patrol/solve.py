"""The front by the method asked for."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from planfront.engine.jobs.patrol.exact.model import exact_problem
from planfront.engine.jobs.patrol.job import EXTRA_COSTS_PCT, PATROL
from planfront.engine.jobs.patrol.paper.fixed_paths import FixedPaths
from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.jobs.patrol.rules_in_use import rules_beyond_the_paper
from planfront.engine.jobs.patrol.search.front import Search
from planfront.engine.jobs.patrol.search.instance import Instance
from planfront.engine.jobs.patrol.search.near import NearSearch
from planfront.engine.jobs.patrol.search.rerouting import Rerouter
from planfront.engine.jobs.patrol.snapshot import END_OF_PERIOD, decode_pose, encode_pose, link_step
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
from planfront.engine.rounds.editing.finishing import Periods
from planfront.engine.rounds.plan import Step
from planfront.engine.rounds.reach import Reach
from planfront.engine.rounds.search.near import EarlierRoute, hurried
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


def _front_of(
    writer: PlanWriter[bytes], fresh: Archive[bytes], copies: Archive[bytes], only: int | None
) -> Front:
    shown = _thinned(fresh or copies, _most_plans(fresh or copies))
    return Front(
        writer.plans(shown, only, None), warnings=() if fresh or not copies else (_ONLY_COPIES,)
    )


def _outline(instance: Instance, search: Search) -> Periods | None:
    return None if search.latest is None else instance.routes(search.latest)


class Solver:
    """Its plans are sketches. They lack what is settled, and their figures are the search's own."""

    def __init__(self, problem: Problem, known: Mapping[str, int] | None = None) -> None:
        """The vehicles that are `known` with their depots are told apart."""
        self._problem = problem
        self._known = known or {}
        self._step = cache(partial(link_step, problem.links))
        self._retimer = cache(lambda instance: Rerouter(instance, 0, 0))
        self.outline: Callable[[], Periods | None] = lambda: None
        """Gives the stops of the last routes that were tried, which may break rules."""

    def _measured(self, request: Request, budget: Budget) -> Instance:
        with budget.stopwatch.paused():
            budget.announce("Measuring trips")
            is_exact = PATROL.method(request.method).exact
            return Instance(self._problem, self._known, request.workers, budget, for_proof=is_exact)

    def solve_near(
        self, reach: Reach, routes: Sequence[EarlierRoute], request: Request, budget: Budget
    ) -> Iterator[Front]:
        """Yield plans whose changes are not yet counted, so that some may dominate others."""
        instance = self._measured(request, budget)
        if self._problem.settings["now"] is not None:
            budget = hurried(budget, request, instance.items * self._problem.periods)
        search = NearSearch(instance, reach, request, routes)
        self.outline = lambda: _outline(instance, search.searches[0])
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

    def solve(self, reach: Reach, request: Request, budget: Budget) -> Iterator[Front]:
        instance = self._measured(request, budget)
        only = goal_number(PATROL.objectives, request.only)
        writer = PlanWriter(PATROL.objectives, partial(self._fields, instance))
        search = Search(instance, reach, request)
        self.outline = lambda: _outline(instance, search)
        work = search.run(budget, only)
        return paced(work, lambda: _front_of(writer, search.archive, search.copies, only))

    def by_the_paper(self, request: Request, budget: Budget) -> Iterator[Front]:
        instance = self._measured(request, budget)
        only = goal_number(PATROL.objectives, request.only)
        archive = Archive[bytes](2)
        writer = PlanWriter(PATROL.objectives, partial(self._fields, instance))

        def searched() -> Front:
            numbers = [
                at for at, item in enumerate(archive.items) if not instance.copies_history(item)
            ]
            fresh = Archive.of(archive.points[numbers], [archive.items[at] for at in numbers])
            return _front_of(writer, fresh, archive, only)

        def with_fixed_paths(method: str, own: Budget) -> Iterator[Front]:
            budget.announce("Searching for better routes")
            search = FixedPaths(instance, request, own, archive)
            random = new_random(request.seed)
            work = FRAMEWORKS[method](search, random) if only is None else one_end(search, only)
            return paced(work, searched)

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

    def _fields(self, instance: Instance, snapshot: bytes) -> Plan:
        if any(self._problem.spreads_s) and self._problem.may_wait:
            snapshot = self._retimer(instance).retimed(snapshot)
        return self._fields_as_timed(instance, snapshot)

    def _fields_as_timed(self, instance: Instance, snapshot: bytes) -> Plan:
        """Write a plan's routes. Where the search kept no timetable, they have no times."""
        numbers, times = instance.parts(snapshot)
        last_end = encode_pose(instance.network.stops.first_pose[0] - 1)
        periods = []
        of_periods = np.split(numbers, np.flatnonzero(numbers == END_OF_PERIOD) + 1)[:-1]
        for period, (of_period, at_s) in enumerate(zip(of_periods, times.tolist(), strict=True)):
            ends = np.flatnonzero((last_end <= of_period) & (of_period < END_OF_PERIOD))
            parts = enumerate(np.split(of_period, ends + 1)[:-1])
            driven = {vehicle: part[:-1].tolist() for vehicle, part in parts if len(part) > 1}
            routes = []
            for vehicle, departure in zip(driven, instance.departures(period, driven), strict=True):
                if at_s:
                    departure["at_s"] = tidy(at_s[instance.items + vehicle]) or 0
                routes.append([departure, *self._steps(instance, departure, driven[vehicle], at_s)])
            periods.append(routes)
        return {"periods": periods}

    def _steps(
        self, instance: Instance, departure: Step, numbers: list[int], at_s: list[float]
    ) -> Iterator[Step]:
        stops = instance.network.stops
        arc_of_edge = self._problem.layout.arc_of_edge
        for number in numbers:
            if number == len(arc_of_edge) - 1:
                yield {"depot": departure["depot"]}
            elif number >= 0:
                if arc_of_edge[number] >= 0:
                    yield self._step(arc_of_edge[number], False)
            elif stops.arc[pose := decode_pose(number)] >= 0:
                yield self._step(stops.arc[pose], True)
            else:
                site: Step = {"site": self._problem.items[stops.item[pose]].id}
                yield {**site, "at_s": tidy(at_s[stops.item[pose]]) or 0} if at_s else site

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
            instance := Instance(problem, {}, 1, budget, for_proof=True)
        )
        writer = PlanWriter[tuple[bytes]](
            PATROL.objectives, lambda item: self._fields(instance, *item)
        )
        answers = solve_steps(Oracle(model, 1), limits, budget, writer.plan)
        return {goal: (plan, proven and has_all_paths) for goal, (plan, proven) in answers.items()}
