"""The search seats riders to suit the routes, but people walk to the nearest stop with room."""

from planfront.engine.jobs.shuttle.search.stop_choice.habits import habits_cost
from planfront.engine.jobs.shuttle.search.stop_choice.riders import (
    NOBODY,
    Seating,
    end_move,
    option_of,
    resume,
    riders_cost,
    seat,
    twins_route,
)
from planfront.engine.jobs.shuttle.search.stop_choice.seating import drop_unused
from planfront.engine.routing.measuring import measure_all, measure_touched
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.score import WHOLE_PLAN, total_breach
from planfront.engine.routing.slots import UNSERVED
from planfront.engine.routing.solution import Kept, Routes, keep_move, undo_move
from planfront.engine.search.kernels import inner_kernel, kernel, signed

_MOST_ROUNDS = 100


@inner_kernel
def _move_party(data: RoutingData, routes: Routes, seating: Seating, party: int, stop: int) -> bool:
    choices = seating.choices
    rider = party
    while rider < len(choices.riders) and choices.riders[rider].party == party:
        own = choices.riders[rider]
        if option_of(data, routes, rider) == UNSERVED:
            return False
        chosen = UNSERVED
        for option in range(own.first_option, own.first_option + own.options):
            visit = choices.options[option].visit
            slot = routes.slots[visit]
            if choices.visits[visit].stop == stop and slot.route != UNSERVED:
                load = routes.trips[slot.trip].load + own.seats
                present = routes.slots[choices.options[option_of(data, routes, rider)].visit]
                if slot.trip == present.trip or load <= data.vehicles[slot.route].capacity:
                    chosen = option
        if chosen == UNSERVED:
            return False
        seat(data, routes, seating, rider, chosen)
        rider += 1
    return True


@inner_kernel
def _try_stop(
    data: RoutingData, routes: Routes, kept: Kept, seating: Seating, rider: int, visit: int
) -> bool:
    """Move a party to a visit's stop, unless that breaks a rule or its way home.

    A nearer halt of its own trip is taken even if the way home must stay as it is.
    """
    choices = seating.choices
    twin = choices.riders[rider].twin
    stop = signed(choices.visits[visit].stop)
    present = routes.slots[choices.options[option_of(data, routes, rider)].visit]
    is_own_trip = present.trip == routes.slots[visit].trip
    is_mirrored = twin != NOBODY and seating.seats[twin].stop == seating.seats[rider].stop
    had_one_vehicle = twins_route(data, routes, choices, rider) == present.route
    is_kept = _move_party(data, routes, seating, rider, stop)
    if is_kept and is_mirrored and choices.other_vehicle_cost > 0 and not is_own_trip:
        is_kept = _move_party(data, routes, seating, twin, stop)
        if (
            had_one_vehicle
            and twins_route(data, routes, choices, rider) != routes.slots[visit].route
        ):
            is_kept = False
    if seating.log[-1] == 0:
        return False
    drop_unused(data, routes, seating)
    measure_touched(data, routes)
    is_kept = is_kept and total_breach(routes.scores[WHOLE_PLAN]) == 0
    end_move(data, routes, seating, is_kept)
    if is_kept:
        keep_move(data, routes, kept)
    else:
        undo_move(data, routes, kept)
    return is_kept


@kernel
def walk_to_nearest(data: RoutingData, routes: Routes, kept: Kept, seating: Seating) -> float:
    """Move each rider to the nearest open stop, and return what the riders add to the cost.

    When re-planning, riders who are at their usual stop stay there.
    """
    choices = seating.choices
    resume(data, routes, seating)
    measure_all(data, routes)
    end_move(data, routes, seating, True)
    keep_move(data, routes, kept)
    for _ in range(_MOST_ROUNDS):
        has_moved = False
        for rider in range(len(choices.riders)):
            own = choices.riders[rider]
            if own.party != rider or option_of(data, routes, rider) == UNSERVED:
                continue
            present = choices.options[option_of(data, routes, rider)]
            for option in choices.options[own.first_option : own.first_option + own.options]:
                if option.metres >= present.metres or present.change_cost:
                    break
                is_open = routes.slots[option.visit].route != UNSERVED
                if is_open and _try_stop(data, routes, kept, seating, rider, signed(option.visit)):
                    has_moved = True
                    break
        if not has_moved:
            break
    measure_all(data, routes)
    return riders_cost(seating) + habits_cost(data, routes, seating)
