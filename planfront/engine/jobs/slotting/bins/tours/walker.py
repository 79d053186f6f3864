"""The length and the course of any tours on a rectangle, by the routing that is set."""

import numpy as np

from planfront.engine.jobs.slotting.bins.rectangle import Rectangle
from planfront.engine.jobs.slotting.bins.tours.many_blocks import new_room, short_tours
from planfront.engine.jobs.slotting.bins.tours.network import Network, Trace
from planfront.engine.jobs.slotting.bins.tours.rules import RULES, ruled_tours
from planfront.engine.jobs.slotting.bins.tours.shortest import new_tables, shortest_tours
from planfront.engine.jobs.slotting.bins.tours.states import program_for
from planfront.engine.model.arrays import Floats, Ints

MOST_EXACT_BLOCKS = 3
"""Each further block makes the dynamic program about seven times as slow."""


class Walker:
    """Measures tours. Tour t picks from the bins `bins[first[t]:first[t + 1]]`."""

    def __init__(
        self, floor: Rectangle, routing: str, exact_blocks: int = MOST_EXACT_BLOCKS
    ) -> None:
        self._routing = routing
        self._blocks = len(floor.cross_m) - 1
        self.is_exact = routing in RULES or self._blocks <= exact_blocks
        x_m = np.unique([*floor.aisle_x_m, floor.dock_x_m])
        points = np.column_stack([np.searchsorted(x_m, floor.x_m), floor.depth_m])
        dock = np.array([np.searchsorted(x_m, floor.dock_x_m), 0])
        stops, stop = np.unique(np.vstack([points, dock]), axis=0, return_inverse=True)
        self._stop_of_bin = stop[:-1].astype(np.int32)
        self._network = Network(
            x_m,
            np.isin(x_m, floor.aisle_x_m).astype(np.int64),
            floor.cross_m,
            int(stop[-1]),
            stops[:, 0].astype(np.int64),
            stops[:, 1].copy(),
        )

    def lengths(self, first: Ints, bins: Ints) -> Floats:
        return self._walk(first, bins, Trace(np.zeros((0, 5)), np.zeros(1, np.int64)))

    def stretches(self, first: Ints, bins: Ints) -> Floats:
        """A row for each straight stretch, in the form of a `Trace`, and in no special order."""
        places = np.minimum(np.diff(first) + 3, len(self._network.x_m)).sum()
        most = places * (6 * self._blocks + 2) + 3 * (len(bins) + len(first))
        trace = Trace(np.zeros((most, 5)), np.zeros(1, np.int64))
        self._walk(first, bins, trace)
        return trace.stretches[: trace.written[0]]

    def _walk(self, first: Ints, bins: Ints, trace: Trace) -> Floats:
        network = self._network
        lengths = np.zeros(len(first) - 1)
        tours = first.astype(np.int64, copy=False), self._stop_of_bin[bins], lengths, trace
        most_picks = int(np.diff(first).max(initial=0))
        if self._routing in RULES:
            stops = np.zeros(most_picks, dtype=np.int64)
            ruled_tours(network, RULES.index(self._routing), stops, *tours)
        elif self.is_exact:
            program = program_for(self._blocks)
            tables = new_tables(network, program, most_picks, len(trace.stretches) > 0)
            shortest_tours(network, program, tables, *tours)
        else:
            short_tours(network, new_room(network, most_picks), *tours)
        return lengths
