"""Advice for a whole fleet, which keeps every rule and the historic peak that its plan keeps."""

import math
from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.rail.advice.fitting import advice_orders, fitted
from planfront.engine.jobs.rail.advice.instructions import instructions
from planfront.engine.jobs.rail.advice.phases import Phase, phases
from planfront.engine.jobs.rail.driving.holding_back import EARLY_S
from planfront.engine.jobs.rail.driving.runs import Driver, Run, Runs, load_of
from planfront.engine.jobs.rail.driving.traffic import Traffic
from planfront.engine.jobs.rail.problem import Problem
from planfront.engine.jobs.rail.search.corridors import Corridors
from planfront.engine.jobs.rail.search.fleet import SHARP, Fleet, State
from planfront.engine.model.arrays import Flags
from planfront.engine.search.kernels import Rng

STAGES = 6
_SOFTEST = 100 * SHARP
# What the energy counts for beside the peak, above the historic one and under it.
_ABOVE = 0.04
_UNDER = 0.2
_HEAT = 0.03
_LEEWAY = 1.005
_CLEARANCE = 1 - 8 * SHARP
_FIRM_TRIES = 3
_FIRM_MOVES = 150


class Advised(NamedTuple):
    runs: Runs
    """What the trains do if their drivers follow it."""
    phases: list[list[Phase]]
    is_simple: bool
    """Otherwise some drivers are told every phase of the plan, as nothing less kept the rules."""


class Adviser:
    def __init__(self, problem: Problem, drivers: Sequence[Driver], traffic: Traffic) -> None:
        self._problem = problem
        self._drivers = drivers
        self._traffic = traffic
        orders = [advice_orders(driver) for driver in drivers]
        self._fleet = Fleet(problem, drivers, Corridors(traffic, drivers), orders)
        self._heat = _HEAT / max(len(self._fleet.free), 1)
        self._fitted = cache(lambda at, run: fitted(drivers[at], orders[at], run))

    def first_guess(self, runs: Runs) -> State:
        return self._fleet.state([self._fitted(at, run) for at, run in enumerate(runs)])

    def tune(self, runs: Runs, state: State, stage: int, moves: int, rng: Rng, halt: Flags) -> None:
        """Run one of the `STAGES` that bring the advice close to the plan's peak and energy."""
        soft = _SOFTEST * (SHARP / _SOFTEST) ** (stage / (STAGES - 1))
        self._fleet.tune(state, *self._aim(runs), soft, self._heat, moves, rng, halt)

    def advised(self, runs: Runs, state: State, rng: Rng) -> Advised:
        """Give the plan with its advice.

        Where the advice breaks a rule and cannot be mended, the plan's own phases serve.
        """
        fleet = self._fleet
        halt = np.zeros(1, np.bool_)
        tune = partial(
            fleet.tune,
            state,
            *self._aim(runs),
            SHARP,
            self._heat,
            _FIRM_MOVES * len(runs),
            rng,
            halt,
        )
        for attempt in range(_FIRM_TRIES + 1):
            told = fleet.runs(state)
            if not (failed := self._failed(runs, told, state)) or attempt == _FIRM_TRIES:
                break
            tune(firmness=10.0**attempt)
        mixed = tuple(runs[at] if at in failed else run for at, run in enumerate(told))
        if not self._keeps_historic_peak(runs, mixed):
            failed = set(range(len(runs)))
            mixed = runs
        return Advised(
            mixed,
            [
                phases(driver, run.profile)
                if at in failed
                else instructions(driver, fleet.orders[at], state.settings[at].dials, run)
                for at, (driver, run) in enumerate(zip(self._drivers, mixed, strict=True))
            ],
            not failed,
        )

    def _aim(self, runs: Sequence[Run]) -> tuple[float, float]:
        """The cap on an interval's energy, and the weight of the energy."""
        peak_kwh = load_of(self._problem, runs).max()
        historic_kwh = self._problem.historic_kwh
        if peak_kwh > historic_kwh:
            return peak_kwh * _CLEARANCE, _ABOVE
        return min(peak_kwh * _LEEWAY, historic_kwh * _CLEARANCE), _UNDER

    def _keeps_historic_peak(self, runs: Runs, told: Runs) -> bool:
        planned_kwh, told_kwh = (load_of(self._problem, each).max() for each in (runs, told))
        return bool(
            told_kwh
            <= (
                self._problem.historic_kwh
                if planned_kwh <= self._problem.historic_kwh
                else math.inf
            )
        )

    def _failed(self, runs: Runs, told: Runs, state: State) -> set[int]:
        """The trains whose advice cannot be given. Those of one group fail together."""
        if not self._keeps_historic_peak(runs, told):
            return set(range(len(runs)))
        traces = [run.trace for run in told]
        orders = self._fleet.orders
        failed = {
            at
            for at in self._fleet.free
            if self._drivers[at].try_out(orders[at], state.settings[at].dials)[0] > 0
        }
        for trains in self._traffic.groups:
            if any(at in failed or self._traffic.early_s(at, traces) > EARLY_S for at in trains):
                failed.update(trains)
        return failed
