"""Putting removed visits back, each where it adds least to the price."""

from typing import Any, NamedTuple

import numpy as np

from planfront.engine.model.arrays import Ints, Records
from planfront.engine.routing.model import ANY_TYPE, RoutingData
from planfront.engine.routing.search.ruin import Scratch
from planfront.engine.routing.segments import (
    FROM_START,
    TO_END,
    Segment,
    joined,
    lateness_s,
    service,
    stored,
)
from planfront.engine.routing.slots import UNSERVED, link_after
from planfront.engine.routing.solution import (
    LATENESS,
    OVERLOAD,
    OVERTIME,
    Routes,
    added_excess,
    excess,
    is_locked_out,
    measure,
)
from planfront.engine.search.kernels import (
    below,
    called_kernel,
    inner_kernel,
    signed,
    uniform,
    unsigned,
)

_BLINK = 0.01
"""The chance that a position is passed over, which varies the greedy choice."""
_NEIGHBOURS_ON_BOTH_SIDES, _ENDS_LISTED, _ENDS_LISTED_IF_TIMED = 16, 128, 32
_NO_TERMINAL = _NOWHERE = -1
# Among many trips, a visit is not tried on a new one if it fits in for less than this share of
# the drive to its terminal.
_MANY_TRIPS, _CHEAP = 150, 0.25


class Insertion(NamedTuple):
    added_price: float
    before: int
    pose: int
    window: int
    added_s: float
    new_terminal: int


@inner_kernel
def list_positions(
    data: RoutingData, slots: Records, trips: Records, positions: Ints, visit: int, turn: int
) -> int:
    """List the slots that a visit might follow: beside its neighbours, or at the ends of trips.

    Of many trips, each `turn` lists the ends of only a part.
    """
    node, count, all_are_near = data.nodes[visit], 0, data.near.shape[1] == data.sites
    for rank, other in enumerate(data.near[visit][1:]):
        positions[unsigned(count)], positions[unsigned(count + 1)] = other, slots[other].previous
        sides = 1 + (rank + 1 < _NEIGHBOURS_ON_BOTH_SIDES and not all_are_near)
        count += sides * (slots[other].route != UNSERVED)
    empty_type, stride, routes_left = ANY_TYPE, 1, data.most_routes
    for route in range(node.terminals * (routes_left < node.terminals <= len(data.vehicles))):
        depot = signed(node.first_terminal) + route
        if depot >= data.first_depot:
            routes_left -= (
                slots[depot].next != depot or data.vehicles[depot - data.first_depot].is_away
            )
    ends_listed = _ENDS_LISTED_IF_TIMED if data.is_timed else _ENDS_LISTED
    while stride * ends_listed < node.terminals and node.vehicle_type == ANY_TYPE and count:
        stride *= 2
    first = node.first_terminal
    for number in range(node.terminals):
        trip = unsigned(first + number)
        route, before = slots[trip].route, slots[trip].previous
        if before == trip and route != UNSERVED:
            vehicle = data.vehicles[unsigned(route)]
            if vehicle.type != empty_type and routes_left > 0 and not vehicle.is_away:
                positions[count], count, empty_type = trip, count + 1, vehicle.type
        elif route != UNSERVED and (signed(trip) + turn) & (stride - 1) == 0:
            positions[count] = trip if node.terminal_leads else before
            positions[count + 1] = before if trip >= data.first_depot else trips[trip].far_end
            count += 2
    return count


@inner_kernel
def _added_lateness_s(
    data: RoutingData, routes: Routes, before: int, legs_s: tuple[float, float], new: Segment,
    added_s: float,
) -> float:  # fmt: skip
    """Return the lateness that a new segment adds. `legs_s` are the drives to it and from it."""
    route, after = routes.slots[before].route, routes.slots[before].next
    whole = joined(stored(routes.segments, before, FROM_START), legs_s[0], new)
    whole = joined(whole, legs_s[1], stored(routes.segments, after, TO_END))
    totals, limit_s = routes.totals[route], data.vehicles[route].max_duration_s
    return lateness_s(whole, totals.seconds + added_s, limit_s, data.max_wait_s) - totals.lateness_s


