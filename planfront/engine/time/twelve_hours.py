"""Tell whether a start and an end such as 9:00 and 5:00 run into the afternoon or overnight."""

from collections.abc import Mapping, Sequence
from datetime import datetime, time
from typing import Any, NamedTuple

from planfront.engine.model.faults import Answer, Fault
from planfront.engine.model.fields import Field
from planfront.engine.model.records import TableValues
from planfront.engine.time.clock import (
    DAY_S,
    HOUR_S,
    NOON_S,
    clock_text,
    names_its_half,
    since_midnight_s,
)
from planfront.engine.time.spans import EARLIEST_MORNING_S, may_end_after_noon

ON_12_HOURS, ON_24_HOURS = CLOCKS = "12h", "24h"
"""The values of a file's option `clock`."""

_LONGEST_USUAL_NIGHT_S = 16 * HOUR_S


class _Span(NamedTuple):
    start: time | datetime | None
    end: time | datetime | None
    start_text: str
    end_text: str


def with_afternoons(records: TableValues, end: Field) -> tuple[TableValues, list[Fault]]:
    """Move the ends into the afternoon where the table shows that they are, or else ask."""
    table = records.table
    names = (end.follows, end.name)
    spans = list(
        map(
            _Span._make,
            zip(*map(records.__getitem__, names), *map(table.column, names), strict=True),
        )
    )
    afternoons, doubts = _sorted_out(spans, end, table.option("clock"))
    faults = []
    if doubts:
        cause, afternoon, morning = _wording(spans[doubts[0]])
        faults.append(
            records.fault(doubts[0], end.name, cause, "Or write am or pm behind the time.").asking(
                Answer(afternoon, {"clock": ON_12_HOURS}), Answer(morning, {"clock": ON_24_HOURS})
            )
        )
    if not afternoons:
        return records, faults
    for row, span in enumerate(spans):
        if _may_start_after_noon(span):
            cause = f"The hours are on a clock of twelve, so {span.start_text} could be am or pm."
            faults.append(
                records.fault(row, end.follows, cause, "Write which, in the whole table.")
            )
    ends = records[end.name].copy()
    for row in afternoons:
        ends[row] = _after_noon(ends[row])
    return records.with_column(end.name, ends), faults


def setting_after_noon(
    end: Field, values: Mapping[str, Any], texts: Sequence[str]
) -> tuple[Any, list[Fault]]:
    """Do the same for two settings, whose texts are those of the start and the end."""
    span = _Span(values[end.follows], values[end.name], texts[0], texts[1])
    afternoons, doubts = _sorted_out([span], end, None)
    if not doubts:
        return (_after_noon(values[end.name]) if afternoons else span.end), []
    cause, afternoon, morning = _wording(span)
    question = Fault(f"Setting {end.name}: {cause}").asking(
        Answer(afternoon, settings={end.name: f"{span.end:%H:%M} pm"}),
        Answer(morning, settings={end.name: f"{span.end:%H:%M} am"}),
    )
    return span.end, [question]


def _sorted_out(spans: list[_Span], end: Field, clock: str | None) -> tuple[list[int], list[int]]:
    """List the spans that surely end after noon, and those that are in doubt."""
    unclear = [row for row, span in enumerate(spans) if _has_two_readings(span, end)]
    if clock is not None or not unclear:
        return (unclear if clock == ON_12_HOURS else []), []
    shows_24_hours = any(
        _is_on_24_hours(span.start, span.start_text) or _is_on_24_hours(span.end, span.end_text)
        for span in spans
    )
    afternoons = []
    doubts = []
    for row in unclear:
        start_s, end_s = _seconds(spans[row])
        is_padded = spans[row].end_text.startswith("0")
        # Hours such as 7:00 to 7:00 are as likely to last a whole day.
        is_working_day = start_s >= EARLIEST_MORNING_S and end_s + HOUR_S <= start_s
        if is_working_day and not (is_padded or shows_24_hours):
            afternoons.append(row)
        elif not (
            is_padded and shows_24_hours and end_s + DAY_S - start_s <= _LONGEST_USUAL_NIGHT_S
        ):
            doubts.append(row)
    return afternoons, doubts


def _has_two_readings(span: _Span, end: Field) -> bool:
    if span.start is None or not isinstance(span.end, time) or names_its_half(span.end_text):
        return False
    start_s, end_s = _seconds(span)
    return may_end_after_noon(start_s, end_s) and not (end.may_be_instant and start_s == end_s)


def _may_start_after_noon(span: _Span) -> bool:
    if not isinstance(span.start, time) or names_its_half(span.start_text):
        return False
    is_early = HOUR_S <= since_midnight_s(span.start) < EARLIEST_MORNING_S
    return is_early and not span.start_text.startswith("0")


def _is_on_24_hours(moment: time | datetime | None, text: str) -> bool:
    if moment is None or names_its_half(text):
        return False
    return since_midnight_s(moment) >= NOON_S + HOUR_S


def _seconds(span: _Span) -> tuple[int, int]:
    assert span.start is not None and span.end is not None
    return since_midnight_s(span.start), since_midnight_s(span.end)


def _after_noon(moment: time) -> time:
    return moment.replace(hour=moment.hour + 12)


def _wording(span: _Span) -> tuple[str, str, str]:
    start_s, end_s = _seconds(span)
    return (
        f"Do the hours from {clock_text(start_s)} to {span.end_text} end on the same day?",
        f"At {clock_text(end_s + NOON_S)} that day",
        f"At {clock_text(end_s)} the next morning",
    )
