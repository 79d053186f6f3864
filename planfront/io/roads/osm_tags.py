"""What OpenStreetMap's tags allow to drivers, walkers and cyclists."""

import math
import re
from collections.abc import Mapping
from functools import lru_cache

from planfront.engine.network.declaration import DRIVING_KPH
from planfront.engine.network.roads import (
    ACCESS_ONLY,
    BACKWARD,
    BOTH_WAYS,
    FORWARD,
    NO_STOPPING,
    Mode,
)

Tags = Mapping[str, str]

ATTRIBUTION = "© OpenStreetMap contributors"

_DRIVABLE = {*DRIVING_KPH, "road"}
_MOTORWAYS = {"motorway", "motorway_link"}
_CYCLABLE = _DRIVABLE - _MOTORWAYS | {"cycleway", "path"}
_WALKABLE = _CYCLABLE | {
    "footway",
    "pedestrian",
    "steps",
    "bridleway",
    "corridor",
    "platform",
    "elevator",
}
HIGHWAYS = frozenset(_DRIVABLE | _WALKABLE)

# The most specific key comes first, and decides.
_ACCESS_KEYS = {
    Mode.DRIVE: ("motorcar", "motor_vehicle", "vehicle", "access"),
    Mode.WALK: ("foot", "access"),
    Mode.BIKE: ("bicycle", "vehicle", "access"),
}
# How every key that bears on access begins. A city has few distinct sets of these.
_RULING_KEYS = (
    "highway", "access", "motor", "vehicle", "foot", "bicycle", "cycleway",
    "oneway", "junction", "area", "tunnel", "bridge", "indoor",
)  # fmt: skip
_ALLOWED = {"yes", "designated", "permissive", "official"}
_FORBIDDEN = {"no", "emergency", "psv", "bus", "military"}
_FOR_ACCESS = {
    "private",
    "destination",
    "delivery",
    "customers",
    "permit",
    "residents",
    "agricultural",
    "forestry",
    "dismount",
}
_BLOCKS_CARS = {
    "bollard",
    "block",
    "cycle_barrier",
    "jersey_barrier",
    "kissing_gate",
    "stile",
    "turnstile",
    "bus_trap",
    "planter",
}
_LIMIT = re.compile(r"(\d+(?:\.\d+)?)\s*(mph)?")
_KPH_PER_MPH = 1.609344


def access_of(tags: Tags) -> tuple[int, int, int]:
    """The bits of `RoadNetwork.access`, by mode."""
    return _access(tuple(item for item in tags.items() if item[0].startswith(_RULING_KEYS)))


@lru_cache(maxsize=4096)
def _access(ruling: tuple[tuple[str, str], ...]) -> tuple[int, int, int]:
    tags = dict(ruling)
    return _driving(tags), _walking(tags), _cycling(tags)


def road_class_of(tags: Tags) -> str:
    return tags.get("highway", "").partition(";")[0]


def limit_kph(text: str) -> float:
    limit = _LIMIT.match(text)
    if limit is None or not float(limit[1]):
        return math.nan
    return float(limit[1]) * (_KPH_PER_MPH if limit[2] else 1)


def blocks_cars(node_tags: Tags) -> bool:
    """Gates are taken to open for those with business behind them, unless they say no."""
    permission = _permission(node_tags, Mode.DRIVE)
    if permission in _FORBIDDEN:
        return True
    return node_tags.get("barrier") in _BLOCKS_CARS and permission not in _ALLOWED


def restriction_for(tags: Tags, mode: Mode) -> str:
    """The kind of turn restriction that binds this mode, if any. One for some hours always does."""
    vehicles = {
        Mode.DRIVE: ("motorcar", "motor_vehicle", "vehicle"),
        Mode.BIKE: ("bicycle", "vehicle"),
        Mode.WALK: ("foot",),
    }[mode]
    if {name.strip() for name in tags.get("except", "").split(";")} & set(vehicles):
        return ""
    keys = [f"restriction:{vehicle}" for vehicle in vehicles]
    kind = tags.get("type", "")
    if kind in keys or (kind == "restriction" and mode is not Mode.WALK):
        keys.append("restriction")
    if mode is Mode.DRIVE:
        keys.append("restriction:bus")
    keys += [f"{key}:conditional" for key in keys]
    value = next((tags[key] for key in keys if key in tags), "").partition("@")[0].strip()
    return value if value.startswith(("no_", "only_")) and "on_red" not in value else ""


def _permission(tags: Tags, mode: Mode) -> str:
    return next((tags[key].partition(";")[0] for key in _ACCESS_KEYS[mode] if key in tags), "")


def _bits(
    tags: Tags, mode: Mode, directions: int, access_only: bool = False, no_stopping: bool = False
) -> int:
    permission = _permission(tags, mode)
    if permission in _FORBIDDEN or not directions:
        return 0
    off_ground = any(tags.get(key, "no") != "no" for key in ("tunnel", "bridge", "indoor"))
    return (
        directions
        | ACCESS_ONLY * (access_only or permission in _FOR_ACCESS)
        | NO_STOPPING * (no_stopping or off_ground)
    )


def _directions(oneway: str) -> int:
    if oneway in ("yes", "true", "1"):
        return FORWARD
    # The direction of a reversible road depends on the hour.
    return {"-1": BACKWARD, "reverse": BACKWARD, "reversible": 0}.get(oneway, BOTH_WAYS)


def _is_roundabout(tags: Tags) -> bool:
    return tags.get("junction") in ("roundabout", "circular")


def _is_motorway(tags: Tags) -> bool:
    return road_class_of(tags) in _MOTORWAYS or tags.get("motorroad") == "yes"


def _traffic_oneway(tags: Tags) -> str:
    implied = _is_roundabout(tags) or road_class_of(tags) == "motorway"
    return tags.get("oneway", "yes" if implied else "no")


def _driving(tags: Tags) -> int:
    road_class = road_class_of(tags)
    if road_class not in _DRIVABLE or tags.get("area") == "yes":
        return 0
    return _bits(
        tags,
        Mode.DRIVE,
        _directions(tags.get("oneway:motor_vehicle", _traffic_oneway(tags))),
        access_only=road_class in ("service", "track"),
        no_stopping=_is_motorway(tags) or _is_roundabout(tags) or road_class == "trunk_link",
    )


def _walking(tags: Tags) -> int:
    by_default = road_class_of(tags) in _WALKABLE and not _is_motorway(tags)
    if not (by_default or tags.get("foot") in _ALLOWED):
        return 0
    return _bits(tags, Mode.WALK, _directions(tags.get("oneway:foot", "no")))


def _cycling(tags: Tags) -> int:
    road_class = road_class_of(tags)
    ridden = (road_class in _CYCLABLE and not _is_motorway(tags)) or tags.get("bicycle") in _ALLOWED
    if not (ridden or road_class in ("footway", "pedestrian")):
        return 0
    sides = ("cycleway", "cycleway:left", "cycleway:right")
    contraflow = any(tags.get(side, "").startswith("opposite") for side in sides)
    oneway = tags.get("oneway:bicycle", "no" if contraflow else _traffic_oneway(tags))
    return _bits(tags, Mode.BIKE, _directions(oneway), access_only=not ridden)
