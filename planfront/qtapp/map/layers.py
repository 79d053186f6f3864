"""What a job puts on the map, and how it is drawn and picked."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QImage, QPainter, QPolygonF

from planfront.engine.model.arrays import Flags, Floats
from planfront.engine.network.graph.lanes import lanes_of, shifted
from planfront.engine.report.palette import SYMBOL_OUTLINES
from planfront.qtapp.map.strokes import (
    arrow,
    nearest_segment,
    pen,
    stroke,
    visible_parts,
    visible_points,
)
from planfront.qtapp.map.viewport import Viewport, to_world
from planfront.qtapp.state.document import Key
from planfront.qtapp.style.theme import Theme

Symbol = Literal[
    "dot", "ring", "cross", "square", "triangle", "star", "frame", "route", "line", "dashes"
]
"""All features of a layer of plain lines have the colour of the first, and are drawn at once."""

_LINES = ("route", "line", "dashes")
_REACH = 7.0
_NUMBERED = 9.5
_DIMMED = 0.22
_ARROW_EVERY = 110.0
_CROWDED = 1500


class Feature(NamedTuple):
    lonlat: Floats
    colour: str
    tip: str = ""
    key: Key | None = None
    """What a click selects."""
    part_of: Key | None = None
    """When that is selected, features that are part of something else fade."""
    number: str = ""
    """Its place in its route's order. It shows while that route is selected."""


@dataclass(frozen=True, eq=False)
class Layer:
    title: str
    symbol: Symbol
    size: float
    """A mark's radius, or a line's width."""
    features: Sequence[Feature]
    legend_colour: str = ""

    @property
    def is_line(self) -> bool:
        return self.symbol in _LINES

    def shows_places_of(self, tables: Collection[str]) -> bool:
        key = self.features[0].key if self.features and not self.is_line else None
        return key is not None and key.table in tables

    @cached_property
    def world(self) -> Floats:
        return to_world(
            np.concatenate([np.empty((0, 2)), *(each.lonlat for each in self.features)])
        )

    @cached_property
    def starts(self) -> list[int]:
        return np.cumsum([0, *(len(each.lonlat) for each in self.features)]).tolist()

    @cached_property
    def corners(self) -> Floats:
        """The least world coordinates of each feature, and then the greatest."""
        return np.array(
            [each.reduceat(self.world, self.starts[:-1]) for each in (np.minimum, np.maximum)]
        )

    @cached_property
    def lanes(self) -> list[Floats]:
        return lanes_of(
            [each.lonlat for each in self.features], [each.colour for each in self.features]
        )

    @cached_property
    def joined(self) -> Flags:
        joined = np.ones(len(self.world), dtype=bool)
        joined[np.array(self.starts[1:], dtype=int) - 1] = False
        return joined


def draw_layers(
    painter: QPainter,
    viewport: Viewport,
    layers: Sequence[Layer],
    marked: frozenset[Key],
    theme: Theme,
    names: QImage,
) -> None:
    """Draw the layers.

    The map's `names` lie above all routes, and below the marks that follow those.
    """
    focused = len(marked) == 1 and any(
        each.part_of in marked for layer in layers for each in layer.features
    )
    drawn = [each for each in layers if each.features]
    below = max((at + 1 for at, each in enumerate(drawn) if each.symbol == "route"), default=0)
    for layer in (*drawn[:below], None, *drawn[below:]):
        if layer is None:
            painter.setOpacity(1)
            painter.drawImage(0, 0, names)
            continue
        if layer.symbol == "line":
            parts = visible_parts(viewport, layer.world, layer.joined)
            stroke(painter, *parts, pen(layer.features[0].colour, layer.size))
            continue
        shown = _worth_drawing(viewport, layer)
        faded = list[int]()
        if focused:
            faded = [at for at in shown if layer.features[at].part_of not in (None, *marked)]
            shown = sorted(set(shown) - set(faded))
        # Marks shrink where a thousand of them would hide the routes.
        size = layer.size * float(np.clip(14 / np.sqrt(len(shown) + len(faded) + 1), 0.6, 1))
        for opacity, numbers in ((_DIMMED, faded), (1, shown)):
            painter.setOpacity(opacity)
            for number in numbers if layer.is_line else ():
                _draw_line(painter, viewport, layer, number)
            if not layer.is_line:
                _stamp_marks(painter, viewport, layer, numbers, size, theme)
        if marked and not layer.is_line:
            chosen = [at for at, each in enumerate(layer.features) if each.key in marked]
            painter.setPen(pen(theme.ink, 2 if len(marked) == 1 else 1))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            radius = size + (6 if len(marked) == 1 else 2)
            for x, y in viewport.to_screen(layer.world[chosen]).tolist():
                painter.drawEllipse(QPointF(x, y), radius, radius)
    for layer in drawn if focused else ():
        _draw_numbers(painter, viewport, layer, marked, theme)


def _draw_numbers(
    painter: QPainter, viewport: Viewport, layer: Layer, marked: frozenset[Key], theme: Theme
) -> None:
    font = QFont()
    font.setPixelSize(11)
    font.setBold(True)
    painter.setFont(font)
    for at, each in reversed(list(enumerate(() if layer.is_line else layer.features))):
        if each.number and each.part_of in marked:
            centre = QPointF(*viewport.to_screen(layer.world[at]))
            draw_symbol(painter, "dot", centre, _NUMBERED, each.colour, theme)
            painter.setPen(QColor("white" if QColor(each.colour).lightness() < 110 else "black"))
            box = QRectF(centre.x() - 20, centre.y() - 20, 40, 40)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, each.number)


