"""The paper's problem: stops first, and then routes by the method asked for."""

from collections import ChainMap
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from planfront.engine.jobs.shuttle.exact.model import exact_problem
from planfront.engine.jobs.shuttle.exact.partition import Proof, ceiling_of
from planfront.engine.jobs.shuttle.exact.route_table import MOST_STATES, build_table, count_states
from planfront.engine.jobs.shuttle.exact.routing import (
    Routes,
    Routing,
    build_routing,
    drive_poses,
    new_routing,
    vehicle_kinds,
)
from planfront.engine.jobs.shuttle.job import SHUTTLE
from planfront.engine.jobs.shuttle.plan import Route, ShuttlePlan, Walks
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.riders import riders_by_stop
from planfront.engine.jobs.shuttle.search.fixed_stops import FixedStops
from planfront.engine.jobs.shuttle.search.front import Search
from planfront.engine.jobs.shuttle.stops.choice import StopChoice, choose_stops, people_at, walk_m
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.faults import counted
from planfront.engine.model.plans import Front, Plan, tidy
from planfront.engine.network.travel.travel import NO_HEADING
from planfront.engine.pareto.archive import Archive
from planfront.engine.pareto.exact import ExactRun
from planfront.engine.pareto.fronts import PlanWriter, goal_number, paced
from planfront.engine.pareto.improve import solve_steps
from planfront.engine.pareto.oracle import Oracle

# Of a front that is not proven. More would differ by seconds and cents.
_MOST_PLANS = 100
# A cautious figure for one core, to tell whether the route table can be built in time.
_STATES_PER_SECOND = 1_200_000
# Iterations for each stop, and for each pair of stops.
_SEARCH_FOR_FIRST_PLAN = 200
_SEARCH_BEFORE_PROOF = 1000
_STOPS_FOR_ONE_PLAN, _HOMES_FOR_ONE_PLAN = 12, 300
_UNPROVEN_STOPS = (
    "The stops are the best found in the time, and are not proven to give the least walking. "
    "Allow more time to improve or prove them."
)


class RouteSolver:
    """Solves one routing problem, and fills `archive` with its plans."""

    def __init__(self, routing: Routing, request: Request) -> None:
        self.routing, self._request = routing, request
        self.archive: Archive[Routes] = Archive(2)
        self.search = Search(FixedStops(routing), self.archive, request)
        self.proven = self.complete = False

    def run(self, budget: Budget, settings: Mapping[str, Any]) -> Iterator[None]:
        """Solve, yielding whenever the archive may have changed."""
        method = self._request.method
        if method in ("auto", "complete") and self._proof_is_in_reach(budget):
            yield from self._prove(budget)
        if self.proven:
            return
        if SHUTTLE.method(method).exact:
            yield from self._solve_arc_model(budget, settings)
        else:
            budget.announce("Searching for better routes")
            yield
            yield from self.search.run(budget)

    def _proof_is_in_reach(self, budget: Budget) -> bool:
        if self.routing.owns_any.any():  # The table of routes knows no locks.
            return False
        in_time = _STATES_PER_SECOND * self._request.workers * budget.remaining_s / 2
        return count_states(self.routing) <= min(MOST_STATES, in_time)

    def _prove(self, budget: Budget) -> Iterator[None]:
        """Search and then prove.

        Good plans cut the route table short, and stay if the proof fails.
        """
        routing, request = self.routing, self._request
        budget.announce("Searching for good routes")
        yield
        yield from self.search.run(
            budget.share(0.2), _SEARCH_BEFORE_PROOF * len(routing.people) ** 2
        )
        budget.announce("Listing every route that could do better")
        with budget.stopwatch.paused():
            _compile_proof()
        kinds, ceiling = vehicle_kinds(routing), ceiling_of(routing, self.archive, request.only)
        table = build_table(routing, kinds, ceiling, request.workers, budget)
        if table is not None:
            budget.announce("Proving that no plan is missing")
            proof = Proof(routing, kinds, table, self.archive, request.only)
            yield from proof.run(budget)
            self.proven, self.complete = proof.finished, proof.finished and request.only is None

    def _solve_arc_model(self, budget: Budget, settings: Mapping[str, Any]) -> Iterator[None]:
        budget.announce("Solving the exact model")
        request = self._request
        exact = ExactRun(exact_problem(self.routing), request.workers)
        self.archive, self.proven = exact.archive, True
        yield from exact.run(
            request.method, budget, settings, goal_number(SHUTTLE.objectives, request.only)
        )
        self.complete = exact.complete


