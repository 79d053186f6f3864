"""Where two trains that run opposite ways on single track may cross, the likeliest place first."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.rail.driving.runs import Driver, passing_s
from planfront.engine.jobs.rail.single_track import Stretch
from planfront.engine.model.arrays import Floats


class Crossing(NamedTuple):
    """One train enters a single stretch only once another has come out of it."""

    leader: int
    follower: int
    exit_m: float
    """In the leader's metres."""
    entry_m: float
    """In the follower's metres."""


Meeting = tuple[Crossing, ...]
"""Two trains cross at one place, so each waits for the other at one end of it at most."""


def ways_to_cross(
    drivers: Sequence[Driver], one: int, other: int, stretches: list[Stretch], margin_s: float
) -> list[Meeting]:
    """List the places to cross: before, between and after the stretches.

    First come those that the trains could keep if they ran flat out, and of those the ones that
    are nearest to where they meet at steady speeds. That is the timetable's crossing.
    """
    waits_of_one = [Crossing(other, one, own.other_m[1], own.one_m[0]) for own in stretches]
    waits_of_other = [Crossing(one, other, own.one_m[1], own.other_m[0]) for own in stretches]
    late_s = np.zeros(len(stretches) + 1)
    delay_s = np.zeros(len(stretches) + 1)
    for waits, places in ((waits_of_one, slice(None, -1)), (waits_of_other, slice(1, None))):
        leader = drivers[waits[0].leader]
        follower = drivers[waits[0].follower]
        exit_m, entry_m = np.array([wait[2:] for wait in waits]).T
        clear_s = passing_s(leader.fastest_trace[1], exit_m, False) + margin_s
        late_s[places] += np.maximum(clear_s - _latest_s(follower, entry_m), 0)
        clear_s = passing_s(leader.steady.trace, exit_m, False) + margin_s
        delay_s[places] += np.maximum(clear_s - passing_s(follower.steady.trace, entry_m, True), 0)
    order = np.lexsort((delay_s, late_s)).tolist()
    return [
        (*waits_of_one[place : place + 1], *waits_of_other[max(place - 1, 0) : place])
        for place in order
        if late_s[place] == 0 or place == order[0]
    ]


def _latest_s(driver: Driver, at_m: Floats) -> Floats:
    """Give the last moments at which a train can leave these places and still be in time."""
    train = driver.train
    time_s, speed, own_m = driver.fastest_trace[1].T
    is_moving = speed[:-1] + speed[1:] > 0
    moving_s = np.append(0, np.cumsum(np.where(is_moving, np.diff(time_s), 0.0)))
    timed = sorted((*train.halts, *train.timing_points))
    timed_m = np.array([halt.at_m for halt in timed])
    dwelt_s = np.append(0, np.cumsum([halt.dwell_s for halt in timed]))
    spare_s = [halt.arrive_by_s for halt in timed] - np.interp(timed_m, own_m, moving_s)
    spare_s = np.minimum.accumulate((spare_s - dwelt_s[:-1])[::-1])[::-1]
    following = np.searchsorted(timed_m[:-1], at_m + 1e-6)
    return spare_s[following] + dwelt_s[following] + np.interp(at_m, own_m, moving_s)
