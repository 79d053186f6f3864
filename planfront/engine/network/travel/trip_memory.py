"""Trips that were measured before, so that solving again after an edit need not."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from planfront.engine.model.arrays import Floats, Ints

_MOST_TRIPS = 10_000_000

Measure = Callable[[Ints, Ints], tuple[Floats, Floats]]
"""Metres and seconds, for some positions among the origins and among the targets."""


class TripMemory:
    """A pose goes by where it lies on the roads, since its number changes with every edit."""

    def __init__(self) -> None:
        self._rows: dict[Hashable, tuple[dict[Hashable, int], Floats]] = {}

    def recall(
        self, origins: Sequence[Hashable], targets: Sequence[Hashable], measure: Measure
    ) -> Floats:
        """Give the metres and seconds of these trips, and measure only those not yet known."""
        trips = np.empty((2, len(origins), len(targets)))
        alike = defaultdict(list)
        for row, origin in enumerate(origins):
            alike[id(self._rows[origin][0]) if origin in self._rows else None].append(row)
        for kind, rows in alike.items():
            known = {} if kind is None else self._rows[origins[rows[0]]][0]
            columns = np.array([known.get(target, -1) for target in targets], dtype=np.int64)
            for row in () if kind is None else rows:
                trips[:, row] = self._rows[origins[row]][1][:, columns]
            if len(missing := np.flatnonzero(columns < 0)):
                trips[:, np.array(rows)[:, None], missing] = measure(np.array(rows), missing)
        return trips

    def keep(self, origins: Sequence[Hashable], targets: Sequence[Hashable], trips: Floats) -> None:
        if sum(len(known) for known, _ in self._rows.values()) > _MOST_TRIPS:
            self._rows = {}
        if 0 < trips[0].size <= _MOST_TRIPS:
            columns = {target: column for column, target in enumerate(targets)}
            # A row that already has all these targets may have more, so it stays.
            known = {id(row[0]): row[0] for row in map(self._rows.get, origins) if row}
            ample = {key for key, old in known.items() if old.keys() >= columns.keys()}
            for row, origin in enumerate(origins):
                if origin not in self._rows or id(self._rows[origin][0]) not in ample:
                    self._rows[origin] = columns, trips[:, row]
