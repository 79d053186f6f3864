"""A chart of when each site is served on each day, against its hours."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QMoveEvent, QPainter, QPaintEvent

from planfront.engine.rounds.output.sheets import SITE
from planfront.engine.time.clock import clock_text
from planfront.qtapp.jobs.view import Shown
from planfront.qtapp.state.document import Key
from planfront.qtapp.style.canvas import Canvas
from planfront.qtapp.style.theme import current_theme

_ROW = 24
_TOP = 46
_NAMES = 240
_RIGHT = 24
_DOT = 5.5
_HOUR_S = 3600
_WEEK = 7


class SiteDay(NamedTuple):
    period: int
    at_s: float


class ArrivalChart(Canvas):
    """A chart of each site's arrival times, with the most predictable site first."""

    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__("Arrival times")
        self.sites: list[tuple[str, str]] = []
        self._times: dict[str, list[SiteDay]] = {}
        self._hours: dict[str, list[tuple[int, float, float]]] = {}
        self._past_s: dict[str, list[float]] = {}
        self._days: dict[int, str] = {}
        self._range = (0.0, 1.0)
        self._selected = ""

    def show_plan(self, shown: Shown) -> None:
        self._times = defaultdict(list)
        self._hours = defaultdict(list)
        arrivals = shown.sheets["arrivals"].records()
        hours = shown.overview.get("hours")
        self.sites = [(row["site"], f"{row['site']} {row['name']}".strip()) for row in arrivals]
        for row in shown.sheets["visits"].records():
            if row["what"] == SITE:
                self._times[row["site"]].append(SiteDay(row["period"], row["at_s"]))
        self._past_s = defaultdict(list)
        for row in past.records() if (past := shown.overview.get("past_times")) else ():
            self._past_s[row["site"]].append(row["at_s"])
        records = hours.records() if hours else []
        self._days = dict(sorted((row["period"], row["day"]) for row in records))
        for row in records:
            self._hours[row["site"]].append(
                (row["period"], row["opens_s"], row["closes_s"] or np.inf)
            )
        times = [each.at_s for own in self._times.values() for each in own] or [0]
        times += [at_s for site, _ in self.sites for at_s in self._past_s.get(site, ())]
        self._range = (
            (min(times) // _HOUR_S - 0.5) * _HOUR_S,
            (max(times) // _HOUR_S + 1.5) * _HOUR_S,
        )
        self.setMinimumHeight(_TOP + _ROW * len(self.sites))
        self.update()

    def select_key(self, key: Key | None) -> None:
        self._selected = key.id if key and key.table == "sites" else ""
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), self.palette().base())
            painter.setPen(QColor(current_theme().road))
            for x in map(self._x, self._ticks_s()):
                painter.drawLine(QPointF(x, 0), QPointF(x, _TOP + _ROW * len(self.sites)))
            first, last = (self._row_at(y) for y in (event.rect().top(), event.rect().bottom()))
            for row in range(max(first, 0), min(last + 1, len(self.sites))):
                self._draw_site(painter, row)
            # The legend and the clock stay in sight while the sites scroll.
            painter.translate(0, -self.y())
            self._draw_heading(painter)

    def moveEvent(self, event: QMoveEvent) -> None:
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.position().y() + self.y() < _TOP:
            return
        row = self._row_at(event.position().y())
        self.chosen.emit(Key("sites", self.sites[row][0]) if 0 <= row < len(self.sites) else None)

    def tip_at(self, point: QPointF) -> str:
        if not 0 <= (row := self._row_at(point.y())) < len(self.sites):
            return ""
        site, title = self.sites[row]
        visits = (
            f"{self._days.get(period, period)}: {clock_text(at_s)}"
            for period, at_s in self._times[site]
        )
        earlier = ", ".join(map(clock_text, sorted(self._past_s.get(site, ()))))
        return "\n".join([title, *visits, *([f"History: {earlier}"] if earlier else ())])

    def legend(self) -> list[tuple[int, str]]:
        """Give a period of each colour, with its label. The colours come round every week."""
        labels: dict[int, str] = {}
        for period, day in self._days.items():
            # Undated periods are named by their number, and dated ones begin with their weekday.
            is_dated = day != f"Period {period}"
            first = (period - 1) % _WEEK + 1
            more = "…" if first + _WEEK in self._days else ""
            labels.setdefault(first, day[:3] if is_dated else f"{first}{more}")
        return sorted(labels.items())

    def _ticks_s(self) -> list[float]:
        hours = int(np.ceil(48 / max(self._x(self._range[0] + _HOUR_S) - _NAMES, 1)))
        return np.arange(self._range[0] + _HOUR_S / 2, self._range[1], _HOUR_S * hours).tolist()

    def _draw_heading(self, painter: QPainter) -> None:
        theme = current_theme()
        x = 8.0
        metrics = self.fontMetrics()
        painter.fillRect(QRectF(0, 0, self.width(), _TOP - 2), self.palette().base())
        for period, text in (*self.legend(), *([(0, "History")] if self._past_s else ())):
            self._draw_dot(painter, QPointF(x + _DOT, 12), period)
            painter.setPen(QColor(theme.ink))
            painter.drawText(QRectF(x + 3 * _DOT, 0, 99, 24), Qt.AlignmentFlag.AlignVCenter, text)
            x += 3 * _DOT + metrics.horizontalAdvance(text) + 12
        painter.setPen(QColor(theme.faint))
        for box, text in (
            (QRectF(x, 0, self.width() - x, 24), "Grey: when a visit may start"),
            (QRectF(8, 24, _NAMES - 24, 20), "Most predictable first"),
        ):
            text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(box.width()))
            painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, text)
        for tick_s in self._ticks_s():
            box = QRectF(self._x(tick_s) - 30, 24, 60, 20)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, clock_text(tick_s))

    def _draw_site(self, painter: QPainter, row: int) -> None:
        theme = current_theme()
        site, title = self.sites[row]
        top = _TOP + row * _ROW
        band = QRectF(0, top, self.width(), _ROW)
        shade = QColor(theme.faint)
        marked = QColor(theme.accent)
        shade.setAlpha(50)
        marked.setAlpha(45 * (site == self._selected))
        painter.fillRect(band, marked)
        painter.setPen(QColor(theme.ink))
        title = self.fontMetrics().elidedText(title, Qt.TextElideMode.ElideMiddle, _NAMES - 16)
        painter.drawText(band.adjusted(8, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, title)
        # Each day has its own strip of the row, since hours can differ from day to day.
        strip = (_ROW - 6) / max(self._days, default=1)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        for period, *span in self._hours[site]:
            left, right = (self._x(each) for each in np.clip(span, *self._range))
            upper, lower = (round(top + 3 + strip * each) for each in (period - 1, period))
            painter.fillRect(QRectF(left, upper, right - left, lower - upper), shade)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        earlier = [SiteDay(0, at_s) for at_s in self._past_s.get(site, ())]
        for period, at_s in (*earlier, *self._times[site]):
            self._draw_dot(painter, QPointF(self._x(at_s), top + _ROW / 2), period)

    def _draw_dot(self, painter: QPainter, centre: QPointF, period: int) -> None:
        """Draw a visit. Period 0 is the history, whose visits are small rings."""
        theme = current_theme()
        if not period:
            painter.setPen(QColor(theme.faint))
            painter.setBrush(self.palette().base())
            painter.drawEllipse(centre, 0.6 * _DOT, 0.6 * _DOT)
            return
        painter.setPen(self.palette().base().color())
        painter.setBrush(QColor(theme.series[(period - 1) % _WEEK]))
        painter.drawEllipse(centre, _DOT, _DOT)

    def _row_at(self, y: float) -> int:
        return int((y - _TOP) // _ROW)

    def _x(self, seconds: float) -> float:
        start, end = self._range
        return float(_NAMES + (seconds - start) / (end - start) * (self.width() - _NAMES - _RIGHT))
