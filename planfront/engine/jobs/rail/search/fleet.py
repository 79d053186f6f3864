"""Anneal the dials of a whole fleet, one train at a time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planfront.engine.jobs.rail.driving.drive import Orders, drive
from planfront.engine.jobs.rail.driving.runs import NO_TRACE, Driver, Runs
from planfront.engine.jobs.rail.problem import Problem
from planfront.engine.jobs.rail.search.corridors import Corridors
from planfront.engine.jobs.rail.search.tuning import Aim, Setting, new_scratch, tune
from planfront.engine.model.arrays import Flags, Floats
from planfront.engine.search.kernels import Rng

# As shares of the peak.
SOFT = 0.04
SHARP = 0.0004
_PER_SQUARE_SECOND = 2e-4
_MOVES_AT_A_TIME = 40
_NEAR = 0.004
_LEAST_TURNS = 0.02
_FUEL_WEIGHT = 0.1
_NO_PEAK_KWH = 1e9


@dataclass
class State:
    settings: list[Setting]

    def copy(self) -> "State":
        return State([Setting(*(part.copy() for part in each)) for each in self.settings])


class Fleet:
    def __init__(
        self,
        problem: Problem,
        drivers: Sequence[Driver],
        corridors: Corridors,
        orders: Sequence[Orders],
        by_price: bool = True,
    ) -> None:
        """Unless it goes `by_price`, every kWh counts the same."""
        self.focus = np.ones(problem.intervals)
        """How much each interval is worth the effort, up to 1."""
        self._weights = (np.ones(problem.intervals), 1.0)
        if by_price:
            self._weights = problem.tariff.weights(problem.intervals)
        self._problem = problem
        self._drivers = drivers
        self._corridors = corridors
        self.orders = orders
        self.free = [at for at, each in enumerate(drivers) if len(each.train.halts) > 1]

    def setting(self, train: int, dials: Floats) -> Setting:
        mesh = self._drivers[train].mesh
        setting = Setting(dials.copy(), np.zeros(mesh.intervals), np.zeros(mesh.top.shape))
        drive(mesh, self.orders[train], dials, setting.kwh, setting.times_s, NO_TRACE)
        return setting

    def state(self, dials: Sequence[Floats]) -> State:
        return State([self.setting(train, own) for train, own in enumerate(dials)])

    def kwh(self, state: State) -> Floats:
        fleet_kwh = self._problem.drawn_kwh.copy()
        for driver, own in zip(self._drivers, state.settings, strict=True):
            if driver.train.is_electric:
                fleet_kwh[driver.first : driver.first + len(own.kwh)] += own.kwh
        return fleet_kwh

    def runs(self, state: State) -> Runs:
        each = zip(self._drivers, self.orders, state.settings, strict=True)
        return tuple(driver.run(orders, own.dials) for driver, orders, own in each)

    def tune(
        self,
        state: State,
        cap_kwh: float,
        energy_weight: float,
        soft: float,
        heat: float,
        moves: int,
        rng: Rng,
        halt: Flags,
        firmness: float = 1.0,
    ) -> None:
        """Lower the peak down to the cap, and the energy, whose whole weighs so much beside it.

        The softer the score, the less it minds a train that is too close to another. `heat` is a
        share of that softness.
        """
        settings = state.settings
        fleet_kwh = self.kwh(state)
        scratch = new_scratch(settings)
        loads_kwh = fleet_kwh if fleet_kwh.any() else np.concatenate([own.kwh for own in settings])
        scale = np.abs(loads_kwh).max() + 1e-9
        per_kwh = scale / (np.abs(loads_kwh).sum() + 1e-9)
        aim = Aim(
            softness_kwh=soft * scale,
            free_kwh=min(cap_kwh, 100 * scale),
            per_kwh=energy_weight * per_kwh * self._weights[0],
            per_fed_kwh=energy_weight * per_kwh * self._weights[1],
            heat=heat * soft * scale,
            per_square_s=firmness * _PER_SQUARE_SECOND * scale * (SHARP / soft) ** 1.5,
        )
        # A diesel has no peak to mind, and only saves fuel.
        fuel_aim = aim._replace(
            free_kwh=_NO_PEAK_KWH, per_kwh=np.full(len(fleet_kwh), _FUEL_WEIGHT * per_kwh)
        )
        times_s = [each.times_s for each in settings]
        credit = np.ones(len(self.free))
        while moves > 0 and self.free and not halt[0]:
            at_a_time = min(_MOVES_AT_A_TIME, math.ceil(moves / len(self.free)))
            for train in self._due(fleet_kwh, aim, credit):
                driver = self._drivers[train]
                corridor = self._corridors.of(train, times_s)
                load_kwh = fleet_kwh
                if not driver.train.is_electric:
                    load_kwh = np.zeros(len(fleet_kwh))
                    load_kwh[driver.first :][: driver.mesh.intervals] = settings[train].kwh
                tune(
                    driver.mesh,
                    self.orders[train],
                    settings[train],
                    corridor,
                    load_kwh,
                    driver.first,
                    aim if driver.train.is_electric else fuel_aim,
                    at_a_time,
                    scratch,
                    rng,
                )
                moves -= at_a_time

    def _due(self, fleet_kwh: Floats, aim: Aim, credit: Floats) -> list[int]:
        """Choose the trains to tune next. Those that run near the peak get a turn more often."""
        highest = max(fleet_kwh.max(), aim.free_kwh)
        nearness = np.exp((fleet_kwh - highest) / (aim.softness_kwh + _NEAR * highest + 1e-9))
        nearness *= self.focus
        spans = (self._drivers[train] for train in self.free)
        own = np.array([nearness[span.first :][: span.mesh.intervals].max() for span in spans])
        own += _LEAST_TURNS
        credit += own / own.max()
        is_due = credit >= 1
        credit[is_due] -= 1
        return np.compress(is_due, self.free).tolist()
