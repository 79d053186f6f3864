"""The part of a map's scenery that is worth drawing, for the screen and for paper alike."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.network.graph.roads import AddressPoints, Cover, PointKind, Scenery

# In metres to the dot.
_SHOWN_BELOW = {Cover.BUILDING: 3.5, Cover.RIVER: 60.0, Cover.RAILWAY: 120.0}
_DISTRICTS_NAMED_BELOW = 25.0
_NAMED_ABOVE = 2.5
_LEAST_DOTS = 3.0
_METRES_PER_DEGREE = 111_320.0


class Outlines(NamedTuple):
    cover: Cover
    lonlat: Floats
    line: Ints
    """The number of each point's line or ring. Holes run the other way round than their area."""
    shape: Ints
    """The number of each point's area."""


class TownName(NamedTuple):
    text: str
    lonlat: Floats
    is_town: bool


def visible_scenery(scenery: Scenery, corners: Floats, dot_m: float) -> Iterator[Outlines]:
    """List the scenery to draw. `corners` are the least and the greatest position in view."""
    cover, shapes, bounds = _prepared(scenery)
    dot = dot_m / _METRES_PER_DEGREE
    is_in_view = ((bounds[:, :2] < corners[1]) & (bounds[:, 2:] > corners[0])).all(axis=1)
    is_large = (bounds[:, 2:] - bounds[:, :2]).max(axis=1, initial=0) > _LEAST_DOTS * dot
    for kind in Cover:
        is_line = kind in (Cover.RIVER, Cover.RAILWAY)
        own = shapes[is_in_view & (is_large | is_line) & (cover == kind)]
        if len(own) and dot_m < _SHOWN_BELOW.get(kind, np.inf):
            own = shapely.clip_by_rect(own, *(corners + np.array([[-4], [4]]) * dot).ravel())
            parts = shapely.get_parts(shapely.simplify(own, dot / 2, preserve_topology=False))
            area = np.arange(len(parts))
            if not is_line:
                parts, area = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
            lonlat, line = shapely.get_coordinates(parts, return_index=True)
            yield Outlines(kind, lonlat, line, area[line])


def town_names(points: AddressPoints, dot_m: float) -> list[TownName]:
    """List the names to draw, towns first. Close up they give way to the names of streets."""
    names = _town_names(points) if dot_m > _NAMED_ABOVE else []
    return [each for each in names if each.is_town or dot_m < _DISTRICTS_NAMED_BELOW]


@lru_cache(maxsize=1)
def _prepared(scenery: Scenery) -> tuple[Ints, shapely.Geometry, Floats]:
    shapes = shapely.from_wkb(np.array(scenery.shapes, dtype=object))
    return np.array(scenery.cover, dtype=np.int64), shapes, shapely.bounds(shapes).reshape(-1, 4)


@lru_cache(maxsize=1)
def _town_names(points: AddressPoints) -> list[TownName]:
    names = [
        TownName(points.name[at], points.lonlat[at], kind != PointKind.DISTRICT)
        for at, kind in enumerate(points.kind)
        if kind >= PointKind.TOWN and points.name[at] == points.town[at]
    ]
    return sorted(names, key=lambda each: not each.is_town)
