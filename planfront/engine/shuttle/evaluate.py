"""Score any plan, straight from the definition of the job. No solver uses this."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from planfront.engine.model.faults import refuse
from planfront.engine.model.plans import Evaluation, tidy
from planfront.engine.network.travel import Leg
from planfront.engine.shuttle.problem import Problem


class Trip(NamedTuple):
    """One vehicle's drive. `poses` run from its parking place to the destination."""

    vehicle: int
    stops: list[int]
    boarding: list[int]
    poses: list[int]
    legs: list[Leg]

    @property
    def metres(self) -> float:
        return sum(leg.metres for leg in self.legs)

    def cost(self, problem: Problem) -> float:
        if self.metres == math.inf:
            return math.inf
        per_km = problem.cost_per_km[self.vehicle]
        return problem.fixed_cost[self.vehicle] + per_km * self.metres / 1000

    def ride_s(self, problem: Problem) -> float:
        return sum(leg.seconds for leg in self.legs[1:]) + problem.board_s * sum(self.boarding)

    @property
    def drive_s(self) -> float:
        return sum(leg.seconds for leg in self.legs)


class Reading(NamedTuple):
    """A plan with its ids looked up. Unknown ids are left out, and told in `unknown`."""

    stop_of: dict[int, int]
    trips: list[Trip]
    unknown: list[str]


def evaluate(problem: Problem, plan: Mapping[str, Any]) -> Evaluation:
    stop_of, trips, unknown = read_plan(problem, plan)
    cost = sum(trip.cost(problem) for trip in trips)
    times = [trip.ride_s(problem) if problem.measures_ride else trip.drive_s for trip in trips]
    broken = (
        *unknown,
        *_walking_rules(problem, stop_of),
        *_stop_rules(problem, stop_of, trips),
        *_vehicle_rules(problem, trips),
        *problem.locks.broken_by(plan),
    )
    return Evaluation({"cost": tidy(cost), "longest_s": tidy(max(times, default=0))}, broken)


def _walking_rules(problem: Problem, stop_of: dict[int, int]) -> Iterator[str]:
    for home, key in enumerate(problem.homes.ids):
        if home not in stop_of:
            yield f"Home '{key}' has no stop."
        elif (metres := problem.walk_m(home, stop_of[home])) > problem.max_walk_m:
            how_far = f"is {metres:,.0f} m from" if metres < math.inf else "has no way to"
            stop = problem.stops.ids[stop_of[home]]
            yield f"Home '{key}' {how_far} stop '{stop}'; max_walk_m is {problem.max_walk_m:g}."


def _stop_rules(problem: Problem, stop_of: dict[int, int], trips: list[Trip]) -> Iterator[str]:
    ids = problem.stops.ids
    visits = Counter(stop for trip in trips for stop in trip.stops)
    open_stops = {*stop_of.values(), *visits}
    if problem.max_stops is not None and len(open_stops) > problem.max_stops:
        yield f"{len(open_stops)} stops are used; max_stops is {problem.max_stops}."
    for stop in sorted(open_stops):
        if visits[stop] == 0:
            yield f"No vehicle serves stop '{ids[stop]}'."
        elif visits[stop] > 1:
            yield f"Stop '{ids[stop]}' is served {visits[stop]} times."
        for other, metres in problem.too_close[stop].items():
            if other > stop and other in open_stops:
                yield (
                    f"Stops '{ids[stop]}' and '{ids[other]}' are {metres:,.0f} m apart; "
                    f"min_stop_gap_m is {problem.min_stop_gap_m:g}."
                )


