"""The trips of one day carried over to another, which may have other riders and other vehicles."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from planfront.engine.jobs.shuttle.day_rules import capacity_rules, clock_rules
from planfront.engine.jobs.shuttle.plan import Riders, Route, on_vehicle, plan_of
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.reading import read_plan
from planfront.engine.jobs.shuttle.shifts import Flow
from planfront.engine.jobs.shuttle.tables import IN
from planfront.engine.jobs.shuttle.timetable import timed_run


def carried_over(problem: Problem, routes: Sequence[Route]) -> list[Route]:
    """Give each trip those of its riders who ride on this day, on the shift that most now work.

    A crew that has moved to another shift thus keeps its lines. Stops and vehicles stay the same.
    """
    ids = problem.homes.ids
    flows_of = defaultdict(list)
    for number, flow in enumerate(problem.flows):
        for home in flow.homes:
            flows_of[ids[home], flow.direction].append(number)
    boarded = dict[tuple[int, str], bool]()
    found = []
    # A trip whose riders are still on its shift has the first claim to them.
    for stays in (True, False):
        for position, route in enumerate(routes):
            direction = route.get("direction") or IN
            homes = [str(party["home"]) for party in route["riders"]]
            votes = Counter(flow for home in homes for flow in flows_of[home, direction])
            for number, count in votes.items():
                flow = problem.flows[number]
                is_own = flow.is_named_by(route.get("shift"), direction)
                if is_own != stays or not (is_own or 2 * count > max(votes.values())):
                    continue
                riders = [
                    party
                    for home, party in zip(homes, route["riders"], strict=True)
                    if number in flows_of[home, direction]
                    and boarded.setdefault((number, home), stays) == stays
                ]
                if riders:
                    found.append(
                        (position, cast(Route, {**route, **flow.fields, "riders": riders}))
                    )
    found.sort(key=lambda entry: entry[0])
    moved = [route for _, route in found]
    has_moved = any(route.get("shift") != routes[at].get("shift") for at, route in found)
    return in_driving_order(problem, moved) if has_moved else moved


def flow_of(problem: Problem, route: Route) -> Flow:
    named = route.get("shift"), route.get("direction")
    return next(flow for flow in problem.flows if flow.is_named_by(*named))


def in_driving_order(problem: Problem, routes: Sequence[Route]) -> list[Route]:
    def place(route: Route) -> tuple[int, float]:
        position = problem.fleet.number.get(str(route["vehicle"]), len(problem.fleet))
        return position, flow_of(problem, route).latest_s

    return sorted(routes, key=place)


def without_empty_stops(problem: Problem, routes: Sequence[Route]) -> list[Route]:
    """Drop the riders who can no longer use their stop, and the stops at which nobody is left."""
    kept = []
    for route in routes:
        riders = [
            Riders(home=party["home"], stop=party["stop"], people=_people(problem, party))
            for party in route["riders"]
            if problem.stop_number.get(str(party["stop"]))
            in problem.walks[problem.home_number[str(party["home"])]]
        ]
        used = {party["stop"] for party in riders}
        if stops := [stop for stop in route["stops"] if stop in used]:
            own = route.copy()
            own.update({"stops": stops, "riders": riders})
            if "heading_deg" in own:
                own["heading_deg"] = {
                    key: deg for key, deg in own["heading_deg"].items() if key in used
                }
            kept.append(own)
    return kept


def _people(problem: Problem, party: Riders) -> int:
    home = problem.home_number[str(party["home"])]
    return party["people"] if problem.may_split[home] else problem.people.item(home)


def with_stand_ins(problem: Problem, routes: Sequence[Route]) -> list[Route]:
    """Hand the trips of missing vehicles to others: a whole day to a spare, or else trip by trip.

    Trips that no vehicle can take on are left as they are.
    """
    days = defaultdict[str, list[Route]](list)
    for route in routes:
        days[str(route["vehicle"])].append(route)
    missing = [key for key in days if key not in problem.fleet.number]
    if not missing:
        return list(routes)
    left = []
    for key in sorted(missing, key=lambda key: -max(map(_load, days[key]))):
        trips = days.pop(key)
        spares = [spare for spare in problem.fleet.number if spare not in days]
        if not _hand_over(problem, days, trips, spares):
            vehicles = list(problem.fleet.number)
            left += [trip for trip in trips if not _hand_over(problem, days, [trip], vehicles)]
    order = problem.fleet.number
    return [
        route for key in sorted(days, key=lambda key: order.get(key, 0)) for route in days[key]
    ] + left


def with_smaller_vehicles(problem: Problem, routes: Sequence[Route]) -> list[Route]:
    """Hand a vehicle's whole day to an idle one, wherever that has room and costs less."""
    fleet = problem.fleet
    days = defaultdict[str, list[Route]](list)
    for route in routes:
        days[str(route["vehicle"])].append(route)
    rates = np.column_stack([fleet.fixed_cost, fleet.cost_per_km, fleet.cost_per_h])
    room = fleet.seats + fleet.wheelchair_places
    locked = {lock.vehicle for lock in problem.locks.stops}
    for key in [key for key in days if key in fleet.number and key not in locked]:
        is_cheaper = (rates < rates[fleet.number[key]]).any(axis=1)
        fitting = np.flatnonzero(is_cheaper & (room >= max(map(_load, days[key]))))
        spares = {fleet.row[at]: fleet.ids[at] for at in fitting[::-1] if fleet.ids[at] not in days}
        if spares:
            trips = days.pop(key)
            if not _hand_over(problem, days, trips, [key, *spares.values()]):
                days[key] = trips
    order = fleet.number
    return [route for key in sorted(days, key=lambda key: order.get(key, 0)) for route in days[key]]


def _load(route: Route) -> int:
    return sum(party["people"] for party in route["riders"])


def _hand_over(
    problem: Problem, days: dict[str, list[Route]], trips: list[Route], vehicles: Sequence[str]
) -> bool:
    """Give trips to the vehicle for which they add least, and tell whether any can take them."""
    offers = list(_offers(problem, days, trips, vehicles))
    if offers:
        _, key, day = min(offers, key=lambda offer: offer[0])
        days[key] = day
    return bool(offers)


def _offers(
    problem: Problem, days: dict[str, list[Route]], trips: list[Route], vehicles: Sequence[str]
) -> Iterator[tuple[float, str, list[Route]]]:
    room = problem.fleet.seats + problem.fleet.wheelchair_places
    load = max(map(_load, trips))
    for key in vehicles:
        own = days.get(key, [])
        if (own and not problem.has_shifts) or room[problem.fleet.number[key]] < load:
            continue
        day = in_driving_order(problem, [*own, *(on_vehicle(trip, key) for trip in trips)])
        if (cost := _cost_if_sound(problem, day)) is not None:
            yield cost - (_cost_if_sound(problem, own) or 0.0), key, day


def _cost_if_sound(problem: Problem, day: list[Route]) -> float | None:
    cost = 0.0
    for trips in read_plan(problem, plan_of(day)).days:
        if any(rule for trip in trips for rule in capacity_rules(problem, trip)):
            return None
        run = timed_run(problem, trips)
        if any(clock_rules(problem, run)) or run.metres == float("inf"):
            return None
        cost += run.cost(problem)
    return cost
