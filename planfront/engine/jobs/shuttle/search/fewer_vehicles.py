"""Doing with one vehicle fewer, again and again.

Annealing seldom frees a vehicle that drives many trips. So one is taken away, and the search goes
on without it until its rules are kept again.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from planfront.engine.jobs.shuttle.search.day import Day, Snapshot
from planfront.engine.jobs.shuttle.search.front import Search
from planfront.engine.model.arrays import Flags
from planfront.engine.model.budget import Budget, Request
from planfront.engine.pareto.archive import Archive
from planfront.engine.routing.model import ANY_TYPE, RoutingData
from planfront.engine.routing.search.anneal import Annealer
from planfront.engine.routing.slots import UNSERVED, empty_slots
from planfront.engine.search.kernels import new_random, new_rng, run_together

_MOVES_PER_TURN = 300
_MOST_MOVES_PER_SQUARE = 20
_FEW_ROUTES = 10
# As shares of the cost of a step.
_WORTH_SAVING = 10.0
_HEAT = 0.3


def with_fewer_vehicles(
    day: Day, search: Search, archive: Archive[Snapshot], request: Request, budget: Budget
) -> Iterator[None]:
    is_worth_it = day.data.vehicles.fixed_cost.max() >= _WORTH_SAVING * day.step_cost
    if day.data.is_one_day_one_trip or not is_worth_it:
        return
    random = new_random(request.seed)
    patience = min(_MOST_MOVES_PER_SQUARE * day.stops**2, budget.iterations or math.inf)
    while not budget.spent:
        best = archive.items[0]
        attempts = []
        for worker in range(request.workers):
            annealer = day.annealer(best, new_rng(request.seed, best.vehicles, worker), 0)
            if (data := _without_a_vehicle(day, annealer, random)) is None:
                return
            attempts.append((annealer, data))
        annealers = [annealer for annealer, _ in attempts]
        moves = 0
        # One vehicle of a large fleet is not worth much of the time.
        own = budget.share(min(1.0, 2 * _FEW_ROUTES / best.vehicles))
        while moves < patience and not own.spent and all(each.best[0] for each in annealers):
            tasks = [partial(_turn, day, *each) for each in attempts]
            run_together(tasks, request.workers, own)
            moves += _MOVES_PER_TURN * request.workers
        search.collect(annealers)
        yield
        if archive.items[0].vehicles >= best.vehicles:
            return


def _turn(day: Day, annealer: Annealer, data: RoutingData, halt: Flags) -> None:
    heat = _HEAT * day.step_cost
    # All routes must keep the rules at the same moment, so more routes need higher penalties.
    routes = np.count_nonzero(~data.vehicles.is_away)
    most = day.strict_prices * max(1.0, routes / _FEW_ROUTES) ** 2
    annealer.prices[:] = np.minimum(annealer.prices, most)
    annealer.run(data, _MOVES_PER_TURN, heat, heat, halt)


def _without_a_vehicle(
    day: Day, annealer: Annealer, random: np.random.Generator
) -> RoutingData | None:
    """Take the riders off a vehicle with little to do. Returns None if too few seats are left."""
    data = day.data
    slots = annealer.routes.slots
    route = slots.route[: data.visits]
    fleet = data.vehicles.copy()
    visits = np.bincount(route[route != UNSERVED], minlength=len(fleet))
    is_needed = np.isin(fleet.type, np.setdiff1d(data.nodes.vehicle_type, ANY_TYPE))
    work = np.where((visits == 0) | is_needed, np.inf, visits * random.uniform(1, 2, len(fleet)))
    taken = int(work.argmin())
    fleet.is_away = visits == 0
    fleet.is_away[taken] = True
    fleet.fixed_cost = 0.0
    seats = fleet.capacity[~fleet.is_away].sum()
    problem = day.instance.problem
    if (
        work[taken] == np.inf
        or not seats
        or any(
            problem.seats_needed(flow) > seats
            for flow in problem.flows
            if flow.earliest_s == flow.latest_s or not problem.has_shifts
        )
    ):
        return None
    own = np.flatnonzero(slots.route[: len(data.nodes)] == taken)
    slots[own] = empty_slots(data)[own]
    return data._replace(vehicles=fleet)
