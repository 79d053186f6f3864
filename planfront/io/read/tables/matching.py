"""Tell which of a file's columns is which, by their headers and by what they hold."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from typing import NamedTuple

from planfront.engine.model.faults import Answer, Fault, InputError, listing, suggest
from planfront.engine.model.fields import NO, YES, Field
from planfront.engine.model.values import units
from planfront.engine.model.values.numbers import readings
from planfront.io.read.source import ROW_NUMBER
from planfront.io.read.tables.headers import HeaderReader, Likeness, header_key, names_degrees

Columns = Mapping[str, Sequence[str]]
"""A file's cells, by its own headers."""

_SAMPLE_ROWS = 500
_MOST_LINES_OF_ONE_ORDER = 9990


class Matching(NamedTuple):
    headers: dict[str, str]
    """The file's header for each declared column that has one."""
    doubts: list[Fault]


class _Candidate(NamedTuple):
    """Candidates sort with the best first."""

    likeness: float
    column: int
    rank: int
    position: int
    header: str
    doubt: str


def match_columns(
    columns: Sequence[Field], cells: Columns, chosen: Mapping[str, str], file: str
) -> Matching:
    """Give each column the likeliest header that is still free, unless one is `chosen` for it."""
    chosen = {{"lon": "x", "lat": "y"}.get(name, name): header for name, header in chosen.items()}
    headers = _chosen_headers(columns, list(cells), chosen, file)
    candidates = sorted(_candidates(columns, cells, chosen))
    winners = {}
    for each in candidates:
        name = columns[each.column].name
        if name not in headers and each.header not in headers.values():
            headers[name] = each.header
            winners[each.column] = each
    doubts = []
    for number, winner in sorted(winners.items()):
        rivals = [
            each.header
            for each in candidates
            if each.column == number
            and each.header not in headers.values()
            and cells[each.header] != cells[winner.header]
            and _is_rival(winner, each, columns[number])
        ]
        if rivals or winner.doubt:
            doubts.append(_doubt(columns[number], winner, rivals, file))
    return Matching(headers, doubts)


def _doubt(column: Field, winner: _Candidate, rivals: list[str], file: str) -> Fault:
    header = winner.header
    label = column.label.lower()
    if column.name == "id":
        # Other ids give the same plan.
        cause = f"'{header}' was read as id, but {listing(map(repr, rivals))} could be that too."
        remedy = "If that is wrong, match the column yourself."
        return Fault(cause, remedy, file, column=header, level="warning")
    answers = [Answer(each, {"columns": {column.name: each}}) for each in (header, *rivals)]
    if rivals:
        return Fault(f"Which column holds the {label}?", "", file, column=header).asking(*answers)
    cause = f"Is this the {label}? {winner.doubt}"
    answers = [replace(answers[0], label="Yes"), Answer("No", {"columns": {column.name: ""}})]
    return Fault(cause, "", file, column=header).asking(*answers)


def fits(column: Field, texts: Sequence[str]) -> bool:
    """Whether at least half of the cells that are filled in are of the column's kind."""
    sample = list(islice(filter(None, texts), _SAMPLE_ROWS))
    match column.kind:
        case "number" | "integer" | "amount":
            fitting = [_is_number(text, column.stored_unit) for text in sample]
        case "time" | "date" | "moment":
            fitting = [any(map(str.isdigit, text)) for text in sample]
        case "flag":
            fitting = [text.casefold() in YES | NO for text in sample]
        case "shape":
            fitting = ["(" in text for text in sample]
        case _:
            return True
    return 2 * sum(text.casefold() in column.choices for text in sample) + 2 * sum(fitting) >= len(
        sample
    )