def solve(problem: Problem, request: Request, budget: Budget) -> Iterator[Front]:
    """Yield improving fronts. Their plans leave out the routes that are locked as a whole."""
    with budget.stopwatch.paused():
        budget.announce("Measuring walks")
        problem.measure_walks()
    ids, fixed = problem.stops.ids, problem.locks.fixed_stops
    if all({ids[stop] for stop in options} <= fixed for options in problem.options):
        if (choice := choose_stops(problem, budget, False)) is not None:
            yield Front(({**_walks(problem, choice), "routes": []},), choice.proven, choice.proven)
        return
    attempt = _attempt(problem, request, budget, drivable=False)
    # Only absent trips can leave stops that fit the fleet without any routes.
    if attempt is not None and not attempt.solver.archive:
        attempt = _attempt(problem, request, budget, drivable=True)
    is_exact = SHUTTLE.method(request.method).exact
    if attempt is None or (is_exact and not attempt.choice.proven):
        return
    if request.start is not None:
        headings = (route.get("heading_deg", {}) for route in request.start["routes"])
        attempt.start_from(_loading_of(problem, request.start), ChainMap(*headings))
    for front in paced(attempt.solver.run(budget, problem.settings), attempt.front):
        if front.proven or not is_exact:
            yield front


def improve(
    problem: Problem, limits: Mapping[int, Floats], budget: Budget
) -> dict[int, tuple[Plan | None, bool]]:
    if len(problem.homes) > _HOMES_FOR_ONE_PLAN or problem.locks.routes:
        return {}
    choice = choose_stops(problem, budget.share(0.5), False)
    if (
        choice is None
        or not choice.proven
        or len(stops := _open(problem, choice)) > _STOPS_FOR_ONE_PLAN
    ):
        return {}
    routing = build_routing(problem, stops)
    writer = _Attempt(problem, choice, RouteSolver(routing, Request()), None).writer
    return solve_steps(Oracle(exact_problem(routing), 1), limits, budget, writer.plan)


def _open(problem: Problem, choice: StopChoice) -> dict[int, int]:
    """Count the people at each stop that is not on a locked route."""
    people = people_at(problem, choice.stop_of).items()
    return {
        stop: count
        for stop, count in people
        if problem.stops.ids[stop] not in problem.locks.fixed_stops
    }


def _walks(problem: Problem, choice: StopChoice) -> Walks:
    homes, stops = problem.homes.ids, problem.stops.ids
    return {
        "walk_m": tidy(walk_m(problem, choice.stop_of)),
        "assignment": {homes[home]: stops[stop] for home, stop in choice.stop_of.items()},
    }


def _attempt(
    problem: Problem, request: Request, budget: Budget, drivable: bool
) -> "_Attempt | None":
    """Choose the stops, and search briefly for a first plan that serves them."""
    budget.announce("Choosing stops")
    choice = choose_stops(problem, budget, drivable)
    if choice is None:
        return None
    stops = _open(problem, choice)
    with budget.stopwatch.paused():
        budget.announce(f"Measuring drives between {counted(len(stops), 'stop')}")
        solver = RouteSolver(build_routing(problem, stops, request.workers, budget), request)
    attempt = _Attempt(problem, choice, solver, request.only)
    attempt.start_from(choice.loading or {}, {})
    if not solver.archive:
        list(solver.search.run(budget.share(0.2), _SEARCH_FOR_FIRST_PLAN * len(stops)))
    return attempt


