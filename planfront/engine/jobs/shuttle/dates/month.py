"""One plan for all dates, made day by day after the example of a day that is planned already."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import cast

from planfront.engine.jobs.shuttle.dates.parts import joined
from planfront.engine.jobs.shuttle.editing.carrying import with_smaller_vehicles
from planfront.engine.jobs.shuttle.lines import LineNames
from planfront.engine.jobs.shuttle.plan import Route, ShuttlePlan, plan_of
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.referee import Referee
from planfront.engine.jobs.shuttle.search.day import Snapshot
from planfront.engine.jobs.shuttle.search.demand import KeptStops
from planfront.engine.jobs.shuttle.search.following import (
    Example,
    days_of,
    options_beside,
    with_drivers_in_mind,
)
from planfront.engine.jobs.shuttle.search.front import Search
from planfront.engine.jobs.shuttle.search.instance import Instance
from planfront.engine.jobs.shuttle.tables import IN
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.plans import Plan
from planfront.engine.pareto.archive import Archive

# The price of another time of pick-up, as a multiple of the cost of a habit.
FIXED_LINES = 2.0
_MOVES_PER_STOP = 60
_LEAST_MOVES = 600
# A day that has no plan yet gets this long, whatever is left of the time.
_LEAST_FOR_A_REPAIR_S = 0.5


class StopMemory:
    """The stops that homes have been given. One to work is binding for all dates of its shift."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._binding = dict[tuple[int, str], int]()
        self._usual = dict[tuple[int, str], int]()
        self.open = set[int]()

    def note(self, routes: Iterable[Route], is_binding: bool = True) -> None:
        problem = self._problem
        for route in routes:
            direction = route.get("direction") or IN
            for party in route["riders"]:
                home = problem.home_number.get(str(party["home"]))
                stop = problem.stop_number.get(str(party["stop"]))
                if home is None or stop is None or stop not in problem.options[home]:
                    continue
                self.open.add(stop)
                for rider in problem.companions.get(home, [home]):
                    self._usual.setdefault((rider, direction), stop)
                    if is_binding and direction == IN:
                        self._binding.setdefault((rider, str(route.get("shift") or "")), stop)

    def agrees_with(self, routes: Iterable[Route]) -> bool:
        problem = self._problem
        for route in (route for route in routes if route.get("direction", IN) == IN):
            for party in route["riders"]:
                stop = self._binding.get(
                    (problem.home_number[party["home"]], route.get("shift", ""))
                )
                if stop is not None and problem.stops.ids[stop] != party["stop"]:
                    return False
        return True

    def on(self, day: Problem, with_usual: bool) -> KeptStops:
        kept = {}
        for number, flow in enumerate(day.flows):
            for home in flow.homes:
                stop = None if flow.is_out else self._binding.get((home, flow.shift))
                if stop is None and with_usual:
                    stop = self._usual.get((home, flow.direction))
                if stop is not None:
                    kept[number, home] = stop
        return kept


