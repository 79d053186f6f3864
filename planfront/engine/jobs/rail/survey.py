"""From noisy positions and heights to sections of track, and to the energy of a recorded run."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter1d, median_filter

from planfront.engine.jobs.rail.trains import GRAVITY, JOULES_PER_KWH, Physics
from planfront.engine.model.arrays import Flags, Floats
from planfront.engine.model.values.coordinates import metres_between

_GRID_M = 50.0
_MEDIAN_POINTS = 11
_SMOOTH_M = 400.0
# A section's straight line stays this near the smoothed heights.
_HEIGHT_TOLERANCE_M = 2.0
_FASTEST = 110.0
_LEAP = 10.0
_STANDING = 0.7
_LEAST_MOVE_M = 15.0
_SPEED_MEDIAN_S = 9
_SPEED_SMOOTH_S = 6.0


class Estimate(NamedTuple):
    dropped: int
    metres: float
    moving_s: float
    climb_m: float
    kwh: float


def distances_m(lonlat: Floats) -> Floats:
    return np.append(0, np.cumsum(metres_between(lonlat[:-1], lonlat[1:])))


def moved_on(lonlat: Floats) -> Flags:
    """The points that lie some way from the last one kept. GPS wanders while a train stands."""
    kept = np.zeros(len(lonlat), dtype=bool)
    last = 0
    steps_m = np.diff(distances_m(lonlat))
    across_m = metres_between(lonlat[:-2], lonlat[2:])
    # No railway leaps out and straight back, but a wild fix does.
    is_wild = np.minimum(steps_m[:-1], steps_m[1:]) > 2 * across_m + _LEAST_MOVE_M
    scale = np.array([np.cos(np.radians(lonlat[0, 1])), 1]) * 111_200
    for at in np.delete(np.arange(len(lonlat)), 1 + np.flatnonzero(is_wild)).tolist():
        if (
            at in (0, len(lonlat) - 1)
            or np.hypot(*((lonlat[at] - lonlat[last]) * scale)) >= _LEAST_MOVE_M
        ):
            kept[at] = True
            last = at
    return kept


def smooth_heights(at_m: Floats, height_m: Floats) -> tuple[Floats, Floats]:
    """Smooth heights on an even grid. A median takes out spikes, as at tunnel mouths."""
    known = np.isfinite(height_m)
    grid_m = np.linspace(0, at_m[-1], max(2, int(at_m[-1] / _GRID_M)))
    if not known.any():
        return grid_m, 0 * grid_m
    even = median_filter(
        np.interp(grid_m, at_m[known], height_m[known]), _MEDIAN_POINTS, mode="nearest"
    )
    # Mirrored through its ends, a steady climb stays one.
    padded = np.pad(even, pad := int(4 * _SMOOTH_M / _GRID_M), mode="reflect", reflect_type="odd")
    return grid_m, gaussian_filter1d(padded, _SMOOTH_M / _GRID_M)[pad:-pad]


def sections_of(at_m: Floats, height_m: Floats) -> tuple[Floats, Floats]:
    """Cut a profile into sections, and give their bounds and their gradients in permille."""
    profile = shapely.LineString(np.column_stack(smooth_heights(at_m, height_m)))
    bounds_m, corners_m = shapely.get_coordinates(profile.simplify(_HEIGHT_TOLERANCE_M)).T
    return bounds_m, 1000 * np.diff(corners_m) / np.diff(bounds_m)


def estimate(physics: Physics, time_s: Floats, lonlat: Floats, height_m: Floats) -> Estimate:
    """Estimate a run's energy as the paper's field study does, from fixes in order of time."""
    kept = _plausible(time_s, lonlat)
    time_s = time_s[kept]
    lonlat = lonlat[kept]
    height_m = height_m[kept]
    moved = moved_on(lonlat)
    at_m = distances_m(lonlat[moved])
    clock_s = np.arange(time_s[0], time_s[-1] + 1)
    speed = np.diff(np.interp(clock_s, time_s[moved], at_m), prepend=0)
    # Neighbours' errors cancel in a mean but not in a median, which therefore only mends leaps.
    usual = median_filter(speed, _SPEED_MEDIAN_S)
    speed = np.where(np.abs(speed - usual) > _LEAP, usual, speed)
    speed = gaussian_filter1d(speed, _SPEED_SMOOTH_S)
    heights = np.interp(
        np.cumsum(speed) * at_m[-1] / max(speed.sum(), 1e-9), *smooth_heights(at_m, height_m[moved])
    )
    mean = (speed[:-1] + speed[1:]) / 2
    climbs = np.diff(heights)
    force_n = physics.inertia * np.diff(speed) + physics.mass * GRAVITY * physics.rolling
    force_n += (physics.linear_drag + physics.air_drag * mean) * mean
    wheel_w = force_n * mean + physics.mass * GRAVITY * climbs
    joules = np.maximum(wheel_w, 0).sum() / physics.efficiency
    joules -= physics.regeneration * np.clip(-wheel_w, 0, physics.regen_power).sum()
    return Estimate(
        int((~kept).sum()),
        at_m[-1],
        float((speed > _STANDING).sum()),
        climbs[climbs > 0].sum(),
        joules / JOULES_PER_KWH,
    )


def _plausible(time_s: Floats, lonlat: Floats) -> Flags:
    """Drop the fixes that repeat a time, or that lie out of reach of their neighbours."""
    middle = median_filter(lonlat, (5, 1), mode="nearest")
    gap_s = np.maximum(np.gradient(time_s), 1)
    return (np.diff(time_s, prepend=-np.inf) > 0) & (
        metres_between(lonlat, middle) <= _FASTEST * gap_s
    )
