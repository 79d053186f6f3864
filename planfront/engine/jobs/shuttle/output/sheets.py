"""A shuttle plan as output tables."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.shuttle.dates.parts import or_undated
from planfront.engine.jobs.shuttle.dates.published import Published
from planfront.engine.jobs.shuttle.evaluate import scored_parts
from planfront.engine.jobs.shuttle.output.accounts import duties_sheet, totals_sheet
from planfront.engine.jobs.shuttle.output.columns import (
    DATES,
    DRIVER,
    FLOW,
    LINE,
    NAME,
    RUN,
    TRIP,
    VEHICLE,
    date_cells,
)
from planfront.engine.jobs.shuttle.output.costly import costly_sheet
from planfront.engine.jobs.shuttle.output.outings import Outing, outings_of
from planfront.engine.jobs.shuttle.output.riding import rider_sheets
from planfront.engine.jobs.shuttle.plan import ShuttlePlan, line_colour, line_title
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.timetable import TimedTrip, clock
from planfront.engine.model.arrays import Floats
from planfront.engine.model.values.coordinates import compass_point
from planfront.engine.model.values.units import MONEY
from planfront.engine.network.travel.geography import places_of, snap_sheet
from planfront.engine.network.travel.travel import NO_HEADING
from planfront.engine.report.palette import palette_places
from planfront.engine.report.sheets import Heading, MappedRow, Sheet, mapped_sheet, rounded

_COUNTS = (
    Heading("stops", "Stops", int),
    Heading("people", "People", int),
    Heading("seats", "Seats", int),
)
# A day's figures are sums over its trips, and must not read as the size of the vehicle.
_SUMS = (
    Heading("stops", "Halts", int),
    Heading("people", "Rides", int),
    Heading("seats", "Seats offered", int),
)
_LENGTH_AND_RIDE = (
    Heading("length_km", "Length", float, "km"),
    Heading("ride_s", "Ride", int, "s"),
)
_TIMES = (Heading("leave", "Leaves"), Heading("arrive", "Arrives"))
_OF_A_DAY = (
    *_LENGTH_AND_RIDE,
    Heading("drive_s", "Drive", int, "s"),
    Heading("cost", "Cost", float, MONEY),
    *_TIMES,
    Heading("lines", "Lines"),
    *DATES,
    RUN,
    Heading("goes_to", "Riders go to", shown=False),
)
_TRIPS = (VEHICLE, LINE, *FLOW, *_COUNTS, *_LENGTH_AND_RIDE, *_TIMES, TRIP, DRIVER, *DATES, RUN)
_TIMETABLE = (
    VEHICLE,
    LINE,
    *FLOW,
    Heading("sequence", "No. in the day", int, shown=False),
    Heading("number", "No.", int),
    Heading("kind", "Kind"),
    Heading("place", "Place", refers_to="stops"),
    NAME,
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
    TRIP,
    DRIVER,
    *DATES,
    RUN,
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
    days = scored_parts(problem, plan)
    published = Published(days)
    outings = outings_of(problem, plan, days, published)
    headings = (VEHICLE, NAME, *(_SUMS if problem.has_shifts else _COUNTS), *_OF_A_DAY)
    routes = mapped_sheet("routes", "Routes", headings, "line", list(_routes(outings)))
    trips = [row for outing in outings for row in _trips(outing)]
    timetable = mapped_sheet(
        "timetable", "Timetable", _TIMETABLE, "point", list(_timetable(outings))
    )
    sheets = [
        replace(routes, colours=_colours(problem, outings)),
        *([mapped_sheet("trips", "Trips", _TRIPS, "line", trips)] if problem.has_shifts else []),
        replace(
            timetable,
            handed_to="vehicle",
            named_by=("name", "place"),
            grouped_by=("trip" if problem.has_shifts else ""),
            note=_speeds_note(problem),
        ),
        *rider_sheets(problem, plan, days, published),
        duties_sheet(problem, outings),
    ]
    if problem.calendar or any(problem.tables["vehicles"]["contractor"]):
        sheets.append(totals_sheet(problem, days))
    for part, day in sorted(days, key=lambda entry: -len(entry[1].reading.stop_of))[:1]:
        sheets += filter(None, [costly_sheet(part.day, day.runs)])
    if not len(problem.tables["stops"]) and all(problem.stop_names):
        sheets = [_without_stop_ids(sheet) for sheet in sheets]
    unused = [
        *(() if problem.has_shifts else _ONLY_WITH_SHIFTS),
        *(() if problem.calendar else ("dates", "driven_on", "days_late")),
        *(() if problem.uses_wheelchair.any() else ["wheelchair"]),
    ]
    return [_without(sheet, unused) for sheet in sheets]


def _colours(problem: Problem, outings: Sequence[Outing]) -> dict[str, int]:
    """Give each line its colour, and each vehicle one. With one trip, that is its line's."""
    colours = palette_places([outing.vehicle for outing in outings], problem.fleet.ids)
    for outing in reversed(outings):
        for line in filter(None, (label.line for label in outing.labels)):
            colours[line_title(line)] = line_colour(line)
            if not problem.has_shifts:
                colours[outing.vehicle] = line_colour(line)
    return colours


