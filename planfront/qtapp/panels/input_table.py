"""One of the scenario's tables, ready to edit."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QApplication,
    QFileDialog,
    QHBoxLayout,
    QMessageBox,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from planfront.engine.model.faults import Fault
from planfront.engine.model.fields import Field, as_text
from planfront.engine.model.job import ADDRESS_COLUMNS, PLACE_COLUMNS
from planfront.engine.model.scenario import WGS84, Table
from planfront.engine.model.values.setting_texts import stored_value, typed_unit
from planfront.engine.network.graph.roads import RoadNetwork
from planfront.engine.report.notation import Notation
from planfront.engine.report.sheets import Sheet
from planfront.engine.report.wording import as_on_screen
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.dialogs.landmarks import LandmarksDialog
from planfront.qtapp.menus.actions import Keys, add_action
from planfront.qtapp.panels.grid import CellTexts, Grid, GridColumn, GridContent
from planfront.qtapp.state import edits
from planfront.qtapp.state.pasting import pasted
from planfront.qtapp.style.theme import label, make
from planfront.qtapp.workers.plan_tasks import Calibrate


class InputTable(QWidget):
    import_requested = Signal(str)
    rows_shown = Signal()
    """The table has dropped its filter."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.name = controller.document.scenario.job.tables[0].name
        self.grid = Grid()
        self._columns = list[str]()
        self._by_header: dict[str, int] = {}
        """Each column's number, by the header that a fault calls it."""
        self.grid.setAccessibleName("Input table")
        self._help = label()
        self.import_button = QPushButton("Import…")
        self.add_button = QPushButton("Add row")
        self.place_button = make(QPushButton, "Add on map", checkable=True)
        self.place_button.setToolTip("Then click on the map, once for each place")
        self.classes_button = QPushButton("List the map's classes")
        self.weekday_button = QPushButton("Use a typical weekday")
        self.fit_button = QPushButton("Fit to recorded trips…")
        self.fit_button.setToolTip("From GPS tracks, or a table of trips with their times")
        self.landmarks_button = QPushButton("Take from map…")
        self.delete_button = QPushButton("Delete rows")
        bar = QHBoxLayout()
        bar.addWidget(self._help, 1)
        for button in (
            self.import_button,
            self.classes_button,
            self.weekday_button,
            self.fit_button,
            self.landmarks_button,
            self.place_button,
            self.add_button,
            self.delete_button,
        ):
            bar.addWidget(button)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 4, 6, 0)
        layout.addLayout(bar)
        layout.addWidget(self.grid, 1)

        self.import_button.clicked.connect(lambda: self.import_requested.emit(self.name))
        self.add_button.clicked.connect(self._add_row)
        self.classes_button.clicked.connect(
            lambda: controller.edit(edits.list_road_classes(controller.document.scenario))
        )
        self.weekday_button.clicked.connect(
            lambda: controller.edit(edits.with_typical_weekday(controller.document.scenario))
        )
        self.fit_button.clicked.connect(self._ask_for_trips)
        self.landmarks_button.clicked.connect(
            lambda: LandmarksDialog(controller, self.name, self).open()
        )
        self.delete_button.clicked.connect(self._delete_rows)
        self.grid.selectionModel().selectionChanged.connect(self._enable_delete)
        self.grid.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        for action in (
            add_action(
                self.grid,
                "Paste at this cell",
                lambda: self._paste(self.grid.current_row),
                Keys.Paste,
            ),
            add_action(self.grid, "Paste as new rows", lambda: self._paste(-1), "Ctrl+Shift+V"),
            add_action(self.grid, "Delete rows", self._delete_rows, Keys.Delete),
        ):
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        controller.edited.connect(self._refresh)
        controller.checked.connect(self._refresh)

    def show_table(self, name: str) -> None:
        self.place_button.setChecked(self.place_button.isChecked() and name == self.name)
        if name != self.name:
            self.grid.show_all_rows()
        self.name = name
        self._refresh()
        self.grid.select_key(self._controller.selection.key)

    def show_fault(self, fault: Fault) -> None:
        """Go to a fault's row, and open its cell for typing if it names one."""
        column = self._by_header.get(fault.column)
        self.grid.select_row(fault.index, column or 0)
        self.grid.setFocus()
        if column is not None:
            self.grid.edit(self.grid.currentIndex())

    def _refresh(self) -> None:
        scenario = self._controller.document.scenario
        spec = scenario.job.table(self.name)
        table = edits.table_of(scenario, self.name)
        roads = scenario.travel if isinstance(scenario.travel, RoadNetwork) else None
        by_node = roads is not None and not roads.is_map
        usual = (
            ("node",)
            if by_node
            else ("x", "y")
            if "street" in table.cells
            else ("x", "y", "address")
        )
        unused = {each.name for each in PLACE_COLUMNS} - {*usual, *table.cells}
        declared = {
            each.name: each for each in spec.columns if not (spec.places and each.name in unused)
        }
        # A row is known by its address, so that comes before the columns that are mostly empty.
        address = [
            each.name for each in ADDRESS_COLUMNS if spec.places and each.name in table.cells
        ]
        first = [name for name in ("id", "name") if address and name in declared] + address
        self._columns = names = list(dict.fromkeys([*first, *declared, *table.cells]))
        self._by_header = {table.headers.get(name, name): at for at, name in enumerate(names)}
        faults = {
            (fault.index, self._by_header.get(fault.column, 0)): f"{fault.cause} {fault.remedy}"
            for fault in self._controller.faults
            if fault.table == self.name and fault.index is not None
        }

        def edit(row: int, column: int, text: str) -> None:
            if names[column] in declared:
                text = stored_value(declared[names[column]], text, Notation())
            self._controller.edit(
                scenario.with_table(spec.name, table.with_cell(row, names[column], text))
            )

        columns = [_column(table, name, declared.get(name)) for name in names]
        advice = "No rows yet. Import a spreadsheet or a GIS file, or paste or add rows here."
        key_table = spec.name if "id" in declared else ""
        self.grid.show_content(
            GridContent(columns, key_table, table.column("id"), faults, edit, advice)
        )
        self._help.setText(as_on_screen(scenario.job, spec.help))
        self.place_button.setVisible(spec.places and not by_node)
        self.landmarks_button.setVisible(
            spec.from_map is not None and bool(roads and roads.landmarks)
        )
        self.classes_button.setVisible(spec.name == "speeds" and roads is not None)
        self.weekday_button.setVisible(spec.name == "rush_hours" and not table)
        self.fit_button.setVisible(spec.name == "rush_hours" and bool(roads and roads.is_map))
        self._enable_delete()

    def _ask_for_trips(self) -> None:
        dialog = QFileDialog(self, "Recorded trips or GPS tracks")
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.fileSelected.connect(lambda name: self.fit_to(Path(name)))
        dialog.open()

    def fit_to(self, path: Path) -> None:
        controller = self._controller

        def done(answer: tuple[list[Sheet], str]) -> None:
            scenario = controller.document.scenario
            for sheet in answer[0]:
                columns = {each.name: sheet.column(each.name) for each in sheet.headings}
                scenario = scenario.with_table(sheet.name, Table.of(columns))
            controller.edit(scenario)
            box = QMessageBox(QMessageBox.Icon.Information, "Speeds fitted", answer[1], parent=self)
            box.setInformativeText("Road speeds and Rush hours now hold the result.")
            box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            box.open()

        task = Calibrate(controller.document.scenario, path)
        controller.worker.ask(task, done, doing="Fitting speeds and rush hours")

    def _enable_delete(self) -> None:
        self.delete_button.setEnabled(self.grid.selectionModel().hasSelection())

    def show_all_rows(self) -> None:
        if self.grid.is_rearranged:
            self.grid.show_all_rows()
            self.rows_shown.emit()

    def _add_row(self) -> None:
        self.show_all_rows()
        self._controller.edit(edits.add_row(self._controller.document.scenario, self.name))
        self.grid.select_row(self.grid.content.rows - 1)

    def _delete_rows(self) -> None:
        scenario = self._controller.document.scenario
        if rows := self.grid.selected_rows():
            self._controller.edit(
                scenario.with_table(self.name, scenario.tables[self.name].without_rows(rows))
            )

    def _paste(self, row: int) -> None:
        """Paste the clipboard from this row on, or below the last row if it is -1."""
        scenario = self._controller.document.scenario
        text = QApplication.clipboard().text()
        table = edits.table_of(scenario, self.name)
        column = max(self.grid.currentIndex().column(), 0)
        at = (len(table), self._columns) if row < 0 else (row, self._columns[column:])
        if row >= 0 and self.grid.is_rearranged and "\n" in text.strip():
            self._controller.reported.emit(
                "Several rows cannot be pasted into a table that is sorted or filtered."
            )
        elif text.strip():
            self._controller.edit(
                scenario.with_table(
                    self.name, pasted(scenario.job.table(self.name), table, text, *at)
                )
            )


