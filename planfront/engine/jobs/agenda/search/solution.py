"""The scenario as the kernels see it, and one sequence of visits with its times."""

from collections.abc import Mapping
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.agenda.problem import Problem
from planfront.engine.jobs.agenda.search.timing import Times, new_times, tighten
from planfront.engine.jobs.agenda.task import LUNCH
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.search.kernels import called_kernel, inner_kernel, kernel
from planfront.engine.search.references import by_reference
from planfront.engine.time.spans import Spans

Earlier = Mapping[str, tuple[str, float]]
"""The place and the start of each task in the plan to stay near."""

START, END = 0, 1
"""The visits to home that begin and end every sequence. Their task is the one after the last."""
SIZE, MISSING, CHANGES, PAIRS = range(4)
VALUE = 0
BUSY = 1


@by_reference
class Instance(NamedTuple):
    """An option is a task at a place, and has a visit for each stretch in which it can start."""

    trip_s: Floats
    duration_s: Floats
    value: Floats
    required: Flags
    required_tasks: Ints
    first_option: Ints
    first_visit: Ints
    option_place: Ints
    option_hours: Ints
    """The same for options with the same stretches."""
    task: Ints
    place: Ints
    starts: Floats
    """For each visit: the first and the last."""
    task_starts: Floats
    rules: Ints
    rule_s: Floats
    """The least and the most time between the starts of a rule's two tasks."""
    first_rule: Ints
    rule_of: Ints
    """The rules that each task is in."""
    option: Ints
    """Of each visit."""
    grid_s: Floats
    is_pause: Flags
    """By task."""
    clock_s: float
    is_change: Flags
    """By visit: it is on another day or at another place than in the earlier plan."""
    most_changes: int


@by_reference
class Solution(NamedTuple):
    visits: Ints
    position: Ints
    """Of each task. 0 is left out."""
    counts: Ints
    """The visits with both ends, needed tasks that are left out, changes, and rules in force."""
    totals: Floats
    times: Times


def _by_day(spans: Spans, step_s: int, midnights: list[float]) -> Spans:
    return tuple(
        (max(opens, first), min(last, following - step_s))
        for opens, last in spans
        for first, following in pairwise(midnights)
        if max(opens, first) <= min(last, following - step_s)
    )


def _changes(problem: Problem, earlier: Earlier, task: Ints, place: Ints, opens: Floats) -> Flags:
    was = np.full((len(problem.tasks) + 1, 2), np.nan)
    for key, (place_id, start_s) in earlier.items():
        if key in problem.task_number and not key.startswith(LUNCH):
            was[problem.task_number[key]] = problem.place_number.get(place_id, -1), round(start_s)
    old_place, old_s = was[task].T
    old_day, day = np.searchsorted(problem.horizon.midnights, [old_s, opens.round()], "right")
    is_anywhere = np.array([*(own.is_anywhere for own in problem.tasks), False])[task]
    is_elsewhere = (old_place != np.array(problem.used_places)[place]) & ~is_anywhere
    return ~np.isnan(old_s) & (is_elsewhere | (old_day != day))


def new_instance(problem: Problem, trip_s: Floats, earlier: Earlier) -> Instance:
    """Pack the problem for the kernels. Places go by their position among those that are used.

    The stretches of a task in the earlier plan are cut at midnight, so that each visit has a day.
    """
    by_day = cache(partial(_by_day, midnights=problem.horizon.midnights))
    tasks = problem.tasks
    rules = problem.precedences
    length_s = problem.horizon.length_s
    column = {place: number for number, place in enumerate(problem.used_places)}
    options = [
        (
            number,
            column[place],
            by_day(spans, problem.step_s(number) or 1) if task.id in earlier else spans,
        )
        for number, task in enumerate(tasks)
        for place in task.places
        if (spans := problem.starts(number, place))
    ]
    option_task, option_place = np.array([each[:2] for each in options], np.int64).reshape(-1, 2).T
    sizes = np.array([len(each[2]) for each in options], np.int64)
    kinds = dict[int, int]()
    task = np.append([len(tasks)] * 2, np.repeat(option_task, sizes))
    starts = np.array(
        [(0, 0), (length_s, length_s), *(span for each in options for span in each[2])], float
    )
    task_starts = np.tile([np.inf, -np.inf], (len(tasks) + 1, 1))
    np.minimum.at(task_starts[:, 0], task, starts[:, 0])
    np.maximum.at(task_starts[:, 1], task, starts[:, 1])
    pairs = np.array([rule[:2] for rule in rules], dtype=np.int64).reshape(-1, 2)
    duration_s = np.array([*(each.duration_s for each in tasks), 0], dtype=float)
    place = np.append([column[problem.home]] * 2, np.repeat(option_place, sizes))
    return Instance(
        trip_s,
        duration_s,
        np.array([*(each.value for each in tasks), 0], dtype=float),
        np.isin(np.arange(len(tasks)), list(problem.required)),
        np.array(sorted(problem.required), dtype=np.int64),
        np.searchsorted(option_task, np.arange(len(tasks) + 1)),
        2 + np.append(0, np.cumsum(sizes)),
        option_place.copy(),
        np.array([kinds.setdefault(id(each[2]), len(kinds)) for each in options], np.int64),
        task,
        place,
        starts,
        task_starts,
        pairs,
        np.reshape([rule[2:] for rule in rules], (-1, 2)) + duration_s[pairs[:, :1]],
        np.searchsorted(np.sort(pairs.ravel()), np.arange(len(tasks) + 1)),
        np.argsort(pairs.ravel(), kind="stable") // 2,
        np.append([-1, -1], np.repeat(np.arange(len(options)), sizes)),
        np.array([*map(problem.step_s, range(len(tasks))), 0], dtype=float),
        np.array([*(each.is_pause for each in tasks), True]),
        problem.horizon.clock_s,
        _changes(problem, earlier, task, place, starts[:, 0]),
        len(tasks),
    )


