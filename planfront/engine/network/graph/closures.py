"""Roads that are closed, by name, by an area to avoid, or to vehicles that are too large.

A ferry counts as closed too, unless it is the only way once those roads are closed.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import shapely

from planfront.engine.model.arrays import Ints
from planfront.engine.model.records import TableValues
from planfront.engine.model.scenario import WGS84
from planfront.engine.model.values.coordinates import reproject
from planfront.engine.network.graph.access_rules import ferry_links, needless_ferries
from planfront.engine.network.graph.roads import Mode, RoadNetwork, Size
from planfront.engine.network.graph.speeds import links_by_name

_Closure = tuple[str | None, shapely.Geometry | None, bool]
"""A name, an area in longitude and latitude, and whether people may still walk there."""


def areas_of(closures: TableValues) -> list[shapely.Geometry | None]:
    crs = closures.table.crs
    return [
        area and shapely.transform(area, lambda xy: reproject(xy, crs, WGS84))
        for area in closures["area"]
    ]


def too_small_for(network: RoadNetwork, vehicle: Size) -> tuple[int, ...]:
    return tuple(
        link
        for link, limit in network.size_limits
        if any(own > most for own, most in zip(vehicle, limit, strict=True))
    )


def with_closures(network: RoadNetwork, closures: TableValues, vehicle: Size) -> RoadNetwork:
    rows = tuple(zip(closures["link"], areas_of(closures), closures["on_foot"], strict=True))
    too_small = too_small_for(network, vehicle)
    has_ferry = network.access[ferry_links(network)].any()
    return _closed(network, rows, too_small) if rows or too_small or has_ferry else network


def closed_links(network: RoadNetwork, name: str | None, area: shapely.Geometry | None) -> Ints:
    links = np.array(links_by_name(network).get(name, ()) if name else (), dtype=np.int64)
    if area is None or not network.is_map:
        return links
    return np.append(links, np.flatnonzero(shapely.intersects(area, _lines(network))))


# The same object comes back for the same closures, so that what was prepared for it is kept.
@lru_cache(maxsize=6)
def _closed(
    network: RoadNetwork, rows: tuple[_Closure, ...], too_small: tuple[int, ...]
) -> RoadNetwork:
    access = network.access.copy()
    access[list(too_small), Mode.DRIVE] = 0
    for name, area, on_foot in rows:
        modes = [mode for mode in Mode if not (on_foot and mode is Mode.WALK)]
        access[closed_links(network, name, area)[:, None], modes] = 0
    for mode in Mode:
        access[needless_ferries(network, access[:, mode]), mode] = 0
    return replace(network, access=access)


@lru_cache(maxsize=1)
def _lines(network: RoadNetwork) -> shapely.Geometry:
    return shapely.linestrings(network.shape, indices=network.link_of_vertex)
