"""GraphML as OSMnx writes it: nodes with x and y, and one edge for each direction."""

import re
import warnings
from collections import Counter
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
import shapely

from planfront.engine.model.coordinates import to_lonlat
from planfront.engine.model.faults import refuse
from planfront.engine.model.scenario import WGS84
from planfront.engine.model.shapes import shapes_of
from planfront.engine.network.roads import RoadNetwork
from planfront.io.files import damaged
from planfront.io.roads.osm_tags import ATTRIBUTION, HIGHWAYS, access_of, limit_kph
from planfront.io.roads.ways import Way, build_network
from planfront.io.source import Source

# OSMnx writes the values of merged edges as a Python list.
_FIRST_OF_LIST = re.compile(r"""\[\s*(?:'([^']*)'|"([^"]*)"|([^,\]]*)).*\]""")


def read_graphml(source: Source) -> RoadNetwork:
    file = source.path.name
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = nx.read_graphml(source.path, force_multigraph=True)
    except Exception as error:
        raise damaged(source.path, "GraphML", error) from None
    position = {node: _position(node, data, file) for node, data in graph.nodes(data=True)}
    number = {node: index for index, node in enumerate(position)}
    edges = [
        (start, end, _shape(data, position[start], position[end]), data)
        for start, end, data in graph.edges(data=True)
    ]
    if not edges:
        raise refuse("The graph has no edges.", "Choose a file with roads.", file)
    unpaired = Counter(_identity(*edge[:3]) for edge in edges)
    ways, shapes, vertices = [], [], []
    next_vertex = len(number)
    for start, end, shape, data in edges:
        forth, back = _identity(start, end, shape), _identity(end, start, shape[::-1])
        if unpaired[forth] == 0:
            continue
        unpaired[forth] -= 1
        two_way = not graph.is_directed() or unpaired[back] > 0
        unpaired[back] -= two_way and graph.is_directed()
        ways.append(_way(f"{start}-{end}", data, two_way))
        shapes.append(shape)
        vertices += [number[start], *range(next_vertex, next_vertex + len(shape) - 2), number[end]]
        next_vertex += len(shape) - 2
    lonlat = to_lonlat(np.vstack(shapes), source.crs or graph.graph.get("crs", WGS84))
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
    )


def _first(text: str) -> str:
    listed = _FIRST_OF_LIST.fullmatch(text)
    return text if listed is None else listed[1] or listed[2] or listed[3] or ""
