"""A fleet's plan for whoever pays the power bill.

The peak is paid for once a year and energy at every run, so the two are added only for a year.
"""

from collections.abc import Mapping
from typing import Any

from planfront.engine.model.job import Decision
from planfront.engine.model.plans import Plan, Result
from planfront.engine.model.values.units import MONEY
from planfront.engine.report.notation import Notation
from planfront.engine.report.wording import share_text

NOT_OWN_PRICES = "The prices are only examples. Put your own under Power bill."
_ONE_RUN = (
    "“Cheapest” weighs the year's peak against the energy of one run of the timetable. "
    "Set Days a year if it repeats."
)
_PARTS = {"peak_cost": "Peak charge, a year", "energy_cost": "Energy, for one run"}


def _yearly(plan: Mapping[str, Any]) -> tuple[str, str] | None:
    """Give the field that holds a whole year's figure, and its title, if the plan has one."""
    if "annual_cost" in plan:
        return "annual_cost", "Annual bill"
    if "days_a_year" in plan:
        return "cost", f"Both, for {plan['days_a_year']:g} days a year"
    return None


def bills(
    plan: Mapping[str, Any], result: Result | None, notation: Notation
) -> list[tuple[str, str]]:
    """List the bill as drivers are told, since that is what will be paid, beside today's."""
    today = result.today if result and plan is not result.today else None
    told = plan if result and plan is result.today else plan.get("advice", plan)
    rows = []
    for name, title in (*_PARTS.items(), *filter(None, [_yearly(plan)])):
        if name in told:
            rows.append((title, notation.text(told[name], MONEY)))
            if today and name in today:
                rows.append((f"{title.partition(',')[0]} today", notation.text(today[name], MONEY)))
    if "fuel_l" in plan:
        rows.append(("Diesel, for one run", notation.text(round(plan["fuel_l"]), "l")))
    if result and result.figures and "lower_bound" in result.figures:
        least_kw = int(result.figures["lower_bound"]["peak_kw"])
        rows.append(("No peak can be below", notation.text(least_kw, "kW")))
    return rows


def decision(general: Decision, plan: Plan, result: Result, notation: Notation) -> Decision:
    told = plan["advice"]
    today = result.today or {}

    def difference(name: str) -> str:
        amount = notation.text(abs(today[name] - told[name]), MONEY)
        return f"{amount}{share_text(today[name], told[name])}"

    def direction(name: str) -> str:
        return "less" if told[name] <= today[name] else "more"

    against = f"driving {today['driving']}" if today else general.against
    headline = general.headline
    yearly = _yearly(plan)
    if yearly and (name := yearly[0]) in told:
        what = "the annual bill is" if name == "annual_cost" else "a year of these trains costs"
        headline = f"If drivers follow the advice, {what} {notation.text(told[name], MONEY)}."
        if name in today:
            headline += f" That is {difference(name)} {direction(name)} than for {against}."
    elif _PARTS.keys() <= told.keys():
        peak, energy = (notation.text(told[name], MONEY) for name in _PARTS)
        headline = (
            f"If drivers follow the advice, the peak adds {peak} to the year's bill, and the "
            f"energy costs {energy} for one run of the timetable."
        )
        if today:
            peak, energy = (f"{difference(name)} {direction(name)}" for name in _PARTS)
            headline += f" Against {against}, that is {peak} a year, and {energy} a run."
    caveats = list(general.caveats)
    if "days_a_year" not in plan:
        caveats.append(_ONE_RUN)
    if not (result.figures or {}).get("own_prices", True):
        caveats.insert(0, NOT_OWN_PRICES)
    figures = bills(plan, result, notation)
    return general._replace(headline=headline, against=against, caveats=caveats, figures=figures)
