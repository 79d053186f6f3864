"""Tick off the batches of the move list that staff have done."""

from datetime import date
from itertools import groupby
from typing import Any

from PySide6.QtCore import QDate, QSignalBlocker, Qt
from PySide6.QtWidgets import (
    QDateEdit,
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from planfront.engine.model.faults import counted
from planfront.engine.model.fields import as_text
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.state import edits
from planfront.qtapp.style.theme import button_row, label, make

_MOVE = ("sku", "from_bin", "to_bin")
_HELP = (
    "Tick the batches that are done. The next solve goes on from there, and once you import later "
    "orders, the tab Really saved shows what these moves brought."
)


class DoneDialog(QDialog):
    def __init__(self, controller: Controller, parent: QWidget) -> None:
        super().__init__(parent)
        self._controller = controller
        transfers = controller.sheets["transfers"].records()
        self._batches = [list(moves) for _, moves in groupby(transfers, lambda row: row["batch"])]
        self.setWindowTitle("Tick off moves")
        self.resize(640, 520)
        self.batches = make(QListWidget, accessibleName="Batches", uniformItemSizes=True)
        self._list_batches()
        self.day = make(
            QDateEdit, QDate.currentDate(), calendarPopup=True, accessibleName="Done on"
        )
        self.day.setDisplayFormat("yyyy-MM-dd")
        self.up_to_button = make(QPushButton, "Tick all down to here", autoDefault=False)
        self.all_button = make(QPushButton, "Tick all", autoDefault=False)
        buttons = button_row("Cancel")
        self.record_button = buttons.addButton("Record", QDialogButtonBox.ButtonRole.AcceptRole)
        self.record_button.setEnabled(False)
        bar = QHBoxLayout()
        bar.addWidget(self.all_button)
        bar.addWidget(self.up_to_button)
        bar.addStretch(1)
        bar.addWidget(QLabel("Done on"))
        bar.addWidget(self.day)
        layout = QVBoxLayout(self)
        layout.addWidget(label(_HELP))
        layout.addWidget(self.batches, 1)
        layout.addLayout(bar)
        layout.addWidget(buttons)

        self.batches.itemChanged.connect(self._allow_recording)
        self.all_button.clicked.connect(lambda: self._tick(self.batches.count()))
        self.up_to_button.clicked.connect(lambda: self._tick(self.batches.currentRow() + 1))
        buttons.accepted.connect(self._record)
        buttons.rejected.connect(self.reject)
        self.finished.connect(self.deleteLater)

    def _list_batches(self) -> None:
        """List the batches. Those that were recorded since the plan was made cannot be again."""
        document = self._controller.document
        log = edits.table_of(document.scenario, "moved")
        known = len(edits.table_of(document.solved, "moved"))
        done = set(zip(*(log.column(name)[known:] for name in _MOVE), strict=True))
        for moves in self._batches:
            skus = (move["sku"] for move in moves)
            item = QListWidgetItem(f"Batch {moves[0]['batch']}:  {', '.join(skus)}", self.batches)
            is_done = all(tuple(move[name] for name in _MOVE) in done for move in moves)
            item.setCheckState(Qt.CheckState.Checked if is_done else Qt.CheckState.Unchecked)
            if is_done:
                item.setFlags(Qt.ItemFlag.NoItemFlags)

    def _tick(self, count: int) -> None:
        with QSignalBlocker(self.batches):
            for row in range(count):
                self.batches.item(row).setCheckState(Qt.CheckState.Checked)
        self._allow_recording()

    def _ticked(self) -> list[dict[str, Any]]:
        items = map(self.batches.item, range(self.batches.count()))
        return [
            move
            for item, moves in zip(items, self._batches, strict=True)
            if item.checkState() == Qt.CheckState.Checked and item.flags()
            for move in moves
        ]

    def _allow_recording(self) -> None:
        self.record_button.setEnabled(bool(self._ticked()))

    def _record(self) -> None:
        moves = self._ticked()
        day = self.day.date()
        columns = {name: [as_text(move[name]) for move in moves] for name in _MOVE}
        columns["date"] = [str(date(day.year(), day.month(), day.day()))] * len(moves)
        for name in ("gain_min", "gain_pct"):
            columns[name] = [as_text(move[name]) for move in moves]
        scenario = self._controller.document.scenario
        log = edits.table_of(scenario, "moved").with_rows(columns)
        self._controller.edit(scenario.with_table("moved", log))
        self._controller.reported.emit(
            f"{counted(len(moves), 'move')} recorded. Import the next orders when you have them."
        )
        self.accept()
