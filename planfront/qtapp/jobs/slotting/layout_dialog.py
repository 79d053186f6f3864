"""Make the bins from location codes, coordinates or a few numbers, and see them first."""

from dataclasses import replace

import numpy as np
import shiboken6
from PySide6.QtCore import Qt
from PySide6.QtGui import QFontDatabase, QKeyEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from planfront.engine.jobs.slotting.bins.racks import Boxes, Racks, boxes_of
from planfront.engine.jobs.slotting.layout.codes import Address
from planfront.engine.model.arrays import Ints
from planfront.engine.model.faults import BadValueError, counted
from planfront.engine.model.fields import Field, as_text
from planfront.engine.model.scenario import Scenario, Table
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.jobs.slotting.draft_floor import DraftFloor
from planfront.qtapp.jobs.slotting.rack_map import STOCKED, Camera, shades_of
from planfront.qtapp.jobs.slotting.tasks import Draft, DraftLayout, DrawLayout, Recipe
from planfront.qtapp.panels.grid import Grid, GridColumn, GridContent
from planfront.qtapp.style.theme import button_row, current_theme, label, make

_SOURCES = {
    "table": "The table of bins",
    "coordinates": "Coordinates",
    "codes": "Location codes",
    "numbers": "A few numbers",
}
_FIRST_BAYS = {
    "front": "At the dock's end",
    "back": "At the far end",
    "in turn": "At each end in turn",
}
_LETTERS = (
    "A letter for each character: A aisle, B bay, L level, S side, P place in the bay, Z zone, "
    "F floor, ? anything. Write O for the bay if odd and even ones face each other. "
    "Separate several patterns by |."
)
_HINT = "Drag the dock. Double-click to add or remove a cross aisle. The wheel zooms."
_HINT_OF_SHAPES = "To change stairs, cross aisles or one-way aisles, use Walkways afterwards."
_NUMBERS = Field("numbers", "numbers", "", "", default=(), minimum=0)


def _metres(value: float, decimals: int = 2, least: float = 0.01) -> QDoubleSpinBox:
    box = make(
        QDoubleSpinBox, decimals=decimals, minimum=least, maximum=1e6, suffix=" m", singleStep=0.1
    )
    box.setValue(value)
    box.setKeyboardTracking(False)
    return box


