"""One period's routes as linked lists, and the changes that the searches make to them.

A slot is an item, or after the items the depot of one route. `routes` has a column for each slot.
"""

import numpy as np

from planfront.engine.model.arrays import Ints
from planfront.engine.patrol.graph import DEPOT, Stops
from planfront.engine.search.kernels import Rng, below, called_kernel, inner_kernel

NEXT, PREVIOUS, ROUTE, POSE = range(4)
UNSERVED = -1
SWAP, OR_OPT, TWO_OPT, SWAP_TAILS, FLIP = range(5)
NEIGHBOURHOODS = 5


def empty_routes(items: int, vehicles: int) -> Ints:
    slots = np.arange(items + vehicles)
    route = np.where(slots < items, UNSERVED, slots - items)
    return np.array([slots, slots, route, np.full(len(slots), DEPOT)], dtype=np.int32)


@inner_kernel
def copy_routes(source: Ints, target: Ints) -> None:
    for row in range(4):
        for slot in range(source.shape[1]):
            target[row, slot] = source[row, slot]


@inner_kernel
def unlink(routes: Ints, item: int) -> None:
    before, after = routes[PREVIOUS, item], routes[NEXT, item]
    routes[NEXT, before], routes[PREVIOUS, after] = after, before
    routes[ROUTE, item] = UNSERVED


@inner_kernel
def link_after(routes: Ints, slot: int, item: int) -> None:
    after = routes[NEXT, slot]
    routes[NEXT, slot] = routes[PREVIOUS, after] = item
    routes[PREVIOUS, item], routes[NEXT, item] = slot, after
    routes[ROUTE, item] = routes[ROUTE, slot]


@inner_kernel
def move_after(routes: Ints, slot: int, item: int) -> None:
    unlink(routes, item)
    link_after(routes, slot, item)


@inner_kernel
def reverse(stops: Stops, routes: Ints, first: int, last: int) -> None:
    """Drive the stretch between two items of a route the other way."""
    before, beyond, item = routes[PREVIOUS, first], routes[NEXT, last], first
    while item != beyond:
        following = routes[NEXT, item]
        move_after(routes, before, item)
        routes[POSE, item] = stops.opposite[routes[POSE, item]]
        item = following


@inner_kernel
def _comes_before(routes: Ints, items: int, one: int, other: int) -> bool:
    while one < items and one != other:
        one = routes[NEXT, one]
    return one == other


@inner_kernel
def _swap_tails(routes: Ints, items: int, one: int, other: int) -> None:
    """`one` goes on with `other`, and what came before that with what followed `one`."""
    own_tail, end, item = routes[NEXT, one], one, other
    others_end = routes[PREVIOUS, other]
    while item < items:
        following = routes[NEXT, item]
        move_after(routes, end, item)
        end, item = item, following
    while own_tail < items:
        following = routes[NEXT, own_tail]
        move_after(routes, others_end, own_tail)
        others_end, own_tail = own_tail, following


@called_kernel
def rearrange(stops: Stops, routes: Ints, kind: int, one: int, other: int, rng: Rng) -> bool:
    """Make a move of one of the five neighbourhoods between two items, if it applies to them."""
    items, same_route = len(stops.demand) - 1, routes[ROUTE, one] == routes[ROUTE, other]
    if kind == FLIP:
        first, last = one, one
        if one == other:
            depot = items + routes[ROUTE, one]
            first, last = routes[NEXT, depot], routes[PREVIOUS, depot]
        elif routes[NEXT, one] < items and below(rng, 2):
            last = routes[NEXT, one]
        reverse(stops, routes, first, last)
    elif one == other:
        return False
    elif kind == SWAP:
        before, before_other = routes[PREVIOUS, one], routes[PREVIOUS, other]
        if before != other:
            move_after(routes, other, one)
        if before_other != one:
            move_after(routes, one if before == other else before, other)
    elif kind == OR_OPT:
        end, item = other, one
        for _ in range(1 + below(rng, 3)):
            following = routes[NEXT, item]
            move_after(routes, end, item)
            if following >= items or following == other:
                break
            end, item = item, following
    elif kind == TWO_OPT and same_route:
        if _comes_before(routes, items, one, other):
            reverse(stops, routes, routes[NEXT, one], other)
        else:
            reverse(stops, routes, other, routes[PREVIOUS, one])
    elif kind == SWAP_TAILS and not same_route:
        _swap_tails(routes, items, one, other)
    else:
        return False
    return True
