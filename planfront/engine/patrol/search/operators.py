"""The six removals and three insertions of the paper's ALNS, on the multigraph."""

from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.patrol.graph import DEPOT
from planfront.engine.patrol.paths import NO_WAY, PathNetwork, PathScratch, Singles, Trips
from planfront.engine.patrol.search.multigraph import Multigraph, entry_of
from planfront.engine.patrol.search.routes import (
    NEXT,
    POSE,
    PREVIOUS,
    ROUTE,
    UNSERVED,
    link_after,
    unlink,
)
from planfront.engine.patrol.search.ruin_and_recreate import (
    COST,
    LOAD,
    SECONDS,
    Scratch,
    added_excess,
    slots_near,
)
from planfront.engine.patrol.search.solution import Solution, book, ends_of, lay, lift_outdated
from planfront.engine.search.kernels import Rng, below, called_kernel, inner_kernel, uniform

RANDOM = 0
WORST, RELATED, SMALL, WHOLE_ROUTE, HISTORICAL = range(1, 6)
GREEDY, REGRET = 1, 2
REMOVALS, INSERTIONS = 6, 3

_NOISE = 0.2


class OperatorData(NamedTuple):
    trips: Trips
    multigraph: Multigraph
    path_scratch: PathScratch
    scratch: Scratch
    queue: Ints
    best_with_pair: Singles
    """The best score so far of a plan in which one item follows another."""
    prices: Floats
    rng: Rng


@called_kernel
def best_path(
    network: PathNetwork, solution: Solution, operator_data: OperatorData, origin: int, target: int
) -> tuple[float, int]:
    """What a new leg would add to the score, and where in the pool its path is."""
    graph, stops, pool = network.graph, network.stops, operator_data.multigraph.pool
    if origin == DEPOT and target == DEPOT:
        return 0.0, 0
    entry = entry_of(network, operator_data.multigraph, operator_data.path_scratch, origin, target)
    least, best, at, per_repeat = NO_WAY, 0, entry + 1, operator_data.prices[COST]
    for _ in range(pool[entry]):
        added = stops.cost[target]
        for edge in pool[at + 1 : at + 1 + pool[at]]:
            added += graph.cost[edge] + per_repeat * (solution.link_uses[graph.link[edge]] > 0)
        if added < least:
            least, best = added, at
        at += 1 + pool[at]
    return least + per_repeat * (
        solution.pair_uses[stops.item[origin], stops.item[target]] > 0
    ), best


@called_kernel
def lay_outdated(
    network: PathNetwork,
    solution: Solution,
    operator_data: OperatorData,
    period: int,
    at_random: bool,
) -> None:
    pool = operator_data.multigraph.pool
    for leg in operator_data.queue[
        : lift_outdated(network, solution, period, operator_data.queue, 0)
    ]:
        origin, target = ends_of(solution, leg)
        at = best_path(network, solution, operator_data, origin, target)[1]
        if at and at_random:
            at = operator_data.multigraph.entry[origin, target] + 1
            for _ in range(below(operator_data.rng, pool[at - 1])):
                at += 1 + pool[at]
        lay(network, solution, leg, pool[at + 1 :], pool[at] if at else -1)


@inner_kernel
def _noise(rng: Rng) -> float:
    return 1 + _NOISE * (2 * uniform(rng) - 1)


@inner_kernel
def _gain_of_removing(
    network: PathNetwork, solution: Solution, operator_data: OperatorData, period: int, item: int
) -> float:
    routes, first_leg = solution.routes[period], period * solution.routes.shape[2]
    before, pose = routes[PREVIOUS, item], routes[POSE, item]
    origin, target, gain = routes[POSE, before], routes[POSE, routes[NEXT, item]], 0.0
    for leg in (first_leg + before, first_leg + item):
        book(network, solution, leg, -1)
    for start, end, sign in ((origin, pose, 1), (pose, target, 1), (origin, target, -1)):
        gain += sign * best_path(network, solution, operator_data, int(start), int(end))[0]
    for leg in (first_leg + before, first_leg + item):
        book(network, solution, leg, 1)
    return gain


