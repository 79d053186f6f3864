"""What each further quarter of an hour between the visits to a site costs."""

import math
from copy import copy
from dataclasses import replace

from planfront.engine.jobs.patrol.checks import most_spread_s
from planfront.engine.rounds.completing import completed
from planfront.engine.jobs.patrol.evaluate import Evaluator
from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.jobs.patrol.solve import Solver
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.faults import refuse
from planfront.engine.report.sheets import Cell, Heading, Sheet

_QUARTER_S = 900
_MOST_QUARTERS = 6


def spread_costs(problem: Problem, request: Request, budget: Budget) -> Sheet:
    bounds = [most_spread_s(problem, site) for site in range(len(problem.tables["sites"]))]
    most_s = min(bounds, default=math.inf)
    if most_s == math.inf:
        raise refuse("No site is visited twice.", "Plan more periods, or add a history.")
    quarters = max(_MOST_QUARTERS, math.ceil(problem.min_spread_s / _QUARTER_S) + 1)
    spreads = [_QUARTER_S * each for each in range(1 + int(min(most_s // _QUARTER_S, quarters)))]
    found = []
    for done, spread_s in enumerate(spreads):
        case = copy(problem)
        own = budget.share(1 / (len(spreads) - done))
        case.min_spread_s = spread_s
        budget.announce(f"Planning visits that are {spread_s // 60} min apart")
        own = replace(own, announce=lambda stage: None)
        *_, front = Solver(case).solve(replace(request, method="auto", only="cost", near=None), own)
        evaluator = Evaluator(case)
        figures = [
            (
                plan["objectives"]["cost"],
                sum(route.waiting_s for route in evaluator.read(completed(case, evaluator, plan))),
            )
            for plan in front.plans
        ]
        found.append(min(figures, default=(math.inf, 0.0)))
    # A plan that keeps a wider spread keeps every narrower one.
    costs, waits_s = zip(*(min(found[at:]) for at in range(len(found))), strict=True)
    unit, per_unit = ("h", 3600) if problem.by_time else ("km", 1000)
    rows: list[tuple[Cell, ...]] = [
        (spread_s // 60, None, None, None, None, "No plan was found.")
        if cost == math.inf
        else (
            spread_s // 60,
            round(cost / per_unit, 2),
            round((cost - before) / per_unit, 2) if spread_s else None,
            round(100 * (cost / costs[0] - 1), 2) if spread_s and costs[0] else None,
            round(waiting_s),
            "",
        )
        for spread_s, cost, before, waiting_s in zip(
            spreads, costs, [0, *costs], waits_s, strict=False
        )
    ]
    headings = (
        Heading("spread_min", "Visits apart by", int, "min"),
        Heading("cost", "Driving", float, unit),
        Heading("step", "This quarter adds", float, unit),
        Heading("extra_pct", "Against no spread", float, "%"),
        Heading("waiting_s", "Waiting", int, "s", shown=problem.may_wait),
        Heading("remark", "Remark"),
    )
    note = (
        "Each row is the cheapest plan found, without locks. "
        f"The hours of {problem.title(bounds.index(most_s))} allow at most {most_s / 60:.0f} min."
    )
    return Sheet("spread", "Cost of spread", headings, rows, note=note)
