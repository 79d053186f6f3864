"""Simulated annealing under one limit on the longest route.

Every plan that it meets is offered to a front, whether or not it keeps that limit.
"""

from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.pareto.archive import TOLERANCE
from planfront.engine.search.annealing import cooled, tolerated_loss
from planfront.engine.search.kernels import below, inner_kernel, kernel, uniform
from planfront.engine.shuttle.routing import Routing
from planfront.engine.shuttle.search import moves
from planfront.engine.shuttle.search.fleet import (
    LIMIT_S,
    PER_SEAT,
    PER_SECOND,
    REMOVED,
    TOUCHED,
    Lookups,
    State,
    keep,
    price,
    recount,
    undo,
)

_ITERATIONS_PER_REPRICING = 100
_SHARE_WITHIN_RULES = 0.4
_REPRICING = 1.15
_SQUEEZE = 0.15
# A move begins with the first shake-up whose threshold is above a random draw, if any is.
_CHANGE_VEHICLE, _EMPTY_ROUTE, _OFFER_VEHICLE, _CROSS_ROUTES = 0.03, 0.05, 0.10, 0.18


class Schedule(NamedTuple):
    iterations: int
    hot: float
    cold: float
    squeeze: bool
    """Hold the limit below the quickest plan met, at first far below, to find the quick end."""


class KernelArchive(NamedTuple):
    """A front in no order. A tour lists each parking place in use, followed by its poses."""

    cost: Floats
    longest_s: Floats
    is_new: Flags
    tour: Ints
    size: Ints


def new_archive(routing: Routing, known: Floats, room: int = 400) -> KernelArchive:
    """`known` holds the objectives of earlier plans, so that only better ones are kept."""
    points = np.vstack([known, np.zeros((room, 2))])
    tour = np.empty((len(points), len(routing.people) + len(routing.seats) + 1), dtype=np.int32)
    is_new = np.zeros(len(points), dtype=np.bool_)
    return KernelArchive(
        points[:, 0].copy(), points[:, 1].copy(), is_new, tour, np.array([len(known)])
    )


@inner_kernel
def _offer(state: State, found: KernelArchive, cost: float, longest_s: float) -> None:
    slot = -1
    for entry in range(found.size[0]):
        if (
            found.cost[entry] <= cost + TOLERANCE
            and found.longest_s[entry] <= longest_s + TOLERANCE
        ):
            return
        if found.cost[entry] >= cost and found.longest_s[entry] >= longest_s:
            slot = entry
    if slot >= 0:
        for entry in range(found.size[0]):
            if found.cost[entry] >= cost and found.longest_s[entry] >= longest_s:
                found.cost[entry] = np.inf
                found.longest_s[entry] = np.inf
                found.is_new[entry] = False
    elif found.size[0] < len(found.cost):
        slot = found.size[0]
        found.size[0] += 1
    else:
        return
    found.cost[slot], found.longest_s[slot], found.is_new[slot] = cost, longest_s, True
    length = 0
    for vehicle in range(len(state.now.size)):
        for position in range(state.now.size[vehicle] + 1 if state.now.size[vehicle] else 0):
            found.tour[slot, length] = state.now.node[vehicle, position]
            length += 1
    found.tour[slot, length] = -1


@inner_kernel
def _review(routing: Routing, state: State, found: KernelArchive) -> tuple[bool, float]:
    """Offer the plan if it can be driven. Returns whether all are seated, and its longest route."""
    fleet, seated, cost, longest_s = state.now, True, 0.0, 0.0
    for vehicle in range(len(routing.seats)):
        if fleet.size[vehicle]:
            seated &= fleet.load[vehicle] <= routing.seats[vehicle]
            cost += (
                routing.fixed_cost[vehicle] + routing.cost_per_m[vehicle] * fleet.metres[vehicle]
            )
            longest_s = max(longest_s, fleet.seconds[vehicle])
    if seated and longest_s < routing.never_s:
        _offer(state, found, cost, longest_s)
    return seated, longest_s


