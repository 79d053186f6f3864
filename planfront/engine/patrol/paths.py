"""Shortest paths that pay a toll on links already used, and the trips between all poses."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.budget import Budget
from planfront.engine.network.travel import CancelledError
from planfront.engine.patrol.graph import DEPOT, Graph, Layout, Stops
from planfront.engine.search.kernels import called_kernel, inner_kernel, kernel, run_together

Singles = NDArray[np.float32]

NO_WAY = 1e15
WEIGHT, COST, SECONDS, EDGES = range(4)
_NEIGHBOURS = 60
# Keeps a bound below the true weight after rounding to single precision.
_ROUNDED_DOWN = 1 - 1e-6


class Toll(NamedTuple):
    uses: Ints
    """Of each link."""
    per_repeat: float = 0.0
    stretch: float = 0.0
    """The share of a link's weight that each use adds."""
    per_second: float = 0.0


class PathScratch(NamedTuple):
    """One thread's memory. A label counts only if its vertex has the latest stamp."""

    label: Floats
    parent: Ints
    stamp: Ints
    """For each vertex, and then the latest."""
    heap_key: Floats
    heap_vertex: Ints
    path: Ints


class Trips(NamedTuple):
    """From leaving one pose to having served another."""

    cost: Singles
    seconds: Singles
    near: Ints
    """For each item: itself, and then the nearest others."""


class PathNetwork(NamedTuple):
    graph: Graph
    stops: Stops
    bound: Singles
    """The least weight to each item from each node, which guides A*. The last row is all 0."""
    is_entry: Flags


_LAST_SURVEY: dict[int, tuple[PathNetwork, Trips, int]] = {}


def new_path_scratch(graph: Graph, longest_path: int) -> PathScratch:
    vertices, room = len(graph.node), len(graph.head) + 2
    return PathScratch(
        np.zeros((vertices, 4)),
        np.zeros(vertices, dtype=np.int32),
        np.zeros(vertices + 1, dtype=np.int64),
        np.zeros(room),
        np.zeros(room, dtype=np.int32),
        np.zeros(longest_path, dtype=np.int32),
    )


@inner_kernel
def _push(keys: Floats, vertices: Ints, size: int, key: float, vertex: int) -> None:
    at = size
    while at > 0 and keys[(at - 1) >> 1] > key:
        keys[at], vertices[at] = keys[(at - 1) >> 1], vertices[(at - 1) >> 1]
        at = (at - 1) >> 1
    keys[at], vertices[at] = key, vertex


@inner_kernel
def _drop_least(keys: Floats, vertices: Ints, size: int) -> None:
    """`size` is that after the drop."""
    at, key = 0, keys[size]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[at], vertices[at] = keys[child], vertices[child]
        at = child
    keys[at], vertices[at] = key, vertices[size]


@called_kernel
def explore(
    graph: Graph,
    path_scratch: PathScratch,
    toll: Toll,
    source: int,
    target: int,
    bound: Singles,
    is_entry: Flags,
    most_entries: int,
) -> float:
    """A* up to the target, or until so many entries are settled. Returns the weight reached."""
    label, stamp, keys, vertices = (
        path_scratch.label,
        path_scratch.stamp,
        path_scratch.heap_key,
        path_scratch.heap_vertex,
    )
    stamp[-1] += 1
    latest, size, entries = stamp[-1], 1, 0
    for column in range(4):
        label[source, column] = 0.0
    stamp[source], path_scratch.parent[source] = latest, -1
    keys[0], vertices[0] = bound[graph.node[source]], source
    while size > 0:
        key, vertex = keys[0], vertices[0]
        size -= 1
        _drop_least(keys, vertices, size)
        weight = label[vertex, WEIGHT]
        if key > weight + bound[graph.node[vertex]]:
            continue
        last = path_scratch.parent[vertex]
        if last >= 0:
            before = graph.tail[last]
            label[vertex, COST] = label[before, COST] + graph.cost[last]
            label[vertex, SECONDS] = label[before, SECONDS] + graph.seconds[last]
            label[vertex, EDGES] = label[before, EDGES] + 1
        entries += is_entry[vertex]
        if vertex == target or entries > most_entries:
            return weight
        for edge in range(graph.first[vertex], graph.first[vertex + 1]):
            onto, uses = graph.head[edge], toll.uses[graph.link[edge]]
            reached = weight + graph.weight[edge] + toll.per_second * graph.seconds[edge]
            if uses > 0:
                reached += toll.per_repeat + toll.stretch * uses * graph.weight[edge]
            if (stamp[onto] != latest or reached < label[onto, WEIGHT]) and size + 1 < len(keys):
                stamp[onto], label[onto, WEIGHT], path_scratch.parent[onto] = latest, reached, edge
                _push(keys, vertices, size, reached + bound[graph.node[onto]], onto)
                size += 1
    return np.inf


