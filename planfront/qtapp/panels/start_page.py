"""The first screen: an example of each job, and recent files."""

from pathlib import Path

from PySide6.QtCore import QSettings, Qt, Signal
from PySide6.QtWidgets import (
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QListWidget,
    QListWidgetItem,
    QMessageBox,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.job import Job
from planfront.qtapp.control import autosave
from planfront.qtapp.style.theme import label, make

_MOST_RECENT = 8
_CARDS_IN_A_ROW = 4


def recent_paths() -> list[Path]:
    stored = QSettings().value("recent", [], list)
    return (
        [Path(text) for text in stored if Path(text).exists()] if isinstance(stored, list) else []
    )


def remember_path(path: Path) -> None:
    paths = dict.fromkeys([path.resolve(), *recent_paths()])
    QSettings().setValue("recent", [str(each) for each in paths][:_MOST_RECENT])


class StartPage(QWidget):
    example_chosen = Signal(str)
    new_chosen = Signal(str)
    open_chosen = Signal()
    tutorials_chosen = Signal()
    recent_chosen = Signal(object)
    recovery_chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.example_buttons: dict[str, QPushButton] = {}
        self.new_buttons: dict[str, QPushButton] = {}
        cards = QGridLayout()
        for number, job in enumerate(JOBS.values()):
            cards.addWidget(self._card(job), *divmod(number, _CARDS_IN_A_ROW))
        self.recent = make(QListWidget, spacing=2)
        self.recent.setMaximumHeight(190)
        self.recent.itemClicked.connect(self._choose_recent)
        self.recent.itemActivated.connect(self._choose_recent)
        browse = QPushButton("Open a file…")
        browse.clicked.connect(self.open_chosen)
        heading = QHBoxLayout()
        heading.addWidget(label("Recent", "heading"), 1)
        heading.addWidget(browse)

        self._rescue = QFrame(frameShape=QFrame.Shape.StyledPanel)
        self._leftover = label(style="heading")
        self.recover_button = QPushButton("Recover")
        discard = QPushButton("Discard…")
        self.recover_button.clicked.connect(lambda: self.recovery_chosen.emit(self._leftovers[0]))
        discard.clicked.connect(self._discard)
        rescue = QHBoxLayout(self._rescue)
        for widget, stretch in ((self._leftover, 1), (self.recover_button, 0), (discard, 0)):
            rescue.addWidget(widget, stretch)

        learn = QPushButton("New here? Follow a tutorial…")
        welcome = QHBoxLayout()
        learn.clicked.connect(self.tutorials_chosen)
        motto = label("Bring your data, see the best trade-offs, pick a plan and hand it over.")
        welcome.addWidget(motto, 1)
        welcome.addWidget(learn)

        column = QVBoxLayout()
        column.addStretch(1)
        column.addWidget(label("Planfront", "title"))
        column.addLayout(welcome)
        column.addSpacing(18)
        column.addWidget(self._rescue)
        column.addLayout(cards)
        column.addSpacing(18)
        column.addLayout(heading)
        column.addWidget(self.recent)
        column.addStretch(2)
        layout = QHBoxLayout(self)
        layout.addStretch(1)
        layout.addLayout(column, 3 * _CARDS_IN_A_ROW)
        layout.addStretch(1)
        self.refresh()

    def refresh(self) -> None:
        self._leftovers = autosave.leftovers()
        self._rescue.setVisible(bool(self._leftovers))
        for _, title, when in self._leftovers[:1]:
            self._leftover.setText(
                f"Unsaved work on “{title}” was kept on {when:%Y-%m-%d at %H:%M}."
            )
        self.recent.clear()
        for path in recent_paths():
            item = QListWidgetItem(f"{path.name}    {path.parent}", self.recent)
            item.setData(Qt.ItemDataRole.UserRole, str(path))
        if not self.recent.count():
            QListWidgetItem("What you open or save will be listed here.", self.recent).setFlags(
                Qt.ItemFlag.NoItemFlags
            )

    def _discard(self) -> None:
        answer = QMessageBox.question(self, "Planfront", "Discard that work for good?")
        if answer == QMessageBox.StandardButton.Yes:
            autosave.remove(self._leftovers[0].copy)
            self.refresh()

    def _choose_recent(self, item: QListWidgetItem) -> None:
        if path := item.data(Qt.ItemDataRole.UserRole):
            self.recent_chosen.emit(Path(path))

    def _card(self, job: Job) -> QFrame:
        example = self.example_buttons[job.name] = QPushButton("Open the example")
        new = self.new_buttons[job.name] = QPushButton("Start with my data")
        example.clicked.connect(lambda: self.example_chosen.emit(job.name))
        new.clicked.connect(lambda: self.new_chosen.emit(job.name))
        buttons = QHBoxLayout()
        buttons.addWidget(example)
        buttons.addWidget(new)
        buttons.addStretch()
        card = QFrame(frameShape=QFrame.Shape.StyledPanel)
        layout = QVBoxLayout(card)
        layout.setContentsMargins(16, 14, 16, 14)
        layout.addWidget(label(job.title, "heading"))
        layout.addWidget(label(job.question), 1)
        layout.addLayout(buttons)
        return card
