"""Anneal for the most value by very many small moves, during which a visit may be late.

Lateness is Nagata's time warp: a late visit starts at its latest time, and pays for the seconds
that this takes back. A move is then judged from the few visits that it changes.
"""

import math
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.agenda.problem import SLACK_S
from planfront.engine.jobs.agenda.search.archive import offer
from planfront.engine.jobs.agenda.search.solution import (
    MISSING,
    SIZE,
    Instance,
    Solution,
    load,
    store,
)
from planfront.engine.jobs.agenda.search.timing import rounded_up
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.search.annealing import cooled
from planfront.engine.search.archive import KernelArchive
from planfront.engine.search.kernels import Rng, below, inner_kernel, kernel, uniform

_NEIGHBOURS = 40
_LONGEST_SPAN = 12
_WAITING_WEIGHT = 0.2
# The chances of these kinds of move.
_DROPPING = 0.06
_IN_PAIRS = 0.25
_TURNING = 0.2
# After so many moves, the price of lateness is nudged towards this share of plans with none.
_MOVES_AT_ONE_PRICE = 1000
_ON_TIME_SHARE = 0.1
_NUDGE = 1.03
_END_S, _WARP_BEFORE, _LATEST_S, _WARP_AFTER, _SCORE = range(5)


class Route(NamedTuple):
    visits: Ints
    position: Ints
    """Of each task. 0 is left out."""
    figures: Floats
    """By position. The score is that of the visits up to there, without their lateness."""
    middle: Ints
    """What a move puts in place of the visits that it changes."""
    neighbours: Ints
    """For each visit: those that fit best beside it."""
    has_rules: Flags
    """By task. Precedences are not looked at, so such a task is never added, dropped or moved."""


class Heat(NamedTuple):
    hot: float
    cold: float
    per_busy_s: float
    per_late_s: float
    """Where that price begins."""


def new_route(instance: Instance) -> Route:
    tasks = len(instance.value)
    opens, last = instance.starts.T
    trip_s = instance.trip_s[np.ix_(instance.place, instance.place)]
    step_s = trip_s + instance.duration_s[instance.task, None]
    apart_s = trip_s + _WAITING_WEIGHT * np.maximum(opens - step_s - last[:, None], 0)
    apart_s[opens[:, None] + step_s > last + SLACK_S] = np.inf
    apart_s[instance.task == instance.task[:, None]] = np.inf
    nearest = 2 + np.argsort(np.minimum(apart_s, apart_s.T)[:, 2:], axis=1, kind="stable")
    return Route(
        np.zeros(tasks + 1, dtype=np.int64),
        np.zeros(tasks, dtype=np.int64),
        np.zeros((tasks + 1, 5)),
        np.zeros(_LONGEST_SPAN + 4, dtype=np.int64),
        np.ascontiguousarray(nearest[:, :_NEIGHBOURS]),
        np.append(np.diff(instance.first_rule) > 0, False),
    )


@inner_kernel
def _trip_s(instance: Instance, one: int, other: int) -> float:
    return min(instance.trip_s[instance.place[one], instance.place[other]], 1e9)


@inner_kernel
def _after(
    instance: Instance, before: int, visit: int, free_s: float, per_busy_s: float
) -> tuple[float, float, float]:
    """Work out when a visit ends, how late it is, and what it adds to the score."""
    task = instance.task[visit]
    trip_s = _trip_s(instance, before, visit)
    start_s = max(free_s + trip_s, instance.starts[visit, 0])
    start_s = rounded_up(start_s, instance.grid_s[task], instance.clock_s)
    late_s = max(0.0, start_s - instance.starts[visit, 1])
    duration_s = instance.duration_s[task]
    gain = instance.value[task] - per_busy_s * (trip_s + duration_s)
    return start_s - late_s + duration_s, late_s, gain


