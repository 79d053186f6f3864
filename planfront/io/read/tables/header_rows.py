"""Find a table's header among the first rows of a file, beneath any titles."""

import re
from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from planfront.engine.model.values import units

IsKnown = Callable[[str], bool]
"""Tells whether a cell looks like a header of the table that is being read."""

_LIKE_DATA = re.compile(r"[\W]*\d[\d\W]*")
_USUAL_UNITS = ("s", "m", "km/h", "t", "kW", "kN", "‰", "m/s²")


class Header(NamedTuple):
    first: int
    last: int
    """With `first`: its positions among the rows. They differ for a header of two rows."""
    names: list[str]


def header_score(cells: Sequence[str], is_known: IsKnown) -> tuple[int, int]:
    """Score a row as a header: by the distinct headers that we know, then by cells with letters."""
    words = [cell for cell in cells if any(letter.isalpha() for letter in cell)]
    return sum(map(is_known, set(words))), len(words)


def find_header(rows: Sequence[Sequence[str]], is_known: IsKnown) -> Header:
    widths = [sum(map(bool, cells)) for cells in rows]
    wide = [row for row, width in enumerate(widths) if 2 * width > max(widths)]
    scores = [header_score(cells, is_known) for cells in rows]
    at = max(range(len(rows)), key=scores.__getitem__)
    at = at if scores[at][0] > (at not in wide) else wide[0]
    for first in (at, at - 1):
        if 0 <= first < len(rows) - 1 and _belong_together(rows[first], rows[first + 1]):
            names = _joined(rows[first], rows[first + 1], is_known)
            if header_score(names, is_known)[0] >= scores[at][0] and (
                first < at or _adds_to(rows[at], rows[at + 1], is_known)
            ):
                return Header(first, first + 1, names)
    return Header(at, at, list(rows[at]))


def _belong_together(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Whether the lower row can go on with the header: as its units, or as parts of its groups."""
    if any(_LIKE_DATA.fullmatch(cell) for cell in lower):
        return False
    if all(_is_unit(cell) for cell in lower if cell):
        return True
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    # A title stands over the first column alone, and that column has a header of its own.
    stands_alone = any(above and below in ("", above) for above, below in pairs)
    named = [cell for cell in lower if cell]
    return stands_alone or (len(set(named)) < len(named) and sum(map(bool, upper)) > 1)


def _adds_to(upper: Sequence[str], lower: Sequence[str], is_known: IsKnown) -> bool:
    """Whether the row beneath the header is more of it, rather than the first row of data."""
    own = [
        below
        for above, below in zip_longest(upper, lower, fillvalue="")
        if below not in ("", above)
    ]
    has_group = any(below and not above for above, below in zip_longest(upper, lower, fillvalue=""))
    are_units = all(map(_is_unit, own)) and lower[0] in ("", "-", upper[0])
    return bool(own) and (are_units or (has_group and any(map(is_known, own))))


def _joined(upper: Sequence[str], lower: Sequence[str], is_known: IsKnown) -> list[str]:
    names = []
    group = ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group = above or group
        if below in ("", "-", above):
            names.append(above)
            group = ""
        elif _is_unit(below) and above:
            names.append(f"{above} ({below.strip('()[]')})")
        elif is_known(below) and lower.count(below) == 1 and not is_known(f"{group} {below}"):
            names.append(below)
        else:
            names.append(f"{group} {below}".strip())
    return names


def _is_unit(cell: str) -> bool:
    is_bracketed = cell[0] + cell[-1] in ("()", "[]")
    is_sign = cell.casefold() in ("°", "-", "€", "$", "£", "pcs", "pieces", "units", "kg")
    return is_bracketed or is_sign or any(units.factor(cell, each) for each in _USUAL_UNITS)
