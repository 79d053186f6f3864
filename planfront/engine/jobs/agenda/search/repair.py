"""The paper's modular repair operator, which offers the archive every plan on its way."""

from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.agenda.problem import SLACK_S
from planfront.engine.jobs.agenda.search.archive import offer
from planfront.engine.jobs.agenda.search.destroy import NEAR, Scratch, take_removed
from planfront.engine.jobs.agenda.search.solution import (
    BUSY,
    CHANGES,
    MISSING,
    SIZE,
    Instance,
    Solution,
    is_needed,
    is_ready,
    put,
    refresh,
    take,
)
from planfront.engine.jobs.agenda.search.timing import rounded_up
from planfront.engine.model.arrays import Ints
from planfront.engine.search.archive import KernelArchive
from planfront.engine.search.kernels import below, called_kernel, inner_kernel, uniform

SHIFT, SLACK, FLEXIBILITY = range(3)
GREEDY, GRASP, SHUFFLED, LAZY = range(4)
"""`LAZY` is greedy, but looks again only at the task that seemed best."""

_RESTRICTED_LIST = 5
_BLINK = 0.02
_UNSEEN = np.inf
_GONE = -np.inf


class Recipe(NamedTuple):
    removed_share: float
    neglected_share: float
    """With `removed_share`: the scope, as the chance that such a task is tried."""
    criterion: int
    value_power: int
    order: int
    noise: float
    waiting: float
    """How much of the time spent waiting counts as shift."""
    only_near: bool
    only_holes: bool
    """Tasks that were not removed are tried first only where something was."""
    most_tasks: int
    """That stay in the running after the first look."""
    most_busy_s: float


@called_kernel
def find_near(instance: Instance, scratch: Scratch, task: int, place: int) -> None:
    """Find a task's places near another place.

    Half are the nearest. The rest are the nearest whose hours differ from all before.
    """
    near = scratch.near[task, place]
    for rank in range(NEAR):
        least = np.inf
        best = near[0]
        for option in range(instance.first_option[task], instance.first_option[task + 1]):
            other = instance.option_place[option]
            away_s = min(instance.trip_s[place, other], 1e12)
            for taken in near[: rank if away_s < least else 0]:
                if taken == option or (
                    2 * rank >= NEAR
                    and instance.option_hours[taken] == instance.option_hours[option]
                ):
                    away_s = np.inf
            if away_s < least:
                least = away_s
                best = option
        near[rank] = best


@inner_kernel
def nth_option(
    instance: Instance, scratch: Scratch, task: int, here: int, there: int, count: int
) -> int:
    """Give one of `2 * NEAR + 1` options: those near either place, and one at random."""
    if count == 2 * NEAR:
        first = instance.first_option[task]
        return first + below(scratch.rng, instance.first_option[task + 1] - first)
    place = there if count & 1 else here
    if scratch.near[task, place, 0] < 0:
        find_near(instance, scratch, task, place)
    return int(scratch.near[task, place, count >> 1])


@inner_kernel
def _bounds(instance: Instance, solution: Solution, task: int) -> tuple[int, int, float, float]:
    """The positions and the starts that its precedences leave a task."""
    first_at = 1
    last_at = solution.counts[SIZE] - 1
    times = solution.times
    soonest = instance.task_starts[task, 0]
    latest = instance.task_starts[task, 1]
    for rule in instance.rule_of[instance.first_rule[task] : instance.first_rule[task + 1]]:
        before = solution.position[instance.rules[rule, 0]]
        after = solution.position[instance.rules[rule, 1]]
        least_s = instance.rule_s[rule, 0]
        most_s = instance.rule_s[rule, 1]
        if before > 0:
            first_at = max(first_at, before + 1)
            soonest = max(soonest, times.early[before] + least_s)
            latest = min(latest, times.late[before] + most_s)
        if after > 0:
            last_at = min(last_at, after)
            soonest = max(soonest, times.early[after] - most_s)
            latest = min(latest, times.late[after] - least_s)
    return first_at, last_at, soonest, latest + SLACK_S


