"""The front of a problem whose independent parts add up, from the fronts of the parts."""

from collections.abc import Sequence
from itertools import chain

import moocore
import numpy as np

from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.budget import Budget
from planfront.engine.pareto.archive import Archive
from planfront.engine.pareto.oracle import Item

_SUMS_PER_BLOCK = 400_000


def add_fronts(
    fronts: Sequence[Archive[Item]], limits: Floats, most: int, budget: Budget
) -> Archive[Item] | None:
    """Find the front of a problem from the fronts of its independent parts.

    Every efficient sum is a sum of efficient parts. The answer is None if it has more than `most`
    points, or if time runs out.

    No goal may be negative if `limits` binds it.
    """
    points = np.zeros((1, len(limits)))
    choices: Ints = np.zeros((1, 0), dtype=np.int64)
    for front in fronts:
        added = _add(points, front.points, limits, most, budget)
        if added is None:
            return None
        points, pairs = added
        choices = np.column_stack([choices[pairs // len(front)], pairs % len(front)])
    items = [
        tuple(chain(*(front.items[index] for front, index in zip(fronts, choice, strict=True))))
        for choice in choices.tolist()
    ]
    return Archive.of(points, items)


def _add(
    first: Floats, second: Floats, limits: Floats, most: int, budget: Budget
) -> tuple[Floats, Ints] | None:
    """The non-dominated sums, and for each its position in the table of all pairs."""
    points = first[:0]
    pairs = np.zeros(0, dtype=np.int64)
    rows = max(1, _SUMS_PER_BLOCK // len(second))
    for start in range(0, len(first), rows):
        sums = (first[start : start + rows, None] + second).reshape(-1, len(limits))
        within = np.flatnonzero((sums <= limits).all(axis=1))
        points = np.vstack([points, sums[within]])
        pairs = np.append(pairs, start * len(second) + within)
        kept = moocore.is_nondominated(points)
        points = points[kept]
        pairs = pairs[kept]
        if len(points) > most or budget.spent:
            return None
    return points, pairs
