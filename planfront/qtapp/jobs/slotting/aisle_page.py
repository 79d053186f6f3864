"""Without bins: the aisles before and after, and those that are picked together."""

from typing import Any

import numpy as np
from PySide6.QtWidgets import QGridLayout, QWidget

from planfront.qtapp.jobs.slotting.aisle_floor import Aisle, AisleFloor
from planfront.qtapp.jobs.slotting.pairs import PairMap
from planfront.qtapp.jobs.view import Shown
from planfront.qtapp.style.theme import label

_ADVICE = "Only aisles are counted. To count metres and get moves from bin to bin, press Layout."
_FIRST_STEPS = "Import the orders, and a stock list if you have one. Then press Layout."


class AislePage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.today = AisleFloor("Today", "no layout is given", movable=False)
        self.floor = AisleFloor("This plan", "solve to see it", movable=True)
        self.pairs = PairMap()
        self._advice = advice = label()
        advice.setIndent(4)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(2)
        grid.addWidget(advice, 0, 0, 1, 2)
        grid.addWidget(self.today, 1, 0)
        grid.addWidget(self.floor, 2, 0)
        grid.addWidget(self.pairs, 1, 1, 2, 1)
        grid.setColumnStretch(0, 5)
        grid.setColumnStretch(1, 2)
        for row in (1, 2):
            grid.setRowStretch(row, 1)

    def show_aisles(self, shown: Shown) -> None:
        self._advice.setText(_ADVICE if shown.scenario.tables.get("orders") else _FIRST_STEPS)
        sheet = shown.sheets.get("aisles") or shown.overview.get("aisles")
        rows = sheet.records() if sheet else []
        table = shown.scenario.tables.get("aisles")
        most = max(
            (row[name] or 0 for row in rows for name in ("visits", "visits_today")), default=0
        )
        for floor, column in ((self.today, "visits_today"), (self.floor, "visits")):
            aisles = [Aisle(row["aisle"], row[column], _tip(row)) for row in rows]
            floor.show_aisles(aisles, table.column("outline") if table else [], most)
        number = {row["aisle"]: at for at, row in enumerate(rows)}
        orders = np.full((len(rows),) * 2, np.nan)
        for row in shown.sheets["together"].records() if shown.sheets else ():
            one = number[row["aisle"]]
            other = number[row["other"]]
            orders[one, other], orders[other, one] = np.array(
                [row["orders_today"], row["orders"]], dtype=float
            )
        self.pairs.show_pairs(list(number), orders)

    def show_choice(self, aisle: str, row: dict[str, Any] | None) -> None:
        """Show the chosen SKU, given by its `row` in the assignment."""
        self.today.show_choice(aisle, (row["sku"], row["aisle_today"]) if row else None)
        self.floor.show_choice(aisle, (row["sku"], row["aisle"]) if row else None)


def _tip(row: dict[str, Any]) -> str:
    moves = f"{row['moved_in']} come and {row['moved_out']} go"
    return f"Aisle {row['aisle']}: {row['skus']:,} SKUs in {row['slots']:,} slots\n{moves}"
