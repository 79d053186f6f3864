"""The periods as days: their names, and which of them each site may be served in."""

import math
from collections.abc import Collection, Iterator
from datetime import date, datetime, timedelta
from itertools import combinations, pairwise
from typing import NamedTuple

from planfront.engine.model.faults import Answer, BadValueError, Fault, InputError, counted, listing
from planfront.engine.model.records import TableValues
from planfront.engine.time.visit_days import EACH_PERIOD, WEEK, DaySet, Frequency
from planfront.engine.time.weekdays import EVERY_DAY, NAMES

Pattern = tuple[int, ...]
"""Periods, counted from 0."""

_MOST_TRIED = 5000
_MOST_DAYS = 366
_WEEKEND = 2
_NEEDS_A_DATE = ("Days of the week and dates need a first day.", "Set the first day.")


class Days(NamedTuple):
    periods: int
    first: date | None
    first_weekday: int | None = None
    """Where there is no first day, Monday is 0."""

    def date_of(self, period: int) -> date | None:
        return self.first and self.first + timedelta(period)

    def name(self, period: int) -> str:
        day = self.date_of(period)
        return f"Period {period + 1}" if day is None else f"{NAMES[day.weekday()][:3]} {day}"

    def short_name(self, period: int) -> str:
        day = self.date_of(period)
        return self.name(period) if day is None or self.periods > 7 else NAMES[day.weekday()][:3]

    def pattern_text(self, periods: Collection[int]) -> str:
        """Write periods as visit days: by their weekdays where those say the same."""
        if self.first is not None:
            weekday = [(self.first.weekday() + each) % WEEK for each in range(self.periods)]
            named = {weekday[each] for each in periods}
            if sum(each in named for each in weekday) == len(periods):
                return "+".join(NAMES[each][:2] for each in sorted(named))
        return "+".join(str(each + 1) for each in sorted(periods))


def is_evenly_spread(periods: Collection[int], count: int) -> bool:
    """Whether the gaps between the periods differ by at most one, as the plan repeats."""
    ring = [*sorted(periods), min(periods, default=0) + count]
    gaps = [later - earlier for earlier, later in pairwise(ring)]
    return not gaps or max(gaps) - min(gaps) <= 1


def site_patterns(sites: TableValues, days: Days, night_s: float) -> list[list[Pattern]]:
    known: dict[object, list[Pattern]] = {}
    patterns = []
    faults = list[Fault]()
    for row in range(len(sites)):
        asked = choices, frequency = demands_of(sites, row, night_s)
        try:
            if asked not in known:
                known[asked] = (
                    _listed(choices, frequency, days) if choices else _spread(frequency, days)
                )
            patterns.append(known[asked])
        except BadValueError as error:
            # One setting mends all rows that name days, so one of them is enough.
            if error.args != _NEEDS_A_DATE or all(each.cause != error.args[0] for each in faults):
                column = "visits" if sites["visits"][row] and not choices else "periods"
                faults.append(sites.fault(row, column, *error.args))
    if faults:
        raise InputError(*faults)
    return patterns


def demands_of(
    sites: TableValues, row: int, night_s: float = 0
) -> tuple[tuple[DaySet, ...], Frequency | None]:
    """Give the sets of days that a site may be served on, and how often.

    A window with a date lies on its own days, or in the night before if that lasts `night_s` past
    midnight.
    """
    choices = sites["periods"][row]
    frequency = sites["visits"][row]
    if isinstance(choices, Frequency):
        return (), frequency or choices
    window = [
        each for each in (sites["opens"][row], sites["closes"][row]) if isinstance(each, datetime)
    ]
    if window and not choices:
        first = (window[0] - timedelta(seconds=night_s)).date()
        length = min((window[-1].date() - first).days, _MOST_DAYS)
        dates = (first + timedelta(count) for count in range(length + 1))
        choices = tuple(DaySet(str(day), dates=frozenset([day])) for day in dates)
    return choices, frequency


def pattern_faults(
    sites: TableValues, days: Days, patterns: list[list[Pattern]]
) -> Iterator[Fault]:
    if idle := [
        row for row in range(len(sites)) if demands_of(sites, row)[0] and not patterns[row][0]
    ]:
        names = listing(f"'{sites['id'][row]}'" for row in idle)
        cause = f"These sites are not served, since the plan has none of their days: {names}."
        yield sites.fault(
            idle[0], "periods", cause, "Plan more periods if they are due.", "warning"
        )
    is_clear = "frequency" not in sites.table.header("visits").casefold()
    if days.periods <= WEEK or is_clear or "visits" in (sites.table.option("units") or ()):
        return
    for row, frequency in enumerate(sites["visits"]):
        if frequency is not None and frequency.every_days is None:
            cause = f"Are these {counted(frequency.visits, 'visit')} a week, a month or in all?"
            question = sites.fault(row, "visits", cause, "")
            yield question.asking(
                Answer("A week", {"units": {"visits": "week"}}),
                Answer("A month", {"units": {"visits": "month"}}),
                Answer("In the whole plan", {"units": {"visits": "plan"}}),
            )
            return


