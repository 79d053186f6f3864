"""The days that are planned: local times and opening hours as seconds from the start."""

import math
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, time, timedelta
from functools import cache, cached_property

from opening_hours import OpeningHours, ParserError, State  # type: ignore[attr-defined]

from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import Answer, BadValueError, Fault, listing, refuse
from planfront.engine.time.clock import on_day, since_midnight_s
from planfront.engine.time.declaration import WHOLE_COUNTRY
from planfront.engine.time.holidays import Holidays, holidays_in
from planfront.engine.time.hours import Hours
from planfront.engine.time.osm_hours import holidays_named, rewritten
from planfront.engine.time.spans import Spans, overlap, span_s
from planfront.engine.time.weekdays import NAMES
from planfront.engine.time.zones import country_of, zone_at, zone_named

_DAY = timedelta(days=1)
_ANY_MONDAY = date(2001, 1, 1)
_MOST_DAYS = 366


class Horizon:
    """The time from a plan's start to its end.

    Its seconds really pass, so a day has 23 to 25 hours.
    """

    def __init__(
        self,
        start: time | datetime,
        end: time | datetime,
        zone: str | None,
        home: Floats,
        region: str | None = None,
    ) -> None:
        self.is_dated = isinstance(start, datetime)
        self._coordinates = (float(home[1]), float(home[0])) if math.isfinite(home[0]) else None
        self._home_zone = zone_at(home) if self.is_dated else None
        self.zone = zone_named(zone, home) if self.is_dated else None
        self._are_holidays_chosen = region is not None
        self._region = None if (region or "").casefold() == WHOLE_COUNTRY else region
        self._holidays_named = set[str]()
        self._start = start if isinstance(start, datetime) else on_day(_ANY_MONDAY, start)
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
        self.clock_s = float(since_midnight_s(self._start))
        """What the clock shows at the start."""
        self.open_spans = cache(self._open_spans)

    def seconds(self, moment: time | datetime) -> float:
        """Convert a time to seconds from the start.

        A clock time is the first such from the start on.
        """
        if isinstance(moment, time):
            moment = on_day(self._start.date(), moment)
            moment += _DAY * (moment < self._start)
        zone = self.zone or UTC
        return (
            moment.replace(tzinfo=zone).timestamp() - self._start.replace(tzinfo=zone).timestamp()
        )

    def moment(self, seconds: float) -> datetime:
        """Convert seconds from the start to a date and time, in the zone if there is one."""
        zone = self.zone or UTC
        exact = datetime.fromtimestamp(
            self._start.replace(tzinfo=zone).timestamp() + round(seconds), zone
        )
        return exact if self.zone else exact.replace(tzinfo=None)

    def day(self, seconds: float) -> str:
        """The name of the day on which this falls."""
        day = self.moment(seconds).date()
        if self.is_dated:
            return f"{NAMES[day.weekday()][:3]} {day}"
        return f"Day {(day - self._start.date()).days + 1}"

    @cached_property
    def midnights(self) -> list[float]:
        return [self.seconds(datetime.combine(day, time())) for day in self._every_day]

    def window(self, opens: time | datetime, closes: time | datetime, days: Hours | None) -> Spans:
        """Give the spans of a window.

        One that closes at an earlier clock time than it opens runs over midnight.
        """
        if not self.is_dated and datetime in (type(opens), type(closes)):
            raise BadValueError("This time has a date, and start has none.", "Give start a date.")
        if isinstance(opens, datetime):
            starts = [opens]
        elif isinstance(closes, datetime):
            starts = [datetime.combine(closes.date() - _DAY * (opens > closes.time()), opens)]
        else:
            starts = [on_day(day, opens) for day in self._days(days)]
        ends = [
            closes if isinstance(closes, datetime) else _closing(each, opens, closes)
            for each in starts
        ]
        if starts and ends[0] < starts[0]:
            raise BadValueError("It closes before it opens.", "Correct one of the two times.")
        return self._clipped(zip(starts, ends, strict=True))

    def holiday_faults(self) -> Iterator[Fault]:
        """What is in doubt about the holidays of the hours that have been read."""
        if "SH" in self._holidays_named and self.is_dated:
            cause = "Some hours depend on school holidays, which are known for few countries."
            yield Fault(cause, "Write the dates out if they matter.", level="warning")
        if not self.is_dated or not (self._region or "PH" in self._holidays_named):
            return
        holidays = self._holidays  # This refuses a region that is not known.
        if self._are_holidays_chosen:
            return
        last = self.moment(self.length_s).date()
        if not holidays.is_known:
            cause = "Some hours depend on public holidays, and it is not known which apply here."
            remedy = "Or else set holidays to a code such as DE, DE-NW or GB-ENG."
            yield Fault(cause, remedy).asking(
                Answer("Plan without holidays", settings={"holidays": WHOLE_COUNTRY})
            )
        elif days := [day for day in holidays.regional if self._start.date() <= day <= last]:
            cause = (
                f"Only some regions have a holiday on {listing(map(str, days))}. Which is yours?"
            )
            yield Fault(cause).asking(
                Answer("As in most regions", settings={"holidays": WHOLE_COUNTRY}),
                *(Answer(code, settings={"holidays": code}) for code in holidays.regions),
            )

    @cached_property
    def _every_day(self) -> list[date]:
        first = self._start.date() - _DAY
        return [first + _DAY * count for count in range(int(self.length_s // 86_400) + 4)]

    @cached_property
    def _holidays(self) -> Holidays:
        country = country_of(self._home_zone or str(self.zone))
        # A rule such as "PH -1 day" looks beyond the days that are planned.
        days = [self._every_day[0] + _DAY * count for count in range(-7, len(self._every_day) + 7)]
        return holidays_in(self._region or country, days, is_chosen=self._region is not None)

    def _is_holiday(self, kind: str, day: date) -> bool:
        if not self.is_dated:
            return False
        if kind == "PH":
            return day in self._holidays.days
        school = OpeningHours("SH", coords=self._coordinates, auto_timezone=False)
        return school.is_open(datetime.combine(day, time(12)))

    def _days(self, weekdays: Hours | None) -> list[date]:
        every = self._every_day
        if weekdays is None:
            return every
        if not self.is_dated:
            raise BadValueError("Days need a date.", "Give the setting start a date.")
        rule = self._parse(weekdays)
        return [day for day in every if rule.is_open(datetime.combine(day, time(12)))]

    def _open_spans(self, hours: Hours) -> Spans:
        """List the spans in which a place is open.

        Times at which the hours say "unknown", such as by appointment, are not open.
        """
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
            raise BadValueError(
                f"'{hours.text}' depends on the day.", "Give the setting start a date."
            )
        return spans

    def _parse(self, hours: Hours) -> OpeningHours:
        """Parse opening hours, with a position for the times of the sun."""
        if hours.rule is None:
            raise hours.error
        self._holidays_named |= holidays_named(hours.rule)
        try:
            plain = rewritten(hours.rule, self._every_day, self._is_holiday)
            if self.zone is None:
                return OpeningHours(plain)
            return OpeningHours(plain, self.zone, coords=self._coordinates, auto_country=False)
        except ParserError:
            raise hours.error from None

    def _clipped(self, stretches: Iterable[tuple[datetime, datetime]]) -> Spans:
        joined: list[tuple[float, float]] = []
        for start, end in ((self.seconds(one), self.seconds(other)) for one, other in stretches):
            joined.append((joined.pop()[0] if joined and joined[-1][1] == start else start, end))
        return overlap(tuple(joined), self.whole)


def _closing(start: datetime, opens: time | datetime, closes: time) -> datetime:
    """Find when a window closes that opens at `start`."""
    opens_s, closes_s = span_s(opens, closes, may_be_instant=True)
    return start + timedelta(seconds=closes_s - opens_s)
