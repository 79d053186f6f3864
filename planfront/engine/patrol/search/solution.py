"""The routes of all periods with the path of every leg, and both objectives kept up to date.

A leg leaves a slot, and is numbered by its period and that slot. Changes can be undone back to
the last `keep`.
"""

from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.patrol.graph import DEPOT, decode_pose, encode_pose
from planfront.engine.patrol.paths import NO_WAY, PathNetwork
from planfront.engine.patrol.search.routes import (
    NEXT,
    POSE,
    ROUTE,
    UNSERVED,
    copy_routes,
    link_after,
)
from planfront.engine.patrol.search.ruin_and_recreate import COST, LOAD, SECONDS, SLACK
from planfront.engine.search.kernels import called_kernel, inner_kernel, kernel

ORIGIN, TARGET, ON_ROUTE, LENGTH, PATH = range(5)
"""The columns of `legs`. A leg that is not laid has the origin `LIFTED`."""
LIFTED = -1
REPEATS, GAPS = 1, 2
"""With `COST`, the entries of `totals`. A gap is a leg for which there is no path."""
END_OF_PERIOD = -1
"""A snapshot lists edges and encoded poses. The depot's pose ends a route, and this a period."""

_ARCHIVE_SIZE = 24
_SAME_COST = 1e-6


class Solution(NamedTuple):
    routes: Ints
    legs: Ints
    sums: Floats
    """Load and seconds, by period and route."""
    link_uses: Ints
    pair_uses: Ints
    totals: Floats
    kept_routes: Ints
    kept_legs: Ints
    changed: Ints
    """The legs that differ from `kept_legs`. The last entry counts them."""
    has_changed: Flags


class KernelArchive(NamedTuple):
    """The plans found that no plan so far beats."""

    least_cost: Floats
    """For each number of repeats: the cheapest plan known with no more."""
    points: Floats
    sizes: Ints
    snapshots: Ints


def new_solution(
    routes: Ints, periods: int, vehicles: int, longest_path: int, link_uses: Ints, pair_uses: Ints
) -> Solution:
    count = periods * routes.shape[1]
    legs, kept_legs = np.zeros((2, count, PATH + longest_path), dtype=np.int32)
    legs[:, ORIGIN] = LIFTED
    return Solution(
        np.tile(routes, (periods, 1, 1)),
        legs,
        np.zeros((periods, 3, vehicles)),
        link_uses.copy(),
        pair_uses.copy(),
        np.zeros(3),
        np.tile(routes, (periods, 1, 1)),
        kept_legs,
        np.zeros(count + 1, dtype=np.int32),
        np.zeros(count, dtype=np.bool_),
    )


def new_archive(solution: Solution, most_repeats: int) -> KernelArchive:
    # Pages that are never written take no memory.
    snapshots = np.zeros((_ARCHIVE_SIZE, solution.legs.size), dtype=np.int32)
    return KernelArchive(
        np.full(most_repeats + 1, np.inf),
        np.zeros((_ARCHIVE_SIZE, 2)),
        np.zeros(_ARCHIVE_SIZE, np.int64),
        snapshots,
    )


