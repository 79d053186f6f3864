"""From noisy positions and heights to sections of track, and to the energy of a recorded run."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter1d, median_filter

from planfront.engine.jobs.rail.trains import GRAVITY, JOULES_PER_KWH, Physics
from planfront.engine.model.arrays import Flags, Floats
from planfront.engine.model.values.coordinates import metres_between

STEEP_PERMILLE = 40
"""Hardly any main line is steeper."""

_USUAL_PERMILLE = 25
_LONGEST_BRIDGE_M = 20_000.0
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


def bridged(grid_m: Floats, height_m: Floats) -> tuple[Floats, list[tuple[float, float]]]:
    """Replace slopes that no railway has by the shortest even one that it could have.

    In a tunnel, heights follow the mountain above. The stretches that were changed are given too.
    """
    height_m = height_m.copy()
    is_changed = np.zeros(len(grid_m), dtype=bool)
    is_settled = np.zeros(len(grid_m) - 1, dtype=bool)
    reach = int(_LONGEST_BRIDGE_M / _GRID_M)
    while True:
        slopes = 1000 * np.abs(np.diff(height_m) / np.diff(grid_m))
        worst = int(np.where(is_settled, 0, slopes).argmax())
        if is_settled[worst] or slopes[worst] <= STEEP_PERMILLE:
            break
        # A bridge begins and ends where the heights are believable.
        ends = np.flatnonzero(np.append(slopes, 0) <= _USUAL_PERMILLE)
        firsts = ends[(ends <= worst) & (ends >= worst - reach)][:, None]
        lasts = ends[(ends > worst) & (ends <= worst + reach)]
        span_m = grid_m[lasts] - grid_m[firsts]
        fits = 1000 * np.abs(height_m[lasts] - height_m[firsts]) <= _USUAL_PERMILLE * span_m
        if not fits.any():
            is_settled[worst] = True
            continue
        row, column = np.unravel_index(np.where(fits, span_m, np.inf).argmin(), fits.shape)
        own = slice(firsts[row, 0], lasts[column] + 1)
        height_m[own] = np.linspace(height_m[own][0], height_m[own][-1], len(height_m[own]))
        is_changed[own] = True
    edges = np.flatnonzero(np.diff(is_changed, prepend=False, append=False)).reshape(-1, 2)
    return height_m, [(grid_m[first], grid_m[end - 1]) for first, end in edges]


def sections_of(grid_m: Floats, height_m: Floats) -> tuple[Floats, Floats]:
    """Cut a smooth profile into sections, and give their bounds and their gradients in permille."""
    profile = shapely.LineString(np.column_stack([grid_m, height_m]))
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
    grid_m, smooth_m = smooth_heights(at_m, height_m[moved])
    passed_m = np.cumsum(speed) * at_m[-1] / max(speed.sum(), 1e-9)
    heights = np.interp(passed_m, grid_m, bridged(grid_m, smooth_m)[0])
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
