"""A monitor plan as output tables."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from planfront.engine.jobs.monitor.evaluate import Evaluator, Tour
from planfront.engine.jobs.monitor.output.compliance import compliance_sheets
from planfront.engine.jobs.monitor.output.reasons import missed_camps
from planfront.engine.jobs.monitor.plan import MonitorPlan
from planfront.engine.jobs.monitor.problem import ObservedTour, Problem
from planfront.engine.network.travel.geography import snap_sheet
from planfront.engine.report.palette import palette_places
from planfront.engine.report.sheets import Cell, Heading, MappedRow, Sheet, mapped_sheet, rounded
from planfront.engine.time.clock import DAY_S, printed_s

_OBSERVER = Heading("observer", "Observer", refers_to="observers", ids_in="person")
_PERSON = Heading("person", "Person", shown=False)
_DAY = Heading("day", "Working day", shown=False)
_CAMP = Heading("camp", "Camp", refers_to="camps")
_NAME = Heading("name", "Name")
_STATION = Heading("station", "Station")
_PEOPLE = Heading("people", "People", int)
_WALK = Heading("walk_s", "Walk", int, "s")
_WAIT = Heading("wait_s", "Wait", int, "s")
_TOURS = (
    _OBSERVER,
    _PERSON,
    Heading("date", "Date"),
    _STATION,
    Heading("camps", "Camps", int),
    _PEOPLE,
    Heading("leave", "Leaves"),
    Heading("back", "Back"),
    Heading("break", "Break"),
    Heading("shift_s", "Shift", int, "s"),
    _WALK,
    _WAIT,
    Heading("watch_s", "Watch", int, "s", shown=False),
    Heading("phone", "Phone", shown=False),
    _DAY,
)
_VISITS = (
    _OBSERVER,
    Heading("sequence", "No.", int),
    _CAMP,
    _NAME,
    _PEOPLE,
    Heading("set_off", "Set off"),
    _WALK,
    _WAIT,
    Heading("departure", "Scheduled"),
    Heading("start", "Watch from"),
    Heading("end", "Until"),
    Heading("then", "Then"),
    Heading("break_s", "Break", int, "s", shown=False),
    Heading("start_s", "Start", int, "s", shown=False),
    Heading("watch_s", "Watch", int, "s", shown=False),
    _PERSON,
    _DAY,
    Heading("due", "Due", shown=False),
)
_MISSED = (
    _CAMP,
    _NAME,
    _STATION,
    _PEOPLE,
    Heading("departure", "Scheduled"),
    Heading("reason", "Why"),
    _DAY,
)
_FORM = (
    Heading("observer", "Observer"),
    Heading("date", "Date"),
    _CAMP,
    _NAME,
    Heading("due", "Due"),
    Heading("observed", "Observed"),
)


def plan_sheets(problem: Problem, evaluator: Evaluator, plan: MonitorPlan) -> list[Sheet]:
    tours = evaluator.read(plan)[0]
    camps = problem.tables["camps"]
    text = problem.schedule.text
    missed: list[MappedRow] = [
        (
            (
                *(camps[name][camp] for name in ("id", "name", "station", "people")),
                text(problem.due_s[camp]),
                reason,
                problem.working_date(camp),
            ),
            problem.camps.lonlat[[camp]],
        )
        for camp, reason in missed_camps(problem, evaluator, tours).items()
    ]
    walked = [(who, tour) for who, tour in tours if np.isfinite(tour.shift_s)]
    visits = [row for who, tour in walked for row in _visits(problem, who, tour)]
    # With several days, the name of each sheet has its date.
    headings = tuple(
        replace(each, shown=problem.days == 1) if each.name == "date" else each for each in _TOURS
    )
    summary = mapped_sheet("tours", "Tours", headings, "line", [_tour(problem, *t) for t in walked])
    # An observer has the same colour on every day.
    places = palette_places([who.observer for who, _ in walked])
    return [
        replace(summary, colours={who.sheet: places[who.observer] for who, _ in walked}),
        replace(
            mapped_sheet("visits", "Visits", _VISITS, "point", visits),
            handed_to="observer",
            named_by=("name", "camp"),
        ),
        mapped_sheet("missed", "Missed camps", _MISSED, "point", missed),
        _form(problem, walked),
        *compliance_sheets(problem),
    ]


def overview_sheets(problem: Problem) -> list[Sheet]:
    served = problem.walk.lonlat
    camps = len(problem.camps)
    snaps = snap_sheet(
        ("camps", problem.camps, served[:camps]),
        ("stations", problem.station_places, served[camps:]),
    )
    return [snaps, *compliance_sheets(problem)]


def _form(problem: Problem, tours: list[tuple[ObservedTour, Tour]]) -> Sheet:
    """The rows of the printed sheets, with a column for what was written into their boxes."""
    camps = problem.tables["camps"]
    rows: list[tuple[Cell, ...]] = [
        (
            who.sheet,
            problem.date_text(due_s),
            camps["id"][camp],
            camps["name"][camp],
            problem.schedule.clock.text(due_s),
            "",
        )
        for who, tour in tours
        for camp in tour.camps
        for due_s in [problem.due_s[camp]]
    ]
    note = "Type the observed times in, and import this table as the observed times."
    return Sheet("form", "Form for observed times", _FORM, rows, printed=False, note=note)


def _due(problem: Problem, camp: int) -> str:
    """Write a departure so that it can be read again, with its date if it has one."""
    due_s = problem.due_s[camp]
    seconds = f":{due_s % 60:02}" if due_s % 60 else ""
    return f"{problem.date_of(due_s) or ''} {problem.schedule.clock.text(due_s)}{seconds}".strip()


def _clock_for(problem: Problem, tour: Tour) -> Callable[[float], str]:
    """Choose how to write a tour's times.

    The sheet has the date, so its times need one only on a tour that takes most of a day.
    """
    return problem.schedule.clock.text if tour.shift_s < DAY_S * 3 / 4 else problem.schedule.text


def _break(problem: Problem, tour: Tour) -> str:
    if (at := tour.break_after) is None:
        return ""
    from_s = tour.starts_s[at] + problem.watch_s[tour.camps[at]]
    text = problem.schedule.clock.text
    return f"{text(from_s)} to {text(tour.starts_s[at + 1] - tour.legs_s[at + 1])}"


def _phone(problem: Problem, observer: str) -> str:
    table = problem.tables["observers"]
    rows = zip(table["id"], table["phone"], strict=True)
    return next((phone for key, phone in rows if key == observer and phone), "")


def _tour(problem: Problem, who: ObservedTour, tour: Tour) -> MappedRow:
    camps = list(tour.camps)
    home = problem.place_of_station(tour.station)
    leave_s = tour.starts_s[0] - tour.legs_s[0]
    walk_s = sum(tour.legs_s)
    text = _clock_for(problem, tour)
    watch_s = problem.watch_s[camps].sum()
    row = (
        who.sheet,
        who.observer,
        problem.date_text(tour.starts_s[0]),
        problem.station_places.ids[tour.station],
        len(camps),
        int(problem.heads[camps].sum()),
        text(printed_s(tour.starts_s[0]) - tour.legs_s[0]),
        text(leave_s + tour.shift_s),
        _break(problem, tour),
        *map(rounded, (tour.shift_s, walk_s, tour.shift_s - walk_s - watch_s, watch_s)),
        _phone(problem, who.observer),
        problem.working_date(camps[0], who.observer),
    )
    return row, np.vstack([problem.walk.line(*ends) for ends in pairwise([home, *camps, home])])


def _visits(problem: Problem, who: ObservedTour, tour: Tour) -> list[MappedRow]:
    rows: list[MappedRow] = []
    text = _clock_for(problem, tour)
    free_s = tour.starts_s[0] - tour.legs_s[0]
    for number, (camp, walk_s, start_s) in enumerate(
        zip(tour.camps, tour.legs_s, tour.starts_s, strict=False), 1
    ):
        end_s = back_at_work_s = start_s + problem.watch_s[camp]
        if number - 1 == tour.break_after:
            back_at_work_s = tour.starts_s[number] - tour.legs_s[number]
        row = (
            who.sheet,
            number,
            *(problem.tables["camps"][name][camp] for name in ("id", "name", "people")),
            text(free_s if number > 1 else printed_s(start_s) - walk_s),
            rounded(walk_s),
            rounded(start_s - free_s - walk_s),
            *map(text, (problem.due_s[camp], start_s, end_s)),
            "Break" if number - 1 == tour.break_after else "",
            rounded(back_at_work_s - end_s),
            rounded(start_s),
            int(problem.watch_s[camp]),
            who.observer,
            problem.working_date(tour.camps[0], who.observer),
            _due(problem, camp),
        )
        rows.append((row, problem.camps.lonlat[[camp]]))
        free_s = back_at_work_s
    return rows
