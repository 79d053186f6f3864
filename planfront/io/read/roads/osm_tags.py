"""What OpenStreetMap's tags on a way mean to drivers, walkers and cyclists."""

import math
import re
from functools import lru_cache

from planfront.engine.model.values import units
from planfront.engine.network.declaration import DRIVING_KPH
from planfront.engine.network.graph.roads import (
    ACCESS_ONLY,
    BACKWARD,
    BOTH_WAYS,
    FORWARD,
    NO_STOPPING,
    PRIVATE,
    ROUNDABOUT,
    Mode,
)
from planfront.io.read.roads.osm_access import (
    VEHICLES,
    Permission,
    Tags,
    at_some_times,
    is_invited,
    permission,
)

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
_DRIVABLE_IF_INVITED = {"pedestrian", "footway", "path", "cycleway", "bridleway", "busway"}
HIGHWAYS = frozenset(_DRIVABLE | _WALKABLE | _DRIVABLE_IF_INVITED)

# How every key that bears on access begins. A city has few distinct sets of these.
RULING_KEYS = (
    "highway", "access", "motor", "vehicle", "foot", "bicycle", "cycleway", "oneway", "junction",
    "area", "tunnel", "bridge", "indoor", "service", "impassable", "smoothness", "status",
)  # fmt: skip
PERMISSION_BITS = {
    Permission.OPEN: 0,
    Permission.FOR_ACCESS: ACCESS_ONLY,
    Permission.PRIVATE: ACCESS_ONLY | PRIVATE,
}
_DIRECTIONS = {"forward": FORWARD, "backward": BACKWARD}
_ONEWAY = {
    **dict.fromkeys(("yes", "true", "1"), FORWARD),
    **dict.fromkeys(("-1", "reverse"), BACKWARD),
    "reversible": 0,  # Its direction depends on the hour.
}
_LIMIT = re.compile(r"(?:[A-Z]{2}:zone:?)?(\d+(?:\.\d+)?)\s*(mph)?")
_DURATION = re.compile(r"(?:(\d{1,3}):)?(\d{1,4})(?::(\d\d))?")
_WALKING_PACE_KPH = 7.0


def access_of(tags: Tags) -> tuple[int, int, int]:
    """The bits of `RoadNetwork.access`, by mode."""
    return _access(tuple(item for item in tags.items() if item[0].startswith(RULING_KEYS)))


@lru_cache(maxsize=4096)
def _access(ruling: tuple[tuple[str, str], ...]) -> tuple[int, int, int]:
    tags = dict(ruling)
    if tags.get("impassable") == "yes" or tags.get("status") == "impassable":
        return 0, 0, 0
    return _driving(tags), _walking(tags), _cycling(tags)


def ferry_access(tags: Tags) -> tuple[int, int, int]:
    """Decide who may use a ferry.

    A ferry takes walkers and cyclists unless it says no, and vehicles only if it says so.
    """
    takes_vehicles = is_invited(tags, Mode.DRIVE) or tags.get("ferry") in _DRIVABLE
    drive, walk, bike = (
        _bits(tags, mode, _ONEWAY.get(tags.get("oneway", ""), BOTH_WAYS), True, True)
        for mode in Mode
    )
    return drive * takes_vehicles, walk, bike


def crossing_s(tags: Tags) -> float:
    """Read a ferry's duration, which is in minutes or as hours:minutes. It is NaN if unknown."""
    found = _DURATION.fullmatch(tags.get("duration", ""))
    if found is None:
        return math.nan
    hours, minutes, seconds = (int(each or 0) for each in found.groups())
    return 3600 * hours + 60 * minutes + seconds or math.nan


def road_class_of(tags: Tags) -> str:
    return tags.get("highway", "").partition(";")[0]


def limit_kph(text: str) -> float:
    limit = _LIMIT.match(text)
    if limit is None or not float(limit[1]):
        return _WALKING_PACE_KPH if text == "walk" else math.nan
    return float(limit[1]) * (units.factor(limit[2] or "km/h", "km/h") or 1)


def restriction_for(tags: Tags, mode: Mode) -> str:
    """The kind of turn restriction that binds this mode, if any. One for some hours always does."""
    vehicles = VEHICLES[mode]
    if {name.strip() for name in tags.get("except", "").split(";")} & set(vehicles):
        return ""
    keys = [f"restriction:{vehicle}" for vehicle in vehicles]
    kind = tags.get("type", "")
    if kind in keys or (kind == "restriction" and mode is not Mode.WALK):
        keys.append("restriction")
    values = [tags[key] for key in keys if key in tags]
    values += (value for key in keys for value in at_some_times(tags.get(f"{key}:conditional", "")))
    value = next(iter(values), "")
    return value if value.startswith(("no_", "only_")) and "on_red" not in value else ""


