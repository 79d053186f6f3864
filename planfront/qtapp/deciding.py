"""The Plan menu's entries for choosing: steps along the front, pins, what-ifs and sweeps."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QInputDialog, QMenu, QMessageBox

from planfront.engine.model.budget import Request
from planfront.qtapp.actions import add_action
from planfront.qtapp.dialogs.comparing import CompareDialog
from planfront.qtapp.dialogs.improving import ImproveDialog

if TYPE_CHECKING:
    from planfront.qtapp.window import Window


class Deciding(QObject):
    def __init__(self, window: Window, menu: QMenu) -> None:
        super().__init__(window)
        self._window, desk, add = window, window.desk, partial(add_action, menu)
        self._need_plans = [
            add("Pre&vious plan", partial(desk.step, -1), "Alt+Left"),
            add("&Next plan", partial(desk.step, 1), "Alt+Right"),
            add("Suggest a &balanced plan", desk.suggest_balanced, "Ctrl+B"),
        ]
        self.improve = add(
            "&Improve…", lambda: window.show_dialog(ImproveDialog(desk, window)), "Ctrl+I"
        )
        menu.addSeparator()
        self.pin = add("&Pin this plan", desk.toggle_pin, "Ctrl+P", "pin")
        self.compare_pins = add("Compare pinned p&lans…", self._compare_pins, "Ctrl+K", "compare")
        self.compare_runs = add(
            "&Compare methods…",
            lambda: desk.compare_runs(lambda runs: window.show_dialog(CompareDialog(runs, window))),
        )
        menu.addSeparator()
        self.duplicate = add("&Duplicate as a what-if…", self._ask_what_if, "Ctrl+D", "copy")
        self.remove = add("&Remove this what-if…", self._ask_remove)
        self.sweep = add("S&weep a setting…", self._sweep)
        menu.addSeparator()

    def refresh(self) -> None:
        desk, is_open = self._window.desk, self._window.workspace is not None
        is_idle = is_open and not desk.solver.busy
        for action in self._need_plans:
            action.setEnabled(is_open and desk.document.plan is not None)
        for action in (self.improve, self.compare_runs):
            action.setEnabled(is_open and desk.can_explore)
        self.pin.setEnabled(is_idle and desk.plan is not None)
        self.pin.setText(
            "Un&pin this plan" if desk.plan in desk.document.pinned else "&Pin this plan"
        )
        self.compare_pins.setEnabled(is_idle and any(each.pinned for each in desk.documents))
        self.remove.setEnabled(is_idle and len(desk.documents) > 1)
        for action in (self.duplicate, self.sweep):
            action.setEnabled(is_idle)

    def _compare_pins(self) -> None:
        from planfront.qtapp.dialogs.pins import PinsDialog  # The map would delay the window.

        if (workspace := self._window.workspace) is not None:
            self._window.show_dialog(PinsDialog(self._window.desk, workspace.view, self._window))

    def _sweep(self) -> None:
        from planfront.qtapp.dialogs.sweeping import SweepDialog

        window, bar = self._window, self._window.toolbar
        window.commit_typing()
        if window.workspace is not None:
            request = Request(bar.method.currentData(), time_limit_s=bar.time_limit.value())
            window.show_dialog(
                SweepDialog(window.desk, window.workspace.view, request, window.folder, window)
            )

    def _ask_what_if(self) -> None:
        window = self._window
        window.commit_typing()
        dialog = QInputDialog(window)
        dialog.setWindowTitle("Duplicate as a what-if")
        dialog.setLabelText("The copy can be changed and solved beside the original. Its name:")
        dialog.setTextValue(f"What-if {len(window.desk.documents)}")
        dialog.textValueSelected.connect(window.desk.duplicate)
        window.show_dialog(dialog)

    def _ask_remove(self) -> None:
        question = "Remove this what-if with its plans? That cannot be undone."
        if (
            QMessageBox.question(self._window, "Planfront", question)
            == QMessageBox.StandardButton.Yes
        ):
            self._window.desk.remove_what_if()
