"""Matrices from a contraction hierarchy.

A search from a point reaches only its ancestors, so its labels form one row, by depth. The trip
between two points is the least sum of their rows, over the depths at which they share ancestors.
"""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.budget import Budget
from planfront.engine.network.graph.turn_graph import TurnGraph
from planfront.engine.network.paths.dijkstra import Poses
from planfront.engine.network.paths.hierarchy import (
    DOWN,
    METRES,
    ROOT,
    SECONDS,
    UP,
    WEIGHT,
    Hierarchy,
)
from planfront.engine.search.kernels import inner_kernel, kernel, run_together

# A key is a weight in nanoseconds above a depth, so one integer minimum finds both.
_DEPTH_BITS = 12
_PER_WEIGHT = 1e9
_NO_KEY = 2**61
_MOST_WEIGHT = _NO_KEY / 2**_DEPTH_BITS / _PER_WEIGHT / 4
MOST_DEPTH = 2**_DEPTH_BITS - 1
_TARGETS_PER_BLOCK = 64


class _Starts(NamedTuple):
    """The states at which searches begin. An anchor holds a pose's entries on one link."""

    first: Ints
    state: Ints
    offset: Floats
    """With `state`: a range for each anchor. An offset leads from the start of the arc."""
    pose: Ints
    """By anchor: its pose's position in the matrix."""
    link: Ints


class _Labels(NamedTuple):
    """What the upward searches found, with a row for each anchor and a column for each depth."""

    key: Ints
    ancestor: Ints
    trip: Floats
    """Metres and seconds."""
    height: Ints
    pose: Ints


def hierarchy_matrix(
    hierarchy: Hierarchy, weights: Floats, graph: TurnGraph, poses: Poses,
    ends: tuple[Ints, Ints], workers: int, budget: Budget,
) -> tuple[Floats, Floats, Ints]:  # fmt: skip
    """Work out metres and seconds, and the rows and columns of the trips that are left to work out.

    Those are the trips within one link, which may have to leave it and come back.
    """
    starts = [_starts(hierarchy, graph, poses, ends[side], side) for side in (UP, DOWN)]
    labels = [_new_labels(own, int(hierarchy.depth.max()) + 1) for own in starts]
    tasks = [
        partial(_search_up, hierarchy, weights[side], starts[side], labels[side], side, scratch)
        for side, scratch in enumerate(np.empty((2, labels[UP].key.shape[1], 3)))
    ]
    run_together(tasks, workers, budget)
    metres, seconds = np.full((2, len(ends[UP]), len(ends[DOWN])), np.inf)
    cuts = np.searchsorted(starts[UP].pose, np.linspace(0, len(metres), workers + 1)).tolist()
    tasks = [
        partial(_meet, labels[UP], labels[DOWN], first, end, metres, seconds)
        for first, end in pairwise(cuts)
    ]
    run_together(tasks, workers, budget)
    rows, columns = np.nonzero(starts[UP].link[:, None] == starts[DOWN].link)
    return metres, seconds, np.unique([starts[UP].pose[rows], starts[DOWN].pose[columns]], axis=1)


