"""A file's rows under its own headers, before any column is given a meaning."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

from planfront.engine.model.faults import Fault, refuse
from planfront.io.tables.matching import header_key

_ROWS_TO_FIND_HEADER = 30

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


def from_grid(file: str, grid: Grid, known: Collection[str], **details: Any) -> RawTable:
    grid = [(number, cells) for number, cells in grid if any(cells)]
    if not grid:
        raise refuse("There are no rows.", "Choose a file or sheet with data in it.", file)
    top = find_header(grid, known)
    header, body = grid[top][1], grid[top + 1 :]
    notes = details.pop("notes", [])
    for number, cells in grid[:top]:
        if sum(map(bool, cells)) >= max(3, sum(map(bool, header))):
            cause = "This row stands above the header, and is left out."
            notes.append(Fault(cause, "Move it down if it is data.", file, number, level="warning"))
    for number, cells in body:
        if any(cells[len(header) :]):
            cause = f"The row has {len(cells)} cells, and the header only {len(header)}."
            remedy = "Put quotes round a value that holds the separator."
            notes.append(Fault(cause, remedy, file, number))
    columns: dict[str, list[str]] = {}
    for position, name in enumerate(header):
        values = [cells[position] if position < len(cells) else "" for _, cells in body]
        if name or any(values):
            columns[unused_name(name or f"column {position + 1}", columns)] = values
    return RawTable(file, columns, [number for number, _ in body], notes=notes, **details)


def unused_name(name: str, taken: Collection[str]) -> str:
    candidate, number = name, 1
    while candidate in taken:
        number += 1
        candidate = f"{name} ({number})"
    return candidate
