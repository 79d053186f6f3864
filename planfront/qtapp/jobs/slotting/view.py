"""The slotting job: the floor before and after, the curve as a slider, and one SKU at a time."""

from dataclasses import replace
from types import MappingProxyType
from typing import Any

from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtWidgets import (
    QCompleter,
    QLabel,
    QLineEdit,
    QPushButton,
    QSlider,
    QSpinBox,
    QStackedWidget,
    QWidget,
)

from planfront.engine.jobs.slotting.bins.walkways.editing import FLOOR_TABLES
from planfront.engine.jobs.slotting.job import AISLE_FLOOR, LAYOUT_SETTINGS, has_bins
from planfront.engine.jobs.slotting.output.decision import headline
from planfront.engine.model.plans import Result
from planfront.engine.model.scenario import Scenario
from planfront.engine.report.wording import standing
from planfront.qtapp.app.frame import Frame
from planfront.qtapp.jobs.slotting.aisle_page import AislePage
from planfront.qtapp.jobs.slotting.bin_page import BinPage
from planfront.qtapp.jobs.slotting.done_dialog import DoneDialog
from planfront.qtapp.jobs.slotting.layout_dialog import LayoutDialog
from planfront.qtapp.jobs.slotting.walkway_dialog import WalkwayDialog
from planfront.qtapp.jobs.view import Axis, JobView, Shown
from planfront.qtapp.map.widget import MapWidget
from planfront.qtapp.state import edits
from planfront.qtapp.state.checklist import Step
from planfront.qtapp.state.differences import Comparison
from planfront.qtapp.state.document import Key
from planfront.qtapp.style.theme import above, make

_FLOOR_SETTINGS = (
    *AISLE_FLOOR,
    "start",
    "end",
    *(each.name for each in LAYOUT_SETTINGS),
)
_APART = "   "


