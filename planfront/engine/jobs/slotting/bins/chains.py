"""Give a plan's faces their places, so that the SKUs which make way for each other are few.

A move is an edge from one bin to another. With a further vertex for all that lies outside, where
new SKUs come from and free places go, the edges fall into cycles. Each cycle is one chain.
"""

import numpy as np

from planfront.engine.jobs.slotting.bins.places import Places, turns_within
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Ints
from planfront.engine.search.kernels import called_kernel, kernel

_LONGEST_CYCLES = (2, 3, 5, 2**62)


def places_for(places: Places, bins: Ints) -> Ints:
    """Turn each face's bin into a place. In a bin that is too full, several get the same."""
    today = places.today
    layout = np.where(bins == NOWHERE, NOWHERE, places.first[bins])
    if len(places) == len(places.first):
        return layout
    outside = len(places.first)
    old = np.where(today == NOWHERE, outside, places.bin[today])
    layout[old == bins] = today[old == bins]
    moved = np.flatnonzero((old != bins) & (bins != NOWHERE))
    gain = np.bincount(bins[moved], minlength=outside + 1)
    gain -= np.bincount(old[moved], minlength=outside + 1)
    gaining = np.repeat(np.arange(outside), np.maximum(gain[:-1], 0))
    losing = np.repeat(np.arange(outside), np.maximum(-gain[:-1], 0))
    counts = np.bincount(old, minlength=outside + 1)
    free = np.minimum(counts[gaining] + turns_within(gaining), places.holds[gaining] - 1)
    source = np.concatenate([old[moved], gaining, np.full(len(losing), outside)])
    target = np.concatenate([bins[moved], np.full(len(gaining), outside), losing])
    vacated = np.concatenate([today[moved], places.first[gaining] + free, losing])
    order = np.argsort(source, kind="stable")
    first = np.searchsorted(source[order], np.arange(outside + 2))
    following = np.full(len(order), NOWHERE)
    room = np.full((4, outside + 1), NOWHERE)
    for longest in _LONGEST_CYCLES:
        _close_cycles(first, source[order], target[order], following, room, longest)
    taken = np.empty(len(order), dtype=np.int64)
    taken[order] = vacated[order][following]
    layout[moved] = taken[: len(moved)]
    return layout


@called_kernel
def _way_back(
    first: Ints, source: Ints, target: Ints, following: Ints, room: Ints, edge: int, longest: int
) -> int:
    """Search breadth first for the last edge of a cycle that begins with this one."""
    queue = room[0]
    seen_for = room[1]
    reached_by = room[2]
    depth = room[3]
    queue[0] = target[edge]
    seen_for[queue[0]] = edge
    reached_by[queue[0]] = edge
    depth[queue[0]] = 1
    size = 1
    at = 0
    while at < size and depth[queue[at]] < longest:
        for onward in range(first[queue[at]], first[queue[at] + 1]):
            vertex = target[onward]
            if following[onward] != NOWHERE or seen_for[vertex] == edge:
                continue
            if vertex == source[edge]:
                return onward
            seen_for[vertex] = edge
            reached_by[vertex] = onward
            depth[vertex] = depth[queue[at]] + 1
            queue[size] = vertex
            size += 1
        at += 1
    return NOWHERE


@kernel
def _close_cycles(
    first: Ints, source: Ints, target: Ints, following: Ints, room: Ints, longest: int
) -> None:
    """Give each edge of a cycle of at most this length the edge that follows it."""
    for vertex in range(room.shape[1]):
        room[1, vertex] = NOWHERE
    for edge in range(len(source)):
        if following[edge] != NOWHERE:
            continue
        last = _way_back(first, source, target, following, room, edge, longest)
        if last != NOWHERE:
            following[last] = edge
            while last != edge:
                following[room[2, source[last]]] = last
                last = room[2, source[last]]
