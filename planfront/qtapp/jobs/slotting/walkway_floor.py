"""The floor on which walkways are drawn and picked."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen

from planfront.engine.model.arrays import Floats
from planfront.qtapp.jobs.slotting.rack_map import RackMap
from planfront.qtapp.style.theme import Theme

_REACH = 9
_CLICK = 4
"""With `_REACH`: in pixels."""


class WalkwayFloor(RackMap):
    line_drawn = Signal(object, object)
    point_clicked = Signal(object, object)
    """With the point, the number of the walkway there, or None."""
    is_drawing = True
    """A drag with the left button then draws a walkway. Otherwise it moves the picture."""
    _pressed = QPointF()
    _ends: tuple[Floats, Floats] | None = None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = event.position()
        if self.is_drawing and self.racks and event.button() == Qt.MouseButton.LeftButton:
            first = self._snapped(event.position(), None)
            self._ends = first, first
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._ends is None:
            super().mouseMoveEvent(event)
        else:
            self._ends = self._ends[0], self._snapped(event.position(), self._ends[0])
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        ends = self._ends
        self._ends = None
        point = event.position()
        is_click = (point - self._pressed).manhattanLength() < _CLICK
        if ends is not None and not is_click:
            self.line_drawn.emit(ends[0], self._snapped(point, ends[0]))
        elif is_click and self.racks is not None:
            line = self._nearest_on_a_line(self.frame.metres(point))[1]
            self.point_clicked.emit(self._snapped(point, None), line)
        self.update()

    def draw_over(self, painter: QPainter, theme: Theme) -> None:
        if self._ends is not None:
            painter.setPen(QPen(QColor(theme.accent), 3, c=Qt.PenCapStyle.RoundCap))
            painter.drawLine(QLineF(*(self.frame.point(*end) for end in self._ends)))

    def _snapped(self, point: QPointF, other_end: Floats | None) -> Floats:
        """Snap to the end of a walkway, to a right angle with the other end, and onto a walkway."""
        assert self.racks is not None and self.racks.drawing is not None
        reach_m = _REACH / self.frame.scale
        xy = self.frame.metres(point)
        ends = self.racks.drawing.lines.reshape(-1, 2)
        away_m = np.hypot(*(ends - xy).T)
        if len(ends) and away_m.min() < reach_m:
            return ends[away_m.argmin()]
        xy = xy.round(1)
        if other_end is not None:
            xy = np.where(np.abs(xy - other_end) < reach_m, other_end, xy)
        return self._nearest_on_a_line(xy)[0]

    def _nearest_on_a_line(self, xy: Floats) -> tuple[Floats, int | None]:
        assert self.racks is not None and self.racks.drawing is not None
        drawing = self.racks.drawing
        begins = drawing.lines[:, :2]
        steps = drawing.lines[:, 2:] - begins
        shares = ((xy - begins) * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-12)
        feet = begins + np.clip(shares, 0, 1)[:, None] * steps
        pixels = np.hypot(*(feet - xy).T) * self.frame.scale
        if not len(feet) or pixels.min() > _REACH:
            return xy, None
        # The line that stands for stairs may lie on a cross aisle, which then comes first.
        piece = np.where(drawing.is_stairs, pixels + 1, pixels).argmin()
        return feet[piece], int(drawing.line_number[piece])
