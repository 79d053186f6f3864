"""The router's annealing, with riders who choose their stops and trips that change vehicles."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from planfront.engine.jobs.shuttle.search.chaining import exchange_trips
from planfront.engine.jobs.shuttle.search.rechaining import rechain
from planfront.engine.jobs.shuttle.search.stop_choice.habits import habits_cost, keep_habits
from planfront.engine.jobs.shuttle.search.stop_choice.nearest import walk_to_nearest
from planfront.engine.jobs.shuttle.search.stop_choice.riders import (
    Choices,
    Seating,
    broken_stop_rules,
    end_move,
    new_seating,
    resume,
    riders_cost,
    service_times_s,
)
from planfront.engine.jobs.shuttle.search.stop_choice.seating import remove_mirrors, reseat
from planfront.engine.model.arrays import Flags, Floats, Records
from planfront.engine.routing.measuring import measure_all, measure_touched
from planfront.engine.routing.model import DRIVING, NO_VEHICLE, NO_WAY, RoutingData
from planfront.engine.routing.rules.listing import OVERLOAD
from planfront.engine.routing.score import WHOLE_PLAN, broken_route
from planfront.engine.routing.search.anneal import (
    STRICT,
    Annealer,
    Cooling,
    disturb,
    draw_seed,
    settle,
)
from planfront.engine.routing.search.judging import (
    PRICE_STEP,
    PROPOSED,
    Judge,
    accept_anything,
    accepts,
    adapt_prices,
    scale_penalties,
)
from planfront.engine.routing.search.scratch import Scratch
from planfront.engine.routing.slots import UNSERVED
from planfront.engine.routing.solution import Kept, Routes, keep_move, undo_move
from planfront.engine.search.annealing import cooled
from planfront.engine.search.kernels import Rng, below, inner_kernel, kernel, signed, uniform

_MEAN_STOPS_REMOVED = 1.5, 3.0, 6.0, 10.0
_EXCHANGE_TRIPS = 0.15
_BOTH_WAYS = 0.7
# Until a plan keeps all rules, this share of the moves begins on a route that breaks one, and the
# penalties rise by a larger step.
_REPAIR = 0.7
_URGENT_PRICE_STEP = 1.4
_MOVES_PER_RECHAINING = 600


class StopAnnealer(Annealer):
    def __init__(
        self, data: RoutingData, choices: Choices, prices: Floats, rng: Rng, archive_room: int = 0
    ) -> None:
        super().__init__(data, prices, rng, archive_room)
        self._seating = new_seating(data, choices)
        self._moves_since_rechaining = 0.0

    def run(self, data: RoutingData, moves: float, hot: float, cold: float, halt: Flags) -> None:
        data = _own_copy(data)
        self._rechain_if_due(data, moves)
        cooling = Cooling(int(moves), float(hot), float(cold))
        _anneal(
            data, self.routes, self.kept, self.scratch, self.judge, self._seating, cooling, halt
        )

    def _rechain_if_due(self, data: RoutingData, moves: float) -> None:
        """Share the trips out afresh, but seldom enough that it takes a small part of the time."""
        slots = self.routes.slots
        self._moves_since_rechaining += moves
        trips = np.count_nonzero(slots.route[data.visits : data.first_depot] != UNSERVED)
        is_due = self._moves_since_rechaining >= _MOVES_PER_RECHAINING + trips
        # Where a trip's time includes the drive to it, its vehicle cannot be chosen afterwards.
        if is_due and data.has_terminals and data.trip_time != DRIVING:
            self._moves_since_rechaining = 0.0
            choices = self._seating.choices
            chained = slots.copy()
            rechain(data, chained, service_times_s(data, choices, slots))
            # It parts the way home from the way to work, which only a vehicle saved is worth.
            if not choices.other_vehicle_cost or _in_use(data, chained) < _in_use(data, slots):
                slots[:] = chained

    def send_to_nearest(self, data: RoutingData, slots: NDArray[Any]) -> Records:
        """Take these routes, and move riders to nearer stops. Returns their score."""
        self.routes.slots[:] = slots
        added_cost = walk_to_nearest(_own_copy(data), self.routes, self.kept, self._seating)
        score = self.routes.scores.copy()[WHOLE_PLAN]
        score.cost += added_cost
        return score


def _own_copy(data: RoutingData) -> RoutingData:
    """The riders change the loads and the windows, which threads must therefore not share."""
    return data._replace(nodes=data.nodes.copy(), windows=data.windows.copy())


def _in_use(data: RoutingData, slots: Records) -> int:
    return int(np.sum(slots.next[data.first_depot : len(data.nodes)] < data.first_depot))


@inner_kernel
def _draw_seed(data: RoutingData, routes: Routes, rng: Rng, is_repairing: bool) -> int:
    route = NO_VEHICLE
    if is_repairing and uniform(rng) < _REPAIR:
        route = broken_route(routes.scores, rng)
    if route == NO_VEHICLE:
        return draw_seed(data, routes.slots, rng)
    slot = data.first_depot + route
    visits_to_go = 1 + below(rng, routes.totals[route].visits)
    while visits_to_go:
        slot = signed(routes.slots[slot].next)
        if slot < data.visits:
            visits_to_go -= 1
    return slot


@kernel
def _anneal(
    data: RoutingData,
    routes: Routes,
    kept: Kept,
    scratch: Scratch,
    judge: Judge,
    seating: Seating,
    cooling: Cooling,
    halt: Flags,
) -> None:
    """Make the moves. The first only seats the riders who have no visit yet."""
    rng = scratch.rng
    resume(data, routes, seating)
    measure_all(data, routes)
    accept_anything(judge)
    for move in range(cooling.moves + 1):
        is_repairing = judge.best[0].breach > 0
        if move == 0:
            scale_penalties(routes.prices, STRICT)
            is_whole = reseat(data, routes, scratch, seating, 0, NO_VEHICLE)
            scale_penalties(routes.prices, 1 / STRICT)
            measure_touched(data, routes)
        else:
            seed = _draw_seed(data, routes, rng, is_repairing)
            if data.has_terminals and seed != UNSERVED and uniform(rng) < _EXCHANGE_TRIPS:
                exchange_trips(data, routes, scratch, seed)
            mean = _MEAN_STOPS_REMOVED[below(rng, len(_MEAN_STOPS_REMOVED))]
            count, offered = disturb(data, routes, scratch, seed, mean)
            if seating.choices.other_vehicle_cost > 0 and uniform(rng) < _BOTH_WAYS:
                count = remove_mirrors(data, routes, scratch, seating, count)
            is_whole = reseat(data, routes, scratch, seating, count, offered)
            settle(data, routes, scratch)

        judge.scores[PROPOSED] = routes.scores[WHOLE_PLAN]
        proposed = judge.scores[PROPOSED]
        proposed.cost += riders_cost(seating) + habits_cost(data, routes, seating)
        proposed.breaches[OVERLOAD] += broken_stop_rules(seating) + (0.0 if is_whole else NO_WAY)
        temperature = cooled(cooling.hot, cooling.cold, move / (cooling.moves + 1))
        is_kept = accepts(judge, routes.slots, routes.prices, temperature, rng)
        end_move(data, routes, seating, is_kept)
        if is_kept:
            keep_habits(routes, seating)
            keep_move(data, routes, kept)
        else:
            undo_move(data, routes, kept)
        adapt_prices(judge, routes.prices, move, _URGENT_PRICE_STEP if is_repairing else PRICE_STEP)
        if halt[0]:
            break