def _without_stop_ids(sheet: Sheet) -> Sheet:
    """Hide the ids of proposed stops, which mean nothing to a reader."""
    hidden = (
        replace(each, shown=False) if each.name in ("stop", "place") else each
        for each in sheet.headings
    )
    return replace(sheet, headings=tuple(hidden))


def _without(sheet: Sheet, names: Container[str]) -> Sheet:
    kept = [at for at, heading in enumerate(sheet.headings) if heading.name not in names]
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


def _line(problem: Problem, timed: TimedTrip, with_onward: bool) -> Floats:
    onward = [timed.base] if with_onward and timed.base is not None else []
    drive = problem.drive_of(timed.trip.vehicle)
    return np.vstack([drive.line(*ends) for ends in pairwise([*timed.trip.poses, *onward])])


def _ride_s(timed: TimedTrip) -> float:
    return timed.ride_s(len(timed.legs_s) - 1 if timed.is_out else 0)


def _done_s(timed: TimedTrip) -> float:
    return timed.arrives_s(len(timed.legs_s) - 1)


def _routes(outings: Sequence[Outing]) -> Iterator[MappedRow]:
    """Describe each vehicle's whole day, summing people and seats over its trips."""
    paid = set[object]()
    for outing in outings:
        problem = outing.day
        run = outing.run
        trips = [timed.trip for timed in run.trips]
        cost = run.cost(problem)
        # A vehicle that goes out twice in a day has two rows, and one fixed cost.
        keys = [(outing.vehicle, day) for day in or_undated(outing.dates)]
        if not paid.isdisjoint(keys):
            cost -= problem.fleet.fixed_cost[run.vehicle]
        paid.update(keys)
        returns = problem.settings["return_to_parking"]
        row = (
            outing.vehicle,
            problem.tables["vehicles"]["name"][problem.fleet.row[run.vehicle]],
            sum(len(trip.stops) for trip in trips),
            sum(sum(trip.people) for trip in trips),
            int(problem.fleet.seats[run.vehicle]) * len(trips),
            rounded(run.metres / 1000, 3),
            rounded(max(map(_ride_s, run.trips))),
            rounded(sum(sum(timed.legs_s) + timed.onward.seconds for timed in run.trips)),
            rounded(cost, 2),
            clock(problem, outing.told.trips[0].leaves_s),
            clock(problem, run.ends_s if returns else _done_s(run.trips[-1])),
            ", ".join(dict.fromkeys(label.line for label in outing.labels)),
            *date_cells(outing.dates),
            outing.number,
            problem.flows[0].goes_to,
        )
        yield row, np.vstack([_line(problem, timed, True) for timed in run.trips])


def _trips(outing: Outing) -> Iterator[MappedRow]:
    """Describe a day's trips, each with any drive to a base for the wait that follows."""
    problem = outing.day
    for timed, label in zip(outing.told.trips, outing.labels, strict=True):
        trip = timed.trip
        is_last = timed is outing.told.trips[-1]
        row = (
            outing.vehicle,
            label.line,
            *problem.flows[trip.flow][:2],
            len(trip.stops),
            sum(trip.people),
            int(problem.fleet.seats[trip.vehicle]),
            rounded((trip.metres if is_last else timed.metres) / 1000, 3),
            rounded(_ride_s(timed)),
            clock(problem, timed.leaves_s),
            clock(problem, _done_s(timed)),
            label.trip,
            label.driver,
            *date_cells(outing.dates),
            outing.number,
        )
        yield row, _line(problem, timed, not is_last)


