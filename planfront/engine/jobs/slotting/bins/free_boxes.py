"""The boxes of bins that stand anywhere along walkways."""

import numpy as np
from scipy.spatial import KDTree

from planfront.engine.jobs.slotting.bins.places import turns_within
from planfront.engine.jobs.slotting.bins.walkways.drawing import Drawing
from planfront.engine.model.arrays import Floats, Ints

_DEEPEST_RACK_M = 1.0
_WALKWAY_SHARE = 0.45
_LONGEST_BIN_M = 2.0
_OFF_THE_WALKWAY_M = 0.1


def free_corners(drawing: Drawing, side: Ints, level: Ints, lane: Ints, lanes: int) -> Floats:
    """Give each bin's least x and y and its greatest. Levels are lanes, from the walkway out.

    A bin with no position of its own stands on its `side` of the walkway.
    """
    bins = np.arange(len(side))
    across = (np.abs(drawing.heading[:, 0]) > np.abs(drawing.heading[:, 1])).astype(int)
    along_m = drawing.bin_xy[bins, 1 - across]
    across_m = drawing.bin_xy[bins, across]
    away_m = drawing.bin_away[bins, across]
    is_off = np.abs(away_m) > _OFF_THE_WALKWAY_M
    side = np.where(is_off, np.sign(away_m), side)
    length_m = _spacing(across, across_m, along_m, _LONGEST_BIN_M)
    rows_apart_m = _spacing(across, along_m, across_m, 3 * _DEEPEST_RACK_M)
    depth_m = min(_DEEPEST_RACK_M, rows_apart_m * (1 if is_off.any() else 1 / 3))
    inner_m = across_m + side * depth_m * np.where(is_off, -0.5, _WALKWAY_SHARE)
    edges = inner_m + side * depth_m * np.array([lane, lane + 1]) / lanes
    spots = np.column_stack([drawing.bin_xy.round(2), side, level])
    _, spot, sharing = np.unique(spots, axis=0, return_inverse=True, return_counts=True)
    near_m = along_m + length_m * (turns_within(spot) / sharing[spot] - 0.5)
    corners = np.empty((len(bins), 4))
    corners[bins, across] = edges.min(axis=0)
    corners[bins, across + 2] = edges.max(axis=0)
    corners[bins, 1 - across] = near_m
    corners[bins, 3 - across] = near_m + length_m / sharing[spot]
    return corners


def _spacing(kind: Ints, fixed_m: Floats, varying_m: Floats, most_m: float) -> float:
    """Give the usual step between bins that lie in line."""
    far = 1000
    points = np.unique(np.column_stack([far * kind, 4 * fixed_m, varying_m]).round(2), axis=0)
    if len(points) < 2:
        return most_m / 2
    return min(float(np.quantile(KDTree(points).query(points, 2)[0][:, 1], 0.3)), most_m)
