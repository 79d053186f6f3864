"""Roads or a matrix as a layer of a project."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from planfront.engine.model.scenario import TravelData
from planfront.engine.network.graph.plane import Plane
from planfront.engine.network.graph.roads import (
    ANY_SIZE,
    AccessRule,
    AddressPoints,
    BannedTurn,
    Landmark,
    Mode,
    RoadNetwork,
    Scenery,
    Size,
    Sizes,
    Traveller,
    TravelMatrix,
    TurnRule,
)
from planfront.io.layers import read_layer, texts_of
from planfront.io.project.layer_writer import LayerWriter
from planfront.io.project.result_file import faults_from_json, faults_to_json
from planfront.io.road_cache import StoredOrders

Json = dict[str, Any]

_ROAD_TEXTS = ("link_id", "name", "road_class")
_ROAD_NUMBERS = ("tail", "head", "length_m", "limit_kph", "time_s", "traffic_factor")
_ADDRESS_TEXTS = ("name", "street", "number", "postcode", "town")
_MATRIX_NUMBERS = ("origin", "target", "distance_m", "time_s")


def write_travel(writer: LayerWriter, prefix: str, travel: TravelData | None) -> Json | None:
    if travel is None:
        return None
    if isinstance(travel, Plane):
        rounding = {"decimals": travel.decimals, "direction": travel.direction}
        return {"kind": "plane", "source": travel.source, "notes": [], **rounding}
    kind = "matrix" if isinstance(travel, TravelMatrix) else "roads"
    layer = writer.free_name(prefix + kind)
    about = {
        "kind": kind,
        "layer": layer,
        "source": travel.source,
        "notes": faults_to_json(travel.notes),
    }
    if isinstance(travel, TravelMatrix):
        trips = {name: getattr(travel, name) for name in _MATRIX_NUMBERS}
        writer.write(layer, trips, keys=[("origin", "target")], carries_text=True)
        return {**about, "place_id": travel.place_id}
    assert isinstance(travel, RoadNetwork)
    columns = {name: getattr(travel, name) for name in _ROAD_TEXTS + _ROAD_NUMBERS}
    columns |= {mode.name.lower(): travel.access[:, mode].astype(np.int32) for mode in Mode}
    lines = None
    shape = None
    if travel.is_map:
        lines = shapely.linestrings(travel.shape, indices=travel.link_of_vertex)
        shape = "LineString"
    writer.write(layer, columns, lines, shape, keys=[("link_id",)], carries_text=True)
    if len(points := travel.addresses):
        about["addresses"] = writer.free_name(f"{prefix}map_addresses")
        columns = {name: getattr(points, name) for name in _ADDRESS_TEXTS}
        columns["kind"] = np.array(points.kind, dtype=np.int32)
        writer.write(str(about["addresses"]), columns, shapely.points(points.lonlat), "Point")
    if travel.scenery.cover:
        about["scenery"] = writer.free_name(f"{prefix}map_scenery")
        shapes = shapely.from_wkb(np.array(travel.scenery.shapes, dtype=object))
        cover = {"cover": np.array(travel.scenery.cover, dtype=np.int32)}
        writer.write(str(about["scenery"]), cover, shapes, "Unknown")
    return {
        **about,
        "attribution": travel.attribution,
        "node_id": travel.node_id,
        "banned": travel.banned,
        "access_rules": [_rule_to_json(rule) for rule in travel.access_rules],
        "turn_rules": [_rule_to_json(rule) for rule in travel.turn_rules],
        "landmarks": travel.landmarks,
        "size_limits": [
            (link, [each if each < np.inf else None for each in size])
            for link, size in travel.size_limits
        ],
    }


def read_travel(path: Path, about: Json | None) -> TravelData | None:
    if about is None:
        return None
    common = {"source": about["source"], "notes": faults_from_json(about["notes"])}
    if about["kind"] == "plane":
        decimals = None if about["decimals"] is None else int(about["decimals"])
        return Plane(decimals=decimals, direction=str(about["direction"]), **common)
    layer = read_layer(path, about["layer"])
    if about["kind"] == "matrix":
        arrays = {name: layer[name] for name in _MATRIX_NUMBERS}
        if not _are_below(np.append(layer["origin"], layer["target"]), len(about["place_id"])):
            raise ValueError("the matrix layer was edited")
        return TravelMatrix(place_id=tuple(about["place_id"]), **arrays, **common)
    counts = np.zeros(len(layer["tail"]), dtype=np.int64)
    shape = np.zeros((0, 2))
    if layer["geom"] is not None:
        lines = shapely.from_wkb(layer["geom"])
        counts = shapely.get_num_points(lines)
        shape = shapely.get_coordinates(lines)
    layer |= {name: texts_of(layer[name]) for name in _ROAD_TEXTS}
    network = RoadNetwork(
        **{name: layer[name] for name in _ROAD_TEXTS + _ROAD_NUMBERS},
        **common,
        access=np.column_stack([layer[mode.name.lower()] for mode in Mode]).astype(np.uint8),
        shape_start=np.append(0, np.cumsum(counts)),
        shape=shape,
        node_id=tuple(about["node_id"]),
        banned=tuple(BannedTurn(Mode(mode), tuple(arcs)) for mode, arcs in about["banned"]),
        access_rules=tuple(
            AccessRule(
                Traveller(who),
                tuple(map(tuple, hours)),
                np.uint8(bits).item(),
                tuple(links),
                _sizes(*sizes),
            )
            for who, hours, bits, links, *sizes in about.get("access_rules", ())
            if links
        ),
        turn_rules=tuple(
            TurnRule(
                Traveller(who), tuple(map(tuple, hours)), tuple(map(tuple, turns)), _sizes(*sizes)
            )
            for who, hours, turns, *sizes in about.get("turn_rules", ())
        ),
        landmarks=tuple(Landmark(*mark) for mark in about["landmarks"]),
        attribution=about["attribution"],
        addresses=_read_addresses(path, about.get("addresses")),
        scenery=_read_scenery(path, about.get("scenery")),
        orders=StoredOrders(),
        size_limits=tuple(
            (int(link), Size(*(float(each or np.inf) for each in size)))
            for link, size in about.get("size_limits", ())
        ),
    )
    # The path kernels do not check their indices.
    arcs = [arc for turn in network.banned for arc in turn.arcs]
    arcs += (2 * link for link, _ in network.size_limits)
    arcs += (2 * link for rule in network.access_rules for link in rule.links)
    arcs += (arc for rule in network.turn_rules for turn in rule.turns for arc in turn)
    ends = np.append(network.tail, network.head)
    nodes = len(ends) if network.is_map else len(network.node_id)
    if not (_are_below(ends, nodes) and _are_below(np.array([0, *arcs]), len(ends))):
        raise ValueError("the roads layer was edited")
    if not (network.length_m >= 0).all() or (network.is_map and counts.min() < 2):
        raise ValueError("a road has lost its length or shape")
    return network


def _rule_to_json(rule: AccessRule | TurnRule) -> list[Any]:
    """List a rule's fields. Its sizes are left out if it is for all, and JSON has no infinity."""
    bounds = [[bound if np.isfinite(bound) else None for bound in size] for size in rule.sizes]
    return [*rule[:-1], *([] if rule.sizes == ANY_SIZE else bounds)]


def _sizes(*bounds: list[float | None]) -> Sizes:
    if not bounds:
        return ANY_SIZE
    over, up_to = bounds
    return Sizes(
        Size(*(-np.inf if bound is None else float(bound) for bound in over)),
        Size(*(np.inf if bound is None else float(bound) for bound in up_to)),
    )


def _read_addresses(path: Path, name: str | None) -> AddressPoints:
    if name is None:
        return AddressPoints.of()
    layer = read_layer(path, name)
    lonlat = shapely.get_coordinates(shapely.from_wkb(layer["geom"]))
    if len(lonlat) != len(layer["kind"]):
        raise ValueError("an address has lost its position")
    texts = {each: texts_of(layer[each]) for each in _ADDRESS_TEXTS}
    return AddressPoints(layer["kind"].tolist(), **texts, lonlat=lonlat)


def _read_scenery(path: Path, name: str | None) -> Scenery:
    if name is None:
        return Scenery()
    layer = read_layer(path, name)
    return Scenery(tuple(layer["cover"].tolist()), tuple(layer["geom"]))


def _are_below(numbers: Any, count: int) -> bool:
    return numbers.dtype.kind == "i" and bool(((numbers >= 0) & (numbers < count)).all())
