"""The paper's non-linear model on Ipopt: speeds at steps of the clock, with the misprints mended.

Smooth curves of position stand in for its binary choice of section. Its answer is then driven as a
target, so that the plan keeps every limit between the steps too.
"""

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

import casadi
import numpy as np
from scipy.ndimage import gaussian_filter1d, minimum_filter1d

from planfront.engine.jobs.rail.driving.drive import BRAKING_TO_TARGET, Orders, flat_out
from planfront.engine.jobs.rail.driving.mesh import crawl_speed
from planfront.engine.jobs.rail.driving.runs import Driver, Run, Runs, load_of
from planfront.engine.jobs.rail.problem import Problem
from planfront.engine.jobs.rail.trains import JOULES_PER_KWH
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget

_GRID_POINTS = 500
_MOST_ITERATIONS = 400
# The model's trains get less time than they have, for what its steps overlook.
_TIME_IN_HAND = 0.003


class _Leg(NamedTuple):
    time_s: Floats
    speed: Any
    at_km: Any


def refine(problem: Problem, drivers: Sequence[Driver], start: Runs, budget: Budget) -> Runs:
    model = casadi.Opti()
    loads = casadi.DM(problem.drawn_kwh)
    fuel_kwh = casadi.DM(0)
    legs: list[list[_Leg]] = []
    for driver, run in zip(drivers, start, strict=True):
        legs.append([])
        curves = _curves(driver) if len(driver.train.halts) > 1 else None
        for halt, time_s in enumerate(_steps(problem, driver, run)):
            leg, kwh = _add_leg(model, driver, curves, halt, time_s, run)
            interval = (time_s[:-1] + time_s[1:]) / 2 // problem.interval_s - problem.first_interval
            if driver.train.is_electric:
                falls_in = casadi.DM(1.0 * (np.arange(problem.intervals)[:, None] == interval))
                loads += casadi.sparsify(falls_in) @ kwh
            else:
                fuel_kwh += casadi.sum1(kwh)
            legs[-1].append(leg)
    if not any(legs):
        return start
    settings = problem.settings
    per_hour = 3600 / problem.interval_s
    first_kwh = load_of(problem, start).max()
    peak_kwh = model.variable()
    model.set_initial(peak_kwh, 1.02 * max(first_kwh, problem.historic_kwh))
    model.subject_to(loads <= peak_kwh)
    model.subject_to(peak_kwh >= problem.historic_kwh)
    per_peak_kwh = settings["peak_price"] * per_hour
    per_kwh = problem.tariff.prices(problem.intervals) * (settings["days_a_year"] or 1)
    dearest = max(per_peak_kwh, per_kwh.max()) + 1e-9
    paid = casadi.dot(casadi.DM(np.maximum(per_kwh / dearest, 1e-3)), loads)
    model.minimize(per_peak_kwh / dearest * peak_kwh + paid + 1e-3 * fuel_kwh)
    options: dict[str, Any] = {
        "print_level": 0,
        "sb": "yes",
        "tol": 1e-4,
        "mu_init": 1e-2,
        "max_iter": min(_MOST_ITERATIONS, budget.iterations or _MOST_ITERATIONS),
        "max_wall_time": float(np.clip(0.8 * budget.remaining_s, 0.1, 1e6)),
        # This orders by QAMD. The default may pick METIS, which the built app may not contain.
        "mumps_pivot_order": 6,
    }
    model.solver("ipopt", {"print_time": False, "detect_simple_bounds": True}, options)
    with suppress(RuntimeError):  # Its last point is still worth driving.
        model.solve_limited()
    value: Any = model.debug.value
    return tuple(
        _follow(driver, [(leg.time_s, value(leg.speed), value(leg.at_km)) for leg in own])
        if own
        else run
        for driver, own, run in zip(drivers, legs, start, strict=True)
    )


def _steps(problem: Problem, driver: Driver, run: Run) -> list[Floats]:
    """Lay out each leg's time steps, from its start in the run to the latest end allowed."""
    train = driver.train
    since_s, speed = run.profile.T
    leaves_s = train.departure_s + since_s[:-1][(speed[:-1] == 0) & (speed[1:] > 0)]
    leaves_s = np.append(([train.halts[0].leave_from_s] if train.start_speed else []), leaves_s)
    found = []
    for (start_s, next_s), halt in zip(
        pairwise([*leaves_s, np.inf]), train.halts[1:], strict=False
    ):
        end_s = min(halt.arrive_by_s, next_s - halt.dwell_s)
        end_s -= min(_TIME_IN_HAND * (end_s - start_s), driver.slack_s / 2)
        per_interval = np.ceil(
            problem.interval_s / min(problem.settings["step_s"], (end_s - start_s) / 20)
        )
        step_s = problem.interval_s / per_interval
        inner_s = step_s * np.arange(np.ceil(start_s / step_s + 0.1), end_s / step_s - 0.1)
        found.append(np.concatenate([[start_s], inner_s, [end_s]]))
    return found


