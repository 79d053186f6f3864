"""A train's way cut into segments, on each of which its highest and lowest speeds are simple.

Speed is held as half its square, the kinetic energy of a kilogram. At a constant acceleration that
is linear in distance, with the acceleration as its slope.
"""

from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.rail.problem import Problem
from planfront.engine.jobs.rail.trains import RAMP_MPS2, Physics, Train
from planfront.engine.model.arrays import Floats, Ints

FINE, COARSE = 0.0015, 0.04
"""Under a power limit, the share by which speed may change before the force is looked at again."""

_SEGMENTS = 240
_LONGEST_M = 500.0
_NEAR_A_HALT_M = np.array([-400, -150, -50, -10, 10, 50, 150, 400])
_SHORTEST_M = 1e-3
_CRAWL = 4.0
_CRAWL_SHARE = 0.25


class Mesh(NamedTuple):
    physics: Physics
    at_m: Floats
    resistance: Floats
    top: Floats
    floor: Floats
    """With `top`: at the start and the end of each segment."""
    halt_node: Ints
    halt_s: Floats
    """For each halt: the dwell, the latest arrival and the earliest departure."""
    start_speed: float
    interval_s: float
    first_interval: int
    intervals: int
    fineness: float
    due_s: Floats
    """For each node: the latest time to pass it."""
    effort: Floats
    """The train's curve of tractive effort, lowered so that it never rises."""
    cruising_floor: float
    step_kmh: float


