"""Which visits are near each other. Moves look only at these, however many visits there are."""

from collections.abc import Sequence

import numpy as np

from planfront.engine.model.arrays import Floats, Ints, Singles
from planfront.engine.routing.model import ALWAYS, NO_LIMIT, NO_WAY, Visit

_NEIGHBOURS = 60
# How much a second of waiting, and of lateness, sets two visits apart, against one of driving.
_PER_WAIT = 0.2
_PER_LATENESS = 1.0


def neighbours(distance: Singles, seconds: Singles, visits: Sequence[Visit]) -> Ints:
    """List each visit's nearest others of the same terminal. The visit pads a short row."""
    terminals = np.array([visit.terminal for visit in visits])
    numbers = np.arange(len(visits), dtype=np.uint32)
    near = numbers[:, None].repeat(min(_NEIGHBOURS, len(visits)), axis=1)
    for terminal in np.unique(terminals):
        group = np.flatnonzero(terminals == terminal)
        between = _between(distance, seconds, [visits[number] for number in group.tolist()])
        count = min(_NEIGHBOURS, len(group))
        # Sorting only what is near enough saves most of the time on large problems.
        limits = np.partition(between, count - 1, axis=1)[:, count - 1]
        for visit, row, limit in zip(group.tolist(), between, limits, strict=True):
            within = np.flatnonzero(row <= limit)
            nearest = within[np.argsort(row[within], kind="stable")[:count]]
            near[visit, :count] = group[nearest]
    return near


def _between(distance: Singles, seconds: Singles, visits: Sequence[Visit]) -> Singles:
    """Return the least distance between each two visits, over all their poses and both ways."""
    first = np.array([visit.poses[0] for visit in visits])
    last = np.array([visit.poses[-1] for visit in visits])
    further = [np.minimum(first + step, last) for step in range(1, (last - first).max() + 1)]
    between = distance
    for axis in (0, 1):
        whole = between
        between = whole.take(first, axis)
        for poses in further:
            np.minimum(between, whole.take(poses, axis), out=between)
    between -= np.array([visit.own_distance for visit in visits], dtype=np.float32)
    if any(visit.windows for visit in visits):
        between += _apart_in_time(distance, seconds, visits)
    between = np.minimum(between, between.T)
    np.fill_diagonal(between, -np.inf)
    return between


def _apart_in_time(distance: Singles, seconds: Singles, visits: Sequence[Visit]) -> Floats:
    """Give the waiting and lateness that no route can avoid between two visits, as a distance."""
    poses = [visit.poses.start for visit in visits]
    legs = np.ix_(poses, poses)
    is_driven = distance[legs] < NO_LIMIT
    speed = distance[legs][is_driven].sum() / (seconds[legs][is_driven].sum() or 1)
    hours = [np.array(visit.windows or [ALWAYS]).clip(-NO_WAY, NO_WAY) for visit in visits]
    opens_s = np.array([windows.min() for windows in hours])
    closes_s = np.array([windows.max() for windows in hours])
    after_s = seconds[legs] + np.array([[visit.service_s] for visit in visits])
    wait_s = np.maximum(opens_s - after_s - closes_s[:, None], 0)
    late_s = np.maximum(opens_s[:, None] + after_s - closes_s, 0)
    return speed * (_PER_WAIT * wait_s + _PER_LATENESS * late_s)
