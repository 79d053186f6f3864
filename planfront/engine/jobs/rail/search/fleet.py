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
_HEAT = 0.03
_PER_SQUARE_SECOND = 2e-4
_MOVES_AT_A_TIME = 40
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
        self._weights = (np.ones(problem.intervals), 1.0)
        if by_price:
            self._weights = problem.tariff.weights(problem.intervals)
        self._problem = problem
        self._drivers = drivers
        self._corridors = corridors
        self.orders = orders
        self.free = [at for at, each in enumerate(drivers) if len(each.train.halts) > 1]

    def state(self, dials: Sequence[Floats]) -> State:
        settings = []
        for driver, orders, own in zip(self._drivers, self.orders, dials, strict=True):
            mesh = driver.mesh
            settings.append(Setting(own.copy(), np.zeros(mesh.intervals), np.zeros(mesh.top.shape)))
            drive(mesh, orders, own, settings[-1].kwh, settings[-1].times_s, NO_TRACE)
        return State(settings)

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
        moves: int,
        rng: Rng,
        halt: Flags,
        firmness: float = 1.0,
    ) -> None:
        """Lower the peak down to the cap, and the energy, whose whole weighs so much beside it.

        The softer the score, the less it minds a train that is too close to another.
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
            heat=_HEAT * soft * scale / max(len(self.free), 1),
            per_square_s=firmness * _PER_SQUARE_SECOND * scale * (SHARP / soft) ** 1.5,
        )
        # A diesel has no peak to mind, and only saves fuel.
        fuel_aim = aim._replace(
            free_kwh=_NO_PEAK_KWH, per_kwh=np.full(len(fleet_kwh), _FUEL_WEIGHT * per_kwh)
        )
        times_s = [each.times_s for each in settings]
        while moves > 0 and self.free and not halt[0]:
            at_a_time = min(_MOVES_AT_A_TIME, math.ceil(moves / len(self.free)))
            for train in self.free:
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