@inner_kernel
def _best_in_a_trip(
    data: RoutingData, routes: Routes, scratch: Scratch, visit: int, free: int
) -> Insertion:
    slots, prices, node = routes.slots, routes.prices, data.nodes[visit]
    best = Insertion(np.inf, _NOWHERE, 0, 0, 0.0, _NO_TERMINAL)
    turn = below(scratch.rng, node.terminals)
    # The search spends most of its time in this loop, so it reads these only once.
    load, per_overload, leads = node.load, prices[OVERLOAD], node.terminal_leads
    first_pose, poses, change_cost = node.first_pose, node.poses, node.change_cost
    for before in scratch.positions[
        : list_positions(data, slots, routes.trips, scratch.positions, visit, turn)
    ]:
        route, after = unsigned(slots[before].route), slots[before].next
        vehicle, trip = data.vehicles[route], slots[before if leads else after].trip
        base = per_overload * added_excess(routes.trips[trip].load, load, vehicle.capacity)
        if base >= best.added_price:
            continue
        per_distance = vehicle.cost_per_distance
        if change_cost and node.usual_vehicle != route:
            base += change_cost
        if after == before and route == free:
            per_distance = 0.0
        elif after == before:
            base += vehicle.fixed_cost
        distance, origin, target = (
            data.distance[vehicle.profile],
            slots[before].pose,
            slots[after].pose,
        )
        skipped = np.float64(distance[origin, target])
        for offset in range(poses):
            pose = unsigned(first_pose + offset)
            added = base + per_distance * (
                distance[origin, pose] - skipped + distance[pose, target]
            )
            if added >= best.added_price or is_locked_out(node, vehicle):
                continue
            seconds = data.seconds[vehicle.profile]
            in_s, out_s = node.pace * seconds[origin, pose], node.pace * seconds[pose, target]
            added_s = trip_s = in_s + node.service_s + out_s - node.pace * seconds[origin, target]
            if slots[before].trip != slots[after].trip and not data.times_the_drive:
                beside = data.nodes[before if node.terminal_leads else after]
                trip_s = node.service_s + (in_s if node.terminal_leads else out_s)
                trip_s = max(0.0, trip_s + node.lead_s - beside.lead_s)
            added += vehicle.cost_per_s * added_s
            added += prices[OVERTIME] * added_excess(
                routes.trips[trip].seconds, trip_s, data.max_trip_s
            )
            for window in range(node.first_window, node.first_window + node.windows):
                price = added
                if data.is_timed:
                    own = service(data.windows, window, node.service_s)
                    late_s = _added_lateness_s(data, routes, before, (in_s, out_s), own, added_s)
                    price += prices[LATENESS] * late_s
                if price < best.added_price and (
                    best.added_price == np.inf or uniform(scratch.rng) > _BLINK
                ):
                    best = Insertion(
                        price, signed(before), signed(pose), window, added_s, _NO_TERMINAL
                    )
    return best


@inner_kernel
def _least_added_lateness_s(routes: Routes, before: int, start_by_s: float, end_s: float) -> float:
    """Bound the lateness that a new trip adds after this slot, without looking up any leg.

    The trip must start by `start_by_s`, and cannot end before `end_s`.
    """
    slot = routes.slots[before]
    head, tail = (
        stored(routes.segments, before, FROM_START),
        stored(routes.segments, slot.next, TO_END),
    )
    free_s = head.earliest_s + head.duration_s - head.warp_s
    late_s = max(0.0, free_s - start_by_s) + max(0.0, end_s - tail.latest_s)
    return late_s + head.warp_s + tail.warp_s - routes.totals[slot.route].lateness_s


@inner_kernel
def _span_of_lone_trip(data: RoutingData, visit: int, terminal: int) -> tuple[float, float]:
    """Return the latest start and the earliest end of a trip that makes only this visit."""
    node, site, ride_s = data.nodes[visit], data.nodes[terminal], np.inf
    for profile in range(len(data.seconds)):
        for pose in range(node.first_pose, node.first_pose + node.poses):
            leg = pose, signed(site.first_pose)
            ride_s = min(ride_s, data.seconds[profile][leg[::-1] if node.terminal_leads else leg])
    busy_s = node.pace * ride_s + node.service_s
    opens_s, closes_s = data.windows[site.first_window, 0], data.windows[site.first_window, 1]
    if node.terminal_leads:
        return closes_s, opens_s + site.service_s + busy_s
    return closes_s - busy_s, opens_s + site.service_s


