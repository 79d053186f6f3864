"""Turn a run into a few speeds to hold and places to coast from."""

from functools import partial

import numpy as np

from planfront.engine.jobs.rail.advice.phases import IDLE, net_accel
from planfront.engine.jobs.rail.driving.drive import ADVISED, Orders
from planfront.engine.jobs.rail.driving.runs import Driver, Run, departures_s, passing_s
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.search.kernels import kernel

_METRES_PER_INSTRUCTION = 8000
_SPEEDS = 48


def advice_orders(driver: Driver, detail: int = 1) -> Orders:
    """Lay out the instructions.

    Each leg has its first instruction, and one more for every 8 km, but at least one.
    """
    legs_m = np.diff(driver.mesh.at_m[driver.mesh.halt_node])
    counts = 1 + detail * np.maximum(1, legs_m // _METRES_PER_INSTRUCTION).astype(np.int64)
    start = driver.train.halts[0]
    end = driver.train.halts[-1]
    most_wait_s = (
        max(end.arrive_by_s - driver.fastest_trace[1][-1, 0], 0.0) + 1 if start is not end else 1.0
    )
    return Orders(ADVISED, driver.mesh.top[None], most_wait_s, np.append(0, np.cumsum(counts)))


def fitted(driver: Driver, orders: Orders, run: Run) -> Floats:
    """The dials of advice that is in time, and is as like the run as a first guess can be."""
    mesh = driver.mesh
    trace = run.trace
    first = orders.first_stretch
    dials = np.ones(2 * first[-1] + len(mesh.halt_node))
    if len(mesh.halt_node) < 2:
        return dials
    speed = np.sqrt(np.interp(mesh.at_m, trace[:, 2], trace[:, 1] ** 2))
    aims = np.linspace(0, 1, _SPEEDS) * min(mesh.physics.top_speed, 1.05 * speed.max())
    misfit = _misfit(driver, speed, aims)
    for leg, (start, end) in enumerate(zip(mesh.halt_node, mesh.halt_node[1:], strict=False)):
        count = first[leg + 1] - first[leg]
        found = np.zeros((2, count), np.int64)
        costs = np.zeros((count, _SPEEDS))
        _best_stretches(
            misfit[start:end], costs, np.zeros((end - start, *costs.shape), np.int16), found
        )
        own = dials[2 * first[leg] : 2 * first[leg + 1]]
        own[::2] = aims[found[0]] / mesh.physics.top_speed
        own[1::2] = (mesh.at_m[start + found[1]] - mesh.at_m[start]) / (
            mesh.at_m[end] - mesh.at_m[start]
        )
    halts_m = mesh.at_m[mesh.halt_node]
    free_s = np.maximum(
        passing_s(trace, halts_m[:-1], False) + mesh.halt_s[:-1, 0], mesh.halt_s[:-1, 2]
    )
    free_s[0] = mesh.halt_s[0, 2]
    waits = (departures_s(trace, halts_m) - free_s) / orders.most_wait_s
    dials[2 * first[-1] : -1] = np.clip(1 - waits, 0, 1)
    if driver.stages.is_brief.any():
        by_leg = partial(_sped_up_by_leg, driver, orders, dials)
        dials = by_leg(driver.slowest_by_leg(by_leg, np.ceil(departures_s(trace, halts_m))))[1]
    return driver.slowest_in_time(partial(_hastened, orders, dials))[1]


def _sped_up_by_leg(
    driver: Driver, orders: Orders, dials: Floats, shares: Floats
) -> tuple[Orders, Floats]:
    """Speed each leg up.

    A half leaves a brief leg as it is, and 1 holds top speed and never coasts.
    """
    changed = dials.copy()
    end = 2 * orders.first_stretch[-1]
    share = np.repeat(np.where(driver.stages.is_brief, shares, 0.5), np.diff(orders.first_stretch))
    speeds = dials[:end:2]
    places = dials[1:end:2]
    changed[:end:2] = np.clip(speeds * 2 * share, 0, 1)
    late = np.maximum(0, 2 * share - 1)
    changed[:end:2] = np.maximum(changed[:end:2], 4 * share - 3)
    changed[1:end:2] = places + late * (1 - places) * (speeds == 0)
    return orders, changed


def _hastened(orders: Orders, dials: Floats, haste: float) -> tuple[Orders, Floats]:
    """Make advice quicker.

    Speeds rise first. Only near a haste of 1 do the coasting and the waits give way.
    """
    faster = dials.copy()
    end = 2 * orders.first_stretch[-1]
    speeds = dials[:end:2]
    faster[:end:2] = np.clip(np.maximum(speeds + haste * (speeds > 0), 2 * haste - 1), 0, 1)
    faster[end:] = np.maximum(dials[end:], min(1.0, dials[end:].min() + max(0.0, 4 * haste - 2)))
    return orders, faster


def _misfit(driver: Driver, speed: Floats, aims: Floats) -> Floats:
    """Measure, for each segment and each speed, how badly holding it describes the run.

    Any higher aim fits a run at its limit or at full power. Any lower one fits a run that coasts.
    """
    mesh = driver.mesh
    physics = driver.mesh.physics
    mean = np.maximum((speed[:-1] + speed[1:]) / 2, 0.1)
    metres = np.diff(mesh.at_m)
    pull = net_accel(driver, mesh.at_m, speed)
    most = np.minimum(physics.force, physics.power / mean) / physics.inertia
    gain = np.diff(speed**2 / 2) / metres
    is_held = (
        (speed[1:] ** 2 / 2 > 0.995 * mesh.top[:, 1])
        | (pull > 0.8 * most)
        | (gain > 0.5 * physics.accel)
    )
    is_on_floor = speed[1:] ** 2 / 2 < 1.02 * mesh.floor[:, 1]
    over = aims - np.maximum(speed[:-1], speed[1:])[:, None]
    too_slow = np.where(((pull > IDLE) & ~is_on_floor)[:, None], np.minimum(over, 0), 0)
    too_fast = np.where(is_held[:, None], 0, np.maximum(over, 0))
    # Of aims that fit equally, coasting is the simplest where the run does not power.
    tie = np.where((pull > IDLE)[:, None], np.abs(over), aims > 0) * 1e-3
    return ((too_slow + too_fast) ** 2 + tie) * (metres / mean)[:, None]


@kernel
def _best_stretches(misfit: Floats, costs: Floats, came_from: Ints, found: Ints) -> None:
    """Cut the segments into stretches by dynamic programming. `found` gets aims and starts."""
    count, speeds = costs.shape
    for segment in range(len(misfit)):
        for stretch in range(count - 1, -1, -1):
            best = 0
            for aim in range(speeds if stretch else 0):
                best = aim if costs[stretch - 1, aim] < costs[stretch - 1, best] else best
            for aim in range(speeds):
                came_from[segment, stretch, aim] = -1
                if stretch and costs[stretch - 1, best] < costs[stretch, aim]:
                    costs[stretch, aim] = costs[stretch - 1, best]
                    came_from[segment, stretch, aim] = best
                costs[stretch, aim] += misfit[segment, aim]
    stretch = count - 1
    aim = 0
    for other in range(speeds):
        aim = other if costs[stretch, other] < costs[stretch, aim] else aim
    for segment in range(len(misfit) - 1, -1, -1):
        if came_from[segment, stretch, aim] >= 0:
            found[0, stretch] = aim
            found[1, stretch] = segment
            aim = came_from[segment, stretch, aim]
            stretch -= 1
    for earlier in range(stretch + 1):
        found[0, earlier] = aim
