"""The roads, with their names and one-way arrows."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPainterPath, QTransform

from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.network.graph.roads import BOTH_WAYS, FERRY, FORWARD, Mode, RoadNetwork
from planfront.qtapp.map.strokes import arrow, nearest_segment, pen, stroke, visible_parts
from planfront.qtapp.map.viewport import Viewport, to_world
from planfront.qtapp.style.theme import Theme


class _Rank(NamedTuple):
    classes: tuple[str, ...]
    width_m: float
    least_pixels: float
    shown_below: float
    named_below: float
    """With `shown_below`: in metres to the pixel."""


# In drawing order. An unknown class is an ordinary street.
_RANKS = (
    _Rank((FERRY,), 1, 1, np.inf, 0),
    _Rank(
        ("footway", "path", "steps", "cycleway", "bridleway", "corridor", "platform"), 1, 1, 4, 0
    ),
    _Rank(("service", "track", "pedestrian", "busway"), 3, 1, 9, 1.5),
    _Rank((), 7, 1, np.inf, 3.5),
    _Rank(
        ("tertiary", "secondary", "primary_link", "trunk_link", "motorway_link"), 10, 1, np.inf, 9
    ),
    _Rank(("primary", "trunk", "motorway"), 13, 1.8, np.inf, 22),
)
_STREET = 3
_ARROWS_BELOW_M = 2.0
_MOST_NAMES = 150
_BESIDE_PIXELS = 12


class _Lines(NamedTuple):
    xy: Floats
    joined: Flags
    link: Ints


class Backdrop:
    def __init__(self, network: RoadNetwork) -> None:
        self.network = network

    @cached_property
    def world(self) -> Floats:
        return to_world(self.network.shape)

    @cached_property
    def _ranked(self) -> list[_Lines]:
        rank_of = {name: rank for rank, each in enumerate(_RANKS) for name in each.classes}
        link = self.network.link_of_vertex
        ranks = np.array([rank_of.get(name, _STREET) for name in self.network.road_class])[link]
        joined = np.append(np.diff(link) == 0, False)
        return [
            _Lines(*(values[ranks == rank] for values in (self.world, joined, link)))
            for rank in range(len(_RANKS))
        ]

    def link_at(self, viewport: Viewport, pixel: Floats, reach: float, mode: Mode) -> int | None:
        point = viewport.to_world(pixel)
        least = reach * viewport.per_pixel
        found = None
        for lines in self._ranked:
            usable = lines.joined & (self.network.access[lines.link, mode] > 0)
            first, away = nearest_segment(lines.xy, usable, point)
            if away < least:
                least = away
                found = int(lines.link[first])
        return found

    def draw(self, painter: QPainter, viewport: Viewport, theme: Theme) -> None:
        scale = viewport.metres_per_pixel
        for number, (rank, lines) in enumerate(zip(_RANKS, self._ranked, strict=True)):
            if scale < rank.shown_below and len(lines.xy):
                width = min(max(rank.width_m / scale, rank.least_pixels), rank.width_m * 1.2)
                colour = theme.main_road if number > _STREET else theme.road
                # Qt draws a pen of one pixel many times faster than any other.
                stroke(
                    painter,
                    *visible_parts(viewport, lines.xy, lines.joined),
                    pen(theme.faint, 1, dashed=True)
                    if FERRY in rank.classes
                    else pen(colour, 1 if width < 1.5 else width),
                )
        if scale < _ARROWS_BELOW_M:
            painter.setPen(pen(theme.faint, 1))
            for lines in self._ranked[2:]:
                self._draw_arrows(painter, viewport, lines)

    def _draw_arrows(self, painter: QPainter, viewport: Viewport, lines: _Lines) -> None:
        for link, middle, step in zip(*_stretches(viewport, lines, 30), strict=True):
            ways = self.network.access[link, Mode.DRIVE] & BOTH_WAYS
            if ways not in (0, BOTH_WAYS):
                sign = 1 if ways == FORWARD else -1
                arrow(painter, middle + 0.3 * step, sign * step, 3)

    def draw_names(self, painter: QPainter, viewport: Viewport, theme: Theme) -> None:
        self._draw_street_names(
            painter, viewport, theme, self._draw_towns(painter, viewport, theme)
        )

    def _draw_towns(self, painter: QPainter, viewport: Viewport, theme: Theme) -> list[QRectF]:
        """Write the names of towns and districts, and give the room that they take."""
        from planfront.engine.network.graph.scenery import town_names  # It would delay the window.

        taken = list[QRectF]()
        font = QFont()
        for name, lonlat, is_town in town_names(self.network.addresses, viewport.metres_per_pixel):
            font.setWeight(QFont.Weight.Bold if is_town else QFont.Weight.DemiBold)
            x, y = viewport.to_screen(to_world(lonlat))
            width = QFontMetricsF(font).horizontalAdvance(name)
            box = QRectF(x - width / 2 - 24, y - 24, width + 48, 48)
            if viewport.shows(np.array([[x, y]]))[0] and not any(map(box.intersects, taken)):
                taken.append(box)
                text = QPainterPath()
                text.addText(QPointF(x - width / 2, y + 4), font, name)
                painter.strokePath(text, pen(theme.ground, 3))
                painter.fillPath(text, QColor(theme.ink if is_town else theme.faint))
        return taken

    def _draw_street_names(
        self, painter: QPainter, viewport: Viewport, theme: Theme, taken: list[QRectF]
    ) -> None:
        """Write each name along its street's longest stretches, where it meets no other name."""
        font = QFont()
        font.setPointSizeF(font.pointSizeF() * 0.88)
        metrics = QFontMetricsF(font)
        placed: dict[str, list[Floats]] = {}
        for rank, lines in reversed(list(zip(_RANKS, self._ranked, strict=True))):
            if viewport.metres_per_pixel >= rank.named_below:
                continue
            for link, middle, step in zip(*_stretches(viewport, lines, 14), strict=True):
                name = self.network.name[link]
                if not name or any(
                    np.hypot(*(middle - other)) < 420 for other in placed.get(name, ())
                ):
                    continue
                width = metrics.horizontalAdvance(name)
                angle = np.degrees(np.arctan2(step[1], step[0]))
                turn = QTransform().translate(*middle).rotate((angle + 90) % 180 - 90)
                # A name stands beside its street, where it hides no route that runs along it.
                turn.translate(0, -_BESIDE_PIXELS)
                box = turn.mapRect(QRectF(-width / 2 - 6, -9, width + 12, 18))
                if np.hypot(*step) < width / 5 or any(box.intersects(other) for other in taken):
                    continue
                taken.append(box)
                placed.setdefault(name, []).append(middle)
                text = QPainterPath()
                text.addText(QPointF(-width / 2, metrics.xHeight() / 2 + 1), font, name)
                painter.strokePath(turn.map(text), pen(theme.ground, 3))
                painter.fillPath(turn.map(text), QColor(theme.faint))
                if len(taken) >= _MOST_NAMES:
                    return


def _stretches(
    viewport: Viewport, lines: _Lines, least_pixels: float
) -> tuple[Ints, Floats, Floats]:
    """The links in view that are fairly straight, longest first, with their middles and spans."""
    last = np.flatnonzero(~lines.joined)
    first = np.append(0, last[:-1] + 1)[: len(last)]
    start = viewport.to_screen(lines.xy[first])
    end = viewport.to_screen(lines.xy[last])
    middle = (start + end) / 2
    length = np.hypot(*(end - start).T)
    inside = viewport.shows(middle)
    bend = viewport.to_screen(lines.xy[(first + last) // 2]) - start
    sag = np.abs(bend[:, 0] * (end - start)[:, 1] - bend[:, 1] * (end - start)[:, 0])
    chosen = np.flatnonzero(inside & (length >= least_pixels) & (sag <= 3 * length))
    chosen = chosen[np.argsort(-length[chosen], kind="stable")]
    return lines.link[first[chosen]], middle[chosen], (end - start)[chosen]
