"""What a plan has besides its trips: the names of lines, duties, walkers and who is left out."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from planfront.engine.jobs.shuttle.dates.wording import dates_text
from planfront.engine.jobs.shuttle.duties.staffing import with_duties
from planfront.engine.jobs.shuttle.editing.changes import changes
from planfront.engine.jobs.shuttle.evaluate import evaluate, scored_parts
from planfront.engine.jobs.shuttle.lines import LineNames
from planfront.engine.jobs.shuttle.plan import ShuttlePlan, Unserved, plan_of
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.model.plans import Evaluation, Plan


def finished(
    problem: Problem, plan: ShuttlePlan, earlier: ShuttlePlan | None = None
) -> ShuttlePlan:
    """Add what a plan lacks, with the lines and the drivers of the `earlier` one where they fit."""
    plan = plan.copy()
    if any("line" not in route for route in plan["routes"]):
        names = LineNames(earlier["routes"] if earlier else ())
        plan["routes"] = names.named(plan["routes"], keeps_names=True)
    if "walkers" not in plan:
        plan["walkers"] = [
            problem.homes.ids[home] for home in sorted({home for home, _ in problem.walkers})
        ]
    return plan if "duties" in plan else with_duties(problem, plan, earlier)


@dataclass
class Evaluator:
    """The solvers' `Referee`."""

    hopeless: Mapping[int, str]

    def score(self, problem: Problem, plan: ShuttlePlan) -> Evaluation:
        return evaluate(problem, plan if "duties" in plan else with_duties(problem, plan))

    def as_plan(self, problem: Problem, fields: ShuttlePlan) -> Plan | None:
        score = self.score(problem, fields)
        return (
            {"objectives": score.objectives, **fields}
            if len(score.broken) == score.undone
            else None
        )

    def count_changes(self, problem: Problem, earlier: ShuttlePlan, plan: ShuttlePlan) -> int:
        return sum(change.counts for change in changes(problem, earlier, plan))

    def with_unserved(self, problem: Problem, plan: ShuttlePlan) -> ShuttlePlan:
        missed = defaultdict[int, dict[str, list[date]]](dict)
        for part, day in scored_parts(problem, plan_of(plan["routes"])):
            for flow, home, _ in day.left_out:
                missed[home].setdefault(part.day.flows[flow].title, []).extend(part.dates_of(flow))
        entries = [
            Unserved(id=problem.homes.ids[home], reason=self._reason(problem, home, flows))
            for home, flows in sorted(missed.items())
        ]
        return {**plan, "unserved": entries} if entries else plan

    def _reason(self, problem: Problem, home: int, flows: Mapping[str, list[date]]) -> str:
        trips = (
            f"{title} ({dates_text(dates)})" if dates else title for title, dates in flows.items()
        )
        lacking = "wheelchair place" if problem.uses_wheelchair[home] else "seat"
        cause = self.hopeless.get(
            home, f"No vehicle that can get there in time has a {lacking} free."
        )
        return f"Needs a taxi: {'; '.join(trips)}. {cause}"
