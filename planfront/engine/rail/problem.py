"""A rail scenario in metres, seconds, kilograms and watts. Times count from a midnight."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, time
from typing import Any, NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.engine.model.clock import DAY_S, Schedule, since_midnight_s
from planfront.engine.model.faults import Fault, raise_unless_usable, refuse, suggest
from planfront.engine.model.validation import Inputs
from planfront.engine.rail.job import NEEDED, OPTIONAL

GRAVITY = 9.81
JOULES_PER_KWH = 3.6e6
KMH = 3.6
RAMP_MPS2 = 0.05
"""Near a stop, the lowest speed falls to 0 as if by this acceleration."""
_MOST_INTERVALS = 2_000_000


class Physics(NamedTuple):
    mass: float
    inertia: float
    top_speed: float
    lowest_speed: float
    accel: float
    brake: float
    power: float
    force: float
    rolling: float
    linear_drag: float
    air_drag: float
    efficiency: float
    regeneration: float
    regen_power: float


@dataclass(frozen=True, eq=False)
class Track:
    rows: list[int]
    bounds: Floats
    """Where each section begins, and the last one ends."""
    gradient: Floats
    """In permille."""
    limit: Floats


class Halt(NamedTuple):
    """The start, a stop on the way, or the end."""

    at_m: float
    name: str
    dwell_s: float
    arrive_by_s: float
    leave_from_s: float


@dataclass(frozen=True, eq=False)
class Train:
    id: str
    row: int
    track: Track
    physics: Physics
    departure_s: float
    halts: tuple[Halt, ...]
    """From where it is now. One that has arrived has only its end."""
    start_speed: float

    @property
    def resistance(self) -> Floats:
        """Of rolling and slope, in each section."""
        angle, physics = np.arctan(self.track.gradient / 1000), self.physics
        return physics.mass * GRAVITY * (physics.rolling * np.cos(angle) + np.sin(angle))


class Problem:
    def __init__(self, inputs: Inputs) -> None:
        self.tables, self.settings = inputs.tables, inputs.settings
        self.interval_s = float(self.settings["interval_s"])
        self.schedule = Schedule.of(self.tables["trains"], "departure")
        now = self.settings["now"]
        self.now_s = None if now is None else float(self.schedule.seconds(now))
        self._faults: list[Fault] = []
        self.tracks = self._tracks()
        trains = [self._train(row) for row in range(len(self.tables["trains"]))]
        self._check_stops()
        raise_unless_usable(self._faults)
        self.trains = [train for train in trains if train is not None]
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

    @property
    def historic_kwh(self) -> float:
        """What an interval may draw without raising the peak that is already paid for."""
        return self.settings["historic_peak_kw"] * self.interval_s / 3600

    def objectives(self, interval_kwh: Floats) -> tuple[float, float]:
        """From the fleet's energy in each interval."""
        peak_kw = (interval_kwh + self.drawn_kwh).max() * 3600 / self.interval_s
        return max(0.0, float(peak_kw)), float(interval_kwh.sum())

    def cost(self, peak_kw: float, energy_kwh: float) -> float:
        above_kw = max(0.0, peak_kw - self.settings["historic_peak_kw"])
        return self.settings["peak_price"] * above_kw + self.settings["energy_price"] * energy_kwh

    def annual_cost(self, peak_kw: float, energy_kwh: float) -> float:
        """The paper's equation 1."""
        settings = self.settings
        peak_kw = max(peak_kw, settings["historic_peak_kw"])
        year_kwh = settings["year_kwh"] + energy_kwh
        if year_kwh > settings["flat_up_to_h"] * peak_kw:
            return settings["peak_price"] * peak_kw + settings["energy_price"] * year_kwh
        return settings["flat_price"] * year_kwh

    def _tracks(self) -> dict[str, Track]:
        table, rows_of = self.tables["tracks"], defaultdict(list)
        for row, name in enumerate(table["track"]):
            rows_of[name].append(row)
        length, gradient, limit = (
            np.array(table[name], dtype=float)
            for name in ("length_m", "gradient_permille", "limit_kmh")
        )
        return {
            name: Track(
                rows, np.append(0, np.cumsum(length[rows])), gradient[rows], limit[rows] / KMH
            )
            for name, rows in rows_of.items()
        }

    def _train(self, row: int) -> Train | None:
        trains, before = self.tables["trains"], len(self._faults)
        key, name, values = trains["id"][row], trains["track"][row], self._values(row)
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
        if len(self._faults) > before:
            return None
        track, leave_s = self.tracks[name], max(departure_s, self.now_s or -math.inf)
        speed = 0.0 if now_m is None else trains["now_kmh"][row] / KMH
        if now_m is not None and (now_m or speed):
            leave_s = self.now_s or 0.0
        end = Halt(float(track.bounds[-1]), "", 0.0, arrival_s, leave_s)
        stops = self._stops(key, name, departure_s, end.at_m)
        for stop in stops:
            leave_s = (
                max(leave_s, stop.leave_from_s)
                if abs(stop.at_m - (now_m or 0)) <= 1 and not speed
                else leave_s
            )
        start = Halt(now_m or 0.0, "", 0.0, math.inf, leave_s)
        halts = (start, *(stop for stop in stops if stop.at_m > start.at_m + 1), end)
        if now_m is not None and now_m >= end.at_m - 1:
            halts, speed = (end,), 0.0
        return Train(key, row, track, self._physics(values), departure_s, halts, speed)

    def _values(self, row: int) -> dict[str, Any]:
        trains, stock = self.tables["trains"], self.tables["stock"]
        kind = (
            stock["id"].index(trains["stock"][row]) if trains["stock"][row] in stock["id"] else None
        )
        values = {}
        for column in (*NEEDED, *OPTIONAL):
            own = trains[column.name][row]
            values[column.name] = (
                stock[column.name][kind] if own is None and kind is not None else own
            )
            if values[column.name] is None and column in NEEDED:
                cause = f"Train '{trains['id'][row]}' has no {column.name}."
                self._fault("trains", row, column.name, cause, "Fill it in, or name its stock.")
        return values

    def _physics(self, values: Mapping[str, Any]) -> Physics:
        def given(name: str, otherwise: float, scale: float = 1.0) -> float:
            return float(otherwise if values[name] is None else scale * values[name])

        factor = given("mass_factor", self.settings["mass_factor"])
        return Physics(
            mass=1000.0 * (values["locomotive_t"] + values["cargo_t"]),
            inertia=1000.0 * (factor * values["locomotive_t"] + values["cargo_t"]),
            top_speed=values["max_kmh"] / KMH,
            lowest_speed=min(given("min_kmh", 0), values["max_kmh"]) / KMH,
            accel=float(values["accel_mps2"]),
            brake=float(values["brake_mps2"]),
            power=given("max_power_kw", math.inf, 1000),
            force=given("max_force_kn", math.inf, 1000),
            rolling=given("rolling", self.settings["rolling"]),
            linear_drag=given("drag_n_per_mps", 0),
            air_drag=given("drag_n_per_mps2", 0),
            efficiency=given("efficiency", 1),
            regeneration=given("regeneration", 0),
            regen_power=given("max_regen_kw", math.inf, 1000),
        )

    def _stops(self, train: str, track: str, departure_s: float, length_m: float) -> list[Halt]:
        """A train's own row takes the place of the track's."""
        stops, found = self.tables["stops"], {}
        rows = [
            row
            for row, key in enumerate(stops["train"])
            if key is None and stops["track"][row] == track
        ]
        for row in rows + [row for row, key in enumerate(stops["train"]) if key == train]:
            at_m, post_m, arrival, departure = (
                stops[name][row] for name in ("at_m", "post_m", "arrival", "departure")
            )
            if at_m is None and post_m is not None:
                at_m = self._from_start_m(self.tracks[track], post_m)
            if at_m is None:
                cause = f"The stop has no position on track '{track}'."
                self._fault(
                    "stops",
                    row,
                    "at_m" if post_m is None else "post_m",
                    cause,
                    "Give its distance from the start, or a kilometre post of the track.",
                )
            elif at_m > length_m + 1:
                cause = f"The stop lies beyond the end of track '{track}', at {length_m:,.0f} m."
                self._fault("stops", row, "at_m", cause, "Correct its position.")
            elif 1 < at_m < length_m - 1:
                found[round(at_m / 2)] = Halt(
                    at_m,
                    stops["name"][row],
                    stops["dwell_s"][row],
                    math.inf if arrival is None else self._after(departure_s, arrival),
                    -math.inf if departure is None else self._after(departure_s, departure),
                )
        return sorted(found.values())

    def _from_start_m(self, track: Track, post_m: float) -> float | None:
        """Where a kilometre post lies. A track that names no posts counts them from its start."""
        table = self.tables["tracks"]
        starts = [table["from_m"][row] for row in track.rows]
        if None in starts:
            return post_m
        last_m = table["to_m"][track.rows[-1]]
        direction = -1 if (starts[-1] if last_m is None else last_m) < starts[0] else 1
        for start_m, begins_m, length_m in zip(
            starts, track.bounds, np.diff(track.bounds), strict=False
        ):
            if -1 <= (into_m := direction * (post_m - start_m)) <= length_m + 1:
                return float(begins_m + into_m)
        return None

    def _check_stops(self) -> None:
        stops = self.tables["stops"]
        for row, (train, track) in enumerate(zip(stops["train"], stops["track"], strict=True)):
            if train is None and track not in self.tracks:
                remedy = suggest(track, self.tracks) if track else "Fill in one of them."
                self._fault(
                    "stops", row, "track", "The stop names no train and no known track.", remedy
                )

    def _after(self, departure_s: float, moment: time | datetime) -> float:
        """A clock time is the first such from the departure on."""
        if isinstance(moment, datetime) and self.schedule.first_day is not None:
            return float(self.schedule.seconds(moment))
        clock_s = since_midnight_s(moment)
        return float(max(clock_s, departure_s + (clock_s - departure_s) % DAY_S))

    def _fault(self, table: str, row: int, column: str, cause: str, remedy: str) -> None:
        if (fault := self.tables[table].fault(row, column, cause, remedy)) not in self._faults:
            self._faults.append(fault)
