"""Run one of a job's studies, and show its table."""

from pathlib import Path

import shiboken6
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from planfront.engine.model.budget import DEFAULT_TIME_LIMIT_S, Request
from planfront.engine.model.job import Study
from planfront.engine.report.sheets import Sheet
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.panels.grid import Grid, GridContent, sheet_content
from planfront.qtapp.style.theme import button_row, label


class StudyDialog(QDialog):
    def __init__(self, controller: Controller, study: Study, folder: Path, parent: QWidget) -> None:
        super().__init__(parent)
        self._controller = controller
        self._study = study
        self._folder = folder
        self.sheet: Sheet | None = None
        self.setWindowTitle(study.label)
        self.resize(820, 420)
        self.time_limit = QSpinBox(
            minimum=1, maximum=86_400, suffix=" s", value=int(DEFAULT_TIME_LIMIT_S)
        )
        self.run_button = QPushButton("Run")
        self.grid = Grid()
        self._note = label()
        buttons = button_row("Close")
        self._save_button = buttons.addButton("Save…", QDialogButtonBox.ButtonRole.ActionRole)
        top = QHBoxLayout()
        top.addWidget(label(study.help), 1)
        for widget in (QLabel("Time limit"), self.time_limit, self.run_button):
            top.addWidget(widget)
        layout = QVBoxLayout(self)
        layout.addLayout(top)
        layout.addWidget(self.grid, 1)
        layout.addWidget(self._note)
        layout.addWidget(buttons)
        self.run_button.clicked.connect(self._run)
        self._save_button.clicked.connect(self._save)
        buttons.rejected.connect(self.reject)
        self.rejected.connect(controller.solver.stop)
        self.finished.connect(self.deleteLater)
        controller.solver.changed.connect(self._refresh)
        self._refresh()

    def _run(self) -> None:
        def done(sheet: Sheet) -> None:
            if shiboken6.isValid(self):
                self.sheet = sheet
                self._refresh()

        self.sheet = None
        request = Request(time_limit_s=self.time_limit.value())
        self._controller.solver.study(
            self._controller.document.scenario, self._study.name, request, done
        )

    def _refresh(self) -> None:
        solver = self._controller.solver
        sheet = self.sheet
        waiting = GridContent(if_empty=f"{solver.stage}…" if solver.busy else "Press Run.")
        self.grid.show_content(
            sheet_content(sheet, self._controller.document.notation) if sheet else waiting
        )
        self._note.setText(sheet.note if sheet else "")
        self.run_button.setEnabled(not solver.busy)
        self._save_button.setEnabled(sheet is not None)

    def _save(self) -> None:
        name = self._folder / f"{self._controller.document.file_stem} {self._study.name}.xlsx"
        chosen = QFileDialog.getSaveFileName(self, "Save", str(name), "Tables (*.xlsx *.csv)")[0]
        if chosen and self.sheet is not None:
            self._controller.storage.export_table(self.sheet, Path(chosen))
