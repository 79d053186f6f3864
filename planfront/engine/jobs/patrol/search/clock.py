"""The timetable of a patrol's routes, on the very streets that they take."""

from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.jobs.patrol.roads.tolled_paths import PathNetwork
from planfront.engine.jobs.patrol.search.solution import (
    DELAY,
    LATE,
    LENGTH,
    LIFTED,
    ON_ROUTE,
    ORIGIN,
    PATH,
    TARGET,
    Solution,
)
from planfront.engine.jobs.patrol.search.spread import Spread, new_spread, wished_departure_s
from planfront.engine.rounds.search.timetable import (
    Itinerary,
    Rules,
    make_timetable,
    new_itinerary,
)
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.routing.model import RoutingData
from planfront.engine.search.kernels import Rng, called_kernel, inner_kernel, signed
from planfront.engine.search.references import by_reference

_WHOLE_MINUTE_S = 60.0
# With no end to the day, routes look this far ahead for a time outside the rush hours.
_LONG_DAY_S = 12 * 3600


@by_reference
class Clock(NamedTuple):
    """One thread's rules of the clock, and its memory for them."""

    spread: Spread
    trip: Itinerary
    edge_class: Ints
    pose_class: Ints
    """With `edge_class`: the row of the rush hours' factors."""
    short_s: Floats
    """By item, as `free_windows` leaves it."""
    is_changed: Flags
    kept_sums: Floats
    delay_costs: bool


def spread_of(problem: Problem) -> Spread:
    items = len(problem.items)
    sites = len(problem.tables["sites"])
    most = max(len(spans) for own in problem.windows for spans in own)
    hours = np.full((problem.periods, items, max(most, 1), 2), np.nan)
    past_s = np.full((items, max(map(len, problem.past_times))), np.nan)
    for item, (own, past) in enumerate(zip(problem.windows, problem.past_times, strict=True)):
        past_s[item, : len(past)] = past
        for period, spans in enumerate(own):
            spans = problem.within_shifts(spans)
            hours[period, item, : len(spans)] = np.reshape(spans, (-1, 2))
    least_s = np.where(np.arange(items) < sites, float(problem.min_spread_s), 0.0)
    needed_s = 1.2 * problem.min_spread_s * (problem.periods + past_s.shape[1])
    if problem.by_time and problem.rush_hours:
        needed_s = max(needed_s, _LONG_DAY_S)
    closes = hours[..., 1][np.isfinite(hours[..., 1])]
    latest_s = closes.max(initial=min(kind.start_s for kind in problem.fleet) + needed_s)
    return new_spread(hours, least_s, past_s, latest_s if needed_s else 0.0)


def new_clock(problem: Problem, data: RoutingData, spread: Spread, longest_path: int) -> Clock:
    layout = problem.layout
    fleet = len(data.vehicles)
    of_link = np.append(problem.rush_hours.class_numbers(problem.links.road_class), 0)
    pose_class = of_link[layout.arc_of_pose // 2]
    # Turning into a street that is served counts as driving it.
    of_vertex = np.zeros(len(layout.graph.node), dtype=of_link.dtype)
    of_vertex[layout.stops.enter] = pose_class
    edge_class = np.where(
        layout.arc_of_edge < 0, of_vertex[layout.graph.head], of_link[layout.graph.link]
    )
    return Clock(
        spread,
        new_itinerary(data.sites + 1, (data.sites + 1) * (longest_path + 1)),
        edge_class.astype(np.int32),
        pose_class.astype(np.int32),
        np.zeros(data.sites + problem.periods + spread.past_s.shape[1]),
        np.zeros(fleet, dtype=np.bool_),
        np.zeros((4, fleet)),
        bool(problem.by_time and problem.rush_hours),
    )


@inner_kernel
def _add_piece(trip: Itinerary, first: int, end: int, road_class: int, seconds: float) -> int:
    if end == first or trip.piece_class[end - 1] != road_class:
        trip.piece_class[end] = road_class
        trip.piece_s[end] = 0.0
        end += 1
    trip.piece_s[end - 1] += seconds
    return end


@called_kernel
def retime(
    network: PathNetwork,
    solution: Solution,
    data: RoutingData,
    clock: Clock,
    period: int,
    is_first: bool,
    rng: Rng,
) -> None:
    """Time the routes of a period whose legs have changed, or at first all of them."""
    slots = solution.slots[period]
    sums = solution.sums[period]
    trip = clock.trip
    for leg in solution.changed[: solution.changed[-1]]:
        for row in (solution.legs[leg], solution.kept_legs[leg]):
            if row[ORIGIN] != LIFTED:
                clock.is_changed[row[ON_ROUTE]] = True
    for route in range(len(data.vehicles)):
        for kind in (LATE, DELAY):
            clock.kept_sums[kind, route] = sums[kind, route]
        if not (is_first or clock.is_changed[route]):
            continue
        clock.is_changed[route] = False
        sums[LATE, route] = 0.0
        sums[DELAY, route] = 0.0
        slot = depot = data.first_depot + route
        count = 0
        end = 0
        free_s = 0.0
        while slots[depot].next != depot and (slot != depot or count == 0):
            row = solution.legs[period * len(slots) + slot]
            first = end
            stop = trip.stops[count]
            for edge in row[PATH : PATH + max(row[LENGTH], 0)]:
                end = _add_piece(
                    trip, first, end, clock.edge_class[edge], network.graph.seconds[edge]
                )
            pose = row[TARGET]
            slot = signed(slots[slot].next)
            end = _add_piece(trip, first, end, clock.pose_class[pose], network.stops.seconds[pose])
            stop.slot = slot
            stop.first_piece = first
            stop.end_piece = end
            count += 1
            sums[LATE, route] += clock.short_s[slot] if slot != depot else 0.0
        if count:
            earliest_s = data.windows[data.nodes[depot].first_window, 0]
            wish_s = slots[depot].at_s if clock.spread.latest_s > earliest_s else earliest_s
            if not is_first:
                wish_s = wished_departure_s(clock.spread, earliest_s, wish_s, rng)
            rules = Rules(
                data.nodes, data.windows, data.vehicles[route].max_duration_s, data.max_wait_s
            )
            missed_s, driving_s = make_timetable(trip, rules, slots, count, wish_s, _WHOLE_MINUTE_S)
            for seconds in trip.piece_s[:end]:
                free_s += seconds
            sums[LATE, route] += missed_s
            sums[DELAY, route] = driving_s - free_s if clock.delay_costs else 0.0


@inner_kernel
def undo_retiming(solution: Solution, clock: Clock, period: int) -> None:
    for route in range(solution.sums.shape[2]):
        for row in (LATE, DELAY):
            solution.sums[period, row, route] = clock.kept_sums[row, route]
