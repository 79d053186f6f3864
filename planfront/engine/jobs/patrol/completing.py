"""Filling in the vehicles and times that a plan lacks, such as one that was made by hand."""

from collections.abc import Mapping
from typing import Any, cast

from planfront.engine.jobs.patrol.evaluate import Evaluator
from planfront.engine.jobs.patrol.plan import PatrolPlan, Step
from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.model.faults import refuse
from planfront.engine.model.fields import LARGEST
from planfront.engine.model.plans import tidy


def completed(problem: Problem, evaluator: Evaluator, plan: Mapping[str, Any]) -> PatrolPlan:
    """Check a plan's form, and give each route its departure and each site its time."""
    if not _is_list_of(plan.get("periods"), list) or not all(
        _is_list_of(steps, dict) and all(map(_is_step, steps[_has_departure(steps) :]))
        for routes in plan["periods"]
        for steps in routes
    ):
        remedy = 'Write them as "periods": [[[{"link": "id", "to": "node"}, {"site": "id"}]]].'
        raise refuse("The plan's periods are missing or malformed.", remedy)
    periods = [
        [
            _with_times(problem, evaluator, period, _with_departure(problem, number, steps))
            for number, steps in enumerate(filter(None, routes), start=1)
        ]
        for period, routes in enumerate(plan["periods"], start=1)
    ]
    return cast(PatrolPlan, {**plan, "periods": periods})


def _with_departure(problem: Problem, number: int, steps: list[Step]) -> list[Step]:
    """A route that says nothing else is that of the first depot, and leaves as early as it may."""
    given: Step = steps[0] if _has_departure(steps) else {}
    depots = problem.tables["depot"]["id"]
    depot = str(given.get("depot", depots[0]))
    vehicle = str(given.get("vehicle", number))
    departure: Step = {**given, "depot": depot, "vehicle": vehicle}
    if not _has_time(departure):
        kinds = [
            kind
            for kind in problem.fleet
            if (vehicle in kind.ids if problem.has_fleet else depots[kind.depot] == depot)
        ]
        departure["at_s"] = tidy((kinds or problem.fleet)[0].start_s) or 0
    return [departure, *steps[_has_departure(steps) :]]


def _with_times(
    problem: Problem, evaluator: Evaluator, period: int, steps: list[Step]
) -> list[Step]:
    """Serve a site that has no time on arrival, or else as soon as it opens."""
    visits = [
        step for step in steps if "site" in step and str(step["site"]) in problem.item_of_site
    ]
    if all(map(_has_time, visits)):
        return steps
    to_come = iter(visits)

    def start_s(item: int, arrival_s: float) -> float:
        visit = next(to_come)
        if _has_time(visit):
            return visit["at_s"]
        windows = problem.windows[item][min(period, problem.periods) - 1]
        starts_s = (max(arrival_s, opens) for opens, closes in windows if closes >= arrival_s)
        return next(starts_s, arrival_s)

    return evaluator.timed(period, steps, start_s)


def _has_departure(steps: list[Any]) -> bool:
    return bool(steps) and "depot" in steps[0]


def _has_time(step: Mapping[str, Any]) -> bool:
    at_s = step.get("at_s")
    return isinstance(at_s, int | float) and abs(at_s) < LARGEST


def _is_step(step: Mapping[str, Any]) -> bool:
    return "site" in step or ("link" in step and "to" in step)


def _is_list_of(value: object, kind: type) -> bool:
    return isinstance(value, list) and all(isinstance(item, kind) for item in value)
