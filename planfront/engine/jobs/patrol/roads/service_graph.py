"""The graph for routes that list every link they drive, and the poses that serve each item.

An item is a place at a node, or a link that must be driven.

Without turn rules a vertex is a node. On a map it is the end of the last arc, so a banned turn
holds across a stop as anywhere else.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from planfront.engine.jobs.patrol.roads.links import Links
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.search.references import by_reference

DEPOT = 0
"""The first depot's pose. The depots' poses come first, and their items after all others."""
# Where cost is distance, the dislike of U-turns and driveways counts at town speed.
_METRES_PER_DISLIKE_S = 8.0


@by_reference
class Graph(NamedTuple):
    """A graph with its edges in the order of their tails.

    An edge that drives no link has the link number after the last. The very last edge leaves no
    vertex, and in a path it stands for a reload.
    """

    first: Ints
    tail: Ints
    head: Ints
    link: Ints
    weight: Floats
    """Cost, plus the dislikes that only steer a path."""
    cost: Floats
    seconds: Floats
    metres: Floats
    node: Ints
    """Of each vertex."""


@by_reference
class Stops(NamedTuple):
    """The poses of the items to serve.

    Item i has those from `first_pose[i]` to `first_pose[i + 1]`.
    """

    first_pose: Ints
    item: Ints
    site: Ints
    """The item of its site's first round."""
    enter: Ints
    leave: Ints
    opposite: Ints
    """The pose that faces the other way, or else the same."""
    cost: Floats
    seconds: Floats
    metres: Floats
    """With `cost` and `seconds`: of the driving that serves in this pose."""
    service_s: Floats
    arc: Ints
    """The one that is served, or -1."""


class Item(NamedTuple):
    node: int
    link: int
    """The link to drive, or -1 for a place at `node`."""
    service_s: float
    first: int
    """The item of its site's first round."""


class Costing(NamedTuple):
    by_time: bool
    """An edge's cost is its seconds, and otherwise its metres."""
    per_m: float = 1.0
    per_s: float = 0.0
    """With `per_m`: what paths are chosen by where the cost is not time, as so many metres."""


class _Edges(NamedTuple):
    tail: Ints
    head: Ints
    arc: Ints
    turn_s: Floats
    dislike_s: Floats


