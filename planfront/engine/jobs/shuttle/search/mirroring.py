"""Plans whose way home mirrors the way to work.

A search that moves both ways at once seldom brings them together. So it begins with the way to
work alone, which is also half the work, and each of its trips is then driven back.
"""

from typing import cast

import numpy as np

from planfront.engine.jobs.shuttle.editing.carrying import in_driving_order
from planfront.engine.jobs.shuttle.plan import Route, ShuttlePlan, plan_of
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.reading import Trip, read_plan
from planfront.engine.jobs.shuttle.search.day import Day
from planfront.engine.jobs.shuttle.shifts import Flow

# One-way streets make the way back longer, so the way to work stays this far within a limit.
MARGIN = 0.96


def ways_back(problem: Problem) -> dict[str, Flow]:
    """Give the flow home of each shift that has much the same riders both ways."""
    to_work = {flow.shift: set(flow.homes) for flow in problem.flows if not flow.is_out}
    return {
        flow.shift: flow
        for flow in problem.flows
        if flow.is_out
        and 2 * len(to_work.get(flow.shift, set()).intersection(flow.homes)) > len(flow.homes)
    }


def without_ways_back(problem: Problem) -> Problem:
    mirrored = ways_back(problem).values()
    return problem.narrowed([flow for flow in problem.flows if flow not in mirrored], problem.fleet)


def for_both_ways(day: Day) -> Day:
    """Price trips to work as if each were driven back too, which halves the fixed costs."""
    vehicles = day.given.vehicles.copy()
    vehicles["fixed_cost"] /= 2
    data = day.given._replace(vehicles=vehicles, max_trip_s=MARGIN * day.given.max_trip_s)
    return Day(day.instance, data, day.choices)


def mirrored(problem: Problem, plan: ShuttlePlan) -> ShuttlePlan:
    """Add to each trip to work its way back, with the same vehicle, stops and riders.

    Where stops lie on one side of the street, it may be quicker to keep their order.
    """
    back = ways_back(problem)
    candidates = [
        cast(
            Route,
            {
                "vehicle": route["vehicle"],
                **back[route["shift"]].fields,
                "stops": stops,
                "riders": route["riders"],
            },
        )
        for route in plan["routes"]
        if route.get("shift") in back
        for stops in (route["stops"][::-1], route["stops"])
    ]
    rides_s = [_ride_s(read_plan(problem, plan_of([route])).days[0][0]) for route in candidates]
    chosen = [
        candidates[at + int(np.argmin(rides_s[at : at + 2]))] for at in range(0, len(candidates), 2)
    ]
    return plan_of(in_driving_order(problem, [*plan["routes"], *chosen]))


def _ride_s(trip: Trip) -> float:
    return sum(leg.seconds for leg in trip.legs[1:])
