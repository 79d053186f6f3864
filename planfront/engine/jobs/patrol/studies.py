"""What each further quarter of an hour between the visits to a site costs."""

import math
from copy import copy
from dataclasses import replace
from typing import cast

from planfront.engine.jobs.patrol.checks import most_spread_s
from planfront.engine.jobs.patrol.evaluate import Evaluator
from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.jobs.patrol.solve import Solver
from planfront.engine.jobs.patrol.ways import Ways
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.faults import refuse
from planfront.engine.model.plans import PARTIAL
from planfront.engine.model.values import units
from planfront.engine.report.sheets import Cell, Heading, Sheet
from planfront.engine.rounds.editing.finishing import Finisher
from planfront.engine.rounds.editing.settled import Settled
from planfront.engine.rounds.plan import RoundsPlan
from planfront.engine.rounds.problem import NO_LINK
from planfront.engine.rounds.reach import Reach
from planfront.engine.rounds.settings import DISTANCE, MONEY, TIME

_QUARTER_S = 900
_MOST_QUARTERS = 6
_UNITS = {DISTANCE: ("km", 1000), TIME: ("h", 3600), MONEY: (units.MONEY, 1)}


def spread_costs(problem: Problem, reach: Reach, request: Request, budget: Budget) -> Sheet:
    bounds = [most_spread_s(problem, reach, site) for site in range(len(problem.sites))]
    most_s = min(bounds, default=math.inf)
    if most_s == math.inf:
        raise refuse("No site is visited twice.", "Plan more periods, or add a history.")
    quarters = max(_MOST_QUARTERS, math.ceil(max(problem.spreads_s) / _QUARTER_S) + 1)
    spreads = [_QUARTER_S * each for each in range(1 + int(min(most_s // _QUARTER_S, quarters)))]
    found = []
    for done, spread_s in enumerate(spreads):
        case = copy(problem)
        own = budget.share(1 / (len(spreads) - done))
        case.spreads_s = [spread_s if item.link == NO_LINK else 0.0 for item in problem.items]
        budget.announce(f"Planning visits that are {spread_s // 60} min apart")
        own = replace(own, announce=lambda stage: None)
        cheapest = replace(request, method="auto", only="cost", near=None)
        *_, front = Solver(case).solve(reach, cheapest, own)
        ways = Ways(Evaluator(case))
        finisher = Finisher(ways, reach, Settled(ways, None, None))
        figures = []
        for sketch in front.plans:
            plan = finisher.finished(sketch, keeps_times=spread_s > 0)
            if plan is not None and not plan.get(PARTIAL):
                routes = ways.evaluator.read(cast(RoundsPlan, plan))
                figures.append(
                    (plan["objectives"]["cost"], sum(route.waiting_s for route in routes))
                )
        found.append(min(figures, default=(math.inf, 0.0)))
    # A plan that keeps a wider spread keeps every narrower one.
    costs, waits_s = zip(*(min(found[at:]) for at in range(len(found))), strict=True)
    unit, per_unit = _UNITS[problem.cost]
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
        Heading("cost", "Cost", float, unit),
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
