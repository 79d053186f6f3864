"""A customisable contraction hierarchy over the turn graph (Dibbelt, Strasser and Wagner, 2016).

Its shape depends only on which roads meet. Speeds, closures and a vehicle's size only change its
weights, which take a fraction of a second to work out. States are numbered by rank here.
"""

from contextlib import suppress
from functools import cached_property
from hashlib import sha256
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.values.coordinates import LocalPlane
from planfront.engine.network.graph.access_rules import ever_open
from planfront.engine.network.graph.roads import Mode, RoadNetwork
from planfront.engine.network.graph.turn_graph import TurnGraph, build_graph
from planfront.engine.network.paths.dissection import dissection_order
from planfront.engine.search.kernels import inner_kernel, kernel, signed

UP, DOWN = range(2)
WEIGHT, METRES, SECONDS = range(3)
ROOT = -1
_SHORTCUTS_PER_STATE = 16
# In states that Dijkstra's algorithm would settle in that time.
_WORK_OF_PREPARING = 6e7
_LEAST_ORIGINS = 8


class Hierarchy(NamedTuple):
    rank: Ints
    """By state of the turn graph. The states of one link lie on one path to the root."""
    first_up: Ints
    up: Ints
    """For each rank, a sorted range of higher ones: its shortcuts. The first is its parent."""
    parent: Ints
    depth: Ints
    """In the tree of parents. All shortcuts of a state lead to its ancestors."""


class WeightedHierarchy:
    """The hierarchy for one graph of a map, which is made when a matrix is large enough to pay."""

    def __init__(self, unclosed: RoadNetwork, mode: Mode, graph: TurnGraph) -> None:
        self._key = (unclosed, mode)
        self._graph = graph

    def pays_for(self, origins: int) -> bool:
        if not self._key[0].is_map or origins < _LEAST_ORIGINS:
            return False
        is_ready = self._key[1] in self._key[0].hierarchies
        return origins * len(self._graph.arc_of) > _WORK_OF_PREPARING / (10 if is_ready else 1)

    @cached_property
    def shape(self) -> Hierarchy:
        network, mode = self._key
        known = network.hierarchies
        if mode not in known:
            graph = build_graph(network, mode, network.length_m)
            # One order serves every hour of the week, with or without bus lanes and ferries.
            links = np.flatnonzero(ever_open(network, mode))
            parts = network.tail, network.head, links
            key = sha256(b"".join(each.tobytes() for each in parts)).hexdigest()
            order: Ints = np.empty(0, dtype=np.int64)
            with suppress(KeyError):
                order = network.orders[key]
            if not np.array_equal(np.sort(order), range(len(network.tail))):
                order = network.orders[key] = _link_order(network, links)
            known[mode] = _contract(graph, order)
        return known[mode]

    @cached_property
    def weights(self) -> Floats:
        return _customise(self.shape, self._graph)


def _link_order(network: RoadNetwork, links: Ints) -> Ints:
    """Order these links, after all others. This is the slow part of preparing."""
    xy = np.zeros((network.node_count, 2))
    plane = LocalPlane(network.shape)
    xy[network.tail] = plane.project(network.shape[network.shape_start[:-1]])
    xy[network.head] = plane.project(network.shape[network.shape_start[1:] - 1])
    order = links[dissection_order(network.tail[links], network.head[links], xy)]
    return np.append(np.setdiff1d(np.arange(len(network.tail)), links), order)


