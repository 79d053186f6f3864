"""A rail scenario: its trains, intervals and prices. Times count from a midnight."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, time
from typing import Any, cast

import numpy as np

from planfront.engine.jobs.rail.readings import metered_kwh
from planfront.engine.jobs.rail.services import running_rows
from planfront.engine.jobs.rail.settings import Settings
from planfront.engine.jobs.rail.single_track import SingleTrack, Stretch, opposing_pairs
from planfront.engine.jobs.rail.tables import NEEDED, OPTIONAL
from planfront.engine.jobs.rail.tariff import Bill, Tariff
from planfront.engine.jobs.rail.trains import (
    DIESEL_EFFICIENCY,
    KMH,
    KMH_PER_MPH,
    Halt,
    Track,
    Train,
    easily_kept,
    new_physics,
    read_effort,
)
from planfront.engine.jobs.rail.typical import TYPICAL
from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import BadValueError, Fault, raise_unless_usable, refuse, suggest
from planfront.engine.model.validation import Inputs
from planfront.engine.time.clock import DAY_S, since_midnight_s
from planfront.engine.time.schedule import Schedule

_MOST_INTERVALS = 2_000_000


class Problem:
    def __init__(self, inputs: Inputs) -> None:
        self.tables = inputs.tables
        self.settings = cast(Settings, inputs.settings)
        self.interval_s = float(self.settings["interval_s"])
        self.headway_s: float | None = self.settings["headway_s"]
        table = self.tables["trains"]
        rows = running_rows(inputs)
        self.schedule = Schedule.of(
            table.without_rows(set(range(len(table))) - set(rows)), "departure"
        )
        self._stop_rows = defaultdict[tuple[str, str], list[int]](list)
        for row, key in enumerate(self.tables["stops"]["train"]):
            owner = ("track", self.tables["stops"]["track"][row]) if key is None else ("train", key)
            self._stop_rows[owner].append(row)
        now = self.settings["now"]
        self.now_s = None if now is None else float(self.schedule.seconds(now))
        self._faults: list[Fault] = []
        self.tracks = self._tracks()
        trains = [self._train(row) for row in rows]
        self._check_stops()
        raise_unless_usable(self._faults)
        self.trains = [train for train in trains if train is not None]
        self.single_tracks = dict(self._single_tracks())
        self.stops_m = self._stops_m()
        """On each line: where trains halt that can hold its own up."""
        starts = [train.halts[0].leave_from_s for train in self.trains]
        self.first_interval = int(
            min(starts if self.now_s is None else [self.now_s]) // self.interval_s
        )
        last_s = max(max(starts), *(train.halts[-1].arrive_by_s for train in self.trains))
        self.intervals = int(last_s // self.interval_s) + 1 - self.first_interval
        if self.intervals * len(self.trains) > _MOST_INTERVALS:
            cause = f"The timetable spans {self.intervals:,} billing intervals."
            raise refuse(cause, "Plan fewer days at a time, and check the dates and interval_s.")
        self.drawn_kwh = np.zeros(self.intervals)
        self.drawn_kwh[0] = 0 if self.now_s is None else self.settings["drawn_kwh"]
        day = self.schedule.first_day or self.settings["day"]
        first_s = self.first_interval * self.interval_s
        self.tariff = Tariff(self.tables["prices"], self.settings, day, first_s)
        self.metered_kwh: Floats | None = None
        """What the meter showed in each interval."""
        if len(self.tables["meter"]):
            edges_s = first_s + self.interval_s * np.arange(self.intervals + 1)
            edges_s[0] = first_s if self.now_s is None else self.now_s
            self.metered_kwh = metered_kwh(self.tables["meter"], day, edges_s, last_s)

    @property
    def historic_kwh(self) -> float:
        """What an interval may draw without raising the peak that is already paid for."""
        return self.settings["historic_peak_kw"] * self.interval_s / 3600

    def objectives(self, interval_kwh: Floats) -> tuple[float, float]:
        """Work out the objectives from the fleet's energy in each interval."""
        peak_kw = (interval_kwh + self.drawn_kwh).max() * 3600 / self.interval_s
        return max(0.0, float(peak_kw)), float(interval_kwh.sum())

    def bill(self, interval_kwh: Floats) -> Bill:
        return self.tariff.bill(self.objectives(interval_kwh)[0], interval_kwh)

    def opposed(self) -> Iterator[tuple[int, int, list[Stretch]]]:
        """List the pairs of trains that could meet on single track, with their stretches."""
        for name, track in self.single_tracks.items():
            numbers = [at for at, train in enumerate(self.trains) if train.track.name == name]
            trains = [self.trains[number] for number in numbers]
            for one, other in opposing_pairs(trains, self.settings["crossing_s"]):
                if stretches := track.stretches(trains[one], trains[other]):
                    yield numbers[one], numbers[other], stretches

    def _single_tracks(self) -> Iterator[tuple[str, SingleTrack]]:
        """A blank section is double if others say what they are, and else as the setting says."""
        for name, track in self.tracks.items():
            said = [self.tables["tracks"]["single"][row] for row in track.rows]
            if set(said) == {None}:
                said = [self.settings["single_track"]] * len(said)
            if any(said):
                yield name, SingleTrack(track, np.array(said, dtype=bool))

    def _stops_m(self) -> dict[tuple[str, bool], Floats]:
        places_m = defaultdict[tuple[str, bool], list[float]](list)
        for train in self.trains:
            name = train.track.name
            if self.headway_s is not None or name in self.single_tracks:
                places_m[train.line] += (halt.at_m for halt in train.halts)
            if name in self.single_tracks:
                places_m[name, not train.track.is_backwards] += (-h.at_m for h in train.halts)
        return {line: np.unique(own_m) for line, own_m in places_m.items()}

    def _tracks(self) -> dict[str, Track]:
        table = self.tables["tracks"]
        rows_of = defaultdict(list)
        for row, name in enumerate(table["track"]):
            rows_of[name].append(row)
        length, gradient, limit = (
            np.array(table[name], dtype=float)
            for name in ("length_m", "gradient_permille", "limit_kmh")
        )
        tracks = {}
        for name, rows in rows_of.items():
            bounds = np.append(0, np.cumsum(length[rows]))
            posts = self._posts(rows, bounds)
            tracks[name] = Track(name, rows, bounds, gradient[rows], limit[rows] / KMH, posts)
        return tracks

    def _posts(self, rows: list[int], bounds: Floats) -> Floats:
        """Give the posts at both ends of each section. Without any, they count from the start."""
        table = self.tables["tracks"]
        ends_m = np.repeat(bounds, 2)[1:-1]
        starts = [table["from_m"][row] for row in rows]
        if None in starts:
            return np.array([ends_m, ends_m])
        last_m = table["to_m"][rows[-1]]
        direction = -1 if (starts[-1] if last_m is None else last_m) < starts[0] else 1
        posts_m = np.column_stack([starts, starts + direction * np.diff(bounds)])
        return np.array([ends_m, posts_m.ravel()])

    def _train(self, row: int) -> Train | None:
        trains = self.tables["trains"]
        before = len(self._faults)
        key = trains["id"][row]
        name = trains["track"][row]
        values = self._values(row)
        if name not in self.tracks:
            self._fault(
                "trains", row, "track", f"There is no track '{name}'.", suggest(name, self.tracks)
            )
        departure_s = float(self.schedule.seconds(trains["departure"][row]))
        arrival_s = self._after(departure_s, trains["arrival"][row])
        if arrival_s < departure_s:
            self._fault(
                "trains", row, "arrival", f"Train '{key}' arrives before it departs.", "Correct it."
            )
        if (now_m := trains["now_m"][row]) is not None and self.now_s is None:
            self._fault(
                "trains", row, "now_m", "A position needs its time.", "Set now, or clear this."
            )
        try:
            effort = read_effort(values["effort"] or ())
        except BadValueError as error:
            self._fault("trains", row, "effort", *error.args)
        track = self._way(row) if name in self.tracks else None
        if len(self._faults) > before or track is None:
            return None
        physics = new_physics(values, self.settings, effort)
        leave_s = max(departure_s, self.now_s or -math.inf)
        floor = physics.lowest_speed
        if values["min_kmh"] is None and self.settings["min_kmh"]:
            floor = min(self.settings["min_kmh"] / KMH, physics.top_speed)
            physics = physics._replace(lowest_speed=easily_kept(physics, effort, track, floor))
        track = track.for_length(values["length_m"]) if values["length_m"] else track
        first_m, last_m = track.bounds[[0, -1]].tolist()
        speed = 0.0 if now_m is None else trains["now_kmh"][row] / KMH
        start_m = first_m if now_m is None else max(first_m, track.along(now_m))
        if start_m > first_m or speed:
            leave_s = self.now_s or 0.0
        end = Halt(last_m, "", 0.0, arrival_s, leave_s)
        stops, points = self._stops(key, track, departure_s)
        for stop in stops:
            if abs(stop.at_m - start_m) <= 1 and not speed:
                leave_s = max(leave_s, stop.leave_from_s)
        names = {round(stop.at_m): stop.name for stop in stops}
        start = Halt(start_m, names.get(round(start_m), ""), 0.0, math.inf, leave_s)
        end = end._replace(name=names.get(round(last_m), ""))
        stops, points = (
            [each for each in own if start_m + 1 < each.at_m < last_m - 1]
            for own in (stops, points)
        )
        halts = (start, *stops, end)
        if start_m >= last_m - 1 and now_m is not None:
            halts = (end,)
            speed = 0.0
        has_air_drag = values["drag_n_per_mps2"] is not None
        return Train(
            id=key,
            row=row,
            track=track,
            physics=physics,
            departure_s=departure_s,
            halts=halts,
            start_speed=speed,
            timing_points=tuple(points),
            effort=effort,
            has_air_drag=has_air_drag,
            cruising_floor=floor,
            is_electric=values["electric"],
            step_kmh=KMH_PER_MPH if self.settings["speed_unit"] == "mph" else 1.0,
        )

    def _way(self, row: int) -> Track | None:
        trains = self.tables["trains"]
        track = self.tracks[trains["track"][row]]
        length_m = float(track.bounds[-1])
        to_m = trains["to_m"][row]
        ends_m = {
            "from_m": trains["from_m"][row] or 0.0,
            "to_m": length_m if to_m is None else to_m,
        }
        for column, post in (("from_m", "from_post_m"), ("to_m", "to_post_m")):
            if trains[column][row] is None and (post_m := trains[post][row]) is not None:
                if (found_m := track.from_start_m(post_m)) is None:
                    cause = f"Track '{track.name}' has no kilometre post {post_m / 1000:g}."
                    self._fault("trains", row, post, cause, "Correct it, or extend the track.")
                    return None
                ends_m[column] = max(found_m, 0.0)
        for column, at_m in ends_m.items():
            if at_m > length_m + 1:
                cause = f"This lies beyond the end of track '{track.name}', at {length_m:,.0f} m."
                self._fault(
                    "trains",
                    row,
                    column,
                    cause,
                    "Count it from the start of the track, or give a post.",
                )
                return None
        from_m, to_m = (min(at_m, length_m) for at_m in ends_m.values())
        if abs(to_m - from_m) < min(2, length_m):
            self._fault(
                "trains",
                row,
                "to_m",
                "The train ends where it starts.",
                "To run backwards, give to_m too.",
            )
            return None
        return track.between(from_m, to_m)

    def _values(self, row: int) -> dict[str, Any]:
        trains = self.tables["trains"]
        stock = self.tables["stock"]
        kind = (
            stock["id"].index(trains["stock"][row]) if trains["stock"][row] in stock["id"] else None
        )
        values = {column.name: trains[column.name][row] for column in (*NEEDED, *OPTIONAL)}
        if kind is not None:
            values = {
                name: stock[name][kind] if own is None else own for name, own in values.items()
            }
        typical = TYPICAL.get(values["typical"] or self.settings["typical"] or "", {})
        values["electric"] = values["electric"] not in (False, "diesel")
        if not values["electric"]:
            typical = {**typical, "efficiency": DIESEL_EFFICIENCY}
            values["regeneration"] = 0.0
        if values["effort"]:
            typical = {**typical, "max_power_kw": math.inf, "max_force_kn": math.inf}
        values = {name: typical.get(name) if own is None else own for name, own in values.items()}
        for column in NEEDED:
            if values[column.name] is None:
                cause = f"Train '{trains['id'][row]}' has no {column.name}."
                remedy = "Fill it in, name its stock, or choose a typical train in the settings."
                self._fault("trains", row, column.name, cause, remedy)
        return values

    def _stops(self, train: str, way: Track, departure_s: float) -> tuple[list[Halt], list[Halt]]:
        """The halts and the timing points. A train's own row takes the place of the track's."""
        stops = self.tables["stops"]
        track = self.tracks[way.name]
        found = {}
        for row in self._stop_rows["track", track.name] + self._stop_rows["train", train]:
            at_m, post_m, arrival, departure = (
                stops[name][row] for name in ("at_m", "post_m", "arrival", "departure")
            )
            if at_m is None and post_m is not None:
                at_m = track.from_start_m(post_m)
            if at_m is None:
                cause = f"The stop has no position on track '{track.name}'."
                self._fault(
                    "stops",
                    row,
                    "at_m" if post_m is None else "post_m",
                    cause,
                    "Give its distance from the start, or a kilometre post of the track.",
                )
                continue
            if at_m > (length_m := track.bounds[-1]) + 1:
                cause = (
                    f"The stop lies beyond the end of track '{track.name}', at {length_m:,.0f} m."
                )
                self._fault("stops", row, "at_m", cause, "Correct its position.")
            halt = Halt(
                way.along(at_m),
                stops["name"][row],
                stops["dwell_s"][row],
                math.inf if arrival is None else self._after(departure_s, arrival),
                -math.inf if departure is None else self._after(departure_s, departure),
            )
            if stops["passes"][row] and halt.leave_from_s > halt.arrive_by_s:
                cause = "At a timing point, departure is the earliest time and arrival the latest."
                self._fault("stops", row, "departure", cause, "Swap the two, or clear one.")
            if abs(halt.at_m - way.bounds[0]) <= 1:
                halt = halt._replace(leave_from_s=-math.inf)
            found[round(at_m / 2)] = halt, stops["passes"][row]
        halts, points = (
            sorted(halt for halt, own in found.values() if own == passes)
            for passes in (False, True)
        )
        return halts, points

    def _check_stops(self) -> None:
        stops = self.tables["stops"]
        for row, (train, track) in enumerate(zip(stops["train"], stops["track"], strict=True)):
            if train is None and track not in self.tracks:
                remedy = suggest(track, self.tracks) if track else "Fill in one of them."
                self._fault(
                    "stops", row, "track", "The stop names no train and no known track.", remedy
                )

    def _after(self, departure_s: float, moment: time | datetime) -> float:
        """Convert a time to seconds. A clock time is the first such from the departure on."""
        if isinstance(moment, datetime) and self.schedule.first_day is not None:
            return float(self.schedule.seconds(moment))
        clock_s = since_midnight_s(moment)
        return float(max(clock_s, departure_s + (clock_s - departure_s) % DAY_S))

    def _fault(self, table: str, row: int, column: str, cause: str, remedy: str) -> None:
        if (fault := self.tables[table].fault(row, column, cause, remedy)) not in self._faults:
            self._faults.append(fault)
