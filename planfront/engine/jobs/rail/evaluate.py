"""Score any plan, straight from the definition of the job. No solver uses this."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from planfront.engine.jobs.rail.meetings import Course, head_on, meetings
from planfront.engine.jobs.rail.plan import RailPlan
from planfront.engine.jobs.rail.problem import Problem
from planfront.engine.jobs.rail.trains import (
    DIESEL_KWH_PER_L,
    JOULES_PER_KWH,
    KMH,
    RAMP_MPS2,
    Train,
)
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.faults import refuse
from planfront.engine.model.plans import Evaluation, tidy

_SPEED_SLACK = 1e-4
_TIME_SLACK_S = 1e-3
_STOP_SLACK_M = 1.0
_LIMIT_SLACK = 1 + 1e-5


class Motion(NamedTuple):
    """A profile cut into pieces that each lie in one section and one billing interval."""

    time_s: Floats
    speed: Floats
    at_m: Floats
    """With the two before: at the ends of the pieces."""
    accel: Floats
    section: Ints


def evaluate(problem: Problem, plan: RailPlan) -> Evaluation:
    profiles, broken = read(problem, plan)
    kwh = np.zeros(problem.intervals)
    fuel_kwh = 0.0
    courses = {}
    for train, profile in profiles.items():
        motion = motion_of(problem, train, profile)
        broken += (f"Train '{train.id}' {rule}." for rule in _broken_rules(train, motion))
        courses[train] = Course(*motion[:3])
        own = interval_kwh(problem, train, motion)
        if train.is_electric:
            kwh = np.pad(kwh, (0, max(0, len(own) - len(kwh))))
            kwh[: len(own)] += own
        else:
            fuel_kwh += own.sum()
    if problem.headway_s is not None:
        broken += meetings(courses, problem.headway_s)
    broken += head_on(problem, courses)
    if plan.get("is_metered") and problem.metered_kwh is not None:
        kwh = problem.metered_kwh
    drawn_kwh = np.pad(problem.drawn_kwh, (0, len(kwh) - problem.intervals))
    peak_kw = max(0.0, (kwh + drawn_kwh).max() * 3600 / problem.interval_s)
    energy_kwh = kwh.sum()
    details = problem.tariff.bill(peak_kw, kwh).figures()
    if problem.settings["days_a_year"] is not None:
        details["days_a_year"] = problem.settings["days_a_year"]
    if not all(train.is_electric for train in problem.trains):
        details["fuel_l"] = tidy(fuel_kwh / DIESEL_KWH_PER_L)
    return Evaluation(
        {"peak_kw": tidy(peak_kw), "energy_kwh": tidy(energy_kwh)}, tuple(broken), details
    )


def meeting_warning(problem: Problem, plan: Mapping[str, Any]) -> str:
    """Warn of trains that run through each other. Without a headway, that breaks no rule."""
    if problem.headway_s is not None or len({each.line for each in problem.trains}) == len(
        problem.trains
    ):
        return ""
    profiles = read(problem, plan)[0]
    courses = {
        train: Course(*motion_of(problem, train, own)[:3]) for train, own in profiles.items()
    }
    first = next(meetings(courses, 0.0), "")
    return first and f"{first} Set headway_s to keep the trains on one track apart."


def read(problem: Problem, plan: Mapping[str, Any]) -> tuple[dict[Train, Floats], list[str]]:
    """Read each train's points, with a sentence for each train that is missing or unknown."""
    given = plan.get("profiles")
    remedy = 'Write them as "profiles": {"train": [[0, 0], [60, 12.5]]}, with times that rise.'
    if not isinstance(given, dict):
        raise refuse("The plan's profiles are missing or malformed.", remedy)
    profiles = {}
    ids = {train.id for train in problem.trains}
    for train in (each for each in problem.trains if each.id in given):
        try:
            points = profiles[train] = np.array(given[train.id], dtype=float)
        except (TypeError, ValueError):
            points = np.zeros(0)
        if (
            points.shape[1:] != (2,)
            or not (np.abs(points) < 1e7).all()
            or (np.diff(points[:, 0]) < 0).any()
        ):
            raise refuse(f"The profile of train '{train.id}' is malformed.", remedy)
    unknown = [f"There is no train '{key}'." for key in given if key not in ids]
    return profiles, unknown + [
        f"Train '{key}' has no profile." for key in sorted(ids - given.keys())
    ]