@inner_kernel
def _retime(
    instance: Instance, route: Route, size: int, first: int, last: int, per_busy_s: float
) -> None:
    """Time the visits again, forwards from the first change and backwards from the last."""
    visits = route.visits
    figures = route.figures
    for at in range(first, size):
        figures[at, _END_S], late_s, gain = _after(
            instance, visits[at - 1], visits[at], figures[at - 1, _END_S], per_busy_s
        )
        figures[at, _WARP_BEFORE] = figures[at - 1, _WARP_BEFORE] + late_s
        figures[at, _SCORE] = figures[at - 1, _SCORE] + gain
        route.position[instance.task[visits[at]]] = at
    figures[size - 1, _LATEST_S] = instance.starts[visits[size - 1], 1]
    figures[size - 1, _WARP_AFTER] = 0.0
    for at in range(min(last, size - 2), 0, -1):
        visit = visits[at]
        task = instance.task[visits[at]]
        latest_s = figures[at + 1, _LATEST_S] - _trip_s(instance, visit, visits[at + 1])
        latest_s = min(latest_s - instance.duration_s[task], instance.starts[visit, 1])
        latest_s = -rounded_up(-latest_s, instance.grid_s[task], -instance.clock_s)
        late_s = max(0.0, instance.starts[visit, 0] - latest_s)
        figures[at, _LATEST_S] = latest_s + late_s
        figures[at, _WARP_AFTER] = figures[at + 1, _WARP_AFTER] + late_s


@inner_kernel
def _neighbour(route: Route, visit: int, rng: Rng) -> int:
    return route.neighbours[visit, int(uniform(rng) ** 2 * route.neighbours.shape[1])]


@inner_kernel
def _may_drop(instance: Instance, route: Route, first: int, after: int) -> bool:
    for at in range(first, after):
        task = instance.task[route.visits[at]]
        if instance.required[task] or route.has_rules[task]:
            return False
    return True


@inner_kernel
def _copy(route: Route, first: int, after: int, count: int, is_reversed: bool) -> int:
    for step in range(after - first):
        at = after - 1 - step if is_reversed else first + step
        route.middle[count + step] = route.visits[at]
    return count + after - first


@inner_kernel
def _propose(instance: Instance, route: Route, size: int, rng: Rng) -> tuple[int, int, int]:
    """Propose that the visits from `first` up to `after` give way to `count` of `middle`.

    All 0 is no move.
    """
    gap = 1 + below(rng, size - 1)
    follows = below(rng, 2)
    if uniform(rng) < _DROPPING:
        after = min(gap + 1 + follows, size - 1)
        return (gap, after, 0) if _may_drop(instance, route, gap, after) else (0, 0, 0)
    # The visit is to follow the one before the gap, or else to precede the one after it.
    visit = _neighbour(route, route.visits[gap - follows], rng)
    if route.has_rules[instance.task[visit]]:
        return 0, 0, 0
    if route.position[instance.task[visit]] == 0:
        return _added(instance, route, size, visit, gap, follows, rng)
    return _moved(instance, route, size, visit, gap, follows, rng)


@inner_kernel
def _added(
    instance: Instance, route: Route, size: int, visit: int, gap: int, follows: int, rng: Rng
) -> tuple[int, int, int]:
    """Propose that the visit, and perhaps a neighbour of it, take the place of up to two others."""
    dropped = below(rng, 5) // 2
    count = 1
    first = gap if follows else max(1, gap - dropped)
    after = min(gap + dropped, size - 1) if follows else gap
    route.middle[0] = visit
    if uniform(rng) < _IN_PAIRS:
        second = _neighbour(route, visit, rng)
        task = instance.task[second]
        if task != instance.task[visit] and route.position[task] == 0 and not route.has_rules[task]:
            route.middle[follows] = second
            route.middle[1 - follows] = visit
            count = 2
    return (first, after, count) if _may_drop(instance, route, first, after) else (0, 0, 0)


