"""The project that is open: its documents, their history, and the plan that is shown."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Literal

from PySide6.QtCore import QObject, Signal

from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.faults import Answer, Fault
from planfront.engine.model.plans import Plan
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Scenario
from planfront.engine.report.sheets import Sheet
from planfront.qtapp.control.selection import Selection
from planfront.qtapp.state.document import Document
from planfront.qtapp.workers.background_worker import BackgroundWorker, Sheets
from planfront.qtapp.workers.plan_tasks import Inspect
from planfront.qtapp.workers.solver_worker import SolverWorker


class OpenProject(QObject):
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
    view_changed = Signal()
    solve_requested = Signal()
    reading_requested = Signal(object, object)
    """A question and its answer, which needs the file to be read again."""
    activity_changed = Signal()
    reported = Signal(str)
    failed = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.document = Document(Project(Scenario(next(iter(JOBS.values())))), "")
        self.documents = [self.document]
        """The open document and its what-if copies."""
        self._notation = self.document.notation
        self.faults: list[Fault] = []
        self.overview: Sheets = {}
        self.sheets: Sheets = {}
        self.showing: Literal["front", "today", "adjusted"] = "front"
        self.selection = Selection(self)
        self.worker = BackgroundWorker(self._scenarios, self)
        self.solver = SolverWorker(self)
        self.saved_documents = [self.document]
        for runner in (self.worker, self.solver):
            runner.failed.connect(self.failed)
            runner.changed.connect(self.activity_changed)

    @property
    def can_explore(self) -> bool:
        """Whether a plan of the front is shown, and the front has stopped changing."""
        return self.document.has_front and not self.solver.busy and self.showing == "front"

    @property
    def plan(self) -> Plan | None:
        """The plan that is shown: one of the front, today's, or the one changed by hand."""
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
        self.worker.kill()
        self.solver.kill()

    def start(
        self, project: Project, title: str, path: Path | None = None, is_saved: bool = True
    ) -> None:
        self.documents = [Document(each, title, path) for each in (project, *project.what_ifs)]
        self.document = self.documents[0]
        self.saved_documents = self.documents * is_saved
        self.started.emit()
        self.switch_to(self.document)

    def switch_to(self, document: Document) -> None:
        self.solver.drop()
        self.document = document
        self.faults = []
        self.overview = {}
        self.sheets = {}
        self._notation = document.notation
        self.selection.reset()
        self.showing = "adjusted" if document.shows_adjusted else "front"
        self.opened.emit()
        self._after_edit()
        self.announce_result()

    def duplicate(self, name: str) -> None:
        old = self.document
        name = name.strip() or "What-if"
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
        """Give the project for saving. The open what-if comes first, so that it opens again."""
        others = (each.snapshot() for each in self.documents if each is not self.document)
        return replace(self.document.snapshot(), what_ifs=tuple(others))

    def edit(self, scenario: Scenario) -> None:
        if scenario is not self.document.scenario:
            self.document.edit(scenario)
            self._after_edit()

    def answer(self, question: Fault, answer: Answer) -> None:
        if answer.is_what_if:
            self.duplicate("With fewer rules")
        if question.origin is None:
            self.edit(self.document.scenario.answered(question, answer))
        else:
            self.reading_requested.emit(question, answer)

    def undo(self) -> None:
        self._go_through_history(self.document.undo)

    def redo(self) -> None:
        self._go_through_history(self.document.redo)

    def choose_plan(self, index: int) -> None:
        self.document.choose(index)
        self.showing = "front"
        self._after_choice()

    def show_aside(self, which: Literal["today", "adjusted"]) -> None:
        self.showing = which
        self._after_choice()

    def _scenarios(self) -> list[Scenario]:
        return [own for each in self.documents for own in (each.scenario, each.solved)]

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
            self.announce_result()

    def _after_edit(self) -> None:
        scenario = self.document.scenario

        def checked(answer: tuple[list[Fault], list[Sheet]]) -> None:
            if scenario is self.document.scenario:
                self.faults = answer[0]
                self.overview = {sheet.name: sheet for sheet in answer[1]}
                is_usable = all(fault.level == "warning" for fault in self.faults)
                if is_usable and self.document.take_hindsight():
                    self.announce_result()
                self.checked.emit()
                self.solver.warm_up()

        self.edited.emit()
        if self._notation != self.document.notation:
            self._notation = self.document.notation
            self.announce_result()
        self.worker.ask(Inspect(scenario), checked, doing="Checking", replaces_waiting=True)

    def announce_result(self) -> None:
        """Tell the widgets that the document's result has changed, and describe its plan."""
        if self.plan is None:
            self.showing = "front"
        self.result_changed.emit()
        self._after_choice()

    def _after_choice(self) -> None:
        document = self.document
        solved = self.document.solved
        plan = self.plan

        def described(sheets: Sheets) -> None:
            # While the solver runs, an older plan is better than none.
            if document is self.document and (plan is self.plan or self.solver.busy):
                self.sheets = sheets
                self.plan_described.emit()
                if document.result and self.can_explore:
                    self.worker.look_ahead(solved, document.result, document.plan_index)

        document.shows_adjusted = self.showing == "adjusted"
        self.plan_chosen.emit()
        if plan is None:
            described({})
        else:
            self.worker.describe(
                solved,
                plan,
                described,
                doing="Drawing the plan",
                replaces_waiting=True,
            )
