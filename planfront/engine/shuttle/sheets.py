"""A shuttle plan as output tables."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from planfront.engine.model.coordinates import compass_point
from planfront.engine.model.sheets import Heading, MappedRow, Sheet, mapped_sheet, rounded
from planfront.engine.network.geography import snap_sheet
from planfront.engine.network.travel import NO_HEADING
from planfront.engine.shuttle.evaluate import Trip, read_plan
from planfront.engine.shuttle.problem import Problem
from planfront.engine.shuttle.timetable import Call, calls, clock, leave_home

_VEHICLE = Heading("vehicle", "Vehicle", refers_to="vehicles")
_HOME = Heading("home", "Home", refers_to="homes")
_ROUTES = (
    _VEHICLE,
    Heading("name", "Name"),
    Heading("stops", "Stops", int),
    Heading("people", "People", int),
    Heading("seats", "Seats", int),
    Heading("length_km", "Length", float, "km"),
    Heading("ride_s", "Ride", int, "s"),
    Heading("drive_s", "Drive", int, "s"),
    Heading("cost", "Cost", float),
    Heading("leave", "Leaves"),
    Heading("arrive", "Arrives"),
)
_TIMETABLE = (
    _VEHICLE,
    Heading("sequence", "No.", int),
    Heading("kind", "Kind"),
    Heading("place", "Place"),
    Heading("name", "Name"),
    Heading("heading", "Heading"),
    Heading("arrive", "Arrives"),
    Heading("depart", "Leaves"),
    Heading("boarding", "Boarding", int),
    Heading("on_board", "On board", int),
    Heading("to_go_s", "To go", int, "s", shown=False),
    Heading("halt_s", "Halt", int, "s", shown=False),
)
_RIDERS = (
    _HOME,
    Heading("name", "Name"),
    Heading("people", "People", int),
    Heading("stop", "Stop"),
    Heading("stop_name", "Stop name"),
    Heading("walk_m", "Walk", int, "m"),
    Heading("leave_home", "Leave home"),
    Heading("pick_up", "Pick-up"),
    _VEHICLE,
    Heading("ride_s", "Ride", int, "s"),
)
_WALKS = (
    _HOME,
    Heading("stop", "Stop"),
    _VEHICLE,
    Heading("walk_m", "Walk", int, "m"),
)
# More would only hide the homes.
_MOST_PROPOSED_SHOWN = 3000


def plan_sheets(problem: Problem, plan: Mapping[str, Any]) -> list[Sheet]:
    stop_of, trips, _ = read_plan(problem, plan)
    riders, walks = _riders_and_walks(problem, stop_of, trips)
    timetable = [row for trip in trips for row in _timetable(problem, trip)]
    return [
        mapped_sheet(
            "routes", "Routes", _ROUTES, "line", [_route(problem, trip) for trip in trips]
        ),
        replace(
            mapped_sheet("timetable", "Timetable", _TIMETABLE, "point", timetable),
            handed_to="vehicle",
            named_by=("name", "place"),
        ),
        mapped_sheet("riders", "Riders", _RIDERS, "point", riders),
        mapped_sheet("walks", "Walks", _WALKS, "line", walks),
    ]


def overview_sheets(problem: Problem) -> list[Sheet]:
    stops, homes = len(problem.stops), len(problem.homes)
    drive = problem.drive.lonlat
    sheets = [
        snap_sheet(
            ("homes", problem.homes, problem.walk.lonlat[:homes]),
            *([("stops", problem.stops, drive[:stops])] if len(problem.tables["stops"]) else ()),
            ("vehicles", problem.vehicles, drive[stops:-1]),
            ("destination", problem.destination, drive[-1:]),
        )
    ]
    if not len(problem.tables["stops"]) and stops <= _MOST_PROPOSED_SHOWN:
        rows: list[MappedRow] = [
            ((key, name), lonlat[None])
            for key, name, lonlat in zip(
                problem.stops.ids, problem.stop_names, problem.stops.lonlat, strict=True
            )
        ]
        headings = (Heading("id", "Id"), Heading("name", "Name"))
        sheets.append(mapped_sheet("proposed", "Proposed stops", headings, "point", rows))
    return sheets


def _route(problem: Problem, trip: Trip) -> MappedRow:
    row = (
        problem.vehicles.ids[trip.vehicle],
        problem.tables["vehicles"]["name"][trip.vehicle],
        len(trip.stops),
        sum(trip.boarding),
        int(problem.seats[trip.vehicle]),
        rounded(trip.metres / 1000, 3),
        rounded(trip.ride_s(problem)),
        rounded(trip.drive_s),
        rounded(trip.cost(problem), 2),
        clock(problem, calls(problem, trip)[0].depart_s),
        clock(problem, 0),
    )
    return row, np.vstack([problem.drive.line(*ends) for ends in pairwise(trip.poses)])


def _timetable(problem: Problem, trip: Trip) -> list[MappedRow]:
    vehicle = problem.vehicles.ids[trip.vehicle]
    places = [
        ("parking", vehicle, problem.drive.street[len(problem.stops) + trip.vehicle]),
        *(("stop", problem.stops.ids[stop], _stop_name(problem, stop)) for stop in trip.stops),
        ("destination", problem.destination.ids[0], problem.tables["destination"]["name"][0]),
    ]
    rows: list[MappedRow] = []
    boarding = [0, *trip.boarding, 0]
    for number, (pose, call) in enumerate(zip(trip.poses, calls(problem, trip), strict=True)):
        degrees = problem.drive.heading_deg[pose]
        row = (
            vehicle,
            number,
            *places[number],
            "" if degrees == NO_HEADING else compass_point(degrees),
            clock(problem, call.arrive_s) if number else None,
            clock(problem, call.depart_s) if number <= len(trip.stops) else None,
            boarding[number],
            sum(boarding[: number + 1]),
            rounded(call.arrive_s),
            rounded(boarding[number] * problem.board_s),
        )
        rows.append((row, problem.drive.lonlat[[problem.drive.place_of(pose)]]))
    return rows


def _riders_and_walks(
    problem: Problem, stop_of: dict[int, int], trips: list[Trip]
) -> tuple[list[MappedRow], list[MappedRow]]:
    served = {
        stop: (problem.vehicles.ids[trip.vehicle], call)
        for trip in trips
        for stop, call in zip(trip.stops, calls(problem, trip)[1:], strict=False)
    }
    riders: list[MappedRow] = []
    walks: list[MappedRow] = []
    for home, stop in sorted(stop_of.items()):
        vehicle, call = served.get(stop, ("", Call(math.inf, math.inf)))
        walk_m = problem.walk_m(home, stop)
        # Steps slow a walker down, but a matrix's times may be those of a drive.
        measured_s = problem.walk.leg(home, *problem.walking_poses([stop])).seconds
        walk_s = max(measured_s, 3.6 * walk_m / problem.geography.speeds.walk_kph)
        home_id, stop_id = problem.homes.ids[home], problem.stops.ids[stop]
        row = (
            home_id,
            problem.tables["homes"]["name"][home],
            int(problem.people[home]),
            stop_id,
            _stop_name(problem, stop),
            rounded(walk_m),
            leave_home(problem, call.arrive_s, walk_s),
            clock(problem, call.arrive_s),
            vehicle,
            rounded(call.arrive_s),
        )
        riders.append((row, problem.homes.lonlat[[home]]))
        line = problem.walk.line(home, *problem.walking_poses([stop]))
        walks.append(((home_id, stop_id, vehicle, rounded(walk_m)), line))
    return riders, walks


def _stop_name(problem: Problem, stop: int) -> str:
    return problem.stop_names[stop] or problem.drive.street[stop]
