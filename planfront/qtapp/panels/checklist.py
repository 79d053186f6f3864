"""Before there are plans: the steps that lead to them, or how far the solver has got."""

from functools import partial

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QGridLayout, QProgressBar, QPushButton, QVBoxLayout, QWidget

from planfront.qtapp.control.controller import Controller
from planfront.qtapp.jobs.view import JobView
from planfront.qtapp.state.checklist import Step, steps_to_solve
from planfront.qtapp.style.theme import Hint, current_theme, embolden, label, make


class Checklist(QWidget):
    step_chosen = Signal(object)

    def __init__(self, controller: Controller, view: JobView) -> None:
        super().__init__()
        self._controller = controller
        self._view = view
        self.steps: list[Step] = []
        self.buttons: dict[str, QPushButton] = {}
        self._rows = QWidget()
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.addWidget(label("From your files to a plan", "heading"))
        self._layout.addWidget(self._rows)
        self._layout.addWidget(Hint("You can also drop files on this window. F1 opens the manual."))
        self._layout.addStretch()
        controller.edited.connect(self._refresh)
        controller.checked.connect(self._refresh)

    def _refresh(self) -> None:
        scenario = self._controller.document.scenario
        steps = steps_to_solve(scenario, self._controller.faults, self._view.own_steps(scenario))
        if steps == self.steps:
            return
        self.steps = steps
        self.buttons = {}
        rows = QWidget()
        grid = QGridLayout(rows)
        grid.setContentsMargins(0, 6, 0, 6)
        grid.setVerticalSpacing(1)
        grid.setColumnStretch(1, 1)
        following = next(step for step in steps if not (step.is_done or step.is_optional))
        for number, step in enumerate(steps):
            mark = Hint("✓" if step.is_done else str(number + 1), scale=1.1)
            mark.set_colour(current_theme().accent if step.is_done else "")
            title = label(
                step.title + (" (optional)" if step.is_optional and not step.is_done else "")
            )
            button = self.buttons[step.title] = make(
                QPushButton, step.button, default=step is following
            )
            button.setAccessibleName(f"{step.title}: {step.button}")
            button.clicked.connect(partial(self._choose, step))
            for widget in (title, button) if step is following else ():
                embolden(widget)
            grid.addWidget(mark, 3 * number, 0)
            grid.addWidget(title, 3 * number, 1)
            grid.addWidget(button, 3 * number, 2)
            grid.addWidget(Hint(step.hint), 3 * number + 1, 1, 1, 2)
            grid.setRowMinimumHeight(3 * number + 2, 9)
        self._layout.replaceWidget(self._rows, rows)
        self._rows.hide()
        self._rows.deleteLater()
        self._rows = rows

    def _choose(self, step: Step) -> None:
        self.step_chosen.emit(step)


class SolveProgress(QWidget):
    """The solver's stage, above a bar that fills once the search has begun."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._solver = controller.solver
        self.stage = label()
        self._bar = QProgressBar(textVisible=False)
        self._bar.setFixedHeight(10)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 4)
        layout.setSpacing(3)
        layout.addWidget(self.stage)
        layout.addWidget(self._bar)
        self._timer = QTimer(self, interval=200)
        self._timer.timeout.connect(self._refresh)
        controller.solver.changed.connect(self._refresh)
        self.hide()

    def _refresh(self) -> None:
        self.setVisible(self._solver.busy)
        if not self._solver.busy:
            self._timer.stop()
            return
        self._timer.start()
        share = self._solver.progress
        self.stage.setText(f"{self._solver.stage}…")
        self._bar.setMaximum(0 if share is None else 1000)
        self._bar.setValue(round(1000 * (share or 0)))
