"""A plan as a manager reads it: what it saves, what it costs, and what to keep in mind."""

from planfront.engine.model.job import CHANGES, Decision, Job, Objective
from planfront.engine.model.plans import Plan, Result
from planfront.engine.report.choices import figures_text, minimised, named_choices
from planfront.engine.report.notation import Notation
from planfront.engine.report.wording import share_text, standing

_LEAST_SHARE = 0.0005


def decision_on(job: Job, result: Result, plan: Plan, notation: Notation) -> Decision:
    """Compare a plan with today's, or else with the one that is best in the first objective."""
    objectives = job.as_in(result).objectives
    base = result.today
    against = "today"
    if base is None and objectives[0].best and result.plans and plan is not result.adjusted:
        best = int(minimised(objectives, result.plans)[:, 0].argmin())
        title = dict(named_choices(job, result, notation)).get(best, objectives[0].best)
        base = result.plans[best]
        against = f"“{title}”"
    gains = list[str]()
    costs = list[str]()
    for each in objectives:
        before = (base or plan)["objectives"].get(each.name)
        after = plan["objectives"][each.name]
        if before is not None and abs(after - before) > _LEAST_SHARE * abs(before):
            is_gain = (after > before) == each.maximise
            (gains if is_gain else costs).append(_change(each, before, after, notation))
    caveats = [standing(result, plan), *job.caveats]
    if result.today is not None and result.today.get("broken"):
        caveats.append("Today's plan breaks some of the rules that this one has to keep.")
    general = Decision(figures_text(objectives, plan, notation), against, gains, costs, caveats)
    return job.decision(general, plan, result, notation) if job.decision else general


def _change(objective: Objective, before: float, after: float, notation: Notation) -> str:
    old, new, step = (
        notation.text(each, objective.unit) for each in (before, after, abs(after - before))
    )
    if objective.name == CHANGES:
        return f"Changes to the plan in use: {new}, in place of {old}."
    direction = "up" if after > before else "down"
    return (
        f"{objective.label}: {direction} by {step}{share_text(before, after)}, from {old} to {new}."
    )