def _chosen_headers(
    columns: Sequence[Field], headers: list[str], chosen: Mapping[str, str], file: str
) -> dict[str, str]:
    by_key = {header_key(header): header for header in reversed(headers)}
    names = [column.name for column in columns]
    matched = {}
    faults = []
    for name, header in chosen.items():
        if name not in names:
            cause = f"This table has no column '{name}' to match."
            faults.append(Fault(cause, suggest(name, names), file))
        elif header in (*headers, ROW_NUMBER):
            matched[name] = header
        elif header and header_key(header) in by_key:
            matched[name] = by_key[header_key(header)]
        elif header:
            faults.append(Fault(f"There is no column '{header}'.", suggest(header, headers), file))
    if faults:
        raise InputError(*faults)
    return matched


def _candidates(
    columns: Sequence[Field], cells: Columns, chosen: Mapping[str, str]
) -> list[_Candidate]:
    reader = HeaderReader(columns)
    found = []
    for position, (header, texts) in enumerate(cells.items()):
        for number, column in enumerate(columns):
            reading = None if column.name in chosen else reader.read(header, column)
            if reading is None:
                continue
            likeness = reading.likeness
            doubt = ""
            # A column called Line more often holds the name of a line than its shape.
            if likeness > Likeness.NAME or column.kind == "shape":
                sample = list(islice(filter(None, texts), _SAMPLE_ROWS))
                if not _fits(column, likeness, sample, texts):
                    continue
                if likeness is Likeness.DOUBTFUL:
                    doubt = column.doubt
                elif column.required and column.kind == "text" and _numbers_lines(sample):
                    likeness = Likeness.DOUBTFUL
                    doubt = "It seems only to number the lines."
            found.append(_Candidate(likeness, number, reading.rank, position, header, doubt))
    return _with_degrees_first(columns, found)


def _with_degrees_first(columns: Sequence[Field], found: list[_Candidate]) -> list[_Candidate]:
    """Prefer a longitude and a latitude to x and y, since they leave no doubt about the system."""
    degrees = [
        each
        for each in found
        if columns[each.column].name in ("x", "y")
        and each.likeness is Likeness.ALIAS
        and names_degrees(each.header)
    ]
    if len({each.column for each in degrees}) < 2:
        return found
    return [each._replace(likeness=Likeness.SUREST) if each in degrees else each for each in found]


def _is_rival(winner: _Candidate, other: _Candidate, column: Field) -> bool:
    """Whether another header fits a column well enough to be worth a question."""
    if winner.likeness <= Likeness.NAME or column.name == "name":
        return False
    if column.name in ("x", "y"):
        return names_degrees(other.header) == names_degrees(winner.header)
    return other.likeness is not Likeness.LOOSE or winner.likeness is Likeness.LOOSE


def _fits(column: Field, likeness: Likeness, sample: list[str], texts: Sequence[str]) -> bool:
    """Whether the cells bear out what the header suggests."""
    if column.name == "id" and likeness is Likeness.LOOSE:
        return all(texts) and len(set(texts)) == len(texts)
    if likeness is Likeness.DOUBTFUL and any(
        re.search(r"[.,]\d\d?$|[€$£]", each) for each in sample
    ):
        return False
    return fits(column, sample)


def _is_number(text: str, unit: str) -> bool:
    if unit in units.HEMISPHERES and units.degrees(text, "NSEW") is not None:
        return True
    plain = readings(text).values()
    return any(" " not in each for each in plain) or any(
        units.quantity(each, unit) is not None for each in (text, *plain)
    )


def _numbers_lines(sample: list[str]) -> bool:
    """Whether the cells count up and start again, as the line numbers within each order do."""
    if len(sample) < 3 or not all(text.isdecimal() and len(text) <= 6 for text in sample):
        return False
    numbers = list(map(int, sample))
    step = min(numbers)
    if step not in (1, 10) or max(numbers) > _MOST_LINES_OF_ONE_ORDER:
        return False
    restarts = sum(after == step < before for before, after in pairwise(numbers))
    steps = sum(after in (step, before + step) for before, after in pairwise(numbers))
    repeats = any(after == before > step for before, after in pairwise(numbers))
    return restarts > 0 and not repeats and steps >= 0.8 * (len(numbers) - 1)
