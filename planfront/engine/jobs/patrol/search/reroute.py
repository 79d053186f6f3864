"""The moves of `auto`: change a few stops, and lay their legs anew where repeats cost least."""

from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.patrol.paper.neighbourhoods import NEIGHBOURHOODS, rearrange
from planfront.engine.jobs.patrol.roads.tolled_paths import (
    METRES,
    NO_TARGET,
    WEIGHT,
    PathNetwork,
    PathScratch,
    Toll,
    explore,
)
from planfront.engine.jobs.patrol.search.clock import Clock, retime, undo_retiming
from planfront.engine.jobs.patrol.search.solution import (
    COST,
    FORGONE,
    LIFTED,
    ORIGIN,
    PER_REPEAT,
    REPEATS,
    Solution,
    book,
    judge,
    keep,
    lay_tolled,
    lift,
    lift_outdated,
    total_surcharge,
    undo,
)
from planfront.engine.model.arrays import Flags, Ints
from planfront.engine.routing.halts import count_halts
from planfront.engine.routing.measuring import measure_all
from planfront.engine.routing.model import ANY_TYPE, NO_LIMIT, NO_VEHICLE, NO_WAY, RoutingData
from planfront.engine.routing.rules.listing import OVERLOAD, OVERTIME
from planfront.engine.routing.search.recreate import recreate
from planfront.engine.routing.search.ruin import ruin
from planfront.engine.routing.search.scratch import Scratch
from planfront.engine.routing.solution import Routes, untouch_all
from planfront.engine.search.annealing import cooled, repriced, tolerated_loss
from planfront.engine.search.archive import KernelArchive
from planfront.engine.search.kernels import Rng, below, inner_kernel, kernel, uniform
from planfront.engine.search.references import by_reference

_MEASURED_ENTRIES = 64
_CLOSE = 8
_MOST_DETOUR = 3.0
_MEAN_REMOVED = 3.0
_PRICE_EVERY = 20
_PRICE_STEP = 1.3
# A move is of the first kind whose number is above a draw, and else only lays legs anew.
_RECREATE = 3
_REARRANGE = 5
_TURN = 6
_KINDS = 8


@kernel
def price_trips(
    network: PathNetwork,
    solution: Solution,
    path_scratch: PathScratch,
    period: int,
    variant: int,
    per_repeat: float,
    plain: RoutingData,
    priced: RoutingData,
    halt: Flags,
) -> None:
    """What each trip would cost a period, given the others. Far trips are estimated from near."""
    stops = network.stops
    width = solution.slots.shape[1]
    toll = Toll(solution.link_uses, network.is_closed[variant], per_repeat, 0.0, 0.0)
    for leg in range(period * width, (period + 1) * width):
        book(network, solution, leg, -1)
    for origin in range(len(stops.item)):
        if halt[0]:
            break
        most = len(stops.item) if origin < stops.first_pose[0] else _MEASURED_ENTRIES
        radius = explore(network, path_scratch, toll, stops.leave[origin], NO_TARGET, most)
        row = priced.distance[variant, origin]
        row_s = priced.seconds[variant, origin]
        with_toll = 1e-9
        without = 1e-9
        shortest = plain.distance[variant, origin]
        shortest_s = plain.seconds[variant, origin]
        for target in range(len(row)):
            label = path_scratch.label[stops.enter[target]]
            row[target] = -1
            is_reached = path_scratch.stamp[stops.enter[target]] == path_scratch.stamp[-1]
            if is_reached and label[WEIGHT] <= radius and shortest[target] < NO_LIMIT:
                row[target] = label[WEIGHT] + stops.cost[target]
                with_toll = with_toll + row[target]
                without = without + shortest[target]
                if plain.is_timed:
                    metres = label[METRES] + stops.metres[target]
                    detour = (metres + 1e-9) / (plain.metres[variant, origin, target] + 1e-9)
                    row_s[target] = shortest_s[target] * min(detour, _MOST_DETOUR)
        for target in range(len(row)):
            if row[target] < 0:
                row[target] = min(NO_WAY, max(radius, shortest[target] * with_toll / without))
            if solution.pair_uses[stops.site[origin], stops.site[target]] > 0:
                row[target] += per_repeat
    for depot in range(stops.first_pose[0]):
        priced.distance[variant, depot, depot] = 0
        priced.seconds[variant, depot, depot] = 0
    for leg in range(period * width, (period + 1) * width):
        book(network, solution, leg, 1)


@inner_kernel
def _lift_nearby(
    network: PathNetwork,
    solution: Solution,
    near: Ints,
    queue: Ints,
    count: int,
    legs: int,
    periods: tuple[int, int],
    rng: Rng,
) -> int:
    """Legs into and out of the nearest items, in this range of periods."""
    for _ in range(legs):
        period = periods[0] + below(rng, periods[1] - periods[0])
        slot = near[below(rng, 1 + below(rng, len(near)))]
        if below(rng, 2):
            slot = solution.slots[period, slot].previous
        leg = period * solution.slots.shape[1] + slot
        if solution.legs[leg, ORIGIN] != LIFTED:
            lift(network, solution, leg)
            queue[count] = leg
            count += 1
    return count


class Aim(NamedTuple):
    """What one run of `reroute` is after, and for how long."""

    period: int
    free_repeats: float
    most_per_second: float
    """The highest toll on a path's time."""
    moves: int
    hot: float
    cold: float


