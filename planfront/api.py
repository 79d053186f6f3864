"""The Python API. Import these names from `planfront`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from planfront.engine import checking, exploring, solving
from planfront.engine.describing import described
from planfront.engine.model.budget import Request, all_cores
from planfront.engine.model.faults import Fault as Fault
from planfront.engine.model.faults import InfeasibleError as InfeasibleError
from planfront.engine.model.faults import InputError as InputError
from planfront.engine.model.faults import PlanfrontError as PlanfrontError
from planfront.engine.model.faults import refuse
from planfront.engine.model.plans import Alternative as Alternative
from planfront.engine.model.plans import Evaluation as Evaluation
from planfront.engine.model.plans import Result as Result
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Scenario as AnyScenario
from planfront.engine.report.sheets import Sheet
from planfront.io import examples
from planfront.io.export.formats import ExportOptions
from planfront.io.export.plan import Exported, all_tables, export_plan
from planfront.io.guard import require_closed
from planfront.io.project.project_file import is_project, read_project, save_project
from planfront.io.project.store import open_path, open_solved

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

AnyPath = str | PathLike[str]


class Scenario(AnyScenario):
    """Everything that one job needs to be solved. Get one from `load` or from `from_frames`."""

    @classmethod
    def from_frames(
        cls,
        job: str,
        tables: Mapping[str, pd.DataFrame],
        *,
        settings: Mapping[str, object] | None = None,
        travel: nx.Graph | pd.DataFrame | AnyPath | None = None,
        options: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> Self:
        """Build a scenario from data in memory. `check` lists what is wrong with its values.

        Its coordinate system is that of the first GeoDataFrame, or else longitude and latitude.

        Args:
            job: The job's name, such as "shuttle".
            tables: A DataFrame or GeoDataFrame for each table, by the table's name. Columns are
                matched as those of a file are, and an index counts as a column if it has a name.
            settings: Values by the settings' names. The others keep their defaults.
            travel: An OSMnx graph, a GeoDataFrame of lines, a travel matrix with the columns from,
                to, distance_m and time_s, or the path of a file with roads or a matrix. Without
                it, trips are straight lines.
            options: For a table or for "travel", the options that a scenario file would give its
                file, such as {"units": {"service_s": "min"}}.

        Raises:
            InputError: If the job or a table is unknown, or the roads cannot be used.
        """
        from planfront.io.read.frames import scenario_of  # pandas takes half a second to load.

        scenario = scenario_of(job, tables, travel, options or {})
        return cls(**vars(scenario.with_settings(**(settings or {}))))


def load(path: AnyPath) -> Scenario:
    """Read a scenario. `check` lists what is wrong with it.

    Args:
        path: A scenario file, a project or a result folder.
    """
    return Scenario(**vars(open_path(Path(path)).scenario))


def load_result(path: AnyPath) -> tuple[Scenario, Result]:
    """Read a result, with the scenario that it was made for.

    Args:
        path: A result folder, or a project that was saved with plans.
    """
    scenario, result = open_solved(Path(path))
    return Scenario(**vars(scenario)), result


def check(scenario: AnyScenario) -> list[Fault]:
    """Find every fault that shows without solving, warnings included.

    Args:
        scenario: The scenario to check.
    """
    return checking.inspect(scenario)[1]


def solve(
    scenario: AnyScenario,
    *,
    method: str = "auto",
    only: str | None = None,
    time_limit_s: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    start: Mapping[str, Any] | None = None,
    near: Mapping[str, Any] | None = None,
    on_result: Callable[[Result], None] | None = None,
) -> Result:
    """Find the front of best trade-offs, in this process.

    Args:
        scenario: The scenario to solve.
        method: One of the job's methods, which the reference lists.
        only: The name of an objective, to spend everything on that end of the front.
        time_limit_s: Seconds of search. Measuring travel times and compiling do not count. The
            default is 30, or no limit with `iterations` or an exact method.
        iterations: Moves of search. Proofs are not counted, and run to their end.
        seed: The same seed, iterations and workers give the same plans. The default is 0, or for
            patrols a fresh one, since whoever knows it can work out the routes.
        workers: How many cores to use. The default is all.
        start: A plan to begin from, such as one of an earlier result.
        near: The plan in use, whose ids need no longer all exist. The plans then have the further
            objective `changes`, and list theirs under `changed`.
        on_result: A function that is given each improving result on the way.

    Raises:
        InputError: If the scenario or an argument is wrong. It has all the faults.
        InfeasibleError: If no plan can keep the rules. It has the reasons. Where a part of the
            work can be done, its `result` has that plan as `partial`.
    """
    workers = all_cores() if workers is None else workers
    request = Request(
        method=method,
        only=only,
        time_limit_s=time_limit_s,
        iterations=iterations,
        seed=seed or 0,
        is_seed_chosen=seed is not None,
        workers=workers,
        start=start,
        near=near,
    )
    for result in solving.solve(scenario, request):
        if on_result is not None:
            on_result(result)
    return result


def evaluate(scenario: AnyScenario, plan: Mapping[str, Any]) -> Evaluation:
    """Work out the objectives and the broken rules of any plan.

    Args:
        scenario: The scenario whose rules apply.
        plan: A plan with the fields that it has in result.json. Its objectives are not read.
    """
    planner = checking.planner_for(scenario)
    return planner.evaluate(planner.completed(plan))


def to_frames(scenario: AnyScenario, result: Result, *, plan: int | str) -> dict[str, pd.DataFrame]:
    """Give a plan's tables by name. Those on the map are GeoDataFrames.

    Unlike an export, they have all your own columns and the homes' positions.

    Args:
        scenario: The scenario that the result was made for.
        result: The result that holds the plan.
        plan: The plan's number, counted from 1, or "partial".
    """
    from planfront.io.export.frames import frame_of

    result, sheets = _described(scenario, result, plan)
    tables = all_tables(scenario, result, sheets)
    return {sheet.name: frame_of(sheet, scenario.crs) for sheet in tables}


def export(
    scenario: AnyScenario,
    result: Result,
    *,
    plan: int | str,
    format: str,
    out: AnyPath,
    crs: str | None = None,
    changed_only: bool = False,
    columns: Sequence[str] = (),
    one_file_each: bool = False,
    valid_from: date | None = None,
    home_points: bool = False,
) -> list[Path]:
    """Write a plan, and return the files.

    Args:
        scenario: The scenario that the result was made for.
        result: The result that holds the plan.
        plan: The plan's number, counted from 1, or "partial".
        format: For people, one of pdf, html, notices, mailmerge, report and ics. For programs, one
            of csv, xlsx, gpkg, shp, geojson, gpx and json.
        out: The file to write, or the folder for html, csv, shp, geojson and `one_file_each`.
        crs: The coordinate system for gpkg and shp. The default is the scenario's.
        changed_only: For a result that stays near an earlier plan: leave out the sheets of those
            for whom nothing changes.
        columns: The headers of your own columns to include, such as "Phone".
        one_file_each: For pdf and notices: write a file for each driver or home.
        valid_from: The date to print on sheets that have none of their own.
        home_points: For tables and layers: show where people live.
    """
    options = ExportOptions(crs, changed_only, columns, one_file_each, valid_from, home_points)
    return export_numbered(scenario, result, plan, format, Path(out), options).files


def export_numbered(
    scenario: AnyScenario,
    result: Result,
    number: int | str,
    form: str,
    out: Path,
    options: ExportOptions,
) -> Exported:
    result, sheets = _described(scenario, result, number)
    return export_plan(scenario, result, number, sheets, form, out, options)


def export_offer(
    scenario: AnyScenario, result: Result, *, out: AnyPath, plans: int = 5
) -> list[int]:
    """Write a PDF of a few plans that stand for the whole front, and return their numbers.

    Args:
        scenario: The scenario that the result was made for.
        result: The result to choose from.
        out: The file to write.
        plans: How many plans to show, at most.
    """
    from planfront.io.export.pdf.report import write_offer

    result.numbered(1)
    planner = checking.planner_for(scenario)
    sheets = {
        index: described(scenario, planner, result.plans[index])
        for index in exploring.short_list(result, plans)
    }
    write_offer(Path(out), scenario, result, sheets)
    return [index + 1 for index in sheets]


def improve(
    scenario: AnyScenario, result: Result, *, plan: int, objective: str, by: float
) -> list[Alternative]:
    """Improve one objective of a plan. Each other objective in turn gives way.

    Args:
        scenario: The scenario that the result was made for.
        result: The result that holds the plan.
        plan: The plan's number, counted from 1.
        objective: The name of the objective to improve.
        by: The least improvement, in the objective's own unit.
    """
    return exploring.alternatives(
        checking.planner_for(scenario), result, result.numbered(plan), objective, by
    )


def compare(results: Mapping[str, Result]) -> dict[str, dict[str, float]]:
    """Work out the quality indicators of each result, against the best plans of all of them.

    Args:
        results: Results for the same scenario, under names of your choice.
    """
    return {name: found._asdict() for name, found in exploring.compare(results).items()}


def save(scenario: AnyScenario, path: AnyPath, result: Result | None = None) -> None:
    """Write a project: one GeoPackage with the data, roads, settings and result.

    Args:
        scenario: The scenario to store.
        path: The file to write. A project that is saved back where it came from keeps its
            what-ifs and its chosen plan.
        result: A result of this scenario, to store with it.
    """
    path = Path(path)
    project = Project(scenario, result)
    require_closed(path)
    if scenario.source == path.name and is_project(path):
        with suppress(InputError):
            old = read_project(path)
            chosen = old.chosen if result == old.result else None
            if old.scenario.job.name == scenario.job.name:
                project = replace(project, chosen=chosen, name=old.name, what_ifs=old.what_ifs)
    save_project(path, project)


def write_example(job: str, folder: AnyPath) -> Path:
    """Write a job's example, and return the path of its scenario file.

    Args:
        job: The job's name, such as "shuttle".
        folder: Where to write it. It is made if need be.
    """
    return examples.write_example(job, Path(folder))


def _described(
    scenario: AnyScenario, result: Result, number: int | str
) -> tuple[Result, list[Sheet]]:
    """A plan's sheets. If today's rules score it differently, the result loses its proofs."""
    chosen = result.numbered(number)
    planner = checking.planner_for(scenario)
    if not solving.holds(planner, chosen):
        if result.made_for != scenario.fingerprint():
            raise refuse(f"Plan {number} does not fit the scenario as it now is.", "Solve again.")
        result = replace(result, proven=False, complete=False)
    return result, described(scenario, planner, chosen)
