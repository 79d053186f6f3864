"""The days that are planned: local times and opening hours as seconds from the start."""

import math
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from opening_hours import OpeningHours, ParserError, State  # type: ignore[attr-defined]

from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import refuse, suggest
from planfront.engine.model.fields import BadValueError

Spans = tuple[tuple[float, float], ...]
"""Stretches of time in order, in seconds from the start."""

_DAY = timedelta(days=1)
_ANY_MONDAY = date(2001, 1, 1)
_MOST_DAYS = 366


def overlap(one: Spans, other: Spans) -> Spans:
    shared = ((max(a, c), min(b, d)) for a, b in one for c, d in other)
    return tuple(sorted({(start, end) for start, end in shared if start <= end}))


class Horizon:
    """Seconds are those that really pass, so a day when the clocks change has 23 or 25 hours."""

    def __init__(
        self, start: time | datetime, end: time | datetime, zone: str | None, home: Floats
    ) -> None:
        self.is_dated = isinstance(start, datetime)
        self._coordinates = (float(home[1]), float(home[0])) if math.isfinite(home[0]) else None
        self.zone = self._zone(zone) if self.is_dated else None
        self._start = start if isinstance(start, datetime) else datetime.combine(_ANY_MONDAY, start)
        if isinstance(end, datetime) and not self.is_dated:
            raise refuse(
                "Setting end has a date, and start has none.", "Give both a date, or neither."
            )
        self.length_s = self.seconds(end) or (
            self.seconds(self._start + _DAY) if isinstance(end, time) else 0
        )
        if not 0 < self.length_s <= _MOST_DAYS * _DAY.total_seconds():
            cause = (
                "Setting end is not after start."
                if self.length_s <= 0
                else "The plan spans over a year."
            )
            raise refuse(cause, "Correct start or end.")
        self.whole: Spans = ((0.0, self.length_s),)
        self.open_spans = cache(self._open_spans)

    def seconds(self, moment: time | datetime) -> float:
        """A clock time is the first such from the start on."""
        if isinstance(moment, time):
            days = _DAY * (moment < self._start.time())
            moment = datetime.combine(self._start.date() + days, moment)
        zone = self.zone or UTC
        return (
            moment.replace(tzinfo=zone).timestamp() - self._start.replace(tzinfo=zone).timestamp()
        )

    def moment(self, seconds: float) -> datetime:
        """In the zone, where there is one."""
        zone = self.zone or UTC
        exact = datetime.fromtimestamp(
            self._start.replace(tzinfo=zone).timestamp() + round(seconds), zone
        )
        return exact if self.zone else exact.replace(tzinfo=None)

    def window(self, opens: time | datetime, closes: time | datetime, days: str | None) -> Spans:
        """One that closes at an earlier clock time than it opens runs over midnight."""
        if not self.is_dated and datetime in (type(opens), type(closes)):
            raise BadValueError("This time has a date, and start has none.", "Give start a date.")
        if isinstance(opens, datetime):
            starts = [opens]
        elif isinstance(closes, datetime):
            starts = [datetime.combine(closes.date() - _DAY * (opens > closes.time()), opens)]
        else:
            starts = [datetime.combine(day, opens) for day in self._days(days)]
        ends = [
            closes
            if isinstance(closes, datetime)
            else datetime.combine(
                each.date() + _DAY * (closes < each.time() or closes == opens == time()), closes
            )
            for each in starts
        ]
        if starts and ends[0] < starts[0]:
            raise BadValueError("It closes before it opens.", "Correct one of the two times.")
        return self._clipped(zip(starts, ends, strict=True))

    def _days(self, weekdays: str | None) -> list[date]:
        first = self._start.date() - _DAY
        every = [first + _DAY * count for count in range(int(self.length_s // 86_400) + 4)]
        if weekdays is None:
            return every
        if not self.is_dated:
            raise BadValueError("Days need a date.", "Give the setting start a date.")
        rule = self._parse(weekdays.replace("|", ","))
        return [day for day in every if rule.is_open(datetime.combine(day, time(12)))]

    def _open_spans(self, hours: str) -> Spans:
        """Times at which the hours say "unknown", such as by appointment, are not open."""
        if not hours:
            return self.whole
        rule = self._parse(hours)

        def from_day(shift: timedelta) -> Spans:
            first = self._start + shift - _DAY
            found = rule.intervals(first, first + timedelta(seconds=self.length_s) + 2 * _DAY)
            return self._clipped(
                (start.replace(tzinfo=None) - shift, end.replace(tzinfo=None) - shift)
                for start, end, state, _ in found
                if state == State.OPEN and end is not None
            )

        spans = from_day(timedelta())
        if not self.is_dated and any(
            from_day(_DAY * days) != spans for days in (*range(1, 7), 182)
        ):
            raise BadValueError(f"'{hours}' depends on the day.", "Give the setting start a date.")
        return spans

    def _parse(self, hours: str) -> OpeningHours:
        """The position gives it the country's holidays, and the sun's times."""
        try:
            if self.zone is None:
                return OpeningHours(hours)
            return OpeningHours(hours, timezone=self.zone, coords=self._coordinates)
        except ParserError:
            remedy = "Write them as Mo-Fr 08:00-18:00; Sa 09:00-13:00."
            raise BadValueError(f"The hours '{hours[:80]}' cannot be read.", remedy) from None

    def _clipped(self, stretches: Iterable[tuple[datetime, datetime]]) -> Spans:
        joined: list[tuple[float, float]] = []
        for start, end in ((self.seconds(one), self.seconds(other)) for one, other in stretches):
            joined.append((joined.pop()[0] if joined and joined[-1][1] == start else start, end))
        return overlap(tuple(joined), self.whole)

    def _zone(self, name: str | None) -> ZoneInfo | None:
        if name is not None:
            if name not in (known := available_timezones()):
                raise refuse(f"There is no time zone '{name}'.", suggest(name, sorted(known)))
            return ZoneInfo(name)
        if self._coordinates is None:
            return None
        always = OpeningHours("24/7", coords=self._coordinates)
        zone = next(always.intervals(datetime.combine(_ANY_MONDAY, time())))[0].tzinfo
        return ZoneInfo(str(zone)) if zone else None
