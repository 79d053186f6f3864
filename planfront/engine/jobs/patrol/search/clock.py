"""The timetable of a patrol's routes on the very streets that they take, and their other rules."""

from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.jobs.patrol.roads.tolled_paths import PathNetwork, reload_edge
from planfront.engine.jobs.patrol.search.instance import Instance
from planfront.engine.jobs.patrol.search.solution import (
    LATE,
    LENGTH,
    LIFTED,
    ON_ROUTE,
    ORIGIN,
    PATH,
    SURCHARGE,
    TARGET,
    Solution,
)
from planfront.engine.jobs.patrol.search.spread import Spread, new_taken_s, wished_departure_s
from planfront.engine.jobs.patrol.search.times import set_reload, set_stop, time_route
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.rounds.route import NOTHING
from planfront.engine.rounds.search.timetable import RELOAD, Departure, Itinerary, new_itinerary
from planfront.engine.routing.measuring import measure_afresh
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.rules.limits import excess
from planfront.engine.routing.rules.listing import (
    LATENESS,
    OFF_SCHEDULE,
    OVERLOAD,
    OVERTIME,
    RULE_COUNT,
)
from planfront.engine.routing.score import score_of
from planfront.engine.routing.solution import Routes
from planfront.engine.search.kernels import Rng, called_kernel, inner_kernel, signed
from planfront.engine.search.references import by_reference

_WHOLE_MINUTE_S = 60.0
# A reload too many counts as being this late, and a metre too many as a second.
_PER_RELOAD_S = 3600.0


@by_reference
class Clock(NamedTuple):
    """One thread's rules of the clock for one period, and its memory for them."""

    spread: Spread
    trip: Itinerary
    edge_class: Ints
    pose_class: Ints
    """With `edge_class`: the row of the rush hours' factors."""
    short_s: Floats
    """By item, as `free_windows` leaves it."""
    heading_for: Ints
    turns_s: Floats
    """With `heading_for`: by route, as `UnderWay` has them."""
    is_changed: Flags
    kept_sums: Floats
    delay_costs: bool


class _Driven(NamedTuple):
    stops: int
    reloads: int
    metres: float
    free_s: float
    """Its driving outside rush hours."""
    short_s: float
    """By how much its sites lack the room for their spread."""


