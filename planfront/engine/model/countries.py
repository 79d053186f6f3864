"""The time zone and the country of a position, without a network."""

from datetime import datetime
from functools import cache
from importlib.resources import files

from opening_hours import OpeningHours

from planfront.engine.model.arrays import Floats


def zone_at(lonlat: Floats) -> str | None:
    """Find a position's time zone, on the map that the library for opening hours carries."""
    always = OpeningHours("24/7", coords=(float(lonlat[1]), float(lonlat[0])), auto_country=False)
    zone = next(always.intervals(datetime(2001, 1, 1)))[0].tzinfo
    return str(zone) if zone else None


def country_of(zone: str | None) -> str | None:
    """The two letters of the country that a time zone lies in."""
    return _countries().get(zone or "")


@cache
def _countries() -> dict[str, str]:
    lines = files("tzdata").joinpath("zoneinfo", "zone.tab").read_text("utf-8").splitlines()
    rows = (line.split("\t") for line in lines if not line.startswith("#"))
    return {row[2]: row[0] for row in rows}
