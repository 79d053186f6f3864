"""The paper's methods beside locked routes. They need periods that are alike."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from planfront.engine.rounds.completing import completed
from planfront.engine.jobs.patrol.editing.locks import Period, rest_beside
from planfront.engine.jobs.patrol.evaluate import Evaluator
from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.jobs.patrol.solve import Solver
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.faults import infeasible
from planfront.engine.model.plans import Front, Plan
from planfront.engine.pareto.archive import unit_scaled
from planfront.engine.pareto.locking import with_locked_part


def solved_in_parts(
    problem: Problem, evaluator: Evaluator, locked: list[Period], request: Request, budget: Budget
) -> Iterator[Front]:
    """Solve each group of periods that lack the same items as one problem.

    Each but the last is settled at its most balanced plan, so nothing is proven.
    """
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
        return dict(completed(problem, evaluator, {"periods": periods}))

    for done, ((items, locked_routes), numbers) in enumerate(parts):
        left = len(parts) - done
        rest = rest_beside(problem, evaluator, settled, items, locked_routes, len(numbers))
        fronts = Solver(rest).solve(request, budget if left == 1 else budget.share(0.6 / left))
        if left > 1:
            settled = joined(_balanced(list(fronts)[-1].plans, numbers))["periods"]
    for front in with_locked_part(fronts, joined, evaluator.evaluate, request.only):
        yield replace(front, proven=False, complete=False)


def _groups(
    problem: Problem, evaluator: Evaluator, locked: list[Period]
) -> list[tuple[tuple[tuple[int, ...], int], list[int]]]:
    """Group the periods by the items that they lack and their number of routes, smallest first."""
    routes = evaluator.read({"periods": locked})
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