@inner_kernel
def _best_insertion(
    instance: Instance,
    solution: Solution,
    scratch: Scratch,
    recipe: Recipe,
    task: int,
    positions: Ints,
) -> tuple[float, int, int]:
    """Find the merit, position and visit of the best insertion. Position 0 means none."""
    first_at, last_at, soonest, latest = _bounds(instance, solution, task)
    visits = solution.visits
    times = solution.times
    trip_s = instance.trip_s
    duration_s = instance.duration_s[task]
    first = instance.first_option[task]
    options = instance.first_option[task + 1] - instance.first_option[task]
    narrowed = recipe.only_near and options > 2 * NEAR
    room_s = recipe.most_busy_s - solution.totals[BUSY]
    least = np.inf
    best_at = 0
    best_visit = 0
    may_change = solution.counts[CHANGES] < instance.most_changes
    for at in positions:
        if at > last_at:
            break
        due_s = times.late[at] - duration_s + SLACK_S
        if due_s < soonest or at < first_at:
            continue
        ready_s = times.early[at - 1] + instance.duration_s[instance.task[visits[at - 1]]]
        if ready_s > latest:
            break
        here = instance.place[visits[at - 1]]
        there = instance.place[visits[at]]
        for count in range(0 if due_s < ready_s else 2 * NEAR + 1 if narrowed else options):
            option = (
                nth_option(instance, scratch, task, here, there, count)
                if narrowed
                else first + count
            )
            place = instance.option_place[option]
            arrival_s = ready_s + trip_s[here, place]
            if arrival_s > due_s:
                continue
            from_s = rounded_up(max(soonest, arrival_s), instance.grid_s[task], instance.clock_s)
            until_s = min(latest, due_s - trip_s[place, there])
            added_s = duration_s + arrival_s - ready_s + trip_s[place, there] - trip_s[here, there]
            if (
                from_s > until_s
                or added_s > room_s
                or (recipe.criterion == SHIFT and added_s > least)
            ):
                continue
            for visit in range(instance.first_visit[option], instance.first_visit[option + 1]):
                opens = instance.starts[visit, 0]
                last = instance.starts[visit, 1]
                if opens > until_s:
                    break
                if last + SLACK_S < from_s or (instance.is_change[visit] and not may_change):
                    continue
                cost = added_s + recipe.waiting * (max(opens, from_s) - arrival_s)
                if recipe.criterion != SHIFT:
                    cost = (opens if recipe.criterion == FLEXIBILITY else arrival_s) - last
                cost += 0.01 * uniform(scratch.rng)
                if cost < least and (best_at == 0 or uniform(scratch.rng) > _BLINK):
                    least = cost
                    best_at = at
                    best_visit = visit
    merit = 1 / (1 + max(least, 0.0)) if recipe.criterion == SHIFT else 1 + abs(least)
    return merit, best_at, best_visit


@called_kernel
def _try_to_put(instance: Instance, solution: Solution, at: int, visit: int) -> bool:
    """Try an insertion, since what fits each rule alone may still not fit them all together."""
    put(solution, at, visit)
    if refresh(instance, solution):
        return True
    take(solution, at)
    refresh(instance, solution)
    return False


@inner_kernel
def _shuffle(scratch: Scratch, tasks: int) -> None:
    for count in range(tasks):
        other = below(scratch.rng, count + 1)
        scratch.order[count] = scratch.order[other]
        scratch.order[other] = count


@called_kernel
def _put_needed(instance: Instance, solution: Solution, scratch: Scratch, recipe: Recipe) -> None:
    """Insert the mandatory tasks and those that others wait for.

    If one does not fit, those others go.
    """
    tasks = len(instance.required)
    has_grown = True
    unlimited = Recipe(
        0.0,
        0.0,
        recipe.criterion,
        0,
        GREEDY,
        0.0,
        recipe.waiting,
        recipe.only_near,
        False,
        0,
        np.inf,
    )
    while solution.counts[MISSING] and has_grown:
        has_grown = False
        _shuffle(scratch, tasks)
        for task in scratch.order[:tasks]:
            if solution.position[task] == 0 and is_needed(instance, solution, task):
                _, at, visit = _best_insertion(
                    instance, solution, scratch, unlimited, task, scratch.positions[0]
                )
                if at and _try_to_put(instance, solution, at, visit):
                    has_grown = True
                    scratch.removed[task] = False
    if solution.counts[MISSING]:
        take_removed(instance, solution, scratch, True)


@inner_kernel
def _key(instance: Instance, scratch: Scratch, recipe: Recipe, task: int, merit: float) -> float:
    """Rank a task, with noise. A task that others wait for shares in their value."""
    if recipe.order == SHUFFLED:
        return uniform(scratch.rng)
    value = instance.value[task] + 1e-9
    if recipe.noise > 0 and scratch.promise[task, 0] > 0:
        share = instance.duration_s[task] / (
            instance.duration_s[task] + scratch.promise[task, 1] + 1e-9
        )
        value = max(value, 2 * uniform(scratch.rng) * share * (value + scratch.promise[task, 0]))
    return merit * value**recipe.value_power * (1 + recipe.noise * uniform(scratch.rng))


