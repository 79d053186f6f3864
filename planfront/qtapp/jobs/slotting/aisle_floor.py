"""The warehouse floor, with each aisle coloured by its visits."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPolygonF,
)

from planfront.engine.model.arrays import Floats
from planfront.engine.model.values.shapes import shapes_of
from planfront.qtapp.style.canvas import Canvas
from planfront.qtapp.style.heat import heat_colour, ink_on
from planfront.qtapp.style.theme import current_theme

_MARGIN = 8
_TITLE = 24
_AISLES_IN_A_ROW = 24


class Aisle(NamedTuple):
    id: str
    visits: int | None
    tip: str


class AisleFloor(Canvas):
    aisle_clicked = Signal(str)
    sku_dropped = Signal(str)
    """On the aisle of this id."""

    def __init__(self, title: str, if_empty: str, movable: bool) -> None:
        super().__init__(title, takes_keys=movable)
        self._title = title
        self._if_empty = if_empty
        self._movable = movable
        self.aisles: Sequence[Aisle] = ()
        self._outlines: list[Floats] = []
        self._to_scale = False
        self._most_visits = 1
        self._sku: tuple[str, str] | None = None
        self._chosen = ""
        self._dragged: QPointF | None = None
        self.setMinimumSize(240, 110)

    def show_aisles(
        self, aisles: Sequence[Aisle], outlines: Sequence[str], most_visits: int
    ) -> None:
        """Show the aisles.

        Without an outline for each, they stand side by side in picking order.
        """
        shapes = shapes_of(outlines)
        self._to_scale = len(shapes) == len(aisles) > 0 and bool(
            shapely.length(shapely.envelope(shapes)).min() > 0
        )
        self._outlines = _drawn(shapes) if self._to_scale else _in_rows(len(aisles))
        self.aisles = aisles
        self._most_visits = max(most_visits, 1)
        self.update()

    def show_choice(self, aisle: str, sku: tuple[str, str] | None) -> None:
        """Mark the chosen SKU together with its aisle."""
        self._chosen = aisle
        self._sku = sku
        self.update()

    def box_of(self, aisle: str) -> QRectF:
        return self._polygons()[[each.id for each in self.aisles].index(aisle)].boundingRect()

    def sku_box(self) -> QRectF:
        if self._sku is None or self._sku[1] not in (each.id for each in self.aisles):
            return QRectF()
        aisle = self.box_of(self._sku[1])
        metrics = self.fontMetrics()
        box = QRectF(
            0, 0, min(metrics.horizontalAdvance(self._sku[0]), 120) + 14, metrics.height() + 6
        )
        box.moveCenter(self._dragged or QPointF(aisle.center().x(), aisle.bottom() - box.height()))
        return box.translated(max(0, -box.left()) + min(0, self.width() - box.right()), 0)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = current_theme()
        centred = Qt.AlignmentFlag.AlignCenter
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor(theme.ground))
            known = [each.visits for each in self.aisles if each.visits is not None]
            painter.setPen(QColor(theme.ink))
            title = (
                f"{self._title}: {sum(known):,} visits"
                if known
                else f"{self._title}: {self._if_empty}"
            )
            painter.drawText(
                QRectF(_MARGIN, 0, self.width(), _TITLE), Qt.AlignmentFlag.AlignVCenter, title
            )
            target = self._aisle_at(self._dragged) if self._dragged else None
            for aisle, polygon in zip(self.aisles, self._polygons(), strict=True):
                colour = (
                    QColor(theme.road)
                    if aisle.visits is None
                    else heat_colour(aisle.visits / self._most_visits, theme)
                )
                is_marked = aisle is target or aisle.id == self._chosen
                painter.setPen(QPen(QColor(theme.accent), 3) if is_marked else Qt.PenStyle.NoPen)
                painter.setBrush(colour)
                painter.drawPolygon(polygon)
                painter.setPen(ink_on(colour))
                self._label(painter, polygon.boundingRect(), aisle)
            if self._sku is not None and not (box := self.sku_box()).isNull():
                painter.setPen(QPen(QColor(theme.accent), 2))
                painter.setBrush(self.palette().base())
                painter.drawRoundedRect(box, 5, 5)
                painter.setPen(QColor(theme.ink))
                painter.drawText(box, centred, self._sku[0])
            self.draw_focus(painter)

    def _label(self, painter: QPainter, box: QRectF, aisle: Aisle) -> None:
        """Write a label, turned along the aisle where that is too narrow for the text."""
        parts = [aisle.id, *([] if aisle.visits is None else [f"{aisle.visits:,}"])]
        metrics = painter.fontMetrics()
        painter.save()
        painter.translate(box.center())
        width = box.width()
        height = box.height()
        text = "\n".join(parts)
        if max(map(metrics.horizontalAdvance, parts)) > width - 4 and height > width:
            painter.rotate(-90)
            width, height = height, width
        if height < 2 * metrics.height() or width > box.width():
            text = metrics.elidedText("  ".join(parts), Qt.TextElideMode.ElideRight, int(width))
        if height > metrics.capHeight():
            painter.drawText(
                QRectF(-width / 2, -height, width, 2 * height), Qt.AlignmentFlag.AlignCenter, text
            )
        painter.restore()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._dragged = None
        if self._movable and self.sku_box().contains(event.position()):
            self._dragged = event.position()
        elif (aisle := self._aisle_at(event.position())) is not None:
            self.aisle_clicked.emit(aisle.id)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._dragged is not None:
            self._dragged = event.position()
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._put_down(event.position())

    def tip_at(self, point: QPointF) -> str:
        aisle = self._aisle_at(point)
        return aisle.tip if aisle else ""

    def step(self, right: int, down: int, with_shift: bool) -> None:
        """Carry the chosen SKU to the next aisle."""
        ids = [each.id for each in self.aisles]
        if self._sku is not None and self._sku[1] in ids:
            here = self._aisle_at(self._dragged) if self._dragged else None
            at = (ids.index(here.id if here else self._sku[1]) + right + down) % len(ids)
            outline = shapely.Polygon([each.toTuple() for each in self._polygons()[at].toList()])
            self._dragged = QPointF(*outline.representative_point().coords[0])

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._put_down(self._dragged)
        elif event.key() == Qt.Key.Key_Escape:
            self._put_down(None)
        else:
            super().keyPressEvent(event)

    def _put_down(self, point: QPointF | None) -> None:
        was_dragged = self._dragged is not None
        self._dragged = None
        if was_dragged and point is not None and (aisle := self._aisle_at(point)) is not None:
            self.sku_dropped.emit(aisle.id)
        self.update()

    def _aisle_at(self, point: QPointF) -> Aisle | None:
        found = zip(self.aisles, self._polygons(), strict=True)
        return next(
            (aisle for aisle, each in found if each.containsPoint(point, Qt.FillRule.OddEvenFill)),
            None,
        )

    def _polygons(self) -> list[QPolygonF]:
        if not self._outlines:
            return []
        every = np.vstack(self._outlines)
        room = np.array([self.width() - 2 * _MARGIN, self.height() - _TITLE - _MARGIN])
        scale = room / np.ptp(every, axis=0)
        scale = np.full(2, scale.min()) if self._to_scale else scale
        corner = (
            (_MARGIN, _TITLE)
            + (room - scale * np.ptp(every, axis=0)) / 2
            - scale * every.min(axis=0)
        )
        return [
            QPolygonF([QPointF(*point) for point in corner + scale * each])
            for each in self._outlines
        ]


def _in_rows(count: int) -> list[Floats]:
    across = math.ceil(count / max(1, math.ceil(count / _AISLES_IN_A_ROW)))
    box = np.array([[0, 0], [0.86, 0], [0.86, 0.92], [0, 0.92]])
    return [box + divmod(number, across)[::-1] for number in range(count)]


def _drawn(shapes: shapely.Geometry) -> list[Floats]:
    """Give an aisle's outline, widening one that is drawn as a line."""
    width = np.ptp(shapely.get_coordinates(shapes), axis=0).max() / (3 * len(shapes) + 10)
    areas = np.where(
        shapely.area(shapes) > 0, shapes, shapely.buffer(shapes, width, cap_style="flat")
    )
    return [
        shapely.get_coordinates(shapely.get_exterior_ring(shapely.get_parts(each)[0])) * (1, -1)
        for each in areas
    ]
