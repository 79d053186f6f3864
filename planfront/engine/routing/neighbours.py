"""Which visits are near each other. Moves look only at these, however many visits there are."""

import numpy as np

from planfront.engine.model.arrays import Floats, Ints, Records, Singles
from planfront.engine.routing.model import NO_LIMIT, NO_WAY

_NEIGHBOURS = 60
# How much a second of waiting, and of lateness, sets two visits apart, against one of driving.
_PER_WAIT = 0.2
_PER_LATENESS = 1.0


def neighbours(distance: Singles, seconds: Singles, visits: Records, windows: Floats) -> Ints:
    """List each visit's nearest others of the same terminal. The visit pads a short row."""
    numbers = np.arange(len(visits), dtype=np.uint32)
    near = numbers[:, None].repeat(min(_NEIGHBOURS, len(visits)), axis=1)
    for terminal in np.unique(visits["first_terminal"]):
        group = np.flatnonzero(visits["first_terminal"] == terminal)
        between = _between(distance, seconds, visits[group].view(np.recarray), windows)
        count = min(_NEIGHBOURS, len(group))
        nearest = np.argpartition(between, count - 1, axis=1)[:, :count]
        order = np.take_along_axis(between, nearest, axis=1).argsort(axis=1, kind="stable")
        near[group, :count] = group[np.take_along_axis(nearest, order, axis=1)]
    return near


def _between(distance: Singles, seconds: Singles, visits: Records, windows: Floats) -> Singles:
    """Return the least distance between each two visits, over all their poses and both ways."""
    first = visits.first_pose.astype(np.int64)
    last = first + visits.pose_count - 1
    further = [np.minimum(first + step, last) for step in range(1, visits.pose_count.max())]
    between = distance
    for axis in (0, 1):
        whole = between
        between = whole.take(first, axis)
        for poses in further:
            np.minimum(between, whole.take(poses, axis), out=between)
    between -= visits.own_distance.astype(np.float32)
    opens_s = windows[visits.first_window, 0]
    closes_s = windows[visits.first_window + visits.window_count - 1, 1]
    if np.isfinite(closes_s).any():
        drives_s = seconds.take(first, 0).take(first, 1)
        is_driven = between < NO_LIMIT
        speed = between.sum(where=is_driven) / (drives_s.sum(where=is_driven) or 1)
        between += speed * _apart_s(drives_s, visits.service_s, opens_s, closes_s)
    between = np.minimum(between, between.T)
    np.fill_diagonal(between, -np.inf)
    return between


def _apart_s(drives_s: Singles, service_s: Floats, opens_s: Floats, closes_s: Floats) -> Singles:
    """Give the waiting and the lateness that no route can avoid between two visits, as one."""
    opens = opens_s.clip(-NO_WAY, NO_WAY).astype(np.float32)
    closes = closes_s.clip(-NO_WAY, NO_WAY).astype(np.float32)
    after_s = drives_s + service_s.astype(np.float32)[:, None]
    wait_s = np.maximum(opens - after_s - closes[:, None], 0)
    late_s = np.maximum(opens[:, None] + after_s - closes, 0)
    return np.asarray(_PER_WAIT * wait_s + _PER_LATENESS * late_s, dtype=np.float32)
