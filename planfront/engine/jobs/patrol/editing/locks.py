"""Routes that the planner has fixed, and the smaller problems that are left beside them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from planfront.engine.jobs.patrol.evaluate import Evaluator
from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.jobs.patrol.replanning import solved
from planfront.engine.jobs.patrol.roads.service_graph import ServiceGraph
from planfront.engine.jobs.patrol.solve import Solver
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.faults import Fault, infeasible
from planfront.engine.model.plans import Front, Plan, tidy
from planfront.engine.pareto.archive import unit_scaled
from planfront.engine.pareto.locking import with_locked_part

Period = list[list[dict[str, Any]]]


class Locks:
    def __init__(self, problem: Problem, evaluator: Evaluator) -> None:
        self._problem, self._evaluator = problem, evaluator
        self._table = table = problem.tables["locks"]
        routes: dict[tuple[int, str], list[dict[str, Any]]] = defaultdict(list)
        for row in range(len(table)):
            step = {"link": table["link"][row], "to": table["to"][row]}
            step |= {name: True for name in ("serve", "reversed") if table[name][row]}
            if table["site"][row]:
                step = {"site": table["site"][row]}
            elif table["depot"][row]:
                step = {"depot": table["depot"][row], "vehicle": table["vehicle"][row] or "1"}
            step |= {} if table["at_s"][row] is None else {"at_s": tidy(table["at_s"][row])}
            routes[table["period"][row], table["route"][row]].append(step)
        self._periods: list[Period] = [
            [steps for (own, _), steps in routes.items() if own == period]
            for period in range(1, problem.periods + 1)
        ]

    def __bool__(self) -> bool:
        return len(self._table) > 0

    def faults(self) -> Iterator[Fault]:
        table, remedy = self._table, "Unlock the route: delete its rows."
        if max(table["period"], default=0) > self._problem.periods:
            row = int(np.argmax(table["period"]))
            yield table.fault(row, "period", "There is no such period.", remedy)
        for route in self._evaluator.read({"periods": self._periods}):
            if route.broken:
                cause = (
                    f"A locked route of period {route.period} no longer holds. {route.broken[0]}"
                )
                yield table.fault(table["period"].index(route.period), "", cause, remedy)

    def broken_by(self, plan: Mapping[str, Any]) -> Iterator[str]:
        for number, (locked, given) in enumerate(zip(self._periods, plan["periods"], strict=False)):
            if any(route not in given for route in locked):
                yield f"A locked route of period {number + 1} is changed."

    def solve(self, request: Request, budget: Budget) -> Iterator[Front]:
        """Solve around the locked routes. They count only as history, so no plan is proven."""
        if self._problem.has_clock or request.near is not None:
            return self._solve_as_one(request, budget)
        return self._solve_in_parts(request, budget)

    def _solve_as_one(self, request: Request, budget: Budget) -> Iterator[Front]:
        """Solve all periods as one problem, with the locked visits taken out of the patterns."""
        problem, routes = self._problem, self._evaluator.read({"periods": self._periods})
        rest = self._rest(self._periods, range(len(problem.items)), 0, problem.periods)
        rest.taken = {(route.period - 1, route.vehicle) for route in routes}
        rest.past_times, served = [list(own) for own in problem.past_times], defaultdict(set)
        for route in routes:
            for step in route.steps:
                served[step.item].add(route.period - 1)
                if not math.isnan(step.at_s):
                    rest.past_times[step.item].append(step.at_s)
        rest.patterns = [
            [tuple(sorted(set(each) - served[item])) for each in own if served[item] <= set(each)]
            for item, own in enumerate(problem.patterns)
        ]
        if [] in rest.patterns:
            cause = (
                f"A locked route serves {problem.items[rest.patterns.index([])]} on a wrong day."
            )
            raise infeasible(cause, "Unlock it, or change the visit days.")
        rest.patterns = [[()] if () in own else own for own in rest.patterns]
        fronts = iter([Front(({"periods": [[] for _ in self._periods]},))])
        if any(own != [()] for own in rest.patterns):
            fronts = solved(rest, self._evaluator, request, budget)

        def joined(plan: Plan) -> Plan:
            pairs = zip(self._periods, plan["periods"], strict=True)
            return {**plan, "periods": [locked + own for locked, own in pairs]}

        if request.near is not None:
            return (replace(each, plans=self._scored(map(joined, each.plans))) for each in fronts)
        return with_locked_part(fronts, joined, self._evaluator.evaluate, request.only)

    def _scored(self, plans: Iterable[Plan]) -> tuple[Plan, ...]:
        scores = ((plan, self._evaluator.evaluate(plan)) for plan in plans)
        return tuple(
            {**plan, "objectives": score.objectives} for plan, score in scores if score.feasible
        )

    def _solve_in_parts(self, request: Request, budget: Budget) -> Iterator[Front]:
        """Solve each group of periods that lack the same items as one problem.

        The paper's methods need periods that are alike.

        Each but the last is settled at its most balanced plan.
        """
        periods, alike = list(self._periods), defaultdict(list)
        routes = self._evaluator.read({"periods": periods})
        for number, locked in enumerate(periods):
            served = {item for each in routes if each.period == number + 1 for item in each.served}
            if items := tuple(sorted(set(range(len(self._problem.items))) - served)):
                alike[items, len(locked)].append(number)
        parts = sorted(alike.items(), key=lambda part: len(part[0][0]) * len(part[1]))
        fronts, numbers = iter([Front(({"periods": []},))]), list[int]()

        def joined(plan: Plan) -> Plan:
            added = dict(zip(numbers, plan["periods"], strict=True))
            return {"periods": [own + added.get(at, []) for at, own in enumerate(periods)]}

        for left, ((items, locked_routes), own) in zip(
            range(len(parts), 0, -1), parts, strict=True
        ):
            rest, numbers = self._rest(periods, items, locked_routes, len(own)), own
            share = budget if left == 1 else budget.share(0.6 / left)
            fronts = Solver(rest).solve(request, share)
            if left > 1:
                periods = joined(_balanced(list(fronts)[-1].plans, numbers))["periods"]
        for front in with_locked_part(fronts, joined, self._evaluator.evaluate, request.only):
            yield replace(front, proven=False, complete=False)

    def _rest(
        self, settled: list[Period], items: Sequence[int], routes: int, periods: int
    ) -> Problem:
        problem, rest = self._problem, copy(self._problem)
        rest.periods, rest.vehicles = periods, problem.vehicles - routes
        if rest.vehicles < 1:
            raise infeasible("The locked routes take every vehicle.", "Unlock one, or add one.")
        rest.items = [problem.items[at] for at in items]
        number = {old: new for new, old in enumerate(items)}
        rest.patterns = [[tuple(range(periods))]] * len(items)
        rest.windows = [problem.windows[at][:periods] for at in items]
        rest.past_routes = problem.past_routes if len(items) == len(problem.items) else set()
        rest.layout = ServiceGraph(rest.links, rest.depots, rest.items, rest.by_time)
        driven = self._evaluator.read({"periods": settled})
        passes = {step.arc // 2 for route in driven for step in route.steps if step.item < 0}
        pairs = problem.past_pairs.union(*(pairwise(route.served) for route in driven))
        rest.past_links = problem.past_links | passes
        rest.past_pairs = {(number[a], number[b]) for a, b in pairs if a in number and b in number}
        return rest


def _balanced(plans: Sequence[Plan], periods: list[int]) -> Plan:
    if not plans:
        cause = f"No routes were found for the rest of period {periods[0] + 1}."
        raise infeasible(cause, "Unlock a route, or allow more time.")
    points = np.array([list(plan["objectives"].values()) for plan in plans])
    return plans[int(np.hypot(*unit_scaled(points).T).argmin())]
