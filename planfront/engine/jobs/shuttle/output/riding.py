"""The sheets about the riders: their rides, walks and stops, and who gets no seat."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from planfront.engine.jobs.shuttle.dates.parts import Part
from planfront.engine.jobs.shuttle.dates.published import Published
from planfront.engine.jobs.shuttle.day_rules import ScoredDay
from planfront.engine.jobs.shuttle.evaluate import Days
from planfront.engine.jobs.shuttle.labels import door_address
from planfront.engine.jobs.shuttle.output.columns import (
    DATES,
    FLOW,
    HOME,
    LINE,
    NAME,
    VEHICLE,
    date_cells,
)
from planfront.engine.jobs.shuttle.plan import ShuttlePlan
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.reading import Party
from planfront.engine.jobs.shuttle.timetable import clock
from planfront.engine.report.sheets import Cell, Heading, MappedRow, Sheet, mapped_sheet, rounded
from planfront.engine.time.clock import printed_s

_PEOPLE = Heading("people", "People", int)
_WALK = Heading("walk_m", "Walk", int, "m")
_RIDERS = (
    HOME,
    NAME,
    _PEOPLE,
    *FLOW,
    Heading("stop", "Stop", refers_to="stops"),
    Heading("stop_name", "Stop name"),
    _WALK,
    Heading("leave_home", "Leave home"),
    Heading("pick_up", "Pick-up"),
    Heading("drop_off", "Drop-off"),
    LINE,
    VEHICLE,
    Heading("ride_s", "Ride", int, "s"),
    Heading("door", "At the door of"),
    Heading("wheelchair", "Wheelchairs", int),
    *DATES,
    Heading("days_late", "Days after the shift began", int, shown=False),
)
_WALKS = (HOME, Heading("stop", "Stop"), VEHICLE, _WALK, *FLOW, LINE, *DATES)
_STOPS = (
    Heading("stop", "Stop", refers_to="stops"),
    NAME,
    Heading("lines", "Lines"),
    _PEOPLE,
    Heading("pick_ups", "Pick-ups"),
)


class _Ride(NamedTuple):
    """What is the same on all dates of a row."""

    party: Party
    flow: tuple[str, str]
    is_out: bool
    line: str = ""
    vehicle: str = ""
    pick_up: str | None = None
    drop_off: str | None = None
    pick_up_s: float = 0.0


def rider_sheets(
    problem: Problem, plan: ShuttlePlan, days: Days, published: Published
) -> list[Sheet]:
    driven_on = defaultdict[_Ride, list[date]](list)
    told = defaultdict[_Ride, list[date]](list)
    longest_s = dict[_Ride, float]()
    for part, day in days:
        for flow, ride, ride_s in sorted(_rides(part, day, published), key=lambda entry: entry[0]):
            driven_on[ride] += part.dates
            told[ride] += part.dates_of(flow)
            if ride_s is not None:
                longest_s[ride] = max(ride_s, longest_s.get(ride, 0.0))
    riders = list[MappedRow]()
    walks = list[MappedRow]()
    for ride in sorted(driven_on, key=lambda ride: ride.party.home):
        home, stop, people = ride.party
        ids = problem.homes.ids[home], problem.stops.ids[stop]
        walk_m = rounded(problem.walk_m(home, stop))
        dates = date_cells(driven_on[ride], told[ride])
        row = (
            ids[0],
            problem.tables["homes"]["name"][home],
            people,
            *ride.flow,
            ids[1],
            problem.stop_name(stop),
            walk_m,
            _leave_home(problem, ride),
            ride.pick_up,
            ride.drop_off,
            ride.line,
            ride.vehicle,
            rounded(longest_s[ride]) if ride in longest_s else None,
            door_address(problem, home, stop),
            people if problem.uses_wheelchair[home] else 0,
            *dates,
            (min(driven_on[ride]) - min(told[ride])).days if told[ride] else 0,
        )
        riders.append((row, problem.homes.lonlat[[home]]))
        walk = (*ids, ride.vehicle, walk_m, *ride.flow, ride.line, *dates)
        walks.append((walk, problem.walk_line(home, stop)))
    return [
        replace(
            mapped_sheet("riders", "Riders", _RIDERS, "point", riders),
            printed=False,
            shows_homes=True,
        ),
        replace(mapped_sheet("walks", "Walks", _WALKS, "line", walks), shows_homes=True),
        _stops_sheet(problem, list(driven_on)),
        *(
            sheet
            for sheet in (_walkers_sheet(problem), _unserved_sheet(problem, plan))
            if sheet.rows
        ),
    ]


def _rides(
    part: Part, day: ScoredDay, published: Published
) -> Iterator[tuple[int, _Ride, float | None]]:
    """Yield each ride of a day with its flow and its seconds, and also those that have no trip."""
    problem = part.day
    carried = set()
    for number, timed in day.trips.items():
        trip = timed.trip
        flow = problem.flows[trip.flow]
        line = part.plan["routes"][number].get("line", "")
        done_s = timed.arrives_s(len(timed.legs_s) - 1)
        for stop in dict.fromkeys(trip.stops):
            boards_s = published.boards_s(part, timed, stop)
            gets_off_s = published.at_stop_s(part, timed, stop) if flow.is_out else done_s
            times = clock(problem, boards_s), clock(problem, gets_off_s)
            pick_up_s = printed_s(round(boards_s, 6)) if times[0] else 0.0
            vehicle = problem.fleet.ids[trip.vehicle]
            ride_s = timed.ride_s(timed.call_of(stop))
            for party in (party for party in trip.riders if party.stop == stop):
                carried.add((trip.flow, party.home))
                yield (
                    trip.flow,
                    _Ride(party, flow[:2], flow.is_out, line, vehicle, *times, pick_up_s),
                    ride_s,
                )
    for (number, home), stop in day.reading.stop_of.items():
        if (number, home) not in carried:
            flow = problem.flows[number]
            yield (
                number,
                _Ride(Party(home, stop, int(problem.people[home])), flow[:2], flow.is_out),
                None,
            )


def _leave_home(problem: Problem, ride: _Ride) -> str | None:
    """Work back from the pick-up as it is printed, since a driver may keep to the print."""
    if ride.is_out or ride.pick_up is None:
        return None
    home, stop, _ = ride.party
    walk_s = problem.walk_s(home, stop)
    if stop not in problem.doorsteps.get(home, ()):  # Steps slow a walker down.
        walk_s = max(walk_s, problem.walk.leg(home, *problem.walking_poses([stop])).seconds)
    return clock(problem, ride.pick_up_s - problem.settings["early_s"] - walk_s)


def _stops_sheet(problem: Problem, rides: list[_Ride]) -> Sheet:
    rides_at = defaultdict(list)
    for ride in rides:
        rides_at[ride.party.stop].append(ride)
    rows = list[MappedRow]()
    for stop, own in sorted(rides_at.items()):
        lines = sorted({ride.line for ride in own} - {""}, key=lambda line: (len(line), line))
        people = sum(problem.people.item(home) for home in {ride.party.home for ride in own})
        times = sorted({ride.pick_up for ride in own if ride.pick_up and not ride.is_out})
        row = (
            problem.stops.ids[stop],
            problem.stop_name(stop),
            ", ".join(lines),
            people,
            ", ".join(times),
        )
        rows.append((row, problem.drive.lonlat[[stop]]))
    return replace(mapped_sheet("stops", "Stops in use", _STOPS, "point", rows), printed=False)


def _walkers_sheet(problem: Problem) -> Sheet:
    names = problem.tables["homes"]["name"]
    rows: list[tuple[Cell, ...]] = [
        (
            problem.homes.ids[home],
            names[home],
            int(problem.people[home]),
            rounded(problem.walks_to_work[home][site]),
        )
        for home, site in sorted(problem.walkers)
    ]
    note = "They live near enough to walk all the way. To give one a seat, name their own stop."
    return Sheet("walkers", "Who walks", (HOME, NAME, _PEOPLE, _WALK), rows, note=note)


def _unserved_sheet(problem: Problem, plan: ShuttlePlan) -> Sheet:
    homes = problem.tables["homes"]
    names = dict(zip(homes["id"], homes["name"], strict=True))
    rows: list[tuple[Cell, ...]] = [
        (entry["id"], names.get(entry["id"]), entry["reason"]) for entry in plan.get("unserved", ())
    ]
    return Sheet(
        "unserved", "Who needs a taxi", (HOME, NAME, Heading("reason", "When and why")), rows
    )
