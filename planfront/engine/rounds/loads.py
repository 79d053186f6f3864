"""The kinds of load that sites and vehicles name, and their amounts."""

import math
from collections.abc import Mapping, Sequence

from planfront.engine.model.records import TableValues
from planfront.engine.model.validation import Inputs

Amounts = tuple[float, ...]
"""One for each kind of load."""

_COLUMNS = {"sites": ("demand", "collect"), "fleet": ("capacity",)}


class Loads:
    """The first kind is that of the plain columns, and has no name."""

    def __init__(self, inputs: Inputs) -> None:
        named = (
            name.partition("_")[2]
            for table, columns in _COLUMNS.items()
            for name in inputs.tables[table].values
            if name.partition("_")[0] in columns
        )
        self.kinds: list[str] = list(dict.fromkeys(["", *named]))
        self._units: Mapping[str, str] = inputs.units

    def amounts(self, records: TableValues, column: str, blank: float) -> list[Amounts]:
        """Give each row's amounts of all kinds."""
        absent = [None] * len(records)
        names = (f"{column}_{kind}" if kind else column for kind in self.kinds)
        rows = zip(*(records.values.get(name, absent) for name in names), strict=True)
        return [tuple(blank if amount is None else amount for amount in row) for row in rows]

    def only_plain(self, amount: float | None, blank: float) -> Amounts:
        return blank if amount is None else amount, *[blank] * (len(self.kinds) - 1)

    def unit(self, kind: int) -> str:
        """Name a kind by its unit, by its own name, or by both."""
        name = self.kinds[kind]
        unit = self._units.get(f"load {name}".strip(), "")
        return name.replace("_", " ") if unit in ("", name) else f"{unit} {name}".strip()

    def text(self, kind: int, amount: float) -> str:
        return f"{amount:,.10g} {self.unit(kind)}".strip()

    def texts(self, amounts: Sequence[float]) -> str:
        """Write those of the amounts that are not nothing."""
        given = (pair for pair in enumerate(amounts) if 0 < round(pair[1], 6) < math.inf)
        return ", ".join(self.text(kind, round(amount, 6)) for kind, amount in given)
