"""The Python API. Import these names from `planfront`."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from planfront.engine import exploring, solving, stored_plans
from planfront.engine.model.budget import Request, all_cores
from planfront.engine.model.faults import Fault as Fault
from planfront.engine.model.faults import InfeasibleError as InfeasibleError
from planfront.engine.model.faults import InputError as InputError
from planfront.engine.model.faults import PlanfrontError as PlanfrontError
from planfront.engine.model.faults import counted, refuse
from planfront.engine.model.plans import Alternative as Alternative
from planfront.engine.model.plans import Evaluation as Evaluation
from planfront.engine.model.plans import Plan
from planfront.engine.model.plans import Result as Result
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Scenario as Scenario
from planfront.engine.model.sheets import with_warning
from planfront.io import examples
from planfront.io.export import export_plan
from planfront.io.files import require_closed
from planfront.io.project_file import is_project, read_project, save_project
from planfront.io.store import open_path, open_solved

AnyPath = str | PathLike[str]


def load(path: AnyPath) -> Scenario:
    """Read a scenario file, a project or a result folder. `check` lists what is wrong with it."""
    return open_path(Path(path)).scenario


def load_result(path: AnyPath) -> tuple[Scenario, Result]:
    """Read the result of a result folder or a project, with the scenario that it was made for."""
    return open_solved(Path(path))


def check(scenario: Scenario) -> list[Fault]:
    """Every fault that shows without solving, warnings included."""
    return solving.inspect(scenario)[1]


def solve(
    scenario: Scenario,
    *,
    method: str = "auto",
    only: str | None = None,
    time_limit_s: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    start: Mapping[str, Any] | None = None,
    on_result: Callable[[Result], None] | None = None,
) -> Result:
    """Find the front, in this process. `on_result` is given each improving result on the way.

    Raises InputError or InfeasibleError, each with all its faults.
    """
    workers = all_cores() if workers is None else workers
    request = Request(method, only, time_limit_s, iterations, seed, workers, start)
    for result in solving.solve(scenario, request):
        if on_result is not None:
            on_result(result)
    return result


def evaluate(scenario: Scenario, plan: Mapping[str, Any]) -> Evaluation:
    """The objectives and broken rules of any plan."""
    return solving.planner_for(scenario).evaluate(plan)


def export(
    scenario: Scenario,
    result: Result,
    *,
    plan: int,
    format: str,
    out: AnyPath,
    crs: str | None = None,
) -> list[Path]:
    """Write the plan of this number, counted from 1, and return the files.

    Geodata is in the scenario's coordinate system unless `crs` names another.
    """
    return export_with_warning(scenario, result, plan, format, Path(out), crs)[0]


def export_with_warning(
    scenario: Scenario, result: Result, number: int, form: str, out: Path, crs: str | None
) -> tuple[list[Path], str]:
    """The files, and the warning that they carry if today's rules score the plan differently."""
    chosen, planner = _numbered(result, number), solving.planner_for(scenario)
    if warning := stored_plans.rescoring(scenario.job, planner, chosen):
        if not stored_plans.is_as_made(result, scenario):
            raise refuse(f"Plan {number} does not fit the scenario as it now is.", "Solve again.")
        result = replace(result, proven=False, complete=False)
    sheets = with_warning(planner.sheets(chosen), warning)
    return export_plan(scenario, result, number, sheets, form, out, crs or scenario.crs), warning


def export_offer(scenario: Scenario, result: Result, *, out: AnyPath, plans: int = 5) -> list[int]:
    """Write a PDF of so many plans that stand for the whole front, and return their numbers."""
    from planfront.io.pdf.documents import write_offer

    _numbered(result, 1)
    planner = solving.planner_for(scenario)
    sheets = {
        index: stored_plans.described(
            scenario.job, planner, result.plans[index], bool(result.made_for)
        )
        for index in exploring.short_list(result, plans)
    }
    write_offer(Path(out), scenario, result, sheets)
    return [index + 1 for index in sheets]


def improve(
    scenario: Scenario, result: Result, *, plan: int, objective: str, by: float
) -> list[Alternative]:
    """Improve one objective of the plan of this number. Each other objective in turn gives way."""
    return exploring.alternatives(
        solving.planner_for(scenario), result, _numbered(result, plan), objective, by
    )


def compare(results: Mapping[str, Result]) -> dict[str, dict[str, float]]:
    """The quality indicators of each result, against the best plans of all of them."""
    return {name: found._asdict() for name, found in exploring.compare(results).items()}


def save(scenario: Scenario, path: AnyPath, result: Result | None = None) -> None:
    """Write a project: one GeoPackage with the data, roads, settings and result.

    A project that is saved back where it came from keeps its what-ifs and its chosen plan.
    """
    path, project = Path(path), Project(scenario, result)
    require_closed(path)
    if scenario.source == path.name and is_project(path):
        with suppress(InputError):
            old = read_project(path)
            chosen = old.chosen if result == old.result else None
            if old.scenario.job.name == scenario.job.name:
                project = replace(project, chosen=chosen, name=old.name, what_ifs=old.what_ifs)
    save_project(path, project)


def write_example(job: str, folder: AnyPath) -> Path:
    """Write a job's example, and return the path of its scenario file."""
    return examples.write_example(job, Path(folder))


def _numbered(result: Result, number: int) -> Plan:
    if not 1 <= number <= len(result.plans):
        cause = f"There is no plan {number}: the result has {counted(len(result.plans), 'plan')}."
        raise refuse(cause, f"Use 1 to {len(result.plans)}." if result.plans else "Solve again.")
    return result.plans[number - 1]
