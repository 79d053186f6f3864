"""An iCalendar file as a table of appointments. Repeats stay rules, to serve any week."""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta, tzinfo
from typing import Any

from dateutil.rrule import rrulestr

from planfront.engine.jobs.agenda.job import APPOINTMENTS
from planfront.engine.model.faults import Answer, Fault, counted, listing, refuse
from planfront.engine.model.fields import as_text
from planfront.engine.model.job import TableSpec
from planfront.engine.time.weekdays import NAMES
from planfront.io.export.ics import OWN_UID_ENDING, PRODUCT
from planfront.io.files import damaged, read_bytes
from planfront.io.jobs.agenda.calendar_zones import ZoneNames
from planfront.io.jobs.agenda.entry_kinds import is_call, is_leave, is_occasion, is_whole_day
from planfront.io.read.limits import require_table_size
from planfront.io.read.source import Source, plain_start
from planfront.io.read.tables.raw import RawTable
from planfront.io.read.text import decode

Row = dict[str, Any]

_MALFORMED = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)
_LOCAL = "local"
_MOST_COUNTED = 10_000
_COLUMNS = [column.name for column in APPOINTMENTS.columns]


def is_calendar(source: Source) -> bool:
    return plain_start(read_bytes(source.path, 64)).upper().startswith(b"BEGIN:VCALENDAR")


def read_calendar(spec: TableSpec, source: Source) -> RawTable | None:
    """Read a calendar as a table, or give None if the file is no calendar."""
    if not is_calendar(source):
        return None
    import icalendar  # It is slow to load.

    file = source.path.name
    if spec != APPOINTMENTS:
        cause = f"It is a calendar, and not a table of {spec.name}."
        raise refuse(cause, "Import it as the appointments of an agenda.", file)
    text = decode(read_bytes(source.path), file, source.encoding)[0]
    # A space at the end of a line counts only where the next line continues it.
    text = re.sub(r"(?<![ \t])[ \t]+\n(?![ \t])", "\n", re.sub(r"\r\n?", "\n", text))
    try:
        calendars = icalendar.Calendar.from_ical(text.strip().encode(), multiple=True)
        if not calendars:
            raise ValueError("it breaks off")
        reader = _EventReader(source)
        rows = [row for calendar in calendars for row in reader.rows(calendar)]
    except _MALFORMED as error:
        raise damaged(source.path, "a calendar", error) from None
    require_table_size(file, len(rows), len(_COLUMNS))
    seen = Counter[str]()
    for row in rows:
        seen[key := row["id"]] += 1
        row["id"] = key if seen[key] == 1 else f"{key} ({seen[key]})"
    columns = {name: [as_text(row.get(name)) for row in rows] for name in _COLUMNS}
    return RawTable(file, columns, [row["number"] for row in rows], typed=True, notes=reader.notes)


