"""The six removals and three insertions of the paper's ALNS, on the multigraph."""

from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.patrol.paper.multigraph import Multigraph, entry_of
from planfront.engine.jobs.patrol.roads.service_graph import DEPOT
from planfront.engine.jobs.patrol.roads.tolled_paths import PathNetwork, PathScratch
from planfront.engine.jobs.patrol.search.solution import (
    LOAD,
    PER_REPEAT,
    SECONDS,
    Solution,
    book,
    ends_of,
    lay,
    lift_outdated,
)
from planfront.engine.model.arrays import Ints, Records, Singles
from planfront.engine.routing.model import NO_WAY, RoutingData
from planfront.engine.routing.pools import reset_pools, set_busy
from planfront.engine.routing.rules.limits import added_excess
from planfront.engine.routing.rules.listing import OVERLOAD, OVERTIME
from planfront.engine.routing.search.positions import list_far_positions, list_near_positions
from planfront.engine.routing.search.scratch import Scratch
from planfront.engine.routing.slots import UNSERVED, copy_slots, link_after, unlink
from planfront.engine.routing.solution import Routes
from planfront.engine.search.kernels import Rng, below, called_kernel, inner_kernel, uniform
from planfront.engine.search.references import by_reference

RANDOM = 0
WORST, RELATED, SMALL, WHOLE_ROUTE, HISTORICAL = range(1, 6)
GREEDY = 1
REMOVALS = 6
INSERTIONS = 3

_NOISE = 0.2
_MOST_ENDS = 128


@by_reference
class AlnsState(NamedTuple):
    data: RoutingData
    routes: Routes
    multigraph: Multigraph
    path_scratch: PathScratch
    scratch: Scratch
    queue: Ints
    best_with_pair: Singles
    """The best score so far of a plan in which one item follows another."""


@called_kernel
def best_path(
    network: PathNetwork, solution: Solution, state: AlnsState, origin: int, target: int
) -> tuple[float, int]:
    """What a new leg would add to the score, and where in the pool its path is."""
    graph = network.graph
    stops = network.stops
    pool = state.multigraph.pool
    if origin == DEPOT and target == DEPOT:
        return 0.0, 0
    entry = entry_of(network, state.multigraph, state.path_scratch, origin, target)
    least = NO_WAY
    best = 0
    at = entry + 1
    per_repeat = state.routes.prices[PER_REPEAT]
    for _ in range(pool[entry]):
        added = stops.cost[target]
        for edge in pool[at + 1 : at + 1 + pool[at]]:
            added += graph.cost[edge] + (
                per_repeat if solution.link_uses[graph.link[edge]] else 0.0
            )
        if added < least:
            least = added
            best = at
        at += 1 + pool[at]
    is_repeat = solution.pair_uses[stops.item[origin], stops.item[target]] > 0
    return least + (per_repeat if is_repeat else 0.0), best


@called_kernel
def lay_outdated(
    network: PathNetwork, solution: Solution, state: AlnsState, period: int, at_random: bool
) -> None:
    pool = state.multigraph.pool
    for leg in state.queue[: lift_outdated(network, solution, period, state.queue, 0)]:
        origin, target = ends_of(solution, leg)
        at = best_path(network, solution, state, origin, target)[1]
        if at and at_random:
            at = state.multigraph.entry[origin, target] + 1
            for _ in range(below(state.scratch.rng, pool[at - 1])):
                at += 1 + pool[at]
        lay(network, solution, leg, pool[at + 1 :], pool[at] if at else -1)


@inner_kernel
def _noise(rng: Rng) -> float:
    return 1 + _NOISE * (2 * uniform(rng) - 1)


@inner_kernel
def _gain_of_removing(
    network: PathNetwork, solution: Solution, state: AlnsState, period: int, item: int
) -> float:
    slots = solution.slots[period]
    first_leg = period * solution.slots.shape[1]
    before = slots[item].previous
    pose = slots[item].pose
    origin = slots[before].pose
    target = slots[slots[item].next].pose
    gain = 0.0
    for leg in (first_leg + before, first_leg + item):
        book(network, solution, leg, -1)
    for start, end, sign in ((origin, pose, 1), (pose, target, 1), (origin, target, -1)):
        gain += sign * best_path(network, solution, state, int(start), int(end))[0]
    for leg in (first_leg + before, first_leg + item):
        book(network, solution, leg, 1)
    return gain


