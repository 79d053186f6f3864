"""The locations that a scenario's tables name, with their coordinates where those are given."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import shapely

from planfront.engine.jobs.slotting.layout.plane import Plane
from planfront.engine.model.arrays import Floats
from planfront.engine.model.scenario import Table
from planfront.engine.model.values.shapes import shapes_of

_NUMBER = r"\s*(-?\d+(?:\.\d+)?)\s*"
_POINT = re.compile(rf"[(\[]?{_NUMBER}[,;]{_NUMBER}(?:[,;]{_NUMBER})?[)\]]?")
_SAMPLE_ROWS = 50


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
    moved = tables.get("moved") or Table.of({})
    # A bin that a move has emptied may be named nowhere else.
    for code in filter(None, [*moved.column("from_bin"), *moved.column("to_bin")]):
        if code not in aisle_of and not any(point_of.values()):
            aisle_of[code] = point_of[code] = ""
    named = list(aisle_of.values())
    xy = _points(list(point_of.values()))
    return Locations(list(aisle_of), named if all(named) else None, xy, " and ".join(sources))


def _bin_points(bins: Table) -> Floats | None:
    try:
        xy = np.array([bins.column("x_m"), bins.column("y_m")], dtype=float).T
    except ValueError:
        shapes = shapes_of(bins.column("outline"))
        centres = shapely.get_coordinates(shapely.centroid(shapes))
        xy = Plane(centres, bins.crs).points(centres)
    if len(xy) == len(bins) and np.isfinite(xy).all():
        return xy
    return _points(_point_column(bins) or [])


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
