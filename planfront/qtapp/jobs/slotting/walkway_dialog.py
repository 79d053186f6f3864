"""Draw and change the walkways, and say where tours start and end."""

from dataclasses import replace

import numpy as np
import shiboken6
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import (
    QButtonGroup,
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from planfront.engine.jobs.slotting.bins.racks import boxes_of
from planfront.engine.jobs.slotting.bins.walkways import editing
from planfront.engine.jobs.slotting.bins.walkways.sketch import Line, Spot
from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import counted
from planfront.engine.model.scenario import Scenario
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.jobs.slotting.rack_map import STOCKED, Camera
from planfront.qtapp.jobs.slotting.tasks import DraftWalkways, WalkwayDraft
from planfront.qtapp.jobs.slotting.walkway_floor import WalkwayFloor
from planfront.qtapp.style.theme import button_row, current_theme, label, make

_TOOLS = {
    "Draw": "Drag to draw a walkway. Drag from one floor to another for stairs or a lift.",
    "Remove": "Click a walkway to remove it.",
    "One-way": "Click a walkway to make it one-way, again to turn it round, and again to open it.",
    "Start": "Click where pickers start.",
    "End": "Click where they hand the orders in for packing.",
}


class WalkwayDialog(QDialog):
    def __init__(self, controller: Controller, parent: QWidget) -> None:
        super().__init__(parent)
        self._controller = controller
        self._drafts: list[WalkwayDraft] = []
        """After each step so far."""
        self._is_waiting = False
        stairs = controller.document.scenario.job.setting("stairs_m")
        self._stairs_m: float = stairs.default
        self.setWindowTitle("Walkways")
        self.resize(1100, 640)
        self.floor = WalkwayFloor("", Camera(self))
        self.tools = {
            name: make(QPushButton, name, checkable=True, autoDefault=False) for name in _TOOLS
        }
        self.undo_button = make(QPushButton, "Undo", autoDefault=False, enabled=False)
        self.undo_button.setShortcut(QKeySequence.StandardKey.Undo)
        self._hint = label()
        self.notice = label()
        self.notice.setStyleSheet(f"QLabel {{ color: {current_theme().alert} }}")
        # Its room is kept free, so that the floor does not jump under the pointer.
        self.notice.setFixedHeight(2 * self.fontMetrics().lineSpacing())
        buttons = button_row("Cancel")
        self.use_button = buttons.addButton(
            "Use these walkways", QDialogButtonBox.ButtonRole.AcceptRole
        )
        group = QButtonGroup(self)
        bar = QHBoxLayout()
        for button in self.tools.values():
            group.addButton(button)
            bar.addWidget(button)
        bar.addWidget(self._hint, 1)
        bar.addWidget(self.undo_button)
        layout = QVBoxLayout(self)
        layout.addLayout(bar)
        layout.addWidget(self.floor, 1)
        layout.addWidget(self.notice)
        layout.addWidget(buttons)

        group.buttonToggled.connect(self._take_tool)
        buttons.accepted.connect(self._apply)
        buttons.rejected.connect(self.reject)
        self.finished.connect(self.deleteLater)
        self.undo_button.clicked.connect(self._undo)
        self.floor.line_drawn.connect(self._add_line)
        self.floor.point_clicked.connect(self._click)
        self.tools["Draw"].setChecked(True)
        self._ask(controller.document.scenario)

    @property
    def _tool(self) -> str:
        return next((name for name, button in self.tools.items() if button.isChecked()), "Draw")

    def _take_tool(self) -> None:
        self._hint.setText(_TOOLS[self._tool])
        self.floor.is_drawing = self._tool == "Draw"

    def _ask(self, scenario: Scenario) -> None:
        def drafted(draft: WalkwayDraft) -> None:
            if not shiboken6.isValid(self):
                return
            self._is_waiting = False
            # A step that leaves nothing to draw is not taken.
            if draft.racks is not None:
                self._drafts.append(draft)
            self._show(draft)

        self._is_waiting = True
        self.use_button.setEnabled(False)
        self._controller.worker.ask(DraftWalkways(scenario), drafted, doing="Laying out")

    def _show(self, latest: WalkwayDraft) -> None:
        self.notice.setText("\n".join(map(str, latest.faults[:1])))
        self.undo_button.setEnabled(len(self._drafts) > 1)
        self.use_button.setEnabled(len(self._drafts) > 1)
        if not self._drafts:
            self.floor.title = "Make the bins under Layout first, or import them with positions"
            self.floor.update()
            return
        draft = self._drafts[-1]
        assert draft.racks is not None
        count = draft.scenario.count("walkways")
        ways = counted(count, "walkway") if count else "the shortest ways round the racks"
        self.floor.title = f"{counted(len(draft.racks.bins), 'bin')} on {ways}"
        shades = np.full(len(draft.racks.bins), STOCKED, dtype=np.uint8)
        self.floor.show_racks(draft.racks, boxes_of(draft.racks), shades)

    def _undo(self) -> None:
        if len(self._drafts) > 1 and not self._is_waiting:
            self._drafts.pop()
            self._show(self._drafts[-1])

    def _spot_at(self, xy: Floats) -> Spot:
        assert self.floor.racks is not None and self.floor.racks.drawing is not None
        return Spot("", *self.floor.racks.drawing.source_of(xy))

    def _may_place(self) -> bool:
        if self._drafts and not self._drafts[-1].has_positions:
            self.notice.setText("These walkways have no lines. Change them in their table.")
            return False
        return bool(self._drafts) and not self._is_waiting

    def _add_line(self, first: Floats, last: Floats) -> None:
        if (first == last).all() or not self._may_place():
            return
        one = self._spot_at(first)
        other = self._spot_at(last)
        line = Line(np.array([one.xy, other.xy]), (one.floor,))
        if one.floor != other.floor:
            line = line._replace(floors=(one.floor, other.floor), length_m=self._stairs_m)
        self._ask(editing.with_line(self._drafts[-1].scenario, line))

    def _click(self, xy: Floats, line: int | None) -> None:
        if not self._drafts or self._is_waiting:
            return
        scenario = self._drafts[-1].scenario
        tool = self._tool
        if tool in ("Start", "End") and self._may_place():
            self._ask(
                scenario.with_settings(**{tool.lower(): editing.spot_text(self._spot_at(xy))})
            )
        elif tool == "Remove" and line is not None:
            self._ask(editing.without_line(scenario, line))
        elif tool == "One-way" and line is not None:
            self._ask(editing.with_next_direction(scenario, line))

    def _apply(self) -> None:
        drawn = self._drafts[-1].scenario
        scenario = self._controller.document.scenario
        tables = {**scenario.tables, **drawn.tables}
        self._controller.edit(replace(scenario, tables=tables, settings=drawn.settings))
        self.accept()