def motion_of(
    problem: Problem, train: Train, profile: Floats, also_at_s: Floats | None = None
) -> Motion:
    time_s = profile[:, 0] + train.departure_s
    speed = profile[:, 1]
    step_s = np.diff(time_s)
    at_m = train.halts[0].at_m + np.append(0, np.cumsum(step_s * (speed[:-1] + speed[1:]) / 2))
    accel = np.diff(speed) / np.maximum(step_s, 1e-12)
    bounds = train.track.bounds[(train.track.bounds > at_m[0]) & (train.track.bounds < at_m[-1])]
    piece = np.searchsorted(np.maximum.accumulate(at_m), bounds) - 1
    there = np.sqrt(np.maximum(speed[piece] ** 2 + 2 * accel[piece] * (bounds - at_m[piece]), 0))
    crossings_s = time_s[piece] + 2 * (bounds - at_m[piece]) / np.maximum(
        speed[piece] + there, 1e-12
    )
    clock_s = problem.interval_s * np.arange(*np.ceil(time_s[[0, -1]] / problem.interval_s))
    cuts_s = np.concatenate([crossings_s, clock_s, () if also_at_s is None else also_at_s])
    cuts_s = np.setdiff1d(cuts_s[(cuts_s > time_s[0]) & (cuts_s < time_s[-1])], time_s)
    piece = np.searchsorted(time_s, cuts_s) - 1
    since_s = cuts_s - time_s[piece]
    at_m = np.insert(
        at_m, piece + 1, at_m[piece] + since_s * (speed[piece] + accel[piece] * since_s / 2)
    )
    speed = np.insert(speed, piece + 1, speed[piece] + accel[piece] * since_s)
    section = np.searchsorted(train.track.bounds[1:-1], (at_m[:-1] + at_m[1:]) / 2)
    time_s = np.insert(time_s, piece + 1, cuts_s)
    accel = np.insert(accel, piece + 1, accel[piece])
    return Motion(time_s, speed, at_m, accel, section)


def force_n(train: Train, motion: Motion, speed: Floats) -> Floats:
    """Give the force in each piece of a run, at these speeds."""
    physics = train.physics
    steady = physics.inertia * motion.accel + train.resistance[motion.section]
    return steady + physics.linear_drag * speed + physics.air_drag * speed**2


def interval_kwh(problem: Problem, train: Train, motion: Motion) -> Floats:
    """Integrate the energy of each interval.

    Between the speeds at which it has a kink, power is a cubic, and Simpson's rule is exact.
    """
    physics = train.physics
    start = motion.speed[:-1]
    end = motion.speed[1:]

    def drawn_w(speed: Floats) -> Floats:
        wheel_w = force_n(train, motion, speed) * speed
        braking_w = np.clip(-wheel_w, 0, physics.regen_power)
        return np.maximum(wheel_w, 0) / physics.efficiency - physics.regeneration * braking_w

    kinks = np.clip(_kink_speeds(train, motion), np.minimum(start, end), np.maximum(start, end))
    shares = np.sort((kinks - start) / np.where(end == start, 1, end - start), axis=0)
    shares = np.vstack([0 * start, shares, 0 * start + 1])
    first = start + shares[:-1] * (end - start)
    last = start + shares[1:] * (end - start)
    mean_w = (drawn_w(first) + 4 * drawn_w((first + last) / 2) + drawn_w(last)) / 6
    joules = (mean_w * np.diff(shares, axis=0)).sum(axis=0) * np.diff(motion.time_s)
    interval = (
        motion.time_s[:-1] + motion.time_s[1:]
    ) / 2 // problem.interval_s - problem.first_interval
    return np.bincount(
        np.maximum(interval, 0).astype(int), joules / JOULES_PER_KWH, problem.intervals
    ).astype(float)


def _kink_speeds(train: Train, motion: Motion) -> Floats:
    """Find the speeds at which the force changes sign or the electric brake is at its limit."""
    physics = train.physics
    steady = force_n(train, motion, 0 * motion.accel)
    kinks = np.zeros((4, len(steady)))
    drags = physics.air_drag, physics.linear_drag
    if any(drags):
        pull = np.maximum(-steady, 1e-30)
        kinks[0] = 2 * pull / (drags[1] + np.sqrt(drags[1] ** 2 + 4 * drags[0] * pull))
    fastest = np.maximum(motion.speed[:-1], motion.speed[1:])
    for piece in np.flatnonzero(
        (-steady * fastest > physics.regen_power) & (physics.regeneration > 0)
    ):
        roots = np.roots([*drags, steady[piece], physics.regen_power]).real
        kinks[1 : 1 + len(roots), piece] = roots
    return kinks


