"""The File menu, and every question about files."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QFileDialog, QInputDialog, QMenu, QMessageBox, QWidget

from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.faults import Answer, Fault, PlanfrontError, counted
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Scenario, Table, TravelData
from planfront.io.examples import RESOURCES, write_tutorial_files
from planfront.io.read.source import Source
from planfront.qtapp.app.frame import Frame
from planfront.qtapp.control import autosave
from planfront.qtapp.control.storage import Then
from planfront.qtapp.dialogs.downloading import DownloadDialog
from planfront.qtapp.dialogs.exporting import ExportDialog
from planfront.qtapp.dialogs.importing import TRAVEL_TITLES, ImportDialog
from planfront.qtapp.dialogs.merging import MergeDialog
from planfront.qtapp.menus.actions import Keys, add_action
from planfront.qtapp.panels.start_page import recent_paths, remember_path
from planfront.qtapp.state.document import UNTITLED
from planfront.qtapp.style.icons import set_icon
from planfront.qtapp.style.theme import menu_text
from planfront.qtapp.workers.file_tasks import FindPurpose, Open, ReadAgain, WriteTemplate
from planfront.qtapp.workers.messages import BACKGROUND, DOCUMENT, WORKBOOK

Button = QMessageBox.StandardButton


class FileMenu(QObject):
    def __init__(self, window: Frame, menu: QMenu, close_document: Callable[[], None]) -> None:
        super().__init__(window)
        self._window = window
        self._controller = window.controller
        add = partial(add_action, menu)
        self.autosave = autosave.Autosave(window.controller, self)
        self.drop_menu = QMenu(window)
        new = menu.addMenu("&New")
        add("&Open…", self.ask_open, Keys.Open, "open")
        recent = menu.addMenu("Open &recent")
        recent.aboutToShow.connect(partial(self._list_recent, recent))
        menu.addSeparator()
        self.import_menu = menu.addMenu("&Import")
        templates = menu.addMenu("Save a blank &template")
        set_icon(self.import_menu.menuAction(), "import")
        for job in JOBS.values():
            add_action(new, job.title, partial(self.new, job.name))
            add_action(templates, f"{job.title}…", partial(self._ask_template, job.name))
        menu.addSeparator()
        self.export_action = add(
            "&Export…", self._ask_export, "Ctrl+E", "export", "Write the plan that is shown"
        )
        self._offer_action = add("Export an o&ffer…", self._ask_offer)
        self.picture_menu = menu.addMenu("Export a &picture")
        self.picture_menu.aboutToShow.connect(self._list_pictures)
        menu.addSeparator()
        self._need_document = [
            self.import_menu.menuAction(),
            self.picture_menu.menuAction(),
            add("&Save", self.save, Keys.Save, "save"),
            add("Save &as…", partial(self.save, ask=True), "Ctrl+Shift+S"),
            add("&Close", lambda: self.if_safe(close_document), "Ctrl+W"),
        ]
        add("&Quit", window.close, "Ctrl+Q")
        self._controller.started.connect(self.autosave.discard)
        self._controller.opened.connect(self._list_imports)
        self._controller.reading_requested.connect(self._read_again)

    def refresh(self) -> None:
        controller = self._controller
        is_open = self._window.workspace is not None
        for action in self._need_document:
            action.setEnabled(is_open)
        self._offer_action.setEnabled(is_open and controller.can_explore)
        self.export_action.setEnabled(
            is_open and controller.document.plan is not None and controller.showing != "today"
        )

    def new(self, job: str) -> None:
        self.if_safe(lambda: self._controller.start(Project(Scenario(JOBS[job])), UNTITLED))

    def open(self, path: Path, then: Then = None) -> None:
        def opened() -> None:
            if not path.is_relative_to(RESOURCES):
                self._remember(path)
            if then is not None:
                then()

        self.if_safe(lambda: self._controller.storage.open(path, opened))

    def ask_open(self) -> None:
        patterns = "*.gpkg *.toml *.dat *.vrp *.vrpspd *.txt *.zip result.json"
        kinds = f"Projects, scenarios and results ({patterns});;All files (*)"
        if chosen := QFileDialog.getOpenFileName(
            self._window, "Open", str(self._window.folder), kinds
        )[0]:
            self.open(Path(chosen))

    def ask_tutorial_folder(self) -> None:
        if chosen := QFileDialog.getExistingDirectory(
            self._window, "Save into", str(self._window.folder)
        ):
            self.save_tutorial_files(Path(chosen))

    def save_tutorial_files(self, folder: Path) -> None:
        try:
            self._window.folder = write_tutorial_files(folder)
            self._controller.reported.emit(f"The files are in {self._window.folder}")
        except PlanfrontError as error:
            self._controller.failed.emit(error)

    def recover(self, leftover: autosave.Leftover) -> None:
        """Open a recovery copy as unsaved work with no file, so as to replace nothing unasked."""

        def done(answer: tuple[Project, object]) -> None:
            self._controller.start(
                answer[0], f"{leftover.title.removesuffix(' recovered')} recovered", is_saved=False
            )
            self.autosave.adopt(leftover)
            self._window.start_page.refresh()

        self._controller.worker.ask(Open(leftover.copy), then=done, doing="Recovering")

    def import_file(self, target: str, path: Path | None = None, more: Sequence[Path] = ()) -> None:
        """Import a file, or several of the same form as one table."""
        window = self._window
        if path is None:
            if not (
                chosen := QFileDialog.getOpenFileNames(window, "Import", str(window.folder))[0]
            ):
                return
            path, *more = map(Path, chosen)
        window.folder = path.parent
        if target == WORKBOOK:
            self._controller.storage.read_workbook(path, self._take_tables)
        elif target == BACKGROUND:
            window.backgrounds.add(path)
        else:
            dialog = ImportDialog(self._controller, target, Source(path, more=tuple(more)), window)
            if window.workspace is not None and target not in TRAVEL_TITLES:
                dialog.accepted.connect(partial(window.workspace.show_part, target))
            window.show_dialog(dialog)

    def _read_again(self, question: Fault, answer: Answer) -> None:
        """Read a file as an answer says. A project does not know where its files are, and asks."""
        assert question.origin is not None
        controller = self._controller
        origin = question.origin.with_options(answer.options)
        paths = (
            origin.paths
            or QFileDialog.getOpenFileNames(
                self._window, f"Where is {question.file}?", str(self._window.folder)
            )[0]
        )
        if not paths:
            return
        path, *more = map(Path, paths)
        source = Source(path, more=tuple(more)).with_options(origin.options)
        document = controller.document

        def done(value: Table | TravelData) -> None:
            if document is controller.document:
                scenario = document.scenario
                if isinstance(value, Table):
                    controller.edit(scenario.with_table(question.table, value))
                else:
                    controller.edit(scenario.with_travel(value))

        task = ReadAgain(document.scenario, question.table, source)
        controller.worker.ask(task, then=done, doing=f"Reading {path.name}")

    def take_dropped(self, paths: Sequence[Path]) -> None:
        """Open or import dropped files. If their purpose does not show, a menu asks."""
        window = self._window
        path, *more = paths

        def done(target: str | None) -> None:
            if target == DOCUMENT:
                self.open(path)
            elif window.workspace is None:
                self._controller.reported.emit("Choose a job first, with Start with my data.")
            elif target is not None:
                self.import_file(target, path, more)
            else:
                self.drop_menu.clear()
                for name, title in (self._targets() | {BACKGROUND: "Background"}).items():
                    self.drop_menu.addAction(
                        f"As {title.lower()}", partial(self.import_file, name, path, more)
                    )
                self.drop_menu.popup(QCursor.pos())

        self._controller.worker.ask(
            FindPurpose(path, self._controller.document.scenario.job), then=done
        )

    def download_roads(self) -> None:
        workspace = self._window.workspace
        extent = None if workspace is None or workspace.map.is_empty else workspace.map.extent
        self._window.show_dialog(DownloadDialog(self._controller, extent, self._window))

    def save(self, then: Then = None, ask: bool = False) -> None:
        if not ask and (path := self._controller.document.path) is not None:
            self.save_to(path, then, if_unchanged=True)
            return
        name = f"{self._controller.document.file_stem}.gpkg"
        self._ask_name(
            "Save the project", name, "Planfront project (*.gpkg)", partial(self.save_to, then=then)
        )

    def save_to(self, path: Path, then: Then = None, if_unchanged: bool = False) -> None:
        def saved() -> None:
            self._remember(path)
            if then is not None:
                then()

        def changed_meanwhile(error: PlanfrontError) -> None:
            box = self._question(f"{path.name}: {error.faults[0].cause}", Button.Cancel)
            keep = box.addButton("Save under another name…", QMessageBox.ButtonRole.AcceptRole)
            keep.clicked.connect(lambda: self.save(then, ask=True))
            replace = box.addButton("Replace it", QMessageBox.ButtonRole.DestructiveRole)
            replace.clicked.connect(lambda: self.save_to(path, then))
            box.setDefaultButton(keep)
            self._window.show_dialog(box)

        self._window.commit_typing()
        self._controller.storage.save(path, saved, changed_meanwhile if if_unchanged else None)

    def if_safe(self, proceed: Callable[[], None]) -> None:
        """Go on once unsaved work is saved, or given up."""
        self._window.commit_typing()
        if self._window.workspace is None or not self._controller.modified:
            proceed()
            return
        box = self._question(
            "Save your changes and plans first?", Button.Save | Button.Discard | Button.Cancel
        )
        box.button(Button.Save).clicked.connect(lambda: self.save(proceed))
        box.button(Button.Discard).clicked.connect(lambda: proceed())
        self._window.show_dialog(box)

    def save_picture(self, widget: QWidget, path: Path) -> None:
        from planfront.qtapp.panels.pictures import (
            save_picture,
        )  # pyqtgraph would delay the window.

        try:
            save_picture(widget, path)
            self._controller.reported.emit(f"Saved {path}")
        except PlanfrontError as error:
            self._controller.failed.emit(error)

    def _take_tables(self, tables: dict[str, Table]) -> None:
        controller = self._controller
        dialog = MergeDialog(controller.document.scenario, tables, self._window)

        def take() -> None:
            controller.edit(dialog.merge.applied(controller.document.scenario))
            controller.reported.emit(
                f"Imported {counted(len(tables), 'table')}: {', '.join(tables)}"
            )

        if dialog.merge.isHidden():
            take()
        else:
            dialog.accepted.connect(take)
            self._window.show_dialog(dialog)

    def _question(self, text: str, buttons: Button) -> QMessageBox:
        box = QMessageBox(QMessageBox.Icon.Question, "Planfront", text, buttons, self._window)
        box.setTextFormat(Qt.TextFormat.PlainText)
        return box

    def _ask_name(self, title: str, name: str, kinds: str, then: Callable[[Path], None]) -> None:
        dialog = QFileDialog(self._window, title, str(self._window.folder), kinds)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(name.rpartition(".")[2])
        dialog.selectFile(name)
        dialog.fileSelected.connect(lambda chosen: then(Path(chosen)))
        self._window.show_dialog(dialog)

    def _ask_export(self) -> None:
        self._window.show_dialog(ExportDialog(self._controller, self._window.folder, self._window))

    def _ask_offer(self) -> None:
        title = "Export an offer"
        question = "How many plans should stand for the front?"
        count, accepted = QInputDialog.getInt(self._window, title, question, 5, 1, 50)
        if accepted:
            name = f"{self._controller.document.file_stem} offer.pdf"
            self._ask_name(
                title, name, "PDF (*.pdf)", partial(self._controller.storage.export_offer, count)
            )

    def _ask_template(self, job: str) -> None:
        def write(path: Path) -> None:
            report = f"Saved {path}. Once it is filled in, drop it on this window."
            self._controller.worker.ask(
                WriteTemplate(JOBS[job], path),
                then=lambda _: self._controller.reported.emit(report),
            )

        self._ask_name("Save a blank template", f"{job}.xlsx", "Excel (*.xlsx)", write)

    def _remember(self, path: Path) -> None:
        self._window.folder = path.resolve().parent
        remember_path(path)
        self._window.start_page.refresh()

    def _targets(self) -> dict[str, str]:
        job = self._controller.document.scenario.job
        return (TRAVEL_TITLES if job.travels else {}) | {
            spec.name: spec.label for spec in job.tables
        }

    def _list_imports(self) -> None:
        menu = self.import_menu
        menu.clear()
        for name, title in self._targets().items():
            menu.addAction(f"{title}…", partial(self.import_file, name))
        menu.addSeparator()
        menu.addAction("A filled template…", partial(self.import_file, WORKBOOK))
        if self._controller.document.scenario.job.travels:
            menu.addAction("Download roads…", self.download_roads)

    def _list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in recent_paths():
            menu.addAction(menu_text(str(path)), partial(self.open, path))

    def _list_pictures(self) -> None:
        self.picture_menu.clear()
        for widget in self._window.workspace.pictures() if self._window.workspace else ():
            for kind in ("png", "svg"):
                title = widget.accessibleName()
                ask = partial(self._ask_name, "Export a picture", f"{title}.{kind}", f"*.{kind}")
                text = f"{title} as {kind.upper()}…"
                self.picture_menu.addAction(text, partial(ask, partial(self.save_picture, widget)))
