"""The paper's modular destroy operator: four kinds of component, and four criteria to rank them."""

from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.agenda.search.solution import (
    SIZE,
    Instance,
    Solution,
    is_ready,
    refresh,
    take,
)
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.search.kernels import Rng, below, called_kernel, inner_kernel, uniform
from planfront.engine.search.references import by_reference

SINGLE, CONSECUTIVE, SAME_DAY, CHAIN = range(4)
FORWARD_SHIFT, FLEXIBILITY, RATIO, AT_RANDOM = range(4)
NEAR = 12

_DAY_S = 86_400


@by_reference
class Scratch(NamedTuple):
    """One worker's memory."""

    rng: Rng
    removed: Flags
    after_hole: Flags
    """By task: something was removed just before it."""
    positions: Ints
    """Two rows: every position, and those after a hole."""
    group: Ints
    keys: Floats
    sums: Floats
    order: Ints
    near: Ints
    """By task and place: its nearest options, found when first needed. -1 is not yet."""
    current: Ints
    kept: Ints
    choices: Ints
    labels: Floats
    chain_of: Ints
    """The same for tasks that precedences join."""
    promise: Floats
    """For each task: the value and the duration of all that needs it."""
    start_of_day_s: float


@inner_kernel
def _score(
    instance: Instance, solution: Solution, at: int, criterion: int, rng: Rng
) -> tuple[float, float]:
    """A numerator and a denominator, each summed over a component."""
    visit = solution.visits[at]
    times = solution.times
    if criterion == FORWARD_SHIFT:
        return times.late[at] - times.early[at], 1.0
    if criterion == FLEXIBILITY:
        return instance.starts[visit, 1] - instance.starts[visit, 0], 1.0
    if criterion == RATIO:
        there_s = instance.trip_s[instance.place[solution.visits[at - 1]], instance.place[visit]]
        return instance.value[instance.task[visit]], there_s + times.step_s[at] + 1e-9
    return uniform(rng), 1.0


@called_kernel
def destroy(
    instance: Instance,
    solution: Solution,
    scratch: Scratch,
    component: int,
    criterion: int,
    length: int,
    wanted: int,
) -> None:
    """Mark the worst components as removed, until they hold `wanted` visits."""
    size = solution.counts[SIZE]
    group = scratch.group
    keys = scratch.keys
    sums = scratch.sums
    offset = below(scratch.rng, length)
    for at in range(len(keys)):
        keys[at] = sums[at] = 0.0
    for at in range(1, size - 1):
        group[at] = at
        if component == CONSECUTIVE:
            group[at] = (at + offset) // length
        elif component == SAME_DAY:
            group[at] = int((solution.times.early[at] - scratch.start_of_day_s) // _DAY_S) % len(
                keys
            )
        elif component == CHAIN:
            group[at] = scratch.chain_of[instance.task[solution.visits[at]]]
        above, beneath = _score(instance, solution, at, criterion, scratch.rng)
        keys[group[at]] += above
        sums[group[at]] += beneath
    for number in range(len(keys)):
        # A little noise breaks ties, or the same plan would always lose the same visits.
        noisy = (keys[number] + 1e-9) * (1 + 0.3 * uniform(scratch.rng))
        keys[number] = noisy / sums[number] if sums[number] else np.inf
    wanted = min(wanted, size - 2)
    while wanted > 0:
        worst = 0
        for number in range(len(keys)):
            if keys[number] < keys[worst]:
                worst = number
        keys[worst] = np.inf
        for at in range(1, size - 1):
            if group[at] == worst:
                scratch.removed[instance.task[solution.visits[at]]] = True
                wanted -= 1


@called_kernel
def take_removed(
    instance: Instance, solution: Solution, scratch: Scratch, with_dependants: bool
) -> None:
    """Take out what is marked. With a matrix the rest may then not fit, and more must go."""
    while True:
        for at in range(solution.counts[SIZE] - 2, 0, -1):
            if scratch.removed[instance.task[solution.visits[at]]]:
                take(solution, at)
                scratch.after_hole[instance.task[solution.visits[at]]] = True
        is_done = refresh(instance, solution)
        if not is_done:
            scratch.removed[
                instance.task[solution.visits[1 + below(scratch.rng, solution.counts[SIZE] - 2)]]
            ] = True
        for visit in solution.visits[1 : solution.counts[SIZE] - 1]:
            if with_dependants and not is_ready(instance, solution, instance.task[visit]):
                scratch.removed[instance.task[visit]] = True
                is_done = False
        if is_done:
            return
