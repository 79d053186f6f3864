"""The light or dark theme and the window's layout, as the user last had them."""

from PySide6.QtCore import QByteArray, QSettings, QSize, Qt
from PySide6.QtGui import QActionGroup, QColor, QPalette
from PySide6.QtWidgets import QApplication, QMenu, QSplitter, QWidget

from planfront.qtapp.menus.actions import add_action
from planfront.qtapp.style.theme import DARK, LIGHT

_THEMES = {"system": "As the &system", "light": "&Light", "dark": "&Dark"}
# The window, a field, every other row of a table, and a selection.
_GREYS = {
    "light": ("#efefef", "#ffffff", "#f6f6f6", "#0072b2"),
    "dark": ("#2b2e34", "#1e2126", "#262930", "#1d6fa5"),
}
_USUAL_SIZE = QSize(1366, 768)
_FRAME = QSize(16, 48)
_OUTLINE_ON_DARK = "#545a64"


def add_theme_menu(menu: QMenu) -> None:
    group = QActionGroup(menu)
    chosen = str(QSettings().value("theme", "system"))
    for name, text in _THEMES.items():
        action = group.addAction(add_action(menu, text, lambda name=name: use_theme(name)))  # type: ignore[misc]
        action.setCheckable(True)
        action.setChecked(name == chosen)
    use_theme(chosen)


def use_theme(name: str) -> None:
    QSettings().setValue("theme", name)
    QApplication.setPalette(_palette(name) if name in _GREYS else QPalette())
    if name == "dark":
        # Qt draws grid lines and tick boxes darker than the window, where they would vanish.
        outlined = _palette(name)
        outlined.setColor(QPalette.ColorRole.Window, QColor(_OUTLINE_ON_DARK))
        kinds = dict.fromkeys(("QListWidget", "QRadioButton", "QTableView"), outlined)
        for kind, palette in (kinds | {"QHeaderView": _palette(name)}).items():
            QApplication.setPalette(palette, kind)  # type: ignore[arg-type]


def _palette(name: str) -> QPalette:
    window, field, stripe, selection = _GREYS[name]
    theme = DARK if name == "dark" else LIGHT
    role = QPalette.ColorRole
    palette = QPalette(QColor(window))
    texts = (role.WindowText, role.Text, role.ButtonText)
    colours = dict.fromkeys((*texts, role.ToolTipText), theme.ink) | {
        role.Base: field,
        role.ToolTipBase: field,
        role.AlternateBase: stripe,
        role.Highlight: selection,
        role.HighlightedText: "#ffffff",
        role.PlaceholderText: theme.faint,
        role.Link: theme.accent,
    }
    for each, colour in colours.items():
        palette.setColor(each, QColor(colour))
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor("#84888f"))
    return palette


def keep_sizes(splitter: QSplitter, name: str) -> None:
    if isinstance(state := QSettings().value(f"layout/{name}"), QByteArray):
        splitter.restoreState(state)
    splitter.splitterMoved.connect(
        lambda: QSettings().setValue(f"layout/{name}", splitter.saveState())
    )


def restore_geometry(window: QWidget) -> None:
    """Size the window as it last was. On a small screen it is maximised, for its frame's sake."""
    room = window.screen().availableSize() - _FRAME
    window.resize(room.boundedTo(_USUAL_SIZE))
    if isinstance(geometry := QSettings().value("layout/window"), QByteArray):
        window.restoreGeometry(geometry)
    elif window.size() != _USUAL_SIZE and QApplication.platformName() != "offscreen":
        window.setWindowState(Qt.WindowState.WindowMaximized)


def store_geometry(window: QWidget) -> None:
    QSettings().setValue("layout/window", window.saveGeometry())
