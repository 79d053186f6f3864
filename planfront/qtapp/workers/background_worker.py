"""The process that reads, checks, describes, saves and exports, as the window sees it."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QTimer

from planfront.engine.model.plans import Plan, Result
from planfront.engine.model.scenario import Scenario
from planfront.engine.report.sheets import Sheet
from planfront.qtapp.workers.held_scenarios import SentScenarios
from planfront.qtapp.workers.plan_tasks import Describe, Trace
from planfront.qtapp.workers.runner import Call, Runner
from planfront.worker import Task

_PRELOADED = ("planfront.api", "planfront.qtapp.workers.previews")
_PLANS_KEPT = 24
_NEIGHBOURS = (1, -1, 2, -2)
# Looking ahead waits for the chosen plan to be drawn, which it would slow on a small computer.
_DRAWING_MS = 80

Reply = TypeVar("Reply")
Sheets = dict[str, Sheet]


class BackgroundWorker(Runner):
    def __init__(self, in_use: Callable[[], Iterable[Scenario]], parent: QObject) -> None:
        super().__init__(_PRELOADED, parent)
        self._in_use = in_use
        self._sent = SentScenarios()
        self._described: dict[tuple[int, int], tuple[Scenario, Plan, Sheets]] = {}
        self._traced: Sequence[Plan] = ()
        self._ahead: Callable[[], None] = lambda: None
        self._pause = QTimer(self, interval=_DRAWING_MS, singleShot=True)
        self._pause.timeout.connect(lambda: self._ahead())
        self.restarted.connect(self._sent.clear)

    def ask(self, task: Task[Reply], then: Callable[[Reply], None], **options: Any) -> None:
        """Queue a task, and give its answer to `then`. The options are those of a `Call`."""
        self.submit(Call(task, then, retries=1, **options))

    def describe(
        self,
        scenario: Scenario,
        plan: Plan,
        then: Callable[[Sheets], None],
        **options: Any,
    ) -> None:
        """Get a plan's sheets, at once if it was described lately."""
        key = id(scenario), id(plan)

        def done(sheets: list[Sheet]) -> None:
            self._described[key] = scenario, plan, {sheet.name: sheet for sheet in sheets}
            for old in list(self._described)[:-_PLANS_KEPT]:
                del self._described[old]
            then(self._described[key][2])

        if key in self._described:
            self._described[key] = self._described.pop(key)
            then(self._described[key][2])
        else:
            self.ask(Describe(scenario, plan), done, **options)

    def look_ahead(self, scenario: Scenario, result: Result, chosen: int) -> None:
        """While nothing else is asked, describe the neighbouring plans and trace the others."""
        plans = result.plans
        nearby = [plans[chosen + step] for step in _NEIGHBOURS if 0 <= chosen + step < len(plans)]

        def go_on(_: object = None) -> None:
            if self.busy:
                return
            if nearby:
                self.describe(scenario, nearby.pop(0), go_on)
            elif scenario.job.traces_ahead and plans is not self._traced:
                self.ask(Trace(scenario, plans), traced, gives_way=True)

        def traced(is_done: bool) -> None:
            self._traced = plans if is_done else ()

        self._ahead = go_on
        self._pause.start()

    def kill(self) -> None:
        self._pause.stop()
        super().kill()

    def _as_sent(self, task: Task[object]) -> Task[object]:
        return self._sent.lightened(task, self._in_use())
