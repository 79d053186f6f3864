"""Planning a day after the example of another, with as few changes as pay."""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

from planfront.engine.jobs.shuttle.dates.parts import with_walks
from planfront.engine.jobs.shuttle.duties.drivers import with_any_driver, with_own_drivers
from planfront.engine.jobs.shuttle.editing.carrying import (
    carried_over,
    with_stand_ins,
    without_empty_stops,
)
from planfront.engine.jobs.shuttle.plan import Route, ShuttlePlan
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.search.choices import choices_of
from planfront.engine.jobs.shuttle.search.day import Day, Snapshot
from planfront.engine.jobs.shuttle.search.demand import KeptStops, Options
from planfront.engine.jobs.shuttle.search.instance import Instance
from planfront.engine.jobs.shuttle.search.legs import is_measured
from planfront.engine.jobs.shuttle.search.near import Habits, habits_on, with_habits
from planfront.engine.routing.rules.listing import lone_trip_cost

# In trips for one person alone.
_TAXI = 3.0


class Example:
    """Another day's trips, as far as they fit this one."""

    def __init__(self, problem: Problem, routes: Sequence[Route]) -> None:
        self._problem = problem
        self._trips = carried_over(problem, routes)
        driven = with_stand_ins(problem, without_empty_stops(problem, self._trips))
        self.plan: ShuttlePlan = with_walks(problem, driven)
        """It may lack riders and break rules."""

    @cached_property
    def habits(self) -> Habits:
        return habits_on(self._problem, self._trips)

    @property
    def stops(self) -> KeptStops:
        options = self._problem.options
        return {
            key: habit.stop for key, habit in self.habits.items() if habit.stop in options[key[1]]
        }

    def priced(self, day: Day, per_person: float) -> tuple[Day, Snapshot]:
        """Give the day with a price on each change, and these trips to begin from."""
        plain = with_habits(day, {}, day.nothing, 0.0)
        start = plain.read(self.plan)
        return with_habits(plain, self.habits, start, per_person), start


def with_drivers_in_mind(problem: Problem) -> Iterator[Problem]:
    """Yield the day with fleets that its drivers may be able to man, the boldest first."""
    if problem.drivers is None:
        yield from [problem] if len(problem.fleet) else []
        return
    bold = with_any_driver(problem.fleet, problem.drivers)
    sure = with_own_drivers(problem.fleet, problem.drivers, problem.flows)
    for fleet in [bold] if sure.stints == bold.stints else [bold, sure]:
        if len(fleet):
            yield problem.narrowed(problem.flows, fleet)


def options_beside(problem: Problem, kept: KeptStops, open_stops: Collection[int]) -> Options:
    """Give those who keep no stop the options that go with the stops which are open already."""
    free = {
        home
        for number, flow in enumerate(problem.flows)
        for home in flow.homes
        if (number, home) not in kept
    }
    is_full = problem.max_stops is not None and len(open_stops) >= problem.max_stops

    def fits(stop: int) -> bool:
        is_apart = not any(other in open_stops for other in problem.too_close[stop])
        return stop in open_stops or (is_apart and not is_full)

    options = list[dict[int, float]]()
    for home, own in enumerate(problem.options):
        fitting = {stop: metres for stop, metres in own.items() if home in free and fits(stop)}
        # Among very many stops, those will do whose drives are measured already.
        known = {
            s: m
            for s, m in fitting.items()
            if is_measured(problem.drives[0], problem.drive.poses(s)[0])
        }
        options.append(known or fitting or (own if home in free else {}))
    return options


def days_of(
    instance: Instance, walks_come_first: bool = False, has_taxis: bool = False
) -> Iterator[Day]:
    """Yield the search's day under the usual delay of the rush hours, and then under the worst."""
    taxi_cost = _TAXI * lone_trip_cost(instance.data) if has_taxis else math.inf
    choices = choices_of(instance, walks_come_first, taxi_cost)
    for is_cautious in [False, True] if instance.problem.rush_hours else [False]:
        yield Day(instance, instance.paced(is_cautious), choices)
