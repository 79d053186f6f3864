"""What a visit adds to the price on a trip of its own, in a problem with terminals."""

import numpy as np

from planfront.engine.routing.halts import NO_HALT
from planfront.engine.routing.measuring import running_cost, visit_cost
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.pools import NONE_IDLE, idle_node
from planfront.engine.routing.rules import time
from planfront.engine.routing.rules.listing import LATENESS, content_rules, route_rules, trip_rules
from planfront.engine.routing.search.insertion import (
    Insertion,
    added_next_trip_penalty,
    added_route_penalty,
    detour_via,
)
from planfront.engine.routing.search.positions import list_gaps, list_offered
from planfront.engine.routing.search.scratch import Scratch
from planfront.engine.routing.slots import is_parked
from planfront.engine.routing.solution import Routes
from planfront.engine.routing.stretches import renew_seldom
from planfront.engine.search.kernels import called_kernel, inner_kernel, signed

# Among many trips, a visit is not tried on a new one if it fits in for less than this share of
# the drive to its terminal.
_MANY_TRIPS = 150
_CHEAP = 0.25


@inner_kernel
def _span_of_lone_trip(data: RoutingData, visit: int, terminal: int) -> tuple[float, float]:
    """Return the latest start and the earliest end of a trip that makes only this visit."""
    node = data.nodes[visit]
    call = data.nodes[terminal]
    ride_s = np.inf
    for profile in range(len(data.seconds)):
        for pose in range(node.first_pose, node.first_pose + node.pose_count):
            if node.terminal_leads:
                ride_s = min(ride_s, data.seconds[profile, call.first_pose, pose])
            else:
                ride_s = min(ride_s, data.seconds[profile, pose, call.first_pose])
    busy_s = node.travel_factor * ride_s + node.service_s
    opens_s = data.windows[call.first_window, 0]
    closes_s = data.windows[call.first_window, 1]
    if node.terminal_leads:
        return closes_s, opens_s + call.service_s + busy_s
    return closes_s - busy_s, opens_s + call.service_s


@inner_kernel
def _price_of_lone_trip(
    data: RoutingData, routes: Routes, visit: int, place: Insertion, to_beat: float
) -> float:
    """Price the driving and the order of a new trip, or give up once that reaches `to_beat`."""
    slots = routes.slots
    node = data.nodes[visit]
    route = slots[place.before].route
    vehicle = data.vehicles[route]
    terminal = place.new_terminal
    first = visit, place.pose, place.window
    second = terminal, signed(slots[terminal].pose), signed(slots[terminal].window)
    if node.terminal_leads:
        first, second = second, first
    first_node, first_pose, first_window = first
    second_node, second_pose, second_window = second

    distance = data.distance[vehicle.profile]
    origin = slots[place.before].pose
    target = slots[slots[place.before].next].pose
    further = np.float64(distance[origin, first_pose]) + distance[first_pose, second_pose]
    further += np.float64(distance[second_pose, target]) - distance[origin, target]
    price = running_cost(vehicle, further, 0.0)
    if price >= to_beat:
        return price

    detour = detour_via(data, slots, place.before, visit, first_pose, second_pose)
    ride_s = data.seconds[vehicle.profile, first_pose, second_pose] * node.travel_factor
    longer_s = detour.in_s + ride_s + node.service_s + detour.out_s - detour.skipped_s
    price += running_cost(vehicle, 0.0, longer_s)

    no_trip = trip_rules.stored(routes.heads[data.first_depot + route])
    trip = trip_rules.of_node(data, first_node, first_window, vehicle)
    trip = trip_rules.joined(no_trip, detour.in_s, trip)
    trip = trip_rules.joined(
        trip, ride_s, trip_rules.of_node(data, second_node, second_window, vehicle)
    )
    price += trip_rules.added_penalty(data, vehicle, routes.prices, no_trip, trip)
    price += added_next_trip_penalty(data, routes, place.before, detour)

    calls = route_rules.joined(
        route_rules.of_node(data, first_node, first_window, vehicle),
        ride_s,
        route_rules.of_node(data, second_node, second_window, vehicle),
    )
    return price + added_route_penalty(data, routes, place.before, detour, calls)


@called_kernel
def best_with_new_trip(
    data: RoutingData, routes: Routes, scratch: Scratch, visit: int, offered: int, best: Insertion
) -> Insertion:
    """Improve on `best` with a trip for this visit alone, between any two others.

    The parked vehicle `offered` is priced without its fixed cost.
    """
    slots = routes.slots
    node = data.nodes[visit]
    drive_price = running_cost(data.vehicles[0], node.remoteness, 0.0)
    if data.first_depot - data.visits > _MANY_TRIPS and best.added_price < _CHEAP * drive_price:
        return best
    terminal = idle_node(routes.pools, node.first_terminal)
    if terminal == NONE_IDLE:
        return best
    start_by_s, end_s = _span_of_lone_trip(data, visit, terminal)
    count = list_gaps(data, routes, scratch.positions, scratch.rng)
    count = list_offered(data, routes, data.first_depot, offered, scratch.positions, count)
    for before in scratch.positions[:count]:
        route = slots[before].route
        vehicle = data.vehicles[route]
        after = slots[before].next
        empty = content_rules.of_node(data, terminal, slots[terminal].window, vehicle)
        contents = content_rules.of_node(data, visit, node.first_window, vehicle)
        base_price = content_rules.added_penalty(data, vehicle, routes.prices, empty, contents)
        base_price += visit_cost(node, route)
        if is_parked(slots, before) and route != offered:
            base_price += vehicle.fixed_cost

        # Most gaps are at the wrong time of day, which shows without looking up any leg.
        if not (routes.heads[before].is_fresh and routes.tails[after].is_fresh):
            renew_seldom(data, routes, before)
        earlier = time.stored(routes.heads[before])
        later = time.stored(routes.tails[after])
        late_s = time.lateness_between_s(earlier, start_by_s, end_s, later)
        if late_s > 0 and base_price + routes.prices[LATENESS] * late_s >= best.added_price:
            continue

        for pose in range(node.first_pose, node.first_pose + node.pose_count):
            for window in range(node.first_window, node.first_window + node.window_count):
                place = Insertion(0.0, signed(before), pose, window, terminal, NO_HALT, NO_HALT)
                to_beat = best.added_price - base_price
                price = base_price + _price_of_lone_trip(data, routes, visit, place, to_beat)
                if price < best.added_price:
                    best = Insertion(
                        price, signed(before), pose, window, terminal, NO_HALT, NO_HALT
                    )
    return best
