"""Where each bin is drawn on a plan of the floor, and which bin lies at a point.

Seen from above, the levels of a rack would hide each other. They are drawn side by side, with the
lowest next to the aisle.
"""

from dataclasses import dataclass

import numpy as np

from planfront.engine.jobs.slotting.bins.floor import Floor
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Floats, Ints

# Shares of the distance between two aisles, from the centre line.
WALKWAY = 0.15
RACK_END = 0.485
_USUAL_GAP_M = 3.0


@dataclass(frozen=True)
class Racks:
    bins: list[str]
    x_m: Floats
    depth_m: Floats
    side: Ints
    """For each bin: -1 on the left of its aisle, and 1 on the right."""
    level: Ints
    aisles: list[str]
    aisle_x_m: Floats
    cross_m: Floats
    dock_x_m: float

    @property
    def gap_m(self) -> float:
        gaps = np.diff(np.unique(self.aisle_x_m))
        return float(gaps.min()) if len(gaps) else _USUAL_GAP_M

    @property
    def bounds(self) -> tuple[float, float, float]:
        """The least and the greatest x, and the length of the aisles."""
        xs = [*(self.aisle_x_m[[0, -1]] + np.array([-0.5, 0.5]) * self.gap_m), self.dock_x_m]
        return min(xs), max(xs), float(self.cross_m[-1])


def racks_of(floor: Floor) -> Racks:
    names = [(each or "").casefold() for each in floor.sides]
    first = min(filter(None, names), default="")
    side = np.array(
        [-1 if name[:1] == "l" else 1 if name[:1] == "r" or name != first else -1 for name in names]
    )
    # Bins with no side take turns.
    turn = _turns(np.column_stack([floor.x_m, floor.level, floor.depth_m]))[0]
    side = np.where([not name for name in names], 2 * (turn % 2) - 1, side)
    return Racks(
        floor.bins,
        floor.x_m,
        floor.depth_m,
        side,
        floor.level,
        floor.aisles,
        floor.aisle_x_m,
        floor.cross_m,
        floor.dock_x_m,
    )


def _turns(rows: Floats) -> tuple[Ints, Ints]:
    """Count for each row how many equal ones come before it, and how many there are."""
    _, group, counts = np.unique(rows, axis=0, return_inverse=True, return_counts=True)
    order = np.argsort(group, kind="stable")
    turn = np.empty(len(rows), dtype=np.int64)
    turn[order] = np.arange(len(rows)) - (np.cumsum(counts) - counts)[group[order]]
    return turn, counts[group]


def _pitches(racks: Racks) -> Floats:
    """Give for each bin the usual distance from one bin to the next along its aisle."""
    spots = np.unique(np.column_stack([racks.x_m, racks.side, racks.depth_m]), axis=0)
    is_step = (np.diff(spots[:, :2], axis=0) == 0).all(axis=1)
    steps = np.diff(spots[:, 2])[is_step]
    x_m = spots[1:, 0][is_step]

    def usual(own: Floats, default: float) -> float:
        return (
            min(float(np.quantile(own, 0.25, method="lower")), racks.gap_m) if len(own) else default
        )

    xs, column = np.unique(racks.x_m, return_inverse=True)
    overall = usual(steps, racks.gap_m / 3)
    return np.array([min(usual(steps[x_m == x], overall), 2 * overall) for x in xs])[column]


class Boxes:
    """The rectangles of all bins, or those of one level at the rack's full width."""

    def __init__(self, racks: Racks, level: int | None = None) -> None:
        levels, rank = np.unique(racks.level, return_inverse=True)
        self.shown = np.flatnonzero((racks.level == level) | (level not in levels.tolist()))
        lanes = 1 if level in levels.tolist() else len(levels)
        width = (RACK_END - WALKWAY) * racks.gap_m / lanes
        middle = racks.x_m + racks.side * (WALKWAY * racks.gap_m + (rank % lanes + 0.5) * width)
        pitch = _pitches(racks)
        turn, count = _turns(np.column_stack([racks.x_m, racks.side, racks.level, racks.depth_m]))
        near = racks.depth_m + pitch * (turn / count - 0.5)
        self.corners: Floats = np.column_stack(
            [middle - width / 2, near, middle + width / 2, near + pitch / count]
        )
        """For each bin: its least x and depth, and its greatest."""
        self.size_m = min(width, float(np.median(pitch / count)))
        self._lanes, lane = np.unique(self.corners[self.shown, 0].round(6), return_inverse=True)
        self._width = width
        self._stride = 4 * (racks.cross_m[-1] + pitch.max())
        keys = lane * self._stride + near[self.shown]
        self._sorted = self.shown[np.argsort(keys)]
        self._keys = np.sort(keys)

    def at(self, xs: Floats, depths: Floats) -> Ints:
        """The bin at each point of this grid, with a row for each depth."""
        lane = np.searchsorted(self._lanes, xs, "right") - 1
        lane[(xs >= self._lanes[lane] + self._width + 1e-6)] = NOWHERE
        lanes, lane = np.unique(lane, return_inverse=True)
        keys = lanes * self._stride + np.clip(depths, -self._stride / 4, self._stride / 2)[:, None]
        place = np.searchsorted(self._keys, keys, "right") - 1
        found = self._sorted[place]
        length = self.corners[found, 3] - self.corners[found, 1]
        is_inside = (place >= 0) & (lanes != NOWHERE) & (keys - self._keys[place] < length + 1e-6)
        return np.where(is_inside, found, NOWHERE).astype(np.int32)[:, lane]

    def centres(self) -> Floats:
        return (self.corners[:, :2] + self.corners[:, 2:]) / 2
