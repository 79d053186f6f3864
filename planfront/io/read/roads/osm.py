"""OpenStreetMap files: PBF or XML, plain or compressed."""

from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import osmium

from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.faults import Fault, counted
from planfront.engine.model.values.coordinates import metres_between, wrapped
from planfront.engine.network.graph.roads import FERRY, Landmark, Mode, RoadNetwork
from planfront.io.files import damaged
from planfront.io.progress import report
from planfront.io.read.roads.osm_access import Permission, Tags, barrier_permission
from planfront.io.read.roads.osm_addresses import ADDRESS_KEYS, STREET_RELATIONS, AddressHarvest
from planfront.io.read.roads.osm_deletions import deleted_objects
from planfront.io.read.roads.osm_gates import Gate, Points, with_gate_ends, with_gate_rules
from planfront.io.read.roads.osm_limits import DIMENSIONS, size_limit
from planfront.io.read.roads.osm_region import cut_out, is_large, osmium_file
from planfront.io.read.roads.osm_rules import (
    Obstacles,
    Schedule,
    access_rules,
    ever_stops,
    schedule_of,
    with_bans,
)
from planfront.io.read.roads.osm_scenery import read_scenery
from planfront.io.read.roads.osm_tags import (
    ATTRIBUTION,
    HIGHWAYS,
    PERMISSION_BITS,
    access_of,
    crossing_s,
    limit_kph,
    restriction_for,
    road_class_of,
)
from planfront.io.read.roads.osm_turns import Members
from planfront.io.read.roads.ways import Way, build_network
from planfront.io.read.source import WHOLE_MAP, Source

# osmium keeps coordinates as whole ten-millionths of a degree.
_UNITS_PER_DEGREE = 10_000_000
_SEAM_DEG = 1e-6
_OBJECTS_PER_REPORT = 5000
CATEGORY_KEYS = ("amenity", "shop", "leisure", "tourism", "office", "craft", "healthcare")
_FERRY_KPH = 12.0
_FERRY_MARGIN_DEG = 0.03
_LIMIT_KEYS = frozenset(
    name + ending
    for name in DIMENSIONS
    for ending in ("", ":physical", ":hgv", ":bus", ":conditional")
)
_KEYS = ("highway", "route", "barrier", "type", "public_transport", *CATEGORY_KEYS, *ADDRESS_KEYS)


