"""What differs between a plan and the earlier one that it was re-planned from."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from planfront.engine.model.job import CHANGES
from planfront.engine.model.plans import Evaluation
from planfront.engine.model.scenario import Scenario
from planfront.engine.report.own_columns import cells_by_id
from planfront.engine.report.sheets import Cell, Heading, Sheet

CHANGED = "changed"
"""The field of a re-planned plan that lists its changes."""


class Change(NamedTuple):
    """One thing that differs between two plans."""

    item: str
    """Its id."""
    before: str
    """What it had, in a planner's words. This is empty for a thing that is new."""
    after: str
    """What it has now. This is empty for a thing that is gone."""
    touches: tuple[str, ...]
    """Whose sheets it alters, as the column that the sheets are `handed_to` names them."""
    counts: int = 1
    """What it adds to the objective. That is 0 for what is only worth telling, such as a joiner."""


def with_changes(score: Evaluation, changes: Sequence[Change]) -> Evaluation:
    listed = [{**change._asdict(), "touches": list(change.touches)} for change in changes]
    objectives = {**score.objectives, CHANGES: sum(change.counts for change in changes)}
    return replace(score, objectives=objectives, details={**score.details, CHANGED: listed})


def without_comparisons(plan: Mapping[str, Any]) -> dict[str, Any]:
    """Give a plan without what was said of it beside some other plan."""
    return {name: value for name, value in plan.items() if name not in (CHANGED, "change_pct")}


def touched(plan: Mapping[str, Any]) -> list[str]:
    """List those whose sheets differ from the earlier plan's."""
    return list(dict.fromkeys(name for each in plan[CHANGED] for name in each["touches"]))


def changes_sheet(scenario: Scenario, plan: Mapping[str, Any]) -> Sheet | None:
    replanning = scenario.job.replanning
    if replanning is None or CHANGED not in plan:
        return None
    names = _names_by_id(scenario, replanning.table)
    headings = (
        Heading("item", replanning.item, refers_to=replanning.table),
        Heading("name", "Name", shown=any(names.values())),
        Heading("before", "Was"),
        Heading("after", "Is now"),
        Heading("sheets", "Sheets to hand out again"),
        Heading("counts", "Counts as changes", int, shown=False),
    )
    rows: list[tuple[Cell, ...]] = [
        (
            each["item"],
            names.get(each["item"], ""),
            each["before"] or "not in the plan",
            each["after"] or "not in the plan",
            ", ".join(each["touches"]),
            each["counts"],
        )
        for each in plan[CHANGED]
    ]
    note = "What differs from the earlier plan." if rows else "Nothing differs for anyone."
    return Sheet(CHANGES, "Who must be told", headings, rows, note=note)


def _names_by_id(scenario: Scenario, table: str) -> dict[str, str]:
    return cells_by_id(scenario, table, "name") if table in scenario.tables else {}


def changed_sheets(sheets: Sequence[Sheet], plan: Mapping[str, Any]) -> list[Sheet]:
    """Give the sheets without the rows of those for whom nothing changes."""
    owner = next((sheet.handed_to for sheet in sheets if sheet.handed_to), None)
    names = set(touched(plan))
    return [
        sheet.among(owner, names)
        if owner and any(heading.name == owner for heading in sheet.headings)
        else sheet
        for sheet in sheets
    ]
