"""The toolbar, and the status bar's account of what is going on."""

from collections.abc import Sequence

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QHBoxLayout,
    QLabel,
    QMenu,
    QProgressBar,
    QSpinBox,
    QToolBar,
    QToolButton,
    QWidget,
)

from planfront.engine.model.budget import DEFAULT_TIME_LIMIT_S
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.style.theme import make


class SolveBar(QToolBar):
    def __init__(self, import_menu: QMenu, actions: Sequence[QAction]) -> None:
        super().__init__("Main", movable=False)
        self.toggleViewAction().setVisible(False)
        if (layout := self.layout()) is not None:
            layout.setSpacing(6)
        importer = make(
            QToolButton,
            text="Import ",
            toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon,
            popupMode=QToolButton.ToolButtonPopupMode.InstantPopup,
        )
        importer.setMenu(import_menu)
        import_menu.menuAction().changed.connect(
            lambda: importer.setIcon(import_menu.menuAction().icon())
        )
        importer.setIcon(import_menu.menuAction().icon())
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.setIconSize(QSize(16, 16))
        self._own: list[QAction] = []
        self.time_limit = QSpinBox(
            minimum=1, maximum=86_400, suffix=" s", value=int(DEFAULT_TIME_LIMIT_S)
        )
        self.time_limit.setAccessibleName("Search for")
        self.time_limit.setToolTip("A longer search may find better plans")
        self.addWidget(importer)
        self.addSeparator()
        for widget in (QLabel("Search for"), self.time_limit):
            self.addWidget(widget)
        self.addSeparator()
        self.addActions(actions)
        for button in (importer, *map(self.widgetForAction, actions)):
            if isinstance(button, QToolButton):
                button.setAutoRaise(False)
                button.setMinimumWidth(72)

    def show_tools(self, actions: Sequence[QAction], finder: QWidget | None) -> None:
        """Show a document's tools in place of those of the last one."""
        for action in self._own:
            self.removeAction(action)
        if self._own:
            self._own[-1].deleteLater()
        self._own = []
        if finder is not None:
            self._own = [self.addSeparator(), *actions]
            self.addActions(actions)
            self._own.append(self.addWidget(finder))


class Activity(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._stage = QLabel(textFormat=Qt.TextFormat.PlainText)
        self._progress = QProgressBar(textVisible=False)
        self._progress.setFixedSize(180, 12)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addStretch()
        layout.addWidget(self._stage)
        layout.addWidget(self._progress)
        # Also lets Python see a Ctrl-C while Qt waits for events.
        timer = QTimer(self, interval=200)
        timer.timeout.connect(self._refresh)
        timer.start()
        controller.activity_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        controller = self._controller
        stage = controller.solver.stage or controller.worker.stage
        share = controller.solver.progress
        self._stage.setText(f"{stage}…" if stage else "")
        self._progress.setVisible(bool(stage))
        self._progress.setMaximum(0 if share is None else 1000)
        self._progress.setValue(round(1000 * (share or 0)))
