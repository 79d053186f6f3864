"""A file's rows under its own headers, before any column is given a meaning."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, repeat
from typing import Any

from planfront.engine.model.faults import Fault, refuse
from planfront.io.limits import require_table_size
from planfront.io.tables.matching import header_key

_ROWS_TO_FIND_HEADER = 30
# So few that they are gone before the garbage collector takes an interest.
_ROWS_AT_A_TIME = 200

Grid = Sequence[tuple[int, Sequence[str]]]
"""Rows of cells, each with its number in the file."""


@dataclass(frozen=True)
class RawTable:
    file: str
    columns: dict[str, list[str]]
    rows: list[int]
    decimal_comma_likely: bool = False
    typed: bool = False
    """Numbers came as numbers, so a point in one is a decimal point."""
    geometry: Any = None
    """An array of shapely geometries."""
    crs: str | None = None
    converted_to: str | None = None
    """Set by a reader that has dealt with the coordinate system itself."""
    layer: str = ""
    layers: tuple[str, ...] = ()
    notes: list[Fault] = field(default_factory=list)


def header_score(cells: Sequence[str], known: Collection[str]) -> tuple[int, int]:
    """Headers that we know, and then cells that are not numbers."""
    words = [cell for cell in cells if any(letter.isalpha() for letter in cell)]
    return len({header_key(cell) for cell in words} & set(known)), len(words)


def find_header(grid: Grid, known: Collection[str]) -> int:
    """The position of the header among the first rows, passing over any titles."""
    top = [cells for _, cells in grid[:_ROWS_TO_FIND_HEADER]]
    widths = [sum(map(bool, cells)) for cells in top]
    wide = [row for row, width in enumerate(widths) if 2 * width > max(widths)]
    best = max(range(len(top)), key=lambda row: header_score(top[row], known))
    return best if header_score(top[best], known)[0] > (best not in wide) else wide[0]


def from_rows(
    file: str,
    rows: Iterable[Sequence[str]],
    known: Collection[str],
    clean: Callable[[str], str] = str,
    **details: Any,
) -> RawTable:
    """The rows are taken a few at a time, so millions need no more memory than their columns."""
    rows, texts, top, taken = iter(rows), _Texts(clean), list[tuple[int, list[str]]](), 0
    while len(top) < _ROWS_TO_FIND_HEADER and (row := next(rows, None)) is not None:
        cells, taken = [texts[cell] for cell in row], taken + 1
        top += [(taken, cells)] * any(cells)
    if not top:
        raise refuse("There are no rows.", "Choose a file or sheet with data in it.", file)
    at = find_header(top, known)
    header, notes = top[at][1], details.pop("notes", [])
    for number, cells in top[:at]:
        if sum(map(bool, cells)) >= max(3, sum(map(bool, header))):
            cause = "This row stands above the header, and is left out."
            notes.append(Fault(cause, "Move it down if it is data.", file, number, level="warning"))
    require_table_size(file, 0, len(header))
    values, numbers = [list[str]() for _ in header], list[int]()

    def add(number: int, cells: list[str]) -> None:
        if any(cells[len(header) :]):
            cause = f"The row has {len(cells)} cells, and the header only {len(header)}."
            notes.append(
                Fault(cause, "Put quotes round a value that holds the separator.", file, number)
            )
        if any(cells):
            numbers.append(number)
            for column, cell in zip(values, chain(cells, repeat("")), strict=False):
                column.append(cell)

    for number, cells in top[at + 1 :]:
        add(number, cells)
    while chunk := list(islice(rows, _ROWS_AT_A_TIME)):
        parts = [list(map(texts.__getitem__, part)) for part in zip(*chunk, strict=False)]
        if set(map(len, chunk)) == {len(header)} and any(map(all, parts)):
            numbers += range(taken + 1, taken + 1 + len(chunk))
            for column, part in zip(values, parts, strict=True):
                column += part
        else:
            for number, row in enumerate(chunk, start=taken + 1):
                add(number, [texts[cell] for cell in row])
        taken += len(chunk)
        require_table_size(file, taken, len(header))
    columns: dict[str, list[str]] = {}
    for position, (name, column) in enumerate(zip(header, values, strict=True)):
        if name or any(column):
            columns[unused_name(name or f"column {position + 1}", columns)] = column
    return RawTable(file, columns, numbers, notes=notes, **details)


class _Texts(dict[str, str]):
    """Each distinct cell is cleaned once, and stored once."""

    def __init__(self, clean: Callable[[str], str]) -> None:
        self._clean = clean

    def __missing__(self, cell: str) -> str:
        text = self[cell] = self._clean(cell)
        return text


def unused_name(name: str, taken: Collection[str]) -> str:
    candidate, number = name, 1
    while candidate in taken:
        number += 1
        candidate = f"{name} ({number})"
    return candidate
