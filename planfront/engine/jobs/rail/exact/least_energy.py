"""A lower bound on one train's energy that holds for every profile, by linear programming.

Forces are linear in kinetic energy. A segment's time is convex in its mean kinetic energy, so
tangents bound it from below, and are added where the solution lies. Energy and work are per
kilogram, as shares of the most kinetic energy that the train can have.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from planfront.engine.jobs.rail.driving.mesh import Mesh
from planfront.engine.jobs.rail.driving.runs import Driver
from planfront.engine.jobs.rail.trains import JOULES_PER_KWH
from planfront.engine.milp import new_highs
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.budget import Budget

_ROUNDS = 8
_CLOSE_ENOUGH = 3e-4
_FIRST_TANGENTS = (1.0, 0.55, 0.25)


class Envelope(NamedTuple):
    """The speeds that no profile can exceed anywhere."""

    at_m: Floats
    energy: Floats
    resistance: Floats


def envelope(driver: Driver, mesh: Mesh) -> Envelope:
    """Bound a train's speeds.

    The true fastest run is no slower than ours, and so has no more force than that.
    """
    at_m = mesh.at_m
    physics = mesh.physics
    trace = driver.fastest_trace[1]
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
    return Envelope(at_m, np.maximum(np.maximum(inside, energy[1:]), 1e-6), mesh.resistance)


def least_energy_kwh(driver: Driver, budget: Budget) -> float:
    mesh = driver.fine_mesh
    physics = driver.train.physics
    highs = new_highs()
    at_m, top, resistance = envelope(driver, mesh)
    metres = np.diff(at_m)
    unit = top.max()
    unit_j = physics.inertia * unit
    free = np.full(len(top), np.inf)
    none = 0 * top
    lost = resistance * metres / unit_j
    # What holds even if there is no time, or the solver fails: work against gravity and rolling.
    needed = lost.sum() - mesh.start_speed**2 / 2 / unit
    least = needed / physics.efficiency if needed > 0 else needed * physics.regeneration
    if budget.spent:
        return float(least * unit_j / JOULES_PER_KWH)
    nodes = _columns(highs, np.append(mesh.start_speed**2 / 2, mesh.top[:, 1]) / unit)
    start = nodes[:-1]
    end = nodes[1:]
    mean = _columns(highs, top / unit)
    work = _columns(highs, physics.force * metres / unit_j, 1 / physics.efficiency)
    fed = _columns(highs, free, -physics.regeneration)
    seconds = _columns(highs, free)

    drag = 2 * (physics.air_drag + physics.linear_drag / np.sqrt(2 * top)) * metres
    gain = physics.accel * metres / unit
    loss = physics.brake * metres / unit
    _at_most(
        highs, -lost, (end, 1), (start, -1), (mean, drag / physics.inertia), (work, -1), (fed, 1)
    )
    _at_most(highs, gain, (end, 1), (start, -1))
    _at_most(highs, loss, (start, 1), (end, -1))
    _at_most(highs, gain / 2, (mean, 1), (start, -1))
    _at_most(highs, loss / 2, (mean, 1), (end, -1))
    _at_most(highs, -lost / 2, (mean, 1), (start, -1), (work, -1))
    for energy, watts in ((work, physics.power), (fed, physics.regen_power)):
        if watts < np.inf:
            _at_most(highs, none, (energy, 1), (seconds, -watts / unit_j))
    for halt, node in enumerate(mesh.halt_node[1:], start=1):
        _keep_time(highs, mesh, halt, seconds[:node])

    def add_tangents(where: Ints, share: Floats) -> None:
        taken_s = metres[where] / np.sqrt(2 * unit * share)
        _at_most(highs, -1.5 * taken_s, (seconds[where], -1), (mean[where], -taken_s / share / 2))

    for share in _FIRST_TANGENTS:
        add_tangents(np.arange(len(top)), share * top / unit)
    for _ in range(_ROUNDS):
        highs.run()
        if highs.modelStatusToString(highs.getModelStatus()) != "Optimal":
            break
        least = highs.getObjectiveValue()
        values = np.array(highs.getSolution().col_value)
        shares = np.maximum(values[mean], 1e-2 * top / unit)
        short_s = metres / np.sqrt(2 * unit * shares) - values[seconds]
        if short_s.clip(0).sum() < _CLOSE_ENOUGH * values[seconds].sum() or budget.spent:
            break
        where = np.flatnonzero(short_s > _CLOSE_ENOUGH / 2 * values[seconds])
        add_tangents(where, shares[where])
    return float(least * unit_j / JOULES_PER_KWH)


def _keep_time(highs: Any, mesh: Mesh, halt: int, seconds: Ints) -> None:
    """Limit the time from each earlier timed departure to this halt's latest arrival."""
    for earlier in range(halt):
        allowed_s = mesh.halt_s[halt, 1] - mesh.halt_s[earlier, 2]
        if allowed_s < np.inf:
            own = seconds[mesh.halt_node[earlier] :].astype(np.int32)
            dwell_s = mesh.halt_s[earlier + 1 : halt, 0].sum()
            highs.addRow(-np.inf, allowed_s - dwell_s, len(own), own, np.ones(len(own)))


def _columns(highs: Any, upper: Floats, cost: float = 0.0) -> Ints:
    numbers = np.arange(len(upper), dtype=np.int32) + highs.getNumCol()
    highs.addVars(len(upper), np.zeros(len(upper)), upper)
    highs.changeColsCost(len(upper), numbers, np.full(len(upper), cost))
    return numbers


def _at_most(highs: Any, limit: Floats, *terms: tuple[Ints, Floats | float]) -> None:
    """Add one row for each limit, which takes one column from each term."""
    factors = np.concatenate([np.broadcast_to(factor, limit.shape) for _, factor in terms])
    places = np.tile(np.arange(len(limit)), len(terms)), np.concatenate([at for at, _ in terms])
    rows = csr_array((factors.astype(float), places), (len(limit), highs.getNumCol()))
    lower = np.full(len(limit), -np.inf)
    highs.addRows(len(limit), lower, limit, rows.nnz, rows.indptr, rows.indices, rows.data)
