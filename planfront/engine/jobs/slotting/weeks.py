"""How many weeks of work some order lines stand for."""

import numpy as np

from planfront.engine.model.arrays import Flags, Ints

_LEAST_SHARE_OF_A_WEEK = 0.1
_LEAST_SHARE_OF_A_WEEKDAY = 0.02
_MONDAY_TO_FRIDAY = np.arange(7) < 5


def is_in_worked_week(days: Ints) -> Flags:
    """Say for each line whether its week has a tenth of the usual lines. `days` are ordinals."""
    week = (days - 1) // 7
    week -= week.min()
    lines = np.bincount(week)[week]
    # The week of the median line is a usual one, however many stray dates there are.
    return lines >= _LEAST_SHARE_OF_A_WEEK * np.quantile(lines, 0.5, method="lower")


def worked_weeks(days: Ints) -> float:
    """Count the weeks that have work. The first and the last count by their working days."""
    days = days[is_in_worked_week(days)]
    week, weekday = np.divmod(days - 1, 7)
    is_working = np.bincount(weekday, minlength=7) >= _LEAST_SHARE_OF_A_WEEKDAY * len(days)
    if np.ptp(days) < 6:
        # Less than a week does not show which days are off.
        is_working |= _MONDAY_TO_FRIDAY
    before = is_working[: weekday[days.argmin()]].sum()
    after = is_working[weekday[days.argmax()] + 1 :].sum()
    weeks = np.count_nonzero(np.bincount(week - week.min()))
    return float(weeks - (before + after) / is_working.sum())
