"""Which closures hold at some time."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date, datetime, time, timedelta

from planfront.engine.model.faults import InputError
from planfront.engine.model.records import TableValues
from planfront.engine.model.validation import Inputs


def closures_between(closures: TableValues, start: datetime, end: datetime) -> frozenset[int]:
    """Give the rows that hold at any moment of this span."""
    rows = set()
    for row, (first, last) in enumerate(zip(closures["from"], closures["until"], strict=True)):
        begins = datetime.min if first is None else _as_moment(first, timedelta())
        ends = datetime.max if last is None else _as_moment(last, timedelta(days=1))
        if ends <= begins:
            cause = "The closure ends before it begins."
            raise InputError(closures.fault(row, "until", cause, "Correct one of the two."))
        if begins < end and start < ends:
            rows.add(row)
    return frozenset(rows)


def with_only(inputs: Inputs, rows: Collection[int]) -> Inputs:
    """Give the scenario's values with no other closures than these."""
    closures = inputs.tables["closures"]
    lifted = [row for row in range(len(closures)) if row not in rows]
    if not lifted:
        return inputs
    return replace(inputs, tables={**inputs.tables, "closures": closures.without_rows(lifted)})


def as_between(inputs: Inputs, day: date | None, start_s: float, end_s: float) -> Inputs:
    """Keep the closures that hold between these seconds from a day's midnight, if it has a date."""
    if day is None:
        return inputs
    midnight = datetime.combine(day, time())
    span = (midnight + timedelta(seconds=float(seconds)) for seconds in (start_s, end_s))
    return with_only(inputs, closures_between(inputs.tables["closures"], *span))


def _as_moment(given: date | datetime, after_midnight: timedelta) -> datetime:
    if isinstance(given, datetime):
        return given
    return datetime.combine(min(given, date.max - after_midnight), time()) + after_midnight
