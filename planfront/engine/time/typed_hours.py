"""Opening hours as people type them, such as Mon-Fri 9am-5pm, put into OpenStreetMap's syntax."""

import re
from itertools import groupby
from typing import NamedTuple

from planfront.engine.model.faults import BadValueError
from planfront.engine.time.spans import EARLIEST_MORNING_S, may_end_after_noon
from planfront.engine.time.weekdays import NAMES, in_plain_words, listed_days

_Span = tuple[int, int]
"""In minutes from midnight."""

_NOON = 12 * 60
_DAY = 24 * 60
_EARLIEST_MORNING = EARLIEST_MORNING_S // 60
_HOLIDAY = 7
_DAY_CODES = (*(name[:2] for name in NAMES), "PH")
_CLOCK = r"(\d\d?)(?:[:.h]?([0-5]\d))? ?(?:([ap])\.?m\b\.?|h\b|hrs\b|uhr\b)?"
_SPAN = re.compile(rf"{_CLOCK} ?- ?{_CLOCK}")
_ALL_DAY = re.compile(r"24 ?[/x] ?7|(?:open )?24 ?(?:h|hrs|hours|std)\b|always(?: open)?|all day")
_CLOSED = re.compile(r"\b(?:closed|off|geschlossen)\b")
_HOLIDAYS = re.compile(r"\b(?:ph|(?:public |bank )?holidays?|feiertage?)\b")
_TIMES = re.compile(rf"({_SPAN.pattern}|{_CLOSED.pattern})")
_UNKNOWN = ("-", "n/a", "na", "?")


class TypedHours(NamedTuple):
    hours: str
    on_twelve_hours: bool = False
    """A time such as the 5 of 9-5 was taken to be after noon."""


def from_typed(text: str, is_night: bool = False) -> TypedHours:
    """Rewrite everyday hours. Text with anything else in it, such as a month, stays as it is.

    Hours such as 10-6 end in the afternoon, or else begin in the evening if they are of a night.
    """
    plain = in_plain_words(text.replace("\n", ";"))
    if not plain or plain in _UNKNOWN:
        return TypedHours("")
    plain = _ALL_DAY.sub("00:00-24:00", re.sub(r"\bnoon\b", "12pm", plain))
    plain = re.sub(r"\bmidnight\b", "12am", plain)
    week: dict[int, list[_Span]] = {}
    try:
        rules = _rules(plain)
        for days, times in rules:
            spans = [_span(each, is_night)[0] for each in times if each]
            for day in days:
                # Hours at another time of the day add to earlier ones, and others replace them.
                earlier = week.get(day, [])
                adds = spans and not any(a < d and c < b for a, b in earlier for c, d in spans)
                week[day] = sorted(earlier + spans) if adds else spans
    except BadValueError:
        return TypedHours(text)
    if not any(week.values()):
        return TypedHours(text)
    return TypedHours(
        "; ".join(
            f"{','.join(_DAY_CODES[day] for day in days)} {_written(spans)}"
            for (spans, _), days in groupby(sorted(week), lambda day: (week[day], day == _HOLIDAY))
        ),
        any(_span(each, is_night)[1] for _, times in rules for each in times if each),
    )


def _rules(plain: str) -> list[tuple[set[int], list[re.Match[str] | None]]]:
    """Pair days with their times, whichever are written first. None stands for closed."""
    parts: list[set[int] | list[re.Match[str] | None]] = []
    position = 0
    for found in (*_TIMES.finditer(plain), None):
        between = plain[position : found.start() if found else None].strip(" ,;:/&+|.")
        if between:
            rest = _HOLIDAYS.sub("", between)
            parts.append(set(listed_days(rest)) | ({_HOLIDAY} if rest != between else set()))
        if found:
            if not parts or isinstance(parts[-1], set):
                parts.append([])
            if isinstance(times := parts[-1], list):
                times.append(_SPAN.fullmatch(found[0]))
            position = found.end()
    days = [each for each in parts if isinstance(each, set)]
    hours = [each for each in parts if isinstance(each, list)]
    days = days or [set(range(_HOLIDAY))]
    if len(days) != len(hours) or any(None in each and any(each) for each in hours):
        raise BadValueError("Days and times do not pair up.", "")
    return list(zip(days, hours, strict=True))


def _span(found: re.Match[str], is_night: bool) -> tuple[_Span, bool]:
    """Read a stretch of time, and tell whether it is written on a clock of twelve hours."""
    (opens, opens_half), (closes, closes_half) = (
        (60 * int(hour) + int(minute or 0), half)
        for hour, minute, half in (found.groups()[:3], found.groups()[3:])
    )
    if max(opens, closes) > _DAY:
        raise BadValueError("This is no clock time.", "")
    closes = closes % _NOON + _NOON * (closes_half == "p") if closes_half else closes
    if opens_half:
        opens = opens % _NOON + _NOON * (opens_half == "p")
    elif closes_half == "p" and opens + _NOON < closes and opens < _EARLIEST_MORNING:
        opens += _NOON
    is_unmarked = not (closes_half or found[4].startswith("0"))
    is_twelve_hours = opens >= _EARLIEST_MORNING and may_end_after_noon(60 * opens, 60 * closes)
    if is_night and is_twelve_hours and not (opens_half or found[1].startswith("0")):
        return ((opens + _NOON) % _DAY, closes), True
    if is_unmarked and is_twelve_hours:
        return (opens, closes + _NOON), True
    return (opens, closes or _DAY), False


def _written(spans: list[_Span]) -> str:
    clocks = (("{:02}:{:02}".format(*divmod(end, 60)) for end in span) for span in spans)
    return ",".join("-".join(ends) for ends in clocks) or "off"
