"""A rail plan as output tables."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import shapely

from planfront.engine.jobs.rail.advice.instructions import followed
from planfront.engine.jobs.rail.advice.phases import Phase
from planfront.engine.jobs.rail.driving.runs import Driver, Runs
from planfront.engine.jobs.rail.evaluate import Motion, interval_kwh, motion_of, read
from planfront.engine.jobs.rail.meetings import Course, Wait, waits
from planfront.engine.jobs.rail.output.advice_lines import lines_of, lowest_kmh, mean_gradients
from planfront.engine.jobs.rail.plan import RailPlan
from planfront.engine.jobs.rail.problem import Problem
from planfront.engine.jobs.rail.survey import distances_m
from planfront.engine.jobs.rail.trains import DIESEL_KWH_PER_L, KMH, KMH_PER_MPH, Track, Train
from planfront.engine.model.arrays import Floats
from planfront.engine.model.values.coordinates import to_lonlat
from planfront.engine.model.values.units import MILE_M
from planfront.engine.report.sheets import Cell, Heading, MappedRow, Sheet, mapped_sheet

SAFETY = "Signals, speed limits and operating rules always take precedence over this advice."

_HOW_TO_DRIVE = (
    "To hold a speed, power up to it or coast down to it, within the limits. Downhill, let the "
    "train roll. Brake only for limits and stops. Do not coast below the lowest speed."
)
_TRAIN = Heading("train", "Train", refers_to="trains")
_CHART_POINTS = 250
# A train that is out of the way this much sooner is not worth a line on the sheet.
_LONG_GONE_S = 900.0
_LONGEST_LOOP_M = 2000.0
_NOWHERE = np.full((2, 3), np.nan)


def _first_waits(problem: Problem, courses: dict[Train, Course]) -> dict[Train, list[Wait]]:
    """Find where each train waits for each other. That one is then past the later stretches too."""
    first: dict[tuple[Train, Train], Wait] = {}
    for wait in sorted(waits(problem, courses), key=lambda wait: wait.at_m):
        first.setdefault((wait.train, wait.other), wait)
    found: dict[Train, list[Wait]] = {train: [] for train in courses}
    for (train, other), wait in first.items():
        if (other, train) in first or wait.spare_s < _LONG_GONE_S:
            found[train].append(wait._replace(at_m=_waiting_place_m(problem, wait)))
    return found


def _waiting_place_m(problem: Problem, wait: Wait) -> float:
    """A train that stops in a loop waits at its stop, and not at the loop's end."""
    train = wait.train
    ends_m = train.track.along(problem.single_tracks[train.track.name].ends_m)
    loop_from_m = ends_m[ends_m < wait.at_m - 2].max(initial=wait.at_m - _LONGEST_LOOP_M)
    halts_m = (halt.at_m for halt in train.halts if loop_from_m <= halt.at_m <= wait.at_m)
    return max(halts_m, default=wait.at_m)


def _in_mph(sheet: Sheet) -> Sheet:
    """Show a sheet's speeds in mph. The columns in km/h stay, for programs."""
    speeds = [heading for heading in sheet.headings if heading.unit == "km/h"]
    names = {heading.name: heading.name.replace("kmh", "mph") for heading in speeds}
    columns = [
        (np.array(sheet.column(heading.name)) / KMH_PER_MPH).round(0 if heading.kind is int else 3)
        for heading in speeds
    ]
    rows = [
        (*row, *(heading.kind(value) for heading, value in zip(speeds, more, strict=True)))
        for row, *more in zip(sheet.rows, *columns, strict=True)
    ]
    headings = (
        *(replace(own, shown=False) if own in speeds else own for own in sheet.headings),
        *(replace(own, name=names[own.name], unit="mph") for own in speeds),
    )
    plotted = tuple(names.get(name, name) for name in sheet.plotted)
    return replace(sheet, headings=headings, rows=rows, plotted=plotted)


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
        courses = {}
        for train, motion in motions.items():
            told = followed(self._drivers[train], advice[train])
            courses[train] = Course(*(motion[:3] if told is None else told.T))
        sheets = [
            self._train_sheet(motions, kwh, advice),
            *self._load_sheets({train: kwh[train] for train in kwh if train.is_electric}, today),
            self._profile_sheet(motions, courses),
            self._advice_sheet(advice, courses),
        ]
        return list(map(_in_mph, sheets)) if problem.settings["speed_unit"] == "mph" else sheets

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
                    lowest_kmh(train),
                    round(kwh[train].sum()) if train.is_electric else 0,
                    sum(phase.action != "stop" for phase in advice[train]),
                    None if train.is_electric else round(kwh[train].sum() / DIESEL_KWH_PER_L),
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
            Heading("fuel_l", "Diesel", int, "l", shown=not all(own.is_electric for own in kwh)),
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
        if problem.metered_kwh is not None:
            totals[0] = ((problem.metered_kwh + problem.drawn_kwh) * per_hour).round().tolist()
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
        before_kw = powers[0]
        if problem.metered_kwh is not None:
            before_kw = replace(before_kw, name="meter_kw", label="As metered")
        headings = (Heading("from", "From"), *seconds, before_kw, powers[1])
        return [
            Sheet("load", "Load in each interval", headings, rows),
            Sheet(
                "shares",
                "Load by train",
                (_TRAIN, Heading("interval", "Interval", int), *powers),
                shares,
                printed=False,
            ),
        ]

    def _profile_sheet(self, motions: dict[Train, Motion], courses: dict[Train, Course]) -> Sheet:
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
            speed = courses[train].speed_at(motion.at_m)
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

    def _advice_sheet(
        self, advice: dict[Train, list[Phase]], courses: dict[Train, Course]
    ) -> Sheet:
        features: list[MappedRow] = []
        first_waits = _first_waits(self._problem, courses)
        step_m = MILE_M if self._problem.settings["distance_unit"] == "miles" else 1000.0
        for train, own in advice.items():
            course = self._course(self._problem.tracks[train.track.name])
            lines = lines_of(train, own, courses[train], first_waits[train], step_m)
            gradients = mean_gradients(train, lines)
            for number, (at_m, time_s, action, place, words) in enumerate(lines):
                row = (
                    train.id,
                    number + 1,
                    round(abs(float(at_m)) / 1000, 2),
                    round(float(train.km(at_m)), 2),
                    self._clock(time_s),
                    words,
                    round(time_s),
                    action,
                    place,
                    gradients[number],
                )
                lonlat = [np.interp(abs(at_m), course[:, 0], axis) for axis in course.T[1:]]
                features.append((row, np.array([lonlat])))
        headings = (
            _TRAIN,
            Heading("sequence", "No.", int),
            Heading("km", "From the start", float, "km", shown=False),
            Heading("post_km", "Post", float, "km"),
            Heading("time", "At"),
            Heading("advice", "Advice"),
            Heading("time_s", "Seconds since midnight", int, shown=False),
            Heading("action", "Action", shown=False),
            Heading("place", "Place", shown=False),
            Heading("gradient", "Gradient ahead", int, "‰"),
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
