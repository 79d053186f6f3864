"""Making plans of drafts, by finding an observer for each of their tours.

A draft gives for each camp the next one of its tour. The last camp of a tour gives itself, and one
that is missed gives `NOBODY`.
"""

from planfront.engine.jobs.monitor.search.annealing import Scratch, store
from planfront.engine.jobs.monitor.search.duties import (
    NOBODY,
    Instance,
    Solution,
    count_duty,
    duty_for,
    is_possible,
)
from planfront.engine.model.arrays import Flags, Ints
from planfront.engine.search.kernels import called_kernel, kernel


@called_kernel
def _free_duty(instance: Instance, solution: Solution, tour: Ints, named: int) -> int:
    """Find a duty that can walk the tour. The observers after the first `named` are all alike."""
    for observer in range(len(solution.duties_worked)):
        duty = duty_for(instance, observer, tour[0])
        if solution.lengths[duty] == 0:
            if is_possible(instance, duty, tour, solution.tails):
                return duty
            if observer >= named:
                break
    return NOBODY


@called_kernel
def _give_out(instance: Instance, solution: Solution, tour: Ints, named: int) -> int:
    """Give an observer as much of the tour as one can walk. Returns how many camps that is."""
    for length in range(len(tour), 0, -1):
        duty = _free_duty(instance, solution, tour[:length], named)
        if duty != NOBODY:
            for at in range(length):
                solution.tours[duty, at] = tour[at]
            solution.lengths[duty] = length
            count_duty(instance, solution, duty, 1)
            return length
    return 0


@kernel
def staff_drafts(
    instance: Instance,
    solution: Solution,
    scratch: Scratch,
    drafts: Ints,
    is_first: Flags,
    named: int,
) -> int:
    """Store a plan for each draft, beside the locked tours that `solution` has been given.

    `is_first` marks the first camps of the drafts' tours. Returns how many tours lost camps.
    """
    for duty in range(len(solution.lengths)):
        count_duty(instance, solution, duty, 1)
    shortened = 0
    tour = scratch.trial
    for row, following in enumerate(drafts):
        for first in range(len(following)):
            if not is_first[row, first]:
                continue
            tour[0] = first
            length = 1
            while following[tour[length - 1]] != tour[length - 1]:
                tour[length] = following[tour[length - 1]]
                length += 1
            if _give_out(instance, solution, tour[:length], named) < length:
                shortened += 1
        store(solution, scratch, row)
        for duty in range(len(solution.lengths)):
            if solution.lengths[duty] and not instance.is_locked[solution.tours[duty, 0]]:
                count_duty(instance, solution, duty, -1)
                solution.lengths[duty] = 0
    return shortened
