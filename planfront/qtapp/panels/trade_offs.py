"""The right-hand side: a few named choices, the whole front, and the figures of the chosen plan."""

from typing import Any

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import (
    QButtonGroup,
    QCheckBox,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QRadioButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from planfront.engine.model.arrays import Floats
from planfront.engine.model.job import CHANGES
from planfront.engine.report.choices import MOST_CHOICES, figures_text
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.jobs.view import Axis, JobView
from planfront.qtapp.panels.checklist import Checklist, SolveProgress
from planfront.qtapp.panels.front_chart import FrontChart
from planfront.qtapp.panels.plan_figures import PlanFigures
from planfront.qtapp.state.document import Document
from planfront.qtapp.style.theme import (
    Hint,
    enlarge_button,
    label,
    make,
    menu_text,
    scrolling,
    tooltip,
)

_ASIDES = {"today": "Today", "adjusted": "Yours"}


class TradeOffs(QWidget):
    def __init__(self, controller: Controller, view: JobView) -> None:
        super().__init__()
        self._controller = controller
        self._view = view
        self.checklist = Checklist(controller, view)
        self.progress = SolveProgress(controller)
        self.chart = FrontChart()
        self.figures = PlanFigures(controller, view)
        self.choice_buttons = [QRadioButton() for _ in range(MOST_CHOICES)]
        self._choice_group = QButtonGroup(self)
        self.key = Hint()
        self.key.setTextFormat(Qt.TextFormat.RichText)
        self.enlarge_button = enlarge_button("the chart")
        first_view = controller.document.scenario.job.first_view
        self.first_only = make(QCheckBox, first_view.label if first_view else "", checked=True)
        self.across = QComboBox()
        self.up = QComboBox()
        self._heading = label("Choose a plan", "heading")
        self._pickers = QWidget()
        self._plans = QWidget()
        self._waiting = Hint(
            "Plans appear here as they are found. Stop keeps those found so far.", 1
        )
        self._lay_out()
        self.first_only.setVisible(first_view is not None)
        self._offer_axes()

        self.chart.plan_clicked.connect(controller.choose_plan)
        self.chart.aside_clicked.connect(controller.show_aside)
        self.chart.stepped.connect(controller.choice.step)
        self._choice_group.idClicked.connect(
            lambda number: controller.choose_plan(controller.document.choices[number].position)
        )
        self.first_only.clicked.connect(controller.choice.show_first_view)
        self.figures.pin_button.clicked.connect(controller.choice.toggle_pin)
        controller.result_changed.connect(self.refresh)
        controller.filtered.connect(self._show_chart)
        controller.plan_chosen.connect(self._show_choice)
        controller.solver.changed.connect(self._show_stage)

    def refresh(self) -> None:
        self._name_choices()
        self._show_chart()
        self._show_stage()

    def _lay_out(self) -> None:
        pickers = QHBoxLayout(self._pickers)
        pickers.setContentsMargins(0, 0, 0, 0)
        for box in (self.across, self.up):
            box.setSizeAdjustPolicy(
                QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
            )
            box.currentIndexChanged.connect(self._show_chart)
        for widget, stretch in ((self.up, 1), (QLabel("by"), 0), (self.across, 1)):
            pickers.addWidget(widget, stretch)
        heading = QHBoxLayout()
        plans = QVBoxLayout(self._plans)
        heading.addWidget(self._heading, 1)
        heading.addWidget(self.enlarge_button)
        plans.setContentsMargins(0, 0, 0, 0)
        plans.setSpacing(2)
        plans.addLayout(heading)
        for number, button in enumerate(self.choice_buttons):
            button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            self._choice_group.addButton(button, number)
            plans.addWidget(button)
        plans.addSpacing(2)
        for part in (self._pickers, self.chart, self.key, self.first_only):
            plans.addWidget(part, int(part is self.chart))
        plans.addSpacing(4)
        plans.addWidget(self.figures)
        plans.addStretch()
        content = QWidget()
        column = QVBoxLayout(content)
        column.setContentsMargins(2, 6, 8, 4)
        for part in (self.progress, self._waiting, self.checklist, self._plans):
            column.addWidget(part, int(part is not self.progress))
        self._waiting.setAlignment(Qt.AlignmentFlag.AlignTop)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(scrolling(content))

    def _show_stage(self) -> None:
        has_plans = self._controller.document.plan is not None
        is_busy = self._controller.solver.busy
        self._plans.setVisible(has_plans)
        for part in (self._heading, self.enlarge_button, self.chart, self.key):
            part.setVisible(self._controller.document.has_front)
        self._waiting.setVisible(is_busy and not has_plans)
        self.checklist.setVisible(not (is_busy or has_plans))

    def _name_choices(self) -> None:
        document = self._controller.document
        result = self._controller.document.result
        for number, button in enumerate(self.choice_buttons):
            button.setVisible(number < len(document.choices) > 1)
            if result is not None and number < len(document.choices):
                at, title = document.choices[number]
                figures = figures_text(document.objectives, result.plans[at], document.notation)
                button.setText(menu_text(title))
                button.setToolTip(tooltip(f"{title}\nPlan {at + 1}: {figures}"))

    def _axes(self, document: Document) -> list[Axis]:
        axes = self._view.axes(document.solved)
        last = document.objectives[-1]
        is_near = last.name == CHANGES
        return [*axes, Axis(last.label, lambda points: points[:, -1])] if is_near else axes

    def _offer_axes(self) -> None:
        """Fill the lists of axes. A re-planned front opens on changes against its first goal."""
        document = self._controller.document
        titles = [axis.title for axis in self._axes(document)]
        if len(titles) != self.across.count():
            across = len(titles) - 1 if document.objectives[-1].name == CHANGES else 0
            for box, index in ((self.across, across), (self.up, 1)):
                with QSignalBlocker(box):
                    box.clear()
                    box.addItems(titles)
                    box.setCurrentIndex(index)
        self._pickers.setVisible(len(titles) > 2 and document.has_front)

    def _show_chart(self) -> None:
        self._offer_axes()
        document = self._controller.document
        objectives = document.objectives
        chosen = (self.across.currentIndex(), self.up.currentIndex())

        def axes_of(owner: Document) -> list[Axis]:
            every = self._axes(owner)
            return [every[index] for index in chosen]

        def placed(points: Floats, owner: Document = document) -> Floats:
            return np.column_stack([axis.values(points) for axis in axes_of(owner)])

        rows = [[plan["objectives"][each.name] for each in objectives] for plan in document.pinned]
        pinned = placed(np.array(rows, dtype=float).reshape(-1, len(objectives)))
        others = {
            each.name: placed(each.points[each.first_view | document.shows_all], each)
            for each in self._controller.documents
            if each is not document and len(each.points) and max(chosen) < len(self._axes(each))
        }

        asides: dict[str, Any] = {}
        for name, title in _ASIDES.items():
            if (plan := getattr(document.result, name, None)) is not None:
                row = np.array(
                    [[plan["objectives"][each.name] for each in objectives]], dtype=float
                )
                asides |= {name: (title, placed(row)[0])} if np.isfinite(row).all() else {}
        self.first_only.setChecked(not document.shows_all)
        document.chart_points = placed(document.points)
        self.chart.show_front(
            [axis.title for axis in axes_of(document)],
            document.chart_points,
            document.kept,
            asides,
            [at for at, _ in document.choices if document.visible[at]],
            len(objectives) == 2 or not document.visible.all(),
            pinned=pinned[np.isfinite(pinned).all(axis=1)],
            others=others,
            visible=document.visible,
        )
        self.key.setText(self.chart.key)
        self._show_choice()

    def _show_choice(self) -> None:
        controller = self._controller
        if self.first_only.isChecked() == controller.document.shows_all:
            self._show_chart()
        self.chart.show_choice(
            controller.document.plan_index if controller.showing == "front" else controller.showing
        )
        shown = controller.document.plan_index if controller.showing == "front" else None
        self._choice_group.setExclusive(False)  # Otherwise one would always stay on.
        for button, choice in zip(self.choice_buttons, controller.document.choices, strict=False):
            button.setChecked(choice.position == shown)
        self._choice_group.setExclusive(True)
        self.figures.refresh()
