"""The shortest trips between all poses of a service graph."""

from functools import partial
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.patrol.roads.service_graph import ServiceGraph, Stops
from planfront.engine.jobs.patrol.roads.tolled_paths import (
    EDGES,
    METRES,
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

_FAR = 1e15
_ROOM_FOR_DETOURS = 64
# Keeps a bound below the true weight after rounding to single precision.
_ROUNDED_DOWN = 1 - 1e-6


class Survey(NamedTuple):
    network: PathNetwork
    metres: Singles
    seconds: Singles
    """With `metres`: by variant of the roads, of driving from one pose to the end of another.
    They are huge where no way leads."""
    longest_path: int
    """The most edges that a path may have, with room for detours."""


def pose_matrix(
    layout: ServiceGraph, stops: Stops, is_closed: Flags, workers: int, budget: Budget
) -> Survey:
    """Survey the roads, or give their last survey, since most edits leave the graph as it was."""
    key = hash(tuple(array.tobytes() for array in (*layout.graph, *stops, is_closed)))
    known = layout.links.surveys
    if key not in known:
        known.clear()
        known[key] = _measure(layout, stops, is_closed, workers, budget)
    return Survey._make(known[key])


def _measure(
    layout: ServiceGraph, stops: Stops, is_closed: Flags, workers: int, budget: Budget
) -> Survey:
    graph = layout.graph
    bound = np.full((stops.item.max() + 2, graph.node.max() + 1), _FAR, dtype=np.float32)
    bound[-1] = 0
    is_entry = np.isin(np.arange(len(graph.node)), stops.enter)
    network = PathNetwork(graph, stops, bound, is_entry, is_closed)
    shape = 2, len(is_closed), len(stops.item), len(stops.item)
    metres, seconds = np.full(shape, np.inf, dtype=np.float32)
    if layout.links.are_straight:
        return _read_off(Survey(network, metres, seconds, min(len(graph.node), _ROOM_FOR_DETOURS)))
    back = network._replace(graph=layout.reversed_graph())
    no_uses = np.zeros(is_closed.shape[1], dtype=np.int32)
    shares = [np.flatnonzero(stops.item % workers == worker) for worker in range(workers)]
    longest = 0
    for variant, closed in enumerate(is_closed):
        fill = partial(_fill, back, metres[variant], seconds[variant], Toll(no_uses, closed))
        tasks = [partial(fill, new_path_scratch(graph, 0), share) for share in shares]
        longest = max(longest, *run_together(tasks, workers, Budget(cancel=budget.cancel)))
    if budget.cancel.is_set():
        raise CancelledError
    return Survey(network, metres, seconds, min(len(graph.node), 2 * longest + _ROOM_FOR_DETOURS))


def _read_off(survey: Survey) -> Survey:
    """Fill in the trips where each is one link. Poses and vertices are then the same places."""
    graph = survey.network.graph
    stops = survey.network.stops
    trips = np.ix_(stops.leave, stops.enter)
    between = np.zeros((len(graph.node),) * 2, dtype=np.float32)
    for matrix, of_edges in ((survey.seconds, graph.seconds), (survey.metres, graph.metres)):
        between[graph.tail, graph.head] = of_edges
        matrix[:] = between[trips]
    between[graph.tail, graph.head] = graph.weight
    survey.network.bound[stops.item] = _ROUNDED_DOWN * between.T[stops.enter]
    return survey


@kernel
def _fill(
    back: PathNetwork,
    metres: Singles,
    seconds: Singles,
    toll: Toll,
    scratch: PathScratch,
    targets: Ints,
    halt: Flags,
) -> int:
    """Fill in the trips to the targets and their bounds. Returns the most edges on a trip."""
    graph = back.graph
    stops = back.stops
    label = scratch.label
    longest = 0.0
    for target in targets:
        if halt[0]:
            break
        if toll.is_closed[stops.arc[target] // 2]:
            continue
        explore(back, scratch, toll, stops.enter[target], NO_TARGET, len(graph.node))
        bound = back.bound[stops.item[target]]
        for vertex in range(len(graph.node)):
            if scratch.stamp[vertex] == scratch.stamp[-1]:
                node = graph.node[vertex]
                bound[node] = min(bound[node], _ROUNDED_DOWN * label[vertex, WEIGHT])
        for origin in range(len(stops.item)):
            vertex = stops.leave[origin]
            if scratch.stamp[vertex] == scratch.stamp[-1]:
                metres[origin, target] = label[vertex, METRES] + stops.metres[target]
                seconds[origin, target] = label[vertex, SECONDS] + stops.seconds[target]
                longest = max(longest, label[vertex, EDGES])
    return int(longest)
