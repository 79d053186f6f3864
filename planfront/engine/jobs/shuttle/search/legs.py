"""The matrices of a search: measured once for many days, and bent to what the router cannot see."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from planfront.engine.jobs.shuttle.plan import ShuttlePlan
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.shifts import Flow
from planfront.engine.model.arrays import Ints, Singles
from planfront.engine.model.budget import Budget
from planfront.engine.network.travel.travel import Travel

# Between flows so far apart, a vehicle has time to drive to a base.
_LONG_WAIT_S = 3 * 3600
# A leg passes the gate if a call there would make it no more than so much longer.
_AT_THE_GATE_M = 150.0
_STEPS_FOR_PASSING = 30.0
_MANY_POSES = 1000
_STOPS_WORTH_A_MATRIX = 100

_largest = WeakKeyDictionary[Travel, tuple[Ints, Singles]]()


def is_measured(drive: Travel, pose: int) -> bool:
    """Tell whether a pose is in a matrix that is too large to be measured again without need."""
    known = _largest[drive][0] if drive in _largest else ()
    return len(known) > _MANY_POSES and pose in known


def measured(drive: Travel, poses: Ints, workers: int, budget: Budget) -> tuple[Singles, Ints]:
    """Give metres and seconds between some poses, and where in them these sorted ones are."""
    known, matrices = _largest.get(drive, (poses[:0], None))
    if matrices is None or not np.isin(poses, known).all():
        if 4 * len(poses) < len(known):
            return drive.square_matrix(poses.tolist(), workers, budget), np.arange(len(poses))
        known = np.union1d(known, poses)
        matrices = drive.square_matrix(known.tolist(), workers, budget)
        _largest[drive] = known, matrices
    return matrices, np.searchsorted(known, poses)


def measure_ahead(problem: Problem, plan: ShuttlePlan, workers: int) -> None:
    """Measure all drives between a large plan's stops at once, which is quicker than leg by leg."""
    keys = {str(key) for route in plan["routes"] for key in route["stops"]}
    places = [problem.stop_number[key] for key in keys if key in problem.stop_number]
    if len(places) >= _STOPS_WORTH_A_MATRIX:
        places += range(len(problem.stops), len(problem.drive.lonlat))
        poses = np.unique([pose for place in places for pose in problem.drive.poses(place)])
        for drive in {drive for day in problem.days for drive in day.drives}:
            measured(drive, poses, workers, Budget())


def wait_at_bases(
    legs: Singles, to_work: slice, home: slice, bases: Sequence[int], flows: Sequence[Flow]
) -> None:
    """Lead the legs from a trip home to a trip to work by the nearest base, if most have the time.

    `legs` holds the metres and then the seconds, by profile, origin and target.
    """
    waits_s = [
        [
            later.earliest_s - flow.latest_s
            for later in flows
            if not later.is_out and later.latest_s > flow.latest_s
        ]
        for flow in flows
        if flow.is_out
    ]
    is_long = [min(own_s) >= _LONG_WAIT_S for own_s in waits_s if own_s]
    if home.start == home.stop or not is_long or np.mean(is_long) < 0.5:
        return
    for metres, seconds in zip(*legs, strict=True):
        least_m = metres[home, to_work]
        least_m[:] = np.inf
        distinct = {metres[home, base].tobytes(): base for base in bases}
        for base in distinct.values():
            by_base_m = metres[home, base, None] + metres[base, to_work]
            # Where some waits are short, the time stays that of the direct drive, which they need.
            if all(is_long):
                by_base_s = seconds[home, base, None] + seconds[base, to_work]
                np.copyto(seconds[home, to_work], by_base_s, where=by_base_m < least_m)
            np.minimum(least_m, by_base_m, out=least_m)


def shun_the_gate(distance: Singles, stops: slice, gate: int, step_m: float) -> None:
    """Lengthen the legs between these stops that lead past the destination."""
    for metres in distance:
        between_m = metres[stops, stops]
        to_gate_m = metres[stops, gate, None]
        from_gate_m = metres[gate, stops]
        passes = to_gate_m + from_gate_m <= between_m + _AT_THE_GATE_M
        passes &= (to_gate_m > _AT_THE_GATE_M) & (from_gate_m > _AT_THE_GATE_M)
        between_m[passes] += _STEPS_FOR_PASSING * step_m
