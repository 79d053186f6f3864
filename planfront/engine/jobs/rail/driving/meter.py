"""The energy that a train draws, integrated exactly over pieces of constant acceleration."""

import math

from planfront.engine.jobs.rail.trains import JOULES_PER_KWH, Physics
from planfront.engine.model.arrays import Floats
from planfront.engine.search.kernels import called_kernel, inner_kernel, kernel

_HALVINGS = 50


@inner_kernel
def drag_n(physics: Physics, speed: float) -> float:
    return (physics.linear_drag + physics.air_drag * speed) * speed


@inner_kernel
def _mean_wheel_w(physics: Physics, steady_n: float, low: float, high: float) -> float:
    linear = physics.linear_drag * (low * low + low * high + high * high) / 3
    return (steady_n + physics.air_drag * (low * low + high * high) / 2) * (low + high) / 2 + linear


@inner_kernel
def _speed_where(
    physics: Physics, steady_n: float, watts: float, below: float, above: float
) -> float:
    """Find the speed at which the wheel power is `watts`.

    It lies between a speed with less power and one with more.
    """
    for _ in range(_HALVINGS):
        middle = (below + above) / 2
        if (steady_n + drag_n(physics, middle)) * middle < watts:
            below = middle
        else:
            above = middle
    return (below + above) / 2


@called_kernel
def _mean_shortfall_w(
    physics: Physics, steady_n: float, watts: float, low: float, high: float
) -> float:
    """How far the wheel power is below `watts`, which is at most 0. It is convex in the speed."""
    root = math.sqrt(physics.linear_drag**2 - 3 * physics.air_drag * steady_n) + physics.linear_drag
    least_at = min(max(-steady_n / root, low), high)
    shortfall = watts - (steady_n + drag_n(physics, least_at)) * least_at
    if shortfall <= 0 or high - low < 1e-9:
        return max(0.0, shortfall)
    first = low
    last = high
    if (steady_n + drag_n(physics, low)) * low > watts:
        first = _speed_where(physics, steady_n, watts, least_at, low)
    if (steady_n + drag_n(physics, high)) * high > watts:
        last = _speed_where(physics, steady_n, watts, least_at, high)
    return (watts - _mean_wheel_w(physics, steady_n, first, last)) * (last - first) / (high - low)


@inner_kernel
def piece_kwh(physics: Physics, steady_n: float, start: float, end: float, seconds: float) -> float:
    """Give the energy of one piece of a run. `steady_n` is the force without drag."""
    low = min(start, end)
    high = max(start, end)
    wheel_w = _mean_wheel_w(physics, steady_n, low, high)
    braking_w = 0.0
    if steady_n + drag_n(physics, high) <= 0:
        braking_w = -wheel_w
    elif steady_n + drag_n(physics, low) < 0:
        braking_w = _mean_shortfall_w(physics, steady_n, 0.0, low, high)
    drawn_w = (wheel_w + braking_w) / physics.efficiency
    if physics.regeneration > 0 and -steady_n * high > physics.regen_power:
        braking_w -= _mean_shortfall_w(physics, steady_n, -physics.regen_power, low, high)
    return (drawn_w - physics.regeneration * braking_w) * seconds / JOULES_PER_KWH


@kernel
def meter(
    physics: Physics,
    bounds: Floats,
    resistance: Floats,
    at_m: float,
    points: Floats,
    interval_s: float,
    kwh: Floats,
) -> None:
    """Add a profile to `kwh`. Its times count from the start of the first interval there."""
    section = 0
    for point in range(len(points) - 1):
        now_s = points[point, 0]
        speed = points[point, 1]
        end_s = points[point + 1, 0]
        accel = (points[point + 1, 1] - speed) / (end_s - now_s)
        while now_s < end_s:
            while section < len(resistance) - 1 and at_m >= bounds[section + 1]:
                section += 1
            interval = int(now_s // interval_s)
            until_s = min(end_s, (interval + 1) * interval_s)
            ahead_m = bounds[section + 1] - at_m
            seconds = until_s - now_s
            metres = seconds * (speed + accel * seconds / 2)
            if section < len(resistance) - 1 and metres > ahead_m:
                seconds = (
                    2 * ahead_m / (speed + math.sqrt(max(0.0, speed**2 + 2 * accel * ahead_m)))
                )
                at_m = bounds[section + 1]
                now_s = now_s + seconds
            else:
                at_m = at_m + metres
                now_s = until_s
            steady_n = physics.inertia * accel + resistance[section]
            reached = speed + accel * seconds
            kwh[min(interval, len(kwh) - 1)] += piece_kwh(
                physics, steady_n, speed, reached, seconds
            )
            speed = reached
