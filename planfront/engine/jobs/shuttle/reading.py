"""A plan with its ids looked up, and the way that each trip is driven."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.tables import IN
from planfront.engine.model.faults import refuse
from planfront.engine.network.travel.travel import Leg


class Party(NamedTuple):
    """Those of one home who ride on one trip."""

    home: int
    stop: int
    people: int


class Trip(NamedTuple):
    vehicle: int
    flow: int
    stops: list[int]
    riders: list[Party]
    poses: list[int]
    """Where the vehicle sets off, and then its calls, which begin or end with the destination."""
    legs: list[Leg]

    @property
    def metres(self) -> float:
        return sum(leg.metres for leg in self.legs)

    @property
    def people(self) -> list[int]:
        """The number of people who get on or off at each stop."""
        count: Counter[int] = Counter()
        for party in self.riders:
            count[party.stop] += party.people
        return [count.pop(stop, 0) for stop in self.stops]


class Reading(NamedTuple):
    stop_of: dict[tuple[int, int], int]
    """By flow and home."""
    days: list[list[Trip]]
    """Each is what one vehicle drives, from its parking place on."""
    unknown: list[str]
    """What was left out, as the scenario does not have it."""


def read_plan(problem: Problem, plan: Mapping[str, Any]) -> Reading:
    _require_form(plan, problem.has_shifts)
    reader, days = _Reader(problem, plan), defaultdict(list)
    for number, route in enumerate(plan["routes"]):
        if trip := reader.trip(route):
            days[trip[0].vehicle if problem.has_shifts else number].append(trip)
    reader.board_the_rest([trip for day in days.values() for trip, _ in day])
    driven = [_driven(problem, day) for day in days.values()]
    return Reading(reader.stop_of, driven, list(dict.fromkeys(reader.unknown)))


class _Reader:
    def __init__(self, problem: Problem, plan: Mapping[str, Any]) -> None:
        self._problem, self.unknown = problem, list[str]()
        assigned = {
            problem.home_number[str(home)]: problem.stop_number[str(stop)]
            for home, stop in plan.get("assignment", {}).items()
            if self._knows_walk(home, stop)
        }
        self.stop_of = {
            (number, home): assigned[home]
            for number, flow in enumerate(problem.flows)
            for home in flow.homes
            if home in assigned
        }

    def trip(self, route: Mapping[str, Any]) -> tuple[Trip, list[float | None]] | None:
        """Look up a route's ids. Returns a trip that has no legs yet, and its headings."""
        problem = self._problem
        keys = [str(key) for key in route["stops"] if self._knows("stop", key, problem.stop_number)]
        shift, direction = route.get("shift"), route.get("direction") or IN
        flows = [at for at, flow in enumerate(problem.flows) if flow.is_named_by(shift, direction)]
        if len(flows) != 1:
            self.unknown.append(f"There is no shift '{shift}' with trips {direction}.")
        is_known = self._knows("vehicle", route["vehicle"], problem.fleet.number)
        if not (is_known and keys and len(flows) == 1):
            return None
        # In the paper's problem, the assignment alone says who rides.
        people = Counter[tuple[int, int]]()
        for each in () if problem.is_plain else route.get("riders", ()):
            if self._knows_walk(home := str(each["home"]), stop := str(each["stop"])):
                people[problem.home_number[home], problem.stop_number[stop]] += int(each["people"])
        # A plan may list a large home in several parts, and those on one trip are one party.
        riders = [Party(*walk, count) for walk, count in people.items()]
        vehicle = problem.fleet.number[str(route["vehicle"])]
        stops = [problem.stop_number[key] for key in keys]
        headings = [route.get("heading_deg", {}).get(key) for key in keys]
        return Trip(vehicle, flows[0], stops, riders, [], []), headings

    def board_the_rest(self, trips: list[Trip]) -> None:
        """Fill the trips that list no riders.

        They get those who are assigned to their stops and have no trip.
        """
        problem, listed = self._problem, Counter[tuple[int, int]]()
        for trip in trips:
            for party in trip.riders:
                listed[trip.flow, party.home] += party.people
                if problem.has_shifts or (trip.flow, party.home) not in self.stop_of:
                    self.stop_of[trip.flow, party.home] = party.stop
        waiting: dict[tuple[int, int], list[int]] = defaultdict(list)
        for (flow, home), stop in self.stop_of.items():
            waiting[flow, stop] += [home] if (flow, home) not in listed else []
        unlisted = [trip for trip in trips if not trip.riders]
        to_come = Counter((trip.flow, stop) for trip in unlisted for stop in trip.stops)
        for trip in unlisted:
            seats = int(problem.fleet.seats[trip.vehicle])
            for stop in trip.stops:
                to_come[trip.flow, stop] -= 1
                for home in waiting[trip.flow, stop]:
                    people = int(problem.people[home]) - listed[trip.flow, home]
                    if problem.may_split[home] and to_come[trip.flow, stop]:
                        people = min(people, seats)
                    if people > 0:
                        trip.riders.append(Party(home, stop, people))
                        listed[trip.flow, home], seats = (
                            listed[trip.flow, home] + people,
                            seats - people,
                        )

    def _knows(self, kind: str, key: object, numbers: Mapping[str, int]) -> bool:
        if str(key) not in numbers:
            self.unknown.append(f"There is no {kind} '{key}'.")
        return str(key) in numbers

    def _knows_walk(self, home: object, stop: object) -> bool:
        homes, stops = self._problem.home_number, self._problem.stop_number
        return self._knows("home", home, homes) and self._knows("stop", stop, stops)


