"""OpenStreetMap's tags as they hold at one time of the week, and as they hold for a bus.

Each function here rewrites tags into plain ones for a car, so that one set of rules reads them all.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import TypeVar

from opening_hours import OpeningHours, ParserError, State  # type: ignore[attr-defined]

from planfront.engine.network.graph.access_rules import WEEK_S
from planfront.engine.network.graph.roads import Traveller, WeekHours
from planfront.io.read.roads.osm_access import Tags, conditions_of

Meaning = TypeVar("Meaning", bound=Hashable)

_SUFFIX = ":conditional"
_MONDAY = datetime(2001, 1, 8)
_WEEKLY = re.compile(r"(Mo|Tu|We|Th|Fr|Sa|Su|off|\d\d?:\d\d|[-,; ])+")
_BUT_HOLIDAYS = re.compile(r"(; *[PS]H(,[PS]H)? off)+$")
_BUS_WORDS = ("psv", "bus")
"""The more specific comes last, and so wins."""
_BUS_LANE_KEYS = ("busway", "busway:left", "busway:right")


def has_exceptions(tags: Tags) -> bool:
    """Whether the tags may mean something else at some hours, or for a bus."""
    text = " ".join([*tags, *tags.values()])
    return _SUFFIX in text or "psv" in text or "bus" in text


def hours_by_meaning(
    tags: Tags, traveller: Traveller, meaning_of: Callable[[Tags], Meaning]
) -> dict[Meaning, WeekHours]:
    """Divide the week by what the tags mean to this traveller."""
    found = defaultdict(list)
    for span, plain in _through_the_week(_for_a_bus(tags) if traveller is Traveller.BUS else tags):
        found[meaning_of(plain)].append(span)
    return {meaning: tuple(spans) for meaning, spans in found.items()}


def _through_the_week(tags: Tags) -> Iterator[tuple[tuple[int, int], Tags]]:
    """Work out a way's access for the hours of the week.

    Conditions on seasons, holidays or daylight stay conditional, and so hold at all times.
    """
    weekly = []
    lasting = dict(tags)
    for key in [key for key in tags if key.endswith(_SUFFIX)]:
        others = []
        for value, condition in conditions_of(tags[key]):
            is_ban = value in ("no", "private") or value.startswith(("no_", "only_"))
            text = condition.strip().removeprefix("(").removesuffix(")").strip()
            # A ban that rests on holidays is safely obeyed on those days too.
            hours = _weekly_hours(
                _BUT_HOLIDAYS.sub("", text) if is_ban and "oneway" not in key else text
            )
            if hours is None:
                others.append(f"{value} @ {condition}")
            else:
                weekly.append((key.removesuffix(_SUFFIX), value, hours))
        lasting[key] = "; ".join(others)
    edges = {0, WEEK_S, *(edge for *_, hours in weekly for span in hours for edge in span)}
    for start, end in pairwise(sorted(edges)):
        now = {
            key: value
            for key, value, hours in weekly
            if any(first <= start < last for first, last in hours)
        }
        yield (start, end), lasting | now


@lru_cache(maxsize=1024)
def _weekly_hours(condition: str) -> WeekHours | None:
    if not _WEEKLY.fullmatch(condition):
        return None
    try:
        spans = OpeningHours(condition).intervals(_MONDAY, _MONDAY + timedelta(seconds=WEEK_S))
    except ParserError:
        return None
    return tuple(
        (int((start - _MONDAY).total_seconds()), int((end - _MONDAY).total_seconds()))
        for start, end, state, _ in spans
        if state == State.OPEN
    )


def _for_a_bus(tags: Tags) -> Tags:
    own = dict(tags)
    is_reserved = not {*tags.get("access", "").split(";")}.isdisjoint(_BUS_WORDS)
    if is_reserved or tags.get("highway") == "busway" or tags.get("barrier") == "bus_trap":
        own["motorcar"] = "yes"
    if any(tags.get(key) == "opposite_lane" for key in _BUS_LANE_KEYS):
        own["oneway:motorcar"] = "no"
    for word in _BUS_WORDS:
        if word in tags:
            own.pop(f"motorcar{_SUFFIX}", None)
        for key, value in tags.items():
            if word in (parts := key.split(":")) and parts[0] in (word, "oneway", "restriction"):
                own[":".join("motorcar" if each == word else each for each in parts)] = value
    if tags.get("type") in [f"restriction:{word}" for word in _BUS_WORDS]:
        own["type"] = "restriction:motorcar"
    if "except" in tags:
        # An exception for cars alone is none for a bus.
        names = [name.strip() for name in tags["except"].split(";") if name.strip() != "motorcar"]
        own["except"] = ";".join("motorcar" if name in _BUS_WORDS else name for name in names)
    return own
