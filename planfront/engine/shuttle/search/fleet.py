"""The routes that a search has in hand, with their prices.

Seats and the limit on the longest route are soft here: breaking them has a price. Every change
goes through `touch`, so that `undo` can take a whole move back.
"""

from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.search.kernels import Rng, inner_kernel
from planfront.engine.shuttle.routing import Routing

# Positions in `State.counts` and `State.prices`.
REMOVED, TOUCHED = 0, 1
LIMIT_S, PER_SEAT, PER_SECOND = 0, 1, 2


class Fleet(NamedTuple):
    """Vehicle v drives `node[v, :size[v] + 2]`: its parking place, its poses, the destination."""

    node: Ints
    size: Ints
    load: Ints
    metres: Floats
    seconds: Floats


class Lookups(NamedTuple):
    """Derived from the routing once, and shared by all threads."""

    metres_into: Floats
    seconds_into: Floats
    """The matrices transposed, so that an insertion reads two rows and no column."""
    near: Ints
    """For each stop: itself, then the others, nearest first."""


class State(NamedTuple):
    now: Fleet
    before: Fleet
    """The touched routes as they were."""
    vehicle_of: Ints
    """By stop; -1 while it is removed."""
    removed: Ints
    touched: Ints
    is_touched: Flags
    counts: Ints
    prices: Floats
    marked: Flags
    keys: Floats
    best_to: Floats
    came_from: Ints
    rng: Rng


def new_lookups(routing: Routing) -> Lookups:
    poses, starts = routing.destination, routing.first_pose[:-1]
    between = routing.metres[:poses, :poses]
    between = np.minimum.reduceat(np.minimum.reduceat(between, starts, axis=0), starts, axis=1)
    between = np.minimum(between, between.T)
    np.fill_diagonal(between, -1)
    near = np.argsort(between, axis=1, kind="stable").astype(np.int32)
    return Lookups(routing.metres.T.copy(), routing.seconds.T.copy(), near)


def new_state(routing: Routing, rng: Rng) -> State:
    """With every vehicle parked."""
    stops, vehicles = len(routing.people), len(routing.seats)

    def parked() -> Fleet:
        node = np.full((vehicles, stops + 2), routing.destination, dtype=np.int32)
        node[:, 0] += 1 + np.arange(vehicles, dtype=np.int32)
        size, load = np.zeros((2, vehicles), dtype=np.int64)
        return Fleet(node, size, load, np.zeros(vehicles), np.zeros(vehicles))

    return State(
        parked(),
        parked(),
        np.full(stops, -1),
        np.zeros(stops, dtype=np.int64),
        np.zeros(vehicles, dtype=np.int64),
        np.zeros(vehicles, dtype=np.bool_),
        np.zeros(2, dtype=np.int64),
        np.zeros(3),
        np.zeros(vehicles, dtype=np.bool_),
        np.zeros(stops),
        np.zeros(routing.destination + 1 + vehicles),
        np.zeros(routing.destination + 1, dtype=np.int64),
        rng,
    )


@inner_kernel
def price_of(
    routing: Routing, prices: Floats, vehicle: int, load: int, metres: float, seconds: float
) -> float:
    if load == 0:
        return 0.0
    return (
        routing.fixed_cost[vehicle]
        + routing.cost_per_m[vehicle] * metres
        + prices[PER_SEAT] * max(0, load - routing.seats[vehicle])
        + prices[PER_SECOND] * max(0.0, seconds - prices[LIMIT_S])
    )


@inner_kernel
def price(routing: Routing, prices: Floats, fleet: Fleet, vehicle: int) -> float:
    load, metres, seconds = fleet.load[vehicle], fleet.metres[vehicle], fleet.seconds[vehicle]
    return price_of(routing, prices, vehicle, load, metres, seconds)


@inner_kernel
def recount(routing: Routing, state: State, vehicle: int) -> None:
    """Work out a route's totals afresh, and note that its stops are on it."""
    fleet, node = state.now, state.now.node[vehicle]
    load, metres, seconds = 0, 0.0, 0.0
    for position in range(fleet.size[vehicle] + 1):
        metres += routing.metres[node[position], node[position + 1]]
        seconds += routing.seconds[node[position], node[position + 1]]
        if position:
            stop = routing.stop_of[node[position]]
            load += routing.people[stop]
            state.vehicle_of[stop] = vehicle
            if routing.owner[stop] >= 0 and routing.owner[stop] != vehicle:
                seconds += 2 * routing.never_s
    fleet.load[vehicle], fleet.metres[vehicle], fleet.seconds[vehicle] = load, metres, seconds


@inner_kernel
def _copy_route(source: Fleet, target: Fleet, vehicle: int) -> None:
    for position in range(source.size[vehicle] + 2):
        target.node[vehicle, position] = source.node[vehicle, position]
    target.size[vehicle], target.load[vehicle] = source.size[vehicle], source.load[vehicle]
    target.metres[vehicle] = source.metres[vehicle]
    target.seconds[vehicle] = source.seconds[vehicle]


@inner_kernel
def touch(state: State, vehicle: int) -> None:
    if not state.is_touched[vehicle]:
        state.is_touched[vehicle] = True
        state.touched[state.counts[TOUCHED]] = vehicle
        state.counts[TOUCHED] += 1
        _copy_route(state.now, state.before, vehicle)


@inner_kernel
def keep(state: State) -> None:
    for number in range(state.counts[TOUCHED]):
        state.is_touched[state.touched[number]] = False
    state.counts[TOUCHED] = 0


@inner_kernel
def undo(routing: Routing, state: State) -> None:
    for number in range(state.counts[TOUCHED]):
        vehicle = state.touched[number]
        _copy_route(state.before, state.now, vehicle)
        for position in range(1, state.now.size[vehicle] + 1):
            state.vehicle_of[routing.stop_of[state.now.node[vehicle, position]]] = vehicle
    keep(state)
