"""A front of two minimised objectives that a kernel can offer every plan it meets."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.search.kernels import called_kernel, inner_kernel
from planfront.engine.search.references import by_reference

HELD, EVER_ADMITTED = range(2)
"""The entries of `KernelArchive.counts`."""
REFUSED = -1

_SAME = 2e-6


@by_reference
class KernelArchive(NamedTuple):
    """Plans are ranked by their first objective. That of rank r is stored in `plans[row[r]]`."""

    points: Floats
    row: Ints
    plans: NDArray[Any]
    counts: Ints
    is_fresh: Flags
    """By row. It is set when a plan is admitted, and only the caller clears it."""
    known: Floats
    """A ranked front that is stored elsewhere. Plans that add nothing to it are refused."""


def new_archive(room: int, width: int, dtype: DTypeLike) -> KernelArchive:
    """Make room for so many plans of `width` elements. Rows take memory only once written."""
    rows = room + 1
    plans = np.zeros((rows, width), dtype)
    is_fresh = np.zeros(rows, np.bool_)
    counts = np.zeros(2, np.int64)
    known = np.zeros((0, 2))
    return KernelArchive(np.zeros((rows, 2)), np.arange(rows), plans, counts, is_fresh, known)


def emptied(archive: KernelArchive, known: Floats) -> KernelArchive:
    """Give the same memory, holding no plans, for those that would add to the front `known`."""
    archive.counts[HELD] = 0
    return archive._replace(known=np.ascontiguousarray(known))


def held(archive: KernelArchive) -> list[NDArray[Any]]:
    """The plans by rank, as views that later admissions overwrite."""
    return [archive.plans[row] for row in archive.row[: archive.counts[HELD]]]


@inner_kernel
def _rank(points: Floats, count: int, first: float, second: float) -> int:
    """Count the points whose first objective is no worse. Refuse a point that one of them beats."""
    low = 0
    high = count
    while low < high:
        middle = (low + high) // 2
        if points[middle, 0] <= first + _SAME:
            low = middle + 1
        else:
            high = middle
    return REFUSED if low > 0 and points[low - 1, 1] <= second + _SAME else low


@called_kernel
def _move(points: Floats, row: Ints, source: int, target: int) -> None:
    """Give a plan another rank. Those between close up."""
    step = 1 if target > source else -1
    for rank in range(source, target, step):
        other = rank + step
        row[rank], row[other] = row[other], row[rank]
        points[rank, 0], points[other, 0] = points[other, 0], points[rank, 0]
        points[rank, 1], points[other, 1] = points[other, 1], points[rank, 1]


@called_kernel
def admit(archive: KernelArchive, first: float, second: float) -> int:
    """Return the row of `plans` that the caller must now write its plan to, or `REFUSED`.

    A full archive drops the plan that adds least to the hypervolume.
    """
    points = archive.points
    count = archive.counts[HELD]
    rank = _rank(points, count, first, second)
    if rank == REFUSED or _rank(archive.known, len(archive.known), first, second) == REFUSED:
        return REFUSED
    rank -= rank > 0 and points[rank - 1, 0] >= first - _SAME
    while rank < count and points[rank, 1] >= second - _SAME:
        count -= 1
        _move(points, archive.row, rank, count)
    points[count, 0] = first
    points[count, 1] = second
    row = int(archive.row[count])
    _move(points, archive.row, count, rank)
    if count + 1 < len(points):
        archive.counts[HELD] = count + 1
    else:
        least = np.inf
        dropped = count
        for other in range(1, count):
            width = points[other + 1, 0] - points[other, 0]
            area = width * (points[other - 1, 1] - points[other, 1])
            if area < least:
                least = area
                dropped = other
        _move(points, archive.row, dropped, count)
        if dropped == rank:
            return REFUSED
    archive.is_fresh[row] = True
    archive.counts[EVER_ADMITTED] += 1
    return row
