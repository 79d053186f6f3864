"""The working days of a schedule, and who can work on them."""

from datetime import datetime, time
from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Ints
from planfront.engine.model.faults import InputError
from planfront.engine.model.records import TableValues
from planfront.engine.time.clock import DAY_S
from planfront.engine.time.schedule import Schedule
from planfront.engine.time.spans import span_s

ANY_STATION = -1


class Hours(NamedTuple):
    """A stretch of time in which an observer can be out, and from which station."""

    from_s: float
    until_s: float
    station: int


ALWAYS = (Hours(-np.inf, np.inf, ANY_STATION),)


def working_days(departure_s: Ints, over_s: Ints, rest_s: int | None) -> Ints:
    """Number each camp's day. A day ends where no watch can be under way for `rest_s`."""
    day = np.zeros(len(departure_s), dtype=np.int64)
    if rest_s is not None:
        order = np.argsort(departure_s, kind="stable")
        pauses_s = departure_s[order][1:] - np.maximum.accumulate(over_s[order])[:-1]
        day[order[1:]] = np.cumsum(pauses_s >= rest_s)
    return day


def own_days(
    day: Ints, departure_s: Ints, hours: tuple[Hours, ...], rest_s: int | None
) -> tuple[Ints, list[float]]:
    """Number each camp's day for one observer, and say when each of those days begins.

    A pause of `rest_s` in their hours ends a day too, as it must where the schedule has none. The
    camps of such a pause go with the nearer hours.
    """
    from_s, until_s = np.array(sorted(span[:2] for span in hours)).T
    until_s = np.maximum.accumulate(until_s)
    pauses = np.flatnonzero(from_s[1:] - until_s[:-1] >= (rest_s or np.inf))
    spell = np.searchsorted((until_s[pauses] + from_s[pauses + 1]) / 2, departure_s)
    spell_from_s = from_s[np.append(0, pauses + 1)]
    keys, own = np.unique(day * len(hours) + spell, return_inverse=True)
    begins_s = [
        max(departure_s[day == key // len(hours)].min(), spell_from_s[key % len(hours)])
        for key in keys
    ]
    return own, begins_s


def read_observers(
    table: TableValues, schedule: Schedule, station_number: dict[str, int]
) -> dict[str, tuple[Hours, ...]]:
    """Read each observer's hours. Clock times hold on every day."""
    observers: dict[str, tuple[Hours, ...]] = {}
    for row, key in enumerate(table["id"]):
        start = table["from"][row]
        end = table["until"][row]
        if schedule.first_day is None and datetime in (type(start), type(end)):
            cause = "This time has a date, and the camps' departures have none."
            raise InputError(table.fault(row, "from", cause, "Give both a date, or neither."))
        station = station_number.get(table["station"][row], ANY_STATION)
        spans = _spans(start, end, schedule)
        if any(until_s < from_s for from_s, until_s in spans):
            cause = f"The hours of '{key}' end before they begin."
            raise InputError(table.fault(row, "until", cause, "Correct one of the two times."))
        observers[key] = (*observers.get(key, ()), *(Hours(*span, station) for span in spans))
    return observers


def _spans(
    start: time | datetime | None, end: time | datetime | None, schedule: Schedule
) -> list[tuple[float, float]]:
    """Give a row's hours as spans.

    Hours that end at an earlier clock time than they begin run over midnight.

    A single clock time bounds the one day that it falls in, or else each day of several.
    """
    if start is None and end is None:
        return [(-np.inf, np.inf)]
    is_dated = datetime in (type(start), type(end))
    if (start is None or end is None) and (is_dated or schedule.last_s - schedule.first_s < DAY_S):
        from_s = -np.inf if start is None else schedule.seconds(start)
        return [(from_s, np.inf if end is None else schedule.seconds(end))]
    if isinstance(start, datetime) and isinstance(end, datetime):
        return [(schedule.seconds(start), schedule.seconds(end))]
    opens_s, closes_s = span_s(start, time() if end is None else end)
    length_s = closes_s - opens_s
    if isinstance(start, datetime):
        from_s = schedule.seconds(start)
    elif isinstance(end, datetime):
        from_s = schedule.seconds(end) - length_s
    else:
        passed_s = schedule.clock.passed_s
        daily_s = range(int(opens_s) % DAY_S - DAY_S, schedule.last_s + DAY_S, DAY_S)
        return [(passed_s(from_s), passed_s(from_s + length_s)) for from_s in daily_s]
    return [(from_s, from_s + length_s)]
