"""What a sheet shows besides its values: merged cells, number formats and hidden rows."""

import io
import re
import zipfile
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import partial
from typing import Any
from xml.etree.ElementTree import iterparse

from planfront.engine.model.faults import Answer, Fault, counted, listing
from planfront.engine.model.fields import as_text
from planfront.io.read.limits import require_plain_xml
from planfront.io.read.tables.raw import RawTable

Rows = list[list[str]]
Merged = tuple[tuple[int, int], tuple[int, int]]
"""The row and column of the first and of the last cell, counted from 0."""

_NO_VALUE = re.compile(rb't="e"|</f>(<v\s*/>|<v></v>)?</c>')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row [^>]*hidden="(?:1|true)"')
# Formats 9 and 10 are Excel's own percentages.
_TELLING_FORMAT = re.compile(
    rb'<(?:\w+:)?xf [^>]*numFmtId="(?:9|10)"|formatCode="(?:0{2,}|[^"]*%)"'
)
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def show_as_formatted(data: bytes, layer: str, rows: Rows) -> list[int]:
    """Rewrite the cells of an xlsx file whose value alone misleads, and list its hidden rows.

    Those are errors, formulas that were never worked out, percentages, and codes that are shown
    with leading zeros. This reads the sheet a second time, and so only if it has any.
    """
    parts = _parts(data, ("xl/worksheets/", "xl/styles.xml"))
    is_telling = _TELLING_FORMAT.search(parts.pop("xl/styles.xml", b""))
    has_gaps = any(map(_NO_VALUE.search, parts.values()))
    if not (is_telling or has_gaps or any(map(_HIDDEN_ROW.search, parts.values()))):
        return []
    from openpyxl import load_workbook

    values = load_workbook(io.BytesIO(data), data_only=True)[layer]
    formulas = load_workbook(io.BytesIO(data))[layer] if has_gaps else values
    for cell in (cell for row in values.iter_rows() for cell in row):
        if (text := _shown(cell, formulas[cell.coordinate] if has_gaps else cell)) is not None:
            rows += [[] for _ in range(cell.row - len(rows))]
            rows[cell.row - 1] += [""] * (cell.column - len(rows[cell.row - 1]))
            rows[cell.row - 1][cell.column - 1] = text
    return [number for number, row in values.row_dimensions.items() if row.hidden]


def _shown(cell: Any, formula: Any) -> str | None:
    if cell.data_type == "e" or (
        formula.data_type == "f" and cell.value is None and cell.data_type == "n"
    ):
        return str(cell.value or formula.value)
    if cell.data_type != "n" or cell.value is None:
        return None
    if cell.number_format.endswith("%") and not cell.number_format.endswith("\\%"):
        return f"{as_text(round(100.0 * cell.value, 10))}%"
    if re.fullmatch("0{2,}", cell.number_format) and float(cell.value).is_integer():
        return as_text(cell.value).zfill(len(cell.number_format))
    return None


def merged_in_ods(data: bytes, layer: str, file: str) -> list[Merged]:
    """Find the merged cells of an ods file, which calamine gives only for Excel's formats."""
    content = _parts(data, ("content.xml",)).get("content.xml", b"")
    if b"-spanned" not in content:
        return []
    require_plain_xml(io.BytesIO(content), file)
    merged = list[Merged]()
    sheet = ""
    row = 0
    column = 0
    for event, element in iterparse(io.BytesIO(content), ("start", "end")):
        tag = element.tag.removeprefix(_ODS)
        size = partial(_ods_count, element)
        if (event, tag) == ("start", "table"):
            sheet = element.get(f"{_ODS}name", "")
            row = 0
        elif (event, tag) == ("end", "table-row"):
            row = row + size("number-rows-repeated")
            column = 0
            element.clear()
        elif event == "start" and tag in ("table-cell", "covered-table-cell"):
            down = size("number-rows-spanned")
            across = size("number-columns-spanned")
            if sheet == layer and down * across > 1:
                merged.append(((row, column), (row + down - 1, column + across - 1)))
            column += size("number-columns-repeated")
    return merged


def _ods_count(element: Any, name: str) -> int:
    return int(element.get(_ODS + name, 1))


def fill_merged(rows: Rows, merged: Iterable[Merged]) -> set[int]:
    """Repeat a merged cell in each of its rows, and return the rows that are only a banner."""
    banners = set()
    for (top, left), (bottom, right) in merged:
        text = "".join(rows[top][left : left + 1]) if top < len(rows) else ""
        if not text:
            continue
        if right > left and sum(map(bool, rows[top])) == 1:
            banners.add(top + 1)
            continue
        for row in rows[top + 1 : bottom + 1]:
            # A row with nothing of its own is only there to make the one above taller.
            if any(row) and left < len(row):
                row[left] = text
    return banners


def with_layout_notes(
    raw: RawTable, banners: Collection[int], hidden: Collection[int], hidden_rows: str | None
) -> RawTable:
    """Leave out the headings between rows, and ask about the rows that a filter hides."""
    notes = list(raw.notes)
    if headings := [index for index, number in enumerate(raw.rows) if number in banners]:
        cause = f"Left out as headings: row {listing(str(raw.rows[at]) for at in headings)}."
        notes.append(Fault(cause, "", raw.file, level="warning"))
        raw = raw.without_rows(headings)
    unseen = [index for index, number in enumerate(raw.rows) if number in hidden]
    if unseen and hidden_rows is None:
        cause = f"The sheet hides {counted(len(unseen), 'row')}, as a filter does. Do they count?"
        notes.append(
            Fault(cause, "", raw.file, raw.rows[unseen[0]]).asking(
                Answer("Read them", {"hidden_rows": "read"}),
                Answer("Leave them out", {"hidden_rows": "skip"}),
            )
        )
    if unseen and hidden_rows == "skip":
        raw = raw.without_rows(unseen)
    return replace(raw, notes=notes)


def _parts(data: bytes, beginnings: tuple[str, ...]) -> dict[str, bytes]:
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {
            name: archive.read(name) for name in archive.namelist() if name.startswith(beginnings)
        }
