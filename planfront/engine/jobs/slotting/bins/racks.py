"""Where each bin is drawn on a plan of the floor, and which bin lies at a point.

Seen from above, the levels of a rack would hide each other. They are drawn side by side, with the
lowest next to the aisle.
"""

from dataclasses import dataclass

import numpy as np

from planfront.engine.jobs.slotting.bins.floor import Floor
from planfront.engine.jobs.slotting.bins.free_boxes import free_corners
from planfront.engine.jobs.slotting.bins.places import turns_within
from planfront.engine.jobs.slotting.bins.rectangle import Rectangle
from planfront.engine.jobs.slotting.bins.walkways.drawing import Drawing, drawing_of
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Floats, Ints

# Shares of the distance between two aisles, from the centre line.
WALKWAY = 0.15
RACK_END = 0.485
_USUAL_GAP_M = 3.0
_MOST_CELLS = 6_000_000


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
    drawing: Drawing | None = None
    """Of a floor that is no plain rectangle. Positions are then those of the drawing."""

    @property
    def gap_m(self) -> float:
        gaps = np.diff(np.unique(self.aisle_x_m))
        return float(gaps.min()) if len(gaps) else _USUAL_GAP_M

    @property
    def bounds(self) -> tuple[float, float, float]:
        """The least and the greatest x, and the length of the aisles."""
        if self.drawing is not None:
            return (
                0.0,
                max(right for _, right in self.drawing.spans.values()),
                self.drawing.height_m,
            )
        half_m = self.gap_m / 2
        xs = self.aisle_x_m.min() - half_m, self.aisle_x_m.max() + half_m, self.dock_x_m
        return min(xs), max(xs), float(self.cross_m[-1])

    @property
    def names(self) -> tuple[tuple[str, float], ...]:
        """What is written above the floor, each with its x: the aisles, or else the floors."""
        if self.aisles or self.drawing is None:
            return tuple(zip(self.aisles, self.aisle_x_m.tolist(), strict=True))
        spans = self.drawing.spans.items()
        return tuple((f"Floor {name}", sum(span) / 2) for name, span in spans if len(spans) > 1)

    @property
    def marks(self) -> tuple[tuple[str, float, float], ...]:
        """The points where tours start and end, each with its name."""
        if (drawing := self.drawing) is None:
            return (("Dock", self.dock_x_m, 0.0),)
        if (drawing.start == drawing.end).all():
            return (("Dock", drawing.start[0], drawing.start[1]),)
        return ("Start", drawing.start[0], drawing.start[1]), (
            "End",
            drawing.end[0],
            drawing.end[1],
        )

    @property
    def lines(self) -> Floats:
        """The walkways and the outlines of racks, as rows of two ends. A rectangle needs none."""
        if (drawing := self.drawing) is None:
            return np.zeros((0, 4))
        edges = (np.column_stack([ring[:-1], ring[1:]]) for ring in drawing.outlines)
        return np.vstack([drawing.lines[~drawing.is_stairs], *edges])


def framed_racks(floor: Floor, frame: Rectangle) -> Racks:
    return Racks(
        bins=floor.bins,
        x_m=frame.x_m,
        depth_m=frame.depth_m,
        side=_sides(floor, frame.x_m, frame.depth_m),
        level=floor.level,
        aisles=floor.aisles,
        aisle_x_m=frame.aisle_x_m,
        cross_m=frame.cross_m,
        dock_x_m=frame.dock_x_m,
    )


def racks_of(floor: Floor) -> Racks:
    if floor.rectangle is not None:
        return framed_racks(floor, floor.rectangle)
    drawing = drawing_of(floor.sketch, floor.walkways)
    x_m, y_m = drawing.bin_xy.T
    used, first_bin = np.unique(floor.aisle, return_index=True)
    order = np.argsort(x_m[first_bin])
    # Names above the floor can stand only for aisles that run up it, each at an x of its own.
    is_upright = (np.abs(x_m - x_m[first_bin][np.searchsorted(used, floor.aisle)]) < 0.01).all()
    is_named = is_upright and (np.diff(x_m[first_bin][order]) > 0.5).all() and len(used) < len(x_m)
    order = order if is_named else order[:0]
    return Racks(
        floor.bins,
        x_m,
        y_m,
        _sides(floor, x_m, y_m),
        floor.level,
        [floor.aisles[aisle] for aisle in used[order]],
        x_m[first_bin][order],
        np.array([0.0, drawing.height_m]),
        float(drawing.start[0]),
        drawing,
    )


def _sides(floor: Floor, x_m: Floats, depth_m: Floats) -> Ints:
    names = [(name or "").casefold() for name in floor.sides]
    first = min(filter(None, names), default="")
    side = np.array(
        [-1 if name[:1] == "l" else 1 if name[:1] == "r" or name != first else -1 for name in names]
    )
    # Bins with no side take turns.
    turn = _turns(np.column_stack([x_m, floor.level, depth_m]))[0]
    return np.where([not name for name in names], 2 * (turn % 2) - 1, side)


