"""A plan changed by hand: a rider or a stop goes to another trip, or trips to another vehicle."""

from collections.abc import Callable, Sequence
from datetime import date

import numpy as np

from planfront.engine.jobs.shuttle.dates.parts import joined, parts_of, with_walks
from planfront.engine.jobs.shuttle.editing.carrying import flow_of, in_driving_order
from planfront.engine.jobs.shuttle.plan import (
    RIDER,
    Riders,
    Route,
    ShuttlePlan,
    on_vehicle,
    plan_of,
    trip_names,
)
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.model.editing.adjusting import Transfer, least_detour, placed

_Edit = Callable[[Problem, list[Route]], list[Route]]


def transferred(problem: Problem, plan: ShuttlePlan, transfer: Transfer) -> ShuttlePlan:
    """Apply a change that was made by hand. The item and what it goes to are one of these.

    - A vehicle and another, which takes its whole day. `replacing` may limit that to one date.
    - A trip and a vehicle, on the dates of that trip.
    - A home after the prefix `RIDER`, and a trip. `replacing` is the stop there.
    - A stop and a trip.

    Riders and stops move on every date of the trip's line. A trip whose stops change loses its
    headings, and so is driven the quickest way.
    """
    trips = dict(zip(trip_names(plan["routes"]), plan["routes"], strict=True))
    item, target, replacing = transfer
    is_to_vehicle = target in problem.fleet.number
    is_stop = item in problem.stop_number and not problem.has_shifts
    if is_to_vehicle and not is_stop and any(route["vehicle"] == item for route in plan["routes"]):
        only = [date.fromisoformat(replacing)] if replacing and problem.calendar else None
        return _edited(
            problem, plan, lambda day, routes: _with_days_swapped(routes, item, target), only
        )
    if is_to_vehicle and problem.has_shifts and item in trips:
        routes = [
            on_vehicle(route, target) if route is trips[item] else route for route in plan["routes"]
        ]
        return _edited(problem, plan_of(routes), lambda day, routes: routes)
    trip = trips.get(target, Route(vehicle=target, stops=[], riders=[]))
    if problem.calendar and not problem.has_shifts:  # Its trips go by their vehicles on every date.
        trip = Route(vehicle=target, stops=[], riders=[])
    if item.startswith(RIDER) and replacing is not None:
        home = item.removeprefix(RIDER)
        return _edited(
            problem, plan, lambda day, routes: _with_rider_moved(day, routes, home, trip, replacing)
        )
    return _edited(problem, plan, lambda day, routes: _with_stop_moved(day, routes, transfer, trip))


def _edited(
    problem: Problem, plan: ShuttlePlan, edit: _Edit, only: Sequence[date] | None = None
) -> ShuttlePlan:
    days = []
    for part in parts_of(problem, plan):
        routes = [route for route in edit(part.day, list(part.plan["routes"])) if route["stops"]]
        routes = in_driving_order(part.day, routes) if problem.has_shifts else routes
        if problem.calendar is None:
            return with_walks(problem, routes)
        dates = [day for day in part.dates if only is None or day in only]
        days += [(part.day, dates, plan_of(routes))]
        days += [(part.day, [day for day in part.dates if day not in dates], part.plan)]
    return joined(problem, [entry for entry in days if entry[1]])


def _with_days_swapped(routes: list[Route], one: str, other: str) -> list[Route]:
    swapped = {one: other, other: one}
    return [on_vehicle(route, swapped.get(route["vehicle"], route["vehicle"])) for route in routes]


def _is_same_flow(route: Route, other: Route) -> bool:
    return all(route.get(name) == other.get(name) for name in ("shift", "direction"))


def _position_of(routes: Sequence[Route], trip: Route) -> int | None:
    """Find a trip among those of a day, by its line or else by its vehicle."""
    name = "line" if "line" in trip else "vehicle"
    same = (
        at
        for at, route in enumerate(routes)
        if _is_same_flow(route, trip) and route.get(name) == trip.get(name)
    )
    return next(same, None)


def _with_rider_moved(
    problem: Problem, routes: list[Route], home: str, trip: Route, stop: str
) -> list[Route]:
    """Move a home with its companions, and on the way back too if the line calls at that stop."""
    number = problem.home_number[home]
    homes = {problem.homes.ids[other] for other in problem.companions.get(number, [number])}
    for at, target in enumerate(list(routes)):
        names = "line" if "line" in trip else "vehicle", "shift"
        is_own_line = all(target.get(name) == trip.get(name) for name in names)
        is_asked = _is_same_flow(target, trip)
        if not (is_own_line and (is_asked or stop in target["stops"])):
            continue
        moved = list[Riders]()
        for position, route in enumerate(routes):
            leaving = [party for party in route["riders"] if party["home"] in homes]
            if leaving and _is_same_flow(route, target):
                moved += [
                    Riders(home=party["home"], stop=stop, people=party["people"])
                    for party in leaving
                ]
                staying = [party for party in route["riders"] if party["home"] not in homes]
                unused = {party["stop"] for party in leaving} - {party["stop"] for party in staying}
                unused -= {stop} if position == at else set()
                routes[position] = _changed(
                    route, [key for key in route["stops"] if key not in unused], staying
                )
        own = routes[at]
        stops = own["stops"]
        if moved and stop not in stops:
            stops = placed(stops, stop, None, _best_position(problem, own, stop))
        routes[at] = _changed(own, stops, [*own["riders"], *moved])
    return routes


def _with_stop_moved(
    problem: Problem, routes: list[Route], transfer: Transfer, trip: Route
) -> list[Route]:
    stop = transfer.item
    at = _position_of(routes, trip)
    if at is None and trip["stops"]:
        return routes
    if at is None:
        at = len(routes)
        routes.append(trip)
    target = routes[at]
    moved = []
    is_served = False
    for position, route in enumerate(routes):
        if stop in route["stops"] and _is_same_flow(route, target):
            is_served = True
            moved += [party for party in route["riders"] if party["stop"] == stop]
            staying = [party for party in route["riders"] if party["stop"] != stop]
            routes[position] = _changed(
                route, [key for key in route["stops"] if key != stop], staying
            )
    if is_served or not problem.has_shifts:
        stops = placed(
            target["stops"], stop, transfer.replacing, _best_position(problem, target, stop)
        )
        routes[at] = _changed(target, stops, [*routes[at]["riders"], *moved])
    return routes


def _best_position(problem: Problem, route: Route, stop: str) -> int:
    flow = flow_of(problem, route)
    parking = problem.tables["vehicles"].lonlat[
        problem.fleet.row[problem.fleet.number.get(route["vehicle"], 0)]
    ]
    site = problem.destinations.lonlat[flow.destination]
    others = problem.stops.lonlat[
        [problem.stop_number[key] for key in route["stops"] if key != stop]
    ]
    points = np.vstack([site, others, parking] if flow.is_out else [parking, others, site])
    return least_detour(points, problem.stops.lonlat[problem.stop_number[stop]])


def _changed(route: Route, stops: list[str], riders: list[Riders]) -> Route:
    changed = route.copy()
    if stops != route["stops"]:
        changed.pop("heading_deg", None)
    changed.update({"stops": stops, "riders": riders})
    return changed
