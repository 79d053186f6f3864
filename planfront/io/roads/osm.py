"""OpenStreetMap files: PBF or XML, plain or compressed."""

from array import array
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import osmium

from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.faults import Fault, counted
from planfront.engine.network.roads import Landmark, Mode, RoadNetwork
from planfront.io.files import damaged
from planfront.io.roads.osm_tags import (
    ATTRIBUTION,
    HIGHWAYS,
    access_of,
    blocks_cars,
    limit_kph,
    restriction_for,
    road_class_of,
)
from planfront.io.roads.osm_turns import Restriction, banned_turns
from planfront.io.roads.ways import Way, build_network
from planfront.io.source import compression_of, is_pbf

# osmium keeps coordinates as whole ten-millionths of a degree.
_UNITS_PER_DEGREE = 10_000_000
_CATEGORY_KEYS = ("amenity", "shop", "leisure", "tourism", "office", "craft", "healthcare")
_KEYS = ("highway", "barrier", "type", "public_transport", *_CATEGORY_KEYS)


@dataclass
class _Harvest:
    ways: list[Way] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    points: "array[int]" = field(default_factory=lambda: array("q"))
    """Node id, x and y of every point of every way."""
    barriers: list[int] = field(default_factory=list)
    landmarks: list[Landmark] = field(default_factory=list)
    restrictions: list[Restriction] = field(default_factory=list)

    def add_way(self, way: Any) -> None:
        if "highway" not in way.tags:
            self._add_building(way)
            return
        tags = {tag.k: tag.v for tag in way.tags}
        road_class = road_class_of(tags)
        if road_class in HIGHWAYS and any(access := access_of(tags)):
            name = tags.get("name") or tags.get("ref", "")
            self.ways.append(
                Way(str(way.id), name, road_class, access, limit_kph(tags.get("maxspeed", "")))
            )
            self.sizes.append(len(way.nodes))
            for node in way.nodes:
                self.points.extend((node.ref, node.x, node.y))

    def add_node(self, node: Any) -> None:
        tags = dict(node.tags)
        if "barrier" in tags and blocks_cars(tags):
            self.barriers.append(node.id)
        platform = tags.get("public_transport") == "platform" and tags.get("bus") == "yes"
        category = "bus_stop" if platform or tags.get("highway") == "bus_stop" else _category(tags)
        if category and node.location.valid():
            self._add_landmark(str(node.id), category, tags, node.lon, node.lat)

    def _add_building(self, way: Any) -> None:
        """Nameless areas are mostly lawns and parking bays."""
        if "name" in way.tags and (category := _category(way.tags)):
            corners = {(node.lon, node.lat) for node in way.nodes if node.location.valid()}
            if corners:
                lon, lat = np.mean(sorted(corners), axis=0).round(7).tolist()
                self._add_landmark(f"w{way.id}", category, way.tags, lon, lat)

    def _add_landmark(self, key: str, category: str, tags: Any, lon: float, lat: float) -> None:
        name = tags.get("name") or (tags.get("operator", "") if category != "bus_stop" else "")
        self.landmarks.append(
            Landmark(key, name, category, lon, lat, tags.get("opening_hours", ""))
        )

    def add_relation(self, relation: Any) -> None:
        if not relation.tags.get("type", "").startswith("restriction"):
            return
        tags = dict(relation.tags)

        def members(role: str, kind: str) -> list[int]:
            return [each.ref for each in relation.members if (each.role, each.type) == (role, kind)]

        parts = members("from", "w"), members("via", "n"), members("via", "w"), members("to", "w")
        for mode in Mode:
            if kind := restriction_for(tags, mode):
                self.restrictions.append(Restriction(mode, kind, *parts))


def _category(tags: Any) -> str:
    key = next((key for key in _CATEGORY_KEYS if key in tags), "")
    return key and (key if tags[key] == "yes" else tags[key].partition(";")[0])


def read_osm(path: Path) -> RoadNetwork:
    form = "pbf" if is_pbf(path) else f"osm.{compression_of(path)}".rstrip(".")
    file, harvest = osmium.io.File(str(path.resolve()), form), _Harvest()
    try:
        wanted = osmium.filter.KeyFilter(*_KEYS)
        item: Any
        for item in osmium.FileProcessor(file).with_locations().with_filter(wanted):
            if item.is_way():
                harvest.add_way(item)
            elif item.is_node():
                harvest.add_node(item)
            else:
                harvest.add_relation(item)
        points = np.array(harvest.points, dtype=np.int64).reshape(-1, 3)
        lonlat = _positions(file, points[:, 0], points[:, 1:] / _UNITS_PER_DEGREE)
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise damaged(path, "OpenStreetMap data", error) from None

    way_of_point = np.repeat(np.arange(len(harvest.ways)), harvest.sizes)
    vias = [node for restriction in harvest.restrictions for node in restriction.via_nodes]
    built = build_network(
        path.name, harvest.ways, way_of_point, points[:, 0], lonlat, harvest.barriers + vias
    )
    notes = []
    if clipped := len(np.unique(way_of_point[np.isnan(lonlat[:, 0])])):
        cause = f"The map is clipped, which cuts {counted(clipped, 'road')} short."
        remedy = "Use a larger map if places lie near the edge."
        notes.append(Fault(cause, remedy, path.name, level="warning"))
    way_ids = np.array([int(way.id) for way in harvest.ways])
    return replace(
        built.network,
        banned=banned_turns(built, way_ids, harvest.restrictions, harvest.barriers),
        landmarks=tuple(harvest.landmarks),
        attribution=ATTRIBUTION,
        notes=tuple(notes),
    )


def _positions(file: Any, node_ids: Ints, lonlat: Floats) -> Floats:
    """Look again for nodes that osmium missed: those after their ways, or with negative ids."""
    missing = np.flatnonzero((np.abs(lonlat) > (180, 90)).any(axis=1))
    if len(missing):
        wanted = set(node_ids[missing].tolist())
        nodes = osmium.FileProcessor(file, osmium.osm.NODE)
        if min(wanted) > 0:
            nodes.with_filter(osmium.filter.IdFilter(wanted))
        node: Any
        found = {}
        for node in nodes:
            if node.id in wanted and node.location.valid():
                found[node.id] = node.lon, node.lat
        lonlat[missing] = [found.get(key, (np.nan, np.nan)) for key in node_ids[missing].tolist()]
    return lonlat
