"""The one way from a file to a scenario's table."""

from collections.abc import Sequence
from dataclasses import replace
from glob import has_magic
from pathlib import Path

import numpy as np
import shapely

from planfront.engine.model.faults import Fault, refuse
from planfront.engine.model.fields import Field, as_text
from planfront.engine.model.job import TableSpec
from planfront.engine.model.scenario import WGS84, Table
from planfront.engine.model.shapes import shapes_of
from planfront.io.files import reading
from planfront.io.rail.reader import read_railway
from planfront.io.source import ROW_NUMBER, Content, Source, content_of
from planfront.io.tables.dates import DAY_NUMBER, plain_dates
from planfront.io.tables.delimited import read_delimited
from planfront.io.tables.geodata import read_geodata
from planfront.io.tables.landmarks import read_landmarks
from planfront.io.tables.matching import (
    header_key,
    is_lonlat,
    known_headers,
    match_columns,
    near_misses,
)
from planfront.io.tables.numbers import decimal_mark, is_ambiguous, plain_number
from planfront.io.tables.raw import RawTable, unused_name
from planfront.io.tables.workbook import read_workbook

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt")
_WKT_HEADERS = ("wkt", "geometry", "geom")


def read_table(spec: TableSpec, source: Source, default_crs: str = WGS84) -> Table:
    """One file, or all that match a pattern or lie in a folder, one after the other."""
    paths = [source.path, *source.more]
    with reading(source.path):
        is_folder = source.path.is_dir()
    if is_folder:
        paths = sorted(
            each for each in source.path.glob("[!.~]*") if each.suffix.lower() in _TABLES
        )
        if not paths:
            raise refuse(
                "The folder has no CSV or Excel file.", "Check the path.", str(source.path)
            )
    if has_magic(source.path.name) and not source.path.exists():
        paths = sorted(source.path.parent.glob(source.path.name), key=Path.as_posix)
        if not paths:
            raise refuse("No file matches this pattern.", "Check the path.", str(source.path))
    sources = [replace(source, path=path) for path in paths]
    tables = [_named_columns(spec, read_raw(spec, each), each, default_crs) for each in sources]
    return _with_plain_dates(spec, _stacked(tables), source)


def read_raw(spec: TableSpec, source: Source, shape: str = "") -> RawTable:
    shape = shape or ("LineString" if _shape_column(spec) else "Point")
    if (railway := read_railway(spec, source)) is not None:
        return railway
    known = known_headers(spec.columns, source.columns)
    match content := content_of(source.path):
        case Content.TEXT:
            return _with_wkt(read_delimited(source, known))
        case Content.WORKBOOK:
            return _with_wkt(read_workbook(source, spec.name, known))
        case Content.GEODATA:
            return read_geodata(source, spec.name, shape)
        case Content.OSM if spec.from_map is not None:
            return read_landmarks(source, spec.from_map)
    cause = f"It holds {content.value}, and not a table of {spec.name}."
    raise refuse(cause, "Use it as the roads, or choose another file.", source.path.name)


def to_table(spec: TableSpec, raw: RawTable, source: Source, default_crs: str) -> Table:
    return _with_plain_dates(spec, _named_columns(spec, raw, source, default_crs), source)


def _with_plain_dates(spec: TableSpec, table: Table, source: Source) -> Table:
    """Over all files together, since one day's file cannot show which number is the day."""
    dated = {each.name for each in spec.columns if each.kind in ("date", "time")} & {*table.cells}
    plain = {name: plain_dates(table.cells[name], source.dates) for name in dated}
    notes = list(table.notes)
    for name in sorted(dated):
        if counts := sorted(filter(DAY_NUMBER.fullmatch, set(table.cells[name]))):
            row = table.cells[name].index(counts[0])
            cause = (
                f"{counts[0]} was read as a spreadsheet's day number, and so as {plain[name][row]}."
            )
            notes.append(
                table.fault("", row, name, cause, "If not, write the dates out.", "warning")
            )
    return replace(table, cells={**table.cells, **plain}, notes=tuple(notes))


