"""The patrol job behind the interface that every job shares."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from planfront.engine.jobs.patrol.checks import problem_faults
from planfront.engine.rounds.completing import completed
from planfront.engine.jobs.patrol.editing.adjusting import transferred
from planfront.engine.rounds.editing.changes import changes
from planfront.engine.jobs.patrol.editing.locks import Locks
from planfront.engine.jobs.patrol.evaluate import Evaluator
from planfront.engine.jobs.patrol.job import PATROL
from planfront.engine.jobs.patrol.output.sheets import overview_sheets, plan_sheets
from planfront.engine.jobs.patrol.paper.in_parts import solved_in_parts
from planfront.engine.rounds.plan import PatrolPlan
from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.jobs.patrol.replanning import solved
from planfront.engine.jobs.patrol.rules_in_use import rules_beyond_the_paper, rules_of_time
from planfront.engine.jobs.patrol.solve import Solver
from planfront.engine.jobs.patrol.studies import spread_costs
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.declining import declined
from planfront.engine.model.editing.adjusting import Transfer
from planfront.engine.model.editing.changes import Change
from planfront.engine.model.faults import Fault, infeasible
from planfront.engine.model.job import LEAST_CHANGE
from planfront.engine.model.planner import Planner
from planfront.engine.model.plans import Evaluation, Front, Plan
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.validation import Inputs, validate
from planfront.engine.pareto.replanning import count_changes, with_changes_counted
from planfront.engine.report.sheets import Sheet


class PatrolPlanner(Planner[PatrolPlan]):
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
        spot = Table.of({"id": ["a"], "x": [0], "y": [0]})
        problem = self.problem
        settings = {"min_spread_s": "60" if problem.min_spread_s else ""}
        depot = spot.with_column("closes", ["23:00"]) if any(rules_of_time(problem)) else spot
        tiny = PatrolPlanner(
            validate(Scenario(PATROL, {"depot": depot, "sites": spot}, settings))[0]
        )
        method = "auto" if any(rules_beyond_the_paper(problem)) else request.method
        small = Request(method, iterations=20, workers=1)
        *_, front = tiny.solve(small, Budget(iterations=20))
        if request.near is not None:
            list(tiny.solve(replace(small, near=front.plans[0]), Budget(iterations=20)))

    def solve(self, request: Request, budget: Budget) -> Iterator[Front]:
        """Yield improving fronts. `request.start` is ignored, or new plans would resemble it."""
        problem = self.problem
        is_paper = request.method != "auto"
        if is_paper and (rules := list(rules_beyond_the_paper(problem))):
            raise declined(request.method, rules)
        if not self._locks:
            fronts = solved(problem, self._evaluator, request, budget)
        elif is_paper:
            fronts = solved_in_parts(problem, self._evaluator, self._locks.periods, request, budget)
        else:
            fronts = self._locks.solve(request, budget)
        if problem.max_wait_s < math.inf and any(rules_of_time(problem)):
            fronts = _naming_the_limit_on_waiting(fronts, budget)
        if (near := request.near) is not None:
            count = partial(count_changes, self, near)
            fronts = (
                replace(front, plans=self._worth_offering(front.plans, request, count))
                for front in fronts
            )
        return with_changes_counted(fronts, self, request)

    def completed(self, plan: Mapping[str, Any]) -> PatrolPlan:
        return completed(self.problem, self._evaluator, plan)

    def _worth_offering(
        self, plans: tuple[Plan, ...], request: Request, count: Callable[[Plan], int]
    ) -> tuple[Plan, ...]:
        """Leave out plans that copy the history, or that would displace the least change.

        A dated plan is being driven already, so a saving that rewrites its past days is none.
        """
        plans = (
            tuple(
                each
                for each in plans
                if each.get(LEAST_CHANGE) or not self._copies_history({"periods": each["periods"]})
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

    def changes(self, earlier: PatrolPlan, plan: PatrolPlan) -> list[Change]:
        return changes(self.problem, self._evaluator, earlier, plan)

    def rivals(self, earlier: PatrolPlan, fresh: PatrolPlan) -> bool:
        """Tell whether an earlier plan may compete. The history may hold that very plan."""
        return not self._copies_history(earlier)

    def _copies_history(self, plan: PatrolPlan) -> bool:
        return any(
            self.problem.is_past_route(
                route.served, {step.arc // 2 for step in route.steps if step.item < 0}
            )
            for route in (self._evaluator.read(plan) if self.problem.past_routes else ())
        )

    def study(self, name: str, request: Request, budget: Budget) -> Sheet:
        return spread_costs(self.problem, request, budget)

    def transferred(self, plan: PatrolPlan, transfer: Transfer) -> PatrolPlan:
        return transferred(self.problem, self._evaluator, plan, transfer)

    def improve(
        self, limits: Mapping[int, Floats], budget: Budget
    ) -> dict[int, tuple[Plan | None, bool]]:
        answers = {} if self._locks else Solver(self.problem).improve(limits, budget)
        return {
            goal: (plan and dict(self.completed(plan)), proven)
            for goal, (plan, proven) in answers.items()
        }

    def evaluate(self, plan: PatrolPlan) -> Evaluation:
        score = self._evaluator.evaluate(plan)
        return replace(score, broken=(*score.broken, *self._locks.broken_by(plan)))

    def sheets(self, plan: PatrolPlan) -> list[Sheet]:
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