def _bits(
    tags: Tags, mode: Mode, directions: int, access_only: bool = False, no_stopping: bool = False
) -> int:
    """Encode the permissions of a way's two directions.

    A link has one permission, so the more restricted of two directions is left out.
    """
    by_direction = {
        bit: permission(tags, mode, name) or Permission.OPEN
        for name, bit in _DIRECTIONS.items()
        if directions & bit
    }
    best = min(by_direction.values(), default=Permission.CLOSED)
    if best is Permission.CLOSED:
        return 0
    off_ground = any(tags.get(key, "no") != "no" for key in ("tunnel", "bridge", "indoor"))
    return (
        sum(bit for bit, each in by_direction.items() if each is best)
        | PERMISSION_BITS[best]
        | ACCESS_ONLY * access_only
        | NO_STOPPING * (no_stopping or off_ground)
    )


def _directions(tags: Tags, mode: Mode, usual: str) -> int:
    """List the directions that are open at all hours.

    `usual` holds where no tag is about this mode.
    """
    keys = [f"oneway:{vehicle}" for vehicle in VEHICLES[mode]]
    own = next((key for key in keys if key in tags), None)
    directions = _ONEWAY.get(tags[own] if own else usual, BOTH_WAYS)
    follows_traffic = own is None and mode is not Mode.WALK and usual == _traffic_oneway(tags)
    for key in (*keys, *(["oneway"] if follows_traffic else [])):
        for value in at_some_times(tags.get(f"{key}:conditional", "")):
            directions &= _ONEWAY.get(value, BOTH_WAYS)
    return directions


def _is_roundabout(tags: Tags) -> bool:
    return tags.get("junction") in ("roundabout", "circular")


def _is_motorway(tags: Tags) -> bool:
    return road_class_of(tags) in _MOTORWAYS or tags.get("motorroad") == "yes"


def _traffic_oneway(tags: Tags) -> str:
    implied = _is_roundabout(tags) or road_class_of(tags) == "motorway"
    return tags.get("oneway", "yes" if implied else "no")


def _driving(tags: Tags) -> int:
    road_class = road_class_of(tags)
    is_guest = road_class in _DRIVABLE_IF_INVITED and is_invited(tags, Mode.DRIVE)
    is_unfit = tags.get("area") == "yes" or tags.get("smoothness") == "impassable"
    is_reserved = tags.get("service") == "emergency_access" and not is_invited(tags, Mode.DRIVE)
    if not (road_class in _DRIVABLE or is_guest) or is_unfit or is_reserved:
        return 0
    bits = _bits(
        tags,
        Mode.DRIVE,
        _directions(tags, Mode.DRIVE, _traffic_oneway(tags)),
        access_only=road_class in ("service", "track", "footway", "path", "cycleway", "bridleway"),
        no_stopping=_is_motorway(tags) or _is_roundabout(tags) or road_class == "trunk_link",
    )
    return bits and bits | ROUNDABOUT * _is_roundabout(tags)


def _walking(tags: Tags) -> int:
    by_default = road_class_of(tags) in _WALKABLE and not _is_motorway(tags)
    if not (by_default or is_invited(tags, Mode.WALK)):
        return 0
    usual = tags.get("oneway", "no") if road_class_of(tags) == "steps" else "no"
    return _bits(tags, Mode.WALK, _directions(tags, Mode.WALK, usual))


def _cycling(tags: Tags) -> int:
    road_class = road_class_of(tags)
    is_welcome = is_invited({"bicycle": tags.get("bicycle", "")}, Mode.BIKE)
    ridden = (road_class in _CYCLABLE and not _is_motorway(tags)) or is_welcome
    if not (ridden or road_class in ("footway", "pedestrian")):
        return 0
    contraflow = any(
        tags.get(side, "").startswith("opposite") or tags.get(f"{side}:oneway") in ("-1", "no")
        for side in ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
    )
    usual = "both" if contraflow else _traffic_oneway(tags)
    return _bits(tags, Mode.BIKE, _directions(tags, Mode.BIKE, usual), access_only=not ridden)