@dataclass
class _Harvest:
    ways: list[Way] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    points: "array[int]" = field(default_factory=lambda: array("q"))
    """Node id, x and y of every point of every way."""
    schedules: dict[int, Schedule] = field(default_factory=dict)
    """By the number of each way whose access has exceptions."""
    crossings_s: dict[int, float] = field(default_factory=dict)
    """By the number of each way that is a ferry."""
    barriers: dict[int, Tags] = field(default_factory=dict)
    """Those that ever stop anyone."""
    gates: dict[int, Gate] = field(default_factory=dict)
    squares: dict[int, dict[str, str]] = field(default_factory=dict)
    """For each way that outlines a square: the square's tags."""
    landmarks: list[Landmark] = field(default_factory=list)
    restrictions: list[tuple[Members, Tags]] = field(default_factory=list)
    addresses: AddressHarvest = field(default_factory=AddressHarvest)
    buildings: dict[int, tuple[dict[str, str], int]] = field(default_factory=dict)
    """For the outline of each building that has a courtyard: the building's tags and id."""

    def add_way(self, way: Any) -> None:
        tags = _tags_of(way)
        self.addresses.add(way, tags)
        if "highway" in tags:
            self.add_road(way, tags)
        elif tags.get("route") == FERRY:
            self.crossings_s[len(self.ways)] = crossing_s(tags)
            self._add_line(way, tags, FERRY, (0, 0, 0), schedule_of(tags), is_extra=True)
        else:
            self._add_building(way, tags)

    def add_road(self, way: Any, tags: dict[str, str], is_outline: bool = False) -> None:
        road_class = road_class_of(tags)
        if road_class not in HIGHWAYS:
            return
        schedule = schedule_of(tags)
        access = access_of(tags)
        if any(access) or any(bits for own in schedule.values() for bits in own):
            self._add_line(way, tags, road_class, access, schedule, is_outline or not any(access))

    def _add_line(
        self, way: Any, tags: Tags, road_class: str, access: tuple[int, int, int],
        schedule: Schedule, is_extra: bool,
    ) -> None:  # fmt: skip
        name = tags.get("name") or tags.get("ref", "")
        limit = limit_kph(tags.get("maxspeed") or tags.get("maxspeed:forward", ""))
        size = size_limit(tags) if access[Mode.DRIVE] or schedule else None
        if schedule:
            self.schedules[len(self.ways)] = schedule
        self.ways.append(
            Way(str(way.id), name, road_class, access, limit, size_limit=size, is_extra=is_extra)
        )
        self.sizes.append(len(way.nodes))
        for node in way.nodes:
            location = node.location
            self.points.extend((node.ref, location.x, location.y))

    def add_node(self, node: Any) -> None:
        tags = _tags_of(node)
        self.addresses.add(node, tags)
        if "barrier" in tags:
            self._add_barrier(node.id, tags)
        elif not _LIMIT_KEYS.isdisjoint(tags):
            # Its other tags may be those of a car park, and say nothing of the road.
            self._add_barrier(node.id, {key: tags[key] for key in tags if key.startswith("max")})
        platform = tags.get("public_transport") == "platform" and tags.get("bus") == "yes"
        category = "bus_stop" if platform or tags.get("highway") == "bus_stop" else _category(tags)
        if category and node.location.valid():
            self._add_landmark(str(node.id), category, tags, node.lon, node.lat)

    def _add_barrier(self, node_id: int, tags: dict[str, str]) -> None:
        permissions = {mode: barrier_permission(tags, mode) for mode in Mode}
        if Permission.CLOSED in permissions.values() or ever_stops(tags):
            self.barriers[node_id] = tags
        gate = Gate(
            tuple(PERMISSION_BITS.get(permissions[mode], 0) for mode in Mode), size_limit(tags)
        )
        if any(gate.bits) or gate.size:
            self.gates[node_id] = gate

    def _add_building(self, way: Any, tags: dict[str, str]) -> None:
        """Note a building as a landmark.

        Nameless areas are left out, being mostly lawns and parking bays.
        """
        if "name" in tags and (category := _category(tags)):
            corners = {(node.lon, node.lat) for node in way.nodes if node.location.valid()}
            if corners:
                lon, lat = np.mean(sorted(corners), axis=0).round(7).tolist()
                self._add_landmark(f"w{way.id}", category, tags, lon, lat)

    def _add_landmark(self, key: str, category: str, tags: Any, lon: float, lat: float) -> None:
        name = tags.get("name") or (tags.get("operator", "") if category != "bus_stop" else "")
        self.landmarks.append(
            Landmark(key, name, category, lon, lat, tags.get("opening_hours", ""))
        )

    def add_relation(self, relation: Any) -> None:
        if relation.tags.get("type") == "multipolygon" and "highway" in relation.tags:
            square = {**dict(relation.tags), "area": "yes"}
            self.squares |= {each.ref: square for each in relation.members if each.type == "w"}
        elif relation.tags.get("type") == "multipolygon" and any(
            map(relation.tags.get, ADDRESS_KEYS)
        ):
            outer = [
                each.ref for each in relation.members if (each.type, each.role) == ("w", "outer")
            ]
            self.buildings |= {way: (dict(relation.tags), relation.id) for way in outer[:1]}
        elif relation.tags.get("type") in STREET_RELATIONS:
            self.addresses.add_street(relation)
        if not relation.tags.get("type", "").startswith("restriction"):
            return
        tags = dict(relation.tags)

        def members(role: str, kind: str) -> list[int]:
            return [each.ref for each in relation.members if (each.role, each.type) == (role, kind)]

        parts = members("from", "w"), members("via", "n"), members("via", "w"), members("to", "w")
        self.restrictions.append((Members(*parts), tags))


