"""Drive one train by its orders: power below a target speed, coast above it, brake if it must.

Each piece has a constant acceleration, and ends exactly where that has to change.
"""

import math
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.rail.driving.mesh import Mesh
from planfront.engine.jobs.rail.driving.meter import drag_n, piece_kwh
from planfront.engine.jobs.rail.trains import KMH, RAMP_MPS2
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.search.kernels import inner_kernel, kernel

CAP, LEVEL, EDGE = range(3)
"""Each interval has three dials, and after them each halt has one. All run from 0 to 1 (fastest).

`CAP` is a share of the top speed, and `LEVEL` picks among the target curves. Below one half, `EDGE`
coasts through the interval's last part. Above, it takes a higher cap of the next interval early.
A halt's dial cuts its wait from `most_wait_s` down to none.

Under `ADVISED`, each stretch has two dials in place of the intervals' three: its speed as a share
of the top speed, and where it begins as a share of its leg. Both are rounded as a sheet has them.
"""
DIALS = 3
COASTING, BRAKING_TO_CAPS, BRAKING_TO_TARGET, ADVISED = range(4)
POST_STEP_M = 10.0
STALLED = 1e9

_SAME = 1e-7
_SLOWEST_CAP = 4.5
_LEAST_PIECE_S = 1e-6


class Orders(NamedTuple):
    manner: int
    targets: Floats
    """By level, segment and end."""
    most_wait_s: float
    first_stretch: Ints = np.zeros(1, dtype=np.int64)
    """Under `ADVISED`: that of each leg, and then their count."""


def flat_out(mesh: Mesh, manner: int = COASTING) -> tuple[Orders, Floats]:
    dials = np.ones(DIALS * mesh.intervals + len(mesh.halt_node))
    dials[EDGE : DIALS * mesh.intervals : DIALS] = 0.5
    return Orders(manner, mesh.top[None].copy(), 0.0), dials


@kernel
def advised_kmh(speed: float, step_kmh: float) -> float:
    return np.ceil(speed * KMH / step_kmh - 1e-9) * step_kmh


@kernel
def advised_m(from_m: float, to_m: float, dial: float) -> float:
    at_m = from_m + dial * (to_m - from_m)
    return min(to_m, np.floor(at_m / POST_STEP_M + 0.5) * POST_STEP_M)


@inner_kernel
def _most_force(mesh: Mesh, speed: float) -> float:
    force = min(mesh.physics.force, mesh.physics.power / speed)
    curve = mesh.effort
    low = 0
    high = curve.shape[1] - 1
    if high < 0:
        return force
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if curve[0, middle] <= speed else (low, middle)
    share = min(1.0, max(0.0, (speed - curve[0, low]) / max(curve[0, high] - curve[0, low], 1e-12)))
    return min(force, curve[1, low] + share * (curve[1, high] - curve[1, low]))


@inner_kernel
def _most_accel(mesh: Mesh, resistance: float, speed: float) -> tuple[float, float]:
    """Give the highest acceleration, and the speed up to which it holds."""
    physics = mesh.physics
    fineness = mesh.fineness
    if physics.power == np.inf and physics.force == np.inf:
        return physics.accel, np.inf
    until = speed * (1 + fineness) + fineness
    for at_speed in (physics.top_speed, 1.5 * speed + 1, until):
        pull_n = _most_force(mesh, at_speed) - drag_n(physics, at_speed) - resistance
        if pull_n >= physics.inertia * physics.accel:
            return physics.accel, max(at_speed, until)
    if pull_n > 0:
        return pull_n / physics.inertia, until
    # Near its balancing speed a train holds it, or slows by no more than it must.
    pull_n = _most_force(mesh, speed) - drag_n(physics, speed) - resistance
    return min(0.0, pull_n / physics.inertia), np.inf


@inner_kernel
def _cap_now(mesh: Mesh, dials: Floats, interval: int, now_s: float) -> tuple[float, float]:
    """The speed above which not to power, and the time until which that holds."""
    if interval >= mesh.intervals:
        return np.inf, np.inf
    own = DIALS * interval
    end_s = (mesh.first_interval + interval + 1) * mesh.interval_s
    edge = dials[own + EDGE] - 0.5
    edge_s = end_s - abs(edge) * mesh.interval_s
    if now_s < edge_s:
        return dials[own + CAP] * mesh.physics.top_speed, edge_s
    following = dials[own + DIALS + CAP] if interval + 1 < mesh.intervals else 1.0
    return (edge > 0) * max(dials[own + CAP], following) * mesh.physics.top_speed, end_s


@inner_kernel
def _braking_line(mesh: Mesh, dials: Floats, interval: int) -> float:
    """Give the most that speed plus braking times time may be, to meet all later caps."""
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
    """Give the speed to aim at here, and at the segment's end."""
    lower = int(level)
    upper = min(lower + 1, len(targets) - 1)
    weight = level - lower
    start = targets[lower, segment, 0] + weight * (
        targets[upper, segment, 0] - targets[lower, segment, 0]
    )
    end = targets[lower, segment, 1] + weight * (
        targets[upper, segment, 1] - targets[lower, segment, 1]
    )
    return start + share * (end - start), end


@inner_kernel
def _metres_until(energy: float, accel: float, here: float, end: float, ahead_m: float) -> float:
    """Give the metres until the train meets a line of speeds that it is not on now."""
    gap = here - energy
    gap_at_end = end - energy - accel * ahead_m
    return (
        ahead_m * gap / (gap - gap_at_end) if abs(gap) > _SAME and gap * gap_at_end < 0 else ahead_m
    )


