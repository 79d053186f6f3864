"""Rewrite a table's numbers plainly, and in the units that their columns store."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from planfront.engine.model.faults import Answer, Fault, InputError, suggest
from planfront.engine.model.fields import NUMBER_KINDS, Field, as_text
from planfront.engine.model.values import units
from planfront.engine.model.values.numbers import (
    decimal_mark,
    is_ambiguous,
    is_padded_thousand,
    plain_number,
    readings,
)
from planfront.engine.time.visit_days import COUNTED_PER
from planfront.io.read.source import Source
from planfront.io.read.tables.headers import clock_format, header_key, split_unit
from planfront.io.read.tables.raw import RawTable

_BARE = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)")
_EXPONENT = re.compile(r"[+-]?[\d.]+[eE][+-]?\d{1,2}")
_TWO_PARTS = re.compile(r"(\d+):(\d\d)")


class _Doubt(NamedTuple):
    text: str
    """A cell that shows it."""
    cause: str
    remedy: str
    answers: list[Answer]


def rewrite_numbers(
    declared: Sequence[Field],
    cells: dict[str, list[str]],
    raw: RawTable,
    source: Source,
    headers: Mapping[str, str],
) -> list[Fault]:
    """Change `cells` in place, and return the questions about marks and units.

    The decimal mark is the one chosen, else the one that the column shows, else the file's.
    """
    _require_known_units(declared, source, raw.file)
    numeric = [each for each in declared if each.kind in NUMBER_KINDS and each.name in cells]
    texts_of = {column.name: set(cells[column.name]) for column in numeric}
    marks = {column.name: _mark_shown(column, texts_of[column.name], raw) for column in numeric}
    # Coordinates are often pasted with points into a list whose other numbers have commas.
    of_file = {
        marks[column.name]
        for column in numeric
        if not (raw.decimal_comma_likely and column.stored_unit in units.HEMISPHERES)
    } - {None}
    questions = []
    for column in numeric:
        name = column.name
        header = headers[column.name]
        texts = texts_of[column.name]
        mark = source.decimal or marks[name] or (next(iter(of_file)) if len(of_file) == 1 else None)
        doubts = list[_Doubt]()
        if unclear := _unclear_marks(column, texts, raw, source.decimal or marks[name], mark):
            doubts.append(_mark_doubt(min(unclear)))
        plain = {
            text: text if _came_as_number(text, raw) else plain_number(text, mark or ".")
            for text in texts
        }
        if column.stored_unit:
            unit = source.units.get(name) or split_unit(header, column.stored_unit)[1]
            unit = unit or _unit_shown(column, plain.values())
            durations = clock_format(header) or source.durations or ""
            doubts += _unit_doubts(column, header, unit, plain)
            if not (durations or raw.typed):
                doubts += _stopwatch_doubts(column, unit, plain)
            plain = {text: converted(column, each, unit, durations) for text, each in plain.items()}
        for text, cause, remedy, answers in doubts:
            row = raw.rows[cells[name].index(text)]
            questions.append(Fault(cause, remedy, raw.file, row, header).asking(*answers))
        cells[name] = list(map(plain.__getitem__, cells[name]))
    return questions


def converted(column: Field, text: str, unit: str, durations: str) -> str:
    """Convert a cell to the column's own unit. One that names no unit is in the header's `unit`.

    An amount has no unit of its own, so it keeps the one that it came with.
    """
    number = f"{float(text):.12f}" if _EXPONENT.fullmatch(text) else text
    if column.kind == "amount":
        return f"{number} {unit}" if unit and _BARE.fullmatch(number) else text
    if unit and units.factor(unit, column.stored_unit) != 1 and _BARE.fullmatch(number):
        text = f"{number} {unit}"
    if (parts := _TWO_PARTS.fullmatch(text)) and durations.startswith("m"):
        text = f"{parts[1]} min {parts[2]} s"
    return text if _BARE.fullmatch(text) else column.in_stored_unit(text)


def _came_as_number(text: str, raw: RawTable) -> bool:
    return raw.typed and text not in raw.typed_as_text and _BARE.fullmatch(text) is not None


def _mark_shown(column: Field, texts: set[str], raw: RawTable) -> str | None:
    written = [text for text in texts if not _came_as_number(text, raw)]
    if mark := decimal_mark(written):
        return mark
    is_degrees = column.stored_unit in units.HEMISPHERES
    if column.kind != "integer" and not is_degrees:
        return None
    for text in filter(is_ambiguous, written):
        own, other = (".", ",") if "." in text else (",", ".")
        # No position has thousands of degrees, and no count has a fraction.
        if is_degrees or (not text.endswith("000") and not column.stored_unit):
            return own if is_degrees else other
    return None


def _unclear_marks(
    column: Field, texts: set[str], raw: RawTable, own_mark: str | None, mark: str | None
) -> list[str]:
    """List the numbers whose point or comma could as well mark thousands."""
    if own_mark is not None:
        return []
    unclear = [text for text in texts if not _came_as_number(text, raw) and is_ambiguous(text)]
    if mark is None and (raw.typed or raw.decimal_comma_likely):
        return unclear
    # Between commas, a point is a decimal point. But no program writes 1.200 beside 900.
    has_hundreds = unclear and any(text.isdecimal() and len(text) == 3 for text in texts)
    return [
        text
        for text in unclear
        if ("," in text and mark is None)
        or (mark != "," and has_hundreds and is_padded_thousand(text))
    ]


def _mark_doubt(text: str) -> _Doubt:
    answers = [Answer(number, {"decimal": mark}) for mark, number in _shortened(readings(text))]
    cause = f"Is '{text}' {answers[0].label} or {answers[1].label}?"
    return _Doubt(text, cause, "", answers)


def _shortened(found: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    for mark, number in found.items():
        yield mark, as_text(float(number)) if _BARE.fullmatch(number) else number


def _unit_shown(column: Field, texts: Iterable[str]) -> str:
    """Find the only unit in which all of a column's bare numbers are real values of it."""
    numbers = [float(text) for text in texts if _BARE.fullmatch(text) and float(text)]
    if column.usual is None or not numbers:
        return ""
    least, most = column.usual
    sizes = {unit: units.factor(unit, column.unit) or 0 for unit in units.choices(column.unit)}
    fitting = [
        unit
        for unit, size in sizes.items()
        if least <= size * min(numbers) and size * max(numbers) <= most
    ]
    return fitting[0] if len(fitting) == 1 else ""


