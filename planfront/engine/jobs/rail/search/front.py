"""`auto`: the least energy, then the least peak, and then the least energy under peaks between."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from functools import partial

import numpy as np

from planfront.engine.jobs.rail.driving.drive import COASTING, Orders
from planfront.engine.jobs.rail.driving.runs import Driver, Runs
from planfront.engine.jobs.rail.driving.traffic import Traffic
from planfront.engine.jobs.rail.problem import Problem
from planfront.engine.jobs.rail.search.corridors import Corridors
from planfront.engine.jobs.rail.search.fleet import SHARP, SOFT, Fleet, State
from planfront.engine.jobs.rail.search.starts import priced_start, thrifty_start
from planfront.engine.jobs.rail.search.targets import just_in_time, target_curves
from planfront.engine.model.arrays import Flags, Floats
from planfront.engine.model.budget import Budget, Request
from planfront.engine.search.kernels import new_rng, run_together

PEAK = 0
ENERGY = 1

_STAGES = 10
_HEAT = 0.3
_HEAT_UNDER_A_CAP = 0.03
_FOCUS = 5
_LEAST_FOCUS = 0.1
_ENOUGH_MOVES_PER_DIAL = 2500
# What the fleet's whole energy counts for beside its peak.
_TIE_BREAK = 0.02
_UNDER_A_CAP = 0.3
_SHARE_FOR_PEAK = 0.75
_SHARE_FOR_HOURS = 0.1
_CAPS_BETWEEN = (0.004, 0.015, 0.04, 0.1, 0.2, 0.35, 0.6, 1.0)


class Search:
    def __init__(
        self,
        problem: Problem,
        drivers: Sequence[Driver],
        traffic: Traffic,
        request: Request,
        offer: Callable[[Runs], None],
    ) -> None:
        self._problem = problem
        self._drivers = drivers
        self._traffic = traffic
        self._offer_runs = offer
        self._rngs = [new_rng(request.seed, number) for number in range(request.workers)]
        curves = dict[bytes, Floats]()
        for each in drivers:
            if each.likeness not in curves:
                curves[each.likeness] = target_curves(each.mesh)
            if each.pattern not in curves:
                curves[each.pattern] = just_in_time(each, curves[each.likeness])
        orders = [Orders(COASTING, curves[each.pattern], each.slack_s) for each in drivers]
        corridors = Corridors(traffic, drivers)
        self._fleet = Fleet(problem, drivers, corridors, orders, request.only != "energy_kwh")

    def run(self, budget: Budget, only: int | None, prices: Floats) -> Iterator[None]:
        """Search the front. `prices` say in which intervals energy counts towards the peak."""
        budget.announce("Saving energy")
        trains = enumerate(self._drivers)
        thrifty = self._offer(State([thrifty_start(self._fleet, *train) for train in trains]))
        yield
        if only == ENERGY:
            yield from self._descend(
                [thrifty], [math.inf], budget, 1.0, 8 * SHARP if self._traffic.groups else SHARP
            )
            return
        tariff = self._problem.tariff.prices(len(prices))
        if only is None and np.ptp(tariff) > 0:
            budget.announce("Saving in the dear hours")
            starts = [thrifty, self._priced_start(tariff)] * len(self._rngs)
            for first in (0, len(self._rngs)):
                own = starts[first : first + len(self._rngs)]
                yield from self._descend(own, [math.inf] * len(own), budget, _SHARE_FOR_HOURS, SOFT)
        budget.announce("Flattening the peak")
        # Many intervals end up near the peak, but only those with a price hold it there.
        self._fleet.focus = np.clip(_FOCUS * prices / prices.max(), _LEAST_FOCUS, 1)
        starts = [self._priced_start(prices)] * len(self._rngs)
        share = 1.0 if only == PEAK else _SHARE_FOR_PEAK
        best, *_ = yield from self._descend(starts, [0.0] * len(starts), budget, share, SOFT)
        if only == PEAK:
            return
        self._fleet.focus = np.ones(len(prices))
        budget.announce("Trading peak for energy")
        low, high = (self._fleet.kwh(state).max() for state in (best, thrifty))
        caps = [low + share * max(high - low, 0.1 * low) for share in _CAPS_BETWEEN]
        paid_for = self._problem.historic_kwh
        if low < paid_for < caps[-1]:
            caps = sorted([*caps, paid_for * (1 - 10 * SHARP), paid_for * (1 - 40 * SHARP)])
        rounds = range(0, len(caps), len(self._rngs))
        state = best
        for number, first in enumerate(rounds):
            limits = caps[first : first + len(self._rngs)]
            starts = [thrifty if cap >= high else state for cap in limits]
            share = (
                (1 - _SHARE_FOR_PEAK) / len(rounds)
                if budget.iterations
                else 1 / (len(rounds) - number)
            )
            state = (yield from self._descend(starts, limits, budget, share, 8 * SHARP))[-1]

    def _priced_start(self, prices: Floats) -> State:
        trains = enumerate(self._drivers)
        return State([priced_start(self._fleet, at, driver, prices) for at, driver in trains])

    def _descend(
        self, starts: list[State], caps: list[float], budget: Budget, share: float, softness: float
    ) -> Generator[None, None, list[State]]:
        """Anneal with one worker for each cap on energy. The score grows sharper by stages."""
        states = [each.copy() for each in starts]
        own = budget.share(share)
        focus = self._fleet.focus
        trains = sum(
            focus[driver.first :][: driver.mesh.intervals].max() ** 2 for driver in self._drivers
        )
        heat = (_HEAT if caps[0] == 0 else _HEAT_UNDER_A_CAP) / max(trains, 1)
        dials = sum(len(states[0].settings[train].dials) for train in self._fleet.free)
        most = _ENOUGH_MOVES_PER_DIAL * dials * min(1.0, 2 * share)
        if budget.iterations is not None:
            most = share * budget.iterations / len(states)
        for stage, soft in enumerate(np.geomspace(softness, SHARP, _STAGES)):
            if budget.spent or not self._fleet.free:
                break
            turn = own.share(1 / (_STAGES - stage))
            tasks: list[Callable[[Flags], None]] = [
                partial(
                    self._fleet.tune,
                    state,
                    cap,
                    _UNDER_A_CAP if cap else _TIE_BREAK,
                    soft,
                    heat,
                    math.ceil(most / _STAGES),
                    rng,
                )
                for state, cap, rng in zip(states, caps, self._rngs, strict=False)
            ]
            run_together(tasks, len(tasks), turn)
            if caps[0] == 0 and stage >= _STAGES // 2:
                best = min(states, key=lambda state: self._fleet.kwh(state).max())
                states = [best.copy() for _ in states]
            if stage == _STAGES - 1 or (caps[0] == 0 and stage % 3 == 0):
                for state in states[: 1 if caps[0] == 0 else None]:
                    self._offer(state)
                yield
        if budget.spent:
            for state in states:
                self._offer(state)
        return states

    def _offer(self, state: State) -> State:
        self._offer_runs(self._fleet.runs(state))
        return state
