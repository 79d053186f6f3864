"""Output tables about a front as a whole."""

from collections.abc import Sequence

from planfront.engine.model.job import Job, Objective
from planfront.engine.model.plans import Result, change_pct
from planfront.engine.report.sheets import Cell, Heading, Sheet


def front_sheets(job: Job, result: Result) -> list[Sheet]:
    own = job.front_sheets(result) if job.front_sheets and result.plans else []
    return [*own, front_sheet(job.as_in(result).objectives, result)]


def front_sheet(objectives: Sequence[Objective], result: Result) -> Sheet:
    """One row for each plan, with its changes against today where there is one."""
    headings = [Heading("plan", "Plan", int)]
    headings += [Heading(each.name, each.label, float, each.unit) for each in objectives]
    rows: list[tuple[Cell, ...]] = [
        (number, *(plan["objectives"][each.name] for each in objectives))
        for number, plan in enumerate(result.plans, start=1)
    ]
    if result.today is not None:
        headings += [
            Heading(f"{each.name}_pct", f"{each.label} against today", float, "%")
            for each in objectives
        ]
        changes = (
            change_pct(plan["objectives"], result.today["objectives"]) for plan in result.plans
        )
        rows = [(*row, *change.values()) for row, change in zip(rows, changes, strict=True)]
    marks = ("yes" if plan.get("supported") else "no" for plan in result.plans)
    rows = [(*row, mark) for row, mark in zip(rows, marks, strict=True)]
    return Sheet(
        "front", "All plans", (*headings, Heading("supported", "Supported", shown=False)), rows
    )