def _tags_of(item: Any) -> dict[str, str]:
    # osmium ends an iteration with a C++ exception, which takes longer than all the tags.
    return dict(islice(item.tags, len(item.tags)))


def _category(tags: Any) -> str:
    key = next((key for key in CATEGORY_KEYS if key in tags), "")
    return key and (key if tags[key] == "yes" else tags[key].partition(";")[0])


def read_needed_osm(source: Source) -> RoadNetwork:
    """Read all of a town's file, but of a region's only what surrounds the places."""
    path = source.path
    towns = tuple(filter(None, map(str.strip, (source.around or "").split("|"))))
    if towns == (WHOLE_MAP,) or not (towns or is_large(path)) or deleted_objects(path):
        return read_osm(path)
    with TemporaryDirectory() as folder:
        part = Path(folder, "part.osm.pbf")
        with _refusing_damage(path):
            is_cut = cut_out(path, source.places._replace(towns=towns), part)
        return read_osm(part, f"{path.name} (part)") if is_cut else read_osm(path)


@contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except (
        RuntimeError,
        ValueError,
        IndexError,
        OSError,
        EOFError,
        osmium.InvalidLocationError,
    ) as error:
        raise damaged(path, "OpenStreetMap data", error) from None


def read_osm(path: Path, name: str = "") -> RoadNetwork:
    """Read an OpenStreetMap file.

    `name` stands for the file in messages, if that is not its own.
    """
    file = osmium_file(path)
    name = name or path.name
    with _refusing_damage(path):
        deleted = deleted_objects(path)
        harvest = _harvest(file, deleted)
        vertex, *xy = np.array(harvest.points, dtype=np.int64).reshape(-1, 3).T
        lonlat = _positions(file, vertex, np.transpose(xy) / _UNITS_PER_DEGREE)

    report("Joining the roads")
    way_of_point = np.repeat(np.arange(len(harvest.ways)), harvest.sizes)
    is_ferry = np.isin(way_of_point, list(harvest.crossings_s))
    is_clipped = np.isnan(lonlat[:, 0]) & ~is_ferry
    _time_and_clip_ferries(harvest, lonlat, is_ferry)
    points = Points(way_of_point, _joined_at_antimeridian(vertex, lonlat), lonlat)
    points, gate_ends = with_gate_ends(points, harvest.ways, harvest.gates)
    cuts = [
        node
        for members, tags in harvest.restrictions
        if any(restriction_for(tags, mode) for mode in Mode)
        for node in members.via_nodes
    ]
    cuts += (
        node
        for node, tags in harvest.barriers.items()
        if barrier_permission(tags, Mode.DRIVE) is Permission.CLOSED
    )
    minor_cuts = [*gate_ends, *harvest.barriers]
    minor_cuts += (node for members, _ in harvest.restrictions for node in members.via_nodes)
    built = build_network(name, harvest.ways, *points, cuts, minor_cuts)
    notes = []
    if clipped := len(np.unique(way_of_point[is_clipped])):
        cause = f"The map is clipped, which cuts {counted(clipped, 'road')} short."
        remedy = "Use a larger map if places lie near the edge."
        notes.append(Fault(cause, remedy, name, level="warning"))
    way_ids = np.array([int(way.id) for way in harvest.ways])
    report("Reading rivers, parks and buildings")
    rules = access_rules(built, harvest.schedules, harvest.gates)
    network = replace(with_gate_rules(built, harvest.gates), access_rules=rules)
    return replace(
        with_bans(network, built, way_ids, Obstacles(harvest.restrictions, harvest.barriers)),
        landmarks=tuple(harvest.landmarks),
        addresses=harvest.addresses.points(),
        scenery=read_scenery(file, built.network.shape),
        attribution=ATTRIBUTION,
        notes=tuple(notes),
    )


