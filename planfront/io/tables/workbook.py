"""Excel and OpenDocument workbooks."""

import io
from collections.abc import Collection
from datetime import timedelta

from python_calamine import CalamineWorkbook

from planfront.engine.model.faults import Fault, refuse, suggest
from planfront.engine.model.fields import as_text
from planfront.io.files import damaged, read_bytes
from planfront.io.source import Source
from planfront.io.tables.matching import header_key
from planfront.io.tables.raw import RawTable, from_grid, header_score


def read_workbook(source: Source, table: str, known: Collection[str]) -> RawTable:
    """The sheet asked for, else the one named like the table, else the one that fits best."""
    file, data = source.path.name, read_bytes(source.path)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        wanted = [name for name in names if header_key(name) == header_key(source.layer or table)]
        sheets = {
            name: [list(map(_text, row)) for row in book.get_sheet_by_name(name).to_python(False)]
            for name in wanted[:1] or names
        }
    except Exception as error:
        raise damaged(source.path, "a workbook", error) from None
    if source.layer and not wanted:
        raise refuse(f"There is no sheet '{source.layer}'.", suggest(source.layer, names), file)
    fit = {
        name: max((header_score(row, known)[0] + any(row) for row in rows[:30]), default=0)
        for name, rows in sheets.items()
    }
    layer = max(fit, key=fit.__getitem__)
    notes = []
    if list(fit.values()).count(fit[layer]) > 1:
        cause = f"Several sheets could hold the {table}, and '{layer}' was read."
        notes.append(Fault(cause, "Choose the layer if it is another.", file, level="warning"))
    grid = list(enumerate(sheets[layer], start=1))
    return from_grid(file, grid, known, typed=True, layer=layer, layers=tuple(names), notes=notes)


def _text(cell: object) -> str:
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return as_text(cell).strip()
