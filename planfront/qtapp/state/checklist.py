"""What is left to do before a scenario can be solved."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from planfront.engine.model.faults import Fault, counted
from planfront.engine.model.scenario import Scenario
from planfront.engine.report.wording import spelled_out


class Step(NamedTuple):
    kind: Literal["roads", "table", "setting", "own", "problems", "solve"]
    """A step of the job's `own` is carried out by its view."""
    name: str
    """Of the table or the setting that it is about."""
    title: str
    hint: str
    button: str
    is_done: bool
    is_optional: bool = False


def steps_to_solve(scenario: Scenario, faults: Sequence[Fault], own: Sequence[Step]) -> list[Step]:
    job = scenario.job
    steps = list[Step]()
    if job.travels:
        hint = "An OpenStreetMap file, or a layer of roads. Import > Download roads fetches one."
        travel = scenario.travel
        steps.append(
            Step("roads", "", "Roads", travel.source if travel else hint, "Import…", bool(travel))
        )
    for spec in job.tables:
        if spec.required or spec.name in job.first_tables:
            rows = len(scenario.tables.get(spec.name, ()))
            hint = counted(rows, "row") if rows else spec.help
            steps.append(
                Step("table", spec.name, spec.label, hint, "Import…", bool(rows), not spec.required)
            )
    steps += own
    if needed := [each for each in job.settings if each.required]:
        missing = [each for each in needed if each.name not in scenario.settings]
        hint = f"Fill in {spelled_out([each.label for each in missing])}." if missing else ""
        steps.append(
            Step("setting", (missing or needed)[0].name, "Settings", hint, "Fill in", not missing)
        )
    # An empty table is a fault too, but its own step says so.
    is_filled = all(step.is_done or step.is_optional or step.kind == "roads" for step in steps)
    grave = sum(fault.level != "warning" for fault in faults)
    if is_filled and grave:
        hint = f"{counted(grave, 'problem')} must be mended first."
        steps.append(Step("problems", "", "Problems", hint, "Show", False))
    hint = "Check the settings on the left, and look for plans."
    return [*steps, Step("solve", "", "Solve", hint, "Solve", False)]
