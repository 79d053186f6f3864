"""The changes that no insertion would make: other poses, other vehicles, and crossed routes."""

import numpy as np

from planfront.engine.model.arrays import Records
from planfront.engine.routing.model import NO_VEHICLE, RoutingData
from planfront.engine.routing.search.ruin import Scratch, remove
from planfront.engine.routing.slots import UNSERVED, reverse, swap_tails, two_opt
from planfront.engine.routing.solution import (
    LATENESS,
    OVERLOAD,
    OVERTIME,
    Routes,
    excess,
    measure,
    route_cost,
    route_price,
)
from planfront.engine.search.kernels import Rng, below, called_kernel, inner_kernel, signed, uniform

# A change of fleet is the first whose threshold is above a random draw.
_SWAP_VEHICLES, _EMPTY_ROUTES = 0.3, 0.5
_CLOSE, _SHORT_ROUTE, _DRAWS = 12, 10, 100


@called_kernel
def choose_poses(data: RoutingData, routes: Routes, labels: Records, route: int) -> None:
    """Keep a measured route's order, and give it the best poses by dynamic programming."""
    slots, vehicle, totals = routes.slots, data.vehicles[route], routes.totals[route]
    distance, seconds = data.distance[vehicle.profile], data.seconds[vehicle.profile]
    per_s = vehicle.cost_per_s + routes.prices[OVERTIME] * (totals.overtime_s > 0)
    per_s += routes.prices[LATENESS] * (totals.lateness_s > 0)
    slot = depot = data.first_depot + route
    labels[0].cost, labels[0].pose, first, end = 0.0, slots[depot].pose, 0, 1
    while slot != depot or first == 0:
        slot = slots[slot].next
        node = data.nodes[slot]
        for offset in range(node.poses):
            label, pose = labels[end + offset], node.first_pose + offset
            least, best = np.inf, first
            for before in range(first, end):
                origin = labels[before].pose
                cost = labels[before].cost + vehicle.cost_per_distance * distance[origin, pose]
                if per_s:
                    cost += per_s * seconds[origin, pose]
                if cost < least:
                    least, best = cost, before
            label.cost, label.pose, label.before = least, pose, best
        first, end = end, end + node.poses
    price = route_price(data.vehicles, routes, route)
    # The poses are exchanged with those of the labels, so that doing it again takes them back.
    for _ in range(2):
        at, slot, has_changed = labels[first].before, slots[depot].previous, False
        while at > 0:
            has_changed |= slots[slot].pose != labels[at].pose
            slots[slot].pose, labels[at].pose = labels[at].pose, slots[slot].pose
            at, slot = labels[at].before, slots[slot].previous
        if has_changed:
            measure(data, routes, route)
        if route_price(data.vehicles, routes, route) <= price:
            break


@called_kernel
def cross(data: RoutingData, routes: Routes, one: int, other: int) -> None:
    """Exchange what follows two slots on different routes, and measure both."""
    swap_tails(routes.slots, data.first_depot, one, other)
    for slot in (one, other):
        route = routes.slots[slot].route
        routes.totals[route].is_touched = True
        measure(data, routes, route)


@inner_kernel
def _fleet_of(data: RoutingData, route: int) -> tuple[int, int]:
    """The first vehicle of this one's period, and how many there are."""
    depot = data.nodes[data.first_depot + route]
    return signed(depot.first_terminal) - data.first_depot, signed(depot.terminals)


@inner_kernel
def served_seed(data: RoutingData, slots: Records, rng: Rng) -> int:
    """Draw one of the seeds that are on a route. Where few are, it may fail with `UNSERVED`."""
    for _ in range(_DRAWS):
        visit = data.seeds[0] + below(rng, data.seeds[1] - data.seeds[0])
        if slots[visit].route != UNSERVED:
            return visit
    return UNSERVED


@called_kernel
def seed_on_broken_route(data: RoutingData, routes: Routes, rng: Rng, otherwise: int) -> int:
    """Draw a visit of a route that breaks a rule. If no route does, return `otherwise`."""
    slots, chosen, broken = routes.slots, NO_VEHICLE, 0
    for route in range(len(routes.totals)):
        own = routes.totals[route]
        if own.visits and own.overload + own.overtime_s + own.lateness_s > 0:
            broken += 1
            chosen = route if below(rng, broken) == 0 else chosen
    if chosen == NO_VEHICLE:
        return otherwise
    slot, steps = data.first_depot + chosen, 1 + below(rng, routes.totals[chosen].visits)
    while steps:
        slot = signed(slots[slot].next)
        steps -= slot < data.visits
    return slot


