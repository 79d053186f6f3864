"""One long cooling of a plan in districts, which are drawn anew for each stage."""

import math
import time
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Flags, Floats, Records
from planfront.engine.model.budget import Budget
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.rules.limits import HARD
from planfront.engine.routing.search.anneal import Annealer
from planfront.engine.routing.search.districts import District, Ground, Share, shares_of
from planfront.engine.routing.search.heat import FROZEN, heat_for, leg_cost
from planfront.engine.routing.search.population import Individual
from planfront.engine.routing.search.savings import (
    Savings,
    has_only_loads,
    routes_by_savings,
    savings_in,
)
from planfront.engine.routing.slots import UNSERVED, empty_slots
from planfront.engine.search.kernels import Rng, new_rng, run_together

_VISITS_A_DISTRICT = 600
_LEAST_ROUTES_A_DISTRICT = 8
_MOST_VISITS_A_DISTRICT = 2500
_SAMPLED_SITES = 200
_CUTS = 2
_MOST_STAGES = 40
_LEAST_STAGES = 4
# Making the districts may take this share of the time.
_SHARE_FOR_BUILDING = 0.08
_FIRST_MOVES_PER_VISIT = 4
_MOST_MOVES_PER_VISIT = 200_000
# A district hands on its best plan of this last share of a stage, which keeps the rules if it can.
_LAST_SHARE = 0.15


