"""The one way to solve and score a scenario, whatever its job."""

import math
import secrets
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from threading import Event
from typing import Any

from planfront.engine.checking import inspect
from planfront.engine.model.budget import DEFAULT_TIME_LIMIT_S, Budget, Request
from planfront.engine.model.editing.changes import with_changes, without_comparisons
from planfront.engine.model.faults import (
    Fault,
    InfeasibleError,
    InputError,
    infeasible,
    raise_unless_usable,
    refuse,
    suggest,
)
from planfront.engine.model.job import Job
from planfront.engine.model.planner import Planner
from planfront.engine.model.plans import PARTIAL, Evaluation, Plan, Result, change_pct
from planfront.engine.model.scenario import Scenario
from planfront.engine.network.travel.travel import CancelledError
from planfront.engine.pareto.archive import TOLERANCE, Archive
from planfront.engine.pareto.indicators import supported
from planfront.engine.report.choices import minimised
from planfront.engine.report.sheets import Sheet

PREPARING = "Preparing the solver (up to a minute the first time)"
_MOST_TOLD = 20


def request_faults(job: Job, request: Request) -> Iterator[Fault]:
    methods = [method.name for method in job.methods]
    if request.method not in methods:
        cause = f"The {job.name} job has no method '{request.method}'."
        yield Fault(cause, suggest(request.method, methods))
    elif request.near is not None and job.replanning is None:
        yield Fault(f"The {job.name} job cannot stay near an earlier plan.", "Solve without one.")
    elif (
        request.near is not None and job.replanning and request.method not in job.replanning.methods
    ):
        cause = f"The method {request.method} cannot stay near an earlier plan."
        yield Fault(cause, f"Use {' or '.join(job.replanning.methods)}.")
    objectives = [objective.name for objective in job.near(request.near).objectives]
    if request.only is not None and request.only not in objectives:
        cause = f"The {job.name} job has no objective '{request.only}'."
        yield Fault(cause, suggest(request.only, objectives))
    amounts = {
        "time limit": request.time_limit_s,
        "number of iterations": request.iterations,
        "number of workers": request.workers,
    }
    for name, amount in amounts.items():
        if amount is not None and not amount > 0:
            yield Fault(f"The {name} is {amount}.", "Use more than 0.")


def _ready(
    scenario: Scenario, request: Request, announce: Callable[[str], None], in_part: bool = False
) -> tuple[Planner[Any], list[Fault], Request]:
    """Check everything and compile. The request comes back with its plans completed."""
    if wrong := list(request_faults(scenario.job, request)):
        raise InputError(*wrong)
    announce("Checking the scenario")
    planner, faults = inspect(scenario)
    # A job that can do a part of the work goes on, and says at the end what it has left out.
    goes_on = in_part and planner is not None
    raise_unless_usable(fault for fault in faults if not (goes_on and fault.level == "infeasible"))
    assert planner is not None
    if request.start is not None:
        start = _completed(planner, request.start, "start", "to start from")
        request = replace(request, start=start)
    if request.near is not None:
        request = replace(request, near=_completed(planner, request.near, "near", "to stay near"))
    announce(PREPARING)
    planner.compile(request)
    return planner, faults, request


def _completed(planner: Planner[Any], plan: object, argument: str, purpose: str) -> Plan:
    """Refuse what does not have the form of a plan. One that is handed in may break rules."""
    if not isinstance(plan, Mapping):
        raise refuse(f"The plan {purpose} is not a plan.", "Give one of a result's plans.")
    try:
        return dict(planner.completed(plan))
    except InputError as error:
        raise InputError(*(replace(fault, file=argument) for fault in error.faults)) from None


