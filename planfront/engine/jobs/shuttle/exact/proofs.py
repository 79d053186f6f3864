"""The proven front for stops that are already chosen, which is the paper's second stage."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from planfront.engine.jobs.shuttle.exact.model import exact_problem
from planfront.engine.jobs.shuttle.exact.partition import Proof, ceiling_of
from planfront.engine.jobs.shuttle.exact.reach import rules_in_the_way
from planfront.engine.jobs.shuttle.exact.route_table import (
    MOST_STATES,
    MOST_STOPS,
    build_table,
    count_states,
)
from planfront.engine.jobs.shuttle.exact.routing import (
    Routes,
    build_routing,
    drive_poses,
    new_routing,
    objectives,
    vehicle_kinds,
)
from planfront.engine.jobs.shuttle.job import SHUTTLE
from planfront.engine.jobs.shuttle.plan import Route, Scorer, ShuttlePlan
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.riders import with_riders
from planfront.engine.jobs.shuttle.stops.choice import StopChoice, choose_stops, people_at, walk_m
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.plans import Plan, tidy
from planfront.engine.network.travel.travel import NO_HEADING
from planfront.engine.pareto.archive import TOLERANCE, Archive
from planfront.engine.pareto.exact import ExactRun
from planfront.engine.pareto.fronts import PlanWriter, goal_number
from planfront.engine.pareto.improve import solve_steps
from planfront.engine.pareto.oracle import Oracle

# A cautious figure for one core, to tell whether the route table can be built in time.
_STATES_PER_SECOND = 1_200_000
_STOPS_FOR_ONE_PLAN = 12
_HOMES_FOR_ONE_PLAN = 300


def _free_stops(problem: Problem, choice: StopChoice) -> dict[int, int]:
    """Count the people at each stop that is not on a locked route."""
    return {
        stop: people
        for stop, people in people_at(problem, choice.stop_of).items()
        if problem.stops.ids[stop] not in problem.locks.fixed_stops
    }


def is_small(problem: Problem, choice: StopChoice) -> bool:
    """Whether the table of routes could hold these stops. If not, no drive is measured."""
    return len(_free_stops(problem, choice)) <= MOST_STOPS


class Prover:
    """Proves the routes of a problem with no `rules_in_the_way`, beside those that are locked."""

    def __init__(
        self, problem: Problem, choice: StopChoice, request: Request, score: Scorer
    ) -> None:
        self._problem = problem
        self._score = score
        self._choice = choice
        self._request = request
        # The best plan for one goal might break the limit on rides, so the whole front is needed.
        self._only = request.only if problem.settings["max_ride_s"] is None else None
        people = _free_stops(problem, choice)
        self._stops = list(people)
        self._poses = drive_poses(problem, people)
        self._routing = build_routing(problem, people, request.workers)
        self._archive = Archive[Routes](2)
        self._plans: dict[Routes, Plan | None] = {}
        self.proven = False
        self.complete = False

    @property
    def stop_count(self) -> int:
        return len(self._stops)

    def can_list_routes(self, budget: Budget) -> bool:
        if self._routing.owns_any.any():  # The table of routes knows no locks.
            return False
        in_time = _STATES_PER_SECOND * self._request.workers * budget.remaining_s / 2
        return count_states(self._routing) <= min(MOST_STATES, in_time)

    def prove_by_listing(self, known: Iterable[ShuttlePlan], budget: Budget) -> Iterator[None]:
        """Prove the front by set partitioning. Good plans that are known cut the table short."""
        routing = self._routing
        for routes in map(self._routes_of, known) if self._stops else [()]:
            self._archive.offer(objectives(routing, routes), routes)
        if not self._stops:
            self.proven = self.complete = True
            return
        budget.announce("Listing every route that could do better")
        with budget.stopwatch.paused():
            _compile_proof()
        kinds = vehicle_kinds(routing)
        ceiling = ceiling_of(routing, self._archive, self._only)
        table = build_table(routing, kinds, ceiling, self._request.workers, budget)
        if table is not None:
            budget.announce("Proving that no plan is missing")
            proof = Proof(routing, kinds, table, self._archive, self._only)
            yield from proof.run(budget)
            self.proven = proof.finished
            self.complete = proof.finished and self._only is None

    def solve_arc_model(self, budget: Budget) -> Iterator[None]:
        """Run the exact method that was asked for, all of whose plans are proven."""
        budget.announce("Solving the exact model")
        exact = ExactRun(exact_problem(self._routing), self._request.workers)
        self._archive = exact.archive
        self.proven = True
        goal = goal_number(SHUTTLE.objectives, self._only)
        yield from exact.run(self._request.method, budget, self._problem.settings, goal)
        self.complete = exact.complete

    def plans(self) -> list[Plan]:
        """Give the whole plans that are known so far, but for those over the limit on rides."""
        known = self._plans
        self._plans = {
            routes: known[routes] if routes in known else self._scored(routes)
            for routes in self._archive.items
        }
        return [plan for plan in self._plans.values() if plan is not None]

    def best_within(
        self, limits: Mapping[int, Floats], budget: Budget
    ) -> dict[int, tuple[Plan | None, bool]]:
        writer = PlanWriter(SHUTTLE.objectives, self._fields)
        return solve_steps(Oracle(exact_problem(self._routing), 1), limits, budget, writer.plan)

    def _scored(self, routes: Routes) -> Plan | None:
        """Score a plan with its locked routes and its walks, which the proofs leave out."""
        fields = self._fields(routes)
        score = self._score(fields)
        problem = self._problem
        if not problem.locks.routes:
            cost, longest_s = objectives(self._routing, routes)
            walked_km = walk_m(problem, self._choice.stop_of) / 1000
            claimed = cost + problem.walk_cost_per_km * walked_km, longest_s
            found = [value or 0.0 for value in score.objectives.values()]
            if not np.allclose(claimed, found, rtol=1e-9, atol=TOLERANCE):
                raise RuntimeError(f"The proof's plan {claimed} failed the evaluator: {score}")
        return {"objectives": score.objectives, **fields} if score.feasible else None

    def _fields(self, routes: Routes) -> ShuttlePlan:
        problem = self._problem
        stop_of = self._choice.stop_of
        plan = {
            "walk_m": tidy(walk_m(problem, stop_of)),
            "assignment": {
                problem.homes.ids[home]: problem.stops.ids[stop] for home, stop in stop_of.items()
            },
            "routes": [*problem.locks.routes, *(self._route(*route) for route in routes)],
        }
        return with_riders(problem, plan)

    def _route(self, vehicle: int, poses: tuple[int, ...]) -> Route:
        problem = self._problem
        stops = [problem.stops.ids[self._stops[self._routing.stop_of[pose]]] for pose in poses]
        route = Route(vehicle=problem.fleet.ids[vehicle], stops=stops, riders=[])
        headings = [int(problem.drive.heading_deg[self._poses[pose]]) for pose in poses]
        if NO_HEADING not in headings:
            route["heading_deg"] = dict(zip(stops, headings, strict=True))
        return route

    def _routes_of(self, plan: ShuttlePlan) -> Routes:
        problem = self._problem
        number_of_pose = {pose: number for number, pose in enumerate(self._poses)}
        routes = []
        for route in plan["routes"]:
            if problem.locks.fixed_stops.isdisjoint(route["stops"]):
                headings = route.get("heading_deg", {})
                poses = (
                    problem.poses_facing(problem.stop_number[stop], headings.get(stop))[0]
                    for stop in route["stops"]
                )
                vehicle = problem.fleet.number[route["vehicle"]]
                routes.append((vehicle, tuple(number_of_pose[pose] for pose in poses)))
        return tuple(sorted(routes))


def improve(
    problem: Problem, score: Scorer, limits: Mapping[int, Floats], budget: Budget
) -> dict[int, tuple[Plan | None, bool]]:
    settings = problem.settings
    is_bare = not (problem.locks.routes or problem.walk_cost_per_km or settings["max_ride_s"])
    if (
        not 0 < len(problem.riding) <= _HOMES_FOR_ONE_PLAN
        or not is_bare
        or any(rules_in_the_way(problem))
    ):
        return {}
    choice = choose_stops(problem, budget.share(0.5))
    if choice is None or not choice.proven:
        return {}
    if len(_free_stops(problem, choice)) > _STOPS_FOR_ONE_PLAN:
        return {}
    return Prover(problem, choice, Request(), score).best_within(limits, budget)


def _compile_proof() -> None:
    trips = np.ones((3, 3))
    one = np.ones(1)
    routing = new_routing(trips, trips, [1, 1], np.array([1, 1]), np.array([2]), one, one)
    nothing = Archive[Routes](2)
    table = build_table(routing, [[0]], ceiling_of(routing, nothing, None), 1, Budget())
    assert table is not None
    list(Proof(routing, [[0]], table, nothing, None).run(Budget()))