def _driven(problem: Problem, day: list[tuple[Trip, list[float | None]]]) -> list[Trip]:
    """Measure a vehicle's trips.

    Where the plan does not say which way the vehicle faces at a stop, take the quickest.

    That is for the time that counts as the trips', and then for their length.
    """
    vehicle = day[0][0].vehicle
    drive, parking = problem.drive_of(vehicle), problem.parking_pose(vehicle)
    best, stages = {parking: (0.0, 0.0, parking)}, []
    for trip, headings in day:
        flow = problem.flows[trip.flow]
        calls = [problem.poses_facing(*each) for each in zip(trip.stops, headings, strict=True)]
        calls.insert(0 if flow.is_out else len(calls), [problem.destination_pose(flow.destination)])
        for number, poses in enumerate(calls):
            counts, before, best = number > 0 or problem.longest == "drive", best, {}
            for pose in poses:
                best[pose] = min(
                    (seconds + leg.seconds if counts or leg.seconds == math.inf else seconds,
                     metres + leg.metres, last)
                    for last, (seconds, metres, _) in before.items()
                    for leg in [drive.leg(last, pose)]
                )  # fmt: skip
            stages.append(best)
    path = [min(best, key=best.__getitem__)]
    for stage in reversed(stages):
        path.append(stage[path[-1]][2])
    trips, path = [], path[::-1]
    for trip, _ in day:
        poses, path = path[: len(trip.stops) + 2], path[len(trip.stops) + 1 :]
        trips.append(
            trip._replace(poses=poses, legs=[drive.leg(*ends) for ends in pairwise(poses)])
        )
    return trips


def _require_form(plan: Mapping[str, Any], has_shifts: bool) -> None:
    def is_party(party: Any) -> bool:
        people = party.get("people") if isinstance(party, dict) else None
        is_count = isinstance(people, int | float) and 0 < people < 1e9 and people % 1 == 0
        return is_count and {"home", "stop"} <= party.keys()

    def is_route(route: Any) -> bool:
        return (
            isinstance(route, dict)
            and "vehicle" in route
            and isinstance(route.get("stops"), list)
            and isinstance(riders := route.get("riders", []), list)
            and all(map(is_party, riders))
            and isinstance(headings := route.get("heading_deg", {}), dict)
            and all(
                isinstance(heading, int | float) and abs(heading) < 1e6
                for heading in headings.values()
            )
        )

    routes = plan.get("routes")
    if not isinstance(plan.get("assignment", {} if has_shifts else None), dict):
        raise refuse("The plan has no assignment.", 'Add "assignment": {"home id": "stop id"}.')
    if not (isinstance(routes, list) and all(map(is_route, routes))):
        raise refuse(
            "The plan's routes are missing or malformed.",
            'Write them as "routes": [{"vehicle": "id", "stops": ["id", "id"]}].',
        )
