"""A rail plan as output tables."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import shapely

from planfront.engine.jobs.rail.advice.instructions import followed
from planfront.engine.jobs.rail.advice.phases import Phase
from planfront.engine.jobs.rail.driving.mesh import crawl_speed
from planfront.engine.jobs.rail.driving.runs import Driver, Runs
from planfront.engine.jobs.rail.evaluate import Motion, interval_kwh, motion_of, read
from planfront.engine.jobs.rail.plan import RailPlan
from planfront.engine.jobs.rail.problem import Problem
from planfront.engine.jobs.rail.survey import distances_m
from planfront.engine.jobs.rail.trains import KMH, Track, Train
from planfront.engine.model.arrays import Floats
from planfront.engine.model.values.coordinates import to_lonlat
from planfront.engine.report.sheets import Cell, Heading, MappedRow, Sheet, mapped_sheet
from planfront.engine.time.clock import clock_text

SAFETY = "Signals, speed limits and operating rules always take precedence over this advice."

_HOW_TO_DRIVE = (
    "To hold a speed, power up to it or coast down to it, within the limits. Downhill, let the "
    "train roll. Brake only for limits and stops. Do not coast below the lowest speed."
)
_TRAIN = Heading("train", "Train", refers_to="trains")
_WORDS = {"accelerate": "Accelerate to", "hold": "Hold", "coast": "Coast to", "brake": "Brake to"}
_CHART_POINTS = 250
_LONG_AT_LOWEST_M = 500.0
_NOWHERE = np.full((2, 3), np.nan)


def _lowest_kmh(train: Train) -> int:
    return round(max(train.cruising_floor, crawl_speed(train)) * KMH)


def _needs_power(train: Train, trace: Floats | None, from_m: float, to_m: float) -> bool:
    """Whether a train that coasts between these places falls to its lowest speed and runs at it."""
    if trace is None:
        return False
    is_low = np.abs(trace[:, 1] * KMH - _lowest_kmh(train)) < 1
    metres = np.diff(trace[:, 2].clip(from_m, to_m))
    return bool(metres[is_low[:-1] & is_low[1:]].sum() > _LONG_AT_LOWEST_M)


class _Line(NamedTuple):
    """A line of a driver's sheet."""

    at_m: float
    since_s: float
    """The seconds since the departure."""
    action: str
    place: str
    words: str


def _lines(train: Train, advice: list[Phase], trace: Floats | None) -> list[_Line]:
    lines = []
    is_at_rest = not train.start_speed
    for (action, at_m, since_s, kmh), following in zip(
        advice, [*advice[1:], advice[-1]], strict=True
    ):
        name = next((halt.name or "" for halt in train.halts if abs(halt.at_m - at_m) < 2), "")
        if action == "stop":
            words = f"Stop {name}".strip()
        elif action == "coast" and not kmh and _needs_power(train, trace, at_m, following.from_m):
            words = f"Coast, but keep {_lowest_kmh(train)} km/h"
        else:
            words = "Coast" if action == "coast" and not kmh else f"{_WORDS[action]} {kmh:.0f} km/h"
        if is_at_rest and action == "hold":
            words = f"Leave{name and ' '}{name}, and hold {kmh:.0f} km/h"
        lines.append(_Line(at_m, since_s, action, name, words))
        is_at_rest = action == "stop"
    for point in train.timing_points:
        is_latest = point.arrive_by_s < np.inf
        if is_latest or point.leave_from_s > -np.inf:
            due_s = point.arrive_by_s if is_latest else point.leave_from_s
            words = (
                f"Pass {point.name or 'here'} {'by' if is_latest else 'no sooner than'} this time"
            )
            if is_latest and point.leave_from_s > -np.inf:
                soonest_s = round(point.leave_from_s)
                words += f", and no sooner than {clock_text(soonest_s)}:{soonest_s % 60:02}"
            since_s = due_s - train.departure_s
            lines.append(_Line(point.at_m, since_s, "pass", point.name or "", words))
    return sorted(lines, key=lambda line: line.at_m)


