"""The monitor job behind the interface that every job shares."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from planfront.engine.jobs.monitor.checks import problem_faults
from planfront.engine.jobs.monitor.completing import completed
from planfront.engine.jobs.monitor.editing.adjusting import transferred
from planfront.engine.jobs.monitor.editing.changes import changes
from planfront.engine.jobs.monitor.editing.locks import Locks
from planfront.engine.jobs.monitor.evaluate import Evaluator
from planfront.engine.jobs.monitor.exact.labels import compile_labels
from planfront.engine.jobs.monitor.exact.proofs import Prover
from planfront.engine.jobs.monitor.exact.reach import rules_in_the_way
from planfront.engine.jobs.monitor.output.sheets import overview_sheets, plan_sheets
from planfront.engine.jobs.monitor.plan import MonitorPlan
from planfront.engine.jobs.monitor.problem import Problem
from planfront.engine.jobs.monitor.search.front import compile_search
from planfront.engine.jobs.monitor.solve import solve
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.editing.adjusting import Transfer
from planfront.engine.model.editing.changes import Change
from planfront.engine.model.faults import Fault
from planfront.engine.model.planner import Planner
from planfront.engine.model.plans import Evaluation, Front, Plan
from planfront.engine.model.validation import Inputs
from planfront.engine.report.sheets import Sheet


class MonitorPlanner(Planner[MonitorPlan]):
    def __init__(self, inputs: Inputs) -> None:
        self.problem = Problem(inputs)
        self._evaluator = Evaluator(self.problem)
        self._locks = Locks(self.problem)
        self._prover = Prover(self.problem, self._locks, self.evaluate)

    def faults(self) -> list[Fault]:
        problem = self.problem
        table = self.problem.tables["locks"]
        broken = (
            [rule for tour in self._locks.tours for rule in self._broken_for_everyone(tour)]
            if problem.observers
            else self._evaluator.evaluate(self.completed({"tours": self._locks.tours})).broken
        )
        unkept = (
            table.fault(
                None, "", f"The locked tours no longer hold. {rule}", "Unlock one.", "infeasible"
            )
            for rule in broken
        )
        return [*problem_faults(self.problem), *unkept]

    def overview(self) -> list[Sheet]:
        return overview_sheets(self.problem)

    def compile(self, request: Request) -> None:
        compile_labels()
        compile_search()

    def completed(self, plan: Mapping[str, Any]) -> MonitorPlan:
        return completed(self.problem, plan)

    def solve(self, request: Request, budget: Budget) -> Iterator[Front]:
        return solve(self.problem, self._prover, request, budget)

    def transferred(self, plan: MonitorPlan, transfer: Transfer) -> MonitorPlan:
        return transferred(self.problem, self._evaluator, plan, transfer)

    def improve(
        self, limits: Mapping[int, Floats], budget: Budget
    ) -> dict[int, tuple[Plan | None, bool]]:
        return {} if any(rules_in_the_way(self.problem)) else self._prover.improve(limits, budget)

    def evaluate(self, plan: MonitorPlan) -> Evaluation:
        score = self._evaluator.evaluate(plan)
        return replace(score, broken=(*score.broken, *self._locks.broken_by(plan)))

    def changes(self, earlier: MonitorPlan, plan: MonitorPlan) -> list[Change]:
        return changes(self.problem, earlier, plan)

    def sheets(self, plan: MonitorPlan) -> list[Sheet]:
        return plan_sheets(self.problem, self._evaluator, plan)

    def _broken_for_everyone(self, tour: Mapping[str, Any]) -> tuple[str, ...]:
        """What keeps even the best-suited of the named observers from walking a locked tour."""
        names = [tour["observer"]] if "observer" in tour else self.problem.observers
        plans = (self.completed({"tours": [{**tour, "observer": name}]}) for name in names)
        return min((self._evaluator.evaluate(plan).broken for plan in plans), key=len)
