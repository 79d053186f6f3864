"""The helper process as the window sees it: what it already holds, and the plans it has drawn."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from PySide6.QtCore import QObject, QTimer

from planfront.engine.model.plans import Plan, Result
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Scenario
from planfront.engine.model.sheets import Sheet
from planfront.qtapp.runner import Runner, Task

TASKS = "planfront.qtapp.tasks"
_PLANS_KEPT = 24
_NEIGHBOURS = (1, -1, 2, -2)
# Looking ahead waits for the chosen plan to be drawn, which it would slow on a small computer.
_DRAWING_MS = 80

Sheets = dict[str, Sheet]


class Helper(Runner):
    def __init__(self, in_use: Callable[[], Iterable[Scenario]], parent: QObject) -> None:
        super().__init__(TASKS, parent)
        self._in_use, self._keys = in_use, count()
        self._known: dict[int, Scenario] = {}
        self._described: dict[tuple[int, int], tuple[Scenario, Plan, Sheets]] = {}
        self._traced: Sequence[Plan] = ()
        self._ahead: Callable[[], None] = lambda: None
        self._pause = QTimer(self, interval=_DRAWING_MS, singleShot=True)
        self._pause.timeout.connect(lambda: self._ahead())
        self.restarted.connect(lambda: self._known.clear())

    def ask(self, task: str, *arguments: Any, then: Callable[[Any], None], **options: Any) -> None:
        """A scenario among the arguments, or in a project there, arrives as its key."""

        def sent() -> tuple[Any, ...]:
            self._forget_all_but([*self._in_use(), *arguments])
            return tuple(map(self._keyed, arguments))

        self.submit(Task(f"{TASKS}:{task}", sent, then, retries=1, **options))

    def describe(
        self,
        scenario: Scenario,
        plan: Plan,
        then: Callable[[Sheets], None],
        is_old: bool = False,
        **options: Any,
    ) -> None:
        """At once, if it was described lately. A plan that `is_old` was scored by older rules."""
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
            self.ask("plan_sheets", scenario, plan, is_old, then=done, **options)

    def look_ahead(self, scenario: Scenario, result: Result, chosen: int) -> None:
        """While nothing else is asked: describe its neighbours, then trace the other plans."""
        plans = result.plans
        nearby = [plans[chosen + step] for step in _NEIGHBOURS if 0 <= chosen + step < len(plans)]

        def go_on(_: object = None) -> None:
            if self.busy:
                return
            if nearby:
                self.describe(scenario, nearby.pop(0), go_on, bool(result.made_for))
            elif scenario.job.traces_ahead and plans is not self._traced:
                self.ask("trace", scenario, plans, then=traced, gives_way=True)

        def traced(is_done: bool) -> None:
            self._traced = plans if is_done else ()

        self._ahead = go_on
        self._pause.start()

    def kill(self) -> None:
        self._pause.stop()
        super().kill()

    def _keyed(self, argument: Any) -> Any:
        if isinstance(argument, Project):
            scenario, solved = map(self._keyed, (argument.scenario, argument.solved))
            what_ifs = tuple(map(self._keyed, argument.what_ifs))
            return replace(argument, scenario=scenario, solved=solved, what_ifs=what_ifs)
        return self._key(argument) if isinstance(argument, Scenario) else argument

    def _forget_all_but(self, needed: list[Any]) -> None:
        """The latest stays too, since the next edit will share most of it."""
        kept = {id(each) for each in (*needed, *list(self._known.values())[-1:])}
        self._known = {key: each for key, each in self._known.items() if id(each) in kept}

    def _key(self, scenario: Scenario) -> int:
        """Roads and tables that are there already are not sent again."""
        for key, known in self._known.items():
            if known is scenario:
                return key
        donors = {
            name: key
            for key, known in self._known.items()
            for name, table in known.tables.items()
            if table is scenario.tables.get(name)
        }
        roads = next(
            (key for key, old in self._known.items() if old.travel is scenario.travel), None
        )
        tables = {name: table for name, table in scenario.tables.items() if name not in donors}
        rest = replace(scenario, tables=tables, travel=scenario.travel if roads is None else None)
        self._known[key := next(self._keys)] = scenario
        self.prepare(f"{TASKS}:remember", key, rest, roads, donors, list(self._known))
        return key
