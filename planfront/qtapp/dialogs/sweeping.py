"""Solve across the values of a setting or across seeds, and chart the fronts."""

from pathlib import Path

import numpy as np
import shiboken6
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from planfront.engine.model.budget import Request
from planfront.engine.model.cases import SEED, Outcome, summary_sheet
from planfront.engine.model.fields import as_text
from planfront.engine.report.notation import Notation
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.jobs.view import JobView
from planfront.qtapp.panels.front_chart import FrontChart
from planfront.qtapp.panels.grid import Grid, GridContent, sheet_content
from planfront.qtapp.style.theme import button_row, label, make
from planfront.qtapp.workers.runner import Call
from planfront.qtapp.workers.sweep_task import Sweep


class SweepDialog(QDialog):
    def __init__(
        self, controller: Controller, view: JobView, request: Request, folder: Path, parent: QWidget
    ) -> None:
        super().__init__(parent)
        self._controller = controller
        self._view = view
        self._method = request.method
        self._scenario = controller.document.scenario
        self.outcomes = list[Outcome]()
        self.setWindowTitle("Sweep a setting")
        self.resize(1040, 600)
        self.setting = QComboBox()
        self.values = QLineEdit(placeholderText="Such as 10, 20, 40")
        for each in controller.document.scenario.job.settings:
            if each.method in ("", request.method):
                self.setting.addItem(
                    f"{each.label} ({each.unit})" if each.unit else each.label, each.name
                )
        self.setting.addItem("Seed", SEED)
        self.time_limit = QSpinBox(
            minimum=1, maximum=86_400, suffix=" s", value=round(request.time_limit_s or 1)
        )
        self.folder = QLineEdit(str(folder / f"{controller.document.file_stem} sweep"))
        self.scheduler = QLineEdit(placeholderText="None: solve on this computer")
        self.scheduler.setToolTip("The address of a Dask scheduler")
        browse = make(QPushButton, "Choose…", autoDefault=False)
        where = QHBoxLayout()
        where.addWidget(self.folder, 1)
        where.addWidget(browse)
        form = QFormLayout()
        form.addRow("&Vary", self.setting)
        form.addRow("V&alues, with commas", self.values)
        form.addRow("&Time for each", self.time_limit)
        form.addRow("Results go into", where)
        form.addRow("&Cluster", self.scheduler)
        form.addRow(
            label("Finished cases are kept in the folder, so Run goes on where it was stopped.")
        )
        self.grid = Grid()
        self.chart = FrontChart()
        buttons = button_row("Close")
        self.run_button = buttons.addButton("Run", QDialogButtonBox.ButtonRole.ActionRole)
        left = QVBoxLayout()
        both = QHBoxLayout()
        left.addLayout(form)
        left.addWidget(self.grid, 1)
        both.addLayout(left, 1)
        both.addWidget(self.chart, 1)
        layout = QVBoxLayout(self)
        layout.addLayout(both)
        layout.addWidget(buttons)
        self.run_button.setDefault(True)
        browse.clicked.connect(self._browse)
        self.setting.currentIndexChanged.connect(self._suggest_values)
        self.values.textChanged.connect(self._enable_run)
        self.run_button.clicked.connect(self._run)
        buttons.rejected.connect(self.reject)
        self.rejected.connect(controller.solver.stop)
        self.finished.connect(self.deleteLater)
        controller.solver.changed.connect(self._refresh)
        self._suggest_values()
        self._refresh()

    def _browse(self) -> None:
        if chosen := QFileDialog.getExistingDirectory(self, "Results go into"):
            self.folder.setText(chosen)

    def _suggest_values(self) -> None:
        scenario = self._scenario
        name = self.setting.currentData()
        values = ["1", "2", "3"]
        for each in (each for each in scenario.job.settings if each.name == name):
            now = scenario.settings.get(name, as_text(each.default))
            values = list(each.choices or (("yes", "no") if each.kind == "flag" else (now,)))
            if each.kind in ("number", "integer") and now.replace(".", "", 1).isdecimal():
                digits = 0 if each.kind == "integer" else 6
                values = [as_text(round(float(now) * share, digits)) for share in (0.8, 1, 1.2)]
        self.values.setText(", ".join(dict.fromkeys(values)))

    def _run(self) -> None:
        if self._controller.solver.busy:
            self._controller.solver.stop()
            return

        def arrived(outcome: Outcome) -> None:
            if shiboken6.isValid(self):
                self.outcomes = sorted([*self.outcomes, outcome], key=lambda each: each.case.number)
                self._refresh()

        self.outcomes = []
        task = Sweep(
            self._scenario,
            [(self.setting.currentData(), self.values.text())],
            Path(self.folder.text()).expanduser(),
            Request(self._method, time_limit_s=self.time_limit.value()),
            self.scheduler.text().strip() or None,
        )
        self._controller.solver.submit(Call(task, on_partial=arrived, doing="Sweeping"))

    def _enable_run(self) -> None:
        self.run_button.setEnabled(
            self._controller.solver.busy or bool(self.values.text().strip(", "))
        )

    def _refresh(self) -> None:
        self._enable_run()
        solver = self._controller.solver
        scenario = self._scenario
        self.run_button.setText("Stop" if solver.busy else "Run")
        waiting = GridContent(if_empty=f"{solver.stage}…" if solver.busy else "Press Run.")
        sheet = summary_sheet(scenario.job, self.outcomes)
        self.grid.show_content(
            sheet_content(sheet, Notation.of(scenario.settings)) if self.outcomes else waiting
        )
        axes = self._view.axes(scenario)[:2]
        fronts = {
            ", ".join(each.case.values.values()): np.column_stack(
                [axis.values(each.points) for axis in axes]
            )
            for each in self.outcomes
            if len(each.points)
        }
        self.chart.show_fronts(
            [axis.title for axis in axes], fronts, len(scenario.job.objectives) == 2
        )
