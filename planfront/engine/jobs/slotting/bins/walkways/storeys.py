"""The two ways to walk one storey: along drawn lines, or freely between racks."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from planfront.engine.jobs.slotting.bins.walkways.sketch import Line, Rack
from planfront.engine.model.arrays import Floats, Ints

NEAR_MISS_M = 0.3
"""A line that ends so near another is meant to join it."""
_GRAZE_M = 0.002
_MOST_FULLY_JOINED = 500
_NEIGHBOURS = 32


class Graph:
    """Nodes and directed edges. Positions within a millimetre are one node."""

    def __init__(self) -> None:
        self.xy = list[tuple[float, float]]()
        self.floor = list[str]()
        self.edges = dict[tuple[int, int], float]()
        self._numbers = dict[object, int]()

    def node_at(self, xy: Sequence[float] | Floats, floor: str) -> int:
        x = float(xy[0])
        y = float(xy[1])
        return self._node((round(x, 3), round(y, 3), floor), (x, y), floor)

    def node_named(self, name: str) -> int:
        return self._node(name, (np.nan, np.nan), "")

    def name(self, node: int, name: str) -> None:
        """Name a node. Nodes of one name are one place, as the doors of a lift may be."""
        if name:
            self.join(node, self._numbers.setdefault(name, node), 0.0)

    def join(self, one: int, other: int, metres: float, is_oneway: bool = False) -> None:
        if one != other:
            for edge in [(one, other)] if is_oneway else [(one, other), (other, one)]:
                self.edges[edge] = min(metres, self.edges.get(edge, np.inf))

    def _node(self, key: object, xy: tuple[float, float], floor: str) -> int:
        number = self._numbers.setdefault(key, len(self.xy))
        if number == len(self.xy):
            self.xy.append(xy)
            self.floor.append(floor)
        return number


class Reached(NamedTuple):
    """Where pickers stand for some points."""

    node: Ints
    away_m: Floats
    heading: Floats
    """The direction in which the walkway or the rack's face runs there."""
    aisle: list[str]


class DrawnStorey:
    """Lines join where they cross or touch."""

    def __init__(self, graph: Graph, floor: str, lines: Sequence[Line]) -> None:
        self._graph = graph
        self._floor = floor
        self._lines = lines
        pieces = [
            (number, one, other)
            for number, line in enumerate(lines)
            for one, other in pairwise(line.xy)
            if (one != other).any()
        ]
        self._line = np.array([piece[0] for piece in pieces])
        self._ends = np.array([piece[1:] for piece in pieces])
        self._pieces = shapely.linestrings(self._ends)
        self._tree = shapely.STRtree(self._pieces)
        self._cuts = [
            {graph.node_at(one, floor): 0.0, graph.node_at(other, floor): 1.0}
            for _, one, other in pieces
        ]
        """For each piece: its nodes, with the share of its length that lies before each."""
        self._join_lines()

    def reach(self, xy: Floats, aisles: Sequence[str]) -> Reached:
        """Find the nearest point on a walkway, which is one of the aisle's if any is named so."""
        points = shapely.points(xy)
        piece = self._tree.nearest(points)
        piece_aisle = np.array([self._lines[line].aisle for line in self._line])
        wanted = np.array(aisles)
        for name in (set(piece_aisle.tolist()) & set(aisles)) - {""}:
            of_aisle = np.flatnonzero(piece_aisle == name)
            nearest = shapely.STRtree(self._pieces[of_aisle]).nearest(points[wanted == name])
            piece[wanted == name] = of_aisle[nearest]
        names = [line.aisle or str(number + 1) for number, line in enumerate(self._lines)]
        return Reached(
            self._cut(piece, xy),
            shapely.distance(points, self._pieces[piece]),
            self._ends[piece, 1] - self._ends[piece, 0],
            [names[line] for line in self._line[piece]],
        )

    def finish(self) -> None:
        drawn_m = shapely.length(self._pieces)
        whole_m = np.bincount(self._line, drawn_m)
        for piece, cuts in enumerate(self._cuts):
            line = self._lines[self._line[piece]]
            metres = float(drawn_m[piece])
            if line.length_m is not None:
                metres *= line.length_m / whole_m[self._line[piece]]
            for one, other in pairwise(sorted(cuts, key=cuts.__getitem__)):
                self._graph.join(one, other, metres * (cuts[other] - cuts[one]), line.is_oneway)

    def _cut(self, piece: Ints, xy: Floats) -> Ints:
        begins = self._ends[piece, 0]
        steps = self._ends[piece, 1] - begins
        shares = np.clip(((xy - begins) * steps).sum(axis=1) / (steps**2).sum(axis=1), 0, 1)
        feet = (begins + shares[:, None] * steps).tolist()
        nodes = [self._graph.node_at(foot, self._floor) for foot in feet]
        for at, node, share in zip(piece.tolist(), nodes, shares.tolist(), strict=True):
            self._cuts[at].setdefault(node, share)
        return np.array(nodes, dtype=np.int64)

    def _join_lines(self) -> None:
        graph = self._graph
        one, other = self._tree.query(self._pieces, "intersects")
        meetings = shapely.shortest_line(self._pieces[one], self._pieces[other])
        xy = shapely.get_coordinates(meetings)[::2]
        for pair in zip(self._cut(one, xy).tolist(), self._cut(other, xy).tolist(), strict=True):
            graph.join(pair[0], pair[1], 0.0)
        tips = np.array([line.xy[at] for line in self._lines for at in (0, -1)])
        tip, piece = self._tree.query(shapely.points(tips), "dwithin", NEAR_MISS_M)
        is_other = self._line[piece] != tip // 2
        xy = tips[tip[is_other]]
        for point, node in zip(xy, self._cut(piece[is_other], xy).tolist(), strict=True):
            gap_m = float(np.hypot(*(point - graph.xy[node])))
            graph.join(graph.node_at(point, self._floor), node, gap_m)


