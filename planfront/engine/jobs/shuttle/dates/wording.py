"""A set of dates in few words, by their weekdays and the spans in which those are complete."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date, timedelta
from functools import lru_cache

from babel.dates import format_date

from planfront.engine.time.weekdays import NAMES

_WEEK = 7


def dates_text(dates: Iterable[date]) -> str:
    return _text(frozenset(dates))


@lru_cache(maxsize=4096)
def _text(dates: frozenset[date]) -> str:
    if not dates:
        return ""
    weekdays = {day.weekday() for day in dates}
    runs = list(_runs(sorted(dates), weekdays))
    spans = []
    for number, (first, last) in enumerate(runs):
        following = runs[number + 1][0] if number + 1 < len(runs) else None
        spans.append(_span(first, last, following))
    days = "Daily" if len(weekdays) == _WEEK else _weekdays(weekdays)
    return f"{days}{',' if len(dates) > 1 else ''} {', '.join(spans)}"


def _runs(dates: list[date], weekdays: Collection[int]) -> Iterator[tuple[date, date]]:
    """Find the spans in which none of these weekdays is missing."""
    first = last = dates[0]
    for day in dates[1:]:
        between = (last + timedelta(step) for step in range(1, (day - last).days))
        if any(skipped.weekday() in weekdays for skipped in between):
            yield first, last
            first = day
        last = day
    yield first, last


def _span(first: date, last: date, following: date | None) -> str:
    end = _date(last, following)
    return end if first == last else f"{_date(first, last)}–{end}"


def _date(day: date, following: date | None) -> str:
    """Leave out the month and the year where the next date in the text has the same."""
    if following is None or following.year != day.year:
        return format_date(day, "d MMM y", locale="en")
    return format_date(day, "d" if following.month == day.month else "d MMM", locale="en")


def _weekdays(days: Collection[int]) -> str:
    stretches = list[list[str]]()
    for day in sorted(days):
        if day - 1 not in days:
            stretches.append([])
        stretches[-1].append(NAMES[day][:3])
    return ", ".join(
        f"{names[0]}–{names[-1]}" if len(names) > 2 else ", ".join(names) for names in stretches
    )


def iso_spans(dates: Iterable[date]) -> str:
    """Write dates for programs, as in 2027-01-04/2027-01-08|2027-01-11."""
    runs = _runs(days, range(_WEEK)) if (days := sorted(set(dates))) else ()
    return "|".join(str(first) if first == last else f"{first}/{last}" for first, last in runs)


@lru_cache(maxsize=4096)
def dates_in(spans: str) -> frozenset[date]:
    """Read what `iso_spans` has written."""
    dates = set[date]()
    for span in filter(None, spans.split("|")):
        first, last = (date.fromisoformat(span.split("/")[end]) for end in (0, -1))
        dates.update(first + timedelta(step) for step in range((last - first).days + 1))
    return frozenset(dates)
