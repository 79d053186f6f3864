"""Plans whose way home mirrors the way to work.

A search that moves both ways at once seldom brings them together. So it begins with the way to
work alone, which is also half the work, and each of its trips is then driven back.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import cast

import numpy as np

from planfront.engine.jobs.shuttle.editing.carrying import in_driving_order
from planfront.engine.jobs.shuttle.plan import Route, ShuttlePlan, plan_of
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.reading import Trip, read_plan
from planfront.engine.jobs.shuttle.search.day import Day, Snapshot
from planfront.engine.jobs.shuttle.search.demand import Options, narrowed
from planfront.engine.jobs.shuttle.search.fewer_vehicles import with_fewer_vehicles
from planfront.engine.jobs.shuttle.search.following import days_of
from planfront.engine.jobs.shuttle.search.front import Search
from planfront.engine.jobs.shuttle.search.instance import Instance
from planfront.engine.jobs.shuttle.shifts import Flow
from planfront.engine.model.budget import Budget, Request
from planfront.engine.pareto.archive import Archive, well_spread

# One-way streets make the way back longer, so the way to work stays this far within a limit.
_MARGIN = 0.96
_WORTH_KEEPING_THE_ORDER = 1.05
_SHARE_FOR_ONE_WAY = 0.7
_SHARE_FOR_THE_CHEAPEST = 0.55
_FIRST_PLAN_S = 1.5
_MOST_TRIES = 4
_ONE_WAY_MOVES_PER_STOP = 3000
_MENDING_MOVES_PER_STOP = 100
_MOST_RIDES = 20_000
_PLANS = 8, 20
# With no more stops than this to choose from, the search goes on among all once it has both ways.
_FEW_STOPS = 400
# Its matrices are kept beside those for both ways, so it has fewer stops than a search alone.
_MOST_STOPS = 1500


def ways_back(problem: Problem) -> dict[str, Flow]:
    """Give the flow home of each shift that has much the same riders both ways."""
    to_work = {flow.shift: set(flow.homes) for flow in problem.flows if not flow.is_out}
    return {
        flow.shift: flow
        for flow in problem.flows
        if flow.is_out
        and 2 * len(to_work.get(flow.shift, set()).intersection(flow.homes)) > len(flow.homes)
    }


class Mirroring:
    def __init__(
        self,
        problem: Problem,
        options: Options,
        request: Request,
        walks_come_first: bool,
        archives: list[tuple[Day, Archive[Snapshot]]],
        accepted: Callable[[Day, Snapshot], object],
    ) -> None:
        """What it finds joins the `archives`. `accepted` tells whether a plan holds."""
        self._problem = problem
        self._options = options
        self._request = request
        self._walks_come_first = walks_come_first
        self._archives = archives
        self._accepted = accepted
        self._halves = Archive[Snapshot](2)

    def run(self, budget: Budget) -> Iterator[None]:
        request = self._request
        halves = self._halves
        is_cost_all = request.only == "cost"
        with budget.stopwatch.paused():
            budget.announce("Measuring drives")
            half = self._to_work_alone(budget)
        budget.announce("Searching for the cheapest routes")
        one_way = Search(half, halves, request)
        one_way.start_from(half.nothing)
        part = budget.part(_SHARE_FOR_ONE_WAY)
        cheap = part.part(1.0 if is_cost_all else _SHARE_FOR_THE_CHEAPEST)
        list(one_way.cheapest(cheap.part(0.15).at_most(_FIRST_PLAN_S), 0.05))
        for _ in range(_MOST_TRIES):
            if not halves:
                one_way.mend(
                    half.closest[1],
                    math.inf,
                    _moves(half, cheap.part(0.1)),
                    cheap.part(0.1).at_most(_FIRST_PLAN_S),
                )
        if not halves:
            list(one_way.cheapest(cheap.part(0.4), 0.5))
        if not halves:
            return
        yield from self._both_ways(half, [0], cheap.part(0.1).at_most(_FIRST_PLAN_S / 3), False)
        list(with_fewer_vehicles(half, one_way, halves, request, cheap.part(0.3)))
        list(one_way.cheapest(cheap, 1.0 if is_cost_all else 0.2))
        chosen = [0]
        if not is_cost_all:
            budget.announce("Searching for shorter rides")
            list(one_way.run(part, _ONE_WAY_MOVES_PER_STOP * half.stops))
            chosen = well_spread(
                halves.points, int(np.clip(_MOST_RIDES // half.rider_count // 2, *_PLANS))
            )
        yield from self._both_ways(half, chosen, budget, True)

    def _to_work_alone(self, budget: Budget) -> Day:
        """Price the trips to work as if each were driven back too, which halves the fixed costs."""
        back = ways_back(self._problem).values()
        flows = [flow for flow in self._problem.flows if flow not in back]
        problem = self._problem.narrowed(flows, self._problem.fleet)
        options = narrowed(problem, self._options, self._started_with(), _MOST_STOPS)
        instance = Instance(
            problem, options, self._started_with(), False, self._request.workers, budget
        )
        day = next(days_of(instance, self._walks_come_first))
        vehicles = day.given.vehicles.copy()
        vehicles["fixed_cost"] /= 2
        limit_s = day.given.max_trip_s
        data = day.given._replace(vehicles=vehicles, max_trip_s=_MARGIN * limit_s)
        return Day(instance, data, day.choices)

    def _started_with(self) -> set[int]:
        start = self._request.start
        return set(read_plan(self._problem, start).stop_of.values()) if start else set()

    def _both_ways(
        self, half: Day, chosen: Sequence[int], budget: Budget, goes_on: bool
    ) -> Iterator[None]:
        """Drive some plans back and mend them. If it `goes_on`, it takes the rest of the time."""
        problem = self._problem
        request = self._request
        plans = [mirrored(problem, half.fields(self._halves.items[at])) for at in chosen]
        used = {
            problem.stop_number[key]
            for plan in plans
            for route in plan["routes"]
            for key in route["stops"]
        }
        used |= self._started_with()
        options = self._options
        if len({stop for own in options for stop in own}) > _FEW_STOPS:
            options = [{s: m for s, m in own.items() if s in used} or own for own in options]
        instance = Instance(problem, options, used, False, request.workers, budget)
        for day in days_of(instance, self._walks_come_first):
            archive = Archive[Snapshot](2)
            self._archives.append((day, archive))
            search = Search(day, archive, request)
            if request.start:
                search.start_from(day.read(request.start))
            for number, (at, plan) in enumerate(zip(chosen, plans, strict=True)):
                if number and budget.spent:
                    break
                own = budget.part(0.9 / (len(plans) - number))
                limit_s = self._halves.points[at, 1] / _MARGIN if at else math.inf
                search.mend(day.read(plan), limit_s, _moves(day, own), own)
            for _ in range(_MOST_TRIES):
                if not (archive or budget.cancel.is_set()):
                    own = budget.at_least(_FIRST_PLAN_S / 3)
                    search.mend(day.closest[1], math.inf, _moves(day, own), own)
            if any(self._accepted(day, snapshot) for snapshot in archive.items[:3]):
                yield
                if goes_on and request.only == "cost":
                    search.refine(
                        math.inf, budget.iterations or _ONE_WAY_MOVES_PER_STOP * day.stops, budget
                    )
                elif goes_on:
                    yield from search.run(budget)
                return


def _moves(day: Day, budget: Budget) -> int:
    return int(min(_MENDING_MOVES_PER_STOP * day.stops, budget.iterations or math.inf))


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
        candidates[at + (rides_s[at] > _WORTH_KEEPING_THE_ORDER * rides_s[at + 1])]
        for at in range(0, len(candidates), 2)
    ]
    return plan_of(in_driving_order(problem, [*plan["routes"], *chosen]))


def _ride_s(trip: Trip) -> float:
    return sum(leg.seconds for leg in trip.legs[1:])
