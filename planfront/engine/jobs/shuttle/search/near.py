"""Staying near an earlier plan: riders pay for another stop, time, line or vehicle."""

from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.shuttle.plan import Route, on_vehicle, plan_of
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.reading import read_plan
from planfront.engine.jobs.shuttle.search.day import Day, Snapshot
from planfront.engine.jobs.shuttle.search.instance import travel_factor

# As shares of the price of another time of pick-up.
_OTHER_STOP = 1.5
_OTHER_LINE = 0.25
_OTHER_TIME_HOME = 0.1
_OTHER_VEHICLE = 0.01
_LEAST_PRICE = 1e-9


class Habit(NamedTuple):
    stop: int
    ride_s: float
    line: int


Habits = dict[tuple[int, int], Habit]
"""By flow and home."""


def habits_on(problem: Problem, routes: list[Route]) -> Habits:
    """Time some trips as the search does, whichever vehicles they had."""
    fleet = problem.fleet
    driven = [
        route if route["vehicle"] in fleet.number else on_vehicle(route, fleet.ids[0])
        for route in routes
    ]
    factors = [travel_factor(problem, flow, is_cautious=False) for flow in problem.flows]
    habits = Habits()
    for trip in (trip for day in read_plan(problem, plan_of(driven)).days for trip in day):
        halts_s = dict.fromkeys(trip.stops, problem.halt_s)
        for home, stop, people in trip.riders:
            halts_s[stop] = halts_s.get(stop, 0.0) + people * problem.boarding_s.item(home)
        outwards = list(zip(trip.stops, trip.legs[1:], strict=True))
        rides_s = {}
        ride_s = 0.0
        for stop, leg in outwards if problem.flows[trip.flow].is_out else reversed(outwards):
            ride_s += factors[trip.flow] * leg.seconds + halts_s[stop]
            rides_s[stop] = ride_s
        for home, stop, _ in trip.riders:
            habits[trip.flow, home] = Habit(stop, rides_s.get(stop, 0.0), trip.number)
    return habits


def with_habits(day: Day, habits: Habits, start: Snapshot, per_person: float) -> Day:
    """Price the changes. `per_person` is the price of another time of pick-up."""
    instance = day.instance
    data = day.given
    nodes = data.nodes.copy()
    nodes.usual_vehicle[: data.visits] = day.slots(start).route[: data.visits]
    riders = day.choices.riders.copy()
    options = day.choices.options.copy()
    known = [
        habits.get((flow, homes[0])) if homes else None
        for flow, homes, *_ in instance.demand.riders
    ]
    stop, riders.usual_ride_s, riders.usual_line = np.array(
        [habit or (-1, 0, -1) for habit in known]
    ).T
    price = np.where(stop < 0, 0.0, max(per_person, _LEAST_PRICE) * riders.people)
    is_out = day.choices.visits.is_out[options.visit[riders.first_option]]
    riders.retiming_cost = price * np.where(is_out, _OTHER_TIME_HOME, 1.0)
    riders.other_line_cost = _OTHER_LINE * price
    is_usual = (
        np.array([visit.stop for visit in instance.visits])[options.visit] == stop[options.rider]
    )
    options.change_cost = np.where(is_usual, _OTHER_VEHICLE * price[options.rider], 0.0)
    options.cost += np.where(is_usual, 0.0, _OTHER_STOP * price[options.rider])
    choices = day.choices._replace(riders=riders, options=options, has_habits=True)
    return Day(instance, data._replace(nodes=nodes), choices)
