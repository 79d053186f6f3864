"""When a vehicle is where. Each trip to work arrives as early as its shift allows."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from planfront.engine.jobs.shuttle.plan import PickUps
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.reading import Party, Trip
from planfront.engine.network.travel.rush_hours import WORKING_DAY
from planfront.engine.time.clock import clock_text


class TimedTrip(NamedTuple):
    trip: Trip
    leaves_s: float
    legs_s: list[float]
    halts_s: list[float]
    """With `legs_s`: the drive to each call, and how long the vehicle stands there."""
    is_out: bool
    late_s: float

    def arrives_s(self, call: int) -> float:
        return self.leaves_s + sum(self.legs_s[: call + 1]) + sum(self.halts_s[:call])

    @property
    def ends_s(self) -> float:
        return self.leaves_s + sum(self.legs_s) + sum(self.halts_s)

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


class Duty(NamedTuple):
    vehicle: int
    trips: list[TimedTrip]
    back_m: float
    back_s: float
    """With `back_m`: the drive back to the parking place, where that counts."""

    @property
    def ends_s(self) -> float:
        return self.trips[-1].ends_s + self.back_s

    @property
    def metres(self) -> float:
        return sum(each.trip.metres for each in self.trips) + self.back_m

    def cost(self, problem: Problem) -> float:
        fleet = problem.fleet
        paid_s = sum(each.paid_s for each in self.trips) + self.back_s
        if self.metres == math.inf:
            return math.inf
        running = fleet.cost_per_km[self.vehicle] * self.metres / 1000
        running += fleet.cost_per_h[self.vehicle] * paid_s / 3600
        return float(fleet.fixed_cost[self.vehicle] + running)


def timed_duty(problem: Problem, trips: list[Trip]) -> Duty:
    """Time a vehicle's day. One that would be too long begins later, as far as the shifts allow."""
    vehicle = trips[0].vehicle
    duty = _from(problem, trips, problem.fleet.hours_s[vehicle][0])
    limit_s = problem.fleet.max_duty_s[vehicle]
    if duty.ends_s - duty.trips[0].leaves_s <= limit_s or duty.metres == math.inf:
        return duty
    latest_s = duty.trips[-1].ends_s
    for trip in reversed(trips):
        latest_s = _latest_start_s(problem, trip, latest_s)
    return _from(problem, trips, max(duty.trips[0].leaves_s, min(latest_s, duty.ends_s - limit_s)))


def _from(problem: Problem, trips: list[Trip], ready_s: float) -> Duty:
    timed = []
    vehicle = trips[0].vehicle
    for trip in trips:
        flow = problem.flows[trip.flow]
        halts_s = _halts_s(problem, trip)
        wanted_s = _start_for_s(problem, trip, flow.earliest_s, 1 if flow.is_out else len(halts_s))
        now_s = leaves_s = max(ready_s, wanted_s) if trip.metres < math.inf else flow.earliest_s
        legs_s = []
        late_s = 0.0
        for call, ends in enumerate(pairwise(trip.poses)):
            legs_s.append(_driving_s(problem, vehicle, ends, now_s))
            now_s += legs_s[-1] + halts_s[call]
            if call == (0 if flow.is_out else len(halts_s) - 1) and trip.metres < math.inf:
                late_s = now_s - flow.latest_s
        timed.append(TimedTrip(trip, leaves_s, legs_s, halts_s, flow.is_out, late_s))
        ready_s = now_s if now_s < math.inf else flow.latest_s
    if not problem.settings["return_to_parking"]:
        return Duty(vehicle, timed, 0.0, 0.0)
    ends = trips[-1].poses[-1], problem.parking_pose(vehicle)
    metres = problem.drive_of(vehicle).leg(*ends).metres
    return Duty(vehicle, timed, metres, _driving_s(problem, vehicle, ends, ready_s))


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
    at_stops = [problem.halt_s + problem.board_s * people for people in trip.people]
    at_work = [problem.settings["unload_s"]]
    return at_work + at_stops if problem.flows[trip.flow].is_out else at_stops + at_work


def _driving_s(
    problem: Problem, vehicle: int, ends: tuple[int, int], at_s: float, is_arrival: bool = False
) -> float:
    at_s = at_s if problem.has_arrival_time else math.nan
    drive = problem.drive_of(vehicle)
    return problem.rush_hours.driving_s(WORKING_DAY, drive, ends, at_s, is_arrival)


def pick_ups(problem: Problem, duties: Iterable[Duty]) -> PickUps:
    times = defaultdict[tuple[int, str], set[str]](set)
    for timed in (each for duty in duties for each in duty.trips):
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
