"""Of plans that are equal in every objective, find the one that is pleasant to follow.

It has even days and little waiting away from home, and keeps the times of an earlier plan.
"""

import numpy as np

from planfront.engine.jobs.agenda.problem import SLACK_S
from planfront.engine.jobs.agenda.search.solution import (
    BUSY,
    CHANGES,
    PAIRS,
    SIZE,
    START,
    Instance,
    Solution,
    load,
    store,
)
from planfront.engine.jobs.agenda.search.timing import tighten
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.search.kernels import called_kernel, inner_kernel, kernel
from planfront.engine.time.clock import DAY_S

_LONGEST_RUN = 8
_MOST_PASSES = 6
# A second of waiting weighs as much as a second of work that moves to a day two hours shorter.
_WAITING_WEIGHT = 4 * 3600
_MOVED_TIME_COST = 1e11


@inner_kernel
def _day(instance: Instance, seconds: float) -> int:
    return int((seconds + instance.clock_s) // DAY_S)


@inner_kernel
def _is_same_outing(instance: Instance, solution: Solution, at: int) -> bool:
    """Whether this visit and the next are both away from home, on one day."""
    home = instance.place[START]
    early = solution.times.early
    return (
        instance.place[solution.visits[at]] != home
        and instance.place[solution.visits[at + 1]] != home
        and _day(instance, early[at]) == _day(instance, early[at + 1])
    )


@called_kernel
def _choose_times(instance: Instance, solution: Solution, earlier_s: Floats) -> int:
    """Leave the starts in `early`, and return how many of the earlier ones had to move.

    Each outing ends as early as it can, and begins as late as that allows. Fixing starts at their
    earliest, or at their latest, never makes the rest impossible.
    """
    times = solution.times
    size = solution.counts[SIZE]
    pairs = solution.counts[PAIRS]
    moved = 0
    for at in range(1, size - 1):
        start_s = earlier_s[instance.task[solution.visits[at]]]
        if times.early[at] - SLACK_S <= start_s <= times.late[at] + SLACK_S:
            times.early[at] = times.late[at] = min(max(start_s, times.early[at]), times.late[at])
            tighten(times, size, pairs)
        elif not np.isnan(start_s):
            moved += 1
    for at in range(1, size - 1):
        if not _is_same_outing(instance, solution, at):
            times.late[at] = times.early[at]
    tighten(times, size, pairs)
    for at in range(size - 2, 0, -1):
        if not _is_same_outing(instance, solution, at - 1):
            times.early[at] = max(times.early[at], np.floor(times.late[at] + SLACK_S))
    tighten(times, size, pairs)
    return moved


@called_kernel
def _discomfort(instance: Instance, solution: Solution, earlier_s: Floats) -> float:
    cost = _MOVED_TIME_COST * _choose_times(instance, solution, earlier_s)
    times = solution.times
    day = -1
    load_s = 0.0
    for at in range(1, solution.counts[SIZE] - 1):
        if _is_same_outing(instance, solution, at):
            cost += _WAITING_WEIGHT * (times.early[at + 1] - times.early[at] - times.step_s[at])
        if not instance.is_pause[instance.task[solution.visits[at]]]:
            if _day(instance, times.early[at]) != day:
                day = _day(instance, times.early[at])
                cost = cost + load_s**2
                load_s = 0.0
            load_s += times.step_s[at]
    return cost + load_s**2


@inner_kernel
def _trip_s(instance: Instance, visits: Ints, one: int, other: int) -> float:
    return instance.trip_s[instance.place[visits[one]], instance.place[visits[other]]]


@called_kernel
def _move_run(
    instance: Instance, visits: Ints, size: int, first: int, length: int, to: int, trial: Ints
) -> None:
    """Copy the sequence with a run put before position `to`, each visit as early as it fits."""
    count = 0
    ready_s = 0.0
    for at in range(size):
        for step in range(length + 1 if at == to else 1):
            is_moved = at == to and step < length
            if not is_moved and first <= at < first + length:
                continue
            visit = visits[first + step] if is_moved else visits[at]
            if count:
                ready_s += instance.trip_s[instance.place[trial[count - 1]], instance.place[visit]]
            if is_moved:
                option = instance.option[visit]
                for other in range(instance.first_visit[option], instance.first_visit[option + 1]):
                    if instance.starts[other, 1] + SLACK_S >= ready_s:
                        visit = other
                        break
            ready_s = max(ready_s, instance.starts[visit, 0])
            ready_s += instance.duration_s[instance.task[visit]]
            trial[count] = visit
            count += 1


@kernel
def arrange(
    instance: Instance, solution: Solution, earlier_s: Floats, best: Ints, trial: Ints
) -> None:
    """Move runs of the loaded visits where that costs no travel, and then choose their starts."""
    size = solution.counts[SIZE]
    busy_s = solution.totals[BUSY]
    changes = solution.counts[CHANGES]
    store(solution, best)
    least = _discomfort(instance, solution, earlier_s)
    for _ in range(_MOST_PASSES):
        before = least
        for first in range(1, size - 1):
            for after in range(first + 1, min(first + _LONGEST_RUN + 1, size)):
                if instance.is_pause[instance.task[best[after - 1]]]:
                    break
                for to in range(1, size):
                    if first <= to <= after:
                        continue
                    added_s = (
                        _trip_s(instance, best, first - 1, after)
                        + _trip_s(instance, best, to - 1, first)
                        + _trip_s(instance, best, after - 1, to)
                        - _trip_s(instance, best, first - 1, first)
                        - _trip_s(instance, best, after - 1, after)
                        - _trip_s(instance, best, to - 1, to)
                    )
                    if not abs(added_s) < SLACK_S / 8:
                        continue
                    _move_run(instance, best, size, first, after - first, to, trial)
                    if (
                        load(instance, solution, trial)
                        and solution.counts[CHANGES] == changes
                        and abs(solution.totals[BUSY] - busy_s) < SLACK_S / 4
                    ):
                        cost = _discomfort(instance, solution, earlier_s)
                        if cost < least - 1:
                            least = cost
                            store(solution, best)
        if least == before:
            break
    load(instance, solution, best)
    _choose_times(instance, solution, earlier_s)