def sample_of(data: RoutingData, ground: Ground) -> RoutingData:
    """Make a problem of some of the sites, whose legs show the scale of the whole."""
    periods = data.visits // data.sites
    visits = np.zeros((periods, data.sites), dtype=np.bool_)
    visits[:, :: math.ceil(data.sites / _SAMPLED_SITES)] = True
    vehicles = np.ones((periods, len(data.vehicles) // periods), dtype=np.bool_)
    return District(data, empty_slots(data), ground, Share(visits, vehicles)).data


class _Outcome(NamedTuple):
    district: District
    best: Individual
    latest: Individual
    prices: Floats
    leg_cost: float
    building_s: float


class DistrictCooling:
    def __init__(
        self, data: RoutingData, ground: Ground, slots: Records, prices: Floats, rngs: Sequence[Rng]
    ) -> None:
        """It has as many workers as `rngs`, and inserts the visits that the slots lack."""
        self._data = data
        self._ground = ground
        self._slots = slots.copy()
        self._prices = prices.copy()
        self._workers = len(rngs)
        self._random = np.random.default_rng(rngs[0])
        self._moves = 0.0
        self._moves_per_s = 0.0
        self._building_s = 0.0
        self.leg_cost = FROZEN
        self.best = Individual((math.inf, math.inf), self._slots)

    def run(self, budget: Budget, most_moves: float) -> Iterator[Individual]:
        """Yield ever better plans. The moves are those of all workers together."""
        visits = self._data.visits
        most_moves = min(most_moves, budget.iterations or math.inf, _MOST_MOVES_PER_VISIT * visits)
        yield self.advance(min(most_moves, _FIRST_MOVES_PER_VISIT * visits), FROZEN, FROZEN, budget)
        stages = _MOST_STAGES
        if budget.iterations is None:
            affordable = _SHARE_FOR_BUILDING * budget.remaining_s / max(self._building_s, 1e-6)
            stages = int(np.clip(affordable, _LEAST_STAGES, _MOST_STAGES))
        heat = None
        for stage in range(stages):
            left = most_moves - self._moves
            if budget.spent or left < 1:
                return
            if budget.iterations is None:
                searching_s = budget.remaining_s - (stages - stage) * self._building_s
                left = min(left, self._moves_per_s * max(searching_s, 0.2 * budget.remaining_s))
            if heat is None:
                ends = heat_for(self._data, left / visits, self._visits_per_route())
                heat = np.geomspace(*ends, stages + 1)
            before = self.best.score
            self.advance(left / (stages - stage), heat[stage], heat[stage + 1], budget)
            if self.best.score < before:
                yield self.best

    def try_savings(self, budget: Budget) -> None:
        """Go on from the routes that savings give, unless those in hand are better."""
        data = self._data
        if not has_only_loads(data):
            return
        empty = empty_slots(data)
        points = self._ground.points

        def savings_of(share: Share, _halt: Flags) -> Savings:
            district = District(data, empty, self._ground, share)
            return savings_in(district.data, np.flatnonzero(share.visits))

        # Neighbours that one cut parts are mostly together in another.
        count = math.ceil(data.visits / _VISITS_A_DISTRICT)
        cuts = [shares_of(data, empty, points, count, self._random) for _ in range(_CUTS)]
        tasks = [partial(savings_of, share) for shares in cuts for share in shares]
        savings = run_together(tasks, self._workers, budget)
        if (self._slots.route[: data.visits] != UNSERVED).any():
            self.advance(0, FROZEN, FROZEN, budget)
        joined = Savings._make(map(np.concatenate, zip(*savings, strict=True)))
        self._slots = routes_by_savings(data, joined)
        self._slots = self.advance(0, FROZEN, FROZEN, budget).slots.copy()

    def advance(self, moves: float, hot: float, cold: float, budget: Budget) -> Individual:
        """Search each district once, and give the best plan so far."""
        shares = shares_of(
            self._data, self._slots, self._ground.points, self._count(), self._random
        )
        visits = sum(share.visits.sum() for share in shares)
        heat = hot * self.leg_cost, cold * self.leg_cost
        seeds = self._random.integers(2**62, size=len(shares)).tolist()
        tasks = [
            partial(self._search, share, moves * share.visits.sum() / visits, heat, new_rng(seed))
            for share, seed in zip(shares, seeds, strict=True)
        ]
        started_s = time.monotonic()
        outcomes = run_together(tasks, self._workers, budget)
        self._moves += moves
        self._take(outcomes)
        self._building_s = sum(outcome.building_s for outcome in outcomes) / self._workers
        self._moves_per_s = moves / max(time.monotonic() - started_s - self._building_s, 1e-3)
        return self.best

    def _visits_per_route(self) -> float:
        route = np.asarray(self._slots)["route"][: self._data.visits]
        served = route[route != UNSERVED]
        return len(served) / max(len(np.unique(served)), 1)

    def _count(self) -> int:
        periods = self._data.visits // self._data.sites
        wanted = max(_VISITS_A_DISTRICT, _LEAST_ROUTES_A_DISTRICT * self._visits_per_route())
        size = periods * min(wanted, _MOST_VISITS_A_DISTRICT)
        return self._workers * max(1, round(self._data.visits / size / self._workers))

    def _search(
        self, share: Share, moves: float, heat: tuple[float, float], rng: Rng, halt: Flags
    ) -> _Outcome:
        started_s = time.monotonic()
        district = District(self._data, self._slots, self._ground, share)
        data = district.data
        annealer = Annealer(data, self._prices.copy(), rng)
        annealer.restart(district.slots)
        hot, cold = heat
        annealer.run(data, 0, hot, hot, halt)
        building_s = time.monotonic() - started_s
        prices = annealer.prices
        if not data.is_timed and annealer.best[0] == 0:
            # Full routes cannot pass an overload on, and one would spoil the gains on all others.
            prices = prices.copy()
            annealer.prices[:] = HARD
        middle = cold * (hot / cold) ** _LAST_SHARE
        annealer.run(data, (1 - _LAST_SHARE) * moves, hot, middle, halt)
        earlier = Individual.best_of(annealer)
        annealer.restart(annealer.routes.slots)
        annealer.run(data, _LAST_SHARE * moves, middle, cold, halt)
        latest = Individual.best_of(annealer)
        best = min(earlier, latest, key=lambda plan: plan.score)
        latest = best if latest.score[0] > best.score[0] else latest
        return _Outcome(district, best, latest, prices, leg_cost(data, annealer), building_s)

    def _take(self, outcomes: list[_Outcome]) -> None:
        best = self._slots.copy()
        for outcome in outcomes:
            outcome.district.write(outcome.best.slots, best)
            outcome.district.write(outcome.latest.slots, self._slots)
        breach, cost = np.sum([(0, 0), *(outcome.best.score for outcome in outcomes)], axis=0)
        self.best = min(self.best, Individual((breach, cost), best), key=lambda plan: plan.score)
        if outcomes:
            self._prices = np.median([outcome.prices for outcome in outcomes], axis=0)
            if self.leg_cost == FROZEN:
                self.leg_cost = float(np.mean([outcome.leg_cost for outcome in outcomes]))
