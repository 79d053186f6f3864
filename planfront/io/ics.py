"""A plan for calendar programs, as iCalendar."""

import math
import re
import uuid
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from planfront.engine.model.sheets import Sheet

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f]")


def write_calendar(path: Path, sheets: Sequence[Sheet], crs: str) -> None:
    """Times are in UTC, which every program shows in its user's zone. With no zone they float."""
    import icalendar  # It is slow to load.

    calendar = icalendar.Calendar()
    calendar.add("prodid", "-//Planfront//Planfront//EN")
    calendar.add("version", "2.0")
    for event in (event for sheet in sheets for event in sheet.events or ()):
        entry = icalendar.Event()
        entry.add("uid", str(uuid.uuid5(uuid.NAMESPACE_OID, f"planfront {event.key}")))
        entry.add("dtstamp", datetime.now(UTC).replace(microsecond=0))
        for name, moment in (("dtstart", event.start), ("dtend", event.end)):
            entry.add(name, moment.astimezone(UTC) if moment.tzinfo else moment)
        texts = {"summary": event.title, "location": event.place, "description": event.note}
        for name, text in texts.items():
            entry.add(name, _CONTROL.sub(" ", text))
        lon, lat = event.lonlat.round(7).tolist()
        if math.isfinite(lon):
            entry.add("geo", (lat, lon))
        calendar.add_component(entry)
    path.write_bytes(calendar.to_ical())