class LayoutDialog(QDialog):
    def __init__(self, controller: Controller, parent: QWidget) -> None:
        super().__init__(parent)
        self._controller = controller
        self._scenario = controller.document.scenario
        self.draft: Draft | None = None
        self._asked: Recipe | None = None
        self._found_cross: str | None = None
        self._boxes: Boxes | None = None
        self._racks: Racks | None = None
        """The draft's, with the dock and the cross aisles that are set."""
        self.setWindowTitle("Layout of the warehouse")
        self.resize(1100, 620)
        self._make_editors()
        self.floor = DraftFloor("", Camera(self))
        self.notice = label()
        self.notice.setStyleSheet(f"QLabel {{ color: {current_theme().alert} }}")
        buttons = button_row("Cancel")
        self.use_button = buttons.addButton(
            "Use this layout", QDialogButtonBox.ButtonRole.AcceptRole
        )
        right = QVBoxLayout()
        right.addWidget(self.floor, 1)
        self._hint = label(_HINT)
        right.addWidget(self._hint)
        right.addWidget(self.notice)
        columns = QHBoxLayout()
        columns.addWidget(self._make_form())
        columns.addLayout(right, 1)
        layout = QVBoxLayout(self)
        layout.addLayout(columns, 1)
        layout.addWidget(buttons)

        buttons.accepted.connect(self._apply)
        buttons.rejected.connect(self.reject)
        self.finished.connect(self.deleteLater)
        for signal in (self.source.activated, self.pattern.textEdited, self.fills_gaps.clicked):
            signal.connect(self._ask)
        self.first_bay.activated.connect(self._ask)
        for box in (self.gap, self.bay, self.unit):
            box.valueChanged.connect(self._ask)
        for count in self.counts:
            count.valueChanged.connect(self._ask)
        for signal in (self.dock.valueChanged, self.cross.textChanged, self.pick_times.textChanged):
            signal.connect(self._show_floor)
        self.floor.dock_moved.connect(self.dock.setValue)
        self.floor.cross_aisles_changed.connect(lambda depths: self.cross.setText(as_text(depths)))
        self._ask()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Let Enter confirm what was typed, without accepting a layout that was not yet seen."""
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)

    def _make_editors(self) -> None:
        def setting(name: str, default: float) -> float:
            try:
                return float(self._scenario.settings.get(name, default))
            except ValueError:
                return default

        settings = self._scenario.settings
        usual = Recipe()
        self.source = QComboBox()
        self.examples = Grid()
        self.examples.setFixedHeight(6 * (self.fontMetrics().height() + 7))
        self.pattern = QLineEdit(settings.get("location_pattern", "").replace("auto", ""))
        self.pattern.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.fills_gaps = QCheckBox("Add the bins that no code names, as empty")
        self.first_bay = QComboBox()
        for name, text in _FIRST_BAYS.items():
            self.first_bay.addItem(text, name)
        self.gap = _metres(setting("aisle_gap_m", usual.gap_m))
        self.bay = _metres(setting("bay_m", usual.bay_m))
        self.unit = _metres(1, 4, 0.0001)
        self.dock = _metres(setting("dock_x_m", 0), least=-1e6)
        self.counts = [
            make(
                QSpinBox,
                minimum=1,
                maximum=most,
                value=round(setting(name, count)),
                keyboardTracking=False,
            )
            for name, count, most in zip(
                ("aisle_count", "bays", "levels"), usual.counts, (2000, 2000, 50), strict=True
            )
        ]
        self.cross = QLineEdit(
            settings.get("cross_aisles_m", ""), placeholderText="depths in m, such as 12|24"
        )
        self.pick_times = QLineEdit(placeholderText="seconds from level 1 up, such as 9|5|5|12")

    def _make_form(self) -> QWidget:
        page = QWidget()
        page.setFixedWidth(400)
        self._form = form = QFormLayout()
        column = QVBoxLayout(page)
        column.addLayout(form)
        column.addStretch(1)
        letters = label(_LETTERS)
        rows: list[tuple[str, QWidget, str]] = [
            ("Make bins from", self.source, " ".join(_SOURCES)),
            ("Pattern", self.pattern, "codes"),
            ("", letters, "codes"),
            ("", self.examples, "codes"),
            ("", self.fills_gaps, "codes"),
            ("Aisles", self.counts[0], "numbers"),
            ("Bays a side", self.counts[1], "numbers"),
            ("Levels", self.counts[2], "numbers"),
            ("Aisles apart", self.gap, "codes numbers"),
            ("Bay width", self.bay, "codes numbers"),
            ("One unit is", self.unit, "coordinates"),
            ("Aisles begin", self.first_bay, "codes coordinates numbers"),
            ("Dock at", self.dock, " ".join(_SOURCES)),
            ("Cross aisles", self.cross, " ".join(_SOURCES)),
            ("Pick times", self.pick_times, " ".join(_SOURCES)),
        ]
        for title, widget, _ in rows:
            if title:
                form.addRow(title, widget)
            else:
                form.addRow(widget)
            form.setRowVisible(widget, False)
        self._shown_for = [sources.split() for _, _, sources in rows]
        return page

    def _ask(self) -> None:
        aisles, bays, levels = (box.value() for box in self.counts)
        self._asked = recipe = Recipe(
            self.source.currentData() or ("codes" if self.pattern.text() else None),
            self.pattern.text().strip(),
            self.fills_gaps.isChecked(),
            self.gap.value(),
            self.bay.value(),
            self.unit.value(),
            (aisles, bays, levels),
            self.first_bay.currentData(),
        )

        def drafted(draft: Draft) -> None:
            if shiboken6.isValid(self) and recipe is self._asked:
                self._show(draft)

        self.use_button.setEnabled(False)
        self._controller.worker.ask(
            DraftLayout(self._scenario, recipe), drafted, doing="Laying out", replaces_waiting=True
        )

    def _show(self, draft: Draft) -> None:
        self.draft = draft
        self._boxes = boxes_of(draft.racks) if draft.racks else None
        if not self.source.count():
            for name in draft.sources:
                self.source.addItem(_SOURCES[name], name)
            self.source.setCurrentIndex(self.source.findData(draft.source))
            self.pattern.setText(draft.pattern)
            self.source.setFocus()
        self.pattern.setPlaceholderText(draft.pattern or "AA-BB-L")
        for row, sources in enumerate(self._shown_for):
            self._form.setRowVisible(row, draft.source in sources)
        parts = [address or Address(*[""] * len(Address._fields)) for _, address in draft.examples]
        columns = [
            GridColumn(name.capitalize(), texts)
            for name, texts in zip(Address._fields, zip(*parts, strict=True), strict=False)
            if any(texts)
        ]
        self.examples.show_content(
            GridContent([GridColumn("Code", [code for code, _ in draft.examples]), *columns])
        )
        # Cross aisles that were found replace those found before, but not the planner's own.
        if draft.racks is not None and draft.source != "table":
            found = as_text(draft.racks.cross_m[1:-1].tolist())
            if self.cross.text() in ("", self._found_cross):
                self.cross.setText(found)
            self._found_cross = found
        self._show_floor()

    def _show_floor(self) -> None:
        if (draft := self.draft) is None:
            return
        notices = [str(each) for each in draft.faults[:3]]
        racks = draft.racks
        is_usable = False
        shades = np.zeros(0, dtype=np.uint8)
        self.floor.title = "Nothing to show yet"
        if racks is not None and draft.picks is not None:
            length_m = racks.cross_m[-1]
            try:
                depths = replace(_NUMBERS, maximum=length_m).parse(self.cross.text().rstrip("|"))
                _NUMBERS.parse(self.pick_times.text().rstrip("|"))
                is_usable = True
            except BadValueError as error:
                depths = ()
                notices = [" ".join(error.args), *notices]
            racks = replace(
                racks, dock_x_m=self.dock.value(), cross_m=np.unique([0, *depths, length_m])
            )
            shades = np.where(draft.picks > 0, shades_of(draft.picks, draft.picks.max()), STOCKED)
            levels = counted(len(np.unique(racks.level)), "level")
            self.floor.title = (
                f"{counted(len(racks.bins), 'bin')} on {levels}, "
                f"in {counted(len(racks.aisles), 'aisle')} of {length_m:,.1f} m"
            )
        self._racks = racks
        self._hint.setText(_HINT if draft.is_plain else _HINT_OF_SHAPES)
        if draft.is_plain or not is_usable:
            self.floor.show_racks(racks, self._boxes, shades)
        else:
            self._draw_shape(shades)
        self.notice.setText("\n".join(notices))
        self.notice.setVisible(bool(notices))
        self.use_button.setEnabled(is_usable)

    def _draw_shape(self, shades: Ints) -> None:
        racks = self._racks

        def drawn(shape: Racks | None) -> None:
            if shiboken6.isValid(self) and racks is self._racks and shape is not None:
                self.floor.show_racks(shape, boxes_of(shape), shades)

        task = DrawLayout(self._laid_out(Scenario(self._scenario.job)))
        self._controller.worker.ask(task, drawn, doing="Laying out", replaces_waiting=True)

    def _apply(self) -> None:
        self._controller.edit(self._laid_out(self._controller.document.scenario))
        self.accept()

    def _laid_out(self, scenario: Scenario) -> Scenario:
        racks = self._racks
        assert self.draft is not None and racks is not None
        bins = self.draft.tables["bins"]
        if seconds := _NUMBERS.parse(self.pick_times.text().rstrip("|")):
            # Levels above the last that is given take as long as that one.
            rank = np.minimum(np.unique(racks.level, return_inverse=True)[1], len(seconds) - 1)
            bins = replace(
                bins, cells={**bins.cells, "pick_s": [as_text(seconds[at]) for at in rank]}
            )
        aisles = self.draft.tables.get("aisles")
        if not aisles or not all(aisles.column("x_m")):
            x_m = dict(zip(racks.aisles, racks.aisle_x_m.tolist(), strict=True))
            aisles = aisles or Table.of({"id": racks.aisles})
            aisles = aisles.with_cells(
                "x_m", {row: as_text(x_m[key]) for row, key in enumerate(aisles.column("id"))}
            )
        if not scenario.given.isdisjoint(("walkways", "racks")):
            scenario = scenario.with_table("walkways", None).with_table("racks", None)
            scenario = scenario.with_settings(start=None, end=None)
        return (
            scenario.with_table("bins", bins)
            .with_table("aisles", aisles)
            .with_settings(
                aisle_length_m=float(racks.cross_m[-1]),
                cross_aisles_m=racks.cross_m[1:-1].tolist(),
                dock_x_m=racks.dock_x_m,
                location_pattern=None,
                bays=None,
            )
        )
