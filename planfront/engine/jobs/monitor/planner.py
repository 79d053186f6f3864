"""The monitor job behind the interface that every job shares."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from planfront.engine.jobs.monitor.checks import problem_faults
from planfront.engine.jobs.monitor.completing import completed
from planfront.engine.jobs.monitor.editing.adjusting import transferred
from planfront.engine.jobs.monitor.editing.changes import changes
from planfront.engine.jobs.monitor.editing.locks import Locks
from planfront.engine.jobs.monitor.evaluate import Evaluator
from planfront.engine.jobs.monitor.exact.labels import compile_labels
from planfront.engine.jobs.monitor.exact.reach import rules_in_the_way
from planfront.engine.jobs.monitor.output.sheets import overview_sheets, plan_sheets
from planfront.engine.jobs.monitor.plan import MonitorPlan
from planfront.engine.jobs.monitor.problem import NO_STATION, Problem, Tours
from planfront.engine.jobs.monitor.search.staffing import compile_staffing
from planfront.engine.jobs.monitor.solve import Solver, solve_rota
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.declining import declined
from planfront.engine.model.editing.adjusting import Transfer
from planfront.engine.model.editing.changes import Change
from planfront.engine.model.faults import Fault
from planfront.engine.model.planner import Planner
from planfront.engine.model.plans import Evaluation, Front, Plan
from planfront.engine.model.validation import Inputs
from planfront.engine.pareto.fronts import with_each_plan
from planfront.engine.pareto.locking import with_locked_part
from planfront.engine.report.sheets import Sheet


class MonitorPlanner(Planner[MonitorPlan]):
    def __init__(self, inputs: Inputs) -> None:
        self.problem = Problem(inputs)
        self._evaluator = Evaluator(self.problem)
        self._locks = Locks(self.problem)
        self._rest = self._locks.rest() if self._locks else self.problem
        self._solver = Solver(self._rest)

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
        compile_staffing()

    def completed(self, plan: Mapping[str, Any]) -> MonitorPlan:
        return completed(self.problem, plan)

    def solve(self, request: Request, budget: Budget) -> Iterator[Front]:
        in_the_way = list(rules_in_the_way(self.problem))
        if in_the_way and request.method != "auto":
            raise declined(request.method, in_the_way)
        if in_the_way or request.near is not None:
            return solve_rota(self.problem, request, budget)
        locks = self._locks
        start = self._feasible_tours(request.start)
        if not locks:
            fronts = self._solver.solve(request, budget, start)
            return with_each_plan(fronts, lambda plan: dict(self.completed(plan)))
        # One end of the rest's front may leave a locked camp out.
        own = replace(request, only=None) if locks.watched else request
        is_left = self._rest.max_staff != 0 and (self._rest.station_of != NO_STATION).any()
        fronts = iter([Front(({"tours": []},), proven=True, complete=True)])
        if is_left:
            fronts = self._solver.solve(own, budget, start)

        def whole(plan: Plan) -> Plan:
            return dict(self.completed({"tours": locks.tours + plan["tours"]}))

        return with_locked_part(fronts, whole, self.evaluate, request.only)

    def transferred(self, plan: MonitorPlan, transfer: Transfer) -> MonitorPlan:
        return transferred(self.problem, self._evaluator, plan, transfer)

    def improve(
        self, limits: Mapping[int, Floats], budget: Budget
    ) -> dict[int, tuple[Plan | None, bool]]:
        if self._locks or any(rules_in_the_way(self.problem)):
            return {}
        return {
            goal: (plan and dict(self.completed(plan)), proven)
            for goal, (plan, proven) in self._solver.improve(limits, budget).items()
        }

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

    def _feasible_tours(self, plan: MonitorPlan | None) -> Tours:
        """Keep the tours of a plan from before an edit that are still feasible."""
        kept = []
        watched = set(np.flatnonzero(self._rest.station_of == NO_STATION).tolist())
        for _, tour in self._evaluator.read(plan)[0] if plan else ():
            if not tour.broken and len({*tour.camps} - watched) == len(tour.camps):
                kept.append((tour.station, tour.camps))
                watched.update(tour.camps)
        return tuple(kept)
