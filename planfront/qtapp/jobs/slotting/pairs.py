"""A heatmap of the aisles that are picked together."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent

from planfront.engine.model.arrays import Floats
from planfront.qtapp.style.canvas import Canvas
from planfront.qtapp.style.heat import heat_colour
from planfront.qtapp.style.theme import current_theme

_MARGIN = 8
_TITLE = 24
_NAMES = 30


class PairMap(Canvas):
    """A table of the orders that visit two aisles: today above the diagonal, and the plan below."""

    def __init__(self) -> None:
        super().__init__("Aisles picked together")
        self._ids: Sequence[str] = ()
        self._orders: Floats = np.zeros((0, 0))
        self.setMinimumWidth(200)

    def show_pairs(self, ids: Sequence[str], orders: Floats) -> None:
        """Show the counts, of which those that are not known are NaN."""
        self._ids = ids
        self._orders = orders
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = current_theme()
        left, top, cell = self._grid()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.ground))
            painter.setPen(QColor(theme.ink))
            painter.drawText(
                QRectF(_MARGIN, 0, self.width(), _TITLE),
                Qt.AlignmentFlag.AlignVCenter,
                "Aisles picked together",
            )
            known = np.argwhere(np.isfinite(self._orders))
            most = np.nanmax(self._orders, initial=1)
            gap = float(cell > 6)
            for row, column in known:
                box = QRectF(left + column * cell, top + row * cell, cell - gap, cell - gap)
                painter.fillRect(box, heat_colour(self._orders[row, column] / most, theme))
            painter.setPen(QColor(theme.faint))
            metrics = painter.fontMetrics()
            for row in range(
                0, len(self._ids) if len(known) else 0, int(metrics.height() / cell) + 1
            ):
                name = metrics.elidedText(self._ids[row], Qt.TextElideMode.ElideLeft, _NAMES)
                box = QRectF(0, top + (row + 0.5) * cell - 10, left - 4, 20)
                painter.drawText(
                    box, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, name
                )
            text = (
                f"Upper right: today. Lower left: this plan. At most {most:,.0f} orders visit both."
                if len(known)
                else "Solve to see them."
            )
            below = QRectF(
                _MARGIN,
                top + (cell * len(self._ids) if len(known) else 0) + 6,
                self.width() - 2 * _MARGIN,
                60,
            )
            painter.drawText(below, Qt.TextFlag.TextWordWrap, text)

    def tip_at(self, point: QPointF) -> str:
        left, top, cell = self._grid()
        row = int((point.y() - top) // cell)
        column = int((point.x() - left) // cell)
        is_inside = 0 <= min(row, column) <= max(row, column) < len(self._ids)
        if not is_inside or np.isnan(orders := self._orders[row, column]):
            return ""
        when = "today" if column > row else "in this plan"
        return f"{orders:,.0f} orders visit {self._ids[row]} and {self._ids[column]} {when}"

    def _grid(self) -> tuple[float, float, float]:
        side = min(self.width() - _NAMES - 2 * _MARGIN, self.height() - _TITLE - 60)
        return _NAMES + _MARGIN, _TITLE, max(side, 10) / max(len(self._ids), 1)
