"""What lies under the roads: water, parks, built-up areas, railways and buildings."""

from itertools import pairwise

import numpy as np
from pyqtgraph import arrayToQPath
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter

from planfront.engine.network.graph.roads import Cover, Scenery
from planfront.qtapp.map.strokes import pen, stroke
from planfront.qtapp.map.viewport import Viewport, from_world, to_world
from planfront.qtapp.style.theme import Theme

_AREAS_PER_PATH = 40


def draw_scenery(painter: QPainter, scenery: Scenery, viewport: Viewport, theme: Theme) -> None:
    from planfront.engine.network.graph.scenery import visible_scenery  # It would delay the window.

    corners = from_world(viewport.corners)
    corners[1, 0] += 360 * (corners[1, 0] < corners[0, 0])
    for cover, lonlat, line, shape in visible_scenery(scenery, corners, viewport.metres_per_pixel):
        pixels = viewport.to_screen(to_world(lonlat))
        joined = np.diff(line, append=-1) == 0
        if cover in (Cover.RIVER, Cover.RAILWAY):
            stroke(
                painter, pixels, joined, pen(theme.scenery[cover], 2 if cover == Cover.RIVER else 1)
            )
            continue
        starts = np.flatnonzero(np.diff(shape // _AREAS_PER_PATH, prepend=-1)).tolist()
        for part in (slice(*ends) for ends in pairwise([*starts, len(shape)])):
            path = arrayToQPath(*pixels[part].T, connect=joined[part], finiteCheck=False)
            path.setFillRule(Qt.FillRule.WindingFill)
            painter.fillPath(path, QColor(theme.scenery[cover]))
