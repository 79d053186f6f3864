"""Filling in who rides on each trip, for a plan that was made by hand or has changed since."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from datetime import date
from typing import Any, cast

from planfront.engine.jobs.shuttle.dates.parts import joined, routes_by_day
from planfront.engine.jobs.shuttle.editing.carrying import carried_over
from planfront.engine.jobs.shuttle.plan import Riders, Route, ShuttlePlan, plan_of
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.tables import IN
from planfront.engine.model.faults import refuse


def completed(problem: Problem, plan: Mapping[str, Any]) -> ShuttlePlan:
    """Check a plan's form, and give every trip its riders and dates. Its ids may be unknown."""
    _require_form(plan, problem.has_shifts or problem.calendar is not None)
    routes = plan["routes"]
    is_dated = any("dates" in route for route in routes)
    whole = cast(ShuttlePlan, {"walk_m": None, "assignment": {}, **plan})
    if problem.calendar is None:
        return with_riders(problem, _busiest_day(problem, whole) if is_dated else whole)
    if all("dates" in route and "riders" in route for route in routes):
        return whole
    every_date = list(map(str, problem.calendar.dates))
    filled = [cast(Route, {"dates": every_date, "riders": [], **route}) for route in routes]
    routes_on = routes_by_day(problem, plan_of(filled))
    days = []
    for day, dates in problem.days.items():
        for driven_on in dates:
            own = {
                "assignment": whole["assignment"],
                "routes": list(routes_on.get(driven_on, {}).values()),
            }
            days.append(
                (day, [driven_on], plan_of(carried_over(day, with_riders(day, own)["routes"])))
            )
    return joined(problem, days)


def _busiest_day(problem: Problem, plan: ShuttlePlan) -> ShuttlePlan:
    """Let one date of a plan stand for it, in a scenario that has no dates."""
    routes = [cast(Route, {"riders": [], **route}) for route in plan["routes"]]
    days = (list(day.values()) for day in routes_by_day(problem, plan_of(routes)).values())
    busiest = max(days, key=lambda day: sum(len(route["riders"]) for route in day), default=[])
    return {"walk_m": None, "assignment": plan["assignment"], "routes": busiest}


def with_riders(problem: Problem, plan: Mapping[str, Any]) -> ShuttlePlan:
    """Give every trip of one day its riders."""
    assignment = {str(home): str(stop) for home, stop in plan.get("assignment", {}).items()}
    routes = [
        cast(Route, {**route, "riders": list(route.get("riders", ()))}) for route in plan["routes"]
    ]
    if problem.rides_follow_stops:
        # Whoever moves a stop or a home by hand need not move its riders too.
        for route in routes:
            listed = route["riders"]
            route["riders"] = [party for party in listed if str(party["home"]) not in assignment]
    routes_of_flow = defaultdict(list)
    for route in routes:
        routes_of_flow[_flow_of(problem, route)].append(route)
    for flow, trips in routes_of_flow.items():
        _board(problem, trips, _waiting(problem, flow, trips, assignment))
    fields = {"walk_m": plan.get("walk_m"), "assignment": assignment, "routes": routes}
    return cast(ShuttlePlan, {**plan, **fields})


def _flow_of(problem: Problem, route: Route) -> int | None:
    named = route.get("shift"), route.get("direction") or IN
    flows = [number for number, flow in enumerate(problem.flows) if flow.is_named_by(*named)]
    return flows[0] if len(flows) == 1 else None


def _waiting(
    problem: Problem, flow: int | None, trips: list[Route], assignment: Mapping[str, str]
) -> dict[str, list[Riders]]:
    """List by stop the homes of a flow that are on none of its trips."""
    aboard = {str(party["home"]) for trip in trips for party in trip["riders"]}
    members = set(problem.flows[flow].homes) if flow is not None else set()
    waiting = defaultdict(list)
    for home, stop in assignment.items():
        number = problem.home_number.get(home)
        # Someone who has left the staff list still counts in a comparison with an earlier plan.
        is_member = number in members if number is not None else not problem.has_shifts
        if is_member and home not in aboard:
            people = 1 if number is None else int(problem.people[number])
            waiting[stop].append(Riders(home=home, stop=stop, people=people))
    return waiting


