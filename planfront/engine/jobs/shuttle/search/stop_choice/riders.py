"""Riders, who each choose one of several optional visits. A visit is made while anyone uses it.

Several visits can stand at one stop: one for each terminal, and more where trips may share it.
"""

from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats, Ints, Records, new_records, record_type
from planfront.engine.routing.model import DRIVING, RoutingData
from planfront.engine.routing.slots import UNSERVED
from planfront.engine.routing.solution import Routes, outdate_around, touch
from planfront.engine.search.kernels import called_kernel, inner_kernel, signed
from planfront.engine.search.references import by_reference

NOBODY = NO_VISIT = -1
NO_STOP = NO_LINE = -1
COST, OPEN_STOPS, CLASHES, UNSEATED = range(4)
"""The entries of `Seating.sums`."""
# As a share of a taxi. Whoever must be left out is left out both ways, and not two people one way.
_LEFT_OUT_ONE_WAY = 0.2

RIDER = record_type(
    people="f8",
    # Of these people: those on seats, and those in wheelchairs.
    seats="f8",
    wheelchairs="f8",
    boarding_s="f8",
    max_ride_s="f8",
    # The ride that they are used to, and the prices of a much different one and of another line.
    usual_ride_s="f8",
    retiming_cost="f8",
    other_line_cost="f8",
    usual_line="i4",
    # The same people on their way back, or `NOBODY`.
    twin="i4",
    first_option="u4",
    options="i4",
    # The riders of a party use one stop, and are numbered from this on.
    party="u4",
)
OPTION = record_type(cost="f8", walk_s="f8", change_cost="f8", metres="f8", visit="u4", rider="u4")
"""A rider's options stand nearest first. `change_cost` and `walk_s` pass to the visit's node."""
STOP_VISIT = record_type(
    at_work_s="f8", stop="u4", next_at_stop="u4", mirror="i4", earlier_copy="i4", is_out="?"
)
"""The visits of a stop form a ring. A `mirror` is the same stop on the way back.

`at_work_s` is when the ride ends at the latest, or on the way home begins.
"""

_SEAT = record_type(next="i4", previous="i4", kept="i4", stop="i4", is_logged="?")
_LOAD = record_type(first_rider="i4", people="f8", boarding_s="f8", waiting="f8", captive="f8")
"""`waiting` counts the people who could still come, and `captive` those who must."""
_PARTY = record_type(stop="u4", seated="i4")
_SEARCHED = record_type(stamp="i8", option="i4", price="f8")


@by_reference
class Choices(NamedTuple):
    """The riders, their options and the rules for stops. It never changes, so threads share it."""

    riders: Records
    options: Records
    visits: Records
    first_clash: Ints
    clashes: Ints
    """For each stop, a range of the stops that are too close to be open with it."""
    most_stops: float
    clash_load: float
    """A broken rule for stops counts as this much overload."""
    halt_s: float
    board_s: float
    skips_halt: bool
    """A rider's time leaves out the halt at their own stop."""
    other_stop_cost: float
    """For each person who goes home to another stop."""
    other_vehicle_cost: float
    """For each ride of a person whose way back is on another vehicle."""
    taxi_cost: float
    """For each ride that a person does not get. It is infinite unless a plan may be partial."""
    has_habits: bool
    has_ride_limits: bool
    least_gain: float
    """To save less walking than this, no further stop is looked at."""


@by_reference
class Seating(NamedTuple):
    """One thread's riders. All of it follows from their slots, by `resume`."""

    choices: Choices
    seats: Records
    """By rider: a list of those at the same visit, and the option to go back to."""
    loads: Records
    parties: Records
    stop_uses: Ints
    sums: Floats
    habit_costs: Floats
    """By route: what `habits` found for the plan that is kept, and for the one that is proposed."""
    log: Ints
    waiting: Ints
    """With `log`: a list of riders, whose length is its last entry."""
    searched: Records
    queue: Ints
    """With `searched`: by trip, for finding a free seat."""


def new_seating(data: RoutingData, choices: Choices) -> Seating:
    riders = len(choices.riders)
    nodes = len(data.nodes)
    return Seating(
        choices,
        new_records(riders, _SEAT),
        new_records(data.visits, _LOAD),
        new_records(riders, _PARTY),
        np.zeros(len(choices.first_clash), np.int32),
        np.zeros(4),
        np.zeros((len(data.vehicles), 2)),
        np.zeros(riders + 1, np.int32),
        np.zeros(riders + 1, np.int32),
        new_records(nodes + 1, _SEARCHED),
        np.zeros(nodes, np.int32),
    )


