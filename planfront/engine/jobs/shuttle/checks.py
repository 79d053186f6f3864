"""What makes a shuttle scenario infeasible, as far as that shows without solving."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from planfront.engine.jobs.shuttle.dates.wording import dates_text
from planfront.engine.jobs.shuttle.duties.drivers import driver_faults, with_any_driver
from planfront.engine.jobs.shuttle.labels import stop_label
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.shifts import Flow
from planfront.engine.jobs.shuttle.tables import NEVER
from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import Answer, Fault, counted, listing, suggest
from planfront.engine.network.graph.roads import Mode
from planfront.engine.time.clock import clock_text
from planfront.engine.time.weekdays import EVERY_DAY

_NEAR_THE_LIMIT = 0.7


def problem_faults(problem: Problem) -> Iterator[Fault]:
    yield from driver_faults(problem.tables["drivers"], problem.tables["vehicles"])
    yield from _on_any_day(problem, missing_places)
    yield from _homes_out_of_reach(problem)
    yield from _rides_too_long(problem)
    yield from _on_any_day(problem, _overfull_locks)
    yield from _unused_days(problem)
    yield from _unservable_stops(problem)
    tables = problem.tables
    warn = problem.geography.snap_warnings
    if len(tables["today"]) and not len(tables["stops"]):
        cause = "Today's routes name stops, but there is no stops table."
        yield tables["today"].fault(None, "", cause, "Add today's stops to it.")
    for row, key in enumerate(tables["today"]["vehicle"]):
        if key not in problem.fleet.number and key not in tables["today"]["vehicle"][:row]:
            cause = f"Today's routes name '{key}', which is not available."
            remedy = "They are compared with only if a spare can drive its trips."
            yield tables["today"].fault(row, "vehicle", cause, remedy, "warning")
    yield from _shifts_without_times(problem)
    yield from _no_way_back(problem)
    if len(tables["rush_hours"]) and not problem.has_arrival_time:
        cause = "Rush hours have no effect without a clock."
        remedy = "Set arrive_by, or add shifts."
        yield tables["rush_hours"].fault(None, "", cause, remedy, "warning")
    if not (problem.riding or problem.walkers):
        remedy = "Check the shifts and the dates." if problem.calendar else "Check the shifts."
        yield tables["homes"].fault(None, "shift", "Nobody has a trip.", remedy)
    yield from warn(tables["homes"], problem.walk, 0)
    yield from warn(tables["stops"], problem.drive, 0)
    yield from warn(tables["vehicles"], problem.yards, 0)
    yield from warn(tables["destination"], problem.yards, len(tables["vehicles"]))


def _on_any_day(problem: Problem, check: Callable[[Problem], Iterator[Fault]]) -> Iterator[Fault]:
    dates_of = defaultdict[Fault, list[date]](list)
    for day, dates in problem.days.items():
        for fault in check(day):
            dates_of[fault] += dates
    for fault, dates in dates_of.items():
        yield replace(fault, cause=f"{dates_text(dates)}: {fault.cause}") if dates else fault


def _unused_days(problem: Problem) -> Iterator[Fault]:
    """Warn of what holds only on some days, where the plan has no dates to go by."""
    if problem.calendar:
        yield from problem.calendar.warnings()
        return
    tables = problem.tables
    remedy = "Set first_day and last_day to plan for dates."
    for table in (tables[name] for name in ("homes", "shifts", "vehicles", "drivers")):
        if len({days or EVERY_DAY for days in table["days"]}) > 1:
            cause = (
                f"The plan is for one typical day, so the days of the {table.name} are not used."
            )
            yield table.fault(None, "days", cause, remedy, "warning")
    for table in (tables["vehicles"], tables["drivers"]):
        if any(table["away_from"]) or any(table["away_until"]):
            cause = f"The plan has no dates, so the absences of the {table.name} are not used."
            yield table.fault(None, "away_from", cause, remedy, "warning")
    for row, days in enumerate(tables["rush_hours"]["days"]):
        if days and problem.date.weekday() not in days:
            cause = (
                "This rush hour is not used: a plan without dates has the traffic of a Wednesday."
            )
            yield tables["rush_hours"].fault(row, "days", cause, remedy, "warning")


def _shifts_without_times(problem: Problem) -> Iterator[Fault]:
    homes = problem.tables["homes"]
    header = homes.table.header("shift")
    named = set(filter(None, homes["shift"]))
    if (
        len(named) > 1
        and not problem.has_shifts
        and header not in (homes.table.option("unused") or ())
    ):
        cause = "The homes name several shifts, and there is no table of shifts yet."
        question = homes.fault(None, "shift", cause, "Or else add that table.")
        yield question.asking(Answer("Plan everyone on one trip to work", {"unused": [header]}))


def _no_way_back(problem: Problem) -> Iterator[Fault]:
    """Ask about a matrix or a link table that has no trip to any parking place."""
    if not problem.settings["return_to_parking"] or problem.geography.every_trip_possible(
        Mode.DRIVE
    ):
        return
    sites = [problem.destination_pose(site) for site in range(len(problem.destinations))]
    parking = sorted({problem.parking_pose(vehicle) for vehicle in range(len(problem.fleet))})
    if not np.isfinite(problem.drive.matrix(sites, parking)[0]).any():
        cause = "No trip leads from the destination back to a vehicle's parking place."
        yield Fault(cause, "Or else add those trips.").asking(
            Answer("Leave the drive back out", settings={"return_to_parking": "no"})
        )


def missing_places(problem: Problem) -> Iterator[Fault]:
    """Compare the seats with the people of all flows that run at the same moment.

    A flow whose window may leave time for a second trip is not checked.
    """
    fleet = problem.fleet
    vehicles = problem.tables["vehicles"]
    if problem.riding and not len(
        fleet if problem.drivers is None else with_any_driver(fleet, problem.drivers)
    ):
        cause = (
            "No vehicle is available with a driver." if len(fleet) else "No vehicle is available."
        )
        yield vehicles.fault(None, "", cause, "Check their days and hours.", "infeasible")
        return
    together = defaultdict(list)
    for flow in problem.flows:
        if flow.earliest_s == flow.latest_s or not problem.has_shifts:
            together[flow.latest_s, flow.direction].append(flow)
    for flows in together.values():
        people = sum(map(problem.seats_needed, flows))
        is_there = [
            start <= flows[0].latest_s and flows[0].earliest_s <= end
            for start, end in fleet.hours_s
        ]
        if people > (seats := fleet.seats[is_there].sum()):
            riders = "1 person" if people == 1 else f"{people:,} people"
            cause = f"The vehicles have {counted(seats, 'seat')} for {riders}"
            cause += f"{_when(flows) if problem.has_shifts else ''}."
            remedy = f"Add {counted(people - seats, 'more seat')}."
            yield vehicles.fault(None, "", cause, remedy, "infeasible")
        wheelchairs = sum(problem.people[list(flow.homes)].sum() for flow in flows) - people
        if wheelchairs > (places := fleet.wheelchair_places[is_there].sum()):
            needed = counted(wheelchairs, "wheelchair")
            cause = f"The vehicles have {counted(places, 'place')} for {needed}"
            cause += f"{_when(flows) if problem.has_shifts else ''}."
            remedy = "Give the vehicles that have a lift or a ramp their wheelchair places."
            yield vehicles.fault(None, "wheelchair_places", cause, remedy, "infeasible")


def _when(flows: list[Flow]) -> str:
    return f" at {clock_text(flows[0].latest_s)} ({listing(flow.title for flow in flows)})"


def _rides_too_long(problem: Problem) -> Iterator[Fault]:
    """Name the homes that are too far away even if they are driven directly.

    That proves something only where no detour by other stops can be quicker than the direct way.
    """
    limits_s = problem.max_ride_s
    if (
        np.isinf(limits_s).all()
        or not problem.geography.every_trip_possible(Mode.DRIVE)
        or min(problem.tables["rush_hours"]["factor"], default=1) < 1
    ):
        return
    drive = problem.drive
    first = problem.drive.first_pose[: len(problem.stops) + 1]
    outward_s: dict[int, Floats] = {}
    longest: dict[int, tuple[float, int]] = {}

    def least_s(home: int, by_stop_s: Floats) -> float:
        return float(by_stop_s[list(problem.options[home])].min(initial=math.inf))

    for number, flow in enumerate(problem.flows):
        site = [problem.destination_pose(flow.destination)]
        if flow.destination not in outward_s:
            seconds = drive.matrix(site, range(first[-1]))[1].ravel()
            outward_s[flow.destination] = np.minimum.reduceat(seconds, first[:-1])
        direct_s = outward_s[flow.destination]
        # One search measures all ways out, but each way in takes its own. So the ways in are
        # measured only for homes whose way out comes near the limit.
        far = [
            home
            for home in flow.homes
            if least_s(home, direct_s) > _NEAR_THE_LIMIT * limits_s[home]
        ]
        stops = sorted({stop for home in far for stop in problem.options[home]})
        if stops and not flow.is_out:
            poses = [pose for stop in stops for pose in drive.poses(stop)]
            direct_s = np.full(len(problem.stops), math.inf)
            seconds = drive.matrix(poses, site)[1].ravel()
            np.minimum.at(direct_s, list(map(drive.place_of, poses)), seconds)
        for home in far:
            if limits_s[home] < least_s(home, direct_s) < math.inf:
                ride = least_s(home, direct_s), number
                longest[home] = max(longest.get(home, ride), ride, key=lambda each: each[0])
    for home, (ride_s, number) in longest.items():
        yield _long_ride_fault(problem, problem.flows[number], home, ride_s)


def _long_ride_fault(problem: Problem, flow: Flow, home: int, least_s: float) -> Fault:
    during = f" ({flow.title})" if problem.has_shifts else ""
    over = counted(math.ceil((least_s - problem.max_ride_s[home]) / 60), "minute")
    cause = f"Even driven directly, home '{problem.homes.ids[home]}' rides {over} too long{during}."
    remedy = f"Raise max_ride_s to {math.ceil(least_s / 60) + 1} min, or leave it to a taxi."
    return problem.tables["homes"].fault(home, "", cause, remedy, "infeasible")


def _homes_out_of_reach(problem: Problem) -> Iterator[Fault]:
    stranded = [home for home in problem.riding if not problem.options[home]]
    for home in (home for home in stranded if home in problem.companions):
        others = listing(
            f"'{problem.homes.ids[other]}'" for other in problem.companions[home] if other != home
        )
        cause = f"Home '{problem.homes.ids[home]}' has no stop in range that {others} can use too."
        remedy = "Allow a longer walk, or let them ride apart."
        yield problem.tables["homes"].fault(home, "rides_with", cause, remedy, "infeasible")
    stranded = [home for home in stranded if home not in problem.companions]
    locks = problem.locks
    for key in (problem.homes.ids[home] for home in stranded):
        if (stop := locks.stop_of.get(key)) is not None:
            cause = f"Home '{key}' is locked to stop '{stop}', which it can no longer use."
            row = locks.table["stop"].index(stop)
            yield locks.table.fault(row, "homes", cause, "Unlock it.", "infeasible")
    stranded = [home for home in stranded if problem.homes.ids[home] not in locks.stop_of]
    never = set(problem.stops_used(NEVER))
    servable = [stop for stop in np.flatnonzero(problem.servable).tolist() if stop not in never]
    for home in stranded:
        if (own := problem.tables["homes"]["stop"][home]) is not None:
            yield _own_stop_fault(problem, home, own)
    stranded = [home for home in stranded if problem.tables["homes"]["stop"][home] is None]
    if not stranded:
        return
    metres = problem.walk.matrix(stranded, problem.walking_poses(servable))[0]
    for home, row in zip(stranded, metres, strict=True):
        cause = (
            f"Home '{problem.homes.ids[home]}' has no stop within {problem.max_walk_m[home]:g} m"
        )
        is_banned = not never.isdisjoint(problem.walks[home])
        if unserved := [problem.stops.ids[stop] for stop in problem.walks[home]]:
            fit = "may be used" if is_banned else "a vehicle can serve"
            cause += f" that {fit} (it could walk to {listing(unserved)})"
        if np.isfinite(row).any():
            nearest = stop_label(problem, servable[row.argmin()])
            away = math.ceil(row.min())
            cause += f". The nearest, '{nearest}', is {away} m away."
            remedy = f"Raise max_walk_m to {away}, or add a stop nearer."
        else:
            cause += "."
            remedy = f"It needs one from which there is a way to '{problem.destinations.ids[0]}'."
            remedy = "Allow one of them, or add a stop." if is_banned else remedy
        yield problem.tables["homes"].fault(home, "", cause, remedy, "infeasible")


def _own_stop_fault(problem: Problem, home: int, key: str) -> Fault:
    homes = problem.tables["homes"]
    stop = problem.stop_number.get(key)
    if stop is None:
        return homes.fault(
            home, "stop", f"There is no stop '{key}'.", suggest(key, problem.stops.ids)
        )
    cause = f"Home '{homes['id'][home]}' cannot use its own stop '{key}'"
    remedy = "Clear or change it."
    if problem.max_walk_m[home] < (metres := problem.walk_m(home, stop)) < math.inf:
        cause += f", which is {metres:,.0f} m away"
        remedy = f"Give the home a max_walk_m of {math.ceil(metres)}."
    return homes.fault(home, "stop", f"{cause}.", remedy, "infeasible")


def _overfull_locks(problem: Problem) -> Iterator[Fault]:
    locks = problem.locks
    people = Counter[tuple[int, str]]()
    for lock in locks.stops:
        homes = [problem.home_number[home] for home in lock.homes]
        homes = [home for home in homes if not problem.uses_wheelchair[home]]
        people[lock.flow, lock.vehicle] += problem.people[homes][~problem.may_split[homes]].sum()
    for (_, vehicle), count in people.items():
        if count > (seats := problem.fleet.seats[problem.fleet.number[vehicle]]):
            cause = f"{count} people are locked to '{vehicle}', with {counted(seats, 'seat')}."
            row = locks.table["vehicle"].index(vehicle)
            yield locks.table.fault(row, "vehicle", cause, "Unlock a stop.", "infeasible")


def _unservable_stops(problem: Problem) -> Iterator[Fault]:
    stops = problem.tables["stops"]
    for stop in np.flatnonzero(~problem.servable[: len(stops)]).tolist():
        cause = (
            f"Stop '{problem.stops.ids[stop]}' is left out: no vehicle can drive to it and on to "
            f"'{problem.destinations.ids[0]}'."
        )
        yield stops.fault(stop, "", cause, "Add the missing trips or roads.", "warning")