@called_kernel
def _best_with_new_trip(
    data: RoutingData, routes: Routes, visit: int, free: int, best: Insertion
) -> Insertion:
    """Improve on `best` with a trip for this visit alone, between any two others."""
    slots, prices, node = routes.slots, routes.prices, data.nodes[visit]
    terminal, end = signed(node.first_terminal), node.first_terminal + node.terminals
    drive_price = data.vehicles[0].cost_per_distance * node.remoteness
    if data.first_depot - data.visits > _MANY_TRIPS and best.added_price < _CHEAP * drive_price:
        return best
    start_by_s, end_s = _span_of_lone_trip(data, visit, terminal)
    while terminal < end and slots[terminal].route != UNSERVED:
        terminal += 1
    first_trip, empty_type = data.first_depot if data.has_one_trip else data.visits, ANY_TYPE
    for trip in range(first_trip, len(data.nodes) if terminal < end else 0):
        route = slots[trip].route
        if route == UNSERVED or is_locked_out(node, data.vehicles[route]):
            continue
        if slots[trip].next == trip:
            if data.vehicles[route].type == empty_type and route != free:
                continue
            empty_type = data.vehicles[route].type
        elif data.has_one_trip:
            continue
        before = signed(routes.trips[trip].far_end) if data.nodes[trip].terminal_leads else trip
        vehicle, after = data.vehicles[route], slots[before].next
        base = prices[OVERLOAD] * excess(node.load, vehicle.capacity)
        base += vehicle.fixed_cost * (after == before and route != free)
        base += node.change_cost * (node.usual_vehicle != route)
        late_s = _least_added_lateness_s(routes, before, start_by_s, end_s)
        if late_s > 0 and base + prices[LATENESS] * late_s >= best.added_price:
            continue
        distance, seconds = data.distance[vehicle.profile], data.seconds[vehicle.profile]
        origin, target = slots[before].pose, slots[after].pose
        for pose in range(node.first_pose, node.first_pose + node.poses):
            first = pose, service(data.windows, slots[visit].window, node.service_s)
            at_terminal = service(
                data.windows, slots[terminal].window, data.nodes[terminal].service_s
            )
            second = signed(slots[terminal].pose), at_terminal
            if node.terminal_leads:
                first, second = second, first
            legs = (origin, first[0]), (first[0], second[0]), (second[0], target)
            added = np.float64(distance[legs[0]]) + distance[legs[1]] + distance[legs[2]]
            price = base + vehicle.cost_per_distance * (added - distance[origin, target])
            if price >= best.added_price:
                continue
            onward = data.nodes[after].pace
            legs_s = node.pace * seconds[legs[0]], onward * seconds[legs[2]]
            ride_s = node.pace * seconds[legs[1]]
            added_s = (
                legs_s[0] + legs_s[1] + ride_s + node.service_s - onward * seconds[origin, target]
            )
            trip_s = ride_s + (legs_s[0] if data.times_the_drive else node.service_s + node.lead_s)
            price += vehicle.cost_per_s * added_s
            price += prices[OVERTIME] * excess(trip_s, data.max_trip_s)
            new = joined(first[1], ride_s, second[1])
            price += prices[LATENESS] * _added_lateness_s(
                data, routes, before, legs_s, new, added_s
            )
            if price < best.added_price:
                window = signed(slots[visit].window)
                best = Insertion(price, before, pose, window, added_s, terminal)
    return best


@called_kernel
def price_visit(
    data: RoutingData, routes: Routes, scratch: Scratch, visit: int, free: int
) -> Insertion:
    """The best insertion of one visit, in a problem with terminals."""
    best = _best_in_a_trip(data, routes, scratch, visit, free)
    return _best_with_new_trip(data, routes, visit, free, best)


