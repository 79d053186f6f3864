"""Follow the points that someone has moved in a GIS."""

from typing import Any

import numpy as np
import shapely

from planfront.engine.model.arrays import Floats
from planfront.engine.model.fields import as_text
from planfront.engine.model.job import TableSpec
from planfront.engine.model.scenario import WGS84, Table
from planfront.engine.model.validation import read_records
from planfront.engine.model.values.coordinates import reproject

SAVED_AT = "planfront_position"
"""The field that has each point as it was saved. It shows whether the point or x and y changed."""

_SAME_DEGREES = 1e-7


def positions_in(spec: TableSpec, table: Table) -> Floats:
    return read_records(spec, table)[0].lonlat


def position_texts(lonlat: Floats) -> list[str]:
    return ["" if np.isnan(lon) else f"{lon:.8f} {lat:.8f}" for lon, lat in lonlat.tolist()]


def with_moved_points(spec: TableSpec, table: Table, wkb: Any, saved: list[str] | None) -> Table:
    """Write the positions of moved and new points into x and y, unless only those were edited.

    Without `saved`, it is known that nobody has edited x and y.
    """
    shapes = shapely.centroid(shapely.from_wkb(wkb, on_invalid="ignore"))
    shapes[shapely.is_empty(shapes)] = None
    points = np.column_stack([shapely.get_x(shapes), shapely.get_y(shapes)])
    is_apart = ~np.isclose(points, positions_in(spec, table), rtol=0, atol=_SAME_DEGREES).all(
        axis=1
    )
    rows = np.flatnonzero(is_apart & np.isfinite(points).all(axis=1)).tolist()
    if saved is not None:
        now = position_texts(points[rows])
        rows = [row for row, text in zip(rows, now, strict=True) if text != saved[row]]
    if not rows:
        return table
    xy = reproject(points[rows], WGS84, table.crs).round(7)
    for axis, values in zip("xy", xy.T.tolist(), strict=True):
        table = table.with_cells(axis, dict(zip(rows, map(as_text, values), strict=True)))
    return table
