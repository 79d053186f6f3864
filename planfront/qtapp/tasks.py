"""The app's slow work. It runs in the helper process, so the window never waits for it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from planfront import api
from planfront.engine import exploring, solving, stored_plans
from planfront.engine.model.adjusting import Transfer
from planfront.engine.model.budget import Budget
from planfront.engine.model.faults import Fault, refuse
from planfront.engine.model.job import Job, Planner
from planfront.engine.model.plans import Alternative, Plan, Result
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.sheets import Sheet
from planfront.io import templates
from planfront.io.backgrounds import Drawing, Picture, read_background
from planfront.io.export import export_table
from planfront.io.files import Stamp, stamp_of
from planfront.io.nearp import is_nearp
from planfront.io.project_file import is_project, save_project
from planfront.io.roads import download
from planfront.io.roads.reader import read_network
from planfront.io.source import Content, Source, content_of
from planfront.io.store import RESULT, open_path
from planfront.io.tables.headers import header_key
from planfront.io.tables.workbook import sheet_names
from planfront.qtapp.answers import BACKGROUND, DOCUMENT, NETWORK, WORKBOOK, Preview
from planfront.qtapp.previews import preview_of
from planfront.worker import Context

_TRACING_S = 20


def remember(
    context: Context,
    key: int,
    rest: Scenario,
    travel_of: int | None,
    tables_of: dict[str, int],
    kept: list[int],
) -> None:
    """Later tasks name the scenario by its key. What it shares with others is taken from them."""
    scenarios, planners = (
        context.memory.setdefault(name, {}) for name in ("scenarios", "planners")
    )
    tables = {name: scenarios[donor].tables[name] for name, donor in tables_of.items()}
    travel = rest.travel if travel_of is None else scenarios[travel_of].travel
    scenarios[key] = replace(rest, tables={**tables, **rest.tables}, travel=travel)
    for old in set(scenarios) - set(kept):
        del scenarios[old]
        planners.pop(old, None)


def open_project(context: Context, path: Path) -> tuple[Project, Stamp | None]:
    """Only a project has a stamp, since only that is saved where it came from."""
    stamp = stamp_of(path) if is_project(path) else None
    return open_path(path), stamp


def purpose_of(context: Context, path: Path, job: Job) -> str | None:
    """What a dropped file is for, where that shows."""
    names = {header_key(name): spec.name for spec in job.tables for name in (spec.name, spec.label)}
    if path.is_dir():
        return names.get(header_key(path.name), DOCUMENT)
    if path.suffix.lower() == ".toml" or path.name == RESULT or is_project(path) or is_nearp(path):
        return DOCUMENT
    if path.suffix.lower() in (".tif", ".tiff"):
        return BACKGROUND
    content = content_of(path)
    if content in (Content.OSM, Content.GRAPHML) and job.travels:
        return NETWORK
    if content is Content.WORKBOOK and len(names.keys() & map(header_key, sheet_names(path))) > 1:
        return WORKBOOK
    return names.get(header_key(path.stem))


def template(context: Context, job: Job, path: Path) -> None:
    templates.write_template(job, path)


def filled_template(context: Context, job: Job, path: Path, crs: str) -> dict[str, Table]:
    return templates.read_filled(job, path, crs)


def background(context: Context, path: Path) -> Drawing | Picture:
    return read_background(path)


def inspect(context: Context, key: int) -> tuple[list[Fault], list[Sheet]]:
    planner, faults = solving.inspect(context.memory["scenarios"][key])
    if planner is None:
        return faults, []
    context.memory["planners"][key] = planner
    return faults, planner.overview()


def plan_sheets(context: Context, key: int, plan: Plan, is_old: bool) -> list[Sheet]:
    job = context.memory["scenarios"][key].job
    return stored_plans.described(job, _planner(context, key), plan, is_old)


def trace(context: Context, key: int, plans: Sequence[Plan]) -> bool:
    """In no order, so that a part of them serves the whole front. False if it was cancelled."""
    planner, budget = _planner(context, key), Budget(_TRACING_S, cancel=context.cancel)
    for index in np.random.default_rng(0).permutation(len(plans)).tolist():
        if not budget.spent:
            planner.trace(plans[index])
    return not context.cancel.is_set()


def save(context: Context, path: Path, keyed: Project, opened_as: Stamp | None) -> Stamp:
    """The project has keys in place of its scenarios."""
    scenarios = context.memory["scenarios"]

    def resolved(each: Project) -> Project:
        own = {"scenario": scenarios[each.scenario], "solved": scenarios.get(each.solved)}
        return replace(each, **own, what_ifs=tuple(map(resolved, each.what_ifs)))

    return save_project(path, resolved(keyed), opened_as)


def export(
    context: Context, key: int, result: Result, plan: int | None, form: str, path: Path, crs: str
) -> list[Path]:
    """With no number, the plan that was changed by hand."""
    if plan is None:
        assert result.adjusted is not None
        if broken := result.adjusted["broken"]:
            raise refuse(f"Your plan breaks a rule. {broken[0]}", "Mend it, and export again.")
        result, plan = replace(result, plans=(result.adjusted,), proven=False, complete=False), 1
    return api.export(
        context.memory["scenarios"][key], result, plan=plan, format=form, out=path, crs=crs
    )


def score(context: Context, key: int, plan: Plan, transfer: Transfer | None) -> Plan:
    planner = _planner(context, key)
    return solving.scored(planner, planner.transferred(plan, transfer) if transfer else plan)


def save_table(context: Context, sheet: Sheet, path: Path) -> None:
    export_table(sheet, path)


def export_offer(context: Context, key: int, result: Result, count: int, path: Path) -> None:
    api.export_offer(context.memory["scenarios"][key], result, out=path, plans=count)


def alternatives(
    context: Context, key: int, result: Result, plan: Plan, objective: str, amount: float
) -> list[Alternative]:
    return exploring.alternatives(_planner(context, key), result, plan, objective, amount)


def take_step(
    context: Context,
    key: int,
    result: Result,
    plan: Plan,
    objective: str,
    amount: float,
    chosen: Alternative,
) -> Result:
    return exploring.with_step(result, plan, objective, amount, chosen)


def compare(context: Context, runs: dict[str, Result]) -> dict[str, dict[str, float]]:
    return api.compare(runs)


def fetch_roads(
    context: Context, area: str | tuple[float, float, float, float], path: Path
) -> object:
    context.announce("Looking for the place")
    name, extent = (
        download.find_place(area)
        if isinstance(area, str)
        else ("this view", download.Extent(*area))
    )
    context.announce(f"Downloading {extent.km2:,.0f} km²: {name}")
    download.download_roads(extent, path)
    context.announce("Reading the roads")
    return read_network(Source(path))


def preview(context: Context, key: int, target: str, source: Source) -> Preview:
    return preview_of(context.memory["scenarios"][key], target, source)


def _planner(context: Context, key: int) -> Planner:
    planners = context.memory["planners"]
    if key not in planners:
        planners[key] = solving.planner_for(context.memory["scenarios"][key])
    return planners[key]
