"""Simulated annealing over ruin and recreate: the one search for routes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planfront.engine.model.arrays import Flags, Floats, Ints, Records
from planfront.engine.routing.chaining import exchange_trips
from planfront.engine.routing.model import NO_VEHICLE, NO_WAY, RoutingData
from planfront.engine.routing.nearest import walk_to_nearest
from planfront.engine.routing.rechaining import rechain
from planfront.engine.routing.reseating import reseat
from planfront.engine.routing.riders import (
    COST,
    Choices,
    Seating,
    broken_stop_rules,
    end_move,
    new_seating,
    resume,
    service_times_s,
)
from planfront.engine.routing.search.moves import (
    change_fleet,
    choose_poses,
    reconnect,
    seed_on_broken_route,
    served_seed,
    take_best_vehicle,
)
from planfront.engine.routing.search.recreate import recreate
from planfront.engine.routing.search.ruin import Scratch, free_patterns, new_scratch, ruin
from planfront.engine.routing.slots import SLOT, UNSERVED, copy_slots
from planfront.engine.routing.solution import (
    LATENESS,
    OVERLOAD,
    OVERTIME,
    Routes,
    copy_touched,
    measure,
    new_routes,
    route_cost,
)
from planfront.engine.search.annealing import cooled, repriced, tolerated_loss
from planfront.engine.search.archive import REFUSED, KernelArchive, admit, new_archive
from planfront.engine.search.kernels import Rng, below, inner_kernel, kernel, uniform

# Under a clock, a visit seldom fits elsewhere unless many others make way.
_MEAN_REMOVED, _MEAN_REMOVED_IF_TIMED = 10.0, 15.0
_MEAN_STOPS_REMOVED = 1.5, 3.0, 6.0, 10.0
_CHANGE_FLEET, _RECONNECT, _CHANGE_PATTERNS, _EXCHANGE_TRIPS = 0.1, 0.2, 0.5, 0.15
# Until a plan with riders keeps all rules, this share of the moves begins on a route that breaks
# one, and the penalties rise by a larger step.
_REPAIR, _URGENT_PRICE_STEP = 0.7, 1.4
_TRADES_PER_FLEET, _MOVES_PER_RECHAINING = 10, 600
_MOVES_PER_REPRICING, _PRICE_STEP, _SHARE_BROKEN = 100, 1.1, 0.7
# The first routes keep the rules if they can.
_STRICT = 1e6


class Annealer:
    """One thread's search. Between two runs, `routes.slots` and `prices` may be changed freely."""

    def __init__(
        self, data: RoutingData, prices: Floats, rng: Rng, archive_room: int = 0,
        choices: Choices | None = None,
    ) -> None:  # fmt: skip
        """With `archive_room`, it keeps that many plans of the front of cost and longest trip."""
        self._seating = choices and new_seating(data, choices)
        self.prices, self.scratch = prices, new_scratch(data, rng)
        self.routes, self._kept = new_routes(data, prices), new_routes(data, prices)
        self.archive = new_archive(archive_room, len(self.routes.slots), SLOT)
        self.best_slots, self._best = self.routes.slots.copy(), np.full(4, np.inf)
        self._moves_since_rechaining = 0.0

    @property
    def best(self) -> tuple[float, float]:
        """By how much the best routes break the rules, and what they cost."""
        return float(self._best[0]), float(self._best[1])

    @property
    def quickest_s(self) -> float:
        """The least that the longest trip has taken in a plan that breaks no other rule."""
        return float(self._best[2])

    @property
    def cost(self) -> float:
        """What the routes cost that the last run ended with."""
        return float(self._best[3])

    def restart(self, slots: Records) -> None:
        """Go on from these routes, and forget the best so far."""
        self.routes.slots[:], self._best[:2] = slots, np.inf

    def run(self, data: RoutingData, moves: float, hot: float, cold: float, halt: Flags) -> None:
        """Insert any visits that are on no route, and then cool from `hot` to `cold`."""
        found = _Found(self.best_slots, self._best, self.archive)
        missing = _missing(data, self.routes.slots)
        self.scratch.removed[: len(missing)] = missing
        if self._seating is not None:  # The riders change the loads.
            data = data._replace(nodes=data.nodes.copy())
            self._rechain_if_due(data, self._seating.choices, moves)
        states = self.routes, self._kept, self.scratch, self._seating, found
        _anneal(data, *states, len(missing), int(moves), hot, cold, halt)

    def _rechain_if_due(self, data: RoutingData, choices: Choices, moves: float) -> None:
        """Share the trips out afresh, but seldom enough that it takes a small part of the time."""
        slots = self.routes.slots
        self._moves_since_rechaining += moves
        trips = np.count_nonzero(slots.route[data.visits : data.first_depot] != UNSERVED)
        is_due = self._moves_since_rechaining >= _MOVES_PER_RECHAINING + trips
        # Where a trip's time includes the drive to it, its vehicle cannot be chosen afterwards.
        if is_due and not (data.has_one_trip or data.times_the_drive):
            self._moves_since_rechaining = 0.0
            rechain(data, slots, service_times_s(data, choices, slots))

    def send_to_nearest(self, data: RoutingData, slots: NDArray[Any]) -> tuple[float, float]:
        """Take these routes, and move riders to nearer stops. Returns the two objectives."""
        assert self._seating is not None
        self.routes.slots[:], own = slots, data._replace(nodes=data.nodes.copy())
        walk_to_nearest(own, self.routes, self._kept, self._seating)
        totals, fleet = self.routes.totals, data.vehicles
        costs = fleet.fixed_cost + fleet.cost_per_distance * totals.distance + totals.change_cost
        cost = (costs + fleet.cost_per_s * totals.seconds)[totals.visits > 0].sum()
        return float(cost + self._seating.sums[COST]), float(totals.longest_s.max())