@called_kernel
def remove(
    network: PathNetwork, solution: Solution, state: AlnsState, period: int, kind: int, wanted: int
) -> int:
    """Take out the items with the highest keys. Returns how many are in `scratch.removed`."""
    slots = solution.slots[period]
    keys = state.scratch.keys
    near = state.data.near
    rng = state.scratch.rng
    items = len(keys)
    seed = below(rng, items)
    for item in range(items):
        keys[item] = -np.inf
        if kind == RANDOM or (kind == WHOLE_ROUTE and slots[item].route == slots[seed].route):
            keys[item] = uniform(rng)
        elif kind == WORST:
            keys[item] = _gain_of_removing(network, solution, state, period, item) * _noise(rng)
        elif kind == SMALL:
            keys[item] = -(solution.demand[item] + 1e-9) * _noise(rng)
        elif kind == HISTORICAL:
            before = min(slots[item].previous, items)
            after = min(slots[item].next, items)
            worst = max(state.best_with_pair[before, item], state.best_with_pair[item, after])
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
        unlink(slots, best)
        keys[best] = -np.inf
        state.scratch.removed[count] = best
        count += 1
    lay_outdated(network, solution, state, period, False)
    return count


@called_kernel
def _list_places(slots: Records, state: AlnsState, item: int) -> int:
    """List the slots that an item might follow, as the router does. Returns how many there are."""
    data = state.data
    routes = state.routes
    copy_slots(slots, routes.slots)
    reset_pools(data, routes.pools)
    for depot in range(data.first_depot, len(data.nodes)):
        set_busy(data, routes.pools, depot, slots[depot].next != depot)
    positions = state.scratch.positions
    count = list_near_positions(data, routes, item, positions)
    return list_far_positions(data, routes, item, positions, count, _MOST_ENDS, state.scratch.rng)


@inner_kernel
def _best_place(
    network: PathNetwork, solution: Solution, state: AlnsState, period: int, item: int
) -> tuple[float, float, int, int]:
    """The least that the item can add to the score, the next least, and its slot and pose."""
    stops = network.stops
    data = state.data
    positions = state.scratch.positions
    slots = solution.slots[period]
    sums = solution.sums[period]
    prices = state.routes.prices
    least = np.inf
    second = np.inf
    best_slot = 0
    best_pose = 0
    for slot in positions[: _list_places(slots, state, item)]:
        route = slots[slot].route
        leg = period * len(slots) + slot
        origin = int(slots[slot].pose)
        target = int(slots[slots[slot].next].pose)
        overload = added_excess(
            sums[LOAD, route], solution.demand[item], solution.limits[LOAD, route]
        )
        route_s = sums[SECONDS, route]
        book(network, solution, leg, -1)
        base = prices[OVERLOAD] * overload - best_path(network, solution, state, origin, target)[0]
        for pose in range(stops.first_pose[item], stops.first_pose[item + 1]):
            added_s = data.seconds[0, origin, pose] + data.seconds[0, pose, target]
            added_s += stops.service_s[pose] - data.seconds[0, origin, target]
            added = base + prices[OVERTIME] * added_excess(route_s, added_s, data.max_trip_s)
            # Paths are made only for the places that could win.
            if added + data.distance[0, origin, pose] + data.distance[0, pose, target] >= second:
                continue
            added += best_path(network, solution, state, origin, pose)[0]
            added += best_path(network, solution, state, pose, target)[0]
            added *= _noise(state.scratch.rng)
            if added < least:
                second = least
                least = added
                best_slot = slot
                best_pose = pose
            else:
                second = min(second, added)
        book(network, solution, leg, 1)
    return least, second, best_slot, best_pose


@called_kernel
def insert(
    network: PathNetwork, solution: Solution, state: AlnsState, period: int, kind: int, count: int
) -> None:
    """Put back the first `count` items of `scratch.removed`."""
    stops = network.stops
    slots = solution.slots[period]
    scratch = state.scratch
    rng = scratch.rng
    for left in range(count, 0, -1):
        first = below(rng, count)
        most = -np.inf
        chosen = -1
        slot = 0
        pose = 0
        for offset in range(count):
            item = scratch.removed[(first + offset) % count]
            if slots[item].route != UNSERVED:
                continue
            if kind == RANDOM:
                chosen = item
                pose = stops.first_pose[item]
                pose += below(rng, stops.first_pose[item + 1] - pose)
                places = _list_places(slots, state, item)
                slot = scratch.positions[below(rng, places)]
                break
            least, second, own_slot, own_pose = _best_place(network, solution, state, period, item)
            if second - least > most:
                most = second - least
                chosen = item
                slot = own_slot
                pose = own_pose
            # Regret looks at every item for each that it inserts: too slow for a whole route.
            if kind == GREEDY or left > 12:
                break
        link_after(slots, slot, chosen)
        slots[chosen].pose = pose
        lay_outdated(network, solution, state, period, kind == RANDOM)