def _board(problem: Problem, trips: list[Route], waiting: Mapping[str, list[Riders]]) -> None:
    """Put the waiting on the trips that list nobody. A large home fills one after the other."""
    if not problem.rides_follow_stops:
        trips = [trip for trip in trips if not trip["riders"]]
    calls_to_come = Counter(str(stop) for trip in trips for stop in trip["stops"])
    for trip in trips:
        vehicle = problem.fleet.number.get(str(trip["vehicle"]))
        seats = 0 if vehicle is None else int(problem.fleet.seats[vehicle])
        for stop in map(str, trip["stops"]):
            calls_to_come[stop] -= 1
            for party in waiting.get(stop, ()):
                home = problem.home_number.get(party["home"])
                may_wait = calls_to_come[stop] and home is not None and problem.may_split[home]
                people = min(party["people"], seats) if may_wait else party["people"]
                if people > 0:
                    trip["riders"].append(Riders(home=party["home"], stop=stop, people=people))
                    party["people"] -= people
                    seats -= people


def _require_form(plan: Mapping[str, Any], has_shifts: bool) -> None:
    if not isinstance(plan.get("assignment", {} if has_shifts else None), dict):
        raise refuse("The plan has no assignment.", 'Add "assignment": {"home id": "stop id"}.')
    routes = plan.get("routes")
    if not (isinstance(routes, list) and all(map(_is_route, routes))):
        raise refuse(
            "The plan's routes are missing or malformed.",
            'Write them as "routes": [{"vehicle": "id", "stops": ["id", "id"]}].',
        )
    duties = plan.get("duties", [])
    if not (isinstance(duties, list) and all(map(_is_duty, duties))):
        remedy = 'Write them as "duties": [{"driver": "id", "trips": [0, 1]}], or leave them out.'
        raise refuse("The plan's duties are malformed.", remedy)
    unserved = plan.get("unserved", [])
    if not (isinstance(unserved, list) and all(map(_is_unserved, unserved))):
        remedy = 'Write them as "unserved": [{"id": "home", "reason": "why"}], or leave them out.'
        raise refuse("The plan's unserved homes are malformed.", remedy)


def _is_unserved(entry: Any) -> bool:
    return isinstance(entry, dict) and all(
        isinstance(entry.get(name), str) for name in ("id", "reason")
    )


def _is_duty(duty: Any) -> bool:
    return (
        isinstance(duty, dict)
        and "driver" in duty
        and isinstance(trips := duty.get("trips"), list)
        and all(isinstance(number, int) and number >= 0 for number in trips)
        and _has_sound_dates(duty)
    )


def _has_sound_dates(entry: Mapping[str, Any]) -> bool:
    texts = entry.get("dates", [])
    try:
        return isinstance(texts, list) and all(
            str(date.fromisoformat(text)) == text < "9" for text in texts
        )
    except (TypeError, ValueError):
        return False


def _is_route(route: Any) -> bool:
    return (
        isinstance(route, dict)
        and "vehicle" in route
        and isinstance(route.get("stops"), list)
        and isinstance(route.get("line", ""), str)
        and _has_sound_dates(route)
        and isinstance(riders := route.get("riders", []), list)
        and all(map(_is_party, riders))
        and isinstance(headings := route.get("heading_deg", {}), dict)
        and all(isinstance(angle, int | float) and abs(angle) < 1e6 for angle in headings.values())
    )


def _is_party(party: Any) -> bool:
    people = party.get("people") if isinstance(party, dict) else None
    is_count = isinstance(people, int | float) and 0 < people < 1e9 and people % 1 == 0
    return is_count and {"home", "stop"} <= party.keys() and _has_sound_dates(party)
