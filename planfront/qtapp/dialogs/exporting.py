"""Export the chosen plan."""

from datetime import date
from pathlib import Path

from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QMessageBox,
    QPushButton,
    QWidget,
)

from planfront.engine.model.faults import BadValueError
from planfront.engine.model.fields import Field
from planfront.engine.model.job import CHANGES
from planfront.engine.model.scenario import WGS84
from planfront.engine.report.own_columns import own_columns
from planfront.io.export.formats import FORMATS, ExportOptions, Format
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.panels.settings import DateButton
from planfront.qtapp.style.theme import Hint, button_row, make

_VALID_FROM = Field("valid_from", "date", "Valid from", "")
_NAME_ENDINGS = {
    "report": " report",
    "notices": " notices",
    "mailmerge": " mail merge",
    "html": " phones",
}
_DATED = ("pdf", "html", "notices")
_WITHOUT_COLUMNS = ("report", "json", "ics", "gpx")


class ExportDialog(QDialog):
    """It opens with the choices of this job's last export, or else with what the job hands over."""

    def __init__(self, controller: Controller, folder: Path, parent: QWidget) -> None:
        super().__init__(parent)
        self._controller = controller
        document = controller.document
        self._hand_over = document.solved.job.hand_over
        self._memory = QSettings(self)
        self._memory.beginGroup(f"export/{document.solved.job.name}")
        plan = f"plan {document.plan_index + 1}" if controller.showing == "front" else "your plan"
        self.setWindowTitle(f"Export {plan}")
        self.setMinimumWidth(600)
        self.format = self._formats()
        self._what = Hint(scale=1)
        self.crs = make(QComboBox, editable=True, toolTip="An EPSG code, such as EPSG:25832")
        systems = (
            document.solved.crs,
            *(each.crs for each in document.solved.tables.values()),
            WGS84,
        )
        self.crs.addItems([crs for crs in dict.fromkeys(systems) if len(crs) < 40])
        self.columns = self._own_columns()
        self._ticked_for = ""
        self.one_file_each = make(
            QCheckBox, checked=self._memory.value("one_file_each", False, bool)
        )
        self.changed_only = QCheckBox("Only what differs from today's plan")
        self.home_points = QCheckBox("Show where people live")
        self.valid_from = QLineEdit(placeholderText="Without a date, pages say when they were made")
        last = Path(str(self._memory.value("folder", folder)))
        self.path = QLineEdit(
            str((last if last.is_dir() else folder) / f"{document.file_stem} {plan}")
        )
        browse = QPushButton("Choose…", autoDefault=False)
        browse.clicked.connect(self._browse)
        buttons = button_row("Cancel")
        self.export_button = buttons.addButton("Export", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self._export)
        buttons.rejected.connect(self.reject)
        self._form = form = QFormLayout(self)
        form.setSizeConstraint(QFormLayout.SizeConstraint.SetFixedSize)
        self.path.setMinimumWidth(380)
        self._date_row = _beside(self.valid_from, DateButton(self.valid_from, lambda: None))
        form.addRow("What", self.format)
        form.addRow("", self._what)
        form.addRow("", self.one_file_each)
        form.addRow("", self.changed_only)
        form.addRow("Also include", self.columns)
        form.addRow("", self.home_points)
        form.addRow("Valid from", self._date_row)
        form.addRow("Coordinate system", self.crs)
        form.addRow("Save as", _beside(self.path, browse))
        form.addRow(buttons)
        self.format.currentIndexChanged.connect(self._follow_format)
        self.one_file_each.toggled.connect(self._follow_format)
        self._follow_format()

    @property
    def _chosen(self) -> Format:
        return FORMATS[self.format.currentData()]

    @property
    def _reader(self) -> str:
        """Who would get a file of their own, if this format can be split."""
        reader = "home" if self._chosen.needs_notices else self._hand_over.reader
        return reader if self._chosen.splits else ""

    @property
    def _is_split(self) -> bool:
        return bool(self._reader) and self.one_file_each.isChecked()

    def _formats(self) -> QComboBox:
        sheets = self._controller.sheets.values()
        own = self._hand_over
        has_map = any(sheet.geometry is not None for sheet in sheets)
        has_dates = any(sheet.diary is not None for sheet in sheets)
        labels = {"pdf": f"{own.sheets} (PDF)", "notices": f"{own.notices} (PDF)"}
        box = make(QComboBox, maxVisibleItems=len(FORMATS))
        for name, form in FORMATS.items():
            needs = form.needs_map, form.needs_dates, form.needs_notices
            if all(
                has or not need
                for has, need in zip((has_map, has_dates, own.notices), needs, strict=True)
            ):
                box.addItem(labels.get(name, form.label), name)
        wanted = (box.findData(name) for name in (self._memory.value("format"), own.format, "pdf"))
        box.setCurrentIndex(next(row for row in wanted if row >= 0))
        return box

    def _own_columns(self) -> QListWidget:
        scenario = self._controller.document.solved
        columns = QListWidget()
        for table, names in own_columns(scenario).items():
            for name in names:
                item = QListWidgetItem(f"{name}, from {scenario.job.table(table).label}", columns)
                item.setData(Qt.ItemDataRole.UserRole, f"{table}.{name}")
        columns.setFixedHeight(min(columns.count(), 5) * max(columns.sizeHintForRow(0), 0) + 6)
        return columns

    def _tick_columns(self, ticked: object) -> None:
        """Each format has its own, since what a driver needs is not for a contractor's GIS."""
        if self._ticked_for == self.format.currentData():
            return
        self._ticked_for = self.format.currentData()
        for item in map(self.columns.item, range(self.columns.count())):
            is_ticked = isinstance(ticked, list) and item.data(Qt.ItemDataRole.UserRole) in ticked
            item.setCheckState(Qt.CheckState.Checked if is_ticked else Qt.CheckState.Unchecked)

    def _follow_format(self) -> None:
        name = self.format.currentData()
        chosen = self._chosen
        path = self.path.text()
        for ending in (*(f".{each.suffix}" for each in FORMATS.values()), *_NAME_ENDINGS.values()):
            path = path.removesuffix(ending)
        suffix = "" if chosen.into_folder or self._is_split else f".{chosen.suffix}"
        self.path.setText(f"{path}{_NAME_ENDINGS.get(name, '')}{suffix}")
        holds = chosen.holds or "all the plan's tables, and the list of all plans"
        self._what.setText(f"{'A file' if suffix else 'A folder'} with {holds}.")
        self.one_file_each.setText(f"One file for each {self._reader}")
        shows_homes = any(sheet.shows_homes for sheet in self._controller.sheets.values())
        self._tick_columns(self._memory.value(f"columns/{name}", [], list))
        for row, is_shown in (
            (self.one_file_each, bool(self._reader)),
            (
                self.changed_only,
                CHANGES in self._controller.sheets and name not in ("report", "json"),
            ),
            (self.columns, name not in _WITHOUT_COLUMNS and self.columns.count() > 0),
            (self.home_points, shows_homes and not chosen.holds),
            (self._date_row, name in _DATED),
            (self.crs, chosen.takes_crs),
        ):
            self._form.setRowVisible(row, is_shown)

    def _browse(self) -> None:
        if self._chosen.into_folder or self._is_split:
            start = str(Path(self.path.text()).parent)
            if chosen := QFileDialog.getExistingDirectory(self, "Export into", start):
                self.path.setText(chosen)
            return
        options = QFileDialog.Option.DontConfirmOverwrite
        if chosen := QFileDialog.getSaveFileName(
            self, "Export as", self.path.text(), options=options
        )[0]:
            has_suffix = chosen.casefold().endswith(suffix := f".{self._chosen.suffix}")
            self.path.setText(chosen if has_suffix else chosen + suffix)

    def _export(self) -> None:
        name = self.format.currentData()
        path = Path(self.path.text()).expanduser()
        try:
            valid_from: date | None = _VALID_FROM.parse(self.valid_from.text())
        except BadValueError as error:
            self._what.setText(" ".join(error.args))
            self.valid_from.setFocus()
            return
        is_taken = path.is_file() or (path.is_dir() and any(path.glob(f"*.{self._chosen.suffix}")))
        question = "This replaces what was exported there before. Go on?"
        if (
            is_taken
            and QMessageBox.question(self, "Export", question) != QMessageBox.StandardButton.Yes
        ):
            return
        items = map(self.columns.item, range(self.columns.count()))
        ticked = [
            item.data(Qt.ItemDataRole.UserRole)
            for item in items
            if item.checkState() == Qt.CheckState.Checked
        ]
        choices = {"format": name, "folder": str(path.parent), f"columns/{name}": ticked}
        for key, value in (choices | {"one_file_each": self.one_file_each.isChecked()}).items():
            self._memory.setValue(key, value)
        is_changes = self.changed_only.isChecked() and not self.changed_only.isHidden()
        options = ExportOptions(
            self.crs.currentText().strip(),
            is_changes,
            ticked,
            self._is_split,
            valid_from,
            self.home_points.isChecked(),
        )
        self._controller.storage.export(name, path, options)
        self.accept()


def _beside(main: QWidget, button: QWidget) -> QWidget:
    both = QWidget()
    row = QHBoxLayout(both)
    row.setContentsMargins(0, 0, 0, 0)
    row.addWidget(main, 1)
    row.addWidget(button)
    return both
