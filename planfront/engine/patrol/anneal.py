"""Short routes for one period on a table of trips, by removing strings and inserting again.

The ruin is that of Christiaens and Vanden Berghe (2020). After each change, dynamic programming
gives every item on the routes that changed its best pose.
"""

import math
from typing import NamedTuple

import numpy as np

from planfront.engine.kernels import Rng, below, called_kernel, inner_kernel, kernel, uniform
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.patrol.graph import DEPOT, Stops
from planfront.engine.patrol.paths import Trips
from planfront.engine.patrol.routes import (
    NEXT,
    POSE,
    PREVIOUS,
    ROUTE,
    SWAP_TAILS,
    TWO_OPT,
    UNSERVED,
    copy_routes,
    link_after,
    rearrange,
    reverse,
    unlink,
)

COST, LOAD, SECONDS, SIZE = range(4)
"""The rows of `sums`. The first three also index prices."""
SLACK = 1e-7

_MEAN_REMOVED, _LONGEST_STRING = 10.0, 10
_BLINK = 0.01
_BOTH_SIDES = 16
_REARRANGE = 0.2
_PRICE_EVERY, _PRICE_STEP = 100, 1.1


class Bench(NamedTuple):
    """One thread's memory for ruin and recreate."""

    sums: Floats
    """By route."""
    touched: Flags
    removed: Ints
    keys: Floats
    slots: Ints
    pose_cost: Floats
    pose_before: Ints


class Annealing(NamedTuple):
    routes: Ints
    kept_routes: Ints
    kept_sums: Floats
    best_routes: Ints
    best: Floats
    """The cost of `best_routes`, and how far they are over the limits."""
    prices: Floats
    """For each unit of load and each second over the limit."""
    strict_prices: Floats
    """For the first routes, which keep the limits if they can."""


def new_bench(stops: Stops, vehicles: int) -> Bench:
    items, poses = len(stops.demand) - 1, len(stops.item)
    return Bench(
        np.zeros((4, vehicles)),
        np.zeros(vehicles, dtype=np.bool_),
        np.zeros(items, dtype=np.int32),
        np.zeros(items),
        np.zeros(2 * (items + vehicles), dtype=np.int32),
        np.zeros(poses),
        np.zeros(poses, dtype=np.int32),
    )


def new_annealing(routes: Ints, bench: Bench, prices: Floats) -> Annealing:
    best = np.full(2, np.inf)
    return Annealing(
        routes, routes.copy(), bench.sums.copy(), routes.copy(), best, prices, 1e6 * prices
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
def _choose_poses(stops: Stops, trips: Trips, routes: Ints, bench: Bench, route: int) -> None:
    depot = len(stops.demand) - 1 + route
    first, last, slot, final = DEPOT, DEPOT + 1, routes[NEXT, depot], DEPOT
    bench.pose_cost[DEPOT] = 0.0
    while True:
        start, end = DEPOT, DEPOT + 1
        if slot != depot:
            start, end = stops.first_pose[slot], stops.first_pose[slot + 1]
        for pose in range(start, end):
            least = np.inf
            for before in range(first, last):
                cost = bench.pose_cost[before] + trips.cost[before, pose]
                if cost < least:
                    least, final = cost, before
            bench.pose_cost[pose], bench.pose_before[pose] = least, final
        if slot == depot:
            break
        first, last, slot = start, end, routes[NEXT, slot]
    while final != DEPOT:
        routes[POSE, stops.item[final]] = final
        final = bench.pose_before[final]


@called_kernel
def ruin(
    stops: Stops, trips: Trips, routes: Ints, bench: Bench, seed: int, mean: float, rng: Rng
) -> int:
    """Remove about `mean` items, in strings near the seed. Returns how many."""
    items, used = len(stops.demand) - 1, 0
    for route in range(len(bench.touched)):
        used += bench.sums[SIZE, route] > 0
    longest = min(_LONGEST_STRING, mean, items / used)
    strings, count = int(1 + uniform(rng) * (4 * mean / (1 + longest) - 1)), 0
    for item in trips.near[seed]:
        route = routes[ROUTE, item]
        if route == UNSERVED or (count > 0 and bench.touched[route] and below(rng, 8)):
            continue
        size = int(1 + uniform(rng) * min(longest, bench.sums[SIZE, route]))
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
                bench.removed[count] = slot
                count += 1
            slot = routes[NEXT, slot]
        bench.touched[route] = True
        add_up(stops, trips, routes, bench.sums, route)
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
    stops: Stops, trips: Trips, routes: Ints, bench: Bench, prices: Floats, item: int, rng: Rng
) -> None:
    sums, demand, timed = bench.sums, stops.demand[item], stops.max_route_s < np.inf
    least, best_slot, best_pose, best_s = np.inf, 0, 0, 0.0
    for slot in bench.slots[: slots_near(trips, routes, bench.slots, item)]:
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
    bench.touched[route] = True


@called_kernel
def recreate(
    stops: Stops, trips: Trips, routes: Ints, bench: Bench, prices: Floats, count: int, rng: Rng
) -> None:
    """Insert the removed items: at random, the largest, the farthest or the nearest first."""
    order = below(rng, 11)
    for number in range(count):
        item, key = bench.removed[number], uniform(rng)
        away = trips.cost[DEPOT, stops.first_pose[item]]
        if order >= 4:
            key = 1e-6 * key + (-stops.demand[item] if order < 8 else -away if order < 10 else away)
        at = number
        while at > 0 and bench.keys[at - 1] > key:
            bench.keys[at], bench.removed[at] = bench.keys[at - 1], bench.removed[at - 1]
            at -= 1
        bench.keys[at], bench.removed[at] = key, item
    for item in bench.removed[:count]:
        _insert(stops, trips, routes, bench, prices, item, rng)


