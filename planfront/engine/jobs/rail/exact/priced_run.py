"""The least that one train pays for its run, at prices for energy and for time in each interval.

Dynamic programming runs over cells of track, intervals and levels of kinetic energy. The levels
move with a coasting train, so coasting needs no rounding. Any real run has a twin on the levels
that is less than one level slower and never brakes sooner, so no real run pays less.
"""

import math
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.rail.driving.mesh import refined
from planfront.engine.jobs.rail.driving.runs import Driver
from planfront.engine.jobs.rail.exact.least_energy import envelope
from planfront.engine.jobs.rail.trains import JOULES_PER_KWH
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.search.kernels import inner_kernel, kernel

_CLOSEST_LEVELS = 0.7
"""Drag draws the levels together. At this share of their first spacing they are laid anew."""


class Cells(NamedTuple):
    """The grid of the dynamic program.

    Energy is per kilogram. `lowest` and `spacing` give the levels at each node.
    """

    metres: Floats
    top: Floats
    end_top: Floats
    kept: Floats
    lost: Floats
    """Coasting turns an energy into `energy * kept - lost`: at the end, and on average."""
    work: Floats
    """The most that the engine can add."""
    lowest: Floats
    spacing: Floats
    intervals: Ints
    """The first and the last in which the train can be there."""
    kwh_each: float
    interval_s: float


class Scratch(NamedTuple):
    seconds: Floats
    reached: Ints
    onward: Floats
    queue: Ints


class PricedRun:
    def __init__(self, driver: Driver, cell_count: int, level_count: int) -> None:
        mesh = driver.fine_mesh
        physics = driver.train.physics
        mesh = refined(mesh, np.linspace(mesh.at_m[0], mesh.at_m[-1], cell_count))
        at_m, top, resistance = envelope(driver, mesh)
        metres = np.diff(at_m)
        slowing = resistance / physics.inertia
        drag = 2 * (physics.air_drag + physics.linear_drag / np.sqrt(2 * top)) / physics.inertia
        decay = np.maximum(drag * metres, 1e-7 * (drag > 0))
        mean_kept = np.where(decay > 0, -np.expm1(-decay) / np.maximum(decay, 1e-7), 1)
        mean_lost = np.where(decay > 1e-4, (1 - mean_kept) / np.maximum(decay, 1e-4), 0.5)
        kept = np.column_stack([np.exp(-decay), mean_kept])
        lost = (slowing * metres)[:, None] * np.column_stack([mean_kept, mean_lost])
        pull = np.clip(physics.accel + slowing + drag * top, 0, physics.force / physics.inertia)
        self._widest = top.max() / level_count
        levels = np.zeros((2, len(at_m)))
        _lay_levels(kept, lost, self._widest, levels)
        self._cells = Cells(
            metres,
            top,
            mesh.top[:, 1].copy(),
            kept,
            lost,
            pull * metres,
            levels[0],
            levels[1],
            _possible_intervals(driver, at_m, top),
            physics.inertia / physics.efficiency / JOULES_PER_KWH,
            mesh.interval_s,
        )
        self._start = math.ceil(mesh.start_speed**2 / 2 / self._widest)
        highest = (top + pull * metres + np.maximum(lost[:, 0], 0)).max()
        self._shape = mesh.intervals + 1, int(highest / self._widest / _CLOSEST_LEVELS) + 6
        ends_s = (mesh.first_interval + np.arange(mesh.intervals + 1)) * mesh.interval_s
        self.allowed_s = np.diff(np.clip(ends_s, mesh.halt_s[0, 2], mesh.halt_s[-1, 1])) + 1e-3
        """The time that it has in each of its intervals."""

    def least(self, prices: Floats, used: Floats | None = None) -> float:
        """Give the least that a train pays, less the worth of the time that it has.

        `prices` has a row for energy and one for time. `used` gets both for the cheapest run.
        """
        cells = self._cells
        width = self._shape[1]
        costs = np.empty((2 if used is None else len(cells.lowest), *self._shape))
        per_kwh, per_s = prices
        scratch = Scratch(
            np.zeros(width), np.zeros(width, np.int64), np.zeros(width), np.zeros(width, np.int64)
        )
        _costs_to_go(cells, prices, costs, scratch)
        if used is not None and np.isfinite(costs[0, 0, self._start]):
            _follow(cells, prices, costs, self._start, scratch, used)
        # The twin may buy a part of a level later than the real run, and so at a higher price.
        rounding = np.maximum(np.diff(per_kwh), 0).sum() * self._widest * cells.kwh_each
        return float(costs[0, 0, self._start] - per_s @ self.allowed_s - rounding)


def _possible_intervals(driver: Driver, at_m: Floats, top: Floats) -> Ints:
    mesh = driver.fine_mesh
    passed_s = np.append(0, np.cumsum(np.diff(at_m) / np.sqrt(2 * top)))
    from_s = np.full(len(at_m), -np.inf)
    by_s = np.full(len(at_m), np.inf)
    nodes = np.searchsorted(at_m, mesh.at_m[mesh.halt_node])
    from_s[nodes], by_s[nodes] = mesh.halt_s[:, 2], mesh.halt_s[:, 1]
    earliest_s = passed_s + np.maximum.accumulate(from_s - passed_s)
    latest_s = passed_s + np.minimum.accumulate((by_s - passed_s)[::-1])[::-1]
    ends_s = np.column_stack([earliest_s[:-1] - 1e-3, latest_s[1:] + 1e-3])
    found = ends_s // mesh.interval_s - mesh.first_interval
    return np.clip(found, 0, mesh.intervals - 1).astype(np.int64)


