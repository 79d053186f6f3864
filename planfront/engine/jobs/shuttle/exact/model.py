"""Open routes for a mixed fleet as a MILP: equations 8 to 25 of Panjehaein et al.

    minimise    the fixed and distance cost of the vehicles used, and the longest route
    such that   each stop is entered once, and left by the vehicle that entered it
                a vehicle leaves its own parking place at most once, within its seats
                stops along a route take rising ranks, so that every route reaches the destination

Ranks stand in for the paper's exponentially many subtour rows (19) and its departure times (20).
The arrival window (21, 22) only shifts the timetable, and so needs no rows.
"""

from collections import defaultdict
from functools import partial
from itertools import pairwise

import numpy as np

from planfront.engine.jobs.shuttle.exact.routing import (
    Routes,
    Routing,
    dearest,
    objectives,
    vehicle_kinds,
)
from planfront.engine.milp import Expression, Milp, Solution, total, weighted
from planfront.engine.model.arrays import Floats
from planfront.engine.pareto.oracle import ExactProblem, GoalModel, common_step


class ArcModel:
    """The paper's model, in which each vehicle drives one path to the destination, or stays."""

    def __init__(self, milp: Milp, routing: Routing) -> None:
        self.milp = milp
        self.routing = routing
        self.drives = [self._arcs_of(vehicle) for vehicle in range(len(routing.seats))]
        self.used: list[Expression] = []
        self.visits: list[list[Expression]] = []
        """By vehicle and stop."""
        for vehicle in range(len(routing.seats)):
            self._keep_flow(vehicle)
        self._rank_stops()

    def sum_along(self, vehicle: int, matrix: Floats) -> Expression:
        return weighted((driven, matrix[arc]) for arc, driven in self.drives[vehicle].items())

    def routes(self, solution: Solution) -> Routes:
        routes = []
        for vehicle, drives in enumerate(self.drives):
            successor = dict(arc for arc, driven in drives.items() if solution.chose(driven))
            path = [self.routing.destination + 1 + vehicle]
            while path[-1] in successor:
                path.append(successor[path[-1]])
            if len(path) > 1:
                routes.append((vehicle, tuple(path[1:-1])))
        return tuple(routes)

    def _arcs_of(self, vehicle: int) -> dict[tuple[int, int], Expression]:
        routing = self.routing
        seats = routing.seats[vehicle]
        stop_of = routing.stop_of.tolist()
        people = routing.people[stop_of].tolist()
        poses = [
            pose
            for pose in range(routing.destination)
            if people[pose] <= seats and routing.owner[stop_of[pose]] in (-1, vehicle)
        ]
        arcs = [(routing.destination + 1 + vehicle, pose) for pose in poses]
        arcs += [(pose, routing.destination) for pose in poses]
        arcs += [
            (start, end)
            for start in poses
            for end in poses
            if stop_of[start] != stop_of[end] and people[start] + people[end] <= seats
        ]
        return {arc: self.milp.binary() for arc in arcs if routing.seconds[arc] < routing.never_s}

    def _keep_flow(self, vehicle: int) -> None:
        routing = self.routing
        leaving = defaultdict(list)
        entering = defaultdict(list)
        for (start, end), driven in self.drives[vehicle].items():
            leaving[start].append(driven)
            entering[end].append(driven)
        for pose in range(routing.destination):
            self.milp.require(total(entering[pose]) == total(leaving[pose]))
        used = self.milp.binary()
        self.milp.require(total(leaving[routing.destination + 1 + vehicle]) == used)
        visits = [
            total(driven for pose in range(*poses) for driven in entering[pose])
            for poses in pairwise(routing.first_pose.tolist())
        ]
        for visit in visits:
            self.milp.require(visit <= used)
        self.used.append(used)
        self.visits.append(visits)

    def _rank_stops(self) -> None:
        """Add miller, Tucker and Zemlin's rows, lifted as by Desrochers and Laporte."""
        routing = self.routing
        count = len(self.routing.people)
        follows = defaultdict(list)
        for drives in self.drives:
            for (start, end), driven in drives.items():
                if max(start, end) < routing.destination:
                    follows[routing.stop_of[start], routing.stop_of[end]].append(driven)
        rank = [self.milp.continuous(count - 1) for _ in range(count)]
        for (first, second), ahead in follows.items():
            back = total(follows.get((second, first), []))
            lifted = count * total(ahead) + (count - 2) * back
            self.milp.require(rank[first] - rank[second] + lifted <= count - 1)


def exact_problem(routing: Routing) -> ExactProblem:
    possible = routing.seconds < routing.never_s
    costs = np.outer(np.unique(routing.cost_per_m), routing.metres[possible])
    steps = (
        common_step(np.append(costs, routing.fixed_cost)),
        common_step(routing.seconds[possible]),
    )
    return ExactProblem(partial(_route_model, routing), steps, (dearest(routing), routing.never_s))


def _route_model(routing: Routing) -> GoalModel:
    milp = Milp()
    arcs = ArcModel(milp, routing)
    vehicles = range(len(routing.seats))
    people = routing.people.tolist()
    longest_s = milp.continuous()
    cost = total(
        float(routing.fixed_cost[vehicle]) * arcs.used[vehicle]
        + arcs.sum_along(vehicle, routing.cost_per_m[vehicle] * routing.metres)
        for vehicle in vehicles
    )
    for stop in range(len(people)):
        milp.require(total(arcs.visits[vehicle][stop] for vehicle in vehicles) == 1)
    for vehicle in vehicles:
        load = total(
            count * visit for count, visit in zip(people, arcs.visits[vehicle], strict=True)
        )
        milp.require(load <= int(routing.seats[vehicle]) * arcs.used[vehicle])
        milp.require(arcs.sum_along(vehicle, routing.seconds) <= longest_s)
    for alike in vehicle_kinds(routing):
        for first, second in pairwise(alike):
            milp.require(arcs.used[second] <= arcs.used[first])

    def decode(solution: Solution) -> tuple[tuple[float, float], Routes]:
        routes = arcs.routes(solution)
        return objectives(routing, routes), routes

    return GoalModel(milp, (cost, longest_s), decode)
