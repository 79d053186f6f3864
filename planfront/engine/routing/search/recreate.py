"""Putting removed visits back one by one, each where it adds least to the price."""

import numpy as np

from planfront.engine.model.arrays import Records
from planfront.engine.routing.measuring import measure_trips
from planfront.engine.routing.model import NO_LIMIT, RoutingData
from planfront.engine.routing.search.insertion import NOWHERE, Insertion, best_in_a_trip, insert
from planfront.engine.routing.search.new_trips import best_with_new_trip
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


@inner_kernel
def best_insertion(
    data: RoutingData, routes: Routes, scratch: Scratch, visit: int, offered: int, to_beat: float
) -> Insertion:
    """Find a visit's best place, or `NOWHERE` if none costs less than `to_beat`."""
    best = best_in_a_trip(data, routes, scratch, visit, offered, to_beat, False)
    # Every position that was tried may break a hard rule.
    if best.added_price >= NO_LIMIT:
        best = best_in_a_trip(data, routes, scratch, visit, offered, to_beat, True)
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
) -> None:
    """Give a site the visits that complete one of its patterns at the least price."""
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


@called_kernel
def recreate(data: RoutingData, routes: Routes, scratch: Scratch, count: int, offered: int) -> bool:
    """Insert the first `count` removed visits. Returns whether each found a place.

    The parked vehicle `offered` is priced as if opening its route cost nothing.
    """
    for route in touched_routes(routes):
        measure_trips(data, routes, route)
    _sort_removed(data.nodes, scratch, count)
    is_whole = True
    daring = 0.0
    if data.has_prizes and one_in(scratch.rng, 2):
        daring = _MOST_DARING * uniform(scratch.rng) ** 2
    for visit in scratch.removed[:count]:
        if data.nodes[visit].pattern_count > 1:
            _complete_pattern(data, routes, scratch, visit % data.sites, offered, daring)
        elif routes.slots[visit].route == UNSERVED:
            to_beat = _most_price(data.nodes[visit], daring)
            best = best_insertion(data, routes, scratch, visit, offered, to_beat)
            if best.before != NOWHERE:
                insert(data, routes, visit, best)
            elif not data.nodes[visit].may_skip:
                is_whole = False
    return is_whole
