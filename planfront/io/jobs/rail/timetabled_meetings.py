"""What a timetable gives away about its track: trains that meet between stops need two."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats

_AT_A_STOP_M = 50.0


class Run(NamedTuple):
    """A train's timetable, with a steady speed from each of its times to the next."""

    at_m: Floats
    time_s: Floats
    stops_m: Floats


def meet_on_the_line(runs: Sequence[Run]) -> bool:
    """Whether two trains that run opposite ways meet where neither has a stop."""
    up = [run for run in runs if run.at_m[0] < run.at_m[-1]]
    down = [run for run in runs if run.at_m[0] > run.at_m[-1]]
    for one, other in product(up, down):
        from_s = max(one.time_s[0], other.time_s[0])
        until_s = min(one.time_s[-1], other.time_s[-1])
        if from_s >= until_s:
            continue
        time_s = np.union1d(one.time_s, other.time_s).clip(from_s, until_s)
        one_m = np.interp(time_s, one.time_s, one.at_m)
        past_m = one_m - np.interp(time_s, other.time_s, other.at_m)
        if past_m[0] < 0 < past_m[-1]:
            met_m = np.interp(0, past_m, one_m)
            if np.abs(np.append(one.stops_m, other.stops_m) - met_m).min() > _AT_A_STOP_M:
                return True
    return False
