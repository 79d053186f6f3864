"""The shortest trips between all poses of a service graph."""

from functools import partial
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.patrol.roads.service_graph import ServiceGraph
from planfront.engine.jobs.patrol.roads.tolled_paths import (
    COST,
    EDGES,
    NO_TARGET,
    SECONDS,
    WEIGHT,
    PathNetwork,
    PathScratch,
    Toll,
    explore,
    new_path_scratch,
)
from planfront.engine.model.arrays import Flags, Ints, Singles
from planfront.engine.model.budget import Budget
from planfront.engine.network.travel.travel import CancelledError
from planfront.engine.search.kernels import kernel, run_together
from planfront.engine.search.references import by_reference

_FAR = 1e15
_ROOM_FOR_DETOURS = 64
# Keeps a bound below the true weight after rounding to single precision.
_ROUNDED_DOWN = 1 - 1e-6


@by_reference
class Survey(NamedTuple):
    network: PathNetwork
    cost: Singles
    seconds: Singles
    """With `cost`: of driving from one pose to the end of another. Huge where no way leads."""
    longest_path: int
    """The most edges that a path may have, with room for detours."""


def pose_matrix(layout: ServiceGraph, workers: int, budget: Budget) -> Survey:
    """Survey the roads, or give their last survey, since most edits leave the graph as it was."""
    key = hash(tuple(each.tobytes() for each in (*layout.graph, *layout.stops)))
    known = layout.links.surveys
    if key not in known:
        known.clear()
        known[key] = _measure(layout, workers, budget)
    return Survey._make(known[key])


def _measure(layout: ServiceGraph, workers: int, budget: Budget) -> Survey:
    graph = layout.graph
    stops = layout.stops
    bound = np.full((stops.item.max() + 2, graph.node.max() + 1), _FAR, dtype=np.float32)
    bound[-1] = 0
    network = PathNetwork(graph, stops, bound, np.isin(np.arange(len(graph.node)), stops.enter))
    cost, seconds = np.full((2, len(stops.item), len(stops.item)), np.inf, dtype=np.float32)
    if layout.links.are_straight:
        return _read_off(Survey(network, cost, seconds, min(len(graph.node), _ROOM_FOR_DETOURS)))
    back = Survey(network._replace(graph=layout.reversed_graph()), cost, seconds, 0)
    free = Toll(np.zeros(graph.link.max(initial=0) + 1, dtype=np.int32))
    shares = (np.flatnonzero(stops.item % workers == worker) for worker in range(workers))
    tasks = [partial(_fill, back, new_path_scratch(graph, 0), free, share) for share in shares]
    longest = max(run_together(tasks, workers, Budget(cancel=budget.cancel)))
    if budget.cancel.is_set():
        raise CancelledError
    return Survey(network, cost, seconds, min(len(graph.node), 2 * longest + _ROOM_FOR_DETOURS))


def _read_off(survey: Survey) -> Survey:
    """Fill in the trips where each is one link. Poses and vertices are then the same places."""
    graph = survey.network.graph
    stops = survey.network.stops
    trips = np.ix_(stops.leave, stops.enter)
    between = np.zeros((len(graph.node),) * 2, dtype=np.float32)
    for matrix, of_edges in ((survey.seconds, graph.seconds), (survey.cost, graph.cost)):
        between[graph.tail, graph.head] = of_edges
        matrix[:] = between[trips]
    survey.network.bound[stops.item] = _ROUNDED_DOWN * between.T[stops.enter]
    return survey


@kernel
def _fill(back: Survey, scratch: PathScratch, toll: Toll, targets: Ints, halt: Flags) -> int:
    """Fill in the trips to the targets and their bounds. Returns the most edges on a trip."""
    graph = back.network.graph
    stops = back.network.stops
    label = scratch.label
    longest = 0.0
    for target in targets:
        if halt[0]:
            break
        explore(back.network, scratch, toll, stops.enter[target], NO_TARGET, len(graph.node))
        bound = back.network.bound[stops.item[target]]
        for vertex in range(len(graph.node)):
            if scratch.stamp[vertex] == scratch.stamp[-1]:
                node = graph.node[vertex]
                bound[node] = min(bound[node], _ROUNDED_DOWN * label[vertex, WEIGHT])
        for origin in range(len(stops.item)):
            vertex = stops.leave[origin]
            if scratch.stamp[vertex] == scratch.stamp[-1]:
                back.cost[origin, target] = label[vertex, COST] + stops.cost[target]
                back.seconds[origin, target] = label[vertex, SECONDS] + stops.seconds[target]
                longest = max(longest, label[vertex, EDGES])
    return int(longest)
