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
from planfront.engine.routing.model import NO_LIMIT, RoutingData
from planfront.engine.routing.search.anneal import Annealer
from planfront.engine.routing.search.districts import merged, split
from planfront.engine.routing.search.population import Individual, Population
from planfront.engine.search.kernels import new_halt, run_together
from planfront.engine.search.pacing import Pace

# Temperatures, as shares of the mean cost of a leg.
_HOT = 1.5
_WARM = 0.2
_COLD = 0.04
_FROZEN = 1e-9
# With no clock and no choice of vehicles or days, good plans lie closer together.
_HOT_IF_SIMPLE = 0.7
_COLD_IF_SIMPLE = 0.015

_MOVES_PER_SQUARE = 240
_IDLE_SEARCHES = 6
_FIRST_MOVES = 200
_MOST_TRIAL_MOVES = 2000
_STAGES = 40
_STAGES_PER_REPORT = 10
# At these stages, all workers go on from the best plan.
_SHARE_BEST_AT = (22, 28, 32, 36)
# With fewer moves than this for each visit, a cooling begins less hot.
_AMPLE_MOVES = 2500
_LARGE = 250
_LEAST_ROUTES_A_DISTRICT = 5
# The first plans of a population, and the share of the moves that goes into them.
_FOUNDERS = 12
_FOUNDERS_SHARE = 0.3
# With time for fewer children than this, one long cooling does better than crossing.
_LEAST_CHILDREN = 70
_LEAST_CHILDREN_PER_SITE_IF_SIMPLE = 2.5
_CHILD_MOVES = 1000
_CHILD_MOVES_PER_VISIT = 12


def _leg_cost(data: RoutingData, annealer: Annealer) -> float:
    """The mean cost of a leg of its present routes, which sets the scale of temperatures."""
    totals = annealer.routes.totals
    fleet = data.vehicles
    is_used = (totals.visits > 0) & (totals.distance < NO_LIMIT)
    costs = fleet.cost_per_distance * totals.distance + fleet.cost_per_s * totals.seconds
    mean = costs[is_used].sum() / (totals.visits[is_used].sum() + 1)
    return float(mean or fleet.fixed_cost.mean() / 100 or 1.0)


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
        self._leg_cost = _FROZEN
        self._random = np.random.default_rng(annealers[0].scratch.rng)
        self._child_moves = _CHILD_MOVES + _CHILD_MOVES_PER_VISIT * data.visits
        if data.is_timed or data.has_fleet_choice or data.has_pattern_choice:
            self._hot = _HOT
            self._cold = _COLD
            self._least_children: float = _LEAST_CHILDREN
        else:
            self._hot = _HOT_IF_SIMPLE
            self._cold = _COLD_IF_SIMPLE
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
        self._advance(0, _FROZEN, _FROZEN)
        yield self._advance(min(self.moves_left(end), _FIRST_MOVES), _FROZEN, _FROZEN)
        self._leg_cost = _leg_cost(data, self._leader())
        # A short trial shows how many moves the time will allow.
        trial_moves = min(self.moves_left(end) / 50, _MOST_TRIAL_MOVES)
        yield self._advance(trial_moves, self._hot, self._hot)
        children = self.moves_left(end) * len(self._annealers) / self._child_moves
        if data.is_one_day_one_trip and data.visits < _LARGE and children > self._least_children:
            yield from self._evolve(start, end)
        else:
            yield from self._cool(end)

    def _leader(self) -> Annealer:
        return min(self._annealers, key=lambda annealer: annealer.best)

    def _advance(
        self, moves: float, hot: float, cold: float, parts: Sequence[RoutingData] = ()
    ) -> Individual:
        """Run each annealer on the problem or on its part, and return the best that any found."""
        moves = max(moves, 0)
        parts = parts or [self._data] * len(self._annealers)
        tasks = [
            partial(annealer.run, part, moves, hot * self._leg_cost, cold * self._leg_cost)
            for annealer, part in zip(self._annealers, parts, strict=True)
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
            yield self._advance(min(moves, left), self._hot if is_founding else _WARM, self._cold)
            for annealer in self._annealers:
                population.add(Individual.best_of(annealer), _FOUNDERS, min(1.0, left / total))

    def _cool(self, end: float) -> Iterator[Individual]:
        """Cool in stages, so that cooling ends with the time however fast the machine is."""
        moves_per_visit = self.moves_left(end) * len(self._annealers) / self._data.visits
        hot = max(_WARM, self._hot * min(1.0, moves_per_visit / _AMPLE_MOVES))
        heat = np.geomspace(hot, self._cold, _STAGES + 1)
        best = Individual.best_of(self._leader())
        for stage in range(_STAGES):
            if self._budget.spent:
                break
            moves = self.moves_left(end) / (_STAGES - stage)
            if self._splits_well():
                found = self._in_districts(moves, heat[stage], heat[stage + 1])
            else:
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
        """Whether each worker can have a district with enough routes, and no limit ties those."""
        data = self._data
        routes = int(np.count_nonzero(self._annealers[0].routes.totals.visits))
        return (
            data.is_one_day_one_trip
            and data.visits >= _LARGE
            and data.most_routes >= len(data.vehicles)
            and 1 < len(self._annealers) <= routes / _LEAST_ROUTES_A_DISTRICT
        )

    def _in_districts(self, moves: float, hot: float, cold: float) -> Individual:
        """Give each annealer a district to search, and join the districts into one plan again."""
        annealers = self._annealers
        whole = annealers[0].routes.slots.copy()
        districts = split(self._data, whole, len(annealers), self._random)
        archives = [annealer.archive for annealer in annealers]
        for annealer, district in zip(annealers, districts, strict=True):
            annealer.restart(district.slots)
            # A district is no plan, and an archive with one row admits none.
            annealer.archive = annealer.archive._replace(row=annealer.archive.row[:1])
        self._advance(moves, hot, cold, [district.data for district in districts])
        best = merged(districts, [annealer.best_slots for annealer in annealers])
        present = merged(districts, [annealer.routes.slots for annealer in annealers])
        for annealer, archive in zip(annealers, archives, strict=True):
            annealer.archive = archive
            annealer.restart(best)
            annealer.run(self._data, 0, 1.0, 1.0, new_halt())
            annealer.routes.slots[:] = present
        return Individual.best_of(annealers[0])
