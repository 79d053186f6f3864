"""Every objective at once, as parallel coordinates. A drag along an axis keeps that range."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPixmap

from planfront.engine.model.arrays import Floats
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.map.strokes import pen, stroke
from planfront.qtapp.style.canvas import Canvas
from planfront.qtapp.style.theme import current_theme

_SIDE = 70
_TOP = 42
_BOTTOM = 42
_REACH = 30
_KEY_STEPS = 20
# More lines than this fill the picture without changing it.
_MOST_LINES = 400


class Filters(Canvas):
    def __init__(self, controller: Controller) -> None:
        super().__init__("Filters", takes_keys=True)
        self._controller = controller
        self._axis = 0
        """The one that the keys work on."""
        self._drag: tuple[int, float] | None = None
        self._lines: tuple[object, QPixmap] | None = None
        self.setMinimumHeight(150)
        for signal in (controller.result_changed, controller.filtered, controller.plan_chosen):
            signal.connect(self.update)

    def position_of(self, values: Floats) -> Floats:
        """Give the pixel of each objective of each plan.

        The axes are the plan, the objective, and x or y.
        """
        least, most = self._controller.document.extremes
        shares = (values - least) / np.maximum(most - least, 1e-9)
        y = self.height() - _BOTTOM - shares * (self.height() - _TOP - _BOTTOM)
        return np.stack([np.broadcast_to(self._axes_x(), y.shape), y], axis=-1)

    def paintEvent(self, event: QPaintEvent) -> None:
        document = self._controller.document
        theme = current_theme()
        centred = Qt.AlignmentFlag.AlignCenter
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().base())
            painter.setPen(QColor(theme.faint))
            if not len(document.points):
                painter.drawText(
                    self.rect(), centred, "Solve, and then narrow the plans down here."
                )
                return
            painter.drawPixmap(0, 0, self._all_lines())
            advice = "Drag along an axis to keep a range, and click it to undo that."
            kept = f"{document.kept.sum():,} of {len(document.points):,} plans. {advice}"
            painter.drawText(QRectF(0, self.height() - 22, self.width(), 20), centred, kept)
            shown = np.clip(document.ranges, *document.extremes)
            for axis, (objective, x) in enumerate(
                zip(document.objectives, self._axes_x(), strict=True)
            ):
                is_current = self.has_keyboard and axis == self._axis
                painter.setPen(QColor(theme.accent if is_current else theme.ink))
                painter.drawText(QRectF(x - _SIDE, 2, 2 * _SIDE, 20), centred, objective.label)
                painter.setPen(QColor(theme.faint))
                painter.drawLine(QPointF(x, _TOP), QPointF(x, self.height() - _BOTTOM))
                for y, value in zip(
                    (self.height() - _BOTTOM, _TOP - 20), document.extremes[:, axis], strict=True
                ):
                    painter.drawText(
                        QRectF(x - _SIDE, y, 2 * _SIDE, 20),
                        centred,
                        document.notation.text(round(value), objective.unit),
                    )
                if np.isfinite(document.ranges[:, axis]).any():
                    bottom, top = self.position_of(shown)[:, axis, 1]
                    painter.fillRect(
                        QRectF(x - 4, top - 1, 8, bottom - top + 2), QColor(theme.alert)
                    )
                    self._write_range(
                        painter, x, (top + bottom) / 2, shown[:, axis], objective.unit
                    )
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(pen(theme.ink, 2.2))
            painter.drawPolyline(
                [QPointF(*xy) for xy in self.position_of(document.points[document.plan_index])]
            )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        away = np.abs(self._axes_x() - event.position().x())
        if len(self._controller.document.points) and away.min() < _REACH:
            self._drag = int(away.argmin()), event.position().y()
            self._controller.choice.keep_range(self._drag[0], -np.inf, np.inf)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._drag is not None and abs(event.position().y() - self._drag[1]) > 2:
            axis, start = self._drag
            values = self._controller.document.points[:, axis]
            shares = (self.height() - _BOTTOM - np.array([start, event.position().y()])) / (
                self.height() - _TOP - _BOTTOM
            )
            self._controller.choice.keep_range(
                axis, *sorted(values.min() + shares * np.ptp(values))
            )

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._drag is not None:
            self._drag = None
            self._controller.choice.choose_among_kept()

    def step(self, right: int, down: int, with_shift: bool) -> None:
        """Move the upper end of the range up or down, or with Shift the lower end."""
        document = self._controller.document
        self._axis = axis = (self._axis + right) % document.ranges.shape[1]
        if down and len(document.points):
            least, most = document.extremes[:, axis]
            ends = np.clip(document.ranges[:, axis], least, most)
            ends[0 if with_shift else 1] -= down * (most - least) / _KEY_STEPS
            low, high = sorted(ends.tolist())
            self._controller.choice.keep_range(
                axis, low if low > least else -np.inf, high if high < most else np.inf
            )
            self._controller.choice.choose_among_kept()

    def _write_range(self, painter: QPainter, x: float, y: float, ends: Floats, unit: str) -> None:
        text = " to ".join(
            self._controller.document.notation.text(end, unit)
            for end in (np.ceil(ends[0]), np.floor(ends[1]))
        )
        width = self.fontMetrics().horizontalAdvance(text) + 8
        box = QRectF(x + 8 if 2 * x < self.width() else x - 8 - width, y - 24, width, 18)
        painter.fillRect(box, self.palette().base())
        painter.setPen(QColor(current_theme().alert))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def _axes_x(self) -> Floats:
        return np.linspace(_SIDE, self.width() - _SIDE, len(self._controller.document.objectives))

    def _all_lines(self) -> QPixmap:
        document = self._controller.document
        theme = current_theme()
        key = (id(document.result), document.ranges.tobytes(), self.size(), theme)
        if self._lines is None or self._lines[0] != key:
            picture = QPixmap(self.size() * self.devicePixelRatioF())
            picture.setDevicePixelRatio(self.devicePixelRatioF())
            picture.fill(Qt.GlobalColor.transparent)
            with QPainter(picture) as painter:
                for chosen, name in ((~document.kept, theme.road), (document.kept, theme.accent)):
                    points = document.points[chosen]
                    pixels = self.position_of(points[:: len(points) // _MOST_LINES + 1])
                    joined = np.arange(pixels.size // 2) % points.shape[1] < points.shape[1] - 1
                    colour = QColor(name)
                    colour.setAlphaF(min(0.8, 0.12 + 15 / max(len(pixels), 1)))
                    stroke(painter, pixels.reshape(-1, 2), joined, pen(colour, 1))
            self._lines = key, picture
        return self._lines[1]
