"""The main window: menus, toolbar, status bar, and the questions about files."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING

import shiboken6
from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QAction, QCloseEvent, QIcon, QKeySequence
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QFileDialog,
    QInputDialog,
    QMainWindow,
    QMenu,
    QMessageBox,
    QStackedWidget,
)

from planfront.engine.jobs import JOBS
from planfront.engine.model.faults import PlanfrontError
from planfront.engine.model.job import Study
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Scenario
from planfront.io.examples import RESOURCES, example_scenario
from planfront.io.source import Source
from planfront.qtapp.desk import Desk
from planfront.qtapp.dialogs.comparing import CompareDialog
from planfront.qtapp.dialogs.downloading import DownloadDialog
from planfront.qtapp.dialogs.exporting import ExportDialog
from planfront.qtapp.dialogs.importing import TRAVEL_TITLES, ImportDialog
from planfront.qtapp.dialogs.improving import ImproveDialog
from planfront.qtapp.dialogs.studying import StudyDialog
from planfront.qtapp.document import Document
from planfront.qtapp.panels.bars import Activity, SolveBar
from planfront.qtapp.panels.start_page import StartPage, recent_paths, remember_path
from planfront.qtapp.theme import menu_text

if TYPE_CHECKING:
    from planfront.qtapp.workspace import Workspace

Keys = QKeySequence.StandardKey
Then = Callable[[], None] | None

_AFTER_FIRST_PAINT_MS = 50
_ABOUT = (
    "Planfront {version}\n\nThe examples' people and tasks are invented. Their maps are "
    "© OpenStreetMap contributors (ODbL), as shipped with AequilibraE and Pyrosm."
)


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.desk = desk = Desk(self)
        self.start_page = StartPage()
        self.workspace: Workspace | None = None
        self.dialog: QDialog | None = None
        self.job_actions: dict[str, QAction] = {}
        self._folder = Path.home()
        self._pages = QStackedWidget()
        self._pages.addWidget(self.start_page)
        self.setCentralWidget(self._pages)
        self.setWindowIcon(QIcon(str(RESOURCES / "planfront.svg")))
        self.resize(self.screen().availableSize().boundedTo(QSize(1366, 768)))
        self._add_menus()
        buttons = [self.solve_action, self.stop_action, self.export_action]
        self.toolbar = SolveBar(self._import_menu, buttons)
        self.addToolBar(self.toolbar)
        self.toolbar.method.currentIndexChanged.connect(self._follow_method)
        self.statusBar().addPermanentWidget(Activity(desk))

        self.start_page.example_chosen.connect(lambda job: self.open_path(example_scenario(job)))
        self.start_page.new_chosen.connect(self.new)
        self.start_page.open_chosen.connect(self._ask_open)
        self.start_page.recent_chosen.connect(self.open_path)
        desk.opened.connect(self._show_document)
        desk.failed.connect(self._show_error)
        desk.solve_requested.connect(self.solve_action.trigger)
        desk.reported.connect(lambda text: self.statusBar().showMessage(text, 15_000))
        for signal in (
            desk.edited,
            desk.saved,
            desk.checked,
            desk.plan_chosen,
            desk.activity_changed,
        ):
            signal.connect(self._refresh)
        self._refresh()
        self._warming = QTimer(self, interval=_AFTER_FIRST_PAINT_MS, singleShot=True)
        self._warming.timeout.connect(self._warm_up)
        self._warming.start()

    def _warm_up(self) -> None:
        """Load what a document will need while the user reads the start page."""
        self.desk.helper.warm_up()
        Thread(target=import_module, args=("planfront.qtapp.workspace",)).start()

    def is_settled(self) -> bool:
        drawing = self.workspace is not None and self.workspace.map.renderer.busy
        return not (self.desk.helper.busy or self.desk.solver.busy or drawing)

    def new(self, job: str) -> None:
        self._if_safe(lambda: self.desk.start(Document(Project(Scenario(JOBS[job])), "Untitled")))

    def open_path(self, path: Path, then: Then = None) -> None:
        def opened() -> None:
            if not path.is_relative_to(RESOURCES):
                self._remember(path)
            if then is not None:
                then()

        self._if_safe(lambda: self.desk.open(path, opened))

    def import_file(self, target: str, path: Path | None = None, more: Sequence[Path] = ()) -> None:
        """Several files of the same form are read as one table."""
        if path is None:
            chosen = QFileDialog.getOpenFileNames(self, "Import", str(self._folder))[0]
            if not chosen:
                return
            path, *more = map(Path, chosen)
        self._folder = path.parent
        dialog = ImportDialog(self.desk, target, Source(path, more=tuple(more)), self)
        if self.workspace is not None and target not in TRAVEL_TITLES:
            dialog.accepted.connect(partial(self.workspace.show_part, target))
        self._show_dialog(dialog)

    def save(self, then: Then = None, ask: bool = False) -> None:
        path = self.desk.document.path
        if ask or path is None:
            dialog = QFileDialog(
                self, "Save the project", str(self._folder), "Planfront project (*.gpkg)"
            )
            dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
            dialog.setDefaultSuffix("gpkg")
            dialog.selectFile(f"{self.desk.document.title}.gpkg")
            dialog.fileSelected.connect(lambda chosen: self.save_to(Path(chosen), then))
            self._show_dialog(dialog)
        else:
            self.save_to(path, then)

    def save_to(self, path: Path, then: Then = None) -> None:
        def saved() -> None:
            self._remember(path)
            if then is not None:
                then()

        self._commit_typing()
        self.desk.save(path, saved)

    def solve(self) -> None:
        self._commit_typing()
        self.desk.solve(self.toolbar.method.currentData(), self.toolbar.time_limit.value())

    def shut_down(self) -> None:
        """End every thread and process, without asking."""
        self._warming.stop()
        self._close_document()
        self.desk.shut_down()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.workspace is None:
            self.shut_down()
        else:
            event.ignore()
            self._if_safe(self._quit)

    def _quit(self) -> None:
        self._close_document()
        QTimer.singleShot(0, self, self.close)

    def _commit_typing(self) -> None:
        """A toolbar button takes no focus, so a half-typed setting would be left behind."""
        if (typing := QApplication.focusWidget()) is not None:
            typing.clearFocus()

    def _if_safe(self, proceed: Callable[[], None]) -> None:
        """Go on once unsaved work is saved, or given up."""
        self._commit_typing()
        if self.workspace is None or not self.desk.document.modified:
            proceed()
            return
        choices = QMessageBox.StandardButton
        box = QMessageBox(
            QMessageBox.Icon.Question,
            "Planfront",
            "Save your changes and plans first?",
            choices.Save | choices.Discard | choices.Cancel,
            self,
        )
        box.button(choices.Save).clicked.connect(lambda: self.save(proceed))
        box.button(choices.Discard).clicked.connect(lambda: proceed())
        self._show_dialog(box)

    def _remember(self, path: Path) -> None:
        self._folder = path.resolve().parent
        remember_path(path)
        self.start_page.refresh()

    def _ask_open(self) -> None:
        kinds = "Projects, scenarios and results (*.gpkg *.toml *.dat result.json);;All files (*)"
        chosen, _ = QFileDialog.getOpenFileName(self, "Open", str(self._folder), kinds)
        if chosen:
            self.open_path(Path(chosen))

    def download_roads(self) -> None:
        extent = (
            None
            if self.workspace is None or self.workspace.map.is_empty
            else self.workspace.map.extent
        )
        self._show_dialog(DownloadDialog(self.desk, extent, self))

    def _show_dialog(self, dialog: QDialog) -> None:
        self.dialog = dialog
        dialog.open()

    def _show_error(self, error: PlanfrontError) -> None:
        box = QMessageBox(QMessageBox.Icon.Warning, "Planfront", str(error.faults[0]), parent=self)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setDetailedText("\n".join(map(str, error.faults[1:])))
        self._show_dialog(box)

    def _close_document(self) -> None:
        if self.workspace is not None:
            self.job_actions = {}
            self.desk.solver.kill()
            self.workspace.map.renderer.shut_down()
            shiboken6.delete(
                self.workspace
            )  # At once, so that it hears nothing of the next document.
            self.workspace = None
        self._refresh()

    def _show_document(self) -> None:
        from planfront.qtapp.workspace import Workspace  # pyqtgraph would delay the start page.

        self._close_document()
        self.workspace = Workspace(self.desk)
        self.workspace.import_requested.connect(self.import_file)
        self._pages.setCurrentIndex(self._pages.addWidget(self.workspace))
        job = self.desk.document.scenario.job
        self.workspace.trade_offs.improve_requested.connect(self.improve_action.trigger)
        self.toolbar.show_methods(job)
        self._import_menu.clear()
        if job.travels:
            for name, title in TRAVEL_TITLES.items():
                self._import_menu.addAction(f"{title}…", partial(self.import_file, name))
            self._import_menu.addAction("Download roads…", self.download_roads)
            self._import_menu.addSeparator()
        for spec in job.tables:
            self._import_menu.addAction(f"{spec.label}…", partial(self.import_file, spec.name))

        self._add_job_actions(self.workspace)

    def _add_job_actions(self, workspace: Workspace) -> None:
        """They belong to the workspace, and leave the menu with it."""
        studies = [
            (f"{study.label}…", partial(self._show_study, study), False)
            for study in self.desk.document.scenario.job.studies
        ]
        for text, run, needs_plan in [
            *studies,
            *((*each, True) for each in workspace.view.commands()),
        ]:
            action = self.job_actions[text] = QAction(text, workspace)
            action.setData(needs_plan)
            action.triggered.connect(lambda _=False, run=run: run())
            self._plan_menu.addAction(action)
        self._refresh()

    def _show_study(self, study: Study) -> None:
        self._commit_typing()
        self._show_dialog(StudyDialog(self.desk, study, self._folder, self))

    def _follow_method(self) -> None:
        if self.workspace is not None:
            self.workspace.scenario.show_settings_for(self.toolbar.method.currentData())

    def _ask_offer(self) -> None:
        count, accepted = QInputDialog.getInt(
            self, "Export an offer", "How many plans should stand for the front?", 5, 1, 50
        )
        name = self._folder / f"{self.desk.document.title} offer.pdf"
        if accepted and (
            chosen := QFileDialog.getSaveFileName(
                self, "Export an offer", str(name), "PDF (*.pdf)"
            )[0]
        ):
            self.desk.export_offer(count, Path(chosen))

    def _add_menus(self) -> None:
        def action(
            menu: QMenu, text: str, slot: Callable[[], object], keys: Keys | str = ""
        ) -> QAction:
            added = menu.addAction(text)
            added.setShortcut(QKeySequence(keys))
            added.triggered.connect(lambda: slot())
            return added

        file, edit, plan, about = map(self.menuBar().addMenu, ("&File", "&Edit", "&Plan", "&Help"))
        new = file.addMenu("&New")
        for job in JOBS.values():
            action(new, job.title, partial(self.new, job.name))
        action(file, "&Open…", self._ask_open, Keys.Open)
        recent = file.addMenu("Open &recent")
        recent.aboutToShow.connect(partial(self._list_recent, recent))
        file.addSeparator()
        self._import_menu = file.addMenu("&Import")
        self.export_action = action(
            file,
            "&Export…",
            lambda: self._show_dialog(ExportDialog(self.desk, self._folder, self)),
            "Ctrl+E",
        )
        self.offer_action = action(file, "Export an o&ffer…", self._ask_offer)
        file.addSeparator()
        self._need_document = [
            self._import_menu.menuAction(),
            action(file, "&Save", self.save, Keys.Save),
            action(file, "Save &as…", partial(self.save, ask=True), Keys.SaveAs),
            action(file, "&Close", lambda: self._if_safe(self._close_document), Keys.Close),
        ]
        action(file, "&Quit", self.close, Keys.Quit)
        self.undo_action = action(edit, "&Undo", self.desk.undo, Keys.Undo)
        self.redo_action = action(edit, "&Redo", self.desk.redo, Keys.Redo)
        self.solve_action = action(plan, "&Solve", self.solve, "F5")
        self.stop_action = action(plan, "S&top", self.desk.solver.stop, "Shift+F5")
        self.stop_action.setToolTip("Stop, and keep the plans found")
        plan.addSeparator()
        self.improve_action = action(
            plan, "&Improve…", lambda: self._show_dialog(ImproveDialog(self.desk, self)), "Ctrl+I"
        )
        self.compare_action = action(
            plan,
            "&Compare methods…",
            lambda: self.desk.compare_runs(
                lambda runs: self._show_dialog(CompareDialog(runs, self))
            ),
        )
        plan.addSeparator()
        self._plan_menu = plan
        action(
            about,
            "&About Planfront",
            lambda: QMessageBox.about(
                self, "Planfront", _ABOUT.format(version=version("planfront"))
            ),
        )

    def _list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in recent_paths():
            menu.addAction(menu_text(str(path)), partial(self.open_path, path))

    def _refresh(self) -> None:
        desk, document, is_open = self.desk, self.desk.document, self.workspace is not None
        self.setWindowTitle(f"{document.title}[*] – Planfront" if is_open else "Planfront[*]")
        self.setWindowModified(is_open and document.modified)
        self.toolbar.setVisible(is_open)
        for each in self._need_document:
            each.setEnabled(is_open)
        self.undo_action.setEnabled(is_open and document.can_undo)
        self.redo_action.setEnabled(is_open and document.can_redo)
        self.solve_action.setEnabled(is_open and not desk.solver.busy)
        for each in (self.improve_action, self.compare_action, self.offer_action):
            each.setEnabled(is_open and desk.can_explore)
        for each in self.job_actions.values():
            each.setEnabled(not desk.solver.busy and (desk.plan is not None or not each.data()))
        self.stop_action.setEnabled(desk.solver.busy)
        self.export_action.setEnabled(
            is_open and document.plan is not None and desk.showing != "today"
        )