def _worth_drawing(viewport: Viewport, layer: Layer) -> list[int]:
    """Lines that are long enough to see, and marks that no other of a crowd would hide."""
    if layer.is_line:
        low, high = layer.corners
        least, most = viewport.corners
        in_view = ((high > least) & (low < most)).all(axis=1)
        is_long = (high - low).max(axis=1) >= 4 * viewport.per_pixel
        return np.flatnonzero(in_view & is_long).tolist()
    pixels = viewport.to_screen(layer.world)
    inside = np.flatnonzero(viewport.shows(pixels, margin=20))
    if len(inside) > _CROWDED:
        inside = inside[np.unique((pixels[inside] // 3) @ (1, 1e5), return_index=True)[1]]
    return inside.tolist()


def _stamp_marks(
    painter: QPainter,
    viewport: Viewport,
    layer: Layer,
    numbers: list[int],
    size: float,
    theme: Theme,
) -> None:
    """Draw marks by copying a small picture, which is several times quicker than drawing each."""
    half = int(1.3 * size) + 2
    ratio = painter.device().devicePixelRatioF()
    stamps = {}
    for colour in {layer.features[number].colour for number in numbers}:
        side = int(np.ceil(2 * half * ratio))
        stamp = stamps[colour] = QImage(side, side, QImage.Format.Format_ARGB32_Premultiplied)
        stamp.setDevicePixelRatio(ratio)
        stamp.fill(0)
        with QPainter(stamp) as own:
            own.setRenderHint(QPainter.RenderHint.Antialiasing)
            draw_symbol(own, layer.symbol, QPointF(half, half), size, colour, theme)
    corners = (viewport.to_screen(layer.world[numbers]) - half).round().astype(int).tolist()
    for number, (x, y) in zip(numbers, corners, strict=True):
        painter.drawImage(x, y, stamps[layer.features[number].colour])


def draw_symbol(
    painter: QPainter, symbol: Symbol, at: QPointF, size: float, colour: str, theme: Theme
) -> None:
    if symbol in _LINES:
        painter.setPen(pen(colour, size, dashed=symbol == "dashes"))
        painter.drawLine(at - QPointF(7, 0), at + QPointF(7, 0))
        return
    if symbol == "cross":
        for stroke_pen in (pen(theme.ground, 5), pen(colour, 2.5)):
            painter.setPen(stroke_pen)
            for corner in (QPointF(size, size), QPointF(size, -size)):
                painter.drawLine(at - corner * 0.8, at + corner * 0.8)
        return
    painter.setPen(pen(colour if symbol in ("ring", "frame") else theme.ground, 1.2))
    painter.setBrush(QColor({"ring": theme.ground, "frame": "transparent"}.get(symbol, colour)))
    if symbol in SYMBOL_OUTLINES:
        painter.drawPolygon(
            QPolygonF([at + QPointF(x, y) * size for x, y in SYMBOL_OUTLINES[symbol]])
        )
    else:
        painter.drawEllipse(QRectF(at.x() - size, at.y() - size, 2 * size, 2 * size))


def feature_at(
    viewport: Viewport,
    layers: Sequence[Layer],
    pixel: Floats,
    tables: Collection[str] | None = None,
) -> Feature | None:
    """Find the nearest feature in the topmost layer that has one in reach.

    The search can be limited to some tables.
    """
    point = viewport.to_world(pixel)
    for layer in reversed(layers):
        if not layer.features or (tables is not None and not layer.shows_places_of(tables)):
            continue
        if layer.is_line:
            first, away = nearest_segment(layer.world, layer.joined, point)
        else:
            distances = np.hypot(*(layer.world - point).T)
            first = int(distances.argmin())
            away = distances.min()
        if away <= _REACH * viewport.per_pixel:
            return layer.features[int(np.searchsorted(layer.starts, first, side="right")) - 1]
    return None


def _draw_line(painter: QPainter, viewport: Viewport, layer: Layer, number: int) -> None:
    part = slice(*layer.starts[number : number + 2])
    colour = layer.features[number].colour
    kept, joined = visible_points(viewport, layer.world[part], layer.joined[part])
    pixels = viewport.to_screen(layer.world[part][kept])
    if layer.symbol == "route":
        pixels = shifted(pixels, layer.lanes[number][kept], layer.size)
    stroke(painter, pixels, joined, pen(colour, layer.size, dashed=layer.symbol == "dashes"))
    if layer.symbol == "route" and len(pixels):
        step = np.diff(pixels, axis=0)
        along = np.append(0, np.cumsum(np.hypot(*step.T) * joined[:-1]))
        painter.setPen(pen(colour, 2))
        for distance in np.arange(
            _ARROW_EVERY / 2, min(along[-1], 200 * _ARROW_EVERY), _ARROW_EVERY
        ):
            first = int(np.searchsorted(along, distance)) - 1
            share = (distance - along[first]) / (along[first + 1] - along[first])
            arrow(painter, pixels[first] + share * step[first], step[first], 4.5)
