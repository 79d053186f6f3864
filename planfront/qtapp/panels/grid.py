"""A table widget whose selection is shared with the map."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, cast

from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    Signal,
)
from PySide6.QtGui import QColor, QImage, QKeyEvent, QKeySequence, QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import QAbstractItemView, QApplication, QTableView

from planfront.engine.report.notation import Notation
from planfront.engine.report.sheets import Cell, Sheet
from planfront.qtapp.state.document import Key
from planfront.qtapp.state.pasting import copied
from planfront.qtapp.state.row_order import matching_rows, sorted_rows
from planfront.qtapp.style.theme import current_theme, tooltip

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
_ROOT = QModelIndex()
_ROLES_SHOWN = {
    Role.DisplayRole,
    Role.EditRole,
    Role.DecorationRole,
    Role.TextAlignmentRole,
    Role.ForegroundRole,
    Role.BackgroundRole,
    Role.ToolTipRole,
}
_ROWS_FOR_SIZING = 40
_WIDEST = 520
_WIDEST_IF_WRAPPED = 200


@dataclass(frozen=True)
class GridColumn:
    title: str
    texts: Sequence[str]
    numeric: bool = False
    help: str = ""
    placeholder: str = ""
    """The default that a blank cell stands for."""
    cells: Sequence[Cell] | None = None
    """What it sorts by, where that is not its texts."""
    colours: Mapping[str, str] = field(default_factory=dict)
    """A cell with one of these texts gets a patch of that colour."""


@dataclass(frozen=True)
class GridContent:
    columns: Sequence[GridColumn] = ()
    key_table: str = ""
    ids: Sequence[Cell] = ()
    """With `key_table`: what each row is about."""
    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    on_edit: Callable[[int, int, str], None] | None = None
    if_empty: str = ""

    @property
    def rows(self) -> int:
        return len(self.columns[0].texts) if self.columns else 0


class CellTexts(Sequence[str]):
    """Cells that are written only when they come into view."""

    def __init__(self, cells: Sequence[Any], write: Callable[[Any], str]) -> None:
        self._cells = cells
        self._write = write

    def __len__(self) -> int:
        return len(self._cells)

    def __getitem__(self, row: Any) -> Any:
        return self._write(self._cells[row])


def sheet_content(
    sheet: Sheet, notation: Notation, owner: str = "", colours: Mapping[str, str] | None = None
) -> GridContent:
    """Make a grid's content. The column named `owner` shows the `colours` of the map's routes."""
    columns = [
        GridColumn(
            each.label,
            CellTexts(cells, notation.column(each, cells)),
            each.kind is not str,
            cells=cells,
            colours=(colours or {}) if each.name == owner else {},
        )
        for each in sheet.headings
        if each.shown
        for cells in [sheet.column(each.name)]
    ]
    about = next((each for each in sheet.headings if each.refers_to), sheet.headings[0])
    filled = [each for each in columns if any(each.texts)]
    return GridContent(
        filled, about.refers_to, sheet.column(about.name), if_empty="None in this plan."
    )


class _Model(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.content = GridContent()
        self.order: Sequence[int] = range(0)
        """The content's rows, as they are shown."""

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.order)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.content.columns)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role not in _ROLES_SHOWN:
            return None
        row = self.order[index.row()]
        column = self.content.columns[index.column()]
        text = column.texts[row]
        fault = self.content.faults.get((row, index.column()))
        if role == Role.DecorationRole:
            return _patch(column.colours[text]) if text in column.colours else None
        if role == Role.DisplayRole:
            return text or column.placeholder
        if role == Role.EditRole:
            return text
        if role == Role.TextAlignmentRole and column.numeric:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role == Role.ForegroundRole and not text:
            return QColor(current_theme().faint)
        if role == Role.BackgroundRole and fault:
            colour = QColor(current_theme().alert)
            colour.setAlpha(70)
            return colour
        return tooltip(fault) if role == Role.ToolTipRole and fault else None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> Any:
        if orientation == Qt.Orientation.Vertical or section >= len(self.content.columns):
            return None
        column = self.content.columns[section]
        return {Role.DisplayRole: column.title, Role.ToolTipRole: tooltip(column.help)}.get(
            Role(role)
        )

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        return flags | Qt.ItemFlag.ItemIsEditable if self.content.on_edit else flags

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        if self.content.on_edit is not None and str(value).strip() != self.data(
            index, Role.EditRole
        ):
            self.content.on_edit(self.order[index.row()], index.column(), str(value).strip())
        return True


