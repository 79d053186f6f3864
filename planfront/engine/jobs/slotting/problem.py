"""A slotting scenario without bins, as arrays over SKUs and aisles."""

import re
from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.slotting.stock import NOWHERE, Stock, grouped
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.faults import Fault, InputError, counted, raise_unless_usable, suggest
from planfront.engine.model.validation import Inputs

_MOST_AISLES = 2000


class Demand(NamedTuple):
    """Order o holds the distinct SKUs `sku[first[o]:first[o + 1]]`."""

    first: Ints
    sku: Ints
    refills: Floats
    """By SKU and aisle."""


class Problem(Stock):
    def __init__(self, inputs: Inputs) -> None:
        super().__init__(inputs)
        self.notes: list[Fault] = []
        locations = self._locations()
        self.aisles, self.slots, slot_volume = self._aisles(locations)
        self.aisle_number = {key: number for number, key in enumerate(self.aisles)}
        self.today = np.full(len(self.skus), NOWHERE)
        column = {table: self.filled(table, "aisle", "bin") for table in ("orders", "skus")}
        for sku, (table, row, location) in locations.items():
            self.today[sku] = self._aisle_of(table, row, column[table], location, by_prefix=True)
        volume = self.amounts("volume")
        self.units_per_slot = np.floor(slot_volume / volume[:, None] * (1 + 1e-12))
        self.listed_as_allowed = self._allowed()
        self.allowed: Flags = self.listed_as_allowed & (self.units_per_slot != 0)
        raise_unless_usable(self.notes)

    @cached_property
    def demand(self) -> Demand:
        return self.demand_of(self.lines.kept)

    def demand_of(self, lines: Flags) -> Demand:
        order = self.lines.order[lines]
        sku = self.sku_of(lines)
        units = np.bincount(sku, self.lines.quantity[lines], len(self.skus))[:, None]
        fills = np.ceil(
            units / np.where(self.units_per_slot > 0, self.units_per_slot, np.inf) - 1e-9
        )
        return Demand(*grouped(order, sku, len(self.skus)), np.maximum(fills - 1, 0))

    def _locations(self) -> dict[int, tuple[str, int, str]]:
        """Find the table, row and text of each SKU's location. The latest order line counts."""
        column = self.filled("orders", "aisle", "bin")
        texts = self.tables["orders"][column]
        picks = sorted(self.last_picks(column).items())
        found = {sku: ("orders", row, texts[row]) for sku, row in picks}
        texts = self.tables["skus"][self.filled("skus", "aisle", "bin")]
        for sku, own in self.rows_of.items():
            # The pick face is the bin that was last picked from, or else the first.
            if bins := {texts[row]: row for row in reversed(own) if texts[row]}:
                picked = found[sku][2] if sku in found else None
                row = bins.get(picked, min(bins.values()))
                found[sku] = "skus", row, texts[row]
        return found

    def _aisles(self, locations: dict[int, tuple[str, int, str]]) -> tuple[list[str], Ints, Floats]:
        """Take the aisles from their table, or else today's locations, or else the settings."""
        table = self.tables["aisles"]
        settings = self.settings
        if None in table["slots"]:
            row = table["slots"].index(None) if "slots" in table.table.cells else None
            remedy = "Give each aisle its number of slots, or import the bins."
            raise InputError(table.fault(row, "slots", "The slots are missing.", remedy))
        if len(table):
            return (
                table["id"],
                np.array(table["slots"]),
                np.array(table["slot_volume"], dtype=float),
            )
        held = Counter(text[: settings["aisle_letters"]] for _, _, text in locations.values())
        if len(held) > min(_MOST_AISLES, max(50, len(locations) / 3)):
            cause = f"There are {len(held):,} locations, too many to be aisles."
            remedy = (
                "Make bins of them (Layout in the app, or location_pattern), set aisle_letters, "
                "or import the aisles."
            )
            raise InputError(table.fault(None, "", cause, remedy))
        ids = sorted(held, key=lambda key: [part.zfill(12) for part in re.split(r"(\d+)", key)])
        numbers = (str(number) for number in range(1, 2 * _MOST_AISLES) if str(number) not in held)
        ids += [next(numbers) for _ in range((settings["aisle_count"] or 0) - len(ids))]
        if not ids:
            cause = f"There are {counted(len(self.skus), 'SKU')}, but no aisles."
            remedy = "Set their number (aisle_count) and size (aisle_slots), or import them."
            raise InputError(table.fault(None, "", cause, remedy))
        spare = -(-(len(self.skus) - len(locations)) // len(ids))
        slots = [settings["aisle_slots"] or held[key] + spare for key in ids]
        return ids, np.array(slots), np.full(len(ids), np.nan)

    def _aisle_of(
        self, table: str, row: int, column: str, text: str, by_prefix: bool = False
    ) -> int:
        for size in range(len(text), 0 if by_prefix else len(text) - 1, -1):
            # A1 does not begin the location A12, unless the aisles' ids all have one length.
            splits_number = text[size - 1 : size + 1].isdigit() and size < len(text)
            if text[:size] in self.aisle_number and (self._has_even_ids or not splits_number):
                return self.aisle_number[text[:size]]
        cause = f"'{text}' is not in the aisles table."
        self.notes.append(self.tables[table].fault(row, column, cause, suggest(text, self.aisles)))
        return NOWHERE

    @cached_property
    def _has_even_ids(self) -> bool:
        is_cut = self.settings["aisle_letters"] is not None
        return is_cut or {len(key) for key in self.aisles} == {max(3, len(self.aisles[0]))}

    def _allowed(self) -> Flags:
        allowed = np.ones((len(self.skus), len(self.aisles)), dtype=bool)
        for sku in self.rows_of:
            for column in ("allowed", "locked_to"):
                row, value = self.listed(sku, column)
                if keys := (value,) if isinstance(value, str) else value:
                    own = [self._aisle_of("skus", row, column, key) for key in keys]
                    allowed[sku] &= np.isin(np.arange(len(self.aisles)), own)
        return allowed
