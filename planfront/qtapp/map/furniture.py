"""The legend, scale bar and attribution."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from planfront.engine.report.wording import round_distance
from planfront.qtapp.map.layers import Layer, draw_symbol
from planfront.qtapp.map.strokes import pen
from planfront.qtapp.map.viewport import Viewport
from planfront.qtapp.style.theme import Theme

_MARGIN = 8
_LONGEST_BAR = 130


def scale_bar(metres_per_pixel: float, miles: bool = False) -> tuple[float, str]:
    """The length in pixels of a round distance, and its label."""
    metres, text = round_distance(_LONGEST_BAR * metres_per_pixel, miles)
    return metres / metres_per_pixel, text


def draw_furniture(
    painter: QPainter,
    viewport: Viewport,
    layers: Sequence[Layer],
    attribution: str,
    theme: Theme,
    miles: bool,
) -> None:
    metrics = painter.fontMetrics()
    line = metrics.height() + 2

    def panel(box: QRectF) -> None:
        colour = QColor(theme.ground)
        colour.setAlpha(225)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        painter.drawRoundedRect(box, 4, 4)

    def write(x: float, middle: float, text: str, colour: str = theme.ink) -> None:
        painter.setPen(QColor(colour))
        painter.drawText(QPointF(x, middle + metrics.capHeight() / 2), text)

    entries = [layer for layer in reversed(layers) if layer.features and layer.title]
    if entries:
        width = max(metrics.horizontalAdvance(layer.title) for layer in entries)
        panel(QRectF(_MARGIN, _MARGIN, width + 40, line * len(entries) + 8))
    for row, layer in enumerate(entries):
        at = QPointF(_MARGIN + 15, _MARGIN + 4 + line * (row + 0.5))
        colour = layer.legend_colour or layer.features[0].colour
        draw_symbol(painter, layer.symbol, at, min(layer.size, 6), colour, theme)
        write(at.x() + 16, at.y(), layer.title)

    length, distance = scale_bar(viewport.metres_per_pixel, miles)
    middle = viewport.height - _MARGIN - line / 2
    left = _MARGIN + 6
    panel(
        QRectF(_MARGIN, middle - line / 2, length + metrics.horizontalAdvance(distance) + 20, line)
    )
    painter.setPen(pen(theme.ink, 1.4))
    ends = ((left, -3), (left, 3), (left + length, 3), (left + length, -3))
    painter.drawPolyline([QPointF(x, middle + y) for x, y in ends])
    write(left + length + 7, middle, distance)

    if attribution:
        width = metrics.horizontalAdvance(attribution) + 12
        bar_end = left + length + metrics.horizontalAdvance(distance) + 14
        middle -= line * (viewport.width - width - _MARGIN < bar_end)
        panel(QRectF(viewport.width - width - _MARGIN, middle - line / 2, width, line))
        write(viewport.width - width - _MARGIN + 6, middle, attribution, theme.faint)
