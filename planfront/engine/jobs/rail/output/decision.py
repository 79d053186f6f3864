"""A fleet's plan for whoever pays the power bill."""

from collections.abc import Mapping
from typing import Any

from planfront.engine.model.job import Decision
from planfront.engine.model.plans import Plan, Result
from planfront.engine.model.values.units import MONEY
from planfront.engine.report.notation import Notation
from planfront.engine.report.wording import share_text


def bills(
    plan: Mapping[str, Any], result: Result | None, notation: Notation
) -> list[tuple[str, str]]:
    rows = [("Bill", plan.get("cost", 0))]
    if result and plan and plan is not result.today:
        if result.today:
            rows.append((f"Bill {result.today['driving']}", result.today["cost"]))
        rows.append(("Bill as drivers are told", plan["advice"]["cost"]))
    if result and result.figures and "lower_bound" in result.figures:
        rows.append(("No bill can be below", result.figures["lower_bound"]["cost"]))
    if "annual_cost" in plan:
        rows.append(("Annual bill", plan["annual_cost"]))
    return [(title, notation.text(amount, MONEY)) for title, amount in rows]


def _saves_most_on_the_peak(plan: Plan, today: Mapping[str, Any]) -> bool:
    """Whether the energy explains less than half of the saving, even if it were the whole bill."""
    kwh, todays_kwh = (each["objectives"]["energy_kwh"] for each in (plan, today))
    bill = plan["advice"]["cost"]
    return kwh > 0 and 2 * bill * max(0, todays_kwh / kwh - 1) < today["cost"] - bill


def decision(general: Decision, plan: Plan, result: Result, notation: Notation) -> Decision:
    """Head the decision with the bill as drivers are told, since that is what will be paid."""
    bill = plan["advice"]["cost"]
    headline = f"If drivers follow the advice, the power bill is {notation.text(bill, MONEY)}."
    if result.today is not None and (before := result.today.get("cost")) is not None:
        against = f"driving {result.today['driving']}"
        headline += (
            f" That is {notation.text(abs(before - bill), MONEY)}{share_text(before, bill)} "
            f"{'less' if bill <= before else 'more'} than for {against}."
        )
        if _saves_most_on_the_peak(plan, result.today):
            headline += " Most of that comes from the lower peak, which is paid once a year."
        general = general._replace(against=against)
    return general._replace(headline=headline, figures=bills(plan, result, notation))
