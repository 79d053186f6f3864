"""What a visit adds to the price at each position, and putting it there.

A price is the cost plus the penalties for broken rules. It is found by joining the visit's segment
to those on either side, so pricing walks only over heads and tails that have gone stale. The
functions that read those need `renew_around` to have been called for the position.
"""

from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Records
from planfront.engine.routing.halts import NO_HALT, RELOAD
from planfront.engine.routing.measuring import running_cost, visit_cost
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.pools import set_busy
from planfront.engine.routing.rules.combining import Segment
from planfront.engine.routing.rules.following import Gap
from planfront.engine.routing.rules.listing import (
    content_rules,
    rare_rules,
    route_rules,
    trip_rules,
)
from planfront.engine.routing.scatter import added_scatter
from planfront.engine.routing.search.halting import (
    added_metres,
    best_halts,
    rare_penalty,
    set_halts,
)
from planfront.engine.routing.search.positions import list_offered, list_positions
from planfront.engine.routing.search.scratch import Scratch
from planfront.engine.routing.slots import is_parked, link_after
from planfront.engine.routing.solution import Routes, is_followed, touch
from planfront.engine.routing.stretches import (
    outdate_around,
    renew_around,
    renew_seldom,
)
from planfront.engine.search.kernels import called_kernel, inner_kernel, signed, uniform, unsigned

NOWHERE = -1
NO_TERMINAL = -1
# The chance that a position is passed over, which varies the greedy choice.
_BLINK = 0.01


class Insertion(NamedTuple):
    added_price: float
    before: int
    """The slot that the visit, or its new trip, would follow."""
    pose: int
    window: int
    new_terminal: int
    """The terminal of a trip of its own, or `NO_TERMINAL` if it joins a trip."""
    halts_in: int
    halts_out: int
    """With `halts_in`: those of the legs to the visit and from it."""


@inner_kernel
def nowhere(to_beat: float) -> Insertion:
    """Stand for the choice to leave a visit out, if no place costs less than this."""
    return Insertion(to_beat, NOWHERE, 0, 0, NO_TERMINAL, NO_HALT, NO_HALT)


class Detour(NamedTuple):
    """The drives to and from what is inserted, and the drive that they replace."""

    in_s: float
    out_s: float
    skipped_s: float


@inner_kernel
def _trip_joined(data: RoutingData, slots: Records, visit: int, before: int) -> int:
    """Give the trip that a visit joins after this slot. Between two, it is that of its terminal."""
    return slots[before if data.nodes[visit].terminal_leads else slots[before].next].trip


@inner_kernel
def detour_via(
    data: RoutingData, slots: Records, before: int, visit: int, enter: int, leave: int
) -> Detour:
    """Time the detour to a visit or to its trip, which is entered and left in these poses."""
    seconds = data.seconds[data.vehicles[slots[before].route].profile]
    after = slots[before].next
    onward_factor = data.nodes[after].travel_factor
    return Detour(
        seconds[slots[before].pose, enter] * data.nodes[visit].travel_factor,
        seconds[leave, slots[after].pose] * onward_factor,
        seconds[slots[before].pose, slots[after].pose] * onward_factor,
    )


@inner_kernel
def added_route_penalty(
    data: RoutingData, routes: Routes, before: int, detour: Detour, new: Segment
) -> float:
    """Price what a new stretch after this slot does to the rules of the whole route."""
    first = route_rules.stored(routes.heads[before])
    rest = route_rules.stored(routes.tails[routes.slots[before].next])
    without = route_rules.joined(first, detour.skipped_s, rest)
    with_new = route_rules.joined(route_rules.joined(first, detour.in_s, new), detour.out_s, rest)
    vehicle = data.vehicles[routes.slots[before].route]
    return route_rules.added_penalty(data, vehicle, routes.prices, without, with_new)


@inner_kernel
def added_next_trip_penalty(
    data: RoutingData, routes: Routes, before: int, detour: Detour
) -> float:
    """Price the other drive that the trip after this slot gets to its start."""
    after = routes.slots[before].next
    if after >= data.first_depot or not trip_rules.needs_order(data):
        return 0.0
    route = routes.slots[before].route
    no_trip = trip_rules.stored(routes.heads[data.first_depot + route])
    trip = trip_rules.stored(routes.tails[after])
    old = trip_rules.joined(no_trip, detour.skipped_s, trip)
    new = trip_rules.joined(no_trip, detour.out_s, trip)
    return trip_rules.added_penalty(data, data.vehicles[route], routes.prices, old, new)


