"""The open project and the work on it. Widgets call this and listen to it, never each other."""

import secrets
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from PySide6.QtCore import QObject, Signal

from planfront.engine.jobs import JOBS
from planfront.engine.model.adjusting import Transfer
from planfront.engine.model.budget import Request
from planfront.engine.model.faults import Fault, PlanfrontError
from planfront.engine.model.plans import Alternative, Plan, Result
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Scenario
from planfront.engine.model.sheets import Sheet
from planfront.qtapp.document import Document, Key
from planfront.qtapp.helper import Helper, Sheets
from planfront.qtapp.solver import Solver
from planfront.qtapp.storage import Storage


class Desk(QObject):
    started = Signal()
    """Another project. `opened` follows, as it does for another what-if of the same."""
    opened = Signal()
    edited = Signal()
    saved = Signal()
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
        self.documents = [self.document]
        """It and its what-ifs."""
        self.faults: list[Fault] = []
        self.overview: Sheets = {}
        self.sheets: Sheets = {}
        self.showing: Literal["front", "today", "adjusted"] = "front"
        self.selection: Key | None = None
        self.marked: frozenset[Key] = frozenset()
        """The selection, or several places at once."""
        self.marks_rows = True
        """They were picked as rows of the scenario, and not as a plan's routes of the same id."""
        self.helper = Helper(self._scenarios, self)
        self.solver = Solver(self)
        self.storage = Storage(self)
        self.saved_documents = [self.document]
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
    def modified(self) -> bool:
        return set(self.documents) != set(self.saved_documents) or any(
            each.modified for each in self.documents
        )

    def shut_down(self) -> None:
        self.helper.kill()
        self.solver.kill()

    def start(
        self, project: Project, title: str, path: Path | None = None, is_saved: bool = True
    ) -> None:
        self.documents = [Document(each, title, path) for each in (project, *project.what_ifs)]
        self.document, self.saved_documents = self.documents[0], self.documents * is_saved
        self.started.emit()
        self.switch_to(self.document)

    def switch_to(self, document: Document) -> None:
        self.solver.drop()
        self.document, self.faults, self.overview, self.sheets = document, [], {}, {}
        self.selection, self.marked = None, frozenset()
        self.showing = "adjusted" if document.shows_adjusted else "front"
        self.opened.emit()
        self._after_edit()
        self._after_result()

    def duplicate(self, name: str) -> None:
        old, name = self.document, name.strip() or "What-if"
        while name in (each.name for each in self.documents):
            name += " (copy)"
        result = old.result and replace(old.result, pinned=())
        self.documents.append(
            Document(replace(old.snapshot(), name=name, result=result), old.title, old.path)
        )
        self.switch_to(self.documents[-1])

    def remove_what_if(self) -> None:
        self.documents.remove(self.document)
        self.switch_to(self.documents[0])

    def snapshot(self) -> Project:
        """The what-if in hand comes first, so that it is the one that opens."""
        others = (each.snapshot() for each in self.documents if each is not self.document)
        return replace(self.document.snapshot(), what_ifs=tuple(others))

    def edit(self, scenario: Scenario) -> None:
        if scenario is not self.document.scenario:
            self.document.edit(scenario)
            self._after_edit()

    def undo(self) -> None:
        self._go_through_history(self.document.undo)

    def redo(self) -> None:
        self._go_through_history(self.document.redo)

    def select(self, key: Key | None, as_row: bool = True) -> None:
        self.mark([key] if key else [], as_row)

    def mark(self, keys: Iterable[Key], as_rows: bool = True) -> None:
        self.marks_rows = as_rows
        if (marked := frozenset(keys)) != self.marked:
            self.marked, self.selection = marked, next(iter(marked)) if len(marked) == 1 else None
            self.selected.emit()

    def choose_plan(self, index: int) -> None:
        self.document.choose(index)
        self.showing = "front"
        self._after_choice()

    def step(self, step: int) -> None:
        """To the next plan that the filters keep."""
        kept = np.flatnonzero(self.document.kept)[::step]
        if len(ahead := kept[step * kept > step * self.document.plan_index]):
            self.choose_plan(int(ahead[0]))

    def suggest_balanced(self) -> None:
        document = self.document
        self.choose_plan(
            document.nearest(document.ideal, document.kept if document.kept.any() else None)
        )
        self.reported.emit(
            f"Plan {document.plan_index + 1} lies nearest to the best in every goal."
        )

    def show_aside(self, which: Literal["today", "adjusted"]) -> None:
        self.showing = which
        self._after_choice()

    def toggle_pin(self) -> None:
        if (plan := self.plan) is not None:
            pins = self.document.pinned
            kept = tuple(each for each in pins if each != plan)
            self.document.amend("pin", pinned=(*pins, plan) if kept == pins else kept)
            self._after_result()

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
        self.ask_about_result(
            "alternatives", (self.document.plan, objective, amount), then, "Looking for ways"
        )

    def take_step(self, objective: str, amount: float, chosen: Alternative) -> None:
        document = self.document

        def done(result: Result) -> None:
            if document is self.document and chosen.plan is not None:
                document.keep_plans("improving")
                document.take_result(document.solved, result, is_new_run=False)
                document.choose(document.nearest(chosen.plan["objectives"]))
                self._after_result()

        self.ask_about_result(
            "take_step", (document.plan, objective, amount, chosen), done, "Adding the plan"
        )

    def compare_runs(self, then: Callable[[dict[str, dict[str, float]]], None]) -> None:
        job = self.document.scenario.job
        runs = {
            f"{number}. {job.method(run.method).label}, {run.seconds:.0f} s": run
            for number, run in enumerate(self.document.runs, start=1)
        }
        self.helper.ask("compare", runs, then=then, doing="Comparing")

    def transfer(self, transfer: Transfer) -> None:
        self.adjust(self.plan, transfer)

    def adjust(self, plan: Plan | None, transfer: Transfer | None = None) -> None:
        """Score a plan that was changed by hand, and show it. The front stays as it is."""
        document, solved = self.document, self.document.solved

        def done(scored: Plan) -> None:
            if document is self.document and solved is document.solved:
                document.amend("change of the plan", adjusted=scored)
                self.showing = "adjusted"
                self._after_result()

        if plan is not None:
            self.helper.ask("score", solved, plan, transfer, then=done, doing="Scoring your plan")

    def solve(self, method: str, time_limit_s: float) -> None:
        document, scenario = self.document, self.document.scenario
        earlier = document.result.plans if document.result and document.out_of_date else ()
        request = Request(
            method,
            time_limit_s=time_limit_s,
            seed=secrets.randbits(48) if scenario.job.secret_seed else 0,
            start=self.plan if self.showing == "adjusted" else document.plan,
            earlier=earlier if method == "auto" else (),
        )

        def improved(result: Result, is_first: bool) -> None:
            if is_first:
                document.keep_plans("solving")
            if document.pinned and scenario is not document.solved:
                self.reported.emit("The pins belonged to the earlier plans. Undo brings both back.")
            result = replace(result, pinned=document.pinned if scenario is document.solved else ())
            document.take_result(scenario, result, is_new_run=is_first)
            self._after_result()

        def refused(error: PlanfrontError) -> None:
            if scenario is self.document.scenario:
                self.faults = list(dict.fromkeys([*error.faults, *self.faults]))
                self.checked.emit()
            self.solve_refused.emit()

        self.solver.solve(scenario, request, improved, refused)

    def _scenarios(self) -> list[Scenario]:
        return [own for each in self.documents for own in (each.scenario, each.solved)]

    def ask_about_result(
        self, task: str, arguments: tuple[Any, ...], then: Callable[[Any], None], doing: str
    ) -> None:
        """Run a task on the result and the scenario that it was made for."""
        document = self.document
        self.helper.ask(task, document.solved, document.result, *arguments, then=then, doing=doing)

    def _go_through_history(self, step: Callable[[], None]) -> None:
        scenario = self.document.scenario
        step()
        if scenario is not self.document.scenario:
            self._after_edit()
        else:
            self.solver.drop()
            self.showing = (
                "adjusted" if self.document.result and self.document.result.adjusted else "front"
            )
            self._after_result()

    def _after_edit(self) -> None:
        scenario = self.document.scenario

        def checked(answer: tuple[list[Fault], list[Sheet]]) -> None:
            if scenario is self.document.scenario:
                self.faults, self.overview = answer[0], {sheet.name: sheet for sheet in answer[1]}
                self.checked.emit()
                self.solver.warm_up()

        self.edited.emit()
        self.helper.ask("inspect", scenario, then=checked, doing="Checking", replaces_waiting=True)

    def _after_result(self) -> None:
        if self.plan is None:
            self.showing = "front"
        self.result_changed.emit()
        self._after_choice()

    def _after_choice(self) -> None:
        document, solved, plan = self.document, self.document.solved, self.plan

        def described(sheets: Sheets) -> None:
            # While the solver runs, an older plan is better than none.
            if document is self.document and (plan is self.plan or self.solver.busy):
                self.sheets = sheets
                self.plan_described.emit()
                if document.result and self.can_explore:
                    self.helper.look_ahead(solved, document.result, document.plan_index)

        document.shows_adjusted = self.showing == "adjusted"
        self.plan_chosen.emit()
        if plan is None:
            described({})
        else:
            self.helper.describe(
                solved,
                plan,
                described,
                is_old=bool(
                    document.result and document.result.made_for and plan in document.result.plans
                ),
                doing="Drawing the plan",
                replaces_waiting=True,
            )
