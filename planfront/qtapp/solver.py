"""The solver's process as the window sees it: the roads that it holds, and how far it has got."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject

from planfront.engine.model.budget import Request
from planfront.engine.model.faults import PlanfrontError
from planfront.engine.model.plans import Result
from planfront.engine.model.scenario import Scenario, TravelData
from planfront.engine.model.sheets import Sheet
from planfront.qtapp.runner import Runner, Task


class Solver(Runner):
    def __init__(self, parent: QObject) -> None:
        super().__init__("planfront.engine.solving", parent)
        self._travel: TravelData | None = None
        self._search: tuple[float, float] | None = None
        """When the search's time began to count, and its limit."""
        self.restarted.connect(self._forget_travel)

    @property
    def progress(self) -> float | None:
        """The share of the time limit that is used, once the first plans are in."""
        if not self.busy or self._search is None:
            return None
        began, limit_s = self._search
        return min(1.0, (time.monotonic() - began) / limit_s)

    def submit(self, task: Task) -> None:
        self._search = None
        super().submit(task)

    def drop(self) -> None:
        """An idle process stays, with its roads and kernels."""
        if self.busy:
            self.kill()

    def solve(
        self,
        scenario: Scenario,
        request: Request,
        improved: Callable[[Result, bool], None],
        refused: Callable[[PlanfrontError], None],
    ) -> None:
        """`improved` is also told whether the result is the first of this solve."""

        def arguments() -> tuple[Any, ...]:
            is_there = scenario.travel is not None and scenario.travel is self._travel
            self._travel = scenario.travel
            return replace(scenario, travel=None) if is_there else scenario, request, is_there

        def arrived(result: Result) -> None:
            is_first = self._search is None
            self._search = time.monotonic() - result.seconds, request.time_limit_s or 1
            improved(result, is_first)

        name, doing = "planfront.worker:solve_task", "Starting the solver"
        self.submit(Task(name, arguments, on_partial=arrived, on_refused=refused, doing=doing))

    def study(
        self, scenario: Scenario, name: str, request: Request, then: Callable[[Sheet], None]
    ) -> None:
        arguments = scenario, name, request
        self.submit(Task("planfront.worker:study_task", lambda: arguments, then, doing="Starting"))

    def _forget_travel(self) -> None:
        self._travel = None
