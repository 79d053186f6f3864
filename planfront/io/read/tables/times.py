"""Rewrite a table's dates and times plainly, and join those that a file keeps in two columns."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from planfront.engine.model.faults import Answer, Fault
from planfront.engine.model.fields import DATED_KINDS, Field
from planfront.engine.model.job import TableSpec
from planfront.engine.model.scenario import Table
from planfront.engine.time.clock import read_clock
from planfront.engine.time.dates import (
    DAY_NUMBER,
    ONLY_A_DATE,
    has_two_readings,
    order_shown,
    plain_dates,
)
from planfront.io.read.source import Source
from planfront.io.read.tables.headers import words_of
from planfront.io.read.tables.matching import match_columns
from planfront.io.read.tables.raw import RawTable

_DATE_WORDS = frozenset(("date", "day", "datum", "tag", "fecha", "data"))
_TIME_WORDS = frozenset(("time", "zeit", "uhrzeit"))
_SAMPLE_ROWS = 50
_WITH_YEAR = re.compile(r".*\d{4}.*|\d\d?\.\d\d?\.\d\d")


def with_dates_joined(spec: TableSpec, raw: RawTable, source: Source) -> RawTable:
    """Put a column of dates in front of the clock times that it belongs to."""
    dated = [column for column in spec.columns if column.kind == "time" and column.is_dated]
    days = [
        header
        for header, texts in (raw.columns.items() if dated else ())
        if not _DATE_WORDS.isdisjoint(words_of(header))
        and header not in source.unused
        and _holds_dates(texts)
    ]
    if not days:
        return raw
    others = {header: texts for header, texts in raw.columns.items() if header not in days}
    chosen = {name: header for name, header in source.columns.items() if header in others}
    matched = match_columns(spec.columns, others, chosen, raw.file).headers
    columns = dict(raw.columns)
    joined = list[str]()
    for column in dated:
        header = matched.get(column.name)
        if header is None or not _holds_clock_times(columns[header]):
            continue
        # An end with no date of its own follows from its start.
        subjects = [_subject(header)] if column.follows else [_subject(header), ()]
        day = next((each for own in subjects for each in days if _subject(each) == own), None)
        if day is not None:
            pairs = zip(plain_dates(raw.columns[day], source.dates), columns[header], strict=True)
            columns[header] = [
                f"{date} {clock}".strip() if clock and clock not in column.choices else clock
                for date, clock in pairs
            ]
            joined.append(day)
    rest = {header: texts for header, texts in columns.items() if header not in joined}
    return replace(raw, columns=rest)


def _subject(header: str) -> tuple[str, ...]:
    """Give what a header is the date or the time of, such as the start."""
    return tuple(word for word in words_of(header) if word not in _DATE_WORDS | _TIME_WORDS)


def _sample(texts: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, texts)))[:_SAMPLE_ROWS]


def _holds_dates(texts: Sequence[str]) -> bool:
    plain = plain_dates(_sample(texts), "dmy")
    other = plain_dates(_sample(texts), "mdy")
    return bool(plain) and (
        all(map(ONLY_A_DATE.fullmatch, plain)) or all(map(ONLY_A_DATE.fullmatch, other))
    )


def _holds_clock_times(texts: Sequence[str]) -> bool:
    return any(read_clock(text) is not None for text in _sample(texts))


def with_plain_dates(spec: TableSpec, table: Table, source: Source) -> Table:
    """Rewrite the dates of all files together, since one file may not show which is the day."""
    columns = [
        column
        for column in spec.columns
        if column.name in table.cells and _may_hold_dates(column, table.cells[column.name])
    ]
    texts = {text for column in columns for text in set(table.cells[column.name])}
    order = source.dates or order_shown(texts)
    cells = dict(table.cells)
    notes = list(table.notes)
    for column in columns:
        own = table.cells[column.name]
        cells[column.name] = plain_dates(own, order)
        notes += _day_number_warning(table, column.name, cells[column.name])
    for column in columns:
        unclear = min(filter(has_two_readings, set(cells[column.name])), default="")
        if unclear and order is None:
            notes.append(_order_question(table, column.name, unclear))
            # Until that is answered, either order shows what else is wrong.
            cells |= {each.name: plain_dates(cells[each.name], "dmy") for each in columns}
            break
    for column in columns:
        if column.kind == "time" and not column.may_be_date:
            cells[column.name] = _with_midnights(cells[column.name])
    return replace(table, cells=cells, notes=tuple(notes))


def _may_hold_dates(column: Field, texts: list[str]) -> bool:
    if column.kind == "visit days":
        # Here 1/8/15 is three periods.
        return any(texts) and all(map(_WITH_YEAR.fullmatch, filter(None, texts)))
    return column.kind in DATED_KINDS


def _day_number_warning(table: Table, name: str, plain: list[str]) -> Iterator[Fault]:
    if count := min(filter(DAY_NUMBER.fullmatch, set(table.cells[name])), default=""):
        row = table.cells[name].index(count)
        cause = f"{count} was read as a spreadsheet's day number, and so as {plain[row]}."
        yield table.fault("", row, name, cause, "If not, write the dates out.", "warning")


def _order_question(table: Table, name: str, text: str) -> Fault:
    day_first, month_first = (plain_dates([text], order)[0][:10] for order in ("dmy", "mdy"))
    cause = f"Does '{text}' begin with its day or with its month?"
    return table.fault("", table.cells[name].index(text), name, cause, "").asking(
        Answer(f"Day first: {day_first}", {"dates": "dmy"}),
        Answer(f"Month first: {month_first}", {"dates": "mdy"}),
    )


def _with_midnights(cells: list[str]) -> list[str]:
    """Put back the 00:00 that a spreadsheet leaves out, where other dates have times."""
    days = set(filter(ONLY_A_DATE.fullmatch, set(cells)))
    if not days or not any(ONLY_A_DATE.match(text) for text in set(cells) - days):
        return cells
    return [f"{text}T00:00" if text in days else text for text in cells]


def with_all_at_midnight(spec: TableSpec, table: Table) -> Table:
    """Read a column of times that has only dates as midnights, once the planner has agreed."""
    cells = dict(table.cells)
    notes = list(table.notes)
    times = (column for column in spec.columns if column.kind == "time" and not column.may_be_date)
    for name in (column.name for column in times if column.name in cells):
        if any(cells[name]) and all(map(ONLY_A_DATE.fullmatch, filter(None, cells[name]))):
            cells[name] = [text and f"{text}T00:00" for text in cells[name]]
            if not table.is_confirmed(name):
                fault = table.fault(
                    "", None, name, "These dates have no times.", "Or add the times."
                )
                notes.append(fault.asking(table.confirming(name, "They are all midnight")))
    return replace(table, cells=cells, notes=tuple(notes))
