"""Ruin and recreate, after the string removals of Christiaens and Vanden Berghe (2020)."""

import numpy as np

from planfront.engine.search.kernels import below, inner_kernel, uniform
from planfront.engine.shuttle.routing import Routing
from planfront.engine.shuttle.search.fleet import (
    LIMIT_S,
    PER_SEAT,
    PER_SECOND,
    REMOVED,
    TOUCHED,
    Lookups,
    State,
    price,
    price_of,
    recount,
    touch,
)

MEAN_REMOVED = 10
LONGEST_STRING = 10
_BLINK = 0.01
_NEIGHBOURS_FOR_INSERTION = 24


@inner_kernel
def remove(routing: Routing, state: State, vehicle: int, first: int, count: int) -> None:
    """Take `count` stops off a route, from position `first` on."""
    touch(state, vehicle)
    node = state.now.node[vehicle]
    for position in range(first, first + count):
        stop = routing.stop_of[node[position]]
        state.vehicle_of[stop] = -1
        state.removed[state.counts[REMOVED]] = stop
        state.counts[REMOVED] += 1
    state.now.size[vehicle] -= count
    for position in range(first, state.now.size[vehicle] + 2):
        node[position] = node[position + count]
    recount(routing, state, vehicle)


@inner_kernel
def position_of(routing: Routing, state: State, stop: int) -> int:
    position = 1
    while routing.stop_of[state.now.node[state.vehicle_of[stop], position]] != stop:
        position += 1
    return position


@inner_kernel
def remove_strings(routing: Routing, lookups: Lookups, state: State, centre: int) -> None:
    """Take a run of consecutive stops off each of a few routes that pass near `centre`."""
    rng, used = state.rng, 0
    for vehicle in range(len(routing.seats)):
        state.marked[vehicle] = False
        used += state.now.size[vehicle] > 0
    longest = min(float(LONGEST_STRING), max(len(routing.people) / max(used, 1), 2.0))
    strings = 1 + int(uniform(rng) * (4 * MEAN_REMOVED / (1 + longest) - 1))
    for rank in range(len(routing.people)):
        stop = lookups.near[centre, rank]
        vehicle = state.vehicle_of[stop]
        if vehicle < 0 or state.marked[vehicle]:
            continue
        state.marked[vehicle] = True
        size, position = state.now.size[vehicle], position_of(routing, state, stop)
        count = 1 + int(uniform(rng) * min(size, longest))
        # Half of the strings spare a part of their middle.
        spared = 1 + below(rng, size - count) if 1 < count < size and uniform(rng) < 0.5 else 0
        earliest = max(1, position - count - spared + 1)
        first = earliest + below(rng, min(position, size - count - spared + 1) - earliest + 1)
        front = 1 + below(rng, count - 1) if spared else count
        remove(routing, state, vehicle, first, front)
        if spared:
            remove(routing, state, vehicle, first + spared, count - front)
        strings -= 1
        if strings == 0:
            break


@inner_kernel
def swap_tails(
    routing: Routing, state: State, one: int, one_keeps: int, other: int, other_keeps: int
) -> None:
    """Each vehicle keeps so many of its first stops, and takes over the rest of the other's."""
    touch(state, one)
    touch(state, other)
    node, size = state.now.node, state.now.size
    one_gives, other_gives = size[one] - one_keeps, size[other] - other_keeps
    for step in range(1, max(one_gives, other_gives) + 2):
        from_one = node[one, one_keeps + step] if step <= one_gives + 1 else -1
        if step <= other_gives + 1:
            node[one, one_keeps + step] = node[other, other_keeps + step]
        if from_one >= 0:
            node[other, other_keeps + step] = from_one
    size[one], size[other] = one_keeps + other_gives, other_keeps + one_gives
    recount(routing, state, one)
    recount(routing, state, other)


