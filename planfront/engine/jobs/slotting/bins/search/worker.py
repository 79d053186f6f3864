"""One thread of the search: its layout, and a round of annealing on it."""

import numpy as np

from planfront.engine.jobs.slotting.bins.search.detours import (
    Detours,
    fill_table,
    new_detours,
)
from planfront.engine.jobs.slotting.bins.search.insertions import fill_insertions, new_legs
from planfront.engine.jobs.slotting.bins.search.instance import KNOTS, Instance
from planfront.engine.jobs.slotting.bins.search.lengths import WALKWAYS
from planfront.engine.jobs.slotting.bins.search.state import begin_at, new_state
from planfront.engine.jobs.slotting.bins.search.swaps import (
    Part,
    Terms,
    anneal,
    cut_chains,
    new_part,
)
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.search.archive import new_archive
from planfront.engine.search.kernels import new_random, new_rng

_MOST_TABLE_CELLS = 6_000_000
_PLANS_KEPT = 250
_SWEEPS = 2
"""The turns that each SKU gets before the table is made anew."""


class Worker:
    def __init__(self, instance: Instance, seed: int, number: int) -> None:
        self._instance = instance
        self.state = new_state(instance)
        self._rng = new_rng(seed, number)
        self.random = new_random(seed, number)
        skus = len(instance.skus.today)
        self.archive = new_archive(_PLANS_KEPT, skus, np.int32)
        self._no_archive = new_archive(0, skus, np.int32)
        self._section = instance.stops.section[instance.stops.of_bin]
        self._column = instance.grid.column[self._section]
        self._usable = np.flatnonzero(instance.fits.sum(axis=0)[instance.bins.kind])
        self.columns = np.unique(self._column[self._usable])
        cells = skus * len(np.unique(self._section)) * KNOTS
        # Both the table's rows and its columns shrink with the share of the aisles.
        self._most_columns = max(2, int(len(self.columns) * (_MOST_TABLE_CELLS / cells) ** 0.5))
        self._memory = np.zeros(0, dtype=np.float32)

    def begin_at(self, layout: Ints) -> None:
        begin_at(self._instance, self.state, layout)

    def run_round(
        self, terms: Terms, halt: Flags, columns: Ints | None = None, is_archived: bool = True
    ) -> None:
        """Anneal within these aisles, or else within as many as the table has room for."""
        detours, part = self._table(
            self.random.permutation(self.columns) if columns is None else columns
        )
        archive = self.archive if is_archived else self._no_archive
        anneal(self._instance, self.state, detours, part, terms, _SWEEPS, archive, self._rng, halt)

    def cut_chains(self, terms: Terms, prices: Floats) -> bool:
        """Cut long chains of moves at each price in turn, and say whether none is left."""
        detours, part = self._table(self.random.permutation(self.columns))
        left = [
            cut_chains(self._instance, self.state, detours, part, terms, each) for each in prices
        ]
        return left[-1] == 0

    def _table(self, columns: Ints) -> tuple[Detours, Part]:
        is_chosen = np.zeros(len(self._instance.grid.x_m), dtype=bool)
        is_chosen[columns[: self._most_columns]] = True
        bins = self.random.permutation(self._usable[is_chosen[self._column[self._usable]]])
        sections = np.flatnonzero(np.bincount(self._section[bins]))
        skus = self.state.occupant[bins]
        skus = skus[skus != NOWHERE]
        if (cells := len(skus) * len(sections) * KNOTS) > len(self._memory):
            self._memory = np.zeros(cells + cells // 4, dtype=np.float32)
        detours = new_detours(self._instance, sections, skus, self._memory)
        if self._instance.grid.routing == WALKWAYS:
            self.begin_at(self.state.bin)
            fill_insertions(self._instance, self.state, detours, new_legs(self._instance, sections))
        else:
            fill_table(self._instance, self.state, detours)
        return detours, new_part(self._instance, bins, sections)
