"""Refuse a sheet that spans too many cells, since calamine takes memory for the empty ones too."""

import io
import re
import zipfile

from planfront.engine.model.faults import refuse
from planfront.io.read.limits import MOST_SHEET_CELLS

_FILLED_CELL = re.compile(rb'c r="([A-Z]{1,9})(\d{1,12})"[^>/]*>')
_WIDE_COLUMN = re.compile(rb'c r="([A-Z]{2,9})\d+"[^>/]*>')
_ROW_WITH_CELLS = re.compile(rb'row r="(\d{1,12})"[^>/]*>')
_REPEATED_ROWS = re.compile(rb'number-rows-repeated="(\d{1,12})"')
# So many empty cells take about 100 MB.
_MOST_EMPTY_CELLS = 2_000_000
_USUAL_WIDTH = 26
_REMEDY = "Delete the stray cells far from the table, with their whole rows or columns."


def require_modest_sheets(data: bytes, file: str) -> None:
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            if name.startswith("xl/worksheets/"):
                _require_modest_xlsx(archive.read(name), file)
            elif name == "content.xml":
                _require_modest_ods(archive.read(name), file)


def _require_modest_xlsx(sheet: bytes, file: str) -> None:
    height = max(map(int, _ROW_WITH_CELLS.findall(sheet)), default=0)
    most_width = max(map(_column_number, {b"Z", *_WIDE_COLUMN.findall(sheet)}))
    # Looking at every cell is slow, and needless where the sheet is small or full.
    if most_width * height <= min(MOST_SHEET_CELLS, _MOST_EMPTY_CELLS + sheet.count(b"</c>")):
        return
    count = 0
    last_column = (1, "")
    last_row = (1, "")
    for cell in _FILLED_CELL.finditer(sheet):
        count += 1
        name = (cell[1] + cell[2]).decode()
        last_column = max(last_column, (_column_number(cell[1]), name))
        last_row = max(last_row, (int(cell[2]), name))
    spanned = last_column[0] * last_row[0]
    if spanned > MOST_SHEET_CELLS:
        raise refuse(f"A sheet spans more than {MOST_SHEET_CELLS:,} cells.", _REMEDY, file)
    if spanned > max(_MOST_EMPTY_CELLS + count, 10 * count):
        corners = " and ".join(dict.fromkeys([last_row[1], last_column[1]]))
        raise refuse(f"A sheet is nearly empty, but reaches as far as {corners}.", _REMEDY, file)


def _require_modest_ods(content: bytes, file: str) -> None:
    for sheet in content.split(b"<table:table ")[1:]:
        filled = sheet[: max(0, sheet.rfind(b"<text:p"))]
        skipped = sum(map(int, _REPEATED_ROWS.findall(filled)))
        if skipped * _USUAL_WIDTH > _MOST_EMPTY_CELLS:
            cause = f"A sheet is nearly empty, but has a cell beyond row {skipped:,}."
            raise refuse(cause, _REMEDY, file)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**at for at, letter in enumerate(reversed(letters)))
