"""Rosters as a grid, with a row for each person and a column for each date."""

import re
from contextlib import suppress
from dataclasses import replace

from planfront.engine.jobs.shuttle.tables import ROSTER
from planfront.engine.model.faults import BadValueError, refuse
from planfront.engine.model.job import TableSpec
from planfront.engine.time.dates import has_two_readings, read_moment
from planfront.engine.time.weekdays import read_weekdays
from planfront.io.read.source import Source
from planfront.io.read.tables.matching import match_columns
from planfront.io.read.tables.raw import RawTable

_LEAST_DATES = 2
_FIRST_WORD = re.compile(r"([^\W\d]+)\.?,?\s+(.+)")
_MIDNIGHT = re.compile(r"[T ]00:00(:00)?$")


def as_roster_list(spec: TableSpec, raw: RawTable, source: Source) -> RawTable:
    """Give a grid a row for each person and date. A blank cell is a day away."""
    if spec != ROSTER:
        return raw
    chosen = {name: header for name, header in source.columns.items() if header in raw.columns}
    dates = {header: text for header in raw.columns if (text := _date_in(header))}
    others = {header: cells for header, cells in raw.columns.items() if header not in dates}
    headers = match_columns(spec.columns, others, chosen, raw.file).headers
    if len(dates) < _LEAST_DATES:
        undated = [header for header in others if re.search(r"\d", header)]
        if "from" not in headers and len(undated) >= _LEAST_DATES:
            cause = f"Its columns '{undated[0]}' to '{undated[-1]}' are not whole dates."
            raise refuse(
                cause, "Head each with a day, a month and a year, as in 2027-03-01.", raw.file
            )
        return raw
    if not others:
        raise refuse("It has dates, and no column of people.", "Add their ids.", raw.file)
    who = headers.get("home") or next(iter(others))
    rows = [row for row, key in enumerate(raw.columns[who]) if key]
    columns = {
        who if who in chosen.values() else "home": [
            raw.columns[who][row] for row in rows for _ in dates
        ],
        "from": list(dates.values()) * len(rows),
        "shift": [raw.columns[header][row] for row in rows for header in dates],
    }
    numbers = [raw.rows[row] for row in rows for _ in dates]
    return replace(raw, columns=columns, rows=numbers, header_rows=())


def _date_in(header: str) -> str:
    """Give the date in a header, without the weekday that may stand before it."""
    text = _MIDNIGHT.sub("", header.strip())
    if found := _FIRST_WORD.fullmatch(text):
        with suppress(BadValueError):
            read_weekdays(found[1])
            text = found[2]
    try:
        return text if has_two_readings(text) or read_moment(text) else ""
    except BadValueError:
        return ""
