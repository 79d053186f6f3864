"""A GTFS feed's trains on all its days, with their tracks from its shapes and their halts."""

import csv
import io
import math
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from planfront.engine.jobs.rail.services import WEEKDAYS
from planfront.engine.jobs.rail.survey import distances_m
from planfront.engine.jobs.rail.typical import TYPICAL, least_running_s
from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import Fault, InputError, counted, refuse
from planfront.engine.model.values.coordinates import LocalPlane, metres_between
from planfront.io.files import Stamp, damaged, read_bytes, stamp_of
from planfront.io.jobs.rail.timetabled_meetings import Run, meet_on_the_line
from planfront.io.read.limits import require_table_size
from planfront.io.read.source import zip_members
from planfront.io.read.text import decode

Row = dict[str, object]

_DAY_COLUMNS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# By route_type. The extended types go by their hundreds.
_ANY_TRAIN = "train"
_KINDS = {
    0: "tram",
    1: "metro",
    2: _ANY_TRAIN,
    12: "metro",
    101: "high-speed",
    102: "intercity",
    103: "intercity",
    105: "intercity",
    106: "regional",
    109: "suburban",
}
_EXTENDED_KINDS = {1: _ANY_TRAIN, 4: "metro", 9: "tram"}
# From the slowest to the fastest, each with the longest way between stops that is usual for it.
_TRAINS = {"suburban": 5000, "regional": 20_000, "intercity": math.inf, "high-speed": math.inf}
_ROUNDING_S = 60
_SAME_LINE_M = 300.0
_RUNNING_MARGIN = 1.04
_MOST_HOURS = 240
_FARTHEST_STOP_M = 300.0
_LEAST_LEG_M = 10.0
_MALFORMED = (ArithmeticError, LookupError, ValueError, csv.Error)
_DAMAGED = (*_MALFORMED, zipfile.BadZipFile, OSError, EOFError, RuntimeError)


class Timetable(NamedTuple):
    tables: dict[str, list[Row]]
    busiest_day: date | None
    least_gap_s: float
    """From a train leaving a stop to the next arriving there."""
    remarks: list[str]


class _Call(NamedTuple):
    stop: str
    arrival_s: int | None
    departure_s: int | None
    passes: bool


class _Trip(NamedTuple):
    calls: list[_Call]
    track: str
    at_m: Floats


def is_feed(path: Path) -> bool:
    return read_bytes(path, 4) == b"PK\x03\x04" and "stop_times.txt" in _members(path)


def has_trains(path: Path) -> bool:
    """Whether this is a feed with a route on rails."""
    try:
        return is_feed(path) and bool(_Feed(path).route_kinds())
    except (*_DAMAGED, InputError):
        return False


def read_timetable(path: Path) -> Timetable:
    return _read(path, stamp_of(path))


@lru_cache(1)
def _read(path: Path, stamp: Stamp) -> Timetable:
    """Read a feed once, though each of the four tables asks for it."""
    try:
        return _Feed(path).timetable()
    except _DAMAGED as error:
        raise damaged(path, "a GTFS feed", error) from None


def _members(path: Path) -> dict[str, str]:
    names = sorted(zip_members(path), key=len, reverse=True)
    return {name.lower().rpartition("/")[2]: name for name in names}