def working_periods(fleet: TableValues, row: int, days: Days) -> frozenset[int]:
    """Give the periods in which a vehicle works."""
    choices = fleet["days"][row]
    try:
        if choices == EACH_PERIOD or not choices:
            return frozenset(range(days.periods))
        if isinstance(choices, Frequency):
            raise BadValueError("This does not say which days.", "Name them, as in Mo-Fr.")
        known = (choice._replace(periods=_within(choice.periods, days)) for choice in choices)
        return frozenset().union(
            *(_periods_of(choice, days) for choice in known if any(choice[1:]))
        )
    except BadValueError as error:
        raise InputError(fleet.fault(row, "days", *error.args)) from None


def _within(numbers: frozenset[int], days: Days) -> frozenset[int]:
    return frozenset(number for number in numbers if number <= days.periods)


def _listed(choices: tuple[DaySet, ...], frequency: Frequency | None, days: Days) -> list[Pattern]:
    patterns = dict.fromkeys(filter(None, (_periods_of(choice, days) for choice in choices)))
    if not patterns:
        return [()]
    if frequency in (None, EACH_PERIOD):
        return list(patterns)
    assert frequency is not None
    cycles = days.periods / (frequency.every_days or days.periods)
    least, most = (frequency.visits * max(1, whole(cycles)) for whole in (math.floor, math.ceil))
    if fitting := [each for each in patterns if least <= len(each) <= most]:
        return fitting
    named = "|".join(choice.text for choice in choices)
    cause = f"None of {named} has {counted(most, 'visit')} in this plan."
    raise BadValueError(cause, "Correct the days or the periods, or leave the visits blank.")


def _without_weekend(cycle: int) -> int:
    return cycle - _WEEKEND if cycle > WEEK else cycle


def _spread(frequency: Frequency | None, days: Days) -> list[Pattern]:
    """List the ways to spread the visits evenly over a cycle, which then repeats."""
    visits, cycle = frequency or EACH_PERIOD
    if cycle is not None and cycle != WEEK and _without_weekend(cycle) > days.periods:
        cause = f"It is due every {cycle} days, and the plan has {counted(days.periods, 'period')}."
        raise BadValueError(cause, "Plan that many periods, or write 1 or 0 for this plan.")
    # A week without its weekend is still a week, and gets all its visits.
    cycle = min(cycle or days.periods, days.periods)
    if visits > cycle:
        cause = f"It needs {visits} visits in {counted(cycle, 'period')}."
        raise BadValueError(cause, "Plan more periods, or ask for fewer visits.")
    patterns = [
        tuple(period for period in range(days.periods) if period % cycle in first_cycle)
        for first_cycle in _evenly(visits, cycle)
    ]
    if cycle >= WEEK and days.periods % cycle >= cycle - _WEEKEND:
        most = max(map(len, patterns))
        return [pattern for pattern in patterns if len(pattern) == most]
    return patterns


def _evenly(visits: int, periods: int) -> list[Pattern]:
    if math.comb(periods, visits) <= _MOST_TRIED:
        every = combinations(range(periods), visits)
        return [each for each in every if is_evenly_spread(each, periods)]
    even = [visit * periods // visits for visit in range(visits)]
    shifted = (sorted((each + by) % periods for each in even) for by in range(periods))
    return sorted(set(map(tuple, shifted)))


def _periods_of(choice: DaySet, days: Days) -> Pattern:
    every = range(days.periods)
    if choice.weekdays == EVERY_DAY:
        return tuple(every)
    if choice.periods:
        if not 1 <= min(choice.periods) <= max(choice.periods) <= days.periods:
            cause = f"'{choice.text}' names a period outside 1 to {days.periods}."
            raise BadValueError(cause, "Correct it, or plan more periods.")
        return tuple(sorted(number - 1 for number in choice.periods))
    if days.first is None and days.first_weekday is not None and not choice.dates:
        weekdays = ((days.first_weekday + period) % WEEK for period in every)
        return tuple(period for period, day in enumerate(weekdays) if day in choice.weekdays)
    if days.first is None:
        raise BadValueError(*_NEEDS_A_DATE)
    dates = (days.first + timedelta(period) for period in every)
    return tuple(
        period
        for period, day in enumerate(dates)
        if day in choice.dates or day.weekday() in choice.weekdays
    )
