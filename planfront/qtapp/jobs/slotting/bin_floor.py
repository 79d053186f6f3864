"""One layout on the floor: its picks or its traffic, an order's tour, and the chosen SKU."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPen

from planfront.engine.jobs.slotting.bins.racks import WALKWAY, Boxes
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.faults import counted
from planfront.qtapp.jobs.slotting.rack_map import (
    EMPTY,
    STOCKED,
    Camera,
    RackMap,
    palette,
    shades_of,
)
from planfront.qtapp.jobs.slotting.tasks import Picture, Use
from planfront.qtapp.style.theme import Theme

_CLICK = 4
"""A press that moves fewer pixels is a click."""


class BinFloor(RackMap):
    sku_clicked = Signal(str)
    sku_dropped = Signal(str)
    """On the bin of this id."""

    def __init__(self, name: str, if_empty: str, camera: Camera, movable: bool) -> None:
        super().__init__(name, camera, takes_keys=movable)
        self._name = name
        self._if_empty = if_empty
        self._movable = movable
        self._picture: Picture | None = None
        self._use: Use | None = None
        self._occupant = np.zeros(0, dtype=np.int64)
        self._sku = NOWHERE
        self._traffic: dict[int, list[QLineF]] = {}
        """The pieces of each shade, in metres."""
        self._pressed = QPointF()
        self._dragged: QPointF | None = None

    def show_use(self, picture: Picture, boxes: Boxes, use: Use | None, most_passes: float) -> None:
        self._picture = picture
        self._use = use
        self._traffic = {}
        if use is not None and use.traffic is not None:
            heat = shades_of(use.traffic[:, 4], most_passes)
            self._traffic = {
                shade: [QLineF(*ends) for ends in use.traffic[heat == shade, :4].tolist()]
                for shade in np.unique(heat).tolist()
            }
        self._occupant = np.full(len(picture.racks.bins), NOWHERE)
        shades = np.where(picture.is_reserve, STOCKED, EMPTY).astype(np.uint8)
        self.title = f"{self._name}: {self._if_empty}"
        if use is not None:
            self._occupant[use.layout] = np.arange(len(use.layout))
            is_grey = use.traffic is not None or use.tour is not None
            shades[use.layout] = EMPTY if is_grey else shades_of(picture.picks, picture.picks.max())
            self.title = f"{self._name}: {use.walk_m:,.1f} m an order"
            if use.tour is not None:
                self.title = (
                    f"{self._name}: {use.tour[2]:,.1f} m for {counted(len(use.tour[1]), 'pick')}"
                )
        self.show_racks(picture.racks, boxes, shades)

    def show_choice(self, sku: int) -> None:
        is_new = sku != self._sku
        self._sku = sku
        if is_new and self._movable and self._chosen_bin != NOWHERE:
            self.reveal(self._chosen_bin)
        self.update()

    @property
    def _chosen_bin(self) -> int:
        is_known = self._use is not None and 0 <= self._sku < len(self._use.layout)
        return int(self._use.layout[self._sku]) if self._use and is_known else NOWHERE

    def sku_box(self) -> QRectF:
        """The chosen SKU's tag, which stands above its bin."""
        if self._picture is None or self._chosen_bin == NOWHERE:
            return QRectF()
        metrics = self.fontMetrics()
        own = self.box_of(self._chosen_bin)
        width = min(metrics.horizontalAdvance(self._picture.skus[self._sku]), 120) + 14
        box = QRectF(0, 0, width, metrics.height() + 4)
        foot = self._dragged or QPointF(own.center().x(), own.top())
        box.moveCenter(foot - QPointF(0, box.height() / 2 + 7))
        return box.translated(max(0, -box.left()) + min(0, self.width() - box.right()), 0)

    def draw_over(self, painter: QPainter, theme: Theme) -> None:
        use = self._use
        picture = self._picture
        frame = self.frame
        if use is None or picture is None:
            return
        walkway = 2 * WALKWAY * picture.racks.gap_m * frame.scale
        if use.tour is not None:
            painter.setPen(QPen(QColor(theme.accent), 2.5, c=Qt.PenCapStyle.SquareCap))
            painter.drawLines([frame.line(each) for each in use.tour[0]])
            painter.setPen(QPen(QColor(theme.ground), 1))
            painter.setBrush(QColor(theme.alert))
            for bin_ in use.tour[1].tolist():
                painter.drawEllipse(self.box_of(bin_).center(), 4, 4)
        elif use.traffic is not None:
            colours = palette(theme)
            width_m = max(walkway, 2) / frame.scale
            painter.save()
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            painter.translate(*frame.origin)
            painter.scale(frame.scale, -frame.scale)
            for shade, lines in self._traffic.items():
                painter.setPen(QPen(colours[shade], width_m, c=Qt.PenCapStyle.FlatCap))
                painter.drawLines(lines)
            painter.restore()
        if not (tag := self.sku_box()).isNull():
            # A bin on a level that is not shown gets a dotted outline.
            is_shown = self.boxes is not None and self._chosen_bin in self.boxes.shown
            style = Qt.PenStyle.SolidLine if is_shown else Qt.PenStyle.DotLine
            painter.setPen(QPen(QColor(theme.accent), 2, style))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            for bin_ in {
                self._chosen_bin,
                self.bin_at(self._dragged) if self._dragged else NOWHERE,
            } - {NOWHERE}:
                painter.drawRect(self.box_of(bin_).adjusted(-2, -2, 2, 2))
            painter.setBrush(self.palette().base())
            painter.drawRoundedRect(tag, 5, 5)
            painter.setPen(QColor(theme.ink))
            painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, picture.skus[self._sku])

    def tip_at(self, point: QPointF) -> str:
        picture = self._picture
        bin_ = self.bin_at(point)
        if picture is None or bin_ == NOWHERE:
            return ""
        sku = self._occupant[bin_]
        where = f"Bin {picture.racks.bins[bin_]}, level {picture.racks.level[bin_]}"
        if sku == NOWHERE:
            holds = "Reserve stock" if picture.is_reserve[bin_] else "Empty" if self._use else ""
            return f"{where}\n{holds}".strip()
        picks = counted(int(picture.picks[sku]), "pick")
        return f"{where}\n{picture.skus[sku]}  {picture.names[sku]}\n{picks}"

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._dragged = None
        self._pressed = event.position()
        is_on_bin = self.bin_at(self._pressed) == self._chosen_bin != NOWHERE
        if self._movable and (is_on_bin or self.sku_box().contains(self._pressed)):
            self._dragged = self._pressed
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._dragged is None:
            super().mouseMoveEvent(event)
        else:
            self._dragged = event.position()
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        is_click = (event.position() - self._pressed).manhattanLength() < _CLICK
        if self._dragged is not None:
            self._put_down(None if is_click else event.position())
        elif is_click and self._picture is not None:
            bin_ = self.bin_at(event.position())
            sku = NOWHERE if bin_ == NOWHERE else self._occupant[bin_]
            self.sku_clicked.emit("" if sku == NOWHERE else self._picture.skus[sku])

    def step(self, right: int, down: int, with_shift: bool) -> None:
        """Carry the chosen SKU to the next bin in this direction."""
        if self.boxes is None or self._chosen_bin == NOWHERE:
            return
        here = self.frame.metres(self._dragged or self.box_of(self._chosen_bin).center())
        away = self.boxes.centres()[self.boxes.shown] - here
        ahead = away @ (right, -down)
        aside = np.abs(away @ (down, right))
        if (is_ahead := ahead > 1e-6).any():
            bin_ = self.boxes.shown[np.where(is_ahead, ahead + 3 * aside, np.inf).argmin()]
            self.reveal(bin_)
            self._dragged = self.box_of(bin_).center()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._put_down(self._dragged)
        elif event.key() == Qt.Key.Key_Escape:
            self._put_down(None)
        else:
            super().keyPressEvent(event)

    def _put_down(self, point: QPointF | None) -> None:
        self._dragged = None
        if point is not None and self.racks is not None and (bin_ := self.bin_at(point)) != NOWHERE:
            self.sku_dropped.emit(self.racks.bins[bin_])
        self.update()
