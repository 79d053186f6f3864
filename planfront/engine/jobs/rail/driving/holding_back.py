"""Slow a run down, as little as will do, until it is nowhere too early."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.rail.driving.drive import BRAKING_TO_TARGET, Orders, flat_out
from planfront.engine.jobs.rail.driving.mesh import refined
from planfront.engine.jobs.rail.driving.runs import ON_TIME_S, Driver, departures_s
from planfront.engine.model.arrays import Flags, Floats

EARLY_S = 4e-4
"""To be earlier than this is to be too early."""

_TRIES_PER_LEG = 30
_SAME_M = 1e-6


class Earliness(NamedTuple):
    """By how much a run is too early, at the places where that could be most."""

    at_m: Floats
    seconds: Floats
    is_leaving: Flags
    """At a halt: whether this is about leaving it, and not about reaching it."""


def held_back(
    driver: Driver, trace: Floats, earliness: Callable[[Floats], Earliness], slowing: float
) -> tuple[float, Floats]:
    """Slow a run down. Give how late the slower run is, and its trace.

    No stretch takes more than `slowing` longer, as a share. The train waits for the rest at the
    halt before.
    """
    early = earliness(trace)
    if early.seconds.max(initial=0) <= EARLY_S:
        return 0.0, trace
    mesh = refined(driver.fine_mesh, trace[:, 2])
    halts_m = mesh.at_m[mesh.halt_node]
    metres = np.diff(mesh.at_m)
    speed = np.sqrt(np.interp(mesh.at_m, trace[:, 2], trace[:, 1] ** 2))
    floor = np.sqrt(2 * np.append(mesh.floor[:, 0], 0))
    slowest = np.minimum(speed, np.maximum(speed / (1 + slowing), floor))
    most_s = 2 * metres / np.maximum(slowest[:-1] + slowest[1:], 1e-9)
    mesh = mesh._replace(halt_s=mesh.halt_s.copy())
    for _ in range(_TRIES_PER_LEG * len(halts_m)):
        mesh.halt_s[:-1, 2] = departures_s(trace, halts_m)
        legs = (
            np.searchsorted(halts_m, early.at_m + np.where(early.is_leaving, _SAME_M, -_SAME_M)) - 1
        )
        leg = legs[early.seconds > EARLY_S].min()
        first, last = mesh.halt_node[leg : leg + 2]
        needed_s = np.zeros(last + 1 - first)
        own = legs == leg
        nodes = np.searchsorted(mesh.at_m, early.at_m[own] + _SAME_M) - 1
        np.maximum.at(needed_s, np.clip(nodes, first, last) - first, early.seconds[own])
        taken_s = (
            2
            * metres[first:last]
            / np.maximum(speed[first:last] + speed[first + 1 : last + 1], 1e-9)
        )
        room_s = np.append(0, np.cumsum(np.maximum(most_s[first:last] - taken_s, 0)))
        delay_s = np.maximum.accumulate((needed_s - room_s)[::-1])[::-1] + room_s
        delay_s = np.maximum.accumulate(np.maximum(delay_s, 0))
        if leg or not mesh.start_speed:
            mesh.halt_s[leg, 2] += delay_s[0]
        elif delay_s[0] > EARLY_S and room_s[np.argmax(needed_s)] < EARLY_S:
            break
        shares = np.diff(delay_s) / taken_s
        inner = slice(first + 1, last)
        # A little less than is needed, so that a time which must be met exactly is not overshot.
        slower = speed[inner] / (1 + 0.45 * (shares[:-1] + shares[1:]))
        speed[inner] = np.maximum(slower, slowest[inner])
        braking = mesh.physics.brake * mesh.at_m
        energy = np.minimum.accumulate((speed**2 / 2 + braking)[::-1])[::-1] - braking
        target = np.column_stack([energy[:-1], energy[1:]])
        late_s, trace = driver.trace(
            mesh, Orders(BRAKING_TO_TARGET, target[None], 0.0), flat_out(mesh)[1]
        )
        if late_s > ON_TIME_S + EARLY_S or (early := earliness(trace)).seconds.max() <= EARLY_S:
            return late_s - EARLY_S, trace
    return np.inf, trace
