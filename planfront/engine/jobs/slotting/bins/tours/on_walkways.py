"""Tours on any walkways: exact through a few stops, and by search through many."""

import numpy as np

from planfront.engine.jobs.slotting.bins.tours.few_stops import (
    MOST_EXACT_PICKS,
    Subsets,
    new_subsets,
    shortest_through,
)
from planfront.engine.jobs.slotting.bins.tours.many_stops import Tour, new_tour, short_through
from planfront.engine.jobs.slotting.bins.tours.network import sort_stops
from planfront.engine.jobs.slotting.bins.walkways.network import Walkways
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.search.kernels import kernel

_KICKS_IN_ALL = 60_000
_MOST_KICKS_A_STOP = 100


def kicks_a_stop(first: Ints) -> float:
    """Share out a fixed effort among the long ones of these tours."""
    picks = np.diff(first)
    return min(_MOST_KICKS_A_STOP, _KICKS_IN_ALL / max(picks[picks > MOST_EXACT_PICKS].sum(), 1))


class WalkwayWalker:
    """Measures tours. Tour t picks from the bins `bins[first[t]:first[t + 1]]`."""

    def __init__(self, walkways: Walkways, kicks: float) -> None:
        self._walkways = walkways
        self._kicks = float(kicks)

    def lengths(self, first: Ints, bins: Ints) -> Floats:
        return self._walk(first, bins)[0]

    def legs(self, first: Ints, bins: Ints) -> Ints:
        """List the legs of the tours in their order: two stops, and the tour's number."""
        _, stops, counts = self._walk(first, bins)
        start = len(self._walkways.stop_node) - 2
        tour = np.repeat(np.arange(len(counts)), np.diff(first))
        stops = stops[np.arange(len(stops)) - first[tour] < counts[tour]]
        ends = np.cumsum(counts)
        return np.column_stack(
            [
                np.insert(stops, ends - counts, start),
                np.insert(stops, ends, start + 1),
                np.repeat(np.arange(len(counts)), counts + 1),
            ]
        )

    def _walk(self, first: Ints, bins: Ints) -> tuple[Floats, Ints, Ints]:
        metres = self._walkways.metres
        stops = self._walkways.stop_of_bin[bins].astype(np.int64)
        lengths = np.zeros(len(first) - 1)
        counts = np.zeros(len(lengths), dtype=np.int64)
        tour = new_tour(min(int(np.diff(first).max(initial=0)), len(metres)))
        first = first.astype(np.int64, copy=False)
        _walk_all(metres, new_subsets(1), tour, self._kicks, first, stops, counts, lengths)
        return lengths, stops, counts


@kernel
def _walk_all(
    metres: Floats,
    subsets: Subsets,
    tour: Tour,
    kicks: float,
    first: Ints,
    all_stops: Ints,
    counts: Ints,
    lengths: Floats,
) -> None:
    """Measure each tour, and put its `counts` distinct stops first, in the order of walking."""
    start = len(metres) - 2
    for number in range(len(lengths)):
        stops = all_stops[first[number] : first[number + 1]]
        sort_stops(stops, len(stops))
        count = 0
        for stop in stops:
            if count == 0 or stop != stops[count - 1]:
                stops[count] = stop
                count += 1
        counts[number] = count
        if count <= MOST_EXACT_PICKS:
            for at in range(count):
                subsets.stop[at] = stops[at]
                subsets.bit[at] = 1 << at
            lengths[number] = shortest_through(metres, subsets, count, count)
            for at in range(count):
                stops[at] = subsets.stop[subsets.taken[at]]
            continue
        for one in range(count + 1):
            row = metres[stops[one - 1] if one else start]
            tour.legs[one, 0] = row[start + 1]
            for other in range(count):
                tour.legs[one, other + 1] = row[stops[other]]
        lengths[number] = short_through(tour, count + 1, int(kicks * count))
        for at in range(count):
            tour.kept[at] = stops[tour.best[at + 1] - 1]
        for at in range(count):
            stops[at] = tour.kept[at]