@inner_kernel
def _sort_removed(nodes: Records, scratch: Scratch, count: int) -> None:
    """Order the visits at random, or with the heaviest, the farthest or the nearest first."""
    rule = below(scratch.rng, 11)
    for number in range(count):
        visit, key = scratch.removed[number], 1e-6 * uniform(scratch.rng)
        if rule >= 8:
            key += nodes[visit].remoteness * (1 if rule == 10 else -1)
        elif rule >= 4:
            key -= nodes[visit].load
        at = number
        while at > 0 and scratch.keys[at - 1] > key:
            scratch.keys[at], scratch.removed[at] = scratch.keys[at - 1], scratch.removed[at - 1]
            at -= 1
        scratch.keys[at], scratch.removed[at] = key, visit


@inner_kernel
def _allows(data: RoutingData, slots: Records, site: int, pattern: int) -> bool:
    """Whether a pattern holds all the periods in which the site is on a route."""
    for period in range(data.patterns.shape[1]):
        if not data.patterns[pattern, period] and slots[period * data.sites + site].route >= 0:
            return False
    return True


@called_kernel
def _cheapest_pattern(data: RoutingData, slots: Records, insertions: Records, site: int) -> int:
    node, least = data.nodes[site], np.inf
    best = signed(node.first_pattern)
    for pattern in range(node.first_pattern, node.first_pattern + node.patterns):
        price = 0.0 if _allows(data, slots, site, pattern) else np.inf
        for period in range(len(insertions)):
            if data.patterns[pattern, period]:
                price += insertions[period].added_price
        if price < least:
            least, best = price, pattern
    return best


@called_kernel
def _is_candidate(data: RoutingData, slots: Records, site: int, period: int) -> bool:
    node = data.nodes[site]
    for pattern in range(node.first_pattern, node.first_pattern + node.patterns):
        if data.patterns[pattern, period] and _allows(data, slots, site, pattern):
            return True
    return False


@called_kernel
def recreate(data: RoutingData, routes: Routes, scratch: Scratch, count: int, free: int) -> None:
    """Insert the first `count` removed visits. An empty vehicle `free` is offered at no cost.

    A site with a choice of patterns gets the visits that complete one at the least price.
    """
    slots, insertions = routes.slots, scratch.insertions
    for route in range(len(routes.totals) if data.is_timed else 0):
        if routes.totals[route].is_touched:
            measure(data, routes, route)
    _sort_removed(data.nodes, scratch, count)
    for removed in scratch.removed[:count]:
        has_choice, first, periods = data.nodes[removed].patterns > 1, signed(removed), 1
        if has_choice:
            first, periods = first % data.sites, len(insertions)
        for period in range(periods):
            visit, best = first + period * data.sites, Insertion(0.0, _NOWHERE, 0, 0, 0.0, 0)
            if slots[visit].route == UNSERVED and (
                not has_choice or _is_candidate(data, slots, first, period)
            ):
                best = _best_in_a_trip(data, routes, scratch, visit, free)
                if data.first_depot > data.visits:
                    best = _best_with_new_trip(data, routes, visit, free, best)
            own = insertions[period]
            own.added_price, own.before, own.pose, own.window, own.added_s, own.new_terminal = best
        pattern = _cheapest_pattern(data, slots, insertions, first) if has_choice else 0
        for period in range(periods):
            if insertions[period].before != _NOWHERE and (
                not has_choice or data.patterns[pattern, period]
            ):
                insert(data, routes, first + period * data.sites, insertions[period])


@inner_kernel
def insert(data: RoutingData, routes: Routes, visit: int, best: Any) -> None:
    """Put a visit on a route, at the place that `best` gives in the fields of an `Insertion`."""
    slots, own = routes.slots, routes.slots[visit]
    link_after(slots, best.before, visit)
    if best.new_terminal != _NO_TERMINAL:
        before = signed(best.before) if data.nodes[visit].terminal_leads else visit
        link_after(slots, before, best.new_terminal)
    own.pose, own.window = best.pose, best.window
    routes.totals[own.route].is_touched = True
    if data.is_timed:
        measure(data, routes, own.route)
    else:
        routes.trips[own.trip].load += data.nodes[visit].load
        routes.trips[own.trip].seconds += best.added_s
