"""The patrol job behind the interface that every job shares."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from planfront.engine.jobs.patrol.checks import problem_faults
from planfront.engine.jobs.patrol.editing.adjusting import transferred
from planfront.engine.jobs.patrol.editing.changes import changes
from planfront.engine.jobs.patrol.editing.locks import Locks
from planfront.engine.jobs.patrol.evaluate import Evaluator
from planfront.engine.jobs.patrol.job import PATROL
from planfront.engine.jobs.patrol.output.sheets import overview_sheets, plan_sheets
from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.jobs.patrol.replanning import solved
from planfront.engine.jobs.patrol.solve import Solver
from planfront.engine.jobs.patrol.studies import spread_costs
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.editing.adjusting import Transfer
from planfront.engine.model.editing.changes import Change
from planfront.engine.model.faults import Fault, infeasible
from planfront.engine.model.job import LEAST_CHANGE
from planfront.engine.model.planner import Planner
from planfront.engine.model.plans import Evaluation, Front, Plan
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.validation import Inputs, validate
from planfront.engine.pareto.replanning import with_changes_counted
from planfront.engine.report.sheets import Sheet


class PatrolPlanner(Planner):
    def __init__(self, inputs: Inputs) -> None:
        self.problem = Problem(inputs)
        self._evaluator = Evaluator(self.problem)
        self._locks = Locks(self.problem, self._evaluator)

    def faults(self) -> list[Fault]:
        return [*problem_faults(self.problem), *self._locks.faults()]

    def overview(self) -> list[Sheet]:
        return overview_sheets(self.problem)

    def compile(self, request: Request) -> None:
        """Compile the kernels by solving a tiny scenario."""
        spot, problem = Table.of({"id": ["a"], "x": [0], "y": [0]}), self.problem
        settings = {
            "start": "08:00" * problem.has_clock,
            "min_spread_s": "60" * bool(problem.min_spread_s),
        }
        tiny = PatrolPlanner(
            validate(Scenario(PATROL, {"depot": spot, "sites": spot}, settings))[0]
        )
        method = "auto" if problem.has_clock else request.method
        small = Request(method, iterations=20, workers=1)
        *_, front = tiny.solve(small, Budget(iterations=20))
        if request.near is not None:
            list(tiny.solve(replace(small, near=front.plans[0]), Budget(iterations=20)))

    def solve(self, request: Request, budget: Budget) -> Iterator[Front]:
        """Yield improving fronts. `request.start` is ignored, or new plans would resemble it."""
        if self._locks:
            fronts = self._locks.solve(request, budget)
        else:
            fronts = solved(self.problem, self._evaluator, request, budget)
        if self.problem.has_clock and self.problem.max_wait_s < math.inf:
            fronts = _naming_the_limit_on_waiting(fronts, budget)
        if (near := request.near) is None:
            return fronts

        def count(plan: Plan) -> int:
            return sum(each.counts for each in self.changes(near, plan))

        fronts = (
            replace(each, plans=self._worth_offering(each.plans, request, count)) for each in fronts
        )
        return with_changes_counted(fronts, count, request.only)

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
        limits, changed = least["objectives"].items(), count(least)
        return tuple(
            each
            for each in plans
            if each is least
            or any(each["objectives"][name] > limit for name, limit in limits)
            or count(each) > changed
        )

    def changes(self, earlier: Mapping[str, Any], plan: Mapping[str, Any]) -> list[Change]:
        return changes(self.problem, self._evaluator, earlier, plan)

    def rivals(self, earlier: Plan, fresh: Plan) -> bool:
        """Tell whether an earlier plan may compete. The history may hold that very plan."""
        return not self._copies_history(earlier)

    def _copies_history(self, plan: Plan) -> bool:
        return any(
            self.problem.is_past_route(
                route.served, {step.arc // 2 for step in route.steps if step.item < 0}
            )
            for route in (self._evaluator.read(plan) if self.problem.past_routes else ())
        )

    def study(self, name: str, request: Request, budget: Budget) -> Sheet:
        return spread_costs(self.problem, request, budget)

    def transferred(self, plan: Mapping[str, Any], transfer: Transfer) -> Plan:
        return transferred(self.problem, self._evaluator, plan, transfer)

    def improve(
        self, limits: Mapping[int, Floats], budget: Budget
    ) -> dict[int, tuple[Plan | None, bool]]:
        return {} if self._locks else Solver(self.problem).improve(limits, budget)

    def evaluate(self, plan: Mapping[str, Any]) -> Evaluation:
        score = self._evaluator.evaluate(plan)
        return replace(score, broken=(*score.broken, *self._locks.broken_by(plan)))

    def sheets(self, plan: Mapping[str, Any]) -> list[Sheet]:
        return plan_sheets(self.problem, self._evaluator, plan)


def _naming_the_limit_on_waiting(fronts: Iterator[Front], budget: Budget) -> Iterator[Front]:
    """Pass the fronts on. No check sees what this limit rules out, so a failure names it."""
    front = Front(())
    for front in fronts:
        yield front
    if not (front.plans or budget.cancel.is_set()):
        raise infeasible(
            "No plan was found within the limit, though one may exist.",
            "Allow more waiting (may_wait and max_wait_s), a further vehicle, or more time.",
        )
