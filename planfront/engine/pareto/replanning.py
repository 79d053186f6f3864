"""Re-planning for the jobs with routes: searches at falling prices of a change."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.job import CHANGES, LEAST_CHANGE
from planfront.engine.model.planner import Planner
from planfront.engine.model.plans import Front, Plan
from planfront.engine.pareto.archive import Archive
from planfront.engine.pareto.fronts import with_each_plan

# By objective. Smaller gains than these are not worth new sheets for everyone.
_SLIGHT = 0.01, 0.05, 0.0


def falling_prices(
    prices: Sequence[float], request: Request, budget: Budget
) -> Iterator[tuple[float, Budget]]:
    """Yield the price of a change in each search, with that search's share of the budget.

    The first price is so high that only what must change does. If only the fewest changes are
    wanted, there is no other.
    """
    prices = prices[:1] if request.only == CHANGES else prices
    for number, price in enumerate(prices):
        budget.announce("Searching for what changes buy" if number else "Fitting the changes in")
        yield price, budget.part(1 / (len(prices) - number))


def count_changes(planner: Planner[Any], earlier: Mapping[str, Any], plan: Plan) -> int:
    return sum(change.counts for change in planner.changes(earlier, plan))


def with_changes_counted(
    fronts: Iterator[Front], planner: Planner[Any], request: Request
) -> Iterator[Front]:
    """When re-planning, give each plan the objective `changes`, and drop those that are beaten."""
    near = request.near
    only = request.only
    if near is None:
        yield from fronts
        return

    def with_count(plan: Plan) -> Plan:
        changes = count_changes(planner, near, plan)
        return {**plan, "objectives": {**plan["objectives"], CHANGES: changes}}

    for front in with_each_plan(fronts, with_count):
        plans = list(front.plans)
        archive = Archive[Plan](3)
        least = next((plan for plan in plans if plan.get(LEAST_CHANGE)), None)
        for plan in plans:
            if least is None or plan is least or not _barely_beats(plan, least):
                archive.offer(list(plan["objectives"].values()), plan)
        plans = archive.items
        if only == CHANGES and least is not None:
            plans = [least, *plans]
        if only is not None:
            plans = sorted(plans, key=lambda plan: plan["objectives"][only])[:1]
        yield replace(front, plans=tuple(plans))


def _barely_beats(plan: Plan, other: Plan) -> bool:
    own = plan["objectives"]
    others = other["objectives"]
    return all(
        (1 - _SLIGHT[at]) * others[name] <= own[name] <= others[name] for at, name in enumerate(own)
    )
