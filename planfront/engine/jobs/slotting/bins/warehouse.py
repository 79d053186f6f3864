"""A slotting scenario with bins: the floor, where each SKU is today, and what it needs."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from planfront.engine.jobs.slotting.bins.floor import Floor
from planfront.engine.jobs.slotting.bins.places import Places
from planfront.engine.jobs.slotting.bins.whereabouts import Whereabouts
from planfront.engine.jobs.slotting.lines import numbered
from planfront.engine.jobs.slotting.plan import BinPlan
from planfront.engine.jobs.slotting.stock import NOWHERE, Stock, grouped
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.faults import (
    Answer,
    Fault,
    counted,
    listing,
    raise_unless_usable,
    suggest,
)
from planfront.engine.model.validation import Inputs

_MOST_NAMED = 20
_LONGEST_WAVE_DAYS = 10


class Picking(NamedTuple):
    """Some of the order lines as tours. Identical tours are one, and short ones come first."""

    first: Ints
    sku: Ints
    """Tour t picks the distinct SKUs `sku[first[t]:first[t + 1]]`."""
    times: Floats
    """How often each tour is walked."""
    lines: Floats
    units: Floats
    """With `lines`: the sum for each face. The faces of a SKU share it evenly."""
    orders: int


def merged_tours(tour: Ints, sku: Ints, times: Floats, skus: int) -> tuple[Ints, Ints, Floats]:
    """Turn lines into the tours of a `Picking`. `times` goes by tour."""
    first, members = grouped(tour, sku, skus)
    # Two different tours have the same sum of random 64-bit keys about once in 10^19 pairs.
    keys = np.random.default_rng(0).integers(0, 2**64, skus, dtype=np.uint64)
    sums = np.diff(np.append(np.uint64(0), np.cumsum(keys[members]))[first])
    _, one_of, same_as = np.unique(sums, return_index=True, return_inverse=True)
    by_size = np.lexsort((one_of, np.diff(first)[one_of]))
    table = csr_array((np.ones(len(members), dtype=bool), members, first), (len(sums), skus))
    table = table[one_of[by_size]]
    return (
        table.indptr.astype(np.int64),
        table.indices.astype(np.int32),
        np.bincount(same_as, times, len(one_of))[by_size].astype(float),
    )


class Warehouse(Stock):
    """A layout is an array with each face's place.

    A SKU's first face has the SKU's own number. Its further faces come after all of those.
    """

    def __init__(self, inputs: Inputs) -> None:
        super().__init__(inputs)
        self.floor = floor = Floor(inputs)
        if floor.rectangle is None:
            raise_unless_usable([*floor.walkways.faults(), *self._routing_faults()])
        self._number_faces()
        whereabouts = Whereabouts(self, floor, self.face_counts.tolist())
        self.notes: list[Fault] = whereabouts.notes
        self.done_moves = whereabouts.done
        self.volume: Floats = self.amounts("volume")[self.sku_of_face]
        self.kg: Floats = self.amounts("kg")[self.sku_of_face]
        self.today_bin: Ints = np.full(len(self.sku_of_face), NOWHERE)
        self.on_hand: Floats = np.zeros(len(self.sku_of_face))
        reserves = self._take_stock(whereabouts)
        self.need: Floats = self._needs()
        """The volume of each face's stock."""
        self.places = places = Places(floor, self.today_bin, reserves, self.need)
        self.today: Ints = places.today
        self._note_mixed_bins(reserves)
        self.zones: dict[int, frozenset[str]] = {}
        self.aisles_allowed: dict[int, frozenset[int]] = {}
        self.locked_to: Ints = np.full(len(self.today), NOWHERE)
        """With `zones` and `aisles_allowed`: for those faces that may not go everywhere."""
        self._read_limits()
        raise_unless_usable(note for note in self.notes if not note.answers)
        heavy_kg = self.settings["heavy_kg"]
        self.is_heavy: Flags = self.kg >= (np.inf if heavy_kg is None else heavy_kg)

    @property
    def has_faces(self) -> bool:
        """Whether any SKU has several."""
        return len(self.sku_of_face) > len(self.skus)

    def faces_of(self, sku: int) -> list[int]:
        faces = [sku]
        while self.next_face[faces[-1]] != NOWHERE:
            faces.append(int(self.next_face[faces[-1]]))
        return faces

    def sku_at(self, face: int) -> str:
        return self.skus[self.sku_of_face[face]]

    def by_face(self, amounts: Floats | Ints) -> Floats:
        """Share out each SKU's amount among its faces."""
        return (amounts / self.face_counts)[self.sku_of_face]

    def moves(self, layout: Ints) -> int:
        """Count the faces that leave today's bin."""
        bins = np.where(layout == NOWHERE, NOWHERE, self.places.bin[layout])
        return int(((self.today_bin != NOWHERE) & (bins != self.today_bin)).sum())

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
        """Give each of these lines the number of its wave, or of its batch of orders."""
        order = self.lines.order[lines]
        wave = self._waves[lines]
        is_loose = wave == NOWHERE
        rank = np.cumsum(np.bincount(order[is_loose]) > 0) - 1
        tour = np.empty(len(order), dtype=np.int64)
        tour[is_loose] = rank[order[is_loose]] // self.settings["batch_orders"]
        batches = tour[is_loose].max(initial=-1) + 1
        tour[~is_loose] = batches + np.unique(wave[~is_loose], return_inverse=True)[1]
        return tour

    @cached_property
    def _waves(self) -> Ints:
        """Number each line's wave. Where names such as "morning" recur, each day has its own."""
        orders = self.tables["orders"]
        if "wave" not in orders.table.cells:
            return np.full(len(orders), NOWHERE, dtype=np.int8)
        names, wave = numbered(orders["wave"])
        is_named = np.array([name is not None for name in names])[wave]
        # A wave that stands on only some lines of an order holds for them all.
        of_order = np.full(len(orders), NOWHERE)
        of_order[self.lines.order[is_named]] = wave[is_named]
        waves = np.where(is_named, wave, of_order[self.lines.order])
        is_dated = (waves != NOWHERE) & (self.days > 0)
        if not is_dated.any():
            return waves
        days = self.days - self.days[is_dated].min()
        keys = waves * (days.max() + 1) + days
        wave_of, day_of = np.divmod(np.unique(keys[is_dated]), days.max() + 1)
        first = np.flatnonzero(np.diff(wave_of, prepend=NOWHERE))
        spans = np.maximum.reduceat(day_of, first) - day_of[first]
        is_daily = len(wave_of) / len(first) > max(len(np.unique(day_of)) / 2, 2)
        recurs = is_daily or np.median(spans) > _LONGEST_WAVE_DAYS
        return np.where(waves == NOWHERE, NOWHERE, np.maximum(keys, 0)) if recurs else waves

    def picking_of(self, lines: Flags, weights: Floats | None = None) -> Picking:
        """Turn order lines into tours.

        With `weights`, one for each of these lines, a tour counts as its lines do on average.
        """
        count = len(self.skus)
        sku = self.sku_of(lines)
        tour = self.tour_of(lines)
        times = np.bincount(tour, weights) / np.bincount(tour)
        return Picking(
            *merged_tours(tour, sku, times, count),
            self.by_face(np.bincount(sku, weights, count)),
            self.by_face(np.bincount(sku, self.lines.quantity[lines], count)),
            int(np.count_nonzero(np.bincount(self.lines.order[lines]))),
        )

    def _routing_faults(self) -> list[Fault]:
        if (routing := self.settings["routing"]) == "shortest":
            return []
        cause = f"The routing {routing} is defined only for one rectangle with one dock."
        answer = Answer("Walk the shortest way", settings={"routing": "shortest"})
        return [Fault(cause, "").asking(answer)]

    def _number_faces(self) -> None:
        listed = self.tables["skus"]["faces"]
        self.face_counts: Ints = np.ones(len(self.skus), dtype=np.int64)
        for sku, rows in self.rows_of.items():
            self.face_counts[sku] = max(listed[row] for row in rows)
        skus = np.arange(len(self.skus))
        self.sku_of_face: Ints = np.append(skus, np.repeat(skus, self.face_counts - 1))
        order = np.argsort(self.sku_of_face, kind="stable")
        is_same = np.diff(self.sku_of_face[order]) == 0
        self.next_face: Ints = np.full(len(order), NOWHERE)
        self.next_face[order[:-1][is_same]] = order[1:][is_same]

    def _take_stock(self, whereabouts: Whereabouts) -> Ints:
        """Fill in today's bins and their stock, and count the SKUs with reserve in each bin."""
        reserves = np.zeros(len(self.floor.bins), dtype=np.int64)
        for sku, rows in self.rows_of.items():
            if not whereabouts.faces.get(sku):
                self.on_hand[sku] = max(self.tables["skus"]["on_hand"][rows[0]] or 0, 0)
        for sku, units in whereabouts.stocked.items():
            bins = whereabouts.faces.get(sku, [])
            for face, bin_ in zip(self.faces_of(sku) if bins else (), bins, strict=False):
                self.today_bin[face] = bin_
                self.on_hand[face] = units[bin_]
            if len(units) > len(bins):
                reserves[[bin_ for bin_ in units if bin_ not in bins]] += 1
        return reserves

    def _needs(self) -> Floats:
        """Give the volume of each face's stock. A bin that holds it today is large enough."""
        need = self.volume * np.maximum(self.on_hand, 1)
        placed = np.flatnonzero((self.today_bin != NOWHERE) & np.isfinite(need))
        bins = self.today_bin[placed]
        room = self.floor.volume[bins] - np.bincount(bins, self.volume[placed])[bins]
        beyond_one = need[placed] - self.volume[placed]
        wanted = np.bincount(bins, beyond_one)[bins]
        is_over = (wanted > np.maximum(room, 0) * (1 + 1e-9)) & (wanted > 0)
        faces = placed[is_over]
        share = np.maximum(room[is_over], 0) / wanted[is_over]
        need[faces] = self.volume[faces] + beyond_one[is_over] * share
        if len(faces):
            names = listing(map(self.sku_at, faces.tolist()))
            count = counted(len(faces), "SKU")
            cause = f"More is on hand than today's bin holds, for {count}: {names}."
            remedy = "Their bins are taken to be full. Check the volumes and the units on hand."
            self.notes.append(Fault(cause, remedy, table="skus", level="warning"))
        return need

    def _note_mixed_bins(self, reserves: Ints) -> None:
        has_face = np.isin(np.arange(len(reserves)), self.today_bin)
        if len(mixed := np.flatnonzero(has_face & (reserves > self.places.reserved))):
            cause = (
                f"Reserve stock of another SKU lies in {counted(len(mixed), 'pick bin')}: "
                f"{listing(self.floor.bins[bin_] for bin_ in mixed)}."
            )
            remedy = "Plans take it to leave room for whichever SKU is picked there."
            self.notes.append(Fault(cause, remedy, table="skus", level="warning"))

    def _read_limits(self) -> None:
        locks = {}
        for sku in self.rows_of:
            faces = self.faces_of(sku)
            if zones := self.listed(sku, "zones")[1]:
                self.zones |= dict.fromkeys(faces, frozenset(map(str.casefold, zones)))
            row, keys = self.listed(sku, "allowed")
            allowed = self._aisles(row, "allowed", keys) if keys else None
            row, key = self.listed(sku, "locked_to")
            if (bin_ := self.floor.bin_number.get(key)) is not None:
                locks[next((face for face in faces if self.today_bin[face] == bin_), sku)] = bin_
            elif key:
                locked = self._aisles(row, "locked_to", (key,))
                allowed = locked if allowed is None else locked & allowed
            if allowed is not None:
                self.aisles_allowed |= dict.fromkeys(faces, allowed)
        self._lock(locks)
        if self.settings["keep_zone"]:
            bins = np.where(
                self.today_bin == NOWHERE, self.today_bin[self.sku_of_face], self.today_bin
            )
            for face in np.flatnonzero((bins != NOWHERE) & (self.locked_to == NOWHERE)).tolist():
                self.zones.setdefault(face, frozenset([self.floor.zone[bins[face]]]))

    def _lock(self, bins: dict[int, int]) -> None:
        """Give each locked face a place in its bin: today's, or else the last one still open."""
        places = self.places
        taken = set[int]()
        for face in sorted(bins, key=lambda face: self.today_bin[face] != bins[face]):
            first = int(places.first[bins[face]])
            usable = int(places.holds[bins[face]] - places.reserved[bins[face]])
            options = list(reversed(range(first, first + usable)))
            if self.today_bin[face] == bins[face]:
                options.insert(0, int(self.today[face]))
            place = next((place for place in options if place not in taken), first)
            self.locked_to[face] = place
            taken.add(place)

    def _aisles(self, row: int, column: str, keys: tuple[str, ...]) -> frozenset[int]:
        floor = self.floor
        is_lock = column == "locked_to"
        for key in keys:
            if key not in floor.aisle_number and len(self.notes) < _MOST_NAMED:
                cause = f"There is no {'bin or aisle' if is_lock else 'aisle'} '{key}'."
                remedy = suggest(key, [*floor.aisles, *(floor.bins if is_lock else ())])
                self.notes.append(self.tables["skus"].fault(row, column, cause, remedy))
        return frozenset(floor.aisle_number.get(key, NOWHERE) for key in keys)


