"""What makes a shuttle scenario infeasible, as far as that shows without solving."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from planfront.engine.jobs.shuttle.labels import stop_label
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.shifts import Flow
from planfront.engine.jobs.shuttle.tables import NEVER
from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import Answer, Fault, counted, listing, suggest
from planfront.engine.network.graph.roads import Mode
from planfront.engine.time.clock import clock_text

_NEAR_THE_LIMIT = 0.7


def problem_faults(problem: Problem) -> Iterator[Fault]:
    yield from _missing_seats(problem)
    yield from _homes_out_of_reach(problem)
    yield from _rides_too_long(problem)
    yield from _overfull_locks(problem)
    yield from _unservable_stops(problem)
    tables = problem.tables
    warn = problem.geography.snap_warnings
    if len(tables["today"]) and not len(tables["stops"]):
        cause = "Today's routes name stops, but there is no stops table."
        yield tables["today"].fault(None, "", cause, "Add today's stops to it.")
    yield from _shifts_without_times(problem)
    yield from _no_way_back(problem)
    if len(tables["rush_hours"]) and not problem.has_arrival_time:
        cause = "Rush hours have no effect without a clock."
        remedy = "Set arrive_by, or add shifts."
        yield tables["rush_hours"].fault(None, "", cause, remedy, "warning")
    if not any(flow.homes for flow in problem.flows):
        yield tables["homes"].fault(None, "shift", "Nobody has a trip.", "Check the shifts.")
    yield from warn(tables["homes"], problem.walk, 0)
    yield from warn(tables["stops"], problem.drive, 0)
    yield from warn(tables["vehicles"], problem.yards, 0)
    yield from warn(tables["destination"], problem.yards, len(tables["vehicles"]))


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


def _missing_seats(problem: Problem) -> Iterator[Fault]:
    """Compare the seats with the people of all flows that run at the same moment.

    A flow whose window may leave time for a second trip is not checked.
    """
    fleet = problem.fleet
    together = defaultdict(list)
    for flow in problem.flows:
        if flow.earliest_s == flow.latest_s or not problem.has_shifts:
            together[flow.latest_s, flow.direction].append(flow)
    for flows in together.values():
        people = sum(problem.people[list(flow.homes)].sum() for flow in flows)
        is_there = [
            start <= flows[0].latest_s and flows[0].earliest_s <= end
            for start, end in fleet.hours_s
        ]
        if people > (seats := fleet.seats[is_there].sum()):
            riders = "1 person" if people == 1 else f"{people:,} people"
            cause = f"The vehicles have {counted(seats, 'seat')} for {riders}"
            cause += f"{_when(flows) if problem.has_shifts else ''}."
            remedy = f"Add {counted(people - seats, 'more seat')}."
            yield problem.tables["vehicles"].fault(None, "", cause, remedy, "infeasible")


def _when(flows: list[Flow]) -> str:
    return f" at {clock_text(flows[0].latest_s)} ({listing(flow.title for flow in flows)})"


def _rides_too_long(problem: Problem) -> Iterator[Fault]:
    """Name the homes that are too far away even if they are driven directly.

    That proves something only where no detour by other stops can be quicker than the direct way.
    """
    limit_s = problem.settings["max_ride_s"]
    if (
        limit_s is None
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
        far = [home for home in flow.homes if least_s(home, direct_s) > _NEAR_THE_LIMIT * limit_s]
        stops = sorted({stop for home in far for stop in problem.options[home]})
        if stops and not flow.is_out:
            poses = [pose for stop in stops for pose in drive.poses(stop)]
            direct_s = np.full(len(problem.stops), math.inf)
            seconds = drive.matrix(poses, site)[1].ravel()
            np.minimum.at(direct_s, list(map(drive.place_of, poses)), seconds)
        for home in far:
            if limit_s < least_s(home, direct_s) < math.inf:
                ride = least_s(home, direct_s), number
                longest[home] = max(longest.get(home, ride), ride, key=lambda each: each[0])
    for home, (ride_s, number) in longest.items():
        yield _long_ride_fault(problem, problem.flows[number], home, ride_s)


def _long_ride_fault(problem: Problem, flow: Flow, home: int, least_s: float) -> Fault:
    during = f" ({flow.title})" if problem.has_shifts else ""
    over = counted(math.ceil((least_s - (problem.settings["max_ride_s"] or 0)) / 60), "minute")
    cause = f"Even driven directly, home '{problem.homes.ids[home]}' rides {over} too long{during}."
    remedy = f"Raise max_ride_s to {math.ceil(least_s / 60) + 1} min, or leave it to a taxi."
    return problem.tables["homes"].fault(home, "", cause, remedy, "infeasible")


def _homes_out_of_reach(problem: Problem) -> Iterator[Fault]:
    stranded = [home for home, options in enumerate(problem.options) if not options]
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
