"""Stretches of time, and the one rule for those that pass noon or midnight."""

import math
from datetime import datetime, time

from planfront.engine.time.clock import DAY_S, HOUR_S, NOON_S, since_midnight_s

Spans = tuple[tuple[float, float], ...]
"""Stretches of time in order, as seconds."""

EARLIEST_MORNING_S = 6 * HOUR_S
"""On a clock of twelve hours, an earlier start is as likely to be in the afternoon."""


def span_s(
    start: time | datetime | None, end: time | datetime | None, may_be_instant: bool = False
) -> tuple[float, float]:
    """Give hours as seconds since midnight. A missing start is 0, and a missing end is infinite.

    An end that is earlier on the clock falls on the next day. So does one that equals the start,
    unless the span `may_be_instant`, as a window for arriving may. From midnight to midnight is
    always a whole day.
    """
    start_s = 0 if start is None else since_midnight_s(start)
    if end is None:
        return start_s, math.inf
    end_s = since_midnight_s(end)
    while end_s < start_s:
        end_s += DAY_S
    if end_s == start_s and not (may_be_instant and start_s):
        end_s += DAY_S
    return start_s, end_s


def may_end_after_noon(start_s: float, end_s: float) -> bool:
    """Whether these hours run over midnight, but would not on a clock of twelve hours."""
    return HOUR_S <= end_s <= start_s < min(end_s + NOON_S, NOON_S + HOUR_S) and end_s < NOON_S


def overlap(one: Spans, other: Spans) -> Spans:
    shared = ((max(a, c), min(b, d)) for a, b in one for c, d in other)
    return tuple(sorted({(start, end) for start, end in shared if start <= end}))


def without(spans: Spans, gaps: Spans) -> Spans:
    for start, end in gaps:
        spans = tuple(
            piece
            for opens, closes in spans
            for piece in ((opens, min(closes, start)), (max(opens, end), closes))
            if piece[0] < piece[1]
        )
    return spans
