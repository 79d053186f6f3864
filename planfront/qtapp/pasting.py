"""Cells to and from a spreadsheet, as text with tabs."""

import csv
import io
from collections.abc import Iterable, Sequence
from itertools import chain

from planfront.engine.model.job import TableSpec
from planfront.engine.model.scenario import Table
from planfront.io.formats import spreadsheet_text, unguarded
from planfront.io.tables.dates import plain_dates
from planfront.io.tables.matching import header_key, match_columns
from planfront.io.tables.numbers import decimal_mark, plain_number


def copied(rows: Iterable[Sequence[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, "excel-tab").writerows(map(spreadsheet_text, row) for row in rows)
    return text.getvalue()


def pasted(spec: TableSpec, table: Table, text: str, row: int, columns: Sequence[str]) -> Table:
    """From this row on, into these columns, unless the first line is a header. Rows are added."""
    lines = [each for each in csv.reader(io.StringIO(text, newline=""), "excel-tab") if any(each)]
    if not lines:
        return table
    matched = {
        header: name for name, header in match_columns(spec.columns, lines[0], {}, "").items()
    }
    matched |= {
        header: each.name
        for header in lines[0]
        for each in spec.columns
        if header_key(header.partition(" (")[0]) == header_key(each.label)
    }
    if len(lines) > 1 and 2 * len(matched) > len(lines[0]):
        columns, lines = [matched.get(header, header) for header in lines[0]], lines[1:]
    width, kinds = max(map(len, lines)), {each.name: each.kind for each in spec.columns}
    names = [*columns, *(f"column {at + 1}" for at in range(len(columns), width))][:width]
    table = table.with_rows({names[0]: [""] * max(0, row + len(lines) - len(table))})
    for at, name in enumerate(names):
        cells = [unguarded(line[at].strip()) if at < len(line) else "" for line in lines]
        if kinds.get(name) in ("number", "integer"):
            mark = decimal_mark(cells) or decimal_mark(chain(*lines))
            cells = [plain_number(cell, mark) for cell in cells]
        elif kinds.get(name) in ("date", "time"):
            cells = plain_dates(cells, None)
        table = table.with_cells(name, dict(enumerate(cells, start=row)))
    return table