def _starts(
    hierarchy: Hierarchy, graph: TurnGraph, poses: Poses, chosen: Ints, side: int
) -> _Starts:
    further: dict[int, list[int]] = {}
    for state in range(len(graph.arc_m), len(graph.arc_of)) if side == DOWN else ():
        further.setdefault(int(graph.arc_of[state]), []).append(state)
    rows = sorted(
        (position, arc // 2, state, entry)
        for position, pose in enumerate(chosen.tolist())
        for entry in range(poses.first[pose], poses.first[pose + 1])
        for arc in [int(poses.arc[entry])]
        for state in (arc, *further.get(arc, ()))
    )
    pose, link, states, entries = np.array(rows, dtype=np.int64).reshape(-1, 4).T
    first = np.flatnonzero(np.diff(pose, prepend=-1) | np.diff(link, prepend=-1))
    arc = poses.arc[entries]
    share = poses.fraction[entries] * (1 if side == DOWN else -1)
    whole = np.column_stack([graph.arc_weight[arc], graph.arc_m[arc], graph.arc_s[arc]])
    offset = share[:, None] * whole
    return _Starts(
        np.append(first, len(pose)), hierarchy.rank[states], offset, pose[first], link[first]
    )


def _new_labels(starts: _Starts, height: int) -> _Labels:
    shape = len(starts.pose), height
    key = np.empty(shape, np.int64)
    ancestor = np.empty(shape, np.int32)
    return _Labels(key, ancestor, np.empty((*shape, 2)), np.zeros(shape[0], np.int64), starts.pose)


@kernel
def _search_up(
    hierarchy: Hierarchy, weights: Floats, starts: _Starts, labels: _Labels, side: int,
    label: Floats, halt: Flags,
) -> None:  # fmt: skip
    for anchor in range(len(starts.pose)):
        if halt[0]:
            return
        state = len(hierarchy.depth)
        for depth in range(len(label)):
            label[depth, WEIGHT] = np.inf
        for at in range(starts.first[anchor], starts.first[anchor + 1]):
            state = min(state, starts.state[at])
            own = label[hierarchy.depth[starts.state[at]]]
            if starts.offset[at, WEIGHT] < own[WEIGHT]:
                for quantity in range(3):
                    own[quantity] = starts.offset[at, quantity]
        labels.height[anchor] = hierarchy.depth[state] + 1
        while state != ROOT:
            depth = hierarchy.depth[state]
            weight = label[depth, 0]
            metres = label[depth, 1]
            seconds = label[depth, 2]
            labels.ancestor[anchor, depth] = state
            labels.key[anchor, depth] = _NO_KEY
            if weight < _MOST_WEIGHT:
                key = np.int64(np.rint(weight * _PER_WEIGHT)) << _DEPTH_BITS
                labels.key[anchor, depth] = key + depth * side
                labels.trip[anchor, depth, 0] = metres
                labels.trip[anchor, depth, 1] = seconds
                for at in range(hierarchy.first_up[state], hierarchy.first_up[state + 1]):
                    own = label[np.uint32(hierarchy.depth[hierarchy.up[at]])]
                    if weight + weights[WEIGHT, at] < own[WEIGHT]:
                        own[WEIGHT] = weight + weights[WEIGHT, at]
                        own[METRES] = metres + weights[METRES, at]
                        own[SECONDS] = seconds + weights[SECONDS, at]
            state = hierarchy.parent[state]


@inner_kernel
def _least_key(origins: _Labels, origin: int, targets: _Labels, target: int) -> int:
    shared = 0
    most = min(origins.height[origin], targets.height[target])
    while shared < most:
        middle = (shared + most) // 2
        if origins.ancestor[origin, middle] == targets.ancestor[target, middle]:
            shared = middle + 1
        else:
            most = middle
    least = _NO_KEY
    out = origins.key[origin]
    back = targets.key[target]
    for depth in range(shared):
        least = min(least, out[np.uint64(depth)] + back[np.uint64(depth)])
    return least


@kernel
def _meet(
    origins: _Labels, targets: _Labels, first: int, end: int, metres: Floats, seconds: Floats,
    halt: Flags,
) -> None:  # fmt: skip
    """Join the searches from origins and targets, in blocks that stay in the processor's cache."""
    block = 0
    while block < len(targets.pose) and not halt[0]:
        beyond = min(block + _TARGETS_PER_BLOCK, len(targets.pose))
        while beyond < len(targets.pose) and targets.pose[beyond] == targets.pose[beyond - 1]:
            beyond += 1
        origin = first
        while origin < end:
            row = origins.pose[origin]
            last = origin
            while last < end and origins.pose[last] == row:
                last += 1
            least = _NO_KEY
            for target in range(block, beyond):
                column = targets.pose[target]
                if target == block or column != targets.pose[target - 1]:
                    least = _NO_KEY // 4 * 3
                for own in range(origin, last):
                    key = _least_key(origins, own, targets, target)
                    if key < least:
                        least = key
                        depth = key & MOST_DEPTH
                        out = origins.trip[own, depth]
                        back = targets.trip[target, depth]
                        metres[row, column], seconds[row, column] = (
                            out[0] + back[0],
                            out[1] + back[1],
                        )
            origin = last
        block = beyond
