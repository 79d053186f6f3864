"""The routes of all periods with the path of every leg, and both objectives kept up to date.

A leg leaves a slot, and is numbered by its period and that slot. Changes can be undone back to
the last `keep`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.patrol.roads.tolled_paths import (
    DIRECT,
    PathNetwork,
    PathScratch,
    Toll,
    find_path,
    reload_edge,
)
from planfront.engine.jobs.patrol.snapshot import END_OF_PERIOD, decode_pose, encode_pose
from planfront.engine.model.arrays import Flags, Floats, Ints, Records
from planfront.engine.routing.halts import RELOAD
from planfront.engine.routing.model import NO_WAY, RoutingData
from planfront.engine.routing.rules.limits import excess
from planfront.engine.routing.rules.listing import OVERLOAD, OVERTIME, RULE_COUNT
from planfront.engine.routing.slots import UNSERVED, copy_slots, empty_slots, link_after
from planfront.engine.search.archive import REFUSED, KernelArchive, admit
from planfront.engine.search.kernels import called_kernel, inner_kernel, kernel, signed
from planfront.engine.search.references import by_reference

ORIGIN, TARGET, ON_ROUTE, RELOADS, LENGTH, PATH = range(6)
"""The columns of `legs`. A leg that is not laid has the origin `LIFTED`."""
LIFTED = -1
COST, REPEATS, GAPS, FORGONE = range(4)
"""The entries of `totals`. A gap is a leg for which there is no path, and the last entry has the
prizes of what is left out."""
LOAD, SECONDS, LATE, SURCHARGE = range(4)
"""The rows of `sums`. The clock sets the last two: how far a route is from keeping its other rules,
and what it costs beyond its edges, as in rush hours or in money."""
PER_REPEAT = RULE_COUNT
"""The price of a repeat follows those of the router's soft rules."""


@by_reference
class Solution(NamedTuple):
    slots: Records
    legs: Ints
    sums: Floats
    """By period, row and route."""
    link_uses: Ints
    pair_uses: Ints
    totals: Floats
    kept_slots: Records
    kept_legs: Ints
    changed: Ints
    """The legs that differ from `kept_legs`. The last entry counts them."""
    has_changed: Flags
    vehicles: Records
    """By period and route."""
    demand: Floats
    limits: Floats
    """On the first three rows of `sums`, by route."""
    found_times: Floats
    """On the clock, by row of the archive and period: `at_s`, and then the surcharges."""


def new_solution(
    of_periods: Sequence[RoutingData],
    longest_path: int,
    link_uses: Ints,
    pair_uses: Ints,
    timed_plans: int,
) -> Solution:
    data = of_periods[0]
    periods = len(of_periods)
    slots = np.array(list(map(empty_slots, of_periods)))
    demand = np.zeros(len(pair_uses))
    demand[: data.visits] = data.nodes.load[: data.visits]
    count = periods * len(data.nodes)
    legs, kept_legs = np.zeros((2, count, PATH + longest_path), dtype=np.int32)
    legs[:, ORIGIN] = LIFTED
    fleet = len(data.vehicles)
    return Solution(
        slots.view(np.recarray),
        legs,
        np.zeros((periods, 4, fleet)),
        link_uses.copy(),
        pair_uses.copy(),
        np.zeros(4),
        slots.copy().view(np.recarray),
        kept_legs,
        np.zeros(count + 1, dtype=np.int32),
        np.zeros(count, dtype=np.bool_),
        np.array([one.vehicles for one in of_periods]).view(np.recarray),
        demand,
        np.array([data.vehicles.capacity, np.full(fleet, data.max_trip_s), np.zeros(fleet)]),
        np.zeros((timed_plans, periods, len(data.nodes) + fleet)),
    )


