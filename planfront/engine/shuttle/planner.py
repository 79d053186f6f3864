"""The shuttle job behind the interface that every job shares."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from planfront.engine.model.adjusting import Transfer
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.faults import Fault
from planfront.engine.model.planner import Planner
from planfront.engine.model.plans import Evaluation, Front, Plan, tidy
from planfront.engine.model.sheets import Sheet
from planfront.engine.model.validation import Inputs
from planfront.engine.pareto.locking import with_locked_part
from planfront.engine.shuttle.adjusting import transferred
from planfront.engine.shuttle.checks import problem_faults
from planfront.engine.shuttle.evaluate import evaluate, read_plan
from planfront.engine.shuttle.problem import Problem
from planfront.engine.shuttle.sheets import overview_sheets, plan_sheets
from planfront.engine.shuttle.solve import compile_search, improve, solve


class ShuttlePlanner(Planner):
    def __init__(self, inputs: Inputs) -> None:
        self.problem = Problem(inputs)

    def faults(self) -> list[Fault]:
        return list(problem_faults(self.problem))

    def overview(self) -> list[Sheet]:
        return overview_sheets(self.problem)

    def compile(self, request: Request) -> None:
        compile_search()

    def solve(self, request: Request, budget: Budget) -> Iterator[Front]:
        fronts, locked = solve(self.problem, request, budget), self.problem.locks.routes
        if not locked:
            return fronts
        whole = with_locked_part(
            fronts,
            lambda plan: {**plan, "routes": locked + plan["routes"]},
            self.evaluate,
            request.only,
        )
        # Where a locked route is the longest, a cheaper plan that was not found may be no slower.
        return (replace(front, proven=front.complete) for front in whole)

    def transferred(self, plan: Mapping[str, Any], transfer: Transfer) -> Plan:
        return transferred(self.problem, plan, transfer)

    def rivals(self, earlier: Plan, fresh: Plan) -> bool:
        """Stops come first, so it must have the same."""
        return all(earlier[name] == fresh[name] for name in ("walk_m", "assignment"))

    def improve(
        self, limits: Mapping[int, Floats], budget: Budget
    ) -> dict[int, tuple[Plan | None, bool]]:
        return improve(self.problem, limits, budget)

    def evaluate(self, plan: Mapping[str, Any]) -> Evaluation:
        return evaluate(self.problem, plan)

    def sheets(self, plan: Mapping[str, Any]) -> list[Sheet]:
        return plan_sheets(self.problem, plan)

    def trace(self, plan: Mapping[str, Any]) -> None:
        for trip in read_plan(self.problem, plan).trips:
            for ends in pairwise(trip.poses):
                self.problem.drive.line(*ends)

    def today(self) -> dict[str, Any] | None:
        problem, today = self.problem, self.problem.tables["today"]
        if not len(today) or not len(problem.tables["stops"]):
            return None
        routes: dict[str, list[str]] = defaultdict(list)
        for row in np.argsort(today["order"], kind="stable"):
            routes[today["vehicle"][row]] += today["stops"][row]
        numbers = problem.stop_number
        served = {numbers[key] for stops in routes.values() for key in stops if key in numbers}
        stop_of = _nearest_stops(problem, served)
        return {
            "walk_m": tidy(
                sum(
                    problem.people[home] * problem.walk_m(home, stop)
                    for home, stop in stop_of.items()
                )
            ),
            "assignment": {
                problem.homes.ids[home]: problem.stops.ids[stop] for home, stop in stop_of.items()
            },
            "routes": [{"vehicle": vehicle, "stops": stops} for vehicle, stops in routes.items()],
        }


def _nearest_stops(problem: Problem, served: set[int]) -> dict[int, int]:
    """Each home's nearest served stop, even where that is beyond the longest walk."""
    nearest = {}
    for home, walks in enumerate(problem.walks):
        if in_range := [stop for stop in walks if stop in served]:
            nearest[home] = in_range[0]
    far = [home for home in range(len(problem.homes)) if home not in nearest]
    stops = sorted(served)
    for home, walks in zip(
        far, problem.walk.within(far, problem.walking_poses(stops), np.inf), strict=True
    ):
        if walks:
            nearest[home] = stops[next(iter(walks))]
    return dict(sorted(nearest.items()))
