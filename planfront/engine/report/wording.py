"""Figures and results in a planner's words, the same in the app and on the command line."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from planfront.engine.model.faults import Fault
from planfront.engine.model.job import Job, Objective
from planfront.engine.model.plans import Plan, Result
from planfront.engine.model.values.units import FOOT_M, MILE_M, MONEY
from planfront.engine.report.notation import Notation

# A name in quotes is the user's own text, and one beside a dot or a slash is part of a file's name.
_NAME = re.compile(r"(?<![\w'./\\-])(?:Setting ([a-z_]+)(?=:)|([a-z]+(?:_[a-z]+)+)(?!\w|\.\w))")


def with_unit(value: float | None, unit: str) -> str:
    """Write a figure for a message, finely enough to tell it from a limit that it breaks."""
    if value is None:
        return "none"
    if unit == "s" and abs(value) >= 7200:
        hours, minutes = divmod(round(abs(value) / 60), 60)
        return f"{'-' if value < 0 else ''}{hours:,} h {minutes:02} min"
    if unit == "s":
        return f"{value:.0f} s" if abs(value) < 120 else f"{value / 60:,.1f} min"
    if unit == "m" and abs(value) >= 10_000:
        return f"{value / 1000:,.1f} km"
    if unit == "%":
        return f"{value:+.1f}%".replace("-", "−")
    digits = 0 if float(value).is_integer() or abs(value) >= 1000 else 2
    return f"{value:,.{digits}f} {'' if unit == MONEY else unit}".strip()


def as_on_screen(job: Job, text: str) -> str:
    """Replace the names of settings, tables and columns in a message by their labels."""
    named = (*(each for spec in job.tables for each in spec.columns), *job.settings)
    labels = {each.name: each.label for each in named}
    labels |= {spec.name: spec.label for spec in job.tables if "_" in spec.name}
    for each in named:
        choices = zip(each.choices, each.choice_labels, strict=False)
        labels |= {choice: label for choice, label in choices if "_" in choice}

    def labelled(found: re.Match[str]) -> str:
        name = found[1] or found[2]
        return f"“{labels[name]}”" if name in labels else found[0]

    return _NAME.sub(labelled, text)


def fault_on_screen(job: Job, fault: Fault) -> Fault:
    """Reword a fault with the app's labels. A file's own header stays as the file has it."""
    spec = next((each for each in job.tables if each.name == fault.table), None)
    columns = {each.name: each.label for each in spec.columns} if spec else {}
    return replace(
        fault,
        cause=as_on_screen(job, fault.cause),
        remedy=as_on_screen(job, fault.otherwise if fault.answers else fault.remedy),
        file=fault.file or (spec.label if spec else ""),
        column=fault.column if fault.file else columns.get(fault.column, fault.column),
    )


def standing(result: Result, plan: Mapping[str, Any] | None = None) -> str:
    """Say in a sentence what is and what is not proven about a result, or about one plan."""
    if plan is not None and plan is result.today:
        return "This is the plan in use, scored by the same rules as the others."
    if plan is not None and plan is result.adjusted:
        return "This plan was changed by hand, so the search has not improved it."
    if result.complete:
        return "Proven: no plan beats any of these, and none is missing."
    if result.proven:
        return "Proven: no plan beats any of these. Others may be missing."
    return "The best found, without a proof that none is better."


def exchange(objectives: Sequence[Objective], plan: Plan, other: Plan, notation: Notation) -> str:
    """Say what another plan gains and costs, as in "cuts cost by 9, but raises walking by 2 km"."""
    gains = dict[str, list[str]]()
    costs = dict[str, list[str]]()
    for each in objectives:
        own = plan["objectives"][each.name]
        theirs = other["objectives"][each.name]
        if change := theirs - own:
            amount = f"{each.label.lower()} by {notation.text(abs(change), each.unit)}"
            verb = "raises" if change > 0 else "cuts"
            side = gains if (change > 0) == each.maximise else costs
            side.setdefault(verb, []).append(amount + share_text(own, theirs))
    gained, paid = (
        " and ".join(f"{verb} {spelled_out(amounts)}" for verb, amounts in each.items())
        for each in (gains, costs)
    )
    return f"{gained}, but {paid}"


def share_text(before: float, after: float) -> str:
    """Write a change as a share in brackets, unless it is too small or too large to help."""
    share = abs(after / before - 1) if before else 0
    return f" ({share:.{int(share < 0.095)}%})" if 0.001 <= share < 2 else ""


def spelled_out(items: Sequence[str]) -> str:
    """Join items as a sentence would: "a, b and c"."""
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))


def round_step(most: float) -> float:
    """Give the largest of 1, 2 or 5 times a power of ten that is no more than this."""
    power = 10.0 ** math.floor(math.log10(most))
    return max(step * power for step in (1, 2, 5) if step == 1 or step * power <= most)


def round_distance(most_m: float, miles: bool = False) -> tuple[float, str]:
    """Give the metres and the label of a scale bar that is no longer than this."""
    units = (("mi", MILE_M), ("ft", FOOT_M)) if miles else (("km", 1000.0), ("m", 1.0))
    unit, size = units[int(most_m < units[0][1])]
    count = round_step(most_m / size)
    return count * size, f"{count:g} {unit}"
