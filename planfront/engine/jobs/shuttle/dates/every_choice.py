"""A handful of riders: every choice of their stops is tried, with each day planned for itself."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from planfront.engine.jobs.shuttle.dates.month import Month
from planfront.engine.jobs.shuttle.day_rules import open_stop_rules
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.referee import Referee
from planfront.engine.jobs.shuttle.search.day import Snapshot
from planfront.engine.jobs.shuttle.search.following import days_of, with_drivers_in_mind
from planfront.engine.jobs.shuttle.search.front import Search
from planfront.engine.jobs.shuttle.search.instance import Instance
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.fields import AUTO
from planfront.engine.model.plans import Plan
from planfront.engine.pareto.archive import TOLERANCE, Archive
from planfront.engine.pareto.fronts import efficient

_MOST_HOMES = 8
_MOST_CHOICES = 100
_MOVES_PER_STOP = 600


def has_few_choices(problem: Problem) -> bool:
    """Tell whether all can be tried. Walking with no price in money would be lost sight of."""
    counts = [len(problem.options[home]) for _, home in _riders_to_work(problem)]
    is_weighed = problem.settings["walk_cost_per_km"] == AUTO and math.prod(counts) > 1
    return (
        len(problem.riding) <= _MOST_HOMES
        and 0 < math.prod(counts) <= _MOST_CHOICES
        and not is_weighed
    )


def _riders_to_work(problem: Problem) -> list[tuple[str, int]]:
    return sorted(
        {(flow.shift, home) for flow in problem.flows if not flow.is_out for home in flow.homes}
    )


def plans_for_every_choice(
    problem: Problem, request: Request, referee: Referee, budget: Budget
) -> Iterator[Plan]:
    riders = _riders_to_work(problem)
    fronts = dict[object, list[Plan]]()
    for stops in product(*(problem.options[home] for _, home in riders)):
        if any(open_stop_rules(problem, set(stops))):
            continue
        stop_of = dict(zip(riders, stops, strict=True))
        days = []
        for day in problem.days:
            kept = {
                (number, home): stop_of[flow.shift, home]
                for number, flow in enumerate(day.flows)
                for home in flow.homes
                if not flow.is_out
            }
            if budget.spent:
                return
            if (key := (day, *kept.items())) not in fronts:
                fronts[key] = _front_of(day, kept, request, referee, budget)
            days.append(fronts[key])
        if all(days):
            yield from _combined(problem, request, referee, days)


def _front_of(
    day: Problem,
    kept: dict[tuple[int, int], int],
    request: Request,
    referee: Referee,
    budget: Budget,
) -> list[Plan]:
    plans = list[Plan]()
    for problem in with_drivers_in_mind(day):
        instance = Instance(problem, day.options, (), False, 1, budget, kept)
        for plain in days_of(instance):
            archive = Archive[Snapshot](2)
            search = Search(plain, archive, replace(request, workers=1))
            search.start_from(plain.nothing)
            list(search.run(replace(budget, iterations=None), _MOVES_PER_STOP * plain.stops))
            plans += filter(
                None, (referee.as_plan(day, plain.fields(snapshot)) for snapshot in archive.items)
            )
    return efficient(plans, None)


def _combined(
    problem: Problem, request: Request, referee: Referee, fronts: list[list[Plan]]
) -> Iterator[Plan]:
    """Under each limit on the longest ride, take every day's cheapest plan."""
    least_s = max(front[-1]["objectives"]["longest_s"] for front in fronts)
    rides_s = {plan["objectives"]["longest_s"] for front in fronts for plan in front}
    for limit_s in sorted(ride_s for ride_s in rides_s if ride_s >= least_s):
        month = Month(problem, request, referee, 0.0)
        for (day, dates), front in zip(problem.days.items(), fronts, strict=True):
            within = (
                plan for plan in front if plan["objectives"]["longest_s"] <= limit_s + TOLERANCE
            )
            month.add(day, dates, next(within)["routes"])
        if plan := month.plan():
            yield plan
