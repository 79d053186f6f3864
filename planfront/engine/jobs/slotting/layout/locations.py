"""The locations that a scenario's tables name, with their coordinates where those are given."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import shapely

from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import InputError
from planfront.engine.model.scenario import Table
from planfront.engine.model.values.coordinates import LocalPlane, is_geographic, to_lonlat
from planfront.engine.model.values.shapes import shapes_of

_NUMBER = r"\s*(-?\d+(?:\.\d+)?)\s*"
_POINT = re.compile(rf"[(\[]?{_NUMBER}[,;]{_NUMBER}(?:[,;]{_NUMBER})?[)\]]?")
_SAMPLE_ROWS = 50
_WIDEST_DEG = 0.1


class Locations(NamedTuple):
    codes: list[str]
    aisles: list[str] | None
    """Each one's aisle, if a column names them all."""
    xy: Floats | None
    source: str
    """The names of the tables that they come from."""


def locations_in(tables: Mapping[str, Table]) -> Locations:
    """List the codes in the table of bins, or else those in the stock list and the orders."""
    bins = tables.get("bins")
    if bins:
        aisles = bins.column("aisle")
        return Locations(
            bins.column("id"), aisles if all(aisles) else None, _bin_points(bins), "bins"
        )
    aisle_of: dict[str, str] = {}
    point_of: dict[str, str] = {}
    sources = []
    for name in ("orders", "skus"):
        table = tables.get(name) or Table.of({})
        has_bins = any(table.cells.get("bin", ()))
        codes = table.cells.get("bin" if has_bins else "aisle", [])
        row_of = dict(zip(codes, range(len(codes)), strict=True))
        row_of.pop("", None)
        beside = table.cells.get("aisle") if has_bins else None
        points = _point_column(table)
        for code, row in row_of.items():
            aisle_of[code] = (beside[row] if beside else "") or aisle_of.get(code, "")
            point_of[code] = (points[row] if points else "") or point_of.get(code, "")
        sources += [name] if row_of else []
    named = list(aisle_of.values())
    xy = _points(list(point_of.values()))
    return Locations(list(aisle_of), named if all(named) else None, xy, " and ".join(sources))


def _bin_points(bins: Table) -> Floats | None:
    try:
        xy = np.array([bins.column("x_m"), bins.column("y_m")], dtype=float).T
    except ValueError:
        shapes = shapes_of(bins.column("outline"))
        xy = _in_metres(shapely.get_coordinates(shapely.centroid(shapes)), bins.crs)
    if len(xy) == len(bins) and np.isfinite(xy).all():
        return xy
    return _points(_point_column(bins) or [])


def _in_metres(xy: Floats, crs: str) -> Floats:
    """Convert shapes to metres. A drawing with no place on Earth keeps its own unit."""
    with suppress(InputError):
        # A layer that names no system is read as longitudes and latitudes, whatever it holds.
        if len(xy) and not (is_geographic(crs) and np.ptp(xy, axis=0).max() > _WIDEST_DEG):
            lonlat = to_lonlat(xy, crs)
            return LocalPlane(lonlat).project(lonlat) if np.isfinite(lonlat).all() else xy
    return xy


def _point_column(table: Table) -> list[str] | None:
    """The first column with cells such as "[19.5, 21.0]". A number with a decimal comma is none."""
    for texts in table.cells.values():
        sample = texts[:_SAMPLE_ROWS]
        if sample and all(
            _POINT.fullmatch(each) and not each.replace(",", "", 1).isdecimal() for each in sample
        ):
            return texts
    return None


def _points(texts: list[str]) -> Floats | None:
    found = [match.groups()[:2] for text in texts if (match := _POINT.fullmatch(text))]
    return np.array(found, dtype=float) if texts and len(found) == len(texts) else None