@called_kernel
def remove(
    network: PathNetwork,
    solution: Solution,
    operator_data: OperatorData,
    period: int,
    kind: int,
    wanted: int,
) -> int:
    """Take out the items with the highest keys. Returns how many are in `scratch.removed`."""
    routes, keys, rng, near = (
        solution.routes[period],
        operator_data.scratch.keys,
        operator_data.rng,
        operator_data.trips.near,
    )
    items = len(keys)
    seed = below(rng, items)
    for item in range(items):
        keys[item] = -np.inf
        if kind == RANDOM or (kind == WHOLE_ROUTE and routes[ROUTE, item] == routes[ROUTE, seed]):
            keys[item] = uniform(rng)
        elif kind == WORST:
            keys[item] = _gain_of_removing(network, solution, operator_data, period, item) * _noise(
                rng
            )
        elif kind == SMALL:
            keys[item] = -(network.stops.demand[item] + 1e-9) * _noise(rng)
        elif kind == HISTORICAL:
            before, after = min(routes[PREVIOUS, item], items), min(routes[NEXT, item], items)
            worst = max(
                operator_data.best_with_pair[before, item],
                operator_data.best_with_pair[item, after],
            )
            keys[item] = min(worst, NO_WAY) * _noise(rng)
    if kind == RELATED:
        for rank in range(near.shape[1]):
            keys[near[seed, rank]] = -rank * _noise(rng)
    count = 0
    while count < (near.shape[1] if kind == WHOLE_ROUTE else wanted):
        best = seed
        for item in range(items):
            if keys[item] > keys[best]:
                best = item
        if keys[best] == -np.inf:
            break
        unlink(routes, best)
        keys[best], operator_data.scratch.removed[count] = -np.inf, best
        count += 1
    lay_outdated(network, solution, operator_data, period, False)
    return count


@inner_kernel
def _best_place(
    network: PathNetwork, solution: Solution, operator_data: OperatorData, period: int, item: int
) -> tuple[float, float, int, int]:
    """The least that the item can add to the score, the next least, and its slot and pose."""
    stops, trips, routes, sums = (
        network.stops,
        operator_data.trips,
        solution.routes[period],
        solution.sums[period],
    )
    least, second, best_slot, best_pose = np.inf, np.inf, 0, 0
    for slot in operator_data.scratch.slots[
        : slots_near(trips, routes, operator_data.scratch.slots, item)
    ]:
        route, leg = routes[ROUTE, slot], period * routes.shape[1] + slot
        origin, target = int(routes[POSE, slot]), int(routes[POSE, routes[NEXT, slot]])
        overload = added_excess(sums[LOAD, route], stops.demand[item], stops.capacity)
        route_s = sums[SECONDS, route]
        book(network, solution, leg, -1)
        base = (
            operator_data.prices[LOAD] * overload
            - best_path(network, solution, operator_data, origin, target)[0]
        )
        for pose in range(stops.first_pose[item], stops.first_pose[item + 1]):
            added_s = trips.seconds[origin, pose] + trips.seconds[pose, target]
            added_s -= trips.seconds[origin, target]
            added = base + operator_data.prices[SECONDS] * added_excess(
                route_s, added_s, stops.max_route_s
            )
            # Paths are made only for the places that could win.
            if added + trips.cost[origin, pose] + trips.cost[pose, target] >= second:
                continue
            added += best_path(network, solution, operator_data, origin, pose)[0]
            added += best_path(network, solution, operator_data, pose, target)[0]
            added *= _noise(operator_data.rng)
            if added < least:
                least, second, best_slot, best_pose = added, least, slot, pose
            else:
                second = min(second, added)
        book(network, solution, leg, 1)
    return least, second, best_slot, best_pose


@called_kernel
def insert(
    network: PathNetwork,
    solution: Solution,
    operator_data: OperatorData,
    period: int,
    kind: int,
    count: int,
) -> None:
    """Put back the first `count` items of `scratch.removed`."""
    stops, routes, scratch, rng = (
        network.stops,
        solution.routes[period],
        operator_data.scratch,
        operator_data.rng,
    )
    for left in range(count, 0, -1):
        first = below(rng, count)
        most, chosen, slot, pose = -np.inf, -1, 0, 0
        for offset in range(count):
            item = scratch.removed[(first + offset) % count]
            if routes[ROUTE, item] != UNSERVED:
                continue
            if kind == RANDOM:
                chosen, pose = item, stops.first_pose[item]
                pose += below(rng, stops.first_pose[item + 1] - pose)
                slot = scratch.slots[
                    below(rng, slots_near(operator_data.trips, routes, scratch.slots, item))
                ]
                break
            least, second, own_slot, own_pose = _best_place(
                network, solution, operator_data, period, item
            )
            if second - least > most:
                most, chosen, slot, pose = second - least, item, own_slot, own_pose
            # Regret looks at every item for each that it inserts: too slow for a whole route.
            if kind == GREEDY or left > 12:
                break
        link_after(routes, slot, chosen)
        routes[POSE, chosen] = pose
        lay_outdated(network, solution, operator_data, period, kind == RANDOM)