def _vehicle_rules(problem: Problem, trips: list[Trip]) -> Iterator[str]:
    ids = problem.vehicles.ids
    for vehicle, count in Counter(trip.vehicle for trip in trips).items():
        if count > 1:
            yield f"Vehicle '{ids[vehicle]}' drives {count} routes."
    for trip in trips:
        key, people, seats = ids[trip.vehicle], sum(trip.boarding), problem.seats[trip.vehicle]
        if people > seats:
            yield f"Vehicle '{key}' carries {people} people on {seats} seats."
        places = [key, *(problem.stops.ids[stop] for stop in trip.stops), *problem.destination.ids]
        for number, leg in enumerate(trip.legs):
            if leg.metres == math.inf:
                start, end = places[number : number + 2]
                yield f"Vehicle '{key}' has no way from '{start}' to '{end}'."


def read_plan(problem: Problem, plan: Mapping[str, Any]) -> Reading:
    _require_form(plan)
    unknown = []

    def known(kind: str, key: object, numbers: dict[str, int]) -> bool:
        if str(key) not in numbers:
            unknown.append(f"There is no {kind} '{key}'.")
        return str(key) in numbers

    stop_of = {
        problem.home_number[str(home)]: problem.stop_number[str(stop)]
        for home, stop in plan["assignment"].items()
        if known("home", home, problem.home_number) and known("stop", stop, problem.stop_number)
    }
    waiting: Counter[int] = Counter()
    for home, stop in stop_of.items():
        waiting[stop] += int(problem.people[home])
    trips = []
    for route in plan["routes"]:
        keys = [str(key) for key in route["stops"] if known("stop", key, problem.stop_number)]
        if known("vehicle", route["vehicle"], problem.vehicle_number) and keys:
            vehicle = problem.vehicle_number[str(route["vehicle"])]
            stops = [problem.stop_number[key] for key in keys]
            headings = [route.get("heading_deg", {}).get(key) for key in keys]
            poses, legs = _quickest_drive(problem, vehicle, stops, headings)
            trips.append(
                Trip(vehicle, stops, [waiting.pop(stop, 0) for stop in stops], poses, legs)
            )
    return Reading(stop_of, trips, list(dict.fromkeys(unknown)))


def _quickest_drive(
    problem: Problem, vehicle: int, stops: list[int], headings: list[float | None]
) -> tuple[list[int], list[Leg]]:
    """Where the plan does not say which way the vehicle faces at a stop, take the quickest.

    That is for the time that counts as the route's, and then for its length.
    """
    drive = problem.drive
    choices = [
        problem.poses_facing(stop, heading) for stop, heading in zip(stops, headings, strict=True)
    ]
    best = {problem.parking_pose(vehicle): (0.0, 0.0, problem.parking_pose(vehicle))}
    stages = []

    def counted_s(leg: Leg, start: int) -> float:
        is_empty_run = problem.measures_ride and start == problem.parking_pose(vehicle)
        return 0 if is_empty_run and leg.seconds < math.inf else leg.seconds

    for poses in [*choices, [problem.destination_pose]]:
        best = {
            pose: min(
                (seconds + counted_s(leg := drive.leg(last, pose), last), metres + leg.metres, last)
                for last, (seconds, metres, _) in best.items()
            )
            for pose in poses
        }
        stages.append(best)
    path = [problem.destination_pose]
    for stage in reversed(stages):
        path.insert(0, stage[path[0]][2])
    return path, [drive.leg(*ends) for ends in pairwise(path)]


def _require_form(plan: Mapping[str, Any]) -> None:
    def is_route(route: Any) -> bool:
        return (
            isinstance(route, dict)
            and "vehicle" in route
            and isinstance(route.get("stops"), list)
            and isinstance(headings := route.get("heading_deg", {}), dict)
            and all(
                isinstance(heading, int | float) and abs(heading) < 1e6
                for heading in headings.values()
            )
        )

    routes = plan.get("routes")
    if not isinstance(plan.get("assignment"), dict):
        raise refuse("The plan has no assignment.", 'Add "assignment": {"home id": "stop id"}.')
    if not (isinstance(routes, list) and all(map(is_route, routes))):
        raise refuse(
            "The plan's routes are missing or malformed.",
            'Write them as "routes": [{"vehicle": "id", "stops": ["id", "id"]}].',
        )
