"""The floor to scale, bin by bin, with the front at the bottom.

The bins are one image, made for the pixels in view, so the time to draw does not grow with them.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from PySide6.QtCore import QLineF, QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QWheelEvent,
)

from planfront.engine.jobs.slotting.bins.racks import RACK_END, WALKWAY, Boxes, Racks
from planfront.engine.jobs.slotting.bins.walkways.drawing import Drawing
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.report.wording import round_distance
from planfront.qtapp.style.canvas import Canvas
from planfront.qtapp.style.heat import heat_colour
from planfront.qtapp.style.theme import Theme, current_theme

MARGIN = 8
TITLE = 22
_LABELS = 18
_FOOT = 26
_MOST_ZOOM = 200
_ZOOM_PER_NOTCH = 1.3
_PIXELS_FOR_EDGES = 4
_ARROW = 4
SHADES = 32
EMPTY = SHADES
STOCKED = SHADES + 1
"""A bin's shade is a step of the heat scale, or one of these two greys."""


def shades_of(amounts: Floats | Ints, most: float) -> Ints:
    """Shade by the square root, since a few bins have most of the picks."""
    return np.minimum(np.sqrt(amounts / max(most, 1e-9)) * SHADES, SHADES - 1).astype(np.uint8)


def palette(theme: Theme) -> list[QColor]:
    heat = [heat_colour(step / (SHADES - 1), theme) for step in range(SHADES)]
    return [*heat, QColor(theme.road), QColor(theme.main_road)]


class Camera(QObject):
    """The part of a floor that is in view. Floors that share a camera show the same part."""

    moved = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.zoom = 1.0
        self.shift_m = np.zeros(2)

    def look(self, zoom: float, shift_m: Floats) -> None:
        self.zoom = zoom
        self.shift_m = shift_m if zoom > 1 else np.zeros(2)
        self.moved.emit()


@dataclass(frozen=True)
class _Frame:
    """Converts from metres to pixels and back."""

    scale: float
    origin: Floats

    def point(self, x_m: float, depth_m: float) -> QPointF:
        return QPointF(self.origin[0] + self.scale * x_m, self.origin[1] - self.scale * depth_m)

    def metres(self, point: QPointF) -> Floats:
        return (np.array([point.x(), point.y()]) - self.origin) / (self.scale, -self.scale)

    def line(self, ends: Floats) -> QLineF:
        return QLineF(self.point(ends[0], ends[1]), self.point(ends[2], ends[3]))


