"""How far the riders walk and how long they ride, as two bar charts."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent

from planfront.engine.report.sheets import Sheet
from planfront.qtapp.style.canvas import Canvas
from planfront.qtapp.style.theme import current_theme

_MARGIN = 24
_LINE = 20
_MOST_BARS = 10
_STEPS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000)


class Histogram(NamedTuple):
    title: str
    step: int
    counts: list[int]


def histogram(title: str, values: list[float], people: list[int]) -> Histogram:
    step = next((each for each in _STEPS if max(values) < each * _MOST_BARS), _STEPS[-1])
    bars = np.minimum(np.array(values) // step, 10 * _MOST_BARS).astype(int)
    return Histogram(title, step, np.bincount(bars, people).astype(int).tolist())


class Distributions(Canvas):
    def __init__(self) -> None:
        super().__init__("Walks and rides")
        self.charts: list[Histogram] = []

    def show_riders(self, sheet: Sheet) -> None:
        rows = [row for row in sheet.records() if None not in (row["walk_m"], row["ride_s"])]
        people = [row["people"] for row in rows]
        self.charts = [
            histogram(f"Riders by {what}", [row[column] / per_unit for row in rows], people)
            for what, column, per_unit in (("walk (m)", "walk_m", 1), ("ride (min)", "ride_s", 60))
            if rows
        ]
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().base())
            width = self.width() / 2
            for number, chart in enumerate(self.charts):
                area = QRectF(number * width, 0, width, self.height())
                self._draw(painter, chart, area.adjusted(_MARGIN, _MARGIN / 2, -_MARGIN, -_MARGIN))

    def _draw(self, painter: QPainter, chart: Histogram, area: QRectF) -> None:
        theme = current_theme()
        centred = Qt.AlignmentFlag.AlignCenter
        painter.setPen(QColor(theme.ink))
        painter.drawText(QRectF(area.left(), area.top(), area.width(), _LINE), centred, chart.title)
        floor = area.bottom() - _LINE
        width = area.width() / len(chart.counts)
        per_rider = (area.height() - 3.5 * _LINE) / max(chart.counts)
        for bar, count in enumerate([*chart.counts, 0]):
            left = area.left() + bar * width
            top = floor - count * per_rider
            painter.fillRect(QRectF(left + 1, top, width - 2, floor - top), QColor(theme.accent))
            painter.setPen(QColor(theme.ink))
            painter.drawText(QRectF(left, top - _LINE, width, _LINE), centred, str(count or ""))
            painter.setPen(QColor(theme.faint))
            painter.drawText(QRectF(left - 30, floor, 60, _LINE), centred, str(bar * chart.step))
