"""Who must ride, and the visits that each may choose from."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from planfront.engine.jobs.shuttle.problem import Problem

Options = Sequence[Mapping[int, float]]
"""For each home: the metres to its stops, nearest first."""
KeptStops = Mapping[tuple[int, int], int]
"""By flow and home: the one stop that it may use."""

# The matrices grow with the square of the stops.
_MOST_STOPS = 2000
_MOST_STOPS_BOTH_WAYS = 1000
_STOPS_PER_HOME = 4
_MOST_OPTIONS = 80
_OPTIONS_OF_A_DORMITORY = 3
_USUAL_COPIES = 4


class StopVisit(NamedTuple):
    flow: int
    stop: int
    """For a trip that is locked as a whole, this is `-1 - n`, where n counts those trips."""
    copy: int = 0


class Rider(NamedTuple):
    flow: int
    homes: tuple[int, ...]
    """Several if they ride together, and none for the seats of a trip that is locked."""
    people: int
    visits: list[int]


class Demand:
    """The riders and their visits. Each person of a home that may be split is a rider."""

    def __init__(
        self, problem: Problem, options: Options, wanted: Collection[int], kept: KeptStops
    ) -> None:
        """Choose the stops to search among.

        Where there are too many stops, the `wanted` are among those kept.
        """
        self._problem = problem
        self._kept = kept
        has_two_sides = (
            problem.settings["waits_at_base"]
            and len({flow.direction for flow in problem.flows}) > 1
        )
        most = _MOST_STOPS_BOTH_WAYS if has_two_sides else _MOST_STOPS
        self._options = narrowed(problem, options, wanted, most)
        self.visits: dict[StopVisit, int] = {}
        self.riders: list[Rider] = []
        self.locked_homes: list[dict[int, int]] = [{} for _ in problem.locks.trips]
        """For each trip that is locked as a whole: the stop of each home."""
        self.locked_stops = {
            problem.stop_number[lock.stop] for trip in problem.locks.trips for lock in trip
        }
        for flow in range(len(problem.flows)):
            self._add_flow(flow)

    def _visit(self, flow: int, stop: int, copy: int = 0) -> int:
        return self.visits.setdefault(StopVisit(flow, stop, copy), len(self.visits))

    def _add_flow(self, flow: int) -> None:
        problem = self._problem
        stops_of = self._free_homes(flow)
        seats = problem.fleet.seats
        sizes = int(seats.max()), int(seats.min())
        in_range = Counter[int]()
        for home, stops in stops_of.items():
            in_range.update(dict.fromkeys(stops, int(problem.people[home])))
        for home, stops in stops_of.items():
            homes = tuple(
                other for other in problem.companions.get(home, [home]) if other in stops_of
            )
            if home != homes[0]:
                continue
            stops = [s for s in stops if all(s in stops_of[other] for other in homes)] or stops
            people = sum(problem.people.item(other) for other in homes)
            visits = []
            for stop in stops:
                least, most = (math.ceil(in_range[stop] / size) for size in sizes)
                if problem.uses_wheelchair[home]:
                    least = most = people
                copies = min(in_range[stop], most + 1, max(least + 1, _USUAL_COPIES))
                for copy in range(copies if problem.may_split[home] else 1):
                    visits.append(self._visit(flow, stop, copy))
            parts = [1] * people if problem.may_split[home] else [people]
            self.riders += [Rider(flow, homes, part, visits) for part in parts]
        for number, trip in enumerate(problem.locks.trips):
            if trip[0].flow == flow:  # It takes all the seats, so that nobody else can join it.
                taken = int(seats[problem.fleet.number[trip[0].vehicle]])
                self.riders.append(Rider(flow, (), taken, [self._visit(flow, -1 - number)]))

    def _free_homes(self, flow: int) -> dict[int, list[int]]:
        """Return the stops that each home can use, and put the others on their locked trips."""
        problem = self._problem
        locks = self._problem.locks
        found = {}
        locked = {
            problem.home_number[home]: problem.stop_number[lock.stop]
            for lock in locks.stops
            if lock.flow == flow
            for home in lock.homes
        }
        trip_at = {
            problem.stop_number[lock.stop]: number
            for number, trip in enumerate(locks.trips)
            for lock in trip
            if lock.flow == flow
        }
        too_close = {other for stop in self.locked_stops for other in problem.too_close[stop]}
        most_seats = problem.fleet.seats.max()
        for home in problem.flows[flow].homes:
            fixed = locked.get(home, self._kept.get((flow, home)))
            stops = list(self._options[home]) if fixed is None else [fixed]
            stops = [stop for stop in stops if stop not in too_close] or stops
            if free := [stop for stop in stops if stop not in trip_at]:
                is_dormitory = problem.people[home] > most_seats
                found[home] = free[: _OPTIONS_OF_A_DORMITORY if is_dormitory else None]
            elif stops:
                self.locked_homes[trip_at[stops[0]]][home] = stops[0]
        return found


def narrowed(problem: Problem, options: Options, wanted: Collection[int], most: int) -> Options:
    """Of too many stops, keep those that most homes can use, until each home has a few."""
    options = [
        {s: m for at, (s, m) in enumerate(own.items()) if at < _MOST_OPTIONS or s in wanted}
        for own in options
    ]
    homes_at = defaultdict(list)
    for home, own in enumerate(options):
        for stop in own:
            homes_at[stop].append(home)
    if len(homes_at) <= most:
        return options
    kept = set[int]()
    counts = [0] * len(options)

    def keep(stop: int) -> None:
        kept.add(stop)
        for home in homes_at[stop]:
            counts[home] += 1

    def worth(stop: int, enough: int) -> float:
        """Count the homes at this stop that still need one. A long walk counts for less."""
        homes = (home for home in homes_at[stop] if counts[home] < enough)
        return sum(1.5 - options[home][stop] / (problem.max_walk_m[home] + 1) for home in homes)

    for stop in sorted(
        {*wanted, *(min(own) for own in options if len(own) == 1)} & homes_at.keys()
    ):
        keep(stop)
    for enough in range(1, _STOPS_PER_HOME + 1):
        queue = sorted((-worth(stop, enough), stop) for stop in homes_at.keys() - kept)
        while queue and (enough == 1 or len(kept) < most):
            stop = heapq.heappop(queue)[1]
            if (value := worth(stop, enough)) and (not queue or -value <= queue[0][0]):
                keep(stop)
            elif value:
                heapq.heappush(queue, (-value, stop))
    return [{stop: metres for stop, metres in own.items() if stop in kept} for own in options]
