"""The slotting job behind the interface that every job shares."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np

from planfront.engine.jobs.slotting import studies
from planfront.engine.jobs.slotting.bins.planner import BinPlanner
from planfront.engine.jobs.slotting.checks import problem_faults
from planfront.engine.jobs.slotting.evaluate import evaluate, read
from planfront.engine.jobs.slotting.job import SLOTTING, has_bins
from planfront.engine.jobs.slotting.output.sheets import SheetWriter
from planfront.engine.jobs.slotting.placing import nearest_to
from planfront.engine.jobs.slotting.plan import SlottingPlan
from planfront.engine.jobs.slotting.problem import Problem
from planfront.engine.jobs.slotting.solve import improve, solve
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.jobs.slotting.trials import AisleTrials
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.faults import Fault
from planfront.engine.model.planner import Planner
from planfront.engine.model.plans import Evaluation, Front, Plan
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.validation import Inputs, validate
from planfront.engine.report.sheets import Sheet


def slotting_planner(inputs: Inputs) -> Planner[Any]:
    given = {name for name, value in (*inputs.tables.items(), *inputs.settings.items()) if value}
    return BinPlanner(inputs) if has_bins(given) else AislePlanner(inputs)


class AislePlanner(Planner[SlottingPlan]):
    """The planner without bins, for which effort counts the aisles that each order visits."""

    def __init__(self, inputs: Inputs) -> None:
        self.problem = problem = Problem(inputs)
        self._nearest = nearest_to(problem, problem.today)
        today = np.where(problem.today == NOWHERE, self._nearest, problem.today)
        self._today = (
            today if (problem.today != NOWHERE).any() and (today != NOWHERE).all() else None
        )
        self._sheet_writer = SheetWriter(problem, self._today)

    def faults(self) -> list[Fault]:
        return list(problem_faults(self.problem, self._nearest))

    def overview(self) -> list[Sheet]:
        return self._sheet_writer.overview()

    def compile(self, request: Request) -> None:
        """Compile the kernels by solving a tiny scenario."""
        orders = Table.of({"order": "1122", "sku": "abac", "aisle": "xyxy"})
        tiny = Scenario(SLOTTING, {"orders": orders}).with_settings(sample_orders=1)
        request = replace(request, only=None, workers=1, start=None)
        list(AislePlanner(validate(tiny)[0]).solve(request, Budget(iterations=5)))

    def completed(self, plan: Mapping[str, Any]) -> SlottingPlan:
        read(self.problem, plan)
        return cast(SlottingPlan, plan)

    def solve(self, request: Request, budget: Budget) -> Iterator[Front]:
        problem = self.problem
        start = nearest_to(problem, read(problem, request.start)[0]) if request.start else None
        return solve(problem, self._nearest, start, request, budget)

    def improve(
        self, limits: Mapping[int, Floats], budget: Budget
    ) -> dict[int, tuple[Plan | None, bool]]:
        return improve(self.problem, limits, budget)

    def evaluate(self, plan: SlottingPlan) -> Evaluation:
        return evaluate(self.problem, plan)

    def today(self) -> SlottingPlan | None:
        """Give today's assignment, with new SKUs put into free slots."""
        if self._today is None:
            return None
        aisles = (self.problem.aisles[aisle] for aisle in self._today)
        return {"assignment": dict(zip(self.problem.skus, aisles, strict=True))}

    def rivals(self, earlier: SlottingPlan, fresh: SlottingPlan) -> bool:
        return "bins" not in earlier

    def sheets(self, plan: SlottingPlan) -> list[Sheet]:
        return self._sheet_writer.sheets(plan)

    def study(self, name: str, request: Request, budget: Budget) -> Sheet:
        run = studies.holdout if name == "holdout" else studies.rolling
        return run(AisleTrials(self.problem, request), budget)
