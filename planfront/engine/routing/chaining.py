"""Handing whole trips from one vehicle to another, which no string of visits can."""

import numpy as np

from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.search.moves import cross
from planfront.engine.routing.segments import FROM_START, TO_END, joined, lateness_s, stored
from planfront.engine.routing.slots import UNSERVED
from planfront.engine.routing.solution import LATENESS, Routes
from planfront.engine.search.kernels import Rng, below, called_kernel, inner_kernel, signed, uniform

_BLINK = 0.3


@inner_kernel
def _end_of(data: RoutingData, routes: Routes, trip: int) -> int:
    """The last slot of a trip. A depot counts as a trip with no visits."""
    return signed(routes.trips[trip].far_end) if data.nodes[trip].terminal_leads else trip


@inner_kernel
def _join_price(data: RoutingData, routes: Routes, head: int, tail: int) -> float:
    """Estimate a route that runs up to the slot `head`, and goes on at the slot `tail`."""
    slots, vehicle = routes.slots, data.vehicles[routes.slots[head].route]
    if min(head, tail) >= data.first_depot:
        return 0.0
    leg = vehicle.profile, slots[head].pose, slots[tail].pose
    leg_s = data.seconds[leg] * data.nodes[tail].pace
    whole = joined(
        stored(routes.segments, head, FROM_START), leg_s, stored(routes.segments, tail, TO_END)
    )
    price = vehicle.fixed_cost + vehicle.cost_per_distance * data.distance[leg]
    late_s = lateness_s(whole, 0.0, vehicle.max_duration_s, True)
    return price + vehicle.cost_per_s * leg_s + routes.prices[LATENESS] * late_s


@called_kernel
def exchange_trips(data: RoutingData, routes: Routes, rng: Rng, seed: int) -> None:
    """Cut a route beside the seed's trip, and swap what follows with the best other vehicle."""
    slots, trip = routes.slots, signed(routes.slots[seed].trip)
    for turn in range(0 if seed == UNSERVED else 1 + below(rng, 2)):
        cut = _end_of(data, routes, trip)
        if below(rng, 2) or turn:
            leads = data.nodes[trip].terminal_leads
            cut = signed(slots[trip].previous if leads else routes.trips[trip].far_end)
        least, partner, tail = np.inf, UNSERVED, signed(slots[cut].next)
        for other in range(data.visits, len(data.nodes)):
            route = slots[other].route
            if (route == UNSERVED) | (route == slots[cut].route) or data.vehicles[route].is_away:
                continue
            end = _end_of(data, routes, other)
            rest = signed(slots[end].next)
            if min(tail, rest) >= data.first_depot or min(cut, end) >= data.first_depot:
                continue
            price = _join_price(data, routes, cut, rest) + _join_price(data, routes, end, tail)
            price -= _join_price(data, routes, end, rest)
            if price < least and uniform(rng) > _BLINK:
                least, partner = price, end
        if partner != UNSERVED:
            cross(data, routes, cut, partner)