class _EventReader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._file = source.path.name
        self._zones = ZoneNames()
        self.notes: list[Fault] = []

    def rows(self, calendar: Any) -> list[Row]:
        """Give the table's rows.

        An occurrence that was moved or cancelled becomes an exception to its series.
        """
        events = list(enumerate(calendar.walk("VEVENT"), start=1))
        events = self._without_own(calendar, events)
        replaced: dict[str, list[date]] = {}
        series: dict[str, list[Any]] = {}
        for _, event in events:
            key = str(event.get("UID"))
            if "RECURRENCE-ID" not in event or _changes_the_rest(event):
                series.setdefault(key, []).append(event)
            else:
                replaced.setdefault(key, []).append(event["RECURRENCE-ID"].dt)
        owner = self._owner(calendar, events)
        busy = [(number, event) for number, event in events if _takes_time(event, owner)]
        if free := len(events) - len(busy):
            entries = counted(free, "entry", "entries")
            cause = f"Left out as cancelled, declined, shown as free or a birthday: {entries}."
            self._note(None, cause, "Mark those as busy that should block time.")
        if leave := [str(event.get("SUMMARY")) for _, event in busy if _is_free(event)]:
            cause = f"Taken as days off, though shown as free: {listing(dict.fromkeys(leave))}."
            self._note(None, cause, "Remove the rows of those that are not your own leave.")
        rows: list[Row] = []
        for number, event in busy:
            try:
                key = str(event.get("UID"))
                rows += self._rows_of(event, number, replaced.get(key, []), series.get(key, []))
            except _MALFORMED:
                cause = f"The times of '{event.get('SUMMARY', '')}' cannot be read."
                self.notes.append(Fault(cause, "Mend it in the calendar.", self._file, number))
        return rows

    def _without_own(self, calendar: Any, events: list[tuple[int, Any]]) -> list[tuple[int, Any]]:
        """Leave out the entries that Planfront wrote, since their tasks are planned afresh."""
        is_export = str(calendar.get("PRODID")) == PRODUCT
        others = [
            (number, event)
            for number, event in events
            if not (is_export or str(event.get("UID")).endswith(OWN_UID_ENDING))
        ]
        if own := len(events) - len(others):
            cause = f"Left out, as Planfront wrote them: {counted(own, 'entry', 'entries')}."
            self._note(None, cause, "To keep a visit where it is, lock it.")
        return others

    def _owner(self, calendar: Any, events: list[tuple[int, Any]]) -> str:
        """Find whose calendar it is, which matters where somebody has declined an invitation."""
        named = (self._source.owner or str(calendar.get("X-WR-CALNAME", ""))).casefold()
        declining = sorted({each for _, event in events for each in _people(event, "DECLINED")})
        if self._source.owner or "@" in named or not declining:
            return named
        meetings = [people for _, event in events if (people := _people(event))]
        in_all = set.intersection(*meetings)
        # The owner is in every meeting. Anyone else who is may only be a close colleague.
        if len(in_all) == 1 or in_all.isdisjoint(declining):
            return min(in_all, default="")
        question = Fault("Some invitations were declined. Whose calendar is this?", "", self._file)
        self.notes.append(
            question.asking(*(Answer(each, {"owner": each}) for each in sorted(in_all)))
        )
        return ""

    def _rows_of(
        self, event: Any, number: int, replaced: list[date], series: list[Any]
    ) -> Iterator[Row]:
        """`series` has the entry that repeats, and those that change it from one day on."""
        if any(name in ("RRULE", "EXDATE", "RDATE", "DTEND") for name, _ in event.errors):
            raise ValueError("a time is malformed")
        start = event.start
        end = event.end
        key = str(event.get("UID") or f"entry {number}")
        zone = getattr(start, "tzinfo", None)
        zone_name = self._zone_name(event, number)
        first = _on_clock(start, zone)
        last = _on_clock(end, zone)
        place = " ".join(str(event.get("LOCATION", "")).replace("\n", ", ").split())
        row = {
            "number": number,
            "id": key,
            "name": str(event.get("SUMMARY", "")),
            "place": place or ("online" if is_call(event) else ""),
            "start": first,
            "end": last,
            "all_day": is_whole_day(event) or is_leave(event),
            "time_zone": zone_name,
        }
        was = _begins(event, zone)
        whole = event
        if "RECURRENCE-ID" in event:
            row["id"] = f"{key}@{was:%Y-%m-%dT%H:%M}"
            whole = next((each for each in series if "RECURRENCE-ID" not in each), None)
            if whole is None or not _changes_the_rest(event):
                yield row
                return
        shift = first - was
        skipped = [_on_clock(each, zone) + shift for each in (*whole.exdates, *replaced)]
        later = (_begins(each, zone) for each in series if _changes_the_rest(each))
        ends = min((each for each in later if each > was), default=None)
        rules = whole.get("RRULE", [])
        for rule in rules if isinstance(rules, list) else [rules]:
            repeats = rule.to_ical().decode()
            if any(map(_changes_the_rest, series)):
                repeats = _part_of(rule, _begins(whole, zone), zone, ends, shift)
            yield {**row, "repeats": repeats, "except_on": skipped}
        if not rules and first not in skipped:
            yield row
        for extra, extra_end in event.rdates:
            if (begin := _on_clock(extra, zone)) not in (*skipped, first):
                finish = _on_clock(extra_end, zone) if extra_end else begin + (last - first)
                yield {**row, "id": f"{key}@{begin:%Y-%m-%dT%H:%M}", "start": begin, "end": finish}

    def _zone_name(self, event: Any, number: int) -> str:
        start = event.start
        written = str(event["DTSTART"].params.get("TZID", ""))
        if not isinstance(start, datetime) or not (start.tzinfo or written):
            return ""
        name = self._zones.of(start, written) or self._source.time_zone
        if name is None and not any(note.column == "TZID" for note in self.notes):
            cause = f"The time zone '{written}' is none that Planfront knows. Is it your own?"
            question = Fault(cause, "Or name the zone in that option.", self._file, number, "TZID")
            self.notes.append(question.asking(Answer("Yes", {"time_zone": _LOCAL})))
        return "" if name in (None, _LOCAL) else str(name)

    def _note(self, number: int | None, cause: str, remedy: str) -> None:
        self.notes.append(Fault(cause, remedy, self._file, number, level="warning"))


