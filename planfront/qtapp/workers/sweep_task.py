"""A sweep, as a task for the solver's process."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from planfront.engine.model.budget import Request
from planfront.engine.model.cases import cases_of
from planfront.engine.model.faults import counted
from planfront.engine.model.scenario import Scenario
from planfront.worker import Context, Message, Task


@dataclass(frozen=True)
class Sweep(Task[None]):
    """The `Outcome` of each case comes back as a partial answer."""

    scenario: Scenario
    varied: Sequence[tuple[str, str]]
    folder: Path
    request: Request
    scheduler: str | None

    def run(self, context: Context) -> None:
        from planfront.sweeping import sweep

        scenario = self.scenario
        varied = self.varied
        context.announce(f"Solving {counted(len(cases_of(scenario.job, varied)), 'case')}")
        for outcome in sweep(
            scenario, varied, self.folder, self.request, self.scheduler, context.cancel
        ):
            context.send(Message("partial", outcome))
