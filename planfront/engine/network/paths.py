"""Dijkstra's algorithm between points that lie part of the way along arcs."""

from typing import NamedTuple

import numpy as np

from planfront.engine.kernels import kernel
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.network.graph import TurnGraph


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

    weight: Floats
    metres: Floats
    seconds: Floats
    parent: Ints
    """The state before, or `-1 - entry` for the entry that the search left by."""
    touched: Ints
    heap_weight: Floats
    heap_state: Ints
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
    # A turn is pushed once from its state, and at most once more from the origin.
    pushes = 2 * len(graph.turn_to) + 1
    return Search(
        np.full(states, np.inf),
        np.empty(states),
        np.empty(states),
        np.empty(states, dtype=np.int32),
        np.empty(states, dtype=np.int32),
        np.empty(pushes),
        np.empty(pushes, dtype=np.int32),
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


@kernel
def _push(search: Search, size: int, weight: float, state: int) -> None:
    while size > 0 and search.heap_weight[(size - 1) >> 2] > weight:
        above = (size - 1) >> 2
        search.heap_weight[size] = search.heap_weight[above]
        search.heap_state[size] = search.heap_state[above]
        size = above
    search.heap_weight[size] = weight
    search.heap_state[size] = state


@kernel
def _drop_top(search: Search, size: int) -> None:
    """`size` is that of the four-way heap afterwards."""
    weight, state = search.heap_weight[size], search.heap_state[size]
    hole = 0
    while 4 * hole + 1 < size:
        least = 4 * hole + 1
        for child in range(least + 1, min(least + 4, size)):
            if search.heap_weight[child] < search.heap_weight[least]:
                least = child
        if search.heap_weight[least] >= weight:
            break
        search.heap_weight[hole] = search.heap_weight[least]
        search.heap_state[hole] = search.heap_state[least]
        hole = least
    search.heap_weight[hole] = weight
    search.heap_state[hole] = state


@kernel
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
    entry, unreached, farthest = poses.first[origin], len(out_m), 0.0
    size = touched = open_within_limit = 0
    while True:
        if entry < poses.first[origin + 1]:
            state, label, start = int(poses.arc[entry]), -1 - entry, poses.fraction[entry]
            weight = metres = seconds = 0.0
            entry += 1
        elif open_within_limit == 0 or (unreached == 0 and search.heap_weight[0] >= farthest):
            break
        else:
            weight, state, start = search.heap_weight[0], int(search.heap_state[0]), 0.0
            size -= 1
            _drop_top(search, size)
            if weight > search.weight[state]:
                continue
            label, metres, seconds = state, search.metres[state], search.seconds[state]
            open_within_limit -= metres <= limit_m

        arc = graph.arc_of[state]
        item = targets.first_on_arc[arc]
        while item >= 0:
            column, part = targets.column[item], targets.fraction[item] - start
            arrival = weight + part * graph.arc_weight[arc]
            if part >= 0 and arrival < search.best_weight[column]:
                unreached -= search.best_weight[column] == np.inf
                farthest = max(farthest, arrival)
                search.best_weight[column] = arrival
                search.best_entry[column] = targets.entry[item]
                search.best_state[column] = label
                out_m[column] = metres + part * graph.arc_m[arc]
                out_s[column] = seconds + part * graph.arc_s[arc]
            item = targets.next[item]

        weight += (1 - start) * graph.arc_weight[arc]
        metres += (1 - start) * graph.arc_m[arc]
        seconds += (1 - start) * graph.arc_s[arc]
        for turn in range(graph.first_turn[state], graph.first_turn[state + 1]):
            onto, reached = graph.turn_to[turn], weight + graph.turn_weight[turn]
            if reached >= search.weight[onto]:
                continue
            if search.weight[onto] == np.inf:
                search.touched[touched] = onto
                touched += 1
            else:
                open_within_limit -= search.metres[onto] <= limit_m
            open_within_limit += metres <= limit_m
            search.weight[onto], search.metres[onto] = reached, metres
            search.seconds[onto], search.parent[onto] = seconds + graph.turn_s[turn], label
            _push(search, size, reached, onto)
            size += 1
    for number in range(touched):
        search.weight[search.touched[number]] = np.inf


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
    """Metres and seconds from each origin. A value beyond `limit_m` is not to be trusted."""
    for row in range(len(origins)):
        if not halt[0]:
            _search_from(
                graph, poses, origins[row], targets, limit_m, search, out_m[row], out_s[row]
            )


def last_path(graph: TurnGraph, poses: Poses, search: Search) -> list[tuple[int, float, float]]:
    """The path to the first target of the last search: each arc, from and to which fraction."""
    steps = []
    end, state = poses.fraction[search.best_entry[0]], search.best_state[0]
    while state >= 0:
        steps.append((int(graph.arc_of[state]), 0.0, float(end)))
        end, state = 1.0, search.parent[state]
    entry = -1 - state
    steps.append((int(poses.arc[entry]), float(poses.fraction[entry]), float(end)))
    return steps[::-1]