def _curves(driver: Driver) -> tuple[Any, Any]:
    """Give by kilometre the work of rolling and slope so far, and the highest speed."""
    train = driver.train
    first_m, last_m = driver.mesh.at_m[[0, -1]]
    bounds = train.track.bounds
    margin_m = 0.01 * (last_m - first_m)
    grid_m = np.linspace(first_m - margin_m, last_m + margin_m, _GRID_POINTS)
    section = np.searchsorted(bounds[1:-1], grid_m)
    work = np.append(0, np.cumsum(train.resistance * np.diff(bounds)))
    work = work[section] + train.resistance[section] * (grid_m - bounds[section])
    limit = np.minimum(train.track.limit[section], train.physics.top_speed)
    smooth = (
        gaussian_filter1d(work / JOULES_PER_KWH, 1, mode="nearest"),
        gaussian_filter1d(minimum_filter1d(limit, 5), 1.5, mode="nearest"),
    )
    work_at, limit_at = (
        casadi.interpolant("curve", "bspline", [grid_m / 1000], each) for each in smooth
    )
    return work_at, limit_at


def _add_leg(
    model: Any, driver: Driver, curves: Any, halt: int, time_s: Floats, run: Run
) -> tuple[_Leg, Any]:
    """Add a leg to the model, and give the energy drawn in each of its steps."""
    train = driver.train
    physics = driver.train.physics
    step_s = np.diff(time_s)
    count = len(time_s)
    speed = model.variable(count)
    at_km = model.variable(count)
    drawn = model.variable(count - 1)
    first_km, last_km = (train.halts[at].at_m / 1000 for at in (halt, halt + 1))
    start_speed = train.start_speed if halt == 0 else 0.0
    from_end_s = np.minimum(time_s - time_s[0], time_s[-1] - time_s)
    lowest = np.minimum(
        max(crawl_speed(train), min(physics.lowest_speed, 0.9 * train.track.limit.min())),
        0.02 * from_end_s,
    )
    highest = np.concatenate([[start_speed], np.full(count - 2, physics.top_speed), [0]])
    model.subject_to(
        model.bounded(np.minimum(np.append(start_speed, lowest[1:]), highest), speed, highest)
    )
    is_last = np.arange(count) == count - 1
    is_first = np.arange(count) == 0
    model.subject_to(
        model.bounded(
            np.where(is_last, last_km, first_km), at_km, np.where(is_first, first_km, last_km)
        )
    )
    mean = (speed[:-1] + speed[1:]) / 2
    gained = casadi.diff(speed)
    model.subject_to(casadi.diff(at_km) == mean * step_s / 1000)
    model.subject_to(model.bounded(-physics.brake * step_s, gained, physics.accel * step_s))
    work_at, limit_at = (each.map(count)(at_km.T).T for each in curves)
    model.subject_to(speed[1:-1] <= limit_at[1:-1])
    drag_n = (physics.linear_drag + physics.air_drag * mean) * mean
    wheel = (
        casadi.diff(work_at) + (physics.inertia * gained + drag_n * step_s) * mean / JOULES_PER_KWH
    )
    model.subject_to(drawn >= wheel / physics.efficiency)
    model.subject_to(drawn >= physics.regeneration * wheel)
    if physics.power < np.inf:
        model.subject_to(wheel <= 0.97 * physics.power * step_s / JOULES_PER_KWH)
    if physics.force < np.inf:
        model.subject_to(wheel <= physics.force * mean * step_s / JOULES_PER_KWH)
    guess = np.maximum(np.interp(time_s - train.departure_s, *run.profile.T), lowest)
    so_far = np.append(0, np.cumsum((guess[:-1] + guess[1:]) * step_s))
    model.set_initial(speed, guess)
    model.set_initial(at_km, first_km + (last_km - first_km) * so_far / so_far[-1])
    model.set_initial(
        drawn, np.maximum(model.debug.value(wheel, model.initial()), 0) / physics.efficiency
    )
    return _Leg(time_s, speed, at_km), drawn


def _follow(driver: Driver, legs: list[tuple[Floats, Floats, Floats]]) -> Run:
    """Follow the model's answer as slowly as is still in time."""
    mesh = driver.mesh
    dials = flat_out(driver.mesh)[1]
    at_m = np.maximum.accumulate(np.concatenate([1000 * at_km for _, _, at_km in legs]))
    energy = np.interp(mesh.at_m, at_m, np.concatenate([speed for _, speed, _ in legs]) ** 2 / 2)
    curve = np.column_stack([energy[:-1], energy[1:]])

    def at(haste: float) -> tuple[Orders, Floats]:
        target = np.maximum(curve * (0.98 + haste), mesh.top * haste**4)
        return Orders(BRAKING_TO_TARGET, target[None], 0.0), dials

    return driver.run(*driver.slowest_in_time(at))
