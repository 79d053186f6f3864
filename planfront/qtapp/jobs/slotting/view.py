"""The slotting job: the floor before and after, the curve as a slider, and one SKU at a time."""

from types import MappingProxyType
from typing import Any

import numpy as np
from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtWidgets import (
    QCompleter,
    QGridLayout,
    QLabel,
    QLineEdit,
    QPushButton,
    QSlider,
    QSpinBox,
    QWidget,
)

from planfront.engine.model.plans import Result
from planfront.engine.model.wording import cell_text
from planfront.qtapp.jobs.slotting.floor import Aisle, Floor
from planfront.qtapp.jobs.slotting.pairs import PairMap
from planfront.qtapp.jobs.view import JobView, Shown
from planfront.qtapp.map.widget import MapWidget
from planfront.qtapp.state import edits
from planfront.qtapp.state.document import Key
from planfront.qtapp.style.theme import above, make

_APART = "   "


class SlottingView(JobView):
    tab_titles = MappingProxyType({"aisles": "Visits"})
    compared = ("assignment", "sku", ("aisle",))
    has_timeline = has_map = False

    def centre(self, map_widget: MapWidget) -> QWidget:
        controller = self.controller
        self._skus: dict[str, dict[str, Any]] = {}
        self.today = Floor("Today", "no layout is given", movable=False)
        self.floor, self.pairs = Floor("This plan", "solve to see it", movable=True), PairMap()
        self.search = QLineEdit(placeholderText="Find a SKU, then drag it", clearButtonEnabled=True)
        self._names = QStringListModel(self.search)
        completer = QCompleter(self._names, self.search)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        self.search.setCompleter(completer)
        self.lock_button = make(
            QPushButton, "Lock", checkable=True, toolTip="Keep this SKU in this aisle"
        )
        self.slider = make(
            QSlider, Qt.Orientation.Horizontal, accessibleName="Moves", minimumWidth=150
        )
        self.limit = make(QSpinBox, maximum=1_000_000, keyboardTracking=False)
        self.limit_button = make(
            QPushButton, "Solve for this", toolTip="Search with exactly this limit on moves"
        )
        page = QWidget()
        grid = QGridLayout(page)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(2)
        grid.addWidget(self.today, 0, 0)
        grid.addWidget(self.floor, 1, 0)
        grid.addWidget(self.pairs, 0, 1, 2, 1)
        grid.setColumnStretch(0, 5)
        grid.setColumnStretch(1, 2)

        completer.activated.connect(self._find)
        self.search.returnPressed.connect(lambda: self._find(self.search.text()))
        self.lock_button.clicked.connect(self._lock)
        self.slider.actionTriggered.connect(self._slide)
        self.limit_button.clicked.connect(self._solve_for_limit)
        self.floor.sku_dropped.connect(self._drop)
        for floor in (self.today, self.floor):
            floor.aisle_clicked.connect(
                lambda aisle: controller.selection.select(Key("aisles", aisle))
            )
        controls = (
            QLabel("Moves"),
            self.slider,
            self.limit,
            self.limit_button,
            None,
            self.search,
            self.lock_button,
        )
        return above(page, *controls)

    def show_centre(self, shown: Shown) -> None:
        sheet = shown.sheets.get("aisles") or shown.overview.get("aisles")
        rows, table = sheet.records() if sheet else [], shown.scenario.tables.get("aisles")
        most = max(
            (row[name] or 0 for row in rows for name in ("visits", "visits_today")), default=0
        )
        for floor, column in ((self.today, "visits_today"), (self.floor, "visits")):
            aisles = [Aisle(row["aisle"], row[column], _tip(row)) for row in rows]
            floor.show_aisles(aisles, table.column("outline") if table else [], most)
        number = {row["aisle"]: at for at, row in enumerate(rows)}
        orders = np.full((len(rows),) * 2, np.nan)
        for row in shown.sheets["together"].records() if shown.sheets else ():
            one, other = number[row["aisle"]], number[row["other"]]
            orders[one, other], orders[other, one] = np.array(
                [row["orders_today"], row["orders"]], dtype=float
            )
        self.pairs.show_pairs(list(number), orders)
        self._skus = (
            {row["sku"]: row for row in shown.sheets["assignment"].records()}
            if shown.sheets
            else {}
        )
        if len(self._skus) != self._names.rowCount():
            self._names.setStringList(
                [f"{key}{_APART}{row['name']}".strip() for key, row in self._skus.items()]
            )
        document, plan = self.controller.document, self.controller.plan
        self.slider.setMaximum(max(len(document.points) - 1, 0))
        if not self.slider.isSliderDown():
            self.slider.setValue(self.slider.maximum() - document.plan_index)
        if plan is not None and not self.limit.hasFocus():
            self.limit.setValue(plan["objectives"]["moves"])
        for control in (self.slider, self.limit, self.limit_button, self.search):
            control.setEnabled(plan is not None)
        self.show_selection(self.controller.selection.key)

    def show_selection(self, key: Key | None) -> None:
        row, aisle = self._chosen(), key.id if key and key.table == "aisles" else ""
        self.today.show_choice(aisle, (row["sku"], row["aisle_today"]) if row else None)
        self.floor.show_choice(aisle, (row["sku"], row["aisle"]) if row else None)
        self.lock_button.setEnabled(row is not None)
        self.lock_button.setChecked(
            row is not None and self._locks().get(row["sku"]) == row["aisle"]
        )

    def facts(self, shown: Shown) -> list[tuple[str, str]]:
        comparison = shown.sheets["comparison"]
        layouts = {row["layout"]: row for row in comparison.records()}
        own, popular = layouts["This plan"], layouts["By popularity"]
        against = 100 * (own["visits"] / (popular["visits"] or 1) - 1)
        return [
            ("Aisle visits", f"{own['visits']:,}"),
            ("Refills", f"{own['refills']:,}"),
            ("Aisles per order", f"{own['per_order']:.2f}"),
            ("Against popularity", cell_text(comparison.headings[2], against)),
        ]

    def remark(self, result: Result) -> str:
        orders = self.controller.document.solved.tables["orders"]
        advice = " Later orders will save less: see Plan > Saving on later orders."
        return super().remark(result) + advice * ("date" in orders.cells)

    def _chosen(self) -> dict[str, Any] | None:
        key = self.controller.selection.key
        return self._skus.get(key.id) if key and key.table == "skus" else None

    def _locks(self) -> dict[str, str]:
        table = edits.table_of(self.controller.document.scenario, "skus")
        return dict(zip(table.column("id"), table.column("locked_to"), strict=True))

    def _find(self, text: str) -> None:
        code, wanted = text.partition(_APART)[0].strip(), text.strip().casefold()
        alike = (
            key for key, row in self._skus.items() if wanted in f"{key} {row['name']}".casefold()
        )
        key = code if code in self._skus else next(alike, None)
        self.controller.selection.select(Key("skus", key) if key and wanted else None)
        if key is None:
            self.controller.reported.emit(f"No SKU matches '{text}'.")
        elif wanted:
            self.floor.setFocus()
            self.controller.reported.emit(
                "Drag it to another aisle, or use the arrow keys and Enter."
            )

    def _lock(self, is_locked: bool) -> None:
        if (row := self._chosen()) is not None:
            aisle = row["aisle"] if is_locked else None
            self.controller.edit(
                edits.with_values(
                    self.controller.document.scenario, "skus", row["sku"], locked_to=aisle
                )
            )

    def _slide(self) -> None:
        self.controller.choose_plan(self.slider.maximum() - self.slider.sliderPosition())

    def _solve_for_limit(self) -> None:
        self.controller.edit(
            self.controller.document.scenario.with_settings(max_moves=self.limit.value())
        )
        self.controller.document.choose_end("effort")
        self.controller.solve_requested.emit()

    def _drop(self, aisle: str) -> None:
        """In a full aisle, it changes places with the SKU that is on fewest orders."""
        row, locks = self._chosen(), self._locks()
        if row is None or row["aisle"] == aisle:
            return
        changes = {row["sku"]: aisle}
        (target,) = self.controller.sheets["aisles"].where("aisle", aisle).records()
        there = [
            key
            for key, other in self._skus.items()
            if other["aisle"] == aisle and not locks.get(key)
        ]
        if target["skus"] >= target["slots"] and there:
            changes[there[-1]] = row["aisle"]
            self.controller.reported.emit(
                f"Aisle {aisle} is full, so {there[-1]} goes to {row['aisle']}."
            )

        self.controller.planning.adjust(
            {"assignment": (self.controller.plan or {})["assignment"] | changes}
        )


def _tip(row: dict[str, Any]) -> str:
    moves = f"{row['moved_in']} come and {row['moved_out']} go"
    return f"Aisle {row['aisle']}: {row['skus']:,} SKUs in {row['slots']:,} slots\n{moves}"


VIEW = SlottingView
