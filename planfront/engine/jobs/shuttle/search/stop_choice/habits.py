"""What riders pay for another time or line than they are used to, and another vehicle home.

These prices depend on whole trips, so they are worked out once a move is made.
"""

from planfront.engine.jobs.shuttle.search.stop_choice.riders import (
    NO_LINE,
    NO_VISIT,
    NOBODY,
    Seating,
    twins_route,
)
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.solution import Routes, touched_routes
from planfront.engine.routing.stretches import drive_s
from planfront.engine.search.kernels import called_kernel, inner_kernel, signed

# Five minutes are no change. The rest is room for what the search does not time exactly.
_SAME_TIME_S = 280.0
# As a share of the price of another vehicle. Whoever boards last should get off first.
_SAME_ORDER = 0.6
_KEPT, _PROPOSED = range(2)


@inner_kernel
def _is_as_in_the_morning(routes: Routes, seating: Seating, first: int, second: int) -> bool:
    """Tell whether the vehicle of two visits on the way home takes them in that order to work."""
    visits = seating.choices.visits
    if visits[first].mirror == NO_VISIT:
        return False
    mirror = routes.slots[visits[first].mirror]
    return (
        mirror.route == routes.slots[first].route and signed(mirror.next) == visits[second].mirror
    )


@called_kernel
def _of_one_way(
    data: RoutingData, routes: Routes, seating: Seating, route: int, is_out: bool
) -> float:
    """Price a route's trips of one direction, going through each from the destination outwards."""
    choices = seating.choices
    slots = routes.slots
    vehicle = data.vehicles[route]
    nearer = depot = data.first_depot + route
    cost = ride_s = 0.0
    line = NO_LINE
    while True:
        slot = signed(slots[nearer].next if is_out else slots[nearer].previous)
        if slot == depot:
            return cost
        if slot >= data.visits or choices.visits[slot].is_out != is_out:
            ride_s = 0.0
            line = NO_LINE
            nearer = slot
            continue
        origin = nearer if is_out else slot
        target = slot if is_out else nearer
        ride_s += drive_s(data, slots, vehicle, origin, target) + data.nodes[slot].service_s
        if is_out and nearer < data.visits and _is_as_in_the_morning(routes, seating, nearer, slot):
            cost += _SAME_ORDER * choices.other_vehicle_cost * seating.loads[slot].people
        rider = seating.loads[slot].first_rider
        while rider != NOBODY:
            own = choices.riders[rider]
            if own.twin != NOBODY and twins_route(data, routes, choices, rider) != route:
                cost += choices.other_vehicle_cost * own.people
            if abs(ride_s - own.usual_ride_s) > _SAME_TIME_S:
                cost += own.retiming_cost
            if line == NO_LINE:
                line = signed(own.usual_line)
            elif own.usual_line != line:
                cost += own.other_line_cost
            rider = seating.seats[rider].next
        nearer = slot


@called_kernel
def habits_cost(data: RoutingData, routes: Routes, seating: Seating) -> float:
    """Price the whole plan, measuring only the routes that are touched."""
    if not (seating.choices.has_habits or seating.choices.other_vehicle_cost > 0):
        return 0.0
    costs = seating.habit_costs
    for route in touched_routes(routes):
        costs[route, _PROPOSED] = 0.0
        for direction in range(2):
            costs[route, _PROPOSED] += _of_one_way(
                data, routes, seating, signed(route), direction == 1
            )
    total = 0.0
    for route in range(len(costs)):
        total += costs[route, _PROPOSED if routes.is_touched[route] else _KEPT]
    return total


@inner_kernel
def keep_habits(routes: Routes, seating: Seating) -> None:
    for route in touched_routes(routes):
        seating.habit_costs[route, _KEPT] = seating.habit_costs[route, _PROPOSED]
