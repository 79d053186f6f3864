"""CSV and other separated text, as spreadsheets round the world save it."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from planfront.engine.model.faults import Fault, InputError
from planfront.io.export.formats import unguarded
from planfront.io.files import damaged, read_bytes
from planfront.io.read.source import Source, gtfs_stops_in
from planfront.io.read.tables.header_rows import IsKnown, header_score
from planfront.io.read.tables.raw import RawTable, from_rows, trimmed
from planfront.io.read.text import decode

_SEPARATORS = ",;\t|"
_NO_SEPARATOR = "\x1f"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_INVISIBLE = "\ufeff\u200b\u200e\u200f\x1a"


def read_delimited(source: Source, known: IsKnown) -> RawTable:
    file = source.path.name
    text, encoding = decode(_bytes(source), file, source.encoding)
    notes = []
    if not (source.encoding or text.isascii() or encoding.casefold().startswith("utf")):
        cause = f"The file is not Unicode, and was read as {encoding}."
        remedy = "If letters look wrong, choose its encoding, or save it as UTF-8."
        notes.append(Fault(cause, remedy, file, level="warning", topic="encoding"))
    if declared := _SEPARATOR_LINE.match(text):
        separator = declared[1]
        text = text[declared.end() :]
    else:
        separator = max(_NO_SEPARATOR + _SEPARATORS, key=lambda each: _fit(text, each, known))

    def rows() -> Iterator[list[str]]:
        # StringIO would take four bytes for each letter.
        lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="")
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        number = 0
        width = 0
        last_line = 0
        try:
            for number, cells in enumerate(reader, start=1):
                width, last_line, has_breaks = (
                    width or len(cells),
                    reader.line_num,
                    reader.line_num > last_line + 1,
                )
                # A stray quote swallows the rows after it.
                if has_breaks and any(
                    "\n" in cell and cell.count(separator) >= width > 1 for cell in cells
                ):
                    raise _unclosed_quote(file, number)
                yield cells
        except csv.Error:
            raise _unclosed_quote(file, number + 1) from None

    return from_rows(
        file,
        rows(),
        known,
        _plain,
        decimal_comma_likely=separator in ";\t",
        notes=notes,
        encoding=encoding,
    )


def _bytes(source: Source) -> bytes:
    if read_bytes(source.path, 4) != b"PK\x03\x04":
        return read_bytes(source.path)
    try:
        with zipfile.ZipFile(source.path) as feed:
            return feed.read(gtfs_stops_in(source.path) or "")
    except Exception as error:
        raise damaged(source.path, "a GTFS feed", error) from None


def _fit(text: str, separator: str, known: IsKnown) -> tuple[int, int]:
    """Score a separator by the headers that it reveals, and then by the rows of equal width."""
    reader = csv.reader(io.StringIO(text[:100_000], newline=""), delimiter=separator)
    rows = list(islice(reader, 50))
    widths = Counter(len(cells) for cells in rows if len(cells) > 1)
    headers = max((header_score(cells, known)[0] for cells in rows), default=0)
    agreeing = max(widths.values(), default=0)
    # In a table of one column, a few values may hold what looks like a separator.
    return headers, agreeing if 2 * agreeing > sum(map(any, rows)) else 0


def _plain(cell: str) -> str:
    return unguarded(trimmed(cell).strip(_INVISIBLE))


def _unclosed_quote(file: str, row: int) -> InputError:
    cause = "A quotation mark opens here and is never closed."
    return InputError(Fault(cause, "Remove it, or close it.", file, row))
