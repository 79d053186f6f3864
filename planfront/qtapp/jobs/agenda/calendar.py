"""The days side by side, with each visit as a block."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from PySide6.QtCore import QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
)

from planfront.engine.time.clock import DAY_S
from planfront.qtapp.state.document import Key
from planfront.qtapp.style.canvas import Canvas
from planfront.qtapp.style.theme import current_theme

_SNAP_S = 300
_KEY_STEP_S = 900
_HEADER = 24
_HOURS = 42
_LEAST_DAY_WIDTH = 56
_LEAST_BLOCK = 5


class Entry(NamedTuple):
    key: Key
    title: str
    tip: str
    start: datetime
    end: datetime
    travel_s: float
    kind: str
    """task, locked, appointment, or home for the way back."""


class Day(NamedTuple):
    date: date
    title: str
    key: Key
    colour: str
    off_for: str = ""
    """The calendar's entry that makes it a day off."""


class Calendar(Canvas):
    chosen = Signal(object)
    shifted = Signal(object, int)
    """A visit's key, and the seconds by which it was dragged."""
    menu_requested = Signal(QPoint)

    def __init__(self) -> None:
        super().__init__("Calendar", takes_keys=True)
        self.days: Sequence[Day] = ()
        self.entries: Sequence[Entry] = ()
        self._selection: Key | None = None
        self._held: tuple[Entry, QPointF] | None = None
        self._shift_s = 0
        self._hours = range(8, 19)

    def show_days(self, days: Sequence[Day], entries: Sequence[Entry]) -> None:
        self.days = days
        self.entries = entries
        hours = [moment.hour for each in entries for moment in (each.start, each.end)]
        overnight = any(each.start.date() != each.end.date() for each in entries)
        self._hours = range(25) if overnight else range(min([8, *hours]), max([17, *hours]) + 2)
        self.setMinimumWidth(_HOURS + _LEAST_DAY_WIDTH * max(len(days), 3))
        self.update()

    def select_key(self, key: Key | None) -> None:
        self._selection = key
        self.update()

    def boxes(self) -> list[tuple[Entry, Day, QRectF]]:
        """Give an entry's boxes. One that runs over midnight has a box on each day."""
        return [
            (entry, day, box)
            for entry in self.entries
            for column, day in enumerate(self.days)
            if entry.start.date() <= day.date <= entry.end.date()
            and (box := self._box(column, entry.start, entry.end)).top() < self.height()
        ]

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = current_theme()
        centred = Qt.AlignmentFlag.AlignCenter
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().base())
            painter.setPen(QColor(theme.faint))
            if not self.days:
                painter.drawText(self.rect(), centred, "Solve to see your days here.")
                return
            font = painter.font()
            font.setPointSizeF(font.pointSizeF() * 0.9)
            painter.setFont(font)
            for hour in self._hours[:-1]:
                y = self._y(hour)
                painter.setPen(QColor(theme.road))
                painter.drawLine(QPointF(_HOURS, y), QPointF(self.width(), y))
                painter.setPen(QColor(theme.faint))
                painter.drawText(
                    QRectF(0, y - 4, _HOURS - 4, 16), Qt.AlignmentFlag.AlignRight, f"{hour:02}:00"
                )
            for column, day in enumerate(self.days):
                header = self._header(column)
                painter.fillRect(header.adjusted(0, _HEADER - 5, 0, -2), QColor(day.colour))
                painter.setPen(QColor(theme.accent if day.key == self._selection else theme.ink))
                painter.drawText(header.adjusted(0, 0, 0, -4), centred, day.title)
                if day.off_for:
                    self._draw_day_off(painter, header, day.off_for)
            for entry, day, box in self.boxes():
                self._draw(painter, entry, day, box)
            self.draw_focus(painter)
            if self._held is not None and self._shift_s:
                start, end = (
                    each + timedelta(seconds=self._shift_s) for each in self._held[0][3:5]
                )
                column = min(max((start.date() - self.days[0].date).days, 0), len(self.days) - 1)
                painter.setPen(QPen(QColor(theme.ink), 2, Qt.PenStyle.DashLine))
                painter.drawRect(box := self._box(column, start, end))
                painter.drawText(box.topLeft() - QPointF(0, 3), f"{start:%H:%M}")

    def _draw_day_off(self, painter: QPainter, header: QRectF, reason: str) -> None:
        box = QRectF(header.bottomLeft(), QPointF(header.right(), self.height()))
        painter.fillRect(box, self.palette().window())
        painter.setPen(QColor(current_theme().faint))
        wrapped = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
        painter.drawText(box.adjusted(2, 0, -2, 0), wrapped, f"Day off:\n{reason}")

    def _draw(self, painter: QPainter, entry: Entry, day: Day, box: QRectF) -> None:
        theme = current_theme()
        column = self.days.index(day)
        trip = self._box(column, entry.start - timedelta(seconds=entry.travel_s), entry.start, 0)
        painter.fillRect(
            trip.adjusted(trip.width() / 2 - 2, 0, 2 - trip.width() / 2, 0), QColor(theme.faint)
        )
        if box.height() <= 0 or entry.kind == "home":
            return
        colour = QColor(theme.faint if entry.kind in ("appointment", "lunch") else day.colour)
        fill = QColor(colour)
        fill.setAlpha(80)
        painter.fillRect(box.adjusted(0, 0, 0, 2), self.palette().base())
        painter.fillRect(box, fill)
        painter.fillRect(QRectF(box.topLeft(), box.bottomLeft() + QPointF(3, 0)), colour)
        if entry.key == self._selection:
            painter.setPen(QPen(QColor(theme.ink), 2))
            painter.drawRect(box)
        painter.setPen(QColor(theme.ink))
        metrics = painter.fontMetrics()
        text = ("● " if entry.kind == "locked" else "") + entry.title
        if box.height() >= 2 * metrics.height():
            painter.drawText(box.adjusted(5, 1, -1, 0), Qt.TextFlag.TextWordWrap, text)
        elif box.height() >= metrics.capHeight() + 1:
            text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(box.width()) - 6)
            painter.drawText(box.adjusted(5, -4, 0, 4), Qt.AlignmentFlag.AlignVCenter, text)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        entry = self._entry_at(event.position())
        days = (
            day.key
            for at, day in enumerate(self.days)
            if self._header(at).contains(event.position())
        )
        self.chosen.emit(entry.key if entry else next(days, None))
        is_left = event.button() == Qt.MouseButton.LeftButton
        self._held = (entry, event.position()) if entry and is_left else None
        self._shift_s = 0

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held is not None:
            entry, start = self._held
            end = event.position()
            width = (self.width() - _HOURS) / len(self.days)
            days = (end.x() - _HOURS) // width - (start.x() - _HOURS) // width
            hours = (end.y() - start.y()) / (self._y(self._hours[1]) - self._y(self._hours[0]))
            past_s = (entry.start.minute * 60 + entry.start.second) % _SNAP_S
            shift_s = round((days * 24 + hours) * 3600 / _SNAP_S) * _SNAP_S - past_s
            self._shift_s = shift_s if (end - start).manhattanLength() > 6 else 0
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        held = self._held
        self._held = None
        if held is not None and self._shift_s:
            self.shifted.emit(held[0].key, self._shift_s)
        self.update()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.menu_requested.emit(event.globalPos())

    def tip_at(self, point: QPointF) -> str:
        entry = self._entry_at(point)
        return entry.tip if entry else ""

    def step(self, right: int, down: int, with_shift: bool) -> None:
        """Go to the next visit.

        With Shift, move the chosen one by a quarter of an hour or a day.
        """
        keys = [each.key for each in self.entries if each.kind != "home"]
        if self._selection not in keys:
            self.chosen.emit(keys[0] if keys else None)
        elif with_shift:
            self.shifted.emit(self._selection, right * DAY_S + down * _KEY_STEP_S)
        else:
            self.chosen.emit(keys[(keys.index(self._selection) + right + down) % len(keys)])

    def _entry_at(self, point: QPointF) -> Entry | None:
        return next(
            (
                entry
                for entry, _, box in self.boxes()[::-1]
                if entry.kind != "home" and box.contains(point)
            ),
            None,
        )

    def _header(self, column: int) -> QRectF:
        width = (self.width() - _HOURS) / len(self.days)
        return QRectF(_HOURS + column * width + 1, 0, width - 3, _HEADER)

    def _y(self, hour: float) -> float:
        first = self._hours[0]
        last = self._hours[-1]
        return _HEADER + (min(max(hour, first), last) - first) / (last - first) * (
            self.height() - _HEADER
        )

    def _box(
        self, column: int, start: datetime, end: datetime, least: float = _LEAST_BLOCK
    ) -> QRectF:
        midnight = datetime.combine(self.days[column].date, time())
        header = self._header(column)
        top, bottom = (self._y((each - midnight).total_seconds() / 3600) for each in (start, end))
        return QRectF(
            header.left(), top, header.width(), max(bottom - top - 2, least * (bottom > _HEADER))
        )
