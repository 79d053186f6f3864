"""A plan with its ids looked up, and the way that each trip is driven."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from planfront.engine.jobs.shuttle.plan import ShuttlePlan
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.tables import IN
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
    number: int
    """Its position among the plan's routes."""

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


def read_plan(problem: Problem, plan: ShuttlePlan) -> Reading:
    """Look up a plan that has its riders, as `riders.completed` leaves it."""
    reader = _Reader(problem, plan)
    days = defaultdict(list)
    for number, route in enumerate(plan["routes"]):
        if trip := reader.trip(route, number):
            days[trip[0].vehicle if problem.has_shifts else number].append(trip)
    driven = [_driven(problem, day) for day in days.values()]
    return Reading(reader.stop_of, driven, list(dict.fromkeys(reader.unknown)))


class _Reader:
    def __init__(self, problem: Problem, plan: ShuttlePlan) -> None:
        self._problem = problem
        self.unknown = list[str]()
        unserved = {entry["id"] for entry in plan.get("unserved", ())}
        assigned = {
            problem.home_number[str(home)]: problem.stop_number[str(stop)]
            for home, stop in plan["assignment"].items()
            if self._knows_walk(home, stop) and home not in unserved
        }
        self.stop_of = {
            (number, home): assigned[home]
            for number, flow in enumerate(problem.flows)
            for home in flow.homes
            if home in assigned
        }

    def trip(self, route: Mapping[str, Any], number: int) -> tuple[Trip, list[float | None]] | None:
        """Look up a route's ids. Returns a trip that has no legs yet, and its headings."""
        problem = self._problem
        keys = [str(key) for key in route["stops"] if self._knows("stop", key, problem.stop_number)]
        shift = route.get("shift")
        direction = route.get("direction") or IN
        flows = [at for at, flow in enumerate(problem.flows) if flow.is_named_by(shift, direction)]
        if len(flows) != 1:
            self.unknown.append(f"There is no shift '{shift}' with trips {direction}.")
        is_known = self._knows_vehicle(str(route["vehicle"]))
        if not (is_known and keys and len(flows) == 1):
            return None
        people = Counter[tuple[int, int]]()
        for each in route["riders"]:
            if self._knows_walk(home := str(each["home"]), stop := str(each["stop"])):
                people[problem.home_number[home], problem.stop_number[stop]] += int(each["people"])
        # A plan may list a large home in several parts, and those on one trip are one party.
        riders = [Party(*walk, count) for walk, count in people.items()]
        for party in riders:
            if problem.has_shifts or (flows[0], party.home) not in self.stop_of:
                self.stop_of[flows[0], party.home] = party.stop
        vehicle = problem.fleet.serving(str(route["vehicle"]), problem.flows[flows[0]])
        stops = [problem.stop_number[key] for key in keys]
        headings = [route.get("heading_deg", {}).get(key) for key in keys]
        return Trip(vehicle, flows[0], stops, riders, [], [], number), headings

    def _knows(self, kind: str, key: object, numbers: Mapping[str, int]) -> bool:
        if str(key) not in numbers:
            self.unknown.append(f"There is no {kind} '{key}'.")
        return str(key) in numbers

    def _knows_vehicle(self, key: str) -> bool:
        problem = self._problem
        is_listed = (key.rpartition("#")[0] or key) in problem.tables["vehicles"]["id"]
        if is_listed and key not in problem.fleet.number:
            self.unknown.append(f"Vehicle '{key}' is not available.")
            return False
        return self._knows("vehicle", key, problem.fleet.number)

    def _knows_walk(self, home: object, stop: object) -> bool:
        homes = self._problem.home_number
        stops = self._problem.stop_number
        return self._knows("home", home, homes) and self._knows("stop", stop, stops)


def _driven(problem: Problem, day: list[tuple[Trip, list[float | None]]]) -> list[Trip]:
    """Measure a vehicle's trips.

    Where the plan does not say which way the vehicle faces at a stop, take the quickest.

    That is for the time that counts as the trips', and then for their length.
    """
    vehicle = day[0][0].vehicle
    drive = problem.drive_of(vehicle)
    parking = problem.parking_pose(vehicle)
    best = {parking: (0.0, 0.0, parking)}
    stages = []
    for trip, headings in day:
        flow = problem.flows[trip.flow]
        calls = [problem.poses_facing(*each) for each in zip(trip.stops, headings, strict=True)]
        calls.insert(0 if flow.is_out else len(calls), [problem.destination_pose(flow.destination)])
        for number, poses in enumerate(calls):
            counts = number > 0 or problem.longest == "drive"
            before = best
            best = {}
            for pose in poses:
                best[pose] = min(
                    (
                        seconds + leg.seconds if counts or leg.seconds == math.inf else seconds,
                        metres + leg.metres,
                        last,
                    )
                    for last, (seconds, metres, _) in before.items()
                    for leg in [drive.leg(last, pose)]
                )
            stages.append(best)
    path = [min(best, key=best.__getitem__)]
    for stage in reversed(stages):
        path.append(stage[path[-1]][2])
    trips = []
    path = path[::-1]
    for trip, _ in day:
        poses = path[: len(trip.stops) + 2]
        path = path[len(trip.stops) + 1 :]
        trips.append(
            trip._replace(poses=poses, legs=[drive.leg(*ends) for ends in pairwise(poses)])
        )
    return trips
