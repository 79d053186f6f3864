"""The non-dominated points found so far."""

from collections.abc import Iterator, Sequence
from typing import Generic, TypeVar

import moocore
import numpy as np

from planfront.engine.model.arrays import Floats

Item = TypeVar("Item")

TOLERANCE = 1e-6
"""Objective values closer than this are the same: sums in another order differ by less."""


class Archive(Generic[Item]):
    """Items by their objectives, in ascending order. The first of equals stays."""

    def __init__(self, objectives: int) -> None:
        self.points: Floats = np.empty((0, objectives))
        self.items: list[Item] = []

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
        points = np.vstack([self.points[kept], new])
        items = [*(self.items[index] for index in kept), item]
        order = np.lexsort(points.T[::-1])
        self.points, self.items = points[order], [items[index] for index in order]
        return True


def well_spread(points: Floats, count: int) -> list[int]:
    """The indices of at most `count` points: each objective's best, then the most remote."""
    if len(points) <= count:
        return list(range(len(points)))
    scaled = (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), TOLERANCE)
    chosen = list(dict.fromkeys(scaled.argmin(axis=0).tolist()))
    gap = np.min([np.linalg.norm(scaled - scaled[index], axis=1) for index in chosen], axis=0)
    while len(chosen) < count:
        chosen.append(int(gap.argmax()))
        gap = np.minimum(gap, np.linalg.norm(scaled - scaled[chosen[-1]], axis=1))
    return sorted(chosen)


def hypervolume(points: Floats, reference: Sequence[float]) -> float:
    """The volume that the points dominate, up to the reference point."""
    return float(moocore.hypervolume(points, ref=reference))