def study(
    scenario: Scenario,
    name: str,
    request: Request,
    cancel: Event | None = None,
    announce: Callable[[str], None] = lambda stage: None,
) -> Sheet:
    """Run one of the job's studies. The time limit is shared among all its solves."""
    job = scenario.job
    names = [each.name for each in scenario.job.studies]
    if name not in names:
        remedy = suggest(name, names) if names else "It has none."
        raise refuse(f"The {job.name} job has no study '{name}'.", remedy)
    try:
        planner = _ready(scenario, request, announce)[0]
    except InfeasibleError:
        # A study of a setting is most wanted when its present value allows no plan.
        if not (varied := job.studies[names.index(name)].varies):
            raise
        planner = _ready(scenario.with_settings(**dict.fromkeys(varied)), request, announce)[0]
    budget = Budget(time_limit_s(job, request), request.iterations, cancel or Event(), announce)
    return planner.study(name, request, budget)


def solve(
    scenario: Scenario,
    request: Request,
    cancel: Event | None = None,
    announce: Callable[[str], None] = lambda stage: None,
) -> Iterator[Result]:
    """Yield improving results. The last is the answer, and a cancelled solve may have none."""
    job = scenario.job.near(request.near)
    cancel = cancel or Event()
    if job.secret_seed and not request.is_seed_chosen:
        request = replace(request, seed=secrets.randbits(48))
    in_part = job.plans_in_part and request.method == "auto"
    planner, faults, request = _ready(scenario, request, announce, in_part)
    near = None if request.near is None else without_comparisons(request.near)
    today = scored_today(planner, near)
    budget = Budget(time_limit_s(job, request), request.iterations, cancel, announce)
    warnings = tuple(str(fault) for fault in faults if fault.level == "warning")
    result = Result(job.name, request.method, request.seed, today=today, near=near)
    passed: dict[int, tuple[Plan, Plan]] = {}
    kept: list[Plan] | None = None
    try:
        for front in planner.solve(request, budget):
            passed = {
                id(plan): passed.get(id(plan)) or (plan, verified(planner, plan, today, near))
                for plan in front.plans
            }
            plans = [checked for _, checked in passed.values()]
            if request.earlier and plans and not front.proven:
                kept = (
                    _still_holding(planner, request, plans[0], today, budget)
                    if kept is None
                    else kept
                )
                plans = _best_of(job, plans, kept)
            result = replace(
                result,
                seconds=round(budget.stopwatch.elapsed_s, 3),
                proven=front.proven,
                complete=front.complete,
                warnings=warnings + front.warnings,
                figures=front.figures,
                proposed=planner.proposed([*plans, *filter(None, [near])]),
                plans=marked(job, _highlighted(job, plans, near)),
                partial=front.partial and _verified_in_part(planner, front.partial, near),
            )
            if result.plans or result.partial:
                yield result
    except CancelledError:
        return
    except InfeasibleError as error:
        if result.partial is not None:
            raise _too_much_work(result, [*error.faults, *faults]) from None
        # A warning often holds the real cause.
        raise InfeasibleError(*error.faults, *faults) from None
    if result.partial is not None and not cancel.is_set():
        raise _too_much_work(result, faults)
    if not result.plans and not cancel.is_set():
        raise_unless_usable(faults)
        other = "" if request.method == "auto" else ", or use the method auto"
        raise infeasible(
            "No plan was found within the limit, though one may exist.", f"Allow more time{other}."
        )


def _verified_in_part(planner: Planner[Any], plan: Plan, near: Plan | None) -> Plan:
    score = _evaluated(planner, plan, near)
    if len(score.broken) > score.undone:
        raise RuntimeError(f"The solver's partial plan failed the evaluator: {score}")
    return _with_score(plan, score, None)


def _too_much_work(result: Result, faults: list[Fault]) -> InfeasibleError:
    assert result.partial is not None
    unserved = result.partial["unserved"]
    left_out = [
        Fault(f"'{entry['id']}' is left out. {entry['reason']}", level="infeasible")
        for entry in unserved[:_MOST_TOLD]
        if not any(fault.cause in entry["reason"] for fault in faults)
    ]
    summary = Fault(
        f"No plan was found that serves everything. The best leaves out {len(unserved):,}.",
        "That partial plan says why, and can be exported.",
        level="infeasible",
    )
    grave_first = sorted(faults, key=lambda fault: fault.level == "warning")
    error = InfeasibleError(summary, *left_out, *grave_first)
    error.result = result
    return error