@called_kernel
def book(network: PathNetwork, solution: Solution, leg: int, sign: int) -> None:
    """Count a leg in or out of everything that is summed."""
    graph, stops, row = network.graph, network.stops, solution.legs[leg]
    if row[ORIGIN] == LIFTED:
        return
    cost, seconds, repeats = stops.cost[row[TARGET]], stops.seconds[row[TARGET]], 0
    first_use = sign < 0
    for edge in row[PATH : PATH + max(row[LENGTH], 0)]:
        cost += graph.cost[edge]
        seconds += graph.seconds[edge]
        link = graph.link[edge]
        if link < len(solution.link_uses) - 1:
            repeats += solution.link_uses[link] > first_use
            solution.link_uses[link] += sign
    one, other = stops.item[row[ORIGIN]], stops.item[row[TARGET]]
    if row[ORIGIN] != DEPOT and row[TARGET] != DEPOT:
        repeats += solution.pair_uses[one, other] > first_use
        solution.pair_uses[one, other] += sign
    sums = solution.sums[leg // solution.routes.shape[2]]
    sums[LOAD, row[ON_ROUTE]] += sign * stops.demand[other]
    sums[SECONDS, row[ON_ROUTE]] += sign * seconds
    solution.totals[COST] += sign * cost
    solution.totals[REPEATS] += sign * repeats
    solution.totals[GAPS] += sign * (row[LENGTH] < 0)


@inner_kernel
def _copy_leg(source: Ints, target: Ints) -> None:
    for column in range(PATH + max(source[LENGTH], 0)):
        target[column] = source[column]


@inner_kernel
def _note_change(solution: Solution, leg: int) -> None:
    if not solution.has_changed[leg]:
        solution.has_changed[leg], solution.changed[solution.changed[-1]] = True, leg
        solution.changed[-1] += 1
        _copy_leg(solution.legs[leg], solution.kept_legs[leg])


@called_kernel
def lift(network: PathNetwork, solution: Solution, leg: int) -> None:
    if solution.legs[leg, ORIGIN] != LIFTED:
        _note_change(solution, leg)
        book(network, solution, leg, -1)
        solution.legs[leg, ORIGIN] = LIFTED


@inner_kernel
def ends_of(solution: Solution, leg: int) -> tuple[int, int]:
    """The poses that the routes want a leg between. The first is `LIFTED` if they want none."""
    period, slot = divmod(leg, solution.routes.shape[2])
    after = solution.routes[period, NEXT, slot]
    if solution.routes[period, ROUTE, slot] == UNSERVED or after == slot:
        return LIFTED, LIFTED
    return int(solution.routes[period, POSE, slot]), int(solution.routes[period, POSE, after])


@called_kernel
def lay(network: PathNetwork, solution: Solution, leg: int, path: Ints, length: int) -> None:
    _note_change(solution, leg)
    row, (period, slot) = solution.legs[leg], divmod(leg, solution.routes.shape[2])
    row[ORIGIN], row[TARGET] = ends_of(solution, leg)
    row[ON_ROUTE], row[LENGTH] = solution.routes[period, ROUTE, slot], length
    for at in range(length):
        row[PATH + at] = path[at]
    book(network, solution, leg, 1)


@called_kernel
def lift_outdated(
    network: PathNetwork, solution: Solution, period: int, queue: Ints, count: int
) -> int:
    """After a period's routes have changed. Legs that must be laid join the queue."""
    slots = solution.routes.shape[2]
    for leg in range(period * slots, (period + 1) * slots):
        row, (origin, target) = solution.legs[leg], ends_of(solution, leg)
        if origin == LIFTED and row[ORIGIN] == LIFTED:
            continue
        if origin != row[ORIGIN] or target != row[TARGET]:
            lift(network, solution, leg)
            queue[count] = leg
            count += origin != LIFTED
        elif row[ON_ROUTE] != solution.routes[period, ROUTE, leg - period * slots]:
            lift(network, solution, leg)
            lay(network, solution, leg, row[PATH:], row[LENGTH])
    return count


@called_kernel
def keep(solution: Solution, period: int) -> None:
    for leg in solution.changed[: solution.changed[-1]]:
        solution.has_changed[leg] = False
    solution.changed[-1] = 0
    copy_routes(solution.routes[period], solution.kept_routes[period])


@called_kernel
def undo(network: PathNetwork, solution: Solution, period: int) -> None:
    for leg in solution.changed[: solution.changed[-1]]:
        book(network, solution, leg, -1)
        _copy_leg(solution.kept_legs[leg], solution.legs[leg])
        book(network, solution, leg, 1)
        solution.has_changed[leg] = False
    solution.changed[-1] = 0
    copy_routes(solution.kept_routes[period], solution.routes[period])


@inner_kernel
def excess(solution: Solution, row: int, limit: float) -> float:
    """The load or the seconds over the limit, on all routes."""
    total = 0.0
    if limit < np.inf:
        for period in range(len(solution.sums)):
            for value in solution.sums[period, row]:
                total += max(0.0, value - limit - SLACK)
    return total


@called_kernel
def judge(
    network: PathNetwork,
    solution: Solution,
    found: KernelArchive,
    prices: Floats,
    free_repeats: float,
) -> tuple[float, bool, bool]:
    """Offer the plan to the archive. Returns its score, and whether it is overloaded and late.

    `prices[COST]` is that of a repeat beyond the free ones.
    """
    cost, repeats = solution.totals[COST], solution.totals[REPEATS]
    overload = excess(solution, LOAD, network.stops.capacity)
    late_s = excess(solution, SECONDS, network.stops.max_route_s)
    level = min(int(repeats), len(found.least_cost) - 1)
    if (
        overload + late_s + solution.totals[GAPS] == 0
        and cost < found.least_cost[level] - _SAME_COST
    ):
        _post(solution, found, level)
    score = cost + prices[COST] * max(0.0, repeats - free_repeats) + NO_WAY * solution.totals[GAPS]
    return score + prices[LOAD] * overload + prices[SECONDS] * late_s, overload > 0, late_s > 0


@inner_kernel
def _post(solution: Solution, found: KernelArchive, level: int) -> None:
    """In place of a plan that it beats, else in a free place, else of the most similar."""
    cost, repeats = solution.totals[COST], solution.totals[REPEATS]
    while level < len(found.least_cost) and found.least_cost[level] > cost:
        found.least_cost[level] = cost
        level += 1
    place, least = 0, np.inf
    for other in range(len(found.sizes)):
        if found.points[other, COST] >= cost and found.points[other, REPEATS] >= repeats:
            found.sizes[other] = 0
        apart = abs(found.points[other, REPEATS] - repeats) if found.sizes[other] else -1.0
        if apart < least:
            place, least = other, apart
    snapshot, size, slots = found.snapshots[place], 0, solution.routes.shape[2]
    for period in range(len(solution.routes)):
        for depot in range(slots - solution.sums.shape[2], slots):
            slot = depot
            while solution.routes[period, NEXT, depot] != depot:
                row = solution.legs[period * slots + slot]
                for at in range(row[LENGTH]):
                    snapshot[size + at] = row[PATH + at]
                size += row[LENGTH] + 1
                snapshot[size - 1], slot = (
                    encode_pose(row[TARGET]),
                    solution.routes[period, NEXT, slot],
                )
                if slot == depot:
                    break
        snapshot[size] = END_OF_PERIOD
        size += 1
    found.sizes[place] = size
    found.points[place, COST], found.points[place, REPEATS] = cost, repeats


@kernel
def restore(network: PathNetwork, solution: Solution, empty: Ints, snapshot: Ints) -> None:
    for leg in range(len(solution.legs)):
        lift(network, solution, leg)
    # Rounding has built up in the sums.
    solution.totals[COST] = 0.0
    for period in range(len(solution.routes)):
        copy_routes(empty, solution.routes[period])
        for route in range(solution.sums.shape[2]):
            solution.sums[period, LOAD, route] = solution.sums[period, SECONDS, route] = 0.0
    items, slots = len(network.stops.demand) - 1, solution.routes.shape[2]
    period, slot, start = 0, items, 0
    for at in range(len(snapshot)):
        if snapshot[at] == END_OF_PERIOD:
            keep(solution, period)
            period, slot, start = period + 1, items, at + 1
        elif snapshot[at] < 0:
            pose, routes = decode_pose(snapshot[at]), solution.routes[period]
            following = items + routes[ROUTE, slot] + 1
            if pose != DEPOT:
                following = network.stops.item[pose]
                link_after(routes, slot, following)
                routes[POSE, following] = pose
            lay(network, solution, period * slots + slot, snapshot[start:], at - start)
            slot, start = following, at + 1