@inner_kernel
def _choose(scratch: Scratch, count: int, passed_over: int) -> int:
    """The place in `order` of the task with the highest key, or of one of the next highest."""
    chosen = -1
    ceiling = np.inf
    for _ in range(passed_over + 1):
        best = -1
        for at in range(count):
            if _GONE < scratch.keys[at] < ceiling and (
                best < 0 or scratch.keys[at] > scratch.keys[best]
            ):
                best = at
        if best >= 0:
            chosen = best
            ceiling = scratch.keys[best]
    return chosen


@inner_kernel
def _list_holes(instance: Instance, solution: Solution, scratch: Scratch) -> int:
    count = 0
    for at in range(1, solution.counts[SIZE]):
        scratch.positions[1, count] = at
        count += scratch.after_hole[instance.task[solution.visits[at]]]
    return count


@inner_kernel
def _keep_best(scratch: Scratch, count: int, most: int) -> int:
    """Bring the highest keys to the front, and return how many are kept. Removed tasks all are."""
    order = scratch.order
    keys = scratch.keys
    kept = 0
    for at in range(count if count > most else 0):
        if keys[at] == _UNSEEN or scratch.removed[order[at]]:
            order[at], order[kept], keys[at], keys[kept] = (
                order[kept],
                order[at],
                keys[kept],
                keys[at],
            )
            kept += 1
    for first in range(kept, kept + most if kept + most < count else 0):
        best = first
        for at in range(first, count):
            best = at if keys[at] > keys[best] else best
        order[best], order[first], keys[best], keys[first] = (
            order[first],
            order[best],
            keys[first],
            keys[best],
        )
    return min(count, kept + most)


@called_kernel
def repair(
    instance: Instance, solution: Solution, scratch: Scratch, archive: KernelArchive, recipe: Recipe
) -> None:
    _put_needed(instance, solution, scratch, recipe)
    offer(archive, solution)
    order = scratch.order
    keys = scratch.keys
    count = 0
    for task in range(len(instance.required)):
        share = recipe.removed_share if scratch.removed[task] else recipe.neglected_share
        if (
            solution.position[task] == 0
            and not solution.counts[MISSING]
            and uniform(scratch.rng) < share
        ):
            order[count] = task
            keys[count] = _UNSEEN
            count += 1
    positions = scratch.positions[0]
    is_first = True
    holes = (
        scratch.positions[1, : _list_holes(instance, solution, scratch)]
        if recipe.only_holes
        else positions
    )
    while count > 0:
        kept = 0
        for number in range(count):
            task = order[number]
            key = keys[number]
            if key == _UNSEEN and is_ready(instance, solution, task):
                tried = holes if is_first and not scratch.removed[task] else positions
                merit, at, _ = _best_insertion(instance, solution, scratch, recipe, task, tried)
                key = _key(instance, scratch, recipe, task, merit) if at else _GONE
            if key != _GONE:
                order[kept] = task
                keys[kept] = key
                kept += 1
        count = _keep_best(scratch, kept, recipe.most_tasks) if is_first else kept
        is_first = False
        passed_over = below(scratch.rng, _RESTRICTED_LIST) if recipe.order == GRASP else 0
        chosen = _choose(scratch, count, passed_over)
        if chosen < 0:
            return
        keys[chosen] = _GONE
        _, at, visit = _best_insertion(
            instance, solution, scratch, recipe, order[chosen], positions
        )
        if at and _try_to_put(instance, solution, at, visit):
            offer(archive, solution)
            for number in range(count if recipe.order in (GREEDY, GRASP) else 0):
                if keys[number] != _GONE:
                    keys[number] = _UNSEEN


@called_kernel
def put_blindly(instance: Instance, solution: Solution, scratch: Scratch) -> None:
    """Insert a few visits in a row. With a matrix, they may fit together though none fits alone."""
    at = 1 + below(scratch.rng, solution.counts[SIZE] - 1)
    added = 0
    for _ in range(2 + below(scratch.rng, 3) if len(instance.task) > 2 else 0):
        visit = 2 + below(scratch.rng, len(instance.task) - 2)
        if solution.position[instance.task[visit]] == 0:
            put(solution, at, visit)
            solution.position[instance.task[visit]] = at
            added += 1
    if not refresh(instance, solution):
        for _ in range(added):
            take(solution, at)
        refresh(instance, solution)
