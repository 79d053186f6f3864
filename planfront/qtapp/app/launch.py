"""Start the app."""

from __future__ import annotations

import os
import signal
import time
from pathlib import Path
from typing import TYPE_CHECKING

from planfront.engine.model.faults import PlanfrontError, raise_unless_usable, refuse
from planfront.io.guard import Guard
from planfront.qtapp.app.system import has_screen, require_qt_libraries

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

    from planfront.qtapp.app.window import Window

_SCREENSHOT_SOLVE_S = 3.0


def run_app(path: Path | None = None, solve: bool = False) -> int:
    if not has_screen() and not os.environ.get("QT_QPA_PLATFORM"):
        raise refuse(
            "There is no screen to open the app on.",
            "See planfront --help for what works without one.",
        )
    application, window = _start()
    controller = window.controller
    controller.opened.connect(
        lambda: controller.solver.precompile(controller.document.scenario.job.name)
    )
    signal.signal(signal.SIGINT, lambda *_: application.exit(128 + signal.SIGINT))
    if path is not None:
        window.files.open(path, then=window.solve if solve else None)
    try:
        return application.exec()
    finally:
        window.shut_down()


def take_screenshot(path: Path, picture: Path) -> None:
    """Save the window as a picture.

    If the scenario cannot be solved, the picture shows its problems, and they are raised too.
    """
    from planfront.io.writing import writing

    if not has_screen():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    os.environ["QT_LOGGING_RULES"] = "default.warning=false"  # Of what a real window could do.
    application, window = _start()
    controller = window.controller
    errors = list[PlanfrontError]()
    controller.failed.disconnect()
    controller.failed.connect(errors.append)

    def settle() -> None:
        while not window.is_settled():
            application.processEvents()
            time.sleep(0.01)
        application.processEvents()

    try:
        window.resize(1366, 768)
        controller.storage.open(path)
        settle()
        if errors:
            raise errors[0]
        if controller.document.result is None:
            controller.planning.solve("auto", _SCREENSHOT_SOLVE_S)
            settle()
        with writing(picture, Guard.of(controller.document.scenario)) as scratch:
            if not window.grab().save(str(scratch), "PNG"):
                raise OSError("the picture could not be saved")
        raise_unless_usable(controller.faults)
    finally:
        window.close_document()
        window.shut_down()


def _start() -> tuple[QApplication, Window]:
    require_qt_libraries()
    from PySide6.QtWidgets import QApplication

    from planfront.qtapp.app.window import Window

    running = QApplication.instance()
    application = running if isinstance(running, QApplication) else QApplication(["planfront"])
    application.setOrganizationName("Planfront")
    application.setApplicationName("Planfront")
    application.setDesktopFileName("planfront")
    application.setStyle("Fusion")
    window = Window()
    window.show()
    return application, window
