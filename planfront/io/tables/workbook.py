"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

from python_calamine import CalamineWorkbook

from planfront.engine.model.faults import Fault, refuse, suggest
from planfront.engine.model.fields import as_text
from planfront.io.files import damaged, read_bytes
from planfront.io.limits import MOST_SHEET_CELLS
from planfront.io.source import Source
from planfront.io.tables.matching import header_key
from planfront.io.tables.raw import RawTable, from_rows, header_score

_WIDE_COLUMN = re.compile(rb'c r="([A-Z]{2,9})\d+"[^>/]*>')
_ROW_WITH_CELLS = re.compile(rb'row r="(\d{1,12})"[^>/]*>')
_NO_VALUE = re.compile(rb't="e"|</f>(<v\s*/>|<v></v>)?</c>')


def read_workbook(source: Source, table: str, known: Collection[str]) -> RawTable:
    """The sheet asked for, else the one named like the table, else the one that fits best."""
    file, data = source.path.name, read_bytes(source.path)
    _require_modest_sheets(data, file)
    with _reading_workbook(source.path):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        wanted = [name for name in names if header_key(name) == header_key(source.layer or table)]
        sheets = {
            name: [list(map(_text, row)) for row in book.get_sheet_by_name(name).to_python(False)]
            for name in wanted[:1] or names
        }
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
    with _reading_workbook(source.path):
        _show_cells_without_value(data, layer, sheets[layer])
    return from_rows(
        file, sheets[layer], known, typed=True, layer=layer, layers=tuple(names), notes=notes
    )


def sheet_names(path: Path) -> list[str]:
    with _reading_workbook(path):
        return CalamineWorkbook.from_filelike(io.BytesIO(read_bytes(path))).sheet_names


@contextmanager
def _reading_workbook(path: Path) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # A panic in calamine is no Exception.
        raise damaged(path, "a workbook", error) from None


def _require_modest_sheets(data: bytes, file: str) -> None:
    """calamine holds every cell up to the farthest, and aborts if memory runs out."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            sheet = archive.read(name) if name.startswith("xl/worksheets/") else b""
            column = max({b"Z", *_WIDE_COLUMN.findall(sheet)}, key=lambda each: (len(each), each))
            width = sum((letter - 64) * 26**at for at, letter in enumerate(reversed(column)))
            if width * max(map(int, _ROW_WITH_CELLS.findall(sheet)), default=0) > MOST_SHEET_CELLS:
                cause = f"A sheet spans more than {MOST_SHEET_CELLS:,} cells."
                raise refuse(cause, "Delete the stray cells far from the table.", file)


def _show_cells_without_value(data: bytes, layer: str, rows: list[list[str]]) -> None:
    """An error or a formula that was never worked out would pass for an empty cell."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
        if not any(_NO_VALUE.search(archive.read(name)) for name in parts):
            return
    from openpyxl import load_workbook

    values, formulas = (
        load_workbook(io.BytesIO(data), data_only=only)[layer] for only in (True, False)
    )
    for row in values.iter_rows():
        for cell in row:
            formula = formulas[cell.coordinate]
            if cell.data_type == "e" or (
                formula.data_type == "f" and cell.value is None and cell.data_type == "n"
            ):
                rows += [[] for _ in range(cell.row - len(rows))]
                rows[cell.row - 1] += [""] * (cell.column - len(rows[cell.row - 1]))
                rows[cell.row - 1][cell.column - 1] = str(cell.value or formula.value)


def _text(cell: object) -> str:
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return as_text(cell).strip()