def compile_search() -> None:
    Search(FixedStops(_two_stops()), Archive[Routes](2), Request(workers=1)).start_from(())


def _compile_proof() -> None:
    routing, nothing = _two_stops(), Archive[Routes](2)
    table = build_table(routing, [[0]], ceiling_of(routing, nothing, None), 1, Budget())
    assert table is not None
    list(Proof(routing, [[0]], table, nothing, None).run(Budget()))


def _two_stops() -> Routing:
    trips, one = np.ones((3, 3)), np.ones(1)
    return new_routing(trips, trips, [1, 1], np.array([1, 1]), np.array([2]), one, one)


def _loading_of(problem: Problem, plan: Mapping[str, Any]) -> dict[int, list[int]]:
    return {
        problem.fleet.number[str(route["vehicle"])]: [
            problem.stop_number[key]
            for key in map(str, route["stops"])
            if key in problem.stop_number
        ]
        for route in plan["routes"]
        if str(route["vehicle"]) in problem.fleet.number
    }


class _Attempt:
    """The routes for one choice of stops, between the solvers' numbers and the scenario's ids."""

    def __init__(
        self, problem: Problem, choice: StopChoice, solver: RouteSolver, only: str | None
    ) -> None:
        self._problem, self.choice, self.solver = problem, choice, solver
        self._only = goal_number(SHUTTLE.objectives, only)
        stops = _open(problem, choice)
        self._stops, self._poses = list(stops), drive_poses(problem, stops)
        self._walks = _walks(problem, choice)
        self._riders = riders_by_stop(problem, self._walks["assignment"])
        self.writer = PlanWriter(SHUTTLE.objectives, self._fields)

    def start_from(
        self, loading: Mapping[int, list[int]], heading_deg: Mapping[str, float]
    ) -> None:
        """Start the search from these stops for each vehicle.

        Stops that are closed, repeated or locked to another vehicle are left out.
        """
        problem, number = self._problem, {pose: index for index, pose in enumerate(self._poses)}
        pose_of = {
            stop: number[problem.poses_facing(stop, heading_deg.get(problem.stops.ids[stop]))[0]]
            for stop in self._stops
        }
        routing = self.solver.routing
        owner = dict(zip(self._stops, routing.owner.tolist(), strict=True))
        routes = tuple(
            (
                vehicle,
                tuple(
                    pose_of.pop(stop)
                    for stop in stops
                    if stop in pose_of and owner[stop] in (-1, vehicle)
                ),
            )
            for vehicle, stops in loading.items()
            if routing.seats[vehicle]
        )
        self.solver.search.start_from(routes)

    def front(self) -> Front:
        solver, stops_proven = self.solver, self.choice.proven
        return Front(
            self.writer.plans(solver.archive, self._only, None if solver.proven else _MOST_PLANS),
            proven=solver.proven and stops_proven,
            complete=solver.complete and stops_proven,
            warnings=() if stops_proven else (_UNPROVEN_STOPS,),
        )

    def _fields(self, routes: Routes) -> ShuttlePlan:
        return {
            **self._walks,
            "routes": [self._route(vehicle, poses) for vehicle, poses in routes],
        }

    def _route(self, vehicle: int, poses: tuple[int, ...]) -> Route:
        problem, stop_of = self._problem, self.solver.routing.stop_of
        stops = [problem.stops.ids[self._stops[stop_of[pose]]] for pose in poses]
        route: Route = {"vehicle": problem.fleet.ids[vehicle], "stops": stops}
        headings = [int(problem.drive.heading_deg[self._poses[pose]]) for pose in poses]
        if NO_HEADING not in headings:
            route["heading_deg"] = dict(zip(stops, headings, strict=True))
        route["riders"] = [each for stop in stops for each in self._riders[stop]]
        return route
