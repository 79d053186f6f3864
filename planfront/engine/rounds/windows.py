"""When each site's service may start in each period, by its windows and its opening hours."""

import math
from collections.abc import Iterator, Mapping
from datetime import date, datetime, time, timedelta
from functools import cache, cached_property
from typing import Any

from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import Answer, BadValueError, Fault, refuse
from planfront.engine.model.records import TableValues
from planfront.engine.rounds.days import Days
from planfront.engine.time.clock import DAY_S, since_midnight_s
from planfront.engine.time.horizon import Horizon
from planfront.engine.time.hours import ALWAYS_OPEN, Hours
from planfront.engine.time.spans import Spans, overlap, span_s
from planfront.engine.time.weekdays import NAMES
from planfront.engine.time.zones import WallClock, zone_named

ALWAYS: Spans = ((0.0, math.inf),)

# It stands in for a missing first day, since its week has no holiday that most countries keep.
_PLAIN_MONDAY = date(2001, 1, 22)
_WORKING_DAYS = 5


class Windows:
    """The sites' hours in each period.

    Times count from a period's midnight, as the clocks stand when its first shift starts. `day_s`
    runs from then to the end of the last shift. Hours that begin after it are left out.
    """

    def __init__(
        self,
        sites: TableValues,
        days: Days,
        home: Floats,
        settings: Mapping[str, Any],
        day_s: tuple[float, float],
        map_file: str | None,
    ) -> None:
        self._sites = sites
        self._days = days
        self._home = home
        self._day_start_s, self._day_end_s = day_s
        self._region = settings["holidays"]
        self._weekdays = settings["first_weekday"]
        if len(self._weekdays or ()) > 1:
            raise refuse("Setting first_weekday names several days.", "Keep one.")
        undated = _PLAIN_MONDAY + timedelta(min(self._weekdays or [0]))
        self._midnight = datetime.combine(days.first or undated, time())
        # Without dates a whole week is read, to see whether the hours depend on the day.
        self._days_read = days.periods if days.first else max(days.periods, 7)
        zone = zone_named(settings["time_zone"], home) if days.first else None
        self.clocks = [
            WallClock(zone, days.date_of(period), *day_s) for period in range(days.periods)
        ]
        self._open_spans = cache(self._spans_by_period)
        self._holidays = cache(self._closing_days)
        # A map's hours mean little without dates.
        self.hours: list[Hours] = [
            ALWAYS_OPEN if days.first is None and file and file == map_file else hours
            for hours, file in zip(sites["opening_hours"], sites.table.files, strict=True)
        ]
        self.of_site: list[list[Spans]] = []
        self.faults: list[Fault] = []
        """Of hours that cannot be read. With any, `of_site` is incomplete."""
        for row in range(len(sites)):
            try:
                self.of_site.append(list(map(_as_time_passes, self._of(row), self.clocks)))
            except BadValueError as error:
                column = "opening_hours" if self.hours[row] else "closes"
                self.faults.append(sites.fault(row, column, *error.args))

    def clock(self, period: int) -> WallClock:
        """A plan that is handed in may have more periods than the scenario."""
        return self.clocks[period] if period < len(self.clocks) else WallClock()

    def holidays_of(self, row: int) -> frozenset[int]:
        """Give the periods in which a site is closed, though it is open on such days as a rule."""
        return self._holidays(self.hours[row]) if self._days.first else frozenset()

    def _closing_days(self, hours: Hours) -> frozenset[int]:
        closed = (
            [day for day, spans in enumerate(self._open_spans(hours)) if not spans] if hours else []
        )
        if not closed:
            return frozenset()
        usual = set[int]()
        # Christmas and the New Year are a week apart, so more than one week is looked at.
        for weeks in (-2, 2):
            start = self._midnight + timedelta(weeks=weeks)
            end = start + timedelta(min(self._days.periods, 365))
            other = Horizon(start, end, None, self._home, self._region)
            for opens_s, closes_s in other.open_spans(hours):
                usual.update(range(int(opens_s // DAY_S), math.ceil(closes_s / DAY_S)))
        return frozenset(usual.intersection(closed))

    def seconds_in(self, period: int, moment: time | datetime) -> float:
        """Count a moment from a period's midnight. A bare time lies in its day or in its night."""
        seconds = since_midnight_s(moment)
        if isinstance(moment, datetime):
            seconds += DAY_S * ((moment.date() - self._midnight.date()).days - period)
        elif seconds < self._day_start_s and seconds + DAY_S < self._day_end_s:
            seconds += DAY_S
        return self.clocks[period].passed_s(seconds)

    def doubts(self) -> Iterator[Fault]:
        if self._days.first is not None and any(self.hours):
            # The horizon runs on past the plan, for the hours of its last night.
            planned = self._new_horizon(timedelta(min(self._days.periods, 365), seconds=-1))
            for hours in set(self.hours):
                planned.open_spans(hours)
            yield from planned.holiday_faults()
        if self._days.first is None and self._weekdays is None:
            rows = (row for row, hours in enumerate(self.hours) if self._needs_a_weekday(hours))
            if (row := next(rows, None)) is not None:
                cause = "These hours depend on the day. On which does the plan begin?"
                question = self._sites.fault(row, "opening_hours", cause, "Or set first_day.")
                yield question.asking(
                    *(Answer(name, settings={"first_weekday": name}) for name in NAMES)
                )

    def _needs_a_weekday(self, hours: Hours) -> bool:
        """Up to five periods with no date are working days, so only those need to be alike."""
        days = _WORKING_DAYS if self._days.periods <= _WORKING_DAYS else None
        return bool(hours) and len(set(self._open_spans(hours)[:days])) > 1

    def _of(self, row: int) -> list[Spans]:
        opens = self._sites["opens"][row]
        closes = self._sites["closes"][row]
        if datetime in (type(opens), type(closes)):
            windows = self._dated(opens, closes)
        else:
            windows = [self._daily(opens, closes)] * self._days.periods
        if not self.hours[row]:
            return windows
        service_s = self._sites["service_s"][row]
        return [
            overlap(window, tuple((opens, closes - service_s) for opens, closes in spans))
            for window, spans in zip(windows, self._open_spans(self.hours[row]), strict=False)
        ]

    def _daily(self, opens: time | None, closes: time | None) -> Spans:
        start_s, end_s = span_s(opens, closes, may_be_instant=True)
        window: Spans = ((start_s, end_s),)
        if start_s < DAY_S < end_s < math.inf and end_s - DAY_S < start_s:
            window = ((0, end_s - DAY_S), *window)
        # For a night shift, the small hours are those after its own midnight.
        if end_s <= self._day_start_s and start_s + DAY_S < self._day_end_s:
            window += ((start_s + DAY_S, end_s + DAY_S),)
        return window

    def _dated(self, opens: time | datetime | None, closes: time | datetime | None) -> list[Spans]:
        """Give a window that holds only once, as each period sees it."""
        start_s, end_s = span_s(opens, closes, may_be_instant=True)
        dated = opens if isinstance(opens, datetime) else closes
        assert isinstance(dated, datetime)
        if isinstance(closes, datetime):
            days_later = (closes.date() - dated.date()).days
            last_s = days_later * DAY_S + since_midnight_s(closes)
            start_s -= 0 if dated is opens else end_s - last_s
            end_s = last_s
        if end_s < start_s:
            raise BadValueError("It closes before it opens.", "Correct one of the two times.")
        end_s = DAY_S if end_s == math.inf else end_s
        first_s = (dated.date() - self._midnight.date()).days * DAY_S
        day: Spans = ((0, self._day_end_s),)
        return [
            overlap(day, ((start_s + first_s - period * DAY_S, end_s + first_s - period * DAY_S),))
            for period in range(self._days.periods)
        ]

    def _new_horizon(self, length: timedelta) -> Horizon:
        return Horizon(self._midnight, self._midnight + length, None, self._home, self._region)

    @cached_property
    def _horizon(self) -> Horizon:
        return self._new_horizon(timedelta(min(self._days_read + 2, 365)))

    def _spans_by_period(self, hours: Hours) -> list[Spans]:
        on_the_wall = [
            [
                (self._horizon.moment(each).replace(tzinfo=None) - self._midnight).total_seconds()
                for each in span
            ]
            for span in self._horizon.open_spans(hours)
        ]
        shifted = (
            [(opens - DAY_S * period, closes - DAY_S * period) for opens, closes in on_the_wall]
            for period in range(self._days_read)
        )
        return [
            tuple(
                (max(opens, 0), min(closes, 2 * DAY_S))
                for opens, closes in spans
                if closes > 0 and opens < self._day_end_s
            )
            for spans in shifted
        ]


def _as_time_passes(spans: Spans, clock: WallClock) -> Spans:
    if not clock.changes:
        return spans
    return tuple((clock.passed_s(opens), clock.passed_s(closes)) for opens, closes in spans)