class ServiceGraph:
    """The graph on which items are served.

    Poses that cannot be both reached and left are dropped, unless their item has no others.
    """

    def __init__(
        self,
        links: Links,
        depots: Sequence[int],
        items: Sequence[Item],
        costing: Costing,
        has_open_end: bool,
    ) -> None:
        self.links = links
        self._depots = len(depots)
        edges, node, poses = (_with_turns if links.turns else _without_turns)(links, depots, items)
        self.anywhere = len(node)
        """The vertex at which a route ends that does not go back to a depot."""
        node = np.append(node, len(links.node_ids))
        ending = np.arange(self.anywhere if has_open_end else 0)
        free = (ending, ending * 0 + self.anywhere, ending * 0 - 1, ending * 0.0, ending * 0.0)
        edges = _Edges._make(np.append(*pair) for pair in zip(edges, free, strict=True))
        order = np.argsort(edges.tail, kind="stable")
        first = np.searchsorted(edges.tail[order], np.arange(len(node) + 1))
        edges = _Edges._make(
            np.append(values[order], mark) for values, mark in zip(edges, _RELOAD, strict=True)
        )
        self.arc_of_edge = edges.arc
        # Arc -1 is no arc, and takes nothing.
        arc_s = np.append(links.arc_s, 0)
        arc_m = np.append(links.arc_m, 0)
        seconds = arc_s[edges.arc] + edges.turn_s
        metres = arc_m[edges.arc]
        weight = costing.per_m * metres + costing.per_s * seconds
        weight += _METRES_PER_DISLIKE_S * edges.dislike_s
        self.graph = Graph(
            first=first.astype(np.int32),
            tail=edges.tail.astype(np.int32),
            head=edges.head.astype(np.int32),
            link=np.where(edges.arc < 0, len(links.ids), edges.arc // 2).astype(np.int32),
            weight=seconds + edges.dislike_s if costing.by_time else weight,
            cost=seconds if costing.by_time else metres,
            seconds=seconds,
            metres=metres,
            node=node.astype(np.int32),
        )
        item, enter, leave, arc, facing = self._worth_keeping(np.array(poses), arc_s).T.copy()
        keys = list(zip(item.tolist(), facing.tolist(), strict=True))
        pose_of = {key: pose for pose, key in enumerate(keys)}
        count = len(depots)
        self.stops = Stops(
            first_pose=count + np.searchsorted(item[count:], np.arange(len(items) + 1)),
            item=item,
            site=np.append([one.first for one in items], item[:count])[item],
            enter=enter,
            leave=leave,
            opposite=np.array(
                [pose_of.get((of, way ^ 1), pose) for pose, (of, way) in enumerate(keys)]
            ),
            cost=(arc_s if costing.by_time else arc_m)[arc],
            seconds=arc_s[arc],
            metres=arc_m[arc],
            service_s=np.append([one.service_s for one in items], np.zeros(count))[item],
            arc=arc,
        )

    def _worth_keeping(self, poses: Ints, arc_s: Floats) -> Ints:
        item, enter, leave, arc, _ = poses.T
        roads = self.matrix(self.graph.seconds)
        ends = [*enter[: self._depots], self.anywhere]
        out_s = dijkstra(roads, indices=leave[: self._depots], min_only=True)[enter] + arc_s[arc]
        is_kept = np.isfinite(out_s + dijkstra(roads.T, indices=ends, min_only=True)[leave])
        is_kept[: self._depots] = True
        is_lost = np.bincount(item, is_kept)[item] == 0
        return poses[is_kept | (is_lost & np.isfinite(arc_s[arc]))]

    def matrix(self, values: Floats, is_closed: Flags | None = None) -> csr_array:
        """Give the graph as SciPy takes it, with a value for each edge."""
        graph = self.graph
        if is_closed is not None:
            values = np.where(is_closed[graph.link], np.inf, values)
        shape = (len(graph.node),) * 2
        return csr_array((values[:-1], graph.head[:-1], graph.first), shape)

    def least_from(self, vertex: int, is_closed: Flags, in_metres: bool) -> Floats:
        """Give the least seconds or metres from a vertex to the end of each item."""
        stops = self.stops
        roads = self.matrix(self.graph.metres if in_metres else self.graph.seconds, is_closed)
        least = dijkstra(roads, indices=vertex)[stops.enter]
        least += stops.metres if in_metres else stops.seconds
        least[is_closed[stops.arc // 2]] = np.inf
        return np.minimum.reduceat(least, stops.first_pose[:-1])

    def least_to(self, vertex: int, is_closed: Flags, in_metres: bool) -> Floats:
        roads = self.matrix(self.graph.metres if in_metres else self.graph.seconds, is_closed)
        least = dijkstra(roads.T, indices=vertex)[self.stops.leave]
        return np.minimum.reduceat(least, self.stops.first_pose[:-1])

    def end_vertex(self, depot: int | None) -> int:
        return self.anywhere if depot is None else int(self.stops.enter[depot])

    def with_ends(self, ends: Sequence[tuple[int, int]]) -> Stops:
        """Add poses after the depots', each with the vertices that a route starts and ends at."""
        stops = self.stops
        count = self._depots
        leave, enter = np.array(ends, dtype=np.int64).reshape(-1, 2).T
        added = np.arange(len(ends))
        item = stops.item[count - 1] + 1 + added
        opposite = np.where(stops.opposite < count, stops.opposite, stops.opposite + len(ends))
        return Stops(
            first_pose=stops.first_pose + len(ends),
            item=np.insert(stops.item, count, item),
            site=np.insert(stops.site, count, item),
            enter=np.insert(stops.enter, count, enter),
            leave=np.insert(stops.leave, count, leave),
            opposite=np.insert(opposite, count, count + added),
            cost=np.insert(stops.cost, count, 0.0 * added),
            seconds=np.insert(stops.seconds, count, 0.0 * added),
            metres=np.insert(stops.metres, count, 0.0 * added),
            service_s=np.insert(stops.service_s, count, 0.0 * added),
            arc=np.insert(stops.arc, count, 0 * added - 1),
        )

    def reversed_graph(self) -> Graph:
        graph = self.graph
        order = np.argsort(graph.head[:-1], kind="stable")
        first = np.searchsorted(graph.head[order], np.arange(len(graph.first))).astype(np.int32)
        per_edge = (graph.head, graph.tail, *graph[3:-1])
        return Graph._make([first, *(values[order] for values in per_edge), graph.node])


_RELOAD = (0, 0, -1, 0.0, 0.0)
"""The fields of the edge that stands for a reload."""
_Pose = tuple[int, int, int, int, int]
"""Item, the vertices entered and left by, the arc served, and the arc faced along."""


_Parts = tuple[_Edges, Ints, list[_Pose]]
"""The edges, the node of each vertex, and the poses."""


def _without_turns(links: Links, depots: Sequence[int], items: Sequence[Item]) -> _Parts:
    arcs = np.flatnonzero(np.isfinite(links.arc_m))
    edges = _Edges(links.arc_tail[arcs], links.arc_head[arcs], arcs, *np.zeros((2, len(arcs))))
    poses = [(len(items) + at, node, node, -1, -1) for at, node in enumerate(depots)]
    for number, item in enumerate(items):
        if item.link < 0:
            poses.append((number, item.node, item.node, -1, -1))
        else:
            both = (2 * item.link, 2 * item.link + 1)
            poses += [(number, links.arc_tail[arc], links.arc_head[arc], arc, arc) for arc in both]
    return edges, np.arange(len(links.node_ids)), poses


def _with_turns(links: Links, depots: Sequence[int], items: Sequence[Item]) -> _Parts:
    """Add to the turn graph a start and an end for each depot, and a gate before each street."""
    turns = links.turns
    assert turns is not None
    arc_of = turns.arc_of.astype(np.int64)
    usable = np.isfinite(links.arc_m)[arc_of]
    node = links.arc_head[arc_of]
    starts, ends = len(arc_of) + np.arange(2 * len(depots)).reshape(2, -1)
    at_depot = np.array(depots)[:, None]
    left, leaving = np.nonzero((links.arc_tail == at_depot) & np.isfinite(links.arc_m))
    tail = np.append(np.repeat(np.arange(len(arc_of)), np.diff(turns.first_turn)), starts[left])
    head = np.append(turns.turn_to, leaving).astype(np.int64)
    turn_s, dislike_s = (
        np.append(each, np.zeros(len(leaving))) for each in (turns.turn_s, turns.turn_weight)
    )
    served = np.flatnonzero(np.isin(arc_of // 2, [item.link for item in items]) & usable)
    gate = np.full(len(arc_of), -1)
    gate[served] = ends[-1] + 1 + np.arange(len(served))
    gated = np.flatnonzero(gate[head] >= 0)
    reached, arriving = np.nonzero((node == at_depot) & usable)
    home = np.append(arriving, starts)
    edges = _Edges(
        np.concatenate([tail, tail[gated], home]).astype(np.int64),
        np.concatenate([head, gate[head[gated]], ends[reached], ends]),
        np.concatenate([arc_of[head], np.full(len(gated) + len(home), -1)]),
        np.concatenate([turn_s, turn_s[gated], np.zeros(len(home))]),
        np.concatenate([dislike_s, dislike_s[gated], np.zeros(len(home))]),
    )
    poses = [(len(items) + at, ends[at], starts[at], -1, -1) for at in range(len(depots))]
    for number, item in enumerate(items):
        if item.link >= 0:
            states = served[arc_of[served] // 2 == item.link]
            poses += [(number, gate[each], each, arc_of[each], arc_of[each]) for each in states]
            continue
        states = np.flatnonzero((node == item.node) & usable)
        # Two ways into one node face each other, though they are arcs of two links.
        poses += [(number, each, each, -1, way) for way, each in enumerate(states.tolist())]
        poses += [(number, each, each, -1, -1) for each in starts[at_depot[:, 0] == item.node]]
    nodes = np.concatenate([node, depots, depots, links.arc_tail[arc_of[served]]])
    return edges, nodes, poses
