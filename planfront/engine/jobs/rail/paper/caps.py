"""The paper's heuristics: trains drive flat out under a speed cap for each billing interval."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from planfront.engine.jobs.rail.driving.drive import (
    BRAKING_TO_CAPS,
    CAP,
    DIALS,
    Orders,
    drive,
    flat_out,
)
from planfront.engine.jobs.rail.driving.mesh import Mesh
from planfront.engine.jobs.rail.driving.runs import NO_TRACE, Driver, Runs
from planfront.engine.jobs.rail.problem import Problem
from planfront.engine.model.arrays import Flags, Floats
from planfront.engine.model.budget import Budget, Request
from planfront.engine.search.kernels import kernel, new_random, run_together

Caps = list[Floats]
"""For each train and each of its intervals, in m/s."""

# As in the paper.
_STEP = 1.0
_INDIVIDUALS = 300
_MUTATIONS = 10

_IDLE_GENERATIONS = 300


@kernel
def _drive_all(
    mesh: Mesh,
    orders: Orders,
    dials: Floats,
    caps: Floats,
    kwh: Floats,
    late_s: Floats,
    trace: Floats,
) -> None:
    for row in range(len(caps)):
        for interval in range(mesh.intervals):
            dials[DIALS * interval + CAP] = caps[row, interval] / mesh.physics.top_speed
        late_s[row] = drive(mesh, orders, dials, kwh[row], trace, trace)[0]


class Capped:
    def __init__(self, problem: Problem, drivers: Sequence[Driver]) -> None:
        self._problem = problem
        self._drivers = drivers
        self._orders = [flat_out(driver.mesh, BRAKING_TO_CAPS) for driver in drivers]
        self.best: Caps = [
            np.full(each.mesh.intervals, each.train.physics.top_speed) for each in drivers
        ]

    def runs(self) -> Runs:
        for train, caps in enumerate(self.best):
            self._drive(train, caps[None])
        return tuple(
            each.run(*orders) for each, orders in zip(self._drivers, self._orders, strict=True)
        )

    def tailor(self, budget: Budget) -> None:
        """At the peak, slow the train with most slack, until none can be. The cheapest is kept."""
        problem = self._problem
        caps = [each.copy() for each in self.best]
        kwh = np.zeros((len(caps), problem.intervals))
        late_s = np.zeros(len(caps))
        for train, own in enumerate(caps):
            (late_s[train],), (kwh[train],) = self._drive(train, own[None])
        least = math.inf
        stuck = np.zeros(kwh.shape, dtype=bool)
        while not budget.spent:
            fleet_kwh = kwh.sum(axis=0)
            peak_kw = problem.objectives(fleet_kwh)[0]
            if (cost := problem.bill(fleet_kwh).cost) < least:
                least = cost
                self.best = caps.copy()
            if peak_kw <= problem.settings["historic_peak_kw"]:
                return
            peak = int((fleet_kwh + problem.drawn_kwh).argmax())
            for train in np.argsort(late_s, kind="stable").tolist():
                interval = peak - self._drivers[train].first
                if stuck[train, peak] or kwh[train, peak] == 0 or caps[train][interval] <= 0:
                    continue
                lower = caps[train].copy()
                lower[interval] = max(0.0, lower[interval] - _STEP)
                (later_s,), (own_kwh,) = self._drive(train, lower[None])
                if later_s <= 0:
                    caps[train] = lower
                    late_s[train] = later_s
                    kwh[train] = own_kwh
                    break
                stuck[train, peak] = True
            else:
                return

    def breed(self, request: Request, budget: Budget) -> Iterator[None]:
        """Run the genetic method from random caps and the best so far.

        An iteration is one individual.
        """
        random = new_random(request.seed)
        tops = [each.train.physics.top_speed for each in self._drivers]
        population = [self._random_caps(train, random) for train in range(len(tops))]
        for own, seed in zip(population, self.best, strict=True):
            own[0] = seed
        least = math.inf
        idle = 0
        bred = 0
        while (
            idle < _IDLE_GENERATIONS and bred < (budget.iterations or math.inf) and not budget.spent
        ):
            costs = self._costs(population, request.workers)
            best = int(costs.argmin())
            idle += 1
            bred = bred + _INDIVIDUALS
            if costs[best] < least:
                least = costs[best]
                idle = 0
                self.best = [own[best].copy() for own in population]
            yield
            in_time = np.isfinite(costs)
            fitness = np.where(in_time, costs[in_time].max(initial=0) - costs, 0) + 1e-9
            mothers, fathers = random.choice(
                _INDIVIDUALS, (2, _INDIVIDUALS), p=fitness / fitness.sum()
            )
            mutants = 1 + random.choice(_INDIVIDUALS - 1, _MUTATIONS, replace=False)
            for own, kept, top in zip(population, self.best, tops, strict=True):
                own[:] = np.where(np.arange(own.shape[1]) % 2, own[fathers], own[mothers])
                steps = random.choice([-_STEP, 0, _STEP], own[mutants].shape)
                # Changing every train at once would nearly always make one of them late.
                steps *= random.random((_MUTATIONS, 1)) < 2 / len(tops)
                own[mutants] = np.clip(own[mutants] + steps, 0, top)
                own[0] = kept

    def _random_caps(self, train: int, random: np.random.Generator) -> Floats:
        """Draw random caps, and raise them until the train is in time."""
        driver = self._drivers[train]
        top = driver.train.physics.top_speed
        caps = random.uniform(0, top, (_INDIVIDUALS, driver.mesh.intervals))
        while (late := (self._drive(train, caps)[0] > 0) & (caps.min(axis=1) < top)).any():
            caps[late] = np.minimum(top, caps[late] + top / 12)
        return caps

    def _costs(self, population: Caps, workers: int) -> Floats:
        def drive_some(first: int, halt: Flags) -> Floats:
            kwh = np.zeros((_INDIVIDUALS, self._problem.intervals))
            for train in range(first, len(population), workers):
                late_s, own_kwh = self._drive(train, population[train])
                kwh += own_kwh + np.where(late_s > 1e-6, np.inf, 0)[:, None]
            return kwh

        tasks = [partial(drive_some, first) for first in range(workers)]
        fleet_kwh = np.sum(run_together(tasks, workers, Budget()), axis=0)
        costs = [self._problem.bill(row).cost for row in np.nan_to_num(fleet_kwh, posinf=0)]
        return np.where(np.isfinite(fleet_kwh[:, 0]), costs, np.inf)

    def _drive(self, train: int, caps: Floats) -> tuple[Floats, Floats]:
        """Drive each row of caps, for its lateness and its energy in the fleet's intervals."""
        driver = self._drivers[train]
        late_s = np.zeros(len(caps))
        own = np.zeros(caps.shape)
        kwh = np.zeros((len(caps), self._problem.intervals))
        _drive_all(driver.mesh, *self._orders[train], caps, own, late_s, NO_TRACE)
        if driver.train.is_electric:
            kwh[:, driver.first : driver.first + caps.shape[1]] = own
        return late_s, kwh