class _Halt(NamedTuple):
    place: tuple[str, str, str]
    """Its kind, its id and its name."""
    pose: int
    arrives_s: float | None
    leaves_s: float | None
    change: int = 0
    aboard: int = 0
    break_s: float = 0.0


def _timetable(outings: Sequence[Outing]) -> Iterator[MappedRow]:
    """List every halt. A vehicle's are numbered through all its different days."""
    sequence = Counter[str]()
    for outing in outings:
        problem = outing.day
        drive = problem.drive
        dates = date_cells(outing.dates)
        for position, (timed, label) in enumerate(
            zip(outing.told.trips, outing.labels, strict=True)
        ):
            numbers = count(1)
            for place, pose, arrives_s, leaves_s, change, aboard, break_s in _halts(
                outing, position
            ):
                at_s = leaves_s if arrives_s is None else arrives_s
                assert at_s is not None
                until_s = (leaves_s or 0) + break_s
                degrees = drive.heading_deg[pose]
                row = (
                    outing.vehicle,
                    label.line,
                    *problem.flows[timed.trip.flow][:2],
                    sequence[outing.vehicle],
                    next(numbers) if place[0] == "stop" else None,
                    *place,
                    "" if degrees == NO_HEADING else compass_point(degrees),
                    *(
                        None if own_s is None else clock(problem, own_s)
                        for own_s in (arrives_s, leaves_s)
                    ),
                    clock(problem, until_s) if break_s >= _SHORTEST_BREAK_S else None,
                    max(change, 0),
                    max(-change, 0),
                    aboard,
                    rounded(_done_s(timed) - at_s),
                    rounded(0 if leaves_s is None else leaves_s - at_s),
                    rounded(break_s),
                    rounded(at_s),
                    label.trip,
                    label.driver,
                    *dates,
                    outing.number,
                )
                sequence[outing.vehicle] += 1
                yield row, drive.lonlat[[drive.place_of(pose)]]


def _halts(outing: Outing, position: int) -> Iterator[_Halt]:
    problem = outing.day
    trips = outing.told.trips
    timed = trips[position]
    trip = timed.trip
    following = trips[position + 1] if position + 1 < len(trips) else None
    break_s = max(0.0, following.leaves_s - timed.free_s) if following else 0.0
    parking = problem.parking_pose(trip.vehicle)
    parked = "parking", outing.vehicle, problem.drive.street[problem.drive.place_of(parking)]
    if position == 0:
        yield _Halt(parked, parking, None, timed.leaves_s)
    calls = [
        (("stop", problem.stops.ids[stop], problem.stop_name(stop)), people)
        for stop, people in zip(trip.stops, trip.people, strict=True)
    ]
    work = _site(problem, problem.flows[trip.flow].destination)
    calls.insert(0 if timed.is_out else len(calls), (("destination", *work), -sum(trip.people)))
    aboard = 0
    for call, (place, people) in enumerate(calls):
        change = -people if timed.is_out else people
        aboard += change if problem.has_shifts else max(change, 0)
        at_s = timed.arrives_s(call)
        halt = _Halt(place, trip.poses[call + 1], at_s, at_s + timed.halts_s[call], change, aboard)
        if call == len(calls) - 1 and timed.base is None:
            halt = halt._replace(break_s=break_s) if following else halt._replace(leaves_s=None)
        yield halt
    if timed.base is not None and following is None:
        yield _Halt(parked, parking, timed.free_s, None)
    elif timed.base is not None:
        sites = [
            site
            for site in range(len(problem.destinations))
            if problem.destination_pose(site) == timed.base
        ]
        named = _site(problem, sites[0]) if sites else (outing.vehicle, "the parking place")
        yield _Halt(("base", *named), timed.base, timed.free_s, timed.free_s, break_s=break_s)


def _site(problem: Problem, site: int) -> tuple[str, str]:
    key = problem.destinations.ids[site]
    return key, problem.tables["destination"]["name"][site] or key
