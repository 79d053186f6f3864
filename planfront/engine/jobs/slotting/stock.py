"""The SKUs and their order lines, as both the aisle model and the bins need them."""

import math
from collections import defaultdict
from functools import cached_property
from typing import Any, cast

import numpy as np

from planfront.engine.jobs.slotting.lines import Lines, numbered
from planfront.engine.jobs.slotting.settings import Settings
from planfront.engine.jobs.slotting.tables import NO_SKU
from planfront.engine.jobs.slotting.weeks import is_in_worked_week
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.faults import InputError
from planfront.engine.model.validation import Inputs

NOWHERE = -1


def grouped(group: Ints, sku: Ints, skus: int) -> tuple[Ints, Ints]:
    """Group g of those that occur holds the distinct SKUs `sku[first[g]:first[g + 1]]`."""
    keys = np.sort(group.astype(np.int64) * skus + sku)
    group, sku = np.divmod(keys[np.diff(keys, prepend=-1) > 0], skus)
    first = np.append(np.flatnonzero(np.diff(group, prepend=-1)), len(group))
    return first, sku.astype(np.int32)


class Stock:
    def __init__(self, inputs: Inputs) -> None:
        self.tables = inputs.tables
        self.settings = cast(Settings, inputs.settings)
        listed = [key for key in self.tables["skus"]["id"] if key not in NO_SKU]
        self.lines = lines = Lines(self.tables["orders"], listed, self.settings)
        ordered = [lines.codes[code] for code in np.unique(lines.sku[lines.kept])]
        kept = (code for code in (*listed, *ordered) if code not in lines.excluded)
        self.skus = list(dict.fromkeys(map(lines.canonical, kept)))
        if not self.skus:
            cause = "No line is left to pick."
            raise InputError(self.tables["orders"].fault(None, "", cause, "Check the quantities."))
        self.sku_number = {key: number for number, key in enumerate(self.skus)}
        self._sku_of_code = np.array([self.number_of(code) for code in lines.codes], np.int32)
        self.rows_of = defaultdict[int, list[int]](list)
        """Each listed SKU's rows. A stock list has one for each bin that holds it."""
        for row, key in enumerate(self.tables["skus"]["id"]):
            self.rows_of[self.number_of(key)].append(row)
        self.rows_of.pop(NOWHERE, None)
        most = self.settings["max_moves"]
        self.max_moves: float = math.inf if most is None else most

    @cached_property
    def names(self) -> list[str]:
        """The listed name, or else the last in the orders."""
        orders = self.tables["orders"]
        names = [""] * len(self.skus)
        if "name" in orders.table.cells:
            pairs = zip(orders["sku"], orders["name"], strict=True)
            for code, name in {code: name for code, name in pairs if name}.items():
                if (sku := self.number_of(code)) != NOWHERE:
                    names[sku] = name
        for sku in self.rows_of:
            names[sku] = self.listed(sku, "name")[1] or names[sku]
        return names

    @cached_property
    def days(self) -> Ints:
        """The date of each line as an ordinal, or 0 where it has none."""
        dates, number = numbered(self.tables["orders"]["date"])
        ordinals = [0 if each is None else each.toordinal() for each in dates]
        return np.array(ordinals, np.int32)[number]

    @cached_property
    def worked_days(self) -> Ints:
        """As `days`, but a stray date before or after the weeks of work is moved to their edge."""
        dated = self.days[self.lines.kept & (self.days > 0)]
        if not len(dated):
            return self.days
        worked = dated[is_in_worked_week(dated)]
        return np.where(self.days > 0, np.clip(self.days, worked.min(), worked.max()), 0)

    def sku_of(self, lines: Flags | Ints) -> Ints:
        return self._sku_of_code[self.lines.sku[lines]]

    def number_of(self, code: str) -> int:
        if code in NO_SKU and code not in self.sku_number:
            return NOWHERE
        return self.sku_number.get(self.lines.canonical(code), NOWHERE)

    def listed(self, sku: int, column: str) -> tuple[int, Any]:
        """The first of the SKU's rows that fills this column in, and its value there."""
        values = self.tables["skus"][column]
        rows = self.rows_of[sku]
        row = next((row for row in rows if values[row]), rows[0])
        return row, values[row]

    def amounts(self, column: str) -> Floats:
        """Give each SKU's number in this column, or NaN."""
        values = np.full(len(self.skus), np.nan)
        values[list(self.rows_of)] = [self.listed(sku, column)[1] or np.nan for sku in self.rows_of]
        return values

    def last_picks(self, column: str) -> dict[int, int]:
        """Find each SKU's latest line that fills this column in. The oldest row comes first."""
        orders = self.tables["orders"]
        if column not in orders.table.cells:
            return {}
        texts, location = numbered(orders[column])
        is_given = np.array([text is not None for text in texts])[location]
        rows = np.flatnonzero(self.lines.kept & is_given)
        rows = rows[np.argsort(self.days[rows], kind="stable")]
        latest = np.full(len(self.skus), NOWHERE)
        latest[self.sku_of(rows)] = np.arange(len(rows))
        return {
            sku: int(rows[latest[sku]]) for sku in np.argsort(latest).tolist() if latest[sku] >= 0
        }

    def filled(self, table: str, *columns: str) -> str:
        """The first of these columns that the table fills in anywhere."""
        records = self.tables[table]
        given = (each for each in columns if each in records.table.cells and any(records[each]))
        return next(given, columns[0])
