"""A slotting scenario with bins: the floor, where each SKU is today, and what it needs."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from planfront.engine.jobs.slotting.bins.floor import Floor
from planfront.engine.jobs.slotting.stock import NOWHERE, Stock, grouped
from planfront.engine.jobs.slotting.tables import NO_SKU
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.faults import Fault, counted, listing, raise_unless_usable, suggest
from planfront.engine.model.validation import Inputs

_MOST_NAMED = 20


class Picking(NamedTuple):
    """Some of the order lines as tours. Identical tours are one, and short ones come first."""

    first: Ints
    sku: Ints
    """Tour t picks the distinct SKUs `sku[first[t]:first[t + 1]]`."""
    times: Floats
    """How often each tour is walked."""
    lines: Floats
    units: Floats
    """With `lines`: the sum for each SKU."""
    orders: int


class Warehouse(Stock):
    """A layout is an array with each SKU's bin."""

    def __init__(self, inputs: Inputs) -> None:
        super().__init__(inputs)
        self.floor = floor = Floor(inputs)
        self.notes: list[Fault] = []
        self.volume, self.kg = self.amounts("volume"), self.amounts("kg")
        self.today: Ints = np.full(len(self.skus), NOWHERE)
        self.is_reserve: Flags = np.zeros(len(floor.bins), dtype=bool)
        """The bins with stock that stays as it is."""
        self._find_pick_faces()
        self.zones: dict[int, frozenset[str]] = {}
        self.aisles_allowed: dict[int, frozenset[int]] = {}
        self.locked_to: Ints = np.full(len(self.skus), NOWHERE)
        """With `zones` and `aisles_allowed`: for those SKUs that may not go everywhere."""
        for sku in self.rows_of:
            self._read_limits(sku)
        if self.settings["keep_zone"]:
            is_bound = (self.today != NOWHERE) & (self.locked_to == NOWHERE)
            for sku in np.flatnonzero(is_bound).tolist():
                self.zones.setdefault(sku, frozenset([floor.zone[self.today[sku]]]))
        raise_unless_usable(self.notes)
        heavy_kg = self.settings["heavy_kg"]
        self.is_heavy: Flags = self.kg >= (np.inf if heavy_kg is None else heavy_kg)

    @cached_property
    def picking(self) -> Picking:
        return self.picking_of(self.lines.kept)

    @cached_property
    def orders(self) -> tuple[Ints, Ints]:
        """The distinct SKUs of each order, in the form of `grouped`."""
        kept = self.lines.kept
        return grouped(self.lines.order[kept], self.sku_of(kept), len(self.skus))

    @cached_property
    def most_lines_an_aisle(self) -> float:
        share = self.settings["max_aisle_share"]
        return np.inf if share is None else share * self.picking.lines.sum() + 1e-9

    def tour_of(self, lines: Flags) -> Ints:
        """Give each of these lines the number of its batch of orders."""
        order = self.lines.order[lines]
        rank = np.cumsum(np.bincount(order) > 0) - 1
        return rank[order] // self.settings["batch_orders"]

    def picking_of(self, lines: Flags, weights: Floats | None = None) -> Picking:
        """Turn order lines into tours.

        With `weights`, one for each of these lines, a tour counts as its lines do on average.
        """
        count = len(self.skus)
        sku = self.sku_of(lines)
        tour = self.tour_of(lines)
        first, members = grouped(tour, sku, count)
        times = np.bincount(tour, weights) / np.bincount(tour)
        # Two different tours have the same sum of random 64-bit keys about once in 10^19 pairs.
        keys = np.random.default_rng(0).integers(0, 2**64, count, dtype=np.uint64)
        sums = np.diff(np.append(np.uint64(0), np.cumsum(keys[members]))[first])
        _, one_of, same_as = np.unique(sums, return_index=True, return_inverse=True)
        by_size = np.lexsort((one_of, np.diff(first)[one_of]))
        table = csr_array((np.ones(len(members), dtype=bool), members, first), (len(sums), count))
        table = table[one_of[by_size]]
        quantity = self.lines.quantity[lines]
        return Picking(
            table.indptr.astype(np.int64),
            table.indices.astype(np.int32),
            np.bincount(same_as, times, len(one_of))[by_size].astype(float),
            np.bincount(sku, weights, count).astype(float),
            np.bincount(sku, quantity, count).astype(float),
            int(np.count_nonzero(np.bincount(self.lines.order[lines]))),
        )

    def _find_pick_faces(self) -> None:
        """Find today's bins.

        A SKU's pick face is the listed bin that it was last picked from, or else a free one.
        """
        listed = self._listed_bins()
        column = self.filled("orders", "bin", "aisle")
        texts = self.tables["orders"][column]
        picks = self.last_picks(column)
        picked = {sku: self.floor.bin_number.get(texts[row], NOWHERE) for sku, row in picks.items()}
        unlisted = [sku for sku in picks if sku not in listed]
        self._note_unknown("orders", column, [picks[sku] for sku in unlisted])
        taken = {NOWHERE}
        for sku in sorted(
            listed, key=lambda sku: (picked.get(sku) not in listed[sku], len(listed[sku]))
        ):
            own = listed[sku]
            options = [picked[sku], *own] if picked.get(sku) in own else own
            self.today[sku] = next((each for each in options if each not in taken), options[0])
            taken.add(self.today[sku])
        outdated = []
        for sku in reversed(unlisted):
            if picked[sku] not in taken:
                self.today[sku] = picked[sku]
                taken.add(picked[sku])
            elif picked[sku] != NOWHERE:
                outdated.append(sku)
        if outdated:
            cause = (
                f"Another SKU now has the bin that was last given for "
                f"{counted(len(outdated), 'SKU')}: {listing(self.skus[at] for at in outdated)}."
            )
            remedy = "They count as new. Import a stock list to say where they are."
            row = picks[outdated[0]]
            self.notes.append(self.tables["orders"].fault(row, column, cause, remedy, "warning"))
        self.is_reserve[self.today[self.today != NOWHERE]] = False
        self._note_mixed_bins(listed)

    def _note_mixed_bins(self, listed: dict[int, list[int]]) -> None:
        others = {each for sku, own in listed.items() for each in own if each != self.today[sku]}
        if mixed := sorted(each for each in others if not self.is_reserve[each]):
            cause = (
                f"Reserve stock of another SKU lies in {counted(len(mixed), 'pick bin')}: "
                f"{listing(self.floor.bins[each] for each in mixed)}."
            )
            remedy = "Plans take it to leave room for whichever SKU is picked there."
            self.notes.append(Fault(cause, remedy, table="skus", level="warning"))

    def _listed_bins(self) -> dict[int, list[int]]:
        """Find the bins that the stock list names.

        Every bin with stock is marked as reserve, even that of a SKU which is left out.
        """
        table = self.tables["skus"]
        column = self.filled("skus", "bin", "aisle")
        rows = [row for row, text in enumerate(table[column]) if text]
        self._note_unknown("skus", column, rows)
        listed: dict[int, list[int]] = {}
        for row in rows:
            number = self.floor.bin_number.get(table[column][row])
            if number is not None and table["id"][row] not in NO_SKU:
                self.is_reserve[number] = True
                listed.setdefault(self.number_of(table["id"][row]), []).append(number)
        listed.pop(NOWHERE, None)
        return listed

    def _note_unknown(self, table: str, column: str, rows: list[int]) -> None:
        """Warn of unknown locations. Stock lists also name goods-in areas and the like."""
        records = self.tables[table]
        floor = self.floor
        unknown = [row for row in rows if records[column][row] not in floor.bin_number]
        if texts := list(dict.fromkeys(records[column][row] for row in unknown)):
            cause = f"{counted(len(texts), 'location')} not among the bins: {listing(texts)}."
            near = suggest(texts[0], floor.bins)
            remedy = "A SKU with no known bin counts as new, and is placed for free."
            remedy += f" {near}" * near.endswith("?")
            self.notes.append(records.fault(unknown[0], column, cause, remedy, "warning"))

    def _read_limits(self, sku: int) -> None:
        floor = self.floor
        if zones := self.listed(sku, "zones")[1]:
            self.zones[sku] = frozenset(map(str.casefold, zones))
        row, keys = self.listed(sku, "allowed")
        if keys:
            self.aisles_allowed[sku] = self._aisles(row, "allowed", keys)
        row, key = self.listed(sku, "locked_to")
        if key in floor.bin_number:
            self.locked_to[sku] = floor.bin_number[key]
        elif key:
            own = self._aisles(row, "locked_to", (key,))
            self.aisles_allowed[sku] = own & self.aisles_allowed.get(sku, own)

    def _aisles(self, row: int, column: str, keys: tuple[str, ...]) -> frozenset[int]:
        floor = self.floor
        is_lock = column == "locked_to"
        for key in keys:
            if key not in floor.aisle_number and len(self.notes) < _MOST_NAMED:
                cause = f"There is no {'bin or aisle' if is_lock else 'aisle'} '{key}'."
                remedy = suggest(key, [*floor.aisles, *(floor.bins if is_lock else ())])
                self.notes.append(self.tables["skus"].fault(row, column, cause, remedy))
        return frozenset(floor.aisle_number.get(key, NOWHERE) for key in keys)