@inner_kernel
def _least_energy(mesh: Mesh, halt: int, at_m: float) -> float:
    """Give the energy of the lowest speed here, less an allowance for rounding."""
    lowest = mesh.physics.lowest_speed
    from_halt_m = min(
        at_m - mesh.at_m[mesh.halt_node[halt]], mesh.at_m[mesh.halt_node[halt + 1]] - at_m
    )
    return min(lowest * lowest / 2, RAMP_MPS2 * from_halt_m) - 5e-5 * lowest - _SAME


@kernel
def drive(
    mesh: Mesh, orders: Orders, dials: Floats, kwh: Floats, times_s: Floats, trace: Floats
) -> tuple[float, int]:
    """Drive one run. Give its worst lateness in seconds, and the number of points in `trace`.

    `kwh` gets the energy of each of the train's intervals. A point is a time, speed and position.
    `times_s` gets the times at both ends of each segment, unless it is empty.
    """
    physics = mesh.physics
    halt_s = mesh.halt_s
    brake = mesh.physics.brake
    is_advised = orders.manner == ADVISED
    for interval in range(len(kwh)):
        kwh[interval] = 0.0
    now_s = halt_s[0, 2]
    speed = mesh.start_speed
    late_s = -np.inf
    points = 0
    for halt in range(len(halt_s) - 1):
        if speed == 0:
            now_s = max(now_s + halt_s[halt, 0], halt_s[halt, 2])
            now_s += orders.most_wait_s * (1 - dials[len(dials) - len(halt_s) + halt])
            now_s = np.ceil(now_s - 1e-9) if is_advised else now_s
        segment = mesh.halt_node[halt]
        at_m = mesh.at_m[segment]
        switch_s = -np.inf
        interval = 0
        cap = 0.0
        level = 0.0
        line = np.inf
        start_m = at_m
        end_m = mesh.at_m[mesh.halt_node[halt + 1]]
        stretch, switch_m = (orders.first_stretch[halt] - 1, -np.inf) if is_advised else (0, np.inf)
        if len(times_s):
            times_s[segment, 0] = now_s
        while True:
            if points < len(trace):
                trace[points, 0] = now_s
                trace[points, 1] = speed
                trace[points, 2] = at_m
            points += 1
            if segment == mesh.halt_node[halt + 1]:
                break
            while at_m >= switch_m - 1e-6:
                stretch += 1
                switch_m = np.inf
                kmh = advised_kmh(dials[2 * stretch] * physics.top_speed, mesh.step_kmh)
                if at_m == start_m:  # No driver can be told to coast away from a stop.
                    kmh = max(kmh, advised_kmh(mesh.cruising_floor, mesh.step_kmh))
                cap = (kmh / KMH) ** 2 / 2
                if stretch + 1 < orders.first_stretch[halt + 1]:
                    switch_m = advised_m(start_m, end_m, dials[2 * stretch + 3])
            if now_s >= switch_s and is_advised:
                interval = int(now_s // mesh.interval_s) - mesh.first_interval
                switch_s = (mesh.first_interval + interval + 1) * mesh.interval_s
                interval = min(interval, mesh.intervals - 1)
            elif now_s >= switch_s:
                interval = int(now_s // mesh.interval_s) - mesh.first_interval
                cap, switch_s = _cap_now(mesh, dials, interval, now_s)
                cap = cap * cap / 2
                interval = min(interval, mesh.intervals - 1)
                level = dials[DIALS * interval + LEVEL] * (len(orders.targets) - 1)
                if orders.manner == BRAKING_TO_CAPS:
                    line = _braking_line(mesh, dials, interval)

            energy = speed * speed / 2
            ahead_m = mesh.at_m[segment + 1] - at_m
            share = 1 - ahead_m / (mesh.at_m[segment + 1] - mesh.at_m[segment])
            top = _between(mesh.top[segment], share)
            top_end = mesh.top[segment, 1]
            floor = _between(mesh.floor[segment], share)
            floor_end = mesh.floor[segment, 1]
            goal, goal_end = _target(orders.targets, level, segment, share)
            goal = max(floor, min(goal, cap, top))
            goal_end = max(floor_end, min(goal_end, cap, top_end))
            if orders.manner != COASTING and not is_advised:
                top = goal
                top_end = goal_end
            resistance = mesh.resistance[segment]
            most, until = _most_accel(mesh, resistance, speed)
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
            metres = min(metres, switch_m - at_m)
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
                metres = seconds * (speed + reached) / 2
                now_s = stop_s
            else:
                now_s += seconds
            kwh[interval] += piece_kwh(
                physics, physics.inertia * accel + resistance, speed, reached, seconds
            )
            at_m = at_m + metres
            speed = reached
            if metres >= ahead_m:
                segment += 1
                at_m = mesh.at_m[segment]
                late_s = max(late_s, now_s - mesh.due_s[segment])
                if len(times_s):
                    times_s[segment - 1, 1] = now_s
                    if segment < len(times_s):
                        times_s[segment, 0] = now_s
            if speed * speed / 2 < _least_energy(mesh, halt, at_m):
                return STALLED + at_m, points
        late_s = max(late_s, now_s - halt_s[halt + 1, 1])
    # Rounding must not make a train late that has exactly the time it needs.
    return late_s - _SAME, points
