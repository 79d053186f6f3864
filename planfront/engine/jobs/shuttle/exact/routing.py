"""The routing problem that is left once the stops are chosen, as the proofs see it."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.budget import Budget

Routes = tuple[tuple[int, tuple[int, ...]], ...]
"""Each vehicle in use, with its poses in driving order."""


class Routing(NamedTuple):
    """The problem of routing the open stops.

    Nodes are their poses, then the destination, then the parking places.

    `seconds` is whatever counts towards the longest route, so that a route's time is a plain sum:
    for rides, a leg includes boarding at its end, and the leg from parking is only that.
    """

    metres: Floats
    seconds: Floats
    never_s: float
    """A trip that cannot be made takes twice this, and no drivable route takes as long."""
    destination: int
    stop_of: Ints
    first_pose: Ints
    people: Ints
    seats: Ints
    fixed_cost: Floats
    cost_per_m: Floats
    owner: Ints
    """For each stop: the vehicle that it is locked to, or -1."""
    owns_any: Flags


def build_routing(
    problem: Problem, people_at: Mapping[int, int], workers: int = 1, budget: Budget | None = None
) -> Routing:
    poses = drive_poses(problem, people_at)
    parking = [problem.parking_pose(vehicle) for vehicle in range(len(problem.fleet))]
    targets = [*poses, problem.destination_pose()]
    trip_m, trip_s = problem.drive.matrix([*poses, *parking], targets, workers, budget)
    counts = [len(problem.drive.poses(stop)) for stop in people_at]
    stop_of = np.repeat(np.arange(len(counts)), counts)
    people = np.array(list(people_at.values()), dtype=np.int64)
    if problem.longest != "drive":
        halts_s = problem.halt_s + problem.board_s * people[stop_of]
        trip_s = trip_s + np.append(halts_s, 0)
        trip_s[len(poses) :, :-1] = halts_s if problem.longest == "ride" else 0
    # A vehicle whose whole route is locked has no seat for anyone else.
    locks = problem.locks
    fleet = problem.fleet
    seats = problem.fleet.seats.copy()
    seats[[fleet.number[route["vehicle"]] for route in locks.routes]] = 0
    locked_to = (locks.vehicle_of.get(problem.stops.ids[stop], "") for stop in people_at)
    owner = np.array([fleet.number.get(key, -1) for key in locked_to], dtype=np.int64)
    cost_per_m = fleet.cost_per_km / 1000
    back_m = np.zeros(len(fleet))
    if problem.settings["return_to_parking"]:
        back_m = problem.drive.matrix([problem.destination_pose()], parking)[0][0]
    seats[back_m == np.inf] = 0
    fixed_cost = fleet.fixed_cost + cost_per_m * np.nan_to_num(back_m, posinf=0)
    routing = new_routing(trip_m, trip_s, counts, people, seats, fixed_cost, cost_per_m)
    return routing._replace(owner=owner, owns_any=np.isin(np.arange(len(seats)), owner))


def drive_poses(problem: Problem, stops: Mapping[int, int]) -> list[int]:
    """Return the number that `problem.drive` has for each pose of the routing."""
    return [pose for stop in stops for pose in problem.drive.poses(stop)]


def new_routing(
    trip_m: Floats,
    trip_s: Floats,
    poses_per_stop: list[int],
    people: Ints,
    seats: Ints,
    fixed_cost: Floats,
    cost_per_m: Floats,
) -> Routing:
    """Measure the routing problem.

    Trips run from the poses and parking places to the poses and the destination.
    """
    poses = sum(poses_per_stop)
    possible = np.isfinite(trip_m)
    rows = np.delete(np.arange(poses + 1 + len(seats)), poses)

    def square(trips: Floats) -> tuple[Floats, float]:
        never = (len(people) + 1) * float(trips[possible].max(initial=0)) + 1
        matrix = np.full((len(rows) + 1,) * 2, 2 * never)
        matrix[rows, : poses + 1] = np.where(possible, trips, 2 * never)
        matrix[poses + 1 :, poses] = 0  # A vehicle with no stops stays parked.
        return matrix, never

    return Routing(
        square(trip_m)[0],
        *square(trip_s),
        poses,
        np.repeat(np.arange(len(people)), poses_per_stop),
        np.cumsum([0, *poses_per_stop], dtype=np.int64),
        people,
        seats,
        fixed_cost,
        cost_per_m,
        np.full(len(people), -1),
        np.zeros(len(seats), dtype=np.bool_),
    )


def objectives(routing: Routing, routes: Routes) -> tuple[float, float]:
    cost = longest_s = 0.0
    for vehicle, poses in routes:
        legs = list(pairwise([routing.destination + 1 + vehicle, *poses, routing.destination]))
        metres = sum(routing.metres[leg] for leg in legs)
        cost += routing.fixed_cost[vehicle] + routing.cost_per_m[vehicle] * metres
        longest_s = max(longest_s, sum(routing.seconds[leg] for leg in legs))
    return float(cost), float(longest_s)


def dearest(routing: Routing) -> float:
    """Return a cost that is higher than that of any plan."""
    longest_trip_m = np.where(routing.seconds < routing.never_s, routing.metres, 0).max(axis=1)
    return float(routing.fixed_cost.sum() + routing.cost_per_m.max() * longest_trip_m.sum() + 1)


def vehicle_kinds(routing: Routing) -> list[list[int]]:
    """Group the vehicles that are alike in everything that a plan depends on."""
    kinds: dict[tuple[object, ...], list[int]] = {}
    for vehicle in range(len(routing.seats)):
        parking = routing.destination + 1 + vehicle
        kind = (
            vehicle if routing.owns_any[vehicle] else None,
            routing.seats[vehicle],
            routing.fixed_cost[vehicle],
            routing.cost_per_m[vehicle],
            routing.metres[parking].tobytes(),
            routing.seconds[parking].tobytes(),
        )
        kinds.setdefault(kind, []).append(vehicle)
    return list(kinds.values())