class OpenStorey:
    """Pickers take the shortest straight lines round the racks."""

    def __init__(self, graph: Graph, floor: str, racks: Sequence[Rack]) -> None:
        self._graph = graph
        self._floor = floor
        self._racks = racks
        # Racks that nearly touch leave no way between them.
        outlines = shapely.make_valid([rack.outline for rack in racks])
        grown = shapely.union_all(shapely.buffer(outlines, NEAR_MISS_M / 2, join_style="mitre"))
        self._solid = shapely.buffer(grown, -NEAR_MISS_M / 2, join_style="mitre").simplify(1e-4)
        rings = shapely.get_rings(shapely.get_parts(self._solid))
        self._faces = np.array([ends for ring in rings for ends in pairwise(ring.coords)])
        self._corners = {graph.node_at(corner, floor) for corner in self._faces[:, 0]}
        self._nodes = set(self._corners)

    def reach(self, xy: Floats, aisles: Sequence[str]) -> Reached:
        """Stand at each point, or in front of it if it lies within a rack."""
        points = shapely.points(xy)
        faces = shapely.linestrings(self._faces)
        face = shapely.STRtree(faces).nearest(points)
        feet = shapely.get_coordinates(shapely.shortest_line(faces[face], points))[::2]
        is_within = shapely.contains(self._solid, points)
        spots = np.where(is_within[:, None], feet, xy)
        nodes = [self._graph.node_at(spot, self._floor) for spot in spots.tolist()]
        self._nodes.update(nodes)
        nearest = shapely.STRtree([rack.outline for rack in self._racks]).nearest(points)
        return Reached(
            np.array(nodes, dtype=np.int64),
            np.hypot(*(spots - xy).T),
            self._faces[face, 1] - self._faces[face, 0],
            [self._racks[rack].name or str(rack + 1) for rack in nearest.tolist()],
        )

    def finish(self) -> None:
        nodes = np.array(sorted(self._nodes))
        xy = np.array(self._graph.xy)[nodes]
        pairs = self._pairs(nodes, xy)
        inner = shapely.get_parts(shapely.buffer(self._solid, -_GRAZE_M, join_style="mitre"))
        sights = shapely.linestrings(xy[pairs])
        blocked = shapely.STRtree(sights).query(inner, "intersects")[1]
        pairs = np.delete(pairs, blocked, axis=0)
        metres = np.hypot(*(xy[pairs[:, 0]] - xy[pairs[:, 1]]).T)
        for (one, other), length_m in zip(nodes[pairs].tolist(), metres.tolist(), strict=True):
            self._graph.join(one, other, length_m)

    def _pairs(self, nodes: Ints, xy: Floats) -> Ints:
        """List the pairs that may see each other. Of very many, only corners look far."""
        if len(nodes) <= _MOST_FULLY_JOINED:
            return np.column_stack(np.triu_indices(len(nodes), 1))
        corners = np.flatnonzero(np.isin(nodes, list(self._corners)))
        pairs = []
        for among, count in ((np.arange(len(nodes)), _NEIGHBOURS), (corners, 4 * _NEIGHBOURS)):
            count = min(count, len(among))
            near = among[KDTree(xy[among]).query(xy[among], count)[1]]
            pairs.append(np.column_stack([np.repeat(among, count), near.ravel()]))
        found = np.unique(np.sort(np.vstack(pairs), axis=1), axis=0)
        return found[found[:, 0] < found[:, 1]]
