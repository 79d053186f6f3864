"""The non-dominated points found so far."""

from bisect import bisect
from collections.abc import Iterator, Sequence
from typing import Generic, TypeVar

import numpy as np

from planfront.engine.model.arrays import Floats

Item = TypeVar("Item")

_REFINEMENTS = 8

TOLERANCE = 1e-6
"""Objective values closer than this are the same: sums in another order differ by less."""


class Archive(Generic[Item]):
    """The items that no other item dominates, in ascending order of their objectives.

    Of items with equal objectives, the first to be offered stays.
    """

    def __init__(self, objectives: int) -> None:
        self.points: Floats = np.empty((0, objectives))
        self.items: list[Item] = []

    @staticmethod
    def of(points: Floats, items: Sequence[Item]) -> "Archive[Item]":
        """Make an archive of points that are known to be distinct and non-dominated."""
        archive = Archive[Item](points.shape[1])
        order = np.lexsort(points.T[::-1])
        archive.points = points[order]
        archive.items = [items[index] for index in order]
        return archive

    def __len__(self) -> int:
        return len(self.items)

    def __iter__(self) -> Iterator[tuple[tuple[float, ...], Item]]:
        return zip(map(tuple, self.points.tolist()), self.items, strict=True)

    def offer(self, point: Sequence[float], item: Item) -> bool:
        """Keep the item unless another is at least as good in everything."""
        new = np.array(point, dtype=float)
        if (self.points <= new + TOLERANCE).all(axis=1).any():
            return False
        kept = np.flatnonzero(~(new <= self.points + TOLERANCE).all(axis=1))
        if len(kept) < len(self):
            self.points = self.points[kept]
            self.items = [self.items[index] for index in kept]
        at = bisect(self.points, new.tolist(), key=np.ndarray.tolist)
        self.points = np.insert(self.points, at, new, axis=0)
        self.items.insert(at, item)
        return True


def unit_scaled(points: Floats) -> Floats:
    """Scale each objective to run from 0 to 1 over these points."""
    return (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), TOLERANCE)


def well_spread(points: Floats, count: int) -> list[int]:
    """The indices of at most `count` points: each objective's best, then the most remote."""
    if len(points) <= count:
        return list(range(len(points)))
    scaled = unit_scaled(points)
    chosen = list(dict.fromkeys(scaled.argmin(axis=0).tolist()))[:count]
    gap = np.min([np.linalg.norm(scaled - scaled[index], axis=1) for index in chosen], axis=0)
    while len(chosen) < count:
        chosen.append(int(gap.argmax()))
        gap = np.minimum(gap, np.linalg.norm(scaled - scaled[chosen[-1]], axis=1))
    return sorted(chosen)


def representatives(points: Floats, count: int) -> list[int]:
    """At most `count` points, each in the middle of those that are nearest to it."""
    chosen = well_spread(points, count)
    scaled = unit_scaled(points)
    for _ in range(_REFINEMENTS):
        nearest = np.argmin(
            [np.linalg.norm(scaled - scaled[index], axis=1) for index in chosen], axis=0
        )
        groups = [np.flatnonzero(nearest == number) for number in range(len(chosen))]
        offsets = [
            np.linalg.norm(scaled[group] - scaled[group].mean(axis=0), axis=1) for group in groups
        ]
        chosen = [
            int(group[offset.argmin()]) for group, offset in zip(groups, offsets, strict=True)
        ]
    return sorted(chosen)
