"""Import a file: match its columns, and see how it reads before anything changes."""

import codecs
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLineEdit,
    QProgressBar,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from planfront.engine.model.faults import Answer, Fault, counted
from planfront.engine.model.fields import DATED_KINDS, Field
from planfront.engine.model.scenario import Table
from planfront.engine.model.values import units
from planfront.engine.report.wording import fault_on_screen
from planfront.io.read.roads.declaration import DIRECTIONS
from planfront.io.read.source import ROW_NUMBER, Source
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.dialogs.map_area import AreaChoice
from planfront.qtapp.dialogs.merging import MergeChoice
from planfront.qtapp.panels.grid import Grid, GridColumn, GridContent
from planfront.qtapp.panels.problems import FaultList
from planfront.qtapp.panels.questions import Questions
from planfront.qtapp.style.theme import button_row, label, make, tooltip
from planfront.qtapp.workers.file_tasks import PreviewImport
from planfront.qtapp.workers.messages import MATRIX, NETWORK, Preview

TRAVEL_TITLES = {NETWORK: "Roads", MATRIX: "Travel matrix"}
_AXES = {"x": "Longitude or x", "y": "Latitude or y"}
_DECIMALS = {None: "Detect", ".": "Point: 1,234.5", ",": "Comma: 1.234,5"}
_DATES = {None: "Detect", "dmy": "Day first: 31/12", "mdy": "Month first: 12/31"}
_ENCODINGS = {
    None: "Detect",
    "utf-8": "UTF-8",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1256": "Arabic and Persian",
    "mac_roman": "Classic Mac",
}


