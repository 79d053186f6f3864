"""Dijkstra's algorithm between points that lie part of the way along arcs.

The queue is Dial's ring of buckets. Within a bucket states come in no order, so one may be
scanned and then improved; it is simply queued again, and the paths stay exact.
"""

from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.network.graph.turn_graph import TurnGraph
from planfront.engine.search.kernels import inner_kernel, kernel

_BUCKETS = 4096
_NEXT = 0
_PREVIOUS = 1
_WEIGHT = 0
_METRES = 1
_SECONDS = 2


class Poses(NamedTuple):
    """Ways of standing at a place. Pose p owns the entries `first[p]` to `first[p + 1]`.

    An entry is a point on an arc, by which the pose can be both reached and left.
    """

    first: Ints
    arc: Ints
    fraction: Floats


class Targets(NamedTuple):
    """The entries that a search looks for, as one linked list for each arc."""

    first_on_arc: Ints
    next: Ints
    entry: Ints
    column: Ints
    fraction: Floats


class Search(NamedTuple):
    """One thread's memory. A state's labels hold at the start of its arc."""

    label: Floats
    """Weight, metres and seconds, side by side."""
    parent: Ints
    """The state before, or `-1 - entry` for the entry that the search left by."""
    touched: Ints
    ring: Ints
    """The next and the previous in a bucket, for each state and then for the buckets themselves."""
    buckets_per_weight: float
    best_weight: Floats
    best_entry: Ints
    best_state: Ints
    """By target column. Where no turn was needed it is `-1 - entry`, as in `parent`."""


def new_targets(graph: TurnGraph, poses: Poses, chosen: Ints) -> Targets:
    counts = poses.first[chosen + 1] - poses.first[chosen]
    column = np.repeat(np.arange(len(chosen)), counts)
    entry = (
        poses.first[chosen][column] + np.arange(len(column)) - (np.cumsum(counts) - counts)[column]
    )
    first_on_arc = np.full(len(graph.arc_m), -1, dtype=np.int32)
    targets = Targets(first_on_arc, np.empty_like(entry), entry, column, poses.fraction[entry])
    _chain_targets(targets, poses)
    return targets


def new_search(graph: TurnGraph, columns: int) -> Search:
    states = len(graph.arc_of)
    # All queued weights lie within one step of each other, so the ring never laps itself.
    longest_step = graph.arc_weight.max() + graph.turn_weight.max(initial=0) + 1
    return Search(
        np.full((states, 3), np.inf),
        np.empty(states, dtype=np.int32),
        np.empty(states, dtype=np.int32),
        np.repeat(np.arange(states + _BUCKETS, dtype=np.uint32), 2).reshape(-1, 2),
        (_BUCKETS - 2) / longest_step,
        np.empty(columns),
        np.empty(columns, dtype=np.int64),
        np.empty(columns, dtype=np.int64),
    )


@kernel
def _chain_targets(targets: Targets, poses: Poses) -> None:
    for item in range(len(targets.entry)):
        arc = poses.arc[targets.entry[item]]
        targets.next[item] = targets.first_on_arc[arc]
        targets.first_on_arc[arc] = item


@inner_kernel
def _dequeue(ring: Ints, state: int) -> None:
    """Take a state out of the queue. One that is not queued points to itself."""
    following = ring[state, _NEXT]
    previous = ring[state, _PREVIOUS]
    ring[previous, _NEXT] = following
    ring[following, _PREVIOUS] = previous
    ring[state, _NEXT] = ring[state, _PREVIOUS] = state


@inner_kernel
def _enqueue(ring: Ints, state: int, head: int) -> None:
    last = ring[head, _PREVIOUS]
    ring[state, _NEXT] = head
    ring[state, _PREVIOUS] = last
    ring[last, _NEXT] = ring[head, _PREVIOUS] = state


