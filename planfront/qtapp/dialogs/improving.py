"""Improve this by that much: the interactive step, with its history."""

import math
from typing import Any

import shiboken6
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDoubleSpinBox,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from planfront.engine.model.job import Objective
from planfront.engine.model.plans import Alternative
from planfront.engine.report.notation import Scale
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.panels.grid import Grid, GridColumn, GridContent
from planfront.qtapp.style.theme import button_row, label


class ImproveDialog(QDialog):
    def __init__(self, controller: Controller, parent: QWidget) -> None:
        super().__init__(parent)
        self._controller = controller
        self._objectives = controller.document.objectives
        self._write = controller.document.notation.text
        self._alternatives: list[Alternative] = []
        self._asked: tuple[str, float] | None = None
        self.setWindowTitle("Improve the plan")
        self.resize(860, 480)
        self._now = label(style="heading")
        self.objective = QComboBox()
        self.amount = QDoubleSpinBox(decimals=1, minimum=0.1, maximum=1e9)
        self.objective.addItems([each.label for each in self._objectives])
        self.find_button = QPushButton("Find ways")
        self.take_button = QPushButton("Take this plan")
        self.ways = Grid()
        self.history = Grid()
        question = QHBoxLayout()
        for widget in (
            QLabel("Improve"),
            self.objective,
            QLabel("by at least"),
            self.amount,
            self.find_button,
        ):
            question.addWidget(widget)
        question.addStretch()
        question.addWidget(self.take_button)
        close = button_row("Close")
        layout = QVBoxLayout(self)
        layout.addWidget(self._now)
        layout.addLayout(question)
        layout.addWidget(self.ways, 3)
        layout.addWidget(label("Steps so far. Click one to go back to it."))
        layout.addWidget(self.history, 4)
        layout.addWidget(close)

        close.rejected.connect(self.reject)
        self.objective.currentIndexChanged.connect(self._suggest_amount)
        self.find_button.clicked.connect(self._find)
        self.take_button.clicked.connect(self._take)
        self.ways.row_chosen.connect(self._enable_take)
        self.history.row_chosen.connect(self._go_back)
        controller.plan_chosen.connect(self._show_plan)
        self.finished.connect(self.deleteLater)
        self._show_plan()
        self._suggest_amount()

    @property
    def _objective(self) -> Objective:
        return self._objectives[self.objective.currentIndex()]

    @property
    def _scale(self) -> Scale:
        """Times are asked for in minutes, and distances in kilometres or miles."""
        unit = self._objective.unit
        return self._controller.document.notation.axis(unit, 600 if unit == "s" else math.inf)

    def _suggest_amount(self) -> None:
        objective = self._objective
        plan = self._controller.document.plan or {}
        self.amount.setSuffix(f" {self._scale.unit}".rstrip())
        self.amount.setValue(
            max(1, float(f"{plan['objectives'][objective.name] / self._scale.size / 10:.1g}"))
        )

    def _show_plan(self) -> None:
        document = self._controller.document
        assert document.plan is not None and document.result is not None
        values = document.plan["objectives"]
        steps = document.result.steps
        figures = ", ".join(
            f"{each.label.lower()} {self._write(values[each.name], each.unit)}"
            for each in self._objectives
        )
        self._now.setText(f"Plan {document.plan_index + 1}: {figures}")
        self._asked = None
        self._show_ways([], "Say what should get better. Each other goal in turn then gives way.")
        columns = [GridColumn("Step", [self._step_text(step) for step in steps])]
        columns += [
            GridColumn(
                each.label,
                [self._write(step["objectives"][each.name], each.unit) for step in steps],
                True,
            )
            for each in self._objectives
        ]
        self.history.show_content(GridContent(columns, if_empty="None yet."))
        here = [row for row, step in enumerate(steps) if step["objectives"] == values]
        self.history.select_row(here[-1] if here else None)

    def _step_text(self, step: dict[str, Any]) -> str:
        if "improved" not in step:
            return "Start"
        improved, gave_way = (
            next(each for each in self._objectives if each.name == step[key])
            for key in ("improved", "gave_way")
        )
        amount = self._write(step["amount"], improved.unit)
        return f"{improved.label} better by {amount}; {gave_way.label.lower()} gave way"

    def _find(self) -> None:
        asked = self._asked = self._objective.name, self.amount.value() * self._scale.size
        self._show_ways([], "Looking…")

        def found(alternatives: list[Alternative]) -> None:
            if shiboken6.isValid(self) and asked is self._asked:
                self._show_ways(alternatives)

        self._controller.choice.find_alternatives(*asked, found)

    def _show_ways(self, alternatives: list[Alternative], if_empty: str = "") -> None:
        self._alternatives = alternatives
        now = (self._controller.document.plan or {})["objectives"]
        labels = {each.name: each.label for each in self._objectives}

        def figure(way: Alternative, objective: Objective) -> str:
            if way.plan is None:
                return ""
            value = way.plan["objectives"][objective.name]
            unit = objective.unit
            change = value - now[objective.name]
            return self._write(value, unit) + (
                f" ({'+' if change > 0 else '−'}{self._write(abs(change), unit)})" if change else ""
            )

        verdicts = [
            [["None found", "Not possible"], ["Best found", "Proven best"]][way.plan is not None][
                way.proven
            ]
            for way in alternatives
        ]
        columns = [
            GridColumn("Gives way", [labels[way.gives_way] for way in alternatives]),
            GridColumn("Outcome", verdicts),
        ]
        columns += [
            GridColumn(each.label, [figure(way, each) for way in alternatives], True)
            for each in self._objectives
        ]
        self.ways.show_content(GridContent(columns, if_empty=if_empty))
        self.ways.select_row(next((row for row, way in enumerate(alternatives) if way.plan), None))
        self._enable_take(self.ways.current_row)

    def _enable_take(self, row: int) -> None:
        self.take_button.setEnabled(row >= 0 and self._alternatives[row].plan is not None)

    def _take(self) -> None:
        if self._asked is not None:
            self.take_button.setEnabled(False)
            self._controller.choice.take_step(
                *self._asked, self._alternatives[self.ways.current_row]
            )

    def _go_back(self, row: int) -> None:
        document = self._controller.document
        if document.result is not None:
            self._controller.choose_plan(document.nearest(document.result.steps[row]["objectives"]))
