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
_SNAP = 30
_SNAP_M = 2.0
"""With `_SNAP`, in pixels: how far from a bin a SKU may be dropped."""
_MOST_SKUS_IN_A_TIP = 12


class BinFloor(RackMap):
    sku_clicked = Signal(str)
    sku_dropped = Signal(str, str)
    """From the first of these bins to the second."""

    def __init__(self, name: str, if_empty: str, camera: Camera, movable: bool) -> None:
        super().__init__(name, camera, takes_keys=movable)
        self._name = name
        self._if_empty = if_empty
        self._movable = movable
        self._picture: Picture | None = None
        self._use: Use | None = None
        self._face = NOWHERE
        """The chosen one. A SKU is first chosen by the face that has its own number."""
        self._traffic: dict[int, list[QLineF]] = {}
        """The pieces of each shade, in metres."""
        self._pressed = QPointF()
        self._dragged: QPointF | None = None

    def show_use(
        self, picture: Picture, boxes: Boxes, use: Use | None, most_picks: float, most_passes: float
    ) -> None:
        self._picture = picture
        self._use = use
        self._traffic = {}
        if use is not None and use.traffic is not None:
            heat = shades_of(use.traffic[:, 4], most_passes)
            self._traffic = {
                shade: [QLineF(*ends) for ends in use.traffic[heat == shade, :4].tolist()]
                for shade in np.unique(heat).tolist()
            }
        shades = np.where(picture.is_reserve, STOCKED, EMPTY).astype(np.uint8)
        self.title = f"{self._name}: {self._if_empty}"
        if use is not None:
            picks = np.bincount(use.bins, picture.picks)[use.bins]
            is_grey = use.traffic is not None or use.tour is not None
            shades[use.bins] = EMPTY if is_grey else shades_of(picks, most_picks)
            self.title = f"{self._name}: {use.walk_m:,.1f} m an order"
            if use.tour is not None:
                self.title = (
                    f"{self._name}: {use.tour[2]:,.1f} m for {counted(len(use.tour[1]), 'pick')}"
                )
        self.show_racks(picture.racks, boxes, shades)

    def show_choice(self, sku: int) -> None:
        is_new = sku != self._sku
        if is_new:
            self._face = sku
            if self._movable and self._chosen_bin != NOWHERE:
                self.reveal(self._chosen_bin)
        self.update()

    @property
    def _sku(self) -> int:
        is_known = self._picture is not None and 0 <= self._face < len(self._picture.sku_of_face)
        return int(self._picture.sku_of_face[self._face]) if self._picture and is_known else NOWHERE

    @property
    def _chosen_bin(self) -> int:
        is_known = self._use is not None and 0 <= self._face < len(self._use.bins)
        return int(self._use.bins[self._face]) if self._use and is_known else NOWHERE

    def _faces_in(self, bin_: int) -> list[int]:
        """List the faces in a bin, with the busiest first."""
        if self._use is None or self._picture is None:
            return []
        faces = np.flatnonzero(self._use.bins == bin_)
        return faces[np.argsort(-self._picture.picks[faces], kind="stable")].tolist()

    def _bin_near(self, point: QPointF) -> int:
        """Find the nearest bin, unless the point is far from all."""
        if self.boxes is None:
            return NOWHERE
        bin_, away_m = self.boxes.nearest(self.frame.metres(point))
        return bin_ if away_m < _SNAP_M or away_m * self.frame.scale < _SNAP else NOWHERE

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
        if picture.racks.drawing is not None and picture.racks.drawing.outlines:
            walkway = 0  # Ways across an open floor are too many to be drawn wide.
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
            outlined = {*use.bins[picture.sku_of_face == self._sku].tolist()}
            outlined.add(self._bin_near(self._dragged) if self._dragged else NOWHERE)
            for bin_ in outlined - {NOWHERE}:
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
        faces = self._faces_in(bin_)
        where = f"Bin {picture.racks.bins[bin_]}, level {picture.racks.level[bin_]}"
        if not faces:
            holds = "Reserve stock" if picture.is_reserve[bin_] else "Empty" if self._use else ""
            return f"{where}\n{holds}".strip()
        lines = [where]
        for face in faces[:_MOST_SKUS_IN_A_TIP]:
            sku = picture.sku_of_face[face]
            picks = counted(round(picture.picks[face]), "pick")
            name = f"{picture.skus[sku]}  {picture.names[sku]}"
            lines.append(f"{name}\n{picks}" if len(faces) == 1 else f"{name.strip()}: {picks}")
        if len(faces) > _MOST_SKUS_IN_A_TIP:
            lines.append(f"and {len(faces) - _MOST_SKUS_IN_A_TIP} more")
        return "\n".join(lines)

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
        if is_click and self._picture is not None and not self.sku_box().contains(self._pressed):
            # Each click on a shared bin chooses the next SKU in it.
            faces = self._faces_in(self.bin_at(event.position()))
            turn = faces.index(self._face) + 1 if self._face in faces else 0
            self._face = faces[turn % len(faces)] if faces else NOWHERE
            self.sku_clicked.emit(self._picture.skus[self._sku] if faces else "")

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
        if point is not None and self.racks and (bin_ := self._bin_near(point)) != NOWHERE:
            self.sku_dropped.emit(self.racks.bins[self._chosen_bin], self.racks.bins[bin_])
        self.update()
