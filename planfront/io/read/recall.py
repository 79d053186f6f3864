"""Read a new file as the one before it was read: with the same answers, matches and corrections."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from planfront.engine.model.faults import BadValueError, InputError
from planfront.engine.model.fields import Field
from planfront.engine.model.job import PLACE_COLUMNS, TableSpec
from planfront.engine.model.origin import Options, includes
from planfront.engine.model.scenario import Scenario, Table
from planfront.io.read.source import ROW_NUMBER, Source
from planfront.io.read.tables.raw import RawTable
from planfront.io.read.tables.reader import read_raw, read_table, to_table

# These only ever settle a doubt, so they can do no harm to a file that raises none.
_ALWAYS = (
    "unused",
    "totals",
    "not_totals",
    "hidden_rows",
    "axes",
    "clock",
    "durations",
    "time_zone",
)
# These would overrule what a file shows, so they are used only where it does not.
_IF_ASKED = ("decimal", "dates", "owner", "layer")
_PLACE = tuple(column.name for column in PLACE_COLUMNS)


class _Correction(NamedTuple):
    row: int
    column: str
    as_read: str


def read_again(scenario: Scenario, spec: TableSpec, source: Source) -> Table:
    table = read_table(spec, recalled(scenario, spec, source), scenario.crs)
    return corrected(scenario, spec, table)[0]


def recalled(scenario: Scenario, spec: TableSpec, source: Source) -> Source:
    """Add the options of the table's last file, as far as they fit this one."""
    earlier = scenario.tables.get(spec.name)
    if earlier is None or not (options := earlier.origin.options):
        return source
    source = source.with_options({name: options[name] for name in _ALWAYS if name in options})
    with suppress(InputError):
        raw = read_raw(spec, source)
        if options.get("layer") in raw.layers and not source.layer:
            source = source.with_options({"layer": options["layer"]})
            raw = read_raw(spec, source)
        source = source.with_options(_fitting(earlier, raw))
        asked = {name: options[name] for name in _IF_ASKED if name in options}
        for note in to_table(spec, raw, source, scenario.crs).notes if asked else ():
            for answer in note.answers:
                if includes(asked, answer.options):
                    source = source.with_options(answer.options)
    return source


def _fitting(earlier: Table, raw: RawTable) -> Options:
    columns = earlier.option("columns") or {}
    units = earlier.option("units") or {}
    known = {"", ROW_NUMBER, *raw.columns}
    options = {
        "columns": {name: header for name, header in columns.items() if header in known},
        # A unit belongs to the header that did not name it.
        "units": {
            name: unit for name, unit in units.items() if earlier.header(name) in raw.columns
        },
    }
    if not raw.crs and (raw.geometry is not None or earlier.header("x") in raw.columns):
        options["crs"] = earlier.option("crs")
    if not raw.encoding.casefold().startswith("utf"):
        options["encoding"] = earlier.option("encoding")
    return {name: value for name, value in options.items() if value}


def corrected(scenario: Scenario, spec: TableSpec, table: Table) -> tuple[Table, int]:
    """Repeat the corrections of the table's last file, and count the cells that they change.

    A row with the same id is corrected if the file still has what it had. Text that is wrong
    wherever it stands, such as a misspelt shift, is corrected in every row.
    """
    earlier = scenario.tables.get(spec.name)
    if earlier is None:
        return table, 0
    unasked = {name: earlier.option(name) for name in _IF_ASKED if earlier.option(name)}
    table = replace(
        table, origin=replace(table.origin, options={**unasked, **table.origin.options})
    )
    corrections = list(_corrections(earlier))
    as_read = earlier
    for column in {each.column for each in corrections}:
        texts = {each.row: each.as_read for each in corrections if each.column == column}
        as_read = as_read.with_cells(column, texts)
    changes = defaultdict[str, dict[int, str]](dict)
    has_ids = "id" in table.cells and table.header("id") != ROW_NUMBER
    row_of = {key: row for row, key in enumerate(table.column("id"))} if has_ids else {}
    for correction in corrections:
        old_row, column, text = correction
        rows = []
        if text and _is_wrong(scenario, spec, column, text):
            rows = [row for row, own in enumerate(table.column(column)) if own == text]
        row = row_of.get(as_read.column("id")[old_row]) if has_ids else None
        if row is not None and _is_as_it_was(table, row, as_read, correction):
            changes[column][row] = earlier.cells[column][old_row]
        for row in rows:
            changes[column].setdefault(row, earlier.cells[column][old_row])
    for column, texts in changes.items():
        table = table.with_cells(column, texts)
    return table, sum(map(len, changes.values()))


def _corrections(table: Table) -> Iterator[_Correction]:
    if not table.origin.as_read:
        return
    row_of = {place: row for row, place in enumerate(zip(table.files, table.rows, strict=True))}
    for (file, number, column), text in table.origin.as_read.items():
        row = row_of.get((file, number))
        if row is not None and column in table.cells and table.cells[column][row] != text:
            yield _Correction(row, column, text)


def _is_as_it_was(table: Table, row: int, as_read: Table, correction: _Correction) -> bool:
    """Whether the file still has the same there. A corrected place holds until it moves."""
    is_place = correction.column in _PLACE
    if is_place and table.crs != as_read.crs:
        return False
    return all(
        _cell(table, column, row) == _cell(as_read, column, correction.row)
        for column in (_PLACE if is_place else [correction.column])
    )


def _cell(table: Table, column: str, row: int) -> str:
    return table.cells[column][row] if column in table.cells else ""


def _is_wrong(scenario: Scenario, spec: TableSpec, name: str, text: str) -> bool:
    column: Field | None = next((each for each in spec.columns if each.name == name), None)
    if column is None or name in _PLACE:
        return False
    try:
        value = column.parse(text)
    except BadValueError:
        return True
    if not (target := scenario.tables.get(column.refers_to)):
        return False
    known = {key.casefold() for key in target.column("id")}
    return any(
        key.casefold() not in known for key in (value if isinstance(value, tuple) else [value])
    )
