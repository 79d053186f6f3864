"""Cells to and from a spreadsheet, as text with tabs."""

import csv
import io
from collections.abc import Iterable, Sequence
from itertools import chain

from planfront.engine.model.fields import DATED_KINDS, NUMBER_KINDS
from planfront.engine.model.job import TableSpec
from planfront.engine.model.scenario import Table
from planfront.engine.model.values.numbers import decimal_mark, plain_number
from planfront.engine.time.dates import plain_dates
from planfront.io.export.formats import spreadsheet_text, unguarded
from planfront.io.read.tables.headers import clock_format, split_unit
from planfront.io.read.tables.matching import match_columns
from planfront.io.read.tables.quantities import converted


def copied(rows: Iterable[Sequence[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, "excel-tab").writerows(map(spreadsheet_text, row) for row in rows)
    return text.getvalue()


def pasted(spec: TableSpec, table: Table, text: str, row: int, columns: Sequence[str]) -> Table:
    """Paste text into a table from this row on, adding rows as needed.

    It goes into these columns, unless its first line is a header that names others.
    """
    lines = [each for each in csv.reader(io.StringIO(text, newline=""), "excel-tab") if any(each)]
    if not lines:
        return table
    below = {
        header: [line[at] for line in lines[1:] if at < len(line)]
        for at, header in enumerate(lines[0])
    }
    matching = match_columns(spec.columns, below, {}, "")
    matched = {header: name for name, header in matching.headers.items()}
    headers: list[str] = []
    if len(lines) > 1 and 2 * len(matched) > len(lines[0]):
        headers, *lines = lines
        columns = [matched.get(header, header) for header in headers]
    width = max(map(len, lines))
    declared = {each.name: each for each in spec.columns}
    names = [*columns, *(f"column {at + 1}" for at in range(len(columns), width))][:width]
    table = table.with_rows({names[0]: [""] * max(0, row + len(lines) - len(table))})
    for at, name in enumerate(names):
        cells = [unguarded(line[at].strip()) if at < len(line) else "" for line in lines]
        column = declared.get(name)
        header = "".join(headers[at : at + 1])
        if column and column.kind in NUMBER_KINDS:
            mark = decimal_mark(cells) or decimal_mark(chain(*lines))
            unit = split_unit(header, column.stored_unit)[1]
            cells = [
                converted(column, plain_number(cell, mark), unit, clock_format(header))
                for cell in cells
            ]
        elif column and column.kind in DATED_KINDS:
            cells = plain_dates(cells, None)
        table = table.with_cells(name, dict(enumerate(cells, start=row)))
    return table