@inner_kernel
def reverse(routing: Routing, state: State, vehicle: int, first: int, last: int) -> None:
    touch(state, vehicle)
    node = state.now.node[vehicle]
    for step in range((last - first + 1) // 2):
        node[first + step], node[last - step] = node[last - step], node[first + step]
    recount(routing, state, vehicle)


@inner_kernel
def _sort_removed(routing: Routing, state: State) -> None:
    """At random, or by the most people, the farthest from the destination, or the nearest."""
    rule = below(state.rng, 11)
    for number in range(state.counts[REMOVED]):
        stop = state.removed[number]
        key = uniform(state.rng)
        if rule >= 8:
            key = routing.metres[routing.first_pose[stop], routing.destination] * (
                1 if rule == 10 else -1
            )
        elif rule >= 4:
            key -= routing.people[stop]
        while number > 0 and state.keys[number - 1] > key:
            state.keys[number] = state.keys[number - 1]
            state.removed[number] = state.removed[number - 1]
            number -= 1
        state.keys[number], state.removed[number] = key, stop


@inner_kernel
def _mark_routes_for(lookups: Lookups, state: State, stop: int, everywhere: bool) -> None:
    for vehicle in range(len(state.marked)):
        state.marked[vehicle] = (
            everywhere or state.is_touched[vehicle] or state.now.size[vehicle] == 0
        )
    for rank in range(0 if everywhere else _NEIGHBOURS_FOR_INSERTION):
        vehicle = state.vehicle_of[lookups.near[stop, rank]]
        if vehicle >= 0:
            state.marked[vehicle] = True


@inner_kernel
def _insert(routing: Routing, lookups: Lookups, state: State, stop: int, free: int) -> None:
    """Put a stop where it adds least. Vehicle `free` is offered without its fixed cost."""
    fleet, prices, people = state.now, state.prices, routing.people[stop]
    least, best_vehicle, best_position, best_pose = np.inf, -1, 0, 0
    for vehicle in range(len(routing.seats)):
        if not (
            state.marked[vehicle] if routing.owner[stop] < 0 else vehicle == routing.owner[stop]
        ):
            continue
        over = fleet.load[vehicle] - routing.seats[vehicle]
        base = prices[PER_SEAT] * (max(0, over + people) - max(0, over))
        if fleet.size[vehicle] == 0 and vehicle != free:
            base += routing.fixed_cost[vehicle]
        if base >= least:
            continue
        node, per_m = fleet.node[vehicle], routing.cost_per_m[vehicle]
        if fleet.size[vehicle] == 0 and vehicle == free:
            per_m = 0.0
        spare_s = max(0.0, prices[LIMIT_S] - fleet.seconds[vehicle])
        late_s = max(0.0, fleet.seconds[vehicle] - prices[LIMIT_S])
        for position in range(fleet.size[vehicle] + 1):
            start, end = node[position], node[position + 1]
            skipped_m = routing.metres[start, end]
            for pose in range(routing.first_pose[stop], routing.first_pose[stop + 1]):
                added = base + per_m * (
                    lookups.metres_into[pose, start] + routing.metres[pose, end] - skipped_m
                )
                if added >= least:
                    continue
                added_s = (
                    lookups.seconds_into[pose, start]
                    + routing.seconds[pose, end]
                    - routing.seconds[start, end]
                )
                added += prices[PER_SECOND] * max(
                    -late_s, added_s - spare_s if added_s > spare_s else min(added_s, 0.0)
                )
                if added < least and (best_vehicle < 0 or uniform(state.rng) >= _BLINK):
                    least, best_vehicle, best_position, best_pose = added, vehicle, position, pose
    touch(state, best_vehicle)
    node = fleet.node[best_vehicle]
    start, end = node[best_position], node[best_position + 1]
    for position in range(fleet.size[best_vehicle] + 1, best_position, -1):
        node[position + 1] = node[position]
    node[best_position + 1] = best_pose
    state.vehicle_of[stop] = best_vehicle
    fleet.size[best_vehicle] += 1
    fleet.load[best_vehicle] += people
    fleet.seconds[best_vehicle] += (
        routing.seconds[start, best_pose]
        + routing.seconds[best_pose, end]
        - routing.seconds[start, end]
    )


@inner_kernel
def recreate(routing: Routing, lookups: Lookups, state: State, free: int) -> None:
    """Put every removed stop back."""
    _sort_removed(routing, state)
    few = len(routing.people) <= 2 * _NEIGHBOURS_FOR_INSERTION
    everywhere = few or state.counts[TOUCHED] == 0 or uniform(state.rng) < 0.1
    for number in range(state.counts[REMOVED]):
        _mark_routes_for(lookups, state, state.removed[number], everywhere)
        _insert(routing, lookups, state, state.removed[number], free)
    state.counts[REMOVED] = 0
    for number in range(state.counts[TOUCHED]):
        recount(routing, state, state.touched[number])


@inner_kernel
def face_best_way(routing: Routing, state: State, vehicle: int) -> None:
    """Keep a touched route's order, and choose its poses by dynamic programming."""
    node, size = state.now.node[vehicle], state.now.size[vehicle]
    late = state.now.seconds[vehicle] > state.prices[LIMIT_S]
    per_m, per_s = routing.cost_per_m[vehicle], state.prices[PER_SECOND] if late else 1e-9
    first, last = int(node[0]), node[0] + 1
    state.best_to[first] = 0.0
    for position in range(1, size + 2):
        poses = routing.destination, routing.destination + 1
        if position <= size:
            stop = routing.stop_of[node[position]]
            poses = routing.first_pose[stop], routing.first_pose[stop + 1]
        for pose in range(poses[0], poses[1]):
            state.best_to[pose] = np.inf
            for start in range(first, last):
                reached = (
                    state.best_to[start]
                    + per_m * routing.metres[start, pose]
                    + per_s * routing.seconds[start, pose]
                )
                if reached < state.best_to[pose]:
                    state.best_to[pose], state.came_from[pose] = reached, start
        first, last = poses
    pose, metres, seconds = routing.destination, 0.0, 0.0
    for _ in range(size + 1):
        metres += routing.metres[state.came_from[pose], pose]
        seconds += routing.seconds[state.came_from[pose], pose]
        pose = state.came_from[pose]
    turned = price_of(routing, state.prices, vehicle, state.now.load[vehicle], metres, seconds)
    if turned < price(routing, state.prices, state.now, vehicle):
        for position in range(size, 0, -1):
            node[position] = state.came_from[node[position + 1]]
        recount(routing, state, vehicle)


@inner_kernel
def _price_with(routing: Routing, state: State, route: int, vehicle: int) -> float:
    """The price of one vehicle's route if another drove it."""
    fleet = state.now
    own, other, first = fleet.node[route, 0], fleet.node[vehicle, 0], fleet.node[route, 1]
    metres = fleet.metres[route] - routing.metres[own, first] + routing.metres[other, first]
    seconds = fleet.seconds[route] - routing.seconds[own, first] + routing.seconds[other, first]
    return price_of(routing, state.prices, vehicle, fleet.load[route], metres, seconds)


@inner_kernel
def take_best_vehicle(routing: Routing, state: State, vehicle: int) -> None:
    """Trade this route with that of another vehicle, parked or not, if that saves anything."""
    own = price(routing, state.prices, state.now, vehicle)
    most, partner = 1e-9, -1
    for other in range(len(routing.seats)):
        saving = own + price(routing, state.prices, state.now, other)
        saving -= _price_with(routing, state, vehicle, other) + _price_with(
            routing, state, other, vehicle
        )
        if (
            saving > most
            and other != vehicle
            and not (routing.owns_any[vehicle] or routing.owns_any[other])
        ):
            most, partner = saving, other
    if partner >= 0:
        swap_tails(routing, state, vehicle, 0, partner, 0)
