"""A route's trips, totals and score, worked out by walking along it.

`measure_trips` is all that an insertion needs after removals. `measure` also gives the route its
whole score, and the plan's. Both trust the fresh heads and tails, which `measure_afresh` drops.
"""

from planfront.engine.model.arrays import Records
from planfront.engine.routing.halts import count_halts, leg_by
from planfront.engine.routing.model import WHOLE_ROUTE, RoutingData
from planfront.engine.routing.pools import reset_pools, set_busy
from planfront.engine.routing.rules import trip_time
from planfront.engine.routing.rules.combining import Segment
from planfront.engine.routing.rules.listing import (
    RULE_COUNT,
    content_rules,
    followed_rules,
    rare_rules,
    route_rules,
    trip_rules,
)
from planfront.engine.routing.scatter import find_centre
from planfront.engine.routing.score import score_of, sum_up
from planfront.engine.routing.slots import unlink
from planfront.engine.routing.solution import Routes, is_followed, is_ordered, touch, touched_routes
from planfront.engine.routing.stretches import (
    drive_s,
    followed_outcome,
    leg_gap,
    outdate_around,
    outdate_route,
    renew_heads,
)
from planfront.engine.search.kernels import called_kernel, inner_kernel, signed


@inner_kernel
def running_cost(vehicle: Records, distance: float, seconds: float) -> float:
    return vehicle.cost_per_distance * distance + vehicle.cost_per_s * seconds


@inner_kernel
def visit_cost(node: Records, route: int) -> float:
    """Give what a visit costs on this route, apart from the time and the distance."""
    return (0.0 if node.usual_vehicle == route else node.change_cost) - node.prize


@called_kernel
def _assign_trips(data: RoutingData, routes: Routes, depot: int) -> None:
    """Give each visit the nearest terminal on its own side, and drop terminals that get none."""
    slots = routes.slots
    for leads in (True, False):
        terminal = depot
        slot = slots[depot].next if leads else slots[depot].previous
        while slot != depot:
            following = slots[slot].next if leads else slots[slot].previous
            if data.nodes[slot].terminal_leads == leads:
                if slot >= data.visits:
                    terminal = slot
                    has_visits = (
                        following < data.visits and data.nodes[following].terminal_leads == leads
                    )
                    set_busy(data, routes.pools, slot, has_visits)
                    if not has_visits:
                        outdate_around(data, routes, slot)
                        unlink(slots, slot)
                slots[slot].trip = terminal
            slot = following


@inner_kernel
def _close_trip(
    data: RoutingData, routes: Routes, route: int, trip: int, contents: Segment, order: Segment
) -> None:
    """Store a whole trip's segments, and add what it breaks to its route's score."""
    vehicle = data.vehicles[route]
    score = score_of(routes.scores, route)
    record = routes.trips[trip]
    content_rules.store(record, contents)
    trip_rules.store(record, order)
    content_rules.add_breaches(data, vehicle, contents, score.breaches)
    trip_rules.add_breaches(data, vehicle, order, score.breaches)
    score.longest_s = max(score.longest_s, trip_time.trip_s(data, trip_time.stored(record)))


@called_kernel
def _measure_rare_contents(data: RoutingData, routes: Routes, route: int) -> None:
    """These rules do not go with terminals, so the whole route is one trip."""
    slots = routes.slots
    vehicle = data.vehicles[route]
    slot = depot = data.first_depot + route
    contents = rare_rules.of_node(data, depot, slots[depot].window, vehicle)
    while True:
        after = signed(slots[slot].next)
        drive_m = leg_by(
            data.metres, vehicle, slots[slot].pose, slots[slot].halts, slots[after].pose
        )
        added = rare_rules.of_node(data, after, slots[after].window, vehicle)
        contents = rare_rules.joined(contents, drive_m, added)
        slot = after
        if slot == depot:
            break
    rare_rules.store(routes.trips[depot], contents)
    rare_rules.add_breaches(data, vehicle, contents, score_of(routes.scores, route).breaches)


@called_kernel
def _measure_halts(data: RoutingData, routes: Routes, route: int) -> None:
    totals = routes.totals[route]
    totals.reloads, totals.breaks, has_changed = count_halts(data, routes.slots, route)
    if has_changed:
        outdate_route(data, routes, route)


