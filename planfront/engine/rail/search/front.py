"""`auto`: the least energy, then the least peak, and then the least energy under peaks between."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from planfront.engine.model.arrays import Flags, Floats
from planfront.engine.model.budget import Budget, Request
from planfront.engine.pareto.archive import Archive
from planfront.engine.rail.driving.drive import CAP, COASTING, DIALS, LEVEL, Orders, flat_out
from planfront.engine.rail.driving.runs import Driver, Runs, point_of
from planfront.engine.rail.problem import Problem
from planfront.engine.rail.search.targets import target_curves
from planfront.engine.rail.search.tuning import Aim, new_scratch, tune
from planfront.engine.search.kernels import Rng, new_rng, run_together

PEAK, ENERGY = 0, 1

_STAGES = 10
_MOVES_AT_A_TIME = 40
_ENOUGH_MOVES_PER_DIAL = 1500
# As shares of the peak.
_SOFT, _SHARP = 0.04, 0.0004
_HEAT = 0.004
# What the fleet's whole energy counts for beside its peak.
_TIE_BREAK, _UNDER_A_CAP = 0.02, 0.3
_SHARE_FOR_PEAK = 0.65
_CAPS_BETWEEN = (0.004, 0.015, 0.04, 0.1, 0.2, 0.35, 0.6, 1.0)


@dataclass
class _State:
    dials: list[Floats]
    kwh: list[Floats]

    def copy(self) -> "_State":
        return _State([each.copy() for each in self.dials], [each.copy() for each in self.kwh])


class Search:
    def __init__(
        self, problem: Problem, drivers: Sequence[Driver], request: Request, archive: Archive[Runs]
    ) -> None:
        self._problem, self._drivers, self._archive = problem, drivers, archive
        self._rngs = [new_rng(request.seed, number) for number in range(request.workers)]
        self._orders = [
            Orders(COASTING, target_curves(each.mesh), each.slack_s) for each in drivers
        ]
        self._free = [at for at, each in enumerate(drivers) if len(each.train.halts) > 1]

    def run(self, budget: Budget, only: int | None) -> Iterator[None]:
        budget.announce("Saving energy")
        thrifty = self._offer(self._start(LEVEL, 1.0))
        yield
        if only == ENERGY:
            yield from self._descend([thrifty], [math.inf], budget, 1.0, _SHARP)
            return
        budget.announce("Flattening the peak")
        starts = [self._start(CAP, level) for level in np.linspace(0.7, 0.5, len(self._rngs))]
        best = yield from self._descend(
            starts, [0.0] * len(starts), budget, 1.0 if only == PEAK else _SHARE_FOR_PEAK, _SOFT
        )
        if only == PEAK:
            return
        budget.announce("Trading peak for energy")
        low, high = (self._fleet_kwh(state).max() for state in (best[0], thrifty))
        caps = [low + share * max(high - low, 0.1 * low) for share in _CAPS_BETWEEN]
        paid_for = self._problem.historic_kwh
        if low < paid_for < caps[-1]:
            caps = sorted([*caps, paid_for * (1 - 6 * _SHARP), paid_for * (1 - 12 * _SHARP)])
        rounds = range(0, len(caps), len(self._rngs))
        state = best[0]
        for number, first in enumerate(rounds):
            own = caps[first : first + len(self._rngs)]
            starts = [thrifty if cap >= high else state for cap in own]
            share = (
                (1 - _SHARE_FOR_PEAK) / len(rounds)
                if budget.iterations
                else 1 / (len(rounds) - number)
            )
            state = (yield from self._descend(starts, own, budget, share, 8 * _SHARP))[-1]

    def _start(self, dial: int, level: float) -> _State:
        """Each train just in time, by the same setting of one dial in all its intervals."""
        state = _State([], [])
        for driver, orders in zip(self._drivers, self._orders, strict=True):

            def at(
                share: float, driver: Driver = driver, orders: Orders = orders
            ) -> tuple[Orders, Floats]:
                dials, end = flat_out(driver.mesh)[1], DIALS * driver.mesh.intervals
                dials[LEVEL:end:DIALS] = level + (1 - level) * share**4
                dials[dial:end:DIALS] = share
                return orders, dials

            state.dials.append(driver.slowest_in_time(at)[1])
            state.kwh.append(driver.try_out(orders, state.dials[-1])[1])
        return state

    def _descend(
        self, starts: list[_State], caps: list[float], budget: Budget, share: float, softness: float
    ) -> Generator[None, None, list[_State]]:
        """One worker for each cap on an interval's energy. The score grows sharper by stages."""
        states, own = [each.copy() for each in starts], budget.share(share)
        dials = sum(len(states[0].dials[train]) for train in self._free)
        most = _ENOUGH_MOVES_PER_DIAL * dials * min(1.0, 2 * share)
        if budget.iterations is not None:
            most = share * budget.iterations / len(states)
        for stage, soft in enumerate(np.geomspace(softness, _SHARP, _STAGES)):
            if budget.spent or not self._free:
                break
            turn = own.share(1 / (_STAGES - stage))
            tasks: list[Callable[[Flags], None]] = [
                partial(self._tune_all, state, cap, soft, math.ceil(most / _STAGES), rng)
                for state, cap, rng in zip(states, caps, self._rngs, strict=False)
            ]
            run_together(tasks, len(tasks), turn)
            if caps[0] == 0 and stage >= _STAGES // 2:
                best = min(states, key=lambda state: self._fleet_kwh(state).max())
                states = [best.copy() for _ in states]
            if stage == _STAGES - 1 or (caps[0] == 0 and stage % 3 == 0):
                for state in states[: 1 if caps[0] == 0 else None]:
                    self._offer(state)
                yield
        if budget.spent:
            for state in states:
                self._offer(state)
        return states

    def _tune_all(
        self, state: _State, cap: float, soft: float, moves: int, rng: Rng, halt: Flags
    ) -> None:
        scratch, fleet_kwh = new_scratch(max(map(len, state.dials))), self._fleet_kwh(state)
        scale, total = np.abs(fleet_kwh).max() + 1e-9, np.abs(fleet_kwh).sum() + 1e-9
        per_kwh = (_UNDER_A_CAP if cap else _TIE_BREAK) * scale / total
        heat = _HEAT * soft * scale / len(self._free)
        aim = Aim(soft * scale, min(cap, 100 * scale), per_kwh, heat)
        while moves > 0 and not halt[0]:
            at_a_time = min(_MOVES_AT_A_TIME, math.ceil(moves / len(self._free)))
            for train in self._free:
                driver, dials, kwh = self._drivers[train], state.dials[train], state.kwh[train]
                tune(
                    driver.mesh,
                    self._orders[train],
                    dials,
                    kwh,
                    fleet_kwh,
                    driver.first,
                    aim,
                    at_a_time,
                    scratch,
                    rng,
                )
                moves -= at_a_time

    def _fleet_kwh(self, state: _State) -> Floats:
        fleet_kwh = self._problem.drawn_kwh.copy()
        for driver, kwh in zip(self._drivers, state.kwh, strict=True):
            fleet_kwh[driver.first : driver.first + len(kwh)] += kwh
        return fleet_kwh

    def _offer(self, state: _State) -> _State:
        runs = tuple(
            driver.run(orders, dials)
            for driver, orders, dials in zip(self._drivers, self._orders, state.dials, strict=True)
        )
        self._archive.offer(point_of(self._problem, runs), runs)
        return state