def _broken_rules(train: Train, motion: Motion) -> Iterator[str]:
    physics = train.physics
    time_s, speed, at_m, _, section = motion
    ends = np.array([speed[:-1], speed[1:]])
    step_s = np.diff(time_s)
    force = force_n(train, motion, ends)
    halts_m = np.array([halt.at_m for halt in train.halts])
    from_halt_m = np.maximum(np.abs(at_m[:, None] - halts_m).min(axis=1) - _STOP_SLACK_M, 0)
    lowest = np.minimum(
        min(physics.lowest_speed, train.track.limit.min()), np.sqrt(2 * RAMP_MPS2 * from_halt_m)
    )
    # Rounding may leave a sliver of one piece in the next section.
    is_real = step_s > _TIME_SLACK_S
    rules = {
        "is over its speed limit": ends.max(axis=0)
        > np.minimum(train.track.limit[section], physics.top_speed) + _SPEED_SLACK,
        "is below its lowest speed": speed < lowest - _SPEED_SLACK,
        "accelerates too hard": np.diff(speed) > physics.accel * _LIMIT_SLACK * step_s + 1e-7,
        "brakes too hard": -np.diff(speed) > physics.brake * _LIMIT_SLACK * step_s + 1e-7,
        "needs more power than it has": is_real
        & ((force * ends).max(axis=0) > physics.power * _LIMIT_SLACK),
        "needs more force than it has": is_real
        & ends.any(axis=0)
        & ((force.max(axis=0) > physics.force * _LIMIT_SLACK) | _is_over_effort(train, motion)),
    }  # fmt: skip
    for rule, is_broken in rules.items():
        if is_broken.any():
            yield f"{rule} at km {train.km(at_m[is_broken.argmax()]):.2f}"
    yield from _broken_timetable(train, motion)


def _is_over_effort(train: Train, motion: Motion) -> Flags:
    """Flag the pieces that need more force than the curve of tractive effort allows."""
    if not train.effort.size:
        return np.zeros(len(motion.accel), dtype=bool)
    low, high = np.sort([motion.speed[:-1], motion.speed[1:]], axis=0)
    speed = np.clip(np.append(train.effort[0], [0, np.inf])[:, None], low, high)
    most_n = np.interp(speed, *train.effort) * _LIMIT_SLACK + 1e-3
    return (force_n(train, motion, speed) > most_n).any(axis=0)


def _broken_timetable(train: Train, motion: Motion) -> Iterator[str]:
    time_s, speed, at_m, *_ = motion
    start, *ahead = train.halts
    if abs(speed[0] - train.start_speed) > _SPEED_SLACK:
        yield f"starts at {speed[0] * KMH:.1f} km/h, and not at {train.start_speed * KMH:.1f}"
    moving = np.flatnonzero(speed[:-1] + speed[1:] > 0)
    if len(moving) and (early_s := start.leave_from_s - time_s[moving[0]]) > _TIME_SLACK_S:
        yield f"leaves {early_s:,.1f} s early"
    if train.start_speed and time_s[0] > start.leave_from_s + _TIME_SLACK_S:
        yield "is moving now, and its profile begins later"
    if speed[-1] > _SPEED_SLACK or abs(at_m[-1] - train.halts[-1].at_m) > _STOP_SLACK_M:
        end = f"km {train.km(at_m[-1]):.3f} and {speed[-1] * KMH:.1f} km/h"
        yield f"ends at {end}, not at rest at its destination"
        return
    for halt in ahead:
        where = f"km {train.km(halt.at_m):.2f}"
        resting_s = time_s[(np.abs(at_m - halt.at_m) <= _STOP_SLACK_M) & (speed <= _SPEED_SLACK)]
        if not len(resting_s):
            yield f"does not stop at {where}"
        elif (late_s := resting_s[0] - halt.arrive_by_s) > _TIME_SLACK_S:
            yield f"is {late_s:,.1f} s late at {where}"
        elif resting_s[-1] < max(resting_s[0] + halt.dwell_s, halt.leave_from_s) - _TIME_SLACK_S:
            yield f"leaves {where} too soon"
    for point in train.timing_points:
        (passed_s,) = Course(*motion[:3]).passing_s(np.array([point.at_m]))
        for off_s, how in (
            (passed_s - point.arrive_by_s, "late"),
            (point.leave_from_s - passed_s, "early"),
        ):
            if off_s > _TIME_SLACK_S:
                yield f"is {off_s:,.1f} s {how} in passing km {train.km(point.at_m):.2f}"
