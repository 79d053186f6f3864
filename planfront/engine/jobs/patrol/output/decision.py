"""A patrol's front for whoever decides: how much less predictable more driving makes it."""

from collections import defaultdict
from itertools import pairwise

from planfront.engine.model.job import Decision
from planfront.engine.model.plans import Plan, Result
from planfront.engine.model.values.units import MONEY
from planfront.engine.report.notation import Notation
from planfront.engine.rounds.plan import unit_of_cost
from planfront.engine.time.clock import DAY_S

_EXTRA_DRIVING = (0.02, 0.05, 0.1)


def choices(result: Result, notation: Notation) -> list[tuple[int, str]]:
    points = _points(result)
    cheapest = min(points)
    offers = [(points.index(cheapest), "Cheapest")]
    for extra in _EXTRA_DRIVING:
        best = max(each for each in points if each[0] <= (1 + extra) * cheapest[0])
        if best not in (cheapest, max(points)):
            more, fewer = _shares(cheapest, best)
            offers.append((points.index(best), f"{more} more: {fewer} fewer repeats"))
    return offers


def decision(general: Decision, plan: Plan, result: Result, notation: Notation) -> Decision:
    own = cost, repeats = plan["objectives"]["cost"], plan["objectives"]["repeats"]
    verb = "costs" if unit_of_cost(plan) == MONEY else "drives"
    headline = f"This plan {verb} {notation.text(cost, unit_of_cost(plan))} in all"
    cheapest = min(_points(result), default=own)
    if repeats < cheapest[1] and cost > cheapest[0] > 0:
        more, fewer = _shares(cheapest, own)
        headline += f". That is {more} more than the cheapest, and it has {fewer} fewer repeats."
    else:
        headline += f", with {repeats:,} repeats."
    return general._replace(
        headline=headline, figures=[*general.figures, *_figures(plan, notation)]
    )


def _figures(plan: Plan, notation: Notation) -> list[tuple[str, str]]:
    """Give the routes, and the gap between visits, which the setting auto does not tell."""
    routes = [route for period in plan["periods"] for route in period if route]
    times = defaultdict(list)
    for step in (
        step for route in routes for step in route if "site" in step and not step.get("failed")
    ):
        times[step["site"]].append(step["at_s"] % DAY_S)
    gaps_s = [
        later - earlier
        for own in times.values()
        for earlier, later in pairwise([*sorted(own), min(own) + DAY_S] if len(own) > 1 else ())
    ]
    figures = [("Routes", f"{len(routes):,}")]
    if gaps_s:
        least = notation.text(60 * (round(min(gaps_s)) // 60), "s")
        figures.append(("Least gap between the times of two visits to a site", least))
    return figures


def _points(result: Result) -> list[tuple[float, float]]:
    return [(plan["objectives"]["cost"], plan["objectives"]["repeats"]) for plan in result.plans]


def _shares(cheapest: tuple[float, float], other: tuple[float, float]) -> tuple[str, str]:
    more = other[0] / cheapest[0] - 1
    fewer = 1 - other[1] / (cheapest[1] or 1)
    return f"{more:.{int(more < 0.0095)}%}", f"{fewer:.{int(fewer < 0.0095)}%}"
