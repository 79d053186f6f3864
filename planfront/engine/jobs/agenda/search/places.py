"""The best places for a fixed order of tasks, by dynamic programming."""

import numpy as np

from planfront.engine.jobs.agenda.problem import SLACK_S
from planfront.engine.jobs.agenda.search.destroy import NEAR, Scratch
from planfront.engine.jobs.agenda.search.repair import nth_option
from planfront.engine.jobs.agenda.search.solution import (
    BUSY,
    END,
    SIZE,
    START,
    Instance,
    Solution,
    load,
    store,
)
from planfront.engine.search.kernels import called_kernel, inner_kernel

CHOICES = 2 * NEAR + 2
_VISIT = 0
_BEFORE = 1
_TRAVEL = 0
_END = 1


@inner_kernel
def _list_choices(instance: Instance, solution: Solution, scratch: Scratch, at: int) -> None:
    """The visit as it is, and those at other places that can start when it does."""
    own = solution.visits[at]
    choices = scratch.choices[at, :, _VISIT]
    task = instance.task[own]
    start_s = solution.times.early[at]
    for choice in range(CHOICES):
        choices[choice] = -1 if choice else own
    if own in (START, END):
        return
    first = instance.first_option[task]
    options = instance.first_option[task + 1] - instance.first_option[task]
    here = instance.place[solution.visits[at - 1]]
    there = instance.place[solution.visits[at + 1]]
    for count in range(min(options, CHOICES - 1) if options > 1 else 0):
        option = (
            nth_option(instance, scratch, task, here, there, count)
            if options > 2 * NEAR
            else first + count
        )
        for visit in range(
            instance.first_visit[option + 1] - 1, instance.first_visit[option] - 1, -1
        ):
            if (
                instance.starts[visit, 0] <= solution.times.late[at]
                and instance.starts[visit, 1] >= start_s
            ):
                choices[count + 1] = visit


@called_kernel
def choose_places(instance: Instance, solution: Solution, scratch: Scratch) -> None:
    """Choose the places with the least travel for this order. Gaps are checked afterwards."""
    size = solution.counts[SIZE]
    choices = scratch.choices
    labels = scratch.labels
    for at in range(size):
        _list_choices(instance, solution, scratch, at)
        for choice in range(CHOICES):
            visit = choices[at, choice, _VISIT]
            label = labels[at, choice]
            label[_TRAVEL] = 0.0 if visit == START else np.inf
            label[_END] = 0.0
            for before in range(CHOICES if at > 0 and visit >= 0 else 0):
                previous = labels[at - 1, before]
                if previous[_TRAVEL] >= label[_TRAVEL]:
                    continue
                trip_s = instance.trip_s[
                    instance.place[choices[at - 1, before, _VISIT]], instance.place[visit]
                ]
                start_s = max(previous[_END] + trip_s, instance.starts[visit, 0])
                is_in_time = start_s <= instance.starts[visit, 1] + SLACK_S
                if is_in_time and previous[_TRAVEL] + trip_s < label[_TRAVEL]:
                    label[_TRAVEL] = previous[_TRAVEL] + trip_s
                    label[_END] = start_s + instance.duration_s[instance.task[visit]]
                    choices[at, choice, _BEFORE] = before
    if labels[size - 1, 0, _TRAVEL] == np.inf:
        return
    busy_s = solution.totals[BUSY]
    choice = 0
    store(solution, scratch.group)
    for at in range(size - 1, 0, -1):
        scratch.order[at], choice = choices[at, choice, _VISIT], choices[at, choice, _BEFORE]
    scratch.order[0] = START
    if not load(instance, solution, scratch.order) or solution.totals[BUSY] > busy_s:
        load(instance, solution, scratch.group)
