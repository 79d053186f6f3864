"""The stretches on which two trains that run opposite ways cannot pass each other."""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.rail.trains import Halt, Track, Train
from planfront.engine.model.arrays import Flags, Floats

_SAME_M = 2.0


class Stretch(NamedTuple):
    """Where each of two trains enters and leaves a stretch, in its own metres."""

    one_m: tuple[float, float]
    other_m: tuple[float, float]


class SingleTrack:
    """Trains pass on sections that are not single, and at a stop where two sections meet.

    A track that has no other sections than single ones does not show its loops, so there every
    stop counts as one.
    """

    def __init__(self, track: Track, is_single: Flags) -> None:
        self._bounds = track.bounds
        self._shows_loops = not is_single.all()
        changes = np.flatnonzero(np.diff(is_single, prepend=False, append=False))
        self.ends_m: Floats = track.bounds[changes]
        """Where each run of single sections begins, and where it ends."""

    def stretches(self, one: Train, other: Train) -> list[Stretch]:
        """List the stretches that both trains use, in the order in which `one` meets them."""
        stops_m = np.abs([halt.at_m for train in (one, other) for halt in _stops(train)])
        if self._shows_loops:
            stops_m = stops_m[np.abs(stops_m[:, None] - self._bounds).min(axis=1) <= _SAME_M]
        found = []
        for first_m, last_m in self.ends_m.reshape(-1, 2):
            inner_m = np.unique(stops_m[(stops_m > first_m) & (stops_m < last_m)])
            for ends_m in pairwise([first_m, *inner_m, last_m]):
                parts = [_part_of(train, ends_m) for train in (one, other)]
                if all(exit_m - entry_m > _SAME_M for entry_m, exit_m in parts):
                    found.append(Stretch(*parts))
        return sorted(found)


def opposing_pairs(trains: Sequence[Train], margin_s: float) -> Iterator[tuple[int, int]]:
    """Find the trains of one track that run opposite ways, and may be under way together."""
    running = [number for number, train in enumerate(trains) if len(train.halts) > 1]
    if len({trains[number].track.is_backwards for number in running}) < 2:
        return
    for pair in combinations(running, 2):
        one, other = (trains[number] for number in pair)
        if one.track.is_backwards != other.track.is_backwards:
            from_s = max(one.halts[0].leave_from_s, other.halts[0].leave_from_s)
            until_s = min(one.halts[-1].arrive_by_s, other.halts[-1].arrive_by_s)
            if from_s < until_s + margin_s:
                yield pair


def _stops(train: Train) -> Sequence[Halt]:
    """A train that is re-planned may be out on the line, which is no place to cross."""
    start = train.halts[0]
    is_on_the_line = not start.name and start.at_m > train.track.bounds[0] + _SAME_M
    return train.halts[1:] if is_on_the_line else train.halts


def _part_of(train: Train, ends_m: tuple[float, float]) -> tuple[float, float]:
    """Give the part of a stretch that a train runs over. An end at a halt is exactly there."""
    halts_m = np.array([halt.at_m for halt in train.halts])
    own_m = np.sort(train.track.along(np.array(ends_m))).clip(halts_m[0], halts_m[-1])
    nearest_m = halts_m[np.abs(own_m[:, None] - halts_m).argmin(axis=1)]
    entry_m, exit_m = np.where(np.abs(nearest_m - own_m) <= _SAME_M, nearest_m, own_m).tolist()
    return entry_m, exit_m
