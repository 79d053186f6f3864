"""A plan's sheets, with whatever puts the whole plan in doubt."""

from typing import Any

from planfront.engine.model.editing.changes import changes_sheet
from planfront.engine.model.faults import listing
from planfront.engine.model.job import Job
from planfront.engine.model.planner import Planner
from planfront.engine.model.plans import PARTIAL, Plan
from planfront.engine.model.scenario import Scenario
from planfront.engine.report.own_columns import with_own_columns
from planfront.engine.report.sheets import Sheet, with_warning
from planfront.engine.report.wording import with_unit
from planfront.engine.solving import holds

STRAIGHT_LINES = (
    "This is no timetable. The plan was made with no map, so its times and distances come from "
    "straight lines, and the real ones will be longer."
)


def described(scenario: Scenario, planner: Planner[Any], plan: Plan) -> list[Sheet]:
    """Give the job's sheets and any list of who must be told, with the planner's own columns."""
    plan = planner.completed(plan)
    sheets = [*planner.sheets(plan), *filter(None, [changes_sheet(scenario, plan)])]
    sheets = with_warning(
        with_own_columns(scenario, sheets), rescoring(scenario.job, planner, plan)
    )
    if plan.get(PARTIAL):
        sheets = with_warning(sheets, _partial_warning(plan))
    is_on_straight_lines = scenario.job.travels and scenario.travel is None
    return with_warning(sheets, STRAIGHT_LINES) if is_on_straight_lines else sheets


def _partial_warning(plan: Plan) -> str:
    ids = listing(str(entry["id"]) for entry in plan["unserved"])
    return f"This is a partial plan. It leaves out {ids}."


def rescoring(job: Job, planner: Planner[Any], plan: Plan) -> str:
    """Give a warning if a plan no longer has the score that it claims, and otherwise nothing."""
    # A plan that was changed by hand lists the rules that it breaks itself.
    if "broken" in plan or holds(planner, plan):
        return ""
    score = planner.evaluate(plan)
    changes = [
        f"{each.label.lower()} is {with_unit(now, each.unit)} and not {with_unit(then, each.unit)}"
        for each in job.objectives
        if (now := score.objectives[each.name]) != (then := plan["objectives"][each.name])
    ]
    verdict = f"it breaks a rule. {score.broken[0]}" if score.broken else f"{', '.join(changes)}."
    return (
        f"An earlier Planfront made this plan. By today's rules, {verdict} "
        "Solve again before anyone follows it."
    )