def _named_columns(spec: TableSpec, raw: RawTable, source: Source, default_crs: str) -> Table:
    """Give the columns their declared names, and write numbers plainly. Other columns are kept."""
    from_geometry = spec.places and raw.geometry is not None
    declared = [
        column for column in spec.columns if not (from_geometry and column.name in ("x", "y"))
    ]
    headers = match_columns(declared, raw.columns, source.columns, raw.file)
    numbers = [str(row) for row in range(1, len(raw.rows) + 1)]
    cells = {
        column.name: numbers
        if header == ROW_NUMBER and header not in raw.columns
        else raw.columns[header]
        for column in declared
        if (header := headers.get(column.name))
    }
    named_lonlat = is_lonlat(headers.get("x", ""), headers.get("y", "")) or "lon" in source.columns
    crs = raw.converted_to or source.crs or (WGS84 if named_lonlat else raw.crs or default_crs)
    notes = [*raw.notes, *_rewrite_numbers(declared, cells, raw, source, headers)]
    if from_geometry:
        cells["x"], cells["y"] = _coordinates(raw)
        if not (source.crs or raw.crs):
            cause = f"The layer does not say its coordinate system, and was read as {crs[:40]}."
            notes.append(Fault(cause, "If it is another, set crs.", raw.file, level="warning"))
    if raw.geometry is not None and (name := _shape_column(spec)):
        cells[name], headers[name] = [text or "" for text in shapely.to_wkt(raw.geometry, 7)], name
    missing = [each for each in declared if each.name not in {*headers, *source.columns}]
    notes += near_misses(
        missing, [each for each in raw.columns if each not in headers.values()], raw.file
    )
    if raw.rows and header_key(next(iter(raw.columns.values()), [""])[-1]) in _TOTALS:
        cause, remedy = "This looks like a row of totals, but was read as data.", "Delete it."
        notes.append(Fault(cause, remedy, raw.file, raw.rows[-1], level="warning"))
    reserved = {column.name for column in spec.columns}
    for header, values in raw.columns.items():
        if header not in headers.values():
            cells[unused_name(header, {*reserved, *cells})] = values
    renamed = {name: header for name, header in headers.items() if header != name}
    return Table(cells, [raw.file] * len(raw.rows), raw.rows, renamed, crs, tuple(notes))


def _shape_column(spec: TableSpec) -> str:
    return next((column.name for column in spec.columns if column.kind == "shape"), "")


def _rewrite_numbers(
    declared: Sequence[Field],
    cells: dict[str, list[str]],
    raw: RawTable,
    source: Source,
    headers: dict[str, str],
) -> list[Fault]:
    """The decimal mark is the one chosen, else the one that the column shows, else the file."""
    numeric = {
        column.name: set(cells[column.name])
        for column in declared
        if column.kind in ("number", "integer") and column.name in cells
    }
    marks = {name: decimal_mark(texts) for name, texts in numeric.items()}
    of_file = set(marks.values()) - {None}
    notes = []
    for name, texts in numeric.items():
        mark = source.decimal or marks[name] or (next(iter(of_file)) if len(of_file) == 1 else None)
        if raw.typed:
            texts = {text for text in texts if "," in text or not is_ambiguous(text)}
        plain = {text: plain_number(text, mark) for text in texts}
        doubtful = sorted(text for text in texts if "." in text and is_ambiguous(text))
        if mark is None and doubtful and raw.decimal_comma_likely:
            row = raw.rows[cells[name].index(doubtful[0])]
            cause = f"The point in {doubtful[0]} was read as a decimal point."
            remedy = 'If it marks thousands, set decimal = ",".'
            notes.append(Fault(cause, remedy, raw.file, row, headers[name], level="warning"))
        cells[name] = [plain.get(text, text) for text in cells[name]]
    return notes


def _coordinates(raw: RawTable) -> tuple[list[str], list[str]]:
    """A line or an area stands for a point on it."""
    present = ~(shapely.is_missing(raw.geometry) | shapely.is_empty(raw.geometry))
    coordinates, row = shapely.get_coordinates(raw.geometry, return_index=True)
    present[row[~np.isfinite(coordinates).all(axis=1)]] = False
    xy = np.full((len(present), 2), np.nan)
    xy[present] = shapely.get_coordinates(shapely.point_on_surface(raw.geometry[present]))
    x, y = xy.T.tolist()
    return list(map(as_text, x)), list(map(as_text, y))


def _with_wkt(raw: RawTable) -> RawTable:
    for header, values in raw.columns.items():
        if header_key(header) in _WKT_HEADERS:
            geometry = shapes_of(values)
            if not shapely.is_missing(geometry).all():
                rest = {name: other for name, other in raw.columns.items() if name != header}
                return replace(raw, columns=rest, geometry=shapely.force_2d(geometry))
    return raw


def _stacked(tables: list[Table]) -> Table:
    if len(tables) == 1:
        return tables[0]
    for table in tables[1:]:
        if table.crs != tables[0].crs and len(table):
            cause = "Its coordinate system differs from that of the other files."
            raise refuse(cause, "Save them all in one system.", table.files[0])
    names = dict.fromkeys(name for table in tables for name in table.cells)
    return replace(
        tables[0],
        cells={name: [text for table in tables for text in table.column(name)] for name in names},
        files=[file for table in tables for file in table.files],
        rows=[row for table in tables for row in table.rows],
        notes=tuple(note for table in tables for note in table.notes),
    )