def with_missing_faces(warehouse: Warehouse, layout: Ints) -> Ints:
    """Give a face with no place that of another face of its SKU, so that it changes no tour."""
    if not warehouse.has_faces:
        return layout
    some = np.full(len(warehouse.skus), NOWHERE)
    np.maximum.at(some, warehouse.sku_of_face, layout)
    return np.where(layout == NOWHERE, some[warehouse.sku_of_face], layout)


def real_faces(warehouse: Warehouse, layout: Ints) -> Ints:
    """List the faces, but only one of those that a SKU has in the same bin."""
    if not warehouse.has_faces:
        return np.arange(len(layout))
    keys = warehouse.sku_of_face * len(warehouse.floor.bins) + warehouse.places.bin[layout]
    return np.sort(np.unique(keys, return_index=True)[1])


def plan_of(warehouse: Warehouse, layout: Ints) -> BinPlan:
    names = np.array(warehouse.floor.bins, dtype=object)[warehouse.places.bin[layout]].tolist()
    plan = BinPlan(bins=dict(zip(warehouse.skus, names, strict=False)))
    if warehouse.has_faces:
        plan["faces"] = {
            warehouse.skus[sku]: list(
                dict.fromkeys(names[face] for face in warehouse.faces_of(sku))
            )
            for sku in np.flatnonzero(warehouse.face_counts > 1).tolist()
        }
    return plan
