"""The routes in use, as a plan. Each home counts at the nearest of their stops."""

from collections import defaultdict

import numpy as np

from planfront.engine.jobs.shuttle.dates.parts import joined
from planfront.engine.jobs.shuttle.editing.carrying import with_stand_ins
from planfront.engine.jobs.shuttle.plan import ShuttlePlan
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.riders import with_riders
from planfront.engine.jobs.shuttle.tables import IN
from planfront.engine.model.plans import tidy


def todays_plan(problem: Problem) -> ShuttlePlan | None:
    if not len(problem.tables["today"]) or not len(problem.tables["stops"]):
        return None
    if problem.calendar is None:
        return _on_one_day(problem)
    return joined(problem, [(day, dates, _on_one_day(day)) for day, dates in problem.days.items()])


def _on_one_day(problem: Problem) -> ShuttlePlan:
    """Read the table for a day. The trips of a vehicle that is off the road go to a spare."""
    today = problem.tables["today"]
    routes = []
    assignment = dict[str, str]()
    walk_m = 0.0
    for flow in problem.flows:
        stops_of: dict[str, list[str]] = defaultdict(list)
        for row in np.argsort(today["order"], kind="stable"):
            if flow.is_named_by(today["shift"][row], today["direction"][row] or IN):
                stops_of[today["vehicle"][row]] += today["stops"][row]
        numbers = problem.stop_number
        served = {numbers[key] for stops in stops_of.values() for key in stops if key in numbers}
        nearest = _nearest_stops(problem, flow.homes, served)
        walk_m += sum(problem.people[h] * problem.walk_m(h, stop) for h, stop in nearest.items())
        stop_of = {problem.homes.ids[h]: problem.stops.ids[stop] for h, stop in nearest.items()}
        assignment = stop_of | assignment
        trips = [
            {"vehicle": vehicle, **flow.fields, "stops": stops}
            for vehicle, stops in stops_of.items()
        ]
        boarded = with_riders(problem, {"assignment": stop_of, "routes": trips})
        routes += [(flow.latest_s, route) for route in boarded["routes"]]
    in_order = [route for _, route in sorted(routes, key=lambda each: each[0])]
    return {
        "walk_m": tidy(walk_m),
        "assignment": assignment,
        "routes": with_stand_ins(problem, in_order),
    }


def _nearest_stops(problem: Problem, homes: tuple[int, ...], served: set[int]) -> dict[int, int]:
    """Each home's nearest served stop, even where that is beyond the longest walk."""
    nearest = {}
    for home in homes:
        if in_range := [stop for stop in problem.walks[home] if stop in served]:
            nearest[home] = in_range[0]
    far = [home for home in homes if home not in nearest]
    stops = sorted(served)
    for home, walks in zip(
        far, problem.walk.within(far, problem.walking_poses(stops), np.inf), strict=True
    ):
        if walks:
            nearest[home] = stops[next(iter(walks))]
    return dict(sorted(nearest.items()))
