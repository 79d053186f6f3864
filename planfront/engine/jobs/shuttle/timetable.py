"""When a vehicle is where. Each trip to work arrives as early as its shift allows."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from planfront.engine.jobs.shuttle.plan import PickUps
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.reading import Party, Trip
from planfront.engine.network.travel.travel import Leg
from planfront.engine.time.clock import clock_text

# With less time than this to spare at a base, a vehicle drives straight on to its next trip.
_LEAST_WAIT_AT_BASE_S = 15 * 60
_NO_LEG = Leg(0.0, 0.0)


class TimedTrip(NamedTuple):
    trip: Trip
    leaves_s: float
    legs_s: list[float]
    halts_s: list[float]
    """With `legs_s`: the drive to each call, and how long the vehicle stands there."""
    is_out: bool
    late_s: float
    base: int | None = None
    """The pose to which the vehicle then drives, to wait there or to end its day."""
    onward: Leg = _NO_LEG
    """That drive."""

    def arrives_s(self, call: int) -> float:
        return self.leaves_s + sum(self.legs_s[: call + 1]) + sum(self.halts_s[:call])

    @property
    def ends_s(self) -> float:
        return self.leaves_s + sum(self.legs_s) + sum(self.halts_s)

    @property
    def free_s(self) -> float:
        return self.ends_s + self.onward.seconds

    @property
    def metres(self) -> float:
        return self.trip.metres + self.onward.metres

    def running_cost(self, problem: Problem) -> float:
        """Give what its driving and its stops cost, with the drive to a base after it."""
        if self.metres == math.inf:
            return math.inf
        fleet = problem.fleet
        vehicle = self.trip.vehicle
        paid_h = (self.paid_s + self.onward.seconds) / 3600
        return float(
            fleet.cost_per_km[vehicle] * self.metres / 1000 + fleet.cost_per_h[vehicle] * paid_h
        )

    @property
    def paid_s(self) -> float:
        return sum(self.legs_s) + sum(self.halts_s[1:] if self.is_out else self.halts_s[:-1])

    def call_of(self, stop: int) -> int:
        return self.trip.stops.index(stop) + self.is_out

    def boards_s(self, stop: int) -> float:
        """Return when a stop's riders are picked up: there, or on a trip home at work."""
        if self.is_out:
            return self.arrives_s(0) + self.halts_s[0]
        return self.arrives_s(self.call_of(stop))

    def ride_s(self, call: int) -> float:
        """Return the time between the destination and a stop, including the halt at that stop."""
        if self.is_out:
            return sum(self.legs_s[1 : call + 1]) + sum(self.halts_s[1 : call + 1])
        return sum(self.legs_s[call + 1 :]) + sum(self.halts_s[call:-1])

    def longest_s(self, problem: Problem) -> float:
        """Return the trip's time, by the measure that the setting `longest` asks for."""
        farthest = len(self.legs_s) - 1 if self.is_out else 0
        if problem.longest == "drive":
            return sum(self.legs_s)
        if problem.longest == "journey":
            served = (each for each in self.trip.riders if each.stop in self.trip.stops)
            return max((self.journey_s(problem, each) for each in served), default=0.0)
        boarding_s = self.halts_s[farthest] if problem.longest == "aboard" else 0.0
        return self.ride_s(farthest) - boarding_s

    def journey_s(self, problem: Problem, party: Party) -> float:
        return problem.walk_s(party.home, party.stop) + self.ride_s(self.call_of(party.stop))


class Run(NamedTuple):
    """What a vehicle drives from leaving its parking place to the end of its day."""

    vehicle: int
    trips: list[TimedTrip]

    @property
    def ends_s(self) -> float:
        return self.trips[-1].free_s

    @property
    def metres(self) -> float:
        return sum(timed.metres for timed in self.trips)

    def cost(self, problem: Problem) -> float:
        running = sum(timed.running_cost(problem) for timed in self.trips)
        return float(problem.fleet.fixed_cost[self.vehicle] + running)


def timed_run(problem: Problem, trips: list[Trip]) -> Run:
    """Time a vehicle's day. One that would be too long begins later, as far as the shifts allow."""
    vehicle = trips[0].vehicle
    run = _from(problem, trips, problem.fleet.hours_s[vehicle][0])
    limit_s = problem.fleet.max_duty_s[vehicle]
    if run.ends_s - run.trips[0].leaves_s <= limit_s or run.metres == math.inf:
        return run
    latest_s = run.trips[-1].ends_s
    for trip in reversed(trips):
        latest_s = _latest_start_s(problem, trip, latest_s)
    return _from(problem, trips, max(run.trips[0].leaves_s, min(latest_s, run.ends_s - limit_s)))


def _from(problem: Problem, trips: list[Trip], ready_s: float) -> Run:
    timed = list[TimedTrip]()
    vehicle = trips[0].vehicle
    for trip in trips:
        if timed and timed[-1].is_out and problem.settings["waits_at_base"]:
            waiting, from_base = _by_way_of_a_base(problem, timed[-1], trip)
            if (
                waiting.free_s + _LEAST_WAIT_AT_BASE_S
                <= _wanted_start_s(problem, from_base)
                < math.inf
            ):
                timed[-1] = waiting
                trip = from_base
                ready_s = waiting.free_s
        timed.append(_timed(problem, trip, ready_s))
        ends_s = timed[-1].ends_s
        ready_s = ends_s if ends_s < math.inf else problem.flows[trip.flow].latest_s
    if problem.settings["return_to_parking"]:
        timed[-1] = _on_to(problem, timed[-1], problem.parking_pose(vehicle), ready_s)
    return Run(vehicle, timed)


