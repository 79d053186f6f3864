"""Decide where the lines of a layer meet: not at overpasses, and despite slips of the hand."""

from collections import defaultdict
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from planfront.engine.model.arrays import Flags, Floats, Ints

LEVEL_M = 6.0

_SAME_POINT_M = 0.01
_UNDERSHOOT_M = 1.0
_OVERSHOOT_M = 5.0
_NEAR_MISS_M = 5.0
# No road passes over another with less room than this.
_HEADROOM_M = 2.5
# Two ends continue each other if they meet at more than 120 degrees.
_STRAIGHT_ON = -0.5
_ENDS = np.arange(2)


class Lines(NamedTuple):
    """The points of all lines, one line after the other, in metres on a plane."""

    part: Ints
    xy: Floats
    heights: Floats
    """For each point: its height by each kind of evidence, or NaN."""

    @property
    def is_end(self) -> Flags:
        is_new = np.diff(self.part) != 0
        return np.append(True, is_new) | np.append(is_new, True)


class Spot(NamedTuple):
    part: int
    other: int
    xy: Floats


class Joined(NamedTuple):
    part: Ints
    xy: Floats
    vertex: Ints
    """The same number for the points at which one can change lines."""
    overshoots: list[Spot]
    """Where a line ran past another, and was joined to it."""
    near_misses: list[Spot]
    crossings: list[Spot]
    """With `near_misses`: where lines on one level stay apart, though a junction may be meant."""


class _Segments:
    """The straight pieces of the lines. Each goes by the position of its first point."""

    def __init__(self, lines: Lines) -> None:
        self.lines = lines
        self.vertex = _vertices(lines.xy)
        self.first = np.flatnonzero(np.diff(lines.part) == 0)
        self.shapes: Any = shapely.linestrings(lines.xy[np.add.outer(self.first, _ENDS)])
        self.tree = shapely.STRtree(self.shapes)
        self.loose = np.flatnonzero(lines.is_end & (np.bincount(self.vertex)[self.vertex] == 1))

    def along(self, segments: Ints, xy: Floats) -> Floats:
        """Give keys by which sorting puts each of these points into its segment."""
        shares = shapely.line_locate_point(
            self.shapes[segments], shapely.points(xy), normalized=True
        )
        return self.first[segments] + np.clip(np.nan_to_num(shares), 0.01, 0.99)

    def heights(self, positions: Floats) -> Floats:
        before = positions.astype(np.int64)
        heights = self.lines.heights
        return heights[before] + (positions - before)[:, None] * (
            heights[before + 1] - heights[before]
        )

    def nearest_to_loose_ends(self) -> tuple[Ints, Ints, Floats]:
        """Each loose end near another line of its level, that line's segment, and the gap."""
        part, xy, heights = self.lines
        points = shapely.points(xy[self.loose])
        at, near = self.tree.query(points, predicate="dwithin", distance=_NEAR_MISS_M)
        gap_m = shapely.distance(points[at], self.shapes[near])
        ends = self.loose[at]
        tips = np.add.outer(self.first[near], _ENDS)
        # A bridge and the road that leads onto it differ in level, and meet end to end.
        is_at_tip = (
            np.linalg.norm(xy[tips] - xy[ends, None], axis=2) <= _NEAR_MISS_M
        ) & self.lines.is_end[tips]
        is_level = _are_level(heights[ends], self.heights(self.along(near, xy[ends])))
        kept = np.flatnonzero(
            (part[ends] != part[self.first[near]]) & (is_level | is_at_tip.any(axis=1))
        )
        kept = kept[np.lexsort((gap_m[kept], ends[kept]))]
        kept = kept[np.unique(ends[kept], return_index=True)[1]]
        return ends[kept], near[kept], gap_m[kept]

    def crossings(self) -> tuple[Ints, Floats]:
        """The pairs of segments that cross on one level and share no vertex, and where they do."""
        pairs = self.tree.query(self.shapes).T
        pairs = pairs[
            self.lines.part[self.first[pairs[:, 0]]] < self.lines.part[self.first[pairs[:, 1]]]
        ]
        ends = self.vertex[np.add.outer(self.first[pairs], _ENDS)]
        pairs = pairs[(ends[:, 0, :, None] != ends[:, 1, None, :]).all(axis=(1, 2))]
        pairs = pairs[shapely.intersects(*self.shapes[pairs.T])]
        meets = shapely.intersection(*self.shapes[pairs.T])
        is_point = shapely.get_type_id(meets) == shapely.GeometryType.POINT
        pairs = pairs[is_point]
        xy = shapely.get_coordinates(meets[is_point])
        is_level = _are_level(*(self.heights(self.along(each, xy)) for each in pairs.T))
        return pairs[is_level], xy[is_level]


