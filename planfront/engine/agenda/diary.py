"""The scenario as the kernels see it, and one sequence of visits with its times."""

from typing import NamedTuple

import numpy as np

from planfront.engine.agenda.problem import Problem
from planfront.engine.agenda.timing import Times, new_times, tighten
from planfront.engine.kernels import called_kernel, inner_kernel, kernel
from planfront.engine.model.arrays import Flags, Floats, Ints

START, END = 0, 1
"""The visits to home that begin and end every sequence. Their task is the one after the last."""
SIZE, MISSING = 0, 1
VALUE, BUSY = 0, 1


class Case(NamedTuple):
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


class Diary(NamedTuple):
    visits: Ints
    position: Ints
    """Of each task. 0 is left out."""
    counts: Ints
    """The visits with both ends, and the tasks that are left out though they are needed."""
    totals: Floats
    times: Times


def new_case(problem: Problem, trip_s: Floats) -> Case:
    """Places go by their position among those that are used."""
    tasks, rules, length_s = problem.tasks, problem.precedences, problem.horizon.length_s
    column = {place: number for number, place in enumerate(problem.used_places)}
    options = [
        (number, column[place], spans)
        for number, task in enumerate(tasks)
        for place in task.places
        if (spans := problem.starts(number, place))
    ]
    option_task, option_place = np.array([each[:2] for each in options], np.int64).reshape(-1, 2).T
    sizes, kinds = np.array([len(each[2]) for each in options], np.int64), dict[int, int]()
    task = np.append([len(tasks)] * 2, np.repeat(option_task, sizes))
    starts = np.array(
        [(0, 0), (length_s, length_s), *(span for each in options for span in each[2])], float
    )
    task_starts = np.tile([np.inf, -np.inf], (len(tasks) + 1, 1))
    np.minimum.at(task_starts[:, 0], task, starts[:, 0])
    np.maximum.at(task_starts[:, 1], task, starts[:, 1])
    pairs = np.array([rule[:2] for rule in rules], dtype=np.int64).reshape(-1, 2)
    duration_s = np.array([*(each.duration_s for each in tasks), 0], dtype=float)
    return Case(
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
        np.append([column[problem.home]] * 2, np.repeat(option_place, sizes)),
        starts,
        task_starts,
        pairs,
        np.reshape([rule[2:] for rule in rules], (-1, 2)) + duration_s[pairs[:, :1]],
        np.searchsorted(np.sort(pairs.ravel()), np.arange(len(tasks) + 1)),
        np.argsort(pairs.ravel(), kind="stable") // 2,
    )


def new_diary(case: Case) -> Diary:
    tasks = len(case.required)
    visits, position = np.zeros((2, tasks + 2), dtype=np.int64)
    diary = Diary(
        visits, position, np.zeros(2, np.int64), np.zeros(2), new_times(tasks + 2, len(case.rules))
    )
    load(case, diary, np.array([START, END]))
    return diary


@called_kernel
def refresh(case: Case, diary: Diary) -> bool:
    """After the visits have changed. False if they cannot be timed."""
    visits, position, times, size = diary.visits, diary.position, diary.times, diary.counts[SIZE]
    for task in range(len(position)):
        position[task] = 0
    value = busy_s = 0.0
    for at in range(size):
        visit = visits[at]
        task, onward = case.task[visit], case.place[visits[min(at + 1, size - 1)]]
        times.early[at], times.late[at] = case.starts[visit, 0], case.starts[visit, 1]
        times.step_s[at] = case.duration_s[task] + case.trip_s[case.place[visit], onward]
        position[task], value, busy_s = at, value + case.value[task], busy_s + times.step_s[at]
    missing = pairs = 0
    for task in case.required_tasks:
        missing += position[task] == 0
    for rule in range(len(case.rules)):
        first, second = position[case.rules[rule, 0]], position[case.rules[rule, 1]]
        missing += first == 0 and second > 0
        if first > 0 and second > 0:
            times.pairs[pairs, 0], times.pairs[pairs, 1] = first, second
            times.pair_s[pairs, 0] = case.rule_s[rule, 0]
            times.pair_s[pairs, 1] = case.rule_s[rule, 1]
            pairs += 1
    diary.totals[VALUE], diary.totals[BUSY], diary.counts[MISSING] = value, busy_s, missing
    return tighten(times, size, pairs)


@kernel
def load(case: Case, diary: Diary, visits: Ints) -> bool:
    """The sequence ends at its `END`."""
    at = 0
    while visits[at] != END:
        at += 1
        diary.visits[at] = visits[at]
    diary.counts[SIZE] = at + 1
    return refresh(case, diary)


@inner_kernel
def store(diary: Diary, visits: Ints) -> None:
    for at in range(diary.counts[SIZE]):
        visits[at] = diary.visits[at]


@inner_kernel
def put(diary: Diary, at: int, visit: int) -> None:
    for later in range(diary.counts[SIZE], at, -1):
        diary.visits[later] = diary.visits[later - 1]
    diary.visits[at] = visit
    diary.counts[SIZE] += 1


@inner_kernel
def take(diary: Diary, at: int) -> None:
    diary.counts[SIZE] -= 1
    for later in range(at, diary.counts[SIZE]):
        diary.visits[later] = diary.visits[later + 1]


@inner_kernel
def is_ready(case: Case, diary: Diary, task: int) -> bool:
    """All that it needs is in the sequence."""
    for rule in case.rule_of[case.first_rule[task] : case.first_rule[task + 1]]:
        if case.rules[rule, 1] == task and diary.position[case.rules[rule, 0]] == 0:
            return False
    return True


@inner_kernel
def is_needed(case: Case, diary: Diary, task: int) -> bool:
    for rule in case.rule_of[case.first_rule[task] : case.first_rule[task + 1]]:
        if case.rules[rule, 0] == task and diary.position[case.rules[rule, 1]] > 0:
            return True
    return case.required[task]