def _time_and_clip_ferries(harvest: _Harvest, lonlat: Floats, is_ferry: Flags) -> None:
    """Give each ferry its speed, and cut off what lies far out at sea, beyond all the roads."""
    starts = np.cumsum([0, *harvest.sizes])
    for number, seconds in harvest.crossings_s.items():
        line = lonlat[starts[number] : starts[number + 1]]
        kph = 3.6 * float(metres_between(line[:-1], line[1:]).sum()) / seconds
        harvest.ways[number] = harvest.ways[number]._replace(
            speed_kph=kph if kph > 0 else _FERRY_KPH
        )
    if is_ferry.any() and len(roads := lonlat[~is_ferry & ~np.isnan(lonlat[:, 0])]):
        offsets = wrapped(roads - roads[0])
        at_sea = wrapped(lonlat[is_ferry] - roads[0])
        beyond = np.abs(at_sea - at_sea.clip(offsets.min(axis=0), offsets.max(axis=0)))
        lonlat[np.flatnonzero(is_ferry)[beyond.max(axis=1) > _FERRY_MARGIN_DEG]] = np.nan


def _harvest(file: Any, deleted: set[tuple[str, int]]) -> _Harvest:
    def is_gone(item: Any) -> bool:
        return item.deleted or (bool(deleted) and (item.type_str(), item.id) in deleted)

    harvest = _Harvest()
    wanted = osmium.filter.KeyFilter(*_KEYS, *_LIMIT_KEYS)
    item: Any
    for count, item in enumerate(osmium.FileProcessor(file).with_locations().with_filter(wanted)):
        if count % _OBJECTS_PER_REPORT == 0:
            report(f"Reading the map: {len(harvest.ways):,} roads so far")
        if is_gone(item):
            continue
        if item.is_way():
            harvest.add_way(item)
        elif item.is_node():
            harvest.add_node(item)
        else:
            harvest.add_relation(item)
    # A square comes after its outlines, which have no tags, so they take a second pass.
    for item in _with_ids(file, osmium.osm.WAY, set(harvest.squares)):
        if "highway" not in item.tags and not is_gone(item):
            harvest.add_road(item, harvest.squares[item.id], is_outline=True)
    if harvest.buildings and min(harvest.buildings) > 0:
        outlines = osmium.filter.IdFilter(harvest.buildings)
        ways = (
            osmium.FileProcessor(file)
            .with_locations()
            .with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        )
        for item in ways.with_filter(outlines):
            harvest.addresses.add(item, *harvest.buildings[item.id])
    return harvest


def _with_ids(file: Any, kind: Any, ids: set[int]) -> Iterator[Any]:
    if ids:
        items = osmium.FileProcessor(file, kind)
        if min(ids) > 0:
            items.with_filter(osmium.filter.IdFilter(ids))
        yield from (item for item in items if item.id in ids)


def _joined_at_antimeridian(vertex: Ints, lonlat: Floats) -> Ints:
    """Join the roads that OpenStreetMap cuts into one node at longitude 180 and another at -180."""
    joined = vertex.copy()
    first = dict[float, int]()
    for index in np.flatnonzero(np.abs(lonlat[:, 0]) > 180 - _SEAM_DEG).tolist():
        joined[index] = first.setdefault(round(lonlat[index, 1], 5), vertex[index])
    return joined


def _positions(file: Any, node_ids: Ints, lonlat: Floats) -> Floats:
    """Look again for nodes that osmium missed: those of outlines, after their ways, or below 0."""
    missing = np.flatnonzero((np.abs(lonlat) > (180, 90)).any(axis=1))
    nodes = _with_ids(file, osmium.osm.NODE, set(node_ids[missing].tolist()))
    found = {node.id: (node.lon, node.lat) for node in nodes if node.location.valid()}
    for index in missing.tolist():
        lonlat[index] = found.get(node_ids[index], np.nan)
    return lonlat