def with_everyone_seated(nodes: Records, choices: Choices) -> Records:
    """Make ordinary visits of the optional ones, where each rider has only one to choose."""
    nodes = nodes.copy()
    visits = nodes[: len(choices.visits)]
    chosen = choices.options.visit
    visits["pattern_count"] = 1
    visits["load"] = np.bincount(chosen, choices.riders.people)
    visits["change_cost"] = np.bincount(chosen, choices.options.change_cost)
    visits["service_s"] = choices.halt_s + np.bincount(chosen, choices.riders.boarding_s)
    np.maximum.at(visits["walk_s"], chosen, choices.options.walk_s)
    if choices.skips_halt:
        visits["walk_s"] = -visits["service_s"]
    return nodes


def service_times_s(data: RoutingData, choices: Choices, slots: Records) -> Floats:
    """Return the time spent at each node, with the riders seated as these slots have them."""
    chosen = slots.route[len(data.nodes) :]
    is_seated = chosen != UNSERVED
    service_s = data.nodes.service_s.copy()
    visits = choices.options.visit[chosen[is_seated]]
    boarding_s = np.bincount(visits, choices.riders.boarding_s[is_seated], data.visits)
    service_s[: data.visits] = choices.halt_s + boarding_s
    return service_s


@inner_kernel
def append(listed: Ints, rider: int) -> None:
    listed[listed[-1]] = rider
    listed[-1] += 1


@inner_kernel
def option_of(data: RoutingData, routes: Routes, rider: int) -> int:
    return signed(routes.slots[len(data.nodes) + rider].route)


@inner_kernel
def open_neighbours(seating: Seating, stop: int) -> int:
    choices = seating.choices
    count = 0
    for at in range(choices.first_clash[stop], choices.first_clash[stop + 1]):
        count += seating.stop_uses[choices.clashes[at]] > 0
    return count


@inner_kernel
def is_captive(choices: Choices, rider: int) -> bool:
    return choices.riders[rider].options == 1 and choices.taxi_cost == np.inf


@inner_kernel
def twin_price(seating: Seating, rider: int, stop: int) -> float:
    """Return what a rider adds at this stop, against having none, given their way back."""
    choices = seating.choices
    own = choices.riders[rider]
    if own.twin == NOBODY:
        return 0.0
    other_stop = seating.seats[own.twin].stop
    one_way = 0.0 if choices.taxi_cost == np.inf else _LEFT_OUT_ONE_WAY * choices.taxi_cost
    if other_stop == NO_STOP:
        return own.people * one_way
    return own.people * ((0.0 if other_stop == stop else choices.other_stop_cost) - one_way)


@inner_kernel
def twins_route(data: RoutingData, routes: Routes, choices: Choices, rider: int) -> int:
    twin = choices.riders[rider].twin
    if twin == NOBODY or option_of(data, routes, twin) == UNSERVED:
        return UNSERVED
    return signed(routes.slots[choices.options[option_of(data, routes, twin)].visit].route)


@inner_kernel
def riders_cost(seating: Seating) -> float:
    """Return what the riders add to the routes' cost, but for their habits."""
    unseated = seating.sums[UNSEATED]
    is_priced = unseated > 0 and seating.choices.taxi_cost < np.inf
    return seating.sums[COST] + (unseated * seating.choices.taxi_cost if is_priced else 0.0)


@inner_kernel
def broken_stop_rules(seating: Seating) -> float:
    """Return the stops that are too many or too close together, counted as an overload."""
    too_many = max(0.0, seating.sums[OPEN_STOPS] - seating.choices.most_stops)
    return seating.choices.clash_load * (seating.sums[CLASHES] + too_many)


@inner_kernel
def set_boarding(choices: Choices, node: Records, boarding_s: float) -> None:
    node.service_s = choices.halt_s + boarding_s
    if choices.skips_halt:
        node.walk_s = -node.service_s


@inner_kernel
def limit_ride(data: RoutingData, choices: Choices, visit: int, limit_s: float) -> None:
    """Give a visit the window in which the ride to or from it is no longer than this."""
    node = data.nodes[visit]
    at_work_s = choices.visits[visit].at_work_s
    if choices.visits[visit].is_out:
        data.windows[node.first_window, 1] = at_work_s + limit_s - node.service_s
    else:
        data.windows[node.first_window, 0] = at_work_s - limit_s


@called_kernel
def _limit_rides(data: RoutingData, seating: Seating, visit: int) -> None:
    limit_s = np.inf
    rider = seating.loads[visit].first_rider
    while rider != NOBODY:
        limit_s = min(limit_s, seating.choices.riders[rider].max_ride_s)
        rider = seating.seats[rider].next
    limit_ride(data, seating.choices, visit, limit_s)


