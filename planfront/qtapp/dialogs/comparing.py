"""The runs of one scenario side by side, by quality indicator."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtWidgets import QDialog, QVBoxLayout, QWidget

from planfront.qtapp.panels.grid import Grid, GridColumn, GridContent
from planfront.qtapp.style.theme import button_row, label

_INDICATORS = (
    ("plans", "Plans", "{:,}", "how many it found"),
    ("coverage", "Coverage", "{:.1%}", "its share of the plans that no run beats"),
    (
        "hypervolume",
        "Hypervolume",
        "{:.1%}",
        "how much of the trade-off space it covers; higher is better",
    ),
    ("range_covering", "Range", "{:.1%}", "how much of each goal's range it spans, on average"),
    ("spread", "Spread", "{:.1%}", "the same, multiplied over the goals"),
    ("distribution", "Distribution", "{:.3f}", "how far apart its plans lie"),
    ("epsilon", "Epsilon", "{:.3f}", "its widest gap to the best known; 1 is none"),
    ("r3", "R3", "{:.4f}", "what a planner loses on average by choosing from it; 0 is nothing"),
)


class CompareDialog(QDialog):
    def __init__(self, runs: Mapping[str, Mapping[str, Any]], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Compare methods")
        self.resize(900, 420)
        self.grid = Grid()
        columns = [GridColumn("Run", list(runs))]
        columns += [
            GridColumn(title, [form.format(run[name]) for run in runs.values()], True)
            for name, title, form, _ in _INDICATORS
        ]
        self.grid.show_content(GridContent(columns))
        close = button_row("Close")
        close.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(
            label(
                "Each run of this scenario, against the best plans of all of them. "
                "Solve with another method to add a row."
            )
        )
        layout.addWidget(self.grid, 1)
        layout.addWidget(
            label("\n".join(f"{title}: {meaning}." for _, title, _, meaning in _INDICATORS))
        )
        layout.addWidget(close)
