"""Where trains on one track come too close, straight from the definition. No solver uses this."""

from collections.abc import Iterator, Mapping
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.rail.problem import Problem
from planfront.engine.jobs.rail.trains import Train
from planfront.engine.model.arrays import Floats

_STOP_SLACK_M = 1.0
_SPEED_SLACK = 1e-4
_TIME_SLACK_S = 0.01


class Course(NamedTuple):
    """A train's run, with a constant acceleration from each point to the next."""

    time_s: Floats
    speed: Floats
    at_m: Floats

    def speed_at(self, at_m: Floats) -> Floats:
        return np.sqrt(np.interp(at_m, self.at_m, self.speed**2))

    def passing_s(self, at_m: Floats) -> Floats:
        point = np.maximum(np.searchsorted(self.at_m, at_m) - 1, 0)
        both = np.maximum(self.speed[point] + self.speed_at(at_m), 1e-9)
        return self.time_s[point] + 2 * (at_m - self.at_m[point]) / both

    def stay_s(self, at_m: float) -> tuple[float, float]:
        """Give when a train arrives at a place and leaves it. It enters only as it sets off."""
        is_resting = (np.abs(self.at_m - at_m) <= _STOP_SLACK_M) & (self.speed <= _SPEED_SLACK)
        times_s = self.time_s[is_resting] if is_resting.any() else self.passing_s(np.array([at_m]))
        if at_m <= self.at_m[0] + _STOP_SLACK_M:
            return times_s[-1], times_s[-1]
        return times_s[0], times_s[0 if at_m >= self.at_m[-1] - _STOP_SLACK_M else -1]


def meetings(courses: Mapping[Train, Course], headway_s: float) -> Iterator[str]:
    """A sentence for each pair of trains that do not keep their order and the headway."""
    lines: dict[tuple[str, bool], list[Train]] = {}
    for train in courses:
        lines.setdefault(train.line, []).append(train)
    for one, other in (pair for trains in lines.values() for pair in combinations(trains, 2)):
        first_s = courses[one].time_s
        second_s = courses[other].time_s
        is_near = max(first_s[0], second_s[0]) < min(first_s[-1], second_s[-1]) + headway_s
        is_near = is_near and not any(
            _is_well_behind(courses[ahead], courses[behind], headway_s)
            for ahead, behind in ((one, other), (other, one))
        )
        if is_near and (found := _too_close(one, other, courses, headway_s)):
            gap_s, at_m = found
            what = "meet" if gap_s <= 0 else f"are only {gap_s:,.1f} s apart"
            yield f"Trains '{one.id}' and '{other.id}' {what} at km {one.km(at_m):.2f}."


class Wait(NamedTuple):
    """A train may not enter a single stretch before another has come out of it."""

    train: Train
    other: Train
    at_m: float
    clear_s: float
    """When the other train is out."""
    spare_s: float
    """How much later the train enters."""


def waits(problem: Problem, courses: Mapping[Train, Course]) -> Iterator[Wait]:
    """List, for every single stretch that two opposing trains use, which of them comes second."""
    for one, other, stretches in problem.opposed():
        pair = problem.trains[one], problem.trains[other]
        for stretch in stretches if all(train in courses for train in pair) else ():
            readings = []
            for first, second in ((0, 1), (1, 0)):
                clear_s = courses[pair[first]].stay_s(stretch[first][1])[0]
                entry_m = stretch[second][0]
                spare_s = courses[pair[second]].stay_s(entry_m)[1] - clear_s
                readings.append(Wait(pair[second], pair[first], entry_m, clear_s, spare_s))
            yield max(readings, key=lambda wait: wait.spare_s)


def head_on(problem: Problem, courses: Mapping[Train, Course]) -> Iterator[str]:
    """A sentence for each time that opposing trains are on one single stretch, or nearly so."""
    for train, other, at_m, _, spare_s in waits(problem, courses):
        if spare_s < problem.settings["crossing_s"] - _TIME_SLACK_S:
            when = "before" if spare_s < 0 else f"only {spare_s:,.1f} s after"
            yield (
                f"Train '{train.id}' enters the single track at km {train.km(at_m):.2f} "
                f"{when} '{other.id}' has left it."
            )


def _is_well_behind(ahead: Course, behind: Course, headway_s: float) -> bool:
    """Whether it enters each piece of the other's run a headway after that one has left it."""
    first_m = behind.at_m[0] - 4 * _STOP_SLACK_M
    last_m = behind.at_m[-1] + 4 * _STOP_SLACK_M
    shared = np.flatnonzero((ahead.at_m[1:] >= first_m) & (ahead.at_m[:-1] <= last_m))
    at_m = np.clip(ahead.at_m[shared] - 4 * _STOP_SLACK_M, *behind.at_m[[0, -1]])
    return bool((behind.passing_s(at_m) >= ahead.time_s[shared + 1] + headway_s).all())


def _too_close(
    one: Train, other: Train, courses: Mapping[Train, Course], headway_s: float
) -> tuple[float, float] | None:
    """The first gap that is too short, and its place. The shared track is cut at every stop."""
    stops_m = {train: [halt.at_m for halt in train.halts] for train in (one, other)}
    first_m = max(stops_m[one][0], stops_m[other][0])
    last_m = min(stops_m[one][-1], stops_m[other][-1])
    cuts_m = [first_m]
    for at_m in sorted({*stops_m[one], *stops_m[other]}):
        if cuts_m[-1] + 2 * _STOP_SLACK_M < at_m <= last_m:
            cuts_m.append(at_m)
    before = None
    for from_m, to_m in pairwise(cuts_m):
        leader, follower = sorted((one, other), key=lambda train: courses[train].stay_s(from_m)[1])
        ahead = courses[leader]
        behind = courses[follower]
        gaps = [(behind.stay_s(from_m)[1] - ahead.stay_s(from_m)[1], from_m)]
        if before is leader:
            gaps.append((behind.stay_s(from_m)[0] - ahead.stay_s(from_m)[1], from_m))
        elif (
            before is not None
            and np.abs(np.subtract(stops_m[before], from_m)).min() > 2 * _STOP_SLACK_M
        ):
            gaps.append((-1.0, from_m))
        gaps.append(_least_gap(ahead, behind, from_m + _STOP_SLACK_M, to_m - _STOP_SLACK_M))
        left_s = ahead.stay_s(to_m)[int(to_m == cuts_m[-1])]
        gaps.append((behind.stay_s(to_m)[0] - left_s, to_m))
        if min(gaps)[0] < headway_s - _TIME_SLACK_S:
            return min(gaps)
        before = leader
    return None


def _least_gap(ahead: Course, behind: Course, from_m: float, to_m: float) -> tuple[float, float]:
    """The least gap, which is at an end or where the speeds are equal, and its place."""
    at_m = np.unique(np.clip(np.concatenate([ahead.at_m, behind.at_m]), from_m, to_m))
    faster = behind.speed_at(at_m) ** 2 - ahead.speed_at(at_m) ** 2
    crosses = np.flatnonzero(faster[:-1] * faster[1:] < 0)
    shares = faster[crosses] / (faster[crosses] - faster[crosses + 1])
    at_m = np.sort(np.append(at_m, at_m[crosses] + shares * np.diff(at_m)[crosses]))
    gaps_s = behind.passing_s(at_m) - ahead.passing_s(at_m)
    if gaps_s.min() < 0:
        return float(gaps_s.min()), float(at_m[(gaps_s < 0).argmax()])
    return float(gaps_s.min()), float(at_m[gaps_s.argmin()])
