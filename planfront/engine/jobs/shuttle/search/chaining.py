"""Handing whole trips from one vehicle to another, which no string of visits can."""

import numpy as np

from planfront.engine.routing.measuring import running_cost
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.rules.listing import route_rules
from planfront.engine.routing.search.insertion import NOWHERE
from planfront.engine.routing.search.positions import list_gaps
from planfront.engine.routing.search.reconnect import cross
from planfront.engine.routing.search.scratch import Scratch
from planfront.engine.routing.solution import Routes, before_trip, end_of_trip
from planfront.engine.routing.stretches import drive_s, renew_heads, renew_tails
from planfront.engine.search.kernels import below, called_kernel, one_in, signed, uniform

# The chance that a better partner is passed over.
_BLINK = 0.3


@called_kernel
def _join_price(data: RoutingData, routes: Routes, last: int, first: int) -> float:
    """Estimate a route that runs up to the slot `last`, and goes on at the slot `first`."""
    if min(last, first) >= data.first_depot:
        return 0.0
    slots = routes.slots
    vehicle = data.vehicles[slots[last].route]
    leg_s = drive_s(data, slots, vehicle, last, first)
    distance = data.distance[vehicle.profile, slots[last].pose, slots[first].pose]
    renew_heads(data, routes, last)
    renew_tails(data, routes, first)
    parked = route_rules.stored(routes.heads[data.first_depot + slots[last].route])
    earlier = route_rules.stored(routes.heads[last])
    whole = route_rules.joined(earlier, leg_s, route_rules.stored(routes.tails[first]))
    penalty = route_rules.added_penalty(data, vehicle, routes.prices, parked, whole)
    return vehicle.fixed_cost + running_cost(vehicle, distance, leg_s) + penalty


@called_kernel
def exchange_trips(data: RoutingData, routes: Routes, scratch: Scratch, seed: int) -> None:
    """Cut a route beside the seed's trip, and swap what follows with the best other vehicle."""
    slots = routes.slots
    rng = scratch.rng
    trip = signed(slots[seed].trip)
    for turn in range(1 + below(rng, 2)):
        if turn == 0 and one_in(rng, 2):
            cut = end_of_trip(data, routes, trip)
        else:
            cut = before_trip(data, routes, trip)
        rest = signed(slots[cut].next)
        least = np.inf
        partner = NOWHERE
        for other_cut in scratch.positions[: list_gaps(data, routes, scratch.positions, rng)]:
            other_rest = signed(slots[other_cut].next)
            has_no_tails = min(rest, other_rest) >= data.first_depot
            has_no_heads = min(cut, signed(other_cut)) >= data.first_depot
            if slots[other_cut].route == slots[cut].route or has_no_tails or has_no_heads:
                continue
            price = _join_price(data, routes, cut, other_rest)
            price += _join_price(data, routes, other_cut, rest)
            price -= _join_price(data, routes, other_cut, other_rest)
            if price < least and uniform(rng) > _BLINK:
                least = price
                partner = signed(other_cut)
        if partner != NOWHERE:
            cross(data, routes, cut, partner)
