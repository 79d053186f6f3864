"""Trace the front by annealing under many limits on the longest route.

Each pass spends three times the effort of the last, so a rough front appears at once and the
budget goes to the final pass. Runs go in rounds of one per worker, and a round depends only on
the rounds before it, so the outcome does not depend on the threads' timing.
"""

import math
import time
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Flags, Ints
from planfront.engine.model.budget import Budget, Request
from planfront.engine.pareto.archive import Archive, well_spread
from planfront.engine.search.kernels import new_random, new_rng, run_together
from planfront.engine.shuttle.routing import Routes, Routing, objectives
from planfront.engine.shuttle.search.anneal import KernelArchive, Schedule, anneal, new_archive
from planfront.engine.shuttle.search.fleet import new_lookups, new_state

_FIRST_ITERATIONS_PER_STOP = 10
_MOST_ITERATIONS_PER_STOP = 8000
_GROWTH = 3
_LIMITS_PER_PASS = 12
_POLISHED_PER_PASS = 48
_POLISH_SHARE = 0.3
# Temperatures, as multiples of the cost of driving to a neighbouring stop.
_HOT, _WARM, _COLD = 2.0, 0.3, 0.02
# With no gain in this many iterations times the stops squared, more time is wasted.
_PATIENCE = 4000


class _Run(NamedTuple):
    start: Routes
    limit_s: float
    schedule: Schedule


