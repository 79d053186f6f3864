"""The scenario's faults. A click goes to the cell."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import (
    QApplication,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QStyle,
    QVBoxLayout,
    QWidget,
)

from planfront.engine.model.faults import SWAPPED, Fault
from planfront.engine.report.wording import fault_on_screen
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.panels.questions import Questions
from planfront.qtapp.style.theme import Hint, current_theme

_MOST_LISTED = 500
_REFUSAL_MS = 6000


class FaultList(QListWidget):
    def __init__(self, if_none: str) -> None:
        super().__init__()
        self.setWordWrap(True)
        self.setSpacing(2)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.faults: list[Fault] = []
        self._if_none = if_none

    def show_faults(self, faults: Sequence[Fault]) -> None:
        self.faults = sorted(faults, key=lambda fault: fault.level == "warning")[:_MOST_LISTED]
        self.clear()
        for fault in self.faults:
            icon = QStyle.StandardPixmap.SP_MessageBoxCritical
            if fault.level == "warning":
                icon = QStyle.StandardPixmap.SP_MessageBoxWarning
            self.addItem(QListWidgetItem(self.style().standardIcon(icon), str(fault)))
        if len(faults) != len(self.faults) or not faults:
            self.addItem(
                f"And {len(faults) - len(self.faults):,} more." if faults else self._if_none
            )


class Problems(QWidget):
    fault_chosen = Signal(object)

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._swapped: list[Fault] = []
        self.list = FaultList("Nothing is wrong with the scenario.")
        self.swap_button = QPushButton("Swap longitude and latitude")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        self.refusal = Hint(scale=1)
        self.refusal.setContentsMargins(6, 4, 6, 0)
        self.refusal.hide()
        self._refusal_ends = QTimer(self, interval=_REFUSAL_MS, singleShot=True)
        self._refusal_ends.timeout.connect(self.refusal.hide)
        # A click waits, or the second half of a double click would land on the table's buttons.
        self._click_ends = QTimer(
            self, interval=QApplication.doubleClickInterval(), singleShot=True
        )
        self._click_ends.timeout.connect(self._choose)
        self.questions = Questions()
        self.questions.answered.connect(controller.answer)
        layout.addWidget(self.questions, 2)
        layout.addWidget(self.list, 1)
        layout.addWidget(self.refusal)
        layout.addWidget(self.swap_button, alignment=Qt.AlignmentFlag.AlignLeft)
        self.list.itemActivated.connect(self._choose)
        self.list.itemClicked.connect(lambda: self._click_ends.start())
        self.swap_button.clicked.connect(self._swap)
        controller.checked.connect(self._refresh)
        for widget in (self.swap_button, self.refusal):
            controller.edited.connect(widget.hide)

    def show_refusal(self, text: str) -> None:
        """Answer a press on Solve. The words go again, so that the next press shows too."""
        self.refusal.setText(text)
        self.refusal.set_colour(current_theme().alert)
        self.refusal.show()
        self._refusal_ends.start()
        self.list.setCurrentRow(0)

    def _refresh(self) -> None:
        job = self._controller.document.scenario.job
        faults = self._controller.faults
        self.questions.ask(job, faults)
        self.list.show_faults([fault_on_screen(job, each) for each in faults if not each.answers])
        self.list.setVisible(bool(self.list.faults) or not self.questions.asked)
        self._swapped = [fault for fault in faults if SWAPPED in (fault.remedy, fault.otherwise)]
        self.swap_button.setVisible(bool(self._swapped))

    def _choose(self) -> None:
        self._click_ends.stop()
        if self.isVisible() and 0 <= (row := self.list.currentRow()) < len(self.list.faults):
            self.fault_chosen.emit(self.list.faults[row])

    def _swap(self) -> None:
        scenario = self._controller.document.scenario
        for fault in self._swapped:
            scenario = scenario.with_table(
                fault.table, scenario.tables[fault.table].with_axes_swapped(fault.index)
            )
        self._controller.edit(scenario)
