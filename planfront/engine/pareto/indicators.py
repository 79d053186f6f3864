"""How good a set of points is, alone and against the best known."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import moocore
import numpy as np
from scipy.spatial import ConvexHull, KDTree

from planfront.engine.model.arrays import Flags, Floats
from planfront.engine.pareto.archive import TOLERANCE, unit_scaled
from planfront.engine.pareto.goal import weight_grid

# In units of each goal's range.
_REFERENCE = 1.1
_FAR = 1e7
_ON_FACET = 3 / _FAR
_SAME_POINT = 1e-9
_BLOCK = 2000


class Indicators(NamedTuple):
    """Measures of a front's quality.

    All but the first are worked out with each goal scaled from 0 to 1 over the joint front.
    """

    plans: int
    coverage: float
    """The share of the joint front that the set holds."""
    distribution: float
    """The mean distance to the nearest other point, summed over the goals."""
    spread: float
    """The product of the shares of each goal's range that the set spans."""
    range_covering: float
    """The mean of those shares."""
    hypervolume: float
    """As a share of the joint front's."""
    epsilon: float
    """The factor by which the set must shrink to match the joint front, both from 1 to 2."""
    r3: float
    """The relative loss of Chebyshev utility against the joint front, over a grid of weights."""


def compare(sets: Mapping[str, Floats]) -> dict[str, Indicators]:
    """Measure each set of points against the front of all the sets together."""
    joint = moocore.filter_dominated(np.vstack(list(sets.values())))
    low = joint.min(axis=0)
    span = np.ptp(joint, axis=0)
    varies = span > TOLERANCE
    best, *scaled = (
        (points - low) / np.where(varies, span, 1) for points in (joint, *sets.values())
    )
    reference = [_REFERENCE] * len(low)
    weights = weight_grid(len(low), 0.1)

    def utility(points: Floats) -> Floats:
        return np.array([2 - (points * weight).max(axis=1).min() for weight in weights])

    def of(points: Floats) -> Indicators:
        tree = KDTree(points)
        shares = np.ptp(np.clip(points, 0, 1), axis=0)[varies] if varies.any() else np.ones(1)
        return Indicators(
            plans=len(points),
            coverage=float(np.mean(tree.query(best)[0] < _SAME_POINT)),
            distribution=float(tree.query(points, k=2, p=1)[0][:, 1].mean())
            if len(points) > 1
            else 0.0,
            spread=float(shares.prod()),
            range_covering=float(shares.mean()),
            hypervolume=hypervolume(points, reference) / hypervolume(best, reference),
            epsilon=float(moocore.epsilon_mult(points + 1, ref=best + 1)),
            r3=float(np.mean(1 - utility(points) / utility(best))),
        )

    return dict(zip(sets, map(of, scaled), strict=True))


def hypervolume(points: Floats, reference: Sequence[float]) -> float:
    """The volume that the points dominate, up to the reference point."""
    return float(moocore.hypervolume(points, ref=reference))


def supported(points: Floats) -> Flags:
    """The points that are best among these for some weighted sum: those on the lower hull."""
    count, size = points.shape
    if count <= 2:
        return np.ones(count, dtype=bool)
    scaled = unit_scaled(points)
    # Far points along each axis stand for all that is dominated, and give the hull a volume.
    facets = ConvexHull(np.vstack([scaled, _FAR * np.eye(size)]), qhull_options="Qt Q12").equations
    lower = facets[facets[:, :-1].sum(axis=1) < 0]
    blocks = np.array_split(scaled, -(-count // _BLOCK))
    return np.concatenate(
        [(block @ lower[:, :-1].T + lower[:, -1]).max(axis=1) > -_ON_FACET for block in blocks]
    )
