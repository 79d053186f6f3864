"""The monitor job behind the interface that every job shares."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from planfront.engine.jobs.monitor.checks import problem_faults
from planfront.engine.jobs.monitor.editing.adjusting import transferred
from planfront.engine.jobs.monitor.editing.changes import changes
from planfront.engine.jobs.monitor.editing.locks import Locks
from planfront.engine.jobs.monitor.evaluate import Evaluator
from planfront.engine.jobs.monitor.exact.labels import compile_labels
from planfront.engine.jobs.monitor.output.sheets import overview_sheets, plan_sheets
from planfront.engine.jobs.monitor.problem import NO_STATION, Problem, Tours
from planfront.engine.jobs.monitor.search.staffing import compile_staffing
from planfront.engine.jobs.monitor.solve import Solver, solve_rota
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.editing.adjusting import Transfer
from planfront.engine.model.editing.changes import Change
from planfront.engine.model.faults import Fault
from planfront.engine.model.planner import Planner
from planfront.engine.model.plans import Evaluation, Front, Plan
from planfront.engine.model.validation import Inputs
from planfront.engine.pareto.locking import with_locked_part
from planfront.engine.report.sheets import Sheet


class MonitorPlanner(Planner):
    def __init__(self, inputs: Inputs) -> None:
        self.problem = Problem(inputs)
        self._evaluator, self._locks = Evaluator(self.problem), Locks(self.problem)
        self._rest = self._locks.rest() if self._locks else self.problem
        self._solver = Solver(self._rest)

    def faults(self) -> list[Fault]:
        problem, table = self.problem, self.problem.tables["locks"]
        broken = (
            [rule for tour in self._locks.tours for rule in self._broken_for_everyone(tour)]
            if problem.observers
            else self._evaluator.evaluate({"tours": self._locks.tours}).broken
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

    def solve(self, request: Request, budget: Budget) -> Iterator[Front]:
        is_pinned = any("observer" in tour for tour in self._locks.tours)
        if not self.problem.is_plain or is_pinned or request.near is not None:
            return solve_rota(self.problem, request, budget)
        locks, start = self._locks, self._feasible_tours(request.start)
        if not locks:
            return self._solver.solve(request, budget, start)
        # One end of the rest's front may leave a locked camp out.
        own = replace(request, only=None) if locks.watched else request
        is_left = self._rest.max_staff != 0 and (self._rest.station_of != NO_STATION).any()
        fronts = (
            self._solver.solve(own, budget, start)
            if is_left
            else [Front(({"tours": []},), True, True)]
        )
        return with_locked_part(
            fronts, lambda plan: {"tours": locks.tours + plan["tours"]}, self.evaluate, request.only
        )

    def transferred(self, plan: Mapping[str, Any], transfer: Transfer) -> Plan:
        return transferred(self.problem, self._evaluator, plan, transfer)

    def improve(
        self, limits: Mapping[int, Floats], budget: Budget
    ) -> dict[int, tuple[Plan | None, bool]]:
        is_modelled = self.problem.is_plain and not self._locks
        return self._solver.improve(limits, budget) if is_modelled else {}

    def evaluate(self, plan: Mapping[str, Any]) -> Evaluation:
        score = self._evaluator.evaluate(plan)
        return replace(score, broken=(*score.broken, *self._locks.broken_by(plan)))

    def changes(self, earlier: Mapping[str, Any], plan: Mapping[str, Any]) -> list[Change]:
        return changes(self.problem, earlier, plan)

    def sheets(self, plan: Mapping[str, Any]) -> list[Sheet]:
        return plan_sheets(self.problem, self._evaluator, plan)

    def _broken_for_everyone(self, tour: Mapping[str, Any]) -> tuple[str, ...]:
        """What keeps even the best-suited of the named observers from walking a locked tour."""
        names = [tour["observer"]] if "observer" in tour else self.problem.observers
        plans = ({"tours": [{**tour, "observer": name}]} for name in names)
        return min((self._evaluator.evaluate(plan).broken for plan in plans), key=len)

    def _feasible_tours(self, plan: Mapping[str, Any] | None) -> Tours:
        """Keep the tours of a plan from before an edit that are still feasible."""
        kept, watched = [], set(np.flatnonzero(self._rest.station_of == NO_STATION).tolist())
        for _, tour in self._evaluator.read(plan)[0] if plan else ():
            if not tour.broken and len({*tour.camps} - watched) == len(tour.camps):
                kept.append((tour.station, tour.camps))
                watched.update(tour.camps)
        return tuple(kept)
