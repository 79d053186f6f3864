"""Every phase of a run in a driver's words, for where simpler advice would break a rule."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.rail.driving.mesh import sections
from planfront.engine.jobs.rail.driving.runs import Driver
from planfront.engine.jobs.rail.trains import KMH
from planfront.engine.model.arrays import Floats

_LEAST_PHASE_S = 12.0
_SAME_SPEED_KMH = 3.0
# In m/s²: less than this is no change of speed, and no force.
_STEADY = 0.004
IDLE = 0.004


class Phase(NamedTuple):
    action: str
    """accelerate, hold, coast, brake or stop."""
    from_m: float
    from_s: float
    """Since the timetabled departure."""
    kmh: float
    """The speed to hold, or else the speed at its end. Coasting with no such aim has 0."""


def phases(driver: Driver, profile: Floats) -> list[Phase]:
    """A run in a driver's words. A phase of a few seconds counts with the one before."""
    at_m = _positions(driver, profile)
    time_s, speed = profile.T
    accel = np.diff(speed) / np.diff(time_s)
    net = net_accel(driver, at_m, speed)
    actions = np.select(
        [
            speed[:-1] + speed[1:] == 0,
            np.abs(net) <= IDLE,
            np.abs(accel) <= _STEADY,
            net < 0,
            accel > 0,
        ],
        ["stop", "coast", "hold", "brake", "accelerate"],
        "hold",
    ).tolist()
    found: list[Phase] = []
    for action, pieces in groupby(range(len(actions)), actions.__getitem__):
        first, *_, last = [*pieces] * 2
        kmh = speed[last + 1] * KMH
        is_brief = time_s[last + 1] - time_s[first] < _LEAST_PHASE_S
        is_minor = (
            is_brief
            and action != "stop"
            and abs(speed[last + 1] - speed[first]) * KMH < 2 * _SAME_SPEED_KMH
        )
        if found and (
            found[-1].action == action or (is_minor and kmh > 0 and found[-1].action != "stop")
        ):
            keeps_speed = found[-1].action == "hold" and (action != "hold" or kmh < found[-1].kmh)
            found[-1] = found[-1] if keeps_speed else found[-1]._replace(kmh=kmh)
        else:
            found.append(
                Phase(
                    action,
                    at_m[first],
                    time_s[first],
                    max(kmh, speed[first] * KMH * (action == "hold")),
                )
            )
    return [*found, Phase("stop", at_m[-1], time_s[-1], 0.0)]


def _positions(driver: Driver, profile: Floats) -> Floats:
    metres = np.diff(profile[:, 0]) * (profile[:-1, 1] + profile[1:, 1]) / 2
    return driver.train.halts[0].at_m + np.append(0, np.cumsum(metres))


def net_accel(driver: Driver, at_m: Floats, speed: Floats) -> Floats:
    """Give what the engine or the brakes add between these points."""
    train = driver.train
    mean = (speed[:-1] + speed[1:]) / 2
    physics = train.physics
    resisted = (
        train.resistance[sections(train, at_m)]
        + (physics.linear_drag + physics.air_drag * mean) * mean
    )
    return np.diff(speed**2 / 2) / np.maximum(np.diff(at_m), 1e-9) + resisted / physics.inertia
