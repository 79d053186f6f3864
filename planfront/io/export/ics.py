"""A plan for calendar programs, as iCalendar."""

import math
import re
import uuid
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from planfront.engine.report.sheets import Diary, Event, Sheet

PRODUCT = "-//Planfront//Planfront//EN"
OWN_UID_ENDING = "@planfront"
"""Calendars keep an entry's id, whatever else they drop, so this shows that it is ours."""

_FIRST_SEQUENCE = datetime(2025, 1, 1, tzinfo=UTC)
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f]")


def write_calendar(path: Path, sheets: Sequence[Sheet], replaced: Path) -> None:
    """Write a calendar. It cancels the entries that only the file which it replaces has.

    Times are in UTC, which every program shows in its user's zone. With no zone they float.
    """
    import icalendar  # It is slow to load.

    calendar = icalendar.Calendar()
    calendar.add("prodid", PRODUCT)
    calendar.add("version", "2.0")
    now = datetime.now(UTC).replace(microsecond=0)
    for diary in filter(None, (sheet.diary for sheet in sheets)):
        entries = {
            _uid(diary, event.key): _entry(event, sheets[0].warning) for event in diary.events
        }
        sequence = max(0, int((now - _FIRST_SEQUENCE).total_seconds()))
        for uid, old in _still_to_come(replaced, diary).items():
            sequence = max(sequence, int(old.get("sequence", 0)) + 1)
            if uid not in entries:
                entries[uid] = _cancelled(old)
        for uid, entry in entries.items():
            entry.add("uid", uid)
            entry.add("dtstamp", now)
            # A calendar takes an entry for a newer one only if this number has grown.
            entry.add("sequence", sequence)
            calendar.add_component(entry)
    path.write_bytes(calendar.to_ical())


def _uid(diary: Diary, key: str) -> str:
    return f"{_digest(diary.key + key)}{_ending(diary)}"


def _ending(diary: Diary) -> str:
    return f".{_digest(diary.key)[:12]}{OWN_UID_ENDING}"


def _digest(text: str) -> str:
    return uuid.uuid5(uuid.NAMESPACE_OID, f"planfront {text}").hex


def _entry(event: Event, warning: str) -> Any:
    import icalendar

    entry = icalendar.Event()
    for name, moment in (("dtstart", event.start), ("dtend", event.end)):
        entry.add(name, moment.astimezone(UTC) if moment.tzinfo else moment)
    title = _CONTROL.sub(" ", event.title)
    entry.add("summary", title)
    if event.is_cancelled:
        return _cancelled(entry)
    entry.add("status", "CONFIRMED")
    entry.add("location", _CONTROL.sub(" ", event.place))
    entry.add("description", _CONTROL.sub(" ", f"{event.note} {warning}".strip()))
    lon, lat = event.lonlat.round(7).tolist()
    if math.isfinite(lon):
        entry.add("geo", (lat, lon))
    if event.remind_s is not None:
        alarm = icalendar.Alarm()
        alarm.add("action", "DISPLAY")
        alarm.add("description", title)
        alarm.add("trigger", -timedelta(minutes=math.ceil(event.remind_s / 60)))
        entry.add_component(alarm)
    return entry


def _cancelled(old: Any) -> Any:
    import icalendar

    entry = icalendar.Event({name: old[name] for name in ("dtstart", "dtend", "summary")})
    entry.add("status", "CANCELLED")
    entry.add("transp", "TRANSPARENT")
    return entry


def _still_to_come(path: Path, diary: Diary) -> dict[str, Any]:
    """Read this diary's entries from an earlier export, if the file is one."""
    import icalendar

    with suppress(OSError, ValueError, TypeError, LookupError):
        entries: list[Any] = icalendar.Calendar.from_ical(path.read_bytes()).walk("VEVENT")
        own = (entry for entry in entries if str(entry["uid"]).endswith(_ending(diary)))
        return {
            str(entry["uid"]): entry for entry in own if diary.since <= entry.start < diary.until
        }
    return {}
