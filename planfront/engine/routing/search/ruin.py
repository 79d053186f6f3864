"""Removing strings of visits, after Christiaens and Vanden Berghe (2020)."""

from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats, Ints, Records, new_records, record_type
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.slots import UNSERVED, unlink
from planfront.engine.routing.solution import Routes
from planfront.engine.search.kernels import Rng, below, called_kernel, inner_kernel, uniform

_LONGEST_STRING = 10
_LABEL = record_type(cost="f8", pose="u4", before="i4")
_INSERTION = record_type(
    added_price="f8", added_s="f8", before="i4", pose="u4", window="u4", new_terminal="i4"
)


class Scratch(NamedTuple):
    """One thread's memory for ruin and recreate."""

    removed: Ints
    keys: Floats
    positions: Ints
    labels: Records
    """For choosing poses: one for each pose of each node along a route."""
    insertions: Records
    """For choosing a pattern: the best insertion in each period."""
    rng: Rng


def new_scratch(data: RoutingData, rng: Rng) -> Scratch:
    positions = np.zeros(2 * (len(data.nodes) + data.near.shape[1]), np.uint32)
    labels = new_records(data.nodes.poses.sum() + 1, _LABEL)
    removed, keys = np.zeros(data.visits, np.uint32), np.zeros(data.visits)
    insertions = new_records(data.patterns.shape[1], _INSERTION)
    return Scratch(removed, keys, positions, labels, insertions, rng)


@inner_kernel
def remove(data: RoutingData, routes: Routes, visit: int) -> None:
    """Take a visit off its route. Only the totals that an untimed insertion needs are updated."""
    slots, node, own = routes.slots, data.nodes[visit], routes.slots[visit]
    seconds, trip = data.seconds[data.vehicles[own.route].profile], routes.trips[own.trip]
    origin, target = slots[own.previous].pose, slots[own.next].pose
    trip.seconds += seconds[origin, target] - node.service_s
    trip.seconds -= np.float64(seconds[origin, own.pose]) + seconds[own.pose, target]
    trip.load -= node.load
    trip.visits -= 1
    routes.totals[own.route].is_touched = True
    unlink(slots, visit)


@called_kernel
def ruin(
    data: RoutingData, routes: Routes, scratch: Scratch, seed: int, mean: float, count: int
) -> int:
    """Remove about `mean` visits near the seed, after the `count` so far. Returns the new count."""
    slots, rng, used, strings_cut = routes.slots, scratch.rng, 0, 0
    for trip in range(data.visits, len(data.nodes)):
        used += slots[trip].route != UNSERVED and routes.trips[trip].visits > 0
    longest = min(_LONGEST_STRING, mean, max(data.visits / max(used, 1), 2.0))
    strings = int(1 + uniform(rng) * (4 * mean / (1 + longest) - 1))
    for visit in data.near[seed]:
        route = slots[visit].route
        if route == UNSERVED or (strings_cut and routes.totals[route].is_touched and below(rng, 8)):
            continue
        size = int(1 + uniform(rng) * min(longest, routes.trips[slots[visit].trip].visits))
        # Half of the strings spare a part of their middle.
        spared = 1 + below(rng, size + 2) if size > 1 and below(rng, 2) else 0
        slot, gap = visit, 1 + below(rng, size - 1)
        for _ in range(below(rng, size + spared)):
            if slots[slot].previous < data.visits:
                slot = slots[slot].previous
        for at in range(size + spared):
            if slot >= data.visits:
                break
            if not gap <= at < gap + spared:
                remove(data, routes, slot)
                scratch.removed[count] = slot
                count += 1
            slot = slots[slot].next
        strings_cut += 1
        if strings_cut == strings:
            break
    return count


@called_kernel
def free_patterns(data: RoutingData, routes: Routes, removed: Ints) -> None:
    """Take the sites of these visits off all their periods, so that they can get other ones."""
    for visit in removed:
        for other in range(visit % data.sites, data.visits, data.sites):
            if data.nodes[visit].patterns > 1 and routes.slots[other].route != UNSERVED:
                remove(data, routes, other)
