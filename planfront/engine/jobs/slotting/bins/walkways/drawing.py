"""The walkways as one drawing, with the floors side by side."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra

from planfront.engine.jobs.slotting.bins.walkways.network import Walkways
from planfront.engine.jobs.slotting.bins.walkways.sketch import Sketch, in_floor_order
from planfront.engine.model.arrays import Flags, Floats, Ints

_MARGIN_M = 2.0
_FLOORS_APART_M = 4.0
_PIVOTS = 30
_SETTLING_ROUNDS = 50


@dataclass(frozen=True)
class Drawing:
    node_xy: Floats
    bin_xy: Floats
    bin_away: Floats
    """From where a picker stands to the bin."""
    heading: Floats
    lines: Floats
    """Each row has the two ends of a straight piece of a walkway."""
    line_number: Ints
    """For each piece: its line in the sketch."""
    is_oneway: Flags
    is_stairs: Flags
    outlines: list[Floats]
    """Of the racks."""
    start: Floats
    end: Floats
    offsets: dict[str, Floats]
    """What is added to the positions on each floor."""
    spans: dict[str, tuple[float, float]]
    """Each floor's least and greatest x."""
    height_m: float

    def source_of(self, xy: Floats) -> tuple[Floats, str]:
        """Give the position and the floor that a point of the drawing stands for."""
        spans = self.spans
        floor = min(spans, key=lambda name: max(spans[name][0] - xy[0], xy[0] - spans[name][1]))
        return xy - self.offsets[floor], floor


def drawing_of(sketch: Sketch, walkways: Walkways) -> Drawing:
    xy, floor_of = _node_positions(sketch, walkways)
    stands = xy[walkways.bin_node]
    bin_xy = np.where(np.isfinite(sketch.bin_xy), sketch.bin_xy, stands)
    bin_floor = floor_of[walkways.bin_node]
    outlines = [
        (shapely.get_coordinates(ring), rack.floor)
        for rack in sketch.racks
        for ring in shapely.get_rings(shapely.get_parts(rack.outline))
    ]
    points = np.vstack([xy, bin_xy, *(ring for ring, _ in outlines)])
    floors = np.array([*floor_of, *bin_floor, *(floor for ring, floor in outlines for _ in ring)])
    offsets = {}
    spans = {}
    left = 0.0
    bottom = points[:, 1].min() - _MARGIN_M
    for floor in in_floor_order(floors.tolist()):
        xs = points[floors == floor, 0]
        offsets[floor] = np.array([left + _MARGIN_M - xs.min(), -bottom])
        spans[floor] = left, left + float(np.ptp(xs)) + 2 * _MARGIN_M
        left = spans[floor][1] + _FLOORS_APART_M
    shift = np.array([offsets[floor] for floor in floor_of.tolist()])
    node_xy = xy + shift
    pieces = [np.zeros((0, 5))]
    for number, line in enumerate(sketch.lines):
        if not len(line.xy):
            corners = node_xy[[walkways.node_named(name) for name in line.ends]]
        elif len(line.floors) > 1:
            upper = (line.xy[-1] + offsets[floor] for floor in line.floors[1:])
            corners = np.array([line.xy[0] + offsets[line.floors[0]], *upper])
        else:
            corners = line.xy + offsets[line.floors[0]]
        pieces.append(
            np.column_stack([corners[:-1], corners[1:], np.full(len(corners) - 1, number)])
        )
    table = np.vstack(pieces)
    numbers = table[:, 4].astype(int)
    return Drawing(
        node_xy=node_xy,
        bin_xy=bin_xy + shift[walkways.bin_node],
        bin_away=bin_xy - stands,
        heading=walkways.heading,
        lines=table[:, :4],
        line_number=numbers,
        is_oneway=np.array([sketch.lines[at].is_oneway for at in numbers], dtype=bool),
        is_stairs=np.array([len(sketch.lines[at].floors) > 1 for at in numbers], dtype=bool),
        outlines=[ring + offsets[floor] for ring, floor in outlines],
        start=node_xy[walkways.start],
        end=node_xy[walkways.end],
        offsets=offsets,
        spans=spans,
        height_m=float(points[:, 1].max() - bottom + _MARGIN_M),
    )


def _node_positions(sketch: Sketch, walkways: Walkways) -> tuple[Floats, NDArray[Any]]:
    """Give every node a position and a floor. One with only a name lies among its neighbours."""
    xy = walkways.xy.copy()
    floor = np.array(walkways.floor, dtype=object)
    is_nameless = np.isfinite(xy[:, 0])
    floor[~is_nameless] = in_floor_order(floor[is_nameless].tolist() or sketch.bin_floor)[0]
    lends = np.isfinite(sketch.bin_xy).all(axis=1) & ~is_nameless[walkways.bin_node]
    xy[walkways.bin_node[lends]] = sketch.bin_xy[lends]
    floor[walkways.bin_node[lends]] = np.array(sketch.bin_floor, dtype=object)[lends]
    is_known = np.isfinite(xy[:, 0])
    if not is_known.any():
        return _from_distances(walkways), floor
    if not is_known.all():
        links = walkways.edges.copy()
        links.data = 1 / (links.data + 0.1)
        links = (links + links.T).tocsr()[np.flatnonzero(~is_known)]
        xy[~is_known] = xy[is_known].mean(axis=0)
        for _ in range(_SETTLING_ROUNDS):
            xy[~is_known] = links @ xy / np.maximum(links.sum(axis=1), 1e-9)[:, None]
    return xy, floor


def _from_distances(walkways: Walkways) -> Floats:
    """Lay out a network that has no positions, so that what is near in metres looks near."""
    count = len(walkways.xy)
    pivots = np.unique(np.linspace(0, count - 1, _PIVOTS).astype(int))
    metres = dijkstra(walkways.edges, directed=False, indices=pivots).T
    metres[np.isinf(metres)] = metres[np.isfinite(metres)].max()
    squares = metres**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    vectors, values, _ = np.linalg.svd(centred, full_matrices=False)
    xy = np.zeros((count, 2))
    xy[:, : len(values[:2])] = vectors[:, :2] * np.sqrt(values[:2])
    drawn_m = np.linalg.norm(xy[:, None] - xy[pivots], axis=2)
    return xy * metres.sum() / max(drawn_m.sum(), 1e-9)
