"""The routes of all periods with the path of every leg, and both objectives kept up to date.

A leg leaves a slot, and is numbered by its period and that slot. Changes can be undone back to
the last `keep`.
"""

from typing import NamedTuple

import numpy as np

from planfront.engine.kernels import called_kernel, inner_kernel, kernel
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.patrol.graph import DEPOT
from planfront.engine.patrol.paths import NO_WAY, Atlas
from planfront.engine.patrol.routes import NEXT, POSE, ROUTE, UNSERVED, copy_routes, link_after
from planfront.engine.patrol.strings import COST, LOAD, SECONDS, SLACK

ORIGIN, TARGET, ON_ROUTE, LENGTH, PATH = range(5)
"""The columns of `legs`. A leg that is not laid has the origin `LIFTED`."""
LIFTED = -1
REPEATS, GAPS = 1, 2
"""With `COST`, the entries of `totals`. A gap is a leg for which there is no path."""
END_OF_PERIOD = -1
"""In a snapshot, edges stand as they are and a pose as `-2 - pose`. The depot's ends a route."""

_OUTBOX = 24
_SAME_COST = 1e-6


class Rota(NamedTuple):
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


class Outbox(NamedTuple):
    """The plans found that no plan so far beats."""

    least_cost: Floats
    """For each number of repeats: the cheapest plan known with no more."""
    points: Floats
    sizes: Ints
    snapshots: Ints


