"""A shuttle plan as output tables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count, pairwise

import numpy as np

from planfront.engine.jobs.shuttle.labels import door_address
from planfront.engine.jobs.shuttle.output.costly import costly_sheet
from planfront.engine.jobs.shuttle.plan import ShuttlePlan, trip_names
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.reading import Party, Reading, read_plan
from planfront.engine.jobs.shuttle.timetable import Duty, TimedTrip, clock, timed_duty
from planfront.engine.model.arrays import Floats
from planfront.engine.model.values.coordinates import compass_point
from planfront.engine.model.values.units import MONEY
from planfront.engine.network.travel.geography import places_of, snap_sheet
from planfront.engine.network.travel.travel import NO_HEADING
from planfront.engine.report.palette import palette_places
from planfront.engine.report.sheets import Heading, MappedRow, Sheet, mapped_sheet, rounded
from planfront.engine.time.clock import printed_s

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
    Heading("cost", "Cost", float, MONEY),
    Heading("leave", "Leaves"),
    Heading("arrive", "Arrives"),
)
# A day's figures are sums over its trips, and must not read as the size of the vehicle.
_DAYS = (
    *_ROUTES[:2],
    Heading("stops", "Halts", int),
    Heading("people", "Rides", int),
    Heading("seats", "Seats offered", int),
    *_ROUTES[5:],
)
_FLOW = (Heading("shift", "Shift", refers_to="shifts"), Heading("direction", "Direction"))
_TRIP = Heading("trip", "Trip", shown=False)
_TRIPS = (_VEHICLE, *_FLOW, *_ROUTES[2:7], *_ROUTES[-2:], _TRIP)
_TIMETABLE = (
    _VEHICLE,
    *_FLOW,
    Heading("sequence", "No. in the day", int, shown=False),
    Heading("number", "No.", int),
    Heading("kind", "Kind"),
    Heading("place", "Place", refers_to="stops"),
    Heading("name", "Name"),
    Heading("heading", "Heading"),
    Heading("arrive", "Arrives"),
    Heading("depart", "Leaves"),
    Heading("break_until", "Break until"),
    Heading("boarding", "Boarding", int),
    Heading("alighting", "Getting off", int),
    Heading("on_board", "On board", int),
    Heading("to_go_s", "To go", int, "s", shown=False),
    Heading("halt_s", "Halt", int, "s", shown=False),
    Heading("break_s", "Break", int, "s", shown=False),
    Heading("at_s", "Arrives", int, "s", shown=False),
    _TRIP,
)
_RIDERS = (
    _HOME,
    Heading("name", "Name"),
    Heading("people", "People", int),
    *_FLOW,
    Heading("stop", "Stop", refers_to="stops"),
    Heading("stop_name", "Stop name"),
    Heading("walk_m", "Walk", int, "m"),
    Heading("leave_home", "Leave home"),
    Heading("pick_up", "Pick-up"),
    Heading("drop_off", "Drop-off"),
    _VEHICLE,
    Heading("ride_s", "Ride", int, "s"),
    Heading("door", "At the door of"),
)
_WALKS = (
    _HOME,
    Heading("stop", "Stop"),
    _VEHICLE,
    Heading("walk_m", "Walk", int, "m"),
    *_FLOW,
)
_ONLY_WITH_SHIFTS = (
    "shift",
    "direction",
    "trip",
    "alighting",
    "drop_off",
    "break_until",
    "break_s",
)
_SHORTEST_BREAK_S = 300
# More would only hide the homes.
_MOST_PROPOSED_SHOWN = 3000


def plan_sheets(problem: Problem, plan: ShuttlePlan) -> list[Sheet]:
    reading = read_plan(problem, plan)
    duties = [timed_duty(problem, day) for day in reading.days]
    trips = [timed for duty in duties for timed in duty.trips]
    named = [
        {"vehicle": problem.fleet.ids[each.trip.vehicle], **problem.flows[each.trip.flow].fields}
        for each in trips
    ]
    names = dict(zip(map(id, trips), trip_names(named), strict=True))
    riders, walks = _riders_and_walks(problem, reading, trips)
    timetable = [row for duty in duties for row in _timetable(problem, duty, names)]
    each_trip = [_trip(problem, each, names[id(each)]) for each in trips if problem.has_shifts]
    headings = _DAYS if problem.has_shifts else _ROUTES
    routes = mapped_sheet(
        "routes", "Routes", headings, "line", [_route(problem, d) for d in duties]
    )
    used = [problem.fleet.ids[duty.vehicle] for duty in duties]
    sheets = [
        replace(routes, colours=palette_places(used, problem.fleet.ids)),
        *(
            [mapped_sheet("trips", "Trips", _TRIPS, "line", each_trip)]
            if problem.has_shifts
            else []
        ),
        replace(
            mapped_sheet("timetable", "Timetable", _TIMETABLE, "point", timetable),
            handed_to="vehicle",
            named_by=("name", "place"),
            grouped_by=("trip" if problem.has_shifts else ""),
            note=_speeds_note(problem),
        ),
        replace(
            mapped_sheet("riders", "Riders", _RIDERS, "point", riders),
            printed=False,
            shows_homes=True,
        ),
        replace(mapped_sheet("walks", "Walks", _WALKS, "line", walks), shows_homes=True),
        *filter(None, [costly_sheet(problem, duties)]),
    ]
    if not len(problem.tables["stops"]) and all(problem.stop_names):
        sheets = [_without_stop_ids(sheet) for sheet in sheets]
    return sheets if problem.has_shifts else [_without_shifts(sheet) for sheet in sheets]


def _without_stop_ids(sheet: Sheet) -> Sheet:
    """Hide the ids of proposed stops, which mean nothing to a reader."""
    hidden = (
        replace(each, shown=False) if each.name in ("stop", "place") else each
        for each in sheet.headings
    )
    return replace(sheet, headings=tuple(hidden))


def _without_shifts(sheet: Sheet) -> Sheet:
    kept = [at for at, each in enumerate(sheet.headings) if each.name not in _ONLY_WITH_SHIFTS]
    rows = [tuple(row[at] for at in kept) for row in sheet.rows]
    return replace(sheet, headings=tuple(sheet.headings[at] for at in kept), rows=rows)


def _speeds_note(problem: Problem) -> str:
    if problem.rush_hours and problem.has_arrival_time:
        return "The times allow for the scenario's rush hours."
    return "The times assume the same speeds all day, with no rush hours."


def overview_sheets(problem: Problem) -> list[Sheet]:
    tables = problem.tables
    own = len(problem.tables["stops"])
    parking, sites = np.split(problem.yards.lonlat, [len(tables["vehicles"])])
    sheets = [
        snap_sheet(
            ("homes", problem.homes, problem.walk.lonlat[: len(problem.homes)]),
            ("stops", places_of(tables["stops"]), problem.drive.lonlat[:own]),
            ("vehicles", places_of(tables["vehicles"]), parking),
            ("destination", problem.destinations, sites),
        )
    ]
    if 0 < len(problem.stops) - own <= _MOST_PROPOSED_SHOWN:
        rows: list[MappedRow] = [
            ((key, name), lonlat[None])
            for key, name, lonlat in zip(
                problem.stops.ids, problem.stop_names, problem.stops.lonlat, strict=True
            )
        ]
        headings = (Heading("id", "Id"), Heading("name", "Name"))
        sheets.append(mapped_sheet("proposed", "Proposed stops", headings, "point", rows[own:]))
    return sheets


def _line(problem: Problem, vehicle: int, poses: Sequence[int]) -> Floats:
    return np.vstack([problem.drive_of(vehicle).line(*ends) for ends in pairwise(poses)])


def _ride_s(timed: TimedTrip) -> float:
    return timed.ride_s(len(timed.legs_s) - 1 if timed.is_out else 0)


def _done_s(timed: TimedTrip) -> float:
    return timed.arrives_s(len(timed.legs_s) - 1)


def _route(problem: Problem, duty: Duty) -> MappedRow:
    """Describe a vehicle's whole day, summing people and seats over its trips."""
    trips = [each.trip for each in duty.trips]
    vehicle = duty.vehicle
    poses = [trips[0].poses[0], *(pose for trip in trips for pose in trip.poses[1:])]
    returns = problem.settings["return_to_parking"]
    row = (
        problem.fleet.ids[vehicle],
        problem.tables["vehicles"]["name"][problem.fleet.row[vehicle]],
        sum(len(trip.stops) for trip in trips),
        sum(sum(trip.people) for trip in trips),
        int(problem.fleet.seats[vehicle]) * len(trips),
        rounded(duty.metres / 1000, 3),
        rounded(max(map(_ride_s, duty.trips))),
        rounded(sum(sum(each.legs_s) for each in duty.trips) + duty.back_s),
        rounded(duty.cost(problem), 2),
        clock(problem, duty.trips[0].leaves_s),
        clock(problem, duty.ends_s if returns else _done_s(duty.trips[-1])),
    )
    return row, _line(problem, vehicle, poses + poses[:1] * returns)


