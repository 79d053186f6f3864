"""With bins: the floor before and after, and the choice of what it shows."""

import numpy as np
import shiboken6
from PySide6.QtCore import QRectF, QSignalBlocker, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QComboBox, QHBoxLayout, QLabel, QVBoxLayout, QWidget

from planfront.engine.jobs.slotting.bins.racks import Boxes, Racks, boxes_of
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.plans import Plan
from planfront.engine.model.scenario import Scenario
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.jobs.slotting.bin_floor import BinFloor
from planfront.qtapp.jobs.slotting.rack_map import SHADES, Camera, palette
from planfront.qtapp.jobs.slotting.tasks import DrawFloor, Picture
from planfront.qtapp.style.theme import current_theme, make

_ALL_LEVELS = "All levels"
_LEVELS_TIP = "All levels are drawn side by side, with the lowest next to the aisle"


class _Legend(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.text = ""
        self.setMinimumWidth(190)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = current_theme()
        width = self.fontMetrics().horizontalAdvance(self.text)
        left = self.width() - width - 2 * SHADES - 4
        with QPainter(self) as painter:
            for step, colour in enumerate(palette(theme)[: SHADES if self.text else 0]):
                painter.fillRect(QRectF(left + 2 * step, self.height() / 2 - 5, 2, 10), colour)
            painter.setPen(QColor(theme.faint))
            painter.drawText(
                self.rect(), Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, self.text
            )


class BinPage(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        camera = Camera(self)
        self._asked: DrawFloor | None = None
        self._boxes: tuple[Racks, str, Boxes] | None = None
        self._sku = ""
        self.picture: Picture | None = None
        self.today = BinFloor("Today", "the bins are not known", camera, movable=False)
        self.floor = BinFloor("This plan", "solve to see it", camera, movable=True)
        self.heat = make(QComboBox, accessibleName="Heatmap")
        self.heat.addItems(["Picks", "Traffic"])
        self.level = make(QComboBox, accessibleName="Level", toolTip=_LEVELS_TIP)
        self.level.addItem(_ALL_LEVELS)
        self.order = make(QComboBox, editable=True, accessibleName="Order", minimumWidth=150)
        self.order.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        typed = self.order.lineEdit()
        assert typed is not None
        typed.setPlaceholderText("an order")
        typed.setClearButtonEnabled(True)
        self._legend = _Legend()
        self._bar = bar = QHBoxLayout()
        bar.setContentsMargins(4, 0, 4, 0)
        for widget in (QLabel("Show"), self.heat, self.level, QLabel("or the tour of"), self.order):
            bar.addWidget(widget)
        bar.addWidget(self._legend, 1)
        self._floors = QBoxLayout(QBoxLayout.Direction.LeftToRight)
        self._floors.setSpacing(6)
        self._floors.addWidget(self.today, 1)
        self._floors.addWidget(self.floor, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        layout.addLayout(bar)
        layout.addLayout(self._floors, 1)
        self.heat.activated.connect(lambda: self.order.setEditText(""))
        for signal in (self.heat.activated, self.order.activated, typed.returnPressed):
            signal.connect(self._ask_again)
        typed.textChanged.connect(lambda text: None if text else self._ask_again())
        self.level.activated.connect(self._draw)

    def add_control(self, control: QWidget) -> None:
        self._bar.addWidget(control)

    def show_plan(self, scenario: Scenario, plan: Plan | None) -> None:
        task = DrawFloor(
            scenario, plan, self.heat.currentIndex() == 1, self.order.currentText().strip()
        )
        old = self._asked
        is_same = old is not None and old.scenario is scenario and old.plan is plan
        if old and is_same and (old.with_traffic, old.order) == (task.with_traffic, task.order):
            return

        def drawn(picture: Picture | None) -> None:
            if shiboken6.isValid(self) and picture is not None:
                self.picture = picture
                self._offer_choices(picture)
                self._draw()
                if task.order and not any(
                    use and use.tour for use in (picture.today, picture.plan)
                ):
                    self._controller.reported.emit(f"There is no order '{task.order}' to show.")

        self._asked = task
        self._controller.worker.ask(task, drawn, doing="Drawing the floor", replaces_waiting=True)

    def show_choice(self, sku: str) -> None:
        self._sku = sku
        skus = self.picture.skus if self.picture else []
        for floor in (self.today, self.floor):
            floor.show_choice(skus.index(sku) if sku in skus else NOWHERE)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def _ask_again(self) -> None:
        if self._asked is not None:
            self.show_plan(self._asked.scenario, self._asked.plan)

    def _offer_choices(self, picture: Picture) -> None:
        levels = [_ALL_LEVELS, *(f"Level {each}" for each in np.unique(picture.racks.level))]
        for box, items in ((self.level, levels), (self.order, picture.orders)):
            if items != [box.itemText(at) for at in range(box.count())]:
                text = box.currentText()
                with QSignalBlocker(box.lineEdit() or box):
                    box.clear()
                    box.addItems(items)
                    box.setCurrentText(text)
        self.level.setVisible(len(levels) > 2)

    def _draw(self) -> None:
        if (picture := self.picture) is None:
            return
        uses = [use for use in (picture.today, picture.plan) if use is not None]
        passes = max(
            (use.traffic[:, 4].max(initial=0) for use in uses if use.traffic is not None),
            default=None,
        )
        boxes = self._boxes_for(picture.racks)
        picks = max((np.bincount(use.bins, picture.picks).max() for use in uses), default=0)
        for floor, use in ((self.today, picture.today), (self.floor, picture.plan)):
            floor.show_use(picture, boxes, use, picks, passes or 1.0)
        most = f"{picks:,.0f} picks" if passes is None else f"{passes:,.0f} passes"
        self._legend.text = f"up to {most}" if uses and uses[0].tour is None else ""
        self._legend.update()
        self._arrange()
        self.show_choice(self._sku)

    def _boxes_for(self, racks: Racks) -> Boxes:
        level = self.level.currentText()
        old = self._boxes
        fields = ("x_m", "depth_m", "side", "level", "aisle_x_m", "cross_m")
        if (
            old is None
            or old[1] != level
            or (old[0].drawing is None) != (racks.drawing is None)
            or not all(
                np.array_equal(getattr(old[0], each), getattr(racks, each)) for each in fields
            )
        ):
            number = None if level == _ALL_LEVELS else int(level.split()[1])
            old = self._boxes = racks, level, boxes_of(racks, number)
        return old[2]

    def _arrange(self) -> None:
        """Put the floors side by side or one above the other, whichever shows them larger."""
        if self.floor.racks is not None:
            width = self.width()
            height = self.height() - self.heat.height()
            is_wide = self.floor.fitting_scale(width, height / 2) > self.floor.fitting_scale(
                width / 2, height
            )
            direction = QBoxLayout.Direction
            self._floors.setDirection(direction.TopToBottom if is_wide else direction.LeftToRight)
