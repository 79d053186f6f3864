"""The solver's process as the window sees it: the roads that it holds, and how far it has got."""

import time
from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QObject

from planfront.engine.model.budget import Request
from planfront.engine.model.faults import PlanfrontError
from planfront.engine.model.plans import Result
from planfront.engine.model.scenario import Scenario, TravelData
from planfront.engine.report.sheets import Sheet
from planfront.qtapp.workers.runner import Call, Runner
from planfront.solver_tasks import SOLVER_MODULE, Precompile, RunStudy, Solve
from planfront.worker import Task


class SolverWorker(Runner):
    def __init__(self, parent: QObject) -> None:
        super().__init__([SOLVER_MODULE], parent)
        self._travel: TravelData | None = None
        self._compiled_job = ""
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

    def submit(self, call: Call) -> None:
        self._search = None
        super().submit(call)

    def precompile(self, job_name: str) -> None:
        """Begin to compile for a job that was just opened, in place of any other job."""
        if job_name != self._compiled_job and not self.busy:
            if self._compiled_job:
                self.kill()
            self.prepare(Precompile(job_name))
            self._compiled_job = job_name

    def drop(self) -> None:
        """Abandon the solve in hand. An idle process stays, with its roads and kernels."""
        if self.busy:
            self.kill()

    def solve(
        self,
        scenario: Scenario,
        request: Request,
        improved: Callable[[Result, bool], None],
        refused: Callable[[PlanfrontError], None],
    ) -> None:
        """Start a solve. `improved` gets each result, and whether it is the first of this solve."""

        def arrived(result: Result) -> None:
            is_first = self._search is None
            self._search = time.monotonic() - result.seconds, request.time_limit_s or 1
            improved(result, is_first)

        task = Solve(scenario, request)
        doing = "Starting the solver"
        self.submit(Call(task, on_partial=arrived, on_refused=refused, doing=doing))

    def study(
        self, scenario: Scenario, name: str, request: Request, then: Callable[[Sheet], None]
    ) -> None:
        self.submit(Call(RunStudy(scenario, name, request), then, doing="Starting"))

    def _as_sent(self, task: Task[object]) -> Task[object]:
        if not isinstance(task, Solve):
            return task
        earlier = self._travel
        self._travel = task.scenario.travel
        if earlier is None or earlier is not self._travel:
            return task
        return Solve(replace(task.scenario, travel=None), task.request, same_travel=True)

    def _forget_travel(self) -> None:
        self._travel = None
        self._compiled_job = ""
