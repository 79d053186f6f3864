"""A worker's archive, kept inside the kernels so that it can be offered every partial plan."""

from typing import NamedTuple

import numpy as np

from planfront.engine.agenda.diary import BUSY, MISSING, VALUE, Case, Diary, load, store
from planfront.engine.kernels import called_kernel, kernel
from planfront.engine.model.arrays import Flags, Floats, Ints

COUNT, NEWS = 0, 1

_ROOM = 1000
_SAME = 2e-6


class Shelf(NamedTuple):
    """Plans by rising value. The plan of rank r is stored in `visits[slot[r]]`."""

    points: Floats
    slot: Ints
    visits: Ints
    is_fresh: Flags
    """By slot: no search has yet started from it in vain."""
    counts: Ints
    """The plans, and how many were ever taken in."""


def new_shelf(case: Case) -> Shelf:
    return Shelf(
        np.zeros((_ROOM + 1, 2)),
        np.arange(_ROOM + 1),
        np.zeros((_ROOM + 1, len(case.required) + 2), dtype=np.int64),
        np.zeros(_ROOM + 1, dtype=np.bool_),
        np.zeros(2, dtype=np.int64),
    )


@called_kernel
def _move(shelf: Shelf, source: int, target: int) -> None:
    """Give a plan another rank. Those between close up."""
    step = 1 if target > source else -1
    for rank in range(source, target, step):
        shelf.slot[rank], shelf.slot[rank + step] = shelf.slot[rank + step], shelf.slot[rank]
        for goal in range(2):
            own = shelf.points[rank, goal]
            shelf.points[rank, goal] = shelf.points[rank + step, goal]
            shelf.points[rank + step, goal] = own


@called_kernel
def offer(shelf: Shelf, diary: Diary) -> None:
    value = diary.totals[VALUE]
    busy_s = diary.totals[BUSY]
    points = shelf.points
    count = shelf.counts[COUNT]
    rank, high = 0, count
    while rank < high:
        middle = (rank + high) // 2
        if points[middle, VALUE] < value - _SAME:
            rank = middle + 1
        else:
            high = middle
    if diary.counts[MISSING] or (rank < count and points[rank, BUSY] <= busy_s + _SAME):
        return
    rank += rank < count and points[rank, VALUE] <= value + _SAME
    while rank > 0 and points[rank - 1, BUSY] >= busy_s - _SAME:
        rank, count = rank - 1, count - 1
        _move(shelf, rank, count)
    points[count, VALUE], points[count, BUSY] = value, busy_s
    store(diary, shelf.visits[shelf.slot[count]])
    shelf.is_fresh[shelf.slot[count]] = True
    _move(shelf, count, rank)
    count += 1
    if count > _ROOM:
        least, dropped = np.inf, 1
        for other in range(1, count - 1):
            area = points[other, VALUE] - points[other - 1, VALUE]
            area *= points[other + 1, BUSY] - points[other, BUSY]
            if area < least:
                least, dropped = area, other
        count -= 1
        _move(shelf, dropped, count)
    shelf.counts[COUNT] = count
    shelf.counts[NEWS] += 1


@kernel
def offer_sequence(case: Case, shelf: Shelf, diary: Diary, visits: Ints) -> None:
    if load(case, diary, visits):
        offer(shelf, diary)


@kernel
def merge(case: Case, shelf: Shelf, diary: Diary, other: Shelf) -> None:
    for rank in range(other.counts[COUNT]):
        offer_sequence(case, shelf, diary, other.visits[other.slot[rank]])
