"""The paper's modular destroy operator: four kinds of component, and four criteria to rank them."""

from typing import NamedTuple

import numpy as np

from planfront.engine.agenda.diary import SIZE, Case, Diary, is_ready, refresh, take
from planfront.engine.kernels import Rng, below, called_kernel, inner_kernel, uniform
from planfront.engine.model.arrays import Flags, Floats, Ints

SINGLE, CONSECUTIVE, SAME_DAY, CHAIN = range(4)
FORWARD_SHIFT, FLEXIBILITY, RATIO, AT_RANDOM = range(4)
NEAR = 12

_DAY_S = 86_400


class Tools(NamedTuple):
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
def _score(case: Case, diary: Diary, at: int, criterion: int, rng: Rng) -> tuple[float, float]:
    """A numerator and a denominator, each summed over a component."""
    visit, times = diary.visits[at], diary.times
    if criterion == FORWARD_SHIFT:
        return times.late[at] - times.early[at], 1.0
    if criterion == FLEXIBILITY:
        return case.starts[visit, 1] - case.starts[visit, 0], 1.0
    if criterion == RATIO:
        there_s = case.trip_s[case.place[diary.visits[at - 1]], case.place[visit]]
        return case.value[case.task[visit]], there_s + times.step_s[at] + 1e-9
    return uniform(rng), 1.0


@called_kernel
def destroy(
    case: Case, diary: Diary, tools: Tools, component: int, criterion: int, length: int, wanted: int
) -> None:
    """Mark the worst components as removed, until they hold `wanted` visits."""
    size, group, keys, sums = diary.counts[SIZE], tools.group, tools.keys, tools.sums
    offset = below(tools.rng, length)
    for at in range(len(keys)):
        keys[at] = sums[at] = 0.0
    for at in range(1, size - 1):
        group[at] = at
        if component == CONSECUTIVE:
            group[at] = (at + offset) // length
        elif component == SAME_DAY:
            group[at] = int((diary.times.early[at] - tools.start_of_day_s) // _DAY_S) % len(keys)
        elif component == CHAIN:
            group[at] = tools.chain_of[case.task[diary.visits[at]]]
        above, beneath = _score(case, diary, at, criterion, tools.rng)
        keys[group[at]] += above
        sums[group[at]] += beneath
    for number in range(len(keys)):
        # A little noise breaks ties, or the same plan would always lose the same visits.
        noisy = (keys[number] + 1e-9) * (1 + 0.3 * uniform(tools.rng))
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
                tools.removed[case.task[diary.visits[at]]] = True
                wanted -= 1


@called_kernel
def take_removed(case: Case, diary: Diary, tools: Tools, with_dependants: bool) -> None:
    """Take out what is marked. With a matrix the rest may then not fit, and more must go."""
    while True:
        for at in range(diary.counts[SIZE] - 2, 0, -1):
            if tools.removed[case.task[diary.visits[at]]]:
                take(diary, at)
                tools.after_hole[case.task[diary.visits[at]]] = True
        is_done = refresh(case, diary)
        if not is_done:
            tools.removed[case.task[diary.visits[1 + below(tools.rng, diary.counts[SIZE] - 2)]]] = (
                True
            )
        for visit in diary.visits[1 : diary.counts[SIZE] - 1]:
            if with_dependants and not is_ready(case, diary, case.task[visit]):
                tools.removed[case.task[visit]], is_done = True, False
        if is_done:
            return
