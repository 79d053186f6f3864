"""A table widget whose selection is shared with the map."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    Signal,
)
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence, QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import QAbstractItemView, QApplication, QTableView

from planfront.engine.model.sheets import Cell, Heading, Sheet
from planfront.engine.model.wording import cell_text
from planfront.qtapp.state.document import Key
from planfront.qtapp.state.pasting import copied
from planfront.qtapp.style.theme import current_theme, tooltip

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
_ROOT = QModelIndex()
_ROLES_SHOWN = {
    Role.DisplayRole,
    Role.EditRole,
    Role.TextAlignmentRole,
    Role.ForegroundRole,
    Role.BackgroundRole,
    Role.ToolTipRole,
}
_ROWS_FOR_SIZING, _WIDEST = 40, 520


@dataclass(frozen=True)
class GridColumn:
    title: str
    texts: Sequence[str]
    numeric: bool = False
    help: str = ""
    placeholder: str = ""
    """The default that a blank cell stands for."""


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


class _CellTexts(Sequence[str]):
    """Written only when they come into view."""

    def __init__(self, heading: Heading, cells: list[Cell]) -> None:
        self._heading, self._cells = heading, cells

    def __len__(self) -> int:
        return len(self._cells)

    def __getitem__(self, row: Any) -> Any:
        return cell_text(self._heading, self._cells[row])


def sheet_content(sheet: Sheet) -> GridContent:
    columns = [
        GridColumn(each.label, _CellTexts(each, sheet.column(each.name)), each.kind is not str)
        for each in sheet.headings
        if each.shown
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

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else self.content.rows

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.content.columns)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role not in _ROLES_SHOWN:
            return None
        column = self.content.columns[index.column()]
        text = column.texts[index.row()]
        fault = self.content.faults.get((index.row(), index.column()))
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
            self.content.on_edit(index.row(), index.column(), str(value).strip())
        return True


class Grid(QTableView):
    row_chosen = Signal(int)
    """By the user, and not by `select_key`."""
    rows_chosen = Signal()
    """Several at once."""

    def __init__(self) -> None:
        super().__init__()
        self._model = _Model()
        self._following = self._needs_sizing = False
        self.setTabKeyNavigation(False)
        self.setModel(self._model)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.horizontalHeader().setHighlightSections(False)
        self.selectionModel().currentRowChanged.connect(self._current_row_changed)
        self.selectionModel().selectionChanged.connect(self._rows_changed)

    @property
    def content(self) -> GridContent:
        return self._model.content

    def show_content(self, content: GridContent) -> None:
        """A table of the same shape keeps its scroll position, selection and open editor."""
        old = self.content
        if old.rows == content.rows and [each.title for each in old.columns] == [
            each.title for each in content.columns
        ]:
            self._model.content = content
            self.viewport().update()
        else:
            self._model.beginResetModel()
            self._model.content = content
            self._model.endResetModel()
        self._needs_sizing = True
        if self.isVisible():
            self._size_columns()

    def showEvent(self, event: QShowEvent) -> None:
        if self._needs_sizing:
            self._size_columns()

    def _size_columns(self) -> None:
        """By the rows in view. Asking Qt would take a call into Python for each role of each."""
        self._needs_sizing, width_of = False, self.fontMetrics().horizontalAdvance
        first = max(self.rowAt(0), 0)
        rows = range(first, min(first + _ROWS_FOR_SIZING, self.content.rows))
        for number, column in enumerate(self.content.columns):
            texts = {
                *column.title.splitlines(),
                column.placeholder,
                *(column.texts[row] for row in rows),
            }
            self.setColumnWidth(number, min(max(map(width_of, texts)) + 24, _WIDEST))

    def selected_rows(self) -> list[int]:
        spans = self.selectionModel().selection()
        return sorted(
            {
                row
                for at in range(spans.count())
                for row in range(spans.at(at).top(), spans.at(at).bottom() + 1)
            }
        )

    def select_keys(self, keys: Collection[Key]) -> None:
        ids = {key.id for key in keys if key.table == self.content.key_table}
        rows = [row for row, key in enumerate(self.content.ids) if key in ids] if ids else []
        if rows != self.selected_rows():
            chosen, flag = QItemSelection(), QItemSelectionModel.SelectionFlag
            for row in rows:
                chosen.select(
                    self._model.index(row, 0), self._model.index(row, len(self.content.columns) - 1)
                )
            self._following = True
            self.selectionModel().select(chosen, flag.ClearAndSelect)
            self._following = False

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            columns, rows = self.content.columns, self.selected_rows()
            header = [[each.title for each in columns]] * (len(rows) > 1)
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
        content, row = self.content, self.currentIndex().row()
        if key is None or key.table != content.key_table or key.id not in content.ids:
            if content.key_table:
                self.select_row(None)
        elif row < 0 or self.key_of(row) != key:
            self.select_row(content.ids.index(key.id))

    def select_row(self, row: int | None) -> None:
        self._following = True
        self.setCurrentIndex(_ROOT if row is None else self._model.index(row, 0))
        self._following = False

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.content.rows:
            with QPainter(self.viewport()) as painter:
                painter.setPen(QColor(current_theme().faint))
                box = self.viewport().rect().adjusted(24, 0, -24, 0)
                painter.drawText(
                    box,
                    Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap,
                    self.content.if_empty,
                )

    def _current_row_changed(self, current: QModelIndex) -> None:
        if current.isValid() and not self._following:
            self.row_chosen.emit(current.row())
