"""The time zone and the country of a position, without a network, and its changing clocks."""

import math
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo, available_timezones

from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import refuse, suggest
from planfront.engine.time.clock import DAY_S, clock_text


def zone_at(lonlat: Floats) -> str | None:
    """Find a position's time zone, on the map that the library for opening hours carries."""
    from opening_hours import OpeningHours  # It is slow to load.

    if not math.isfinite(lonlat[0]):
        return None
    always = OpeningHours("24/7", coords=(float(lonlat[1]), float(lonlat[0])), auto_country=False)
    zone = next(always.intervals(datetime(2001, 1, 1)))[0].tzinfo
    return str(zone) if zone else None


def zone_named(name: str | None, home: Floats) -> ZoneInfo | None:
    """Give the zone that a setting names, or else that of this position."""
    if name is not None and name not in (known := available_timezones()):
        raise refuse(f"There is no time zone '{name}'.", suggest(name, sorted(known)))
    found = name or zone_at(home)
    return ZoneInfo(found) if found else None


class WallClock:
    """Converts between what clocks show and the seconds that really pass, from one midnight.

    The two agree at `start_s`. They part if the clocks change between then and `end_s`.
    """

    def __init__(
        self,
        zone: ZoneInfo | None = None,
        day: date | None = None,
        start_s: float = 0,
        end_s: float = 0,
    ) -> None:
        self._zone = zone
        self._start_s = start_s
        self._midnight = datetime.combine(day or date.min, time())
        days_s = (*range(int(start_s), int(end_s), 7 * DAY_S), end_s)
        self.changes = bool(zone and day) and len({self._at(s).utcoffset() for s in days_s}) > 1

    def passed_s(self, shown_s: float) -> float:
        """A time that the clocks skip falls on the moment at which they do."""
        if not (self.changes and self._start_s < shown_s < math.inf):
            return shown_s
        moment = self._at(shown_s)
        if moment.astimezone(UTC).astimezone(self._zone).hour != moment.hour:
            moment = moment.replace(minute=0, second=0, microsecond=0)
        return self._start_s + moment.timestamp() - self._at(self._start_s).timestamp()

    def shown_s(self, passed_s: float) -> float:
        if not (self.changes and self._start_s < passed_s < math.inf):
            return passed_s
        stamp = self._at(self._start_s).timestamp() + passed_s - self._start_s
        moment = datetime.fromtimestamp(stamp, self._zone).replace(tzinfo=None)
        return (moment - self._midnight).total_seconds()

    def text(self, passed_s: float) -> str:
        return clock_text(self.shown_s(passed_s))

    def _at(self, shown_s: float) -> datetime:
        return (self._midnight + timedelta(seconds=shown_s)).replace(tzinfo=self._zone)


def country_of(zone: str | None) -> str | None:
    """The two letters of the country that a time zone lies in."""
    return _countries().get(zone or "")


@cache
def _countries() -> dict[str, str]:
    lines = files("tzdata").joinpath("zoneinfo", "zone.tab").read_text("utf-8").splitlines()
    rows = (line.split("\t") for line in lines if not line.startswith("#"))
    return {row[2]: row[0] for row in rows}