def new_clocks(instance: Instance, spread: Spread) -> list[Clock]:
    problem = instance.problem
    graph = instance.network.graph
    stops = instance.network.stops
    fleet = len(instance.roster.ids)
    of_link = np.append(problem.rush_hours.class_numbers(problem.links.road_class), 0)
    pose_class = of_link[stops.arc // 2]
    # Turning into a street that is served counts as driving it.
    of_vertex = np.zeros(len(graph.node), dtype=of_link.dtype)
    of_vertex[stops.enter] = pose_class
    edge_class = np.where(
        problem.layout.arc_of_edge < 0, of_vertex[graph.head], of_link[graph.link]
    )
    legs = instance.items + 1
    clock = Clock(
        spread=spread,
        trip=new_itinerary(2 * legs, legs * (instance.longest_path + 2)),
        edge_class=edge_class.astype(np.int32),
        pose_class=pose_class.astype(np.int32),
        short_s=new_taken_s(spread),
        heading_for=np.zeros(0, dtype=np.int64),
        turns_s=np.zeros(0),
        is_changed=np.zeros(fleet, dtype=np.bool_),
        kept_sums=np.zeros((4, fleet)),
        delay_costs=bool(problem.by_time and problem.rush_hours),
    )
    return [
        _of_period(clock, problem, period, instance.roster.ids) for period in range(problem.periods)
    ]


def _of_period(clock: Clock, problem: Problem, period: int, vehicles: list[str]) -> Clock:
    traffic = problem.rush_hours.on(problem.days.date_of(period))
    heading_for = np.full(len(vehicles), NOTHING, dtype=np.int64)
    turns_s = np.full(len(vehicles), -np.inf)
    for route, vehicle in enumerate(vehicles):
        if (under_way := problem.under_way.get((period, vehicle))) is not None:
            turns_s[route] = under_way.turns_s
            if under_way.heading_for is not None:
                heading_for[route] = under_way.heading_for
    trip = clock.trip._replace(**traffic._asdict())
    return clock._replace(trip=trip, heading_for=heading_for, turns_s=turns_s)


@inner_kernel
def _add_piece(trip: Itinerary, first: int, end: int, road_class: int, seconds: float) -> int:
    if end == first or trip.piece_class[end - 1] != road_class:
        trip.piece_class[end] = road_class
        trip.piece_s[end] = 0.0
        end += 1
    trip.piece_s[end - 1] += seconds
    return end


@inner_kernel
def _list_stops(
    network: PathNetwork,
    solution: Solution,
    data: RoutingData,
    clock: Clock,
    period: int,
    route: int,
) -> _Driven:
    """Fill in a route's stops, with the pieces of its drives."""
    graph = network.graph
    slots = solution.slots[period]
    trip = clock.trip
    slot = depot = data.first_depot + route
    count = end = reloads = 0
    metres = free_s = short_s = 0.0
    while slots[depot].next != depot and (slot != depot or count == 0):
        row = solution.legs[period * len(slots) + slot]
        first = end
        for edge in row[PATH : PATH + max(row[LENGTH], 0)]:
            if edge == reload_edge(graph):
                set_reload(trip.stops[count], data.vehicles[route], first, end)
                first = end
                count += 1
                reloads += 1
            else:
                end = _add_piece(trip, first, end, clock.edge_class[edge], graph.seconds[edge])
                metres += graph.metres[edge]
        pose = row[TARGET]
        slot = signed(slots[slot].next)
        end = _add_piece(trip, first, end, clock.pose_class[pose], network.stops.seconds[pose])
        metres += network.stops.metres[pose]
        set_stop(trip.stops[count], data, slot, first, end)
        count += 1
        short_s += clock.short_s[slot] if slot != depot else 0.0
    for seconds in trip.piece_s[:end]:
        free_s += seconds
    return _Driven(count, reloads, metres, free_s, short_s)


@inner_kernel
def _earliest_s(network: PathNetwork, data: RoutingData, clock: Clock, route: int) -> float:
    start_s = data.windows[data.nodes[data.first_depot + route].first_window, 0]
    first = clock.trip.stops[0]
    keeps_on = clock.heading_for[route] < NOTHING
    if first.kind != RELOAD:
        site = network.stops.site[data.nodes[first.slot].first_pose]
        keeps_on = clock.heading_for[route] == site
    return start_s if keeps_on else max(start_s, clock.turns_s[route])


@inner_kernel
def _other_breaches_s(data: RoutingData, routes: Routes, route: int) -> float:
    """Count what the router finds wrong with a route's contents as lateness of the same price."""
    if not (data.has_rare_contents or data.cargo.shape[1]):
        return 0.0
    measure_afresh(data, routes, route)
    price = 0.0
    for rule in range(RULE_COUNT):
        if rule not in (OVERLOAD, OVERTIME, LATENESS, OFF_SCHEDULE):
            price += routes.prices[rule] * score_of(routes.scores, route).breaches[rule]
    return price / routes.prices[LATENESS]


@called_kernel
def retime(
    network: PathNetwork,
    solution: Solution,
    data: RoutingData,
    routes: Routes,
    clock: Clock,
    period: int,
    is_first: bool,
    rng: Rng,
) -> None:
    """Time the routes of a period whose legs have changed, or at first all of them."""
    slots = solution.slots[period]
    sums = solution.sums[period]
    for leg in solution.changed[: solution.changed[-1]]:
        for row in (solution.legs[leg], solution.kept_legs[leg]):
            if row[ORIGIN] != LIFTED:
                clock.is_changed[row[ON_ROUTE]] = True
    for route in range(len(data.vehicles)):
        for kind in (LATE, SURCHARGE):
            clock.kept_sums[kind, route] = sums[kind, route]
        if not (is_first or clock.is_changed[route]):
            continue
        clock.is_changed[route] = False
        sums[LATE, route] = 0.0
        sums[SURCHARGE, route] = 0.0
        driven = _list_stops(network, solution, data, clock, period, route)
        if driven.stops == 0:
            continue
        vehicle = solution.vehicles[period, route]
        earliest_s = _earliest_s(network, data, clock, route)
        wish_s = earliest_s
        if clock.spread.latest_s > earliest_s:
            wish_s = slots[data.first_depot + route].at_s
        if not is_first:
            wish_s = wished_departure_s(clock.spread, earliest_s, wish_s, rng)
        most_added_s = 0.0 if vehicle.cost_per_s else _WHOLE_MINUTE_S
        wish = Departure(earliest_s, wish_s, _WHOLE_MINUTE_S, most_added_s)
        timing = time_route(clock.trip, data, slots, route, driven.stops, wish)
        late_s = timing.missed_s + driven.short_s + excess(driven.metres, vehicle.max_metres)
        late_s += _PER_RELOAD_S * max(0, driven.reloads - vehicle.reloads)
        sums[LATE, route] = late_s + _other_breaches_s(data, routes, route)
        paid_s = timing.ends_s - (earliest_s if vehicle.is_under_way else timing.leaves_s)
        paid_s -= vehicle.break_s if timing.stops > driven.stops else 0.0
        surcharge = vehicle.fixed_cost + vehicle.cost_per_s * paid_s
        surcharge += (vehicle.cost_per_distance - 1) * driven.metres
        sums[SURCHARGE, route] = (
            timing.driving_s - driven.free_s if clock.delay_costs else surcharge
        )


@inner_kernel
def undo_retiming(solution: Solution, clock: Clock, period: int) -> None:
    for route in range(solution.sums.shape[2]):
        for row in (LATE, SURCHARGE):
            solution.sums[period, row, route] = clock.kept_sums[row, route]
