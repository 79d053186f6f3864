"""The shuttle job behind the interface that every job shares."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain, pairwise
from typing import Any

from planfront.engine.jobs.shuttle.checks import problem_faults
from planfront.engine.jobs.shuttle.editing.adjusting import transferred
from planfront.engine.jobs.shuttle.editing.changes import changes
from planfront.engine.jobs.shuttle.evaluate import evaluate
from planfront.engine.jobs.shuttle.job import SHUTTLE, WITH_ROUTES
from planfront.engine.jobs.shuttle.output.sheets import overview_sheets, plan_sheets
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.reading import read_plan
from planfront.engine.jobs.shuttle.riders import with_riders
from planfront.engine.jobs.shuttle.search.operation import Operation
from planfront.engine.jobs.shuttle.solve import compile_search, improve, solve
from planfront.engine.jobs.shuttle.stops.candidates import proposed_among
from planfront.engine.jobs.shuttle.today import todays_plan
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.editing.adjusting import Transfer
from planfront.engine.model.editing.changes import Change
from planfront.engine.model.faults import Fault
from planfront.engine.model.planner import Planner
from planfront.engine.model.plans import Evaluation, Front, Plan, ProposedPlace
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.validation import Inputs, validate
from planfront.engine.pareto.locking import with_locked_part
from planfront.engine.pareto.replanning import with_changes_counted
from planfront.engine.report.sheets import Sheet


class ShuttlePlanner(Planner):
    def __init__(self, inputs: Inputs) -> None:
        self.problem = Problem(inputs)

    def faults(self) -> list[Fault]:
        return list(problem_faults(self.problem))

    def overview(self) -> list[Sheet]:
        return overview_sheets(self.problem)

    def compile(self, request: Request) -> None:
        if self._follows_the_paper(request):
            compile_search()
            return
        spot = Table.of({"id": ["a"], "x": [0], "y": [0], "seats": [1]})
        tables = dict.fromkeys(("homes", "stops", "vehicles", "destination"), spot)
        tiny = Problem(validate(Scenario(SHUTTLE, tables, {"stops_chosen": WITH_ROUTES}))[0])
        list(Operation(tiny, Request(workers=1)).solve(Budget(iterations=1)))

    def _follows_the_paper(self, request: Request) -> bool:
        return self.problem.is_plain and request.near is None

    def solve(self, request: Request, budget: Budget) -> Iterator[Front]:
        if self._follows_the_paper(request):
            return self._solve_in_two_stages(request, budget)
        fronts = Operation(self.problem, request).solve(budget)
        if (near := request.near) is None:
            return fronts
        return with_changes_counted(
            fronts, lambda plan: sum(each.counts for each in self.changes(near, plan)), request.only
        )

    def _solve_in_two_stages(self, request: Request, budget: Budget) -> Iterator[Front]:
        fronts, locked = solve(self.problem, request, budget), self.problem.locks.routes
        if not locked:
            return fronts
        whole = with_locked_part(
            fronts,
            lambda plan: with_riders(self.problem, {**plan, "routes": locked + plan["routes"]}),
            self.evaluate,
            request.only,
        )
        # Where a locked route is the longest, a cheaper plan that was not found may be no slower.
        return (replace(front, proven=front.complete) for front in whole)

    def changes(self, earlier: Mapping[str, Any], plan: Mapping[str, Any]) -> list[Change]:
        return changes(self.problem, earlier, plan)

    def transferred(self, plan: Mapping[str, Any], transfer: Transfer) -> Plan:
        return transferred(self.problem, plan, transfer)

    def rivals(self, earlier: Plan, fresh: Plan) -> bool:
        """Where stops are chosen first, an earlier plan competes only if it has the same stops."""
        if self.problem.settings["stops_chosen"] == WITH_ROUTES:
            return True
        return all(earlier[name] == fresh[name] for name in ("walk_m", "assignment"))

    def improve(
        self, limits: Mapping[int, Floats], budget: Budget
    ) -> dict[int, tuple[Plan | None, bool]]:
        return improve(self.problem, limits, budget) if self.problem.is_plain else {}

    def proposed(self, plans: Iterable[Mapping[str, Any]]) -> dict[str, ProposedPlace]:
        problem, tables = self.problem, self.problem.tables
        used = {str(stop) for plan in plans for route in plan["routes"] for stop in route["stops"]}
        used |= {*tables["locks"]["stop"], *tables["homes"]["stop"]}
        used -= set(tables["stops"]["id"])
        return proposed_among(problem.stops, problem.stop_names, problem.homes, used)

    def evaluate(self, plan: Mapping[str, Any]) -> Evaluation:
        return evaluate(self.problem, plan, with_times=self.problem.has_clock)

    def sheets(self, plan: Mapping[str, Any]) -> list[Sheet]:
        return plan_sheets(self.problem, plan)

    def trace(self, plan: Mapping[str, Any]) -> None:
        for trip in chain.from_iterable(read_plan(self.problem, plan).days):
            for ends in pairwise(trip.poses):
                self.problem.drive_of(trip.vehicle).line(*ends)

    def today(self) -> dict[str, Any] | None:
        return todays_plan(self.problem)
