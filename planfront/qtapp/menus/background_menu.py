"""The View menu's backgrounds. Files are remembered for a project; tiles start switched off."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QSettings, QStandardPaths, QTimer, Signal
from PySide6.QtWidgets import QFileDialog, QMenu, QWidget

from planfront.engine.model.faults import PlanfrontError
from planfront.io.basemap.backgrounds import Drawing, Picture
from planfront.io.basemap.tiles import TileServer
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.dialogs.tiles import TilesDialog
from planfront.qtapp.menus.actions import add_action
from planfront.qtapp.workers.file_tasks import ReadBackground

if TYPE_CHECKING:
    from planfront.qtapp.map.underlays import Tiles, Underlay

_POLL_MS = 150


class Backgrounds(QObject):
    changed = Signal()

    def __init__(self, controller: Controller, menu: QMenu, window: QWidget) -> None:
        super().__init__(window)
        self._controller = controller
        self._window = window
        self._files: dict[Path, Underlay] = {}
        self.tiles: Tiles | None = None
        self.dialog: TilesDialog | None = None
        self._seen: tuple[int, PlanfrontError | None] = (0, None)
        self._poll = QTimer(self, interval=_POLL_MS)
        self._poll.timeout.connect(self._look_for_tiles)
        self.tiles_action = add_action(menu, "Background &tiles…", self._toggle_tiles)
        self.tiles_action.setCheckable(True)
        self.actions = [
            self.tiles_action,
            add_action(menu, "&Add a background file…", self._ask_file),
            add_action(menu, "&Remove the background files", self.clear),
        ]
        controller.started.connect(self._restore)
        controller.saved.connect(self._store)

    @property
    def underlays(self) -> tuple[Underlay, ...]:
        return (*filter(None, [self.tiles]), *self._files.values())

    @property
    def busy(self) -> bool:
        return self.tiles is not None and (self.tiles.busy or self.tiles.arrivals != self._seen[0])

    def add(self, path: Path) -> None:
        documents = self._controller.documents

        def done(content: Drawing | Picture) -> None:
            from planfront.qtapp.map.underlays import underlay_of  # It would delay the window.

            if documents is self._controller.documents:
                self._files[path.resolve()] = underlay_of(content)
                self._store()
                self.changed.emit()

        self._controller.worker.ask(ReadBackground(path), then=done, doing=f"Reading {path.name}")

    def clear(self) -> None:
        self._files = {}
        self._store()
        self.changed.emit()

    def use_tiles(self, address: str, attribution: str) -> None:
        from planfront.qtapp.map.underlays import Tiles

        cache = Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.CacheLocation))
        self.tiles = Tiles(TileServer(address, cache / "tiles"), attribution)
        self._seen = (0, None)
        self.tiles_action.setChecked(True)
        self._poll.start()
        self.changed.emit()

    def stop_tiles(self) -> None:
        if self.tiles is not None:
            self._poll.stop()
            self.tiles.shut_down()
            self.tiles = None
            self.changed.emit()

    def _toggle_tiles(self) -> None:
        self.tiles_action.setChecked(False)
        if self.tiles is None:
            self.dialog = TilesDialog(self.use_tiles, self._window)
            self.dialog.open()
        self.stop_tiles()

    def _look_for_tiles(self) -> None:
        if (
            self.tiles is not None
            and (now := (self.tiles.arrivals, self.tiles.refusal)) != self._seen
        ):
            if now[1] is not None and self._seen[1] is None:
                self._controller.reported.emit(str(now[1]))
            self._seen = now
            self.changed.emit()

    def _ask_file(self) -> None:
        if chosen := QFileDialog.getOpenFileName(self._window, "A GIS layer or a GeoTIFF")[0]:
            self.add(Path(chosen))

    @property
    def _setting(self) -> str | None:
        path = self._controller.document.path
        return None if path is None else f"backgrounds/{path.resolve().as_posix()}"

    def _store(self) -> None:
        if self._setting is not None:
            QSettings().setValue(self._setting, "\n".join(map(str, self._files)))

    def _restore(self) -> None:
        self._files = {}
        for text in str(QSettings().value(self._setting, "") if self._setting else "").splitlines():
            if Path(text).exists():
                self.add(Path(text))
