"""A front of deliveries for whoever decides: what shorter days or compact routes cost."""

from planfront.engine.model.faults import counted
from planfront.engine.model.job import Decision
from planfront.engine.model.plans import Plan, Result
from planfront.engine.report.notation import Notation
from planfront.engine.rounds.plan import unit_of_cost

_EXTRA_COSTS = (0.03, 0.1)
_MOST_MORE_VEHICLES = 2
_NOTICED_S = 300
_NOTICED_SHARE = 0.03
_WORDS = {1: "One more van", 2: "Two more vans"}


def choices(result: Result, notation: Notation) -> list[tuple[int, str]]:
    plans = result.plans
    points = list(map(_point, plans))
    cheapest = plans[points.index(min(points))]
    offers = [(plans.index(cheapest), "Cheapest")]
    least_second = _point(cheapest)[1]

    def offer(among: list[Plan], price: str | None) -> None:
        nonlocal least_second
        best = min(among, key=lambda plan: _point(plan)[::-1], default=cheapest)
        second = _point(best)[1]
        least_gain = _NOTICED_S if "longest_s" in best["objectives"] else _NOTICED_SHARE * second
        if second < least_second - least_gain:
            least_second = second
            price = price or f"{_extra(cheapest, best)} more"
            offers.append((plans.index(best), f"{price}: {_gain(cheapest, best)}"))

    most = [(1 + extra) * _point(cheapest)[0] for extra in _EXTRA_COSTS]
    alike = [plan for plan in plans if vehicles_of(plan) <= vehicles_of(cheapest)]
    offer([plan for plan in alike if _point(plan)[0] <= most[0]], None)
    if len(offers) == 1 or "scatter_m" in cheapest["objectives"]:
        offer([plan for plan in alike if _point(plan)[0] <= most[1]], None)
    for more in range(1, _MOST_MORE_VEHICLES + 1):
        offer(
            [plan for plan in plans if vehicles_of(plan) == vehicles_of(cheapest) + more],
            _WORDS[more],
        )
    return offers


def decision(general: Decision, plan: Plan, result: Result, notation: Notation) -> Decision:
    routes = [route for period in plan["periods"] for route in period]
    stops = sum("site" in step and not step.get("failed") for route in routes for step in route)
    cost = notation.text(plan["objectives"]["cost"], unit_of_cost(plan))
    serve = counted(vehicles_of(plan), "vehicle serves", "vehicles serve")
    headline = f"{serve} {counted(stops, 'stop')} for {cost}."
    cheapest = min(result.plans, key=_point, default=plan)
    if _point(plan)[1] < _point(cheapest)[1] and _point(plan)[0] > _point(cheapest)[0] > 0:
        trade = f"{_extra(cheapest, plan)} more: {_gain(cheapest, plan)}"
        headline += f" Against the cheapest plan, that is {trade}."
    figures = [*general.figures, ("Routes", f"{len(routes):,}"), ("Stops", f"{stops:,}")]
    if plan["unserved"]:
        figures.append(("Left out", f"{len(plan['unserved']):,}"))
    return general._replace(headline=headline, figures=figures)


def vehicles_of(plan: Plan) -> int:
    """Count the routes of the busiest period."""
    return max(map(len, plan["periods"]), default=0)


def _point(plan: Plan) -> tuple[float, float]:
    cost, second, *_ = plan["objectives"].values()
    return cost, second


def _extra(cheapest: Plan, other: Plan) -> str:
    more = _point(other)[0] / (_point(cheapest)[0] or 1) - 1
    return f"{more:.1%}" if more < 0.0095 else f"{more:.0%}"


def _gain(cheapest: Plan, other: Plan) -> str:
    before = _point(cheapest)[1]
    after = _point(other)[1]
    if "longest_s" in other["objectives"]:
        return f"home {round((before - after) / 60):,} min sooner"
    return f"{1 - after / before:.0%} less scatter"
