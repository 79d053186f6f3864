"""Filling in the vehicles and times that a plan lacks, such as one that was made by hand."""

from collections.abc import Mapping
from typing import Any, cast

from planfront.engine.model.faults import refuse
from planfront.engine.model.fields import LARGEST
from planfront.engine.model.plans import tidy
from planfront.engine.rounds.following import Follower
from planfront.engine.rounds.plan import RoundsPlan, Step
from planfront.engine.rounds.problem import Problem
from planfront.engine.rounds.route import Act, Route

_REMEDY = 'Write them as "periods": [[[{"depot": "id", "vehicle": "id"}, {"site": "id"}]]].'


def completed(follower: Follower, plan: Mapping[str, Any], has_links: bool) -> RoundsPlan:
    """Check a plan's form, and give each route its departure and each stop its time."""
    if not _is_list_of(plan.get("periods"), list) or not all(
        _is_list_of(steps, dict) and all(_is_step(step, has_links) for step in steps)
        for routes in plan["periods"]
        for steps in routes
    ):
        raise refuse("The plan's periods are missing or malformed.", _REMEDY)
    unserved = plan.get("unserved", [])
    if not _is_list_of(unserved, dict) or not all({"id", "reason"} <= set(one) for one in unserved):
        raise refuse("The plan's unserved sites are malformed.", "Give each an id and a reason.")
    periods = [
        [
            _with_times(follower, period, _with_departure(follower.problem, number, steps))
            for number, steps in enumerate(filter(None, routes), start=1)
        ]
        for period, routes in enumerate(plan["periods"], start=1)
    ]
    return cast(RoundsPlan, {**plan, "periods": periods, "unserved": unserved})


def _with_departure(problem: Problem, number: int, steps: list[Step]) -> list[Step]:
    """A route that says nothing else is that of the first depot, and leaves as early as it may."""
    has_departure = "depot" in steps[0]
    given: Step = steps[0] if has_departure else {}
    depot = str(given.get("depot", problem.depot_ids[0]))
    vehicle = str(given.get("vehicle", number))
    departure: Step = {**given, "depot": depot, "vehicle": vehicle}
    if not _has_time(departure):
        kind = problem.kind_of(depot, vehicle) or problem.fleet[0]
        departure["at_s"] = tidy(kind.start_s) or 0
    return [departure, *steps[1:]] if has_departure else [departure, *steps]


def _with_times(follower: Follower, period: int, steps: list[Step]) -> list[Step]:
    """Make a stop that has no time on arrival, or else as soon as it may be made."""
    if all(_has_time(step) for step in steps if "link" not in step):
        return steps
    problem = follower.problem

    def start_s(route: Route, act: Act, place: int) -> float:
        if act is Act.REST and route.kind.rest is not None:
            return max(route.now_s, route.kind.rest.from_s)
        windows = problem.windows[place][min(period, problem.periods) - 1] if place >= 0 else ()
        starts_s = (max(route.now_s, opens) for opens, closes in windows if closes >= route.now_s)
        return next(starts_s, route.now_s) if act is Act.SERVE else route.now_s

    untimed = [step if _has_time(step) else _without_time(step) for step in steps]
    route = follower.follow(period, untimed, start_s)
    times = {event.position: tidy(event.at_s) or 0 for event in route.events}
    return [
        step if "link" in step or "at_s" in step else {**step, "at_s": times.get(position, 0)}
        for position, step in enumerate(untimed)
    ]


def _without_time(step: Step) -> Step:
    return cast(Step, {name: value for name, value in step.items() if name != "at_s"})


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and abs(value) < LARGEST


def _has_time(step: Mapping[str, Any]) -> bool:
    return _is_number(step.get("at_s"))


def _is_step(step: Mapping[str, Any], has_links: bool) -> bool:
    if "link" in step:
        return has_links and "to" in step and "at_s" not in step
    if not _is_number(step.get("heading", 0)) or not _is_list_of(step.get("aboard", []), str):
        return False
    return (
        "site" in step
        or ("depot" in step and "break_s" not in step)
        or _is_number(step.get("break_s"))
    )


def _is_list_of(value: object, kind: type) -> bool:
    return isinstance(value, list) and all(isinstance(item, kind) for item in value)
