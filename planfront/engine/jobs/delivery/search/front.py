"""The front of cost against the longest route, or against scatter."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count

import numpy as np

from planfront.engine.model.arrays import Flags, Records
from planfront.engine.model.budget import Budget
from planfront.engine.pareto.archive import Archive
from planfront.engine.rounds.search.cheapest import Cheapest, Found
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.search.anneal import Annealer
from planfront.engine.search.archive import HELD, emptied
from planfront.engine.search.kernels import Rng, new_halt, run_together
from planfront.engine.search.pacing import Pace

_PLANS_PER_RUN = 8
# Temperatures, as shares of the mean cost of a leg.
_HOT = 0.6
_COLD = 0.02
_FIRST_MOVES_PER_VISIT = 15
_LEAST_MOVES = 60
_MOST_MOVES_PER_VISIT = 600
_RUNS_PER_SWEEP = 16
_IDLE_RUNS = 40
# Each run of a sweep asks for so much less of the longest route than the one before.
_STEP = 0.92
# The costs of scatter, as shares of the price at which it would double the cheapest plan's cost.
_SCATTER_PRICES = (0.01, 0.03, 0.08, 0.2, 0.5, 1.5, 5, 30)
# In all but the smallest cases, nobody wants a plan that costs so many times the least.
_DEAREST = 2.5
_FEW_VISITS = 12


class FrontSearch:
    """Each run anneals under a limit or at a price, and offers every plan that it meets."""

    def __init__(
        self,
        cheapest: Cheapest,
        found: Found,
        rngs: Sequence[Rng],
        for_scatter: bool,
        has_end: bool,
    ) -> None:
        """With `has_end`, only the least of the second goal is wanted."""
        self._cheapest = cheapest
        self._rngs = rngs
        self._leg_cost = found.leg_cost
        self._for_scatter = for_scatter
        self._has_end = has_end
        self._random = np.random.default_rng(rngs[0])
        self.archive = Archive[bytes](2)
        self._dtype = found.rows.dtype
        self._prizes = float(cheapest.data.nodes.prize.sum())
        start = cheapest.slots_of(found.rows)
        self._collect([self._run(self._priced(1e-9), start, 0, 0, new_halt())])

    def rows(self, item: bytes) -> Records:
        return self._cheapest.rows_of(np.frombuffer(item, self._dtype).view(np.recarray))

    def run(self, budget: Budget) -> Iterator[None]:
        visits = self._cheapest.data.visits
        workers = len(self._rngs)
        pace = Pace()
        most = budget.iterations or math.inf
        idle = 0
        for turn in count(0, workers):
            if budget.spent or pace.done >= most or idle > _IDLE_RUNS or not self.archive:
                return
            sweep = turn // _RUNS_PER_SWEEP
            per_visit = min(_FIRST_MOVES_PER_VISIT * 3 ** min(sweep, 9), _MOST_MOVES_PER_VISIT)
            left = min(pace.in_time(budget), most - pace.done)
            moves = max(_LEAST_MOVES, min(per_visit * visits, left / _RUNS_PER_SWEEP))
            moves = _LEAST_MOVES if turn == 0 else moves
            tasks = [
                partial(self._run, *self._aim(turn + number), moves, number)
                for number in range(workers)
            ]
            with pace.timing(budget):
                annealers = run_together(tasks, workers, budget)
                pace.done += moves * workers
            idle = 0 if self._collect(annealers) else idle + workers
            yield

    def _aim(self, turn: int) -> tuple[RoutingData, Records]:
        """Choose the next run's problem, and the plan that it starts from."""
        points = self.archive.points + np.array([self._prizes, 0])
        random = self._random
        if self._for_scatter:
            prices = _SCATTER_PRICES[-2:] if self._has_end else _SCATTER_PRICES
            price = prices[turn % len(prices)] * 2 ** random.uniform(-0.7, 0.7)
            price *= abs(points[0, 0]) / (points[0, 1] or 1) or 1.0
            return self._priced(price), self._slots(int((points @ (1, price)).argmin()))
        is_small = self._cheapest.data.visits <= _FEW_VISITS
        is_wanted = is_small or self._has_end or points[-1, 0] < _DEAREST * points[0, 0]
        if is_wanted and (self._has_end or turn < _RUNS_PER_SWEEP or random.random() < 0.2):
            start = len(points) - 1
            limit_s = points[start, 1] * _STEP ** random.uniform(
                0.02 if turn >= _RUNS_PER_SWEEP else 0.5, 1.5
            )
        else:
            # The cheap end is the one that is looked at most.
            start = int(len(points) * random.random() ** 1.5)
            below_s = points[min(start + 1, len(points) - 1), 1]
            limit_s = points[start, 1] - random.random() * (points[start, 1] - below_s)
            start = min(start + int(random.random() < 0.5), len(points) - 1)
        return self._limited(limit_s - 1e-3), self._slots(start)

    def _slots(self, at: int) -> Records:
        return np.frombuffer(self.archive.items[at], self._dtype).view(np.recarray)

    def _priced(self, price: float) -> RoutingData:
        data = self._cheapest.data
        return data._replace(per_scatter=float(price)) if self._for_scatter else data

    def _limited(self, limit_s: float) -> RoutingData:
        data = self._cheapest.data
        if not data.is_timed:
            return data._replace(max_trip_s=float(min(limit_s, data.max_trip_s)))
        vehicles = data.vehicles.copy()
        vehicles.max_duration_s = np.minimum(vehicles.max_duration_s, limit_s)
        return data._replace(vehicles=vehicles)

    def _run(
        self, data: RoutingData, start: Records, moves: float, worker: int, halt: Flags
    ) -> Annealer:
        annealer = Annealer(data, self._cheapest.prices(), self._rngs[worker], _PLANS_PER_RUN)
        annealer.archive = emptied(annealer.archive, self.archive.points)
        annealer.routes.slots[:] = start
        scale = self._leg_cost + data.per_scatter * self._usual_scatter_m()
        annealer.run(data, moves, _HOT * scale, _COLD * scale, halt)
        return annealer

    def _usual_scatter_m(self) -> float:
        return self.archive.points[-1, 1] / self._cheapest.data.visits if self.archive else 0.0

    def _collect(self, annealers: Sequence[Annealer]) -> bool:
        is_new = False
        for found in (annealer.archive for annealer in annealers):
            for point, row in zip(found.points, found.row[: found.counts[HELD]], strict=False):
                is_new |= self.archive.offer(point.tolist(), found.plans[row].tobytes())
        return is_new
