"""The routes that a search has in hand, and how a move on them is kept or undone."""

from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Flags, Floats, Ints, Records, new_records, record_type
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.pools import Pools, new_pools, set_busy
from planfront.engine.routing.rules.listing import (
    RULE_COUNT,
    content_rules,
    followed_rules,
    rare_rules,
    route_rules,
    trip_rules,
)
from planfront.engine.routing.score import new_scores, price_of, score_of, sum_up
from planfront.engine.routing.slots import UNSERVED, empty_slots
from planfront.engine.search.kernels import called_kernel, inner_kernel, signed, view_kernel
from planfront.engine.search.references import by_reference

# A trip's `farthest` is the visit at its other end from the terminal.
_TRIP = record_type(
    **content_rules.FIELDS, **trip_rules.FIELDS, **rare_rules.FIELDS, visits="i4", farthest="u4"
)
# A route's `centre` is its most central visit, where scatter has a cost.
_ROUTE = record_type(
    distance="f8", seconds="f8", visits="i4", reloads="i4", breaks="i4", centre="i4"
)
_LANE = record_type(**followed_rules.FIELDS)
_STRETCH = record_type(**trip_rules.FIELDS, **route_rules.FIELDS, is_fresh="?")


@by_reference
class Routes(NamedTuple):
    """One thread's routes. `measuring.measure_all` works out everything else from `slots`."""

    slots: Records
    trips: Records
    """The segments of each whole trip, by the slot of its terminal."""
    totals: Records
    """Each route's distance, paid seconds, and numbers of visits and of halts."""
    scores: Records
    heads: Records
    """By slot: the segments of the stretch that ends with it. Only `stretches` keeps these."""
    tails: Records
    """By slot: the segments of the stretch that begins with it."""
    lane_heads: Records
    lane_tails: Records
    """With `lane_heads`: the same by slot and lane, for the rules that are followed."""
    trial: Floats
    """Room for the breaches of one route that is tried."""
    pools: Pools
    touched: Ints
    """The routes that the present move has changed. The last entry counts them."""
    is_touched: Flags
    prices: Floats
    """Each rule's price for a unit of breach. The price of a plan adds those to its cost."""


@by_reference
class Kept(NamedTuple):
    """The routes as they were before the present move."""

    slots: Records
    trips: Records
    totals: Records
    scores: Records


def new_routes(data: RoutingData, prices: Floats) -> Routes:
    nodes = len(data.nodes)
    vehicles = len(data.vehicles)
    lanes = max(data.cargo.shape[1], 1)
    return Routes(
        slots=empty_slots(data),
        trips=new_records(nodes, _TRIP),
        totals=new_records(vehicles, _ROUTE),
        scores=new_scores(vehicles),
        heads=new_records(nodes, _STRETCH),
        tails=new_records(nodes, _STRETCH),
        lane_heads=new_records(nodes * lanes, _LANE).reshape(nodes, lanes).view(np.recarray),
        lane_tails=new_records(nodes * lanes, _LANE).reshape(nodes, lanes).view(np.recarray),
        trial=np.zeros(RULE_COUNT),
        pools=new_pools(data),
        touched=np.zeros(vehicles + 1, np.int32),
        is_touched=np.zeros(vehicles, np.bool_),
        prices=prices,
    )


def new_kept(routes: Routes) -> Kept:
    return Kept(
        routes.slots.copy(), routes.trips.copy(), routes.totals.copy(), routes.scores.copy()
    )


@inner_kernel
def is_followed(data: RoutingData) -> bool:
    return followed_rules.lanes(data) > 0


@inner_kernel
def is_ordered(data: RoutingData) -> bool:
    """Whether any rule reads heads and tails."""
    return trip_rules.needs_order(data) or route_rules.needs_order(data) or is_followed(data)


@inner_kernel
def route_price(routes: Routes, route: int) -> float:
    return price_of(score_of(routes.scores, route), routes.prices)


@inner_kernel
def touch(routes: Routes, route: int) -> None:
    if not routes.is_touched[route]:
        routes.is_touched[route] = True
        routes.touched[routes.touched[-1]] = route
        routes.touched[-1] += 1


@view_kernel
def touched_routes(routes: Routes) -> Ints:
    return routes.touched[: routes.touched[-1]]


@inner_kernel
def untouch_all(routes: Routes) -> None:
    for route in touched_routes(routes):
        routes.is_touched[route] = False
    routes.touched[-1] = 0


@inner_kernel
def before_trip(data: RoutingData, routes: Routes, trip: int) -> int:
    """Give the slot that a trip follows, in a problem with terminals."""
    first = trip if data.nodes[trip].terminal_leads else signed(routes.trips[trip].farthest)
    return signed(routes.slots[first].previous)


@inner_kernel
def end_of_trip(data: RoutingData, routes: Routes, trip: int) -> int:
    """Give a trip's last slot. With terminals, a depot counts as a trip with no visits."""
    return signed(routes.trips[trip].farthest) if data.nodes[trip].terminal_leads else trip


@called_kernel
def keep_move(data: RoutingData, routes: Routes, kept: Kept) -> None:
    for route in touched_routes(routes):
        kept.totals[route] = routes.totals[route]
        leaf = len(routes.totals) + route
        kept.scores[leaf] = routes.scores[leaf]
        slot = depot = data.first_depot + route
        while True:
            kept.slots[slot] = routes.slots[slot]
            if slot >= data.visits:
                kept.trips[slot] = routes.trips[slot]
            slot = routes.slots[slot].next
            if slot == depot:
                break
    untouch_all(routes)


@inner_kernel
def _clear_route(data: RoutingData, routes: Routes, route: int) -> None:
    slot = routes.slots[data.first_depot + route].next
    while slot < data.first_depot:
        routes.slots[slot].route = UNSERVED
        if slot >= data.visits:
            set_busy(data, routes.pools, slot, False)
        slot = routes.slots[slot].next


@called_kernel
def undo_move(data: RoutingData, routes: Routes, kept: Kept) -> None:
    # Nodes that the move added to the plan must be marked as unserved again.
    if data.has_terminals or data.has_pattern_choice or data.has_prizes or data.job_slots:
        for route in touched_routes(routes):
            _clear_route(data, routes, route)
    for route in touched_routes(routes):
        routes.totals[route] = kept.totals[route]
        leaf = len(routes.totals) + route
        routes.scores[leaf] = kept.scores[leaf]
        sum_up(routes.scores, route)
        slot = depot = data.first_depot + route
        while True:
            routes.slots[slot] = kept.slots[slot]
            if slot >= data.visits:
                routes.trips[slot] = kept.trips[slot]
                set_busy(data, routes.pools, slot, kept.slots[depot].next != depot)
            slot = kept.slots[slot].next
            if slot == depot:
                break
            if is_ordered(data):
                routes.heads[slot].is_fresh = routes.tails[slot].is_fresh = False
    untouch_all(routes)
