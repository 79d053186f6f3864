"""A slotting scenario as arrays over SKUs and aisles."""

import math
import re
from collections import Counter, defaultdict
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.faults import Fault, InputError, counted, raise_unless_usable, suggest
from planfront.engine.model.validation import Inputs
from planfront.engine.slotting.lines import Lines, numbered

NOWHERE = -1
_MOST_AISLES = 2000


class Demand(NamedTuple):
    """Order o holds the distinct SKUs `sku[first[o]:first[o + 1]]`."""

    first: Ints
    sku: Ints
    refills: Floats
    """By SKU and aisle."""


class Problem:
    def __init__(self, inputs: Inputs) -> None:
        self.tables, self.settings = inputs.tables, inputs.settings
        listed = self.tables["skus"]
        self.lines = lines = Lines(self.tables["orders"], listed["id"], self.settings)
        ordered = [lines.codes[code] for code in np.unique(lines.sku[lines.kept])]
        kept = (code for code in (*listed["id"], *ordered) if code not in lines.excluded)
        self.skus = list(dict.fromkeys(map(lines.canonical, kept)))
        if not self.skus:
            cause = "No line is left to pick."
            raise InputError(self.tables["orders"].fault(None, "", cause, "Check the quantities."))
        self.sku_number = {key: number for number, key in enumerate(self.skus)}
        self._sku_of_code = np.array(
            [self._number_of(code) for code in lines.codes], dtype=np.int32
        )
        self.rows_of = defaultdict[int, list[int]](list)
        """Each listed SKU's rows. A stock list has one for each bin that holds it."""
        for row, key in enumerate(listed["id"]):
            self.rows_of[self._number_of(key)].append(row)
        self.rows_of.pop(NOWHERE, None)
        self.notes: list[Fault] = []
        locations = self._locations()
        self.aisles, self.slots, slot_volume = self._aisles(locations)
        self.aisle_number = {key: number for number, key in enumerate(self.aisles)}
        self.today = np.full(len(self.skus), NOWHERE)
        for sku, (table, row, location) in locations.items():
            self.today[sku] = self._aisle_of(table, row, "aisle", location, by_prefix=True)
        volume = np.full(len(self.skus), np.nan)
        volume[list(self.rows_of)] = [
            self._listed(sku, "volume")[1] or np.nan for sku in self.rows_of
        ]
        self.units_per_slot = np.floor(slot_volume / volume[:, None] * (1 + 1e-12))
        self.listed_as_allowed = self._allowed()
        self.allowed: Flags = self.listed_as_allowed & (self.units_per_slot != 0)
        raise_unless_usable(self.notes)
        self.max_moves: float = (
            math.inf if self.settings["max_moves"] is None else self.settings["max_moves"]
        )

    @cached_property
    def demand(self) -> Demand:
        return self.demand_of(self.lines.kept)

    @cached_property
    def names(self) -> list[str]:
        """The listed name, or else the last in the orders."""
        orders, names = self.tables["orders"], [""] * len(self.skus)
        if "name" in orders.table.cells:
            pairs = zip(orders["sku"], orders["name"], strict=True)
            for code, name in {code: name for code, name in pairs if name}.items():
                if (sku := self._number_of(code)) != NOWHERE:
                    names[sku] = name
        for sku in self.rows_of:
            names[sku] = self._listed(sku, "name")[1] or names[sku]
        return names

    def demand_of(self, lines: Flags) -> Demand:
        order, sku = self.lines.order[lines], self._sku_of_code[self.lines.sku[lines]]
        units = np.bincount(sku, self.lines.quantity[lines], len(self.skus))[:, None]
        fills = np.ceil(
            units / np.where(self.units_per_slot > 0, self.units_per_slot, np.inf) - 1e-9
        )
        keys = np.sort(order.astype(np.int64) * len(self.skus) + sku)
        order, sku = np.divmod(keys[np.diff(keys, prepend=-1) > 0], len(self.skus))
        first = np.append(np.flatnonzero(np.diff(order, prepend=-1)), len(order))
        return Demand(first, sku.astype(np.int32), np.maximum(fills - 1, 0))

    def _listed(self, sku: int, column: str) -> tuple[int, Any]:
        """The first of the SKU's rows that fills this column in, and its value there."""
        values, rows = self.tables["skus"][column], self.rows_of[sku]
        row = next((row for row in rows if values[row]), rows[0])
        return row, values[row]

    def _number_of(self, code: str) -> int:
        return self.sku_number.get(self.lines.canonical(code), NOWHERE)

    def _locations(self) -> dict[int, tuple[str, int, str]]:
        """For each SKU that has one: its table, row and text. Of the orders, the latest counts."""
        orders, listed, found = self.tables["orders"], self.tables["skus"], {}
        if "aisle" in orders.table.cells:
            texts, location = numbered(orders["aisle"])
            is_given = np.array([text is not None for text in texts])[location]
            rows = np.flatnonzero(self.lines.kept & is_given)
            rows = rows[np.argsort(self.days[rows], kind="stable")]
            latest = np.full(len(self.skus), NOWHERE)
            latest[self._sku_of_code[self.lines.sku[rows]]] = rows
            found = {
                sku: ("orders", row, orders["aisle"][row])
                for sku, row in enumerate(latest.tolist())
                if row >= 0
            }
        for sku, own in self.rows_of.items():
            # The pick face is the bin that was last picked from, or else the first.
            bins = {listed["aisle"][row]: row for row in reversed(own) if listed["aisle"][row]}
            if bins:
                picked = found[sku][2] if sku in found else None
                row = bins.get(picked, min(bins.values()))
                found[sku] = "skus", row, listed["aisle"][row]
        return found

    @cached_property
    def days(self) -> Ints:
        """Of each line, as an ordinal; 0 where it has no date."""
        dates, number = numbered(self.tables["orders"]["date"])
        return np.array([0 if each is None else each.toordinal() for each in dates])[number]

    def _aisles(self, locations: dict[int, tuple[str, int, str]]) -> tuple[list[str], Ints, Floats]:
        """From their table, or else from today's locations, or else from the settings."""
        table, settings = self.tables["aisles"], self.settings
        if len(table):
            return (
                table["id"],
                np.array(table["slots"]),
                np.array(table["slot_volume"], dtype=float),
            )
        held = Counter(text[: settings["aisle_letters"]] for _, _, text in locations.values())
        if len(held) > min(_MOST_AISLES, max(50, len(locations) / 3)):
            cause = f"There are {len(held):,} locations, too many to be aisles."
            raise InputError(
                table.fault(None, "", cause, "Set aisle_letters, or import the aisles.")
            )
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
                row, value = self._listed(sku, column)
                if keys := (value,) if isinstance(value, str) else value:
                    own = [self._aisle_of("skus", row, column, key) for key in keys]
                    allowed[sku] &= np.isin(np.arange(len(self.aisles)), own)
        return allowed
