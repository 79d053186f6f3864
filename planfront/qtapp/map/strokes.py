"""Draw many lines quickly."""

import math

import numpy as np
from pyqtgraph import arrayToQPath
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.qtapp.map.viewport import Viewport

# Qt's time to stroke a path grows faster than its length, and the window's thread waits for it.
_POINTS_PER_PATH = 200
_FINEST_PIXELS = 2.0
# Round corners take time, and do not show on a line up to this wide.
_THIN = 3


def pen(colour: str | QColor, width: float, dashed: bool = False) -> QPen:
    style = Qt.PenStyle.DotLine if dashed else Qt.PenStyle.SolidLine
    join = Qt.PenJoinStyle.RoundJoin if width > _THIN else Qt.PenJoinStyle.BevelJoin
    return QPen(QColor(colour), width, style, Qt.PenCapStyle.RoundCap, join)


def visible_parts(viewport: Viewport, xy: Floats, joined: Flags) -> tuple[Floats, Flags]:
    """Give lines in pixels, without what is out of view or too fine to see.

    `joined` says of each point whether the line goes on to the next.
    """
    kept, joined = visible_points(viewport, xy, joined)
    return viewport.to_screen(xy.take(kept, axis=0)), joined


def visible_points(viewport: Viewport, xy: Floats, joined: Flags) -> tuple[Ints, Flags]:
    joined = joined.copy()
    moved = np.zeros(len(xy), dtype=bool)
    # One axis at a time, since numpy is slow along a dimension of two.
    for values, low, high in zip(xy.T, *viewport.corners, strict=True):
        below = values < low
        above = values > high
        joined[:-1] &= ~((below[:-1] & below[1:]) | (above[:-1] & above[1:]))
        cell = np.round(values * (1 / (_FINEST_PIXELS * viewport.per_pixel)))
        moved[1:] |= cell[1:] != cell[:-1]
    joined[-1:] = False
    arrived = np.roll(joined, 1)
    kept = np.flatnonzero((joined != arrived) | (joined & moved))
    return kept, joined[kept]


def stroke(painter: QPainter, pixels: Floats, joined: Flags, with_pen: QPen) -> None:
    painter.setPen(with_pen)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for start in range(0, len(pixels) - 1, _POINTS_PER_PATH):
        part = slice(start, start + _POINTS_PER_PATH + 1)
        painter.drawPath(arrayToQPath(*pixels[part].T, connect=joined[part], finiteCheck=False))


def nearest_segment(xy: Floats, joined: Flags, point: Floats) -> tuple[int, float]:
    """Find the nearest segment, and give its first point and its distance."""
    first = np.flatnonzero(joined)
    if not len(first):
        return 0, np.inf
    offset = point - xy[first]
    step = xy[first + 1] - xy[first]
    along = np.clip((offset * step).sum(axis=1) / np.maximum((step**2).sum(axis=1), 1e-12), 0, 1)
    away = np.hypot(*(offset - along[:, None] * step).T)
    return int(first[away.argmin()]), float(away.min())


def arrow(painter: QPainter, at: Floats, towards: Floats, size: float) -> None:
    """Draw a chevron in the painter's pen."""
    x, y = at.tolist()
    right, down = towards.tolist()
    scale = size / max(math.hypot(right, down), 1e-9)
    centre = QPointF(x, y)
    ahead = QPointF(right, down) * (scale / 2)
    side = QPointF(-down, right) * scale
    painter.drawPolyline([centre - ahead + side, centre + ahead, centre - ahead - side])
