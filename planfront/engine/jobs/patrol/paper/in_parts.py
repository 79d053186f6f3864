"""The paper's methods beside locked routes. They need periods that are alike."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from planfront.engine.jobs.patrol.evaluate import Evaluator
from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.jobs.patrol.solve import Solver
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.faults import infeasible
from planfront.engine.model.plans import Front, Plan
from planfront.engine.pareto.archive import unit_scaled
from planfront.engine.pareto.locking import with_locked_part
from planfront.engine.rounds.completing import completed
from planfront.engine.rounds.plan import Step

Period = list[list[Step]]


def solved_in_parts(
    evaluator: Evaluator, locked: list[Period], request: Request, budget: Budget
) -> Iterator[Front]:
    """Solve each group of periods that lack the same items as one problem.

    Each but the last is settled at its most balanced plan, so nothing is proven.
    """
    problem = evaluator.problem
    settled = list(locked)
    parts = _groups(problem, evaluator, locked)
    fronts = iter([Front(({"periods": []},))])
    numbers: list[int] = []

    def joined(plan: Plan) -> Plan:
        added = dict(zip(numbers, plan["periods"], strict=True))
        periods = [
            routes + _on_other_vehicles(problem, added.get(number, []), routes)
            for number, routes in enumerate(settled)
        ]
        return dict(completed(evaluator.follower, {"periods": periods}, has_links=True))

    for done, ((items, locked_routes), numbers) in enumerate(parts):
        left = len(parts) - done
        rest = _rest_beside(evaluator, settled, items, locked_routes, len(numbers))
        fronts = Solver(rest).by_the_paper(
            request, budget if left == 1 else budget.share(0.6 / left)
        )
        if left > 1:
            settled = joined(_balanced(list(fronts)[-1].plans, numbers))["periods"]
    for front in with_locked_part(fronts, joined, evaluator.evaluate, request.only):
        yield replace(front, proven=False, complete=False)


def _rest_beside(
    evaluator: Evaluator, settled: list[Period], items: Sequence[int], routes: int, periods: int
) -> Problem:
    """Make the problem of some items and periods, in which the settled routes are history."""
    problem = evaluator.problem
    rest = problem.with_history(evaluator.read({"periods": settled, "unserved": []}))
    rest.periods = periods
    rest.vehicles = problem.vehicles - routes
    if rest.vehicles < 1:
        raise infeasible("The locked routes take every vehicle.", "Unlock one, or add one.")
    rest.fleet = [kind._replace(ids=()) for kind in problem.fleet[:1]]
    rest.has_fleet = False
    number = {old: new for new, old in enumerate(items)}
    rest.items = [problem.items[old]._replace(first=new) for old, new in number.items()]
    rest.patterns = [[tuple(range(periods))]] * len(items)
    rest.windows = [problem.windows[at][:periods] for at in items]
    rest.past_routes = problem.past_routes if len(items) == len(problem.items) else set()
    rest.layout = rest.new_layout()
    pairs = rest.past_pairs
    rest.past_pairs = {(number[a], number[b]) for a, b in pairs if a in number and b in number}
    return rest


def _groups(
    problem: Problem, evaluator: Evaluator, locked: list[Period]
) -> list[tuple[tuple[tuple[int, ...], int], list[int]]]:
    """Group the periods by the items that they lack and their number of routes, smallest first."""
    routes = evaluator.read({"periods": locked, "unserved": []})
    alike = defaultdict(list)
    for number, of_period in enumerate(locked):
        served = {item for route in routes if route.period == number + 1 for item in route.served}
        if items := tuple(sorted(set(range(len(problem.items))) - served)):
            alike[items, len(of_period)].append(number)
    return sorted(alike.items(), key=lambda group: len(group[0][0]) * len(group[1]))


def _on_other_vehicles(problem: Problem, routes: Period, taken: Period) -> Period:
    """Give routes the first vehicles that are not taken. All are alike here."""
    names = [name for kind in problem.fleet for name in kind.ids] or map(str, count(1))
    busy = {steps[0]["vehicle"] for steps in taken}
    free = (name for name in names if name not in busy)
    return [[{"depot": steps[0]["depot"], "vehicle": next(free)}, *steps[1:]] for steps in routes]


def _balanced(plans: Sequence[Plan], periods: list[int]) -> Plan:
    if not plans:
        cause = f"No routes were found for the rest of period {periods[0] + 1}."
        raise infeasible(cause, "Unlock a route, or allow more time.")
    points = np.array([list(plan["objectives"].values()) for plan in plans])
    return plans[int(np.hypot(*unit_scaled(points).T).argmin())]