@kernel
def _lay_levels(kept: Floats, lost: Floats, widest: float, levels: Floats) -> None:
    lowest = levels[0]
    spacing = levels[1]
    spacing[0] = widest
    for cell in range(len(kept)):
        closer = spacing[cell] * kept[cell, 0]
        spacing[cell + 1] = closer if closer > _CLOSEST_LEVELS * widest else widest
        lowest[cell + 1] = -((lost[cell, 0] - lowest[cell] * kept[cell, 0]) % spacing[cell + 1])


@inner_kernel
def _highest(cells: Cells, node: int) -> int:
    """The level to which a faster train has to brake."""
    top = cells.top[0] if node == 0 else cells.end_top[node - 1]
    top = min(top, cells.top[max(node - 1, 0)])
    return math.ceil((top - cells.lowest[node]) / cells.spacing[node] - 1e-9)


@inner_kernel
def _cross(cells: Cells, cell: int, scratch: Scratch) -> tuple[int, int]:
    """Cross a cell from each level after powering.

    Gives the least time and the last level, which is -1 for a stall.

    Returns how many levels there are, and by how many the engine can raise the train.
    """
    spacing = cells.spacing[cell]
    ceiling = _highest(cells, cell + 1)
    rise = math.ceil(cells.work[cell] / (spacing * cells.kept[cell, 0]))
    count = min(_highest(cells, cell) + rise + 1, len(scratch.seconds))
    for level in range(count):
        energy = cells.lowest[cell] + level * spacing
        mean = min(cells.top[cell], (energy + spacing) * cells.kept[cell, 1] - cells.lost[cell, 1])
        seconds = cells.metres[cell] / math.sqrt(2 * max(mean, 1e-9))
        scratch.seconds[level] = min(seconds, cells.interval_s)
        energy = energy * cells.kept[cell, 0] - cells.lost[cell, 0]
        reached = math.ceil((energy - cells.lowest[cell + 1]) / cells.spacing[cell + 1] - 1e-6)
        scratch.reached[level] = min(reached, ceiling)
    return count, rise


@inner_kernel
def _prices(cells: Cells, prices: Floats, cell: int, now: int, then: int) -> tuple[float, float]:
    """Give the prices of a level and of a second. A cell in two intervals takes the lower."""
    kwh = cells.spacing[cell] * cells.kept[cell, 0] * cells.kwh_each
    return kwh * min(prices[0, now], prices[0, then]), min(prices[1, now], prices[1, then])


@kernel
def _costs_to_go(cells: Cells, prices: Floats, costs: Floats, scratch: Scratch) -> None:
    """Work out the costs to go by node, interval and level.

    With two rows of `costs`, nodes take turns in them.
    """
    onward = scratch.onward
    queue = scratch.queue
    nodes = len(cells.lowest)
    for interval in range(costs.shape[1]):
        for level in range(costs.shape[2]):
            costs[(nodes - 1) % len(costs), interval, level] = 0.0
    for cell in range(nodes - 2, -1, -1):
        here = costs[cell % len(costs)]
        ahead = costs[(cell + 1) % len(costs)]
        first = cells.intervals[cell, 0]
        last = cells.intervals[cell, 1]
        count, rise = _cross(cells, cell, scratch)
        highest = _highest(cells, cell)
        for level in range(highest + 1):
            here[last + 1, level] = np.inf
        for now in range(last, cells.intervals[cell - 1, 0] - 1 if cell else -1, -1):
            for level in range(highest + 1):
                here[now, level] = here[now + 1, level]
            for then in range(now, min(now + 1, last) + 1 if now >= first else now):
                per_level, per_s = _prices(cells, prices, cell, now, then)
                head = tail = 0
                for level in range(count - 1, -1, -1):
                    cost = np.inf
                    if scratch.reached[level] >= 0:
                        cost = ahead[then, scratch.reached[level]] + per_level * level
                        cost += per_s * scratch.seconds[level]
                    while tail > head and onward[tail - 1] >= cost:
                        tail -= 1
                    queue[tail] = level
                    onward[tail] = cost
                    tail += 1
                    head += queue[head] > level + rise
                    if level <= highest:
                        here[now, level] = min(here[now, level], onward[head] - per_level * level)


@kernel
def _follow(
    cells: Cells, prices: Floats, costs: Floats, level: int, scratch: Scratch, used: Floats
) -> None:
    now = 0
    for cell in range(len(cells.metres)):
        while costs[cell, now + 1, level] <= costs[cell, now, level]:
            now += 1
        count, rise = _cross(cells, cell, scratch)
        least = np.inf
        best = level
        best_then = now
        for then in range(now, min(now + 1, cells.intervals[cell, 1]) + 1):
            per_level, per_s = _prices(cells, prices, cell, now, then)
            for raised in range(level, min(level + rise + 1, count)):
                if scratch.reached[raised] >= 0:
                    cost = costs[cell + 1, then, scratch.reached[raised]]
                    cost += per_level * (raised - level) + per_s * scratch.seconds[raised]
                    if cost < least:
                        least = cost
                        best = raised
                        best_then = then
        kwh = (best - level) * cells.spacing[cell] * cells.kept[cell, 0] * cells.kwh_each
        used[0, now if prices[0, now] <= prices[0, best_then] else best_then] += kwh
        cheaper = now if prices[1, now] <= prices[1, best_then] else best_then
        used[1, cheaper] += scratch.seconds[best]
        level = scratch.reached[best]
        now = best_then
