"""The sea, rivers, parks, built-up areas, railways and buildings of an OpenStreetMap file."""

from contextlib import suppress
from typing import Any

import numpy as np
import osmium
import shapely

from planfront.engine.model.arrays import Floats
from planfront.engine.network.graph.roads import Cover, Scenery

AREAS = {
    "natural": {"water": Cover.WATER, **dict.fromkeys(("wood", "scrub", "heath"), Cover.GREEN)},
    "waterway": {"riverbank": Cover.WATER, "dock": Cover.WATER},
    "leisure": dict.fromkeys(("park", "garden", "golf_course", "pitch"), Cover.GREEN),
    "landuse": {
        **dict.fromkeys(("reservoir", "basin"), Cover.WATER),
        **dict.fromkeys(("forest", "grass", "meadow", "cemetery", "allotments"), Cover.GREEN),
        **dict.fromkeys(("residential", "commercial", "industrial", "retail"), Cover.BUILT_UP),
    },
}
LINES = {
    "waterway": dict.fromkeys(("river", "canal"), Cover.RIVER),
    "railway": dict.fromkeys(("rail", "light_rail", "narrow_gauge"), Cover.RAILWAY),
}
_MOST_BUILDINGS = 500_000
_BESIDE_THE_COAST_DEG = 1e-6


def read_scenery(file: Any, extent: Floats) -> Scenery:
    """Read the scenery.

    It is only for the eye, so whatever cannot be put together is left out.
    """
    found = list[tuple[int, bytes]]()
    coast = list[str]()
    factory = osmium.geom.WKBFactory()
    wanted = osmium.filter.KeyFilter("building", *AREAS, *LINES)
    kinds = osmium.filter.EntityFilter(osmium.osm.WAY | osmium.osm.AREA)
    item: Any
    with suppress(RuntimeError):  # Areas need a file that is sorted.
        for item in (
            osmium.FileProcessor(file).with_areas(wanted).with_filter(kinds).with_filter(wanted)
        ):
            with suppress(RuntimeError, osmium.InvalidLocationError):
                if item.is_area():
                    cover = Cover.BUILDING if "building" in item.tags else _cover(item.tags, AREAS)
                    if cover is not None and (
                        cover != Cover.BUILDING or len(found) < _MOST_BUILDINGS
                    ):
                        found.append((int(cover), bytes.fromhex(factory.create_multipolygon(item))))
                elif "building" in item.tags or "tunnel" in item.tags:
                    continue
                elif item.tags.get("natural") == "coastline":
                    coast.append(factory.create_linestring(item))
                elif (cover := _cover(item.tags, LINES)) is not None:
                    found.append((int(cover), bytes.fromhex(factory.create_linestring(item))))
    if coast:
        shores = shapely.get_parts(
            shapely.line_merge(shapely.multilinestrings(shapely.from_wkb(coast)), directed=True)
        )
        found += [(int(Cover.WATER), each.wkb) for each in _seas(shores, extent)]
        found += [(int(Cover.RIVER), each.wkb) for each in shores]
    return Scenery(*zip(*found, strict=True))


def _cover(tags: Any, covers: dict[str, dict[str, Cover]]) -> Cover | None:
    return next((own[tags[key]] for key, own in covers.items() if tags.get(key) in own), None)


def _seas(shores: Any, extent: Floats) -> list[shapely.Geometry]:
    """Make the sea's areas from the coastlines.

    The sea lies to the right of a coastline. Loose ends are carried on to the map's edge.
    """
    xy, line = shapely.get_coordinates(shores, return_index=True)
    low, high = (pick(np.vstack([extent, xy]), axis=0) for pick in (np.min, np.max))
    frame = shapely.box(*(low - (margin := (high - low) / 10 + 1e-3)), *(high + margin)).exterior
    ends = shapely.points(shapely.get_coordinates(shapely.boundary(shores)))
    cuts = shapely.union_all([frame, *shores, *shapely.shortest_line(ends, frame)], grid_size=1e-7)
    step = np.diff(xy, axis=0)[np.diff(line) == 0]
    middle = xy[:-1][np.diff(line) == 0] + step / 2
    right = step[:, ::-1] * (1, -1) / np.hypot(*step.T).clip(1e-12)[:, None] * _BESIDE_THE_COAST_DEG
    return [
        face
        for face in shapely.get_parts(shapely.polygonize(shapely.get_parts(cuts)))
        for wet, dry in [
            (shapely.contains_xy(face, *(middle + side).T).sum() for side in (right, -right))
        ]
        if wet > 3 * dry
    ]
