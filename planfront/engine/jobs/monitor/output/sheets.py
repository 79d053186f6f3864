"""A monitor plan as output tables, and the report on compliance."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from planfront.engine.jobs.monitor.evaluate import Evaluator, Tour
from planfront.engine.jobs.monitor.observed import observed_camp
from planfront.engine.jobs.monitor.output.reasons import missed_camps
from planfront.engine.jobs.monitor.plan import MonitorPlan
from planfront.engine.jobs.monitor.problem import ObservedTour, Problem
from planfront.engine.network.travel.geography import snap_sheet
from planfront.engine.report.palette import palette_places
from planfront.engine.report.sheets import Cell, Heading, MappedRow, Sheet, mapped_sheet, rounded
from planfront.engine.time.clock import DAY_S, printed_s
from planfront.engine.time.weekdays import short_name

_OBSERVER = Heading("observer", "Observer", refers_to="observers")
_CAMP = Heading("camp", "Camp", refers_to="camps")
_NAME = Heading("name", "Name")
_STATION = Heading("station", "Station")
_PEOPLE = Heading("people", "People", int)
_WALK = Heading("walk_s", "Walk", int, "s")
_WAIT = Heading("wait_s", "Wait", int, "s")
_TOURS = (
    _OBSERVER,
    Heading("person", "Person", shown=False),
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
)
_MISSED = (
    _CAMP,
    _NAME,
    _STATION,
    _PEOPLE,
    Heading("departure", "Scheduled"),
    Heading("reason", "Why"),
)
_FORM = (
    _OBSERVER,
    Heading("date", "Date"),
    _CAMP,
    _NAME,
    Heading("due", "Due"),
    Heading("observed", "Observed"),
)
_OBSERVED = (
    _CAMP,
    _STATION,
    _PEOPLE,
    Heading("departure", "Scheduled"),
    Heading("observed", "Left"),
    Heading("late_s", "Late by", int, "s"),
    Heading("status", "Status"),
)
_COMPLIANCE = (
    _STATION,
    Heading("observed", "Camps observed", int),
    Heading("early", "Early", int),
    Heading("on_time", "On time", int),
    Heading("late", "Late", int),
    Heading("camps_pct", "Camps on time (%)", int),
    Heading("people_pct", "People on time (%)", int),
)


def plan_sheets(problem: Problem, evaluator: Evaluator, plan: MonitorPlan) -> list[Sheet]:
    tours = evaluator.read(plan)[0]
    camps = problem.tables["camps"]
    text = problem.schedule.text
    missed: list[MappedRow] = [
        (
            (
                *(camps[name][camp] for name in ("id", "name", "station", "people")),
                text(problem.departure_s[camp]),
                reason,
            ),
            problem.camps.lonlat[[camp]],
        )
        for camp, reason in missed_camps(problem, evaluator, tours).items()
    ]
    walked = [(who, tour) for who, tour in tours if np.isfinite(tour.shift_s)]
    visits = [row for who, tour in walked for row in _visits(problem, who.sheet, tour)]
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
        *_compliance(problem),
    ]


def overview_sheets(problem: Problem) -> list[Sheet]:
    served = problem.walk.lonlat
    camps = len(problem.camps)
    snaps = snap_sheet(
        ("camps", problem.camps, served[:camps]),
        ("stations", problem.station_places, served[camps:]),
    )
    return [snaps, *_compliance(problem)]


def _form(problem: Problem, tours: list[tuple[ObservedTour, Tour]]) -> Sheet:
    """The rows of the printed sheets, with a column for what was written into their boxes."""
    camps = problem.tables["camps"]
    rows: list[tuple[Cell, ...]] = [
        (
            who.sheet,
            _date(problem, due_s),
            camps["id"][camp],
            camps["name"][camp],
            problem.schedule.clock.text(due_s),
            "",
        )
        for who, tour in tours
        for camp in tour.camps
        for due_s in [problem.departure_s[camp]]
    ]
    note = "Type the observed times in, and import this table as the observed times."
    return Sheet("form", "Form for observed times", _FORM, rows, printed=False, note=note)


def _date(problem: Problem, seconds: float) -> str:
    day = problem.date_of(seconds)
    return f"{short_name(day)} {day}" if day else ""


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
        _date(problem, tour.starts_s[0]),
        problem.station_places.ids[tour.station],
        len(camps),
        int(problem.people[camps].sum()),
        text(printed_s(tour.starts_s[0]) - tour.legs_s[0]),
        text(leave_s + tour.shift_s),
        _break(problem, tour),
        *map(rounded, (tour.shift_s, walk_s, tour.shift_s - walk_s - watch_s, watch_s)),
    )
    return row, np.vstack([problem.walk.line(*ends) for ends in pairwise([home, *camps, home])])


def _visits(problem: Problem, observer: str, tour: Tour) -> list[MappedRow]:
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
            observer,
            number,
            *(problem.tables["camps"][name][camp] for name in ("id", "name", "people")),
            text(free_s if number > 1 else printed_s(start_s) - walk_s),
            rounded(walk_s),
            rounded(start_s - free_s - walk_s),
            *map(text, (problem.departure_s[camp], start_s, end_s)),
            "Break" if number - 1 == tour.break_after else "",
            rounded(back_at_work_s - end_s),
            rounded(start_s),
            int(problem.watch_s[camp]),
        )
        rows.append((row, problem.camps.lonlat[[camp]]))
        free_s = back_at_work_s
    return rows


def _compliance(problem: Problem) -> list[Sheet]:
    observed = problem.tables["observed"]
    tolerance_s = problem.settings["tolerance_s"]
    if not any(each is not None for each in observed["departure"]):
        return []
    rows: list[MappedRow] = []
    for key, moment in zip(observed["camp"], observed["departure"], strict=True):
        if moment is None:
            continue
        camp = observed_camp(problem, key, moment)
        key = problem.camps.ids[camp]
        due_s = int(problem.departure_s[camp])
        late_s = problem.schedule.seconds(moment, due_s) - due_s
        status = "on time" if abs(late_s) <= tolerance_s else "late" if late_s > 0 else "early"
        times = map(problem.schedule.text, (due_s, due_s + late_s))
        row = (
            key,
            problem.tables["camps"]["station"][camp],
            int(problem.people[camp]),
            *times,
            late_s,
            status,
        )
        rows.append((row, problem.camps.lonlat[[camp]]))
    by_camp = mapped_sheet("observed", "Observed departures", _OBSERVED, "point", rows)
    records = by_camp.records()
    groups = [
        (key, [each for each in records if each["station"] == key])
        for key in problem.station_places.ids
    ]
    summary = [_shares(name, group) for name, group in [*groups, ("All", records)] if group]
    return [
        Sheet("compliance", "Compliance", _COMPLIANCE, summary),
        replace(by_camp, printed=False),
    ]


def _shares(name: str, camps: list[dict[str, Any]]) -> tuple[Cell, ...]:
    count = Counter(camp["status"] for camp in camps)
    people = sum(camp["people"] for camp in camps)
    on_time = sum(camp["people"] for camp in camps if camp["status"] == "on time")
    shares = (
        round(100 * count["on time"] / len(camps)),
        round(100 * on_time / people) if people else None,
    )
    return name, len(camps), count["early"], count["on time"], count["late"], *shares
