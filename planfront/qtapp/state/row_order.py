"""Which rows of a table show, and in what order, once it is sorted and filtered."""

import re
import unicodedata
from collections.abc import Sequence

from planfront.engine.report.sheets import Cell

_DIGITS = re.compile(r"(\d+)")


def sorted_rows(cells: Sequence[Cell], is_descending: bool) -> list[int]:
    """Sort rows so that numbers go by value, "Bus 9" comes before "Bus 10", and blanks last."""
    filled = set(cells) - {None, ""}
    order = sorted(filled, key=_sort_key, reverse=is_descending)
    rank = {cell: place for place, cell in enumerate(order)}
    return sorted(range(len(cells)), key=[rank.get(cell, len(rank)) for cell in cells].__getitem__)


def matching_rows(columns: Sequence[Sequence[str]], text: str) -> set[int]:
    """Find the rows that have every word in some cell, whatever its case and accents."""
    found = []
    for word in _folded(text).split():
        rows = set[int]()
        for column in columns:
            hits = {cell for cell in set(column) if word in _folded(cell)}
            rows.update(row for row, cell in enumerate(column if hits else ()) if cell in hits)
        found.append(rows)
    return set.intersection(*found)


def _folded(text: str) -> str:
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(each for each in letters if not unicodedata.combining(each))


def _sort_key(cell: Cell) -> tuple[int, float, list[str]]:
    try:
        if (number := float(cell or 0)) == number:  # "nan" is a word here.
            return 0, number, []
    except ValueError:
        pass
    parts = _DIGITS.split(_folded(str(cell)))
    return 1, 0, [part.zfill(20) if at % 2 else part for at, part in enumerate(parts)]
