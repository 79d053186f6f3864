"""Output tables as CSV files or as an Excel workbook."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path

from planfront.engine.model.faults import refuse
from planfront.engine.model.scenario import WGS84
from planfront.engine.report.sheets import Cell, Sheet
from planfront.io.export.formats import spreadsheet_text
from planfront.io.guard import Guard
from planfront.io.writing import writing

# In a workbook, _x000D_ would stand for a line break.
_LIKE_AN_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
# A cell stays a plain number, but shows its unit, which a header such as "cost" does not give.
_SHOWN_UNITS = ("m", "km", "s", "min", "h")
_MOST_ROWS = 1_048_576


def export_table(sheet: Sheet, path: Path, guard: Guard) -> None:
    """Write one table, as a workbook if the name says so and otherwise as CSV."""
    with writing(path, guard) as scratch:
        if path.suffix.lower() == ".xlsx":
            write_xlsx(scratch, [sheet], WGS84)
        else:
            _write_csv_file(scratch, sheet)


def _grid(sheet: Sheet) -> list[Sequence[Cell]]:
    """The header and the rows, with the longitude and latitude of points."""
    header = [heading.name for heading in sheet.headings]
    if sheet.shape != "point" or sheet.geometry is None:
        return [header, *sheet.rows]
    positions = (lonlat[0].round(7).tolist() for lonlat in sheet.geometry)
    rows = [(*row, *position) for row, position in zip(sheet.rows, positions, strict=True)]
    return [[*header, "lon", "lat"], *rows]


def write_csv(folder: Path, sheets: Sequence[Sheet], crs: str) -> None:
    for sheet in sheets:
        _write_csv_file(folder / f"{sheet.name}.csv", sheet)


def _write_csv_file(path: Path, sheet: Sheet) -> None:
    def as_text(cell: Cell) -> Cell:
        return spreadsheet_text(cell) if isinstance(cell, str) else cell

    # Excel reads UTF-8 only behind a byte-order mark.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows(map(as_text, row) for row in _grid(sheet))


def write_xlsx(path: Path, sheets: Sequence[Sheet], crs: str) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    for sheet in sheets:
        if len(sheet.rows) >= _MOST_ROWS:
            cause = (
                f"The table {sheet.name} has {len(sheet.rows):,} rows, more than Excel can hold."
            )
            raise refuse(cause, "Write it as CSV instead.")
    book = Workbook()
    book.remove(book.active)
    for sheet in sheets:
        page = book.create_sheet(sheet.name)
        for row, values in enumerate(_grid(sheet), start=1):
            for column, value in enumerate(values, start=1):
                if isinstance(value, str):
                    text = _LIKE_AN_ESCAPE.sub("_x005F_", ILLEGAL_CHARACTERS_RE.sub(" ", value))
                    page.cell(row, column, text).data_type = "s"
                else:
                    page.cell(row, column, value)
        for heading, cells in zip(sheet.headings, page.columns, strict=False):
            for cell in (
                cells[1:] if heading.unit in _SHOWN_UNITS and heading.kind is not str else ()
            ):
                cell.number_format = f'General" {heading.unit}"'
        page.freeze_panes = "A2"
        for cells in page.columns:
            cells[0].font = Font(bold=True)
            width = max(len(str(cell.value or "")) for cell in cells)
            page.column_dimensions[cells[0].column_letter].width = min(width, 50) + 4
    book.save(path)
