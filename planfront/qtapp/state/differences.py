"""Where two plans differ, from their sheets."""

from collections.abc import Mapping
from itertools import groupby, pairwise

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.engine.report.notation import Notation
from planfront.engine.report.sheets import Cell, Heading, Sheet

Comparison = tuple[str, str, tuple[str, ...]]
"""A sheet, the column that says what a row is about, and the columns that may differ."""

_Piece = tuple[tuple[float, ...], tuple[float, ...]]


def whole_rows(sheet: Sheet) -> Comparison:
    about, *others = (heading.name for heading in sheet.headings)
    return sheet.name, about, tuple(others)


def changed_rows(
    one: Mapping[str, Sheet], other: Mapping[str, Sheet], comparison: Comparison
) -> dict[str, tuple[str, str]]:
    name, about, columns = comparison

    def texts(sheet: Sheet) -> dict[str, str]:
        headings = [each for column in columns for each in sheet.headings if each.name == column]
        return {
            str(row[about]): ", ".join(_text(each, row[each.name]) for each in headings)
            for row in sheet.records()
        }

    first = texts(one[name])
    second = texts(other[name])
    pairs = {key: (first.get(key, "none"), second.get(key, "none")) for key in first | second}
    return {key: pair for key, pair in pairs.items() if key and pair[0] != pair[1]}


def split_lines(own: Sheet, other: Sheet) -> tuple[list[Floats], list[Floats]]:
    """Split lines into the stretches that the other's share, in either direction, and the rest."""
    theirs = {frozenset(piece) for line in other.geometry or () for piece in _pieces(line)}
    parts: dict[bool, list[Floats]] = {True: [], False: []}
    for line in own.geometry or ():
        for is_shared, run in groupby(_pieces(line), lambda piece: frozenset(piece) in theirs):
            pieces = list(run)
            parts[is_shared].append(np.array([pieces[0][0], *(end for _, end in pieces)]))
    return parts[True], parts[False]


def _text(heading: Heading, cell: Cell) -> str:
    return Notation().column(heading, [cell])(cell)


def _pieces(line: Floats) -> list[_Piece]:
    return [
        (one, other) for one, other in pairwise(map(tuple, line.round(7).tolist())) if one != other
    ]
