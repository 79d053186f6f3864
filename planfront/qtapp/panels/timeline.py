"""Who does what when, one lane for each."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent

from planfront.engine.model.editing.adjusting import Transfer
from planfront.qtapp.jobs.view import Lane, Span, Timeline
from planfront.qtapp.state.document import Key
from planfront.qtapp.style.canvas import Canvas
from planfront.qtapp.style.theme import current_theme

_LANE = 22
_AXIS = 24
_WIDEST_NAME = 180
_NAME_MARGINS = 28
_RIGHT = 30
_TICKS_S = (60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400)


class TimelineWidget(Canvas):
    chosen = Signal(object)
    dropped = Signal(object)

    def __init__(self) -> None:
        super().__init__("Timeline")
        self.timeline = Timeline([])
        self._selection: Key | None = None
        self._range = (0.0, 1.0)
        self._left = 0
        self._dragged: tuple[int, str, int] | None = None
        """The row that an item was picked up in, the item, and the row under the mouse."""

    def show_timeline(self, timeline: Timeline) -> None:
        self.timeline = timeline
        self._dragged = None
        times = [time for lane in timeline.lanes for span in lane.spans for time in span[:2]]
        self._range = (min(times), max(max(times), min(times) + 60)) if times else (0.0, 1.0)
        widths = (self.fontMetrics().horizontalAdvance(lane.key.id) for lane in timeline.lanes)
        self._left = min(max(widths, default=0), _WIDEST_NAME) + _NAME_MARGINS
        self.setMinimumHeight(_AXIS + _LANE * (len(timeline.lanes) + 1))
        self.update()

    def select_key(self, key: Key | None) -> None:
        self._selection = key
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = current_theme()
        lanes = self.timeline.lanes
        centred = Qt.AlignmentFlag.AlignCenter
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().base())
            painter.setPen(QColor(theme.faint))
            if not lanes:
                painter.drawText(
                    self.rect(), centred, self.timeline.caption or "Solve to see a plan here."
                )
                return
            bottom = _AXIS + _LANE * len(lanes)
            start, end = self._range
            painter.drawText(QRectF(0, bottom, self.width(), _LANE), centred, self.timeline.caption)
            step = next(
                (each for each in _TICKS_S if self._x(start + each) - self._left > 60), _TICKS_S[-1]
            )
            for tick in np.arange(np.ceil(start / step) * step, end + 1, step):
                painter.setPen(QColor(theme.road))
                painter.drawLine(QPointF(self._x(tick), _AXIS - 3), QPointF(self._x(tick), bottom))
                painter.setPen(QColor(theme.faint))
                painter.drawText(
                    QRectF(self._x(tick) - 40, 0, 80, _AXIS - 2),
                    centred,
                    self.timeline.tick_label(tick),
                )
            for row, lane in enumerate(lanes):
                band = QRectF(0, _AXIS + row * _LANE, self.width(), _LANE)
                if lane.key == self._selection:
                    highlight = QColor(theme.accent)
                    highlight.setAlpha(45)
                    painter.fillRect(band, highlight)
                painter.setPen(QColor(theme.ink))
                name = self.fontMetrics().elidedText(
                    lane.key.id, Qt.TextElideMode.ElideRight, _WIDEST_NAME
                )
                painter.drawText(band.adjusted(8, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, name)
                for span in lane.spans:
                    painter.fillRect(self._box(row, span), QColor(span.colour))
            if self._dragged is not None:
                self._draw_dragged(painter, *self._dragged)

    def _draw_dragged(self, painter: QPainter, source: int, item: str, row: int) -> None:
        painter.setOpacity(0.6)
        for span in self.timeline.lanes[source].spans if row != source else ():
            if span.item == item:
                painter.fillRect(self._box(row, span), QColor(span.colour))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        lane = self._lane_at(event.position().y())
        self.chosen.emit(lane.key if lane else None)
        if lane and (span := self._span_at(event.position())) and span.item:
            row = self.timeline.lanes.index(lane)
            self._dragged = row, span.item, row

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._dragged is not None and (lane := self._lane_at(event.position().y())):
            self._dragged = *self._dragged[:2], self.timeline.lanes.index(lane)
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        dragged, self._dragged, lane = self._dragged, None, self._lane_at(event.position().y())
        if dragged is not None and lane and lane is not self.timeline.lanes[dragged[0]]:
            self.dropped.emit(Transfer(dragged[1], lane.key.id))
        self.update()

    def tip_at(self, point: QPointF) -> str:
        return span.tip if (span := self._span_at(point)) else ""

    def _span_at(self, point: QPointF) -> Span | None:
        lane = self._lane_at(point.y())
        spans = (
            span
            for span in (lane.spans if lane else ())
            if self._x(span.start_s) - 3 <= point.x() <= self._x(span.end_s) + 3
        )
        return max(spans, key=lambda span: span.weight, default=None)

    def _lane_at(self, y: float) -> Lane | None:
        row = int((y - _AXIS) // _LANE)
        return self.timeline.lanes[row] if 0 <= row < len(self.timeline.lanes) else None

    def _x(self, seconds: float) -> float:
        start, end = self._range
        return self._left + (seconds - start) / (end - start) * (self.width() - self._left - _RIGHT)

    def _box(self, row: int, span: Span) -> QRectF:
        left = self._x(span.start_s)
        height = span.weight * _LANE
        return QRectF(
            left,
            _AXIS + (row + 0.5) * _LANE - height / 2,
            max(2 * (span.weight > 0.6), self._x(span.end_s) - left),
            height,
        )
