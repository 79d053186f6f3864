"""Putting removed visits back one by one, each where it adds least to the price."""

import numpy as np

from planfront.engine.model.arrays import Records
from planfront.engine.routing.measuring import measure_trips, running_cost
from planfront.engine.routing.model import NO_LIMIT, RoutingData
from planfront.engine.routing.search.insertion import (
    NOWHERE,
    Insertion,
    best_of_positions,
    insert,
    nowhere,
)
from planfront.engine.routing.search.new_trips import best_with_new_trip
from planfront.engine.routing.search.positions import (
    list_far_positions,
    list_near_positions,
    list_offered,
)
from planfront.engine.routing.search.scratch import Scratch
from planfront.engine.routing.slots import UNSERVED
from planfront.engine.routing.solution import Routes, touched_routes
from planfront.engine.search.kernels import called_kernel, inner_kernel, one_in, uniform

# The order is the first whose threshold is above a random draw, and else the nearest go first.
_AT_RANDOM = 4 / 11
_HEAVIEST_FIRST = 8 / 11
_FARTHEST_FIRST = 10 / 11
# A visit that does not pay by itself may do so with those that come after it.
_MOST_DARING = 3.0
_FAR = 0.2
_FEW_SITES = 30
_MOST_ENDS = 64
_MOST_ENDS_IF_TIMED = 32
_MOST_ENDS_IF_THOROUGH = 1024


@called_kernel
def best_insertion(
    data: RoutingData, routes: Routes, scratch: Scratch, visit: int, offered: int, to_beat: float
) -> Insertion:
    """Find a visit's best place, or `NOWHERE` if none costs less than `to_beat`."""
    node = data.nodes[visit]
    positions = scratch.positions
    count = list_near_positions(data, routes, visit, positions)
    if not data.has_terminals:
        count = list_offered(data, routes, node.first_terminal, offered, positions, count)
    best = best_of_positions(data, routes, scratch, visit, count, offered, nowhere(to_beat))
    most_ends = _MOST_ENDS_IF_TIMED if data.is_timed else _MOST_ENDS
    # A place at the end of some other route takes a good part of the way to the depot.
    far_price = _FAR * running_cost(data.vehicles[0], node.remoteness, 0.0) - node.prize
    is_wanted = best.added_price > far_price or data.sites <= _FEW_SITES
    for _ in range(2):
        if is_wanted:
            count = list_far_positions(data, routes, visit, positions, 0, most_ends, scratch.rng)
            best = best_of_positions(data, routes, scratch, visit, count, offered, best)
        # Every position that was tried may break a hard rule.
        is_wanted = best.added_price >= NO_LIMIT
        most_ends = _MOST_ENDS_IF_THOROUGH
    if data.has_terminals:
        return best_with_new_trip(data, routes, scratch, visit, offered, best)
    return best


@inner_kernel
def _most_price(node: Records, daring: float) -> float:
    """A visit that may be left out is made at a loss of at most `daring` times its prize."""
    return daring * node.prize if node.may_skip else np.inf


@inner_kernel
def _sort_key(node: Records, draw: float) -> float:
    if draw < _AT_RANDOM:
        return 0.0
    if draw < _HEAVIEST_FIRST:
        return -node.load - node.prize
    return -node.remoteness if draw < _FARTHEST_FIRST else node.remoteness


@inner_kernel
def _sort_removed(nodes: Records, scratch: Scratch, count: int) -> None:
    """Sort the removed visits by insertion, which is quickest for a handful."""
    removed = scratch.removed
    keys = scratch.keys
    draw = uniform(scratch.rng)
    for number in range(count):
        visit = removed[number]
        key = _sort_key(nodes[visit], draw) + 1e-6 * uniform(scratch.rng)
        at = number
        while at > 0 and keys[at - 1] > key:
            keys[at] = keys[at - 1]
            removed[at] = removed[at - 1]
            at -= 1
        keys[at] = key
        removed[at] = visit