@called_kernel
def find_path(
    network: PathNetwork, path_scratch: PathScratch, toll: Toll, origin: int, target: int
) -> int:
    """Puts the edges between two poses into `path_scratch.path`. Returns their number, or -1."""
    graph, stops = network.graph, network.stops
    vertex, bound = stops.enter[target], network.bound[stops.item[target]]
    every = len(graph.node)
    weight = explore(
        graph, path_scratch, toll, stops.leave[origin], vertex, bound, network.is_entry, every
    )
    if weight == np.inf:
        return -1
    size = int(path_scratch.label[vertex, EDGES])
    if size > len(path_scratch.path):
        return -1
    for at in range(size - 1, -1, -1):
        path_scratch.path[at] = path_scratch.parent[vertex]
        vertex = graph.tail[path_scratch.path[at]]
    return size


@kernel
def _survey(
    back: PathNetwork,
    path_scratch: PathScratch,
    toll: Toll,
    trips: Trips,
    targets: Ints,
    halt: Flags,
) -> int:
    """Fill in the trips to the targets and their bounds. Returns the most edges on a trip."""
    graph, stops, label, longest = back.graph, back.stops, path_scratch.label, 0.0
    for target in targets:
        if halt[0]:
            break
        bound, every = back.bound[stops.item[target]], len(graph.node)
        explore(
            graph, path_scratch, toll, stops.enter[target], -1, back.bound[-1], back.is_entry, every
        )
        for vertex in range(every):
            if path_scratch.stamp[vertex] == path_scratch.stamp[-1]:
                node = graph.node[vertex]
                bound[node] = min(bound[node], _ROUNDED_DOWN * label[vertex, WEIGHT])
        for origin in range(len(stops.item)):
            vertex = stops.leave[origin]
            if path_scratch.stamp[vertex] == path_scratch.stamp[-1]:
                trips.cost[origin, target] = label[vertex, COST] + stops.cost[target]
                trips.seconds[origin, target] = label[vertex, SECONDS] + stops.seconds[target]
                longest = max(longest, label[vertex, EDGES])
    return int(longest)


def survey(layout: Layout, workers: int, budget: Budget) -> tuple[PathNetwork, Trips, int]:
    """The last is the most edges that a path may have. After most edits it is known already."""
    stops = layout.stops
    measured = (*layout.graph, stops.item, stops.enter, stops.leave, stops.cost, stops.seconds)
    key = hash(tuple(each.tobytes() for each in measured))
    if key not in _LAST_SURVEY:
        _LAST_SURVEY.clear()
        _LAST_SURVEY[key] = _measure(layout, workers, budget)
    network, trips, longest_path = _LAST_SURVEY[key]
    return network._replace(stops=stops), trips, longest_path


def _measure(layout: Layout, workers: int, budget: Budget) -> tuple[PathNetwork, Trips, int]:
    graph, stops = layout.graph, layout.stops
    items, poses = len(stops.demand) - 1, len(stops.item)
    bound = np.full((items + 2, graph.node.max() + 1), NO_WAY, dtype=np.float32)
    bound[-1] = 0
    network = PathNetwork(graph, stops, bound, np.isin(np.arange(len(graph.node)), stops.enter))
    square: Any = (poses, poses)
    trips = Trips(
        np.full(square, NO_WAY, dtype=np.float32),
        np.zeros(square, dtype=np.float32),
        np.zeros((items, min(items, _NEIGHBOURS)), dtype=np.int32),
    )
    back = network._replace(graph=layout.reversed_graph())
    free = Toll(np.zeros(graph.link.max(initial=0) + 1, dtype=np.int32))
    tasks = [
        partial(
            _survey,
            back,
            new_path_scratch(graph, 0),
            free,
            trips,
            np.flatnonzero(stops.item % workers == worker),
        )
        for worker in range(workers)
    ]
    longest = max(run_together(tasks, workers, Budget(cancel=budget.cancel)))
    if budget.cancel.is_set():
        raise CancelledError
    trips.cost[DEPOT, DEPOT] = 0
    between = trips.cost - stops.cost.astype(np.float32)
    for axis in (0, 1):
        between = np.minimum.reduceat(between, stops.first_pose[:-1], axis=axis)
    between = np.minimum(between, between.T)
    np.fill_diagonal(between, -1)
    trips.near[:] = np.argsort(between, axis=1, kind="stable")[:, : trips.near.shape[1]]
    return network, trips, min(len(graph.node), 2 * longest + 64)