@inner_kernel
def _before_long_leg(trips: Trips, routes: Ints, draws: int, rng: Rng) -> int:
    longest, chosen = -1.0, 0
    for _ in range(draws):
        item = below(rng, len(trips.near))
        cost = trips.cost[routes[POSE, item], routes[POSE, routes[NEXT, item]]]
        if cost > longest:
            longest, chosen = cost, item
    return chosen


@called_kernel
def _reconnect(stops: Stops, trips: Trips, routes: Ints, bench: Bench, seed: int, rng: Rng) -> int:
    """Cut and rejoin routes, to move whole districts as no string can. Returns an item at a cut."""
    items, at_long_legs = len(trips.near), below(rng, 2)
    for _ in range(1 + below(rng, 2)):
        other = trips.near[seed, below(rng, trips.near.shape[1])]
        if at_long_legs:
            seed = _before_long_leg(trips, routes, 1 + below(rng, items // 8), rng)
            other = _before_long_leg(trips, routes, 1 + below(rng, items // 8), rng)
        one, another = routes[ROUTE, seed], routes[ROUTE, other]
        if one != another and below(rng, 2):
            reverse(stops, routes, routes[NEXT, items + another], routes[PREVIOUS, items + another])
        elif one != another and at_long_legs and routes[NEXT, other] < items:
            other = routes[NEXT, other]
        following = routes[NEXT, seed]
        rearrange(stops, routes, TWO_OPT if one == another else SWAP_TAILS, seed, other, rng)
        for route in (one, another):
            bench.touched[route] = True
            _choose_poses(stops, trips, routes, bench, route)
            add_up(stops, trips, routes, bench.sums, route)
        seed = following if following < items else seed
    return seed


@inner_kernel
def _totals(stops: Stops, sums: Floats) -> tuple[float, float, float]:
    """Cost, and the load and seconds over the limits."""
    cost = overload = late_s = 0.0
    for route in range(sums.shape[1]):
        cost += sums[COST, route]
        overload += max(0.0, sums[LOAD, route] - stops.capacity - SLACK)
        late_s += max(0.0, sums[SECONDS, route] - stops.max_route_s - SLACK)
    return cost, overload, late_s


@inner_kernel
def adapted(price: float, too_often: bool, step: float) -> float:
    return min(price * step, 1e12) if too_often else max(price / step, 1e-6)


@inner_kernel
def _copy_sums(source: Floats, target: Floats) -> None:
    for row in range(4):
        for route in range(source.shape[1]):
            target[row, route] = source[row, route]


@kernel
def anneal(
    stops: Stops,
    trips: Trips,
    run: Annealing,
    bench: Bench,
    moves: int,
    hot: float,
    cold: float,
    rng: Rng,
    halt: Flags,
) -> None:
    """Items that are on no route yet are inserted first."""
    routes, sums, prices, items = run.routes, bench.sums, run.prices, len(trips.near)
    count = overloaded = late = 0
    for item in range(items):
        if routes[ROUTE, item] == UNSERVED:
            bench.removed[count] = item
            count += 1
    for route in range(len(bench.touched)):
        add_up(stops, trips, routes, sums, route)
    cost = overload = late_s = np.inf
    for move in range(moves + 1):
        if move > 0:
            seed = below(rng, items)
            if uniform(rng) < _REARRANGE:
                seed = _reconnect(stops, trips, routes, bench, seed, rng)
            count = ruin(stops, trips, routes, bench, seed, _MEAN_REMOVED, rng)
        recreate(stops, trips, routes, bench, prices if move else run.strict_prices, count, rng)
        for route in range(len(bench.touched)):
            if bench.touched[route]:
                bench.touched[route] = False
                _choose_poses(stops, trips, routes, bench, route)
                add_up(stops, trips, routes, sums, route)
        new_cost, new_overload, new_late_s = _totals(stops, sums)
        excess = new_overload + new_late_s
        if excess < run.best[1] or (excess == run.best[1] and new_cost < run.best[0]):
            run.best[0], run.best[1] = new_cost, excess
            copy_routes(routes, run.best_routes)
        worse = new_cost - cost + prices[LOAD] * (new_overload - overload)
        worse += prices[SECONDS] * (new_late_s - late_s)
        if worse < -hot * (cold / hot) ** (move / (moves + 1)) * math.log(1 - uniform(rng)):
            cost, overload, late_s = new_cost, new_overload, new_late_s
            copy_routes(routes, run.kept_routes)
            _copy_sums(sums, run.kept_sums)
        else:
            copy_routes(run.kept_routes, routes)
            _copy_sums(run.kept_sums, sums)
        overloaded += overload > 0
        late += late_s > 0
        if move % _PRICE_EVERY == _PRICE_EVERY - 1:
            prices[LOAD] = adapted(prices[LOAD], 2 * overloaded > _PRICE_EVERY, _PRICE_STEP)
            prices[SECONDS] = adapted(prices[SECONDS], 2 * late > _PRICE_EVERY, _PRICE_STEP)
            overloaded = late = 0
        if halt[0]:
            break
