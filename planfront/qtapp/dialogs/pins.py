"""The pinned plans of all what-ifs side by side, and where two of them differ."""

from functools import partial
from typing import NamedTuple

import shiboken6
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QHBoxLayout,
    QLabel,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from planfront.engine.model.faults import counted
from planfront.engine.model.plans import Plan
from planfront.engine.model.scenario import Scenario
from planfront.engine.network.graph.roads import map_of
from planfront.engine.report.notation import Notation
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.jobs.view import JobView, Shown
from planfront.qtapp.map.layers import Feature, Layer
from planfront.qtapp.map.widget import MapWidget
from planfront.qtapp.panels.grid import Grid, GridColumn, GridContent
from planfront.qtapp.state.differences import changed_rows, split_lines, whole_rows
from planfront.qtapp.style.theme import button_row, current_theme, label
from planfront.qtapp.workers.background_worker import Sheets


class _Pin(NamedTuple):
    title: str
    scenario: Scenario
    plan: Plan


class PinsDialog(QDialog):
    def __init__(self, controller: Controller, view: JobView, parent: QWidget) -> None:
        super().__init__(parent)
        self._view = view
        self._sheets = dict[int, Sheets]()
        self._pins = [
            _Pin(
                (f"{each.name}: " if len(controller.documents) > 1 else "") + each.title_of(plan),
                each.solved,
                plan,
            )
            for each in controller.documents
            for plan in each.pinned
        ]
        if controller.plan is not None and controller.plan not in controller.document.pinned:
            self._pins.append(_Pin("The plan shown", controller.document.solved, controller.plan))
        self.setWindowTitle("Compare pinned plans")
        self.resize(1120, 640)
        self.figures = Grid()
        self.changes = Grid()
        self.map = MapWidget()
        self.first = QComboBox()
        self.second = QComboBox()
        self._count = label()
        bar = QHBoxLayout()
        for text, box, index in (
            ("Differences of", self.first, 0),
            ("and", self.second, len(self._pins) - 1),
        ):
            box.addItems([pin.title for pin in self._pins])
            box.setCurrentIndex(index)
            box.setAccessibleName(text)
            box.currentIndexChanged.connect(self._show_differences)
            bar.addWidget(QLabel(text))
            bar.addWidget(box, 1)
        tables = QWidget()
        both = QSplitter(childrenCollapsible=False)
        column = QVBoxLayout(tables)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.figures, 1)
        column.addLayout(bar)
        column.addWidget(self._count)
        column.addWidget(self.changes, 1)
        both.addWidget(tables)
        both.addWidget(self.map)
        both.setSizes([500, 620])
        self.map.setVisible(controller.document.scenario.job.travels)
        close = button_row("Close")
        close.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(both, 1)
        layout.addWidget(close)
        self.finished.connect(self.map.renderer.shut_down)
        for number, pin in enumerate(self._pins):
            controller.worker.describe(
                pin.scenario, pin.plan, partial(self._take, number), doing="Comparing"
            )

    def _take(self, number: int, sheets: Sheets) -> None:
        self._sheets[number] = sheets
        if shiboken6.isValid(self) and len(self._sheets) == len(self._pins):
            self._show_figures()
            self._show_differences()

    def _show_figures(self) -> None:
        figures = [
            {
                each.label: Notation.of(pin.scenario.settings).text(
                    pin.plan["objectives"][each.name], each.unit
                )
                for each in pin.scenario.job.objectives
            }
            | dict(
                self._view.facts(
                    Shown(pin.scenario, {}, self._sheets[at], current_theme(), pin.plan)
                )
            )
            for at, pin in enumerate(self._pins)
        ]
        names = list(dict.fromkeys(name for each in figures for name in each))
        columns = [
            GridColumn(pin.title, [each.get(name, "") for name in names], True)
            for pin, each in zip(self._pins, figures, strict=True)
        ]
        self.figures.show_content(GridContent([GridColumn("", names), *columns]))

    def _show_differences(self) -> None:
        if len(self._sheets) < len(self._pins):
            return
        theme = current_theme()
        chosen = [box.currentIndex() for box in (self.first, self.second)]
        one, other = (self._sheets[at] for at in chosen)
        titles = [self._pins[at].title for at in chosen]
        name, about, _ = compared = self._view.compared or whole_rows(next(iter(one.values())))
        changed = changed_rows(one, other, compared)
        sheet = one[name]
        subject = next(each.label for each in sheet.headings if each.name == about)
        columns = [
            GridColumn(title, [pair[at] for pair in changed.values()])
            for at, title in enumerate(titles)
        ]
        self.changes.show_content(
            GridContent([GridColumn(subject, list(changed)), *columns], if_empty="No difference.")
        )
        self._count.setText(counted(len(changed), "difference"))
        routes = [next(iter(each.values())) for each in (one, other)]
        shared, only_one = split_lines(*routes)
        _, only_other = split_lines(*routes[::-1])
        parts = zip(
            ("Both", *(f"Only {each}" for each in titles)),
            (shared, only_one, only_other),
            (theme.faint, *theme.series),
            strict=False,
        )
        layers = [
            Layer(title, "line", 3, [Feature(line, colour) for line in lines])
            for title, lines, colour in parts
        ]
        marks = {
            key: Feature(lonlat, theme.ink, f"{key}: {' or '.join(changed[key])}")
            for each in (other[name], sheet)
            for key, lonlat in zip(map(str, each.column(about)), each.geometry or (), strict=False)
            if each.shape == "point" and key in changed
        }
        layers.append(Layer("Place that differs", "ring", 3.5, list(marks.values())))
        self.map.show_content(map_of(self._pins[chosen[0]].scenario.travel), layers)
