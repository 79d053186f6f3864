"""Routes that the planner has fixed, and the smaller problems that are left beside them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from planfront.engine.rounds.completing import completed
from planfront.engine.jobs.patrol.evaluate import Evaluator
from planfront.engine.rounds.plan import PatrolPlan, Step
from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.jobs.patrol.replanning import solved
from planfront.engine.jobs.patrol.roads.service_graph import ServiceGraph
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.faults import Fault, infeasible
from planfront.engine.model.plans import Front, Plan, tidy
from planfront.engine.pareto.locking import with_locked_part

Period = list[list[Step]]


class Locks:
    def __init__(self, problem: Problem, evaluator: Evaluator) -> None:
        self._problem = problem
        self._evaluator = evaluator
        self._table = table = problem.tables["locks"]
        routes: dict[tuple[int, str], list[Any]] = defaultdict(list)
        for row in range(len(table)):
            step = {"link": table["link"][row], "to": table["to"][row]}
            step |= {name: True for name in ("serve", "reversed") if table[name][row]}
            if table["site"][row]:
                step = {"site": table["site"][row]}
            elif table["depot"][row]:
                step = {"depot": table["depot"][row], "vehicle": table["vehicle"][row] or "1"}
            step |= {} if table["at_s"][row] is None else {"at_s": tidy(table["at_s"][row])}
            routes[table["period"][row], table["route"][row]].append(step)
        self._as_given: list[Period] = [
            [steps for (own, _), steps in routes.items() if own == period]
            for period in range(1, problem.periods + 1)
        ]

        self.periods = completed(problem, evaluator, {"periods": self._as_given})["periods"]
        """The locked routes, with the vehicles and times that their rows may lack."""

    def __bool__(self) -> bool:
        return len(self._table) > 0

    def faults(self) -> Iterator[Fault]:
        table = self._table
        remedy = "Unlock the route: delete its rows."
        if max(table["period"], default=0) > self._problem.periods:
            row = int(np.argmax(table["period"]))
            yield table.fault(row, "period", "There is no such period.", remedy)
        for route in self._evaluator.read({"periods": self.periods}):
            if route.broken:
                cause = (
                    f"A locked route of period {route.period} no longer holds. {route.broken[0]}"
                )
                yield table.fault(table["period"].index(route.period), "", cause, remedy)

    def broken_by(self, plan: PatrolPlan) -> Iterator[str]:
        for number, (locked, given) in enumerate(
            zip(self._as_given, plan["periods"], strict=False)
        ):
            if not all(any(_agrees(route, other) for other in given) for route in locked):
                yield f"A locked route of period {number + 1} is changed."

    def solve(self, request: Request, budget: Budget) -> Iterator[Front]:
        """Solve around the locked routes. Their visits leave the patterns, and count as history."""
        problem = self._problem
        routes = self._evaluator.read({"periods": self.periods})
        rest = rest_beside(
            problem, self._evaluator, self.periods, range(len(problem.items)), 0, problem.periods
        )
        rest.taken = {(route.period - 1, route.vehicle) for route in routes}
        rest.past_times = [list(own) for own in problem.past_times]
        served = defaultdict(set)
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
        fronts = iter([Front(({"periods": [[] for _ in self.periods]},))])
        if any(own != [()] for own in rest.patterns):
            fronts = solved(rest, self._evaluator, request, budget)

        def joined(plan: Plan) -> Plan:
            pairs = zip(self.periods, plan["periods"], strict=True)
            return {**plan, "periods": [locked + own for locked, own in pairs]}

        if request.near is not None:
            return (replace(each, plans=self._scored(map(joined, each.plans))) for each in fronts)
        return with_locked_part(fronts, joined, self._evaluator.evaluate, request.only)

    def _scored(self, plans: Iterable[Plan]) -> tuple[Plan, ...]:
        scores = ((plan, self._evaluator.evaluate({"periods": plan["periods"]})) for plan in plans)
        return tuple(
            {**plan, "objectives": score.objectives} for plan, score in scores if score.feasible
        )


def _agrees(locked: list[Step], route: list[Step]) -> bool:
    """Whether a route is the locked one, as far as the lock's rows say."""
    steps = route if "depot" in locked[0] else route[1:]
    return len(steps) == len(locked) and all(
        {"at_s": step.get("at_s"), **fixed} == {"at_s": None, **step}
        for fixed, step in zip(locked, steps, strict=True)
    )


def rest_beside(
    problem: Problem,
    evaluator: Evaluator,
    settled: list[Period],
    items: Sequence[int],
    routes: int,
    periods: int,
) -> Problem:
    """Make the problem of some items and periods, in which the settled routes are history."""
    rest = copy(problem)
    rest.periods = periods
    rest.vehicles = problem.vehicles - routes
    if rest.vehicles < 1:
        raise infeasible("The locked routes take every vehicle.", "Unlock one, or add one.")
    rest.items = [problem.items[at] for at in items]
    number = {old: new for new, old in enumerate(items)}
    rest.patterns = [[tuple(range(periods))]] * len(items)
    rest.windows = [problem.windows[at][:periods] for at in items]
    rest.past_routes = problem.past_routes if len(items) == len(problem.items) else set()
    rest.layout = ServiceGraph(rest.links, rest.depots, rest.items, rest.by_time)
    driven = evaluator.read({"periods": settled})
    passes = {step.arc // 2 for route in driven for step in route.steps if step.item < 0}
    pairs = problem.past_pairs.union(*(pairwise(route.served) for route in driven))
    rest.past_links = problem.past_links | passes
    rest.past_pairs = {(number[a], number[b]) for a, b in pairs if a in number and b in number}
    return rest
