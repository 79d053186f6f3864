"""Removing strings of visits, after Christiaens and Vanden Berghe (2020).

A string is a run of visits that follow each other on one trip. Cutting strings out of several
routes near one visit leaves room on all of them at the same place.
"""

from planfront.engine.model.arrays import Ints
from planfront.engine.routing.halts import NO_HALT, merged_halts
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.search.scratch import Scratch
from planfront.engine.routing.slots import UNSERVED, unlink
from planfront.engine.routing.solution import Routes, touch
from planfront.engine.routing.stretches import outdate_around
from planfront.engine.search.kernels import (
    below,
    called_kernel,
    inner_kernel,
    one_in,
    signed,
    uniform,
)

_LONGEST_STRING = 10
# A route that has lost a string already loses another only once in so many times.
_SECOND_STRING = 8
# The halts round a string go with it once in so many times.
_DROPS_HALTS = 3


@inner_kernel
def remove(data: RoutingData, routes: Routes, visit: int) -> None:
    """Take a visit off its route. The route's trips must be measured before any insertion."""
    slot = routes.slots[visit]
    routes.trips[slot.trip].visits -= 1
    touch(routes, slot.route)
    outdate_around(data, routes, visit)
    before = routes.slots[slot.previous]
    before.halts = merged_halts(before.halts, slot.halts)
    unlink(routes.slots, visit)


@inner_kernel
def _cut_string(
    data: RoutingData, routes: Routes, scratch: Scratch, visit: int, size: int, count: int
) -> int:
    """Remove up to `size` visits round this one, and list them after the first `count`."""
    slots = routes.slots
    rng = scratch.rng
    # Half of the strings spare a part of their middle.
    spared = 1 + below(rng, size + 2) if size > 1 and one_in(rng, 2) else 0
    first_spared = 1 + below(rng, size - 1)
    for _ in range(below(rng, size + spared)):
        if slots[visit].previous < data.visits:
            visit = slots[visit].previous
    for step in range(size + spared):
        if visit >= data.visits:
            break
        if not first_spared <= step < first_spared + spared:
            remove(data, routes, visit)
            scratch.removed[count] = visit
            count += 1
        visit = slots[visit].next
    return count


@inner_kernel
def _drop_halts(data: RoutingData, routes: Routes, removed: int) -> None:
    """Clear the leg that a visit has just been cut out of. Its stretches are stale already."""
    before = removed
    while routes.slots[before].route == UNSERVED:
        before = signed(routes.slots[before].previous)
    routes.slots[before].halts = NO_HALT


@called_kernel
def list_left_out(data: RoutingData, routes: Routes, scratch: Scratch, seed: int, most: int) -> int:
    """List some visits near the seed that are on no route and may get one. Returns how many."""
    count = 0
    for rank, visit in enumerate(data.near[seed]):
        node = data.nodes[visit]
        is_new = rank == 0 or visit != seed
        is_open = is_new and node.pattern_count > 0 and (node.may_skip or node.prize > 0)
        if node.pattern_count == 1:
            is_open &= data.patterns[node.first_pattern, visit // data.sites]
        if count < most and is_open and routes.slots[visit].route == UNSERVED:
            scratch.removed[count] = visit
            count += 1
    return count


@called_kernel
def ruin(
    data: RoutingData, routes: Routes, scratch: Scratch, seed: int, mean: float, count: int
) -> int:
    """Remove about `mean` visits near the visit `seed`.

    They are listed in `scratch.removed` after the first `count`. Returns the new count.
    """
    rng = scratch.rng
    visits_per_trip = data.visits / max(routes.pools.trip_count[0], 1)
    longest = min(_LONGEST_STRING, mean, max(visits_per_trip, 2.0))
    # A string has (1 + longest) / 2 visits on average, so this many of them give the mean.
    strings = int(1 + uniform(rng) * (4 * mean / (1 + longest) - 1))
    strings_cut = 0
    for visit in data.near[seed]:
        slot = routes.slots[visit]
        if slot.route == UNSERVED:
            continue
        if strings_cut and routes.is_touched[slot.route] and not one_in(rng, _SECOND_STRING):
            continue
        size = int(1 + uniform(rng) * min(longest, routes.trips[slot.trip].visits))
        count = _cut_string(data, routes, scratch, visit, size, count)
        if data.has_halts and slot.route == UNSERVED and one_in(rng, _DROPS_HALTS):
            _drop_halts(data, routes, visit)
        strings_cut += 1
        if strings_cut == strings:
            break
    return count


@called_kernel
def free_patterns(data: RoutingData, routes: Routes, removed: Ints) -> None:
    """Take the sites of these visits off all their periods, so that they can get other ones."""
    for visit in removed:
        if data.nodes[visit].pattern_count > 1:
            for other in range(visit % data.sites, data.visits, data.sites):
                if routes.slots[other].route != UNSERVED:
                    remove(data, routes, other)
