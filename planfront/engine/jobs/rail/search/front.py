"""`auto`: the least energy, then the least peak, and then the least energy under peaks between."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from functools import partial

import numpy as np

from planfront.engine.jobs.rail.driving.drive import CAP, COASTING, DIALS, LEVEL, Orders, flat_out
from planfront.engine.jobs.rail.driving.runs import Driver, Runs
from planfront.engine.jobs.rail.driving.traffic import Traffic
from planfront.engine.jobs.rail.problem import Problem
from planfront.engine.jobs.rail.search.corridors import Corridors
from planfront.engine.jobs.rail.search.fleet import SHARP, SOFT, Fleet, State
from planfront.engine.jobs.rail.search.targets import just_in_time, target_curves
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.budget import Budget, Request
from planfront.engine.search.kernels import new_rng, run_together

PEAK = 0
ENERGY = 1

_STAGES = 10
_NEARLY_FREE = 0.2
# The dial that makes a train just in time at first, and the level that it starts from.
_MANNERS = (CAP, 0.5), (CAP, 0.7), (CAP, 0.85), (LEVEL, 1.0)
_ENOUGH_MOVES_PER_DIAL = 1500
# What the fleet's whole energy counts for beside its peak.
_TIE_BREAK = 0.02
_UNDER_A_CAP = 0.3
_SHARE_FOR_PEAK = 0.65
_SHARE_FOR_HOURS = 0.1
# To move into cheaper hours, a train must first get past runs that cost more.
_HOT = 25 * SOFT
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
        thrifty = self._offer(self._start(LEVEL, 1.0, np.zeros(len(prices), np.bool_)))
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
                yield from self._descend(own, [math.inf] * len(own), budget, _SHARE_FOR_HOURS, _HOT)
        budget.announce("Flattening the peak")
        starts = [self._priced_start(prices)] * len(self._rngs)
        best = yield from self._descend(
            starts, [0.0] * len(starts), budget, 1.0 if only == PEAK else _SHARE_FOR_PEAK, SOFT
        )
        if only == PEAK:
            return
        budget.announce("Trading peak for energy")
        low, high = (self._fleet.kwh(state).max() for state in (best[0], thrifty))
        caps = [low + share * max(high - low, 0.1 * low) for share in _CAPS_BETWEEN]
        paid_for = self._problem.historic_kwh
        if low < paid_for < caps[-1]:
            caps = sorted([*caps, paid_for * (1 - 10 * SHARP), paid_for * (1 - 40 * SHARP)])
        rounds = range(0, len(caps), len(self._rngs))
        state = best[0]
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
        """Start each train in the manner that costs it least at these prices."""
        is_free = prices < _NEARLY_FREE * prices.max()
        tried = [self._start(dial, level, is_free).settings for dial, level in _MANNERS]
        chosen = []
        for driver, settings in zip(self._drivers, zip(*tried, strict=True), strict=True):
            own = prices[driver.first : driver.first + driver.mesh.intervals]
            chosen.append(settings[int(np.argmin([each.kwh @ own for each in settings]))])
        return State(chosen)

    def _start(self, dial: int, level: float, is_free: Flags) -> State:
        """Start each train just in time, with the same setting of one dial in all intervals.

        A train that runs at the peak goes flat out in the intervals whose energy is free.
        """
        found = []
        for driver, orders in zip(self._drivers, self._fleet.orders, strict=True):
            own = is_free[driver.first : driver.first + driver.mesh.intervals]
            free = DIALS * np.flatnonzero(own & ~own.all())

            def at(
                share: float, driver: Driver = driver, orders: Orders = orders, free: Ints = free
            ) -> tuple[Orders, Floats]:
                dials = flat_out(driver.mesh)[1]
                end = DIALS * driver.mesh.intervals
                if driver.stages.is_brief.all():
                    dials[LEVEL:end:DIALS] = share
                    return orders, dials
                dials[LEVEL:end:DIALS] = level + (1 - level) * share**4
                dials[dial:end:DIALS] = share
                dials[free + CAP] = dials[free + LEVEL] = 1
                return orders, dials

            found.append(driver.slowest_in_time(at)[1])
        return self._fleet.state(found)

    def _descend(
        self, starts: list[State], caps: list[float], budget: Budget, share: float, softness: float
    ) -> Generator[None, None, list[State]]:
        """Anneal with one worker for each cap on energy. The score grows sharper by stages."""
        states = [each.copy() for each in starts]
        own = budget.share(share)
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
