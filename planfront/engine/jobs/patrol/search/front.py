"""`auto`: the cheapest routes first, and then the front at many prices for a repeat."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import count

import numpy as np

from planfront.engine.jobs.patrol.search.first_routes import FirstRoutes
from planfront.engine.jobs.patrol.search.instance import Instance
from planfront.engine.jobs.patrol.search.rerouting import Rerouter
from planfront.engine.jobs.patrol.search.solution import COST, REPEATS
from planfront.engine.jobs.patrol.search.worker import collect
from planfront.engine.model.arrays import Flags, Records
from planfront.engine.model.budget import Budget, Request
from planfront.engine.pareto.archive import Archive
from planfront.engine.rounds.reach import Reach
from planfront.engine.search.kernels import new_halt, run_together
from planfront.engine.search.pacing import Pace

# Temperatures, as shares of the mean cost of a leg.
_REROUTE_HOT = 0.06
_REROUTE_COLD = 0.008
_IDLE_ROUNDS = 200
# Prices of a repeat, as shares of the mean cost of a link.
_SWEEP = (1e-4, 0.03, 0.1, 0.25, 0.5, 1, 2, 4, 10, 100)
_PRICE_IF_PARTIAL = 0.1
_MOST_EFFORT = 8
_SHARE_FOR_MENDING = 0.15
_SHARE_FOR_MOST = 0.9


class Search:
    def __init__(self, instance: Instance, reach: Reach, request: Request) -> None:
        self._instance = instance
        self._reach = reach
        self.latest: Records | None = None
        """The last routes that were tried on the streets."""
        self.is_partial = False
        self.archive = Archive[bytes](2)
        self.copies = Archive[bytes](2)
        """Plans that copy a route of the history are kept apart, for want of any other."""
        self.threads = [Rerouter(instance, request.seed, each) for each in range(request.workers)]
        self.leg_cost = self.link_cost = instance.far_cost
        self._avoids_copies = request.near is None

    def run(self, budget: Budget, only: int | None) -> Iterator[None]:
        budget.announce("Searching for the cheapest routes")
        instance = self._instance
        first = FirstRoutes(instance, self._reach)
        share = 0.3 if instance.is_timed else 0.15
        if instance.problem.periods == 1 and not instance.problem.past_routes:
            share = 0.7  # One day has few repeats, so the cheapest plan matters most.
        if only == COST:
            share = 0.7 if instance.problem.rush_hours or instance.problem.past_routes else 0.97
        yield from self.find_cheapest(first, budget.share(share), 1.0 if share > 0.5 else 1 / 12)
        if instance.worst_delay > instance.usual_delay and not (self.archive or self.copies):
            slower = np.float32(instance.worst_delay / instance.usual_delay)
            first.data = first.data._replace(seconds=first.data.seconds * slower)
            yield from self.find_cheapest(first, budget.share(0.3), 1 / 12)
        if not (self.archive or self.copies or instance.problem.rush_hours):
            yield from self.find_cheapest(first, budget.share(0.4), 1.0)
        if not (self.archive or self.copies or first.is_hopeless):
            # The routes may hold on quicker streets than the shortest.
            yield from self.vary(budget.part(_SHARE_FOR_MENDING), COST)
        if not (self.archive or self.copies):
            yield from self.serve_most(FirstRoutes(instance, self._reach, in_part=True), budget)
        if self.is_partial:
            return
        budget.announce("Searching for routes that repeat less")
        yield from self.vary(budget, only)

    def find_cheapest(
        self, first: FirstRoutes, budget: Budget, effort: float, start: Records | None = None
    ) -> Iterator[None]:
        rngs = [each.scratch.rng for each in self.threads]
        for found in () if first.is_hopeless else first.search(rngs, budget, effort, start):
            self.leg_cost = min(found.leg_cost, self._instance.far_cost) or 1.0
            self.adopt(found.rows)
            yield

    def serve_most(
        self, first: FirstRoutes, budget: Budget, start: Records | None = None
    ) -> Iterator[None]:
        """Serve as much as can be, which may turn out to be everything."""
        budget.announce("Searching for the most that can be served")
        rngs = [thread.scratch.rng for thread in self.threads]
        for found in first.search(rngs, budget.part(_SHARE_FOR_MOST), 1.0, start):
            # A plan that serves less is cheaper, and would keep this one out.
            self.archive = Archive[bytes](2)
            self.copies = Archive[bytes](2)
            self._collect()
            self.is_partial = not first.serves_all(found.rows)
            self.leg_cost = min(found.leg_cost, self._instance.far_cost) or 1.0
            self.adopt(
                found.rows, _PRICE_IF_PARTIAL * self.link_cost if self.latest is not None else 0.0
            )
            yield
            if self.archive and not self.is_partial:
                return

    def adopt(self, rows: Records, per_repeat: float = 0.0) -> None:
        """Drive these routes. Legs that have no path yet get the best at this price."""
        instance = self._instance
        solution = self.threads[0].solution
        self.latest = rows
        for thread in self.threads:
            thread.take(rows)
        self.threads[0].lay_all(per_repeat, new_halt())
        passes = int(solution.link_uses.sum() - instance.link_uses.sum())
        self.link_cost = solution.totals[COST] / (passes + instance.items) or 1.0
        self._collect()

    def vary(self, budget: Budget, only: int | None) -> Iterator[None]:
        prices = {None: _SWEEP, COST: _SWEEP[:1], REPEATS: _SWEEP[-3:]}[only]
        if self.copies and only == COST:  # Only a real price on repeats leads away from them.
            prices = _SWEEP
        legs = np.count_nonzero(
            self.threads[0].solution.slots.route[:, : self._instance.items] >= 0
        )
        most = budget.iterations or math.inf
        pace = Pace(10.0)
        idle = 0
        workers = len(self.threads)
        for rounds in count():
            first = rounds * workers
            effort = min(_MOST_EFFORT, 2.0 ** (min(first // len(prices), 10) - 1))
            moves = int(max(1, min(max(effort * legs, 60), most / len(prices))))
            if first < len(prices):
                # However short the time, every price gets its turn.
                moves = int(min(moves, max(20, 0.7 * pace.in_time(budget) / (len(prices) - first))))
            tasks = [
                partial(self._explore, thread, prices, first + number, moves)
                for number, thread in enumerate(self.threads)
            ]
            with pace.timing(budget):
                run_together(tasks, workers, budget)
                idle = 0 if self._collect() else idle + 1
                pace.done += moves * workers
            yield
            if budget.spent or pace.done >= most or idle > max(_IDLE_ROUNDS, rounds / 2):
                return

    def _collect(self) -> bool:
        copies = self.copies if self._avoids_copies else None
        return collect(self._instance, self.threads, self.archive, copies)

    def _explore(
        self, thread: Rerouter, prices: tuple[float, ...], turn: int, moves: int, halt: Flags
    ) -> None:
        """One descent from the best plan for some price, or for some limit on repeats."""
        instance = self._instance
        random = thread.random
        archive = self.archive or self.copies
        points = archive.points
        periods = instance.problem.periods
        per_repeat = self.link_cost * prices[turn % len(prices)]
        free = 0
        is_first_sweep = turn < len(prices)
        if not is_first_sweep:
            per_repeat *= 2 ** random.uniform(-1, 1)
        if len(points):
            start = int((points @ (1, per_repeat)).argmin())
            if not is_first_sweep and len(prices) == len(_SWEEP) and random.random() < 0.4:
                # No price reaches the plans in the front's hollows.
                start = int(random.integers(len(points)))
                span = points[min(start + 3, len(points) - 1)] - points[max(start - 3, 0)]
                per_repeat = max(2 * span[COST] / (-span[REPEATS] or 1), 1e-3 * self.link_cost)
                free = int(points[start, REPEATS]) - int(random.integers(2))
            thread.restore(archive.items[start])
        scale = min(self.leg_cost, 30 * per_repeat) + 4 * per_repeat
        heat = np.geomspace(_REROUTE_HOT, _REROUTE_COLD, periods + 1)
        heat *= scale * 2 ** random.uniform(-1, 1.5)
        for stage, period in enumerate(random.permutation(periods).tolist()):
            if halt[0]:
                return
            thread.price_trips(period, per_repeat, halt)
            if (is_first_sweep and turn > 0) or (stage == 0 and random.random() < 0.4):
                size = max(12 * moves // periods, 6 * instance.items)
                thread.plan_afresh(period, per_repeat, size, scale, halt)
                if instance.is_timed:
                    thread.anneal(period, per_repeat, 0, halt)
                    thread.repair(period, per_repeat, halt)
            own = -(-moves // periods)
            stage_heat = (heat[stage], heat[stage + 1])
            thread.anneal(period, per_repeat, own, halt, heat=stage_heat, free_repeats=free)
            if instance.is_timed and not thread.repair(period, per_repeat, halt) and len(points):
                # While this period is late, no plan counts that the others could give.
                best = [*thread.snapshots(), archive.items[start]]
                thread.restore(
                    min(best, key=lambda each: np.dot(instance.point(each), (1, per_repeat)))
                )
