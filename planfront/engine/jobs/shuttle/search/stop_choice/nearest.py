"""The search seats riders to suit the routes, but people walk to the nearest stop with room."""

import numpy as np

from planfront.engine.jobs.shuttle.search.stop_choice.riders import (
    Seating,
    end_move,
    option_of,
    resume,
    seat,
)
from planfront.engine.jobs.shuttle.search.stop_choice.seating import drop_unused
from planfront.engine.routing.measuring import measure_all, measure_touched
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.score import WHOLE_PLAN, total_breach
from planfront.engine.routing.slots import UNSERVED
from planfront.engine.routing.solution import Kept, Routes, keep_move, undo_move
from planfront.engine.search.kernels import inner_kernel, kernel, signed


@inner_kernel
def _move_party(data: RoutingData, routes: Routes, seating: Seating, party: int, stop: int) -> bool:
    choices = seating.choices
    rider = party
    while rider < len(choices.riders) and choices.riders[rider].party == party:
        own = choices.riders[rider]
        chosen = UNSERVED
        for option in range(own.first_option, own.first_option + own.options):
            visit = choices.options[option].visit
            slot = routes.slots[visit]
            if choices.visits[visit].stop == stop and slot.route != UNSERVED:
                load = routes.trips[slot.trip].load + own.people
                present = routes.slots[choices.options[option_of(data, routes, rider)].visit]
                if slot.trip == present.trip or load <= data.vehicles[slot.route].capacity:
                    chosen = option
        if chosen == UNSERVED:
            return False
        seat(data, routes, seating, rider, chosen)
        rider += 1
    return True


@kernel
def walk_to_nearest(data: RoutingData, routes: Routes, kept: Kept, seating: Seating) -> None:
    """Move each rider to the nearest open stop, where that breaks no rule.

    When re-planning, riders who are at their usual stop stay there.
    """
    choices = seating.choices
    has_moved = True
    resume(data, routes, seating)
    measure_all(data, routes)
    end_move(data, routes, seating, True)
    keep_move(data, routes, kept)
    while has_moved:
        has_moved = False
        for rider in range(len(choices.riders)):
            own = choices.riders[rider]
            present = choices.options[option_of(data, routes, rider)]
            limit_m = present.metres if own.party == rider and not present.change_cost else -np.inf
            for option in choices.options[own.first_option : own.first_option + own.options]:
                if option.metres >= limit_m:
                    break
                if routes.slots[option.visit].route == UNSERVED:
                    continue
                stop = signed(choices.visits[option.visit].stop)
                is_kept = _move_party(data, routes, seating, rider, stop)
                if seating.log[-1] == 0:
                    continue
                drop_unused(data, routes, seating)
                measure_touched(data, routes)
                is_kept = is_kept and total_breach(routes.scores[WHOLE_PLAN]) == 0
                end_move(data, routes, seating, is_kept)
                if is_kept:
                    keep_move(data, routes, kept)
                    has_moved = True
                    break
                undo_move(data, routes, kept)
