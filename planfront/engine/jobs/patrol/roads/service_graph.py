"""The graph for routes that list every link they drive, and the poses that serve each item.

An item is a place at a node, or a link that must be driven.

Without turn rules a vertex is a node. On a map it is the end of the last arc, so a banned turn
holds across a stop as anywhere else.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from planfront.engine.jobs.patrol.roads.links import Links
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.search.references import by_reference

DEPOT = 0
"""The first depot's pose. The depots' poses come first, and their items after all others."""
# Where cost is distance, the dislike of U-turns and driveways counts at town speed.
_METRES_PER_DISLIKE_S = 8.0


@by_reference
class Graph(NamedTuple):
    """A graph with its edges in the order of their tails.

    An edge that drives no link has the link number after the last.
    """

    first: Ints
    tail: Ints
    head: Ints
    link: Ints
    weight: Floats
    """Cost, plus the dislikes that only steer a path."""
    cost: Floats
    seconds: Floats
    node: Ints
    """Of each vertex."""


@by_reference
class Stops(NamedTuple):
    """The poses of the items to serve.

    Item i has those from `first_pose[i]` to `first_pose[i + 1]`.
    """

    first_pose: Ints
    item: Ints
    enter: Ints
    leave: Ints
    opposite: Ints
    """The pose that faces the other way, or else the same."""
    cost: Floats
    seconds: Floats
    """With `cost`: of the driving that serves in this pose."""
    service_s: Floats


class Item(Protocol):
    @property
    def node(self) -> int: ...
    @property
    def link(self) -> int:
        """The link to drive, or -1 for a place at `node`."""

    @property
    def service_s(self) -> float: ...


class _Edges(NamedTuple):
    tail: Ints
    head: Ints
    arc: Ints
    turn_s: Floats
    dislike_s: Floats


class ServiceGraph:
    """The graph on which items are served.

    Poses that cannot be both reached and left are dropped, so an item may have none.
    """

    def __init__(
        self, links: Links, depots: Sequence[int], items: Sequence[Item], by_time: bool
    ) -> None:
        self.links = links
        edges, node, poses = (_with_turns if links.turns else _without_turns)(links, depots, items)
        edges = _Edges._make(values[np.argsort(edges.tail, kind="stable")] for values in edges)
        self.arc_of_edge = edges.arc
        # Arc -1 is no arc, and takes nothing.
        arc_s = np.append(links.arc_s, 0)
        arc_m = np.append(links.arc_m, 0)
        seconds = arc_s[edges.arc] + edges.turn_s
        cost = seconds if by_time else arc_m[edges.arc]
        self.graph = Graph(
            np.searchsorted(edges.tail, np.arange(len(node) + 1)).astype(np.int32),
            edges.tail.astype(np.int32),
            edges.head.astype(np.int32),
            np.where(edges.arc < 0, len(links.ids), edges.arc // 2).astype(np.int32),
            cost + edges.dislike_s * (1 if by_time else _METRES_PER_DISLIKE_S),
            cost,
            seconds,
            node.astype(np.int32),
        )
        item, enter, leave, arc, facing = np.array(poses).T
        count = len(depots)
        service_s = np.array([*(each.service_s for each in items), *[0] * count])[item]
        out_s = _seconds_from(self.graph, leave[:count])[:, enter] + arc_s[arc]
        back_s = _seconds_from(self.reversed_graph(), enter[:count])[:, leave]
        self.out_s, self.back_s, self.least_route_s = np.full(
            (3, len(items) + count, count), np.inf
        )
        """By item and depot: the quickest way to it, from it, and both with its service."""
        np.minimum.at(self.out_s, item, out_s.T)
        np.minimum.at(self.back_s, item, back_s.T)
        np.minimum.at(self.least_route_s, item, (out_s + service_s + back_s).T)
        kept = np.isfinite(out_s + back_s).any(axis=0) | (item >= len(items))
        item, enter, leave, arc, facing = np.array(poses)[kept].T
        self.arc_of_pose = arc
        keys = list(zip(item.tolist(), facing.tolist(), strict=True))
        pose_of = {key: pose for pose, key in enumerate(keys)}
        self.stops = Stops(
            count + np.searchsorted(item[count:], np.arange(len(items) + 1)),
            item.copy(),
            enter.copy(),
            leave.copy(),
            np.array([pose_of.get((own, way ^ 1), pose) for pose, (own, way) in enumerate(keys)]),
            (arc_s if by_time else arc_m)[arc],
            arc_s[arc],
            service_s[kept].astype(float),
        )

    def reversed_graph(self) -> Graph:
        graph = self.graph
        order = np.argsort(self.graph.head, kind="stable")
        first = np.searchsorted(graph.head[order], np.arange(len(graph.first))).astype(np.int32)
        per_edge = (graph.head, graph.tail, graph.link, graph.weight, graph.cost, graph.seconds)
        return Graph._make([first, *(values[order] for values in per_edge), graph.node])


def _seconds_from(graph: Graph, vertices: Ints) -> Floats:
    shape = (len(graph.node),) * 2
    return dijkstra(csr_array((graph.seconds, graph.head, graph.first), shape), indices=vertices)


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
