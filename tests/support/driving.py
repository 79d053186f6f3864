"""The mouse and keys, as the app's tests use them."""

import numpy as np
from PySide6.QtCore import QPoint, Qt

from planfront.qtapp.map.viewport import to_world
from tests.cases.maps import lonlat

LEFT = Qt.MouseButton.LeftButton
PATIENCE_MS = 240_000


def press(qtbot, window, action):
    qtbot.mouseClick(window.toolbar.widgetForAction(action), LEFT)


def choose(box, text):
    box.setCurrentText(text)
    box.activated.emit(box.currentIndex())


def on_map(window, x, y):
    pixel = window.workspace.map.viewport.to_screen(to_world(np.array(lonlat(x, y))))
    return QPoint(*map(round, pixel))


def type_into(qtbot, editor, text):
    editor.selectAll()
    qtbot.keyClicks(editor, text)
    qtbot.keyClick(editor, Qt.Key.Key_Return)


def layer(window, title):
    return next(each for each in window.workspace.map.layers if each.title == title)


def drag(qtbot, widget, start, end, modifier=Qt.KeyboardModifier.NoModifier):
    qtbot.mousePress(widget, LEFT, modifier, start)
    qtbot.mouseMove(widget, end)
    qtbot.mouseRelease(widget, LEFT, modifier, end)


def keys(qtbot, widget, sequence):
    """A shortcut reaches only the active window, and there the widget with the focus."""
    widget.activateWindow()
    widget.setFocus()
    qtbot.waitUntil(widget.hasFocus)
    qtbot.keySequence(widget, sequence)


def pick(menu, text):
    next(each for each in menu.actions() if text in each.text()).trigger()
