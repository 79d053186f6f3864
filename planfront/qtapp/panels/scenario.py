"""The left-hand side: what the scenario holds, and its settings."""

from functools import partial

from PySide6.QtCore import QSize, Qt, QTimer, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QComboBox,
    QHeaderView,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from planfront.engine.model.faults import counted
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.panels.settings import SettingsForm
from planfront.qtapp.style.theme import current_theme, label, make, scrolling, tooltip
from planfront.qtapp.workers.messages import NETWORK

PROBLEMS = "problems"
MORE = "more tables"


class ScenarioPanel(QWidget):
    part_chosen = Signal(str)
    """A table's name, `NETWORK` or `PROBLEMS`."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._shows_all = False
        job = controller.document.scenario.job
        self.parts = QTreeWidget(columnCount=2)
        self.parts.setAccessibleName("Scenario")
        self.parts.setHeaderHidden(True)
        self.parts.setRootIsDecorated(False)
        self.parts.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.parts.header().setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)
        titles = {NETWORK: "Roads"} if job.travels else {}
        titles |= {spec.name: spec.label for spec in job.tables} | {MORE: "", PROBLEMS: "Problems"}
        self.items = {
            name: QTreeWidgetItem(self.parts, [title, ""]) for name, title in titles.items()
        }
        self._row_height = self.fontMetrics().height() + 4
        for name, item in self.items.items():
            item.setData(0, Qt.ItemDataRole.UserRole, name)
            item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            item.setSizeHint(1, QSize(0, self._row_height))
        for signal in (self.parts.itemClicked, self.parts.itemActivated):
            signal.connect(self._choose)

        self.what_ifs = make(
            QComboBox, toolTip="The what-if that is shown", accessibleName="What-if"
        )
        self.what_ifs.addItems([each.name for each in controller.documents])
        self.what_ifs.setCurrentIndex(controller.documents.index(controller.document))
        # Later, since switching deletes this widget.
        self.what_ifs.activated.connect(
            lambda at: QTimer.singleShot(
                0, controller, partial(controller.switch_to, controller.documents[at])
            )
        )
        self.settings = SettingsForm(controller)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 6, 2, 4)
        layout.addWidget(label(job.title, "heading"))
        layout.addWidget(self.what_ifs)
        self.what_ifs.setVisible(len(controller.documents) > 1)
        layout.addWidget(self.parts)
        layout.addWidget(label("Settings", "heading"))
        layout.addWidget(scrolling(self.settings), 1)
        controller.edited.connect(self.show_parts)
        controller.checked.connect(self.show_parts)

    def show_current(self, name: str) -> None:
        self.parts.setCurrentItem(self.items[name])
        self.show_parts()

    def show_parts(self) -> None:
        """Update the list. Empty optional tables stay out of the way until they are asked for."""
        scenario = self._controller.document.scenario
        faults = self._controller.faults
        notes = {
            NETWORK: scenario.travel.source if scenario.travel else "import…",
            PROBLEMS: str(len(faults)),
            MORE: "",
        }
        rare = set()
        for spec in scenario.job.tables:
            rows = len(scenario.tables.get(spec.name, ()))
            # Only ids are counted here, since a table of lines can have millions.
            is_lines = spec.counted_by not in ("", "id")
            size = counted(rows, "line") if is_lines else f"{scenario.count(spec.name):,}"
            notes[spec.name] = size if rows else "needed" if spec.required else "optional"
            if not (rows or spec.required or spec.name in scenario.job.first_tables):
                rare.add(spec.name)
        grave = {fault.table for fault in faults if fault.level != "warning"}
        grave |= {PROBLEMS, *([NETWORK] if "travel" in grave else [])} if grave else set()
        theme = current_theme()
        for name, item in self.items.items():
            item.setText(1, notes[name])
            item.setToolTip(1, tooltip(notes[name]))
            item.setForeground(1, QColor(theme.alert if name in grave else theme.faint))
            is_wanted = self._shows_all or name in grave or item is self.parts.currentItem()
            item.setHidden(not rare if name == MORE else name in rare and not is_wanted)
        self.items[MORE].setText(0, "Fewer tables" if self._shows_all else "More tables…")
        self.items[MORE].setForeground(0, QColor(theme.accent))
        shown = sum(not item.isHidden() for item in self.items.values())
        self.parts.setFixedHeight(self._row_height * shown + 2 * self.parts.frameWidth() + 2)

    def _choose(self, item: QTreeWidgetItem) -> None:
        if item is self.items[MORE]:
            self._shows_all = not self._shows_all
            self.parts.clearSelection()
            self.show_parts()
        else:
            self.part_chosen.emit(item.data(0, Qt.ItemDataRole.UserRole))
