"""What a job puts on the map, and how it is drawn and picked."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPolygonF

from planfront.engine.model.arrays import Flags, Floats
from planfront.qtapp.document import Key
from planfront.qtapp.map.strokes import arrow, nearest_segment, pen, stroke, visible_parts
from planfront.qtapp.map.viewport import Viewport, to_world
from planfront.qtapp.theme import Theme

Symbol = Literal["dot", "ring", "square", "triangle", "star", "route", "line", "dashes"]
"""All features of a layer of plain lines have the colour of the first, and are drawn at once."""

_LINES = ("route", "line", "dashes")
_REACH = 7.0
_DIMMED = 0.22
_ARROW_EVERY = 110.0
_ANGLES = np.pi / 2 + np.arange(10) * np.pi / 5
_OUTLINES = {
    "square": [(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
    "triangle": [(0, -1.25), (1.15, 0.85), (-1.15, 0.85)],
    "star": (np.c_[np.cos(_ANGLES), -np.sin(_ANGLES)] * np.tile([[1.3], [0.58]], (5, 1))).tolist(),
}


class Feature(NamedTuple):
    lonlat: Floats
    colour: str
    tip: str = ""
    key: Key | None = None
    """What a click selects."""
    part_of: Key | None = None
    """When that is selected, features that are part of something else fade."""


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

    @cached_property
    def world(self) -> Floats:
        return to_world(np.vstack([np.empty((0, 2)), *(each.lonlat for each in self.features)]))

    @cached_property
    def starts(self) -> list[int]:
        return np.cumsum([0, *(len(each.lonlat) for each in self.features)]).tolist()

    @cached_property
    def joined(self) -> Flags:
        joined = np.ones(len(self.world), dtype=bool)
        joined[np.array(self.starts[1:], dtype=int) - 1] = False
        return joined


def draw_layers(
    painter: QPainter,
    viewport: Viewport,
    layers: Sequence[Layer],
    selection: Key | None,
    theme: Theme,
) -> None:
    focused = selection is not None and any(
        each.part_of == selection for layer in layers for each in layer.features
    )
    for layer in layers:
        if layer.symbol == "line" and layer.features:
            painter.setOpacity(1)
            parts = visible_parts(viewport, layer.world, layer.joined)
            stroke(painter, *parts, pen(layer.features[0].colour, layer.size))
            continue
        pixels = viewport.to_screen(layer.world)
        inside = viewport.shows(pixels, margin=20)
        # Marks shrink where a thousand of them would hide the routes.
        size = layer.size * (
            1 if layer.is_line else float(np.clip(14 / np.sqrt(inside.sum() + 1), 0.6, 1))
        )
        order = sorted(
            range(len(layer.features)), key=lambda number: selection in layer.features[number][3:]
        )
        for number in order:
            feature = layer.features[number]
            painter.setOpacity(
                _DIMMED if focused and feature.part_of not in (None, selection) else 1
            )
            if layer.is_line:
                _draw_line(painter, viewport, layer, number)
            elif inside[number]:
                at = QPointF(*pixels[number])
                if selection is not None and feature.key == selection:
                    painter.setPen(pen(theme.ink, 2))
                    painter.setBrush(Qt.BrushStyle.NoBrush)
                    painter.drawEllipse(at, size + 6, size + 6)
                draw_symbol(painter, layer.symbol, at, size, feature.colour, theme)
    painter.setOpacity(1)


def draw_symbol(
    painter: QPainter, symbol: Symbol, at: QPointF, size: float, colour: str, theme: Theme
) -> None:
    if symbol in _LINES:
        painter.setPen(pen(colour, size, dashed=symbol == "dashes"))
        painter.drawLine(at - QPointF(7, 0), at + QPointF(7, 0))
        return
    painter.setPen(pen(colour if symbol == "ring" else theme.ground, 1.2))
    painter.setBrush(QColor(theme.ground if symbol == "ring" else colour))
    if symbol in _OUTLINES:
        painter.drawPolygon(QPolygonF([at + QPointF(x, y) * size for x, y in _OUTLINES[symbol]]))
    else:
        painter.drawEllipse(QRectF(at.x() - size, at.y() - size, 2 * size, 2 * size))


def feature_at(viewport: Viewport, layers: Sequence[Layer], pixel: Floats) -> Feature | None:
    """The nearest in the topmost layer that has one within reach."""
    point = viewport.to_world(pixel)
    for layer in reversed(layers):
        if not layer.features:
            continue
        if layer.is_line:
            first, away = nearest_segment(layer.world, layer.joined, point)
        else:
            distances = np.hypot(*(layer.world - point).T)
            first, away = int(distances.argmin()), distances.min()
        if away <= _REACH * viewport.per_pixel:
            return layer.features[int(np.searchsorted(layer.starts, first, side="right")) - 1]
    return None


def _draw_line(painter: QPainter, viewport: Viewport, layer: Layer, number: int) -> None:
    part, colour = slice(*layer.starts[number : number + 2]), layer.features[number].colour
    if np.ptp(layer.world[part], axis=0).max() < 4 * viewport.per_pixel:
        return
    pixels, joined = visible_parts(viewport, layer.world[part], layer.joined[part])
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
