"""Advice that a driver can follow: a few speeds to hold and places to coast from."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby, pairwise, product
from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.rail.driving.drive import COASTING, Orders, flat_out
from planfront.engine.rail.driving.mesh import Mesh, refined, sections
from planfront.engine.rail.driving.runs import Driver, Run, load_of
from planfront.engine.rail.problem import KMH, Problem

_LEAST_COAST_S, _LEAST_HOLD_S, _LEAST_PHASE_S = 20.0, 60.0, 12.0
_SAME_SPEED_KMH = 3.0
_SHIFTS_M = np.array([200.0, 40.0, 10.0])
_ROUNDS, _OVER_WEIGHT, _NEGLIGIBLE_KWH = 3, 300.0, 1e-6
# In m/s²: less than this is no change of speed, and no force.
_STEADY, _IDLE = 0.004, 0.004


class Phase(NamedTuple):
    action: str
    """accelerate, hold, coast, brake or stop."""
    from_m: float
    from_s: float
    """Since the timetabled departure."""
    kmh: float
    """The speed at its end."""


def coordinated(
    problem: Problem, drivers: Sequence[Driver], runs: Sequence[Run], advised: Sequence[Run]
) -> list[Run]:
    """Small errors of each train's advice add up, so it is fitted to the room the others leave."""
    advised = list(advised)
    limit_kwh = max(problem.historic_kwh, load_of(problem, runs).max())
    room_kwh = limit_kwh - load_of(problem, advised)
    for _, (at, driver) in product(range(_ROUNDS), enumerate(drivers)):
        if advised[at].kwh[room_kwh < -_NEGLIGIBLE_KWH].any():
            own_kwh = room_kwh + advised[at].kwh
            new = advise(driver, runs[at], own_kwh)
            left_kwh = own_kwh - new.kwh
            if _excess(left_kwh) < _excess(room_kwh) and left_kwh.min() >= room_kwh.min():
                advised[at], room_kwh = new, left_kwh
    return advised


def _excess(room_kwh: Floats) -> float:
    return float((np.minimum(room_kwh, 0) ** 2).sum())


def advise(driver: Driver, run: Run, room_kwh: Floats | None = None) -> Run:
    """The run that the simple advice gives. It is in time, and keeps every limit.

    It draws about what the run does in each interval, and if it can no more than there is room for.
    """
    if len(driver.train.halts) < 2 or len(run.profile) < 2:
        return driver.fastest
    mesh, speed = _mesh_along(driver, run.profile)
    seconds = 2 * np.diff(mesh.at_m) / np.maximum(speed[:-1] + speed[1:], 0.1)
    powered = _net_accel(driver, mesh.at_m, speed) > _IDLE
    kmh = np.where(powered, np.maximum(speed[:-1], speed[1:]) * KMH, 0)
    aims_kmh, ends = _stretches(kmh, seconds, np.diff(speed) / seconds)
    ends_m = mesh.at_m[ends]
    follower = driver.on(
        refined(mesh, np.add.outer(ends_m, np.append(_SHIFTS_M, -_SHIFTS_M)).ravel())
    )
    middle_m, dials = follower.mesh.at_m[:-1] + np.diff(follower.mesh.at_m) / 2, flat_out(mesh)[1]
    own = slice(driver.first, driver.first + mesh.intervals)
    wanted_kwh = run.kwh[own]

    def orders(advice: Floats, haste: float = 0.0) -> tuple[Orders, Floats]:
        aims = advice[0, np.searchsorted(advice[1, :-1], middle_m)] + 10 * haste
        target = np.maximum((aims[:, None] / KMH) ** 2 / 2, haste**2 * follower.mesh.top)
        return Orders(COASTING, target[None], 0.0), dials

    def error(advice: Floats) -> float:
        late_s, kwh = follower.try_out(*orders(advice))
        over = 0.0 if room_kwh is None else _OVER_WEIGHT * _excess(room_kwh[own] - kwh)
        late = max(0.0, late_s) * wanted_kwh.max() ** 2 / 20
        return float(((kwh - wanted_kwh) ** 2).sum() + over + late)

    advice = _closest(np.array([aims_kmh, ends_m]), error)
    return follower.run(*follower.slowest_in_time(partial(orders, advice)))


