"""What a visit adds to the price at each position, and putting it there.

A price is the cost plus the penalties for broken rules. It is found by joining the visit's segment
to those on either side, so pricing walks only over heads and tails that have gone stale. The
functions that read those need `renew_around` to have been called for the position.
"""

from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Records
from planfront.engine.routing.halts import NO_HALT, RELOAD
from planfront.engine.routing.journal import note_other_change, note_slot
from planfront.engine.routing.measuring import can_subtract, running_cost, visit_cost
from planfront.engine.routing.model import NO_LIMIT, RoutingData
from planfront.engine.routing.pools import set_busy
from planfront.engine.routing.rules.combining import Segment
from planfront.engine.routing.rules.following import Gap
from planfront.engine.routing.rules.listing import (
    LATENESS,
    OFF_SCHEDULE,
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
from planfront.engine.routing.search.scratch import Scratch
from planfront.engine.routing.slots import is_parked, link_after
from planfront.engine.routing.solution import Routes, is_followed, is_ordered, outdate_around, touch
from planfront.engine.routing.stretches import (
    renew_around,
    renew_seldom,
)
from planfront.engine.search.kernels import below, called_kernel, inner_kernel, signed, unsigned

NOWHERE = -1
NO_TERMINAL = -1
# One position in so many is passed over, which varies the greedy choice.
_BLINK = 100
_ROUNDING_S = 0.01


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
    data: RoutingData,
    routes: Routes,
    visit: int,
    before: int,
    pose: int,
    offered: int,
    bound: float,
) -> float:
    """Price the distance and the rules of contents, which need no heads or tails.

    It is right only if it is below `bound`.
    """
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

    price += visit_cost(node, route)
    if price >= bound:
        return np.inf
    distance = data.distance[vehicle.profile]
    origin = slots[before].pose
    target = slots[after].pose
    further = np.float64(distance[origin, unsigned(pose)]) + distance[unsigned(pose), target]
    cost = running_cost(vehicle, further - distance[origin, target], 0.0)
    if is_parked(slots, before):
        cost = 0.0 if route == offered else cost + vehicle.fixed_cost
    return price + cost


@inner_kernel
def _least_lateness_s(data: RoutingData, slots: Records, gap: Gap) -> float:
    """Give the lateness that a visit's window and those beside it cause by themselves."""
    slot = slots[gap.before]
    after = slots[slot.next]
    seconds = data.seconds[data.vehicles[slot.route].profile]
    node = data.nodes[gap.visit]
    arrives_s = data.windows[slot.window, 0] + data.nodes[gap.before].service_s
    arrives_s += seconds[slot.pose, unsigned(gap.pose)] * node.travel_factor
    late_s = max(0.0, arrives_s - data.windows[gap.window, 1])
    onward_s = max(arrives_s - late_s, data.windows[gap.window, 0]) + node.service_s
    onward_s += seconds[unsigned(gap.pose), after.pose] * data.nodes[slot.next].travel_factor
    return late_s + max(0.0, onward_s - data.windows[after.window, 1])


@inner_kernel
def _detour_by_reload(data: RoutingData, slots: Records, before: int, pose: int) -> float:
    """Give how much less than its plain detour a visit may cost on a leg with a reload."""
    slot = slots[before]
    vehicle = data.vehicles[slot.route]
    distance = data.distance[vehicle.profile]
    depot = vehicle.reload_pose
    target = slots[slot.next].pose
    last = distance[slot.pose, pose] + distance[pose, depot] - distance[slot.pose, depot]
    first = distance[depot, pose] + distance[pose, target] - distance[depot, target]
    plain = distance[slot.pose, pose] + distance[pose, target] - distance[slot.pose, target]
    return running_cost(vehicle, plain - min(last, first), 0.0)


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
def best_of_positions(
    data: RoutingData,
    routes: Routes,
    scratch: Scratch,
    visit: int,
    count: int,
    offered: int,
    best: Insertion,
) -> Insertion:
    """Improve on `best` with the first `count` of `scratch.positions`.

    The parked vehicle `offered` is priced without its fixed cost and its distance.
    """
    node = data.nodes[visit]
    slots = routes.slots
    positions = scratch.positions
    quick_prices = scratch.quick_prices
    has_more = is_ordered(data) or data.has_rare_contents or data.has_terminals or data.per_scatter
    has_more = has_more or data.max_trip_s < NO_LIMIT or data.has_paid_time
    per_late_s = routes.prices[OFF_SCHEDULE if data.is_scheduled else LATENESS]
    # With no other place, a visit must not pass over its last.
    skipped = below(scratch.rng, _BLINK) if count > 2 else NOWHERE
    for pose in range(node.first_pose, node.first_pose + node.pose_count):
        # The search spends most of its time in this loop.
        bound = best.added_price
        least = np.inf
        likeliest = 0
        for number in range(count):
            price = _quick_price(data, routes, visit, positions[number], pose, offered, bound)
            quick_prices[number] = price
            if price < least and number != skipped:
                least = price
                likeliest = number
                bound = bound if has_more else min(bound, price)
        if not has_more:
            if least < best.added_price:
                before = signed(positions[likeliest])
                window = signed(node.first_window)
                best = Insertion(least, before, pose, window, NO_TERMINAL, NO_HALT, NO_HALT)
            continue
        if 0 <= skipped < count:
            quick_prices[skipped] = np.inf
        # The rest of a price is seldom negative, so the likeliest position rules most others out.
        positions[0], positions[likeliest] = positions[likeliest], positions[0]
        quick_prices[0], quick_prices[likeliest] = quick_prices[likeliest], quick_prices[0]
        for number in range(count):
            before = signed(positions[number])
            least = quick_prices[number]
            if data.has_halts and slots[before].halts & RELOAD:
                least -= _detour_by_reload(data, slots, before, pose)
            if least >= best.added_price:
                continue
            for window in range(node.first_window, node.first_window + node.window_count):
                gap = Gap(before, NO_HALT, visit, pose, window, NO_HALT)
                late_s = _least_lateness_s(data, slots, gap) if data.is_timed else 0.0
                if least + per_late_s * (max(0.0, late_s - _ROUNDING_S)) >= best.added_price:
                    continue
                price = _rest_of_price(data, routes, visit, before, pose, window)
                price += quick_prices[number]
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

    if can_subtract(data):
        for changed in (before, visit, after):
            note_slot(routes.journal, slots, changed)
    else:
        note_other_change(routes.journal)
    link_after(slots, before, visit)
    slots[visit].trip = terminal
    slots[visit].pose = place.pose
    slots[visit].window = place.window
    slots[visit].halts = NO_HALT
    if data.has_halts:
        set_halts(data, routes, before, place.halts_in)
        set_halts(data, routes, visit, place.halts_out)
    if is_ordered(data):
        outdate_around(data, routes, visit)
    touch(routes, route)
    set_busy(data, routes.pools, data.first_depot + route, True)
