"""Find the aisles among bins that are given as points, in any unit and at any angle."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from planfront.engine.model.arrays import Floats, Ints

_UNEVEN = 1.3
"""Rows of racks stand back to back if some gaps between them are this much wider than others."""
_CROSS_AISLE_GAP = 2.6
_LONE_ROW_GAP = 1.5
"""With `_CROSS_AISLE_GAP`: in steps from one bin to the next."""
_RARE_DEPTH = 0.5


class Placement(NamedTuple):
    """Where points lie on the floor, in the unit of their coordinates."""

    aisle: Ints
    depth: Floats
    side: Floats
    """For each bin: negative on the left of its aisle, positive on the right, and 0 if unknown."""
    aisle_x: Floats
    length: float
    cross_aisles: list[float]


def placed(xy: Floats, names: Sequence[str] | None) -> Placement:
    """Sort points into aisles.

    `names` are the bins' aisles, where known. They are numbered as they first occur.
    """
    xy = _squared(xy)
    noise = 0.002 * max(np.ptp(xy, axis=0).max(), 1e-9)
    aisle = None
    if names is not None:
        number = {name: at for at, name in enumerate(dict.fromkeys(names))}
        aisle = np.array([number[name] for name in names])
        spreads = np.median([np.ptp(xy[aisle == each], axis=0) for each in number.values()], axis=0)
        is_along_x = spreads[0] > spreads[1]
    else:
        steps = [np.diff(_lines(each, noise)[0]) for each in xy.T]
        x_step, y_step = (np.mean(each) if len(each) else np.inf for each in steps)
        is_along_x = x_step < y_step
    across, along = xy.T[::-1] if is_along_x else xy.T
    if aisle is None:
        rows, row = _lines(across, noise)
        aisle_x, faced = np.unique(_faced(rows).round(9), return_inverse=True)
        aisle = faced[row]
    else:
        own = [across[aisle == each] for each in range(aisle.max() + 1)]
        aisle_x = np.array([(each.min() + each.max()) / 2 for each in own])
    depths, at = _lines(along, noise)
    step = float(np.median(np.diff(depths))) if len(depths) > 1 else 1.0
    front = depths[0] - step
    # A few bins may stand in a cross aisle: very few, or a short row that stands alone.
    share = np.bincount(at) / np.median(np.bincount(at))
    is_apart = np.diff(depths, prepend=depths[0], append=depths[-1]) > _LONE_ROW_GAP * step
    is_alone = is_apart[:-1] & is_apart[1:] & (share < 1)
    usual = depths[(share > _RARE_DEPTH) & ~is_alone] - front
    wide = np.flatnonzero(np.diff(usual) > _CROSS_AISLE_GAP * step)
    offset = across - aisle_x[aisle]
    return Placement(
        aisle,
        along - front,
        np.where(np.abs(offset) > noise, offset, 0),
        aisle_x - aisle_x.min(),
        float(depths[-1] + step - front),
        ((usual[wide] + usual[wide + 1]) / 2).tolist(),
    )


def _squared(xy: Floats) -> Floats:
    """Turn the points so that the racks run along an axis."""
    points = np.unique(xy, axis=0)
    if len(points) < 3:
        return xy
    # A bin's nearest neighbour lies along its rack or straight across from it.
    neighbour = KDTree(points).query(points, 2)[1][:, 1]
    steps = (points[neighbour] - points) @ (1, 1j)
    # The fourth power makes directions alike that differ by right angles.
    turns = (steps / abs(steps)) ** 4
    angle = np.angle(np.median(turns.real) + 1j * np.median(turns.imag)) / 4
    turned = (xy - xy.min(axis=0)) @ (1, 1j) * np.exp(-1j * angle)
    return np.column_stack([turned.real, turned.imag])


def _lines(values: Floats, noise: float) -> tuple[Floats, Ints]:
    """The distinct values, with near ones taken together, and the number of each value's."""
    distinct, at = np.unique(values, return_inverse=True)
    line = np.cumsum(np.diff(distinct, prepend=distinct[0]) > noise, dtype=np.int64)
    return np.bincount(line, distinct) / np.bincount(line), line[at]


def _faced(rows: Floats) -> Floats:
    """The centre line that each row faces: that of the wider gap beside it."""
    gaps = np.diff(rows)
    if len(gaps) < 2 or np.quantile(gaps, 0.75) < _UNEVEN * np.quantile(gaps, 0.25):
        return rows
    wide = np.quantile(gaps, 0.75)
    middle = np.quantile(gaps, [0.25, 0.75]).mean()
    before = np.append(wide if gaps[0] < middle else 0, gaps)
    after = np.append(gaps, wide if gaps[-1] < middle else 0)
    return np.where(after > before, rows + after / 2, rows - before / 2)
