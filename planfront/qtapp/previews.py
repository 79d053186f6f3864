"""How a file reads under the import dialogue's choices. It runs in the helper process."""

from dataclasses import replace

from pyproj import CRS

from planfront.engine.model.coordinates import require_crs
from planfront.engine.model.faults import PlanfrontError, refuse
from planfront.engine.model.job import TableSpec
from planfront.engine.model.validation import read_records
from planfront.io.roads import declaration
from planfront.io.roads.line_layer import line_network
from planfront.io.roads.oneway import meanings
from planfront.io.roads.reader import read_network
from planfront.io.roads.tabular import link_network, travel_matrix
from planfront.io.source import ROW_NUMBER, Content, Source, content_of
from planfront.io.tables.matching import match_columns
from planfront.io.tables.reader import read_raw, read_table, to_table
from planfront.qtapp.answers import MATRIX, NETWORK, Preview

_SAMPLE_ROWS = 100
_MOST_ONEWAY_VALUES = 12


def preview_of(target: TableSpec | str, source: Source, default_crs: str) -> Preview:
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