@inner_kernel
def _shake_up(routing: Routing, lookups: Lookups, state: State, centre: int) -> int:
    """Now and then do what no insertion would. Returns a vehicle to offer free, or -1."""
    rng, size, vehicle = state.rng, state.now.size, state.vehicle_of[centre]
    draw, other = uniform(rng), below(rng, len(size))
    neighbour = lookups.near[centre, below(rng, min(len(routing.people), 12))]
    if draw < _CHANGE_VEHICLE:
        if other != vehicle:
            moves.swap_tails(routing, state, vehicle, 0, other, 0)
    elif draw < _EMPTY_ROUTE:
        second = state.vehicle_of[neighbour]
        moves.remove(routing, state, vehicle, 1, size[vehicle])
        if second != vehicle and size[second] <= moves.LONGEST_STRING and uniform(rng) < 0.5:
            moves.remove(routing, state, second, 1, size[second])
        return other
    elif draw < _OFFER_VEHICLE:
        for step in range(len(size)):
            if size[(other + step) % len(size)] == 0:
                return (other + step) % len(size)
    elif draw < _CROSS_ROUTES:
        here = moves.position_of(routing, state, centre)
        there = moves.position_of(routing, state, neighbour)
        if state.vehicle_of[neighbour] != vehicle:
            moves.swap_tails(routing, state, vehicle, here, state.vehicle_of[neighbour], there - 1)
        elif here == there:
            moves.reverse(routing, state, vehicle, 1, size[vehicle])
        else:
            moves.reverse(routing, state, vehicle, min(here, there) + 1, max(here, there))
    return -1


@inner_kernel
def _move(routing: Routing, lookups: Lookups, state: State) -> float:
    """Change the plan, and return what that adds to its price."""
    centre = below(state.rng, len(routing.people))
    free = _shake_up(routing, lookups, state, centre)
    moves.remove_strings(routing, lookups, state, centre)
    moves.recreate(routing, lookups, state, free)
    for number in range(state.counts[TOUCHED]):
        vehicle = state.touched[number]
        if state.now.size[vehicle]:
            if routing.destination > len(routing.people):
                moves.face_best_way(routing, state, vehicle)
            if uniform(state.rng) * len(routing.seats) < 10:
                moves.take_best_vehicle(routing, state, vehicle)
    change = 0.0
    for number in range(state.counts[TOUCHED]):
        change += price(routing, state.prices, state.now, state.touched[number])
        change -= price(routing, state.prices, state.before, state.touched[number])
    return change


@inner_kernel
def _reprice(prices: Floats, which: int, share_kept: float, usual: float) -> None:
    factor = _REPRICING if share_kept < _SHARE_WITHIN_RULES else 1 / _REPRICING
    prices[which] = min(max(prices[which] * factor, usual * 1e-2), usual * 1e4)


@kernel
def anneal(
    routing: Routing,
    lookups: Lookups,
    state: State,
    schedule: Schedule,
    found: KernelArchive,
    halt: Flags,
) -> None:
    """Start from `state.now`, to which any missing stops are added first."""
    for vehicle in range(len(routing.seats)):
        recount(routing, state, vehicle)
    for stop in range(len(routing.people)):
        if state.vehicle_of[stop] < 0:
            state.removed[state.counts[REMOVED]] = stop
            state.counts[REMOVED] += 1
    moves.recreate(routing, lookups, state, -1)
    keep(state)
    prices = state.prices
    usual_per_seat, usual_per_second = prices[PER_SEAT], prices[PER_SECOND]
    seated, longest_s = _review(routing, state, found)
    times_seated = times_on_time = 0
    quickest_s = prices[LIMIT_S]
    for iteration in range(1, schedule.iterations + 1):
        if halt[0]:
            return
        if schedule.squeeze:
            quickest_s = min(quickest_s, longest_s) if seated else quickest_s
            ambition = _SQUEEZE * (1 - iteration / schedule.iterations) ** 2
            prices[LIMIT_S] = quickest_s * (0.999 - ambition)
        change = _move(routing, lookups, state)
        outcome = _review(routing, state, found)
        temperature = cooled(schedule.hot, schedule.cold, (iteration - 1) / schedule.iterations)
        if change < tolerated_loss(temperature, state.rng):
            keep(state)
            seated, longest_s = outcome
        else:
            undo(routing, state)
        times_seated += seated
        times_on_time += longest_s <= prices[LIMIT_S]
        if iteration % _ITERATIONS_PER_REPRICING == 0:
            _reprice(prices, PER_SEAT, times_seated / _ITERATIONS_PER_REPRICING, usual_per_seat)
            _reprice(
                prices, PER_SECOND, times_on_time / _ITERATIONS_PER_REPRICING, usual_per_second
            )
            times_seated = times_on_time = 0