@called_kernel
def _fits_routes(data: RoutingData, slots: Records, site: int, pattern: int) -> bool:
    """Whether a pattern holds all the periods in which the site is on a route."""
    for period in range(data.patterns.shape[1]):
        is_served = slots[period * data.sites + site].route != UNSERVED
        if is_served and not data.patterns[pattern, period]:
            return False
    return True


@inner_kernel
def _may_be_visited(data: RoutingData, slots: Records, site: int, period: int) -> bool:
    node = data.nodes[site]
    for pattern in range(node.first_pattern, node.first_pattern + node.pattern_count):
        if data.patterns[pattern, period] and _fits_routes(data, slots, site, pattern):
            return True
    return False


@inner_kernel
def _cheapest_pattern(data: RoutingData, slots: Records, insertions: Records, site: int) -> int:
    node = data.nodes[site]
    least = np.inf
    best = node.first_pattern
    for pattern in range(node.first_pattern, node.first_pattern + node.pattern_count):
        price = 0.0 if _fits_routes(data, slots, site, pattern) else np.inf
        for period in range(len(insertions)):
            if data.patterns[pattern, period]:
                price += insertions[period].added_price
        if price < least:
            least = price
            best = pattern
    return best


@called_kernel
def _complete_pattern(
    data: RoutingData, routes: Routes, scratch: Scratch, site: int, offered: int, daring: float
) -> float:
    """Give a site the visits that complete one of its patterns, and return their price."""
    for period, saved in enumerate(scratch.insertions):
        visit = period * data.sites + site
        saved.added_price = 0.0
        saved.before = NOWHERE
        is_missing = routes.slots[visit].route == UNSERVED
        if is_missing and _may_be_visited(data, routes.slots, site, period):
            to_beat = _most_price(data.nodes[visit], daring)
            best = best_insertion(data, routes, scratch, visit, offered, to_beat)
            saved.added_price, saved.before, saved.pose, saved.window = best[:4]
            saved.new_terminal, saved.halts_in, saved.halts_out = best[4:]
    pattern = _cheapest_pattern(data, routes.slots, scratch.insertions, site)
    price = 0.0
    for period, saved in enumerate(scratch.insertions):
        if data.patterns[pattern, period] and saved.before != NOWHERE:
            place = Insertion(
                saved.added_price,
                saved.before,
                saved.pose,
                saved.window,
                saved.new_terminal,
                saved.halts_in,
                saved.halts_out,
            )
            insert(data, routes, period * data.sites + site, place)
            price += saved.added_price
    return price


@called_kernel
def reinsert(
    data: RoutingData, routes: Routes, scratch: Scratch, count: int, offered: int, room: float
) -> bool:
    """Insert the first `count` removed visits, unless they add more than `room` to the price.

    Returns whether each found a place. The parked vehicle `offered` is priced as if opening its
    route cost nothing.
    """
    _sort_removed(data.nodes, scratch, count)
    daring = 0.0
    if data.has_prizes:
        if one_in(scratch.rng, 2):
            daring = _MOST_DARING * uniform(scratch.rng) ** 2
        for visit in scratch.removed[:count]:
            room += data.nodes[visit].prize * data.patterns.shape[1]
    for visit in scratch.removed[:count]:
        node = data.nodes[visit]
        room -= node.prize * data.patterns.shape[1] if data.has_prizes else 0.0
        if node.pattern_count > 1:
            room -= _complete_pattern(data, routes, scratch, visit % data.sites, offered, daring)
        elif routes.slots[visit].route == UNSERVED:
            to_beat = min(_most_price(node, daring), room)
            best = best_insertion(data, routes, scratch, visit, offered, to_beat)
            if best.before != NOWHERE:
                insert(data, routes, visit, best)
                room -= best.added_price
            elif not node.may_skip:
                return False
        if room < 0:
            return False
    return True


@inner_kernel
def recreate(data: RoutingData, routes: Routes, scratch: Scratch, count: int, offered: int) -> bool:
    """Measure the routes that have lost visits, and then `reinsert` at any price."""
    for route in touched_routes(routes):
        measure_trips(data, routes, route)
    return reinsert(data, routes, scratch, count, offered, np.inf)
