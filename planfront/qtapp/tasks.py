"""The app's slow work. It runs in the helper process, so the window never waits for it."""

from dataclasses import replace
from pathlib import Path

from pyproj import CRS

from planfront import api
from planfront.engine import exploring, solving
from planfront.engine.model.coordinates import require_crs
from planfront.engine.model.faults import Fault, PlanfrontError, refuse
from planfront.engine.model.job import Planner, TableSpec
from planfront.engine.model.plans import Alternative, Plan, Result
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Scenario
from planfront.engine.model.sheets import Sheet
from planfront.engine.model.validation import read_records
from planfront.io.export import export_table
from planfront.io.project_file import save_project
from planfront.io.roads import declaration, download
from planfront.io.roads.line_layer import line_network
from planfront.io.roads.oneway import meanings
from planfront.io.roads.reader import read_network
from planfront.io.roads.tabular import link_network, travel_matrix
from planfront.io.source import ROW_NUMBER, Content, Source, content_of
from planfront.io.store import open_path
from planfront.io.tables.matching import match_columns
from planfront.io.tables.reader import read_raw, read_table, to_table
from planfront.qtapp.answers import MATRIX, NETWORK, Preview
from planfront.worker import Context, Message

_SAMPLE_ROWS = 100
_MOST_ONEWAY_VALUES = 12


def remember(
    context: Context, key: int, scenario: Scenario, travel_of: int | None, kept: list[int]
) -> None:
    """Later tasks name the scenario by its key. Roads that are here already are not sent again."""
    scenarios, planners = (
        context.memory.setdefault(name, {}) for name in ("scenarios", "planners")
    )
    scenarios[key] = (
        scenario if travel_of is None else replace(scenario, travel=scenarios[travel_of].travel)
    )
    for old in set(scenarios) - set(kept):
        del scenarios[old]
        planners.pop(old, None)


def open_project(context: Context, path: Path) -> Project:
    return open_path(path)


def inspect(context: Context, key: int) -> tuple[list[Fault], list[Sheet]]:
    """Sends each table's positions first, since the map need not wait for the checks."""
    scenario = context.memory["scenarios"][key]
    specs = [spec for spec in scenario.job.tables if spec.places and spec.name in scenario.tables]
    positions = {
        spec.name: read_records(spec, scenario.tables[spec.name])[0].lonlat for spec in specs
    }
    context.send(Message("partial", positions))
    planner, faults = solving.inspect(scenario)
    if planner is None:
        return faults, []
    context.memory["planners"][key] = planner
    return faults, planner.overview()


def plan_sheets(context: Context, key: int, plan: Plan) -> list[Sheet]:
    return _planner(context, key).sheets(plan)


def save(
    context: Context,
    path: Path,
    key: int,
    result: Result | None,
    solved: int | None,
    chosen: int | None,
) -> None:
    scenarios = context.memory["scenarios"]
    save_project(path, Project(scenarios[key], result, scenarios.get(solved), chosen))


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


def score(context: Context, key: int, plan: Plan) -> Plan:
    return solving.scored(_planner(context, key), plan)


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


def preview(context: Context, target: TableSpec | str, source: Source, default_crs: str) -> Preview:
    answer = Preview()
    try:
        if source.more and not isinstance(target, TableSpec):
            raise refuse("Roads and matrices are read from one file.", "Choose only one.")
        if target == NETWORK and content_of(source.path) in (Content.OSM, Content.GRAPHML):
            answer.value = read_network(source, default_crs)
        else:
            _preview_table(answer, target, source, default_crs)
    except PlanfrontError as error:
        answer.faults = list(error.faults)
    return answer


def _preview_table(
    answer: Preview, target: TableSpec | str, source: Source, default_crs: str
) -> None:
    """Fills in `answer` as far as the file can be read."""
    spec = (
        target
        if isinstance(target, TableSpec)
        else {NETWORK: declaration.LINK_TABLE, MATRIX: declaration.MATRIX}[target]
    )
    answer.spec = spec
    raw = read_raw(spec, source, "LineString" if target == NETWORK else "")
    if target == NETWORK and raw.geometry is not None:
        answer.spec = spec = declaration.LINE_LAYER
    answer.sample = {header: values[:_SAMPLE_ROWS] for header, values in raw.columns.items()}
    answer.count, answer.layers, answer.layer = len(raw.rows), raw.layers, raw.layer
    answer.has_geometry = raw.geometry is not None
    answer.matched = match_columns(spec.columns, raw.columns, source.columns, raw.file)
    if spec.places and "id" not in answer.matched and "id" not in source.columns:
        answer.matched["id"] = ROW_NUMBER
        source = replace(source, columns={**source.columns, "id": ROW_NUMBER})
    if source.more and isinstance(target, TableSpec):
        table = read_table(spec, source, default_crs)
        answer.count = len(table)
    else:
        table = to_table(spec, raw, source, default_crs)
    if spec is declaration.LINE_LAYER:
        found = meanings(table.column("oneway"), source.oneway)
        answer.oneway = (
            found if len(found) <= _MOST_ONEWAY_VALUES and "oneway" in table.cells else {}
        )
    if isinstance(target, TableSpec):
        answer.faults, answer.value = read_records(spec, table)[1], table
    elif spec is declaration.LINE_LAYER:
        answer.value = line_network(raw, source, default_crs)
    else:
        answer.value = link_network(table) if target == NETWORK else travel_matrix(table)
    answer.faults = answer.faults or list(answer.value.notes)
    require_crs(table.crs)
    answer.crs_name = CRS(table.crs).name


def _planner(context: Context, key: int) -> Planner:
    planners = context.memory["planners"]
    if key not in planners:
        planners[key] = solving.planner_for(context.memory["scenarios"][key])
    return planners[key]
