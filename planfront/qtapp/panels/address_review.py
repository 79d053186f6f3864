"""The addresses that were not found for sure, each with its candidates to choose from."""

from dataclasses import dataclass, field
from typing import NamedTuple

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import (
    QHBoxLayout,
    QListWidget,
    QPushButton,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import listing
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.jobs.view import located_records
from planfront.qtapp.state import edits
from planfront.qtapp.style.theme import label, make

_CHOOSE = "Click the right ring on the map, or pick another spot."
_PICK = "Correct the address in its table, or pick its spot on the map."
# Those that stop a solve come first.
_PROBLEMS = {
    "ambiguous": ("In doubt", _CHOOSE),
    "none": ("Not found", _PICK),
    "area": ("Only the area", _PICK),
    "street": ("Only the street", "Accept the ring, or pick the house on the map."),
}
_AREA_M = 2000.0


class Candidate(NamedTuple):
    title: str
    lonlat: Floats


@dataclass
class _Doubt:
    quality: str
    ids: dict[str, None] = field(default_factory=dict)
    candidates: dict[tuple[float, ...], Candidate] = field(default_factory=dict)


class AddressReview(QWidget):
    candidates_changed = Signal()
    choice_changed = Signal()
    area_chosen = Signal(object, float)
    """The middle of the area that an address lies in, and the metres across to show."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.doubts: dict[str, _Doubt] = {}
        """By address, so that one choice settles all who live there."""
        self.rows = QTreeWidget()
        self.choices = QListWidget()
        self.rows.setRootIsDecorated(False)
        self.rows.setHeaderLabels(["Problem", "Id", "Address"])
        self._advice = label()
        self.rows.setAccessibleName("Addresses in doubt")
        self.choices.setAccessibleName("Candidates")
        self.use_button = QPushButton("Use this one")
        self.accept_button = make(
            QPushButton, "", toolTip="Put each address without a known house on its street"
        )
        self.pick_button = make(QPushButton, "Pick on the map", checkable=True)
        bar = QHBoxLayout()
        lists = QHBoxLayout()
        layout = QVBoxLayout(self)
        bar.addWidget(self._advice, 1)
        for button in (self.use_button, self.accept_button, self.pick_button):
            bar.addWidget(button)
        lists.addWidget(self.rows, 3)
        lists.addWidget(self.choices, 2)
        layout.setContentsMargins(6, 4, 6, 0)
        layout.addLayout(bar)
        layout.addLayout(lists)
        self.rows.currentItemChanged.connect(self._show_choices)
        self.pick_button.toggled.connect(self._advise)
        self.use_button.clicked.connect(self._use_choice)
        self.accept_button.clicked.connect(self._accept_streets)
        self.choices.itemDoubleClicked.connect(self._use_choice)
        self.choices.currentRowChanged.connect(self.choice_changed)
        controller.checked.connect(self._refresh)

    @property
    def candidates(self) -> list[Candidate]:
        """The middle of a town is none, since no driver can be sent there."""
        doubt = self.doubts.get(self._address)
        return list(doubt.candidates.values()) if doubt and doubt.quality != "area" else []

    @property
    def chosen(self) -> Candidate | None:
        """The candidate that is marked in the list."""
        candidates = self.candidates
        row = self.choices.currentRow()
        return candidates[row] if 0 <= row < len(candidates) else None

    @property
    def stops_a_solve(self) -> bool:
        return any(doubt.quality != "street" for doubt in self.doubts.values())

    def choose_row(self, row: int) -> None:
        self.rows.setCurrentIndex(self.rows.model().index(row, 0))

    def place(self, lonlat: Floats) -> None:
        if address := self._address:
            self.pick_button.setChecked(False)
            self._controller.edit(
                edits.with_addresses_at(self._controller.document.scenario, {address: lonlat})
            )

    @property
    def _address(self) -> str:
        item = self.rows.currentItem()
        return item.text(2) if item else ""

    def _streets(self) -> dict[str, Floats]:
        """Give the spot of each address of which only the street was found."""
        return {
            address: next(iter(doubt.candidates.values())).lonlat
            for address, doubt in self.doubts.items()
            if doubt.quality == "street" and len(doubt.candidates) == 1
        }

    def _accept_streets(self) -> None:
        self._controller.edit(
            edits.with_addresses_at(self._controller.document.scenario, self._streets())
        )

    def _refresh(self) -> None:
        doubts = dict[str, _Doubt]()
        row = self.rows.currentIndex().row()
        for record, lonlat in located_records(self._controller.overview.get("doubts")):
            own = doubts.setdefault(record["address"], _Doubt(record["quality"]))
            own.ids[record["id"]] = None
            if record["matched"]:
                own.candidates[tuple(lonlat[0])] = Candidate(record["matched"], lonlat[0])
        if not (doubts or self.doubts):
            return
        with QSignalBlocker(self.rows):
            self.rows.clear()
            order = list(_PROBLEMS)
            self.doubts = dict(
                sorted(doubts.items(), key=lambda each: order.index(each[1].quality))
            )
            for address, own in self.doubts.items():
                texts = [_PROBLEMS[own.quality][0], listing(own.ids, most=2), address]
                self.rows.addTopLevelItem(QTreeWidgetItem(texts))
            for column in range(2):
                self.rows.resizeColumnToContents(column)
            self.choose_row(min(max(row, 0), len(doubts) - 1))
        streets = len(self._streets())
        self.accept_button.setText(f"Accept all {streets:,} streets")
        self.accept_button.setVisible(streets > 1)
        self._show_choices()

    def _show_choices(self) -> None:
        with QSignalBlocker(self.choices):
            self.choices.clear()
            self.choices.addItems([each.title for each in self.candidates])
            self.choices.setCurrentRow(0)
        self.use_button.setEnabled(bool(self.candidates))
        self._advise()
        self.candidates_changed.emit()
        doubt = self.doubts.get(self._address)
        if doubt and doubt.quality == "area" and self.isVisible():
            self.area_chosen.emit(next(iter(doubt.candidates.values())).lonlat, _AREA_M)

    def _advise(self) -> None:
        if self.pick_button.isChecked():
            self._advice.setText("Click the house. Your choice also holds for later lists.")
        elif doubt := self.doubts.get(self._address):
            self._advice.setText(_PROBLEMS[doubt.quality][1])

    def _use_choice(self) -> None:
        if chosen := self.chosen:
            self.place(chosen.lonlat)
