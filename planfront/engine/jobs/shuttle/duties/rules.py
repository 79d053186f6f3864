"""Whether a plan's duties cover its trips, and are such as a driver may work."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise

from planfront.engine.jobs.shuttle.dates.parts import Part, days_late, or_undated
from planfront.engine.jobs.shuttle.day_rules import SLACK_S, ScoredDay
from planfront.engine.jobs.shuttle.labels import in_brackets
from planfront.engine.jobs.shuttle.plan import ShuttlePlan
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.timetable import TimedTrip
from planfront.engine.report.wording import with_unit
from planfront.engine.time.clock import clock_text

DriverOf = tuple[tuple[int, str], ...]
"""The position of each trip among the routes of one day, with its driver."""


def fit_the_trips(plan: ShuttlePlan) -> bool:
    """Tell whether a plan's duties are those of its trips, and not of trips that it once had."""
    duties = [duty["trips"] for duty in plan.get("duties", ())]
    routes = plan["routes"]
    if {number for trips in duties for number in trips} != set(range(len(routes))):
        return False
    return all(len({str(routes[number]["vehicle"]) for number in trips}) <= 1 for trips in duties)


def drivers_by_day(problem: Problem, plan: ShuttlePlan) -> dict[date | None, list[tuple[int, str]]]:
    """List for each day of driving the positions of its trips, with their drivers."""
    found = defaultdict[date | None, list[tuple[int, str]]](list)
    for duty in plan.get("duties", ()):
        for number in duty["trips"]:
            if number >= len(plan["routes"]):
                continue
            route = plan["routes"][number]
            late = timedelta(days_late(problem, route))
            texts = duty.get("dates") or route.get("dates", ())
            days = (
                [date.fromisoformat(text) + late for text in texts] if problem.calendar else [None]
            )
            for day in days:
                found[day].append((number, str(duty["driver"])))
    return found


def staffings(
    part: Part, by_day: dict[date | None, list[tuple[int, str]]]
) -> dict[DriverOf, list[date]]:
    """Group a part's dates by who drives what."""
    position = {number: at for at, number in enumerate(part.numbers)}
    found = defaultdict[DriverOf, list[date]](list)
    for day in or_undated(part.dates):
        own = by_day.get(day, ())
        drivers = sorted((position[number], key) for number, key in own if number in position)
        found[tuple(drivers)] += [day] if day else []
    return found


def duty_rules(problem: Problem, day: ScoredDay, drivers: DriverOf) -> Iterator[str]:
    counts = Counter(number for number, _ in drivers)
    trips_of = defaultdict(list)
    for number, driver in drivers:
        if number in day.trips and day.trips[number].metres < math.inf:
            trips_of[driver].append(day.trips[number])
    for number, timed in day.trips.items():
        if counts[number] != 1:
            how_many = "no driver" if counts[number] == 0 else "several drivers"
            vehicle = problem.fleet.ids[timed.trip.vehicle]
            during = in_brackets(problem, timed.trip.flow)
            yield f"A trip of vehicle '{vehicle}' has {how_many}{during}."
    driver_of = dict(drivers)
    for run in day.runs:
        for earlier, later in pairwise(run.trips):
            pair = {driver_of.get(timed.trip.number) for timed in (earlier, later)}
            if len(pair - {None}) > 1 and not ends_at_a_base(problem, earlier):
                vehicle = problem.fleet.ids[run.vehicle]
                time = clock_text(earlier.ends_s)
                yield f"Vehicle '{vehicle}' changes its driver by the road at {time}."
    for driver, trips in trips_of.items():
        yield from _own_rules(problem, driver, sorted(trips, key=lambda timed: timed.leaves_s))


def ends_at_a_base(problem: Problem, timed: TimedTrip) -> bool:
    """Tell whether another driver can take over after this trip."""
    return not (timed.is_out and timed.base is None and problem.settings["waits_at_base"])


def longest_work_s(problem: Problem, trips: Sequence[TimedTrip]) -> float:
    """Give the longest time in these trips without a break."""
    longest_s = 0.0
    since_s = free_s = -math.inf
    for timed in trips:
        if timed.leaves_s - free_s >= problem.settings["break_s"]:
            since_s = timed.leaves_s
        free_s = timed.free_s
        longest_s = max(longest_s, free_s - since_s)
    return longest_s


def _own_rules(problem: Problem, key: str, trips: Sequence[TimedTrip]) -> Iterator[str]:
    start_s = trips[0].leaves_s
    end_s = max(timed.free_s for timed in trips)
    limit_s = problem.max_duty_s
    if problem.drivers is not None:
        driver = next((driver for driver in problem.drivers if driver.id == key), None)
        if driver is None:
            yield f"Driver '{key}' is not available."
            return
        limit_s = driver.max_duty_s
        if not driver.is_there(start_s + SLACK_S, end_s - SLACK_S):
            yield f"Driver '{key}' is not there from {clock_text(start_s)} to {clock_text(end_s)}."
        for vehicle in dict.fromkeys(problem.fleet.ids[timed.trip.vehicle] for timed in trips):
            if not driver.may_drive(vehicle):
                yield f"Driver '{key}' may not drive vehicle '{vehicle}'."
    if end_s - start_s > limit_s + SLACK_S:
        taken = with_unit(end_s - start_s, "s")
        yield f"Driver '{key}' is on duty for {taken}; max_duty_s is {with_unit(limit_s, 's')}."
    for earlier, later in pairwise(trips):
        if later.leaves_s < earlier.free_s - SLACK_S:
            yield f"Driver '{key}' has two trips at {clock_text(later.leaves_s)}."
    most_s = problem.settings["break_after_s"]
    if most_s is not None and (work_s := longest_work_s(problem, trips)) > most_s + SLACK_S:
        yield f"Driver '{key}' works {with_unit(work_s, 's')} without a break."
