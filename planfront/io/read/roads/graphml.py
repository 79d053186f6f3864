"""An OSMnx graph or its GraphML: nodes with x and y, and one edge for each direction."""

import math
import re
import warnings
from collections import Counter
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
import shapely

from planfront.engine.model.faults import refuse
from planfront.engine.model.scenario import WGS84
from planfront.engine.model.values.coordinates import metres_between, to_lonlat
from planfront.engine.model.values.shapes import shapes_of
from planfront.engine.network.graph.roads import RoadNetwork
from planfront.io.files import damaged
from planfront.io.read.roads.osm_limits import strictest_limit
from planfront.io.read.roads.osm_tags import ATTRIBUTION, HIGHWAYS, access_of, limit_kph
from planfront.io.read.roads.ways import Way, build_network
from planfront.io.read.source import Source

# OSMnx writes the values of merged edges as a Python list.
_FIRST_OF_LIST = re.compile(r"""\[\s*(?:'([^']*)'|"([^"]*)"|([^,\]]*)).*\]""")


def read_graphml(source: Source) -> RoadNetwork:
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = nx.read_graphml(source.path, force_multigraph=True)
    except Exception as error:
        raise damaged(source.path, "GraphML", error) from None
    return graph_network(graph, source.path.name, source.crs)


def graph_network(graph: nx.Graph, file: str, crs: str | None) -> RoadNetwork:
    position = {node: _position(node, data, file) for node, data in graph.nodes(data=True)}
    number = {node: index for index, node in enumerate(position)}
    edges = [
        (start, end, _shape(data, position[start], position[end]), data)
        for start, end, data in graph.edges(data=True)
    ]
    if not edges:
        raise refuse("The graph has no edges.", "Choose a file with roads.", file)
    crs = crs or str(graph.graph.get("crs", WGS84))
    unpaired = Counter(_identity(*edge[:3]) for edge in edges)
    timings = {_identity(*edge[:3]): _timing(edge[3]) for edge in edges}
    ways = []
    shapes = []
    vertices = []
    next_vertex = len(number)
    for start, end, shape, data in edges:
        forth = _identity(start, end, shape)
        back = _identity(end, start, shape[::-1])
        if unpaired[forth] == 0:
            continue
        unpaired[forth] -= 1
        two_way = not graph.is_directed() or unpaired[back] > 0
        # A street that takes longer one way stays two links, on which one can walk both ways.
        is_one_link = two_way and timings.get(back, _timing(data)) == _timing(data)
        unpaired[back] -= is_one_link and graph.is_directed()
        way = _way(f"{start}-{end}", data, is_one_link or not graph.is_directed())
        ways.append(way._replace(speed_kph=_own_speed(data, shape, crs)))
        shapes.append(shape)
        vertices += [number[start], *range(next_vertex, next_vertex + len(shape) - 2), number[end]]
        next_vertex += len(shape) - 2
    lonlat = to_lonlat(np.vstack(shapes), crs)
    if np.isnan(lonlat).any():
        raise refuse("Its coordinates are not longitudes and latitudes.", "Set its crs.", file)
    way_of_point = np.repeat(np.arange(len(ways)), list(map(len, shapes)))
    network = build_network(file, ways, way_of_point, np.array(vertices), lonlat).network
    from_osm = any("osmid" in data for *_, data in edges)
    return replace(network, attribution=ATTRIBUTION if from_osm else "")


def _position(node: str, data: dict[str, Any], file: str) -> tuple[float, float]:
    try:
        return float(data.get("x", data.get("lon", ""))), float(data.get("y", data.get("lat", "")))
    except (TypeError, ValueError):
        remedy = "Give every node x and y, or use a link table."
        raise refuse(f"Node '{node}' has no coordinates.", remedy, file) from None


def _shape(data: dict[str, Any], start: tuple[float, float], end: tuple[float, float]) -> Any:
    points = shapely.get_coordinates(shapes_of([str(data.get("geometry", ""))]))
    if len(points) and np.hypot(*(points[0] - start)) > np.hypot(*(points[-1] - start)):
        points = points[::-1]
    return np.vstack([start, points[1:-1], end])


def _identity(start: str, end: str, shape: Any) -> tuple[str, str, bytes]:
    return start, end, shape.tobytes()


def _way(fallback_id: str, data: dict[str, Any], two_way: bool) -> Way:
    tags = {key: _first(str(value)) for key, value in data.items() if key != "geometry"}
    road_class = tags.get("highway", "")
    rules = {**tags, "oneway": "no" if two_way else "yes"}
    if road_class not in HIGHWAYS:
        rules["highway"] = "road"
    return Way(
        tags.get("osmid", fallback_id),
        tags.get("name", ""),
        road_class,
        access_of(rules),
        limit_kph(tags.get("maxspeed", "")),
        size_limit=strictest_limit(tags),
    )


def _timing(data: dict[str, Any]) -> tuple[float, float]:
    """The edge's own seconds and speed, each 0 where it has none."""
    seconds, kph = (_positive(data.get(name)) for name in ("travel_time", "speed_kph"))
    return round(seconds, 3), round(kph, 3)


def _own_speed(data: dict[str, Any], shape: Any, crs: str) -> float:
    """Give an edge's speed.

    Its time counts before its speed, whatever length that was worked out for.
    """
    seconds, kph = _timing(data)
    if seconds:
        lonlat = to_lonlat(shape, crs)
        kph = 3.6 * metres_between(lonlat[:-1], lonlat[1:]).sum() / seconds
    return kph or math.nan


def _positive(value: object) -> float:
    try:
        return number if 0 < (number := float(_first(str(value)))) < math.inf else 0.0
    except ValueError:
        return 0.0


def _first(text: str) -> str:
    listed = _FIRST_OF_LIST.fullmatch(text)
    return text if listed is None else listed[1] or listed[2] or listed[3] or ""