class _Feed:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._members = _members(path)
        self._stops = {row["stop_id"]: row for row in self._rows("stops.txt", "stop_id")}
        self._lines: dict[str, Floats] = {}
        self._track_of: dict[str, str] = {}
        """By line: itself, or the one that it runs back along."""
        self._placed: dict[tuple[str, ...], tuple[str, Floats]] = {}

    def route_kinds(self) -> dict[str, str]:
        """The typical train of each route on rails."""
        return {
            row["route_id"]: kind
            for row in self._rows("routes.txt", "route_id", "route_type")
            for code in [int(row["route_type"])]
            if (kind := _KINDS.get(code) or _EXTENDED_KINDS.get(code // 100))
        }

    def timetable(self) -> Timetable:
        kinds = self.route_kinds()
        trips = self._rows("trips.txt", "trip_id", "route_id", "service_id")
        on_rails = {row["trip_id"]: row for row in trips if row["route_id"] in kinds}
        if not on_rails:
            raise refuse(
                "This feed has no trains, metros or trams.", "Choose another.", self._path.name
            )
        self._read_shapes({row.get("shape_id", "") for row in on_rails.values()})
        trains = list[Row]()
        stops = list[Row]()
        track_kinds = defaultdict[str, set[str]](set)
        calls_of = self._calls(on_rails)
        repeats = self._repeats()
        delays_s = list[int]()
        stays = defaultdict[object, list[tuple[int, int]]](list)
        placed = {
            key: _Trip(calls, *self._place(on_rails[key].get("shape_id", ""), calls))
            for key, calls in calls_of.items()
        }
        of_route = defaultdict[str, list[_Trip]](list)
        for key, own in placed.items():
            of_route[on_rails[key]["route_id"]].append(own)
        kinds = {route: _fitting_kind(kinds[route], own) for route, own in of_route.items()}
        runs = defaultdict[tuple[str, str], list[Run]](list)
        for key, (given, track, at_m) in placed.items():
            trip = on_rails[key]
            kind = kinds[trip["route_id"]]
            calls = _drivable(given, at_m, kind)
            delays_s += (
                (new.arrival_s or 0) - (old.arrival_s or 0)
                for old, new in zip(given, calls, strict=True)
                if new != old
            )
            track_kinds[track].add(kind)
            first_s = calls[0].departure_s or 0
            for start_s in repeats.get(key, [first_s]):
                name = f"{key}@{_clock(start_s)}" if key in repeats else key
                shift_s = start_s - first_s
                trains.append(
                    {
                        "id": name,
                        "track": track,
                        "departure": _clock(start_s),
                        "arrival": _clock(calls[-1].arrival_s, shift_s),
                        "from_m": at_m[0],
                        "to_m": at_m[-1],
                        "typical": kind,
                        "service": trip["service_id"],
                    }
                )
                stops += (
                    self._stop(name, *each, shift_s) for each in zip(calls, at_m, strict=True)
                )
                runs[track, trip["service_id"]].append(_run(calls, at_m, shift_s))
                for call in calls:
                    if call.arrival_s is not None and call.departure_s is not None:
                        place = track, at_m[0] < at_m[-1], call.stop, trip["service_id"]
                        stays[place].append((call.arrival_s + shift_s, call.departure_s + shift_s))
            require_table_size(self._path.name, len(stops), 8)
        services = list(self._services({str(train["service"]) for train in trains}))
        double = {track for (track, _), own in runs.items() if meet_on_the_line(own)}
        tracks = [self._track(name, own, name in double) for name, own in track_kinds.items()]
        remarks = [
            "A feed has no gradients, speed limits or rolling stock. The tracks are taken as "
            "level, and the trains as typical ones that may run at their top speed."
        ]
        if short := len(on_rails) - len(calls_of):
            remarks.append(f"Left out for want of two stops with times: {counted(short, 'trip')}.")
        if delays_s:
            remarks.append(
                "Some published times are too tight for a typical train. "
                f"Put back by up to {max(delays_s)} s: {counted(len(delays_s), 'arrival')}."
            )
        gaps_s = (
            then[0] - first[1] for own in stays.values() for first, then in pairwise(sorted(own))
        )
        tables = {"tracks": tracks, "trains": trains, "stops": stops, "services": services}
        return Timetable(
            tables, _busiest_day(trains, services), min(gaps_s, default=math.inf), remarks
        )

    def _rows(self, name: str, *needed: str) -> Iterator[dict[str, str]]:
        """Read one file of the feed. It may be missing if none of its columns is needed."""
        if name not in self._members and needed:
            raise refuse(f"The feed has no {name}.", "Download it again.", self._path.name)
        if name not in self._members:
            return
        with zipfile.ZipFile(self._path) as feed:
            text = decode(feed.read(self._members[name]), name)[0]
        rows = csv.reader(io.StringIO(text, newline=""))
        header = [cell.strip().lower() for cell in next(rows, [])]
        if missing := [column for column in needed if column not in header]:
            cause = f"Its {name} has no column {missing[0]}."
            raise refuse(cause, "Ask for a feed that follows the GTFS reference.", self._path.name)
        for cells in rows:
            if any(map(str.strip, cells)):
                yield dict.fromkeys(header, "") | dict(
                    zip(header, map(str.strip, cells), strict=False)
                )

    def _position(self, row: dict[str, str], prefix: str, key: str) -> tuple[float, float]:
        with suppress(KeyError, ValueError):
            lon, lat = (float(row[f"{prefix}_{axis}"]) for axis in ("lon", "lat"))
            if abs(lon) <= 180 and abs(lat) <= 90:
                return lon, lat
        cause = f"The position of {key} '{row[key]}' is missing or is no longitude and latitude."
        raise refuse(cause, "Correct it in the feed.", self._path.name)

    def _read_shapes(self, wanted: set[str]) -> None:
        points = defaultdict(list)
        for row in self._rows("shapes.txt"):
            if row["shape_id"] in wanted:
                lonlat = self._position(row, "shape_pt", "shape_id")
                points[row["shape_id"]].append([float(row["shape_pt_sequence"]), *lonlat])
        self._lines = {key: np.array(sorted(own))[:, 1:] for key, own in points.items() if own[1:]}

    def _calls(self, trips: dict[str, dict[str, str]]) -> dict[str, list[_Call]]:
        found = defaultdict(list)
        needed = ("trip_id", "stop_id", "stop_sequence")
        for number, row in enumerate(self._rows("stop_times.txt", *needed), start=2):
            if row["trip_id"] not in trips:
                continue
            try:
                arrival_s, departure_s = (
                    _seconds(row.get(f"{name}_time", "")) for name in ("arrival", "departure")
                )
                # A train that takes nobody on or off may still stand, as when it crosses another.
                passes = row.get("pickup_type") == row.get("drop_off_type") == "1"
                passes &= arrival_s is None or departure_s in (None, arrival_s)
                call = _Call(
                    self._stops[row["stop_id"]]["stop_id"],
                    departure_s if arrival_s is None else arrival_s,
                    arrival_s if departure_s is None else departure_s,
                    passes,
                )
                found[row["trip_id"]].append((int(row["stop_sequence"]), call))
            except (KeyError, ValueError):
                cause = (
                    "This row of stop_times.txt has an unknown stop, or a time that cannot be read."
                )
                raise InputError(
                    Fault(cause, "Correct it in the feed.", self._path.name, number)
                ) from None
        ordered = {
            key: [call for _, call in sorted(own, key=lambda each: each[0])]
            for key, own in found.items()
        }
        return {
            key: calls
            for key, calls in ordered.items()
            if calls[1:] and None not in (calls[0].departure_s, calls[-1].arrival_s)
        }

    def _repeats(self) -> dict[str, list[int]]:
        """The departures of the trips that run at a frequency."""
        found = defaultdict[str, list[int]](list)
        for row in self._rows("frequencies.txt"):
            first_s, last_s = (_seconds(row[name]) or 0 for name in ("start_time", "end_time"))
            found[row["trip_id"]] += range(first_s, last_s, max(30, int(row["headway_secs"])))
        return found

    def _place(self, shape: str, calls: list[_Call]) -> tuple[str, Floats]:
        """A trip's track, and its stops along it. With no shape that fits, it runs straight."""
        stops = [call.stop for call in calls]
        if (key := (shape, *stops)) not in self._placed:
            rows = [self._stops[stop] for stop in stops]
            lonlat = np.array([self._position(row, "stop", "stop_id") for row in rows])
            at_m = _along(self._lines[shape], lonlat) if shape in self._lines else None
            if at_m is None:
                shape = f"{stops[0]} to {stops[-1]}"
                while not np.array_equal(self._lines.setdefault(shape, lonlat), lonlat):
                    shape += "'"
                at_m = distances_m(lonlat)
            if (track := self._outward_line(shape)) != shape:
                back_m = _along(self._lines[track], lonlat)
                shape, at_m = (shape, at_m) if back_m is None else (track, back_m)
            self._placed[key] = shape, np.floor(at_m)
        return self._placed[key]

    def _outward_line(self, name: str) -> str:
        """Find the line that this one runs back along, so that both ways share a track."""
        if name not in self._track_of:
            paired = {track for line, track in self._track_of.items() if track != line}
            free = (line for line, track in self._track_of.items() if line == track not in paired)
            lonlat = self._lines[name]
            outward = (line for line in free if _runs_back(lonlat, self._lines[line]))
            self._track_of[name] = next(outward, name)
        return self._track_of[name]

    def _stop(self, train: str, call: _Call, at_m: float, shift_s: int) -> Row:
        return {
            "train": train,
            "name": self._stops[call.stop].get("stop_name") or call.stop,
            "at_m": at_m,
            "dwell_s": (call.departure_s or 0) - (call.arrival_s or 0),
            "arrival": _clock(call.arrival_s, shift_s),
            "departure": "" if call.passes else _clock(call.departure_s, shift_s),
            "passes": call.passes,
        }

    def _track(self, name: str, kinds: set[str], is_double: bool) -> Row:
        lonlat = self._lines[name]
        return {
            "track": name,
            "length_m": np.ceil(distances_m(lonlat)[-1]),
            "gradient_permille": 0,
            "limit_kmh": max(TYPICAL[kind]["max_kmh"] for kind in kinds),
            "single": False if is_double else None,
            "line": shapely.to_wkt(shapely.LineString(lonlat), 6),
        }

    def _services(self, used: set[str]) -> Iterator[Row]:
        for row in self._rows("calendar.txt"):
            days = [
                day
                for day, column in zip(WEEKDAYS, _DAY_COLUMNS, strict=True)
                if int(row[column]) == 1
            ]
            if row["service_id"] in used and days:
                first, last = (date.fromisoformat(row[name]) for name in ("start_date", "end_date"))
                yield {
                    "service": row["service_id"],
                    "from": first,
                    "until": last,
                    "days": days,
                    "runs": True,
                }
        for row in self._rows("calendar_dates.txt"):
            if row["service_id"] in used:
                day = date.fromisoformat(row["date"])
                runs = row["exception_type"] == "1"
                yield {
                    "service": row["service_id"],
                    "from": day,
                    "until": day,
                    "days": [],
                    "runs": runs,
                }


def _runs_back(line: Floats, other: Floats) -> bool:
    if metres_between(line[[0, -1]], other[[-1, 0]]).max() > _SAME_LINE_M:
        return False
    plane = LocalPlane(line)
    lines = [shapely.LineString(plane.project(lonlat)) for lonlat in (line, other)]
    is_ring = metres_between(line[0], line[-1]) <= _SAME_LINE_M
    return not is_ring and shapely.hausdorff_distance(*lines) <= _SAME_LINE_M


def _run(calls: list[_Call], at_m: Floats, shift_s: int) -> Run:
    timed = [
        (own_m, time_s + shift_s)
        for call, own_m in zip(calls, at_m, strict=True)
        for time_s in (call.arrival_s, call.departure_s)
        if time_s is not None
    ]
    timed_m, time_s = np.array(timed, dtype=float).T
    return Run(timed_m, time_s, at_m)


def _fitting_kind(kind: str, trips: list[_Trip]) -> str:
    """Choose a route's train by the way between its stops, or a faster one if its times need it."""
    kinds = list(_TRAINS)
    if kind == _ANY_TRAIN:
        leg_m = np.median([np.ptp(trip.at_m) / (len(trip.at_m) - 1) for trip in trips])
        kind = next(name for name, longest_m in _TRAINS.items() if leg_m <= longest_m)
    if kind not in kinds:
        return kind

    def lateness_s(name: str) -> int:
        late_s = (
            (new.arrival_s or 0) - (old.arrival_s or 0)
            for calls, _, at_m in trips
            for old, new in zip(calls, _drivable(calls, at_m, name), strict=True)
        )
        return max(late_s)

    late_s = {name: lateness_s(name) for name in kinds[kinds.index(kind) :]}
    return next(name for name in late_s if late_s[name] <= min(late_s.values()) + _ROUNDING_S)


def _drivable(calls: list[_Call], at_m: Floats, kind: str) -> list[_Call]:
    """Put back the times that such a train cannot keep. It keeps its dwell at every stop."""
    kept = [calls[0]]
    free_s = float(calls[0].departure_s or 0)
    from_m = at_m[0]
    for call, to_m in zip(calls[1:], at_m[1:], strict=True):
        needed_s = _RUNNING_MARGIN * least_running_s(kind, max(1.0, abs(to_m - from_m)))
        if call.passes and len(kept) < len(calls) - 1:
            if call.arrival_s is not None and call.arrival_s < (passed_s := free_s + needed_s):
                call = call._replace(arrival_s=math.ceil(passed_s), departure_s=math.ceil(passed_s))
            kept.append(call)
            continue
        free_s += needed_s
        if call.arrival_s is not None and call.departure_s is not None:
            late_s = max(0, math.ceil(free_s - call.arrival_s))
            free_s = call.departure_s + late_s
            call = call._replace(arrival_s=call.arrival_s + late_s, departure_s=free_s)
        kept.append(call)
        from_m = to_m
    return kept


def _along(line: Floats, stops: Floats) -> Floats | None:
    """Place the stops along a line in metres, in either direction, or give None if they do not fit.

    A line can pass a stop twice, so the order is kept by dynamic programming.
    """
    plane = LocalPlane(line)
    line_m = distances_m(line)
    corners = plane.project(line)
    points = plane.project(stops)
    steps = np.diff(corners, axis=0)
    offsets = points[:, None] - corners[:-1]
    shares = np.clip((offsets * steps).sum(axis=2) / np.maximum((steps**2).sum(axis=1), 1e-9), 0, 1)
    away_m = np.linalg.norm(offsets - shares[..., None] * steps, axis=2)
    for order in (slice(None), slice(None, None, -1)):
        totals = away_m[order].copy()
        for stop in range(1, len(totals)):
            totals[stop] += np.minimum.accumulate(totals[stop - 1])
        pieces = [int(totals[-1].argmin())]
        for row in totals[-2::-1]:
            pieces.append(int(row[: pieces[-1] + 1].argmin()))
        chosen = np.arange(len(stops)), np.array(pieces[::-1])[order]
        at_m = line_m[chosen[1]] + shares[chosen] * np.diff(line_m)[chosen[1]]
        if away_m[chosen].max() <= _FARTHEST_STOP_M and np.diff(at_m[order]).min() > _LEAST_LEG_M:
            return at_m
    return None


def _busiest_day(trains: list[Row], services: list[Row]) -> date | None:
    """Find the busiest day of the feed's first fortnight."""
    counts = Counter(train["service"] for train in trains)
    running = defaultdict[date, Counter[object]](Counter)
    firsts = [row["from"] for row in services if isinstance(row["from"], date)]
    for row, count in ((row, count) for row in services for count in range(14)):
        first = row["from"]
        last = row["until"]
        days = row["days"]
        day = min(firsts) + timedelta(count)
        assert isinstance(first, date) and isinstance(last, date) and isinstance(days, list)
        if first <= day <= last and WEEKDAYS[day.weekday()] in (days or WEEKDAYS):
            running[day][row["service"]] += 1 if row["runs"] else -len(services)
    return max(
        sorted(running), key=lambda day: sum(counts[each] for each in +running[day]), default=None
    )


def _seconds(text: str) -> int | None:
    if not text:
        return None
    hours, minutes, seconds, *_ = (*map(int, text.split(":")), 0)
    if not (0 <= hours <= _MOST_HOURS and 0 <= minutes < 60 and 0 <= seconds <= 60):
        raise ValueError(f"{text} is no time")
    return 3600 * hours + 60 * minutes + seconds


def _clock(seconds: int | None, shift_s: int = 0) -> str:
    if seconds is None:
        return ""
    minutes, second = divmod(seconds + shift_s, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"