@inner_kernel
def _moved(
    instance: Instance, route: Route, size: int, visit: int, gap: int, follows: int, rng: Rng
) -> tuple[int, int, int]:
    """Propose a move that brings the task to the gap.

    It shifts a run that begins or ends with the task, or reverses all that lies between.
    """
    at = route.position[instance.task[visit]]
    length = 1 + max(0, below(rng, 4) - 1)
    is_reversed = below(rng, 2) == 1
    begin = at - (length - 1) * ((follows == 1) == is_reversed)
    end = begin + length
    if uniform(rng) < _TURNING:
        begin, end, is_reversed = (gap, at + 1, True) if at >= gap else (at, gap, True)
    first = min(begin, gap)
    after = max(end, gap)
    if first < 1 or after > size - 1 or after - first > _LONGEST_SPAN or begin < gap < end:
        return 0, 0, 0
    for moved in range(begin, end):
        if route.has_rules[instance.task[route.visits[moved]]]:
            return 0, 0, 0
    count = _copy(route, end, after, 0, False)
    count = _copy(route, begin, end, count, is_reversed)
    if end - begin == 1:  # A task that moves alone may change its place or its window.
        route.middle[count - 1] = visit
    return first, after, _copy(route, first, begin, count, False)


@inner_kernel
def _apply(instance: Instance, route: Route, size: int, first: int, after: int, count: int) -> int:
    """Make a move and give the new size. Later figures shift too, which halves the retiming."""
    visits = route.visits
    figures = route.figures
    growth = count - (after - first)
    for at in range(first, after):
        route.position[instance.task[visits[at]]] = 0
    for step in range(size - after if growth else 0):
        at = size - 1 - step if growth > 0 else after + step
        visits[at + growth] = visits[at]
        figures[at + growth, _LATEST_S] = figures[at, _LATEST_S]
        figures[at + growth, _WARP_AFTER] = figures[at, _WARP_AFTER]
    for step in range(count):
        visits[first + step] = route.middle[step]
    return size + growth


@kernel
def anneal(
    instance: Instance,
    solution: Solution,
    archive: KernelArchive,
    route: Route,
    kept: Ints,
    heat: Heat,
    moves: int,
    rng: Rng,
    halt: Flags,
) -> None:
    """Begin with the plan in `kept`, and leave the best there that keeps every rule."""
    load(instance, solution, kept)
    store(solution, route.visits)
    size = solution.counts[SIZE]
    visits = route.visits
    figures = route.figures
    for task in range(len(route.position)):
        route.position[task] = 0
    _retime(instance, route, size, 1, size, heat.per_busy_s)
    best = figures[size - 1, _SCORE]
    per_late_s = heat.per_late_s
    on_time = 0
    temperature = heat.hot
    for move in range(moves):
        if move % _MOVES_AT_ONE_PRICE == _MOVES_AT_ONE_PRICE - 1:
            is_rare = on_time < _ON_TIME_SHARE * _MOVES_AT_ONE_PRICE
            per_late_s *= _NUDGE if is_rare else 1 / _NUDGE
            per_late_s = min(max(per_late_s, heat.per_late_s / 10), heat.per_late_s * 100)
            on_time = 0
            temperature = cooled(heat.hot, heat.cold, move / moves)
            if halt[0]:
                return
        warp_s = figures[size - 1, _WARP_BEFORE]
        on_time += warp_s <= SLACK_S
        first, after, count = _propose(instance, route, size, rng)
        if first == 0:
            continue
        before = visits[first - 1]
        free_s = figures[first - 1, _END_S]
        new_warp_s = figures[first - 1, _WARP_BEFORE] + figures[after, _WARP_AFTER]
        gain = figures[first - 1, _SCORE] - figures[after, _SCORE]
        for visit in route.middle[:count]:
            free_s, late_s, own = _after(instance, before, visit, free_s, heat.per_busy_s)
            before = visit
            new_warp_s = new_warp_s + late_s
            gain = gain + own
        arrival_s = free_s + _trip_s(instance, before, visits[after])
        new_warp_s += max(0.0, arrival_s - figures[after, _LATEST_S])
        gain += _after(instance, before, visits[after], free_s, heat.per_busy_s)[2]
        gain -= per_late_s * (new_warp_s - warp_s)
        if gain < 0 and (gain < -10 * temperature or uniform(rng) > math.exp(gain / temperature)):
            continue
        size = _apply(instance, route, size, first, after, count)
        _retime(instance, route, size, first, first + count, heat.per_busy_s)
        score = figures[size - 1, _SCORE]
        is_record = score > best + 1e-9 and figures[size - 1, _WARP_BEFORE] <= SLACK_S
        if is_record and load(instance, solution, visits) and not solution.counts[MISSING]:
            best = score
            store(solution, kept)
            offer(archive, solution)
