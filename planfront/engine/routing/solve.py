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
from planfront.engine.routing.model import NO_WAY, RoutingData
from planfront.engine.routing.search.anneal import Annealer
from planfront.engine.routing.search.districts import merged, split
from planfront.engine.routing.search.population import Individual, Population
from planfront.engine.search.kernels import new_halt, run_together
from planfront.engine.search.pacing import Pace

HOT, WARM, COLD = 1.5, 0.2, 0.04
"""Temperatures, as shares of the mean cost of a leg."""
# With no clock and no choice of vehicles or days, good plans lie closer together.
_HOT_IF_PLAIN, _COLD_IF_PLAIN = 0.7, 0.015

_FIRST_MOVES = 200
_STAGES, _STAGES_PER_REPORT, _SHARE_BEST_AT = 40, 10, (22, 28, 32, 36)
# With fewer moves than this for each visit, a cooling begins less hot.
_AMPLE_MOVES = 2500
_LARGE, _LEAST_ROUTES_A_DISTRICT = 250, 5
_FOUNDERS, _FOUNDERS_SHARE = 12, 0.3
# With time for fewer children than this, one long cooling does better than crossing.
_LEAST_CHILDREN, _LEAST_CHILDREN_PER_SITE_IF_PLAIN = 70, 2.5
_CHILD_MOVES, _CHILD_MOVES_PER_VISIT = 1000, 12


def leg_cost(data: RoutingData, annealer: Annealer) -> float:
    """The mean cost of a leg of its present routes, which sets the scale of temperatures."""
    totals, fleet = annealer.routes.totals, data.vehicles
    used = (totals.visits > 0) & (totals.distance < NO_WAY / 2)
    costs = fleet.cost_per_distance * totals.distance + fleet.cost_per_s * totals.seconds
    mean = costs[used].sum() / (totals.visits[used].sum() + 1)
    return float(mean or fleet.fixed_cost.mean() / 100 or 1.0)


def cheapest_routes(
    data: RoutingData,
    annealers: Sequence[Annealer],
    budget: Budget,
    most_moves: float,
    patience: int,
) -> Iterator[Individual]:
    """Yield ever better routes, beginning from those that the annealers hold.

    Small cases settle soon, so it searches again and again, with at most `most_moves` on each
    annealer. It ends after `patience` searches without a gain.
    """
    search, start = _Search(data, annealers, budget), annealers[0].routes.slots.copy()
    best, idle = (math.inf, math.inf), 0
    while idle < patience:
        idle += 1
        for found in search.run(start, most_moves):
            if found.score < best:
                best, idle = found.score, 1
                yield found
        if budget.spent or search.moves_left() < _FIRST_MOVES:
            return


