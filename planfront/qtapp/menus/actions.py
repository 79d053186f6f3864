"""One way to make a menu entry."""

from collections.abc import Callable

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QWidget

from planfront.qtapp.style.icons import set_icon

Keys = QKeySequence.StandardKey


def add_action(
    to: QWidget,
    text: str,
    slot: Callable[[], object],
    keys: Keys | str = "",
    icon: str = "",
    tip: str = "",
) -> QAction:
    action = QAction(text, to)
    action.setShortcut(QKeySequence(keys))
    action.triggered.connect(lambda: slot())
    shortcut = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    action.setToolTip(f"{tip or action.iconText()} ({shortcut})" if shortcut else tip)
    if icon:
        set_icon(action, icon)
    to.addAction(action)
    return action
