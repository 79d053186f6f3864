"""The open document and the work on it. Widgets call this and listen to it, never each other."""

import secrets
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any, Literal

from PySide6.QtCore import QObject, Signal

from planfront.engine.jobs import JOBS
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Request
from planfront.engine.model.faults import Fault, PlanfrontError
from planfront.engine.model.plans import Alternative, Plan, Result
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Scenario
from planfront.engine.model.sheets import Sheet
from planfront.qtapp.document import Document, Key
from planfront.qtapp.runner import Runner, Task

TASKS = "planfront.qtapp.tasks"


class Desk(QObject):
    opened = Signal()
    edited = Signal()
    saved = Signal()
    located = Signal()
    checked = Signal()
    solve_refused = Signal()
    result_changed = Signal()
    filtered = Signal()
    plan_chosen = Signal()
    plan_described = Signal()
    selected = Signal()
    view_changed = Signal()
    solve_requested = Signal()
    activity_changed = Signal()
    reported = Signal(str)
    failed = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.document = Document(Project(Scenario(next(iter(JOBS.values())))), "")
        self.positions: dict[str, Floats] = {}
        """By table, for the scenario `positions_of`, which may lag an edit behind."""
        self.positions_of = self.document.scenario
        self.faults: list[Fault] = []
        self.overview: dict[str, Sheet] = {}
        self.sheets: dict[str, Sheet] = {}
        self.showing: Literal["front", "today", "adjusted"] = "front"
        self.selection: Key | None = None
        self.helper = Runner(TASKS, self)
        self.solver = Runner("planfront.engine.solving", self)
        self._search_clock: tuple[float, float] | None = None
        self._time_limit_s = 0.0
        self._known: dict[int, Scenario] = {}
        self._keys = count()
        self.helper.restarted.connect(lambda: self._known.clear())
        for runner in (self.helper, self.solver):
            runner.failed.connect(self.failed)
            runner.changed.connect(self.activity_changed)

    @property
    def can_explore(self) -> bool:
        """There is a plan, on a front that has stopped changing."""
        return self.document.plan is not None and not self.solver.busy and self.showing == "front"

    @property
    def plan(self) -> Plan | None:
        """The one that is shown."""
        result = self.document.result
        if result is None or self.showing == "front":
            return self.document.plan
        return result.today if self.showing == "today" else result.adjusted

    @property
    def progress(self) -> float | None:
        """The share of the time limit that is used, once the first plans are in."""
        if not self.solver.busy or self._search_clock is None:
            return None
        searched_s, at = self._search_clock
        return min(1.0, (searched_s + time.monotonic() - at) / self._time_limit_s)

    def shut_down(self) -> None:
        self.helper.kill()
        self.solver.kill()

    def start(self, document: Document) -> None:
        self.solver.kill()
        self.document, self.positions_of = document, document.scenario
        self.positions, self.faults, self.overview, self.sheets = {}, [], {}, {}
        self.selection = None
        self.showing = "adjusted" if document.result and document.result.adjusted else "front"
        self.opened.emit()
        self._after_edit()
        self._after_result()

    def open(self, path: Path, then: Callable[[], None] | None = None) -> None:
        def done(project: Project) -> None:
            is_project = project.scenario.source == path.name and path.suffix.lower() == ".gpkg"
            named = (
                path.resolve().parent
                if path.stem in ("scenario", "result") and path.is_file()
                else path
            )
            self.start(Document(project, named.stem, path if is_project else None))
            if then is not None:
                then()

        self.helper.submit(
            Task(f"{TASKS}:open_project", lambda: (path,), done, doing=f"Opening {path.name}")
        )

    def save(self, path: Path, then: Callable[[], None] | None = None) -> None:
        document, project = self.document, self.document.snapshot()

        def arguments() -> tuple[Any, ...]:
            solved = project.solved and self._key(project.solved, project.scenario)
            return (
                path,
                self._key(project.scenario, project.solved),
                project.result,
                solved,
                project.chosen,
            )

        def done(_: None) -> None:
            document.mark_saved(path, project)
            self.saved.emit()
            self.reported.emit(f"Saved {path}")
            if then is not None:
                then()

        self.helper.submit(Task(f"{TASKS}:save", arguments, done, doing=f"Saving {path.name}"))

    def export(self, form: str, path: Path, crs: str) -> None:
        number = self.document.plan_index + 1 if self.showing == "front" else None
        name = f"plan {number}" if number else "your plan"
        report = f"Exported {name} to {path}"
        self._with_result(
            "export",
            (number, form, path, crs),
            lambda _: self.reported.emit(report),
            f"Exporting {name}",
        )

    def edit(self, scenario: Scenario) -> None:
        self.document.edit(scenario)
        self._after_edit()

    def undo(self) -> None:
        self.document.undo()
        self._after_edit()

    def redo(self) -> None:
        self.document.redo()
        self._after_edit()

    def select(self, key: Key | None) -> None:
        if key != self.selection:
            self.selection = key
            self.selected.emit()

    def choose_plan(self, index: int) -> None:
        self.document.choose(index)
        self.showing = "front"
        self._after_choice()

    def keep_range(self, objective: int, least: float, most: float) -> None:
        self.document.ranges[:, objective] = least, most
        self.filtered.emit()

    def choose_among_kept(self) -> None:
        document = self.document
        if document.plan is not None and document.kept.any():
            self.choose_plan(document.nearest(document.plan["objectives"], document.kept))

    def find_alternatives(
        self, objective: str, amount: float, then: Callable[[list[Alternative]], None]
    ) -> None:
        self._with_result(
            "alternatives", (self.document.plan, objective, amount), then, "Looking for ways"
        )

    def take_step(self, objective: str, amount: float, chosen: Alternative) -> None:
        document = self.document

        def done(result: Result) -> None:
            if document is self.document and chosen.plan is not None:
                document.take_result(document.solved, result, is_new_run=False)
                document.choose(document.nearest(chosen.plan["objectives"]))
                self._after_result()

        self._with_result(
            "take_step", (document.plan, objective, amount, chosen), done, "Adding the plan"
        )

    def compare_runs(self, then: Callable[[dict[str, dict[str, float]]], None]) -> None:
        job = self.document.scenario.job
        runs = {
            f"{number}. {job.method(run.method).label}, {run.seconds:.0f} s": run
            for number, run in enumerate(self.document.runs, start=1)
        }
        self.helper.submit(Task(f"{TASKS}:compare", lambda: (runs,), then, doing="Comparing"))

    def export_offer(self, count: int, path: Path) -> None:
        self._with_result(
            "export_offer",
            (count, path),
            lambda _: self.reported.emit(f"Exported the offer to {path}"),
            "Writing the offer",
        )

    def _with_result(
        self, task: str, arguments: tuple[Any, ...], then: Callable[[Any], None], doing: str
    ) -> None:
        """Run a task on the result and the scenario that it was made for."""
        solved, result = self.document.solved, self.document.result
        self.helper.submit(
            Task(
                f"{TASKS}:{task}",
                lambda: (self._key(solved), result, *arguments),
                then,
                doing=doing,
            )
        )

    def show_aside(self, which: Literal["today", "adjusted"]) -> None:
        self.showing = which
        self._after_choice()

    def adjust(self, change: Callable[[Plan], Plan]) -> None:
        """Change the plan that is shown by hand. The front stays as it is."""
        document, solved = self.document, self.document.solved

        def done(plan: Plan) -> None:
            if document is self.document and document.result and solved is document.solved:
                document.result, self.showing = replace(document.result, adjusted=plan), "adjusted"
                self._after_result()

        if (plan := self.plan) is not None:
            task = Task(f"{TASKS}:score", lambda: (self._key(solved), change(plan)), done)
            self.helper.submit(task)

    def study(self, name: str, time_limit_s: float, then: Callable[[Sheet], None]) -> None:
        arguments = self.document.scenario, name, Request(time_limit_s=time_limit_s)
        self._search_clock = None
        task = Task("planfront.worker:study_task", lambda: arguments, then, doing="Starting")
        self.solver.submit(task)

    def export_table(self, sheet: Sheet, path: Path) -> None:
        def done(_: None) -> None:
            self.reported.emit(f"Saved {path}")

        self.helper.submit(Task(f"{TASKS}:save_table", lambda: (sheet, path), done))

    def solve(self, method: str, time_limit_s: float) -> None:
        scenario = self.document.scenario
        seed = secrets.randbits(48) if scenario.job.secret_seed else 0
        start = self.plan if self.showing == "adjusted" else self.document.plan
        request = Request(method, time_limit_s=time_limit_s, seed=seed, start=start)
        self._search_clock, self._time_limit_s = None, time_limit_s

        def improved(result: Result) -> None:
            self.document.take_result(scenario, result, is_new_run=self._search_clock is None)
            self._search_clock = result.seconds, time.monotonic()
            if self.plan is None:
                self.showing = "front"
            self._after_result()

        def refused(error: PlanfrontError) -> None:
            if scenario is self.document.scenario:
                self.faults = list(dict.fromkeys([*error.faults, *self.faults]))
                self.checked.emit()
            self.solve_refused.emit()

        task = Task(
            "planfront.worker:solve_task",
            lambda: (scenario, request),
            on_partial=improved,
            on_refused=refused,
            doing="Starting the solver",
        )
        self.solver.submit(task)

    def _after_edit(self) -> None:
        scenario = self.document.scenario

        def located(positions: dict[str, Floats]) -> None:
            if scenario is self.document.scenario:
                self.positions, self.positions_of = positions, scenario
                self.located.emit()

        def checked(answer: tuple[list[Fault], list[Sheet]]) -> None:
            if scenario is self.document.scenario:
                self.faults, self.overview = answer[0], {sheet.name: sheet for sheet in answer[1]}
                self.checked.emit()
                self.solver.warm_up()

        self.edited.emit()
        task = Task(
            f"{TASKS}:inspect",
            lambda: (self._key(scenario),),
            checked,
            located,
            doing="Checking",
            replaces_waiting=True,
        )
        self.helper.submit(task)

    def _after_result(self) -> None:
        self.result_changed.emit()
        self._after_choice()

    def _after_choice(self) -> None:
        document, solved = self.document, self.document.solved
        plan = self.plan

        def described(sheets: list[Sheet]) -> None:
            if document is self.document:
                self.sheets = {sheet.name: sheet for sheet in sheets}
                self.plan_described.emit()

        self.plan_chosen.emit()
        if plan is None:
            described([])
        else:
            task = Task(
                f"{TASKS}:plan_sheets",
                lambda: (self._key(solved), plan),
                described,
                doing="Drawing the plan",
                replaces_waiting=True,
            )
            self.helper.submit(task)

    def _key(self, scenario: Scenario, also_keep: Scenario | None = None) -> int:
        """What the helper calls this scenario, after sending it there if need be."""
        for key, known in self._known.items():
            if known is scenario:
                return key
        donor = next(
            (key for key, known in self._known.items() if known.travel is scenario.travel), None
        )
        needed = {id(each) for each in (self.document.scenario, self.document.solved, also_keep)}
        key = next(self._keys)
        self._known = {old: known for old, known in self._known.items() if id(known) in needed}
        self._known[key] = scenario
        sent = scenario if donor is None else replace(scenario, travel=None)
        self.helper.prepare(f"{TASKS}:remember", key, sent, donor, list(self._known))
        return key