@inner_kernel
def _search_from(
    graph: TurnGraph,
    poses: Poses,
    origin: int,
    targets: Targets,
    limit_m: float,
    search: Search,
    out_m: Floats,
    out_s: Floats,
) -> None:
    """Go on until every target is settled, or no open path is within `limit_m`."""
    for column in range(len(out_m)):
        search.best_weight[column] = out_m[column] = out_s[column] = np.inf
    entry = poses.first[origin]
    unreached = len(out_m)
    farthest = 0.0
    bucket = touched = open_within_limit = 0
    ring = search.ring
    states = len(search.label)
    scale = search.buckets_per_weight
    while True:
        if entry < poses.first[origin + 1]:
            state = int(poses.arc[entry])
            parent = -1 - entry
            start = poses.fraction[entry]
            weight = metres = seconds = 0.0
            entry += 1
        elif open_within_limit == 0 or (unreached == 0 and bucket > farthest * scale):
            break
        else:
            state = int(ring[states + (bucket & _BUCKETS - 1), _NEXT])
            start = 0.0
            if state >= states:
                bucket += 1
                continue
            _dequeue(ring, state)
            weight = search.label[state, _WEIGHT]
            parent = state
            metres = search.label[state, _METRES]
            seconds = search.label[state, _SECONDS]
            open_within_limit -= metres <= limit_m

        arc = graph.arc_of[state]
        item = targets.first_on_arc[arc]
        while item >= 0:
            column = targets.column[item]
            part = targets.fraction[item] - start
            arrival = weight + part * graph.arc_weight[arc]
            if part >= 0 and arrival < search.best_weight[column]:
                unreached -= search.best_weight[column] == np.inf
                farthest = max(farthest, arrival)
                search.best_weight[column] = arrival
                search.best_entry[column] = targets.entry[item]
                search.best_state[column] = parent
                out_m[column] = metres + part * graph.arc_m[arc]
                out_s[column] = seconds + part * graph.arc_s[arc]
            item = targets.next[item]

        weight += (1 - start) * graph.arc_weight[arc]
        metres += (1 - start) * graph.arc_m[arc]
        seconds += (1 - start) * graph.arc_s[arc]
        for turn in range(graph.first_turn[state], graph.first_turn[state + 1]):
            onto = graph.turn_to[turn]
            reached = weight + graph.turn_weight[turn]
            if reached >= search.label[onto, _WEIGHT]:
                continue
            if search.label[onto, _WEIGHT] == np.inf:
                search.touched[touched] = onto
                touched += 1
            elif ring[onto, _NEXT] != onto:
                open_within_limit -= search.label[onto, _METRES] <= limit_m
                _dequeue(ring, onto)
            open_within_limit += metres <= limit_m
            search.label[onto, _WEIGHT] = reached
            search.label[onto, _METRES] = metres
            search.label[onto, _SECONDS] = seconds + graph.turn_s[turn]
            search.parent[onto] = parent
            _enqueue(ring, onto, states + (int(reached * scale) & _BUCKETS - 1))
    for number in range(touched):
        search.label[search.touched[number], _WEIGHT] = np.inf
        _dequeue(ring, search.touched[number])


@kernel
def fill_rows(
    graph: TurnGraph,
    poses: Poses,
    origins: Ints,
    targets: Targets,
    limit_m: float,
    search: Search,
    out_m: Floats,
    out_s: Floats,
    halt: Flags,
) -> None:
    """Fill in metres and seconds from each origin.

    A value beyond `limit_m` is not to be trusted.
    """
    for row in range(len(origins)):
        if not halt[0]:
            _search_from(
                graph, poses, origins[row], targets, limit_m, search, out_m[row], out_s[row]
            )


def last_path(graph: TurnGraph, poses: Poses, search: Search) -> list[tuple[int, float, float]]:
    """The path to the first target of the last search: each arc, from and to which fraction."""
    steps = []
    end = poses.fraction[search.best_entry[0]]
    state = search.best_state[0]
    while state >= 0:
        steps.append((int(graph.arc_of[state]), 0.0, float(end)))
        end = 1.0
        state = search.parent[state]
    entry = -1 - state
    steps.append((int(poses.arc[entry]), float(poses.fraction[entry]), float(end)))
    return steps[::-1]