def _column(table: Table, name: str, declared: Field | None) -> GridColumn:
    if declared is None:
        return GridColumn(name, table.column(name), help="Kept with the scenario, but not used.")
    if declared.unit == "s":
        return _duration_column(table.column(name), declared)
    title = f"{declared.label} ({declared.unit})" if declared.unit else declared.label
    if table.crs == WGS84:
        title = {"x": "Longitude", "y": "Latitude"}.get(name, title)
    numeric = declared.kind in ("integer", "number")
    return GridColumn(title, table.column(name), numeric, declared.help, as_text(declared.default))


def _duration_column(cells: list[str], declared: Field) -> GridColumn:
    """Write durations in the largest unit in which all of them are exact."""
    seconds = [float(text) for text in set(cells) if text.replace(".", "", 1).isdecimal()]
    units = (("h", 3600), ("min", 60)) if any(seconds) else ()
    fitting = (
        (unit, size)
        for unit, size in units
        if max(seconds) >= 2 * size and not any(each % (size / 4) for each in seconds)
    )
    unit, size = next(fitting, ("s", 1))

    def write(text: str) -> str:
        is_number = text.replace(".", "", 1).isdecimal()
        return f"{as_text(float(text) / size)} {unit}" if is_number else text

    help = f"{declared.help} A bare number that you type is in {typed_unit(declared, Notation())}."
    default = write(as_text(declared.default))
    return GridColumn(declared.label, CellTexts(cells, write), True, help, default, cells)