class _Search:
    """A search on several annealers. Moves are counted for one of them, since all make as many."""

    def __init__(self, data: RoutingData, annealers: Sequence[Annealer], budget: Budget) -> None:
        self._data, self._annealers, self._budget = data, annealers, budget
        self._pace, self._end, self._leg_cost = Pace(), math.inf, 1e-9
        self._random = np.random.default_rng(annealers[0].scratch.rng)
        self._child_moves = _CHILD_MOVES + _CHILD_MOVES_PER_VISIT * data.visits
        is_plain = not (data.is_timed or data.has_fleet_choice or data.has_pattern_choice)
        self._hot, self._cold = (_HOT_IF_PLAIN, _COLD_IF_PLAIN) if is_plain else (HOT, COLD)
        per_site = _LEAST_CHILDREN_PER_SITE_IF_PLAIN * is_plain
        self._least_children = max(_LEAST_CHILDREN, per_site * data.sites)

    def moves_left(self, end: float = math.inf) -> float:
        allowed = (self._budget.iterations or math.inf) / len(self._annealers)
        return min(min(allowed, end) - self._pace.done, self._pace.in_time(self._budget))

    def run(self, start: Records, most_moves: float) -> Iterator[Individual]:
        data, workers, end = self._data, len(self._annealers), self._pace.done + most_moves
        for each in self._annealers:
            each.restart(start)
        self._advance([data] * workers, 0, 1e-9, 1e-9)
        yield self._advance([data] * workers, min(self.moves_left(end), _FIRST_MOVES), 1e-9, 1e-9)
        self._leg_cost = leg_cost(data, min(self._annealers, key=lambda each: each.best))
        trial_moves = min(self.moves_left(end) / 50, 2000)
        yield self._advance([data] * workers, trial_moves, self._hot, self._hot)
        children = self.moves_left(end) * workers / self._child_moves
        if data.first_depot == data.sites < _LARGE and children > self._least_children:
            yield from self._evolve(start, end)
        else:
            yield from self._cool(end)

    def _advance(
        self, parts: Sequence[RoutingData], moves: float, hot: float, cold: float
    ) -> Individual:
        """Run each annealer on its problem, and return the best that any has found."""
        heat = hot * self._leg_cost, cold * self._leg_cost
        with self._pace.timing(self._budget):
            pairs = zip(self._annealers, parts, strict=True)
            tasks = [partial(each.run, own, max(moves, 0), *heat) for each, own in pairs]
            run_together(tasks, len(tasks), self._budget)
            self._pace.done += max(moves, 0)
        return Individual.best_of(min(self._annealers, key=lambda each: each.best))

    def _evolve(self, start: Records, end: float) -> Iterator[Individual]:
        data, annealers, total = self._data, self._annealers, self.moves_left(end)
        population, rounds = Population(data, self._random), -(-_FOUNDERS // len(annealers))
        while not self._budget.spent and (left := self.moves_left(end)) >= 1:
            is_founding = len(population) < _FOUNDERS
            for each in annealers:
                each.restart(start if is_founding else population.child())
            moves = _FOUNDERS_SHARE * total / rounds if is_founding else self._child_moves
            heat = self._hot if is_founding else WARM, self._cold
            yield self._advance([data] * len(annealers), min(moves, left), *heat)
            for each in annealers:
                population.add(Individual.best_of(each), _FOUNDERS, min(1.0, left / total))

    def _cool(self, end: float) -> Iterator[Individual]:
        """Cool in stages, so that cooling ends with the time however fast the machine is."""
        data, annealers = self._data, self._annealers
        ample = min(1.0, self.moves_left(end) * len(annealers) / (_AMPLE_MOVES * data.visits))
        heat = np.geomspace(max(WARM, self._hot * ample), self._cold, _STAGES + 1)
        best = Individual.best_of(min(annealers, key=lambda each: each.best))
        for stage in range(_STAGES):
            if self._budget.spent:
                break
            moves = self.moves_left(end) / (_STAGES - stage)
            used = np.count_nonzero(annealers[0].routes.totals.visits)
            if (
                data.first_depot == data.sites >= _LARGE
                and data.most_routes >= len(data.vehicles)
                and 1 < len(annealers) <= used / _LEAST_ROUTES_A_DISTRICT
            ):
                found = self._in_districts(moves, heat[stage], heat[stage + 1])
            else:
                for each in annealers if stage in _SHARE_BEST_AT and not best.score[0] else ():
                    each.routes.slots[:] = best.slots
                found = self._advance([data] * len(annealers), moves, heat[stage], heat[stage + 1])
            best = min(best, found, key=lambda each: each.score)
            if stage % _STAGES_PER_REPORT == 0:
                yield best
        yield best

    def _in_districts(self, moves: float, hot: float, cold: float) -> Individual:
        """Give each annealer a district to search, and join the districts into one plan again."""
        data, annealers, whole = self._data, self._annealers, self._annealers[0]
        districts = split(data, whole.routes.slots.copy(), len(annealers), self._random)
        archives = [each.archive for each in annealers]
        for each, district in zip(annealers, districts, strict=True):
            each.restart(district.slots)
            each.archive = each.archive._replace(row=each.archive.row[:1])  # It then admits none.
        self._advance([each.data for each in districts], moves, hot, cold)
        best = merged(districts, [each.best_slots for each in annealers])
        present = merged(districts, [each.routes.slots for each in annealers])
        for each, archive in zip(annealers, archives, strict=True):
            each.archive = archive
            each.restart(best)
            each.run(data, 0, 1.0, 1.0, new_halt())
            each.routes.slots[:] = present
        return Individual.best_of(whole)