def _turns(rows: Floats) -> tuple[Ints, Ints]:
    """Count for each row how many equal ones come before it, and how many there are."""
    _, group, counts = np.unique(rows, axis=0, return_inverse=True, return_counts=True)
    return turns_within(group), counts[group]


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

    corners: Floats
    """For each bin: its least x and depth, and its greatest."""
    size_m: float

    def __init__(self, racks: Racks, level: int | None) -> None:
        levels, rank = np.unique(racks.level, return_inverse=True)
        self.shown = np.flatnonzero((racks.level == level) | (level not in levels.tolist()))
        lanes = 1 if level in levels.tolist() else len(levels)
        self._place(racks, rank % lanes, lanes)

    def _place(self, racks: Racks, lane: Ints, lanes: int) -> None:
        raise NotImplementedError

    def at(self, xs: Floats, depths: Floats) -> Ints:
        """The bin at each point of this grid, with a row for each depth."""
        raise NotImplementedError

    def centres(self) -> Floats:
        return (self.corners[:, :2] + self.corners[:, 2:]) / 2

    def nearest(self, xy: Floats) -> tuple[int, float]:
        """Find the shown bin whose box is nearest to a point, and the metres to it."""
        corners = self.corners[self.shown]
        away_m = np.hypot(*(np.clip(xy, corners[:, :2], corners[:, 2:]) - xy).T)
        return int(self.shown[away_m.argmin()]), float(away_m.min())


def boxes_of(racks: Racks, level: int | None = None) -> Boxes:
    return _LaneBoxes(racks, level) if racks.drawing is None else _FreeBoxes(racks, level)


class _FreeBoxes(Boxes):
    """A raster of the floor tells which bin lies where."""

    def _place(self, racks: Racks, lane: Ints, lanes: int) -> None:
        assert racks.drawing is not None
        self.corners = free_corners(racks.drawing, racks.side, racks.level, lane, lanes)
        self.size_m = float(np.median((self.corners[:, 2:] - self.corners[:, :2]).min(axis=1)))
        _, width_m, height_m = racks.bounds
        self._cell_m = max(self.size_m / 4, (width_m * height_m / _MOST_CELLS) ** 0.5)
        shape = int(height_m / self._cell_m) + 3, int(width_m / self._cell_m) + 3
        self._raster = np.full(shape, NOWHERE, dtype=np.int32)
        cells = np.maximum(self.corners[self.shown] / self._cell_m, 0).round().astype(int) + 1
        for bin_, (left, near, right, far) in zip(self.shown.tolist(), cells.tolist(), strict=True):
            self._raster[near : max(far, near + 1), left : max(right, left + 1)] = bin_
        self._raster[-1] = self._raster[:, -1] = NOWHERE

    def at(self, xs: Floats, depths: Floats) -> Ints:
        rows, columns = (
            np.clip(np.floor(metres / self._cell_m) + 1, 0, size - 1).astype(int)
            for metres, size in zip((depths, xs), self._raster.shape, strict=True)
        )
        return self._raster[rows][:, columns]


class _LaneBoxes(Boxes):
    """On a rectangle, the boxes lie in long lanes, which a search by halves finds."""

    def _place(self, racks: Racks, lane: Ints, lanes: int) -> None:
        width = (RACK_END - WALKWAY) * racks.gap_m / lanes
        middle = racks.x_m + racks.side * (WALKWAY * racks.gap_m + (lane + 0.5) * width)
        pitch = _pitches(racks)
        turn, count = _turns(np.column_stack([racks.x_m, racks.side, racks.level, racks.depth_m]))
        near = racks.depth_m + pitch * (turn / count - 0.5)
        self.corners = np.column_stack(
            [middle - width / 2, near, middle + width / 2, near + pitch / count]
        )
        self.size_m = min(width, float(np.median(pitch / count)))
        self._lanes, lane = np.unique(self.corners[self.shown, 0].round(6), return_inverse=True)
        self._width = width
        self._stride = 4 * (racks.cross_m[-1] + pitch.max())
        keys = lane * self._stride + near[self.shown]
        self._sorted = self.shown[np.argsort(keys)]
        self._keys = np.sort(keys)

    def at(self, xs: Floats, depths: Floats) -> Ints:
        lane = np.searchsorted(self._lanes, xs, "right") - 1
        lane[(xs >= self._lanes[lane] + self._width + 1e-6)] = NOWHERE
        lanes, lane = np.unique(lane, return_inverse=True)
        keys = lanes * self._stride + np.clip(depths, -self._stride / 4, self._stride / 2)[:, None]
        place = np.searchsorted(self._keys, keys, "right") - 1
        found = self._sorted[place]
        length = self.corners[found, 3] - self.corners[found, 1]
        is_inside = (place >= 0) & (lanes != NOWHERE) & (keys - self._keys[place] < length + 1e-6)
        return np.where(is_inside, found, NOWHERE).astype(np.int32)[:, lane]
