"""Dials with which a train is just in time, as places for the annealing to start from."""

import numpy as np

from planfront.engine.jobs.rail.driving.drive import CAP, DIALS, LEVEL, Orders, flat_out
from planfront.engine.jobs.rail.driving.runs import Driver
from planfront.engine.jobs.rail.search.fleet import Fleet
from planfront.engine.jobs.rail.search.tuning import Setting
from planfront.engine.model.arrays import Flags, Floats

_NEARLY_FREE = 0.2
# The dial that makes a train just in time, and the level that it starts from.
_MANNERS = (CAP, 0.5), (CAP, 0.7), (CAP, 0.85), (LEVEL, 1.0)
_MOST_OF_THE_SLACK = 0.95


def thrifty_start(fleet: Fleet, train: int, driver: Driver) -> Setting:
    is_free = np.zeros(driver.mesh.intervals, dtype=bool)
    return fleet.setting(train, _in_time(driver, fleet.orders[train], LEVEL, 1.0, is_free, 0.0))


def priced_start(fleet: Fleet, train: int, driver: Driver, prices: Floats) -> Setting:
    """Start a train in the manner that costs it least at these prices of the intervals.

    It may wait at its origin for a cheaper interval to begin.
    """
    own = prices[driver.first :][: driver.mesh.intervals]
    is_free = own < _NEARLY_FREE * prices.max()
    mesh = driver.mesh
    begins_s = mesh.interval_s * (mesh.first_interval + np.arange(1, mesh.intervals))
    waits_s = (begins_s - mesh.halt_s[0, 2])[own[1:] < own[:-1] / 2]
    waits_s = waits_s[waits_s < _MOST_OF_THE_SLACK * driver.slack_s]
    settings = (
        fleet.setting(train, _in_time(driver, fleet.orders[train], dial, level, is_free, wait_s))
        for wait_s in (0.0, *waits_s[:1].tolist())
        for dial, level in _MANNERS
    )
    return min(settings, key=lambda setting: setting.kwh @ own)


def _in_time(
    driver: Driver, orders: Orders, dial: int, level: float, is_free: Flags, wait_s: float
) -> Floats:
    """Give one dial the same setting in all intervals, except those in which it goes flat out."""
    free = DIALS * np.flatnonzero(is_free & ~is_free.all())
    end = DIALS * driver.mesh.intervals

    def at(share: float) -> tuple[Orders, Floats]:
        dials = flat_out(driver.mesh)[1]
        if driver.stages.is_brief.all():
            dials[LEVEL:end:DIALS] = share
            return orders, dials
        dials[LEVEL:end:DIALS] = level + (1 - level) * share**4
        dials[dial:end:DIALS] = share
        dials[free + CAP] = 1
        dials[free + LEVEL] = 1
        if wait_s and share < 1:
            dials[end] = 1 - wait_s / orders.most_wait_s
        return orders, dials

    return driver.slowest_in_time(at)[1]
