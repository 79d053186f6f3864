"""What differs between two patrol plans, site by site and route by route."""

from collections import defaultdict
from itertools import groupby

from planfront.engine.jobs.patrol.evaluate import Evaluator
from planfront.engine.jobs.patrol.plan import PatrolPlan, Step
from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.model.editing.changes import Change
from planfront.engine.time.clock import clock_text


def changes(
    problem: Problem, evaluator: Evaluator, earlier: PatrolPlan, plan: PatrolPlan
) -> list[Change]:
    """List what differs between two plans.

    A route whose streets or times differ is listed too, since its sheet is out of date.
    """
    before = _visits(earlier)
    after = _visits(plan)
    names = {
        (route.period - 1, route.vehicle): route.name
        for each in (earlier, plan)
        for route in evaluator.read(each)
    }

    def text(visits: list[tuple[int, str]]) -> str:
        return ", ".join(f"{problem.days.short_name(period)} by {key}" for period, key in visits)

    found = []
    for site in dict.fromkeys([*after, *before]):
        if (was := before.get(site, [])) != (now := after.get(site, [])):
            touches = tuple(names.get(each, "") for each in sorted(set(was) ^ set(now)))
            found.append(Change(site, text(was), text(now), touches, int(bool(was and now))))
    told = {name for change in found for name in change.touches}
    old = _routes(earlier)
    for key, steps in _routes(plan).items():
        if (
            key in old
            and key in names
            and names[key] not in told
            and _gist(old[key]) != _gist(steps)
        ):
            found.append(
                Change(names[key], "its old sheet", "other streets or times", (names[key],), 0)
            )
    return found


def _routes(plan: PatrolPlan) -> dict[tuple[int, str], list[Step]]:
    """Give each route by period and vehicle."""
    return {
        (period, steps[0]["vehicle"]): steps
        for period, routes in enumerate(plan["periods"])
        for steps in routes
    }


def _visits(plan: PatrolPlan) -> dict[str, list[tuple[int, str]]]:
    visits = defaultdict(list)
    for key, steps in _routes(plan).items():
        for step in steps:
            if "site" in step:
                visits[str(step["site"])].append(key)
    return visits


def _gist(steps: list[Step]) -> list[str]:
    """Reduce a route to what its driver would notice. A link that a new site splits is the same."""

    def mark(step: Step) -> str:
        if "link" in step:
            return str(step["link"]).partition("/")[0]
        at_s = step.get("at_s")
        return f"{step.get('site')} {clock_text(at_s) if isinstance(at_s, int | float) else ''}"

    return [each for each, _ in groupby(map(mark, steps))]