def new_solution(instance: Instance) -> Solution:
    tasks = len(instance.required)
    visits, position = np.zeros((2, tasks + 2), dtype=np.int64)
    solution = Solution(
        visits,
        position,
        np.zeros(4, np.int64),
        np.zeros(2),
        new_times(tasks + 2, len(instance.rules), instance.clock_s),
    )
    load(instance, solution, np.array([START, END]))
    return solution


@called_kernel
def refresh(instance: Instance, solution: Solution) -> bool:
    """Time the sequence again after its visits have changed. False if that is impossible."""
    visits = solution.visits
    position = solution.position
    times = solution.times
    size = solution.counts[SIZE]
    for task in range(len(position)):
        position[task] = 0
    value = busy_s = 0.0
    changes = 0
    for at in range(size):
        visit = visits[at]
        task = instance.task[visit]
        onward = instance.place[visits[min(at + 1, size - 1)]]
        times.early[at], times.late[at] = instance.starts[visit, 0], instance.starts[visit, 1]
        times.grid_s[at], changes = instance.grid_s[task], changes + instance.is_change[visit]
        times.step_s[at] = (
            instance.duration_s[task] + instance.trip_s[instance.place[visit], onward]
        )
        position[task], value, busy_s = at, value + instance.value[task], busy_s + times.step_s[at]
    missing = pairs = 0
    for task in instance.required_tasks:
        missing += position[task] == 0
    for rule in range(len(instance.rules)):
        first = position[instance.rules[rule, 0]]
        second = position[instance.rules[rule, 1]]
        missing += first == 0 and second > 0
        if first > 0 and second > 0:
            times.pairs[pairs, 0] = first
            times.pairs[pairs, 1] = second
            times.pair_s[pairs, 0] = instance.rule_s[rule, 0]
            times.pair_s[pairs, 1] = instance.rule_s[rule, 1]
            pairs += 1
    solution.totals[VALUE] = value
    solution.totals[BUSY] = busy_s
    solution.counts[MISSING] = missing
    solution.counts[CHANGES] = changes
    solution.counts[PAIRS] = pairs
    return changes <= instance.most_changes and tighten(times, size, pairs)


@kernel
def load(instance: Instance, solution: Solution, visits: Ints) -> bool:
    """Load a sequence of visits, which ends at its `END`."""
    at = 0
    while visits[at] != END:
        at += 1
        solution.visits[at] = visits[at]
    solution.counts[SIZE] = at + 1
    return refresh(instance, solution)


@inner_kernel
def store(solution: Solution, visits: Ints) -> None:
    for at in range(solution.counts[SIZE]):
        visits[at] = solution.visits[at]


@inner_kernel
def put(solution: Solution, at: int, visit: int) -> None:
    for later in range(solution.counts[SIZE], at, -1):
        solution.visits[later] = solution.visits[later - 1]
    solution.visits[at] = visit
    solution.counts[SIZE] += 1


@inner_kernel
def take(solution: Solution, at: int) -> None:
    solution.counts[SIZE] -= 1
    for later in range(at, solution.counts[SIZE]):
        solution.visits[later] = solution.visits[later + 1]


@inner_kernel
def is_ready(instance: Instance, solution: Solution, task: int) -> bool:
    """Whether every task that this one needs is in the sequence."""
    for rule in instance.rule_of[instance.first_rule[task] : instance.first_rule[task + 1]]:
        if instance.rules[rule, 1] == task and solution.position[instance.rules[rule, 0]] == 0:
            return False
    return True


@inner_kernel
def is_needed(instance: Instance, solution: Solution, task: int) -> bool:
    for rule in instance.rule_of[instance.first_rule[task] : instance.first_rule[task + 1]]:
        if instance.rules[rule, 0] == task and solution.position[instance.rules[rule, 1]] > 0:
            return True
    return instance.required[task]