@called_kernel
def book(network: PathNetwork, solution: Solution, leg: int, sign: int) -> None:
    """Count a leg in or out of everything that is summed."""
    graph = network.graph
    stops = network.stops
    row = solution.legs[leg]
    if row[ORIGIN] == LIFTED:
        return
    cost = stops.cost[row[TARGET]]
    repeats = 0
    seconds = stops.seconds[row[TARGET]] + stops.service_s[row[TARGET]]
    first_use = sign < 0
    for edge in row[PATH : PATH + max(row[LENGTH], 0)]:
        cost += graph.cost[edge]
        seconds += graph.seconds[edge]
        link = graph.link[edge]
        if link < len(solution.link_uses) - 1:
            repeats += solution.link_uses[link] > first_use
            solution.link_uses[link] += sign
    one = stops.site[row[ORIGIN]]
    other = stops.site[row[TARGET]]
    if min(row[ORIGIN], row[TARGET]) >= stops.first_pose[0]:
        repeats += solution.pair_uses[one, other] > first_use
        solution.pair_uses[one, other] += sign
    sums = solution.sums[leg // solution.slots.shape[1]]
    sums[LOAD, row[ON_ROUTE]] += sign * solution.demand[other]
    sums[SECONDS, row[ON_ROUTE]] += sign * seconds
    solution.totals[COST] += sign * cost
    solution.totals[REPEATS] += sign * repeats
    if row[LENGTH] < 0:
        solution.totals[GAPS] += sign


@inner_kernel
def _copy_leg(source: Ints, target: Ints) -> None:
    for column in range(PATH + max(source[LENGTH], 0)):
        target[column] = source[column]


@inner_kernel
def _note_change(solution: Solution, leg: int) -> None:
    if not solution.has_changed[leg]:
        solution.has_changed[leg] = True
        solution.changed[solution.changed[-1]] = leg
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
    period, slot = divmod(leg, solution.slots.shape[1])
    after = solution.slots[period, slot].next
    if solution.slots[period, slot].route == UNSERVED or after == slot:
        return LIFTED, LIFTED
    return signed(solution.slots[period, slot].pose), signed(solution.slots[period, after].pose)


@called_kernel
def lay(network: PathNetwork, solution: Solution, leg: int, path: Ints, length: int) -> None:
    _note_change(solution, leg)
    row = solution.legs[leg]
    period, slot = divmod(leg, solution.slots.shape[1])
    row[ORIGIN], row[TARGET] = ends_of(solution, leg)
    row[ON_ROUTE] = solution.slots[period, slot].route
    row[RELOADS] = solution.slots[period, slot].halts & RELOAD
    row[LENGTH] = length
    for at in range(length):
        row[PATH + at] = path[at]
    book(network, solution, leg, 1)


@called_kernel
def lay_tolled(
    network: PathNetwork,
    solution: Solution,
    scratch: PathScratch,
    leg: int,
    uses: Ints,
    tolls: tuple[float, float],
) -> None:
    """Lay a leg that has no path. The tolls are for each link in `uses`, and for each second."""
    period, number = divmod(leg, solution.slots.shape[1])
    slot = solution.slots[period, number]
    vehicle = solution.vehicles[period, slot.route]
    toll = Toll(uses, network.is_closed[vehicle.profile], tolls[0], 0.0, tolls[1])
    origin, target = ends_of(solution, leg)
    depot = signed(vehicle.reload_pose) if slot.halts & RELOAD else DIRECT
    lay(
        network,
        solution,
        leg,
        scratch.path,
        find_path(network, scratch, toll, origin, target, depot),
    )


@inner_kernel
def _is_same_way(solution: Solution, period: int, row: Ints, slot: Records) -> bool:
    """Whether the path of a leg between the same poses suits the slot that it now leaves."""
    if row[RELOADS] != slot.halts & RELOAD:
        return False
    was = solution.vehicles[period, row[ON_ROUTE]]
    now = solution.vehicles[period, slot.route]
    return was.profile == now.profile and (was.reload_pose == now.reload_pose or not row[RELOADS])


@called_kernel
def lift_outdated(
    network: PathNetwork, solution: Solution, period: int, queue: Ints, count: int
) -> int:
    """Remove the legs that a period's changed routes no longer use, and queue the new ones."""
    width = solution.slots.shape[1]
    for leg in range(period * width, (period + 1) * width):
        row = solution.legs[leg]
        origin, target = ends_of(solution, leg)
        if origin == LIFTED and row[ORIGIN] == LIFTED:
            continue
        slot = solution.slots[period, leg - period * width]
        has_moved = origin != row[ORIGIN] or target != row[TARGET]
        if has_moved or not _is_same_way(solution, period, row, slot):
            lift(network, solution, leg)
            queue[count] = leg
            count += origin != LIFTED
        elif row[ON_ROUTE] != slot.route:
            lift(network, solution, leg)
            lay(network, solution, leg, row[PATH:], row[LENGTH])
    return count


@called_kernel
def keep(solution: Solution, period: int) -> None:
    for leg in solution.changed[: solution.changed[-1]]:
        solution.has_changed[leg] = False
    solution.changed[-1] = 0
    copy_slots(solution.slots[period], solution.kept_slots[period])


@called_kernel
def undo(network: PathNetwork, solution: Solution, period: int) -> None:
    for leg in solution.changed[: solution.changed[-1]]:
        book(network, solution, leg, -1)
        _copy_leg(solution.kept_legs[leg], solution.legs[leg])
        book(network, solution, leg, 1)
        solution.has_changed[leg] = False
    solution.changed[-1] = 0
    copy_slots(solution.kept_slots[period], solution.slots[period])


@inner_kernel
def _total_excess(solution: Solution, row: int) -> float:
    """What a row of `sums` has over its limits, on all routes."""
    total = 0.0
    for period in range(len(solution.sums)):
        for route in range(solution.sums.shape[2]):
            total += excess(solution.sums[period, row, route], solution.limits[row, route])
    return total


@inner_kernel
def total_surcharge(solution: Solution) -> float:
    total = solution.totals[FORGONE]
    for period in range(len(solution.sums) if len(solution.found_times) else 0):
        for surcharge in solution.sums[period, SURCHARGE]:
            total += surcharge
    return total


@called_kernel
def judge(
    solution: Solution, found: KernelArchive, prices: Floats, free_repeats: float
) -> tuple[float, bool, bool]:
    """Offer the plan to the archive. Returns its score, and whether it is overloaded and late."""
    cost = solution.totals[COST] + total_surcharge(solution)
    repeats = solution.totals[REPEATS]
    gaps = solution.totals[GAPS]
    overload = _total_excess(solution, LOAD)
    late_s = _total_excess(solution, SECONDS)
    if len(solution.found_times):
        late_s += _total_excess(solution, LATE)
    row = admit(found, cost, repeats) if overload + late_s + gaps == 0 else REFUSED
    if row != REFUSED:
        _write_snapshot(solution, found.plans[row])
        _write_times(solution, row)
    score = cost + prices[PER_REPEAT] * max(0.0, repeats - free_repeats) + NO_WAY * gaps
    return score + prices[OVERLOAD] * overload + prices[OVERTIME] * late_s, overload > 0, late_s > 0


@inner_kernel
def _write_snapshot(solution: Solution, numbers: Ints) -> None:
    """Write a snapshot after the first number, which says where it ends."""
    end = 1
    width = solution.slots.shape[1]
    for period in range(len(solution.slots)):
        for depot in range(width - solution.sums.shape[2], width):
            slot = depot
            if solution.slots[period, depot].next == depot:
                numbers[end] = encode_pose(signed(solution.slots[period, depot].pose))
                end += 1
            while solution.slots[period, depot].next != depot:
                row = solution.legs[period * width + slot]
                for at in range(row[LENGTH]):
                    numbers[end + at] = row[PATH + at]
                end += row[LENGTH] + 1
                numbers[end - 1] = encode_pose(row[TARGET])
                slot = solution.slots[period, slot].next
                if slot == depot:
                    break
        numbers[end] = END_OF_PERIOD
        end += 1
    numbers[0] = end


@inner_kernel
def _write_times(solution: Solution, row: int) -> None:
    width = solution.slots.shape[1]
    for period in range(len(solution.slots) if len(solution.found_times) else 0):
        times = solution.found_times[row, period]
        for slot in range(width):
            times[slot] = solution.slots[period, slot].at_s
        for route in range(len(times) - width):
            times[width + route] = solution.sums[period, SURCHARGE, route]


@kernel
def restore(network: PathNetwork, solution: Solution, empty: Records, snapshot: Ints) -> None:
    for leg in range(len(solution.legs)):
        lift(network, solution, leg)
    # Rounding has built up in the sums.
    solution.totals[COST] = 0.0
    for period in range(len(solution.slots)):
        copy_slots(empty[period], solution.slots[period])
        for route in range(solution.sums.shape[2]):
            solution.sums[period, LOAD, route] = solution.sums[period, SECONDS, route] = 0.0
    items = len(network.stops.first_pose) - 1
    width = solution.slots.shape[1]
    period = 0
    slot = items
    start = 0
    for at in range(len(snapshot)):
        if snapshot[at] == END_OF_PERIOD:
            keep(solution, period)
            period += 1
            slot = items
            start = at + 1
        elif snapshot[at] == reload_edge(network.graph):
            solution.slots[period, slot].halts = RELOAD
        elif snapshot[at] < 0:
            pose = decode_pose(snapshot[at])
            slots = solution.slots[period]
            following = items + slots[slot].route + 1
            if pose >= network.stops.first_pose[0]:
                following = network.stops.item[pose]
                link_after(slots, slot, following)
                slots[following].pose = pose
            lay(network, solution, period * width + slot, snapshot[start:], at - start)
            slot = following
            start = at + 1
