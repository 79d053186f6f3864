"""Lower bounds on the fleet's energy and peak that hold for every profile.

Give the intervals any prices that add up to 1. The peak is at least what the trains then pay, each
alone. A train may also buy and sell the time that it has in each interval, which only helps it.
Column generation looks for the prices of energy and time at which the trains pay most.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.rail.driving.runs import Driver, load_of
from planfront.engine.jobs.rail.exact.least_energy import least_energy_kwh
from planfront.engine.jobs.rail.exact.priced_run import PricedRun
from planfront.engine.jobs.rail.problem import Problem
from planfront.engine.milp import new_highs
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.budget import Budget

# The counts of cells and levels with which the prices are sought, and then judged.
_COARSE = (0, 64)
_FINE = (3000, 700)
_ROUNDS = 70
_CLOSE_ENOUGH = 1e-3
# The prices of the master alone swing wildly, so only this step is taken from the best so far.
_STEP = 0.3
_BUSY_INTERVALS = 5
_FIRST_SHARPNESS = 4
# A train whose energy is this cheap beside the dearest is left out, which only lowers the bound.
_NEARLY_FREE = 0.004
_SHARE_FOR_PEAK = 0.75
_SHARE_FOR_PRICES = 0.8


class Bounds(NamedTuple):
    peak_kw: float
    energy_kwh: float
    prices: Floats
    """How much each interval's energy counts towards the peak."""


def lower_bounds(problem: Problem, drivers: Sequence[Driver], budget: Budget) -> Bounds:
    running = [each for each in drivers if len(each.train.halts) > 1 and each.train.is_electric]
    peak_kwh = 0.0
    prices = np.full(problem.intervals, 1 / problem.intervals)
    # A train that feeds back can make up for another, which the relaxation leaves out.
    if running and not budget.spent and not any(own.train.physics.regeneration for own in running):
        priced_kwh, best_prices = _Pricing(problem, running).best(budget.share(_SHARE_FOR_PEAK))
        if priced_kwh > 0:
            peak_kwh = priced_kwh
            prices = best_prices
    examples = {driver.pattern: driver for driver in running}
    energy_kwh = sum(
        count * least_energy_kwh(examples[pattern], budget)
        for pattern, count in Counter(driver.pattern for driver in running).most_common()
    )
    peak_kwh = max(peak_kwh, (energy_kwh + problem.drawn_kwh.sum()) / problem.intervals)
    return Bounds(max(0.0, peak_kwh * 3600 / problem.interval_s), energy_kwh, prices)


class _Pricing:
    """The master mixes runs. It has a row for each interval, and then those of each train.

    A train has a row for its time in each of its intervals, and one that makes its mix whole.
    """

    def __init__(self, problem: Problem, drivers: Sequence[Driver]) -> None:
        self._problem = problem
        self._drivers = drivers
        self._runs = [PricedRun(driver, *_COARSE) for driver in drivers]
        self._master = master = new_highs()
        count = problem.intervals
        master.addRows(count, np.full(count, -np.inf), -problem.drawn_kwh, 0, [], [], [])
        master.addCol(1, 0, np.inf, count, np.arange(count, dtype=np.int32), -np.ones(count))
        self._rows = []
        for driver, run in zip(drivers, self._runs, strict=True):
            own = len(run.allowed_s)
            first = master.getNumRow()
            lower = np.append(np.full(own, -np.inf), 1)
            master.addRows(own + 1, lower, np.append(run.allowed_s, 1), 0, [], [], [])
            self._rows.append(np.array([driver.first, first])[:, None] + np.arange(own))
            steady_kwh = driver.steady.kwh[driver.first : driver.first + own]
            self._add_run(self._rows[-1], np.array([steady_kwh, run.allowed_s]))
            # Time for sale caps its price, which would otherwise swing widely in the first rounds.
            per_s = min(1, _BUSY_INTERVALS / count) * driver.fastest.kwh.max() / problem.interval_s
            for row in range(first, first + own):
                master.addCol(per_s, 0, np.inf, 1, [row], [-1.0])

    def _add_run(self, rows: Ints, used: Floats) -> None:
        at = np.append(rows, rows[1, -1] + 1).astype(np.int32)
        self._master.addCol(0, 0, np.inf, len(at), at, np.append(used, 1))

    def _paying(self, prices: Floats) -> list[tuple[Driver, PricedRun, Ints]]:
        least = _NEARLY_FREE * prices[: self._problem.intervals].max()
        trains = zip(self._drivers, self._runs, self._rows, strict=True)
        return [
            (driver, run, rows) for driver, run, rows in trains if prices[rows[0]].max() > least
        ]

    def best(self, budget: Budget) -> tuple[float, Floats]:
        """The most that the trains were found to pay, and the intervals' prices for that."""
        count = self._problem.intervals
        master = self._master
        own = budget.share(_SHARE_FOR_PRICES)
        load_kwh = load_of(self._problem, [driver.steady for driver in self._drivers]).clip(1e-6)
        shares = (load_kwh / load_kwh.max()) ** _FIRST_SHARPNESS
        prices = best_prices = np.append(
            shares / shares.sum(), np.zeros(master.getNumRow() - count)
        )
        best = -np.inf
        mixed = np.inf
        step = _STEP
        for _ in range(_ROUNDS):
            paid = float(prices[:count] @ self._problem.drawn_kwh)
            for _, run, rows in self._paying(prices):
                used = np.zeros(rows.shape)
                paid += run.least(prices[rows], used)
                self._add_run(rows, used)
            if not np.isfinite(paid):
                break
            if paid > best:
                best = paid
                best_prices = prices
            if own.spent:
                break
            master.run()
            before = mixed
            mixed = master.getObjectiveValue()
            if mixed <= best * (1 + _CLOSE_ENOUGH):
                break
            step = min(1.0, 2 * step) if mixed > before * (1 - 1e-5) else _STEP
            duals = np.maximum(-np.array(master.getSolution().row_dual), 0)
            prices = step * duals + (1 - step) * best_prices
            prices[:count] /= max(1.0, prices[:count].sum())
        for driver, run, rows in self._paying(best_prices):
            if np.isfinite(best) and not budget.spent:
                finely = PricedRun(driver, *_FINE).least(best_prices[rows])
                best += max(0.0, finely - run.least(best_prices[rows])) if finely < np.inf else 0
        return best, best_prices[:count]
