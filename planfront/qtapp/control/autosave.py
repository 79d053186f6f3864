"""A copy of unsaved work, which is offered again if the window ends without being closed."""

import json
import uuid
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QLockFile, QObject, QStandardPaths, QTimer

from planfront.qtapp.control.controller import Controller
from planfront.qtapp.workers.file_tasks import Save

_EVERY_MS = 30_000


class Leftover(NamedTuple):
    copy: Path
    title: str
    when: datetime


def _folder() -> Path:
    place = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppLocalDataLocation)
    return Path(place) / "recovery"


def _lock_of(copy: Path) -> QLockFile:
    lock = QLockFile(str(copy.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # It holds for as long as its process lives.
    return lock


def leftovers() -> list[Leftover]:
    """List the recovery copies of windows that no longer run, with the latest first."""
    found = []
    for copy in _folder().glob("*.gpkg"):
        with suppress(OSError):
            if (lock := _lock_of(copy)).tryLock(0):
                lock.unlock()
                found.append(
                    Leftover(copy, _title(copy), datetime.fromtimestamp(copy.stat().st_mtime))
                )
    return sorted(found, key=lambda each: each.when, reverse=True)


def _title(copy: Path) -> str:
    with suppress(OSError, ValueError):
        return str(json.loads(copy.with_suffix(".json").read_text("utf-8")))
    return "Untitled"


def remove(copy: Path) -> None:
    with suppress(OSError):
        copy.unlink(missing_ok=True)
        copy.with_suffix(".json").unlink(missing_ok=True)


class Autosave(QObject):
    def __init__(self, controller: Controller, parent: QObject) -> None:
        super().__init__(parent)
        self._controller = controller
        self.copy = _folder() / f"{uuid.uuid4().hex}.gpkg"
        self._lock = _lock_of(self.copy)
        self._is_due = False
        self._is_wanted = False
        self.timer = QTimer(self, interval=_EVERY_MS)
        self.timer.timeout.connect(self._save_if_due)
        self.timer.start()
        controller.edited.connect(self._note_change)
        controller.result_changed.connect(self._note_change)
        controller.saved.connect(self._follow_save)

    def adopt(self, leftover: Leftover) -> None:
        """Take over a recovered copy, which protects the work until there is a newer one."""
        with suppress(OSError):
            self._claim()
            leftover.copy.replace(self.copy)
            remove(leftover.copy)

    def discard(self) -> None:
        self._is_due = self._is_wanted = False
        remove(self.copy)

    def shut_down(self) -> None:
        self.timer.stop()
        self._lock.unlock()

    def _note_change(self) -> None:
        self._is_due = True

    def _follow_save(self) -> None:
        if not self._controller.modified:
            self.discard()

    def _claim(self) -> None:
        self._is_wanted = True
        self.copy.parent.mkdir(parents=True, exist_ok=True)
        self.copy.parent.chmod(0o700)
        self._lock.tryLock(0)
        self.copy.with_suffix(".json").write_text(
            json.dumps(self._controller.document.title), "utf-8"
        )

    def _save_if_due(self) -> None:
        controller = self._controller

        def done(_: object) -> None:
            if not self._is_wanted:
                remove(self.copy)

        def failed(error: Exception) -> None:
            self._is_due = True
            controller.reported.emit(f"No recovery copy could be made. {error}")

        if self._is_due and controller.modified:
            self._is_due = False
            try:
                self._claim()
            except OSError as error:
                failed(error)
                return
            controller.worker.ask(
                Save(self.copy, controller.snapshot(), is_private=True),
                then=done,
                on_refused=failed,
            )