class Search:
    def __init__(self, routing: Routing, archive: Archive[Routes], request: Request) -> None:
        self._routing, self._archive, self._request = routing, archive, request
        self._lookups = new_lookups(routing)
        self._random = new_random(request.seed)
        self._runs = self._iterations = self._last_gain = 0
        self._per_second = math.inf
        self._fallback: Routes = ()
        self._pass_length = _FIRST_ITERATIONS_PER_STOP * len(routing.people)
        self._step_cost, self._step_s = self._typical_step()

    def start_from(self, routes: Routes) -> None:
        """Routes that may lack stops or break rules. They are completed, and kept if feasible."""
        self._fallback = routes
        self._round([_Run(routes, math.inf, self._schedule(1, _COLD))], Budget())

    def run(self, budget: Budget, iterations: int | None = None) -> Iterator[None]:
        """Yields after each round. `iterations` is a limit for this call, within the budget's."""
        caps = (budget.iterations, iterations and self._iterations + iterations)
        end = min((cap for cap in caps if cap is not None), default=math.inf)
        stops, only = len(self._routing.people), self._request.only
        workers = self._request.workers
        runs = workers * (1 if only else math.ceil(_LIMITS_PER_PASS / workers))
        while not budget.spent and self._iterations < end:
            if self._iterations - self._last_gain > _PATIENCE * stops**2:
                return
            left = end - self._iterations
            if budget.iterations is None and budget.remaining_s < math.inf:
                left = min(left, self._per_second * budget.remaining_s)
            effort = self._pass_length * runs / (1 - _POLISH_SHARE * (not only))
            most = _MOST_ITERATIONS_PER_STOP * stops
            if left < effort * (1 + (_GROWTH if self._pass_length < most else 1) / 2):
                effort = max(left, runs)
            polish = 0 if only else _POLISH_SHARE * effort
            yield from self._pass(runs, math.ceil((effort - polish) / runs), budget)
            if polish and self._archive:
                yield from self._polish(polish, budget)
            self._pass_length = min(_GROWTH * self._pass_length, most)

    def _pass(self, runs: int, length: int, budget: Budget) -> Iterator[None]:
        """The two ends, then limits spread between them."""
        only = self._request.only
        shares = ((np.arange(runs - 2) + self._random.random()) / max(1, runs - 2)).tolist()
        positions = [float(only == "cost")] * runs if only else [1.0, 0.0, *shares[::-1]]
        started, before = time.monotonic(), self._iterations
        for first in range(0, runs, self._request.workers):
            if budget.spent:
                return
            batch = positions[first : first + self._request.workers]
            self._round([self._run_at(position, length) for position in batch], budget)
            yield
        self._per_second = (self._iterations - before) / max(time.monotonic() - started, 1e-3)

    def _run_at(self, position: float, length: int) -> _Run:
        """Position 0 is the quick end of the front, and 1 the cheap end."""
        schedule = self._schedule(length, _HOT, squeeze=position == 0)
        if not self._archive:
            return _Run(self._fallback, math.inf, schedule)
        times, plans = self._archive.points[:, 1], self._archive.items
        if position == 1:
            return _Run(plans[0], math.inf, schedule)
        # Cost changes fastest near the quick end, so limits lie closer together there.
        limit_s = times[-1] + position**2 * max(times[0] - times[-1], 0.2 * times[-1])
        within = int(np.argmax(times <= limit_s))
        cheaper = position > 0 and within > 0 and self._random.random() < 0.4
        return _Run(plans[within - cheaper], limit_s, schedule)

    def _polish(self, iterations: float, budget: Budget) -> Iterator[None]:
        """Short, cool runs that look just below each plan's longest route for the next plan."""
        points, workers = self._archive.points, self._request.workers
        limits = points[well_spread(points, _POLISHED_PER_PASS), 1] * (1 - 1e-6)
        schedule = self._schedule(math.ceil(iterations / len(limits)), _WARM)
        for first in range(0, len(limits), workers):
            if budget.spent:
                return
            times, plans = self._archive.points[:, 1], self._archive.items
            runs = [
                _Run(plans[np.abs(times - limit_s).argmin()], limit_s, schedule)
                for limit_s in limits[first : first + workers]
            ]
            self._round(runs, budget)
            yield

    def _schedule(self, iterations: int, heat: float, squeeze: bool = False) -> Schedule:
        return Schedule(iterations, heat * self._step_cost, _COLD * self._step_cost, squeeze)

    def _round(self, runs: list[_Run], budget: Budget) -> None:
        tasks = [partial(self._anneal, run, self._runs + number) for number, run in enumerate(runs)]
        self._runs += len(runs)
        self._iterations += sum(run.schedule.iterations for run in runs)
        for found in run_together(tasks, self._request.workers, budget):
            for tour in found.tour[found.is_new]:
                routes = self._routes_of(tour)
                if self._archive.offer(objectives(self._routing, routes), routes):
                    self._last_gain = self._iterations

    def _anneal(self, run: _Run, number: int, halt: Flags) -> KernelArchive:
        routing = self._routing
        state = new_state(routing, new_rng(self._request.seed, number))
        for vehicle, poses in run.start:
            state.now.node[vehicle, 1 : len(poses) + 1] = poses
            state.now.size[vehicle] = len(poses)
        per_seat = (self._step_cost + routing.fixed_cost.mean() / 4) * 4 / routing.people.mean()
        state.prices[:] = (
            min(run.limit_s, routing.never_s),
            per_seat,
            (100 if run.schedule.squeeze else 4) * self._step_cost / self._step_s,
        )
        found = new_archive(routing, self._archive.points)
        anneal(routing, self._lookups, state, run.schedule, found, halt)
        return found

    def _routes_of(self, tour: Ints) -> Routes:
        nodes, first_parking = tour[: np.argmax(tour < 0)], self._routing.destination + 1
        routes = np.split(nodes, np.flatnonzero(nodes >= first_parking)[1:])
        return tuple((int(route[0]) - first_parking, tuple(route[1:].tolist())) for route in routes)

    def _typical_step(self) -> tuple[float, float]:
        """The cost and time of driving to one of a stop's nearest neighbours."""
        routing = self._routing
        poses = routing.first_pose[self._lookups.near[:, :6]]
        legs = poses[:, :1], poses[:, 1:]
        possible = routing.seconds[legs] < routing.never_s
        if not possible.any():
            return 1.0, 1.0
        cost = routing.metres[legs][possible].mean() * routing.cost_per_m.mean()
        cost = cost or routing.fixed_cost.mean() / 100 or 1.0
        return float(cost), float(routing.seconds[legs][possible].mean() or 1.0)