def _still_holding(
    planner: Planner[Any], request: Request, fresh: Plan, today: Plan | None, budget: Budget
) -> list[Plan]:
    kept = []
    with budget.stopwatch.paused():
        for stored in request.earlier:
            earlier = planner.completed(without_comparisons(stored))
            if planner.rivals(earlier, fresh) and not budget.cancel.is_set():
                score = _evaluated(planner, earlier, request.near)
                kept += [_with_score(earlier, score, today)] if score.feasible else []
    return kept


def _highlighted(job: Job, plans: list[Plan], near: Plan | None) -> list[Plan]:
    if not plans or job.highlight is None or job.highlight.pick is None:
        return plans
    flag = job.highlight.flag
    chosen = job.highlight.pick(plans, near)
    plain = [{name: value for name, value in plan.items() if name != flag} for plan in plans]
    plain[chosen][flag] = True
    return plain


def _best_of(job: Job, fresh: list[Plan], others: list[Plan]) -> list[Plan]:
    archive = Archive.of(minimised(job.objectives, fresh), fresh)
    for point, plan in zip(minimised(job.objectives, others).tolist(), others, strict=True):
        archive.offer(point, plan)
    return archive.items


def time_limit_s(job: Job, request: Request) -> float:
    if request.time_limit_s is not None:
        return request.time_limit_s
    ends_by_itself = request.iterations is not None or job.method(request.method).exact
    return math.inf if ends_by_itself else DEFAULT_TIME_LIMIT_S


def scored_today(planner: Planner[Any], near: Mapping[str, Any] | None = None) -> Plan | None:
    plan = planner.today() if near is None else planner.in_use(near)
    return None if plan is None else scored(planner, plan, near)


def _evaluated(
    planner: Planner[Any], plan: Mapping[str, Any], near: Mapping[str, Any] | None
) -> Evaluation:
    score = planner.evaluate(plan)
    return score if near is None else with_changes(score, planner.changes(near, plan))


def scored(
    planner: Planner[Any], plan: Mapping[str, Any], near: Mapping[str, Any] | None = None
) -> Plan:
    """Score a complete plan that no solver made, adding its objectives and the rules it breaks."""
    score = _evaluated(planner, plan, near)
    fields = {name: value for name, value in plan.items() if name != PARTIAL}
    if score.undone and score.undone == len(score.broken):
        fields[PARTIAL] = True
    return {**fields, **score.details, "objectives": score.objectives, "broken": list(score.broken)}


def marked(job: Job, plans: Sequence[Plan]) -> tuple[Plan, ...]:
    """Mark each plan with whether some weighting of the objectives makes it the best of these."""
    marks = supported(minimised(job.objectives, plans)).tolist()
    return tuple({**plan, "supported": mark} for plan, mark in zip(plans, marks, strict=True))


def holds(planner: Planner[Any], plan: Plan) -> bool:
    """Whether the plan keeps the rules, and has the objectives that it claims."""
    score = planner.evaluate(planner.completed(plan))
    if plan.get(PARTIAL) and len(score.broken) == score.undone:
        score = replace(score, broken=())
    return _agrees(score, plan)


def _agrees(score: Evaluation, plan: Plan) -> bool:
    return score.feasible and all(
        value is not None
        and math.isclose(value, plan["objectives"][name], rel_tol=1e-9, abs_tol=TOLERANCE)
        for name, value in score.objectives.items()
    )


def verified(
    planner: Planner[Any],
    plan: Plan,
    today: Mapping[str, Any] | None,
    near: Mapping[str, Any] | None = None,
) -> Plan:
    """Give the plan with the evaluator's figures. A solver that disagrees has a defect."""
    score = _evaluated(planner, plan, near)
    if not _agrees(score, plan):
        raise RuntimeError(f"The solver's plan {plan['objectives']} failed the evaluator: {score}")
    return _with_score(plan, score, today)


def _with_score(plan: Plan, score: Evaluation, today: Mapping[str, Any] | None) -> Plan:
    checked = {**plan, **score.details, "objectives": score.objectives}
    if today is not None:
        checked["change_pct"] = change_pct(checked["objectives"], today["objectives"])
    return checked
