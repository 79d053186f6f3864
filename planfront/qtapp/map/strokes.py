"""Draw many lines quickly."""

import numpy as np
from pyqtgraph import arrayToQPath
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from planfront.engine.model.arrays import Flags, Floats
from planfront.qtapp.map.viewport import Viewport

# Qt's time to stroke a path grows faster than its length, and the window's thread waits for it.
_POINTS_PER_PATH = 200


def pen(colour: str | QColor, width: float, dashed: bool = False) -> QPen:
    style = Qt.PenStyle.DotLine if dashed else Qt.PenStyle.SolidLine
    return QPen(QColor(colour), width, style, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin)


def visible_parts(viewport: Viewport, xy: Floats, joined: Flags) -> tuple[Floats, Flags]:
    """In pixels, without what is out of view or too fine to see.

    `joined` says of each point whether the line goes on to the next.
    """
    low, high = viewport.corners
    below, above = xy < low, xy > high
    outside = (below[:-1] & below[1:]) | (above[:-1] & above[1:])
    joined = joined & np.append(~(outside[:, 0] | outside[:, 1]), False)
    arrived = np.append(False, joined[:-1])
    shown = joined | arrived
    pixels, joined, arrived = viewport.to_screen(xy[shown]), joined[shown], arrived[shown]
    cell = np.round(pixels / 1.5)
    moved = np.append(True, (cell[1:] != cell[:-1]).any(axis=1))[: len(pixels)]
    kept = moved | ~joined | ~arrived
    return pixels[kept], joined[kept]


def stroke(painter: QPainter, pixels: Floats, joined: Flags, with_pen: QPen) -> None:
    painter.setPen(with_pen)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for start in range(0, len(pixels) - 1, _POINTS_PER_PATH):
        part = slice(start, start + _POINTS_PER_PATH + 1)
        painter.drawPath(arrayToQPath(*pixels[part].T, connect=joined[part], finiteCheck=False))


def nearest_segment(xy: Floats, joined: Flags, point: Floats) -> tuple[int, float]:
    """The segment's first point, and its distance."""
    first = np.flatnonzero(joined)
    if not len(first):
        return 0, np.inf
    offset, step = point - xy[first], xy[first + 1] - xy[first]
    along = np.clip((offset * step).sum(axis=1) / np.maximum((step**2).sum(axis=1), 1e-12), 0, 1)
    away = np.hypot(*(offset - along[:, None] * step).T)
    return int(first[away.argmin()]), float(away.min())


def arrow(painter: QPainter, at: Floats, towards: Floats, size: float) -> None:
    """A chevron in the painter's pen."""
    ahead = towards / max(float(np.hypot(*towards)), 1e-9) * size
    side = np.array([-ahead[1], ahead[0]])
    corners = (at - ahead / 2 + side, at + ahead / 2, at - ahead / 2 - side)
    painter.drawPolyline([QPointF(*corner) for corner in corners])