@inner_kernel
def _trip_without_and_with(
    data: RoutingData, routes: Routes, before: int, trip: int, detour: Detour, new: Segment
) -> tuple[Segment, Segment]:
    """Give a trip's segment as it is, and as it would be with a new visit after this slot."""
    if not trip_rules.needs_order(data):
        without = trip_rules.stored(routes.trips[trip])
        added_s = detour.in_s + detour.out_s - detour.skipped_s
        return without, trip_rules.joined(without, added_s, new)
    slots = routes.slots
    after = slots[before].next
    start = before if slots[before].trip == trip else data.first_depot + slots[before].route
    without = trip_rules.stored(routes.heads[start])
    with_new = trip_rules.joined(without, detour.in_s, new)
    if slots[after].trip == trip:
        rest = trip_rules.stored(routes.tails[after])
        without = trip_rules.joined(without, detour.skipped_s, rest)
        with_new = trip_rules.joined(with_new, detour.out_s, rest)
    return without, with_new


@inner_kernel
def _quick_price(
    data: RoutingData, routes: Routes, visit: int, before: int, pose: int, offered: int
) -> float:
    """Price the distance and the rules of contents, which need no heads or tails."""
    slots = routes.slots
    node = data.nodes[visit]
    route = unsigned(slots[before].route)
    vehicle = data.vehicles[route]
    after = slots[before].next
    trip = _trip_joined(data, slots, visit, before)
    contents = content_rules.stored(routes.trips[trip])
    added = content_rules.of_node(data, visit, node.first_window, vehicle)
    fuller = content_rules.joined(contents, 0.0, added)
    price = content_rules.added_penalty(data, vehicle, routes.prices, contents, fuller)

    distance = data.distance[vehicle.profile]
    origin = slots[before].pose
    target = slots[after].pose
    further = np.float64(distance[origin, unsigned(pose)]) + distance[unsigned(pose), target]
    cost = running_cost(vehicle, further - distance[origin, target], 0.0)
    if is_parked(slots, before):
        cost = 0.0 if route == offered else cost + vehicle.fixed_cost
    return price + cost + visit_cost(node, route)


@inner_kernel
def _rest_of_price(
    data: RoutingData, routes: Routes, visit: int, before: int, pose: int, window: int
) -> float:
    """Price the time, and the rules that depend on the order."""
    slots = routes.slots
    node = data.nodes[visit]
    vehicle = data.vehicles[slots[before].route]
    after = slots[before].next
    trip = _trip_joined(data, slots, visit, before)
    renew_around(data, routes, before)
    detour = detour_via(data, slots, before, visit, pose, pose)
    price = running_cost(
        vehicle, 0.0, detour.in_s + node.service_s + detour.out_s - detour.skipped_s
    )
    if data.per_scatter:
        price += data.per_scatter * added_scatter(data, routes, slots[before].route, pose)

    new = trip_rules.of_node(data, visit, window, vehicle)
    without, with_new = _trip_without_and_with(data, routes, before, trip, detour, new)
    price += trip_rules.added_penalty(data, vehicle, routes.prices, without, with_new)
    if slots[after].trip != trip:
        price += added_next_trip_penalty(data, routes, before, detour)
    if route_rules.needs_order(data):
        call = route_rules.of_node(data, visit, window, vehicle)
        price += added_route_penalty(data, routes, before, detour, call)
    return price


