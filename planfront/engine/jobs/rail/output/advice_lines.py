"""The lines of a driver's sheet: instructions, crossings and passing times."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.rail.advice.phases import Phase
from planfront.engine.jobs.rail.driving.mesh import crawl_speed
from planfront.engine.jobs.rail.meetings import Course, Wait
from planfront.engine.jobs.rail.trains import KMH, Train
from planfront.engine.time.clock import clock_text

_WORDS = {"accelerate": "Accelerate to", "hold": "Hold", "coast": "Coast to", "brake": "Brake to"}
_LONG_AT_LOWEST_M = 500.0
_LONGEST_SILENCE_S = 600.0
_SAME_PLACE_M = 2.0
# At one place a train stops, then waits, and then leaves.
_TURN = {"stop": 0, "wait": 1}


class Line(NamedTuple):
    at_m: float
    time_s: float
    action: str
    place: str
    words: str


def lowest_kmh(train: Train) -> int:
    return round(max(train.cruising_floor, crawl_speed(train)) * KMH)


def speed_text(train: Train, kmh: float) -> str:
    return f"{kmh / train.step_kmh:.0f} {'km/h' if train.step_kmh == 1 else 'mph'}"


def lines_of(
    train: Train, advice: list[Phase], course: Course, waits: Sequence[Wait], post_step_m: float
) -> list[Line]:
    """`course` is the run of a driver who follows the advice."""
    lines = _in_order([*_instructions(train, advice, course), *_timing_points(train)])
    lines += _passing_times(train, lines, course, post_step_m)
    for wait in waits:
        name = _halt_name(train, wait.at_m)
        other = f"{wait.other.id}, due at {clock_text(wait.clear_s)}"
        is_at_rest = any(abs(halt.at_m - wait.at_m) < _SAME_PLACE_M for halt in train.halts)
        words = f"Wait for {other}" if is_at_rest else f"Go no further until you have met {other}"
        lines.append(Line(wait.at_m, course.stay_s(wait.at_m)[0], "wait", name, words))
    return _in_order(lines)


def mean_gradients(train: Train, lines: Sequence[Line]) -> list[int | None]:
    """Give the gradient from each line to the next, or None where both are at one place."""
    track = train.track
    rise_mm = np.append(0, np.cumsum(np.diff(track.bounds) * track.gradient))
    at_m = np.array([line.at_m for line in lines])
    steps = zip(np.diff(np.interp(at_m, track.bounds, rise_mm)), np.diff(at_m), strict=True)
    return [*(round(rise / run) if run > _SAME_PLACE_M else None for rise, run in steps), None]


def _in_order(lines: list[Line]) -> list[Line]:
    return sorted(lines, key=lambda line: (round(line.at_m), _TURN.get(line.action, len(_TURN))))


def _halt_name(train: Train, at_m: float) -> str:
    near = (halt for halt in train.halts if abs(halt.at_m - at_m) < _SAME_PLACE_M)
    return next((halt.name or "" for halt in near), "")


def _needs_power(train: Train, course: Course, from_m: float, to_m: float) -> bool:
    """Whether a train that coasts between these places falls to its lowest speed and runs at it."""
    is_low = np.abs(course.speed * KMH - lowest_kmh(train)) < 1
    metres = np.diff(course.at_m.clip(from_m, to_m))
    return bool(metres[is_low[:-1] & is_low[1:]].sum() > _LONG_AT_LOWEST_M)


def _instructions(train: Train, advice: list[Phase], course: Course) -> Iterator[Line]:
    is_at_rest = not train.start_speed
    for (action, at_m, since_s, kmh), following in pairwise([*advice, advice[-1]]):
        name = _halt_name(train, at_m)
        if action == "stop":
            words = f"Stop {name}".strip()
        elif action == "hold" and is_at_rest:
            words = f"Leave{name and ' '}{name}, and hold {speed_text(train, kmh)}"
        elif action != "coast" or kmh:
            words = f"{_WORDS[action]} {speed_text(train, kmh)}"
        elif _needs_power(train, course, at_m, following.from_m):
            words = f"Coast, but keep {speed_text(train, lowest_kmh(train))}"
        else:
            words = "Coast"
        yield Line(at_m, train.departure_s + since_s, action, name, words)
        is_at_rest = action == "stop"


def _timing_points(train: Train) -> Iterator[Line]:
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
            yield Line(point.at_m, due_s, "pass", point.name or "", words)


def _passing_times(train: Train, lines: list[Line], course: Course, step_m: float) -> list[Line]:
    """Give a time at a round post wherever a driver would go long without one."""
    found = list[Line]()
    for line, following in pairwise(lines):
        from_s = course.stay_s(line.at_m)[1]
        until_s = course.stay_s(following.at_m)[0]
        parts = math.ceil((until_s - from_s) / _LONGEST_SILENCE_S)
        times_s = np.linspace(from_s, until_s, max(parts, 1) + 1)[1:-1]
        at_m = np.interp(times_s, course.time_s, course.at_m)
        post_m = 1000 * train.km(at_m)
        counts_up = np.sign(train.km(at_m + 1) - train.km(at_m))
        at_m = np.unique((at_m + counts_up * (np.round(post_m / step_m) * step_m - post_m)).round())
        at_m = at_m[(at_m > line.at_m + step_m / 2) & (at_m < following.at_m - step_m / 2)]
        passes = zip(at_m, course.passing_s(at_m), KMH * course.speed_at(at_m), strict=True)
        found += (
            Line(own_m, time_s, "pass", "", f"Pass at about {speed_text(train, kmh)}")
            for own_m, time_s, kmh in passes
        )
    return found
