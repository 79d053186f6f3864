"""Excel and OpenDocument workbooks."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from pathlib import Path

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from planfront.engine.model.faults import Answer, Fault, refuse, suggest
from planfront.engine.model.fields import as_text
from planfront.engine.model.job import TableSpec
from planfront.io.files import damaged, read_bytes
from planfront.io.read.source import Source
from planfront.io.read.tables import sheet_layout
from planfront.io.read.tables.header_rows import IsKnown, header_score
from planfront.io.read.tables.headers import header_key
from planfront.io.read.tables.raw import RawTable, from_rows, trimmed
from planfront.io.read.tables.sheet_size import require_modest_sheets

_POINTED = re.compile(r"[+-]?\d{1,3}\.\d{3}")
# A clock time of 24:00 or more comes as a moment in the first days of Excel's calendar.
_DAY_ZERO = datetime(1899, 12, 31)
_LAST_CLOCK_DAY = date(1900, 1, 4)


def read_workbook(source: Source, spec: TableSpec, known: IsKnown) -> RawTable:
    """Read the sheet that was asked for.

    Otherwise take the one that is named like the table, or else the one that fits best.

    A hidden sheet is read only if it is asked for.
    """
    file = source.path.name
    data = read_bytes(source.path)
    require_modest_sheets(data, file)
    with _reading_workbook(source.path):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names if source.layer else _visible(book)
        titles = [source.layer] if source.layer else [spec.name, *spec.sheet_names]
        wanted = [
            name for title in titles for name in names if header_key(name) == header_key(title)
        ]
        pages = {name: book.get_sheet_by_name(name) for name in wanted[:1] or names}
        values = {name: page.to_python(False) for name, page in pages.items()}
        sheets = {name: [list(map(_text, row)) for row in rows] for name, rows in values.items()}
    if source.layer and not wanted:
        raise refuse(f"There is no sheet '{source.layer}'.", suggest(source.layer, names), file)
    fit = {
        name: max((header_score(row, known)[0] + any(row) for row in rows[:30]), default=0)
        for name, rows in sheets.items()
    }
    layer = max(fit, key=fit.__getitem__)
    rows = sheets[layer]
    notes = []
    if (rivals := [name for name in fit if fit[name] == fit[layer]])[1:]:
        question = Fault(f"Which sheet holds the {spec.name}?", "", file)
        notes.append(question.asking(*(Answer(name, {"layer": name}) for name in rivals)))
    texts = {trimmed(cell) for row in values[layer] for cell in row if isinstance(cell, str)}
    with _reading_workbook(source.path):
        hidden = sheet_layout.show_as_formatted(data, layer, rows)
        merged = pages[layer].merged_cell_ranges or sheet_layout.merged_in_ods(data, layer, file)
    banners = sheet_layout.fill_merged(rows, merged)
    raw = from_rows(
        file,
        rows,
        known,
        typed=True,
        typed_as_text=frozenset(filter(_POINTED.fullmatch, texts)),
        layer=layer,
        layers=tuple(book.sheet_names),
        notes=notes,
    )
    return sheet_layout.with_layout_notes(raw, banners, set(hidden), source.hidden_rows)


def sheet_names(path: Path) -> list[str]:
    """List the sheets that are not hidden."""
    with _reading_workbook(path):
        return _visible(CalamineWorkbook.from_filelike(io.BytesIO(read_bytes(path))))


def _visible(book: CalamineWorkbook) -> list[str]:
    shown = [each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible]
    return shown or book.sheet_names


@contextmanager
def _reading_workbook(path: Path) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # A panic in calamine is no Exception.
        raise damaged(path, "a workbook", error) from None


def _text(cell: object) -> str:
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
        cell = moment - _DAY_ZERO if _DAY_ZERO.date() <= moment.date() <= _LAST_CLOCK_DAY else cell
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return trimmed(as_text(cell))