class RackMap(Canvas):
    """The wheel zooms, and a drag moves the picture. Others add to it through `draw_over`."""

    def __init__(self, title: str, camera: Camera, takes_keys: bool = False) -> None:
        super().__init__(title, takes_keys)
        self.title = title
        self._camera = camera
        self.racks: Racks | None = None
        self.boxes: Boxes | None = None
        self._shades: Ints = np.zeros(0, dtype=np.uint8)
        self._grip: QPointF | None = None
        self._image: tuple[object, QImage] | None = None
        self.setMinimumSize(200, 130)
        camera.moved.connect(self.update)

    def show_racks(self, racks: Racks | None, boxes: Boxes | None, shades: Ints) -> None:
        self.racks = racks
        self.boxes = boxes
        self._shades = shades
        self._image = None
        self.update()

    def fitting_scale(self, width: float, height: float) -> float:
        assert self.racks is not None
        left, right, length = self.racks.bounds
        room = max(width - 2 * MARGIN, 1), max(height - TITLE - _LABELS - _FOOT, 1)
        return min(room[0] / (right - left), room[1] / (length + 2 * WALKWAY * self.racks.gap_m))

    @property
    def frame(self) -> _Frame:
        assert self.racks is not None
        left, right, length = self.racks.bounds
        scale = self.fitting_scale(self.width(), self.height()) * self._camera.zoom
        middle_m = np.array([(left + right) / 2, length / 2]) + self._camera.shift_m
        middle = np.array([self.width(), self.height() + TITLE + _LABELS - _FOOT]) / 2
        return _Frame(scale, middle - middle_m * (scale, -scale))

    def bin_at(self, point: QPointF) -> int:
        if self.boxes is None:
            return NOWHERE
        x_m, depth_m = self.frame.metres(point)
        return int(self.boxes.at(np.array([x_m]), np.array([depth_m]))[0, 0])

    def box_of(self, bin_: int) -> QRectF:
        assert self.boxes is not None
        left, near, right, far = self.boxes.corners[bin_]
        return QRectF(self.frame.point(left, far), self.frame.point(right, near))

    def draw_over(self, painter: QPainter, theme: Theme) -> None:
        """Draw on top of the bins."""

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = current_theme()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.ground))
            if self.racks is not None:
                if self.racks.drawing is None:
                    self._draw_walkways(painter, self.racks)
                else:
                    self._draw_network(painter, self.racks.drawing, theme)
                painter.drawImage(0, 0, self._bins(theme))
                self._draw_cross_aisles(painter, self.racks)
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                self.draw_over(painter, theme)
                self._draw_names(painter, self.racks, theme)
            painter.fillRect(0, 0, self.width(), TITLE, QColor(theme.ground))
            painter.setPen(QColor(theme.ink))
            box = QRectF(MARGIN, 0, self.width() - 2 * MARGIN, TITLE)
            title = self.fontMetrics().elidedText(
                self.title, Qt.TextElideMode.ElideRight, int(box.width())
            )
            painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, title)
            self.draw_focus(painter)

    def _draw_walkways(self, painter: QPainter, racks: Racks) -> None:
        frame = self.frame
        left, right, length = racks.bounds
        half = WALKWAY * racks.gap_m
        painter.fillRect(
            QRectF(frame.point(left, length + half), frame.point(right, -half)),
            self.palette().base(),
        )
        shade = QColor(current_theme().road)
        end = RACK_END * racks.gap_m
        shade.setAlpha(90)
        for x_m, side in product(np.unique(racks.aisle_x_m).tolist(), (-1, 1)):
            corners = (
                frame.point(x_m + side * half, length - half),
                frame.point(x_m + side * end, half),
            )
            painter.fillRect(QRectF(*corners).normalized(), shade)

    def _draw_network(self, painter: QPainter, drawing: Drawing, theme: Theme) -> None:
        frame = self.frame
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for left, right in drawing.spans.values():
            box = QRectF(frame.point(left, drawing.height_m), frame.point(right, 0))
            painter.fillRect(box, self.palette().base())
        painter.setPen(QPen(QColor(theme.main_road), 1))
        painter.setBrush(QColor(theme.road))
        for ring in drawing.outlines:
            painter.drawPolygon([frame.point(x, y) for x, y in ring.tolist()])
        painter.setPen(QPen(QColor(theme.faint), 1.5, c=Qt.PenCapStyle.RoundCap))
        painter.drawLines([frame.line(ends) for ends in drawing.lines[~drawing.is_stairs]])
        painter.setPen(QPen(QColor(theme.ink), 1.3))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for line in map(frame.line, drawing.lines[drawing.is_oneway]):
            if line.length() > 3 * _ARROW:
                ahead = (line.p2() - line.p1()) * (_ARROW / line.length())
                aside = QPointF(ahead.y(), -ahead.x())
                middle = line.center()
                painter.drawPolyline(
                    [middle - ahead + aside, middle + ahead, middle - ahead - aside]
                )
        for line in map(frame.line, drawing.lines[drawing.is_stairs]):
            painter.setPen(QPen(QColor(theme.faint), 1, Qt.PenStyle.DotLine))
            painter.drawLine(line)
            painter.setPen(QPen(QColor(theme.ink), 1.3))
            for end in (line.p1(), line.p2()):
                painter.drawRect(QRectF(end.x() - 5, end.y() - 5, 10, 10))
        painter.restore()

    def _draw_cross_aisles(self, painter: QPainter, racks: Racks) -> None:
        left, right, _ = racks.bounds
        for depth_m in racks.cross_m[1:-1]:
            line = self.frame.line(np.array([left, depth_m, right, depth_m]))
            painter.setPen(QPen(self.palette().base(), 4, c=Qt.PenCapStyle.FlatCap))
            painter.drawLine(line)
            painter.setPen(QPen(QColor(current_theme().faint), 1, Qt.PenStyle.DashLine))
            painter.drawLine(line)

    def _bins(self, theme: Theme) -> QImage:
        frame = self.frame
        ratio = self.devicePixelRatioF()
        key = frame.scale, *frame.origin, self.width(), self.height(), ratio, theme
        if self._image is None or self._image[0] != key:
            assert self.boxes is not None
            xs, ys = (
                (np.arange(round(size * ratio)) + 0.5) / ratio
                for size in (self.width(), self.height())
            )
            found = self.boxes.at(
                (xs - frame.origin[0]) / frame.scale, (frame.origin[1] - ys) / frame.scale
            )
            colours = np.array([each.rgba() for each in palette(theme)], dtype=np.uint32)
            pixels = np.ascontiguousarray(np.append(colours[self._shades], np.uint32(0))[found])
            if self.boxes.size_m * frame.scale * ratio >= _PIXELS_FOR_EDGES:
                pixels[1:][found[1:] != found[:-1]] = 0
                pixels[:, 1:][found[:, 1:] != found[:, :-1]] = 0
            image = QImage(
                pixels.data, len(xs), len(ys), QImage.Format.Format_ARGB32_Premultiplied
            ).copy()
            image.setDevicePixelRatio(ratio)
            self._image = key, image
        return self._image[1]

    def dock_box(self) -> QRectF:
        assert self.racks is not None
        return self._mark_box(*self.racks.marks[0])

    def _mark_box(self, name: str, x_m: float, y_m: float) -> QRectF:
        assert self.racks is not None
        at = self.frame.point(x_m, y_m - WALKWAY * self.racks.gap_m)
        width = self.fontMetrics().horizontalAdvance(name) + 10
        left = at.x() - width / 2
        left = min(max(left, 1), self.width() - width - 1) if 0 <= at.x() <= self.width() else left
        return QRectF(left, at.y() + 3, width, 17)

    def _draw_names(self, painter: QPainter, racks: Racks, theme: Theme) -> None:
        """The aisles' names as far as they fit, the dock, and a scale."""
        frame = self.frame
        metrics = self.fontMetrics()
        centred = Qt.AlignmentFlag.AlignCenter
        top = max(frame.point(0, racks.cross_m[-1] + WALKWAY * racks.gap_m).y() - _LABELS, TITLE)
        painter.fillRect(QRectF(0, top, self.width(), _LABELS), QColor(theme.ground))
        painter.setPen(QColor(theme.faint))
        taken = -np.inf
        for name, x_m in racks.names:
            x = frame.point(x_m, 0).x()
            half = metrics.horizontalAdvance(name) / 2 + 2
            if taken <= x - half < self.width():
                painter.drawText(QRectF(x - half, top, 2 * half, _LABELS), centred, name)
                taken = x + half
        metres, text = round_distance(70 / frame.scale)
        dock = self.dock_box()
        width = metres * frame.scale + metrics.horizontalAdvance(text) + 6
        left = MARGIN if dock.center().x() > self.width() / 2 else self.width() - MARGIN - width
        box = QRectF(left, self.height() - 19, width, 17)
        painter.fillRect(box.adjusted(-3, 0, 3, 0), QColor(theme.ground))
        painter.drawLine(
            QLineF(left, box.center().y(), left + metres * frame.scale, box.center().y())
        )
        painter.drawText(box, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, text)
        painter.setBrush(QColor(theme.ink))
        for name, x_m, y_m in racks.marks:
            box = self._mark_box(name, x_m, y_m)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.drawRoundedRect(box, 3, 3)
            painter.drawEllipse(frame.point(x_m, y_m), 3, 3)
            painter.setPen(QColor(theme.ground))
            painter.drawText(box, centred, name)

    def zoom_by(self, factor: float, around: QPointF) -> None:
        if self.racks is not None:
            camera = self._camera
            zoom = min(max(camera.zoom * factor, 1.0), _MOST_ZOOM)
            middle = QPointF(self.width() / 2, (self.height() + TITLE + _LABELS - _FOOT) / 2)
            away = self.frame.metres(around) - self.frame.metres(middle)
            camera.look(zoom, camera.shift_m + away * (1 - camera.zoom / zoom))

    def reveal(self, bin_: int) -> None:
        """Bring a bin into view."""
        centre = self.box_of(bin_).center()
        if not QRectF(self.rect()).adjusted(0, TITLE + _LABELS, 0, 0).contains(centre):
            away = self.frame.metres(centre) - self.frame.metres(QRectF(self.rect()).center())
            self._camera.look(self._camera.zoom, self._camera.shift_m + away)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom_by(_ZOOM_PER_NOTCH ** (event.angleDelta().y() / 120), event.position())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if notches := {"+": 1, "=": 1, "-": -1}.get(event.text()):
            self.zoom_by(_ZOOM_PER_NOTCH**notches, QRectF(self.rect()).center())
        else:
            super().keyPressEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._grip = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grip is not None and self.racks is not None:
            away = self.frame.metres(self._grip) - self.frame.metres(event.position())
            self._grip = event.position()
            self._camera.look(self._camera.zoom, self._camera.shift_m + away)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._grip = None
