"""Which camps kept the schedule: by departure, station, day and camp."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

from planfront.engine.jobs.monitor.observed import Observation, Status, group_of
from planfront.engine.jobs.monitor.problem import Problem
from planfront.engine.model.faults import counted
from planfront.engine.report.notation import Notation
from planfront.engine.report.sheets import Cell, Heading, MappedRow, Sheet, mapped_sheet

_CAMP = Heading("camp", "Camp", refers_to="camps")
_NAME = Heading("name", "Name")
_STATION = Heading("station", "Station")
_OBSERVED = (
    _CAMP,
    _STATION,
    Heading("people", "People", int),
    Heading("departure", "Scheduled"),
    Heading("observed", "Left"),
    Heading("late_s", "Late by", int, "s"),
    Heading("status", "Status"),
    _NAME,
)
_SHARES = (
    Heading("observed", "Observed", int),
    Heading("early", "Early", int),
    Heading("on_time", "On time", int),
    Heading("late", "Late", int),
    Heading("not_left", "Did not leave", int),
    Heading("camps_pct", "Camps on time (%)", int),
    Heading("people_pct", "People on time (%)", int),
)


def compliance_sheets(problem: Problem) -> list[Sheet]:
    seen = problem.observations.counted
    if not seen:
        return []
    camps = problem.tables["camps"]
    in_time = sorted(seen, key=lambda found: found.due_s)
    stations = _grouped(seen, lambda found: camps["station"][found.camp])
    by_station = [
        *(
            (key, *_shares(problem, stations[key]))
            for key in problem.station_places.ids
            if key in stations
        ),
        ("All", *_shares(problem, seen)),
    ]
    days = _grouped(in_time, lambda found: _day_of(problem, found) or "Undated")
    by_day = [(day, *_shares(problem, own)) for day, own in days.items()]
    worst_first = sorted(seen, key=_gravity, reverse=True)
    breaches = [found for found in worst_first if found.status is not Status.ON_TIME]
    tolerance = Notation().text(problem.settings["tolerance_s"], "s")
    note = (
        f"{len(breaches):,} of {counted(len(seen), 'observed departure')} did not take place "
        f"within {tolerance} of the schedule."
    )
    return [
        Sheet(
            "compliance", "Compliance", (_STATION, *_SHARES), by_station, note=note, reported=True
        ),
        Sheet(
            "by_day",
            "Compliance by day",
            (Heading("day", "Day"), *_SHARES),
            by_day,
            printed=False,
            reported=len(days) > 1,
        ),
        _by_camp(problem, worst_first),
        replace(
            _departures(problem, "breaches", "Camps that broke the schedule", breaches),
            reported=bool(breaches),
        ),
        _departures(problem, "observed", "Observed departures", seen),
    ]


def _day_of(problem: Problem, found: Observation) -> str:
    is_in_schedule = found.due_s == problem.due_s[found.camp]
    return problem.working_date(found.camp) if is_in_schedule else problem.date_text(found.due_s)


def _gravity(found: Observation) -> float:
    return float("inf") if found.late_s is None else abs(found.late_s)


def _grouped(
    seen: Sequence[Observation], key: Callable[[Observation], str]
) -> dict[str, list[Observation]]:
    groups = defaultdict(list)
    for found in seen:
        groups[key(found)].append(found)
    return groups


def _by_camp(problem: Problem, worst_first: Sequence[Observation]) -> Sheet:
    camps = problem.tables["camps"]
    groups = _grouped(worst_first, lambda found: group_of(camps["id"][found.camp]))
    rows: list[tuple[Cell, ...]] = []
    for key, own in sorted(groups.items(), key=lambda group: -_breaches(group[1])):
        about = (camps[name][own[0].camp] for name in ("name", "station"))
        rows.append((key, *about, *_shares(problem, own)[:-1]))
    headings = (_CAMP, _NAME, _STATION, *_SHARES[:-2], replace(_SHARES[-2], label="On time (%)"))
    return Sheet("by_camp", "Compliance by camp", headings, rows, printed=False)


def _breaches(seen: Sequence[Observation]) -> int:
    return sum(found.status is not Status.ON_TIME for found in seen)


def _departures(problem: Problem, name: str, title: str, seen: Sequence[Observation]) -> Sheet:
    camps = problem.tables["camps"]
    schedule = problem.schedule

    def text(due_s: int, late_s: int = 0) -> str:
        seconds = due_s + late_s
        is_of_this_schedule = schedule.first_s <= due_s <= schedule.last_s or not schedule.first_day
        if is_of_this_schedule:
            return schedule.text(seconds)
        return f"{problem.date_of(seconds)} {schedule.clock.text(seconds)}"

    features = list[MappedRow]()
    for camp, due_s, late_s, status, _ in seen:
        row = (
            *(camps[column][camp] for column in ("id", "station", "people")),
            text(due_s),
            "" if late_s is None else text(due_s, late_s),
            late_s,
            status.value,
            camps["name"][camp],
        )
        features.append((row, problem.camps.lonlat[[camp]]))
    return replace(mapped_sheet(name, title, _OBSERVED, "point", features), printed=False)


def _shares(problem: Problem, seen: Sequence[Observation]) -> tuple[Cell, ...]:
    count = Counter(found.status for found in seen)
    people = sum(problem.heads[found.camp] for found in seen)
    on_time = sum(problem.heads[found.camp] for found in seen if found.status is Status.ON_TIME)
    return (
        len(seen),
        *(count[status] for status in Status),
        round(100 * count[Status.ON_TIME] / len(seen)),
        round(100 * on_time / people) if people else None,
    )