class SheetWriter:
    def __init__(self, problem: Problem, drivers: Sequence[Driver]) -> None:
        self._problem = problem
        self._drivers = {driver.train: driver for driver in drivers}
        self._course = cache(self._course_of)

    def overview(self) -> list[Sheet]:
        features = [
            ((name, round(track.bounds[-1] / 1000, 3)), self._course(track)[:, 1:])
            for name, track in self._problem.tracks.items()
            if np.isfinite(self._course(track)).all()
        ]
        headings = (Heading("track", "Track"), Heading("length_km", "Length", float, "km"))
        return [mapped_sheet("tracks", "Tracks", headings, "line", features)]

    def sheets(self, plan: RailPlan, today: Runs | None) -> list[Sheet]:
        problem = self._problem
        profiles = read(self._problem, plan)[0]
        motions = {
            train: motion_of(
                problem,
                train,
                points,
                train.departure_s + np.linspace(points[0, 0], points[-1, 0], _CHART_POINTS),
            )
            for train, points in profiles.items()
        }
        kwh = {
            train: interval_kwh(problem, train, motion)[: problem.intervals]
            for train, motion in motions.items()
        }
        given = plan["advice"]["phases"]
        advice = {
            train: [
                Phase(**each | {"from_m": train.track.along(each["from_m"])})
                for each in given[train.id]
            ]
            for train in profiles
        }
        return [
            self._train_sheet(motions, kwh, advice),
            *self._load_sheets(kwh, today),
            self._profile_sheet(motions, advice),
            self._advice_sheet(advice),
        ]

    def _train_sheet(
        self,
        motions: dict[Train, Motion],
        kwh: dict[Train, Floats],
        advice: dict[Train, list[Phase]],
    ) -> Sheet:
        features: list[MappedRow] = [
            (
                (
                    train.id,
                    train.track.name,
                    *map(
                        self._clock,
                        (
                            *(train.departure_s + advice[train][at].from_s for at in (0, -1)),
                            train.halts[-1].arrive_by_s,
                        ),
                    ),
                    round(motion.speed.max() * KMH),
                    _lowest_kmh(train),
                    round(kwh[train].sum()),
                    sum(phase.action != "stop" for phase in advice[train]),
                ),
                self._way(train),
            )
            for train, motion in motions.items()
        ]
        headings = (
            _TRAIN,
            Heading("track", "Track"),
            Heading("leaves", "Leaves"),
            Heading("arrives", "Arrives"),
            Heading("due", "Due"),
            Heading("top_kmh", "Top speed", int, "km/h"),
            Heading("lowest_kmh", "Lowest speed", int, "km/h"),
            Heading("energy_kwh", "Energy", int, "kWh"),
            Heading("phases", "Instructions", int),
        )
        return mapped_sheet("trains", "Runs", headings, "line", features)

    def _load_sheets(self, kwh: dict[Train, Floats], today: Runs | None) -> list[Sheet]:
        problem = self._problem
        per_hour = 3600 / self._problem.interval_s
        before = {
            train: today[at].kwh if today else 0 * problem.drawn_kwh
            for at, train in enumerate(problem.trains)
        }
        starts_s = (
            (problem.first_interval + np.arange(problem.intervals)) * problem.interval_s
        ).tolist()
        totals = [
            (sum(each.values(), problem.drawn_kwh) * per_hour).round().tolist()
            for each in (before, kwh)
        ]
        rows: list[tuple[Cell, ...]] = [
            (
                problem.schedule.text(start_s),
                int(start_s),
                int(start_s + problem.interval_s),
                int(old),
                int(new),
            )
            for start_s, old, new in zip(starts_s, *totals, strict=True)
        ]
        shares: list[tuple[Cell, ...]] = [
            (
                train.id,
                at + 1,
                *(round(float(each[at] * per_hour), 1) for each in (before[train], own)),
            )
            for train, own in kwh.items()
            for at in np.flatnonzero((own != 0) | (before[train] != 0)).tolist()
        ]
        seconds = (Heading(name, name, int, shown=False) for name in ("from_s", "until_s"))
        powers = (
            Heading("before_kw", "At steady speeds", float, "kW"),
            Heading("after_kw", "With this plan", float, "kW"),
        )
        return [
            Sheet(
                "load", "Load in each interval", (Heading("from", "From"), *seconds, *powers), rows
            ),
            Sheet(
                "shares",
                "Load by train",
                (_TRAIN, Heading("interval", "Interval", int), *powers),
                shares,
                printed=False,
            ),
        ]

    def _profile_sheet(
        self, motions: dict[Train, Motion], advice: dict[Train, list[Phase]]
    ) -> Sheet:
        rows: list[tuple[Cell, ...]] = []
        for train, motion in motions.items():
            section = np.append(motion.section, motion.section[-1:] if len(motion.section) else 0)
            limit = np.minimum(train.track.limit[section], train.physics.top_speed)
            columns = (
                motion.time_s,
                np.abs(motion.at_m) / 1000,
                motion.speed * KMH,
                limit * KMH,
                train.track.gradient[section],
            )
            course = self._course(self._problem.tracks[train.track.name])
            lonlat = np.column_stack(
                [np.interp(np.abs(motion.at_m), course[:, 0], axis) for axis in course.T[1:]]
            )
            places = (
                lonlat.round(6).tolist()
                if np.isfinite(course).all()
                else [(None, None)] * len(lonlat)
            )
            values = np.column_stack(columns).round(3).tolist()
            told = followed(self._drivers[train], advice[train])
            speed = (
                motion.speed
                if told is None
                else np.interp(motion.at_m, told[:, 2], told[:, 1] ** 2) ** 0.5
            )
            further = np.column_stack([train.km(motion.at_m), speed * KMH]).round(3).tolist()
            rows += (
                (train.id, *own, *place, *more)
                for own, place, more in zip(values, places, further, strict=True)
            )
        headings = (
            _TRAIN,
            Heading("time_s", "Seconds since midnight", float),
            Heading("km", "Distance", float, "km"),
            Heading("speed_kmh", "Speed", float, "km/h"),
            Heading("limit_kmh", "Limit", float, "km/h"),
            Heading("gradient", "Gradient", float, "‰"),
            Heading("lon", "Longitude", float),
            Heading("lat", "Latitude", float),
            Heading("post_km", "Post", float, "km"),
            Heading("told_kmh", "Speed as advised", float, "km/h"),
        )
        return Sheet(
            "profile",
            "Speeds",
            headings,
            rows,
            handed_to="train",
            plotted=("post_km", "told_kmh", "limit_kmh"),
        )

    def _advice_sheet(self, advice: dict[Train, list[Phase]]) -> Sheet:
        features: list[MappedRow] = []
        for train, own in advice.items():
            course = self._course(self._problem.tracks[train.track.name])
            lines = _lines(train, own, followed(self._drivers[train], own))
            for sequence, (at_m, since_s, action, place, words) in enumerate(lines, start=1):
                time_s = train.departure_s + since_s
                row = (
                    train.id,
                    sequence,
                    round(abs(at_m) / 1000, 2),
                    round(float(train.km(at_m)), 2),
                    self._clock(time_s),
                    words,
                    round(time_s),
                    action,
                    place,
                )
                features.append(
                    (
                        row,
                        np.array(
                            [[np.interp(abs(at_m), course[:, 0], axis) for axis in course.T[1:]]]
                        ),
                    )
                )
        headings = (
            _TRAIN,
            Heading("sequence", "No.", int),
            Heading("km", "From the start", float, "km", shown=False),
            Heading("post_km", "From km", float),
            Heading("time", "At"),
            Heading("advice", "Advice"),
            Heading("time_s", "Seconds since midnight", int, shown=False),
            Heading("action", "Action", shown=False),
            Heading("place", "Place", shown=False),
        )
        return replace(
            mapped_sheet("advice", "Advice", headings, "point", features),
            handed_to="train",
            named_by=("advice",),
            note=f"{SAFETY} {_HOW_TO_DRIVE}",
        )

    def _way(self, train: Train) -> Floats:
        """The longitudes and latitudes of the part of its track that it runs on."""
        course = self._course(self._problem.tracks[train.track.name])
        first_m, last_m = train.track.bounds[[0, -1]]
        at_m = np.abs(
            np.unique(np.clip(np.append(train.track.along(course[:, 0]), first_m), first_m, last_m))
        )
        if not np.isfinite(course).all():
            return course[:, 1:]
        return np.column_stack([np.interp(at_m, course[:, 0], axis) for axis in course.T[1:]])

    def _clock(self, seconds: float) -> str:
        return f"{self._problem.schedule.text(round(seconds))}:{round(seconds) % 60:02}"

    def _course_of(self, track: Track) -> Floats:
        """Metres along the track, longitude and latitude. NaN unless every section has a line."""
        table = self._problem.tables["tracks"]
        parts = []
        for row, start_m, end_m in zip(track.rows, track.bounds, track.bounds[1:], strict=False):
            if table["line"][row] is None:
                return _NOWHERE
            lonlat = to_lonlat(shapely.get_coordinates(table["line"][row]), table.table.crs)
            along_m = distances_m(lonlat)
            parts.append(
                np.column_stack(
                    [start_m + (end_m - start_m) * along_m / (along_m[-1] or 1), lonlat]
                )
            )
        return np.vstack(parts)
