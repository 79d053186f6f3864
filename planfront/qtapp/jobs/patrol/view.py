"""The patrol job on the map: routes by period, or how often each street is used."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import (
    QMessageBox,
    QPushButton,
    QWidget,
)

from planfront.engine.model.faults import counted
from planfront.engine.model.scenario import Table
from planfront.engine.report.sheets import Cell, Sheet
from planfront.qtapp.jobs.patrol.arrivals import ArrivalChart
from planfront.qtapp.jobs.rounds.view import RoundsView
from planfront.qtapp.jobs.view import (
    Command,
    Shown,
    located_records,
)
from planfront.qtapp.map.layers import Feature, Layer
from planfront.qtapp.state import edits
from planfront.qtapp.state.document import Key
from planfront.qtapp.style.theme import make

_USE = "How often streets are used"
_ARRIVALS = "Arrival times"
_WIDEST_NAME = 130
_PASSES = ("Once", "Twice", "3 times", "4 times", "5 times or more")


class PatrolView(RoundsView):
    compared = ("use", "link", ("street", "passes"))

    def _own_charts(self) -> dict[str, QWidget]:
        self.chart = ArrivalChart()
        self.chart.chosen.connect(self._select)
        return {_ARRIVALS: self.chart}

    def _own_buttons(self) -> list[QWidget]:
        self.require_button = make(QPushButton, "Pick streets", checkable=True)
        self.require_button.setToolTip("Then click a street to require it, and again to release it")
        self._map.clicked.connect(self._click)
        return [self.require_button]

    def _own_choices(self, shown: Shown) -> list[str]:
        return [_ARRIVALS, _USE] if "arrivals" in shown.sheets else [_USE]

    def show_centre(self, shown: Shown) -> None:
        super().show_centre(shown)
        self.require_button.setEnabled(self._pages.currentWidget() is self._map)
        if self.choice.currentText() == _ARRIVALS:
            self.chart.show_plan(shown)

    def show_selection(self, key: Key | None) -> None:
        self.chart.select_key(key)

    def _own_layers(self, shown: Shown) -> list[Layer]:
        required = [
            Feature(line, shown.theme.faint, f"To be served: {row['street'] or row['link']}")
            for row, line in located_records(shown.overview.get("required"))
        ]
        use = _use_layers(shown) if self.choice.currentText() == _USE else []
        return [Layer("Street to serve", "line", 8, required), *use]

    def facts(self, shown: Shown) -> list[tuple[str, str]]:
        facts = super().facts(shown)
        if any(period != 1 for period in shown.sheets["routes"].column("period")):
            passes = shown.sheets["use"].column("passes")
            facts.append(
                ("Streets driven only once", f"{passes.count(1) / (len(passes) or 1):.0%}")
            )
        return facts + _predictability(shown, self.chart.fontMetrics())

    def commands(self) -> list[Command]:
        return [
            *super().commands(),
            Command("Use this plan as the history", self._take_as_history),
            Command("Show the secret seed", self._show_seed),
        ]

    def _show_seed(self) -> None:
        if result := self.controller.document.result:
            self.controller.reported.emit(
                f"The seed of these plans is {result.seed}. Keep it secret."
            )

    def link_commands(self, link_id: str, street: str) -> list[Command]:
        required = edits.table_of(self.controller.document.scenario, "streets").column("link")
        return super().link_commands(link_id, street) + [
            Command(
                f"{'Release' if name in required else 'Require'} {what}",
                partial(self._toggle, name),
            )
            for name, what in ((link_id, "this link"), (street, f"all of {street}"))
            if name
        ]

    def _click(self, point: QPoint) -> None:
        link = self._map.link_at(point)
        backdrop = self._map.backdrop
        if self.require_button.isChecked() and link is not None and backdrop is not None:
            self._map.hold_still()
            self._toggle(backdrop.network.link_id[link])

    def _toggle(self, name: str) -> None:
        self.controller.edit(edits.toggle_link(self.controller.document.scenario, "streets", name))

    def _take_as_history(self) -> None:
        document = self.controller.document
        plan = self.controller.plan

        def described(sheets: Mapping[str, Sheet]) -> None:
            if document is self.controller.document:
                steps = sheets["steps"]
                self._ask_about_history(
                    {each.name: steps.column(each.name) for each in steps.headings}
                )

        if plan is not None:
            self.controller.worker.describe(document.solved, plan, described)

    def _ask_about_history(self, steps: Mapping[str, list[Cell]]) -> None:
        new = Table.of(steps)
        old = self.controller.document.scenario.tables.get("history")
        if not old:
            self._set_history(new)
            return
        box = self.history_question = QMessageBox(self.chart.window())
        box.setWindowTitle("Planfront")
        box.setText(f"The history has {counted(len(old), 'row')} already.")
        add = box.addButton("Add this plan to them", QMessageBox.ButtonRole.AcceptRole)
        add.clicked.connect(lambda: self._set_history(old.with_rows(new.cells)))
        other = box.addButton("Replace them", QMessageBox.ButtonRole.DestructiveRole)
        other.clicked.connect(lambda: self._set_history(new))
        box.addButton(QMessageBox.StandardButton.Cancel)
        box.setDefaultButton(add)
        box.open()

    def _set_history(self, history: Table) -> None:
        # A new week must not stay near the plan of the last one.
        scenario = edits.without_today(self.controller.document.scenario)
        self.controller.edit(scenario.with_table("history", history))
        self.controller.reported.emit("Now solve the next days, for routes that differ from these.")


def _predictability(shown: Shown, metrics: QFontMetrics) -> list[tuple[str, str]]:
    rows = shown.sheets["arrivals"].records() if "arrivals" in shown.sheets else []
    rows = [row for row in rows if row["gap_s"] is not None]
    if not rows:
        return []
    name = f"{rows[0]['site']} {rows[0]['name']}".strip()
    return [
        ("Visits apart by", f"{min(row['gap_s'] for row in rows) // 60} min or more"),
        (
            "Most predictable",
            metrics.elidedText(name, Qt.TextElideMode.ElideRight, _WIDEST_NAME),
        ),
    ]


def _use_layers(shown: Shown) -> list[Layer]:
    classes: list[list[Feature]] = [[] for _ in _PASSES]
    for row, line in located_records(shown.sheets.get("use")):
        rank = min(row["passes"], len(_PASSES)) - 1
        tip = f"{row['street'] or row['link']}: {counted(row['passes'], 'pass', 'passes')}"
        classes[rank].append(Feature(line, shown.theme.heat[rank], tip))
    return [Layer(_PASSES[rank], "line", 3 + 0.6 * rank, own) for rank, own in enumerate(classes)]


VIEW = PatrolView
