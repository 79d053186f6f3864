"""The meter's readings, as the energy in each of a plan's intervals."""

from datetime import date, datetime

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import InputError
from planfront.engine.model.records import TableValues
from planfront.engine.time.clock import DAY_S, clock_text, since_midnight_s

_LONGEST_GAP = 1.5
"""In usual steps. After a longer one, readings are missing."""


def metered_kwh(meter: TableValues, day: date | None, edges_s: Floats, until_s: float) -> Floats:
    """Give the energy between these times, which the readings must cover up to `until_s`.

    Times count from the midnight that begins `day`. Readings without dates hold on any day.
    """
    starts_s, rows = _starts_s(meter, day, edges_s)
    steps_s = np.diff(starts_s)
    usual_s = float(np.median(steps_s)) if len(steps_s) else edges_s[1] - edges_s[0]
    lasts_s = np.append(np.where(steps_s > _LONGEST_GAP * usual_s, usual_s, steps_s), usual_s)
    ends_s = starts_s + lasts_s
    is_needed = (ends_s > edges_s[0]) & (starts_s < until_s)
    for at in np.flatnonzero(is_needed[1:] & (steps_s == 0)) + 1:
        cause = "There are two readings for this time."
        remedy = "Keep one. Add up the readings of several meters."
        raise InputError(meter.fault(int(rows[at]), "time", cause, remedy))
    reached_s = np.append(edges_s[0], ends_s[is_needed])
    if (is_missing := np.append(starts_s[is_needed], until_s) > reached_s).any():
        when = clock_text(reached_s[is_missing.argmax()])
        cause = f"There is no reading for {when}{f' on {day}' if day else ''}, when trains run."
        remedy = "Import the readings of that day, or leave the dates out to use another day's."
        raise InputError(meter.fault(None, "time", cause, remedy))
    kwh = np.array(meter["kw"], dtype=float)[rows] * lasts_s / 3600
    drawn_kwh = np.column_stack([np.cumsum(kwh) - kwh, np.cumsum(kwh)]).ravel()
    return np.diff(np.interp(edges_s, np.column_stack([starts_s, ends_s]).ravel(), drawn_kwh))


def _starts_s(meter: TableValues, day: date | None, edges_s: Floats) -> tuple[Floats, np.ndarray]:
    """Give the readings' times in order, with their rows."""
    moments = meter["time"]
    dates = [moment.date() for moment in moments if isinstance(moment, datetime)]
    seconds = np.array(list(map(since_midnight_s, moments)), dtype=float)
    rows = np.arange(len(moments))
    if not dates:
        days = np.arange(edges_s[0] // DAY_S - 1, edges_s[-1] // DAY_S + 1)
        seconds = (DAY_S * days[:, None] + seconds % DAY_S).ravel()
        rows = np.tile(rows, len(days))
    elif len(dates) < len(moments):
        cause = "Some readings have a date, and some have none."
        raise InputError(meter.fault(None, "time", cause, "Give all a date, or none."))
    else:
        seconds += [DAY_S * (own - (day or min(dates))).days for own in dates]
        if day is None and np.ptp(seconds) > max(DAY_S, edges_s[-1] - edges_s[0]):
            cause = "The readings are of several days, and the timetable has no date."
            raise InputError(meter.fault(None, "time", cause, "Set day to the one to compare."))
    order = np.argsort(seconds, kind="stable")
    return seconds[order], rows[order]