def join_lines(lines: Lines) -> Joined:
    """Join an end that stops just short of another line, or runs a little past it."""
    segments = _Segments(lines)
    ends, near, gap_m = segments.nearest_to_loose_ends()
    pairs, crossed_at = segments.crossings()
    crossing_parts = lines.part[segments.first[pairs]]
    is_short = gap_m <= _UNDERSHOOT_M
    is_overshoot = np.zeros(len(pairs), dtype=bool)
    is_settled = np.zeros(len(pairs), dtype=bool)
    mended = set(ends[is_short].tolist())
    nearby = KDTree(lines.xy[segments.loose]).query_ball_point(crossed_at, _OVERSHOOT_M)
    for number, found in enumerate(nearby):
        own = {
            end
            for end in segments.loose[found].tolist()
            if lines.part[end] in crossing_parts[number]
        }
        is_settled[number], is_overshoot[number] = bool(own), bool(own - mended)
        mended |= own

    new_xy = np.vstack([lines.xy[ends[is_short]], np.repeat(crossed_at[is_overshoot], 2, axis=0)])
    positions = segments.along(np.append(near[is_short], pairs[is_overshoot]), new_xy)
    order = np.argsort(np.append(np.arange(len(lines.xy)), positions), kind="stable")
    whole = Lines(
        np.append(lines.part, lines.part[positions.astype(np.int64)])[order],
        np.vstack([lines.xy, new_xy])[order],
        np.vstack([lines.heights, segments.heights(positions)])[order],
    )
    vertex = _vertices(whole.xy)
    junctions = KDTree(whole.xy[np.bincount(vertex)[vertex] > 1])
    near_misses = [
        Spot(lines.part[end], lines.part[segments.first[segment]], lines.xy[end])
        for end, segment in zip(ends.tolist(), near.tolist(), strict=True)
        if end not in mended and junctions.query(lines.xy[end])[0] > _NEAR_MISS_M
    ]
    overshoots, crossings = (
        [
            Spot(one, other, xy)
            for (one, other), xy in zip(crossing_parts[kind], crossed_at[kind], strict=True)
        ]
        for kind in (is_overshoot, ~is_settled)
    )
    for heights in whole.heights.T:
        vertex = _parted_at_overpasses(whole, vertex, heights)
    return Joined(whole.part, whole.xy, vertex, overshoots, near_misses, crossings)


def _vertices(xy: Floats) -> Ints:
    """Number the points, giving the same number to those that coincide."""
    cell = np.round(xy / _SAME_POINT_M)
    return np.unique(cell[:, 0] + 1j * cell[:, 1], return_inverse=True)[1]


def _are_level(one: Floats, other: Floats) -> Flags:
    return np.count_nonzero(np.abs(one - other) > _HEADROOM_M, axis=1) == 0


def _parted_at_overpasses(lines: Lines, vertex: Ints, heights: Floats) -> Ints:
    """Give each road a vertex of its own where several pass through one point at different heights.

    A line that only ends there is a ramp or a bridge's end, and joins the nearest in height.
    """
    low = np.full(vertex.max() + 1, np.nan)
    high = np.full(vertex.max() + 1, np.nan)
    np.fmin.at(low, vertex, heights)
    np.fmax.at(high, vertex, heights)
    stacked = defaultdict(list)
    for point in np.flatnonzero((high - low > _HEADROOM_M)[vertex]).tolist():
        stacked[vertex[point]].append(point)
    vertex, fresh, is_end = vertex.copy(), vertex.max() + 1, lines.is_end
    for points in map(np.array, stacked.values()):
        known = points[np.argsort(heights[points])][: np.isfinite(heights[points]).sum()]
        groups = np.split(known, np.flatnonzero(np.diff(heights[known]) > _HEADROOM_M) + 1)
        through = np.array([heights[each[0]] for each in groups if _passes(lines, is_end, each)])
        if len(through) > 1:
            vertex[points] = fresh + np.abs(np.nan_to_num(heights[points, None] - through)).argmin(
                axis=1
            )
            fresh += len(through)
    return vertex


def _passes(lines: Lines, is_end: Flags, points: Ints) -> bool:
    """Whether a road runs through these points: as one line, or as two that continue each other."""
    if not is_end[points].all():
        return True
    is_last = lines.part[np.minimum(points + 1, len(is_end) - 1)] != lines.part[points]
    steps = (
        lines.xy[np.where(is_last | (points == len(is_end) - 1), points - 1, points + 1)]
        - lines.xy[points]
    )
    steps /= np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-9)
    return any(one @ other < _STRAIGHT_ON for one, other in combinations(steps, 2))
