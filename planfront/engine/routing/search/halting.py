"""The choice of reloads and breaks: on either side of a new visit, and along a whole route."""

import numpy as np

from planfront.engine.model.arrays import Records
from planfront.engine.routing.halts import (
    ANY_BREAK,
    HALT_SETS,
    NO_HALT,
    RELOAD,
    are_allowed,
    leg_by,
)
from planfront.engine.routing.measuring import measure, running_cost
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.rules.following import Gap
from planfront.engine.routing.rules.listing import rare_rules
from planfront.engine.routing.slots import is_parked
from planfront.engine.routing.solution import Routes
from planfront.engine.routing.stretches import followed_price, leg_gap, outdate_leg, renew_seldom
from planfront.engine.search.kernels import called_kernel, inner_kernel, signed

_LEAST_GAIN = 1e-6
_MOST_CHANGES = 4


@inner_kernel
def _count(halts: int, kind: int) -> int:
    return 1 if halts & kind else 0


@called_kernel
def _drive_cost(
    data: RoutingData, vehicle: Records, origin: int, halts: int, target: int, node: int
) -> float:
    distance = leg_by(data.distance, vehicle, origin, halts, target)
    seconds = leg_by(data.seconds, vehicle, origin, halts, target) if vehicle.cost_per_s else 0.0
    return running_cost(vehicle, distance, seconds * data.nodes[node].travel_factor)


@called_kernel
def added_metres(data: RoutingData, slots: Records, gap: Gap) -> float:
    """Give what a visit with these halts adds to the length of its route."""
    slot = slots[gap.before]
    vehicle = data.vehicles[slot.route]
    target = slots[slot.next].pose
    metres = leg_by(data.metres, vehicle, slot.pose, gap.halts_in, gap.pose)
    metres += leg_by(data.metres, vehicle, gap.pose, gap.halts_out, target)
    return metres - leg_by(data.metres, vehicle, slot.pose, slot.halts, target)


@called_kernel
def rare_penalty(data: RoutingData, routes: Routes, gap: Gap) -> float:
    """Price what a visit with these halts does to the rare rules of contents."""
    route = routes.slots[gap.before].route
    vehicle = data.vehicles[route]
    contents = rare_rules.stored(routes.trips[data.first_depot + route])
    added = rare_rules.of_node(data, gap.visit, gap.window, vehicle)
    is_limited = vehicle.max_metres < np.inf
    fuller = rare_rules.joined(
        contents, added_metres(data, routes.slots, gap) if is_limited else 0.0, added
    )
    return rare_rules.added_penalty(data, vehicle, routes.prices, contents, fuller)


@inner_kernel
def _may_replace(data: RoutingData, routes: Routes, gap: Gap) -> bool:
    """Whether a leg's halts may become these two sets. None is lost, and at most one is new."""
    slot = routes.slots[gap.before]
    vehicle = data.vehicles[slot.route]
    totals = routes.totals[slot.route]
    reloads = _count(gap.halts_in, RELOAD) + _count(gap.halts_out, RELOAD)
    reloads -= _count(slot.halts, RELOAD)
    breaks = _count(gap.halts_in, ANY_BREAK) + _count(gap.halts_out, ANY_BREAK)
    breaks -= _count(slot.halts, ANY_BREAK)
    return (
        0 <= reloads <= min(1, max(0, vehicle.reloads - totals.reloads))
        and 0 <= breaks <= 1 - totals.breaks
        and are_allowed(data, vehicle, gap.before, gap.halts_in, gap.visit)
        and are_allowed(data, vehicle, gap.visit, gap.halts_out, slot.next)
    )