def _trip(problem: Problem, timed: TimedTrip, name: str) -> MappedRow:
    trip = timed.trip
    row = (
        problem.fleet.ids[trip.vehicle],
        *problem.flows[trip.flow][:2],
        len(trip.stops),
        sum(trip.people),
        int(problem.fleet.seats[trip.vehicle]),
        rounded(trip.metres / 1000, 3),
        rounded(_ride_s(timed)),
        clock(problem, timed.leaves_s),
        clock(problem, _done_s(timed)),
        name,
    )
    return row, _line(problem, trip.vehicle, trip.poses)


def _timetable(problem: Problem, duty: Duty, names: Mapping[int, str]) -> list[MappedRow]:
    key = problem.fleet.ids[duty.vehicle]
    drive = problem.drive
    rows = list[MappedRow]()
    parking = problem.parking_pose(duty.vehicle)
    numbers = {id(timed): count(1) for timed in duty.trips}
    parked = "parking", key, drive.street[drive.place_of(parking)]

    def add(
        timed: TimedTrip,
        place: tuple[str, str, str],
        pose: int,
        arrives_s: float | None,
        leaves_s: float | None,
        change: int,
        aboard: int,
        break_s: float = 0.0,
    ) -> None:
        at_s = leaves_s if arrives_s is None else arrives_s
        degrees = drive.heading_deg[pose]
        assert at_s is not None
        row = (
            key,
            *problem.flows[timed.trip.flow][:2],
            len(rows),
            next(numbers[id(timed)]) if place[0] == "stop" else None,
            *place,
            "" if degrees == NO_HEADING else compass_point(degrees),
            *(None if each is None else clock(problem, each) for each in (arrives_s, leaves_s)),
            clock(problem, timed.ends_s + break_s) if break_s >= _SHORTEST_BREAK_S else None,
            max(change, 0),
            max(-change, 0),
            aboard,
            rounded(_done_s(timed) - at_s),
            rounded(0 if leaves_s is None else leaves_s - at_s),
            rounded(break_s),
            rounded(at_s),
            names[id(timed)],
        )
        rows.append((row, drive.lonlat[[drive.place_of(pose)]]))

    add(duty.trips[0], parked, parking, None, duty.trips[0].leaves_s, 0, 0)
    for timed, following in zip(duty.trips, [*duty.trips[1:], None], strict=True):
        trip = timed.trip
        site = problem.flows[timed.trip.flow].destination
        aboard = 0
        work = (
            "destination",
            problem.destinations.ids[site],
            problem.tables["destination"]["name"][site] or problem.destinations.ids[site],
        )
        calls = [
            (("stop", problem.stops.ids[stop], problem.stop_name(stop)), people)
            for stop, people in zip(trip.stops, trip.people, strict=True)
        ]
        calls.insert(0 if timed.is_out else len(calls), (work, -sum(trip.people)))
        for call, (place, people) in enumerate(calls):
            change = -people if timed.is_out else people
            at_s = timed.arrives_s(call)
            leaves_s: float | None = at_s + timed.halts_s[call]
            is_last = call == len(calls) - 1
            break_s = max(0.0, following.leaves_s - timed.ends_s) if is_last and following else 0.0
            if is_last and not (following or problem.settings["return_to_parking"]):
                leaves_s = None
            aboard += change if problem.has_shifts else max(change, 0)
            add(timed, place, trip.poses[call + 1], at_s, leaves_s, change, aboard, break_s)
    if problem.settings["return_to_parking"]:
        add(duty.trips[-1], parked, parking, duty.ends_s, None, 0, 0)
    return rows


