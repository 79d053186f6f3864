"""The cheapest routes within a budget, on all workers.

With many moves for each visit, short coolings are crossed with each other. With few, there is one
long cooling, in which the workers share the routes out among themselves.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from planfront.engine.model.arrays import Records
from planfront.engine.model.budget import Budget
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.search.anneal import Annealer
from planfront.engine.routing.search.cooling import DistrictCooling
from planfront.engine.routing.search.districts import ground_of
from planfront.engine.routing.search.heat import FROZEN, WARM, heat_for, is_simple, leg_cost
from planfront.engine.routing.search.population import Individual, Population
from planfront.engine.search.kernels import new_halt, run_together
from planfront.engine.search.pacing import Pace

_MOVES_PER_SQUARE = 240
_IDLE_SEARCHES = 6
_FIRST_MOVES = 200
_MOST_TRIAL_MOVES = 2000
_STAGES = 40
_STAGES_PER_REPORT = 10
# At these stages, all workers go on from the best plan.
_SHARE_BEST_AT = (22, 28, 32, 36)
_LARGE = 250
_LARGE_FOR_ONE = 1500
_LEAST_ROUTES_A_DISTRICT = 5
# The first plans of a population, and the share of the moves that goes into them.
_FOUNDERS = 12
_FOUNDERS_SHARE = 0.3
# With time for fewer children than this, one long cooling does better than crossing.
_LEAST_CHILDREN = 70
_LEAST_CHILDREN_PER_SITE_IF_SIMPLE = 2.5
_CHILD_MOVES = 1000
_CHILD_MOVES_PER_VISIT = 12


def cheapest_routes(
    data: RoutingData,
    annealers: Sequence[Annealer],
    budget: Budget,
    effort: float = 1.0,
    visits_made: int | None = None,
) -> Iterator[Individual]:
    """Yield ever better routes, beginning from those that the annealers hold.

    Small cases settle soon, so it searches again and again, and ends after some searches without
    a gain. An `effort` below 1 shortens both. Where a plan makes only some of the visits,
    `visits_made` says about how many.
    """
    most_moves = effort * _MOVES_PER_SQUARE * ((visits_made or data.visits) + 3) ** 2
    patience = math.ceil(_IDLE_SEARCHES * max(effort, 0.5))
    search = _Search(data, annealers, budget)
    start = annealers[0].routes.slots.copy()
    best = math.inf, math.inf
    idle = 0
    while idle < patience:
        idle += 1
        for found in search.run(start, most_moves):
            if found.score < best:
                best = found.score
                idle = 1
                yield found
        if budget.spent or search.moves_left() < _FIRST_MOVES:
            return


class _Search:
    """A search on several annealers. Moves are counted for one of them, since all make as many."""

    def __init__(self, data: RoutingData, annealers: Sequence[Annealer], budget: Budget) -> None:
        self._data = data
        self._annealers = annealers
        self._budget = budget
        self._pace = Pace()
        self._leg_cost = FROZEN
        self._random = np.random.default_rng(annealers[0].scratch.rng)
        self._child_moves = _CHILD_MOVES + _CHILD_MOVES_PER_VISIT * data.visits
        self._hot, self._cold = heat_for(data)
        self._least_children: float = _LEAST_CHILDREN
        if is_simple(data):
            by_size = _LEAST_CHILDREN_PER_SITE_IF_SIMPLE * data.sites
            self._least_children = max(_LEAST_CHILDREN, by_size)

    def moves_left(self, end: float = math.inf) -> float:
        allowed = (self._budget.iterations or math.inf) / len(self._annealers)
        return min(min(allowed, end) - self._pace.done, self._pace.in_time(self._budget))

    def run(self, start: Records, most_moves: float) -> Iterator[Individual]:
        data = self._data
        end = self._pace.done + most_moves
        for annealer in self._annealers:
            annealer.restart(start)
        self._advance(0, FROZEN, FROZEN)
        yield self._advance(min(self.moves_left(end), _FIRST_MOVES), FROZEN, FROZEN)
        self._leg_cost = leg_cost(data, self._leader())
        # A short trial shows how many moves the time will allow.
        trial_moves = min(self.moves_left(end) / 50, _MOST_TRIAL_MOVES)
        yield self._advance(trial_moves, self._hot, self._hot)
        children = self.moves_left(end) * len(self._annealers) / self._child_moves
        if data.is_one_day_one_trip and data.visits < _LARGE and children > self._least_children:
            yield from self._evolve(start, end)
        elif self._splits_well():
            yield from self._cool_in_districts(end)
        else:
            yield from self._cool(end)

    def _leader(self) -> Annealer:
        return min(self._annealers, key=lambda annealer: annealer.best)

    def _advance(self, moves: float, hot: float, cold: float) -> Individual:
        """Run each annealer, and return the best that any found."""
        moves = max(moves, 0)
        tasks = [
            partial(annealer.run, self._data, moves, hot * self._leg_cost, cold * self._leg_cost)
            for annealer in self._annealers
        ]
        with self._pace.timing(self._budget):
            run_together(tasks, len(tasks), self._budget)
            self._pace.done += moves
        return Individual.best_of(self._leader())

    def _evolve(self, start: Records, end: float) -> Iterator[Individual]:
        total = self.moves_left(end)
        population = Population(self._data, self._random)
        founding_rounds = math.ceil(_FOUNDERS / len(self._annealers))
        while not self._budget.spent and (left := self.moves_left(end)) >= 1:
            is_founding = len(population) < _FOUNDERS
            for annealer in self._annealers:
                annealer.restart(start if is_founding else population.child())
            moves = _FOUNDERS_SHARE * total / founding_rounds if is_founding else self._child_moves
            yield self._advance(min(moves, left), self._hot if is_founding else WARM, self._cold)
            for annealer in self._annealers:
                population.add(Individual.best_of(annealer), _FOUNDERS, min(1.0, left / total))

    def _cool(self, end: float) -> Iterator[Individual]:
        """Cool in stages, so that cooling ends with the time however fast the machine is."""
        moves_per_visit = self.moves_left(end) * len(self._annealers) / self._data.visits
        heat = np.geomspace(*heat_for(self._data, moves_per_visit), _STAGES + 1)
        best = Individual.best_of(self._leader())
        for stage in range(_STAGES):
            if self._budget.spent:
                break
            moves = self.moves_left(end) / (_STAGES - stage)
            breach, _ = best.score
            if stage in _SHARE_BEST_AT and not breach:
                for annealer in self._annealers:
                    annealer.routes.slots[:] = best.slots
            found = self._advance(moves, heat[stage], heat[stage + 1])
            best = min(best, found, key=lambda plan: plan.score)
            if stage % _STAGES_PER_REPORT == 0:
                yield best
        yield best

    def _splits_well(self) -> bool:
        """Whether each worker can have a district with enough routes."""
        data = self._data
        annealer = self._annealers[0]
        periods = data.visits // data.sites
        routes = int(np.count_nonzero(annealer.routes.totals.visits)) / periods
        return (
            annealer.can_be_split
            and not (data.has_terminals or data.job_slots)
            and data.sites >= _LARGE
            and len(self._annealers) <= routes / _LEAST_ROUTES_A_DISTRICT
            and (len(self._annealers) > 1 or data.sites > _LARGE_FOR_ONE)
        )

    def _cool_in_districts(self, end: float) -> Iterator[Individual]:
        data = self._data
        annealers = self._annealers
        leader = self._leader()
        rngs = [annealer.scratch.rng for annealer in annealers]
        cooling = DistrictCooling(data, ground_of(data), leader.best_slots, leader.prices, rngs)
        cooling.try_savings(self._budget)
        allowed = min((self._budget.iterations or math.inf) / len(annealers), end)
        for found in cooling.run(self._budget, len(annealers) * (allowed - self._pace.done)):
            # The whole plan is measured once more, so that an annealer's archive gets it too.
            leader.restart(found.slots)
            leader.run(data, 0, 1.0, 1.0, new_halt())
            yield Individual.best_of(leader)
        self._pace.done = allowed
