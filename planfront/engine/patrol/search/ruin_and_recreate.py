"""Ruin and recreate on a table of trips, after Christiaens and Vanden Berghe (2020)."""

from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.patrol.graph import DEPOT, Stops
from planfront.engine.patrol.paths import Trips
from planfront.engine.patrol.search.routes import (
    NEXT,
    POSE,
    PREVIOUS,
    ROUTE,
    UNSERVED,
    link_after,
    unlink,
)
from planfront.engine.search.kernels import Rng, below, called_kernel, inner_kernel, uniform

COST, LOAD, SECONDS, SIZE = range(4)
"""The rows of `sums`. The first three also index prices."""
SLACK = 1e-7
_LONGEST_STRING = 10
_BLINK = 0.01
_BOTH_SIDES = 16


class Scratch(NamedTuple):
    """One thread's memory for ruin and recreate."""

    sums: Floats
    """By route."""
    touched: Flags
    removed: Ints
    keys: Floats
    slots: Ints
    pose_cost: Floats
    pose_before: Ints


def new_scratch(stops: Stops, vehicles: int) -> Scratch:
    items, poses = len(stops.demand) - 1, len(stops.item)
    return Scratch(
        np.zeros((4, vehicles)),
        np.zeros(vehicles, dtype=np.bool_),
        np.zeros(items, dtype=np.int32),
        np.zeros(items),
        np.zeros(2 * (items + vehicles), dtype=np.int32),
        np.zeros(poses),
        np.zeros(poses, dtype=np.int32),
    )


@called_kernel
def add_up(stops: Stops, trips: Trips, routes: Ints, sums: Floats, route: int) -> None:
    depot = len(stops.demand) - 1 + route
    cost = load = seconds = size = 0.0
    slot = depot
    while routes[NEXT, depot] != depot:
        after = routes[NEXT, slot]
        origin, target = routes[POSE, slot], routes[POSE, after]
        cost += trips.cost[origin, target]
        if stops.max_route_s < np.inf:
            seconds += trips.seconds[origin, target]
        if after == depot:
            break
        slot, load, size = after, load + stops.demand[after], size + 1
    sums[COST, route], sums[LOAD, route] = cost, load
    sums[SECONDS, route], sums[SIZE, route] = seconds, size


@inner_kernel
def choose_poses(stops: Stops, trips: Trips, routes: Ints, scratch: Scratch, route: int) -> None:
    depot = len(stops.demand) - 1 + route
    first, last, slot, final = DEPOT, DEPOT + 1, routes[NEXT, depot], DEPOT
    scratch.pose_cost[DEPOT] = 0.0
    while True:
        start, end = DEPOT, DEPOT + 1
        if slot != depot:
            start, end = stops.first_pose[slot], stops.first_pose[slot + 1]
        for pose in range(start, end):
            least = np.inf
            for before in range(first, last):
                cost = scratch.pose_cost[before] + trips.cost[before, pose]
                if cost < least:
                    least, final = cost, before
            scratch.pose_cost[pose], scratch.pose_before[pose] = least, final
        if slot == depot:
            break
        first, last, slot = start, end, routes[NEXT, slot]
    while final != DEPOT:
        routes[POSE, stops.item[final]] = final
        final = scratch.pose_before[final]


@called_kernel
def ruin(
    stops: Stops, trips: Trips, routes: Ints, scratch: Scratch, seed: int, mean: float, rng: Rng
) -> int:
    """Remove about `mean` items, in strings near the seed. Returns how many."""
    items, used = len(stops.demand) - 1, 0
    for route in range(len(scratch.touched)):
        used += scratch.sums[SIZE, route] > 0
    longest = min(_LONGEST_STRING, mean, items / used)
    strings, count = int(1 + uniform(rng) * (4 * mean / (1 + longest) - 1)), 0
    for item in trips.near[seed]:
        route = routes[ROUTE, item]
        if route == UNSERVED or (count > 0 and scratch.touched[route] and below(rng, 8)):
            continue
        size = int(1 + uniform(rng) * min(longest, scratch.sums[SIZE, route]))
        spared = 1 + below(rng, size + 2) if size > 1 and below(rng, 2) else 0
        slot, gap = item, 1 + below(rng, size - 1)
        for _ in range(below(rng, size + spared)):
            if routes[PREVIOUS, slot] < items:
                slot = routes[PREVIOUS, slot]
        for at in range(size + spared):
            if slot >= items:
                break
            if not gap <= at < gap + spared:
                unlink(routes, slot)
                scratch.removed[count] = slot
                count += 1
            slot = routes[NEXT, slot]
        scratch.touched[route] = True
        add_up(stops, trips, routes, scratch.sums, route)
        strings -= 1
        if strings == 0:
            break
    return count


