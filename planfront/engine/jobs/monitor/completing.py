"""Naming the observers that a plan lacks, such as one that was made by hand."""

from collections import Counter
from collections.abc import Mapping
from itertools import count
from typing import Any, cast

from planfront.engine.jobs.monitor.plan import MonitorPlan, Tour
from planfront.engine.jobs.monitor.problem import Problem
from planfront.engine.model.faults import refuse


def completed(problem: Problem, plan: Mapping[str, Any]) -> MonitorPlan:
    """Check a plan's form and drop its empty tours. One with no observer gets a free number."""
    given = plan.get("tours")
    if not isinstance(given, list) or not all(map(_is_tour, given)):
        remedy = 'Write them as "tours": [{"station": "id", "camps": ["id", "id"]}].'
        raise refuse("The plan's tours are missing or malformed.", remedy)
    tours = [
        Tour(
            station=str(tour["station"]),
            camps=list(map(str, tour["camps"])),
            observer=str(tour.get("observer") or ""),
        )
        for tour in given
        if tour["camps"]
    ]
    days = [problem.day_of(tour["camps"]) for tour in tours]
    busy = {(tour["observer"], day) for tour, day in zip(tours, days, strict=True)}
    last_number = Counter[tuple[str, int]]()
    for tour, day in zip(tours, days, strict=True):
        if not tour["observer"]:
            station = tour["station"]
            numbers = count(last_number[station, day] + 1)
            number = next(n for n in numbers if (problem.unnamed(station, n), day) not in busy)
            last_number[station, day] = number
            tour["observer"] = problem.unnamed(station, number)
            busy.add((tour["observer"], day))
    return cast(MonitorPlan, {**plan, "tours": tours})


def _is_tour(tour: object) -> bool:
    return isinstance(tour, dict) and "station" in tour and isinstance(tour.get("camps"), list)
