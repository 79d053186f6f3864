"""Whether the fleet can carry a choice of stops, and how to make it."""

from collections import Counter, defaultdict
from collections.abc import Mapping

import numpy as np

from planfront.engine.jobs.shuttle.exact.model import ArcModel
from planfront.engine.jobs.shuttle.exact.routing import build_routing
from planfront.engine.jobs.shuttle.stops.model import StopModel
from planfront.engine.milp import Expression, Milp, Solution, total, weighted
from planfront.engine.model.arrays import Ints
from planfront.engine.model.budget import Budget

Loading = dict[int, list[int]]
"""The stops of each vehicle."""


def pack(people_at: Mapping[int, int], seats: Ints, budget: Budget) -> Loading | None:
    """Share whole stops among the vehicles. None if that is impossible, or time ran out."""
    loading: Loading = defaultdict(list)
    free = seats.copy()
    for stop in sorted(people_at, key=lambda stop: -people_at[stop]):
        if free.max() < people_at[stop]:
            return _pack_exactly(people_at, seats, budget)
        vehicle = int(np.where(free >= people_at[stop], free, np.inf).argmin())
        free[vehicle] -= people_at[stop]
        loading[vehicle].append(stop)
    return loading


def _pack_exactly(people_at: Mapping[int, int], seats: Ints, budget: Budget) -> Loading | None:
    milp = Milp()
    sizes = Counter(people_at.values())
    vehicles = range(len(seats))
    takes = {(vehicle, size): milp.integer(sizes[size]) for vehicle in vehicles for size in sizes}
    for size, count in sizes.items():
        milp.require(total(takes[vehicle, size] for vehicle in vehicles) == count)
    for vehicle in vehicles:
        milp.require(
            weighted((takes[vehicle, size], size) for size in sizes) <= int(seats[vehicle])
        )
    solution = milp.minimise(0, budget)
    if not solution.found:
        return None
    waiting = {size: [stop for stop in people_at if people_at[stop] == size] for size in sizes}
    loading: Loading = defaultdict(list)
    for (vehicle, size), count in takes.items():
        loading[vehicle] += [waiting[size].pop() for _ in range(round(solution[count]))]
    return loading


class FleetRules:
    """Adds to a stop model that every open stop rides whole in one vehicle.

    With `drivable`, each vehicle's stops must also form a route that can be driven. With
    `extra_seats`, vehicles may grow, which tells how many seats are missing.
    """

    def __init__(self, model: StopModel, drivable: bool, extra_seats: bool = False) -> None:
        milp = model.milp
        problem = model.problem
        stops = sorted(model.is_open)
        vehicles = range(len(problem.fleet))
        self._stops = stops
        self._arcs = None
        if drivable:
            self._arcs = ArcModel(milp, build_routing(problem, dict.fromkeys(stops, 0)))
        self._serves = {
            (vehicle, stop): milp.binary()
            if self._arcs is None
            else self._arcs.visits[vehicle][number]
            for vehicle in vehicles
            for number, stop in enumerate(stops)
        }
        self.extra: list[Expression] = [milp.continuous() if extra_seats else 0 for _ in vehicles]
        boards = {key: milp.continuous() for key in self._serves}
        for stop in stops:
            people = model.people_at(stop)
            is_open = model.is_open[stop]
            milp.require(is_open <= people)
            milp.require(total(self._serves[vehicle, stop] for vehicle in vehicles) == is_open)
            milp.require(total(boards[vehicle, stop] for vehicle in vehicles) == people)
        for (vehicle, stop), serves in self._serves.items():
            seats = problem.fleet.seats.max() if extra_seats else problem.fleet.seats[vehicle]
            most = min(seats, problem.people[model.homes_at[stop]].sum())
            milp.require(boards[vehicle, stop] <= int(most) * serves)
        for vehicle in vehicles:
            seats = int(problem.fleet.seats[vehicle]) + self.extra[vehicle]
            milp.require(total(boards[vehicle, stop] for stop in stops) <= seats)

    def loading(self, solution: Solution) -> Loading:
        loading: Loading = defaultdict(list)
        if self._arcs is not None:
            stop_of = self._arcs.routing.stop_of
            for vehicle, poses in self._arcs.routes(solution):
                loading[vehicle] = [self._stops[stop_of[pose]] for pose in poses]
            return loading
        for (vehicle, stop), serves in self._serves.items():
            if solution.chose(serves):
                loading[vehicle].append(stop)
        return loading
