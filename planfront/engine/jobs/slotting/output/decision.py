"""A plan's saving in a manager's words."""

from collections.abc import Mapping
from typing import Any

from planfront.engine.model.faults import counted
from planfront.engine.model.job import Decision
from planfront.engine.model.plans import Plan, Result
from planfront.engine.model.values.units import MONEY
from planfront.engine.report.notation import Notation
from planfront.engine.report.sheets import Cell, Heading, Sheet

_SHARES_OFFERED = (0.25, 0.5, 0.8)


def _amount(value: float) -> str:
    """Write an amount with few digits, since these figures are estimates."""
    digits = 0 if abs(value) >= 100 else 1 if abs(value) >= 1 else 2
    return f"{round(value, digits) + 0:,.{digits}f}".replace("-", "−")


def choices(result: Result, notation: Notation) -> list[tuple[int, str]]:
    """Offer the fewest moves that bring each of a few shares of the greatest saving."""
    points = [(plan["objectives"]["moves"], plan["objectives"]["effort"]) for plan in result.plans]
    start = min(points)[1]
    least = max(points)[1]
    if start <= least:
        return []
    suggested = [
        own for own, plan in zip(points, result.plans, strict=True) if plan.get("suggested")
    ]
    wanted = [
        min(each for each in points if start - each[1] >= share * (start - least))
        for share in _SHARES_OFFERED
    ]
    return [
        (
            points.index((moves, effort)),
            f"{counted(moves, 'move')}, {(start - effort) / (start - least):.0%} of the saving",
        )
        for moves, effort in sorted((*suggested, *wanted))
    ]


def decision(general: Decision, plan: Plan, result: Result, notation: Notation) -> Decision:
    saving = plan.get("saving")
    moves = counted(plan["objectives"]["moves"], "SKU")
    untested = (
        "The saving is on the orders that the plan was made for. Later orders will save less."
    )
    if not isinstance(saving, dict):
        visits = f"With {moves} moved, the orders take {plan['visits']:,} visits to aisles."
        return general._replace(headline=visits, caveats=[untested, *general.caveats])
    period = _period(saving)
    is_moved = saving["against"] == "today"
    wages = _wages(saving, notation)
    money = f", worth {wages}" if wages else ""
    work = "walking" if saving.get("is_walking_only") else "picking"
    subject = f"Moving {moves}" if is_moved else "This layout"
    text = f"{subject} saves {_amount(saving['hours'])} hours of {work} {period}{money}."
    gains = [
        f"Pickers walk {_distance(saving['km'], notation)} less {period}.",
        f"{work.capitalize()} takes {_amount(saving['pct'])}% less time.",
    ]
    costs = (
        [f"The moves take {_amount(saving['moving_h'])} hours, once."] if saving["moving_h"] else []
    )
    if saving["moving_h"] and saving["payback_weeks"] is not None:
        text += f" The moves have paid for themselves after {saving['payback_weeks']:,.1f} weeks."
    tested = "The saving is what a trial with as many moves saved on orders that it had not seen."
    caveats = [tested if saving["is_tested"] else untested, *general.caveats]
    against = "today" if is_moved else "putting the best sellers nearest to the dock"
    return Decision(text, against, gains, costs, caveats)


def _wages(saving: Mapping[str, Any], notation: Notation) -> str:
    """Price the hours at the wage that is set now, which may be newer than the plan."""
    if notation.wage_per_h is None:
        return ""
    return notation.text(saving["hours"] * notation.wage_per_h, MONEY)


def _period(saving: Mapping[str, Any]) -> str:
    return "a week" if saving["per"] == "week" else "in 1,000 orders"


def _distance(km: float, notation: Notation) -> str:
    scale = notation.scale("km", km)
    return f"{_amount(km / scale.size)} {scale.unit}"


def headline(plan: Mapping[str, Any], notation: Notation) -> list[tuple[str, str]]:
    """Give the saving as labels and figures. There are none for a plan without bins."""
    saving = plan.get("saving")
    if not isinstance(saving, dict):
        return []
    period = _period(saving)
    rows = []
    if saving["is_tested"]:
        rows.append(("On unseen orders", notation.text(-saving["pct"], "%")))
    if saving["against"] != "today":
        rows.append(("Compared with", "popularity"))
    walked = _distance(saving["km"], notation)
    rows.append((f"Saved {period}", f"{walked}, {_amount(saving['hours'])} h"))
    if wages := _wages(saving, notation):
        rows.append((f"Wages saved {period}", wages))
    if saving["moving_h"]:
        rows.append(("Time to move", f"{_amount(saving['moving_h'])} h"))
        weeks = saving["payback_weeks"]
        if saving["per"] == "week":
            rows.append(("Paid back after", "never" if weeks is None else f"{weeks:,.1f} weeks"))
    return rows


def trial_sheets(result: Result) -> list[Sheet]:
    """The trial that the figures on unseen orders come from, if there was one."""
    trial = (result.figures or {}).get("trial")
    if not trial:
        return []
    headings = (
        Heading("moves", "Moves", int),
        Heading("earlier_pct", "Change on the orders planned for", float, "%"),
        Heading("later_pct", "Change on unseen orders", float, "%"),
    )
    rows: list[tuple[Cell, ...]] = [
        (moves, -earlier + 0, -later + 0) for moves, earlier, later in trial["rows"]
    ]
    note = (
        f"A trial planned on the {trial['orders'][0]:,} orders before {trial['from']}, and was "
        f"tested on the {trial['orders'][1]:,} from then on. "
        "No plan promises more than the trial saved there with as many moves."
    )
    return [Sheet("unseen", "How much of a saving lasts", headings, rows, note=note)]