@inner_kernel
def slots_near(trips: Trips, routes: Ints, slots: Ints, item: int) -> int:
    """List the slots after which the item might go: by its neighbours, or at a route's ends."""
    items, count, any_empty = len(trips.near), 0, False
    all_are_near = trips.near.shape[1] == items
    for rank in range(1, trips.near.shape[1]):
        other = trips.near[item, rank]
        if routes[ROUTE, other] != UNSERVED:
            slots[count], slots[count + 1] = other, routes[PREVIOUS, other]
            count += 1 + (rank < _BOTH_SIDES and not all_are_near)
    for depot in range(items, routes.shape[1]):
        is_empty = routes[NEXT, depot] == depot
        if not (is_empty and any_empty):
            slots[count], slots[count + 1] = depot, routes[PREVIOUS, depot]
            count += 1 + (not is_empty and not all_are_near)
        any_empty |= is_empty
    return count


@inner_kernel
def added_excess(value: float, added: float, limit: float) -> float:
    return max(0.0, value + added - limit - SLACK) - max(0.0, value - limit - SLACK)


@inner_kernel
def _insert(
    stops: Stops, trips: Trips, routes: Ints, scratch: Scratch, prices: Floats, item: int, rng: Rng
) -> None:
    sums, demand, timed = scratch.sums, stops.demand[item], stops.max_route_s < np.inf
    least, best_slot, best_pose, best_s = np.inf, 0, 0, 0.0
    for slot in scratch.slots[: slots_near(trips, routes, scratch.slots, item)]:
        route = routes[ROUTE, slot]
        overload = prices[LOAD] * added_excess(sums[LOAD, route], demand, stops.capacity)
        if overload >= least:
            continue
        origin, target = routes[POSE, slot], routes[POSE, routes[NEXT, slot]]
        for pose in range(stops.first_pose[item], stops.first_pose[item + 1]):
            added, added_s = overload + trips.cost[origin, pose] + trips.cost[pose, target], 0.0
            added -= trips.cost[origin, target]
            if timed and added < least:
                added_s = trips.seconds[origin, pose] + trips.seconds[pose, target]
                added_s -= trips.seconds[origin, target]
                late_s = added_excess(sums[SECONDS, route], added_s, stops.max_route_s)
                added += prices[SECONDS] * late_s
            if added < least and (least == np.inf or uniform(rng) > _BLINK):
                least, best_slot, best_pose, best_s = added, slot, pose, added_s
    link_after(routes, best_slot, item)
    route, routes[POSE, item] = routes[ROUTE, item], best_pose
    sums[LOAD, route] += demand
    sums[SECONDS, route] += best_s
    scratch.touched[route] = True


@called_kernel
def recreate(
    stops: Stops, trips: Trips, routes: Ints, scratch: Scratch, prices: Floats, count: int, rng: Rng
) -> None:
    """Insert the removed items: at random, the largest, the farthest or the nearest first."""
    order = below(rng, 11)
    for number in range(count):
        item, key = scratch.removed[number], uniform(rng)
        away = trips.cost[DEPOT, stops.first_pose[item]]
        if order >= 4:
            key = 1e-6 * key + (-stops.demand[item] if order < 8 else -away if order < 10 else away)
        at = number
        while at > 0 and scratch.keys[at - 1] > key:
            scratch.keys[at], scratch.removed[at] = scratch.keys[at - 1], scratch.removed[at - 1]
            at -= 1
        scratch.keys[at], scratch.removed[at] = key, item
    for item in scratch.removed[:count]:
        _insert(stops, trips, routes, scratch, prices, item, rng)
