"""The shuttle job behind the interface that every job shares."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import chain, pairwise
from typing import Any

from planfront.engine.jobs.shuttle.checks import problem_faults
from planfront.engine.jobs.shuttle.editing.adjusting import transferred
from planfront.engine.jobs.shuttle.editing.changes import changes
from planfront.engine.jobs.shuttle.evaluate import evaluate
from planfront.engine.jobs.shuttle.exact.proofs import improve
from planfront.engine.jobs.shuttle.job import SHUTTLE, WITH_ROUTES
from planfront.engine.jobs.shuttle.output.sheets import overview_sheets, plan_sheets
from planfront.engine.jobs.shuttle.plan import ShuttlePlan
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.reading import read_plan
from planfront.engine.jobs.shuttle.riders import completed
from planfront.engine.jobs.shuttle.solve import Solver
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
from planfront.engine.pareto.replanning import with_changes_counted
from planfront.engine.report.sheets import Sheet


class ShuttlePlanner(Planner[ShuttlePlan]):
    def __init__(self, inputs: Inputs) -> None:
        self.problem = Problem(inputs)

    def faults(self) -> list[Fault]:
        return list(problem_faults(self.problem))

    def overview(self) -> list[Sheet]:
        return overview_sheets(self.problem)

    def compile(self, request: Request) -> None:
        """Search a day of one home, with the moves that this problem will need."""
        problem = self.problem
        spot = Table.of({"id": ["a"], "x": [0], "y": [0], "seats": [1]})
        tables = dict.fromkeys(("homes", "stops", "vehicles", "destination"), spot)
        has_options = any(len(stops) > 1 for stops in problem.options)
        is_first = problem.settings["stops_chosen"] != WITH_ROUTES and request.near is None
        if not problem.rides_follow_stops or (has_options and not is_first):
            tables["stops"] = Table.of({"id": ["a", "b"], "x": [0, 0.001], "y": [0, 0]})
        tiny = Problem(validate(Scenario(SHUTTLE, tables))[0])
        solver = Solver(tiny, Request("search", workers=1), partial(evaluate, tiny))
        list(solver.solve(Budget(iterations=1)))

    def completed(self, plan: Mapping[str, Any]) -> ShuttlePlan:
        return completed(self.problem, plan)

    def solve(self, request: Request, budget: Budget) -> Iterator[Front]:
        fronts = Solver(self.problem, request, partial(evaluate, self.problem)).solve(budget)
        return with_changes_counted(fronts, self, request)

    def changes(self, earlier: ShuttlePlan, plan: ShuttlePlan) -> list[Change]:
        return changes(self.problem, earlier, plan)

    def transferred(self, plan: ShuttlePlan, transfer: Transfer) -> ShuttlePlan:
        return transferred(self.problem, plan, transfer)

    def rivals(self, earlier: ShuttlePlan, fresh: ShuttlePlan) -> bool:
        """Where stops are chosen first, an earlier plan competes only if it has the same stops."""
        if self.problem.settings["stops_chosen"] == WITH_ROUTES:
            return True
        return all(earlier[name] == fresh[name] for name in ("walk_m", "assignment"))

    def improve(
        self, limits: Mapping[int, Floats], budget: Budget
    ) -> dict[int, tuple[Plan | None, bool]]:
        return improve(self.problem, self.evaluate, limits, budget)

    def proposed(self, plans: Iterable[ShuttlePlan]) -> dict[str, ProposedPlace]:
        problem = self.problem
        tables = self.problem.tables
        used = {str(stop) for plan in plans for route in plan["routes"] for stop in route["stops"]}
        used |= {*tables["locks"]["stop"], *tables["homes"]["stop"]}
        used -= set(tables["stops"]["id"])
        return proposed_among(problem.stops, problem.stop_names, problem.homes, used)

    def evaluate(self, plan: ShuttlePlan) -> Evaluation:
        return evaluate(self.problem, plan, with_times=self.problem.has_arrival_time)

    def sheets(self, plan: ShuttlePlan) -> list[Sheet]:
        return plan_sheets(self.problem, plan)

    def trace(self, plan: ShuttlePlan) -> None:
        for trip in chain.from_iterable(read_plan(self.problem, plan).days):
            for ends in pairwise(trip.poses):
                self.problem.drive_of(trip.vehicle).line(*ends)

    def today(self) -> ShuttlePlan | None:
        return todays_plan(self.problem)
