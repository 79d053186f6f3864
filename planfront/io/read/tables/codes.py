"""Mend the codes that spreadsheets and exports have mangled."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import accumulate, pairwise

from planfront.engine.model.faults import Answer, Fault, counted
from planfront.engine.model.fields import Field
from planfront.io.read.tables.raw import RawTable

_AS_FLOAT = re.compile(r"\d+[.,]0")
_WITH_DECIMALS = re.compile(r"\d+[.,]\d+")
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d\d")


def mend_codes(
    declared: Sequence[Field],
    cells: dict[str, list[str]],
    raw: RawTable,
    headers: Mapping[str, str],
    confirmed: Collection[str],
) -> list[Fault]:
    """Change `cells` in place, and return a warning for each kind of change.

    Codes that have lost digits cannot be mended, and are asked about unless `confirmed`.
    """
    notes: list[Fault] = []
    for column in declared:
        name = column.name
        if column.kind in ("text", "list") and name in cells and name != "name":
            mends = list(_without_point_zero(cells, name))
            if name not in confirmed:
                notes += _lost_digits(cells[name], raw, name, headers[name])
            if column.fills_down:
                mends += _filled_down(
                    cells, name, [each.name for each in declared if each.kind == "date"]
                )
            notes += (
                Fault(cause, remedy, raw.file, raw.rows[index], headers[name], level="warning")
                for index, cause, remedy in mends
            )
    return notes


def _without_point_zero(cells: dict[str, list[str]], name: str) -> Iterator[tuple[int, str, str]]:
    """Turn codes such as 1048.0 back into 1048, unless the column has other decimals too."""
    decimals = set(filter(_WITH_DECIMALS.fullmatch, set(cells[name])))
    if decimals and all(map(_AS_FLOAT.fullmatch, decimals)):
        index = next(at for at, text in enumerate(cells[name]) if text in decimals)
        example = cells[name][index]
        cells[name] = [text[:-2] if text in decimals else text for text in cells[name]]
        cause = f"Codes such as {example} were read without their ending, as {example[:-2]}."
        yield index, cause, "A spreadsheet may have taken them for numbers."


def _lost_digits(texts: list[str], raw: RawTable, name: str, header: str) -> Iterator[Fault]:
    rounded = (text for text in set(texts) if "E+" in text and _ROUNDED.fullmatch(text))
    if text := min(rounded, default=""):
        cause = f"{text} looks like a long code that a spreadsheet has rounded."
        remedy = "Or else export it again, with this column as text."
        fault = Fault(cause, remedy, raw.file, raw.rows[texts.index(text)], header)
        yield fault.asking(Answer("The codes are right", {"columns": {name: header}}))


def _filled_down(
    cells: dict[str, list[str]], name: str, companions: list[str]
) -> Iterator[tuple[int, str, str]]:
    """Fill blank cells with the code above them, unless the export repeats its codes elsewhere."""
    texts = cells[name]
    if "" not in texts or not texts[0]:
        return
    if any(text and text == before for before, text in pairwise(texts)):
        return
    starts = list(accumulate((row if text else 0 for row, text in enumerate(texts)), max))
    for each in {name, *companions} & cells.keys():
        cells[each] = [own or cells[each][at] for own, at in zip(cells[each], starts, strict=True)]
    cause = f"It is blank in {counted(texts.count(''), 'row')}, and was taken from the row above."
    yield texts.index(""), cause, "If that is wrong, fill it in."