@called_kernel
def best_halts(
    data: RoutingData, routes: Routes, plain: Gap, to_beat: float
) -> tuple[float, int, int]:
    """Price a visit by the followed rules and the rare ones, with its best halts on either side.

    The gap `plain` has no halts, and the price is beyond the cost of its drives. It is right only
    if it is below `to_beat`. Returns it with the halts before and after the visit.
    """
    slot = routes.slots[plain.before]
    vehicle = data.vehicles[slot.route]
    after = signed(slot.next)
    target = routes.slots[after].pose
    visit = plain.visit
    was = 0.0
    if not is_parked(routes.slots, plain.before):
        was = followed_price(data, routes, leg_gap(plain.before, slot.halts))
    counted = 0.0
    if data.has_halts:
        counted = _drive_cost(data, vehicle, slot.pose, NO_HALT, plain.pose, visit)
        counted += _drive_cost(data, vehicle, plain.pose, NO_HALT, target, after)
        counted -= _drive_cost(data, vehicle, slot.pose, NO_HALT, target, after)
        counted += _drive_cost(data, vehicle, slot.pose, slot.halts, target, after)
    best = np.inf, NO_HALT, NO_HALT
    has_choice = data.has_halts and (
        slot.halts != NO_HALT
        or routes.totals[slot.route].reloads < vehicle.reloads
        or (vehicle.break_s > 0 and routes.totals[slot.route].breaks == 0)
    )
    sets = len(HALT_SETS) if has_choice else 1
    for choice in range(sets * sets):
        halts_in = HALT_SETS[choice // sets]
        halts_out = HALT_SETS[choice % sets]
        gap = Gap(plain.before, halts_in, visit, plain.pose, plain.window, halts_out)
        price = 0.0
        if has_choice:
            if not _may_replace(data, routes, gap):
                continue
            price = _drive_cost(data, vehicle, slot.pose, halts_in, plain.pose, visit) - counted
            price += _drive_cost(data, vehicle, plain.pose, halts_out, target, after)
        if data.has_rare_contents:
            price += rare_penalty(data, routes, gap)
        # The followed rules can at best come to cost nothing.
        if price - was < min(to_beat, best[0]):
            price += followed_price(data, routes, gap) - was
            if price < best[0] - _LEAST_GAIN:
                best = price, halts_in, halts_out
    return best


@inner_kernel
def set_halts(data: RoutingData, routes: Routes, before: int, halts: int) -> None:
    """Change the halts of the leg that leaves a slot, and count them anew."""
    slot = routes.slots[before]
    totals = routes.totals[slot.route]
    totals.reloads += _count(halts, RELOAD) - _count(slot.halts, RELOAD)
    totals.breaks += _count(halts, ANY_BREAK) - _count(slot.halts, ANY_BREAK)
    slot.halts = halts


@called_kernel
def _best_change(data: RoutingData, routes: Routes, route: int) -> tuple[int, int]:
    """Find the leg on which other halts save most. Returns its slot, or -1, and those halts."""
    slots = routes.slots
    vehicle = data.vehicles[route]
    totals = routes.totals[route]
    best = -1, NO_HALT
    least = -_LEAST_GAIN
    before = depot = data.first_depot + route
    renew_seldom(data, routes, before)
    was = followed_price(data, routes, leg_gap(before, slots[before].halts))
    while True:
        slot = slots[before]
        after = signed(slot.next)
        for halts in HALT_SETS:
            reloads = totals.reloads + _count(halts, RELOAD) - _count(slot.halts, RELOAD)
            breaks = totals.breaks + _count(halts, ANY_BREAK) - _count(slot.halts, ANY_BREAK)
            is_open = breaks <= 1 and (reloads <= vehicle.reloads or reloads < totals.reloads)
            if halts == slot.halts or not is_open:
                continue
            price = -was
            if reloads != totals.reloads:
                price += _drive_cost(data, vehicle, slot.pose, halts, slots[after].pose, after)
                price -= _drive_cost(data, vehicle, slot.pose, slot.halts, slots[after].pose, after)
            if price < least and are_allowed(data, vehicle, before, halts, after):
                renew_seldom(data, routes, before)
                price += followed_price(data, routes, leg_gap(before, halts))
                if price < least:
                    least = price
                    best = before, halts
        before = after
        if before == depot:
            return best


@called_kernel
def choose_halts(data: RoutingData, routes: Routes, route: int) -> None:
    """Give a route better halts, one leg at a time, and measure it.

    A break that may be in the wrong place is first taken out.
    """
    slots = routes.slots
    depot = data.first_depot + route
    if is_parked(slots, depot):
        return
    renew_seldom(data, routes, depot)
    has_changed = False
    has_price = followed_price(data, routes, leg_gap(depot, slots[depot].halts)) > 0
    if has_price and routes.totals[route].breaks:
        slot = depot
        while not slots[slot].halts & ANY_BREAK:
            slot = signed(slots[slot].next)
        set_halts(data, routes, slot, slots[slot].halts & ~ANY_BREAK)
        outdate_leg(data, routes, slot)
        has_changed = True
    for _ in range(_MOST_CHANGES if has_price or routes.totals[route].reloads else 0):
        before, halts = _best_change(data, routes, route)
        if before < 0:
            break
        set_halts(data, routes, before, halts)
        outdate_leg(data, routes, before)
        has_changed = True
    if has_changed:
        measure(data, routes, route)