def _missing(data: RoutingData, slots: Records) -> Ints:
    """The visits that must still be made. A site that has a choice is on all its routes or none."""
    nodes = np.asarray(data.nodes)[: data.sites]
    is_served = np.asarray(slots)["route"][: data.visits].reshape(-1, data.sites) != UNSERVED
    is_due = data.patterns[nodes["first_pattern"]].T & (nodes["patterns"] > 0)
    has_pattern = (nodes["patterns"] > 1) & is_served.any(axis=0)
    return np.flatnonzero(is_due & ~is_served & ~has_pattern)


class _Found(NamedTuple):
    best_slots: Records
    best: Floats
    archive: KernelArchive


class _Totals(NamedTuple):
    cost: float
    longest_s: float
    broken: tuple[float, float, float]
    """By soft rule."""


@inner_kernel
def _totals(vehicles: Records, routes: Records) -> _Totals:
    cost = longest_s = overload = overtime_s = lateness_s = 0.0
    for route in range(len(routes)):
        own = routes[route]
        if own.visits:
            cost += route_cost(vehicles[route], own.distance, own.seconds) + own.change_cost
            longest_s, overload = max(longest_s, own.longest_s), overload + own.overload
            overtime_s, lateness_s = overtime_s + own.overtime_s, lateness_s + own.lateness_s
    return _Totals(cost, longest_s, (overload, overtime_s, lateness_s))


@inner_kernel
def _record(found: _Found, slots: Records, totals: _Totals) -> None:
    """Keep the plan if it is the best so far, and offer it to the archive.

    The archive also takes plans whose trips are over their limit, as that is its objective.
    """
    hard = totals.broken[OVERLOAD] + totals.broken[LATENESS]
    broken = hard + totals.broken[OVERTIME]
    if broken < found.best[0] or (broken == found.best[0] and totals.cost < found.best[1]):
        found.best[0], found.best[1] = broken, totals.cost
        copy_slots(slots, found.best_slots)
    if hard == 0 and totals.longest_s < NO_WAY / 2 and len(found.archive.row) > 1:
        found.best[2] = min(found.best[2], totals.longest_s)
        row = admit(found.archive, totals.cost, totals.longest_s)
        if row != REFUSED:
            copy_slots(slots, found.archive.plans[row])


@inner_kernel
def _disturb(
    data: RoutingData, routes: Routes, scratch: Scratch, seed: int, mean: float
) -> tuple[int, int]:
    """Make the first half of a move, which removes about `mean` visits near the visit `seed`.

    Returns how many it removed, and a vehicle to offer at no cost.
    """
    rng, count, free, draw = scratch.rng, 0, NO_VEHICLE, uniform(scratch.rng)
    if seed == UNSERVED:
        return 0, NO_VEHICLE
    if draw < _RECONNECT:
        seed = reconnect(data, routes, scratch, seed)
    elif draw < _RECONNECT + _CHANGE_FLEET and data.has_fleet_choice:
        count, free = change_fleet(data, routes, scratch, seed)
    changes_patterns = data.has_pattern_choice and uniform(rng) < _CHANGE_PATTERNS
    # Sites can change periods only where the same district makes room in another.
    districts = 1 + (below(rng, 3) if changes_patterns else 0)
    for _ in range(districts):
        count = ruin(data, routes, scratch, seed, mean / districts, count)
        if changes_patterns:
            seed = seed % data.sites + data.sites * below(rng, data.patterns.shape[1])
    if changes_patterns:
        free_patterns(data, routes, scratch.removed[:count])
    return count, free