@inner_kernel
def _estimate_on(data: RoutingData, routes: Routes, route: int, driver: int) -> float:
    """Estimate a route's price if the vehicle `driver` drove it."""
    slots, totals, vehicle = routes.slots, routes.totals[route], data.vehicles[driver]
    if totals.visits == 0:
        return 0.0
    depot, new = slots[data.first_depot + route], slots[data.first_depot + driver].pose
    first, last = slots[depot.next].pose, slots[depot.previous].pose
    distance, seconds = data.distance[vehicle.profile], data.seconds[vehicle.profile]
    added = distance[new, first] - distance[depot.pose, first]
    added += distance[last, new] - distance[last, depot.pose]
    added_s = seconds[new, first] - seconds[depot.pose, first]
    added_s += seconds[last, new] - seconds[last, depot.pose]
    penalty = routes.prices[OVERLOAD] * excess(totals.heaviest, vehicle.capacity)
    longest_s = totals.longest_s + added_s * (data.first_depot == data.visits)
    penalty += routes.prices[OVERTIME] * excess(longest_s, data.max_trip_s)
    penalty += routes.prices[LATENESS] * totals.lateness_s
    return route_cost(vehicle, totals.distance + added, totals.seconds + added_s) + penalty


@called_kernel
def take_best_vehicle(data: RoutingData, routes: Routes, route: int) -> None:
    """Trade a route for that of another vehicle, parked or not, if that saves anything."""
    own, vehicles = route_price(data.vehicles, routes, route), data.vehicles
    most, partner, (first, count) = 1e-9, NO_VEHICLE, _fleet_of(data, route)
    for other in range(first, first + count):
        if vehicles[other].type != vehicles[route].type and not vehicles[other].is_away:
            saving = own + route_price(vehicles, routes, other)
            for pair in ((route, other), (other, route)):
                saving -= _estimate_on(data, routes, pair[0], pair[1])
            if saving > most:
                most, partner = saving, other
    if partner != NO_VEHICLE:
        before = own + route_price(vehicles, routes, partner)
        for _ in range(2):  # The second time takes back a trade that only looked good.
            cross(data, routes, data.first_depot + route, data.first_depot + partner)
            if (
                route_price(vehicles, routes, route) + route_price(vehicles, routes, partner)
                <= before
            ):
                break


@called_kernel
def change_fleet(data: RoutingData, routes: Routes, scratch: Scratch, seed: int) -> tuple[int, int]:
    """Open or close a vehicle.

    It returns how many visits it removed, and a vehicle to offer free.
    """
    slots, rng, route, count = routes.slots, scratch.rng, routes.slots[seed].route, 0
    first, vehicles = _fleet_of(data, route)
    other, draw = first + below(rng, vehicles), uniform(rng)
    if draw < _SWAP_VEHICLES:
        if other != route and not data.vehicles[other].is_away:
            cross(data, routes, data.first_depot + route, data.first_depot + other)
        return 0, NO_VEHICLE
    if draw < _EMPTY_ROUTES:
        second = slots[data.near[seed, below(rng, min(data.sites, _CLOSE))]].route
        if second == UNSERVED or routes.totals[second].visits > _SHORT_ROUTE or below(rng, 2):
            second = route
        for visit in range(data.visits):
            if (slots[visit].route == route) | (slots[visit].route == second):
                remove(data, routes, visit)
                scratch.removed[count] = visit
                count += 1
        return count, other
    for step in range(vehicles):
        parked = first + (other + step) % vehicles
        if routes.totals[parked].visits == 0 and not data.vehicles[parked].is_away:
            return 0, parked
    return 0, NO_VEHICLE


@inner_kernel
def _before_long_leg(data: RoutingData, slots: Records, rng: Rng, seed: int) -> int:
    """Of a few random visits of the seed's period, find the one that the longest leg leaves."""
    longest, chosen = -1.0, seed
    for _ in range(1 + below(rng, data.sites // 8)):
        visit = seed - seed % data.sites + below(rng, data.sites)
        length = data.distance[0, slots[visit].pose, slots[slots[visit].next].pose]
        if length > longest and slots[visit].route != UNSERVED:
            longest, chosen = length, visit
    return chosen


@called_kernel
def reconnect(data: RoutingData, routes: Routes, scratch: Scratch, seed: int) -> int:
    """Cut and rejoin routes, to move whole districts as no string can. Returns a visit at a cut."""
    slots, rng = routes.slots, scratch.rng
    has_terminals = data.first_depot > data.visits
    at_long_legs = below(rng, 2) and not has_terminals
    for _ in range(1 + below(rng, 2)):
        other = signed(data.near[seed, below(rng, data.near.shape[1])])
        if at_long_legs:
            seed = _before_long_leg(data, slots, rng, seed)
            other = _before_long_leg(data, slots, rng, seed)
        if slots[other].route == UNSERVED:
            continue
        pair, following = (slots[seed].route, slots[other].route), slots[seed].next
        if pair[0] != pair[1]:
            depot, cut = slots[data.first_depot + pair[1]], slots[other].previous
            if below(rng, 2) and not has_terminals:
                reverse(slots, data.opposite, depot.next, depot.previous)
                cut = slots[other].previous
            elif at_long_legs:
                cut = other
            swap_tails(slots, data.first_depot, seed, cut)
        elif seed != other and slots[seed].trip == slots[other].trip:
            two_opt(slots, data.opposite, seed, other)
        elif not has_terminals:
            depot = slots[data.first_depot + pair[0]]
            reverse(slots, data.opposite, depot.next, depot.previous)
        for route in pair:
            routes.totals[route].is_touched = True
            measure(data, routes, route)
            if data.has_poses:
                choose_poses(data, routes, scratch.labels, route)
        seed = following if following < data.visits else seed
    return seed
