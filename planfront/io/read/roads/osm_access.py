"""Who may pass, by OpenStreetMap's access tags on a way or a barrier.

The rules follow those of OSRM and GraphHopper, except that a private road stays open as a last
resort, because a depot or a home may lie on it.
"""

import re
from collections.abc import Iterator, Mapping
from datetime import date
from enum import IntEnum

from planfront.engine.network.graph.roads import Mode

Tags = Mapping[str, str]


class Permission(IntEnum):
    OPEN = 0
    FOR_ACCESS = 1
    PRIVATE = 2
    CLOSED = 3


# The most specific key comes first, and decides. Other vehicles' tags are rewritten as these.
VEHICLES = {
    Mode.DRIVE: ("motorcar", "motor_vehicle", "vehicle"),
    Mode.WALK: ("foot",),
    Mode.BIKE: ("bicycle", "vehicle"),
}
_VALUES = {
    value: permission
    for permission, values in {
        Permission.OPEN: "yes designated permissive official public optional_sidepath",
        Permission.FOR_ACCESS: "destination delivery customers agricultural forestry dismount "
        "discouraged local unsuitable",
        Permission.PRIVATE: "private permit residents employees use_sidepath",
        Permission.CLOSED: "no emergency psv bus taxi military restricted",
    }.items()
    for value in values.split()
}
_STOP_EVERYONE = {"wall", "fence", "hedge", "retaining_wall", "city_wall", "guard_rail", "ditch"}
_STOP_BICYCLES = _STOP_EVERYONE | {"stile", "kissing_gate", "turnstile", "full-height_turnstile"}
_STOP_CARS = _STOP_BICYCLES | {
    "bollard", "block", "cycle_barrier", "motorcycle_barrier", "jersey_barrier", "bus_trap",
    "sump_buster", "planter", "log", "debris", "horse_stile", "tank_trap", "handrail",
}  # fmt: skip
_STOPPED_BY = {Mode.DRIVE: _STOP_CARS, Mode.WALK: _STOP_EVERYONE, Mode.BIKE: _STOP_BICYCLES}
_NEED_A_KEY = ("chain", "rope", "yes")
_CONDITION = re.compile(r"([^@;]+(?:;[^@;]+)*?)@\s*(\([^)]*\)[^;]*|[^;]*);?")
_TIMES = re.compile(
    r"\d:\d\d|\b(Mo|Tu|We|Th|Fr|Sa|Su|PH|SH|Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)\b"
    r"|sunset|dusk|winter|summer|\b20\d\d\b"
)


def permission(
    tags: Tags, mode: Mode, direction: str = "", general: bool = True
) -> Permission | None:
    """Find the strictest permission that ever holds, or None where the tags do not say.

    `direction` is "forward" or "backward". Without `general`, the key `access` is passed over.
    """
    found = []
    for vehicle in (*VEHICLES[mode], "access")[: None if general else -1]:
        for key in dict.fromkeys((f"{vehicle}:{direction}".rstrip(":"), vehicle)):
            at_times = map(_most_open, at_some_times(tags.get(f"{key}:conditional", "")))
            found += [each for each in at_times if each]
            # A value that nobody knows says nothing, and must not hide a more general ban.
            if (always := _most_open(tags.get(key, ""))) is not None:
                return max([always, *found])
    return max(found, default=None)


def is_invited(tags: Tags, mode: Mode) -> bool:
    """Whether a tag for this very mode lets it onto a way that is not meant for it."""
    own = (_most_open(tags.get(key, "")) for key in VEHICLES[mode])
    return next((each for each in own if each is not None), Permission.CLOSED) < Permission.CLOSED


def barrier_permission(tags: Tags, mode: Mode) -> Permission:
    """Decide who may pass a barrier.

    A gate is taken to be open unless it is locked, or its tags say otherwise.
    """
    barrier = tags.get("barrier", "")
    # A point has no direction that we could follow, so what closes one closes both.
    if Permission.CLOSED in (permission(tags, mode, way) for way in ("forward", "backward")):
        return Permission.CLOSED
    said = permission(tags, mode)
    own = permission(tags, mode, general=False)
    if said is Permission.CLOSED or own is Permission.OPEN:
        return said or Permission.OPEN
    is_kerb = mode is Mode.DRIVE and barrier == "kerb" and tags.get("kerb") == "raised"
    if (barrier in _STOPPED_BY[mode] or is_kerb) and said is not Permission.OPEN:
        can_be_lowered = own is not None or tags.get("bollard") == "rising"
        return Permission.PRIVATE if can_be_lowered else Permission.CLOSED
    needs_key = mode is Mode.DRIVE and barrier in _NEED_A_KEY and said is None
    return (
        Permission.PRIVATE if tags.get("locked") == "yes" or needs_key else said or Permission.OPEN
    )


def at_some_times(conditional: str) -> Iterator[str]:
    """The values of a conditional tag that hold at certain hours or dates, for any vehicle."""
    for value, condition in conditions_of(conditional):
        years = [int(year) for year in re.findall(r"\b20\d\d\b", condition)]
        is_over = years and max(years) < date.today().year
        if _TIMES.search(condition) and not is_over and not re.search("[<>]", condition):
            yield value


def conditions_of(conditional: str) -> list[tuple[str, str]]:
    """Split a conditional tag into its values, each with its condition."""
    parts = _CONDITION.findall(conditional) if "@" in conditional else ()
    return [(value.strip(), condition) for value, condition in parts]


def _most_open(values: str) -> Permission | None:
    """Take the most open of a list such as agricultural;destination, which lets in any of them."""
    known = (_VALUES.get(value.strip()) for value in values.split(";"))
    return min((each for each in known if each is not None), default=None)
