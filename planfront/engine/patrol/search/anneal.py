"""Short routes for one period, by annealing over ruin and recreate.

After each change, dynamic programming gives every item on the routes that changed its best pose.
"""

from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.patrol.graph import Stops
from planfront.engine.patrol.paths import Trips
from planfront.engine.patrol.search.routes import (
    NEXT,
    POSE,
    PREVIOUS,
    ROUTE,
    SWAP_TAILS,
    TWO_OPT,
    UNSERVED,
    copy_routes,
    rearrange,
    reverse,
)
from planfront.engine.patrol.search.ruin_and_recreate import (
    COST,
    LOAD,
    SECONDS,
    SLACK,
    Scratch,
    add_up,
    choose_poses,
    recreate,
    ruin,
)
from planfront.engine.search.annealing import cooled, tolerated_loss
from planfront.engine.search.kernels import Rng, below, called_kernel, inner_kernel, kernel, uniform

_MEAN_REMOVED = 10.0
_REARRANGE = 0.2
_PRICE_EVERY, _PRICE_STEP = 100, 1.1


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


def new_annealing(routes: Ints, scratch: Scratch, prices: Floats) -> Annealing:
    best = np.full(2, np.inf)
    return Annealing(
        routes, routes.copy(), scratch.sums.copy(), routes.copy(), best, prices, 1e6 * prices
    )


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
def _reconnect(
    stops: Stops, trips: Trips, routes: Ints, scratch: Scratch, seed: int, rng: Rng
) -> int:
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
            scratch.touched[route] = True
            choose_poses(stops, trips, routes, scratch, route)
            add_up(stops, trips, routes, scratch.sums, route)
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
    scratch: Scratch,
    moves: int,
    hot: float,
    cold: float,
    rng: Rng,
    halt: Flags,
) -> None:
    """Items that are on no route yet are inserted first."""
    routes, sums, prices, items = run.routes, scratch.sums, run.prices, len(trips.near)
    count = overloaded = late = 0
    for item in range(items):
        if routes[ROUTE, item] == UNSERVED:
            scratch.removed[count] = item
            count += 1
    for route in range(len(scratch.touched)):
        add_up(stops, trips, routes, sums, route)
    cost = overload = late_s = np.inf
    for move in range(moves + 1):
        if move > 0:
            seed = below(rng, items)
            if uniform(rng) < _REARRANGE:
                seed = _reconnect(stops, trips, routes, scratch, seed, rng)
            count = ruin(stops, trips, routes, scratch, seed, _MEAN_REMOVED, rng)
        recreate(stops, trips, routes, scratch, prices if move else run.strict_prices, count, rng)
        for route in range(len(scratch.touched)):
            if scratch.touched[route]:
                scratch.touched[route] = False
                choose_poses(stops, trips, routes, scratch, route)
                add_up(stops, trips, routes, sums, route)
        new_cost, new_overload, new_late_s = _totals(stops, sums)
        excess = new_overload + new_late_s
        if excess < run.best[1] or (excess == run.best[1] and new_cost < run.best[0]):
            run.best[0], run.best[1] = new_cost, excess
            copy_routes(routes, run.best_routes)
        worse = new_cost - cost + prices[LOAD] * (new_overload - overload)
        worse += prices[SECONDS] * (new_late_s - late_s)
        if worse < tolerated_loss(cooled(hot, cold, move / (moves + 1)), rng):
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
