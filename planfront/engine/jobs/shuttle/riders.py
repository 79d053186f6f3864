"""Listing each trip's riders, where every home has one stop and one vehicle."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from planfront.engine.jobs.shuttle.plan import Riders
from planfront.engine.jobs.shuttle.problem import Problem


def riders_by_stop(problem: Problem, stop_of: Mapping[str, str]) -> dict[str, list[Riders]]:
    riders: dict[str, list[Riders]] = defaultdict(list)
    for home, stop in stop_of.items():
        if home in problem.home_number:
            people = int(problem.people[problem.home_number[home]])
            riders[stop].append({"home": home, "stop": stop, "people": people})
    return riders


def with_riders(problem: Problem, plan: Mapping[str, Any]) -> dict[str, Any]:
    waiting = riders_by_stop(problem, plan["assignment"])
    routes = [
        {**route, "riders": [each for stop in route["stops"] for each in waiting[stop]]}
        for route in plan["routes"]
    ]
    return {**plan, "routes": routes}
