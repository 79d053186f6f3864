"""One frame in metres for the bins, the walkways and the racks, whatever they were drawn in."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
import shapely

from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import InputError
from planfront.engine.model.values.coordinates import LocalPlane, is_geographic, to_lonlat

_WIDEST_DEG = 0.1
_NUMBER = r"(-?\d+(?:\.\d+)?)"
_APART = r"(?:\s*[,;|]\s*|\s+)"
_POSITION = re.compile(
    rf"(?:POINT\s*)?[(\[]?\s*{_NUMBER}{_APART}{_NUMBER}(?:{_APART}([^)\]]+?))?\s*[)\]]?", re.I
)


def position_in(text: str) -> tuple[Floats, str] | None:
    """Read a position such as "12, 4.5", or with its floor "12, 4.5, mezzanine"."""
    match = _POSITION.fullmatch(text.strip())
    if match is None:
        return None
    return np.array([float(match[1]), float(match[2])]), match[3] or ""


class Plane:
    """The frame of these points. A drawing with no place on Earth keeps its own unit."""

    def __init__(self, xy: Floats, crs: str) -> None:
        self._crs = crs
        self._local: LocalPlane | None = None
        # A layer that names no system is read as longitudes and latitudes, whatever it holds.
        if len(xy) and not (is_geographic(crs) and np.ptp(xy, axis=0).max() > _WIDEST_DEG):
            with suppress(InputError):
                lonlat = to_lonlat(xy, crs)
                if np.isfinite(lonlat).all():
                    self._local = LocalPlane(lonlat)

    def points(self, xy: Floats, crs: str | None = None) -> Floats:
        """Convert points to metres. With no `crs`, they are in that of the frame."""
        if self._local is None or not len(xy):
            return xy
        if crs is None or (is_geographic(crs) and np.abs(xy).max() > 180):
            crs = self._crs
        return self._local.project(to_lonlat(xy, crs))

    def shapes(self, shapes: list[Any], crs: str) -> list[Any]:
        return list(shapely.transform(shapes, lambda xy: self.points(xy, crs)))
