"""The Plan menu's entries for choosing: steps along the front, pins, what-ifs and sweeps."""

from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QInputDialog, QMenu, QMessageBox

from planfront.engine.model.budget import Request
from planfront.qtapp.app.frame import Frame
from planfront.qtapp.dialogs.comparing import CompareDialog
from planfront.qtapp.dialogs.improving import ImproveDialog
from planfront.qtapp.menus.actions import add_action


class PlanMenu(QObject):
    def __init__(self, window: Frame, menu: QMenu) -> None:
        super().__init__(window)
        self._window = window
        controller = window.controller
        add = partial(add_action, menu)
        self._need_plans = [
            add("Plan to the &left", partial(controller.choice.step, -1), "Alt+Left"),
            add("Plan to the ri&ght", partial(controller.choice.step, 1), "Alt+Right"),
            add("Suggest a &balanced plan", controller.choice.suggest_balanced, "Ctrl+B"),
        ]
        self.improve = add(
            "&Improve…", lambda: window.show_dialog(ImproveDialog(controller, window)), "Ctrl+I"
        )
        menu.addSeparator()
        self.pin = add("&Pin this plan", controller.choice.toggle_pin, "Ctrl+P", "pin")
        self.compare_pins = add("Compare pi&nned plans…", self._compare_pins, "Ctrl+K", "compare")
        self.compare_runs = add(
            "&Compare methods…",
            lambda: controller.choice.compare_runs(
                lambda runs: window.show_dialog(CompareDialog(runs, window))
            ),
        )
        menu.addSeparator()
        self.use_as_today = add("Use as &today's plan", controller.planning.use_as_today)
        self.forget_today = add("&Forget today's plan", controller.planning.forget_today)
        menu.addSeparator()
        self.duplicate = add("&Duplicate as a what-if…", self._ask_what_if, "Ctrl+D", "copy")
        self.remove = add("&Remove this what-if…", self._ask_remove)
        self.sweep = add("S&weep a setting…", self._sweep)
        menu.addSeparator()

    def refresh(self) -> None:
        controller = self._window.controller
        is_open = self._window.workspace is not None
        is_idle = is_open and not controller.solver.busy
        for action in self._need_plans:
            action.setEnabled(is_open and controller.document.has_front)
        for action in (self.improve, self.compare_runs):
            action.setEnabled(is_open and controller.can_explore)
        self.pin.setEnabled(is_idle and controller.plan is not None)
        self.pin.setText(
            "Un&pin this plan"
            if controller.plan in controller.document.pinned
            else "&Pin this plan"
        )
        self.compare_pins.setEnabled(is_idle and any(each.pinned for each in controller.documents))
        scenario = controller.document.scenario
        for action in (self.use_as_today, self.forget_today):
            action.setVisible(scenario.job.replanning is not None)
        self.use_as_today.setEnabled(is_idle and controller.plan is not None)
        self.forget_today.setEnabled(is_idle and scenario.near is not None)
        self.remove.setEnabled(is_idle and len(controller.documents) > 1)
        for action in (self.duplicate, self.sweep):
            action.setEnabled(is_idle)

    def _compare_pins(self) -> None:
        from planfront.qtapp.dialogs.pins import PinsDialog  # The map would delay the window.

        if (workspace := self._window.workspace) is not None:
            self._window.show_dialog(
                PinsDialog(self._window.controller, workspace.view, self._window)
            )

    def _sweep(self) -> None:
        from planfront.qtapp.dialogs.sweeping import SweepDialog

        window = self._window
        bar = self._window.toolbar
        window.commit_typing()
        if window.workspace is not None:
            request = Request(window.method, time_limit_s=bar.time_limit.value())
            window.show_dialog(
                SweepDialog(
                    window.controller, window.workspace.view, request, window.folder, window
                )
            )

    def _ask_what_if(self) -> None:
        window = self._window
        window.commit_typing()
        dialog = QInputDialog(window)
        dialog.setWindowTitle("Duplicate as a what-if")
        dialog.setLabelText("The copy can be changed and solved beside the original. Its name:")
        dialog.setTextValue(f"What-if {len(window.controller.documents)}")
        dialog.textValueSelected.connect(window.controller.duplicate)
        window.show_dialog(dialog)

    def _ask_remove(self) -> None:
        question = "Remove this what-if with its plans? That cannot be undone."
        if (
            QMessageBox.question(self._window, "Planfront", question)
            == QMessageBox.StandardButton.Yes
        ):
            self._window.controller.remove_what_if()
