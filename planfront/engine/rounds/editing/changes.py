"""What differs between two plans, site by site and route by route."""

from collections import defaultdict
from itertools import groupby

from planfront.engine.model.editing.changes import Change
from planfront.engine.rounds.plan import RoundsPlan, Step
from planfront.engine.rounds.problem import Problem
from planfront.engine.time.clock import clock_text


def changes(problem: Problem, earlier: RoundsPlan, plan: RoundsPlan) -> list[Change]:
    """List what differs between two plans.

    A route whose streets or times differ is listed too, since its sheet is out of date.
    """
    before = _visits(earlier)
    after = _visits(plan)
    names = {key: problem.route_name(*key) for key in (*_routes(earlier), *_routes(plan))}

    def text(visits: list[tuple[int, str]]) -> str:
        if problem.periods == 1:
            return ", ".join(problem.route_name(0, key).split(", ")[-1] for _, key in visits)
        return ", ".join(f"{problem.days.short_name(period)} by {key}" for period, key in visits)

    found = []
    for site in dict.fromkeys([*after, *before]):
        if (was := sorted(before.get(site, []))) != (now := sorted(after.get(site, []))):
            touches = tuple(names.get(each, "") for each in sorted(set(was) ^ set(now)))
            found.append(Change(site, text(was), text(now), touches, int(bool(was and now))))
    told = {name for change in found for name in change.touches}
    old = _routes(earlier)
    for key, steps in _routes(plan).items():
        if key in old and names[key] not in told and _gist(old[key]) != _gist(steps):
            found.append(
                Change(names[key], "its old sheet", "another way or other times", (names[key],), 0)
            )
    return found


def _routes(plan: RoundsPlan) -> dict[tuple[int, str], list[Step]]:
    """Give each route by period and vehicle."""
    return {
        (period, steps[0]["vehicle"]): steps
        for period, routes in enumerate(plan["periods"])
        for steps in routes
    }


def _visits(plan: RoundsPlan) -> dict[str, list[tuple[int, str]]]:
    visits = defaultdict(list)
    for key, steps in _routes(plan).items():
        for step in steps:
            if "site" in step and not step.get("failed"):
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