def _unit_doubts(
    column: Field, header: str, unit: str, plain: Mapping[str, str]
) -> Iterator[_Doubt]:
    offered = units.choices(column.unit)
    is_declared = header_key(header) in map(header_key, (column.name, *column.aliases))
    is_duration = units.dimension_of(column.unit) is units.DURATION
    # "Speed" needs no unit to be understood, but "Duration" does.
    if unit or not offered or (is_declared and not is_duration and column.usual is None):
        return
    bare = (text for text, number in plain.items() if _BARE.fullmatch(number) and float(number))
    if text := min(bare, default=""):
        answers = [Answer(f"{text} {each}", {"units": {column.name: each}}) for each in offered]
        cause = f"The header names no unit. Which is {text} in?"
        yield _Doubt(text, cause, "Or add the unit to the header, in brackets.", answers)


def _stopwatch_doubts(column: Field, unit: str, plain: Mapping[str, str]) -> Iterator[_Doubt]:
    is_in_hours = column.typed_in == "h" or units.factor(unit, "h") == 1
    if units.dimension_of(column.stored_unit) is not units.DURATION or is_in_hours:
        return
    stopwatch = (text for text in plain if _TWO_PARTS.fullmatch(text) and text.strip("0:"))
    if text := min(stopwatch, default=""):
        first, second = map(int, text.split(":"))
        answers = [
            Answer(f"{first} h {second} min", {"durations": "h:mm"}),
            Answer(f"{first} min {second} s", {"durations": "mm:ss"}),
        ]
        yield _Doubt(
            text, f"How long is {text}?", "Or add (h:mm) or (mm:ss) to the header.", answers
        )


def _require_known_units(declared: Sequence[Field], source: Source, file: str) -> None:
    stored = {each.name: each.stored_unit for each in declared}
    dimensions = {
        name: found for name, unit in stored.items() if (found := units.dimension_of(unit))
    }
    faults = []
    frequencies = {each.name for each in declared if each.kind == "frequency"}
    for name, unit in source.units.items():
        if name in frequencies and unit in COUNTED_PER:
            continue
        if name not in dimensions:
            cause = f"This table has no column '{name}' that takes a unit."
            faults.append(Fault(cause, suggest(name, dimensions), file))
        elif units.factor(unit, stored[name]) is None:
            cause = f"'{unit}' is not a unit for {name}, which is a {dimensions[name].name}."
            faults.append(Fault(cause, suggest(unit, dimensions[name].sizes), file))
    if faults:
        raise InputError(*faults)
