"""How often and on which days something is due, such as "twice a week" or "Mo+Th or Tu+Fr"."""

import re
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from planfront.engine.model.faults import BadValueError
from planfront.engine.time.dates import has_two_readings, read_date
from planfront.engine.time.weekdays import DAILY, Weekdays, read_weekdays

WEEK = 7

# A month is four weeks, so that a monthly visit keeps its weekday.
_DAYS_OF = {
    **dict.fromkeys(("day", "days", "tag", "tage"), 1),
    **dict.fromkeys(("week", "weeks", "wk", "wks", "w", "woche", "wochen"), WEEK),
    **dict.fromkeys(("fortnight", "fortnights"), 2 * WEEK),
    **dict.fromkeys(("month", "months", "monat", "monate"), 4 * WEEK),
}
_PLAIN_WORDS = {
    rf"\b(?:{DAILY})": "per day",
    r"\b(?:weekly|wöchentlich)": "per week",
    r"\b(?:fortnightly|14-tägig|zweiwöchentlich)": "per fortnight",
    r"\b(?:monthly|monatlich)": "per month",
    r"\b(?:once|one|einmal)\b": "1",
    r"\b(?:twice|two|other|second|2nd|zweimal)\b": "2",
    r"\b(?:thrice|three|third|3rd|dreimal)\b": "3",
    r"\b(?:four|fourth|4th)\b": "4",
    r"\bfive\b": "5",
}
_FREQUENCY = re.compile(
    r"(?:(?P<visits>\d{1,9})(?:[.,]0+)? ?(?:x|×|times?|visits?|days(?= ?(?:a|per|/))|-?mal)? ?)?"
    r"(?:(?:a|per|pro|/|every|each|alle|jede|im) ?(?P<units>[1-9]\d?)? ?)?(?P<unit>[^\W\d]+)?"
)


class Frequency(NamedTuple):
    visits: int
    every_days: int | None = None
    """The days in which that many visits are due. None stands for the whole plan."""


EACH_PERIOD = Frequency(1, 1)
COUNTED_PER = {"plan": None, "week": WEEK, "month": _DAYS_OF["month"]}
"""The units of a column of plain counts, each with its days."""


class DaySet(NamedTuple):
    """Days on all of which a visit is due. They are named in just one of these three ways."""

    text: str
    weekdays: Weekdays = frozenset()
    periods: frozenset[int] = frozenset()
    """Counted from 1."""
    dates: frozenset[date] = frozenset()


VisitDays = tuple[DaySet, ...] | Frequency
"""The sets of days to choose from. Lists often give a frequency for some of their rows."""


def read_frequency(text: str) -> Frequency:
    plain = " ".join(text.casefold().split())
    if re.fullmatch(r"bi-?(?:week|month)ly", plain):
        cause = f"'{text}' can mean twice in that time, or once in twice that time."
        raise BadValueError(cause, "Write it as twice a week, or as every 2 weeks.")
    for words, replacement in _PLAIN_WORDS.items():
        plain = re.sub(words, replacement, plain)
    parts = _FREQUENCY.fullmatch(plain)
    if parts and parts["visits"] and not (parts["unit"] or parts["units"]):
        return Frequency(int(parts["visits"]))
    # "2 weeks" could be an interval, and is no count.
    if parts and parts["unit"] in _DAYS_OF and not re.fullmatch(r"\d+ ?[^\W\d]+", plain):
        every_days = int(parts["units"] or 1) * _DAYS_OF[parts["unit"]]
        return Frequency(int(parts["visits"] or 1), every_days)
    cause = f"'{text}' is not a number of visits."
    raise BadValueError(cause, "Write it as 2, as twice a week, as every 2 weeks or as daily.")


def read_visit_days(text: str) -> VisitDays:
    with suppress(BadValueError):
        frequency = read_frequency(text)
        if frequency.every_days is not None:
            return frequency
    choices = (part.strip() for part in re.split(r"(?i)\||\s+(?:or|oder)\s+", text))
    return tuple(_day_set(choice) for choice in choices if choice)


def _day_set(text: str) -> DaySet:
    if re.search(r"\d{4}", text) or ("." in text and has_two_readings(text)):
        dates = (read_date(part.strip()) for part in re.split(r"[+;&]|,(?!\s*\d{4}$)", text))
        return DaySet(text, dates=frozenset(dates))
    if re.search(r"[^\W\d]", text):
        return DaySet(text, weekdays=read_weekdays(text))
    ranges = [part.split("-") for part in re.findall(r"[^\s+,;/&]+", text)]
    ends = [end for each in ranges for end in each]
    if not ends or not all(end.isascii() and end.isdecimal() for end in ends):
        raise BadValueError(f"'{text}' is not a set of periods.", "Write it as 1+3, or as Mo+Th.")
    periods = set(map(int, ends))
    for first, *_, last in (each for each in ranges if len(each) > 1):
        periods.update(range(int(first), int(last)))
    return DaySet(text, periods=frozenset(periods))