class SlottingView(JobView):
    tab_titles = MappingProxyType(
        {"aisles": "By aisle", "unseen": "Unseen orders", "realised": "Really saved"}
    )
    has_timeline = has_map = False

    @property
    def compared(self) -> Comparison:  # type: ignore[override]
        return "assignment", "sku", (self._place,)

    @property
    def _place(self) -> str:
        """What the plans give each SKU: a bin or an aisle."""
        return "bin" if "bins" in (self.controller.document.plan or {}) else "aisle"

    def axes(self, scenario: Scenario) -> list[Axis]:
        moves, effort = super().axes(scenario)
        hours = Axis("Effort (h)", lambda points: effort.values(points) / 3600)
        return [moves, hours if has_bins(scenario.given) else effort]

    def own_steps(self, scenario: Scenario) -> list[Step]:
        is_done = has_bins(scenario.given) or not scenario.given.isdisjoint(
            ("aisles", "aisle_count")
        )
        hint = "Make the bins from your location codes, or from a few numbers."
        return [Step("own", "", "Layout", "" if is_done else hint, "Layout…", is_done)]

    def take_step(self, step: Step) -> None:
        self._lay_out()

    def centre(self, map_widget: MapWidget) -> QWidget:
        controller = self.controller
        self._skus: dict[str, dict[str, Any]] = {}
        self.aisles = AislePage()
        self.bins = BinPage(controller)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.aisles)
        self._pages.addWidget(self.bins)
        self.layout_button = make(
            QPushButton, "Layout…", toolTip="Make the bins, and place the dock and the cross aisles"
        )
        self.walkways_button = make(
            QPushButton, "Walkways…", toolTip="Draw walkways and stairs, and place start and end"
        )
        self.done_button = make(QPushButton, "Tick off…", toolTip="Record the moves that are done")
        self.search = QLineEdit(placeholderText="Find a SKU", clearButtonEnabled=True)
        self._names = QStringListModel(self.search)
        completer = QCompleter(self._names, self.search)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        self.search.setCompleter(completer)
        self.lock_button = make(
            QPushButton, "Lock", checkable=True, toolTip="Keep this SKU where it is"
        )
        self.slider = make(
            QSlider, Qt.Orientation.Horizontal, accessibleName="Moves", minimumWidth=120
        )
        self.limit = make(QSpinBox, maximum=1_000_000, keyboardTracking=False)
        self.limit_button = make(
            QPushButton, "Solve for this", toolTip="Search with exactly this limit on moves"
        )

        completer.activated.connect(self._find)
        self.search.returnPressed.connect(lambda: self._find(self.search.text()))
        self.lock_button.clicked.connect(self._lock)
        self.slider.actionTriggered.connect(self._slide)
        self.limit_button.clicked.connect(self._solve_for_limit)
        self.layout_button.clicked.connect(self._lay_out)
        self.walkways_button.clicked.connect(lambda: self._open(WalkwayDialog))
        self.done_button.clicked.connect(lambda: self._open(DoneDialog))
        self.aisles.floor.sku_dropped.connect(self._drop_in_aisle)
        self.bins.floor.sku_dropped.connect(self._drop_in_bin)
        select = controller.selection.select
        for aisles in (self.aisles.today, self.aisles.floor):
            aisles.aisle_clicked.connect(lambda aisle: select(Key("aisles", aisle)))
        for bins in (self.bins.today, self.bins.floor):
            bins.sku_clicked.connect(lambda sku: select(Key("skus", sku) if sku else None))
        controls = (
            self.layout_button,
            self.walkways_button,
            QLabel("Moves"),
            self.slider,
            self.limit,
            self.limit_button,
            None,
            self.search,
            self.lock_button,
        )
        self.bins.add_control(self.done_button)
        return above(self._pages, *controls)

    def show_centre(self, shown: Shown) -> None:
        self._show_page(shown)
        self._skus = {}
        for row in shown.sheets["assignment"].records() if shown.sheets else ():
            self._skus.setdefault(row["sku"], row)
        if len(self._skus) != self._names.rowCount():
            self._names.setStringList(
                [f"{key}{_APART}{row['name']}".strip() for key, row in self._skus.items()]
            )
        document = self.controller.document
        plan = self.controller.plan
        self.slider.setMaximum(max(len(document.points) - 1, 0))
        if not self.slider.isSliderDown():
            self.slider.setValue(self.slider.maximum() - document.plan_index)
        if plan is not None and not self.limit.hasFocus():
            self.limit.setValue(plan["objectives"]["moves"])
        for control in (self.slider, self.limit, self.limit_button, self.search):
            control.setEnabled(plan is not None)
        self.walkways_button.setEnabled(has_bins(shown.scenario.given))
        self.done_button.setEnabled(bool((moves := shown.sheets.get("transfers")) and moves.rows))
        self.show_selection(self.controller.selection.key)

    def show_selection(self, key: Key | None) -> None:
        row = self._chosen()
        aisle = key.id if key and key.table == "aisles" else ""
        self.aisles.show_choice(aisle, row)
        self.bins.show_choice(key.id if key and key.table == "skus" else "")
        self.lock_button.setEnabled(row is not None)
        self.lock_button.setChecked(
            row is not None and self._locks().get(row["sku"]) == row.get(self._place)
        )

    def facts(self, shown: Shown) -> list[tuple[str, str]]:
        comparison = shown.sheets["comparison"]
        if "bins" in (shown.plan or {}):
            return headline(shown.plan or {}, shown.notation)
        if "visits" not in (each.name for each in comparison.headings):
            return []
        layouts = {row["layout"]: row for row in comparison.records()}
        own = layouts["This plan"]
        popular = layouts["By popularity"]
        against = 100 * (own["visits"] / (popular["visits"] or 1) - 1)
        return [
            ("Aisle visits", f"{own['visits']:,}"),
            ("Refills", f"{own['refills']:,}"),
            ("Aisles per order", f"{own['per_order']:.2f}"),
            ("Against popularity", shown.notation.text(against, "%")),
        ]

    def remark(self, result: Result) -> str:
        is_dated = "date" in self.controller.document.solved.tables["orders"].cells
        if self._place == "aisle":
            advice = (
                " Later orders will save less: see Plan > Saving on later orders."
                if is_dated
                else ""
            )
        elif (result.figures or {}).get("trial"):
            advice = ""
        else:
            advice = " Later orders will save less." + (
                " Give dates to test how much." if not is_dated else ""
            )
        return standing(result) + advice

    def _show_page(self, shown: Shown) -> None:
        """Show a plan on the floor that it was made for, until that floor is changed."""
        solved = self.controller.document.solved
        scenario = shown.scenario
        is_same_floor = all(
            solved.tables.get(name) is scenario.tables.get(name) for name in FLOOR_TABLES
        ) and all(
            solved.settings.get(name) == scenario.settings.get(name) for name in _FLOOR_SETTINGS
        )
        self._pages.setCurrentWidget(self.bins if has_bins(scenario.given) else self.aisles)
        if not has_bins(scenario.given):
            sheets = (shown.sheets, shown.overview)
            own, overview = (
                {} if "aisles" in each and each["aisles"].headings[1].name == "bins" else each
                for each in sheets
            )
            self.aisles.show_aisles(replace(shown, sheets=own, overview=overview))
        elif shown.plan is not None and "bins" in shown.plan and is_same_floor:
            self.bins.show_plan(solved, shown.plan)
        else:
            self.bins.show_plan(scenario, None)

    def _lay_out(self) -> None:
        self._open(LayoutDialog)

    def _open(self, dialog: type[LayoutDialog | WalkwayDialog | DoneDialog]) -> None:
        window = self.layout_button.window()
        assert isinstance(window, Frame)
        window.commit_typing()
        window.show_dialog(dialog(self.controller, window))

    def _chosen(self) -> dict[str, Any] | None:
        key = self.controller.selection.key
        return self._skus.get(key.id) if key and key.table == "skus" else None

    def _locks(self) -> dict[str, str]:
        table = edits.table_of(self.controller.document.scenario, "skus")
        pairs = zip(table.column("id"), table.column("locked_to"), strict=True)
        return {key: place for key, place in pairs if place}

    def _find(self, text: str) -> None:
        code = text.partition(_APART)[0].strip()
        wanted = text.strip().casefold()
        alike = (
            key for key, row in self._skus.items() if wanted in f"{key} {row['name']}".casefold()
        )
        key = code if code in self._skus else next(alike, None)
        self.controller.selection.select(Key("skus", key) if key and wanted else None)
        if key is None:
            self.controller.reported.emit(f"No SKU matches '{text}'.")
        elif wanted:
            (self.bins if self._place == "bin" else self.aisles).floor.setFocus()
            self.controller.reported.emit(
                f"Drag it to another {self._place}, or use the arrow keys and Enter."
            )

    def _lock(self, is_locked: bool) -> None:
        if (row := self._chosen()) is not None:
            place = row[self._place] if is_locked else None
            self.controller.edit(
                edits.with_values(
                    self.controller.document.scenario, "skus", row["sku"], locked_to=place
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

    def _drop_in_bin(self, source: str, target: str) -> None:
        """Put a SKU into a bin. In a full one, it changes places with the SKU on fewest orders."""
        row = self._chosen()
        plan = self.controller.plan
        picture = self.bins.picture
        if row is None or plan is None or picture is None:
            return
        faces = {key: [bin_] for key, bin_ in plan["bins"].items()} | plan.get("faces", {})
        if source not in faces[row["sku"]] or target in faces[row["sku"]]:
            return
        moves = {row["sku"]: (source, target)}
        there = [key for key in self._skus if target in faces[key]]
        if len(there) >= picture.free_places[picture.racks.bins.index(target)]:
            locks = self._locks()
            rivals = [key for key in there if source not in faces[key]]
            for rival in sorted(rivals, key=lambda key: key not in locks)[-1:]:
                moves[rival] = target, source
                self.controller.reported.emit(f"{rival} was in {target}, and goes to {source}.")
        for key, (old, new) in moves.items():
            faces[key] = [new if bin_ == old else bin_ for bin_ in faces[key]]
        adjusted = {name: plan[name] for name in ("lasting_share",) if name in plan}
        adjusted["bins"] = {key: bins[0] for key, bins in faces.items()}
        if "faces" in plan:
            adjusted["faces"] = {key: faces[key] for key in plan["faces"]}
        self.controller.planning.adjust(adjusted)

    def _drop_in_aisle(self, aisle: str) -> None:
        """Put a SKU into an aisle.

        In a full one, it changes places with the SKU on fewest orders.
        """
        row = self._chosen()
        locks = self._locks()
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


VIEW = SlottingView
