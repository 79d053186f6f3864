"""Telling whether points that share a name or a number are one place or several."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from planfront.engine.model.arrays import Floats, Ints

_MOST_CLUSTERS = 30


def groups_of(xy: Floats, within_m: float) -> Ints:
    """Number the groups of points that chains of short steps join."""
    if np.hypot(*np.ptp(xy, axis=0)) < 0.8 * within_m:
        return np.zeros(len(xy), dtype=np.int64)
    # One point for each small square keeps the pairs few, however densely houses stand.
    cells = (xy / within_m * 8).round()
    squares, square = np.unique(cells[:, 0] + 1j * cells[:, 1], return_inverse=True)
    pairs = KDTree(np.column_stack([squares.real, squares.imag])).query_pairs(
        8, output_type="ndarray"
    )
    joins = csr_array((np.ones(len(pairs)), pairs.T), (len(squares),) * 2)
    return connected_components(joins, directed=False)[1][square]


def middle_of(xy: Floats) -> Floats:
    """The point nearest to the centre of them all."""
    return xy[_middle(xy)]


def clusters(xy: Floats, points: Sequence[int], within_m: float) -> list[int]:
    """Choose a few of the `points`, so that each of them has a chosen one within reach."""
    if len(points) < 2:
        return list(points)
    left = np.array(points)
    chosen = list[int]()
    while len(left) and len(chosen) < _MOST_CLUSTERS:
        chosen.append(int(left[_middle(xy[left])]))
        left = left[np.hypot(*(xy[left] - xy[chosen[-1]]).T) > within_m]
    return chosen


def _middle(xy: Floats) -> int:
    return int(np.hypot(*(xy - xy.mean(axis=0)).T).argmin())
