"""Paint the map on a thread of its own. The widget only ever moves the last picture about."""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QColor, QImage, QPainter

from planfront.qtapp.map.backdrop import Backdrop
from planfront.qtapp.map.layers import Layer, draw_layers
from planfront.qtapp.map.underlays import Underlay
from planfront.qtapp.map.viewport import Viewport
from planfront.qtapp.state.document import Key
from planfront.qtapp.style.theme import Theme

_POLL_MS = 4


class Ground(NamedTuple):
    viewport: Viewport
    pixel_ratio: float
    theme: Theme
    backdrop: Backdrop | None
    underlays: tuple[Underlay, ...]
    edition: int
    """It changes when an underlay has more to show."""


class Scene(NamedTuple):
    ground: Ground
    layers: tuple[Layer, ...]
    marked: frozenset[Key]


class Renderer(QObject):
    painted = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.picture: tuple[Scene, QImage] | None = None
        self._wanted: Scene | None = None
        self._thread = ThreadPoolExecutor(1, "map")
        self._painting: Future[tuple[Scene, QImage]] | None = None
        self._roads: tuple[Ground, QImage] | None = None
        self._poll = QTimer(self)
        self._poll.timeout.connect(self._go_on)

    @property
    def busy(self) -> bool:
        return self._poll.isActive()

    def request(self, scene: Scene) -> None:
        """Of the scenes asked for while one is being painted, only the last is."""
        self._wanted = scene
        if not self.busy and (self.picture is None or self.picture[0] != scene):
            # The other widgets paint first: two threads that take turns in Python are both slow.
            self._poll.start(0)

    def shut_down(self) -> None:
        self._poll.stop()
        self._thread.shutdown()

    def _go_on(self) -> None:
        assert self._wanted is not None
        if self._painting is None:
            self._painting = self._thread.submit(self._paint, self._wanted)
            self._poll.start(_POLL_MS)
        elif self._painting.done():
            done, self._painting = self._painting, None
            self._poll.stop()
            self.picture = done.result()
            self.painted.emit()
            self.request(self._wanted)

    def _paint(self, scene: Scene) -> tuple[Scene, QImage]:
        viewport, ratio, theme, backdrop, underlays, _ = scene.ground
        if self._roads is None or self._roads[0] != scene.ground:
            roads = QImage(
                round(viewport.width * ratio),
                round(viewport.height * ratio),
                QImage.Format.Format_RGB32,
            )
            roads.setDevicePixelRatio(ratio)
            roads.fill(QColor(theme.ground))
            with QPainter(roads) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                for underlay in underlays:
                    underlay.draw(painter, viewport, theme)
                painter.setOpacity(1)
                if backdrop is not None:
                    backdrop.draw(painter, viewport, theme)
            self._roads = scene.ground, roads
        image = self._roads[1].copy()
        with QPainter(image) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            draw_layers(painter, viewport, scene.layers, scene.marked, theme)
        return scene, image
