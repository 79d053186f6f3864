"""From a route's slots to the timetable of `rounds`, and back."""

import numpy as np

from planfront.engine.model.arrays import Records
from planfront.engine.rounds.search.timetable import (
    END,
    RELOAD,
    REST,
    SERVICE,
    Departure,
    Itinerary,
    Timing,
    make_timetable,
)
from planfront.engine.routing.halts import ANY_BREAK, BREAK, DEPOT_BREAK
from planfront.engine.routing.model import RoutingData
from planfront.engine.search.kernels import called_kernel, inner_kernel, signed


@inner_kernel
def set_reload(stop: Records, vehicle: Records, first_piece: int, end_piece: int) -> None:
    stop.kind = RELOAD
    stop.first_piece = first_piece
    stop.end_piece = end_piece
    stop.window_count = 0
    stop.closes_s = np.inf
    stop.service_s = vehicle.reload_s


@inner_kernel
def set_stop(stop: Records, data: RoutingData, slot: int, first_piece: int, end_piece: int) -> None:
    """Make this the stop of a visit, or the end of a route at its depot's slot."""
    node = data.nodes[slot]
    is_end = slot >= data.first_depot
    stop.kind = END if is_end else SERVICE
    stop.slot = slot
    stop.first_piece = first_piece
    stop.end_piece = end_piece
    stop.first_window = node.first_window
    stop.window_count = 0 if is_end else node.window_count
    stop.opens_s = -np.inf
    stop.closes_s = data.windows[node.first_window, 1]
    stop.service_s = node.service_s


@called_kernel
def time_route(
    trip: Itinerary, data: RoutingData, slots: Records, route: int, count: int, wish: Departure
) -> Timing:
    """Time a route's `count` stops, and give its slots their times, their windows and its break."""
    vehicle = data.vehicles[route]
    ready_s = -np.inf
    for number in range(count - 2, -1, -1):
        stop = trip.stops[number]
        if stop.kind == RELOAD:
            stop.opens_s = ready_s - vehicle.reload_s
            ready_s = -np.inf
        else:
            ready_s = max(ready_s, data.nodes[stop.slot].ready_s)
    departure = Departure(
        max(wish.earliest_s, ready_s), wish.wish_s, wish.round_to_s, wish.most_added_s
    )
    timing = make_timetable(trip, data.windows, vehicle, count, departure)
    before = data.first_depot + route
    slots[before].at_s = timing.leaves_s
    slots[before].halts &= ~ANY_BREAK
    for number in range(timing.stops - 1):
        stop = trip.stops[number]
        if stop.kind == SERVICE:
            before = signed(stop.slot)
            slots[before].at_s = stop.at_s
            slots[before].window = stop.window
            slots[before].halts &= ~ANY_BREAK
        elif stop.kind == REST:
            is_at_depot = number > 0 and trip.stops[number - 1].kind == RELOAD
            slots[before].halts |= DEPOT_BREAK if is_at_depot else BREAK
    return timing
