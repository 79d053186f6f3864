"""Colours that follow the system's light or dark theme, and plain-text widgets."""

import html
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeVar

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QColor, QFont, QGuiApplication, QIcon, QPalette
from PySide6.QtWidgets import (
    QDialogButtonBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QScrollArea,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from planfront.engine.report.palette import (
    HEAT_ON_DARK,
    HEAT_ON_LIGHT,
    ON_DARK,
    ON_LIGHT,
    SCENERY_ON_DARK,
    SCENERY_ON_LIGHT,
    palette_places,
)

Widget = TypeVar("Widget")


@dataclass(frozen=True)
class Theme:
    ground: str
    road: str
    main_road: str
    ink: str
    faint: str
    accent: str
    alert: str
    series: tuple[str, ...]
    heat: tuple[str, ...]
    """From little to much."""
    scenery: tuple[str, ...]

    def colours_for(self, keys: Sequence[str], among: Sequence[str] = ()) -> dict[str, str]:
        return {key: self.series[at] for key, at in palette_places(keys, among).items()}


LIGHT = Theme(
    "#f7f6f2",
    "#d3d1ca",
    "#bab5a8",
    "#22252a",
    "#6d727a",
    "#0072b2",
    "#c24e00",
    ON_LIGHT,
    HEAT_ON_LIGHT,
    SCENERY_ON_LIGHT,
)
DARK = Theme(
    "#1e2126",
    "#383d45",
    "#535a65",
    "#eceef1",
    "#a0a6af",
    "#56b4e9",
    "#ff9248",
    ON_DARK,
    HEAT_ON_DARK,
    SCENERY_ON_DARK,
)


def current_theme() -> Theme:
    return DARK if QGuiApplication.palette().window().color().lightness() < 128 else LIGHT


def make(kind: Callable[..., Widget], *arguments: object, **properties: object) -> Widget:
    """Make a widget with Qt properties as keywords, of which PySide's type stubs know only some."""
    return kind(*arguments, **properties)


def above(content: QWidget, *controls: QWidget | None) -> QWidget:
    """Put a row of controls over the content. None stands for the room that is left."""
    page = QWidget()
    bar = QHBoxLayout()
    bar.setContentsMargins(4, 4, 4, 0)
    for control in controls:
        if control is None:
            bar.addStretch()
        else:
            bar.addWidget(control)
    layout = QVBoxLayout(page)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(4)
    layout.addLayout(bar)
    layout.addWidget(content, 1)
    return page


def label(text: str = "", style: Literal["body", "heading", "title"] = "body") -> QLabel:
    """Make a label that wraps, and never takes a user's text for markup."""
    widget = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=True)
    if style != "body":
        font = widget.font()
        font.setWeight(QFont.Weight.DemiBold)
        font.setPointSizeF(font.pointSizeF() * (2.4 if style == "title" else 1.1))
        widget.setFont(font)
    return widget


class Hint(QLabel):
    """Small print, which is faint unless it is given a colour."""

    def __init__(self, text: str = "", scale: float = 0.9) -> None:
        super().__init__(text)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * scale)
        self.setFont(font)
        self.set_colour("")

    def set_colour(self, colour: str) -> None:
        self._colour = colour
        palette = QPalette()
        palette.setColor(QPalette.ColorRole.WindowText, QColor(colour or current_theme().faint))
        self.setPalette(palette)

    def changeEvent(self, event: QEvent) -> None:
        is_stale = self.palette().windowText().color() != QColor(current_theme().faint)
        if event.type() == QEvent.Type.PaletteChange and is_stale and not self._colour:
            self.set_colour("")
        super().changeEvent(event)


def embolden(widget: QWidget) -> None:
    """Make a widget's text bold without a style sheet, which would stop it following the theme."""
    font = widget.font()
    font.setWeight(QFont.Weight.DemiBold)
    widget.setFont(font)


def scrolling(content: QWidget) -> QScrollArea:
    """Let a panel scroll where the screen is too low for it, so that the window still fits."""
    area = make(QScrollArea, widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(content)
    return area


def enlarge_button(what: str) -> QToolButton:
    tip = f"Enlarge {what}, or bring the other panels back"
    return make(
        QToolButton, text="⤢", checkable=True, autoRaise=True, toolTip=tip, accessibleName=tip
    )


def button_row(way_out: Literal["Close", "Cancel"]) -> QDialogButtonBox:
    """Make a row of buttons without Qt's stock icon, which is black in the dark theme too."""
    row = QDialogButtonBox(QDialogButtonBox.StandardButton[way_out])
    row.buttons()[0].setIcon(QIcon())
    return row


def tooltip(text: str) -> str:
    """Escape a tooltip's text and mark it as markup, since Qt would otherwise guess."""
    return "<qt>" + html.escape(text).replace("\n", "<br>") + "</qt>" if text else ""


def menu_text(text: str) -> str:
    return text.replace("&", "&&")
