"""The rail job behind the interface that every job shares."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any, cast

from planfront.engine.jobs.rail import studies
from planfront.engine.jobs.rail.checks import meter_faults, problem_faults, traffic_faults
from planfront.engine.jobs.rail.completing import completed
from planfront.engine.jobs.rail.driving.runs import Driver, Runs
from planfront.engine.jobs.rail.driving.traffic import Traffic
from planfront.engine.jobs.rail.evaluate import evaluate, meeting_warning
from planfront.engine.jobs.rail.job import RAIL
from planfront.engine.jobs.rail.output.sheets import SheetWriter
from planfront.engine.jobs.rail.plan import RailPlan
from planfront.engine.jobs.rail.problem import Problem
from planfront.engine.jobs.rail.solve import Solver
from planfront.engine.jobs.rail.tables import NEEDED
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.faults import Fault
from planfront.engine.model.planner import Planner
from planfront.engine.model.plans import Evaluation, Front
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.validation import Inputs, validate
from planfront.engine.report.sheets import Sheet, with_warning


class RailPlanner(Planner[RailPlan]):
    def __init__(self, inputs: Inputs) -> None:
        self.problem = Problem(inputs)
        self._drivers = [Driver(self.problem, train) for train in self.problem.trains]
        self._sheet_writer = SheetWriter(self.problem, self._drivers)

    @cached_property
    def _traffic(self) -> Traffic:
        return Traffic(self.problem, self._drivers)

    @cached_property
    def _faults(self) -> list[Fault]:
        faults = list(problem_faults(self.problem, self._drivers))
        if all(fault.level == "warning" for fault in faults):
            faults += traffic_faults(self.problem, self._traffic)
            faults += meter_faults(self.problem, self._traffic)
        return faults

    def faults(self) -> list[Fault]:
        return self._faults

    def rivals(self, earlier: RailPlan, fresh: RailPlan) -> bool:
        """Whether an earlier plan may join the front.

        The evaluator cannot tell if its advice still holds.
        """
        return False

    def overview(self) -> list[Sheet]:
        return self._sheet_writer.overview()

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
        tiny = RailPlanner(validate(Scenario(RAIL, tables).bare())[0])
        list(tiny.solve(replace(request, only=None, workers=1), Budget(iterations=1)))

    def completed(self, plan: Mapping[str, Any]) -> RailPlan:
        return completed(self.problem, self._drivers, plan)

    def solve(self, request: Request, budget: Budget) -> Iterator[Front]:
        for front in Solver(self.problem, self._drivers, self._traffic).solve(request, budget):
            found = (meeting_warning(self.problem, plan) for plan in front.plans)
            yield replace(front, warnings=(*front.warnings, *islice(filter(None, found), 1)))

    def evaluate(self, plan: RailPlan) -> Evaluation:
        return evaluate(self.problem, plan)

    def today(self) -> RailPlan | None:
        """Give today's plan, in which every train keeps a steady speed that is just in time.

        Where there are meter readings, they give its figures.
        """
        if self._steady is None:
            return None
        pairs = zip(self.problem.trains, self._steady, strict=True)
        profiles = {train.id: run.profile.tolist() for train, run in pairs}
        # Its advice is slow to work out, and `completed` adds it if the plan is ever shown.
        today: dict[str, Any] = {"profiles": profiles, "driving": "at steady speeds"}
        if self.problem.metered_kwh is not None:
            today |= {"driving": "as metered", "is_metered": True}
        return cast(RailPlan, today)

    @property
    def _steady(self) -> Runs | None:
        if any(fault.level != "warning" for fault in self._faults):
            return None
        return self._traffic.steady

    def sheets(self, plan: RailPlan) -> list[Sheet]:
        return with_warning(
            self._sheet_writer.sheets(plan, self._steady), meeting_warning(self.problem, plan)
        )

    def study(self, name: str, request: Request, budget: Budget) -> Sheet:
        if name == "coordination":
            return studies.coordination(self.problem, self._drivers, self._traffic, request, budget)
        return (
            studies.slack(self.problem, request, budget)
            if name == "slack"
            else studies.recorded(self.problem)
        )
