"""Giving one panel of the workspace the whole window."""

from functools import partial

from PySide6.QtWidgets import QWidget

from planfront.qtapp.menus.actions import add_action
from planfront.qtapp.panels.table_tabs import TableTabs
from planfront.qtapp.panels.trade_offs import TradeOffs


class Enlarging:
    def __init__(
        self, owner: QWidget, left: QWidget, centre: QWidget, tabs: TableTabs, right: TradeOffs
    ) -> None:
        self._panels = (left, centre, tabs, right)
        self._enlarged = list[QWidget]()
        self._middle = centre.parentWidget() or centre
        self._buttons = {tabs: tabs.enlarge_button, right: right.enlarge_button}
        titles = {centre: "&picture", tabs: "t&ables", right: "&chart"}
        self._actions = {
            panel: add_action(
                owner, f"Enlarge the {title}", partial(self.toggle, panel), f"Ctrl+{key}"
            )
            for key, (panel, title) in enumerate(titles.items(), start=1)
        }
        self.actions = list(self._actions.values())
        for action in self.actions:
            action.setCheckable(True)
        for panel, button in self._buttons.items():
            button.clicked.connect(self._actions[panel].trigger)

    def toggle(self, panel: QWidget) -> None:
        self._enlarged = [] if panel in self._enlarged else [panel]
        for each in self._panels:
            each.setVisible(each in self._enlarged or not self._enlarged)
        self._middle.setVisible(self._panels[-1] not in self._enlarged)
        for each, action in self._actions.items():
            action.setChecked(each in self._enlarged)
        for each, button in self._buttons.items():
            button.setChecked(each in self._enlarged)
