"""The shuttle job behind the interface that every job shares."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any, cast

from planfront.engine.jobs.shuttle.checks import problem_faults
from planfront.engine.jobs.shuttle.dates.parts import stray_dates
from planfront.engine.jobs.shuttle.dates.solve import DatedSolver
from planfront.engine.jobs.shuttle.duties.rules import fit_the_trips
from planfront.engine.jobs.shuttle.editing.adjusting import transferred
from planfront.engine.jobs.shuttle.editing.changes import changes, without_needless_changes
from planfront.engine.jobs.shuttle.evaluate import evaluate, scored_parts
from planfront.engine.jobs.shuttle.exact.proofs import improve
from planfront.engine.jobs.shuttle.finishing import Evaluator, finished
from planfront.engine.jobs.shuttle.job import SHUTTLE, WITH_ROUTES
from planfront.engine.jobs.shuttle.output.sheets import overview_sheets, plan_sheets
from planfront.engine.jobs.shuttle.plan import ShuttlePlan
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.riders import completed
from planfront.engine.jobs.shuttle.search.legs import measure_ahead
from planfront.engine.jobs.shuttle.solve import Solver
from planfront.engine.jobs.shuttle.stops.candidates import proposed_among
from planfront.engine.jobs.shuttle.today import todays_plan
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.editing.adjusting import Transfer
from planfront.engine.model.editing.changes import Change
from planfront.engine.model.faults import Fault
from planfront.engine.model.planner import Planner
from planfront.engine.model.plans import PARTIAL, Evaluation, Front, Plan, ProposedPlace
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.validation import Inputs, validate
from planfront.engine.pareto.fronts import with_each_plan
from planfront.engine.pareto.replanning import with_changes_counted
from planfront.engine.report.sheets import Sheet


class ShuttlePlanner(Planner[ShuttlePlan]):
    def __init__(self, inputs: Inputs) -> None:
        self.problem = Problem(inputs)

    def faults(self) -> list[Fault]:
        return list(self._faults)

    @cached_property
    def _faults(self) -> list[Fault]:
        return list(problem_faults(self.problem))

    @property
    def _hopeless(self) -> dict[int, str]:
        """The homes that no plan can serve, each with the cause."""
        return {
            fault.index: f"{fault.cause} {fault.remedy}"
            for fault in self._faults
            if fault.level == "infeasible" and fault.table == "homes" and fault.index is not None
        }

    def overview(self) -> list[Sheet]:
        return overview_sheets(self.problem)

    def compile(self, request: Request) -> None:
        """Search a day of one home, with the moves that this problem will need."""
        problem = self.problem
        if request.near is not None:
            measure_ahead(problem, request.near, request.workers)
        spot = Table.of({"id": ["a"], "x": [0], "y": [0], "seats": [1]})
        tables = dict.fromkeys(("homes", "stops", "vehicles", "destination"), spot)
        has_options = any(len(stops) > 1 for stops in problem.options)
        is_first = problem.settings["stops_chosen"] != WITH_ROUTES
        is_followed = request.near is not None or problem.calendar is not None
        is_plain = problem.rides_follow_stops and not (problem.has_own_needs or is_followed)
        if not is_plain or (has_options and not is_first):
            tables["stops"] = Table.of({"id": ["a", "b"], "x": [0, 0.001], "y": [0, 0]})
        tiny = Problem(validate(Scenario(SHUTTLE, tables).with_settings(walk_if_nearer=""))[0])
        list(Solver(tiny, Request("search", workers=1), Evaluator({})).solve(Budget(iterations=1)))

    def completed(self, plan: Mapping[str, Any]) -> ShuttlePlan:
        whole = completed(self.problem, plan)
        # Whoever changes the trips by hand need not number the drivers afresh.
        if self.problem.drivers is None and not fit_the_trips(whole):
            whole.pop("duties", None)
        return finished(self.problem, whole)

    def solve(self, request: Request, budget: Budget) -> Iterator[Front]:
        solver = DatedSolver if self.problem.calendar else Solver

        def finish(plan: Plan) -> Plan:
            return dict(finished(self.problem, cast(ShuttlePlan, plan), request.near))

        fronts: Iterator[Front] = (
            replace(front, partial=front.partial and {**finish(front.partial), PARTIAL: True})
            for front in solver(self.problem, request, Evaluator(self._hopeless)).solve(budget)
        )
        fronts = with_each_plan(fronts, finish)
        if request.near is not None:
            fronts = without_needless_changes(self.problem, request.near, fronts)
        return with_changes_counted(fronts, self, request)

    def changes(self, earlier: ShuttlePlan, plan: ShuttlePlan) -> list[Change]:
        return changes(self.problem, earlier, plan)

    def transferred(self, plan: ShuttlePlan, transfer: Transfer) -> ShuttlePlan:
        return finished(self.problem, transferred(self.problem, plan, transfer), plan)

    def rivals(self, earlier: ShuttlePlan, fresh: ShuttlePlan) -> bool:
        """Where stops are chosen first, an earlier plan competes only if it has the same stops."""
        if self.problem.settings["stops_chosen"] == WITH_ROUTES:
            return True
        return all(earlier[name] == fresh[name] for name in ("walk_m", "assignment"))

    def improve(
        self, limits: Mapping[int, Floats], budget: Budget
    ) -> dict[int, tuple[Plan | None, bool]]:
        found = improve(self.problem, self.evaluate, limits, budget)
        return {
            goal: (plan and dict(self.completed(plan)), is_proven)
            for goal, (plan, is_proven) in found.items()
        }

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
        return plan_sheets(self.problem, finished(self.problem, plan))

    def trace(self, plan: ShuttlePlan) -> None:
        for part, day in scored_parts(self.problem, plan):
            for timed in day.trips.values():
                for ends in pairwise(timed.trip.poses):
                    part.day.drive_of(timed.trip.vehicle).line(*ends)

    def today(self) -> ShuttlePlan | None:
        plan = todays_plan(self.problem)
        return finished(self.problem, plan) if plan and self._can_be_driven(plan) else None

    def in_use(self, near: ShuttlePlan) -> ShuttlePlan | None:
        """Compare with the plan in use, unless it is for other dates or lacks a vehicle."""
        names = "walk_m", "assignment", "routes", "duties", "walkers"
        plan = cast(ShuttlePlan, {name: value for name, value in near.items() if name in names})
        has_its_dates = not stray_dates(self.problem, plan) if self.problem.calendar else True
        parts = scored_parts(self.problem, plan)
        is_whole = has_its_dates and all(day.runs for _, day in parts)
        return plan if is_whole and self._can_be_driven(plan) else None

    def _can_be_driven(self, plan: ShuttlePlan) -> bool:
        """Trips without a vehicle would cost nothing, and make any other plan look dear."""
        return all(
            str(route["vehicle"]) in part.day.fleet.number
            for part, _ in scored_parts(self.problem, plan)
            for route in part.plan["routes"]
        )
