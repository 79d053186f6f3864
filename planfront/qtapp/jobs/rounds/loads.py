"""A chart of what each vehicle has aboard along its route, against its capacity."""

from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen

from planfront.engine.report.sheets import Sheet
from planfront.engine.time.clock import HOUR_S, clock_text
from planfront.qtapp.jobs.view import Shown
from planfront.qtapp.state.document import Key
from planfront.qtapp.style.canvas import Canvas
from planfront.qtapp.style.theme import current_theme

_ROW = 62
_GAP = 14
_TOP = 30
_NAMES = 190
_RIGHT = 24
_LEAST_PIXELS_A_TICK = 56


class Load(NamedTuple):
    """What is aboard from one stop until the next."""

    at_s: float
    amount: float
    tip: str


class LoadRow(NamedTuple):
    route: str
    title: str
    colour: str
    capacity: float | None
    loads: list[Load]

    @property
    def peak(self) -> float:
        return max(load.amount for load in self.loads)


def kinds_aboard(visits: Sheet) -> list[tuple[str, str]]:
    """List the ending of each kind's columns with its unit, for those that are carried."""
    return [
        (heading.name.removeprefix("aboard"), heading.label.partition("(")[2].removesuffix(")"))
        for heading in visits.headings
        if heading.name.startswith("aboard") and any(visits.column(heading.name))
    ]


class LoadChart(Canvas):
    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__("Loads")
        self.rows: list[LoadRow] = []
        self._range_s = (0.0, 1.0)

    def show_plan(self, shown: Shown, routes: Collection[str], colours: Mapping[str, str]) -> None:
        visits = shown.sheets["visits"]
        kinds = kinds_aboard(visits)
        by_route = visits.split_by("route")
        self.rows = []
        for route in shown.sheets["routes"].records():
            name = route["route"]
            stops = by_route[name].records() if name in routes else []
            for ending, unit in kinds if stops else ():
                loads = []
                for stop in stops:
                    amount = stop[f"aboard{ending}"] or 0
                    tip = f"{stop['time']} {stop['name'] or stop['site']}"
                    tip += f"\nThen aboard: {amount:,.10g} {unit}"
                    loads.append(Load(stop["at_s"] or 0, amount, tip))
                row = LoadRow(name, "", colours[name], route[f"capacity{ending}"], loads)
                of = "" if row.capacity is None else f" of {row.capacity:,.10g}"
                self.rows.append(row._replace(title=f"At most {row.peak:,.10g}{of} {unit}".strip()))
        times_s = [load.at_s for row in self.rows for load in row.loads] or [0]
        self._range_s = min(times_s), max(max(times_s), min(times_s) + 60)
        self.setMinimumHeight(_TOP + _ROW * len(self.rows))
        self.update()

    def _x(self, at_s: float) -> float:
        first_s, last_s = self._range_s
        return _NAMES + (self.width() - _NAMES - _RIGHT) * (at_s - first_s) / (last_s - first_s)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = current_theme()
        with QPainter(self) as painter:
            self._draw_hours(painter)
            for number, row in enumerate(self.rows):
                top = _TOP + number * _ROW
                if not event.rect().intersects(QRectF(0, top, self.width(), _ROW).toRect()):
                    continue
                height = _ROW - _GAP
                full = max(row.capacity or 0, row.peak) or 1
                for load, following in pairwise(row.loads):
                    bar = height * load.amount / full
                    left = self._x(load.at_s)
                    box = QRectF(left, top + height - bar, self._x(following.at_s) - left, bar)
                    is_over = row.capacity is not None and load.amount > row.capacity
                    painter.fillRect(box, QColor(theme.alert if is_over else row.colour))
                painter.setPen(QPen(QColor(theme.ink), 1, Qt.PenStyle.DashLine))
                if row.capacity is not None:
                    y = top + height * (1 - row.capacity / full)
                    painter.drawLine(QPointF(_NAMES, y), QPointF(self.width() - _RIGHT, y))
                names = QRectF(8, top, _NAMES - 16, height)
                painter.drawText(names, Qt.AlignmentFlag.AlignVCenter, f"{row.route}\n{row.title}")

    def _draw_hours(self, painter: QPainter) -> None:
        theme = current_theme()
        first_s, last_s = self._range_s
        step_s = HOUR_S // 4
        while (
            self._x(first_s + step_s) - _NAMES < _LEAST_PIXELS_A_TICK and step_s < last_s - first_s
        ):
            step_s *= 2
        for at_s in range(int(-(-first_s // step_s) * step_s), int(last_s) + 1, step_s):
            x = self._x(at_s)
            painter.setPen(QColor(theme.road))
            painter.drawLine(QPointF(x, _TOP - 6), QPointF(x, _TOP + _ROW * len(self.rows)))
            painter.setPen(QColor(theme.ink))
            painter.drawText(
                QRectF(x - 30, 4, 60, 18), Qt.AlignmentFlag.AlignCenter, clock_text(at_s)
            )

    def _row_at(self, point: QPointF) -> LoadRow | None:
        number = int((point.y() - _TOP) // _ROW)
        return self.rows[number] if 0 <= number < len(self.rows) else None

    def tip_at(self, point: QPointF) -> str:
        row = self._row_at(point)
        passed = [load for load in row.loads if self._x(load.at_s) <= point.x()] if row else []
        return passed[-1].tip if passed else ""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (row := self._row_at(event.position())) is not None:
            self.chosen.emit(Key("routes", row.route))
