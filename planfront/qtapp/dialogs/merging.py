"""Ask what an import should do with the rows that are there already."""

from collections.abc import Mapping

from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QRadioButton,
    QVBoxLayout,
    QWidget,
)

from planfront.engine.model.scenario import Scenario, Table
from planfront.qtapp.state.merging import Merge, merged, merges_for
from planfront.qtapp.style.theme import button_row, label


class MergeChoice(QWidget):
    """Asks how to merge an import. It stays hidden while there is nothing to replace."""

    def __init__(self) -> None:
        super().__init__()
        self.buttons = {how: QRadioButton(how.value) for how in Merge}
        self.summary = label()
        self._scenario: Scenario | None = None
        self._tables: Mapping[str, Table] = {}
        self._clicked: Merge | None = None
        row = QHBoxLayout()
        row.addWidget(caption := label("There are rows already:", "heading"))
        caption.setWordWrap(False)
        for how, button in self.buttons.items():
            row.addWidget(button)
            button.clicked.connect(lambda _=False, how=how: self._choose(how))
        row.addStretch()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 4, 0, 0)
        layout.addLayout(row)
        layout.addWidget(self.summary)
        self.hide()

    def offer(self, scenario: Scenario, tables: Mapping[str, Table]) -> None:
        self._scenario = scenario
        self._tables = tables
        ways = [merges_for(scenario, name, table) for name, table in tables.items()]
        offered = list(
            dict.fromkeys(how for own in sorted(ways, key=len, reverse=True) for how in own)
        )
        self.setVisible(bool(offered))
        for how, button in self.buttons.items():
            button.setEnabled(how in offered)
        if offered:
            self.buttons[self._clicked if self._clicked in offered else offered[0]].setChecked(True)
            self._explain()

    def applied(self, scenario: Scenario) -> Scenario:
        for name, table in self._tables.items():
            scenario = merged(scenario, name, table, self._how(scenario, name)).scenario
        return scenario

    def _how(self, scenario: Scenario, name: str) -> Merge:
        """Give the way to merge one table. If it has no ids to update by, it is replaced."""
        how = next(
            (how for how, button in self.buttons.items() if button.isChecked()), Merge.REPLACE
        )
        return how if how in merges_for(scenario, name, self._tables[name]) else Merge.REPLACE

    def _choose(self, how: Merge) -> None:
        self._clicked = how
        self._explain()

    def _explain(self) -> None:
        assert self._scenario is not None
        scenario = self._scenario
        lines = []
        for name, table in self._tables.items():
            summary = merged(scenario, name, table, self._how(scenario, name)).summary
            title = f"{scenario.job.table(name).label}. " if len(self._tables) > 1 else ""
            lines += [title + summary] if summary else []
        self.summary.setText("\n".join(lines))


class MergeDialog(QDialog):
    """Asks how to merge a filled template, which brings several tables at once."""

    def __init__(self, scenario: Scenario, tables: Mapping[str, Table], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import a filled template")
        self.merge = MergeChoice()
        buttons = button_row("Cancel")
        buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self.merge)
        layout.addWidget(buttons)
        self.merge.offer(scenario, tables)
        self.setMinimumWidth(620)