@cache
def _patch(colour: str) -> QImage:
    image = QImage(10, 10, QImage.Format.Format_RGB32)
    image.fill(QColor(colour))
    return image


class Grid(QTableView):
    """A table whose methods and signals number rows as its content does, however it is sorted."""

    row_chosen = Signal(int)
    """By the user, and not by `select_key`."""
    rows_chosen = Signal()
    """Several at once."""

    def __init__(self, wraps: bool = False) -> None:
        """Make an empty table. One that `wraps` gives long texts more lines, and not more width."""
        super().__init__()
        self._model = _Model()
        self._following = self._needs_sizing = False
        self.setTabKeyNavigation(False)
        self.setModel(self._model)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setAlternatingRowColors(True)
        self.setWordWrap(wraps)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setStretchLastSection(wraps)
        self.horizontalHeader().geometriesChanged.connect(self._size_rows)
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.horizontalHeader().setSortIndicatorShown(True)
        self.horizontalHeader().setSortIndicatorClearable(True)
        self.horizontalHeader().sortIndicatorChanged.connect(self._rearrange)
        self.filter_text = ""
        self.verticalScrollBar().valueChanged.connect(self._size_rows)
        self.selectionModel().currentRowChanged.connect(self._current_row_changed)
        self.selectionModel().selectionChanged.connect(self._rows_changed)

    @property
    def content(self) -> GridContent:
        return self._model.content

    @property
    def current_row(self) -> int:
        """The row with the cursor, or -1 where there is none."""
        return self._model.order[self.currentIndex().row()] if self.currentIndex().isValid() else -1

    @property
    def is_rearranged(self) -> bool:
        return not isinstance(self._model.order, range)

    def filter_by(self, text: str) -> None:
        if text != self.filter_text:
            self.filter_text = text
            self._rearrange()

    def show_all_rows(self) -> None:
        """Drop the filter and the sorting."""
        self.filter_text = ""
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self._rearrange()

    def _rearrange(self) -> None:
        row = self.current_row
        self._reset(self.content, self._order_of(self.content))
        self.select_row(row if row >= 0 else None)
        self._size_rows()

    def _order_of(self, content: GridContent) -> Sequence[int]:
        header = self.horizontalHeader()
        order = cast(Sequence[int], range(content.rows))
        if 0 <= header.sortIndicatorSection() < len(content.columns):
            column = content.columns[header.sortIndicatorSection()]
            is_descending = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
            order = sorted_rows(column.cells or column.texts, is_descending)
        if self.filter_text.strip() and content.rows:
            texts = [
                each.texts if isinstance(each.texts, list) else list(each.texts)
                for each in content.columns
            ]
            kept = matching_rows(texts, self.filter_text)
            order = [row for row in order if row in kept]
        return order

    def _reset(self, content: GridContent, order: Sequence[int]) -> None:
        self._model.beginResetModel()
        self._model.content = content
        self._model.order = order
        self._model.endResetModel()

    def show_content(self, content: GridContent) -> None:
        """Show a table. One of the same shape keeps its place, selection and open editor."""
        old = self.content
        titles = [each.title for each in content.columns]
        is_alike = old.rows == content.rows and titles == [each.title for each in old.columns]
        # A row that is being edited must not jump to another place, or out of the filter.
        order = self._model.order if is_alike and content.on_edit else self._order_of(content)
        if is_alike and len(order) == len(self._model.order):
            self._model.content = content
            self._model.order = order
            self.viewport().update()
        else:
            self._reset(content, order)
        self._needs_sizing = True
        if self.isVisible():
            self._size_columns()

    def showEvent(self, event: QShowEvent) -> None:
        if self._needs_sizing:
            self._size_columns()

    def _size_columns(self) -> None:
        """Fit the columns to the rows in view, which is much quicker than asking Qt."""
        self._needs_sizing, width_of = False, self.fontMetrics().horizontalAdvance
        first = max(self.rowAt(0), 0)
        rows = self._model.order[first : first + _ROWS_FOR_SIZING]
        widest = _WIDEST_IF_WRAPPED if self.wordWrap() else _WIDEST
        for number, column in enumerate(self.content.columns):
            texts = {
                *column.title.splitlines(),
                column.placeholder,
                *(column.texts[row] for row in rows),
            }
            self.setColumnWidth(
                number, min(max(map(width_of, texts)) + 24 + 16 * bool(column.colours), widest)
            )
        self._size_rows()

    def _size_rows(self) -> None:
        if self.wordWrap():
            first = max(self.rowAt(0), 0)
            for place in range(first, min(first + _ROWS_FOR_SIZING, len(self._model.order))):
                self.resizeRowToContents(place)

    def selected_rows(self) -> list[int]:
        """List the selected rows, in the order in which they are shown."""
        spans = self.selectionModel().selection()
        places = {
            place
            for at in range(spans.count())
            for place in range(spans.at(at).top(), spans.at(at).bottom() + 1)
        }
        return [self._model.order[place] for place in sorted(places)]

    def select_keys(self, keys: Collection[Key]) -> None:
        ids = {key.id for key in keys if key.table == self.content.key_table}
        order = self._model.order if ids else ()
        places = [place for place, row in enumerate(order) if self.content.ids[row] in ids]
        if [order[place] for place in places] != self.selected_rows():
            chosen = QItemSelection()
            flag = QItemSelectionModel.SelectionFlag
            for row in places:
                chosen.select(
                    self._model.index(row, 0), self._model.index(row, len(self.content.columns) - 1)
                )
            self._following = True
            self.selectionModel().select(chosen, flag.ClearAndSelect)
            self._following = False

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            columns = self.content.columns
            rows = self.selected_rows()
            header = [[each.title for each in columns]] if len(rows) > 1 else []
            QApplication.clipboard().setText(
                copied([*header, *([each.texts[row] for each in columns] for row in rows)])
            )
        else:
            super().keyPressEvent(event)

    def _rows_changed(self) -> None:
        if self.content.key_table and not self._following and len(self.selected_rows()) > 1:
            self.rows_chosen.emit()

    def key_of(self, row: int) -> Key | None:
        content = self.content
        return Key(content.key_table, str(content.ids[row])) if content.key_table else None

    def select_key(self, key: Key | None) -> None:
        content = self.content
        row = self.current_row
        if key is None or key.table != content.key_table or key.id not in content.ids:
            if content.key_table:
                self.select_row(None)
        elif row < 0 or self.key_of(row) != key:
            self.select_row(content.ids.index(key.id))

    def select_row(self, row: int | None, column: int = 0) -> None:
        order = self._model.order
        self._following = True
        is_shown = row is not None and row in order
        self.setCurrentIndex(self._model.index(order.index(row), column) if is_shown else _ROOT)
        self._following = False

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self._model.order:
            with QPainter(self.viewport()) as painter:
                painter.setPen(QColor(current_theme().faint))
                box = self.viewport().rect().adjusted(24, 0, -24, 0)
                painter.drawText(
                    box,
                    Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap,
                    "No row has these words." if self.content.rows else self.content.if_empty,
                )

    def _current_row_changed(self, current: QModelIndex) -> None:
        if current.isValid() and not self._following:
            self.row_chosen.emit(self._model.order[current.row()])
