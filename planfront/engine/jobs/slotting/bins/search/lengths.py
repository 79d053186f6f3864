"""The length of a tour, from a summary of its picks in each section of an aisle.

For one block and for the picking rules it is exact. For more blocks it is the shortest tour that
goes out along the cross aisles once and comes back once, which can be a little longer.
"""

from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats, Ints, Records, record_type
from planfront.engine.search.kernels import called_kernel, inner_kernel

ONE_BLOCK, BLOCKS, S_SHAPE, RETURN, LARGEST_GAP, WALKWAYS = range(6)
VISIT = record_type(section="i4", picks="i4", first="f4", last="f4", gap_from="f4", gap_to="f4")
"""A tour's picks in one section, with the largest gap that they leave, the two ends included."""

States = tuple[float, float, float, float, float]
"""A cost for each way that a tour can cross between two aisles of one block: twice at the front,
twice at the back, once at each end, and twice at each end, with the two joined or still apart."""
NOT_BEGUN = (0.0, 0.0, np.inf, np.inf, np.inf)


class Grid(NamedTuple):
    """A section is the part of a column within one block. The dock has a column of its own."""

    routing: int
    cross_m: Floats
    x_m: Floats
    column: Ints
    block: Ints
    """With `x_m` and `column`: of each section."""
    dock: int
    """The dock's section. Every tour has a visit there, without picks."""


@inner_kernel
def ways(grid: Grid, visit: Records) -> tuple[float, float, float, float]:
    """The cost of serving a visit from the front, the back, both ends, and by walking through."""
    length = grid.cross_m[-1]
    barred = np.inf if visit.section == grid.dock else 0.0
    both = 2 * (length - visit.gap_to + visit.gap_from)
    return 2.0 * visit.last, 2 * (length - visit.first) + barred, both, length + barred


@inner_kernel
def advanced(states: States, costs: tuple[float, float, float, float], apart_m: float) -> States:
    """Cross to the next aisle and serve it. The two crossings that all tours make are left out."""
    front, back, around, joined, split = states
    from_front, from_back, both, through = costs
    joined = joined + 2 * apart_m
    loose = min(front, back, split + 2 * apart_m)
    now_joined = min(joined + both, around + through)
    return (
        min(front + from_front, now_joined),
        min(back + from_back, now_joined),
        min(around + both, min(loose, joined) + through),
        now_joined,
        loose + both,
    )


@inner_kernel
def _one_block(grid: Grid, visits: Records, count: int) -> float:
    states = NOT_BEGUN
    x = grid.x_m[visits[0].section]
    for at in range(count):
        to_x = grid.x_m[visits[at].section]
        states = advanced(states, ways(grid, visits[at]), to_x - x)
        x = to_x
    return min(states[0], states[1])


@inner_kernel
def by_rule(grid: Grid, visits: Records, count: int) -> float:
    """Give the metres that a routing rule walks within the aisles."""
    aisles = 0
    inward = 0.0
    between = 0.0
    last_inward = 0.0
    last_between = 0.0
    for at in range(count):
        if visits[at].section != grid.dock:
            last_inward, _, both, _ = ways(grid, visits[at])
            inward = inward + last_inward
            between = between + last_between
            last_between = both if aisles else 0.0
            aisles += 1
    if grid.routing == RETURN or aisles <= 1:
        return inward
    if grid.routing == LARGEST_GAP:
        return 2 * grid.cross_m[-1] + between
    return (aisles - aisles % 2) * grid.cross_m[-1] + aisles % 2 * last_inward


def new_tables(grid: Grid) -> Floats:
    """Make room for the lengths with several blocks."""
    return np.zeros((3, len(grid.cross_m), len(grid.cross_m)))


@called_kernel
def _blocks(grid: Grid, visits: Records, count: int, tables: Floats) -> float:
    """Measure a tour with several blocks.

    The state is the pair of cross aisles that the way out and the way back are in.
    """
    cross = grid.cross_m
    size = len(grid.cross_m)
    at = 0
    values = tables[0]
    reached = tables[1]
    between = tables[2]
    while True:
        began = at
        column = grid.column[visits[at].section]
        while at < count and grid.column[visits[at].section] == column:
            at += 1
        first = visits[began].first
        last = visits[at - 1].last
        if column == grid.column[grid.dock]:
            first = last = 0.0
        if began == 0 and at == count:
            return 0.0
        if began == 0:
            for low in range(size):
                for high in range(low, size):
                    top = max(last, cross[high])
                    bottom = min(first, cross[low])
                    values[low, high] = 2 * (top - bottom) - cross[high] + cross[low]
            continue
        if at == count:
            least = np.inf
            for low in range(size):
                for high in range(low, size):
                    top = max(last, cross[high])
                    bottom = min(first, cross[low])
                    ending = 2 * (top - bottom) - cross[high] + cross[low]
                    least = min(least, values[low, high] + ending)
            return least
        _price_between(grid, visits, began, at, between)
        for low in range(size):
            for high in range(low, size):
                least = np.inf
                for was_low in range(size):
                    lower = abs(cross[low] - cross[was_low])
                    lower += 2 * max(cross[min(low, was_low)] - first, 0.0)
                    for was_high in range(was_low, size):
                        upper = abs(cross[high] - cross[was_high])
                        upper += 2 * max(last - cross[max(high, was_high)], 0.0)
                        middle = between[max(low, was_low), min(high, was_high)]
                        least = min(least, values[was_low, was_high] + lower + upper + middle)
                reached[low, high] = least
        values, reached = reached, values


@inner_kernel
def _price_between(grid: Grid, visits: Records, began: int, end: int, between: Floats) -> None:
    """What the picks of one aisle between two cross aisles cost, if reached from those two."""
    cross = grid.cross_m
    for low in range(len(cross) - 1):
        last = cross[low]
        gap = 0.0
        at = began
        for high in range(1, len(cross)):
            if at < end and grid.block[visits[at].section] == high - 1:
                visit = visits[at]
                at += 1
                if high > low and visit.picks:
                    gap = max(gap, visit.first - last, visit.gap_to - visit.gap_from)
                    last = visit.last
            if high > low:
                between[low, high] = 2 * (cross[high] - cross[low] - max(gap, cross[high] - last))


@inner_kernel
def tour_length(grid: Grid, visits: Records, count: int, tables: Floats) -> float:
    """Measure a tour. `visits` are sorted by section."""
    across = 2 * (grid.x_m[visits[count - 1].section] - grid.x_m[visits[0].section])
    if grid.routing == ONE_BLOCK:
        return across + _one_block(grid, visits, count)
    if grid.routing == BLOCKS:
        return across + _blocks(grid, visits, count, tables)
    return across + by_rule(grid, visits, count)