@by_reference
class Memory(NamedTuple):
    """One thread's, for its moves."""

    paths: PathScratch
    scratch: Scratch
    queue: Ints
    found: KernelArchive


@inner_kernel
def _change_stops(
    data: RoutingData, routes: Routes, scratch: Scratch, seed: int, kind: int
) -> None:
    slots = routes.slots
    rng = scratch.rng
    node = data.nodes[seed]
    if kind < _RECREATE:
        measure_all(data, routes)
        untouch_all(routes)
        count = ruin(data, routes, scratch, seed, _MEAN_REMOVED, 0)
        recreate(data, routes, scratch, count, NO_VEHICLE)
    elif kind < _REARRANGE:
        other = data.near[seed, below(rng, min(_CLOSE, data.near.shape[1]))]
        is_free = max(node.vehicle_type, data.nodes[other].vehicle_type) == ANY_TYPE
        if slots[other].route == slots[seed].route or (is_free and slots[other].route >= 0):
            rearrange(data, slots, below(rng, NEIGHBOURHOODS), seed, other, rng)
    else:
        slots[seed].pose = node.first_pose + below(rng, node.pose_count)
    for route in range(len(data.vehicles) if data.has_halts else 0):
        count_halts(data, slots, route)


@kernel
def reroute(
    network: PathNetwork,
    data: RoutingData,
    routes: Routes,
    solution: Solution,
    memory: Memory,
    clock: Clock | None,
    seeds: Ints,
    aim: Aim,
    halt: Flags,
) -> None:
    """Anneal one period's routes, and the legs of all. Outdated legs are laid first.

    `routes` stands on the slots of that period, and moves begin at the items `seeds`. On the clock
    the other periods stay as they are, because their times shape this one's windows.
    """
    period, free_repeats, most_per_second, moves, hot, cold = aim
    prices = routes.prices
    rng = memory.scratch.rng
    queue = memory.queue
    found = memory.found
    score = np.inf
    is_overloaded = is_late = False
    periods = (0, len(solution.slots)) if clock is None else (period, period + 1)
    for move in range(moves + 1):
        seed = seeds[below(rng, len(seeds))]
        kind = below(rng, _KINDS)
        extra_legs = below(rng, 3)
        near = data.near[seed, :_CLOSE]
        if move == 0:
            extra_legs = 0
        elif kind < _TURN:
            _change_stops(data, routes, memory.scratch, seed, kind)
        else:
            extra_legs = 1 + below(rng, 5)
        count = 0
        for changed in range(len(solution.slots)):
            if move == 0 or changed == period:
                count = lift_outdated(network, solution, changed, queue, count)
        count = _lift_nearby(network, solution, near, queue, count, extra_legs, periods, rng)
        allowed = score + tolerated_loss(cooled(hot, cold, move / (moves + 1)), rng)
        # A quicker way may be the only one that fits a route's time.
        per_second = most_per_second * uniform(rng) ** 3 if move and not below(rng, 4) else 0.0
        # A toll that varies finds the paths that lie between those of round prices.
        per_repeat = prices[PER_REPEAT] * (
            4 ** (2 * uniform(rng) - 1) if move and below(rng, 2) else 1.0
        )
        # The surcharges are known only at the end, so any that add to the cost are left out.
        least_surcharge = min(solution.totals[FORGONE], total_surcharge(solution))
        while count > 0:
            repeats = max(0, solution.totals[REPEATS] - free_repeats)
            so_far = solution.totals[COST] + least_surcharge + prices[PER_REPEAT] * repeats
            if so_far > allowed and count > 1:
                break
            at = below(rng, count)
            count -= 1
            leg = queue[at]
            queue[at] = queue[count]
            tolls = per_repeat, per_second
            lay_tolled(network, solution, memory.paths, leg, solution.link_uses, tolls)
        new_score = np.inf
        overloaded = False
        late = False
        if count == 0:
            if clock is not None:
                retime(network, solution, data, routes, clock, period, move == 0, rng)
            new_score, overloaded, late = judge(solution, found, prices, free_repeats)
        if new_score <= allowed:
            score = new_score
            is_overloaded = overloaded
            is_late = late
            for changed in range(len(solution.slots)):
                if move == 0 or changed == period:
                    keep(solution, changed)
        else:
            undo(network, solution, period)
            if clock is not None:  # noqa: SIM102
                if count == 0:  # numba drops the branch above only if it stands alone.
                    undo_retiming(solution, clock, period)
        if move % _PRICE_EVERY == _PRICE_EVERY - 1 and (is_overloaded or is_late):
            if is_overloaded:
                prices[OVERLOAD] = repriced(prices[OVERLOAD], True, _PRICE_STEP)
            if is_late:
                prices[OVERTIME] = repriced(prices[OVERTIME], True, _PRICE_STEP)
            score = judge(solution, found, prices, free_repeats)[0]
        if halt[0]:
            break


@kernel
def lay_along(
    network: PathNetwork,
    solution: Solution,
    scratch: PathScratch,
    leg: int,
    avoided: Ints,
    per_link: float,
) -> None:
    """Lay a leg that has no path yet, on other links than the avoided if it can."""
    lay_tolled(network, solution, scratch, leg, avoided, (per_link, 0.0))
