"""Where an efficient point may still be: the search region, as local upper bounds.

After Klamroth, Lacour and Vanderpooten (2015), explored by epsilon-constraint questions in the
manner of Tamby and Vanderpooten (2021). A zone is everything strictly below one bound.
"""

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.engine.pareto.archive import TOLERANCE
from planfront.engine.pareto.oracle import Point


class KnownAnswers:
    """Remembers the best point in the first goal for each set of limits on the other goals."""

    def __init__(self, size: int) -> None:
        self._limits: Floats = np.empty((0, size - 1))
        self._points: Floats = np.empty((0, size))

    def add(self, limits: Floats, point: Point | None) -> None:
        """Record an answer. With no point, nothing lies within the limits."""
        nothing = np.append(np.inf, np.full(len(limits), -np.inf))
        self._limits = np.vstack([self._limits, limits])
        self._points = np.vstack([self._points, nothing if point is None else point])

    def settles(self, limits: Floats) -> bool:
        """Whether an earlier answer holds for these limits too.

        An answer holds for all limits between its own point and the limits that it was asked for.

        That is AUGMECON2's bypass, and for an answer of nothing its early exit.
        """
        return bool(((self._points[:, 1:] <= limits) & (limits <= self._limits)).all(axis=1).any())

    def least_first_goal(self, limits: Floats) -> float:
        """A lower bound, from the answers to looser limits."""
        return float(self._points[(limits <= self._limits).all(axis=1), 0].max(initial=-np.inf))


class SearchRegion:
    def __init__(self, ideal: Floats, worst: Floats, steps: Floats, known: KnownAnswers) -> None:
        self._ideal = ideal
        self._worst = worst
        self._steps = steps
        self._known = known
        self._bounds = np.full((1, len(ideal)), np.inf)
        self._open = np.ones(1, dtype=bool)

    def add(self, point: Point) -> None:
        """Take out of the region all that this point dominates."""
        new = np.array(point)
        split = (new + TOLERANCE < self._bounds).all(axis=1)
        kept = self._bounds[~split]
        parents = self._bounds[split]
        children = []
        for goal, value in enumerate(point):
            lowered = parents.copy()
            lowered[:, goal] = value
            lowered = np.unique(lowered, axis=0)
            rivals = np.vstack([lowered, kept[kept[:, goal] == value]])
            # Each child is within itself; one that is within another as well adds nothing.
            children.append(lowered[(lowered[:, None] <= rivals).all(axis=2).sum(axis=1) == 1])
        added = np.vstack(children)
        self._bounds = np.vstack([kept, added])
        self._open = np.append(self._open[~split], (added > self._ideal + TOLERANCE).all(axis=1))

    def next_limits(self) -> Floats | None:
        """Close the largest zone that may hold a point, and return the limits that will tell."""
        while self._open.any():
            zones = np.flatnonzero(self._open)
            sides = np.minimum(self._bounds[zones], self._worst + self._steps) - self._ideal
            zone = zones[sides.prod(axis=1).argmax()]
            self._open[zone] = False
            bound = self._bounds[zone]
            limits = bound[1:] - self._steps[1:] / 2
            if self._known.least_first_goal(limits) < bound[0] - TOLERANCE:
                return limits
        return None
