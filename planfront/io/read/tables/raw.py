"""A file's rows under its own headers, before any column is given a meaning."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice, repeat
from typing import Any

from planfront.engine.model.faults import Fault, refuse
from planfront.engine.model.values.numbers import readings
from planfront.io.read.limits import require_table_size
from planfront.io.read.tables.header_rows import IsKnown, find_header

_ROWS_TO_FIND_HEADER = 30
# So few that they are gone before the garbage collector takes an interest.
_ROWS_AT_A_TIME = 200


def trimmed(text: str) -> str:
    """A space that does not break looks like any other, so ids must match with either."""
    return text.replace("\xa0", " ").strip()


@dataclass(frozen=True)
class RawTable:
    file: str
    columns: dict[str, list[str]]
    rows: list[int]
    decimal_comma_likely: bool = False
    typed: bool = False
    """Numbers came as numbers, so a point in one is a decimal point."""
    typed_as_text: frozenset[str] = frozenset()
    """The cells such as 1.200 that came as text all the same."""
    encoding: str = ""
    geometry: Any = None
    """An array of shapely geometries."""
    crs: str | None = None
    converted_to: str | None = None
    """Set by a reader that has dealt with the coordinate system itself."""
    layer: str = ""
    layers: tuple[str, ...] = ()
    notes: list[Fault] = field(default_factory=list)
    header_rows: Sequence[list[str]] = ()
    """The one or two rows of the header as the file has them, with a cell for each column."""
    feature_ids: list[str] | None = None
    """The ids that the features of a layer have besides their fields."""
    spent: tuple[str, ...] = ()
    """The headers of columns that are not to be called unused, as when others were made of them."""

    def without_rows(self, indices: Collection[int]) -> "RawTable":
        gone = set(indices)
        kept = [index for index in range(len(self.rows)) if index not in gone]
        return replace(
            self,
            columns={name: [texts[at] for at in kept] for name, texts in self.columns.items()},
            rows=[self.rows[at] for at in kept],
            geometry=None if self.geometry is None else self.geometry[kept],
        )


def from_rows(
    file: str,
    rows: Iterable[Sequence[str]],
    known: IsKnown,
    clean: Callable[[str], str] = str,
    **details: Any,
) -> RawTable:
    """Build a table a few rows at a time, so that it needs no more memory than its columns."""
    rows = iter(rows)
    texts = _Texts(clean)
    top = list[tuple[int, list[str]]]()
    taken = 0
    while len(top) < _ROWS_TO_FIND_HEADER and (row := next(rows, None)) is not None:
        cells = [texts[cell] for cell in row]
        taken += 1
        top += [(taken, cells)] * any(cells)
    if not top:
        raise refuse("There are no rows.", "Choose a file or sheet with data in it.", file)
    require_table_size(file, 0, max(len(cells) for _, cells in top))
    first, at, header = find_header([cells for _, cells in top], known)
    notes = details.pop("notes", [])
    for number, cells in top[:first]:
        if sum(map(bool, cells)) >= max(3, sum(map(bool, header))):
            cause = "This row stands above the header, and is left out."
            note = Fault(cause, "Move it down if it is data.", file, number, level="warning")
            if any(_is_alike(cells, below) for _, below in top[at + 1 : at + 2]):
                cause = "This row stands above the header, and looks like those below it."
                note = Fault(
                    cause, "Move it down if it is data, and otherwise delete it.", file, number
                )
            notes.append(note)
    values = [list[str]() for _ in header]
    numbers = list[int]()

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
    used = [position for position, name in enumerate(header) if name or any(values[position])]
    for position in used:
        columns[unused_name(header[position] or f"column {position + 1}", columns)] = values[
            position
        ]
    header_rows = [
        ["".join(cells[position : position + 1]) for position in used]
        for _, cells in top[first : at + 1]
    ]
    return RawTable(file, columns, numbers, notes=notes, header_rows=header_rows, **details)


def _is_alike(one: list[str], other: list[str]) -> bool:
    """Whether two rows have numbers in the same columns, and some at all."""
    numbers = [
        [at for at, cell in enumerate(row) if cell and readings(cell)] for row in (one, other)
    ]
    return bool(numbers[0]) and numbers[0] == numbers[1]


class _Texts(dict[str, str]):
    """Each distinct cell is cleaned once, and stored once."""

    def __init__(self, clean: Callable[[str], str]) -> None:
        self._clean = clean

    def __missing__(self, cell: str) -> str:
        text = self[cell] = self._clean(cell)
        return text


def unused_name(name: str, taken: Collection[str]) -> str:
    candidate = name
    number = 1
    while candidate in taken:
        number += 1
        candidate = f"{name} ({number})"
    return candidate
