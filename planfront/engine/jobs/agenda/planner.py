"""The agenda job behind the interface that every job shares."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, cast

from planfront.engine.jobs.agenda.checks import problem_faults
from planfront.engine.jobs.agenda.editing.changes import changes
from planfront.engine.jobs.agenda.evaluate import evaluate, read
from planfront.engine.jobs.agenda.job import AGENDA
from planfront.engine.jobs.agenda.output.reasons import Reasons
from planfront.engine.jobs.agenda.output.sheets import home_sheet, plan_sheets
from planfront.engine.jobs.agenda.plan import AgendaPlan
from planfront.engine.jobs.agenda.problem import Problem
from planfront.engine.jobs.agenda.solve import Solver
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.editing.changes import Change
from planfront.engine.model.faults import Fault
from planfront.engine.model.planner import Planner
from planfront.engine.model.plans import Evaluation, Front, Plan
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.validation import Inputs, validate
from planfront.engine.report.sheets import Sheet

_PLACES_FOR_ONE_PLAN = 60


class AgendaPlanner(Planner[AgendaPlan]):
    def __init__(self, inputs: Inputs) -> None:
        self.problem = Problem(inputs)
        self._reasons = Reasons(self.problem)

    def faults(self) -> list[Fault]:
        return list(problem_faults(self.problem))

    def overview(self) -> list[Sheet]:
        return [home_sheet(self.problem)]

    def compile(self, request: Request) -> None:
        """Compile the kernels by solving a tiny scenario."""
        task: dict[str, list[Any]] = {
            "id": ["t"],
            "duration_s": [1],
            "value": [1],
            "places": ["a"],
            "mandatory": [True],
        }
        tables = {"places": Table.of({"id": ["a"], "x": [0], "y": [0]}), "tasks": Table.of(task)}
        tiny = Scenario(AGENDA, tables).with_settings(home="a", start="8:00", end="9:00")
        request = replace(request, only=None, workers=2, start=None, near=None)
        list(AgendaPlanner(validate(tiny)[0]).solve(request, Budget(iterations=400)))

    def completed(self, plan: Mapping[str, Any]) -> AgendaPlan:
        read(self.problem, plan)
        return cast(AgendaPlan, plan)

    def solve(self, request: Request, budget: Budget) -> Iterator[Front]:
        start = read(self.problem, request.start)[0] if request.start else []
        return Solver(self.problem, request, budget).solve([visit[:3] for visit in start])

    def improve(
        self, limits: Mapping[int, Floats], budget: Budget
    ) -> dict[int, tuple[Plan | None, bool]]:
        if len(self.problem.used_places) > _PLACES_FOR_ONE_PLAN:
            return {}
        return Solver(self.problem, Request(), budget).improve(limits)

    def evaluate(self, plan: AgendaPlan) -> Evaluation:
        return evaluate(self.problem, plan)

    def changes(self, earlier: AgendaPlan, plan: AgendaPlan) -> list[Change]:
        return changes(self.problem, earlier, plan)

    def sheets(self, plan: AgendaPlan) -> list[Sheet]:
        return plan_sheets(self.problem, self._reasons, plan)
