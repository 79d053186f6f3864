"""From lines over numbered vertices to a network of links. Every map reader ends here."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.faults import refuse
from planfront.engine.model.values.coordinates import metres_between
from planfront.engine.network.graph.roads import RoadNetwork, Size
from planfront.io.road_cache import StoredOrders


class Way(NamedTuple):
    id: str
    name: str
    road_class: str
    access: tuple[int, int, int]
    limit_kph: float = math.nan
    speed_kph: float = math.nan
    traffic_factor: float = 1.0
    size_limit: Size | None = None
    is_extra: bool = False
    """It is a square's outline, a ferry or a road for buses. It renumbers no street's parts."""


class Built(NamedTuple):
    network: RoadNetwork
    way_of_link: Ints
    vertex_of_node: Ints


def build_network(
    source: str,
    ways: Sequence[Way],
    way_of_point: Ints,
    vertex_of_point: Ints,
    lonlat: Floats,
    also_cut_at: Collection[int] = (),
    minor_cuts: Collection[int] = (),
) -> Built:
    """Cut the ways into links wherever they share a vertex.

    The points come way after way. One with no position, as in a clipped map, leaves a gap.
    Planners refer to links by id, so `minor_cuts` and extra ways do not renumber a way's parts.
    """
    starts_run = np.append(True, (np.diff(way_of_point) != 0) | np.isnan(lonlat[:-1, 0]))
    repeats = np.append(False, np.diff(vertex_of_point) == 0) & ~starts_run[: len(lonlat)]
    run = np.cumsum(starts_run)[: len(lonlat)]
    kept = ~np.isnan(lonlat[:, 0]) & ~repeats[: len(lonlat)]
    way = way_of_point[kept]
    vertex = vertex_of_point[kept]
    lonlat = lonlat[kept]
    run = run[kept]
    if not (np.diff(run) == 0).any():
        raise refuse("There are no roads in it.", "Choose a file with roads.", source)

    _, inverse, uses = np.unique(vertex, return_inverse=True, return_counts=True)
    new_run = np.diff(run) != 0
    is_street = ~np.array([each.is_extra for each in ways])[way]
    begins_part = (np.bincount(inverse, is_street)[inverse] > 1) | np.append(True, new_run)
    begins_part |= np.isin(vertex, list(also_cut_at))
    is_cut = begins_part | (uses[inverse] > 1) | np.append(new_run, True)
    cuts = np.flatnonzero(is_cut | np.isin(vertex, list(minor_cuts)))
    within_run = run[cuts[:-1]] == run[cuts[1:]]
    first = cuts[:-1][within_run]
    last = cuts[1:][within_run]
    link_id = _link_ids(
        [ways[number].id for number in way[first].tolist()], begins_part[first].tolist()
    )
    # Links that are close on the ground are then close in memory, which speeds up every path.
    order = KDTree(lonlat[first]).indices
    first = first[order]
    last = last[order]

    shape_start = np.append(0, np.cumsum(last - first + 1))
    shape = lonlat[
        np.arange(shape_start[-1]) + np.repeat(first - shape_start[:-1], last - first + 1)
    ]
    step_m = np.append(metres_between(shape[:-1], shape[1:]), 0)
    step_m[shape_start[1:] - 1] = 0
    length_m = np.add.reduceat(step_m, shape_start[:-1])
    vertex_of_node, ends = np.unique(np.append(vertex[first], vertex[last]), return_inverse=True)
    of_link = [ways[number] for number in way[first].tolist()]
    network = RoadNetwork(
        source=source,
        link_id=[link_id[link] for link in order.tolist()],
        tail=ends[: len(first)],
        head=ends[len(first) :],
        length_m=length_m,
        access=np.array([each.access for each in of_link], dtype=np.uint8),
        road_class=[each.road_class for each in of_link],
        name=[each.name for each in of_link],
        limit_kph=np.array([each.limit_kph for each in of_link]),
        time_s=3.6 * length_m / np.array([each.speed_kph for each in of_link]),
        traffic_factor=np.array([each.traffic_factor for each in of_link]),
        shape_start=shape_start,
        shape=shape,
        orders=StoredOrders(),
        size_limits=tuple(
            (link, each.size_limit) for link, each in enumerate(of_link) if each.size_limit
        ),
    )
    return Built(network, way[first], vertex_of_node)


def _link_ids(way_ids: list[str], begins_part: list[bool]) -> list[str]:
    """Name each link by its way's id.

    The part follows if there are several, and then #2 for a further piece.
    """
    parts = Counter(compress(way_ids, begins_part))
    seen = Counter[str]()
    ids = []
    piece = 1
    for way_id, is_first in zip(way_ids, begins_part, strict=True):
        seen[way_id] += is_first
        piece = 1 if is_first else piece + 1
        part = f"{way_id}:{seen[way_id]}" if parts[way_id] > 1 else way_id
        ids.append(part if is_first else f"{part}#{piece}")
    return ids
