"""The patrol job behind the interface that every job shares."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import Any, cast

import numpy as np

from planfront.engine.jobs.patrol.checks import patrol_faults
from planfront.engine.jobs.patrol.evaluate import Evaluator
from planfront.engine.jobs.patrol.job import PATROL
from planfront.engine.jobs.patrol.output.sheets import SheetWriter, overview_sheets
from planfront.engine.jobs.patrol.paper.in_parts import solved_in_parts
from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.jobs.patrol.rules_in_use import rules_beyond_the_paper
from planfront.engine.jobs.patrol.solve import Solver
from planfront.engine.jobs.patrol.studies import spread_costs
from planfront.engine.jobs.patrol.ways import Ways
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.declining import declined
from planfront.engine.model.faults import Fault
from planfront.engine.model.job import LEAST_CHANGE
from planfront.engine.model.plans import PARTIAL, Front, Plan
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.validation import Inputs, validate
from planfront.engine.pareto.fronts import efficient, with_each_plan
from planfront.engine.pareto.replanning import count_changes
from planfront.engine.report.sheets import Sheet
from planfront.engine.rounds.completing import completed
from planfront.engine.rounds.editing.finishing import Finisher
from planfront.engine.rounds.editing.settled import Settled
from planfront.engine.rounds.fleet import VehicleKind
from planfront.engine.rounds.plan import RoundsPlan
from planfront.engine.rounds.planner import RoundsPlanner
from planfront.engine.rounds.reach import LoneTrips
from planfront.engine.rounds.rules_in_use import other_rules, rules_of_time


class PatrolPlanner(RoundsPlanner):
    ways: Ways
    evaluator: Evaluator

    def __init__(self, inputs: Inputs) -> None:
        self.problem = Problem(inputs)
        super().__init__(Ways(Evaluator(self.problem)))
        self._least_trips = cache(self._measure_trips)

    def faults(self) -> list[Fault]:
        return [*super().faults(), *patrol_faults(self.problem, self.reach)]

    def lone_trips(self, period: int, kind: VehicleKind) -> LoneTrips:
        variant = self.problem.variants.number(period, kind)
        return self._least_trips(variant, kind.depot, kind.end_depot)

    def _measure_trips(self, variant: int, depot: int, end_depot: int | None) -> LoneTrips:
        layout = self.problem.layout
        is_closed = self.problem.is_closed[variant]
        start = layout.stops.leave[depot]
        end = layout.end_vertex(end_depot)
        metres = np.zeros(len(self.problem.items))
        if any(kind.max_m < np.inf for kind in self.problem.fleet):
            metres = layout.least_from(start, is_closed, True) + layout.least_to(
                end, is_closed, True
            )
        out_s = layout.least_from(start, is_closed, False)
        return LoneTrips(out_s, layout.least_to(end, is_closed, False), metres)

    def overview(self) -> list[Sheet]:
        return overview_sheets(self.problem)

    def compile(self, request: Request) -> None:
        """Compile the kernels by solving a tiny scenario."""
        spot = Table.of({"id": ["a"], "x": [0], "y": [0]})
        problem = self.problem
        settings = {"min_spread_s": "60" if any(problem.spreads_s) else ""}
        has_clock = any(rules_of_time(problem)) or any(other_rules(problem))
        depot = spot.with_column("closes", ["23:00"]) if has_clock else spot
        scenario = Scenario(PATROL, {"depot": depot, "sites": spot}, settings)
        tiny = PatrolPlanner(validate(scenario)[0])
        method = "auto" if any(rules_beyond_the_paper(problem)) else request.method
        small = Request(method, iterations=20, workers=1)
        *_, front = tiny.solve(small, Budget(iterations=20))
        if request.near is not None:
            list(tiny.solve(replace(small, near=front.plans[0]), Budget(iterations=20)))
        tiny.ways.timer.timed(0, front.plans[0]["periods"][0][0])

    def solve(self, request: Request, budget: Budget) -> Iterator[Front]:
        """Yield improving fronts. `request.start` is ignored, or new plans would resemble it."""
        if request.method != "auto" and (rules := list(rules_beyond_the_paper(self.problem))):
            raise declined(request.method, rules)
        return super().solve(request, budget)

    def _fronts(
        self, rest: Problem, settled: Settled, finisher: Finisher, request: Request, budget: Budget
    ) -> Iterator[Front]:
        solver = Solver(rest.with_history(settled.followed), settled.depots)
        if request.method != "auto" and self.locks.has_routes:
            yield from solved_in_parts(self.evaluator, self.locks.periods, request, budget)
            return
        if request.method != "auto":
            sketches = solver.by_the_paper(request, budget)
        elif request.near is None:
            sketches = solver.solve(self.reach, request, budget)
        else:
            sketches = solver.solve_near(self.reach, settled.earlier, request, budget)
        front = Front(())
        for front in with_each_plan(sketches, partial(self._finished, finisher, request.near)):
            yield replace(front, plans=self._offered(front.plans, request))
        if not (front.plans or budget.cancel.is_set()) and (outline := solver.outline()):
            plan = finisher.trimmed(outline)
            yield Front(() if plan is None else (plan,))

    def _finished(self, finisher: Finisher, near: Plan | None, sketch: Plan) -> Plan | None:
        is_timed = any("at_s" in steps[0] for routes in sketch["periods"] for steps in routes)
        plan = finisher.finished(sketch, keeps_times=is_timed)
        if plan is not None and near is not None and plan.get(LEAST_CHANGE):
            return finisher.with_earlier_times(plan, near)
        return plan

    def _offered(self, plans: tuple[Plan, ...], request: Request) -> tuple[Plan, ...]:
        if any(plan.get(PARTIAL) for plan in plans):
            return plans
        if request.near is None:
            return tuple(efficient(plans, None))
        return self._worth_offering(plans, request, partial(count_changes, self, request.near))

    def completed(self, plan: Mapping[str, Any]) -> RoundsPlan:
        return completed(self.ways.follower, plan, has_links=True)

    def _worth_offering(
        self, plans: tuple[Plan, ...], request: Request, count: Callable[[Plan], int]
    ) -> tuple[Plan, ...]:
        """Leave out plans that copy the history, or that would displace the least change.

        A dated plan is being driven already, so a saving that rewrites its past days is none.
        """
        plans = (
            tuple(
                each for each in plans if each.get(LEAST_CHANGE) or not self._copies_history(each)
            )
            or plans
        )
        least = next((each for each in plans if each.get(LEAST_CHANGE)), None)
        if least is None or self.problem.days.first is None or request.only is not None:
            return plans
        limits = least["objectives"].items()
        changed = count(least)
        return tuple(
            each
            for each in plans
            if each is least
            or any(each["objectives"][name] > limit for name, limit in limits)
            or count(each) > changed
        )

    def rivals(self, earlier: RoundsPlan, fresh: RoundsPlan) -> bool:
        """Tell whether an earlier plan may compete. The history may hold that very plan."""
        return not self._copies_history(earlier)

    def _copies_history(self, plan: Mapping[str, Any]) -> bool:
        routes = self.evaluator.read(cast(RoundsPlan, plan)) if self.problem.past_routes else ()
        return any(self.problem.is_past_route(route.served, route.passed) for route in routes)

    def study(self, name: str, request: Request, budget: Budget) -> Sheet:
        return spread_costs(self.problem, self.reach, request, budget)

    def improve(
        self, limits: Mapping[int, Floats], budget: Budget
    ) -> dict[int, tuple[Plan | None, bool]]:
        answers = {} if self.locks.has_routes else Solver(self.problem).improve(limits, budget)
        return {
            goal: (plan and dict(self.completed(plan)), proven)
            for goal, (plan, proven) in answers.items()
        }

    def sheets(self, plan: RoundsPlan) -> list[Sheet]:
        return SheetWriter(self.ways, plan).sheets()