@called_kernel
def _count(data: RoutingData, routes: Routes, seating: Seating, option: int, sign: int) -> None:
    """Add a rider to the sums, or take one off. The trip's time is only estimated."""
    choices = seating.choices
    own = seating.choices.options[option]
    node = data.nodes[own.visit]
    slot = routes.slots[own.visit]
    rider = choices.riders[own.rider]
    stop = choices.visits[own.visit].stop
    people = sign * rider.people
    load = seating.loads[own.visit]
    seating.sums[COST] += sign * (own.cost + twin_price(seating, own.rider, stop))
    seating.sums[UNSEATED] -= people
    seating.seats[own.rider].stop = signed(stop) if sign > 0 else NO_STOP
    seating.parties[rider.party].stop = stop
    seating.parties[rider.party].seated += sign
    node.change_cost += sign * own.change_cost
    if load.people == 0 or load.people + people == 0:
        seating.stop_uses[stop] += sign
        if seating.stop_uses[stop] == (sign > 0):
            seating.sums[OPEN_STOPS] += sign
            seating.sums[CLASHES] += sign * open_neighbours(seating, stop)
        node.walk_s = own.walk_s
        node.change_cost = own.change_cost if sign > 0 else 0.0
    elif sign > 0:
        node.walk_s = max(node.walk_s, own.walk_s)
    elif own.walk_s >= node.walk_s > 0:
        other = seating.loads[own.visit].first_rider
        node.walk_s = 0.0
        while other != NOBODY:
            node.walk_s = max(node.walk_s, choices.options[option_of(data, routes, other)].walk_s)
            other = seating.seats[other].next
    load.people += people
    load.boarding_s = load.boarding_s + sign * rider.boarding_s if load.people else 0.0
    node.load += sign * rider.seats
    node.special_load += sign * rider.wheelchairs
    set_boarding(choices, node, load.boarding_s)
    if choices.has_ride_limits:
        _limit_rides(data, seating, own.visit)
    if slot.route != UNSERVED:
        touch(routes, slot.route)
        outdate_around(data, routes, own.visit)
        routes.trips[slot.trip].load += sign * rider.seats
        routes.trips[slot.trip].special_load += sign * rider.wheelchairs
        if data.trip_time != DRIVING:
            routes.trips[slot.trip].total_s += sign * rider.boarding_s
            routes.trips[slot.trip].ride_s += sign * rider.boarding_s


@called_kernel
def seat(data: RoutingData, routes: Routes, seating: Seating, rider: int, option: int) -> None:
    """Give a rider an option, or none with `UNSERVED`."""
    seats = seating.seats
    own = seating.seats[rider]
    old = option_of(data, routes, rider)
    if not own.is_logged:
        own.is_logged = True
        own.kept = old
        append(seating.log, rider)
    if old != UNSERVED:
        if own.next != NOBODY:
            seats[own.next].previous = own.previous
        if own.previous != NOBODY:
            seats[own.previous].next = own.next
        else:
            seating.loads[seating.choices.options[old].visit].first_rider = own.next
        _count(data, routes, seating, old, -1)
    routes.slots[len(data.nodes) + rider].route = option
    if option != UNSERVED:
        load = seating.loads[seating.choices.options[option].visit]
        own.next = load.first_rider
        own.previous = NOBODY
        load.first_rider = rider
        if own.next != NOBODY:
            seats[own.next].previous = rider
        _count(data, routes, seating, option, 1)


@called_kernel
def end_move(data: RoutingData, routes: Routes, seating: Seating, is_kept: bool) -> None:
    """Keep the riders' changes or undo them. The routes must be kept or undone after this."""
    for rider in seating.log[: seating.log[-1]]:
        if not is_kept and option_of(data, routes, rider) != seating.seats[rider].kept:
            seat(data, routes, seating, rider, seating.seats[rider].kept)
        seating.seats[rider].is_logged = False
    seating.log[-1] = 0
    seating.waiting[-1] = 0


@called_kernel
def resume(data: RoutingData, routes: Routes, seating: Seating) -> None:
    """Work everything out from the slots. Riders whose visit is not made are left waiting."""
    choices = seating.choices
    for visit in range(data.visits):
        seating.loads[visit].first_rider = NOBODY
        seating.loads[visit].people = seating.loads[visit].boarding_s = 0.0
        data.nodes[visit].load = data.nodes[visit].special_load = 0.0
        data.nodes[visit].change_cost = 0.0
    for stop in range(len(seating.stop_uses)):
        seating.stop_uses[stop] = 0
    for entry in range(len(seating.sums)):
        seating.sums[entry] = 0.0
    for rider in range(len(choices.riders)):
        seating.parties[rider].seated = 0
        seating.seats[rider].stop = NO_STOP
        seating.sums[UNSEATED] += choices.riders[rider].people
    for rider in range(len(choices.riders)):
        option = option_of(data, routes, rider)
        routes.slots[len(data.nodes) + rider].route = UNSERVED
        if option != UNSERVED and routes.slots[choices.options[option].visit].route != UNSERVED:
            seat(data, routes, seating, rider, option)
        else:
            append(seating.waiting, rider)
