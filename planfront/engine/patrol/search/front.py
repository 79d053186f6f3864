"""`auto`: the cheapest routes first, and then the front at many prices for a repeat."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import count

import numpy as np

from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.budget import Budget, Request
from planfront.engine.pareto.archive import Archive
from planfront.engine.patrol.paths import Trips
from planfront.engine.patrol.search.anneal import Annealing, anneal, new_annealing
from planfront.engine.patrol.search.reroute import price_trips, reroute
from planfront.engine.patrol.search.ruin_and_recreate import COST
from planfront.engine.patrol.search.solution import REPEATS
from planfront.engine.patrol.search.worker import Instance, SearchThread, collect
from planfront.engine.search.kernels import new_halt, run_together

# Temperatures, as shares of the mean cost of a leg.
_HOT, _COLD = 0.7, 0.015
_REROUTE_HOT, _REROUTE_COLD = 0.06, 0.008
_STAGES = 20
_SHARE_BEST_AT = (11, 14, 16, 18)
_MOVES_PER_SQUARE = 60
_IDLE_RUNS, _IDLE_ROUNDS = 6, 200
# Prices of a repeat, as shares of the mean cost of a link.
_SWEEP = (1e-4, 0.03, 0.1, 0.25, 0.5, 1, 2, 4, 10, 100)
_MOST_EFFORT = 8


class Search:
    def __init__(self, instance: Instance, request: Request, archive: Archive[bytes]) -> None:
        self._instance, self._archive = instance, archive
        self._threads = [
            SearchThread(instance, request.seed, each) for each in range(request.workers)
        ]
        self._priced = [
            instance.trips._replace(cost=instance.trips.cost.copy()) for _ in self._threads
        ]
        self._leg_cost = self._link_cost = instance.far_cost
        problem = instance.problem
        self._per_second = 0.0
        if problem.max_route_s < math.inf and not problem.by_time:
            self._per_second = 10 * instance.prices()[-1]

    def run(self, budget: Budget, only: int | None) -> Iterator[None]:
        budget.announce("Searching for the cheapest routes")
        yield from self._cheapest(budget.share(0.97 if only == COST else 0.15), only == COST)
        budget.announce("Searching for routes that repeat less")
        prices = {None: _SWEEP, COST: _SWEEP[:1], REPEATS: _SWEEP[-3:]}[only]
        legs = self._instance.items * self._instance.problem.periods
        most, spent, idle, per_second = budget.iterations or math.inf, 0, 0, 10.0
        for rounds in count():
            first = rounds * len(self._threads)
            effort = min(_MOST_EFFORT, 2.0 ** (min(first // len(prices), 10) - 1))
            moves = int(max(1, min(max(effort * legs, 60), most / len(prices))))
            if budget.iterations is None and first < len(prices):
                # However short the time, every price gets its turn.
                per_round_s = 0.7 * budget.remaining_s * len(self._threads) / (len(prices) - first)
                moves = int(min(moves, max(20, per_second * per_round_s)))
            started_s = budget.stopwatch.elapsed_s
            tasks = [
                partial(self._explore, number, prices, first + number, moves)
                for number in range(len(self._threads))
            ]
            is_new, spent = self._together(tasks, budget), spent + moves * len(tasks)
            per_second = moves / (budget.stopwatch.elapsed_s - started_s + 1e-9)
            idle = 0 if is_new else idle + 1
            yield
            if budget.spent or spent >= most or idle > max(_IDLE_ROUNDS, rounds / 2):
                return

    def _together(self, tasks: list[partial[None]], budget: Budget) -> bool:
        run_together(tasks, len(tasks), budget)
        return collect(self._instance, self._threads, self._archive)

    def _cheapest(self, budget: Budget, is_all: bool) -> Iterator[None]:
        """Anneal again and again where there is the time, since small cases settle soon."""
        instance, workers = self._instance, len(self._threads)
        left = math.inf if budget.iterations is None else budget.iterations / workers
        best, idle = (math.inf, math.inf), 0
        while idle < (4 * _IDLE_RUNS if is_all else _IDLE_RUNS):
            moves = min(left, (_MOVES_PER_SQUARE if is_all else 10) * (instance.items + 3) ** 2)
            runs = [
                new_annealing(instance.empty.copy(), thread.scratch, instance.prices())
                for thread in self._threads
            ]
            for leader in self._cool(runs, moves, budget):
                if (leader.best[1], leader.best[0]) < best:
                    best, idle = (leader.best[1], leader.best[0]), 0
                    self._adopt(leader.best_routes)
                    yield
            left, idle = left - moves, idle + 1
            if budget.spent or left <= 0:
                return

    def _cool(self, runs: list[Annealing], moves: float, budget: Budget) -> Iterator[Annealing]:
        """The run with the best routes, after the first routes are built and after each stage."""
        instance, per_second = self._instance, math.inf

        def advance(size: float, hot: float, cold: float) -> Annealing:
            tasks = [
                partial(
                    anneal, instance.network.stops, instance.trips, run, each.scratch,
                    int(size), hot, cold, each.rng
                )
                for run, each in zip(runs, self._threads, strict=True)
            ]  # fmt: skip
            run_together(tasks, len(tasks), budget)
            return min(runs, key=lambda run: (run.best[1], run.best[0]))

        size, started_s, done = min(moves, 200), budget.stopwatch.elapsed_s, 0.0
        leader = advance(size, 1e-9, 1e-9)
        self._leg_cost = min(leader.best[0] / (instance.items + 1), instance.far_cost) or 1.0
        heat = self._leg_cost * np.geomspace(_HOT, _COLD, _STAGES + 1)
        yield leader
        for stage in range(_STAGES):
            if budget.spent:
                return
            done += size
            if budget.iterations is None:
                per_second = done / (budget.stopwatch.elapsed_s - started_s + 1e-9)
            size = min(moves / _STAGES, per_second * budget.remaining_s / (_STAGES - stage))
            if stage in _SHARE_BEST_AT and leader.best[1] == 0:
                for run in runs:
                    run.routes[:] = leader.best_routes
            leader = advance(size, heat[stage], heat[stage + 1])
            if stage % 5 == 4 or budget.spent:
                yield leader

    def _adopt(self, routes: Ints) -> None:
        """The same routes in every period, on the shortest paths."""
        instance, thread = self._instance, self._threads[0]
        for each in self._threads:
            each.solution.routes[:] = routes
        self._reroute(thread, instance.trips, 0, 0.0, 0, 0, np.ones(2), new_halt())
        passes = int(thread.solution.link_uses.sum() - instance.link_uses.sum())
        self._link_cost = thread.solution.totals[COST] / (passes + instance.items) or 1.0
        collect(instance, self._threads, self._archive)

    def _explore(
        self, number: int, prices: tuple[float, ...], turn: int, moves: int, halt: Flags
    ) -> None:
        """One descent from the best plan for some price, or for some limit on repeats."""
        instance, thread, random = (
            self._instance,
            self._threads[number],
            self._threads[number].random,
        )
        points, periods = self._archive.points, instance.problem.periods
        per_repeat, free = self._link_cost * prices[turn % len(prices)], 0
        is_first_sweep = turn < len(prices)
        if not is_first_sweep:
            per_repeat *= 2 ** random.uniform(-1, 1)
        if len(points):
            start = int((points @ (1, per_repeat)).argmin())
            if not is_first_sweep and len(prices) == len(_SWEEP) and random.random() < 0.4:
                # No price reaches the plans in the front's hollows.
                start = int(random.integers(len(points)))
                span = points[min(start + 3, len(points) - 1)] - points[max(start - 3, 0)]
                per_repeat = max(2 * span[COST] / (-span[REPEATS] or 1), 1e-3 * self._link_cost)
                free = int(points[start, REPEATS]) - int(random.integers(2))
            thread.restore(self._archive.items[start])
        scale = min(self._leg_cost, 30 * per_repeat) + 4 * per_repeat
        heat = (
            scale
            * 2 ** random.uniform(-1, 1.5)
            * np.geomspace(_REROUTE_HOT, _REROUTE_COLD, periods + 1)
        )
        order, priced = random.permutation(periods).tolist(), self._priced[number]
        for stage, period in enumerate(order):
            if halt[0]:
                return
            price_trips(
                instance.network,
                thread.solution,
                thread.path_scratch,
                period,
                per_repeat,
                instance.trips,
                priced,
                halt,
            )
            if (is_first_sweep and turn > 0) or (stage == 0 and random.random() < 0.4):
                self._plan_afresh(
                    thread,
                    priced,
                    period,
                    per_repeat,
                    max(12 * moves // periods, 6 * instance.items),
                    halt,
                )
            own = -(-moves // periods)
            self._reroute(thread, priced, period, per_repeat, free, own, heat[stage:], halt)

    def _plan_afresh(
        self,
        thread: SearchThread,
        priced: Trips,
        period: int,
        per_repeat: float,
        moves: int,
        halt: Flags,
    ) -> None:
        """New routes for one period, on trips that are priced by what the others use."""
        instance, routes = self._instance, thread.solution.routes[period]
        run = new_annealing(routes.copy(), thread.scratch, instance.prices(per_repeat))
        scale = min(self._leg_cost, 30 * per_repeat) + 4 * per_repeat
        anneal(
            instance.network.stops, priced, run, thread.scratch,
            moves, _HOT * scale / 4, _COLD * scale, thread.rng, halt
        )  # fmt: skip
        if run.best[1] == 0:
            routes[:] = run.routes if thread.random.random() < 0.3 else run.best_routes

    def _reroute(
        self,
        thread: SearchThread,
        trips: Trips,
        period: int,
        per_repeat: float,
        free_repeats: int,
        moves: int,
        heat: Floats,
        halt: Flags,
    ) -> None:
        reroute(
            self._instance.network,
            trips,
            thread.solution,
            thread.path_scratch,
            thread.scratch,
            thread.queue,
            thread.found,
            period,
            self._instance.prices(per_repeat),
            float(free_repeats),
            self._per_second,
            moves,
            heat[0],
            heat[1],
            thread.rng,
            halt,
        )
