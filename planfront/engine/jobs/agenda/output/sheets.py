"""An agenda as output tables."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.agenda.evaluate import Visit, read
from planfront.engine.jobs.agenda.output.events import Outing, diary_of
from planfront.engine.jobs.agenda.output.reasons import Reasons
from planfront.engine.jobs.agenda.plan import AgendaPlan
from planfront.engine.jobs.agenda.problem import Problem
from planfront.engine.jobs.agenda.task import Task
from planfront.engine.model.plans import tidy
from planfront.engine.report.sheets import (
    Cell,
    Heading,
    MappedRow,
    Sheet,
    mapped_sheet,
    rounded,
)

_TASK = Heading("task_id", "Task id", refers_to="tasks", shown=False)


class _Entry(NamedTuple):
    """A visit, or the last way home, with the trip that leads to it."""

    day: str
    origin: int
    trip_s: float
    visit: Visit


def plan_sheets(problem: Problem, reasons: Reasons, plan: AgendaPlan) -> list[Sheet]:
    visits = read(problem, plan)[0]
    days = [list(own) for _, own in groupby(_entries(problem, visits), lambda entry: entry.day)]
    left_out: list[tuple[Cell, ...]] = [
        (task.id, task.title, tidy(task.value), rounded(task.duration_s), reason)
        for task, reason in ((problem.tasks[at], text) for at, text in reasons.of(visits).items())
    ]
    headings = (
        _TASK,
        Heading("task", "Task"),
        Heading("value", "Value", float),
        Heading("duration_s", "Takes", int, "s"),
        Heading("reason", "Why it is left out"),
    )
    return [
        _day_sheet(problem, days),
        _visit_sheet(problem, plan, days),
        Sheet("omitted", "Left out", headings, left_out),
        *([_days_off_sheet(problem)] if problem.calendar.days_off else []),
    ]


def home_sheet(problem: Problem) -> Sheet:
    """Say where home is, since it may be in no table."""
    home = (problem.settings["home"],), problem.places.lonlat[[problem.home]]
    return mapped_sheet("home", "Home", (Heading("id", "Id"),), "point", [home])


def _days_off_sheet(problem: Problem) -> Sheet:
    horizon = problem.horizon
    rows: list[tuple[Cell, ...]] = [
        (horizon.day(midnight_s), entry.name, str(horizon.moment(midnight_s).date()))
        for midnight_s, next_s in pairwise(horizon.midnights)
        for entry in problem.calendar.days_off
        if max(midnight_s, entry.start_s, 0) < min(next_s, entry.end_s, horizon.length_s)
    ]
    headings = Heading("day", "Day"), Heading("name", "For"), Heading("date", "Date", shown=False)
    return Sheet("days_off", "Days off", headings, rows)


def _entries(problem: Problem, visits: list[Visit]) -> Iterator[_Entry]:
    """Yield the visits and the ways home. One goes home straight after the last task."""
    here = problem.home
    end_s = 0.0
    day = problem.horizon.day
    for visit in [*visits, Visit(-1, problem.home, math.inf, math.inf)]:
        trip_s = problem.travel_s(here, visit.place)
        if _is_own(problem, visit) or _is_a_break_in_work(problem, visit, visits):
            yield _Entry(day(visit.start_s), here, trip_s, visit)
        elif here != visit.place == problem.home and trip_s < math.inf:
            home = Visit(-1, problem.home, end_s + trip_s, end_s + trip_s)
            yield _Entry(day(home.start_s), here, trip_s, home)
        here = visit.place
        end_s = visit.end_s


def _is_own(problem: Problem, visit: Visit) -> bool:
    return visit.task >= 0 and not problem.tasks[visit.task].is_pause


def _is_a_break_in_work(problem: Problem, visit: Visit, visits: list[Visit]) -> bool:
    """Whether a visit is a lunch worth showing. One at home before or after all work is not."""
    if visit.task < 0 or not problem.tasks[visit.task].is_lunch:
        return False
    day = problem.horizon.day
    sides = {
        other.start_s > visit.start_s
        for other in visits
        if _is_own(problem, other) and day(other.start_s) == day(visit.start_s)
    }
    return visit.place != problem.home or len(sides) == 2


def _kind(task: Task | None) -> str:
    if task is None:
        return "home"
    if task.is_lunch:
        return "lunch"
    return "appointment" if task.from_calendar else "locked" if task.locked else "task"


def _day_sheet(problem: Problem, days: list[list[_Entry]]) -> Sheet:
    features: list[MappedRow] = []
    for day in days:
        own = [entry.visit for entry in day if _is_own(problem, entry.visit)]
        trips = [(each.origin, each.visit.place) for each in day if each.origin != each.visit.place]
        lines = [problem.travel.line(*trip) for trip in trips]
        row = (
            day[0].day,
            len(own),
            tidy(sum(problem.tasks[visit.task].value for visit in own)),
            rounded(sum(visit.end_s - visit.start_s for visit in own)),
            rounded(sum(entry.trip_s for entry in day)),
            rounded(_waiting_s(problem, day)),
        )
        features.append((row, np.vstack(lines or [problem.places.lonlat[[day[0].origin] * 2]])))
    headings = (
        Heading("day", "Day", refers_to="days", self_evident=True),
        Heading("visits", "Visits", int),
        Heading("value", "Value", float),
        Heading("tasks_s", "Tasks", int, "s"),
        Heading("travel_s", "Travel", int, "s"),
        Heading("waiting_s", "Waiting", int, "s"),
    )
    first = problem.horizon.moment(0).date()
    moment = problem.horizon.moment
    colours = {day[0].day: (moment(day[0].visit.start_s).date() - first).days for day in days}
    return replace(mapped_sheet("days", "Days", headings, "line", features), colours=colours)


def _waiting_s(problem: Problem, day: list[_Entry]) -> float:
    """The idle time between visits away from home."""
    return sum(
        max(0.0, then.visit.start_s - then.trip_s - first.visit.end_s)
        for first, then in pairwise(day)
        if problem.home not in (first.visit.place, then.visit.place)
    )


def _visit_sheet(problem: Problem, plan: AgendaPlan, days: list[list[_Entry]]) -> Sheet:
    horizon = problem.horizon
    features = list[MappedRow]()
    outings = []
    free_s = 0.0
    for day in days:
        for sequence, (name, _, trip_s, visit) in enumerate(day, start=1):
            task = problem.tasks[visit.task] if visit.task >= 0 else None
            key = problem.places.ids[visit.place]
            lonlat = problem.places.lonlat[[visit.place]]
            place = problem.tables["places"]["name"][visit.place] or key
            trip_s = trip_s if trip_s < math.inf else 0.0
            start, end = map(horizon.moment, (visit.start_s, visit.end_s))
            # Whoever leaves at the printed time is there by the printed start, if free to leave.
            leave_s = max(free_s, visit.start_s - start.second - trip_s)
            if visit.place == problem.home:
                leave_s = free_s
            leave = horizon.moment(leave_s)
            free_s = visit.end_s
            kind = _kind(task)
            row = (
                name,
                sequence,
                f"{leave:%H:%M}" if trip_s else "",
                f"{start:%H:%M}",
                f"{end:%H:%M}" if task else "",
                task.id if task else "",
                task.name if task else "Back home",
                key,
                place,
                rounded(trip_s) or None,
                kind,
                *(each.replace(tzinfo=None).isoformat() for each in (start, end)),
            )
            features.append((row, lonlat))
            outings.append(Outing(visit, leave_s, trip_s))
    headings = (
        Heading("day", "Day"),
        Heading("sequence", "No.", int),
        Heading("leave", "Leave"),
        Heading("start", "Start"),
        Heading("end", "End"),
        _TASK,
        Heading("task", "Task"),
        Heading("place_id", "Place id", refers_to="places", shown=False),
        Heading("place", "Place"),
        Heading("travel_s", "Travel", int, "s"),
        Heading("kind", "Kind", shown=False),
        Heading("starts_at", "Starts at", shown=False),
        Heading("ends_at", "Ends at", shown=False),
    )
    sheet = mapped_sheet("visits", "Visits", headings, "point", features)
    return replace(
        sheet,
        handed_to="day",
        named_by=("task", "place"),
        diary=diary_of(problem, plan, outings) if horizon.is_dated else None,
    )
