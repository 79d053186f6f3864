"""The rail job behind the interface that every job shares."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.faults import Fault
from planfront.engine.model.planner import Planner
from planfront.engine.model.plans import Evaluation, Front, Plan
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.sheets import Sheet
from planfront.engine.model.validation import Inputs, validate
from planfront.engine.rail import studies
from planfront.engine.rail.checks import problem_faults
from planfront.engine.rail.driving.runs import Driver
from planfront.engine.rail.evaluate import evaluate
from planfront.engine.rail.job import NEEDED, RAIL
from planfront.engine.rail.problem import Problem
from planfront.engine.rail.sheets import Describer
from planfront.engine.rail.solve import Solver


class RailPlanner(Planner):
    def __init__(self, inputs: Inputs) -> None:
        self.problem = Problem(inputs)
        self._drivers = [Driver(self.problem, train) for train in self.problem.trains]
        self._describer = Describer(self.problem, self._drivers)

    def faults(self) -> list[Fault]:
        return list(problem_faults(self.problem, self._drivers))

    def rivals(self, earlier: Plan, fresh: Plan) -> bool:
        """The evaluator does not check advice, which an edit may have made wrong."""
        return False

    def overview(self) -> list[Sheet]:
        return self._describer.overview()

    def compile(self, request: Request) -> None:
        """Compile the kernels by solving a tiny scenario."""
        track: dict[str, list[Any]] = {
            "track": ["a"],
            "length_m": [100],
            "gradient_permille": [0],
            "limit_kmh": [10],
        }
        train: dict[str, list[Any]] = {
            "id": ["a"],
            "track": ["a"],
            "departure": ["0:14"],
            "arrival": ["0:18"],
        }
        tables = {
            "tracks": Table.of(track),
            "trains": Table.of(train | {each.name: [5] for each in NEEDED}),
        }
        tiny = RailPlanner(validate(Scenario(RAIL, tables))[0])
        list(tiny.solve(replace(request, only=None, workers=1), Budget(iterations=1)))

    def solve(self, request: Request, budget: Budget) -> Iterator[Front]:
        return Solver(self.problem, self._drivers).solve(request, budget)

    def evaluate(self, plan: Mapping[str, Any]) -> Evaluation:
        return evaluate(self.problem, plan)

    def today(self) -> dict[str, Any] | None:
        """Without advice, every train is taken to run as fast as it may."""
        if self.faults():
            return None
        return {
            "profiles": {each.train.id: each.fastest.profile.tolist() for each in self._drivers}
        }

    def sheets(self, plan: Mapping[str, Any]) -> list[Sheet]:
        return self._describer.sheets(plan)

    def study(self, name: str, request: Request, budget: Budget) -> Sheet:
        if name == "coordination":
            return studies.coordination(self.problem, self._drivers, request, budget)
        return (
            studies.slack(self.problem, request, budget)
            if name == "slack"
            else studies.recorded(self.problem)
        )