class ImportDialog(QDialog):
    def __init__(
        self, controller: Controller, target: str, source: Source, parent: QWidget
    ) -> None:
        super().__init__(parent)
        self._controller = controller
        self._target = target
        self._source = source
        self._closed = False
        self.preview: Preview | None = None
        self.choices: dict[str, QComboBox] = {}
        job = controller.document.scenario.job
        title = TRAVEL_TITLES.get(target) or job.table(target).label
        files = counted(1 + len(source.more), "file") if source.more else source.path.name
        self.setWindowTitle(
            f"Import {title if title[:2].isupper() else title.lower()} from {files}"
        )
        self.resize(1040, 600)
        self._form = make(QScrollArea, widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        self._form.setFixedWidth(380)
        self._count = label(style="heading")
        self._grid = Grid()
        self.faults = FaultList("No faults in this file.")
        self.faults.setMaximumHeight(120)
        self.questions = Questions()
        self.questions.answered.connect(self._take_answer)
        self.merge = MergeChoice()
        buttons = button_row("Cancel")
        self.import_button = buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self._apply)
        buttons.rejected.connect(self.reject)
        right = QVBoxLayout()
        right.addWidget(self._count)
        self._busy = QProgressBar(maximum=0, textVisible=False)
        right.addWidget(self._busy)
        right.addWidget(self._grid, 1)
        right.addWidget(self.questions, 1)
        right.addWidget(self.faults)
        right.addWidget(self.merge)
        columns = QHBoxLayout()
        columns.addWidget(self._form)
        columns.addLayout(right, 1)
        layout = QVBoxLayout(self)
        layout.addLayout(columns)
        layout.addWidget(buttons)
        # A map has no columns to match, so the dialogue stays small until there is more to show.
        self._busy.setVisible(target == NETWORK)
        if target == NETWORK:
            self._show_panes(False, False)
        controller.worker.changed.connect(self._show_stage)
        self._read(self._source, recalls=True)

    def _take_answer(self, question: Fault, answer: Answer) -> None:
        self._read(self._source.with_options(answer.options))

    def _show_panes(self, form: bool, grid: bool) -> None:
        self._busy.setVisible(not form)
        for widget, is_shown in ((self._form, form), (self.faults, grid), (self._grid, grid)):
            widget.setVisible(is_shown)
        self.import_button.setVisible(grid)
        if (layout := self.layout()) is not None:
            layout.activate()
        self.resize(*((1040, 600) if grid else (520, 0)))

    def _show_stage(self) -> None:
        if self.preview is None and (stage := self._controller.worker.stage):
            self._count.setText(f"{stage}…")

    def done(self, result: int) -> None:
        self._closed = True
        self._controller.worker.withdraw(self._task)
        super().done(result)

    def _read(self, source: Source, recalls: bool = False) -> None:
        self._source = source
        self.preview = None
        self._count.setText("Reading…")
        self.import_button.setEnabled(False)
        self._task = PreviewImport(
            self._controller.document.scenario, self._target, source, recalls
        )
        self._controller.worker.ask(
            self._task,
            then=partial(self._show, source),
            doing=f"Reading {source.path.name}",
            replaces_waiting=True,
        )

    def _show(self, source: Source, preview: Preview) -> None:
        if self._closed or source is not self._source:
            return
        self.preview = preview
        self._source = preview.source
        if preview.spec is None and preview.value is not None:
            self._apply()
            return
        labels = {each.name: each.label for each in (preview.spec.columns if preview.spec else ())}
        labels |= _AXES
        uses = dict.fromkeys(preview.spent, "")
        for name, header in preview.matched.items():
            uses[header] = (
                f"{uses[header]}, {labels[name]}" if uses.get(header) else f"→ {labels[name]}"
            )
        columns = [
            GridColumn(f"{header}\n{uses.get(header, 'not used')}", texts)
            for header, texts in preview.sample.items()
        ]
        self._grid.show_content(GridContent(columns, if_empty="There is nothing to show."))
        corrections = f", with {counted(preview.corrections, 'cell')} corrected as last time"
        self._count.setText(
            counted(preview.count, "row") + (corrections if preview.corrections else "")
        )
        job = self._controller.document.scenario.job
        self.questions.ask(job, preview.faults)
        self.faults.show_faults(
            [fault_on_screen(job, each) for each in preview.faults if not each.answers]
        )
        self.import_button.setEnabled(preview.value is not None and not self.questions.asked)
        tables = {self._target: preview.value} if isinstance(preview.value, Table) else {}
        self.merge.offer(self._controller.document.scenario, tables)
        old = self._form.takeWidget()
        if old is not None:
            old.deleteLater()
        if self._grid.isHidden() or preview.needs_area:
            self._show_panes(True, not preview.needs_area)
        self._count.setVisible(not preview.needs_area)
        if not preview.needs_area:
            self.faults.setVisible(bool(self.faults.faults) or not self.questions.asked)
        if preview.needs_area:
            self._form.setWidget(choice := AreaChoice(source.around, preview.faults))
            self.resize(400, 330)
            choice.chosen.connect(self._read_area)
        else:
            self._form.setWidget(self._options(preview))

    def _read_area(self, around: str) -> None:
        self._count.show()
        self._show_panes(False, False)
        self._read(replace(self._source, around=around))

    def _options(self, preview: Preview) -> QWidget:
        page = QWidget()
        source = self._source
        form = QFormLayout(page)
        self.choices = {}

        def choice(
            name: str,
            title: str,
            options: Mapping[Any, str],
            current: object,
            change: Callable[[Any], Source],
            tip: str = "",
        ) -> None:
            box = self.choices[name] = make(
                QComboBox, toolTip=tooltip(tip), minimumContentsLength=12
            )
            box.setSizeAdjustPolicy(
                QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
            )
            box.addItems(list(options.values()))
            box.setCurrentIndex(list(options).index(current) if current in options else 0)
            box.activated.connect(lambda index: self._read(change(list(options)[index])))
            caption = label(title)
            caption.setWordWrap(False)
            form.addRow(caption, box)

        def with_column(name: str, header: str) -> Source:
            return replace(source, columns={**source.columns, name: header})

        def with_unit(name: str, unit: str) -> Source:
            return replace(source, units={**source.units, name: unit})

        def with_meaning(value: str, meaning: str) -> Source:
            return replace(source, oneway={**source.oneway, value: meaning})

        if len(preview.layers) > 1:
            layers = {
                name: name or "(all folders)"
                for name in dict.fromkeys([preview.layer, *preview.layers])
            }
            choice(
                "layer",
                "Sheet or layer",
                layers,
                preview.layer,
                lambda name: Source(
                    source.path, name or None, more=source.more, around=source.around
                ),
            )
        if preview.spec is not None:
            form.addRow(label("Which column is which?", "heading"))
            headers = {"": "(none)", **{header: header for header in preview.sample}}
            for column in preview.spec.columns:
                is_position = column.name in ("x", "y", "node") or column.kind == "shape"
                if preview.has_geometry and is_position:
                    continue
                options = (
                    headers | {ROW_NUMBER: "(number the rows)"} if column.name == "id" else headers
                )
                title = _AXES.get(column.name, column.label)
                matched = preview.matched.get(column.name)
                change = partial(with_column, column.name)
                choice(
                    column.name,
                    title + " *" * column.required,
                    options,
                    matched,
                    change,
                    column.help,
                )
                if column.name in preview.units:
                    offered, unit = _unit_options(column, preview.units[column.name])
                    choice(
                        f"unit {column.name}",
                        "    in",
                        offered,
                        unit,
                        partial(with_unit, column.name),
                    )
        if preview.oneway:
            form.addRow(label("What do the one-way values mean?", "heading"))
            meanings = {"": "(choose)", **{name: name for name in DIRECTIONS}}
            for value, meaning in preview.oneway.items():
                choice(
                    f"oneway {value}",
                    value[:20] or "(empty)",
                    meanings,
                    meaning,
                    partial(with_meaning, value),
                )
        form.addRow(label("How is it written?", "heading"))
        if preview.has_geometry or "x" in preview.matched:
            crs = QLineEdit(source.crs or "", placeholderText=preview.crs_name or "EPSG:4326")
            crs.setToolTip("An EPSG code, such as EPSG:25832")
            crs.editingFinished.connect(lambda: self._change_crs(crs.text().strip() or None))
            form.addRow("Coordinate system", crs)
        choice(
            "decimal",
            "Decimal mark",
            _DECIMALS,
            source.decimal,
            lambda mark: replace(source, decimal=mark),
        )
        if preview.spec and any(each.kind in DATED_KINDS for each in preview.spec.columns):
            choice(
                "dates", "Dates", _DATES, source.dates, lambda order: replace(source, dates=order)
            )
        detected = "" if source.encoding else _encoding_name(preview.encoding)
        choice(
            "encoding",
            "Encoding",
            {**_ENCODINGS, None: f"Detected: {detected}" if detected else "Detect"},
            source.encoding,
            lambda name: replace(source, encoding=name),
        )
        return page

    def _change_crs(self, crs: str | None) -> None:
        if crs != self._source.crs and not self._closed:
            self._read(replace(self._source, crs=crs))

    def _apply(self) -> None:
        if self.preview is None or self.preview.value is None:
            return
        scenario = self._controller.document.scenario
        value = self.preview.value
        if not isinstance(value, Table):
            scenario = replace(scenario, origin=self._source.origin())
        self._controller.edit(
            self.merge.applied(scenario)
            if isinstance(value, Table)
            else scenario.with_travel(value)
        )
        self.accept()


def _encoding_name(encoding: str) -> str:
    codec = codecs.lookup(encoding).name.removesuffix("-sig") if encoding else ""
    return _ENCODINGS.get("utf-8" if codec == "ascii" else codec.replace("mac-", "mac_"), encoding)


def _unit_options(column: Field, named: str) -> tuple[dict[str, str], str]:
    """Give the units to choose from, and the one of them that is in force."""
    offered = units.choices(column.stored_unit)
    size = units.factor(named or offered[0], column.stored_unit)
    unit = next((each for each in offered if units.factor(each, column.stored_unit) == size), named)
    return {each: each for each in (*offered, unit)}, unit
