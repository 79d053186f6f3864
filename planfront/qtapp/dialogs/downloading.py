"""Download roads by the name of a place, or for what the map shows."""

from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QStandardPaths
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QLineEdit,
    QProgressBar,
    QRadioButton,
    QVBoxLayout,
    QWidget,
)

from planfront.engine.model.faults import PlanfrontError
from planfront.engine.model.scenario import TravelData
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.style.theme import button_row, label, make
from planfront.qtapp.workers.file_tasks import DownloadRoads
from planfront.qtapp.workers.runner import Call, Runner


class DownloadDialog(QDialog):
    def __init__(
        self, controller: Controller, extent: tuple[float, ...] | None, parent: QWidget
    ) -> None:
        super().__init__(parent)
        self._controller = controller
        self._extent = extent
        # A process of its own, so that Cancel can end it wherever it is.
        self.runner = Runner((), self)
        self.setWindowTitle("Download roads")
        self.setMinimumWidth(460)
        self.by_name = make(QRadioButton, "A town or district", checked=True)
        self.by_view = make(QRadioButton, "The area that the map shows", enabled=extent is not None)
        self.place = QLineEdit(placeholderText="Aachen, Germany")
        self.status = label()
        self._bar = QProgressBar(maximum=0, textVisible=False)
        buttons = button_row("Cancel")
        self.download_button = buttons.addButton("Download", QDialogButtonBox.ButtonRole.AcceptRole)
        layout = QVBoxLayout(self)
        note = label(
            "Roads come from OpenStreetMap, and need the internet this once. "
            "Only the name or the area is sent."
        )
        for widget in (
            note,
            self.by_name,
            self.place,
            self.by_view,
            self.status,
            self._bar,
            buttons,
        ):
            layout.addWidget(widget)
        buttons.accepted.connect(self._download)
        buttons.rejected.connect(self.reject)
        self.by_name.toggled.connect(self._refresh)
        self.place.textChanged.connect(self._refresh)
        self.runner.changed.connect(self._refresh)
        self.runner.failed.connect(self._fail)
        self.place.setFocus()
        self._refresh()

    def done(self, result: int) -> None:
        self.runner.kill()
        super().done(result)

    def _refresh(self) -> None:
        has_area = self.by_view.isChecked() or bool(self.place.text().strip())
        self.download_button.setEnabled(has_area and not self.runner.busy)
        self.place.setEnabled(self.by_name.isChecked())
        self.status.setText(self.runner.stage)
        self._bar.setVisible(self.runner.busy)

    def _download(self) -> None:
        extent = self._extent if self.by_view.isChecked() else None
        area = extent or self.place.text().strip()
        folder = Path(
            QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppDataLocation)
        )
        path = folder / "maps" / f"roads-{datetime.now():%Y%m%d-%H%M%S}.osm.pbf"
        self.runner.submit(Call(DownloadRoads(area, path), self._use, doing="Starting"))

    def _use(self, roads: TravelData) -> None:
        self._controller.edit(self._controller.document.scenario.with_travel(roads))
        self.accept()

    def _fail(self, error: PlanfrontError) -> None:
        self.status.setText(str(error.faults[0]))
