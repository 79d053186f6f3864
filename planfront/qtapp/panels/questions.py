"""The questions about what is in doubt, each with a button for every answer."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QMenu,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from planfront.engine.model.faults import Fault
from planfront.engine.model.job import Job
from planfront.engine.report.wording import fault_on_screen
from planfront.qtapp.style.theme import Hint, label, menu_text

_MOST_BUTTONS = 5
_MOST_QUESTIONS = 30


class Questions(QScrollArea):
    """It is hidden while there is nothing to ask."""

    answered = Signal(object, object)
    """The question, and the answer that was chosen."""

    def __init__(self) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.asked: list[Fault] = []
        self.buttons: list[QPushButton] = []
        self.hide()

    def ask(self, job: Job, faults: Sequence[Fault]) -> None:
        """Show those of the faults that are questions."""
        self.asked = [fault for fault in faults if fault.answers]
        self.buttons = []
        page = QWidget()
        layout = QVBoxLayout(page)
        layout.setContentsMargins(6, 4, 6, 4)
        layout.setSpacing(3)
        for question in self.asked[:_MOST_QUESTIONS]:
            shown = fault_on_screen(job, question)
            layout.addWidget(label(str(replace(shown, remedy=""))))
            layout.addLayout(self._answers_to(question, shown.remedy))
            layout.addSpacing(5)
        layout.addStretch()
        # The button that was just pressed is still at work, and must not be deleted yet.
        if (old := self.takeWidget()) is not None:
            old.deleteLater()
        self.setWidget(page)
        self.setVisible(bool(self.asked))

    def _answers_to(self, question: Fault, otherwise: str) -> QHBoxLayout:
        row = QHBoxLayout()
        answers = question.answers
        direct = answers if len(answers) <= _MOST_BUTTONS else answers[:1]
        for answer in direct:
            button = QPushButton(menu_text(answer.label), autoDefault=False)
            button.clicked.connect(partial(self.answered.emit, question, answer))
            self.buttons.append(button)
            row.addWidget(button)
        if others := answers[len(direct) :]:
            button = QPushButton("Another", autoDefault=False)
            button.setMenu(menu := QMenu(button))
            for answer in others:
                menu.addAction(
                    menu_text(answer.label), partial(self.answered.emit, question, answer)
                )
            row.addWidget(button)
        hint = Hint()
        hint.setText(otherwise)
        row.addWidget(hint, 1)
        return row
