"""Lower bounds on the fleet's energy and peak that hold for every profile.

Give the intervals any prices that add up to 1. The peak is at least what the trains then pay, each
alone. A train is relaxed to its positions at the intervals' ends: what it still needs from a
position falls by no more than it draws. Column generation looks for the best prices.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csc_array, hstack

from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.budget import Budget
from planfront.engine.rail.driving.mesh import refined
from planfront.engine.rail.driving.runs import Driver
from planfront.engine.rail.exact.least_energy import envelope, least_energy_kwh
from planfront.engine.rail.problem import JOULES_PER_KWH, Problem
from planfront.engine.search.kernels import kernel

_CELLS = 1500
_ROUNDS, _CLOSE_ENOUGH = 60, 5e-4


def lower_bounds(
    problem: Problem, drivers: Sequence[Driver], budget: Budget
) -> tuple[float, float]:
    """Of the peak in kW, and of the energy in kWh."""
    running = [each for each in drivers if len(each.train.halts) > 1]
    least_kwh = [least_energy_kwh(driver, budget) for driver in running]
    peak_kwh = (sum(least_kwh) + problem.drawn_kwh.sum()) / problem.intervals
    # A train that feeds back can make up for another, which the relaxation leaves out.
    if running and not any(each.train.physics.regeneration for each in running):
        trains = [_Relaxed(each, least) for each, least in zip(running, least_kwh, strict=True)]
        peak_kwh = max(peak_kwh, _least_peak_kwh(problem, trains, budget))
    return max(0.0, peak_kwh * 3600 / problem.interval_s), sum(least_kwh)


@kernel
def _still_needed(work: Floats, room: Floats, needed: Floats, useful: Floats) -> None:
    """From each node on: what must be drawn however fast one comes, and what speed would help."""
    for cell in range(len(work) - 1, -1, -1):
        wanted = max(0.0, useful[cell + 1] + work[cell])
        useful[cell] = min(wanted, room[cell])
        needed[cell] = needed[cell + 1] + wanted - useful[cell]


@kernel
def _cheapest_way(costs: Floats, reach: Ints, came_from: Ints, queue: Ints) -> None:
    """Add to each row of costs the least in the row before, over the cells that reach it."""
    for row in range(1, len(costs)):
        head = tail = 0
        for cell in range(costs.shape[1]):
            while tail > head and costs[row - 1, queue[tail - 1]] >= costs[row - 1, cell]:
                tail -= 1
            queue[tail] = cell
            tail += 1
            while queue[head] < reach[cell]:
                head += 1
            came_from[row, cell] = queue[head]
            costs[row, cell] += costs[row - 1, queue[head]]


class _Relaxed:
    """A train as the cell of track that it is in whenever an interval ends."""

    def __init__(self, driver: Driver, least_kwh: float) -> None:
        mesh, physics = driver.fine_mesh, driver.train.physics
        self.first, self.intervals = driver.first, mesh.intervals
        at_m, top, resistance = envelope(
            driver, refined(mesh, np.linspace(mesh.at_m[0], mesh.at_m[-1], _CELLS))
        )
        per_kwh = physics.efficiency * JOULES_PER_KWH
        work, room = resistance * np.diff(at_m) / per_kwh, physics.inertia * top / per_kwh
        needed, useful = np.zeros((2, len(at_m)))
        _still_needed(work, room, needed, useful)
        at_rest = needed + useful
        start_kwh = physics.inertia * mesh.start_speed**2 / 2 / per_kwh
        self._total_kwh = needed[0] + max(0.0, useful[0] - start_kwh)
        self.waste_kwh = max(0.0, least_kwh - self._total_kwh)
        self._most_left, self._least_left = np.maximum(at_rest[:-1], at_rest[1:]), needed[1:]
        passed_s = np.append(0, np.cumsum(np.diff(at_m) / np.sqrt(2 * top)))
        ends_s = (mesh.first_interval + np.arange(1, mesh.intervals))[:, None] * mesh.interval_s
        self._is_possible = (mesh.halt_s[0, 2] + passed_s[:-1] <= ends_s) & (
            ends_s + passed_s[-1] - passed_s[1:] <= mesh.halt_s[-1, 1] + 1e-3
        )
        self._reach = np.searchsorted(passed_s[1:], passed_s[:-1] - mesh.interval_s)

    def cheapest(self, prices: Floats) -> Floats:
        """Its energy in each of its intervals, without the waste. Some may be negative."""
        if self.intervals == 1:
            return np.array([self._total_kwh])
        rise = np.diff(prices)[:, None]
        left = np.where(rise > 0, self._least_left, self._most_left)
        costs = np.where(self._is_possible, rise * left, np.inf)
        came_from = np.zeros(costs.shape, dtype=np.int64)
        _cheapest_way(costs, self._reach, came_from, np.zeros(costs.shape[1], dtype=np.int64))
        cells = [int(costs[-1].argmin())]
        for row in range(len(costs) - 1, 0, -1):
            cells.append(came_from[row, cells[-1]])
        return -np.diff([self._total_kwh, *left[np.arange(len(costs)), cells[::-1]], 0])


def _least_peak_kwh(problem: Problem, trains: list[_Relaxed], budget: Budget) -> float:
    count, best, ways = problem.intervals, 0.0, list[Floats]()
    prices = best_prices = np.full(count, 1 / count)
    for _ in range(_ROUNDS):
        paid = float(prices @ problem.drawn_kwh)
        for number, train in enumerate(trains):
            own = slice(train.first, train.first + train.intervals)
            way = np.zeros(count + len(trains))
            way[own], way[count + number] = train.cheapest(prices[own]), 1
            way[train.first + prices[own].argmin()] += train.waste_kwh
            paid += prices @ way[:count]
            ways.append(way)
        if paid > best:
            best, best_prices = paid, prices
        peak = csc_array(np.append(-np.ones(count), np.zeros(len(trains)))[:, None])
        rows = hstack([peak, csc_array(np.array(ways).T)], format="csr")
        mixed = linprog(
            np.eye(1, rows.shape[1])[0],
            rows[:count],
            -problem.drawn_kwh,
            rows[count:],
            np.ones(len(trains)),
        )
        if not mixed.success or mixed.fun <= best * (1 + _CLOSE_ENOUGH) or budget.spent:
            break
        # Halfway from the best prices so far, since those of the master alone swing wildly.
        prices = (np.maximum(-mixed.ineqlin.marginals, 0) + best_prices) / 2
        prices /= max(1.0, prices.sum())
    return best
