"""What the kernels that walk tours are given, and how they write a tour down."""

from typing import NamedTuple

from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.search.kernels import inner_kernel


class Network(NamedTuple):
    """A column is the centre line of an aisle, or the dock's x. A stop is a point on one."""

    x_m: Floats
    is_aisle: Ints
    cross_m: Floats
    dock: int
    """The dock's stop. Stops are numbered by column, and within it by depth."""
    column: Ints
    depth_m: Floats


class Trace(NamedTuple):
    """The straight stretches that tours cover. With no rows, nothing is written."""

    stretches: Floats
    """Each row has x and depth of one end, the same of the other, and the tour's number."""
    written: Ints


@inner_kernel
def note(trace: Trace, tour: int, x: float, depth: float, to_x: float, to_depth: float) -> float:
    """Write a stretch down, and return its length."""
    row = trace.written[0]
    length = abs(to_x - x) + abs(to_depth - depth)
    if row < len(trace.stretches) and length > 0:
        trace.stretches[row, 0] = x
        trace.stretches[row, 1] = depth
        trace.stretches[row, 2] = to_x
        trace.stretches[row, 3] = to_depth
        trace.stretches[row, 4] = tour
        trace.written[0] += 1
    return length


@inner_kernel
def sort_stops(stops: Ints, count: int) -> None:
    """Sort the stops by Shell's method, which needs no memory."""
    gap = 1
    while gap < count // 9:
        gap = 3 * gap + 1
    while gap:
        for end in range(gap, count):
            stop = stops[end]
            at = end
            while at >= gap and stops[at - gap] > stop:
                stops[at] = stops[at - gap]
                at -= gap
            stops[at] = stop
        gap //= 3
