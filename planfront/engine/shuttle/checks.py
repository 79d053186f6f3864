"""What makes a shuttle scenario infeasible, as far as that shows without solving."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from planfront.engine.model.faults import Fault, counted, listing
from planfront.engine.shuttle.problem import Problem
from planfront.engine.shuttle.timetable import arrival_window_s

_WIDEST_WINDOW_S = 12 * 3600


def problem_faults(problem: Problem) -> Iterator[Fault]:
    yield from _missing_seats(problem)
    yield from _homes_out_of_reach(problem)
    yield from _overfull_locks(problem)
    yield from _unservable_stops(problem)
    window = arrival_window_s(problem)
    if window is not None and window[1] - window[0] > _WIDEST_WINDOW_S:
        yield Fault("Setting arrive_by is earlier than arrive_from.", "Swap them.")
    today = problem.tables["today"]
    if len(today) and not len(problem.tables["stops"]):
        cause = "Today's routes name stops, but there is no stops table."
        yield today.fault(None, "", cause, "Add today's stops to it.")
    warn, stops = problem.geography.snap_warnings, len(problem.stops)
    yield from warn(problem.tables["homes"], problem.walk, 0)
    yield from warn(problem.tables["stops"], problem.drive, 0)
    yield from warn(problem.tables["vehicles"], problem.drive, stops)
    yield from warn(problem.tables["destination"], problem.drive, stops + len(problem.vehicles))


def _missing_seats(problem: Problem) -> Iterator[Fault]:
    people, seats, largest = problem.people.sum(), problem.seats.sum(), problem.seats.max()
    if people > seats:
        cause = f"The vehicles have {counted(seats, 'seat')} for {people:,} people."
        remedy = f"Add {counted(people - seats, 'more seat')}."
        yield problem.tables["vehicles"].fault(None, "", cause, remedy, "infeasible")
    for home in np.flatnonzero(problem.people > largest).tolist():
        cause = (
            f"Home '{problem.homes.ids[home]}' has {problem.people[home]} people, "
            f"and the largest vehicle has {counted(largest, 'seat')}."
        )
        remedy = f"Add a vehicle with {problem.people[home]} seats, or split the home into rows."
        yield problem.tables["homes"].fault(home, "people", cause, remedy, "infeasible")


def _homes_out_of_reach(problem: Problem) -> Iterator[Fault]:
    stranded = [home for home, options in enumerate(problem.options) if not options]
    locks = problem.locks
    for key in (problem.homes.ids[home] for home in stranded):
        if (stop := locks.stop_of.get(key)) is not None:
            cause = f"Home '{key}' is locked to stop '{stop}', which it can no longer use."
            row = locks.table["stop"].index(stop)
            yield locks.table.fault(row, "homes", cause, "Unlock it.", "infeasible")
    stranded = [home for home in stranded if problem.homes.ids[home] not in locks.stop_of]
    servable = np.flatnonzero(problem.servable).tolist()
    if not stranded:
        return
    metres = problem.walk.matrix(stranded, problem.walking_poses(servable))[0]
    for home, row in zip(stranded, metres, strict=True):
        cause = f"Home '{problem.homes.ids[home]}' has no stop within {problem.max_walk_m:g} m"
        if unserved := [problem.stops.ids[stop] for stop in problem.walks[home]]:
            cause += f" that a vehicle can serve (it could walk to {listing(unserved)})"
        if np.isfinite(row).any():
            nearest, away = problem.stops.ids[servable[row.argmin()]], math.ceil(row.min())
            cause += f". The nearest, '{nearest}', is {away} m away."
            remedy = f"Raise max_walk_m to {away}, or add a stop nearer."
        else:
            cause += "."
            remedy = f"It needs one from which there is a way to '{problem.destination.ids[0]}'."
        yield problem.tables["homes"].fault(home, "", cause, remedy, "infeasible")


def _overfull_locks(problem: Problem) -> Iterator[Fault]:
    locks, people = problem.locks, Counter[str]()
    for home, stop in locks.stop_of.items():
        people[locks.vehicle_of[stop]] += problem.people[problem.home_number[home]]
    for vehicle, count in people.items():
        if count > (seats := problem.seats[problem.vehicle_number[vehicle]]):
            cause = f"{count} people are locked to '{vehicle}', with {counted(seats, 'seat')}."
            row = locks.table["vehicle"].index(vehicle)
            yield locks.table.fault(row, "vehicle", cause, "Unlock a stop.", "infeasible")


def _unservable_stops(problem: Problem) -> Iterator[Fault]:
    stops = problem.tables["stops"]
    for stop in np.flatnonzero(~problem.servable[: len(stops)]).tolist():
        cause = (
            f"Stop '{problem.stops.ids[stop]}' is left out: no vehicle can drive to it and on to "
            f"'{problem.destination.ids[0]}'."
        )
        yield stops.fault(stop, "", cause, "Add the missing trips or roads.", "warning")
