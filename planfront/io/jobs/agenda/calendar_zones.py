"""Find the usual name of a time zone that a calendar names or defines in its own way."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo, available_timezones

_DAYS_COMPARED = 366


class ZoneNames:
    def __init__(self) -> None:
        self._known = available_timezones()
        self._found: dict[tuple[str, int], str | None] = {}

    def of(self, moment: datetime, written: str) -> str | None:
        """Name the zone of a time, which the file calls `written`. It is None if none is alike."""
        key = written, moment.year
        if key not in self._found:
            self._found[key] = self._find(moment, written)
        return self._found[key]

    def _find(self, moment: datetime, written: str) -> str | None:
        from icalendar.timezone.windows_to_olson import WINDOWS_TO_OLSON

        if not written:
            return "UTC"
        for name in (written, WINDOWS_TO_OLSON.get(written), getattr(moment.tzinfo, "key", None)):
            if name in self._known:
                return name
        if moment.tzinfo is None:
            return None
        noon = moment.replace(month=1, day=1, hour=12, tzinfo=None)
        days = [noon + timedelta(count) for count in range(_DAYS_COMPARED)]
        offsets = [day.replace(tzinfo=moment.tzinfo).utcoffset() for day in days]
        # The zones that Windows offers are the best known of those that are alike.
        for name in dict.fromkeys([*WINDOWS_TO_OLSON.values(), *sorted(self._known)]):
            if name in self._known and all(
                ZoneInfo(name).utcoffset(day) == offset
                for day, offset in zip(days, offsets, strict=True)
            ):
                return name
        return None
