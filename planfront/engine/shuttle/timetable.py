"""Times of day, worked back from the arrival."""

import math
from typing import NamedTuple

from planfront.engine.model.clock import DAY_S, clock_text, printed_s, since_midnight_s
from planfront.engine.shuttle.evaluate import Trip
from planfront.engine.shuttle.problem import Problem


class Call(NamedTuple):
    """A vehicle's halt, in seconds before it reaches the destination."""

    arrive_s: float
    depart_s: float


def calls(problem: Problem, trip: Trip) -> list[Call]:
    """One for each of the trip's poses, from the parking place to the destination."""
    found = [Call(0.0, 0.0)]
    for leg, boarding in zip(reversed(trip.legs), reversed([0, *trip.boarding]), strict=True):
        depart_s = found[-1].arrive_s + leg.seconds
        found.append(Call(depart_s + boarding * problem.board_s, depart_s))
    return found[::-1]


def arrival_window_s(problem: Problem) -> tuple[int, int] | None:
    """Seconds since midnight. The end passes 24 hours where the window runs over midnight."""
    moments = (problem.settings["arrive_from"], problem.settings["arrive_by"])
    given = [since_midnight_s(moment) for moment in moments if moment is not None]
    if not given:
        return None
    return given[0], given[0] + (given[-1] - given[0]) % DAY_S


def leave_home(problem: Problem, pick_up_s: float, walk_s: float) -> str | None:
    """Worked back from the pick-up as it is printed, since a driver may keep to the print."""
    if math.inf in (pick_up_s, walk_s):
        return None
    arrival_s = (arrival_window_s(problem) or (0, 0))[0]
    printed_before_s = arrival_s - printed_s(arrival_s - pick_up_s)
    return clock(problem, printed_before_s + problem.settings["early_s"] + walk_s)


def clock(problem: Problem, before_arrival_s: float) -> str | None:
    """The time of day, to the minute before: nobody who keeps to it misses the bus.

    Without an arrival window, it is the time until arrival, as in "T-0:25".
    """
    if before_arrival_s == math.inf:
        return None
    window = arrival_window_s(problem)
    if window is None:
        hours, minutes = divmod(-int(-before_arrival_s // 60), 60)
        return f"T-{hours}:{minutes:02}"
    return clock_text(window[0] - before_arrival_s)
