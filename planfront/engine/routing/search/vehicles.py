"""Moves of the fleet: opening and closing routes, and handing a route to another vehicle."""

from planfront.engine.routing.measuring import running_cost
from planfront.engine.routing.model import NO_VEHICLE, RoutingData
from planfront.engine.routing.rules.listing import LATENESS, content_rules, trip_rules
from planfront.engine.routing.score import score_of
from planfront.engine.routing.search.positions import list_parked, sampled
from planfront.engine.routing.search.reconnect import cross
from planfront.engine.routing.search.ruin import remove
from planfront.engine.routing.search.scratch import Scratch
from planfront.engine.routing.slots import UNSERVED
from planfront.engine.routing.solution import Routes, end_of_trip, route_price
from planfront.engine.search.kernels import (
    Rng,
    below,
    called_kernel,
    inner_kernel,
    one_in,
    signed,
    uniform,
)

# A change of fleet is the first whose threshold is above a random draw, and else opens a route.
_SWAP_VEHICLES = 0.3
_EMPTY_ROUTES = 0.5
# A second route is emptied too if it is this short, and serves one of so many nearest visits.
_SHORT_ROUTE = 10
_CLOSE = 12
_MOST_TRADES_TRIED = 8


@inner_kernel
def _fleet_of(data: RoutingData, route: int) -> tuple[int, int]:
    """Give the first vehicle of this one's period, and how many there are."""
    depot = data.nodes[data.first_depot + route]
    return signed(depot.first_terminal) - data.first_depot, signed(depot.terminal_count)


@inner_kernel
def _estimate_on(data: RoutingData, routes: Routes, route: int, driver: int) -> float:
    """Estimate a route's price if the vehicle `driver` drove it, and were no later than now."""
    slots = routes.slots
    totals = routes.totals[route]
    if totals.visits == 0:
        return 0.0
    vehicle = data.vehicles[driver]
    depot = data.first_depot + route
    old_home = slots[depot].pose
    new_home = slots[data.first_depot + driver].pose
    first = slots[slots[depot].next].pose
    last = slots[slots[depot].previous].pose
    distance = data.distance[vehicle.profile]
    further = distance[new_home, first] - distance[old_home, first]
    further += distance[last, new_home] - distance[last, old_home]
    seconds = data.seconds[vehicle.profile]
    longer_s = seconds[new_home, first] - seconds[old_home, first]
    longer_s += seconds[last, new_home] - seconds[last, old_home]
    price = vehicle.fixed_cost
    price += running_cost(vehicle, totals.distance + further, totals.seconds + longer_s)
    price += routes.prices[LATENESS] * score_of(routes.scores, route).breaches[LATENESS]

    no_contents = content_rules.of_node(data, depot, slots[depot].window, vehicle)
    no_order = trip_rules.of_node(data, depot, slots[depot].window, vehicle)
    trip = signed(slots[slots[depot].next].trip)
    while True:
        contents = content_rules.stored(routes.trips[trip])
        price += content_rules.added_penalty(data, vehicle, routes.prices, no_contents, contents)
        order = trip_rules.stored(routes.trips[trip])
        if not data.has_terminals:
            order = trip_rules.joined(no_order, longer_s, order)
        price += trip_rules.added_penalty(data, vehicle, routes.prices, no_order, order)
        if trip != depot:
            trip = signed(slots[slots[end_of_trip(data, routes, trip)].next].trip)
        if trip == depot:
            return price


@called_kernel
def take_best_vehicle(data: RoutingData, routes: Routes, route: int, rng: Rng) -> None:
    """Trade a route for that of another vehicle, parked or not, if that saves anything."""
    vehicles = data.vehicles
    first, count = _fleet_of(data, route)
    most_saved = 1e-9
    partner = NO_VEHICLE
    for other in sampled(first, count, _MOST_TRADES_TRIED, rng):
        if vehicles[other].type != vehicles[route].type and not vehicles[other].is_away:
            saved = 0.0
            for traded, driver in ((route, other), (other, route)):
                saved += route_price(routes, traded) - _estimate_on(data, routes, traded, driver)
            if saved > most_saved:
                most_saved = saved
                partner = other
    if partner == NO_VEHICLE:
        return
    old_price = route_price(routes, route) + route_price(routes, partner)
    cross(data, routes, data.first_depot + route, data.first_depot + partner)
    if route_price(routes, route) + route_price(routes, partner) > old_price:
        cross(data, routes, data.first_depot + route, data.first_depot + partner)


@called_kernel
def _empty_route(
    data: RoutingData, routes: Routes, scratch: Scratch, route: int, count: int
) -> int:
    """Remove a route's visits, and list them after the first `count`. Returns the new count."""
    slot = routes.slots[data.first_depot + route].next
    while slot < data.first_depot:
        if slot < data.visits:
            remove(data, routes, slot)
            scratch.removed[count] = slot
            count += 1
        slot = routes.slots[slot].next
    return count


@called_kernel
def parked_vehicle(data: RoutingData, routes: Routes, scratch: Scratch, visit: int) -> int:
    """Draw a parked vehicle of the visit's period, or give `NO_VEHICLE`."""
    depot = data.first_depot if data.has_terminals else signed(data.nodes[visit].first_terminal)
    parked = list_parked(data, routes, depot, scratch.positions, 0, scratch.rng)
    if parked == 0:
        return NO_VEHICLE
    return signed(scratch.positions[below(scratch.rng, parked)]) - data.first_depot


@called_kernel
def change_fleet(
    data: RoutingData, routes: Routes, scratch: Scratch, seed: int, count: int
) -> tuple[int, int]:
    """Give the seed's route to another vehicle, close it, or prepare to open another.

    Removed visits are listed after the first `count`. Returns the new count, and a vehicle to offer
    at no cost. Without such an offer, no single visit would pay for opening a route.
    """
    rng = scratch.rng
    route = routes.slots[seed].route
    first, vehicles = _fleet_of(data, route)
    other = first + below(rng, vehicles)
    draw = uniform(rng)
    if draw < _SWAP_VEHICLES:
        if other != route and not data.vehicles[other].is_away:
            cross(data, routes, data.first_depot + route, data.first_depot + other)
        return count, NO_VEHICLE
    if draw < _EMPTY_ROUTES:
        second = routes.slots[data.near[seed, below(rng, min(data.sites, _CLOSE))]].route
        count = _empty_route(data, routes, scratch, route, count)
        if second != UNSERVED and routes.totals[second].visits <= _SHORT_ROUTE and one_in(rng, 2):
            count = _empty_route(data, routes, scratch, second, count)
        return count, other
    return count, parked_vehicle(data, routes, scratch, seed)
