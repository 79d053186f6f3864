"""A plan for calendar programs, as iCalendar."""

import math
import re
import uuid
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from planfront.engine.report.sheets import Sheet

_FIRST_SEQUENCE = datetime(2025, 1, 1, tzinfo=UTC)
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f]")


def write_calendar(path: Path, sheets: Sequence[Sheet], crs: str) -> None:
    """Write a calendar.

    Times are in UTC, which every program shows in its user's zone. With no zone they float.
    """
    import icalendar  # It is slow to load.

    calendar = icalendar.Calendar()
    now = datetime.now(UTC).replace(microsecond=0)
    calendar.add("prodid", "-//Planfront//Planfront//EN")
    calendar.add("version", "2.0")
    for event in (event for sheet in sheets for event in sheet.events or ()):
        entry = icalendar.Event()
        entry.add("uid", str(uuid.uuid5(uuid.NAMESPACE_OID, f"planfront {event.key}")))
        entry.add("dtstamp", now)
        # A calendar takes an entry for a newer one only if this number has grown.
        entry.add("sequence", max(0, int((now - _FIRST_SEQUENCE).total_seconds())))
        for name, moment in (("dtstart", event.start), ("dtend", event.end)):
            entry.add(name, moment.astimezone(UTC) if moment.tzinfo else moment)
        texts = {
            "summary": event.title,
            "location": event.place,
            "description": f"{event.note} {sheets[0].warning}".strip(),
        }
        for name, text in texts.items():
            entry.add(name, _CONTROL.sub(" ", text))
        lon, lat = event.lonlat.round(7).tolist()
        if math.isfinite(lon):
            entry.add("geo", (lat, lon))
        calendar.add_component(entry)
    path.write_bytes(calendar.to_ical())
