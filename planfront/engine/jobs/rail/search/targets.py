"""The speeds up to which it pays to power, for a range of prices of time.

For one train and one price the problem is convex, and its best control has a threshold: power while
a joule of kinetic energy is worth more than it costs, and coast otherwise. The worth is carried
backwards along the track by Pontryagin's costate equation, as a curve of speed against worth.
"""

import math

import numpy as np
from scipy.ndimage import convolve1d

from planfront.engine.jobs.rail.driving.drive import COASTING, Orders, flat_out
from planfront.engine.jobs.rail.driving.mesh import Mesh
from planfront.engine.jobs.rail.driving.meter import drag_n
from planfront.engine.jobs.rail.driving.runs import Driver
from planfront.engine.jobs.rail.trains import Physics
from planfront.engine.model.arrays import Floats
from planfront.engine.search.kernels import inner_kernel, kernel

_LEVELS = 28
_COASTING_POINTS = 48
_POWERING_POINTS = 10
_LEAST_ENERGY = 0.05
_TIME_IN_HAND_S = 0.3
_SMOOTHING = np.array([1, 2, 2, 2, 1]) / 8


def target_curves(mesh: Mesh) -> Floats:
    """Work out target speeds for prices of time from nearly free up to the fastest run."""
    physics = mesh.physics
    drawn = 1 / physics.efficiency
    worth = np.append(
        np.linspace(physics.regeneration, drawn, _COASTING_POINTS),
        drawn * (1 + np.append(1e-9, np.geomspace(0.01, 5, _POWERING_POINTS - 1))),
    )
    # At the highest price, speed is dear enough to be kept until 300 m before braking.
    highest_w = physics.inertia * (2 * mesh.top.max(initial=1)) ** 1.5 / 300
    curves = np.empty((_LEVELS + 1, *mesh.top.shape))
    for level, watts in enumerate(highest_w * np.geomspace(1e-5, 1, _LEVELS)):
        _carry_back(mesh, watts, worth, np.zeros((3, len(worth) + 1)), curves[level])
    curves[-1] = mesh.top
    curves[:-1] = np.minimum(_calmed(curves[:-1]), mesh.top)
    return curves


def just_in_time(driver: Driver, curves: Floats) -> Floats:
    """Raise the curves to those that are just in time, on the legs of a stopping train.

    An interval holds many such legs, so its one price could suit only the tightest of them.
    """
    mesh = driver.mesh
    is_brief = driver.stages.is_brief
    if not is_brief.any():
        return curves
    segments = np.diff(mesh.halt_node)
    dials = flat_out(mesh)[1]

    def at(shares: Floats) -> tuple[Orders, Floats]:
        level = np.repeat(shares, segments) * (len(curves) - 1)
        lower = np.minimum(level.astype(int), len(curves) - 2)
        every = np.arange(len(level))
        weight = (level - lower)[:, None]
        target = curves[lower, every] * (1 - weight) + curves[lower + 1, every] * weight
        return Orders(COASTING, target[None], 0.0), dials

    leaves_s = driver.stages.free_s[driver.stages.of_leg] + _TIME_IN_HAND_S
    least = at(driver.slowest_by_leg(at, leaves_s))[0].targets
    return np.where(np.repeat(is_brief, segments)[:, None], np.maximum(curves, least), curves)


def _calmed(curves: Floats) -> Floats:
    """Average the speeds on a long climb, where the steps overshoot the speed to hold."""
    rises = np.diff(curves)[..., 0]
    turns = np.zeros(rises.shape)
    turns[:, 1:] = rises[:, :-1] * rises[:, 1:] < 0
    chatters = convolve1d(turns, np.ones(5), mode="constant") >= 2
    starts = convolve1d(curves[..., 0], _SMOOTHING, mode="nearest")
    calm = curves.copy()
    calm[chatters, 0] = starts[chatters]
    calm[:, :-1, 1] = np.where(chatters[:, 1:], starts[:, 1:], curves[:, :-1, 1])
    return calm


@inner_kernel
def _step_back(
    physics: Physics,
    resistance: float,
    metres: float,
    watts: float,
    energy: float,
    worth: float,
    powers: bool,
) -> tuple[float, float]:
    """The energy and its worth at a segment's start, from those at its end."""
    speed = math.sqrt(2 * max(energy, _LEAST_ENERGY))
    accel = -(resistance + drag_n(physics, speed)) / physics.inertia
    if powers:
        accel = min(
            physics.accel, accel + min(physics.force, physics.power / speed) / physics.inertia
        )
    before = max(energy - accel * metres, _LEAST_ENERGY)
    speed = (speed + math.sqrt(2 * before)) / 2
    lost = worth * (physics.linear_drag / speed + 2 * physics.air_drag)
    return before, worth + (watts / speed**3 - lost) * metres / physics.inertia


@kernel
def _carry_back(mesh: Mesh, watts: float, worth: Floats, scratch: Floats, curve: Floats) -> None:
    energy = scratch[0]
    moved_energy = scratch[1]
    moved_worth = scratch[2]
    physics = mesh.physics
    count = len(worth)
    for segment in range(len(curve) - 1, -1, -1):
        metres = mesh.at_m[segment + 1] - mesh.at_m[segment]
        resistance = mesh.resistance[segment]
        for point in range(count):
            energy[point] = min(max(energy[point], mesh.floor[segment, 1]), mesh.top[segment, 1])
            moved_energy[point + 1], moved_worth[point + 1] = _step_back(
                physics,
                resistance,
                metres,
                watts,
                energy[point],
                worth[point],
                point >= _COASTING_POINTS,
            )
        curve[segment, 1] = energy[_COASTING_POINTS - 1]
        # Speed beyond what coasting uses up is braked away, and is worth only the time it saves.
        moved_energy[0] = max(mesh.top[segment, 0], moved_energy[1])
        saved = watts * metres / physics.inertia / (2 * moved_energy[0]) ** 1.5
        moved_worth[0] = min(moved_worth[1], worth[0] + saved)
        lower = 0
        for point in range(count):
            while lower < count - 1 and moved_worth[lower + 1] < worth[point]:
                lower += 1
            span = moved_worth[lower + 1] - moved_worth[lower]
            share = min(1.0, max(0.0, (worth[point] - moved_worth[lower]) / max(span, 1e-12)))
            between = moved_energy[lower] + share * (moved_energy[lower + 1] - moved_energy[lower])
            energy[point] = min(between, mesh.top[segment, 0])
        curve[segment, 0] = energy[_COASTING_POINTS - 1]
