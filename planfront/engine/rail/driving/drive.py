"""Drive one train by its orders: power below a target speed, coast above it, brake if it must.

Each piece has a constant acceleration, and ends exactly where that has to change.
"""

import math
from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.engine.rail.driving.mesh import Mesh
from planfront.engine.rail.driving.meter import drag_n, piece_kwh
from planfront.engine.rail.problem import RAMP_MPS2, Physics
from planfront.engine.search.kernels import inner_kernel, kernel

CAP, LEVEL, EDGE = range(3)
"""Each interval has three dials, and after them each halt has one. All run from 0 to 1 (fastest).

`CAP` is a share of the top speed, and `LEVEL` picks among the target curves. Below one half, `EDGE`
coasts through the interval's last part. Above, it takes a higher cap of the next interval early.
A halt's dial cuts its wait from `most_wait_s` down to none.
"""
DIALS = 3
COASTING, BRAKING_TO_CAPS, BRAKING_TO_TARGET = range(3)
STALLED = 1e9

_SAME = 1e-7
_SLOWEST_CAP = 4.5
_LEAST_PIECE_S = 1e-6


class Orders(NamedTuple):
    manner: int
    targets: Floats
    """By level, segment and end."""
    most_wait_s: float


def flat_out(mesh: Mesh, manner: int = COASTING) -> tuple[Orders, Floats]:
    dials = np.ones(DIALS * mesh.intervals + len(mesh.halt_node))
    dials[EDGE : DIALS * mesh.intervals : DIALS] = 0.5
    return Orders(manner, mesh.top[None].copy(), 0.0), dials


@inner_kernel
def _most_accel(
    physics: Physics, resistance: float, speed: float, fineness: float
) -> tuple[float, float]:
    """And the speed up to which that holds."""
    if physics.power == np.inf and physics.force == np.inf:
        return physics.accel, np.inf
    until = speed * (1 + fineness) + fineness
    for at_speed in (physics.top_speed, 1.5 * speed + 1, until):
        pull_n = (
            min(physics.force, physics.power / at_speed) - drag_n(physics, at_speed) - resistance
        )
        if pull_n >= physics.inertia * physics.accel:
            return physics.accel, max(at_speed, until)
    if pull_n > 0:
        return pull_n / physics.inertia, until
    # Near its balancing speed a train holds it, or slows by no more than it must.
    pull_n = min(physics.force, physics.power / speed) - drag_n(physics, speed) - resistance
    return min(0.0, pull_n / physics.inertia), np.inf


@inner_kernel
def _cap_now(mesh: Mesh, dials: Floats, interval: int, now_s: float) -> tuple[float, float]:
    """The speed above which not to power, and the time until which that holds."""
    if interval >= mesh.intervals:
        return np.inf, np.inf
    own, end_s = DIALS * interval, (mesh.first_interval + interval + 1) * mesh.interval_s
    edge = dials[own + EDGE] - 0.5
    edge_s = end_s - abs(edge) * mesh.interval_s
    if now_s < edge_s:
        return dials[own + CAP] * mesh.physics.top_speed, edge_s
    following = dials[own + DIALS + CAP] if interval + 1 < mesh.intervals else 1.0
    return (edge > 0) * max(dials[own + CAP], following) * mesh.physics.top_speed, end_s


@inner_kernel
def _braking_line(mesh: Mesh, dials: Floats, interval: int) -> float:
    """To meet all later caps, speed plus braking times the time may be no more than this."""
    least = np.inf
    for later in range(interval + 1, mesh.intervals):
        braked = mesh.physics.brake * (mesh.first_interval + later) * mesh.interval_s
        if braked >= least:
            break
        least = min(
            least, max(dials[DIALS * later + CAP] * mesh.physics.top_speed, _SLOWEST_CAP) + braked
        )
    return least


@inner_kernel
def _between(ends: Floats, share: float) -> float:
    return ends[0] + share * (ends[1] - ends[0])


@inner_kernel
def _target(targets: Floats, level: float, segment: int, share: float) -> tuple[float, float]:
    """Here, and at the segment's end."""
    lower = int(level)
    upper, weight = min(lower + 1, len(targets) - 1), level - lower
    start = targets[lower, segment, 0] + weight * (
        targets[upper, segment, 0] - targets[lower, segment, 0]
    )
    end = targets[lower, segment, 1] + weight * (
        targets[upper, segment, 1] - targets[lower, segment, 1]
    )
    return start + share * (end - start), end


@inner_kernel
def _metres_until(energy: float, accel: float, here: float, end: float, ahead_m: float) -> float:
    """Until the train meets a line over the rest of the segment, which it is not on now."""
    gap, gap_at_end = here - energy, end - energy - accel * ahead_m
    return (
        ahead_m * gap / (gap - gap_at_end) if abs(gap) > _SAME and gap * gap_at_end < 0 else ahead_m
    )