@called_kernel
def measure_trips(data: RoutingData, routes: Routes, route: int) -> None:
    """Work out a route's trips and totals, and its score but for the rules of the whole route."""
    slots = routes.slots
    vehicle = data.vehicles[route]
    depot = data.first_depot + route
    if data.has_terminals:
        _assign_trips(data, routes, depot)
    if data.has_halts:
        _measure_halts(data, routes, route)
    set_busy(data, routes.pools, depot, slots[depot].next != depot)
    score = score_of(routes.scores, route)
    score.longest_s = 0.0
    for rule in range(RULE_COUNT):
        score.breaches[rule] = 0.0
    # The segments of the trip so far, for the rules of its contents and for those of its order.
    no_contents = contents = content_rules.of_node(data, depot, slots[depot].window, vehicle)
    no_order = order = trip_rules.of_node(data, depot, slots[depot].window, vehicle)
    distance = seconds = cost = 0.0
    visits = earlier_visits = 0
    slot = trip = farthest = depot
    while True:
        after = signed(slots[slot].next)
        window = slots[after].window
        origin = slots[slot].pose
        halts = slots[slot].halts
        target = slots[after].pose
        distance += leg_by(data.distance, vehicle, origin, halts, target)
        leg_s = leg_by(data.seconds, vehicle, origin, halts, target)
        leg_s *= data.nodes[after].travel_factor
        seconds += leg_s
        next_node = trip_rules.of_node(data, after, window, vehicle)
        is_same_trip = slots[after].trip == trip
        if is_same_trip:
            order = trip_rules.joined(order, leg_s, next_node)
        if after == depot or not is_same_trip:
            _close_trip(data, routes, route, trip, contents, order)
            routes.trips[trip].visits = visits - earlier_visits
            routes.trips[trip].farthest = slot if data.nodes[trip].terminal_leads else farthest
            if after == depot:
                break
            trip = signed(slots[after].trip)
            farthest = after
            earlier_visits = visits
            contents = no_contents
            order = trip_rules.joined(no_order, leg_s, next_node)
        if after < data.visits:
            added = content_rules.of_node(data, after, window, vehicle)
            contents = content_rules.joined(contents, 0.0, added)
            seconds += data.nodes[after].service_s
            cost += visit_cost(data.nodes[after], route)
            visits += 1
        slot = after
    totals = routes.totals[route]
    totals.distance = distance
    totals.seconds = seconds
    totals.visits = visits
    cost += vehicle.fixed_cost + running_cost(vehicle, distance, seconds)
    score.cost = cost if visits else 0.0
    if data.has_rare_contents:
        _measure_rare_contents(data, routes, route)


@called_kernel
def measure(data: RoutingData, routes: Routes, route: int) -> None:
    """Work out a route's whole score, after visits were removed from it or inserted."""
    measure_trips(data, routes, route)
    depot = data.first_depot + route
    last = signed(routes.slots[depot].previous)
    score = score_of(routes.scores, route)
    duration_s = 0.0
    if (route_rules.needs_order(data) or is_followed(data)) and last != depot:
        renew_heads(data, routes, last)
    if route_rules.needs_order(data) and last != depot:
        vehicle = data.vehicles[route]
        whole = route_rules.joined(
            route_rules.stored(routes.heads[last]),
            drive_s(data, routes.slots, vehicle, last, depot),
            route_rules.stored(routes.tails[depot]),
        )
        route_rules.add_breaches(data, vehicle, whole, score.breaches)
        duration_s = whole.duration_s
    if is_followed(data) and last != depot:
        cost, followed_s = followed_outcome(data, routes, leg_gap(last, routes.slots[last].halts))
        score.cost += cost
        duration_s = max(duration_s, followed_s)
        for rule in followed_rules.NUMBERS:
            score.breaches[rule] = routes.trial[rule]
    if data.trip_time == WHOLE_ROUTE:
        score.longest_s = max(score.longest_s, duration_s)
    if data.per_scatter:
        score.scatter = find_centre(data, routes, route)
        score.cost += data.per_scatter * score.scatter
    sum_up(routes.scores, route)


@inner_kernel
def measure_touched(data: RoutingData, routes: Routes) -> None:
    for route in touched_routes(routes):
        measure(data, routes, route)


@called_kernel
def measure_afresh(data: RoutingData, routes: Routes, route: int) -> None:
    """Touch and measure a route whose slots were changed directly."""
    touch(routes, route)
    if is_ordered(data):
        outdate_route(data, routes, route)
    measure(data, routes, route)


@called_kernel
def measure_all(data: RoutingData, routes: Routes) -> None:
    """Work out everything from the slots. All routes are touched afterwards."""
    reset_pools(data, routes.pools)
    for route in range(len(data.vehicles)):
        measure_afresh(data, routes, route)