def _mesh_along(driver: Driver, profile: Floats) -> tuple[Mesh, Floats]:
    """With the profile's departures and braking, and its speed at each node."""
    train, at_m = driver.train, _positions(driver, profile)
    mesh = refined(driver.mesh, at_m)
    energy = np.interp(mesh.at_m, at_m, profile[:, 1] ** 2 / 2)
    brakes = _net_accel(driver, mesh.at_m, np.sqrt(2 * energy)) < -_IDLE
    own_top = np.maximum(np.column_stack([energy[:-1], energy[1:]]), mesh.floor)
    top = np.where(brakes[:, None] & (own_top < mesh.top - 0.01), own_top, mesh.top)
    leaves_s = profile[:-1, 0][(profile[:-1, 1] == 0) & (profile[1:, 1] > 0)] + train.departure_s
    halt_s, first = mesh.halt_s.copy(), int(train.start_speed > 0)
    if len(leaves_s) == len(halt_s) - 1 - first:
        halt_s[first:-1, 2] = leaves_s
    return mesh._replace(halt_s=halt_s, top=top), np.sqrt(2 * energy)


def _closest(advice: Floats, error: Callable[[Floats], float]) -> Floats:
    """Change a speed by 1 km/h, or move where a stretch ends, while that lowers the error."""
    least = error(advice)
    for shift_m in _SHIFTS_M:
        for stretch, (row, step), sign in product(
            range(advice.shape[1]), ((1, shift_m), (0, 1)), (1, -1)
        ):
            while advice[0, stretch] > 1 or row == 1:
                changed = advice.copy()
                changed[row, stretch] += sign * step
                if (np.diff(changed[1]) < 0).any() or (new := error(changed)) >= 0.999 * least:
                    break
                advice, least = changed, new
    return advice


def phases(driver: Driver, profile: Floats) -> list[Phase]:
    """A run in a driver's words. A phase of a few seconds counts with the one before."""
    at_m, (time_s, speed) = _positions(driver, profile), profile.T
    accel, net = np.diff(speed) / np.diff(time_s), _net_accel(driver, at_m, speed)
    actions = np.select(
        [
            speed[:-1] + speed[1:] == 0,
            np.abs(net) <= _IDLE,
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
        kmh, is_brief = speed[last + 1] * KMH, time_s[last + 1] - time_s[first] < _LEAST_PHASE_S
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


def _net_accel(driver: Driver, at_m: Floats, speed: Floats) -> Floats:
    """What the engine or the brakes add between these points."""
    train, mean = driver.train, (speed[:-1] + speed[1:]) / 2
    physics = train.physics
    resisted = (
        train.resistance[sections(train, at_m)]
        + (physics.linear_drag + physics.air_drag * mean) * mean
    )
    return np.diff(speed**2 / 2) / np.maximum(np.diff(at_m), 1e-9) + resisted / physics.inertia


def _stretches(kmh: Floats, seconds: Floats, accel: Floats) -> tuple[Floats, Ints]:
    """For each: the speed to power up to, or 0 to coast, and the node where it ends."""
    aims = kmh.copy()
    for at in range(len(aims) - 2, -1, -1):
        if aims[at] > 0 and accel[at] > _STEADY:
            aims[at] = max(aims[at], aims[at + 1])
    stretches: list[list[float]] = []
    for aim, own in groupby(range(len(aims)), aims.round(2).tolist().__getitem__):
        segments = list(own)
        stretches.append([aim, seconds[segments].sum(), len(segments)])
    while (first := _least_distinct(stretches)) is not None:
        (one, one_s, count), (other, other_s, more) = stretches[first : first + 2]
        aim = (one * one_s + other * other_s) / (one_s + other_s) if one and other else one or other
        stretches[first : first + 2] = [[aim, one_s + other_s, count + more]]
    aims, _, counts = np.array(stretches).T
    return aims.round(), np.cumsum(counts).astype(int)


def _least_distinct(stretches: list[list[float]]) -> int | None:
    """The first of two stretches that a driver need not tell apart."""
    found, least = None, 1.0
    for at, ((one, one_s, _), (other, other_s, _)) in enumerate(pairwise(stretches)):
        if one and other:
            distinct = min(
                abs(one - other) / _SAME_SPEED_KMH,
                min(one_s, other_s) / _LEAST_HOLD_S * abs(one - other) / 10,
            )
        else:
            distinct = other_s / _LEAST_COAST_S if one and at + 2 < len(stretches) else 1.0
        if distinct < least:
            found, least = at, distinct
    return found
