"""The one way from a file to a scenario's table."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from glob import has_magic
from pathlib import Path

import numpy as np
import shapely

from planfront.engine.model.faults import Fault, refuse
from planfront.engine.model.fields import Field, as_text
from planfront.engine.model.job import TableSpec, kind_in
from planfront.engine.model.scenario import WGS84, Table
from planfront.io.files import reading
from planfront.io.jobs.listing import read_own_format, with_own_columns, with_own_rows
from planfront.io.read.source import ROW_NUMBER, Content, Source, content_of
from planfront.io.read.tables.codes import mend_codes
from planfront.io.read.tables.delimited import read_delimited
from planfront.io.read.tables.derived_columns import (
    FEATURE_ID,
    stand_in_for_id,
    with_derived_columns,
    with_wkt,
)
from planfront.io.read.tables.geodata import read_geodata
from planfront.io.read.tables.headers import HeaderReader, header_key, names_degrees
from planfront.io.read.tables.landmarks import read_landmarks
from planfront.io.read.tables.matching import Matching, fits, match_columns
from planfront.io.read.tables.quantities import rewrite_numbers
from planfront.io.read.tables.raw import RawTable, unused_name
from planfront.io.read.tables.stray_rows import only_gtfs_stops, without_stray_rows
from planfront.io.read.tables.times import with_all_at_midnight, with_dates_joined, with_plain_dates
from planfront.io.read.tables.unused_columns import unused_columns
from planfront.io.read.tables.workbook import read_workbook

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")


def read_table(spec: TableSpec, source: Source, default_crs: str = WGS84) -> Table:
    """Read one file as a table, or all the files that match a pattern or lie in a folder."""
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
    return _finished(spec, _stacked(tables), source, paths)


def read_raw(spec: TableSpec, source: Source, shape: str = "") -> RawTable:
    shape = shape or ("LineString" if _shape_column(spec) else "Point")
    if (own := read_own_format(spec, source)) is not None:
        return own
    known = HeaderReader(spec.columns).knower(source.columns)
    match content := content_of(source.path):
        case Content.TEXT:
            raw = with_wkt(
                only_gtfs_stops(without_stray_rows(read_delimited(source, known), source))
            )
        case Content.WORKBOOK:
            raw = with_wkt(
                only_gtfs_stops(without_stray_rows(read_workbook(source, spec, known), source))
            )
        case Content.GEODATA:
            raw = read_geodata(source, spec.name, shape)
        case Content.OSM if spec.from_map is not None:
            raw = read_landmarks(source, spec.from_map)
        case _:
            cause = f"It holds {content.value}, and not a table of {spec.name}."
            raise refuse(cause, "Use it as the roads, or choose another file.", source.path.name)
    return with_needed_columns(spec, with_own_rows(spec, raw, source), source)


def with_needed_columns(spec: TableSpec, raw: RawTable, source: Source) -> RawTable:
    """Add the columns that a table needs and a file holds only in another form."""
    return with_derived_columns(spec, with_dates_joined(spec, raw, source), source)


def to_table(spec: TableSpec, raw: RawTable, source: Source, default_crs: str) -> Table:
    return _finished(spec, _named_columns(spec, raw, source, default_crs), source)


def matching_of(spec: TableSpec, raw: RawTable, source: Source) -> Matching:
    """Match the file's columns to the table's. Where it has no ids, another column stands in."""
    declared = _declared(spec, raw)
    headers, doubts = match_columns(declared, raw.columns, _chosen(spec, raw, source), raw.file)
    has_ids = "id" in source.columns or any(raw.columns.get(headers.get("id", ""), ()))
    if raw.rows and not has_ids and any(column.name == "id" for column in declared):
        if (stand_in := stand_in_for_id(raw, headers)) is not None:
            headers["id"] = stand_in
            if not spec.places and stand_in != FEATURE_ID:
                cause = "There are no ids, so the rows go by these names."
                remedy = "If another column holds the ids, match it."
                doubts.append(Fault(cause, remedy, raw.file, column=stand_in, level="warning"))
        elif raw.geometry is not None:
            headers["id"] = ROW_NUMBER
            cause = "Its features have no ids or names of their own, so they go by their numbers."
            remedy = "Add an id field if locks must outlast a change to the file."
            doubts.append(Fault(cause, remedy, raw.file, level="warning"))
    return Matching(headers, doubts)


def _declared(spec: TableSpec, raw: RawTable) -> list[Field]:
    """List the columns to look for. Positions come from the geometry, where there is one."""
    from_geometry = ("x", "y") if spec.places and raw.geometry is not None else ()
    kinds = _kinded_headers(spec, raw)
    further = [] if _has_one_amount(spec, raw) else [header.strip().casefold() for header in kinds]
    return [column for column in spec.columns_among(further) if column.name not in from_geometry]


def _kinded_headers(spec: TableSpec, raw: RawTable) -> dict[str, Field]:
    """Find the headers such as `demand_pallets`, each with the column that it is a kind of."""
    return {
        header: column
        for header, texts in raw.columns.items()
        for column in spec.own_columns
        if kind_in(header, column) and fits(column, texts)
    }


def _has_one_amount(spec: TableSpec, raw: RawTable) -> bool:
    """Whether a file names at most one kind and no plain amount. That kind is the plain one."""
    kinds = {kind_in(header, column) for header, column in _kinded_headers(spec, raw).items()}
    plain = {column.name for column in spec.own_columns if column.has_kinds}
    return len(kinds) <= 1 and plain.isdisjoint(map(header_key, raw.columns))


def _chosen(spec: TableSpec, raw: RawTable, source: Source) -> dict[str, str]:
    """Give the headers that the planner has matched, and those that name a kind of an amount."""
    is_plain = _has_one_amount(spec, raw)
    kinds = {
        column.name if is_plain else header.strip().casefold(): header
        for header, column in _kinded_headers(spec, raw).items()
        if header not in source.columns.values()
    }
    return {**kinds, **source.columns}


def _finished(spec: TableSpec, table: Table, source: Source, paths: Sequence[Path] = ()) -> Table:
    table = replace(table, origin=source.origin(paths))
    table = with_all_at_midnight(spec, with_plain_dates(spec, table, source))
    table = with_own_columns(spec, _with_repeats_numbered(spec, table))
    return replace(table, notes=asked_of(source, table.notes))


def asked_of(source: Source, faults: Iterable[Fault]) -> tuple[Fault, ...]:
    """Note on each question how its file was read, so that an answer can read it again."""
    return tuple(
        replace(fault, origin=source.origin()) if fault.answers else fault for fault in faults
    )


def _with_repeats_numbered(spec: TableSpec, table: Table) -> Table:
    """Tell apart the rows that share an id, where the table allows it. True doubles stay so."""
    if spec.numbered_by not in table.cells or "id" not in table.cells:
        return table
    rows = list(zip(table.cells["id"], table.cells[spec.numbered_by], strict=True))
    copies = Counter[str]()
    ids = {}
    for key, value in sorted(set(rows)):
        copies[key] += 1
        ids[key, value] = f"{key}#{copies[key]}" if key and copies[key] > 1 else key
    return table.with_column("id", list(map(ids.__getitem__, rows)))


def _named_columns(spec: TableSpec, raw: RawTable, source: Source, default_crs: str) -> Table:
    """Give the columns their declared names, and write numbers plainly. Other columns are kept."""
    from_geometry = spec.places and raw.geometry is not None
    declared = _declared(spec, raw)
    headers, doubts = matching_of(spec, raw, source)
    cells = {
        column.name: list(map(str, range(1, len(raw.rows) + 1)))
        if header == ROW_NUMBER and header not in raw.columns
        else raw.columns[header]
        for column in declared
        if (header := headers.get(column.name))
    }
    named_lonlat = (
        all(names_degrees(headers.get(axis, "")) for axis in "xy") or "lon" in source.columns
    )
    crs = raw.converted_to or source.crs or (WGS84 if named_lonlat else raw.crs or default_crs)
    notes = [*raw.notes, *doubts, *rewrite_numbers(declared, cells, raw, source, headers)]
    notes += mend_codes(declared, cells, raw, headers, source.columns)
    for name in (each.name for each in declared if each.kind == "frequency" and each.name in cells):
        cells[name] = _counted_as_named(cells[name], source.units.get(name) or headers[name])
    if from_geometry:
        cells["x"], cells["y"] = _coordinates(raw)
        if not (source.crs or raw.crs):
            cause = f"The layer does not say its coordinate system, and was read as {crs[:40]}."
            notes.append(Fault(cause, "If it is another, set crs.", raw.file, level="warning"))
    if raw.geometry is not None and (name := _shape_column(spec)):
        cells[name] = [text or "" for text in shapely.to_wkt(raw.geometry, 7, output_dimension=2)]
        headers[name] = name
    missing = [each for each in declared if each.name not in {*headers, *source.columns}]
    used = {*headers.values(), *raw.spent}
    unused = {header: texts for header, texts in raw.columns.items() if header not in used}
    notes += unused_columns(spec, missing, unused, source, raw.file)
    reserved = {column.name for column in spec.columns}
    for header, values in raw.columns.items():
        if header not in headers.values():
            cells[unused_name(header, {*reserved, *cells})] = values
    renamed = {name: header for name, header in headers.items() if header != name}
    return Table(cells, [raw.file] * len(raw.rows), raw.rows, renamed, crs, tuple(notes))


def _counted_as_named(texts: list[str], header: str) -> list[str]:
    """Write plain counts as so many a week or a month, where their header says that."""
    for span in ("week", "month"):
        if span in header.casefold():
            return [f"{text} a {span}" if text.isdecimal() else text for text in texts]
    return texts


def _shape_column(spec: TableSpec) -> str:
    return next((column.name for column in spec.columns if column.kind == "shape"), "")


def _coordinates(raw: RawTable) -> tuple[list[str], list[str]]:
    """Give each feature's position. A line or an area stands for a point on it."""
    present = ~(shapely.is_missing(raw.geometry) | shapely.is_empty(raw.geometry))
    coordinates, row = shapely.get_coordinates(raw.geometry, return_index=True)
    present[row[~np.isfinite(coordinates).all(axis=1)]] = False
    xy = np.full((len(present), 2), np.nan)
    xy[present] = shapely.get_coordinates(shapely.point_on_surface(raw.geometry[present]))
    x, y = xy.T.tolist()
    return list(map(as_text, x)), list(map(as_text, y))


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
        notes=_once_each([note for table in tables for note in table.notes]),
    )


def _once_each(notes: list[Fault]) -> tuple[Fault, ...]:
    """Keep one of each warning about columns, since it holds for every file of the same form."""
    first = {(note.cause, note.row and (note.file, note.row)): note for note in reversed(notes)}
    return tuple(note for note in notes if note in first.values())
