"""The times between which a train must pass each place, given where the others are."""

from collections.abc import Sequence

import numpy as np

from planfront.engine.jobs.rail.driving.crossings import Crossing
from planfront.engine.jobs.rail.driving.runs import Driver
from planfront.engine.jobs.rail.driving.traffic import Spell, Traffic
from planfront.engine.model.arrays import Floats, Ints

NO_CORRIDOR = np.zeros((2, 0, 2))
# Annealing keeps a corridor only nearly, so it is given a narrower one.
_MARGIN_S = 4.0
_SAME_M = 1e-2


class Corridors:
    """A train's times are those at both ends of each segment of its mesh."""

    def __init__(self, traffic: Traffic, drivers: Sequence[Driver]) -> None:
        self._traffic = traffic
        self._gap_s = traffic.headway_s + _MARGIN_S
        self._ends_m = [
            np.column_stack([each.mesh.at_m[:-1], each.mesh.at_m[1:]]) for each in drivers
        ]
        self._own = {at: self._timing(at, drivers[at]) for own in traffic.groups for at in own}
        self._lookups = {
            (spell, train): self._lookup(spell, train)
            for spell in traffic.orders
            if isinstance(spell, Spell)
            for train in spell[:2]
        }
        self._segments = {
            crossing: (
                np.abs(self._ends_m[crossing.leader][:, 1] - crossing.exit_m).argmin(),
                np.abs(self._ends_m[crossing.follower][:, 0] - crossing.entry_m).argmin(),
            )
            for crossing in traffic.orders
            if isinstance(crossing, Crossing)
        }
        """The leader's last segment on the single stretch, and the follower's first."""

    def of(self, train: int, times_s: Sequence[Floats]) -> Floats:
        """The earliest and the latest times. It is empty for a train that nothing constrains."""
        if train not in self._own:
            return NO_CORRIDOR
        corridor = self._own[train].copy()
        clear_s = self._traffic.crossing_s + _MARGIN_S
        for order in self._traffic.followed[train]:
            if isinstance(order, Crossing):
                last, first = self._segments[order]
                soonest_s = times_s[order.leader][last, 1] + clear_s
                corridor[0, first, 0] = max(corridor[0, first, 0], soonest_s)
            else:
                rows, other_s = self._others_s(order, train, times_s[order.leader])
                np.maximum(corridor[0, rows], other_s + self._gap_s, out=corridor[0, rows])
        for order in self._traffic.led[train]:
            if isinstance(order, Crossing):
                last, first = self._segments[order]
                latest_s = times_s[order.follower][first, 0] - clear_s
                corridor[1, last, 1] = min(corridor[1, last, 1], latest_s)
            else:
                rows, other_s = self._others_s(order, train, times_s[order.follower])
                np.minimum(corridor[1, rows], other_s - self._gap_s, out=corridor[1, rows])
        return corridor

    def _others_s(self, spell: Spell, train: int, times_s: Floats) -> tuple[slice, Floats]:
        rows, segment, share = self._lookups[spell, train]
        return rows, times_s[segment, 0] * (1 - share) + times_s[segment, 1] * share

    def _lookup(self, spell: Spell, train: int) -> tuple[slice, Ints, Floats]:
        """Find where the train's segments lie on the other train's mesh.

        At a stop, the leader counts as it leaves and the follower as it arrives. Where the spell
        begins or ends in an overtaking, both count alike.
        """
        own_m = self._ends_m[train]
        other_m = self._ends_m[spell.leader + spell.follower - train]
        first = int(np.searchsorted(own_m[:, 0], spell.from_m - _SAME_M))
        rows = slice(first, max(first, int(np.searchsorted(own_m[:, 1], spell.to_m + _SAME_M))))
        at_m = own_m[rows]
        nudge_m = np.full(at_m.shape, _SAME_M if train == spell.follower else -_SAME_M)
        nudge_m[:1, 0] = _SAME_M
        if spell.ends_in_overtaking:
            nudge_m[-1:, 1] = -_SAME_M
        segment = np.searchsorted(other_m[1:, 0], at_m + nudge_m)
        share = (at_m - other_m[segment, 0]) / (other_m[segment, 1] - other_m[segment, 0])
        return rows, segment, np.clip(share, 0, 1)

    def _timing(self, train: int, driver: Driver) -> Floats:
        corridor = np.full((2, *self._ends_m[train].shape), np.inf)
        corridor[0] = -np.inf
        for point in driver.train.timing_points:
            segment = np.abs(self._ends_m[train][:, 1] - point.at_m).argmin()
            margin_s = min(_MARGIN_S, (point.arrive_by_s - point.leave_from_s) / 2)
            corridor[0, segment, 1] = point.leave_from_s + margin_s
        return corridor
