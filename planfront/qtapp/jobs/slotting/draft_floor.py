"""The preview of a layout, on which the dock and the cross aisles are placed."""

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent

from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.qtapp.jobs.slotting.rack_map import RackMap

_REACH = 7
"""In pixels."""
_DOCK = -1


class DraftFloor(RackMap):
    dock_moved = Signal(float)
    cross_aisles_changed = Signal(list)
    _held: int | None = None
    """The dock, or the number of a cross aisle."""

    @property
    def _is_plain(self) -> bool:
        return self.racks is not None and self.racks.drawing is None

    def tip_at(self, point: QPointF) -> str:
        bin_ = self.bin_at(point)
        if self.racks is None or bin_ == NOWHERE:
            return ""
        return f"Bin {self.racks.bins[bin_]}, level {self.racks.level[bin_]}"

    def mousePressEvent(self, event: QMouseEvent) -> None:
        is_dock = self._is_plain and self.dock_box().contains(event.position())
        self._held = _DOCK if is_dock else self._cross_aisle_at(event.position())
        if self._held is None:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held is None or self.racks is None:
            super().mouseMoveEvent(event)
        elif self._held == _DOCK:
            xs = self.racks.aisle_x_m
            x_m = self.frame.metres(event.position())[0]
            nearest = xs[np.abs(xs - x_m).argmin()]
            x_m = nearest if abs(nearest - x_m) * self.frame.scale < _REACH else round(x_m, 1)
            self.dock_moved.emit(float(np.clip(x_m, xs[0], xs[-1])))
        else:
            depths = self.racks.cross_m[1:-1].tolist()
            depth_m = self._between_bins(event.position())
            if depth_m not in depths:
                depths[self._held] = depth_m
                self._held = sorted(depths).index(depth_m)
                self.cross_aisles_changed.emit(sorted(depths))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._held = None
        super().mouseReleaseEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.racks and self._is_plain and event.button() == Qt.MouseButton.LeftButton:
            depths = self.racks.cross_m[1:-1].tolist()
            if (at := self._cross_aisle_at(event.position())) is not None:
                del depths[at]
            else:
                depths.append(self._between_bins(event.position()))
            self.cross_aisles_changed.emit(sorted(set(depths)))

    def _cross_aisle_at(self, point: QPointF) -> int | None:
        if self.racks is None or len(self.racks.cross_m) == 2:
            return None
        away = np.abs(self.racks.cross_m[1:-1] - self.frame.metres(point)[1]) * self.frame.scale
        return int(away.argmin()) if away.min() < _REACH else None

    def _between_bins(self, point: QPointF) -> float:
        assert self.racks is not None
        depths = np.unique(self.racks.depth_m)
        gaps = (depths[:-1] + depths[1:]) / 2 if len(depths) > 1 else self.racks.cross_m[-1:] / 2
        return round(float(gaps[np.abs(gaps - self.frame.metres(point)[1]).argmin()]), 3)
