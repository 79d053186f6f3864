"""The tabs below the map, with one box that filters the table in view."""

from PySide6.QtCore import QEvent, QPoint, QRect, QSize, Qt
from PySide6.QtGui import QColor, QHelpEvent, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QTabBar, QTabWidget, QToolTip, QWidget

from planfront.qtapp.panels.grid import Grid
from planfront.qtapp.style.theme import current_theme, enlarge_button, make


class _NarrowTabs(QTabBar):
    """Tabs without padding. Those that do not fit go on a further line, so that none is hidden."""

    def boxes(self) -> dict[int, QRect]:
        """Give the place of each visible tab, by its index."""
        boxes = {}
        corner = QPoint()
        for index in filter(self.isTabVisible, range(self.count())):
            size = self.tabSizeHint(index)
            if corner.x() and corner.x() + size.width() > self.width():
                corner = QPoint(0, corner.y() + size.height())
            boxes[index] = QRect(corner, size)
            corner = corner + QPoint(size.width(), 0)
        return boxes

    def tabSizeHint(self, index: int) -> QSize:
        metrics = self.fontMetrics()
        return QSize(metrics.horizontalAdvance(self.tabText(index)) + 12, metrics.height() + 11)

    def sizeHint(self) -> QSize:
        boxes = self.boxes().values()
        height = max((box.bottom() + 1 for box in boxes), default=0)
        return QSize(sum(box.width() for box in boxes), height)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.tabSizeHint(0).height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self.sizeHint().height() != self.height():
            self.updateGeometry()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (index := self._index_at(event.position().toPoint())) is not None:
            self.setCurrentIndex(index)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            index = self._index_at(event.pos())
            QToolTip.showText(event.globalPos(), "" if index is None else self.tabToolTip(index))
            return True
        return super().event(event)

    def _index_at(self, point: QPoint) -> int | None:
        return next((index for index, box in self.boxes().items() if box.contains(point)), None)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = current_theme()
        with QPainter(self) as painter:
            for index, box in self.boxes().items():
                is_current = index == self.currentIndex()
                painter.setPen(QColor(theme.ink if is_current else theme.faint))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, self.tabText(index))
                if is_current:
                    line = box.adjusted(2, box.height() - 3, -2, 0)
                    painter.fillRect(line, QColor(theme.ink if self.hasFocus() else theme.accent))


class TableTabs(QTabWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setTabBar(_NarrowTabs())
        self.setDocumentMode(True)
        self.setUsesScrollButtons(False)
        self.tabBar().setExpanding(False)
        self.filter = make(
            QLineEdit,
            placeholderText="Filter",
            clearButtonEnabled=True,
            accessibleName="Filter the table",
            toolTip="Show only the rows that have these words. A click on a heading sorts.",
        )
        self.filter.setFixedWidth(72)
        self.enlarge_button = enlarge_button("the tables")
        corner = QWidget()
        row = QHBoxLayout(corner)
        row.setContentsMargins(2, 0, 2, 1)
        row.setSpacing(2)
        row.addWidget(self.filter)
        row.addWidget(self.enlarge_button)
        self.setCornerWidget(corner)
        self.filter.textChanged.connect(self._filter)
        self.currentChanged.connect(self.show_filter)

    def setTabVisible(self, index: int, visible: bool) -> None:
        super().setTabVisible(index, visible)
        self.tabBar().updateGeometry()

    def show_filter(self) -> None:
        """Show the filter of the table in view. Each table keeps its own."""
        grid = self._grid()
        self.filter.setEnabled(grid is not None)
        self.filter.setText(grid.filter_text if grid else "")

    def _grid(self) -> Grid | None:
        page = self.currentWidget()
        return page if page is None or isinstance(page, Grid) else page.findChild(Grid)

    def _filter(self, text: str) -> None:
        if grid := self._grid():
            grid.filter_by(text)
