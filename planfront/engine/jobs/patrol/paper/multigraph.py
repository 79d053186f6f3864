"""The paper's multigraph: a few diverse short paths between two poses, made on demand."""

import heapq
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.patrol.roads.service_graph import Graph
from planfront.engine.jobs.patrol.roads.tolled_paths import (
    DIRECT,
    PathNetwork,
    PathScratch,
    Toll,
    find_path,
)
from planfront.engine.model.arrays import Ints
from planfront.engine.search.kernels import called_kernel, inner_kernel, kernel
from planfront.engine.search.references import by_reference

MOST_OVERLAP = 0.8
"""The share of an earlier path's cost that a later one may have in common with it."""

_POOL = 30_000_000
_MOST_PATHS = 64
_STRETCH = 0.15
_TRIES_PER_PATH = 4
# Up to these sizes, paths are listed in order of cost and none is missed.
_LISTED_POSES = 20
_LISTED_EDGES = 120
_MOST_PARTIAL_PATHS = 5000


@by_reference
class Multigraph(NamedTuple):
    """A pair's entry in `pool` is its number of paths, and then each path's length and edges."""

    entry: Ints
    """By origin and target. 0 is not made yet."""
    pool: Ints
    """The first number says how much of it is in use."""
    marks: Ints
    """Two rows of counts for each link, all 0 between calls."""
    most_paths: int


def new_multigraph(network: PathNetwork, links: int, most_paths: int) -> tuple[Multigraph, bool]:
    """Build the multigraph, and tell whether it is known to hold every path without a loop."""
    graph = network.graph
    stops = network.stops
    poses = len(stops.item)
    most_paths = min(most_paths, _MOST_PATHS)
    entry = np.zeros((poses, poses), dtype=np.int32)
    pool = np.zeros(_POOL, dtype=np.int32)
    pool[0] = 1
    multigraph = Multigraph(entry, pool, np.zeros((2, links + 1), dtype=np.int32), most_paths)
    if poses > _LISTED_POSES or len(graph.head) > _LISTED_EDGES:
        return multigraph, False

    @cache
    def listed(source: int, target: int) -> tuple[list[tuple[int, ...]], bool]:
        return _list_paths(graph, source, target, most_paths)

    has_all = True
    for origin, target in product(range(poses), repeat=2):
        paths, are_all = listed(stops.leave[origin], stops.enter[target])
        has_all &= are_all or stops.item[origin] == stops.item[target]
        if paths or are_all:
            numbers = [len(paths), *(each for path in paths for each in (len(path), *path))]
            entry[origin, target] = start = pool[0]
            pool[start : start + len(numbers)] = numbers
        pool[0] = start + len(numbers)
    return multigraph, bool(has_all)


def _list_paths(
    graph: Graph, source: int, target: int, most: int
) -> tuple[list[tuple[int, ...]], bool]:
    chosen: list[tuple[int, ...]] = []
    partial: list[tuple[float, tuple[int, ...], tuple[int, ...]]] = [(0.0, (), (source,))]
    are_all = True
    for _ in range(_MOST_PARTIAL_PATHS):
        if not partial:
            return chosen, are_all
        weight, path, visited = heapq.heappop(partial)
        if visited[-1] != target:
            for edge in range(graph.first[visited[-1]], graph.first[visited[-1] + 1]):
                if (head := int(graph.head[edge])) not in visited:
                    longer = weight + graph.weight[edge], (*path, edge), (*visited, head)
                    heapq.heappush(partial, longer)
        elif len(chosen) == most:
            break
        elif all(_overlap(graph, path, other) <= MOST_OVERLAP for other in chosen):
            chosen.append(path)
        else:
            are_all = False
    return chosen, False


def _overlap(graph: Graph, path: tuple[int, ...], earlier: tuple[int, ...]) -> float:
    costs = graph.cost[list(earlier)] + 1e-9
    return costs[np.isin(graph.link[list(earlier)], graph.link[list(path)])].sum() / costs.sum()


@inner_kernel
def _is_diverse(graph: Graph, pool: Ints, entry: int, in_path: Ints) -> bool:
    at = entry + 1
    for _ in range(pool[entry]):
        shared = whole = 0.0
        for edge in pool[at + 1 : at + 1 + pool[at]]:
            whole += graph.cost[edge] + 1e-9
            shared += (graph.cost[edge] + 1e-9) * in_path[graph.link[edge]]
        if shared > MOST_OVERLAP * whole or whole == 0:
            return False
        at += 1 + pool[at]
    return True


@called_kernel
def _make_paths(
    network: PathNetwork,
    multigraph: Multigraph,
    path_scratch: PathScratch,
    origin: int,
    target: int,
) -> None:
    """Find diverse paths.

    Each search finds the links of those before it longer, until a path differs enough.
    """
    pool = multigraph.pool
    uses = multigraph.marks[0]
    in_path = multigraph.marks[1]
    if pool[0] + multigraph.most_paths * (len(path_scratch.path) + 1) + 1 > len(pool):
        pool[0] = 1
        for one in range(len(multigraph.entry)):
            for other in range(len(multigraph.entry)):
                multigraph.entry[one, other] = 0
    entry = multigraph.entry[origin, target] = pool[0]
    pool[entry] = 0
    pool[0] = entry + 1
    stretch = _STRETCH
    for _ in range(_TRIES_PER_PATH * multigraph.most_paths):
        toll = Toll(uses, network.is_closed[0], 0.0, stretch, 0.0)
        length = find_path(network, path_scratch, toll, origin, target, DIRECT)
        if length < 0:
            break
        for edge in path_scratch.path[:length]:
            in_path[network.graph.link[edge]] = 1
            uses[network.graph.link[edge]] += 1
        if _is_diverse(network.graph, pool, entry, in_path):
            pool[entry] += 1
            pool[pool[0]] = length
            for at in range(length):
                pool[pool[0] + 1 + at] = path_scratch.path[at]
            pool[0] += length + 1
        else:
            stretch *= 1.5
        for edge in path_scratch.path[:length]:
            in_path[network.graph.link[edge]] = 0
        if pool[entry] == multigraph.most_paths:
            break
    for link in range(len(uses)):
        uses[link] = 0


@inner_kernel
def entry_of(
    network: PathNetwork,
    multigraph: Multigraph,
    path_scratch: PathScratch,
    origin: int,
    target: int,
) -> int:
    if multigraph.entry[origin, target] == 0:
        _make_paths(network, multigraph, path_scratch, origin, target)
    return multigraph.entry[origin, target]


@kernel
def _entry(
    network: PathNetwork,
    multigraph: Multigraph,
    path_scratch: PathScratch,
    origin: int,
    target: int,
) -> int:
    return entry_of(network, multigraph, path_scratch, origin, target)


def paths_between(
    network: PathNetwork,
    multigraph: Multigraph,
    path_scratch: PathScratch,
    origin: int,
    target: int,
) -> list[list[int]]:
    pool = multigraph.pool
    paths = []
    at = int(multigraph.entry[origin, target]) or _entry(
        network, multigraph, path_scratch, origin, target
    )
    count = pool[at]
    at += 1
    for _ in range(count):
        paths.append(pool[at + 1 : at + 1 + pool[at]].tolist())
        at += 1 + pool[at]
    return paths
