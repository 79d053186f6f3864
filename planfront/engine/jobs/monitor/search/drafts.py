"""Drafts of plans, from each station's best tours at many prices.

A draft has tours but no observers, and knows of no breaks. Stations are then independent, so each
keeps a pool of its own. At any prices, the best of each pool add up to the best known draft.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import cast

import moocore
import numpy as np

from planfront.engine.jobs.monitor.arcs import Arcs, LocalTours
from planfront.engine.jobs.monitor.problem import Problem, Tours
from planfront.engine.jobs.monitor.search.duties import NOBODY
from planfront.engine.jobs.monitor.search.matching import improve_tours
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.budget import Budget, Request
from planfront.engine.pareto.archive import Archive
from planfront.engine.search.kernels import new_random, run_together

_ASSIGNMENTS_PER_RUN = 4
_PRICES_FOR_FRONT = 3000
# Runs for each camp without a new point, after which more time is wasted.
_PATIENCE = 4
_LEAST_PATIENCE = 300
_TIE_BREAK = 1e-7


class Drafter:
    def __init__(self, problem: Problem, stations: Sequence[Arcs], request: Request) -> None:
        self._problem = problem
        self._stations = stations
        self._request = request
        self._random = new_random(request.seed)
        self._pools = [
            Archive.of(np.array([arcs.objectives(())]), [cast(LocalTours, ())]) for arcs in stations
        ]
        staff = len(problem.observers) or np.inf
        if problem.max_staff is not None:
            staff = min(staff, problem.max_staff)
        self._most_tours = staff * problem.days
        self._runs = self._last_gain = 0
        self._units = self._typical_prices()
        self._front_prices = self._draw_prices(_PRICES_FOR_FRONT)

    def offer(self, tours: Tours) -> None:
        """Take feasible tours to begin from. Those that are locked are not its to plan."""
        for arcs, pool in zip(self._stations, self._pools, strict=True):
            station = arcs.station
            own = tuple(
                tuple(np.searchsorted(station.camps, camps).tolist())
                for number, camps in tours
                if number == station.number and camps[0] in station.camps
            )
            pool.offer(arcs.objectives(own), own)

    def run(self, budget: Budget) -> Iterator[None]:
        """Search, yielding after each round. An iteration is one assignment."""
        workers = self._request.workers
        camps = len(self._problem.camps)
        while not budget.spent and self._runs - self._last_gain < max(
            _PATIENCE * camps, _LEAST_PATIENCE
        ):
            batch = self._within_staff(self._draw_prices(max(2, workers)))
            work = [(number, prices) for prices in batch for number in range(len(self._pools))]
            tasks = [
                partial(self._improve, *each, self._runs + count) for count, each in enumerate(work)
            ]
            self._runs += len(tasks)
            for (number, _), found in zip(work, run_together(tasks, workers, budget), strict=True):
                for point, tours in found:
                    if self._pools[number].offer(point, tours):
                        self._last_gain = self._runs
            yield
            if (
                budget.iterations is not None
                and self._runs * _ASSIGNMENTS_PER_RUN >= budget.iterations
            ):
                return

    def drafts(self) -> Ints:
        """Combine the stations' tours into drafts, in the form that `staffing` reads.

        Mixing the picks of two sets of prices fills the gaps between supported plans.
        """
        picks = self._picks(self._within_staff(self._front_prices))
        picks = picks[np.argsort(self._totals(picks)[:, 0], kind="stable")]
        random = np.random.default_rng(0)
        mixes = [
            np.where(random.random(picks.shape) < 0.5, picks, np.roll(picks, shift, axis=0))
            for shift in (5, 40, 200)
        ]
        nobody = [[pool.items.index(()) for pool in self._pools]]
        picks = np.unique(np.vstack([picks, *mixes, nobody]), axis=0)
        totals = self._totals(picks)
        within = totals[:, 1] <= self._most_tours
        picks = picks[within][moocore.is_nondominated(totals[within])]
        drafts = np.full((len(picks), len(self._problem.camps)), NOBODY)
        for arcs, pool, column in zip(self._stations, self._pools, picks.T, strict=True):
            used, rows = np.unique(column, return_inverse=True)
            parts = np.array([_following(arcs, pool.items[index]) for index in used])
            drafts[:, arcs.station.camps] = parts[rows]
        return drafts

    def _improve(
        self, number: int, prices: Floats, run: int, halt: Flags
    ) -> list[tuple[Sequence[float], LocalTours]]:
        arcs = self._stations[number]
        pool = self._pools[number]
        random = new_random(self._request.seed, run)
        start = pool.items[int((pool.points @ prices).argmin())]
        rounds = 0 if halt[0] else _ASSIGNMENTS_PER_RUN
        return [
            (arcs.objectives(tours), tours)
            for tours in improve_tours(arcs, start, prices, rounds, random)
        ]

    def _picks(self, prices: Floats) -> Ints:
        """Pick the best of each pool, for each set of prices."""
        return np.column_stack([(prices @ pool.points.T).argmin(axis=1) for pool in self._pools])

    def _totals(self, picks: Ints) -> Floats:
        return np.sum(
            [pool.points[column] for pool, column in zip(self._pools, picks.T, strict=True)], axis=0
        )

    def _within_staff(self, prices: Floats) -> Floats:
        """Raise the price of an observer until the best known draft has no tour too many."""
        if self._most_tours == np.inf:
            return prices
        prices = prices.copy()
        low = prices[:, 1].copy()
        high = np.full(len(prices), float(self._problem.people.sum()))
        for _ in range(14):
            prices[:, 1] = (low + high) / 2
            over = self._totals(self._picks(prices))[:, 1] > self._most_tours
            low = np.where(over, prices[:, 1], low)
            high = np.where(over, high, prices[:, 1])
        prices[:, 1] = high
        return prices

    def _draw_prices(self, count: int) -> Floats:
        """Draw prices in people, from nearly nothing up to where it is best to stay in."""
        draws = self._random.random((count, 4)) ** (0, 3, 4, 2)
        draws[:, 1:][self._random.random((count, 3)) < 0.2] = _TIE_BREAK
        prices = np.maximum(draws, _TIE_BREAK) * self._units
        prices[self._random.random(count) < 0.3, 2] = self._problem.people.sum() + 1
        if self._request.only is not None:
            prices[:, 1:] = self._units[1:] * _TIE_BREAK * (1, 1e-2, 1e-4)
        if self._request.only == "long_wait_s":
            prices[:, 2] += self._problem.people.sum()
        return prices

    def _typical_prices(self) -> Floats:
        """What a full tour, a long wait and a short walk are worth in people."""
        problem = self._problem
        people = max(float(np.quantile(problem.people, 0.9)), 1.0)
        nearest_s = np.concatenate(
            [
                np.where(arcs.follows, arcs.station.walk_s, np.inf).min(axis=1)
                for arcs in self._stations
            ]
        )
        leg_s = max(float(np.mean(nearest_s[np.isfinite(nearest_s)].tolist() or [1])), 1.0)
        day_s = min(float(np.ptp(problem.departure_s)), problem.max_shift_s)
        per_tour = min(
            1 + day_s / (3 * leg_s + problem.watch_s.mean()),
            max(len(arcs.station.camps) for arcs in self._stations),
        )
        return people * np.array(
            [1 / people, per_tour, 1 / max(problem.long_wait_s, 60), 0.7 / leg_s]
        )


def _following(arcs: Arcs, tours: LocalTours) -> Ints:
    camps = arcs.station.camps
    following = np.full(len(camps), NOBODY)
    for tour in map(list, tours):
        following[tour] = camps[[*tour[1:], tour[-1]]]
    return following
