import multiprocessing
import threading

import pytest
from PySide6.QtCore import QSettings, QStandardPaths

from planfront.io.examples import example_scenario
from planfront.qtapp.app.window import Window
from tests.cases.shuttles import write_small_scenario

# Long enough to compile the kernels on a slow machine.
PATIENCE_MS = 240_000


@pytest.fixture
def window(qtbot, qapp, tmp_path, monkeypatch):
    monkeypatch.setattr(QStandardPaths, "writableLocation", lambda kind: str(tmp_path / kind.name))
    qapp.setOrganizationName("Planfront tests")
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(
        QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path / "settings")
    )
    threads = set(threading.enumerate())
    window = Window()
    window.resize(1366, 768)
    window.show()
    window.errors = []
    window.controller.failed.connect(window.errors.append)
    window.settle = lambda: qtbot.waitUntil(window.is_settled, timeout=PATIENCE_MS)
    yield window
    window.shut_down()
    window.deleteLater()
    assert not multiprocessing.active_children()
    assert not [thread for thread in set(threading.enumerate()) - threads if not thread.daemon]


@pytest.fixture
def example(window):
    """Opens a job's example, and solves it for a second."""

    def solved(job):
        window.files.open(example_scenario(job))
        window.settle()
        window.toolbar.time_limit.setValue(1)
        window.solve()
        window.settle()
        assert window.errors == []
        return window.workspace.view

    return solved


@pytest.fixture
def opened(window, tmp_path):
    """The small scenario, not yet solved."""
    window.files.open(write_small_scenario(tmp_path))
    window.settle()
    return window
