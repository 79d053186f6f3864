"""Trace the front by annealing under many limits on the longest route.

Each pass spends three times the effort of the last, so a rough front appears at once and the
budget goes to the final pass. Runs go in rounds of one per worker, and a round depends only on
the rounds before it, so the outcome does not depend on the threads' timing.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.shuttle.search.day import Day, Snapshot
from planfront.engine.model.arrays import Flags
from planfront.engine.model.budget import Budget, Request
from planfront.engine.pareto.archive import Archive, well_spread
from planfront.engine.routing.search.anneal import Annealer
from planfront.engine.routing.solve import cheapest_routes
from planfront.engine.search.archive import emptied
from planfront.engine.search.kernels import new_random, new_rng, run_together
from planfront.engine.search.pacing import Pace

_FIRST_ITERATIONS_PER_STOP = 10
_MOST_ITERATIONS_PER_STOP = 8000
_GROWTH = 3
_LIMITS_PER_PASS = 12
_POLISHED_PER_PASS = 48
_POLISH_SHARE = 0.3
# Temperatures, as multiples of the cost of driving to a neighbouring stop.
_HOT = 2.0
_WARM = 0.3
_COLD = 0.02
# With no gain in this many iterations times the stops squared, more time is wasted.
_PATIENCE = 4000
_PLANS_PER_RUN = 400
_AMPLE_MOVES = 300
# The quick end is found under limits that begin this share below the quickest plan met.
_SQUEEZE = 0.15
_SQUEEZE_STAGES = 12
_REFINING_TURNS = 3
_TRIAL_MOVES = 200
_STRICTER = 5.0


class _Run(NamedTuple):
    start: Snapshot
    limit_s: float
    moves: int
    heat: float
    squeezes: bool = False
    is_strict: bool = False


class Search:
    def __init__(self, day: Day, archive: Archive[Snapshot], request: Request) -> None:
        self._day = day
        self._archive = archive
        self._request = request
        self._random = new_random(request.seed)
        self._pace = Pace()
        self._runs = 0
        self._last_gain = 0.0
        self._fallback = day.nothing
        self._pass_length = _FIRST_ITERATIONS_PER_STOP * day.stops

    def start_from(self, routes: Snapshot) -> None:
        """Complete these routes, which may lack stops or break rules, and keep them if feasible."""
        self._fallback = routes
        self._round([_Run(routes, math.inf, 0, _COLD)], Budget())

    def run(self, budget: Budget, iterations: int | None = None) -> Iterator[None]:
        """Search, yielding after each round.

        `iterations` is a limit for this call, within the budget's.
        """
        pace = self._pace
        stops = self._day.stops
        only = self._request.only
        caps = (budget.iterations, iterations and pace.done + iterations)
        end = min((cap for cap in caps if cap is not None), default=math.inf)
        if only == "cost" and iterations is None:
            yield from self.cheapest(budget)
            return
        workers = self._request.workers
        runs = workers * (1 if only else math.ceil(_LIMITS_PER_PASS / workers))
        while not budget.spent and pace.done < min(end, self._last_gain + _PATIENCE * stops**2):
            left = min(end - pace.done, pace.in_time(budget))
            effort = self._pass_length * runs / (1 if only else 1 - _POLISH_SHARE)
            most = _MOST_ITERATIONS_PER_STOP * stops
            if left < effort * (1 + (_GROWTH if self._pass_length < most else 1) / 2):
                effort = max(left, runs)
            polish = 0 if only else _POLISH_SHARE * effort
            with pace.timing(budget):
                yield from self._pass(runs, math.ceil((effort - polish) / runs), budget)
            if polish and self._archive:
                yield from self._polish(polish, budget)
            self._pass_length = min(_GROWTH * self._pass_length, most)

    def cheapest(self, budget: Budget, effort: float = 1.0) -> Iterator[None]:
        """Search for the cheap end alone. An `effort` of 1 is the most."""
        start = self._archive.items[0] if self._archive else self._fallback
        annealers = [self._new_annealer(start, 2) for _ in range(self._request.workers)]
        for _ in cheapest_routes(self._day.data, annealers, budget, effort, self._day.stops):
            self.collect(annealers)
            yield
        self.collect(annealers)
        yield

    def mend(self, routes: Snapshot, limit_s: float, moves: int, budget: Budget) -> None:
        """Cool these routes from little heat, under prices that make them keep the rules."""
        self._cool(_Run(routes, limit_s, moves, _WARM, is_strict=True), budget)

    def _cool(self, run: _Run, budget: Budget) -> None:
        """Make a run on every worker. It is shortened to the time, so that it ends cold."""
        workers = self._request.workers
        if math.isfinite(budget.time_limit_s) and math.isinf(self._pace.in_time(budget)):
            with self._pace.timing(budget):
                self._round([run._replace(moves=min(run.moves, _TRIAL_MOVES))] * workers, budget)
        moves = int(min(run.moves, self._pace.in_time(budget) / workers))
        with self._pace.timing(budget):
            self._round([run._replace(moves=moves)] * workers, budget)

    def refine(self, limit_s: float, moves: int, budget: Budget) -> None:
        """Cool the cheapest routes from little heat, so that they keep their shape."""
        for _ in range(_REFINING_TURNS):
            if not self._archive:
                self.mend(self._day.closest[1], limit_s, moves, budget.share(0.3))
        if self._archive:
            self._cool(_Run(self._archive.items[0], limit_s, moves, _WARM, is_strict=True), budget)

    def _pass(self, runs: int, length: int, budget: Budget) -> Iterator[None]:
        """Anneal for both ends of the front, and then under limits that are spread between them."""
        only = self._request.only
        shares = ((np.arange(runs - 2) + self._random.random()) / max(1, runs - 2)).tolist()
        positions = [float(only == "cost")] * runs if only else [1.0, 0.0, *shares[::-1]]
        for first in range(0, runs, self._request.workers):
            if budget.spent:
                return
            batch = positions[first : first + self._request.workers]
            self._round([self._run_at(position, length) for position in batch], budget)
            yield

    def _run_at(self, position: float, length: int) -> _Run:
        """Set up a run at a place on the front, from 0 at its quick end to 1 at its cheap end."""
        if not self._archive:
            return _Run(self._fallback, math.inf, length, _HOT, position == 0)
        times = self._archive.points[:, 1]
        plans = self._archive.items
        if position == 1:
            return _Run(plans[0], math.inf, length, _HOT)
        # Cost changes fastest near the quick end, so limits lie closer together there.
        limit_s = times[-1] + position**2 * max(times[0] - times[-1], 0.2 * times[-1])
        within = int(np.argmax(times <= limit_s))
        cheaper = position > 0 and within > 0 and self._random.random() < 0.4
        return _Run(plans[within - cheaper], limit_s, length, _HOT, position == 0)

    def _polish(self, iterations: float, budget: Budget) -> Iterator[None]:
        """Look for each plan's neighbour, with a limit just below that plan's longest ride."""
        points = self._archive.points
        workers = self._request.workers
        limits = points[well_spread(points, _POLISHED_PER_PASS), 1] * (1 - 1e-6)
        length = math.ceil(iterations / len(limits))
        for first in range(0, len(limits), workers):
            if budget.spent:
                return
            times = self._archive.points[:, 1]
            plans = self._archive.items
            runs = [
                _Run(plans[np.abs(times - limit_s).argmin()], limit_s, length, _WARM)
                for limit_s in limits[first : first + workers]
            ]
            self._round(runs, budget)
            yield

    def _round(self, runs: list[_Run], budget: Budget) -> None:
        annealers = [self._new_annealer(run.start) for run in runs]
        tasks = [partial(self._anneal, *each) for each in zip(runs, annealers, strict=True)]
        run_together(tasks, self._request.workers, budget)
        self._pace.done += sum(run.moves for run in runs)
        self.collect(annealers)

    def _new_annealer(self, start: Snapshot, room: int = _PLANS_PER_RUN) -> Annealer:
        self._runs += 1
        annealer = self._day.annealer(start, new_rng(self._request.seed, self._runs), room)
        annealer.archive = emptied(annealer.archive, self._archive.points)
        return annealer

    def _anneal(self, run: _Run, annealer: Annealer, halt: Flags) -> None:
        stages = _SQUEEZE_STAGES if run.squeezes else 1
        quickest_s = run.limit_s
        if run.is_strict:
            strict = self._day.strict_prices
            annealer.prices[:] = np.where(
                np.isfinite(strict),
                np.maximum(annealer.prices, _STRICTER * strict),
                annealer.prices,
            )
        # A short run could not recover from much heat.
        hot = max(_WARM, run.heat * min(1.0, run.moves / (_AMPLE_MOVES * self._day.stops)))
        heat = self._day.step_cost * np.geomspace(min(hot, run.heat), _COLD, stages + 1)
        for stage in range(stages):
            limit_s = quickest_s
            data = self._day.data
            if run.squeezes:
                limit_s *= 0.999 - _SQUEEZE * (1 - (stage + 1) / stages) ** 2
            data = data._replace(max_trip_s=min(float(limit_s), data.max_trip_s))
            annealer.run(data, run.moves / stages, heat[stage], heat[stage + 1], halt)
            quickest_s = min(quickest_s, annealer.quickest_s)

    def collect(self, annealers: list[Annealer]) -> None:
        for annealer in annealers:
            for point, item in self._day.found(annealer):
                if self._archive.offer(point, item):
                    self._last_gain = self._pace.done
            annealer.archive = emptied(annealer.archive, self._archive.points)
