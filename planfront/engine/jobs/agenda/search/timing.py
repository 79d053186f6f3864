"""The earliest and latest starts of visits in a fixed order.

A greatest gap can make an earlier visit wait, which may delay others. So passes are repeated
until nothing moves, as in the Bellman-Ford algorithm.
"""

from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.agenda.problem import SLACK_S
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.search.kernels import inner_kernel, kernel


class Times(NamedTuple):
    """The times at each position. `early` and `late` begin as each visit's own window."""

    early: Floats
    late: Floats
    step_s: Floats
    """The least time from a visit's start to the next one's."""
    pairs: Ints
    pair_s: Floats
    """For each pair of positions: the least and the most time between their starts."""
    grid_s: Floats
    """A visit starts when the clock shows a multiple of this, or with 0 at any time."""
    clock_s: float
    """What the clock shows at time 0."""


def new_times(positions: int, pairs: int, clock_s: float) -> Times:
    early, late, step_s, grid_s = np.zeros((4, positions))
    pair_rows = np.zeros((pairs, 2), dtype=np.int64)
    pair_s = np.zeros((pairs, 2))
    return Times(early, late, step_s, pair_rows, pair_s, grid_s, clock_s)


@inner_kernel
def rounded_up(seconds: float, grid_s: float, clock_s: float) -> float:
    if grid_s == 0:
        return seconds
    return np.ceil((seconds + clock_s - SLACK_S) / grid_s) * grid_s - clock_s


@inner_kernel
def _not_before(times: Times, at: int, seconds: float) -> None:
    times.early[at] = max(times.early[at], rounded_up(seconds, times.grid_s[at], times.clock_s))


@inner_kernel
def _not_after(times: Times, at: int, seconds: float) -> None:
    times.late[at] = min(times.late[at], -rounded_up(-seconds, times.grid_s[at], -times.clock_s))


@kernel
def tighten(times: Times, size: int, pairs: int) -> bool:
    """Narrow every window to the starts that keep all rules. False if there are none."""
    early = times.early
    late = times.late
    step_s = times.step_s
    for _ in range(pairs + 2):
        for at in range(1, size):
            _not_before(times, at, early[at - 1] + step_s[at - 1])
            if early[at] > late[at] + SLACK_S:
                return False
        for at in range(size - 2, -1, -1):
            _not_after(times, at, late[at + 1] - step_s[at])
        moved = 0.0
        for pair in range(pairs):
            first = times.pairs[pair, 0]
            second = times.pairs[pair, 1]
            least_s = times.pair_s[pair, 0]
            most_s = times.pair_s[pair, 1]
            spread = late[first] - early[first] + late[second] - early[second]
            _not_before(times, second, early[first] + least_s)
            _not_before(times, first, early[second] - most_s)
            _not_after(times, first, late[second] - least_s)
            _not_after(times, second, late[first] + most_s)
            moved += spread - (late[first] - early[first] + late[second] - early[second])
        if moved <= SLACK_S / 8:
            return True
    return False
