"""A plan changed by hand."""

from collections.abc import Iterator

import numpy as np

from planfront.engine.model.editing.adjusting import Transfer, placed
from planfront.engine.model.faults import refuse
from planfront.engine.rounds.editing.fitting import Draft, Fitter, too_close_s, visits_on
from planfront.engine.rounds.editing.timing import Visits
from planfront.engine.rounds.editing.ways import Ways
from planfront.engine.rounds.plan import RoundsPlan, Step
from planfront.engine.rounds.problem import Problem
from planfront.engine.rounds.route import Route

_MOST_PLACES_TRIED = 60
# So many of the places that seem to keep the rules are tried on the very streets.
_MOST_DRIVEN = 4


def transferred(ways: Ways, plan: RoundsPlan, transfer: Transfer) -> RoundsPlan:
    """Move a site within the period of the route that it goes to, or add it to that period.

    It takes the place that the transfer names, or else the cheapest at which all rules hold. Where
    there is none, it takes the one that breaks fewest.
    """
    problem = ways.problem
    fitter = Fitter(ways)
    routes = ways.evaluator.read(plan)
    steps_of = dict(
        zip(map(id, routes), (steps for own in plan["periods"] for steps in own), strict=True)
    )
    item = problem.item_of_site[transfer.item]
    target = _draft_named(fitter, ways, routes, steps_of, transfer.route)
    period = target.period
    changed: dict[str, list[Step]] = {}
    source = _source(
        fitter, routes, steps_of, target, transfer.item, len(problem.rounds_of.get(item, "1"))
    )
    order = [step.get("site") for step in target.stops]
    if source is not None:
        at = [step.get("site") for step in source.stops].index(transfer.item)
        source = source._replace(stops=[*source.stops[:at], *source.stops[at + 1 :]])
        if source.vehicle == target.vehicle:
            target = source
        elif source.under_way or any("depot" not in step for step in source.stops):
            changed[source.vehicle] = fitter.finished(source, visits_on(routes, source))
        else:
            changed[source.vehicle] = []
    others = dict(visits_on(routes, target))
    if item not in problem.rounds_of:
        others[item] = [visit for visit in others.get(item, ()) if visit[0] != period]
    positions = np.argsort(fitter.detours_m(target, item), kind="stable").tolist()
    if transfer.replacing is not None and transfer.replacing in order:
        positions = [placed(order, transfer.item, transfer.replacing, 0).index(transfer.item)]
    drafts = [
        new for at in positions[:_MOST_PLACES_TRIED] for new in fitter.with_item(target, item, at)
    ]
    changed[target.vehicle] = _best_of(fitter, ways, drafts, others)
    periods = [list(own) for own in plan["periods"]]
    kept = [changed.pop(steps[0]["vehicle"], steps) for steps in periods[period]]
    periods[period] = [*filter(None, kept), *changed.values()]
    unserved = [entry for entry in plan["unserved"] if entry["id"] != transfer.item]
    return {"periods": periods, "unserved": unserved}


def _draft_named(
    fitter: Fitter, ways: Ways, routes: list[Route], steps_of: dict[int, list[Step]], name: str
) -> Draft:
    for route in routes:
        if route.name == name:
            if draft := fitter.draft_of(route.period - 1, steps_of[id(route)], route):
                return draft
            raise refuse(f"{name} has ended by now.", "Choose another vehicle.")
    for period in range(ways.problem.periods):
        for draft in fitter.idle_drafts(period, routes):
            if ways.problem.route_name(period, draft.vehicle) == name:
                return draft
    raise refuse(f"{name} does not work then.", "Choose another vehicle.")


def _source(
    fitter: Fitter,
    routes: list[Route],
    steps_of: dict[int, list[Step]],
    target: Draft,
    site: str,
    rounds: int,
) -> Draft | None:
    """Find the route that gives the site up. None does if the period lacks one of its visits."""

    def visiting() -> Iterator[Route]:
        for route in routes:
            steps = steps_of[id(route)] if route.period == target.period + 1 else []
            yield from (
                route for step in steps if step.get("site") == site and not step.get("failed")
            )

    found = list(visiting())
    if len(found) < rounds:
        return None
    # Of several rounds, one that is on another route is the one that is meant.
    for route in sorted(found, key=lambda route: route is target.like):
        draft = fitter.draft_of(target.period, steps_of[id(route)], route)
        if draft is not None and any(step.get("site") == site for step in draft.stops):
            return draft
    raise refuse(f"Site '{site}' has been served by now.", "Move one that is still ahead.")


def _harm(problem: Problem, route: Route, others: Visits) -> tuple[int, float, float]:
    """Give how many rules a route breaks and by how much, and then its cost."""
    amounts = [violation.amount for violation in route.violations]
    amounts += too_close_s(problem, route, others)
    return len(amounts), sum(amounts), route.cost


def _best_of(fitter: Fitter, ways: Ways, drafts: list[Draft], others: Visits) -> list[Step]:
    problem = ways.problem
    drafts = sorted(drafts, key=lambda draft: _harm(problem, fitter.tried(draft, others), others))
    best = None
    for draft in drafts[:_MOST_DRIVEN]:
        steps = fitter.finished(draft, others)
        harm = _harm(problem, ways.follower.follow(draft.period + 1, steps), others)
        if best is None or harm < best[0]:
            best = harm, steps
        if not harm[0]:
            break
    assert best is not None
    return best[1]