def _wanted_start_s(problem: Problem, trip: Trip) -> float:
    flow = problem.flows[trip.flow]
    if trip.metres == math.inf:
        return -math.inf
    return _start_for_s(problem, trip, flow.earliest_s, 1 if flow.is_out else len(trip.legs))


def _timed(problem: Problem, trip: Trip, ready_s: float) -> TimedTrip:
    flow = problem.flows[trip.flow]
    halts_s = _halts_s(problem, trip)
    is_driven = trip.metres < math.inf
    now_s = leaves_s = (
        max(ready_s, _wanted_start_s(problem, trip)) if is_driven else flow.earliest_s
    )
    legs_s = []
    late_s = 0.0
    for call, ends in enumerate(pairwise(trip.poses)):
        legs_s.append(_driving_s(problem, trip.vehicle, ends, now_s))
        now_s += legs_s[-1] + halts_s[call]
        if call == (0 if flow.is_out else len(halts_s) - 1) and is_driven:
            late_s = now_s - flow.latest_s
    return TimedTrip(trip, leaves_s, legs_s, halts_s, flow.is_out, late_s)


def _on_to(problem: Problem, timed: TimedTrip, base: int, at_s: float) -> TimedTrip:
    vehicle = timed.trip.vehicle
    ends = timed.trip.poses[-1], base
    metres = problem.drive_of(vehicle).leg(*ends).metres
    return timed._replace(base=base, onward=Leg(metres, _driving_s(problem, vehicle, ends, at_s)))


def _by_way_of_a_base(problem: Problem, earlier: TimedTrip, trip: Trip) -> tuple[TimedTrip, Trip]:
    """Join two trips at a destination or the parking place, whichever is least out of the way."""
    drive = problem.drive_of(trip.vehicle)
    start, end = trip.poses[:2]
    sites = dict.fromkeys(problem.destination_pose(flow.destination) for flow in problem.flows)
    bases = [end] if end in sites else [*sites, problem.parking_pose(trip.vehicle)]
    base = min(bases, key=lambda base: drive.leg(start, base).metres + drive.leg(base, end).metres)
    legs = [drive.leg(base, end), *trip.legs[1:]]
    from_base = trip._replace(poses=[base, *trip.poses[1:]], legs=legs)
    return _on_to(problem, earlier, base, earlier.ends_s), from_base


def _latest_start_s(problem: Problem, trip: Trip, ends_by_s: float) -> float:
    flow = problem.flows[trip.flow]
    calls = len(trip.legs)
    if flow.is_out:
        return _start_for_s(problem, trip, flow.latest_s, 1)
    return _start_for_s(problem, trip, min(ends_by_s, flow.latest_s), calls)


def _start_for_s(problem: Problem, trip: Trip, done_s: float, calls: int) -> float:
    """When to set off, so as to be done with the first `calls` at this moment."""
    halts_s = _halts_s(problem, trip)
    for call in reversed(range(calls)):
        done_s -= halts_s[call]
        ends = trip.poses[call], trip.poses[call + 1]
        done_s -= _driving_s(problem, trip.vehicle, ends, done_s, is_arrival=True)
    return done_s


def _halts_s(problem: Problem, trip: Trip) -> list[float]:
    boarding_s = defaultdict[int, float](float)
    for home, stop, people in trip.riders:
        boarding_s[stop] += people * problem.boarding_s.item(home)
    at_stops = [problem.halt_s + boarding_s.pop(stop, 0.0) for stop in trip.stops]
    at_work = [problem.settings["unload_s"]]
    return at_work + at_stops if problem.flows[trip.flow].is_out else at_stops + at_work


def _driving_s(
    problem: Problem, vehicle: int, ends: tuple[int, int], at_s: float, is_arrival: bool = False
) -> float:
    at_s = at_s if problem.has_arrival_time else math.nan
    drive = problem.drive_of(vehicle)
    return problem.rush_hours.driving_s(problem.date, drive, ends, at_s, is_arrival)


def pick_ups(problem: Problem, runs: Iterable[Run]) -> PickUps:
    times = defaultdict[tuple[int, str], set[str]](set)
    for timed in (each for run in runs for each in run.trips):
        direction = problem.flows[timed.trip.flow].direction
        at = {stop: clock(problem, timed.boards_s(stop)) for stop in timed.trip.stops}
        for party in timed.trip.riders:
            if time := at.get(party.stop):
                times[party.home, direction].add(time)
    found: PickUps = {}
    for (home, direction), own in times.items():
        found.setdefault(problem.homes.ids[home], {})[direction] = ", ".join(sorted(own))
    return found


def clock(problem: Problem, at_s: float) -> str | None:
    """The time of day, to the minute before: nobody who keeps to it misses the bus.

    Without any time of arrival, it is the time until arrival, as in "T-0:25".
    """
    if not math.isfinite(at_s):
        return None
    at_s = round(at_s, 6)
    if problem.has_arrival_time:
        return clock_text(at_s)
    hours, minutes = divmod(abs(int(at_s // 60)), 60)
    return f"T{'+' if at_s >= 60 else '-'}{hours}:{minutes:02}"
