"""Coordinates. Inside the engine a position is always longitude, latitude on WGS 84."""

from contextlib import suppress
from functools import cache

import numpy as np
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import refuse
from planfront.engine.model.scenario import WGS84

_EARTH = Geod(ellps="WGS84")
_STEP_DEG = 1e-3
_COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)


@cache
def _transformer(source: str, target: str) -> Transformer:
    with suppress(ProjError):
        systems = CRS(source), CRS(target)
        if all(each.is_geographic or each.is_projected for each in systems):
            return Transformer.from_crs(*systems, always_xy=True)
    name = source if target == WGS84 else target
    raise refuse(
        f"'{name[:60]}' is not a coordinate system that can be placed on a map.",
        "Give its EPSG code, such as EPSG:4326 for longitude and latitude.",
    )


def require_crs(crs: str) -> None:
    _transformer(crs, WGS84)


@cache
def is_geographic(crs: str) -> bool:
    require_crs(crs)
    return CRS(crs).is_geographic


def reproject(xy: Floats, source: str, target: str) -> Floats:
    if source == target or not len(xy):
        return xy
    return np.column_stack(_transformer(source, target).transform(*xy.T.tolist()))


def to_lonlat(xy: Floats, crs: str) -> Floats:
    """Convert to longitude and latitude. Rows that are no position on Earth become NaN."""
    lonlat = reproject(xy, crs, WGS84)
    return np.where((np.abs(lonlat) <= (180, 90)).all(axis=1, keepdims=True), lonlat, np.nan)


def bearing_and_metres(start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Measure along the ellipsoid from each position of `start` to its partner in `end`."""
    start, end = np.broadcast_arrays(start, end)
    columns = np.concatenate([start, end], axis=-1, dtype=float).reshape(-1, 4).T
    # pyproj takes an array of one element for a scalar.
    bearing, _, metres = _EARTH.inv(*(columns if columns.shape[1] > 1 else columns.tolist()))
    return np.reshape(bearing, start.shape[:-1]) % 360, np.reshape(metres, start.shape[:-1])


def compass_point(degrees: float) -> str:
    return _COMPASS[round(degrees / 45) % 8]


def metres_between(start: Floats, end: Floats) -> Floats:
    return bearing_and_metres(start, end)[1]


def in_space(lonlat: Floats) -> Floats:
    """Give positions on the ellipsoid as metres from its centre, along three axes."""
    lon, lat = np.radians(lonlat).T
    radius = _EARTH.a / np.sqrt(1 - _EARTH.es * np.sin(lat) ** 2)
    across = radius * np.cos(lat)
    return np.column_stack(
        [across * np.cos(lon), across * np.sin(lon), radius * (1 - _EARTH.es) * np.sin(lat)]
    )


def arc_over(chord_m: Floats) -> Floats:
    """Give the way along the ground over a chord, as if it were where the Earth curves most."""
    diameter_m = 2 * _EARTH.a * (1 - _EARTH.es)
    return diameter_m * np.arcsin(np.minimum(chord_m / diameter_m, 1.0))


class LocalPlane:
    """A flat projection in metres round one position.

    It is good for finding what is near, but not for lengths that are reported.
    """

    def __init__(self, lonlat: Floats) -> None:
        self._origin = np.array([lonlat[0, 0], np.mean(lonlat[:, 1])])
        step = np.array([[_STEP_DEG, 0], [0, -np.copysign(_STEP_DEG, self._origin[1])]])
        self._scale = metres_between(self._origin, self._origin + step) / _STEP_DEG

    def project(self, lonlat: Floats) -> Floats:
        return wrapped(lonlat - self._origin) * self._scale

    def unproject(self, xy: Floats) -> Floats:
        return wrapped(xy / self._scale + self._origin)


def wrapped(degrees: Floats) -> Floats:
    """Bring longitudes, or differences between them, to between -180 and 180."""
    return degrees - np.round(degrees / 360) * (360, 0)


def cut_at_antimeridian(lonlat: Floats) -> list[Floats]:
    """Cut a line at longitude 180, since a GIS would draw that step all round the world."""
    parts = []
    first = 0
    lead = lonlat[:0]
    for last in np.flatnonzero(np.abs(np.diff(lonlat[:, 0])) > 180).tolist():
        edge = np.copysign(180.0, lonlat[last, 0])
        step = wrapped(lonlat[last + 1] - lonlat[last])
        lat = lonlat[last, 1] + step[1] * (edge - lonlat[last, 0]) / (step[0] or 1)
        parts.append(np.vstack([lead, lonlat[first : last + 1], [edge, lat]]))
        first = last + 1
        lead = np.array([[-edge, lat]])
    return [*parts, np.vstack([lead, lonlat[first:]])]
