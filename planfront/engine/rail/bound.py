"""Lower bounds on energy and on the peak that hold for every profile, by Lagrangian duality.

Energy. Give kinetic energy any worth along the track, between what regeneration returns and what
power costs, and give time any price. Integrating by parts leaves a sum that can be minimised over
the speed at each point alone.

Peak. Give the intervals any prices that add up to 1. The peak is at least what the trains then pay,
each alone. A train is relaxed to its positions at the intervals' ends: what it still needs from a
position falls by no more than it draws. Column generation looks for the best prices.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog, minimize
from scipy.sparse import csc_array, hstack
from threadpoolctl import threadpool_limits

from planfront.engine.kernels import kernel
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.budget import Budget
from planfront.engine.rail.mesh import Mesh, refined
from planfront.engine.rail.problem import JOULES_PER_KWH, Problem
from planfront.engine.rail.runs import Driver

_CELLS = 1500
_ROUNDS, _CLOSE_ENOUGH = 60, 5e-4


class _Envelope(NamedTuple):
    """No profile is faster anywhere."""

    at_m: Floats
    energy: Floats
    resistance: Floats


def lower_bounds(
    problem: Problem, drivers: Sequence[Driver], budget: Budget
) -> tuple[float, float]:
    """Of the peak in kW, and of the energy in kWh."""
    running = [each for each in drivers if len(each.train.halts) > 1]
    # On vectors this short, threads only wait for each other, and on a busy machine for long.
    with threadpool_limits(1):
        least_kwh = [_least_energy_kwh(driver, budget) for driver in running]
    peak_kwh = (sum(least_kwh) + problem.drawn_kwh.sum()) / problem.intervals
    # A train that feeds back can make up for another, which the relaxation leaves out.
    if running and not any(each.train.physics.regeneration for each in running):
        trains = [_Relaxed(each, least) for each, least in zip(running, least_kwh, strict=True)]
        peak_kwh = max(peak_kwh, _least_peak_kwh(problem, trains, budget))
    return max(0.0, peak_kwh * 3600 / problem.interval_s), sum(least_kwh)


def _envelope(driver: Driver, mesh: Mesh) -> _Envelope:
    """The true fastest run is no slower than ours, and so has no more force than that."""
    at_m, physics, trace = mesh.at_m, mesh.physics, driver.fastest_trace[1]
    speed = np.sqrt(np.interp(at_m, trace[:, 2], trace[:, 1] ** 2))
    slowest = np.maximum(np.minimum(speed[:-1], speed[1:]), 1e-9)
    pull_n = np.minimum(physics.force, physics.power / slowest) - mesh.resistance
    pull_n -= (physics.linear_drag + physics.air_drag * slowest) * slowest
    gains = np.minimum(physics.accel, pull_n / physics.inertia) * np.diff(at_m)
    gained = np.append(0, np.cumsum(gains))
    tops = np.append(mesh.start_speed**2 / 2, mesh.top[:, 1])
    energy = gained + np.minimum.accumulate(tops - gained)
    # Between two nodes it may gain speed, and then brake.
    inside = np.minimum(mesh.top.max(axis=1), energy[:-1] + np.maximum(gains, 0))
    return _Envelope(at_m, np.maximum(np.maximum(inside, energy[1:]), 1e-6), mesh.resistance)


def _least_energy_kwh(driver: Driver, budget: Budget) -> float:
    mesh, physics = driver.fine_mesh, driver.train.physics
    at_m, top, resistance = _envelope(driver, mesh)
    metres, fastest = np.diff(at_m), np.sqrt(2 * top)
    seconds = mesh.halt_s[-1, 1] - mesh.halt_s[0, 2] - mesh.halt_s[:, 0].sum()
    drag = physics.air_drag + physics.linear_drag / fastest
    unit_j = physics.inertia * top.max()
    unit_w, start_j = unit_j / seconds, physics.inertia * mesh.start_speed**2 / 2

    def negated(values: Floats) -> tuple[float, Floats]:
        worth, watts = values[:-1], values[-1] * unit_w
        total, slope = -watts * seconds - worth[0] * start_j, np.zeros(len(values))
        slope[0], slope[-1] = -start_j, -seconds * unit_w
        # The least over all speeds is concave in the worth, so the mean of both ends is below it.
        for end in (slice(0, -2), slice(1, -1)):
            square = values[end] * drag * metres - np.diff(worth) * physics.inertia / 2
            speed = np.minimum(fastest, np.cbrt(watts * metres / np.maximum(2 * square, 1e-12)))
            total += (
                square * speed**2 + watts * metres / speed + values[end] * resistance * metres
            ).sum() / 2
            slope[end] += (drag * speed**2 + resistance) * metres / 2
            slope[:-2] += physics.inertia * speed**2 / 4
            slope[1:-1] -= physics.inertia * speed**2 / 4
            slope[-1] += (metres / speed).sum() * unit_w / 2
        return -total / unit_j, -slope / unit_j

    ranges = [(physics.regeneration, 1 / physics.efficiency)] * len(at_m) + [(1e-9, None)]
    start = np.append(np.full(len(at_m), 1 / physics.efficiency), 1.0)
    found = minimize(
        negated,
        start,
        jac=True,
        bounds=ranges,
        method="L-BFGS-B",
        options={"maxiter": 20 if budget.spent else 250},
    )
    return float(-negated(found.x)[0] * unit_j / JOULES_PER_KWH)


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
        at_m, top, resistance = _envelope(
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
