"""The monitor job behind the interface that every job shares."""

from collections.abc import Iterator, Mapping
from typing import Any

from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.faults import Fault
from planfront.engine.model.job import Planner
from planfront.engine.model.plans import Evaluation, Front, Plan
from planfront.engine.model.sheets import Sheet
from planfront.engine.model.validation import Inputs
from planfront.engine.monitor.checks import problem_faults
from planfront.engine.monitor.evaluate import Evaluator
from planfront.engine.monitor.labels import compile_labels
from planfront.engine.monitor.problem import Problem, Tours
from planfront.engine.monitor.sheets import overview_sheets, plan_sheets
from planfront.engine.monitor.solve import Solver


class MonitorPlanner(Planner):
    def __init__(self, inputs: Inputs) -> None:
        self.problem = Problem(inputs)
        self._evaluator, self._solver = Evaluator(self.problem), Solver(self.problem)

    def faults(self) -> list[Fault]:
        return list(problem_faults(self.problem))

    def overview(self) -> list[Sheet]:
        return overview_sheets(self.problem)

    def compile(self, request: Request) -> None:
        compile_labels()

    def solve(self, request: Request, budget: Budget) -> Iterator[Front]:
        return self._solver.solve(request, budget, self._feasible_tours(request.start))

    def improve(
        self, limits: Mapping[int, Floats], budget: Budget
    ) -> dict[int, tuple[Plan | None, bool]]:
        return self._solver.improve(limits, budget)

    def evaluate(self, plan: Mapping[str, Any]) -> Evaluation:
        return self._evaluator.evaluate(plan)

    def sheets(self, plan: Mapping[str, Any]) -> list[Sheet]:
        return plan_sheets(self.problem, self._evaluator, plan)

    def _feasible_tours(self, plan: Mapping[str, Any] | None) -> Tours:
        """What still holds of a plan that was made before an edit."""
        kept, watched = [], set[int]()
        for tour in self._evaluator.read(plan)[0] if plan else ():
            if not tour.broken and len({*tour.camps} - watched) == len(tour.camps):
                kept.append((tour.station, tour.camps))
                watched.update(tour.camps)
        return tuple(kept)
