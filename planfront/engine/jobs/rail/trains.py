"""Trains and tracks in metres, seconds, kilograms and watts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import BadValueError

GRAVITY = 9.81
JOULES_PER_KWH = 3.6e6
KMH = 3.6
KMH_PER_MPH = 1.609344
DIESEL_KWH_PER_L = 9.9
DIESEL_EFFICIENCY = 0.32
"""From the tank to the wheels, for a train that gives none."""
RAMP_MPS2 = 0.05
"""Near a stop, the lowest speed falls to 0 as if by this acceleration."""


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
    """The sections that one train runs over. Its metres grow in the direction of travel."""

    name: str
    rows: list[int]
    bounds: Floats
    """Where each section begins, and the last one ends."""
    gradient: Floats
    """In permille."""
    limit: Floats
    posts: Floats
    """Two rows: metres from the start of the whole track, and what the line's posts say there."""
    is_backwards: bool = False

    def along(self, metres: Any) -> Any:
        """Turn metres from the start of the table's track into these metres, or back."""
        return -metres if self.is_backwards else metres

    def from_start_m(self, post_m: float) -> float | None:
        """Give a kilometre post's distance from the start, or None if it is off the track."""
        for (begins_m, ends_m), (first_m, last_m) in self.posts.reshape(2, -1, 2).swapaxes(0, 1):
            if (
                -1
                <= (into_m := np.sign(last_m - first_m) * (post_m - first_m))
                <= ends_m - begins_m + 1
            ):
                return float(begins_m + into_m)
        return None

    def between(self, from_m: float, to_m: float) -> "Track":
        """The part between two distances from the start. It runs backwards if they fall."""
        whole = self
        if from_m > to_m:
            turned = -self.bounds[::-1], -self.gradient[::-1], self.limit[::-1]
            whole = Track(self.name, self.rows[::-1], *turned, self.posts, is_backwards=True)
        first_m = whole.along(from_m)
        last_m = whole.along(to_m)
        first = int(np.searchsorted(whole.bounds[1:-1], first_m, "right"))
        own = slice(first, int(np.searchsorted(whole.bounds[1:-1], last_m)) + 1)
        return replace(
            whole,
            rows=whole.rows[own],
            bounds=np.concatenate([[first_m], whole.bounds[own][1:], [last_m]]),
            gradient=whole.gradient[own].copy(),
            limit=whole.limit[own].copy(),
        )

    def for_length(self, length_m: float) -> "Track":
        """Extend each limit until the end of a train of this length has passed it."""
        clear_m = self.bounds[1:-1][np.diff(self.limit) > 0] + length_m
        bounds = np.union1d(self.bounds, clear_m[clear_m < self.bounds[-1]])
        middle_m = (bounds[:-1] + bounds[1:]) / 2
        head, tail = (np.searchsorted(self.bounds[1:-1], middle_m - each) for each in (0, length_m))
        limit = [self.limit[first : last + 1].min() for first, last in zip(tail, head, strict=True)]
        rows = [self.rows[at] for at in head]
        return replace(
            self, rows=rows, bounds=bounds, gradient=self.gradient[head], limit=np.array(limit)
        )


class Halt(NamedTuple):
    """The start, a stop on the way, the end, or a timing point."""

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
    timing_points: tuple[Halt, ...]
    effort: Floats
    """Two rows: speeds, and the most force at each. It has no columns if there is no curve."""
    has_air_drag: bool
    cruising_floor: float
    """No plan has it run more slowly than this where it need not. Only `lowest_speed` is a rule."""
    is_electric: bool
    step_kmh: float
    """Its driver is told speeds in whole multiples of this."""

    @property
    def resistance(self) -> Floats:
        """The force of rolling and slope in each section, in newtons."""
        return resistance_n(self.physics, self.track)

    @property
    def line(self) -> tuple[str, bool]:
        """A key that is the same for the trains that run the same way on one track."""
        return self.track.name, self.track.is_backwards

    def km(self, at_m: Any) -> Any:
        """Positions as a driver knows them: by the line's posts, or else from the track's start."""
        at_m = np.abs(at_m)
        from_start_m, post_m = self.track.posts
        beyond_m = np.maximum(at_m - from_start_m[-1], 0) * np.sign(post_m[-1] - post_m[-2])
        return (np.interp(at_m, from_start_m, post_m) + beyond_m) / 1000


def resistance_n(physics: Physics, track: Track) -> Floats:
    angle = np.arctan(track.gradient / 1000)
    return physics.mass * GRAVITY * (physics.rolling * np.cos(angle) + np.sin(angle))


def read_effort(pairs: tuple[str, ...]) -> Floats:
    try:
        curve = np.array([pair.split(":") for pair in pairs], dtype=float).reshape(len(pairs), 2)
    except ValueError:
        curve = np.full((1, 2), np.nan)
    is_rising = all(one < other for one, other in pairwise(curve[:, 0]))
    if not (is_rising and ((curve >= 0) & (curve < 1e6)).all()):
        remedy = "Write km/h:kN for each point, with speeds that rise: 0:300|60:300|120:160."
        raise BadValueError("The curve of tractive effort cannot be read.", remedy)
    return np.ascontiguousarray((curve * (1 / KMH, 1000)).T)


def new_physics(values: Mapping[str, Any], settings: Mapping[str, Any], effort: Floats) -> Physics:
    def given(name: str, otherwise: float, scale: float = 1.0) -> float:
        return float(otherwise if values[name] is None else scale * values[name])

    factor = given("mass_factor", settings["mass_factor"])
    return Physics(
        mass=1000.0 * (values["locomotive_t"] + values["cargo_t"]),
        inertia=1000.0 * (factor * values["locomotive_t"] + values["cargo_t"]),
        top_speed=values["max_kmh"] / KMH,
        lowest_speed=min(given("min_kmh", 0), values["max_kmh"]) / KMH,
        accel=float(values["accel_mps2"]),
        brake=float(values["brake_mps2"]),
        power=given("max_power_kw", math.inf, 1000),
        force=min(given("max_force_kn", math.inf, 1000), max(effort[1].tolist(), default=math.inf)),
        rolling=given("rolling", settings["rolling"]),
        linear_drag=given("drag_n_per_mps", 0),
        air_drag=given("drag_n_per_mps2", 0),
        efficiency=given("efficiency", 1),
        regeneration=given("regeneration", 0),
        regen_power=given("max_regen_kw", math.inf, 1000),
    )


def easily_kept(physics: Physics, effort: Floats, track: Track, speed: float) -> float:
    """Lower this speed to one at which the train still gains on its steepest climb."""
    speeds = np.linspace(0.01, 1, 100) * min(speed, physics.top_speed)
    pull_n = np.minimum(physics.force, physics.power / np.maximum(speeds, 1e-9))
    if effort.size:
        pull_n = np.minimum(pull_n, np.interp(speeds, *effort))
    pull_n -= (physics.linear_drag + physics.air_drag * speeds) * speeds
    gain = (pull_n - resistance_n(physics, track).max()) / physics.inertia
    is_kept = np.logical_and.accumulate(np.minimum(gain, physics.accel) > 1.2 * RAMP_MPS2)
    return float(speeds[is_kept].max(initial=0))
