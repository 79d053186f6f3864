"""Shortest paths that pay a toll on links already used."""

from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.patrol.roads.service_graph import Graph, Stops
from planfront.engine.model.arrays import Flags, Floats, Ints, Singles
from planfront.engine.search.kernels import called_kernel, inner_kernel
from planfront.engine.search.references import by_reference

WEIGHT, METRES, SECONDS, EDGES = range(4)
"""The columns of a label."""
NO_TARGET = -1
NO_PATH = -1
DIRECT = -1


class Toll(NamedTuple):
    uses: Ints
    """Of each link."""
    is_closed: Flags
    """Of each link, for this vehicle."""
    per_repeat: float = 0.0
    stretch: float = 0.0
    """The share of a link's weight that each use adds."""
    per_second: float = 0.0


@by_reference
class PathScratch(NamedTuple):
    """One thread's memory. A label counts only if its vertex has the latest stamp."""

    label: Floats
    parent: Ints
    stamp: Ints
    """For each vertex, and then the latest."""
    heap_key: Floats
    heap_vertex: Ints
    path: Ints


@by_reference
class PathNetwork(NamedTuple):
    graph: Graph
    stops: Stops
    bound: Singles
    """The least weight to each item from each node, which guides A*. The last row is all 0."""
    is_entry: Flags
    is_closed: Flags
    """By variant of the roads and link."""


def new_path_scratch(graph: Graph, longest_path: int) -> PathScratch:
    vertices = len(graph.node)
    room = len(graph.head) + 2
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
        parent = (at - 1) >> 1
        keys[at] = keys[parent]
        vertices[at] = vertices[parent]
        at = parent
    keys[at] = key
    vertices[at] = vertex


@inner_kernel
def _drop_least(keys: Floats, vertices: Ints, size: int) -> None:
    """Drop the least entry of the heap. `size` is its size after the drop."""
    at = 0
    key = keys[size]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[at] = keys[child]
        vertices[at] = vertices[child]
        at = child
    keys[at] = key
    vertices[at] = vertices[size]


@called_kernel
def explore(
    network: PathNetwork, scratch: PathScratch, toll: Toll, source: int, target: int, entries: int
) -> float:
    """Search from a vertex, by A* to a target pose, or else until so many entries are settled.

    Returns the weight reached.
    """
    graph = network.graph
    stops = network.stops
    goal = NO_TARGET
    bound = network.bound[-1]
    if target != NO_TARGET:
        goal = stops.enter[target]
        bound = network.bound[stops.item[target]]
    label = scratch.label
    parent = scratch.parent
    stamp = scratch.stamp
    keys = scratch.heap_key
    vertices = scratch.heap_vertex
    stamp[-1] += 1
    latest = stamp[-1]
    size = 1
    for column in range(4):
        label[source, column] = 0.0
    stamp[source] = latest
    parent[source] = -1
    keys[0] = bound[graph.node[source]]
    vertices[0] = source
    while size > 0:
        key = keys[0]
        vertex = vertices[0]
        size -= 1
        _drop_least(keys, vertices, size)
        weight = label[vertex, WEIGHT]
        if key > weight + bound[graph.node[vertex]]:
            continue
        last = parent[vertex]
        if last >= 0:
            before = graph.tail[last]
            label[vertex, METRES] = label[before, METRES] + graph.metres[last]
            label[vertex, SECONDS] = label[before, SECONDS] + graph.seconds[last]
            label[vertex, EDGES] = label[before, EDGES] + 1
        entries -= network.is_entry[vertex]
        if vertex == goal or entries < 0:
            return weight
        for edge in range(graph.first[vertex], graph.first[vertex + 1]):
            if toll.is_closed[graph.link[edge]]:
                continue
            onto = graph.head[edge]
            uses = toll.uses[graph.link[edge]]
            reached = weight + graph.weight[edge] + toll.per_second * graph.seconds[edge]
            if uses > 0:
                reached += toll.per_repeat + toll.stretch * uses * graph.weight[edge]
            if (stamp[onto] != latest or reached < label[onto, WEIGHT]) and size + 1 < len(keys):
                stamp[onto] = latest
                label[onto, WEIGHT] = reached
                parent[onto] = edge
                _push(keys, vertices, size, reached + bound[graph.node[onto]], onto)
                size += 1
    return np.inf


@called_kernel
def _extend_path(
    network: PathNetwork, scratch: PathScratch, toll: Toll, origin: int, target: int, start: int
) -> int:
    graph = network.graph
    stops = network.stops
    if toll.is_closed[stops.arc[target] // 2]:
        return NO_PATH
    if explore(network, scratch, toll, stops.leave[origin], target, len(graph.node)) == np.inf:
        return NO_PATH
    vertex = stops.enter[target]
    size = start + int(scratch.label[vertex, EDGES])
    if size > len(scratch.path):
        return NO_PATH
    for at in range(size - 1, start - 1, -1):
        scratch.path[at] = scratch.parent[vertex]
        vertex = graph.tail[scratch.path[at]]
    return size


@inner_kernel
def reload_edge(graph: Graph) -> int:
    return len(graph.head) - 1


@called_kernel
def find_path(
    network: PathNetwork, scratch: PathScratch, toll: Toll, origin: int, target: int, depot: int
) -> int:
    """Put the edges between two poses into `scratch.path`, and return their number or `NO_PATH`.

    The path goes by way of a reload at the pose `depot`, unless that is `DIRECT`.
    """
    size = 0
    if depot != DIRECT:
        size = _extend_path(network, scratch, toll, origin, depot, size)
        if not 0 <= size < len(scratch.path):
            return NO_PATH
        scratch.path[size] = reload_edge(network.graph)
        size += 1
        origin = depot
    return _extend_path(network, scratch, toll, origin, target, size)