class Month:
    def __init__(self, problem: Problem, request: Request, referee: Referee, price: float) -> None:
        """`price` is that of another time of pick-up, as a multiple of the cost of a habit."""
        self._problem = problem
        self._request = replace(request, only="cost")
        self._referee = referee
        self._price = price
        self.stops = StopMemory(problem)
        self._lines = LineNames(request.near["routes"] if request.near else ())
        self._days = list[tuple[Problem, Sequence[date], ShuttlePlan]]()

    def adopt(self, routes: Sequence[Route], is_binding: bool = False) -> list[Route]:
        """Take a day's stops and lines as those that its riders are used to."""
        self.stops.note(routes, is_binding)
        return self._lines.named(routes)

    def add(self, day: Problem, dates: Sequence[date], routes: Sequence[Route]) -> None:
        self._days.append((day, dates, plan_of(self.adopt(routes, is_binding=True))))

    def plan(self) -> Plan | None:
        fields = self._referee.with_unserved(self._problem, joined(self._problem, self._days))
        return self._referee.as_plan(self._problem, fields)

    def unchanged(self, day: Problem, example: Sequence[Route]) -> list[Route] | None:
        """Give the example's trips with this day's riders, if they serve everyone as they are."""
        return self._if_sound(day, Example(day, example))

    def _if_sound(self, day: Problem, example: Example) -> list[Route] | None:
        routes = example.plan["routes"]
        if not self.stops.agrees_with(routes):
            return None
        sized = with_smaller_vehicles(day, routes) if self._price <= FIXED_LINES else routes
        attempts = [routes] if sized == routes else [sized, routes]
        return next((own for own in attempts if self._holds(day, own)), None)

    def _holds(self, day: Problem, routes: list[Route]) -> bool:
        return self._referee.as_plan(day, plan_of(routes)) is not None

    def followed(
        self,
        day: Problem,
        example: Sequence[Route],
        limit_s: float,
        budget: Budget,
        is_refined: bool,
    ) -> list[Route] | None:
        """Plan a day for all its riders. Unless it `is_refined`, the example stands if it can."""
        carried = Example(day, example)
        as_it_is = self._if_sound(day, carried)
        binding = self.stops.on(day, with_usual=False)
        if as_it_is is not None and (budget.spent or not is_refined):
            return as_it_is
        if not self._referee.hopeless.keys().isdisjoint(day.riding):
            return None
        usual = self.stops.on(day, with_usual=self._price > 0)
        attempts = [(usual, limit_s)]
        if as_it_is is None and (usual != binding or limit_s < math.inf):
            attempts.append((binding, math.inf))
        for kept, most_s in attempts:
            own = budget if as_it_is else budget.at_least(_LEAST_FOR_A_REPAIR_S)
            for fields in self._searched(day, carried, kept, most_s, own):
                if self._holds(day, fields["routes"]):
                    return fields["routes"]
        return as_it_is

    def in_part(self, day: Problem, example: Sequence[Route], budget: Budget) -> list[Route]:
        """Plan a day for as many riders as possible."""
        kept = self.stops.on(day, with_usual=False)
        own = budget.at_least(_LEAST_FOR_A_REPAIR_S)
        if any(day.options[home] for home in day.riding):
            for fields in self._searched(day, Example(day, example), kept, math.inf, own, True):
                if self._referee.as_plan(day, self._referee.with_unserved(day, fields)):
                    return fields["routes"]
        return []

    def _searched(
        self,
        day: Problem,
        example: Example,
        kept: KeptStops,
        limit_s: float,
        budget: Budget,
        has_taxis: bool = False,
    ) -> Iterator[ShuttlePlan]:
        for problem in with_drivers_in_mind(day):
            if problem.max_stops is not None:
                problem = problem.narrowed(problem.flows, problem.fleet)
                elsewhere = self.stops.open - set(kept.values())
                is_full = len(self.stops.open) >= cast(int, day.max_stops)
                problem.max_stops = None if is_full else cast(int, day.max_stops) - len(elsewhere)
            options = options_beside(day, kept, self.stops.open)
            instance = Instance(problem, options, (), True, self._request.workers, budget, kept)
            for plain in days_of(instance, has_taxis=has_taxis):
                # A seat counts for more than any habit.
                price = instance.habit_cost * (
                    min(self._price, FIXED_LINES) if has_taxis else self._price
                )
                priced, start = example.priced(plain, price)
                priced.outweigh(price)
                archive = Archive[Snapshot](2)
                search = Search(priced, archive, self._request)
                search.start_from(start)
                search.refine(limit_s, max(_LEAST_MOVES, _MOVES_PER_STOP * priced.stops), budget)
                within = [
                    at for at, (_, ride_s) in enumerate(archive.points) if ride_s <= limit_s + 1
                ]
                for at in (within or range(len(archive))[::-1])[:3]:
                    yield priced.fields(archive.items[at])
