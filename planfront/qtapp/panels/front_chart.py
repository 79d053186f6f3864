"""The front as a chart of two objectives."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent

from planfront.engine.model.arrays import Floats
from planfront.engine.model.job import Objective
from planfront.engine.model.plans import Plan, Result
from planfront.qtapp.theme import current_theme

_REACH = 18
_STEPS = {Qt.Key.Key_Left: 1, Qt.Key.Key_Up: 1, Qt.Key.Key_Right: -1, Qt.Key.Key_Down: -1}


class FrontChart(pg.PlotWidget):
    plan_clicked = Signal(int)
    today_clicked = Signal()
    stepped = Signal(int)

    def __init__(self, objectives: Sequence[Objective]) -> None:
        super().__init__(enableMenu=False)
        self._axes = objectives[1], objectives[0]
        self.points: Floats = np.empty((0, 2))
        """The plans, and then today's if there is one."""
        self._plans = 0
        self.setMouseEnabled(x=False, y=False)
        self.hideButtons()
        self.setMinimumHeight(190)
        self.setAccessibleName("Trade-offs")
        self.getPlotItem().layout.setContentsMargins(2, 8, 10, 2)
        self.scene().sigMouseClicked.connect(self._click)

    def show_front(self, result: Result | None, chosen: int | None) -> None:
        """With no plan chosen, it is today's that is marked."""
        theme = current_theme()
        self.setBackground(theme.ground)
        self.getPlotItem().clear()
        for side, objective in zip(("bottom", "left"), self._axes, strict=True):
            axis = self.getAxis(side)
            unit = "min" if objective.unit == "s" else objective.unit
            axis.setPen(theme.main_road)
            axis.setTextPen(theme.faint)
            axis.setLabel(f"{objective.label} ({unit})" if unit else objective.label)
            axis.enableAutoSIPrefix(False)
            axis.setStyle(showValues=result is not None, maxTickLevel=1)
        plans = list(result.plans) if result else []
        today = (
            [result.today]
            if result and result.today and None not in result.today["objectives"].values()
            else []
        )
        self._plans, self.points = (
            len(plans),
            np.array([self._point(plan) for plan in plans + today]).reshape(-1, 2),
        )
        if not plans:
            return
        front = self.points[: len(plans)]
        self.plot(
            front,
            pen=pg.mkPen(theme.main_road),
            symbol="o",
            symbolSize=7,
            symbolBrush=theme.accent,
            symbolPen=theme.ground,
            antialias=True,
        )
        low, high = self.points.min(axis=0), self.points.max(axis=0)
        margin = np.where(high > low, high - low, np.maximum(np.abs(high), 1)) * 0.07
        if today:
            x, y = self.points[-1]
            self.plot(
                [x],
                [y],
                pen=None,
                symbol="d",
                symbolSize=14,
                symbolBrush=theme.alert,
                symbolPen=None,
            )
            note = pg.TextItem(
                "Today", theme.alert, anchor=(1.15 if 2 * x > low[0] + high[0] else -0.15, 0.5)
            )
            note.setPos(x, y)
            self.addItem(note)
        if chosen is not None or today:
            ring = self.points[[-1 if chosen is None else chosen]]
            self.plot(
                ring,
                pen=None,
                symbol="o",
                symbolSize=16,
                symbolBrush=None,
                symbolPen=pg.mkPen(theme.ink, width=2),
            )
        self.setRange(
            xRange=(low[0] - margin[0], high[0] + margin[0]),
            yRange=(low[1] - margin[1], high[1] + margin[1]),
            padding=0,
        )

    def position_of(self, index: int) -> QPointF:
        """In the chart's pixels."""
        return self.getViewBox().mapViewToScene(QPointF(*self.points[index]))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if step := _STEPS.get(Qt.Key(event.key())):
            self.stepped.emit(step)
        else:
            event.ignore()

    def _point(self, plan: Plan) -> list[float]:
        return [
            plan["objectives"][each.name] / (60 if each.unit == "s" else 1) for each in self._axes
        ]

    def _click(self, event: Any) -> None:
        offsets = [self.position_of(index) - event.scenePos() for index in range(len(self.points))]
        away = np.array([np.hypot(offset.x(), offset.y()) for offset in offsets])
        if away.min(initial=np.inf) > _REACH:
            return
        if away.argmin() < self._plans:
            self.plan_clicked.emit(int(away.argmin()))
        else:
            self.today_clicked.emit()
