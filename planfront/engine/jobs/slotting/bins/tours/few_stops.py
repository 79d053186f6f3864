"""The shortest tour through a few picks, by the dynamic program of Held and Karp.

In a matrix of metres, the last two stops are the start and the end.
"""

from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.search.kernels import called_kernel

MOST_EXACT_PICKS = 9


class Subsets(NamedTuple):
    """Room for one tour. An option is a stop at which one of its picks can be made."""

    stop: Ints
    bit: Ints
    """With `stop`: of each option. The options of one pick have the same bit."""
    legs: Floats
    """By the option that is reached, and the one before it."""
    least: Floats
    """By the set of picks that are made, and the last option."""
    taken: Ints
    """The options of the shortest tour, in order."""


def new_subsets(most_faces: int) -> Subsets:
    options = MOST_EXACT_PICKS * most_faces
    return Subsets(
        np.zeros(options, dtype=np.int64),
        np.zeros(options, dtype=np.int64),
        np.zeros((options, options)),
        np.zeros((1 << MOST_EXACT_PICKS, options)),
        np.zeros(MOST_EXACT_PICKS, dtype=np.int64),
    )


@called_kernel
def shortest_through(metres: Floats, room: Subsets, picks: int, options: int) -> float:
    """Measure the shortest tour that takes one option of each pick, and fill in `taken`."""
    stop = room.stop
    legs = room.legs
    least = room.least
    start = len(metres) - 2
    for last in range(options):
        for before in range(options):
            legs[last, before] = metres[stop[before], stop[last]]
    for made in range(1, 1 << picks):
        for last in range(options):
            best = np.inf
            if made == room.bit[last]:
                best = metres[start, stop[last]]
            elif made & room.bit[last]:
                rest = made ^ room.bit[last]
                for before in range(options):
                    way = least[rest, before] + legs[last, before]
                    best = way if way < best else best
            least[made, last] = best
    made = (1 << picks) - 1
    following = start + 1
    whole = 0.0
    for place in range(picks - 1, -1, -1):
        best = np.inf
        for last in range(options):
            way = least[made, last] + metres[stop[last], following]
            if way < best:
                best = way
                room.taken[place] = last
        whole = max(whole, best)
        made ^= room.bit[room.taken[place]]
        following = stop[room.taken[place]]
    return whole
