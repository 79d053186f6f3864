"""A front of changes against cost and repeats, from the plan in use."""

import math
from collections.abc import Iterator

from planfront.engine.rounds.completing import completed
from planfront.engine.jobs.patrol.evaluate import Evaluator
from planfront.engine.rounds.plan import PatrolPlan, Step
from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.jobs.patrol.search.near import EarlierRoute, EarlierVisit
from planfront.engine.jobs.patrol.solve import Solver
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.job import LEAST_CHANGE
from planfront.engine.model.plans import Front, Plan
from planfront.engine.pareto.fronts import with_each_plan


def earlier_routes(evaluator: Evaluator, plan: PatrolPlan) -> list[EarlierRoute]:
    """Read the routes of an earlier plan, without the sites and links that no longer exist."""
    routes = []
    for route in evaluator.read(plan):
        visits = list[EarlierVisit]()
        arcs = list[int]()
        for step in route.steps:
            arcs += [step.arc] if step.arc >= 0 else []
            if step.item >= 0:
                # A site right after another stop faces the way in which that stop was reached.
                arcs = arcs or (visits[-1].arcs[-1:] if visits else [])
                visits.append(EarlierVisit(step.item, arcs, step.at_s))
                arcs = []
        visits.append(EarlierVisit(-1, arcs, math.nan))
        routes.append(EarlierRoute(route.period - 1, route.vehicle, route.leaves_s, visits))
    return routes


def solved(
    problem: Problem, evaluator: Evaluator, request: Request, budget: Budget
) -> Iterator[Front]:
    """Solve afresh, or else from the plan that the request is to stay near."""
    near = request.near
    if near is None:
        fronts = Solver(problem).solve(request, budget)
    else:
        fronts = Solver(problem).solve_near(earlier_routes(evaluator, near), request, budget)

    def timed(plan: Plan) -> Plan:
        plan = dict(completed(problem, evaluator, plan))
        if near is not None and plan.get(LEAST_CHANGE):
            return _with_earlier_times(evaluator, plan, near)
        return plan

    return with_each_plan(fronts, timed)


def _with_earlier_times(evaluator: Evaluator, plan: Plan, earlier: PatrolPlan) -> Plan:
    """Give back its earlier times to a route whose sites are unchanged, if the rules allow."""

    def timed(route: list[Step]) -> dict[tuple[object, object], float]:
        return {
            (step.get("vehicle"), step.get("site")): step["at_s"]
            for step in route
            if "at_s" in step
        }

    for period, (before, now) in enumerate(zip(earlier["periods"], plan["periods"], strict=False)):
        old_times = {tuple(times): times for times in map(timed, before)}
        for number, route in enumerate(now):
            times = old_times.get(tuple(timed(route)))
            if times and times != timed(route):
                periods = [list(routes) for routes in plan["periods"]]
                at_s = iter(times.values())
                periods[period][number] = [
                    {**step, "at_s": next(at_s)} if "at_s" in step else step for step in route
                ]
                score = evaluator.evaluate({"periods": periods})
                if score.feasible and score.objectives == plan["objectives"]:
                    plan = {**plan, "periods": periods}
    return plan
