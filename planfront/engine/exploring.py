"""Work with a finished front, whatever its job: improve a plan, shortlist, compare runs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.arrays import Floats
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.faults import refuse, suggest
from planfront.engine.model.planner import Planner
from planfront.engine.model.plans import Alternative, Plan, Result
from planfront.engine.pareto import indicators
from planfront.engine.pareto.archive import Archive, representatives
from planfront.engine.pareto.improve import best_known, step_limits
from planfront.engine.report.choices import minimised
from planfront.engine.solving import marked, verified

# The user is waiting. An alternative that is not proven by then is offered as the best known.
_STEP_S = 1.5


def alternatives(
    planner: Planner[Any], result: Result, plan: Plan, objective: str, amount: float
) -> list[Alternative]:
    """Improve one objective by `amount`: one answer for each other objective that may give way."""
    job = JOBS[result.job].near(result.near)
    names = [each.name for each in job.objectives]
    if objective not in names:
        raise refuse(f"There is no objective '{objective}'.", suggest(objective, names))
    if not amount > 0:
        raise refuse(f"The improvement is {amount}.", "Ask for more than 0.")
    points = _points(result)
    limits = step_limits(minimised(job.objectives, [plan])[0], names.index(objective), amount)
    planner.compile(Request())
    # A job's models know nothing of changes, so a re-planned front answers alone.
    solved = (
        {}
        if result.complete or result.near is not None
        else planner.improve(limits, Budget(_STEP_S))
    )
    found = []
    for goal, most in limits.items():
        best, proven = solved.get(goal, (None, result.complete))
        options = [] if best is None else [verified(planner, best, result.today)]
        if (known := best_known(points, goal, most)) is not None:
            options.append(result.plans[known])
        choice = best_known(minimised(job.objectives, options), goal, most)
        found.append(Alternative(names[goal], None if choice is None else options[choice], proven))
    return found


def with_step(
    result: Result, start: Plan, objective: str, amount: float, chosen: Alternative
) -> Result:
    """Give the result with the chosen plan on its front, and the step in its history."""
    assert chosen.plan is not None
    job = JOBS[result.job].near(result.near)
    archive = Archive.of(_points(result), result.plans)
    is_new = archive.offer(minimised(job.objectives, [chosen.plan])[0].tolist(), chosen.plan)
    steps = list(result.steps)
    if not steps or steps[-1]["objectives"] != start["objectives"]:
        steps.append({"objectives": start["objectives"]})
    step = {"improved": objective, "amount": amount, "gave_way": chosen.gives_way}
    return replace(
        result,
        plans=marked(job, archive.items),
        proven=result.proven and (chosen.proven or not is_new),
        steps=(*steps, {"objectives": chosen.plan["objectives"], **step}),
    )


def short_list(result: Result, count: int) -> list[int]:
    """Give the positions of plans that stand for the whole front."""
    if count < 1:
        raise refuse(f"The short list has {count} plans.", "Ask for 1 or more.")
    return representatives(_points(result), count)


def compare(results: Mapping[str, Result]) -> dict[str, indicators.Indicators]:
    if len({result.job for result in results.values()}) != 1 or not all(
        each.plans for each in results.values()
    ):
        raise refuse(
            "These results cannot be compared.", "Give results of one job that have plans."
        )
    first = next(iter(results.values()))
    if any(result.near != first.near for result in results.values()):
        cause = "These results do not all stay near the same earlier plan."
        raise refuse(cause, "Compare results that do.")
    return indicators.compare({name: _points(result) for name, result in results.items()})


def _points(result: Result) -> Floats:
    return minimised(JOBS[result.job].near(result.near).objectives, result.plans)
