"""Paint the map on a thread of its own. The widget only ever moves the last picture about."""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QColor, QImage, QPainter

from planfront.qtapp.map.backdrop import Backdrop
from planfront.qtapp.map.layers import Layer, draw_layers
from planfront.qtapp.map.scenery import draw_scenery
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
        self._roads: tuple[Ground, QImage, QImage] | None = None
        self._poll = QTimer(self)
        self._poll.timeout.connect(self._go_on)

    @property
    def busy(self) -> bool:
        return self._poll.isActive()

    def request(self, scene: Scene) -> None:
        """Ask for a scene. Of those asked for during one painting, only the last is painted."""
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
            done = self._painting
            self._painting = None
            self._poll.stop()
            self.picture = done.result()
            self.painted.emit()
            self.request(self._wanted)

    def _paint(self, scene: Scene) -> tuple[Scene, QImage]:
        viewport, _, theme, *_ = scene.ground
        if self._roads is None or self._roads[0] != scene.ground:
            self._roads = scene.ground, *_painted(scene.ground)
        image = self._roads[1].copy()
        names = self._roads[2]
        with QPainter(image) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            draw_layers(painter, viewport, scene.layers, scene.marked, theme, names)
        return scene, image


def _painted(ground: Ground) -> tuple[QImage, QImage]:
    """Paint the roads with what lies under them, and then the names, which go above the routes."""
    viewport, ratio, theme, backdrop, underlays, _ = ground
    size = round(viewport.width * ratio), round(viewport.height * ratio)
    roads = QImage(*size, QImage.Format.Format_RGB32)
    names = QImage(*size, QImage.Format.Format_ARGB32_Premultiplied)
    for image, colour in ((roads, theme.ground), (names, "transparent")):
        image.setDevicePixelRatio(ratio)
        image.fill(QColor(colour))
    with QPainter(roads) as painter, QPainter(names) as writer:
        for each in (painter, writer):
            each.setRenderHint(QPainter.RenderHint.Antialiasing)
        if backdrop is not None and backdrop.network.scenery.cover:
            draw_scenery(painter, backdrop.network.scenery, viewport, theme)
        for underlay in underlays:
            underlay.draw(painter, viewport, theme)
        painter.setOpacity(1)
        if backdrop is not None:
            backdrop.draw(painter, viewport, theme)
            backdrop.draw_names(writer, viewport, theme)
    return roads, names
