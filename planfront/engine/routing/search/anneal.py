"""Simulated annealing over ruin and recreate: the one search for routes.

A move has four steps:

1. `disturb` removes some visits near a random one, the seed. Now and then it first rejoins routes
   or changes the fleet. Each route that it changes is marked as touched.
2. `recreate` puts the visits back, each where it adds least to the price.
3. `settle` measures the touched routes, and gives them better halts, poses and vehicles.
4. `accepts` compares the plan's price with the one before. The touched routes are then copied to
   `kept`, or back from there.

A job with moves of its own calls the same steps from a loop of its own.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planfront.engine.model.arrays import Flags, Floats, Ints, Records
from planfront.engine.routing.measuring import measure, measure_all, measure_touched
from planfront.engine.routing.model import NO_VEHICLE, RoutingData
from planfront.engine.routing.score import WHOLE_PLAN
from planfront.engine.routing.search.halting import choose_halts
from planfront.engine.routing.search.judging import (
    PRESENT,
    PRICE_STEP,
    PROPOSED,
    Judge,
    accept_anything,
    accepts,
    adapt_prices,
    new_judge,
    scale_penalties,
)
from planfront.engine.routing.search.poses import choose_poses
from planfront.engine.routing.search.reconnect import reconnect
from planfront.engine.routing.search.recreate import recreate
from planfront.engine.routing.search.ruin import free_patterns, list_left_out, ruin
from planfront.engine.routing.search.scratch import Scratch, new_scratch
from planfront.engine.routing.search.vehicles import change_fleet, parked_vehicle, take_best_vehicle
from planfront.engine.routing.slots import UNSERVED
from planfront.engine.routing.solution import (
    Kept,
    Routes,
    keep_move,
    new_kept,
    new_routes,
    touched_routes,
    undo_move,
)
from planfront.engine.search.annealing import cooled
from planfront.engine.search.archive import KernelArchive
from planfront.engine.search.kernels import Rng, below, called_kernel, inner_kernel, kernel, uniform

STRICT = 1e6
"""The penalties are so many times higher for the first routes, which keep the rules if they can."""
_MEAN_REMOVED = 10.0
# Under a clock, a visit seldom fits elsewhere unless many others make way.
_MEAN_REMOVED_IF_TIMED = 15.0
# The shares of the moves that also make these changes.
_RECONNECT = 0.2
_CHANGE_FLEET = 0.1
_CHANGE_PATTERNS = 0.5
# The share of the moves at a visit that is left out, in which a vehicle is offered for it.
_OFFER = 0.2
_DRAWS_FOR_A_SEED = 100


class Cooling(NamedTuple):
    moves: int
    hot: float
    cold: float


class Annealer:
    """One thread's search. Between two runs, `routes.slots` and `prices` may be changed freely."""

    def __init__(self, data: RoutingData, prices: Floats, rng: Rng, archive_room: int = 0) -> None:
        """With `archive_room`, it keeps that many plans of the front that `Judge` describes."""
        self.prices = prices
        self.scratch = new_scratch(data, rng)
        self.routes = new_routes(data, prices)
        self.kept = new_kept(self.routes)
        self.judge = new_judge(self.routes.slots, archive_room, data.per_scatter)

    @property
    def best(self) -> tuple[float, float]:
        """By how much the best routes break the rules, and what they cost."""
        return float(self.judge.best.breach[0]), float(self.judge.best.cost[0])

    @property
    def best_slots(self) -> Records:
        return self.judge.best_slots

    @property
    def quickest_s(self) -> float:
        return float(self.judge.best.quickest_s[0])

    @property
    def score(self) -> Records:
        """The score of the routes that the last run ended with."""
        return self.judge.scores[PRESENT]

    @property
    def archive(self) -> KernelArchive:
        return self.judge.archive

    @archive.setter
    def archive(self, archive: KernelArchive) -> None:
        self.judge = self.judge._replace(archive=archive)

    def restart(self, slots: Records) -> None:
        """Go on from these routes, and forget the best so far."""
        self.routes.slots[:] = slots
        self.judge.best.breach = self.judge.best.cost = np.inf

    def score_of(self, data: RoutingData, slots: NDArray[Any]) -> Records:
        """Take these routes as they are, and give their score."""
        self.routes.slots[:] = slots
        _measure(data, self.routes)
        return self.routes.scores[WHOLE_PLAN]

    def run(self, data: RoutingData, moves: float, hot: float, cold: float, halt: Flags) -> None:
        """Insert any visits that are on no route, and then cool from `hot` to `cold`."""
        missing = _missing(data, self.routes.slots)
        self.scratch.removed[: len(missing)] = missing
        cooling = Cooling(int(moves), float(hot), float(cold))
        _anneal(data, self.routes, self.kept, self.scratch, self.judge, len(missing), cooling, halt)


