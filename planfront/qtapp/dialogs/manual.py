"""The manual, read from disk."""

import re
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QTextCursor, QTextDocument, QTextTable
from PySide6.QtWidgets import QDialog, QHBoxLayout, QListWidget, QTextBrowser

from planfront.engine.jobs.listing import JOBS
from planfront.io.examples import MANUAL

_FIRST_PAGES = (
    *(
        "tutorial-shuttle",
        "tutorial-delivery",
        "tutorial-slotting",
        "app",
        *JOBS,
        "rounds",
        "fronts",
        "handing-over",
    ),
    *("troubleshooting", "glossary", "addresses", "roads", "files"),
)
_PICTURE_WIDTH = 720


class _Browser(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return super().loadResource(kind, name)
        image = QImage(str(MANUAL / "images" / QUrl(name).fileName()))
        ratio = self.devicePixelRatioF()
        image = image.scaledToWidth(
            round(min(_PICTURE_WIDTH, image.width()) * ratio),
            Qt.TransformationMode.SmoothTransformation,
        )
        image.setDevicePixelRatio(ratio)
        return image


class ManualDialog(QDialog):
    """It has no parent, so that it can go behind the window in which a tutorial is followed."""

    def __init__(self, page: str) -> None:
        super().__init__()
        self.setWindowTitle("Planfront manual")
        self.resize(1020, 640)
        self._names = list(
            dict.fromkeys([*_FIRST_PAGES, *sorted(each.stem for each in MANUAL.glob("*.md"))])
        )
        self.pages = QListWidget()
        self.browser = _Browser(openExternalLinks=True)
        for name in self._names:
            self.pages.addItem(
                (MANUAL / f"{name}.md").read_text("utf-8").partition("\n")[0].lstrip("# ")
            )
        self.pages.setFixedWidth(210)
        self.pages.setWordWrap(True)
        self.pages.setSpacing(1)
        self.pages.setAccessibleName("Pages")
        layout = QHBoxLayout(self)
        layout.addWidget(self.pages)
        layout.addWidget(self.browser, 1)
        self.browser.sourceChanged.connect(self._follow_source)
        self.pages.currentRowChanged.connect(self._show_page)
        self.pages.setCurrentRow(self._names.index(page))

    def _show_page(self, row: int) -> None:
        if self.browser.source().fileName() != f"{self._names[row]}.md":
            self.browser.setSource(QUrl.fromLocalFile(MANUAL / f"{self._names[row]}.md"))

    def _follow_source(self, source: QUrl) -> None:
        """Show a page that was just loaded, with the anchors and padding that Qt leaves out."""
        document = self.browser.document()
        document.setDocumentMargin(16)
        for table in document.rootFrame().childFrames():
            if isinstance(table, QTextTable):
                form = table.format()
                form.setCellPadding(4)
                table.setFormat(form)
        if (name := source.fileName().removesuffix(".md")) in self._names:
            self.pages.setCurrentRow(self._names.index(name))
        for block in map(document.findBlockByNumber, range(document.blockCount())):
            anchor = re.sub(r"[^\w-]", "", block.text().lower().replace(" ", "-"))
            if block.blockFormat().headingLevel() and anchor == source.fragment():
                self.browser.moveCursor(QTextCursor.MoveOperation.End)
                self.browser.setTextCursor(QTextCursor(block))