def _contract(graph: TurnGraph, order: Ints) -> Hierarchy:
    count = len(graph.arc_of)
    place = np.argsort(order)[graph.arc_of // 2]
    rank = np.argsort(np.argsort(place, kind="stable"))
    # All states of a link are joined, as a closure can make a dead end where one turns round.
    place = np.sort(place)
    pairs = [rank[[_turn_from(graph), graph.turn_to]]]
    for step in range(1, int(np.bincount(place).max())):
        lower = np.flatnonzero(place[step:] == place[:-step])
        pairs.append(np.array([lower, lower + step]))
    low, high = np.sort(np.hstack(pairs), axis=0)
    turns = csr_array((np.ones(len(low)), (low, high)), (count, count))
    first_up = np.zeros(count + 1, np.int64)
    up = np.zeros(_SHORTCUTS_PER_STATE * count, np.int32)
    own = turns.indptr.astype(np.int64), turns.indices.astype(np.int32)
    while not _add_shortcuts(*own, first_up, up, scratch := np.full((5, count), ROOT, np.int32)):
        up = np.zeros(2 * len(up), np.int32)
    shortcuts = csr_array((np.ones(first_up[-1], np.bool_), up[: first_up[-1]], first_up))
    shortcuts.sort_indices()
    up = shortcuts.indices.astype(np.uint32)
    return Hierarchy(rank, first_up.astype(np.uint32), up, scratch[0].copy(), scratch[1].copy())


def _customise(hierarchy: Hierarchy, graph: TurnGraph) -> Floats:
    """Weigh each shortcut by its best path. The axes are direction, quantity and shortcut."""
    before = _turn_from(graph)
    after = graph.turn_to
    arc = graph.arc_of[before]
    ends = hierarchy.rank[[before, after]]
    count = len(hierarchy.rank)
    is_turn = ends[0] != ends[1]
    low = np.repeat(np.arange(count), np.diff(hierarchy.first_up))
    at = np.searchsorted(low * count + hierarchy.up, ends.min(axis=0) * count + ends.max(axis=0))
    values = [
        graph.arc_weight[arc] + graph.turn_weight,
        graph.arc_m[arc],
        graph.arc_s[arc] + graph.turn_s,
    ]
    weights = np.full((2, 3, len(hierarchy.up)), np.inf)
    direction = np.where(ends[0] < ends[1], UP, DOWN)
    weights[direction[is_turn], :, at[is_turn]] = np.transpose(values)[is_turn]
    _relax_triangles(hierarchy.first_up, hierarchy.up, weights[UP], weights[DOWN])
    return weights


def _turn_from(graph: TurnGraph) -> Ints:
    return np.repeat(np.arange(len(graph.arc_of)), np.diff(graph.first_turn))


@kernel
def _add_shortcuts(first_turn: Ints, turns: Ints, first_up: Ints, up: Ints, scratch: Ints) -> bool:
    """Add the shortcuts.

    A state takes over the shortcuts of its children. Returns whether `up` had room for all.
    """
    parent, depth, seen, first_child, sibling = (
        scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    )  # fmt: skip
    end = 0
    for state in range(len(parent)):
        seen[state], child = state, first_child[state]
        others = turns[first_turn[state] : first_turn[state + 1]]
        while True:
            if end + len(others) > len(up):
                return False
            for other in others:
                if seen[other] != state:
                    seen[other] = state
                    up[end] = other
                    end += 1
                    if parent[state] == ROOT or other < parent[state]:
                        parent[state] = other
            if child == ROOT:
                break
            others = up[first_up[child] : first_up[child + 1]]
            child = sibling[child]
        first_up[state + 1] = end
        if parent[state] != ROOT:
            sibling[state] = first_child[parent[state]]
            first_child[parent[state]] = state
    for state in range(len(parent) - 1, -1, -1):
        depth[state] = 0 if parent[state] == ROOT else depth[parent[state]] + 1
    return True


@inner_kernel
def _offer(own: Floats, shortcut: int, down: Floats, first: int, up: Floats, second: int) -> None:
    if down[WEIGHT, first] + up[WEIGHT, second] < own[WEIGHT, shortcut]:
        for quantity in range(3):
            own[quantity, shortcut] = down[quantity, first] + up[quantity, second]


@kernel
def _relax_triangles(first_up: Ints, head: Ints, up: Floats, down: Floats) -> None:
    for state in range(len(first_up) - 1):
        for lower in range(first_up[state], first_up[state + 1]):
            if min(up[WEIGHT, lower], down[WEIGHT, lower]) == np.inf:
                continue
            between = signed(first_up[head[lower]])
            for higher in range(lower + 1, first_up[state + 1]):
                while head[between] < head[higher]:
                    between += 1
                _offer(up, between, down, lower, up, higher)
                _offer(down, between, down, higher, up, lower)
