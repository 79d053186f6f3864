"""The front as a scatter chart of any two of its axes."""

import html
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent

from planfront.engine.model.arrays import Flags, Floats
from planfront.qtapp.style.theme import current_theme

_REACH = 18
_CROWDED = 400
_STEPS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Down: (-1, 1),
    Qt.Key.Key_Up: (1, 1),
}


class _NumberAxis(pg.AxisItem):
    is_count = False
    """An axis of whole numbers, such as observers, has no ticks between them."""

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        levels = super().tickSpacing(low, high, size)
        if not self.is_count:
            return list(levels)
        return [(step, offset) for step, offset in levels if step % 1 == 0] or [(1, 0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [f"{round(value, 9) + 0:,.12g}" for value in values]


class FrontChart(pg.PlotWidget):
    plan_clicked = Signal(int)
    aside_clicked = Signal(str)
    stepped = Signal(int, int)
    """The direction, and the axis."""

    def __init__(self) -> None:
        axes = {side: _NumberAxis(side) for side in ("bottom", "left")}
        super().__init__(axisItems=axes, enableMenu=False)
        self._points: Floats = np.empty((0, 2))
        """The plans, and then those beside the front."""
        self._clickable: Flags = np.empty(0, dtype=bool)
        self._plans = 0
        self.key = ""
        """The key says in rich text what the marks in view mean."""
        self._asides: list[str] = []
        self._line = pg.PlotCurveItem(antialias=True)
        self._notes = [pg.TextItem() for _ in range(3)]
        self._passed_over, self._kept, self._named, self._beside, self._ring = marks = [
            pg.ScatterPlotItem() for _ in range(5)
        ]
        self._pins = pg.ScatterPlotItem()
        self._others = list[pg.PlotDataItem]()
        self._legend = self.addLegend(offset=(-4, 4))
        for item in (self._line, self._pins, *marks, *self._notes):
            self.addItem(item, ignoreBounds=True)
        self.setMouseEnabled(x=False, y=False)
        self.hideButtons()
        self.setMinimumHeight(170)
        self.setAccessibleName("Trade-offs")
        self.getPlotItem().layout.setContentsMargins(2, 8, 10, 2)
        self.scene().sigMouseClicked.connect(self._click)

    def show_front(
        self,
        titles: list[str],
        plans: Floats,
        kept: Flags,
        asides: dict[str, tuple[str, Floats]],
        named: Sequence[int],
        joined: bool,
        pinned: Floats,
        others: Mapping[str, Floats],
        visible: Flags,
    ) -> None:
        """Draw a front, and beside it the `others`, which are those of other what-ifs.

        `asides` are plans beside the front, such as today's, each with its label and point.
        `named` are the positions of the plans that are offered by name.
        """
        self._asides = list(asides)
        beside = np.reshape([point for _, point in asides.values()], (-1, 2))
        theme = current_theme()
        self._plans = len(plans)
        self._points = np.vstack([plans, beside])
        self._clickable = np.append(kept, np.ones(len(beside), dtype=bool))
        self._pins.setData(pos=pinned, symbol="s", size=13, brush=None, pen=pg.mkPen(theme.ink))
        low, high, span = self._frame(
            titles, np.vstack([plans[visible], beside, pinned]), others, joined
        )

        def distinct(chosen: Flags) -> Floats:
            """Keep one of the marks that would fall on the same pixels."""
            cells = np.round((plans[chosen] - low) / span * 100) @ (1, 1000)
            return plans[chosen][np.unique(cells, return_index=True)[1]]

        size = 4 if visible.sum() > _CROWDED else 7
        self._line.setData(*plans[visible & joined].T, pen=pg.mkPen(theme.main_road))
        self._passed_over.setData(
            pos=distinct(visible & ~kept), size=size - 1, brush=theme.road, pen=None
        )
        self._kept.setData(pos=distinct(kept), size=size, brush=theme.accent, pen=None)
        self._named.setData(pos=plans[list(named)], size=9, brush=theme.ink, pen=theme.ground)
        meanings = (
            ("●", theme.accent, "a plan", True),
            ("●", theme.ink, "named above", len(named) > 1),
            ("◯", theme.ink, "shown", True),
            ("◆", theme.alert, " or ".join(each.lower() for each, _ in asides.values()), asides),
            ("□", theme.ink, "pinned", len(pinned)),
            ("●", theme.main_road, "filtered out", (visible & ~kept).any()),
        )
        self.key = " &nbsp; ".join(
            f'<span style="color: {colour}">{sign}</span>&nbsp;{meaning.replace(" ", "&nbsp;")}'
            for sign, colour, meaning, is_in_view in meanings
            if is_in_view
        )
        self._beside.setData(pos=beside, symbol="d", size=14, brush=theme.alert, pen=None)
        for note in self._notes:
            note.setText("")
        for note, (title, (x, y)) in zip(self._notes, asides.values(), strict=False):
            note.setText(title, theme.alert)
            note.setAnchor((1.15 if 2 * x > low[0] + high[0] else -0.15, 0.5))
            note.setPos(x, y)

    def show_fronts(self, titles: list[str], fronts: Mapping[str, Floats], joined: bool) -> None:
        """Draw several fronts alike, with no plan to choose."""
        self._frame(titles, self._points, fronts, joined)

    def _frame(
        self, titles: list[str], points: Floats, others: Mapping[str, Floats], joined: bool
    ) -> tuple[Floats, Floats, Floats]:
        """Draw the axes and the other fronts. Returns the least, the most and the span in view."""
        theme = current_theme()
        every = np.vstack([points, *others.values()])
        self.setBackground(theme.ground)
        for side, title, values in zip(("bottom", "left"), titles, every.T, strict=True):
            axis = self.getAxis(side)
            axis.is_count = bool((values % 1 == 0).all())
            axis.setPen(theme.main_road)
            axis.setTextPen(theme.faint)
            axis.setLabel(title)
            axis.enableAutoSIPrefix(False)
            axis.setStyle(showValues=len(every) > 0, maxTickLevel=1)
        for item in self._others:
            self.removeItem(item)
        self._legend.clear()
        self._others = [
            pg.PlotDataItem(
                own,
                pen=colour if joined else None,
                symbol="o",
                symbolSize=4,
                symbolBrush=colour,
                symbolPen=None,
                antialias=True,
            )
            for own, colour in zip(others.values(), cycle(theme.series[1:]))
        ]
        self._legend.setLabelTextColor(theme.ink)
        for name, item in zip(others, self._others, strict=True):
            item.setZValue(-1)
            self.addItem(item, ignoreBounds=True)
            self._legend.addItem(item, html.escape(name))
        low, high = (
            (every.min(axis=0), every.max(axis=0)) if len(every) else np.array([[0, 0], [1, 1]])
        )
        span = np.where(high > low, high - low, np.maximum(np.abs(high), 1))
        x_range, y_range = np.column_stack([low - 0.07 * span, high + 0.07 * span])
        self.setRange(xRange=x_range, yRange=y_range, padding=0)
        return low, high, span

    def show_choice(self, plan: int | str) -> None:
        """Ring a plan, given by its position on the front or by its name among those beside it."""
        index = plan if isinstance(plan, int) else self._plans + [*self._asides, plan].index(plan)
        ring = self._points[index : index + 1]
        self._ring.setData(
            pos=ring, size=16, brush=None, pen=pg.mkPen(current_theme().ink, width=2)
        )

    def position_of(self, index: int) -> QPointF:
        """Give a plan's position in the chart's pixels."""
        return self.getViewBox().mapViewToScene(QPointF(*self._points[index]))

    def sizeHint(self) -> QSize:
        """Ask for little room, so as to take only what the figures leave."""
        return self.minimumSize()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if step := _STEPS.get(Qt.Key(event.key())):
            self.stepped.emit(*step)
        else:
            event.ignore()

    def _click(self, event: Any) -> None:
        view = self.getViewBox()
        at = view.mapSceneToView(event.scenePos())
        away = np.hypot(*((self._points - (at.x(), at.y())) / view.viewPixelSize()).T)
        away[~self._clickable] = np.inf
        if away.min(initial=np.inf) > _REACH:
            return
        if away.argmin() < self._plans:
            self.plan_clicked.emit(int(away.argmin()))
        else:
            self.aside_clicked.emit(self._asides[away.argmin() - self._plans])
