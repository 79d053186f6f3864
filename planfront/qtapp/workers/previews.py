"""How a file reads under the import dialogue's choices. It runs in the background worker."""

from dataclasses import replace
from pathlib import Path

from pyproj import CRS

from planfront.engine.model.faults import Fault, PlanfrontError, refuse
from planfront.engine.model.job import Job, TableSpec
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.validation import read_records
from planfront.engine.model.values import units
from planfront.engine.model.values.coordinates import require_crs
from planfront.engine.network.declaration import ADDRESSES
from planfront.engine.network.travel.geography import (
    candidates_on_map,
    places_among,
    position_faults,
)
from planfront.io.guard import RESULT
from planfront.io.jobs.listing import scenario_reader
from planfront.io.project.project_file import is_project
from planfront.io.read.recall import corrected, recalled
from planfront.io.read.roads import declaration
from planfront.io.read.roads.line_layer import line_network
from planfront.io.read.roads.oneway import meanings
from planfront.io.read.roads.reader import read_network, read_roads_table
from planfront.io.read.roads.tabular import link_network, travel_matrix
from planfront.io.read.source import ROW_NUMBER, Content, Source, content_of
from planfront.io.read.surroundings import is_region, surroundings_of, with_places
from planfront.io.read.tables.headers import header_key, split_unit
from planfront.io.read.tables.reader import matching_of, read_raw, read_table, to_table
from planfront.io.read.tables.workbook import sheet_names
from planfront.qtapp.workers.messages import (
    BACKGROUND,
    DOCUMENT,
    MATRIX,
    NETWORK,
    WORKBOOK,
    Preview,
)

_SAMPLE_ROWS = 100
_MOST_ONEWAY_VALUES = 12


def preview_of(scenario: Scenario, target: str, source: Source, recalls: bool = False) -> Preview:
    """Read a file for a preview. `target` names a table, the roads or the matrix."""
    if recalls and target not in (NETWORK, MATRIX):
        source = recalled(scenario, scenario.job.table(target), source)
    answer = Preview(source)
    try:
        if source.more and target in (NETWORK, MATRIX):
            raise refuse("Roads and matrices are read from one file.", "Choose only one.")
        source = with_places(source, lambda: surroundings_of(scenario.job, scenario.tables))
        if is_region(source) and not (source.around or any(source.places)):
            answer.needs_area = True
        elif target == NETWORK and content_of(source.path) in (Content.OSM, Content.GRAPHML):
            answer.value = read_network(source, scenario.crs)
        else:
            _preview_table(answer, scenario, target, source)
    except PlanfrontError as error:
        answer.faults = list(error.faults)
        answer.needs_area = is_region(source)
    return answer


def _preview_table(answer: Preview, scenario: Scenario, target: str, source: Source) -> None:
    """Fills in `answer` as far as the file can be read."""
    of_travel = {NETWORK: declaration.LINK_TABLE, MATRIX: declaration.MATRIX}
    answer.spec = spec = of_travel.get(target) or scenario.job.table(target)
    raw = read_roads_table(source) if target == NETWORK else read_raw(spec, source)
    if target == NETWORK and raw.geometry is not None:
        answer.spec = spec = declaration.LINE_LAYER
    answer.sample = {header: values[:_SAMPLE_ROWS] for header, values in raw.columns.items()}
    answer.count = len(raw.rows)
    answer.layers = raw.layers
    answer.layer = raw.layer
    answer.has_geometry = raw.geometry is not None
    answer.spent = raw.spent
    answer.encoding = raw.encoding
    answer.matched = matching_of(spec, raw, source).headers
    if (
        spec.places
        and spec != ADDRESSES
        and "id" not in answer.matched
        and "id" not in source.columns
    ):
        answer.matched["id"] = ROW_NUMBER
        source = replace(source, columns={**source.columns, "id": ROW_NUMBER})
    answer.units = {
        each.name: source.units.get(each.name) or split_unit(header, each.stored_unit)[1]
        for each in spec.columns
        if (header := answer.matched.get(each.name)) and units.choices(each.stored_unit)
    }
    if source.more:
        table = read_table(spec, source, scenario.crs)
        answer.count = len(table)
    else:
        table = to_table(spec, raw, source, scenario.crs)
    if spec is declaration.LINE_LAYER:
        found = meanings(table.column("oneway"), source.oneway)
        is_short = len(found) <= _MOST_ONEWAY_VALUES and "oneway" in table.cells
        answer.oneway = found if is_short else {}
        answer.value = line_network(raw, source, scenario.crs)
    elif target in of_travel:
        answer.value = link_network(table) if target == NETWORK else travel_matrix(table)
    else:
        table, answer.corrections = corrected(scenario, spec, table)
        answer.faults = _table_faults(scenario, spec, table)
        # The planner has now seen the letters and the unused columns, and need not be told again.
        notes = tuple(
            note for note in table.notes if note.topic not in ("unused columns", "encoding")
        )
        answer.value = replace(table, notes=notes)
    answer.faults = answer.faults or list(answer.value.notes)
    if scenario.travel is not None:
        answer.faults = [fault for fault in answer.faults if not fault.map_settles]
    require_crs(table.crs)
    answer.crs_name = CRS(table.crs).name


def _table_faults(scenario: Scenario, spec: TableSpec, table: Table) -> list[Fault]:
    """Find a table's faults, including positions that do not fit the roads or the matrix."""
    records, faults = read_records(spec, table)
    if spec.places and spec != ADDRESSES:
        records, left_out = candidates_on_map(spec, records, scenario.travel)
        faults += [*left_out, *position_faults(places_among(spec, records), scenario.travel)]
    return faults


def purpose_of(path: Path, job: Job) -> str | None:
    """Tell what a dropped file is for, if its content or its name shows that."""
    names = {header_key(name): spec.name for spec in job.tables for name in (spec.name, spec.label)}
    if path.is_dir():
        return names.get(header_key(path.name), DOCUMENT)
    suffix = path.suffix.lower()
    if suffix == ".toml" or path.name == RESULT or is_project(path) or scenario_reader(path):
        return DOCUMENT
    if suffix in (".tif", ".tiff"):
        return BACKGROUND
    content = content_of(path)
    if content in (Content.OSM, Content.GRAPHML) and job.travels:
        return NETWORK
    if content is Content.WORKBOOK and len(names.keys() & map(header_key, sheet_names(path))) > 1:
        return WORKBOOK
    return names.get(header_key(path.stem))