def _is_free(event: Any) -> bool:
    marks = {str(event.get(name, "")).upper() for name in ("TRANSP", "X-MICROSOFT-CDO-BUSYSTATUS")}
    return not marks.isdisjoint({"TRANSPARENT", "FREE", "WORKINGELSEWHERE"})


def _takes_time(event: Any, owner: str) -> bool:
    if str(event.get("STATUS")).upper() == "CANCELLED" or owner in _people(event, "DECLINED"):
        return False
    try:
        return is_leave(event) or not (_is_free(event) or is_occasion(event))
    except _MALFORMED:  # If it matters, its times are reported when its rows are made.
        return not _is_free(event)


def _people(event: Any, reply: str = "") -> set[str]:
    """List the addresses of those in a meeting, or only of those who gave this reply."""
    invited = event.get("ATTENDEE", [])
    people = [*(invited if isinstance(invited, list) else [invited]), event.get("ORGANIZER")]
    return {
        str(person).casefold().removeprefix("mailto:")
        for person in filter(None, people)
        if reply in ("", str(person.params.get("PARTSTAT")).upper())
    }


def _changes_the_rest(event: Any) -> bool:
    return "RECURRENCE-ID" in event and "RANGE" in event["RECURRENCE-ID"].params


def _begins(event: Any, zone: tzinfo | None) -> datetime:
    """Give the first occurrence that an entry is about, as its series would have had it."""
    return _on_clock(event["RECURRENCE-ID"].dt if "RECURRENCE-ID" in event else event.start, zone)


def _part_of(
    rule: Any, first: datetime, zone: tzinfo | None, ends: datetime | None, shift: timedelta
) -> str:
    """Write the rule of a series for the part that stops before `ends`, and is moved by `shift`."""
    part = type(rule)(rule)
    lasts = [ends - timedelta(seconds=1)] if ends else []
    if "UNTIL" in part:
        until = part.pop("UNTIL")[0]
        whole_day = timedelta() if isinstance(until, datetime) else timedelta(hours=23, minutes=59)
        lasts.append(_on_clock(until, zone) + whole_day)
    elif "COUNT" in part and part["COUNT"][0] <= _MOST_COUNTED:
        lasts.append(rrulestr(part.to_ical().decode(), dtstart=first)[-1])
        del part["COUNT"]
    if lasts:
        part["UNTIL"] = [min(lasts) + shift]
    days = ((first + shift).date() - first.date()).days
    if "BYDAY" in part:
        codes = [name[:2].upper() for name in NAMES]
        part["BYDAY"] = [
            day[:-2] + codes[(codes.index(day[-2:]) + days) % 7] for day in part["BYDAY"]
        ]
    if "BYMONTHDAY" in part:
        part["BYMONTHDAY"] = [day + days for day in part["BYMONTHDAY"]]
    return part.to_ical().decode()


def _on_clock(moment: date, zone: tzinfo | None) -> datetime:
    """Convert a moment to what the zone's clocks show. A whole day begins at midnight."""
    if not isinstance(moment, datetime):
        return datetime.combine(moment, time())
    return (moment.astimezone(zone) if zone and moment.tzinfo else moment).replace(tzinfo=None)
