"""A column of clock times or dates as seconds on one line."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from planfront.engine.model.faults import InputError
from planfront.engine.model.records import TableValues
from planfront.engine.time.clock import DAY_S, clock_text, since_midnight_s
from planfront.engine.time.zones import WallClock


@dataclass(frozen=True)
class Schedule:
    """The span of a scenario's events, in seconds from the midnight before the first."""

    first_day: date | None
    """None where there are only clock times."""
    first_s: int
    last_s: int
    """With `first_s`: as the clocks show it."""
    rolls_over: bool = False
    """Clock times were taken to run over midnight, though none of them says so."""
    clock: WallClock = field(default_factory=WallClock)

    @classmethod
    def of(
        cls,
        records: TableValues,
        column: str,
        day_starts: time | None = None,
        zone: ZoneInfo | None = None,
    ) -> Schedule:
        """Find the span of a column of times.

        Clock times begin at `day_starts`, or else after their longest pause, so that 23:00 can
        come before 01:00.
        """
        moments = records[column]
        dated = [moment for moment in moments if isinstance(moment, datetime)]
        if dated and len(dated) < len(moments):
            cause = "This time has no date, and others have."
            remedy = "Give all a date, or none."
            rows = (row for row, moment in enumerate(moments) if isinstance(moment, time))
            raise InputError(*(records.fault(row, column, cause, remedy) for row in rows))
        if dated:
            day = min(dated).date()
            first_s = since_midnight_s(min(dated))
            last_s = first_s + int((max(dated) - min(dated)).total_seconds())
            return cls(day, first_s, last_s, clock=WallClock(zone, day, first_s, last_s + DAY_S))
        times = sorted(set(map(since_midnight_s, moments)))
        if times[-1] > DAY_S or (times[0], times[-1]) == (0, DAY_S):
            return cls(None, times[0], times[-1])
        # 24:00 ends a day, so it cannot come first.
        starts = [index for index, seconds in enumerate(times) if seconds < DAY_S] or [0]
        if day_starts is None:
            first = max(starts, key=lambda index: (times[index] - times[index - 1]) % DAY_S)
        else:
            first = min(starts, key=lambda at: (times[at] - since_midnight_s(day_starts)) % DAY_S)
        if first == 0:
            return cls(None, times[0], times[-1])
        return cls(None, times[first], times[first - 1] + DAY_S, rolls_over=True)

    def seconds(self, moment: time | datetime, near_s: float | None = None) -> int:
        """Convert a time to seconds.

        A time with no date falls nearest to `near_s`, or else within the schedule.
        """
        seconds = since_midnight_s(moment)
        is_within = self.first_day is None and self.first_s <= seconds <= self.last_s
        if self.first_day is not None and isinstance(moment, datetime):
            seconds += (moment.date() - self.first_day).days * DAY_S
        elif near_s is not None or not is_within:
            near_s = (self.first_s + self.last_s) / 2 if near_s is None else near_s
            seconds += DAY_S * round((near_s - seconds) / DAY_S)
        return round(self.clock.passed_s(seconds))

    def text(self, seconds: float) -> str:
        """Write a time. It gets a date only where the clock time could mean two days."""
        shown_s = self.clock.shown_s(seconds)
        if self.first_day is None or self.last_s - self.first_s < DAY_S * 3 / 4:
            return clock_text(shown_s)
        return f"{self.first_day + timedelta(days=int(shown_s // DAY_S))} {clock_text(shown_s)}"