@inner_kernel
def _settle(data: RoutingData, routes: Routes, scratch: Scratch) -> None:
    """End a move by giving the touched routes their totals, their best poses and vehicles."""
    vehicles = len(data.vehicles)
    for route in range(vehicles):
        if routes.totals[route].is_touched:
            if not data.is_timed:  # Or else every insertion has measured it.
                measure(data, routes, route)
            if data.has_poses:
                choose_poses(data, routes, scratch.labels, route)
    for route in range(vehicles if data.has_fleet_choice else 0):
        own = routes.totals[route]
        if own.is_touched and own.visits and below(scratch.rng, vehicles) < _TRADES_PER_FLEET:
            take_best_vehicle(data, routes, route)


@kernel
def _anneal(
    data: RoutingData, routes: Routes, kept: Routes, scratch: Scratch, seating: Seating | None,
    found: _Found, count: int, moves: int, hot: float, cold: float, halt: Flags,
) -> None:  # fmt: skip
    prices, free, is_whole = routes.prices, NO_VEHICLE, True
    mean = _MEAN_REMOVED_IF_TIMED if data.is_timed else _MEAN_REMOVED
    if seating is not None:
        resume(data, routes, seating)
    for route in range(len(data.vehicles)):
        measure(data, routes, route)
        routes.totals[route].is_touched = True
    now, times_broken = _Totals(np.inf, 0.0, (0.0, 0.0, 0.0)), (0, 0, 0)
    for move in range(moves + 1):
        if move > 0:
            seed = served_seed(data, routes.slots, scratch.rng)
            if seating is not None:
                mean = _MEAN_STOPS_REMOVED[below(scratch.rng, len(_MEAN_STOPS_REMOVED))]
                if found.best[0] > 0 and uniform(scratch.rng) < _REPAIR:
                    seed = seed_on_broken_route(data, routes, scratch.rng, seed)
                if not data.has_one_trip and uniform(scratch.rng) < _EXCHANGE_TRIPS:
                    exchange_trips(data, routes, scratch.rng, seed)
            count, free = _disturb(data, routes, scratch, seed, mean)
        for rule in range(3 * (move == 0)):
            prices[rule] *= _STRICT
        if seating is None:
            recreate(data, routes, scratch, count, free)
        else:
            is_whole = reseat(data, routes, scratch, seating, count, free)
        for rule in range(3 * (move == 0)):
            prices[rule] /= _STRICT
        # Riders' first routes stay as they are, since other poses would shift the pick-ups of a
        # plan in use, and a cheaper vehicle may be too small.
        if seating is None or move > 0:
            _settle(data, routes, scratch)
        new = _totals(data.vehicles, routes.totals)
        if seating is not None:
            overload = new.broken[OVERLOAD] + broken_stop_rules(seating) + NO_WAY * (not is_whole)
            broken = overload, new.broken[OVERTIME], new.broken[LATENESS]
            new = _Totals(new.cost + seating.sums[COST], new.longest_s, broken)
        _record(found, routes.slots, new)
        loss = new.cost - now.cost
        for rule in range(3):
            loss += prices[rule] * (new.broken[rule] - now.broken[rule])
        is_kept = loss < tolerated_loss(cooled(hot, cold, move / (moves + 1)), scratch.rng)
        if seating is not None:
            end_move(data, routes, seating, is_kept)
        copy_touched(data, routes if is_kept else kept, kept if is_kept else routes, routes.totals)
        now = new if is_kept else now
        times_broken = (
            times_broken[0] + (now.broken[0] > 0),
            times_broken[1] + (now.broken[1] > 0),
            times_broken[2] + (now.broken[2] > 0),
        )
        if move % _MOVES_PER_REPRICING == _MOVES_PER_REPRICING - 1:
            for rule in range(3):
                is_too_low = times_broken[rule] > _SHARE_BROKEN * _MOVES_PER_REPRICING
                is_urgent = seating is not None and is_too_low and found.best[0] > 0
                step = _URGENT_PRICE_STEP if is_urgent else _PRICE_STEP
                prices[rule] = repriced(prices[rule], is_too_low, step)
            times_broken = 0, 0, 0
        if halt[0]:
            break
    found.best[3] = now.cost


def first_prices(data: RoutingData) -> Floats:
    """Penalties to begin with, on the scale of a trip of its own for a remote visit."""
    visits, vehicle = data.nodes[: data.visits], data.vehicles[0]
    legs = visits["first_pose"], data.nodes["first_pose"][visits["first_terminal"]]
    far, far_s = (
        float(each[legs][each[legs] < NO_WAY / 2].max(initial=0))
        for each in (data.distance[vehicle.profile], data.seconds[vehicle.profile])
    )
    fleet = data.vehicles
    cost = fleet.fixed_cost + 2 * (fleet.cost_per_distance * far + fleet.cost_per_s * far_s)
    per_s = 10 / (far_s or 1)
    return (cost.mean() or 1.0) * np.array([1 / (visits["load"].mean() or 1), per_s, per_s])