def _missing(data: RoutingData, slots: Records) -> Ints:
    """The visits that must still be made. A site that has a choice is on all its routes or none."""
    sites = np.asarray(data.nodes)[: data.sites]
    is_served = np.asarray(slots)["route"][: data.visits].reshape(-1, data.sites) != UNSERVED
    is_due = data.patterns[sites["first_pattern"]].T & (sites["pattern_count"] > 0)
    has_pattern = (sites["pattern_count"] > 1) & is_served.any(axis=0)
    return np.flatnonzero(is_due & ~is_served & ~has_pattern)


@inner_kernel
def draw_seed(data: RoutingData, slots: Records, rng: Rng) -> int:
    """Draw a visit that is on a route or has a prize. Where few do, it may fail with `UNSERVED`."""
    first, end = data.seeds
    for _ in range(_DRAWS_FOR_A_SEED):
        visit = first + below(rng, end - first)
        if slots[visit].route != UNSERVED or data.nodes[visit].prize > 0:
            return visit
    return UNSERVED


@called_kernel
def disturb(
    data: RoutingData, routes: Routes, scratch: Scratch, seed: int, mean: float
) -> tuple[int, int]:
    """Remove about `mean` visits near the seed, and list them in `scratch.removed`.

    Returns how many it removed, and a parked vehicle to offer at no cost or else `NO_VEHICLE`.
    """
    if seed == UNSERVED:
        return 0, NO_VEHICLE
    rng = scratch.rng
    count = 0
    offered = NO_VEHICLE
    draw = uniform(rng)
    if data.has_prizes:
        count = list_left_out(data, routes, scratch, seed, 1 + below(rng, 2 * int(mean)))
    if routes.slots[seed].route == UNSERVED:
        offered = parked_vehicle(data, routes, scratch, seed) if draw < _OFFER else NO_VEHICLE
    elif draw < _RECONNECT:
        seed = reconnect(data, routes, scratch, seed)
    elif draw < _RECONNECT + _CHANGE_FLEET and data.has_fleet_choice:
        count, offered = change_fleet(data, routes, scratch, seed, count)
    if not (data.has_pattern_choice and uniform(rng) < _CHANGE_PATTERNS):
        return ruin(data, routes, scratch, seed, mean, count), offered

    # Sites can change periods only where the same district makes room in another.
    periods = 1 + below(rng, 3)
    for _ in range(periods):
        count = ruin(data, routes, scratch, seed, mean / periods, count)
        seed = seed % data.sites + data.sites * below(rng, data.patterns.shape[1])
    free_patterns(data, routes, scratch.removed[:count])
    return count, offered


@called_kernel
def settle(data: RoutingData, routes: Routes, scratch: Scratch) -> None:
    """Measure the touched routes, and give them the best halts, poses and vehicles."""
    for route in touched_routes(routes):
        measure(data, routes, route)
        if data.has_halts:
            choose_halts(data, routes, route)
        if data.has_poses:
            choose_poses(data, routes, scratch.labels, route)
    if data.has_fleet_choice:
        for route in touched_routes(routes):
            if routes.totals[route].visits:
                take_best_vehicle(data, routes, route, scratch.rng)


@kernel
def _measure(data: RoutingData, routes: Routes) -> None:
    measure_all(data, routes)


@kernel
def _anneal(
    data: RoutingData,
    routes: Routes,
    kept: Kept,
    scratch: Scratch,
    judge: Judge,
    missing: int,
    cooling: Cooling,
    halt: Flags,
) -> None:
    """Make the moves. The first only inserts the `missing` visits that `scratch.removed` lists."""
    mean = _MEAN_REMOVED_IF_TIMED if data.is_timed else _MEAN_REMOVED
    measure_all(data, routes)
    accept_anything(judge)
    for move in range(cooling.moves + 1):
        if move == 0:
            scale_penalties(routes.prices, STRICT)
            is_whole = recreate(data, routes, scratch, missing, NO_VEHICLE)
            scale_penalties(routes.prices, 1 / STRICT)
            # These routes are not settled, which might hand one to a vehicle that is too small.
            measure_touched(data, routes)
            if not is_whole:  # No vehicle is left for a visit, so there is no plan to note.
                return
        else:
            seed = draw_seed(data, routes.slots, scratch.rng)
            count, offered = disturb(data, routes, scratch, seed, mean)
            is_whole = recreate(data, routes, scratch, count, offered)
            settle(data, routes, scratch)

        judge.scores[PROPOSED] = routes.scores[WHOLE_PLAN]
        temperature = cooled(cooling.hot, cooling.cold, move / (cooling.moves + 1))
        if is_whole and accepts(judge, routes.slots, routes.prices, temperature, scratch.rng):
            keep_move(data, routes, kept)
        else:
            undo_move(data, routes, kept)
        adapt_prices(judge, routes.prices, move, PRICE_STEP)
        if halt[0]:
            break
