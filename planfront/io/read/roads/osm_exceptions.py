"""OpenStreetMap's tags as they hold for one vehicle at one time of the week.

The functions here rewrite tags into plain ones for a car, so that one set of rules reads them all.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import pairwise, product
from typing import TypeVar

from opening_hours import OpeningHours, ParserError, State  # type: ignore[attr-defined]

from planfront.engine.network.graph.access_rules import WEEK_S, WHOLE_WEEK
from planfront.engine.network.graph.roads import (
    ANY_SIZE,
    Mode,
    Size,
    Sizes,
    Traveller,
    WeekHours,
)
from planfront.io.read.roads.osm_access import Permission, Tags, conditions_of, permission
from planfront.io.read.roads.osm_limits import (
    amount,
    comparison,
    limit_tags,
    limits_in,
    narrowed_dimensions,
)
from planfront.io.read.roads.osm_vehicles import ALSO, CLASS_WORDS, CONDITIONAL, for_class

Meaning = TypeVar("Meaning", bound=Hashable)

_MONDAY = datetime(2001, 1, 8)
_DAY = "Mo|Tu|We|Th|Fr|Sa|Su|PH|SH"
_WEEKLY = re.compile(rf"({_DAY}|off|24/7|\d\d?:\d\d|[-,; ])+")
_SPACE_IN_DAYS = re.compile(rf"(?<={_DAY}) *, +(?={_DAY})")
_BUT_HOLIDAYS = re.compile(r"([;,] *[PS]H(, ?[PS]H)? off)+$")
_UNKNOWN_DAYS = re.compile(r"SH|PH [-+]\d days?")
_AND = re.compile(r"\s+and\s+", re.IGNORECASE)
_PURPOSES = {"destination", "delivery", "customers", "loading"}
_EXCEPTION = re.compile("|".join([CONDITIONAL, *sorted(CLASS_WORDS)]))
_LIMIT_WORDS = {"forward", "backward", "conditional", "destination", ALSO}


def has_exceptions(tags: Tags) -> bool:
    """Whether the tags may mean something else at some hours, or for some vehicles."""
    text = " ".join([*tags, *(tags.get(key, "") for key in ("access", "except", "type"))])
    is_for_buses = "bus" in tags.get("highway", "") + tags.get("barrier", "")
    return bool(is_for_buses or _EXCEPTION.search(text) or narrowed_dimensions(tags))


def hours_by_meaning(
    tags: Tags, traveller: Traveller, meaning_of: Callable[[Tags], Meaning]
) -> dict[Sizes, dict[Meaning, WeekHours]]:
    """Divide the sizes of vehicles, and then the week, by what the tags mean to this traveller."""
    if not has_exceptions(tags):
        return {ANY_SIZE: {meaning_of(tags): WHOLE_WEEK}}
    is_driven = traveller.mode is Mode.DRIVE
    dimensions = narrowed_dimensions(tags) if is_driven else set()
    own = for_class(tags, traveller)
    found = {}
    for sizes in _size_bands(own, dimensions) if is_driven else [ANY_SIZE]:
        spans = defaultdict(list)
        size = sizes.up_to if is_driven else Size()
        for span, plain in _through_the_week(_for_size(own, size)):
            spans[meaning_of(_with_limits_as_access(plain, size, dimensions))].append(span)
        found[sizes] = {meaning: tuple(hours) for meaning, hours in spans.items()}
    return found


def _clauses(conditional: str) -> Iterator[tuple[str, list[str]]]:
    """Give each value of a conditional tag with the conditions that must all hold."""
    for value, condition in conditions_of(conditional):
        parts = (part.strip("() ") for part in _AND.split(condition))
        yield value, list(parts)


def _size_bands(tags: Tags, dimensions: set[int]) -> Iterator[Sizes]:
    """Cut the range of sizes at each figure that the tags name."""
    bounds = [{-math.inf, math.inf} for _ in Size._fields]
    for key, dimension, words in limit_tags(tags):
        if dimension in dimensions and words <= _LIMIT_WORDS:
            bounds[dimension].update(limits_in(key, tags, dimension))
    for key in (key for key in tags if key.endswith(CONDITIONAL)):
        conditions = (part for _, parts in _clauses(tags[key]) for part in parts)
        for compared in filter(None, map(comparison, conditions)):
            bounds[compared.dimension].add(compared.bound)
    for bands in product(*(pairwise(sorted(own)) for own in bounds)):
        yield Sizes(*map(Size._make, zip(*bands, strict=True)))


def _for_size(tags: Tags, size: Size) -> Tags:
    """Settle the conditions on size and on purpose, which leaves those on time."""
    own = dict(tags)
    for key in [key for key in tags if key.endswith(CONDITIONAL)]:
        plain_key = key.removesuffix(CONDITIONAL)
        kept = []
        for value, conditions in _clauses(tags[key]):
            comparisons = {part: found for part in conditions if (found := comparison(part))}
            if not all(compared.holds_for(size) for compared in comparisons.values()):
                continue
            rest = [part for part in conditions if part not in comparisons]
            purposes = [part for part in rest if _PURPOSES.intersection(re.split("[;, ]", part))]
            rest = [part for part in rest if part not in purposes]
            if purposes and key.startswith("max"):
                # Those who have business there are exempt, or have a higher limit.
                own |= {} if rest else {f"{plain_key}:destination": value}
                continue
            if purposes and value in ("yes", "designated", "permissive"):
                value = "destination"
            elif purposes:
                continue
            if rest:
                kept.append(f"{value} @ ({' AND '.join(rest)})")
            else:
                own[plain_key] = value
        own[key] = "; ".join(kept)
    return own


def _through_the_week(tags: Tags) -> Iterator[tuple[tuple[int, int], Tags]]:
    """Work out a way's access for the hours of the week, and of a second one made of holidays.

    Conditions on seasons or daylight stay conditional, and so hold at all times.
    """
    weekly = []
    lasting = dict(tags)
    weeks = 1
    for key in [key for key in tags if key.endswith(CONDITIONAL)]:
        others = []
        for value, condition in conditions_of(tags[key]):
            text = condition.strip().removeprefix("(").removesuffix(")").strip()
            if _is_ban(key, value):
                # A ban is safely obeyed on days on which it may rest.
                text = _UNKNOWN_DAYS.sub("Mo-Su", _BUT_HOLIDAYS.sub("", text))
            hours = _weekly_hours(text)
            if hours is None:
                others.append(f"{value} @ {condition}")
            else:
                weekly.append((key.removesuffix(CONDITIONAL), value, hours))
                weeks = 2 if "PH" in text else weeks
        lasting[key] = "; ".join(others)
    edges = {edge for *_, hours in weekly for span in hours for edge in span}
    edges = {0, weeks * WEEK_S, *(edge for edge in edges if edge < weeks * WEEK_S)}
    for start, end in pairwise(sorted(edges)):
        now = {
            key: value
            for key, value, hours in weekly
            if any(first <= start < last for first, last in hours)
        }
        yield (start, end), lasting | now


def _is_ban(key: str, value: str) -> bool:
    if key.startswith("max"):
        return value[:1].isdigit()
    is_ban = value in ("no", "private") or value.startswith(("no_", "only_"))
    return is_ban and "oneway" not in key


@lru_cache(maxsize=1024)
def _weekly_hours(condition: str) -> WeekHours | None:
    """Give the hours of an ordinary week, followed by those of a week of public holidays."""
    if not _WEEKLY.fullmatch(condition) or "SH" in condition:
        return None
    condition = _SPACE_IN_DAYS.sub(",", condition)
    found = []
    for week, text in enumerate((condition, condition.replace("PH", "Mo-Su"))):
        try:
            spans = OpeningHours(text).intervals(_MONDAY, _MONDAY + timedelta(seconds=WEEK_S))
        except ParserError:
            return None
        origin = _MONDAY - timedelta(weeks=week)
        found += [
            (int((start - origin).total_seconds()), int((end - origin).total_seconds()))
            for start, end, state, _ in spans
            if state == State.OPEN
        ]
    return tuple(found)


def _with_limits_as_access(tags: Tags, size: Size, dimensions: set[int]) -> Tags:
    """Close each direction whose limits in these dimensions the vehicle breaks."""
    if not dimensions:
        return tags
    own = dict(tags)
    for direction in ("forward", "backward"):
        verdict = max(_verdicts(tags, size, dimensions, direction), default=Permission.OPEN)
        if verdict > (permission(tags, Mode.DRIVE, direction) or Permission.OPEN):
            own[f"motorcar:{direction}"] = "no" if verdict is Permission.CLOSED else "destination"
    return own


def _verdicts(tags: Tags, size: Size, dimensions: set[int], direction: str) -> Iterator[Permission]:
    for key, dimension, words in limit_tags(tags):
        if dimension not in dimensions or not words <= {direction, "conditional", ALSO}:
            continue
        if f"{key}:{direction}" in tags or size[dimension] <= min(limits_in(key, tags, dimension)):
            continue
        for_access = tags.get(f"{key.removesuffix(CONDITIONAL)}:destination")
        is_exempt = for_access is not None and size[dimension] <= amount(for_access, dimension)
        yield Permission.FOR_ACCESS if is_exempt else Permission.CLOSED
