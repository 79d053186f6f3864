"""A monitor plan as output tables, and the report on compliance."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from planfront.engine.model.clock import printed_s
from planfront.engine.model.sheets import Cell, Heading, MappedRow, Sheet, mapped_sheet, rounded
from planfront.engine.monitor.evaluate import Evaluator, Tour
from planfront.engine.monitor.problem import Problem
from planfront.engine.monitor.reasons import missed_camps
from planfront.engine.network.geography import snap_sheet

_OBSERVER = Heading("observer", "Observer", refers_to="observers")
_CAMP = Heading("camp", "Camp", refers_to="camps")
_NAME = Heading("name", "Name")
_STATION = Heading("station", "Station")
_PEOPLE = Heading("people", "People", int)
_WALK, _WAIT = Heading("walk_s", "Walk", int, "s"), Heading("wait_s", "Wait", int, "s")
_TOURS = (
    _OBSERVER,
    _STATION,
    Heading("camps", "Camps", int),
    _PEOPLE,
    Heading("leave", "Leaves"),
    Heading("back", "Back"),
    Heading("shift_s", "Shift", int, "s"),
    _WALK,
    _WAIT,
    Heading("watch_s", "Watch", int, "s"),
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


def tours_by_observer(
    problem: Problem, evaluator: Evaluator, plan: Mapping[str, Any]
) -> dict[str, Tour]:
    tours, seen = {}, Counter[int]()
    for tour in evaluator.read(plan)[0]:
        seen[tour.station] += 1
        tours[f"{problem.station_places.ids[tour.station]}-{seen[tour.station]}"] = tour
    return tours


def plan_sheets(problem: Problem, evaluator: Evaluator, plan: Mapping[str, Any]) -> list[Sheet]:
    tours = tours_by_observer(problem, evaluator, plan)
    camps, text = problem.tables["camps"], problem.schedule.text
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
    walked = {name: tour for name, tour in tours.items() if np.isfinite(tour.shift_s)}
    visits = [row for name, tour in walked.items() for row in _visits(problem, name, tour)]
    return [
        mapped_sheet(
            "tours", "Tours", _TOURS, "line", [_tour(problem, *each) for each in walked.items()]
        ),
        replace(
            mapped_sheet("visits", "Visits", _VISITS, "point", visits),
            handed_to="observer",
            named_by=("name", "camp"),
        ),
        mapped_sheet("missed", "Missed camps", _MISSED, "point", missed),
        *_compliance(problem),
    ]


def overview_sheets(problem: Problem) -> list[Sheet]:
    served, camps = problem.walk.lonlat, len(problem.camps)
    snaps = snap_sheet(
        ("camps", problem.camps, served[:camps]),
        ("stations", problem.station_places, served[camps:]),
    )
    return [snaps, *_compliance(problem)]


def _tour(problem: Problem, observer: str, tour: Tour) -> MappedRow:
    camps, home = list(tour.camps), problem.place_of_station(tour.station)
    leave_s = tour.starts_s[0] - tour.legs_s[0]
    walk_s = sum(tour.legs_s)
    watch_s = problem.watch_s[camps].sum()
    row = (
        observer,
        problem.station_places.ids[tour.station],
        len(camps),
        int(problem.people[camps].sum()),
        problem.schedule.text(printed_s(tour.starts_s[0]) - tour.legs_s[0]),
        problem.schedule.text(leave_s + tour.shift_s),
        *map(rounded, (tour.shift_s, walk_s, tour.shift_s - walk_s - watch_s, watch_s)),
    )
    return row, np.vstack([problem.walk.line(*ends) for ends in pairwise([home, *camps, home])])


def _visits(problem: Problem, observer: str, tour: Tour) -> list[MappedRow]:
    rows: list[MappedRow] = []
    text, free_s = problem.schedule.text, tour.starts_s[0] - tour.legs_s[0]
    for number, (camp, walk_s, start_s) in enumerate(
        zip(tour.camps, tour.legs_s, tour.starts_s, strict=False), 1
    ):
        end_s = start_s + problem.watch_s[camp]
        row = (
            observer,
            number,
            *(problem.tables["camps"][name][camp] for name in ("id", "name", "people")),
            text(free_s if number > 1 else printed_s(start_s) - walk_s),
            rounded(walk_s),
            rounded(start_s - free_s - walk_s),
            *map(text, (problem.departure_s[camp], start_s, end_s)),
            rounded(start_s),
            int(problem.watch_s[camp]),
        )
        rows.append((row, problem.camps.lonlat[[camp]]))
        free_s = end_s
    return rows


def _compliance(problem: Problem) -> list[Sheet]:
    observed, tolerance_s = problem.tables["observed"], problem.settings["tolerance_s"]
    if not len(observed):
        return []
    rows: list[MappedRow] = []
    for key, moment in zip(observed["camp"], observed["departure"], strict=True):
        camp = problem.camp_number[key]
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
    return [Sheet("compliance", "Compliance", _COMPLIANCE, summary), by_camp]


def _shares(name: str, camps: list[dict[str, Any]]) -> tuple[Cell, ...]:
    count = Counter(camp["status"] for camp in camps)
    people = sum(camp["people"] for camp in camps)
    on_time = sum(camp["people"] for camp in camps if camp["status"] == "on time")
    shares = (
        round(100 * count["on time"] / len(camps)),
        round(100 * on_time / people) if people else None,
    )
    return name, len(camps), count["early"], count["on time"], count["late"], *shares