def new_rota(
    routes: Ints, periods: int, vehicles: int, longest_path: int, link_uses: Ints, pair_uses: Ints
) -> Rota:
    count = periods * routes.shape[1]
    legs, kept_legs = np.zeros((2, count, PATH + longest_path), dtype=np.int32)
    legs[:, ORIGIN] = LIFTED
    return Rota(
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


def new_outbox(rota: Rota, most_repeats: int) -> Outbox:
    # Pages that are never written take no memory.
    snapshots = np.zeros((_OUTBOX, rota.legs.size), dtype=np.int32)
    return Outbox(
        np.full(most_repeats + 1, np.inf),
        np.zeros((_OUTBOX, 2)),
        np.zeros(_OUTBOX, np.int64),
        snapshots,
    )


@called_kernel
def book(atlas: Atlas, rota: Rota, leg: int, sign: int) -> None:
    """Count a leg in or out of everything that is summed."""
    graph, stops, row = atlas.graph, atlas.stops, rota.legs[leg]
    if row[ORIGIN] == LIFTED:
        return
    cost, seconds, repeats = stops.cost[row[TARGET]], stops.seconds[row[TARGET]], 0
    first_use = sign < 0
    for edge in row[PATH : PATH + max(row[LENGTH], 0)]:
        cost += graph.cost[edge]
        seconds += graph.seconds[edge]
        link = graph.link[edge]
        if link < len(rota.link_uses) - 1:
            repeats += rota.link_uses[link] > first_use
            rota.link_uses[link] += sign
    one, other = stops.item[row[ORIGIN]], stops.item[row[TARGET]]
    if row[ORIGIN] != DEPOT and row[TARGET] != DEPOT:
        repeats += rota.pair_uses[one, other] > first_use
        rota.pair_uses[one, other] += sign
    sums = rota.sums[leg // rota.routes.shape[2]]
    sums[LOAD, row[ON_ROUTE]] += sign * stops.demand[other]
    sums[SECONDS, row[ON_ROUTE]] += sign * seconds
    rota.totals[COST] += sign * cost
    rota.totals[REPEATS] += sign * repeats
    rota.totals[GAPS] += sign * (row[LENGTH] < 0)


@inner_kernel
def _copy_leg(source: Ints, target: Ints) -> None:
    for column in range(PATH + max(source[LENGTH], 0)):
        target[column] = source[column]


@inner_kernel
def _note_change(rota: Rota, leg: int) -> None:
    if not rota.has_changed[leg]:
        rota.has_changed[leg], rota.changed[rota.changed[-1]] = True, leg
        rota.changed[-1] += 1
        _copy_leg(rota.legs[leg], rota.kept_legs[leg])


@called_kernel
def lift(atlas: Atlas, rota: Rota, leg: int) -> None:
    if rota.legs[leg, ORIGIN] != LIFTED:
        _note_change(rota, leg)
        book(atlas, rota, leg, -1)
        rota.legs[leg, ORIGIN] = LIFTED


@inner_kernel
def ends_of(rota: Rota, leg: int) -> tuple[int, int]:
    """The poses that the routes want a leg between. The first is `LIFTED` if they want none."""
    period, slot = divmod(leg, rota.routes.shape[2])
    after = rota.routes[period, NEXT, slot]
    if rota.routes[period, ROUTE, slot] == UNSERVED or after == slot:
        return LIFTED, LIFTED
    return int(rota.routes[period, POSE, slot]), int(rota.routes[period, POSE, after])


@called_kernel
def lay(atlas: Atlas, rota: Rota, leg: int, path: Ints, length: int) -> None:
    _note_change(rota, leg)
    row, (period, slot) = rota.legs[leg], divmod(leg, rota.routes.shape[2])
    row[ORIGIN], row[TARGET] = ends_of(rota, leg)
    row[ON_ROUTE], row[LENGTH] = rota.routes[period, ROUTE, slot], length
    for at in range(length):
        row[PATH + at] = path[at]
    book(atlas, rota, leg, 1)


@called_kernel
def lift_outdated(atlas: Atlas, rota: Rota, period: int, queue: Ints, count: int) -> int:
    """After a period's routes have changed. Legs that must be laid join the queue."""
    slots = rota.routes.shape[2]
    for leg in range(period * slots, (period + 1) * slots):
        row, (origin, target) = rota.legs[leg], ends_of(rota, leg)
        if origin == LIFTED and row[ORIGIN] == LIFTED:
            continue
        if origin != row[ORIGIN] or target != row[TARGET]:
            lift(atlas, rota, leg)
            queue[count] = leg
            count += origin != LIFTED
        elif row[ON_ROUTE] != rota.routes[period, ROUTE, leg - period * slots]:
            lift(atlas, rota, leg)
            lay(atlas, rota, leg, row[PATH:], row[LENGTH])
    return count


@called_kernel
def keep(rota: Rota, period: int) -> None:
    for leg in rota.changed[: rota.changed[-1]]:
        rota.has_changed[leg] = False
    rota.changed[-1] = 0
    copy_routes(rota.routes[period], rota.kept_routes[period])


@called_kernel
def undo(atlas: Atlas, rota: Rota, period: int) -> None:
    for leg in rota.changed[: rota.changed[-1]]:
        book(atlas, rota, leg, -1)
        _copy_leg(rota.kept_legs[leg], rota.legs[leg])
        book(atlas, rota, leg, 1)
        rota.has_changed[leg] = False
    rota.changed[-1] = 0
    copy_routes(rota.kept_routes[period], rota.routes[period])


@inner_kernel
def excess(rota: Rota, row: int, limit: float) -> float:
    """The load or the seconds over the limit, on all routes."""
    total = 0.0
    if limit < np.inf:
        for period in range(len(rota.sums)):
            for value in rota.sums[period, row]:
                total += max(0.0, value - limit - SLACK)
    return total


@called_kernel
def judge(
    atlas: Atlas, rota: Rota, outbox: Outbox, prices: Floats, free_repeats: float
) -> tuple[float, bool, bool]:
    """Offer the plan to the outbox. Returns its score, and whether it is overloaded and late.

    `prices[COST]` is that of a repeat beyond the free ones.
    """
    cost, repeats = rota.totals[COST], rota.totals[REPEATS]
    overload = excess(rota, LOAD, atlas.stops.capacity)
    late_s = excess(rota, SECONDS, atlas.stops.max_route_s)
    level = min(int(repeats), len(outbox.least_cost) - 1)
    if overload + late_s + rota.totals[GAPS] == 0 and cost < outbox.least_cost[level] - _SAME_COST:
        _post(rota, outbox, level)
    score = cost + prices[COST] * max(0.0, repeats - free_repeats) + NO_WAY * rota.totals[GAPS]
    return score + prices[LOAD] * overload + prices[SECONDS] * late_s, overload > 0, late_s > 0


@inner_kernel
def _post(rota: Rota, outbox: Outbox, level: int) -> None:
    """In place of a plan that it beats, else in a free place, else of the most similar."""
    cost, repeats = rota.totals[COST], rota.totals[REPEATS]
    while level < len(outbox.least_cost) and outbox.least_cost[level] > cost:
        outbox.least_cost[level] = cost
        level += 1
    place, least = 0, np.inf
    for other in range(len(outbox.sizes)):
        if outbox.points[other, COST] >= cost and outbox.points[other, REPEATS] >= repeats:
            outbox.sizes[other] = 0
        apart = abs(outbox.points[other, REPEATS] - repeats) if outbox.sizes[other] else -1.0
        if apart < least:
            place, least = other, apart
    snapshot, size, slots = outbox.snapshots[place], 0, rota.routes.shape[2]
    for period in range(len(rota.routes)):
        for depot in range(slots - rota.sums.shape[2], slots):
            slot = depot
            while rota.routes[period, NEXT, depot] != depot:
                row = rota.legs[period * slots + slot]
                for at in range(row[LENGTH]):
                    snapshot[size + at] = row[PATH + at]
                size += row[LENGTH] + 1
                snapshot[size - 1], slot = -2 - row[TARGET], rota.routes[period, NEXT, slot]
                if slot == depot:
                    break
        snapshot[size] = END_OF_PERIOD
        size += 1
    outbox.sizes[place] = size
    outbox.points[place, COST], outbox.points[place, REPEATS] = cost, repeats


@kernel
def restore(atlas: Atlas, rota: Rota, empty: Ints, snapshot: Ints) -> None:
    for leg in range(len(rota.legs)):
        lift(atlas, rota, leg)
    # Rounding has built up in the sums.
    rota.totals[COST] = 0.0
    for period in range(len(rota.routes)):
        copy_routes(empty, rota.routes[period])
        for route in range(rota.sums.shape[2]):
            rota.sums[period, LOAD, route] = rota.sums[period, SECONDS, route] = 0.0
    items, slots = len(atlas.stops.demand) - 1, rota.routes.shape[2]
    period, slot, start = 0, items, 0
    for at in range(len(snapshot)):
        if snapshot[at] == END_OF_PERIOD:
            keep(rota, period)
            period, slot, start = period + 1, items, at + 1
        elif snapshot[at] < 0:
            pose, routes = -2 - snapshot[at], rota.routes[period]
            following = items + routes[ROUTE, slot] + 1
            if pose != DEPOT:
                following = atlas.stops.item[pose]
                link_after(routes, slot, following)
                routes[POSE, following] = pose
            lay(atlas, rota, period * slots + slot, snapshot[start:], at - start)
            slot, start = following, at + 1