@called_kernel
def best_in_a_trip(
    data: RoutingData,
    routes: Routes,
    scratch: Scratch,
    visit: int,
    offered: int,
    to_beat: float,
    is_thorough: bool,
) -> Insertion:
    """Find the best place for a visit on a trip that exists, or without terminals on any vehicle.

    The parked vehicle `offered` is priced without its fixed cost and its distance.
    """
    node = data.nodes[visit]
    positions = scratch.positions
    quick_prices = scratch.quick_prices
    count = list_positions(data, routes, visit, positions, scratch.rng, is_thorough)
    if not data.has_terminals:
        count = list_offered(data, routes, node.first_terminal, offered, positions, count)
    best = nowhere(to_beat)
    for pose in range(node.first_pose, node.first_pose + node.pose_count):
        # The search spends most of its time in this loop, which is quick as it decides nothing.
        least = np.inf
        likeliest = 0
        for number in range(count):
            price = _quick_price(data, routes, visit, positions[number], pose, offered)
            quick_prices[number] = price
            likeliest = number if price < least else likeliest
            least = min(least, price)
        # The rest of a price is seldom negative, so the likeliest position rules most others out.
        positions[0], positions[likeliest] = positions[likeliest], positions[0]
        quick_prices[0], quick_prices[likeliest] = quick_prices[likeliest], quick_prices[0]

        for number in range(count):
            # A visit on a leg with a reload need not lie between that leg's two ends.
            has_reload = data.has_halts and routes.slots[positions[number]].halts & RELOAD
            if quick_prices[number] >= best.added_price and not has_reload:
                continue
            if uniform(scratch.rng) < _BLINK and (best.before != NOWHERE or number + 1 < count):
                continue
            before = signed(positions[number])
            for window in range(node.first_window, node.first_window + node.window_count):
                price = _rest_of_price(data, routes, visit, before, pose, window)
                price += quick_prices[number]
                gap = Gap(before, NO_HALT, visit, pose, window, NO_HALT)
                further = 0.0, NO_HALT, NO_HALT
                if is_followed(data):
                    further = best_halts(data, routes, gap, best.added_price - price)
                elif data.has_rare_contents:
                    price += rare_penalty(data, routes, gap)
                price += further[0]
                if price < best.added_price:
                    halts = further[1:]
                    best = Insertion(price, before, pose, window, NO_TERMINAL, halts[0], halts[1])
    return best


@called_kernel
def _open_trip(data: RoutingData, routes: Routes, before: int, terminal: int) -> None:
    """Put a terminal on a route, as a trip that has no visit yet."""
    route = routes.slots[before].route
    vehicle = data.vehicles[route]
    depot = data.first_depot + route
    link_after(routes.slots, before, terminal)
    routes.slots[terminal].trip = terminal
    outdate_around(data, routes, terminal)
    set_busy(data, routes.pools, terminal, True)
    trip = routes.trips[terminal]
    window = routes.slots[depot].window
    content_rules.store(trip, content_rules.of_node(data, depot, window, vehicle))
    trip_rules.store(trip, trip_rules.of_node(data, depot, window, vehicle))
    trip.visits = 0


@inner_kernel
def insert(data: RoutingData, routes: Routes, visit: int, place: Insertion) -> None:
    """Put a visit where `place` says.

    Its trip is brought up to date for the next insertion. The route's score waits for `measure`.
    """
    slots = routes.slots
    leads = data.nodes[visit].terminal_leads
    before = place.before
    if place.new_terminal != NO_TERMINAL:
        _open_trip(data, routes, before, place.new_terminal)
        before = place.new_terminal if leads else before
    route = slots[before].route
    vehicle = data.vehicles[route]
    after = signed(slots[before].next)
    terminal = _trip_joined(data, slots, visit, before)
    trip = routes.trips[terminal]

    added = content_rules.of_node(data, visit, place.window, vehicle)
    content_rules.store(trip, content_rules.joined(content_rules.stored(trip), 0.0, added))
    if trip_rules.needs_order(data):
        renew_seldom(data, routes, before)
    detour = detour_via(data, slots, before, visit, place.pose, place.pose)
    new = trip_rules.of_node(data, visit, place.window, vehicle)
    _, with_new = _trip_without_and_with(data, routes, before, terminal, detour, new)
    trip_rules.store(trip, with_new)
    trip.visits += 1
    if data.has_rare_contents:
        gap = Gap(before, place.halts_in, visit, place.pose, place.window, place.halts_out)
        rare = rare_rules.of_node(data, visit, place.window, vehicle)
        drive_m = added_metres(data, slots, gap)
        rare_rules.store(trip, rare_rules.joined(rare_rules.stored(trip), drive_m, rare))
    if data.per_scatter and is_parked(slots, before):
        routes.totals[route].centre = visit
    routes.totals[route].visits += 1
    if slots[after if leads else before].trip != terminal:
        trip.farthest = visit

    link_after(slots, before, visit)
    slots[visit].trip = terminal
    slots[visit].pose = place.pose
    slots[visit].window = place.window
    slots[visit].halts = NO_HALT
    if data.has_halts:
        set_halts(data, routes, before, place.halts_in)
        set_halts(data, routes, visit, place.halts_out)
    outdate_around(data, routes, visit)
    touch(routes, route)
    set_busy(data, routes.pools, data.first_depot + route, True)