def _riders_and_walks(
    problem: Problem, reading: Reading, trips: list[TimedTrip]
) -> tuple[list[MappedRow], list[MappedRow]]:
    parties: list[tuple[Party, int, TimedTrip | None]] = [
        (party, timed.trip.flow, timed)
        for timed in trips
        for party in timed.trip.riders
        if party.stop in timed.trip.stops
    ]
    carried = {(flow, party.home) for party, flow, _ in parties}
    parties += [
        (Party(home, stop, int(problem.people[home])), flow, None)
        for (flow, home), stop in reading.stop_of.items()
        if (flow, home) not in carried
    ]
    riders: list[MappedRow] = []
    walks: list[MappedRow] = []
    for party, flow, timed in sorted(parties, key=lambda each: (each[0].home, each[1])):
        home, stop, people = party
        ids = (problem.homes.ids[home], problem.stops.ids[stop])
        named = problem.flows[flow][:2]
        vehicle = problem.fleet.ids[timed.trip.vehicle] if timed else ""
        walk_m = rounded(problem.walk_m(home, stop))
        row = (
            ids[0],
            problem.tables["homes"]["name"][home],
            people,
            *named,
            ids[1],
            problem.stop_name(stop),
            walk_m,
            *(_rider_times(problem, party, timed) if timed else (None, None, None)),
            vehicle,
            rounded(timed.ride_s(timed.call_of(stop))) if timed else None,
            door_address(problem, home, stop),
        )
        riders.append((row, problem.homes.lonlat[[home]]))
        line = problem.walk.line(home, *problem.walking_poses([stop]))
        walks.append(((*ids, vehicle, walk_m, *named), line))
    return riders, walks


def _rider_times(problem: Problem, party: Party, timed: TimedTrip) -> list[str | None]:
    """When to leave home, the pick-up and the drop-off."""
    at_stop_s = timed.arrives_s(timed.call_of(party.stop))
    if timed.is_out:
        return [None, clock(problem, timed.boards_s(party.stop)), clock(problem, at_stop_s)]
    # Steps slow a walker down.
    measured_s = problem.walk.leg(party.home, *problem.walking_poses([party.stop])).seconds
    walk_s = max(measured_s, problem.walk_s(party.home, party.stop))
    # It is worked back from the pick-up as it is printed, since a driver may keep to the print.
    leaves_s = printed_s(round(at_stop_s, 6)) - problem.settings["early_s"] - walk_s
    return [clock(problem, each) for each in (leaves_s, at_stop_s, _done_s(timed))]
