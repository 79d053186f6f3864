"""A worker's archive, kept inside the kernels so that it can be offered every partial plan."""

from typing import NamedTuple

import numpy as np

from planfront.engine.agenda.search.solution import (
    BUSY,
    MISSING,
    VALUE,
    Instance,
    Solution,
    load,
    store,
)
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.search.kernels import called_kernel, kernel

COUNT, NEWS = 0, 1

_ROOM = 1000
_SAME = 2e-6


class KernelArchive(NamedTuple):
    """Plans by rising value. The plan of rank r is stored in `visits[slot[r]]`."""

    points: Floats
    slot: Ints
    visits: Ints
    is_fresh: Flags
    """By slot: no search has yet started from it in vain."""
    counts: Ints
    """The plans, and how many were ever taken in."""


def new_archive(instance: Instance) -> KernelArchive:
    return KernelArchive(
        np.zeros((_ROOM + 1, 2)),
        np.arange(_ROOM + 1),
        np.zeros((_ROOM + 1, len(instance.required) + 2), dtype=np.int64),
        np.zeros(_ROOM + 1, dtype=np.bool_),
        np.zeros(2, dtype=np.int64),
    )


@called_kernel
def _move(archive: KernelArchive, source: int, target: int) -> None:
    """Give a plan another rank. Those between close up."""
    step = 1 if target > source else -1
    for rank in range(source, target, step):
        archive.slot[rank], archive.slot[rank + step] = (
            archive.slot[rank + step],
            archive.slot[rank],
        )
        for goal in range(2):
            own = archive.points[rank, goal]
            archive.points[rank, goal] = archive.points[rank + step, goal]
            archive.points[rank + step, goal] = own


@called_kernel
def offer(archive: KernelArchive, solution: Solution) -> None:
    value = solution.totals[VALUE]
    busy_s = solution.totals[BUSY]
    points = archive.points
    count = archive.counts[COUNT]
    rank, high = 0, count
    while rank < high:
        middle = (rank + high) // 2
        if points[middle, VALUE] < value - _SAME:
            rank = middle + 1
        else:
            high = middle
    if solution.counts[MISSING] or (rank < count and points[rank, BUSY] <= busy_s + _SAME):
        return
    rank += rank < count and points[rank, VALUE] <= value + _SAME
    while rank > 0 and points[rank - 1, BUSY] >= busy_s - _SAME:
        rank, count = rank - 1, count - 1
        _move(archive, rank, count)
    points[count, VALUE], points[count, BUSY] = value, busy_s
    store(solution, archive.visits[archive.slot[count]])
    archive.is_fresh[archive.slot[count]] = True
    _move(archive, count, rank)
    count += 1
    if count > _ROOM:
        least, dropped = np.inf, 1
        for other in range(1, count - 1):
            area = points[other, VALUE] - points[other - 1, VALUE]
            area *= points[other + 1, BUSY] - points[other, BUSY]
            if area < least:
                least, dropped = area, other
        count -= 1
        _move(archive, dropped, count)
    archive.counts[COUNT] = count
    archive.counts[NEWS] += 1


@kernel
def offer_sequence(
    instance: Instance, archive: KernelArchive, solution: Solution, visits: Ints
) -> None:
    if load(instance, solution, visits):
        offer(archive, solution)


@kernel
def merge(
    instance: Instance, archive: KernelArchive, solution: Solution, other: KernelArchive
) -> None:
    for rank in range(other.counts[COUNT]):
        offer_sequence(instance, archive, solution, other.visits[other.slot[rank]])
