"""Trips between positions: a table of their ends, or GPS tracks that are cut into trips."""

from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import raise_unless_usable
from planfront.engine.model.fields import Field
from planfront.engine.model.job import TableSpec
from planfront.engine.model.records import TableValues
from planfront.engine.model.scenario import WGS84
from planfront.engine.model.validation import read_records
from planfront.engine.model.values.coordinates import metres_between
from planfront.engine.network.travel.calibration import Trips
from planfront.engine.time.clock import DAY_S, since_midnight_s
from planfront.io.read.source import Content, Source, content_of
from planfront.io.read.tables.geodata import read_geodata
from planfront.io.read.tables.raw import RawTable
from planfront.io.read.tables.reader import matching_of, read_raw, to_table

_ENDS = tuple(
    Field(
        f"{end}_{axis}", "number", f"{end} {axis}".capitalize(), "In degrees.", required=True,
        aliases=tuple(f"{other}_{axis}" for other in others), minimum=-most, maximum=most,
    )
    for end, others in (("from", ("start", "origin")), ("to", ("end", "destination")))
    for axis, most in (("lon", 180), ("lat", 90))
)  # fmt: skip
_DEPARTURE = Field(
    "departure",
    "time",
    "Departure",
    "When it set off.",
    aliases=("start", "start_time", "start_local"),
)
_OBSERVED = Field(
    "observed_s",
    "number",
    "Observed time",
    "How long it took.",
    "s",
    True,
    aliases=("duration_s",),
    minimum=0,
)
_TRIPS = TableSpec("trips", "Trips", "One row for each trip.", (*_ENDS, _DEPARTURE))
_RECORDED = replace(_TRIPS, own_columns=(*_ENDS, replace(_DEPARTURE, required=True), _OBSERVED))
_FIXES = TableSpec(
    "track_points",
    "GPS fixes",
    "One row for each position, with its time.",
    (
        Field(
            "time",
            "time",
            "Time",
            "When it was there.",
            required=True,
            aliases=("timestamp",),
            any_zone=True,
        ),
        Field("track", "text", "Track", "Whose it is.", aliases=("track_fid", "trip", "vehicle")),
    ),
    places=True,
)
# A track is cut into pieces of this length, and wherever it pauses or stands for longer.
_PIECE_S = 300.0
_PAUSE_S = 150.0
_STANDING_M = 30.0


class TripsFile(NamedTuple):
    raw: RawTable
    records: TableValues

    @property
    def ends(self) -> Floats:
        return np.array([self.records[each.name] for each in _ENDS], dtype=float).T


def read_trips(path: Path) -> TripsFile:
    return _checked(_TRIPS, read_raw(_TRIPS, Source(path)), path)


def read_recorded(path: Path) -> Trips:
    source = Source(path)
    if content_of(path) is Content.GEODATA:
        source = replace(source, layer="track_points") if path.suffix.lower() == ".gpx" else source
        return _cut(_checked(_FIXES, read_geodata(source, _FIXES.name, "Point"), path).records)
    raw = read_raw(_RECORDED, source)
    if not matching_of(_RECORDED, raw, source).headers.keys() >= {"from_lon", "to_lon"}:
        fixes = read_raw(_FIXES, source)
        if matching_of(_FIXES, fixes, source).headers.keys() >= {"x", "y", "time"}:
            return _cut(_checked(_FIXES, fixes, path).records)
    file = _checked(_RECORDED, raw, path)
    departures = file.records["departure"]
    return Trips(
        file.ends,
        np.array([since_midnight_s(each) % DAY_S for each in departures], dtype=float),
        np.array([isinstance(each, datetime) and each.weekday() > 4 for each in departures]),
        np.array(file.records["observed_s"], dtype=float),
        np.full(len(departures), np.nan),
    )


def _checked(spec: TableSpec, raw: RawTable, path: Path) -> TripsFile:
    records, faults = read_records(spec, to_table(spec, raw, Source(path), WGS84))
    raise_unless_usable(faults)
    return TripsFile(raw, records)


def _cut(fixes: TableValues) -> Trips:
    """Cut GPS tracks into trips.

    Times that name their zone, as those of GPX do, are taken in this computer's.
    """
    moments = [
        each.replace(tzinfo=UTC).astimezone().replace(tzinfo=None) if _names_zone(text) else each
        for each, text in zip(fixes["time"], fixes.table.column("time"), strict=True)
    ]
    at_s = [
        since_midnight_s(each) + DAY_S * (each.toordinal() if isinstance(each, datetime) else 1)
        for each in moments
    ]
    order = sorted(
        np.flatnonzero(np.isfinite(fixes.lonlat[:, 0])).tolist(),
        key=lambda row: (fixes["track"][row] or "", at_s[row]),
    )
    lonlat = fixes.lonlat[order]
    rows = []
    first = 0
    moved = 0
    metres = 0.0
    for at in range(1, len(order)):
        step_m = float(metres_between(lonlat[moved], lonlat[at]))
        is_new = fixes["track"][order[at]] != fixes["track"][order[moved]]
        if is_new or at_s[order[at]] - at_s[order[moved]] > _PAUSE_S:
            rows.append((order[first], order[moved], metres))
            first = at
            moved = at
            metres = 0.0
        elif step_m > _STANDING_M:
            # A piece begins when the vehicle does move off.
            first = (
                at - 1 if first == moved and not (rows and rows[-1][1] == order[first]) else first
            )
            moved = at
            metres = metres + step_m
            if at_s[order[at]] - at_s[order[first]] >= _PIECE_S:
                rows.append((order[first], order[at], metres))
                first = at
                metres = 0.0
    rows += [(order[first], order[moved], metres)] if order else []
    start, end = np.array([row[:2] for row in rows], dtype=np.int64).reshape(-1, 2).T
    seconds = np.array(at_s, dtype=float)
    return Trips(
        np.hstack([fixes.lonlat[start], fixes.lonlat[end]]),
        seconds[start] % DAY_S,
        (seconds[start] // DAY_S - 1) % 7 > 4,
        seconds[end] - seconds[start],
        np.array([row[2] for row in rows]),
    )


def _names_zone(text: str) -> bool:
    return len(text) > 16 and (text.endswith("Z") or "+" in text[16:] or "-" in text[16:])
