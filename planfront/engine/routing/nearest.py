"""The search seats riders to suit the routes, but people walk to the nearest stop with room."""

import numpy as np

from planfront.engine.model.arrays import Records
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.reseating import drop_unused
from planfront.engine.routing.riders import (
    Seating,
    end_move,
    option_of,
    resume,
    seat,
)
from planfront.engine.routing.slots import UNSERVED
from planfront.engine.routing.solution import Routes, copy_touched, measure
from planfront.engine.search.kernels import inner_kernel, kernel, signed


@inner_kernel
def _keeps_rules(totals: Records) -> bool:
    broken = 0.0
    for own in totals:
        broken += own.overload + own.overtime_s + own.lateness_s
    return broken == 0


@inner_kernel
def _move_party(data: RoutingData, routes: Routes, seating: Seating, party: int, stop: int) -> bool:
    choices, rider = seating.choices, party
    while rider < len(choices.riders) and choices.riders[rider].party == party:
        own, chosen = choices.riders[rider], UNSERVED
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
def walk_to_nearest(data: RoutingData, routes: Routes, kept: Routes, seating: Seating) -> None:
    """Move each rider to the nearest open stop, where that breaks no rule.

    When re-planning, riders who are at their usual stop stay there.
    """
    choices, has_moved = seating.choices, True
    resume(data, routes, seating)
    for route in range(len(data.vehicles)):
        measure(data, routes, route)
        routes.totals[route].is_touched = True
    end_move(data, routes, seating, True)
    copy_touched(data, routes, kept, routes.totals)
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
                is_kept = is_kept and _keeps_rules(routes.totals)
                end_move(data, routes, seating, is_kept)
                source, target = (routes, kept) if is_kept else (kept, routes)
                copy_touched(data, source, target, routes.totals)
                if is_kept:
                    has_moved = True
                    break
