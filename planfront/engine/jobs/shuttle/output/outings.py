"""The different days that each vehicle has. Days with the same trips and drivers are one."""

from collections import defaultdict
from collections.abc import Hashable
from datetime import date
from typing import NamedTuple

from planfront.engine.jobs.shuttle.dates.parts import Part
from planfront.engine.jobs.shuttle.dates.published import Published
from planfront.engine.jobs.shuttle.duties.rules import drivers_by_day, staffings
from planfront.engine.jobs.shuttle.evaluate import Days
from planfront.engine.jobs.shuttle.plan import ShuttlePlan, trip_names
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.timetable import Run


class Label(NamedTuple):
    """What a trip goes by on the sheets."""

    trip: str
    line: str
    driver: str


class Outing(NamedTuple):
    number: int
    part: Part
    run: Run
    """With `part`: that of the date with the most riders."""
    told: Run
    """The same at the published times."""
    labels: list[Label]
    dates: list[date]
    """The days on which it is driven."""

    @property
    def day(self) -> Problem:
        return self.part.day

    @property
    def vehicle(self) -> str:
        return self.day.fleet.ids[self.run.vehicle]


def outings_of(
    problem: Problem, plan: ShuttlePlan, days: Days, published: Published
) -> list[Outing]:
    names = trip_names(plan["routes"])
    by_day = drivers_by_day(problem, plan)
    alike = defaultdict[Hashable, list[tuple[Part, Run, list[Label], list[date]]]](list)
    for part, day in days:
        for drivers, dates in staffings(part, by_day).items():
            driver_of = dict(drivers)
            for run in day.runs:
                labels = [
                    Label(
                        names[part.numbers[at]],
                        part.plan["routes"][at].get("line", ""),
                        driver_of.get(at, ""),
                    )
                    for at in (timed.trip.number for timed in run.trips)
                ]
                alike[tuple(labels)].append((part, run, labels, dates))
    outings = []
    for entries in alike.values():
        part, run, labels, _ = max(entries, key=lambda entry: _rides(entry[1]))
        dates = sorted(day for *_, own in entries for day in own)
        outings.append(Outing(0, part, run, published.held(part, run), labels, dates))
    if problem.calendar:
        outings.sort(key=lambda outing: (problem.fleet.number[outing.vehicle], outing.dates[0]))
    return [outing._replace(number=number) for number, outing in enumerate(outings, start=1)]


def _rides(run: Run) -> int:
    return sum(party.people for timed in run.trips for party in timed.trip.riders)
