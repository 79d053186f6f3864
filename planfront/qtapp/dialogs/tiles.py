"""Ask before anything is fetched from a tile server."""

from collections.abc import Callable

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from planfront.engine.model.faults import InputError
from planfront.qtapp.style.theme import button_row, label

_DEFAULTS = {
    "address": "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
    "credit": "© OpenStreetMap contributors",
}
_ADVICE = (
    "Tiles come over the internet, so the server learns which area you look at. They are kept on "
    "this computer for 30 days. Keep to the server's terms: OpenStreetMap's is for light use."
)


class TilesDialog(QDialog):
    def __init__(self, use: Callable[[str, str], None], parent: QWidget) -> None:
        super().__init__(parent)
        self._use = use
        self._note = label(_ADVICE)
        self.setWindowTitle("Background tiles")
        self.setMinimumWidth(540)
        self.address, self.credit = (
            QLineEdit(str(QSettings().value(f"tiles/{name}", default)))
            for name, default in _DEFAULTS.items()
        )
        buttons = button_row("Cancel")
        self.show_button = buttons.addButton("Show tiles", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self._show)
        buttons.rejected.connect(self.reject)
        form = QFormLayout(self)
        form.addRow("&Address", self.address)
        form.addRow("&Credit", self.credit)
        form.addRow(self._note)
        form.addRow(buttons)

    def _show(self) -> None:
        values = self.address.text().strip(), self.credit.text().strip()
        try:
            self._use(*values)
        except InputError as error:
            self._note.setText(str(error))
            return
        for name, value in zip(_DEFAULTS, values, strict=True):
            QSettings().setValue(f"tiles/{name}", value)
        self.accept()