def new_mesh(problem: Problem, train: Train) -> Mesh:
    physics = train.physics
    halts_m = np.array([halt.at_m for halt in train.halts])
    physics = physics._replace(
        lowest_speed=float(min(physics.lowest_speed, train.track.limit.min()))
    )
    speeds = np.array([physics.lowest_speed, min(train.cruising_floor, train.track.limit.min())])
    lowest, cruising = speeds**2 / 2
    points_m = np.array([point.at_m for point in train.timing_points])
    count = max(_SEGMENTS, int(np.ptp(halts_m) / _LONGEST_M))
    near = np.append(_NEAR_A_HALT_M, np.outer([-1, 1], [lowest, cruising]) / RAMP_MPS2)
    at_m = _with_nodes(_with_nodes(halts_m, points_m), train.track.bounds)
    at_m = _with_nodes(at_m, problem.stops_m.get(train.line, halts_m))
    at_m = _with_nodes(at_m, np.append((halts_m[:-1] + halts_m[1:]) / 2, halts_m[:, None] + near))
    at_m = _with_nodes(
        at_m, np.linspace(halts_m[0], halts_m[-1], count), np.ptp(halts_m) / count / 10
    )
    limit, top = _ceiling(train, at_m, halts_m)
    at_m = _with_nodes(
        at_m, at_m[1:] - np.minimum((limit - top[:, 1]) / physics.brake, np.diff(at_m))
    )
    top = _ceiling(train, at_m, halts_m)[1]
    ramp = RAMP_MPS2 * np.abs(at_m[:, None] - halts_m).min(axis=1)
    effort = np.array([train.effort[0], np.minimum.accumulate(train.effort[1])])
    resistance = train.resistance[sections(train, at_m)]
    floor = _with_run_ups(physics, effort, at_m, resistance, np.minimum(lowest, ramp))
    floor = np.maximum(floor, np.minimum(cruising, ramp)).clip(crawl_speed(train) ** 2 / 2)
    first = int(train.halts[0].leave_from_s // problem.interval_s)
    due_s = np.full(len(at_m), np.inf)
    for point in train.timing_points:
        due_s[np.abs(at_m - point.at_m).argmin()] = point.arrive_by_s
    return Mesh(
        physics,
        at_m,
        resistance,
        top,
        np.minimum(np.column_stack([floor[:-1], floor[1:]]), top),
        np.searchsorted(at_m, halts_m),
        np.array([halt[2:] for halt in train.halts], dtype=float),
        train.start_speed,
        problem.interval_s,
        first,
        max(1, int(train.halts[-1].arrive_by_s // problem.interval_s) + 1 - first),
        FINE,
        due_s,
        effort,
        float(speeds[1]),
        train.step_kmh,
    )


def _with_run_ups(
    physics: Physics, effort: Floats, at_m: Floats, resistance: Floats, floor: Floats
) -> Floats:
    """Raise the lowest speed before each climb on which the train could not otherwise keep it."""
    floor = floor.copy()
    fastest = (1 + 2 * COARSE) * np.sqrt(2 * floor.max()) + COARSE
    least_n = min(
        physics.force,
        physics.power / fastest,
        np.interp(fastest, *effort) if effort.size else np.inf,
    )
    least_n -= (physics.linear_drag + physics.air_drag * fastest) * fastest + resistance.max(
        initial=0
    )
    if min(physics.accel, least_n / physics.inertia) > RAMP_MPS2:
        return floor
    for segment in reversed(range(len(resistance) if physics.lowest_speed else 0)):
        metres = at_m[segment + 1] - at_m[segment]
        needed = floor[segment + 1]
        # The pull falls with the speed, so it is taken again at the speed that the first try needs.
        for _ in range(3):
            speed = (1 + 2 * COARSE) * np.sqrt(2 * max(needed, floor[segment + 1])) + COARSE
            drag_n = (physics.linear_drag + physics.air_drag * speed) * speed
            pull_n = min(physics.force, physics.power / speed) - drag_n - resistance[segment]
            if effort.size:
                pull_n = min(pull_n, np.interp(speed, *effort) - drag_n - resistance[segment])
            needed = floor[segment + 1] - min(physics.accel, pull_n / physics.inertia) * metres
            needed = min(needed, physics.top_speed**2 / 2)
        floor[segment] = max(floor[segment], needed)
    return floor


def crawl_speed(train: Train) -> float:
    """Give the least speed at which a train is planned to roll.

    Any slower, and a small error over a summit would cost minutes.
    """
    start = train.halts[0]
    end = train.halts[-1]
    mean = (end.at_m - start.at_m) / max(end.arrive_by_s - start.leave_from_s, 1)
    return float(np.clip(_CRAWL_SHARE * mean, 0.1, _CRAWL))


def refined(mesh: Mesh, more_m: Floats) -> Mesh:
    """Make a copy of the mesh with further nodes at these metres."""
    at_m = _with_nodes(mesh.at_m, more_m)
    segment = np.searchsorted(mesh.at_m[1:-1], (at_m[:-1] + at_m[1:]) / 2)
    shares = (np.array([at_m[:-1], at_m[1:]]) - mesh.at_m[segment]) / np.diff(mesh.at_m)[segment]
    top, floor = (
        np.ascontiguousarray((ends[segment, 0] * (1 - shares) + ends[segment, 1] * shares).T)
        for ends in (mesh.top, mesh.floor)
    )
    halt_node = np.searchsorted(at_m, mesh.at_m[mesh.halt_node])
    due_s = np.full(len(at_m), np.inf)
    due_s[np.searchsorted(at_m, mesh.at_m)] = mesh.due_s
    return mesh._replace(
        due_s=due_s,
        at_m=at_m,
        resistance=mesh.resistance[segment],
        top=top,
        floor=floor,
        halt_node=halt_node,
    )


def braking_electrically(mesh: Mesh) -> Mesh:
    """Lower the ceiling so that the electric brake does all the braking."""
    if mesh.physics.regeneration == 0 or mesh.physics.regen_power == np.inf:
        return mesh
    is_braking = mesh.top[:, 0] > mesh.top[:, 1]
    mesh = refined(mesh, np.linspace(mesh.at_m[:-1], mesh.at_m[1:], 4)[:, is_braking].ravel())
    physics = mesh.physics
    top = mesh.top.copy()
    ahead = 0.0
    for segment, metres in reversed(list(enumerate(np.diff(mesh.at_m)))):
        end = top[segment, 1] = min(top[segment, 1], ahead)
        speed = np.sqrt(2 * end + physics.brake * metres)
        held_n = physics.regen_power / speed + mesh.resistance[segment]
        slowing = (
            held_n + (physics.linear_drag + physics.air_drag * speed) * speed
        ) / physics.inertia
        ahead = top[segment, 0] = min(top[segment, 0], end + max(slowing, RAMP_MPS2) * metres)
    fits = not len(top) or top[0, 0] >= mesh.start_speed**2 / 2
    return mesh._replace(top=top, floor=np.minimum(mesh.floor, top)) if fits else mesh


def sections(train: Train, at_m: Floats) -> Ints:
    return np.searchsorted(train.track.bounds[1:-1], (at_m[:-1] + at_m[1:]) / 2)


def _with_nodes(at_m: Floats, more: Floats, apart_m: float = _SHORTEST_M) -> Floats:
    more = np.unique(more[(more > at_m[0]) & (more < at_m[-1])])
    after = np.searchsorted(at_m, more)
    is_apart = np.minimum(at_m[after] - more, more - at_m[after - 1]) > apart_m
    return np.union1d(at_m, more[is_apart & (np.diff(more, prepend=-np.inf) > apart_m)])


def _ceiling(train: Train, at_m: Floats, halts_m: Floats) -> tuple[Floats, Floats]:
    """Give each segment's limit, and the speeds at its ends that still allow braking in time."""
    track = train.track
    brake = train.physics.brake
    # A section too short to get a node of its own still binds the segment that it lies in.
    limit = np.minimum(track.limit[sections(train, at_m)], train.physics.top_speed) ** 2 / 2
    inner = track.bounds[:-1] >= at_m[0]
    if len(limit):
        holder = np.minimum(
            np.searchsorted(at_m, track.bounds[:-1][inner] + 1e-9) - 1, len(limit) - 1
        )
        np.minimum.at(limit, holder, track.limit[inner] ** 2 / 2)
    at_node = np.minimum(np.append(limit, 0), np.append(np.inf, limit))
    at_node[np.isin(at_m, halts_m[1:])] = 0
    braked = np.minimum.accumulate((at_node + brake * at_m)[::-1])[::-1] - brake * at_m
    braked = np.clip(braked, 0, at_node)[1:]
    return limit, np.column_stack([np.minimum(limit, braked + brake * np.diff(at_m)), braked])
