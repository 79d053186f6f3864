"""The entries of a calendar within the days planned, made into visits that can be kept."""

import re
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from dateutil.rrule import rrulestr

from planfront.engine.jobs.agenda.locations import PlaceNames, is_online
from planfront.engine.model.faults import Answer, BadValueError, Fault, InputError, listing
from planfront.engine.model.validation import Inputs
from planfront.engine.time.clock import DAY_S
from planfront.engine.time.horizon import Horizon
from planfront.engine.time.spans import span_s, without

TripTime = Callable[[int, int], float]

ANYWHERE = -1

_UNTIL = re.compile(r"UNTIL=(\d{8})(?:T(\d{6})(Z?))?")
_HOURLY_OR_RARER = re.compile(r"(?!.*INTERVAL=0*(;|$)).*FREQ=(HOUR|DAI|WEEK|MONTH|YEAR)LY")
_SOON_OVER = re.compile(r"(?!.*INTERVAL=0*(;|$)).*COUNT=\d{1,5}(;|$)")


class Appointment(NamedTuple):
    start_s: float
    end_s: float
    id: str
    name: str
    place: int
    """It is `ANYWHERE` for a call."""
    row: int


class Calendar:
    """The appointments within the horizon.

    Those that clash are shortened with a warning, and not refused.
    """

    def __init__(self, inputs: Inputs, horizon: Horizon, home: int, trip_s: TripTime) -> None:
        self._given = inputs.tables["appointments"]
        self._horizon = horizon
        self._home = home
        self._trip_s = trip_s
        self._place_names = PlaceNames(inputs.tables["places"])
        self._elsewhere: dict[str, int] = {}
        """The locations that are none of the places, each with the first row that has it."""
        self.faults: list[Fault] = []
        entries = sorted(each for row in range(len(self._given)) for each in self._entries(row))
        self.days_off = [each for each in entries if self._given["all_day"][each.row]]
        timed = [each for each in entries if not self._given["all_day"][each.row]]
        self.appointments = list(self._one_after_another(timed))
        if self._elsewhere and not inputs.settings["meetings_at_home"]:
            locations = listing(map(repr, self._elsewhere))
            cause = f"Appointments are at {locations}, which are none of the places."
            remedy = "If you must travel there, add places of those names."
            question = self._given.fault(min(self._elsewhere.values()), "place", cause, remedy)
            answer = Answer("They need no travel", settings={"meetings_at_home": "yes"})
            self.faults.append(question.asking(answer))

    def trip_s(self, origin: int, target: int) -> float:
        return 0.0 if ANYWHERE in (origin, target) else self._trip_s(origin, target)

    def around(self, night: tuple[float, float]) -> tuple[float, float]:
        """The longest part of a night that the appointments leave at home."""
        away = tuple(
            (
                each.start_s - self.trip_s(self._home, each.place),
                each.end_s + self.trip_s(each.place, self._home),
            )
            for each in self.appointments
        )
        return max(without((night,), away), key=lambda span: span[1] - span[0], default=(0, 0))

    def _entries(self, row: int) -> list[Appointment]:
        given = self._given
        try:
            spans = [
                (start, *seconds)
                for start, end in self._occurrences(row)
                for seconds in [(self._horizon.seconds(start), self._horizon.seconds(end))]
                if seconds[1] > 0 and seconds[0] < self._horizon.length_s
            ]
        except BadValueError as error:
            raise InputError(given.fault(row, "", *error.args)) from None
        key = given["id"][row]
        name = given["name"][row] or given["id"][row]
        place = self._place(row) if spans and not given["all_day"][row] else self._home
        return [
            Appointment(start_s, end_s, key + suffix, name, place, row)
            for start, start_s, end_s in spans
            for suffix in [f"@{start:%Y-%m-%dT%H:%M}" if given["repeats"][row] else ""]
        ]

    def _occurrences(self, row: int) -> Iterator[tuple[datetime, datetime]]:
        """Yield an entry's starts and ends in local time. It repeats by its own zone's clocks."""
        given = self._given
        horizon = self._horizon
        start = given["start"][row]
        end = given["end"][row]
        if not isinstance(start, datetime) or not horizon.is_dated:
            remedy = "Give a date to its start, and to the setting start."
            raise BadValueError("An appointment needs a date.", remedy)
        if isinstance(end, time):
            start_s, end_s = span_s(start, end, may_be_instant=True)
            end = start + timedelta(seconds=end_s - start_s)
        is_long_over = max(start, end) < horizon.moment(-2 * DAY_S).replace(tzinfo=None)
        if is_long_over and not given["repeats"][row]:
            return
        if end < start:
            raise BadValueError("It ends before it starts.", "Correct one of the two times.")
        zone = _zone(given["time_zone"][row])
        starts = self._repeats(row, start, end - start, zone) if given["repeats"][row] else [start]
        for each in starts:
            first, last = (
                moment.replace(tzinfo=zone).astimezone(horizon.zone).replace(tzinfo=None)
                if zone and horizon.zone and 1 < moment.year < 9999
                else moment
                for moment in (each, each + (end - start))
            )
            yield first, last

    def _repeats(
        self, row: int, start: datetime, length: timedelta, zone: ZoneInfo | None
    ) -> list[datetime]:
        rule = self._given["repeats"][row].upper().removeprefix("RRULE:")
        first, last = (
            self._horizon.moment(seconds).replace(tzinfo=None)
            for seconds in (-86_400, self._horizon.length_s + 86_400)
        )
        try:
            if until := _UNTIL.search(rule):
                end = datetime.strptime(until[1] + (until[2] or "235959"), "%Y%m%d%H%M%S")
                if until[3] and end.year < 9999:
                    end = end.replace(tzinfo=UTC).astimezone(zone or self._horizon.zone or UTC)
                last = min(last, end.replace(tzinfo=None))
            if last < first - length:
                return [start]
            # Going through the minutes of many years would take too long.
            if not (_HOURLY_OR_RARER.match(rule) or _SOON_OVER.match(rule)):
                raise ValueError(rule)
            plain = ";".join(filter(None, _UNTIL.sub("", rule).split(";")))
            starts = rrulestr(plain, dtstart=start).between(first - length, last, inc=True)
            skipped = set(map(datetime.fromisoformat, self._given["except_on"][row]))
        except (ValueError, TypeError, IndexError, OverflowError):
            remedy = "Write them as FREQ=WEEKLY;BYDAY=MO,TH and as 2027-03-01|2027-03-08."
            raise BadValueError("Its repeats or their exceptions cannot be read.", remedy) from None
        return [
            each
            for each in sorted({start, *starts})
            if not skipped & {each, datetime.combine(each.date(), time())}
        ]

    def _place(self, row: int) -> int:
        text = self._given["place"][row] or ""
        number = self._place_names.find(text)
        if number is None and is_online(text):
            return ANYWHERE
        if number is None and text:
            self._elsewhere.setdefault(text, row)
        return self._home if number is None else number

    def _one_after_another(self, entries: list[Appointment]) -> Iterator[Appointment]:
        here = self._home
        free_s = 0.0
        before = "the start"
        # A trip can be made before a call as well as after it, but not during one.
        longest_gap_s = 0.0

        def ahead_s(place: int, gap_s: float) -> float:
            trip_s = self.trip_s(here, place)
            return trip_s if trip_s > gap_s else 0.0

        for entry in entries:
            start_s = max(entry.start_s, free_s + ahead_s(entry.place, longest_gap_s))
            home_s = self.trip_s(entry.place, self._home)
            if entry.place == ANYWHERE:
                home_s = ahead_s(self._home, max(longest_gap_s, start_s - free_s))
            end_s = min(entry.end_s, self._horizon.length_s - home_s)
            if (start_s, end_s) != entry[:2]:
                other = before if start_s > entry.start_s else "the end"
                outcome = "Only the rest of it is planned" if start_s < end_s else "It is left out"
                when = f"{self._horizon.moment(entry.start_s):%Y-%m-%d %H:%M}"
                cause = f"With travel, '{entry.name}' on {when} clashes with {other}. {outcome}."
                self._warn(entry.row, "", cause, "Move or remove one, if that is wrong.")
                if start_s >= end_s:
                    continue
            yield entry._replace(start_s=start_s, end_s=end_s)
            if entry.place == ANYWHERE:
                longest_gap_s = max(longest_gap_s, start_s - free_s)
            else:
                longest_gap_s = 0.0
                here = entry.place
            free_s = end_s
            before = f"'{entry.name}'"

    def _warn(self, row: int, column: str, cause: str, remedy: str) -> None:
        self.faults.append(self._given.fault(row, column, cause, remedy, "warning"))


def _zone(name: str | None) -> ZoneInfo | None:
    try:
        return ZoneInfo(name) if name else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        remedy = "Write it as Europe/Helsinki, or leave it blank for local time."
        raise BadValueError(f"There is no time zone '{name}'.", remedy) from None
