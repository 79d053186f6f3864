"""The shuttle's front for whoever decides: which plans to offer, and what each one saves."""

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import counted
from planfront.engine.model.job import Decision
from planfront.engine.model.plans import Plan, Result
from planfront.engine.model.values.units import MONEY
from planfront.engine.report.notation import Notation
from planfront.engine.report.wording import share_text

_FLEETS = ("Same vehicles", "One more vehicle", "Two more vehicles")
_WORTH_SAVING_S = 60


def vehicles_in(plan: Plan) -> int:
    return len({route["vehicle"] for route in plan["routes"]})


def choices(result: Result, notation: Notation) -> list[tuple[int, str]]:
    """Offer the cheapest plan, and the best bargain for each of the next sizes of fleet."""
    points = np.array(
        [[plan["objectives"][name] for name in ("cost", "longest_s")] for plan in result.plans]
    )
    sizes = np.array([vehicles_in(plan) for plan in result.plans])
    cheapest = int(points[:, 0].argmin())
    offers = [(cheapest, "Cheapest"), (int(points[:, 1].argmin()), "Shortest rides")]
    last = cheapest
    for more, title in enumerate(_FLEETS):
        is_shorter = points[:, 1] <= points[last, 1] - _WORTH_SAVING_S
        if len(alike := np.flatnonzero(is_shorter & (sizes == sizes[cheapest] + more))):
            last = int(alike[_best_bargain(points[alike], points[cheapest])])
            saved = notation.text(points[cheapest, 1] - points[last, 1], "s")
            offers.insert(-1, (last, f"{title}: {saved} shorter"))
    return offers


def _best_bargain(points: Floats, cheapest: Floats) -> int:
    """Find the plan whose share of the ride saved most exceeds its share of cost added."""
    return int((points / np.maximum(cheapest, 1e-9)).sum(axis=1).argmin())


def decision(general: Decision, plan: Plan, result: Result, notation: Notation) -> Decision:
    cost = plan["objectives"]["cost"]
    ride_s = plan["objectives"]["longest_s"]
    fleet = counted(vehicles_in(plan), "vehicle")
    ride = notation.text(ride_s, "s")
    dates = {day for route in plan["routes"] for day in route.get("dates", ())}
    span = f" in {counted(len(dates), 'day')}" if dates else " a day"
    today = result.today["objectives"] if result.today else {}
    if today.get("cost") is None or today.get("longest_s") is None:
        headline = (
            f"This plan costs {notation.text(cost, MONEY)}{span} with {fleet}, "
            f"and its longest ride is {ride}."
        )
        caveat = "Today's routes were not given or cannot be driven, so no saving is claimed."
        if result.near:
            caveat = (
                "The plan in use does not fit these dates or vehicles, so no saving is claimed."
            )
        return general._replace(headline=headline, caveats=[caveat, *general.caveats])
    money = notation.text(abs(cost - today["cost"]), MONEY)
    verb = f"saves {money}{span}" if cost <= today["cost"] else f"costs {money}{span} more"
    against = "the plan in use" if result.near else "today"
    shorter_s = today["longest_s"] - ride_s
    change = f"{notation.text(abs(shorter_s), 's')} {'shorter' if shorter_s > 0 else 'longer'}"
    headline = (
        f"Against {against}, this plan {verb}{share_text(today['cost'], cost)}, and its longest "
        f"ride is {change if abs(shorter_s) >= 60 else 'much the same'}. It uses {fleet}."
    )
    return general._replace(headline=headline)
