"""The plan that is shown: its figures, and what the next one would gain and cost."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QLabel, QToolButton, QVBoxLayout, QWidget

from planfront.engine.model.faults import counted
from planfront.engine.model.plans import PARTIAL, change_pct
from planfront.engine.report.wording import as_on_screen, exchange, standing
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.jobs.view import JobView
from planfront.qtapp.style.theme import Hint, current_theme, label, make, tooltip

_TITLES = {"today": "Today's plan", "adjusted": "Your plan"}
_PARTIAL = (
    "It keeps every rule for what it serves. The tab Left out says what would serve the rest."
)
_OUT_OF_DATE = "The scenario has changed since these plans were made. Solve again."


class PlanFigures(QWidget):
    def __init__(self, controller: Controller, view: JobView) -> None:
        super().__init__()
        self._controller = controller
        self._view = view
        self._facts: list[tuple[str, str]] = []
        self.title = label(style="heading")
        self.notice = Hint(scale=1)
        self.exchange = label()
        self.standing = Hint()
        self.improve_button = make(
            QToolButton, text="Improve…", toolTip="Ask for a plan that is better in one goal"
        )
        self.pin_button = make(
            QToolButton, text="Pin", checkable=True, toolTip="Keep this plan for comparing (Ctrl+P)"
        )
        self.previous = make(
            QToolButton, arrowType=Qt.ArrowType.LeftArrow, toolTip="The plan to the left (Alt+Left)"
        )
        self.next = make(
            QToolButton,
            arrowType=Qt.ArrowType.RightArrow,
            toolTip="The plan to the right (Alt+Right)",
        )
        self._goals = QGridLayout()
        self._others = QGridLayout()
        for grid in (self._goals, self._others):
            grid.setColumnStretch(0, 1)
            grid.setHorizontalSpacing(14)
            grid.setVerticalSpacing(2)
        heading = QHBoxLayout()
        heading.setSpacing(3)
        heading.addWidget(self.title, 1)
        for button in (self.improve_button, self.pin_button, self.previous, self.next):
            heading.addWidget(button)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        layout.addLayout(heading)
        layout.addWidget(self.notice)
        layout.addLayout(self._goals)
        layout.addLayout(self._others)
        layout.addWidget(self.exchange)
        layout.addWidget(self.standing)
        self.previous.clicked.connect(lambda: controller.choice.step(-1))
        self.next.clicked.connect(lambda: controller.choice.step(1))
        for signal in (controller.edited, controller.plan_described, controller.solver.changed):
            signal.connect(self.refresh)

    def show_facts(self, facts: list[tuple[str, str]]) -> None:
        self._facts = facts
        self.refresh()

    def rows(self) -> list[tuple[str, str, str]]:
        """Give each row's name, value, and change against today."""
        document = self._controller.document
        plan = self._controller.plan
        result = document.result
        write = document.notation.text
        if result is None or plan is None:
            return []
        values = plan["objectives"]
        compared = result.today is not None and plan is not result.today
        change = change_pct(values, result.today["objectives"]) if result.today and compared else {}
        rows = [("", "", "Against today")] if compared else []
        rows += [
            (
                each.label,
                write(values[each.name], each.unit),
                "" if change.get(each.name) is None else write(change[each.name], "%"),
            )
            for each in document.objectives
        ]
        return rows + [(name, value, "") for name, value in self._facts]

    def refresh(self) -> None:
        controller = self._controller
        document = self._controller.document
        if (result := document.result) is None:
            return
        place = f"Plan {document.plan_index + 1} of {len(result.plans):,}"
        self.title.setText(
            _TITLES.get(controller.showing, place if result.plans else "Partial plan")
        )
        left, right = (document.neighbour(step) for step in (-1, 1))
        self.previous.setEnabled(left is not None)
        self.next.setEnabled(right is not None)
        self.improve_button.setEnabled(controller.can_explore)
        self.pin_button.setEnabled(controller.plan is not None and not controller.solver.busy)
        self.pin_button.setChecked(controller.plan in document.pinned)
        self._show_exchange(left if right is None else right)
        self._show_notice()
        if controller.solver.busy:
            self.standing.setText("Still working. You can already look at these plans.")
        elif controller.showing == "front" and not result.plans:
            self.standing.setText(_PARTIAL)
        elif controller.showing == "front":
            self.standing.setText(self._view.remark(result))
        else:
            self.standing.setText(standing(result, controller.plan))
        rows = self.rows()
        goals = len(rows) - len(self._facts)
        _fill(self._goals, rows[:goals], is_bold=True)
        _fill(self._others, [row[:2] for row in rows[goals:]], is_bold=False)

    def _show_exchange(self, other: int | None) -> None:
        document = self._controller.document
        text = ""
        if (
            other is not None
            and document.result
            and document.plan
            and self._controller.showing == "front"
        ):
            plans = document.plan, document.result.plans[other]
            text = f"Plan {other + 1} {exchange(document.objectives, *plans, document.notation)}."
        self.exchange.setText(text)
        self.exchange.setVisible(bool(text))

    def _show_notice(self) -> None:
        controller = self._controller
        job = self._controller.document.scenario.job
        broken = [as_on_screen(job, each) for each in (controller.plan or {}).get("broken", [])]
        notice = ""
        if broken and not (controller.plan or {}).get(PARTIAL):
            notice = f"This plan breaks {counted(len(broken), 'rule')}. {broken[0]}"
        notice = notice or next((sheet.warning for sheet in controller.sheets.values()), "")
        document = controller.document
        is_stale = document.out_of_date and not document.only_today_differs
        self.notice.setText(_OUT_OF_DATE if is_stale else notice)
        self.notice.setToolTip(tooltip("\n".join(broken[:20])))
        self.notice.set_colour(current_theme().alert)
        self.notice.setVisible(bool(self.notice.text()))


def _fill(grid: QGridLayout, rows: Sequence[Sequence[str]], is_bold: bool) -> None:
    """Write rows into a grid, using its labels again since new ones would cause a pause."""
    for row in range(max(len(rows), grid.rowCount())):
        for column in range(3):
            item = grid.itemAtPosition(row, column)
            cell = item.widget() if item else None
            if not isinstance(cell, QLabel):
                cell = QLabel(textFormat=Qt.TextFormat.PlainText)
                side = Qt.AlignmentFlag.AlignRight if column else Qt.AlignmentFlag.AlignLeft
                grid.addWidget(cell, row, column, side)
            text = rows[row][column] if row < len(rows) and column < len(rows[row]) else ""
            font = cell.font()
            font.setBold(is_bold and bool(text and rows[row][0]))
            cell.setFont(font)
            cell.setText(text)
            cell.setVisible(bool(text))