@inner_kernel
def _least_energy(mesh: Mesh, halt: int, at_m: float) -> float:
    """That of the lowest speed here, less what rounding may take."""
    lowest = mesh.physics.lowest_speed
    from_halt_m = min(
        at_m - mesh.at_m[mesh.halt_node[halt]], mesh.at_m[mesh.halt_node[halt + 1]] - at_m
    )
    return min(lowest * lowest / 2, RAMP_MPS2 * from_halt_m) - 5e-5 * lowest - _SAME


@kernel
def drive(
    mesh: Mesh, orders: Orders, dials: Floats, kwh: Floats, trace: Floats
) -> tuple[float, int]:
    """Returns the seconds by which it is latest at any halt, and the points put into `trace`.

    `kwh` gets the energy of each of the train's intervals. A point is a time, speed and position.
    """
    physics, halt_s, brake = mesh.physics, mesh.halt_s, mesh.physics.brake
    for interval in range(len(kwh)):
        kwh[interval] = 0.0
    now_s, speed, late_s, points = halt_s[0, 2], mesh.start_speed, -np.inf, 0
    for halt in range(len(halt_s) - 1):
        if speed == 0:
            now_s = max(now_s + halt_s[halt, 0], halt_s[halt, 2])
            now_s += orders.most_wait_s * (1 - dials[DIALS * mesh.intervals + halt])
        segment = mesh.halt_node[halt]
        at_m, switch_s = mesh.at_m[segment], -np.inf
        interval, cap, level, line = 0, 0.0, 0.0, np.inf
        while True:
            if points < len(trace):
                trace[points, 0], trace[points, 1], trace[points, 2] = now_s, speed, at_m
            points += 1
            if segment == mesh.halt_node[halt + 1]:
                break
            if now_s >= switch_s:
                interval = int(now_s // mesh.interval_s) - mesh.first_interval
                cap, switch_s = _cap_now(mesh, dials, interval, now_s)
                cap, interval = cap * cap / 2, min(interval, mesh.intervals - 1)
                level = dials[DIALS * interval + LEVEL] * (len(orders.targets) - 1)
                if orders.manner == BRAKING_TO_CAPS:
                    line = _braking_line(mesh, dials, interval)

            energy, ahead_m = speed * speed / 2, mesh.at_m[segment + 1] - at_m
            share = 1 - ahead_m / (mesh.at_m[segment + 1] - mesh.at_m[segment])
            top, top_end = _between(mesh.top[segment], share), mesh.top[segment, 1]
            floor, floor_end = _between(mesh.floor[segment], share), mesh.floor[segment, 1]
            goal, goal_end = _target(orders.targets, level, segment, share)
            goal = max(floor, min(goal, cap, top))
            goal_end = max(floor_end, min(goal_end, cap, top_end))
            if orders.manner != COASTING:
                top, top_end = goal, goal_end
            resistance = mesh.resistance[segment]
            most, until = _most_accel(physics, resistance, speed, mesh.fineness)
            accel = min(most, max(-brake, -(resistance + drag_n(physics, speed)) / physics.inertia))
            if energy < goal - _SAME:
                accel = most
            elif energy <= goal + _SAME:
                accel = min(most, max(accel, (goal_end - energy) / ahead_m))
            if energy >= top - _SAME:
                accel = min(
                    accel,
                    -brake if energy > top + _SAME else max(-brake, (top_end - energy) / ahead_m),
                )
            stop_s = switch_s
            if speed + brake * now_s < line - 1e-6:
                stop_s = min(
                    stop_s, now_s + (line - speed - brake * now_s) / max(accel + brake, 1e-12)
                )
            elif energy > floor + _SAME:
                accel = -brake

            metres = _metres_until(energy, accel, goal, goal_end, ahead_m)
            metres = min(metres, _metres_until(energy, accel, top, top_end, ahead_m))
            metres = min(metres, _metres_until(energy, accel, floor, floor_end, ahead_m))
            if accel > 0:
                metres = min(metres, (until * until / 2 - energy) / accel)
            elif accel == most < 0 and speed > 1:
                metres = min(metres, -4 * mesh.fineness * energy / accel)
            metres = ahead_m if ahead_m - metres < 1e-7 else metres
            reached = energy + accel * metres
            is_there = metres == ahead_m and segment + 1 == mesh.halt_node[halt + 1]
            if accel < -brake or (reached <= 0 and not is_there) or reached < -1e-4:
                return STALLED + at_m, points
            reached = 0.0 if is_there else math.sqrt(2 * reached)
            seconds = 2 * metres / (speed + reached)
            if now_s + seconds > stop_s + _LEAST_PIECE_S:
                seconds = stop_s - now_s
                reached = speed + accel * seconds
                metres, now_s = seconds * (speed + reached) / 2, stop_s
            else:
                now_s += seconds
            kwh[interval] += piece_kwh(
                physics, physics.inertia * accel + resistance, speed, reached, seconds
            )
            at_m, speed = at_m + metres, reached
            if metres >= ahead_m:
                segment += 1
                at_m = mesh.at_m[segment]
            if speed * speed / 2 < _least_energy(mesh, halt, at_m):
                return STALLED + at_m, points
        late_s = max(late_s, now_s - halt_s[halt + 1, 1])
    return late_s, points
