"""Line icons, drawn in the theme's ink at any resolution."""

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QAction, QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QWidget

from planfront.qtapp.style.theme import current_theme

# Paths on a grid of 16 by 16.
_PATHS = {
    "import": "M8 2v8M5 7l3 3 3-3M2.5 10v3.5h11V10",
    "export": "M8 10V2M5 5l3-3 3 3M2.5 10v3.5h11V10",
    "solve": "M4.5 2.5l9 5.5-9 5.5z",
    "stop": "M3.5 3.5h9v9h-9z",
    "open": "M1.5 13V3h4.5l1.5 2h7v8z",
    "save": "M2.5 2.5h9l2 2v9h-11zM5 2.5v3.5h5V2.5M5 13.5V9h6v4.5",
    "undo": "M5.5 3L2.5 6l3 3M2.5 6h7a3.5 3.5 0 0 1 0 7H6",
    "redo": "M10.5 3l3 3-3 3M13.5 6h-7a3.5 3.5 0 0 0 0 7H10",
    "move": "M8 1v14M1 8h14M6 3l2-2 2 2M6 13l2 2 2-2M3 6L1 8l2 2M13 6l2 2-2 2",
    "assign": "M2 2v12M14 2v12M4.5 8h7M9 5.5L11.5 8 9 10.5",
    "avoid": "M2 8a6 6 0 1 0 12 0A6 6 0 1 0 2 8M3.8 3.8l8.4 8.4",
    "find": "M2 6.5a4.5 4.5 0 1 0 9 0 4.5 4.5 0 1 0-9 0M10 10l4 4",
    "pin": "M5 2h6M6 2v5L3.5 10h9L10 7V2M8 10v5",
    "compare": "M1.5 3h5v10h-5zM9.5 3h5v10h-5z",
    "copy": "M5.5 5.5h8v8h-8zM2.5 10.5v-8h8",
    "help": "M5 5.5a3 3 0 1 1 4.5 2.6Q8 9 8 10.5M8 13.4v.2",
}
_SVG = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><path d="{path}" fill="none" '
    'stroke="{ink}" stroke-width="1.3" stroke-linecap="round" stroke-linejoin="round"/></svg>'
)
_SIZES = (16, 24, 32, 48)


def icon(name: str) -> QIcon:
    svg = _SVG.format(path=_PATHS[name], ink=current_theme().ink)
    drawing = QSvgRenderer(QByteArray(svg.encode()))
    made = QIcon()
    for size in _SIZES:
        picture = QPixmap(size, size)
        picture.fill(Qt.GlobalColor.transparent)
        with QPainter(picture) as painter:
            drawing.render(painter)
        made.addPixmap(picture)
    return made


def set_icon(action: QAction, name: str) -> None:
    action.setProperty("iconName", name)
    action.setIcon(icon(name))


def follow_theme(window: QWidget) -> None:
    for action in window.findChildren(QAction):
        if name := action.property("iconName"):
            action.setIcon(icon(name))
