"""Drawing routes that share a street side by side."""

from collections.abc import Sequence

import numpy as np

from planfront.engine.model.arrays import Floats

_MOST_LANES = 4
# In widths of a lane: how far along a line its direction and its lane are averaged.
_SMOOTHED_OVER = 2.5


def lanes_of(lines: Sequence[Floats], colours: Sequence[str]) -> list[Floats]:
    """How far each point lies to the right. It is 0 where no other colour uses the street."""
    points = np.vstack(lines).round(6)
    node = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)[1]
    sizes = [len(each) for each in lines]
    following = np.roll(node, -1)
    colour = np.repeat(np.unique(colours, return_inverse=True)[1], sizes)
    step = np.unique(node * len(node) + following, return_inverse=True)[1]
    street = np.minimum(node, following) * len(node) + np.maximum(node, following)
    street = np.unique(street, return_inverse=True)[1]
    count = colour.max() + 1
    uses, use = np.unique(step * count + colour, return_inverse=True)
    rank = use - np.searchsorted(uses, step * count)
    is_shared = np.bincount(np.unique(street * count + colour) // count)[street] > 1
    return np.split(is_shared * (rank % _MOST_LANES + 0.5), np.cumsum(sizes)[:-1])


def shifted(xy: Floats, lanes: Floats, width: float) -> Floats:
    """Move a line aside into its lanes. The points are on a screen or a page, with y downwards."""
    if len(xy) < 2 or not lanes.any():
        return xy
    along = np.append(0, np.hypot(*np.diff(xy, axis=0).T).cumsum())
    marks = along + _SMOOTHED_OVER * width * np.array([[-1], [0], [1]])
    east, south = (np.diff(np.interp(marks[::2], along, axis), axis=0)[0] for axis in xy.T)
    aside = width * np.interp(marks, along, lanes).mean(axis=0)
    return (
        xy + np.column_stack([-south, east]) * (aside / np.hypot(east, south).clip(width))[:, None]
    )
