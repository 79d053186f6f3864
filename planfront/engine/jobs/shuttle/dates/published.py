"""The times that riders are told for a line, which hold on all its dates.

With fewer riders, a bus needs less time. It keeps to the timetable of the fullest day all the same,
so that nobody has to learn a time for each date.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import pairwise

from planfront.engine.jobs.shuttle.dates.parts import Part
from planfront.engine.jobs.shuttle.day_rules import ScoredDay
from planfront.engine.jobs.shuttle.timetable import Run, TimedTrip, clock

# A date on which a time differs by more than this gets a time of its own.
_MOST_SPREAD_S = 600


class Published:
    def __init__(self, days: Sequence[tuple[Part, ScoredDay]]) -> None:
        self._days = days
        self._times_s = defaultdict[Hashable, set[float]](set)
        for part, day in days:
            for timed in day.trips.values() if part.dates else ():
                for stop in timed.trip.stops:
                    self._times_s[_halt(part, timed, stop)].add(
                        timed.arrives_s(timed.call_of(stop))
                    )

    def at_stop_s(self, part: Part, timed: TimedTrip, stop: int) -> float:
        """Give the earliest that a line comes to a stop, or on the way home the latest."""
        own_s = timed.arrives_s(timed.call_of(stop))
        sign = -1 if timed.is_out else 1
        told_s = -math.inf
        for at_s in sorted(sign * at_s for at_s in self._times_s.get(_halt(part, timed, stop), ())):
            if at_s > sign * own_s:
                break
            if at_s - told_s > _MOST_SPREAD_S:
                told_s = at_s
        return sign * told_s if math.isfinite(told_s) else own_s

    def boards_s(self, part: Part, timed: TimedTrip, stop: int) -> float:
        return timed.boards_s(stop) if timed.is_out else self.at_stop_s(part, timed, stop)

    def held(self, part: Part, run: Run) -> Run:
        """Give a run as its driver is told it, with its trips to work at the published times."""
        trips = []
        free_s = part.day.fleet.hours_s[run.vehicle][0]
        for timed in run.trips:
            is_held = part.dates and not timed.is_out and timed.metres < math.inf
            trips.append(self._held(part, timed, timed.leaves_s - free_s) if is_held else timed)
            free_s = timed.free_s
        return run._replace(trips=trips)

    def _held(self, part: Part, timed: TimedTrip, slack_s: float) -> TimedTrip:
        ahead_s = []
        for call, stop in enumerate(timed.trip.stops):
            slack_s = min(slack_s, timed.arrives_s(call) - self.at_stop_s(part, timed, stop))
            ahead_s.append(max(slack_s, 0.0))
        # The bus waits at a stop until the next is due, and at work until its usual time.
        waits_s = [now - later for now, later in pairwise(ahead_s)]
        waits_s += [0.0, ahead_s[-1]]
        halts_s = [halt_s + wait_s for halt_s, wait_s in zip(timed.halts_s, waits_s, strict=True)]
        return timed._replace(leaves_s=timed.leaves_s - ahead_s[0], halts_s=halts_s)

    def by_route(self, count: int) -> list[dict[str, str]]:
        """Give each of the plan's routes the time at which the riders of each stop board."""
        times: list[dict[str, str]] = [{} for _ in range(count)]
        for part, day in self._days:
            for number, timed in day.trips.items():
                for stop in timed.trip.stops:
                    if text := clock(part.day, self.boards_s(part, timed, stop)):
                        times[part.numbers[number]].setdefault(part.day.stops.ids[stop], text)
        return times


def _halt(part: Part, timed: TimedTrip, stop: int) -> Hashable:
    line = part.plan["routes"][timed.trip.number].get("line")
    return part.day.flows[timed.trip.flow][:5], part.day.conditions, line, stop
