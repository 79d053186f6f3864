"""Take places from the map by their category."""

from collections import Counter

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QVBoxLayout,
    QWidget,
)

from planfront.engine.network.graph.roads import map_of
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.state import edits
from planfront.qtapp.style.theme import button_row, label


class LandmarksDialog(QDialog):
    def __init__(self, controller: Controller, table: str, parent: QWidget) -> None:
        super().__init__(parent)
        self._controller = controller
        self._table = table
        scenario = controller.document.scenario
        spec = scenario.job.table(table)
        network = map_of(scenario.travel)
        self.setWindowTitle(f"Take {spec.label.lower()} from the map")
        self.resize(360, 460)
        wanted = set(spec.from_map or ()).union(
            *(other.column("category") for name, other in scenario.tables.items() if name != table)
        )
        counts = Counter(mark.category for mark in (network.landmarks if network else ()))
        categories = QListWidget()
        self.items = dict[str, QListWidgetItem]()
        for name in sorted(counts, key=lambda name: (name not in wanted, name)):
            text = f"{name.replace('_', ' ')} ({counts[name]:,})"
            item = self.items[name] = QListWidgetItem(text, categories)
            item.setCheckState(Qt.CheckState.Checked if name in wanted else Qt.CheckState.Unchecked)
        search = QLineEdit(placeholderText="Find a category", clearButtonEnabled=True)
        search.textChanged.connect(self._narrow)
        buttons = button_row("Cancel")
        self.add_button = buttons.addButton("Add", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self._add)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for widget in (
            label("Every place of the ticked kinds is added."),
            search,
            categories,
            buttons,
        ):
            layout.addWidget(widget)
        self.finished.connect(self.deleteLater)

    def _narrow(self, text: str) -> None:
        for name, item in self.items.items():
            item.setHidden(text.strip().casefold().replace(" ", "_") not in name)

    def _add(self) -> None:
        ticked = Qt.CheckState.Checked
        if chosen := [name for name, item in self.items.items() if item.checkState() == ticked]:
            self._controller.edit(
                edits.add_landmarks(self._controller.document.scenario, self._table, chosen)
            )
        self.accept()
