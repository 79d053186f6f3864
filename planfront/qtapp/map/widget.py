"""The map on screen: panning, zooming and picking."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPolygonF,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QToolButton

from planfront.engine.model.arrays import Floats
from planfront.engine.network.graph.roads import Mode, RoadNetwork
from planfront.qtapp.map.backdrop import Backdrop
from planfront.qtapp.map.furniture import draw_furniture
from planfront.qtapp.map.layers import Layer, feature_at
from planfront.qtapp.map.renderer import Ground, Renderer, Scene
from planfront.qtapp.map.strokes import pen
from planfront.qtapp.map.underlays import Underlay
from planfront.qtapp.map.viewport import Viewport, from_world, to_world
from planfront.qtapp.state.document import Key
from planfront.qtapp.style.canvas import Canvas
from planfront.qtapp.style.theme import current_theme, make

# Painted beyond each edge, so that a drag uncovers map and not blank.
_SPARE = 220
_CLICK_SLACK = 4
_KEY_STEP = 80
_ZOOM_KEYS = {Qt.Key.Key_Plus: 2.0, Qt.Key.Key_Equal: 2.0, Qt.Key.Key_Minus: 0.5}


class MapWidget(Canvas):
    clicked = Signal(QPoint)
    toggled = Signal(QPoint)
    """A click with Ctrl."""
    double_clicked = Signal()
    carried = Signal(QPoint, QPoint)
    boxed = Signal(QPoint, QPoint)
    menu_requested = Signal(QPoint)

    def __init__(self) -> None:
        super().__init__("Map", takes_keys=True)
        self.miles = False
        self.viewport = Viewport()
        self.backdrop: Backdrop | None = None
        self.layers: tuple[Layer, ...] = ()
        self.renderer = Renderer(self)
        self.renderer.painted.connect(self.update)
        self.carries: Callable[[QPoint], bool] = lambda point: False
        """Whether a drag from here carries something, and does not pan."""
        self.corners: list[Floats] = []
        """Of the area that is being drawn."""
        self._underlays: tuple[Underlay, ...] = ()
        self._marked = frozenset[Key]()
        self._gesture = "pan"
        self._edition = 0
        self._keeps_fitting = True
        self._reach = np.empty((0, 2))
        self._pressed: QPointF | None = None
        self._dragged: QPointF | None = None
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(320, 200)
        self._buttons = [
            self._button("+", "Zoom in (+)", lambda: self.look_at(self.viewport.zoomed(2))),
            self._button("−", "Zoom out (−)", lambda: self.look_at(self.viewport.zoomed(0.5))),
            self._button("Fit", "Show everything (Home)", self.fit),
        ]

    @property
    def is_empty(self) -> bool:
        return (
            self.backdrop is None
            and not self._underlays
            and not any(layer.features for layer in self.layers)
        )

    @property
    def extent(self) -> tuple[float, ...]:
        """The extent in view, as west, south, east and north."""
        return tuple(from_world(self.viewport.corners).ravel().tolist())

    def show_content(self, network: RoadNetwork | None, layers: Sequence[Layer]) -> None:
        if network is not (self.backdrop and self.backdrop.network):
            self.backdrop = None if network is None else Backdrop(network)
            self._keeps_fitting = True
            self._reach = np.empty((0, 2))
        self.layers = tuple(layers)
        self._refresh()

    def show_underlays(self, underlays: tuple[Underlay, ...]) -> None:
        self._underlays = underlays
        self._edition = self._edition + 1
        self._refresh()

    def show_marked(self, keys: frozenset[Key]) -> None:
        self._marked = keys
        self._refresh()

    def sketch(self, corners: list[Floats]) -> None:
        self.corners = corners
        self.update()

    def hold_still(self) -> None:
        """Stop fitting the view to the places, so that an edit does not shift it."""
        self._keeps_fitting = False

    def fit(self) -> None:
        """Show all places and routes, and go on doing so until the user moves the map."""
        self._keeps_fitting = True
        self._reach = np.empty((0, 2))
        self._refresh()

    def look_around(self, lonlat: Floats, span_m: float) -> None:
        half = span_m / 2 / np.cos(np.radians(lonlat[1]))
        self.look_at(self.viewport.fitted(to_world(lonlat) + np.array([[-half], [half]])))

    def look_at(self, viewport: Viewport) -> None:
        self.viewport = viewport
        self._keeps_fitting = False
        self._refresh()

    def reveal(self, key: Key, always: bool = False) -> None:
        """Bring a place into the middle of the view, if it is out of it or `always`."""
        low, high = self.viewport.corners
        for layer in self.layers:
            for number, feature in enumerate(() if layer.is_line else layer.features):
                x, y = xy = layer.world[number]
                if feature.key == key and (always or ((xy < low) | (xy > high)).any()):
                    self.look_at(replace(self.viewport, x=float(x), y=float(y)))
                    return

    def key_at(self, point: QPoint, tables: Collection[str] | None = None) -> Key | None:
        feature = feature_at(self.viewport, self.layers, _pixel(point), tables)
        return feature.key if feature else None

    def keys_in(self, one: QPoint, other: QPoint, tables: Collection[str]) -> list[Key]:
        low, high = np.sort(self.viewport.to_world(np.array([_pixel(one), _pixel(other)])), axis=0)
        return [
            key
            for layer in self.layers
            if layer.shows_places_of(tables)
            for number in np.flatnonzero(
                ((low <= layer.world) & (layer.world <= high)).all(axis=1)
            ).tolist()
            if (key := layer.features[number].key)
        ]

    def link_at(self, point: QPoint, mode: Mode = Mode.DRIVE) -> int | None:
        return (
            self.backdrop.link_at(self.viewport, _pixel(point), 10, mode) if self.backdrop else None
        )

    def lonlat_at(self, point: QPoint) -> Floats:
        return from_world(self.viewport.to_world(_pixel(point)))

    def _refresh(self) -> None:
        for button in self._buttons:
            button.setVisible(not self.is_empty)
        self.viewport = replace(self.viewport, width=self.width(), height=self.height())
        if self._keeps_fitting and not self.is_empty:
            drawn = (each for each in self.layers if each.is_line and each.features)
            lines = np.vstack([self._reach, *(each.corners.reshape(-1, 2) for each in drawn)])
            # It only grows, so that the map holds still from one plan to the next.
            self._reach = np.array([lines.min(axis=0), lines.max(axis=0)]) if len(lines) else lines
            places = np.vstack(
                [self._reach, *(each.world for each in self.layers if not each.is_line)]
            )
            grounds: list[Backdrop | Underlay] = [
                *filter(None, [self.backdrop]),
                *self._underlays[::-1],
            ]
            self.viewport = self.viewport.fitted(
                grounds[0].world if grounds and len(places) < 3 else places
            )
        wider = replace(
            self.viewport, width=self.width() + 2 * _SPARE, height=self.height() + 2 * _SPARE
        )
        ground = Ground(
            wider,
            self.devicePixelRatioF(),
            current_theme(),
            self.backdrop,
            self._underlays,
            self._edition,
        )
        self.renderer.request(Scene(ground, self.layers, self._marked))
        self.update()

    def _button(self, text: str, tip: str, action: Callable[[], None]) -> QToolButton:
        button = make(QToolButton, self, text=text, toolTip=tip)
        button.setFixedSize(32, 26)
        button.clicked.connect(action)
        return button

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = current_theme()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.ground))
            if self.is_empty:
                painter.setPen(QColor(theme.faint))
                text = "Import roads, or places with coordinates, and they appear here."
                painter.drawText(
                    self.rect(), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, text
                )
                return
            if self.renderer.picture is not None:
                scene, image = self.renderer.picture
                (left, bottom), (right, top) = self.viewport.to_screen(
                    scene.ground.viewport.corners
                )
                painter.drawImage(
                    QRectF(round(left), round(top), right - left, bottom - top), image
                )
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._draw_gesture(painter)
            sources = (*([self.backdrop.network] if self.backdrop else ()), *self._underlays)
            credits = dict.fromkeys(each.attribution for each in sources if each.attribution)
            draw_furniture(
                painter, self.viewport, self.layers, ", ".join(credits), theme, self.miles
            )

    def _draw_gesture(self, painter: QPainter) -> None:
        shade = QColor(accent := current_theme().accent)
        shade.setAlpha(40)
        painter.setPen(pen(accent, 2, dashed=True))
        painter.setBrush(shade)
        if self.has_keyboard:  # Where Space clicks.
            painter.drawEllipse(QPointF(self.rect().center()), 6, 6)
        if self.corners:
            pixels = self.viewport.to_screen(to_world(np.array(self.corners)))
            painter.drawPolygon(QPolygonF([QPointF(*each) for each in pixels]))
            for each in pixels:
                painter.drawEllipse(QPointF(*each), 3, 3)
        if self._pressed is not None and self._dragged is not None and self._gesture == "box":
            painter.drawRect(QRectF(self._pressed, self._dragged))
        elif self._pressed is not None and self._dragged is not None and self._gesture == "carry":
            painter.drawLine(self._pressed, self._dragged)
            painter.drawEllipse(self._dragged, 8, 8)

    def resizeEvent(self, event: QResizeEvent) -> None:
        for row, button in enumerate(self._buttons):
            button.move(self.width() - 40, 8 + 28 * row)
        self._refresh()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.RightButton:
            self._pressed = event.position()
            self._dragged = None
            is_plain = event.button() == Qt.MouseButton.LeftButton and not event.modifiers()
            self._gesture = (
                "carry" if is_plain and self.carries(event.position().toPoint()) else "pan"
            )
            if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
                self._gesture = "box"

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.double_clicked.emit()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None:
            return
        step = event.position() - (self._pressed if self._dragged is None else self._dragged)
        if self._dragged is not None or step.manhattanLength() > _CLICK_SLACK:
            self._dragged = event.position()
            if self._gesture == "pan":
                self.look_at(self.viewport.panned(step.x(), step.y()))
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed = self._pressed
        self._pressed = None
        end = event.position().toPoint()
        if pressed is not None and self._dragged is None:
            with_ctrl = event.modifiers() & Qt.KeyboardModifier.ControlModifier
            (self.toggled if with_ctrl else self.clicked).emit(end)
        elif pressed is not None and self._gesture != "pan":
            (self.boxed if self._gesture == "box" else self.carried).emit(pressed.toPoint(), end)
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        at = event.position().x(), event.position().y()
        self.look_at(self.viewport.zoomed(1.4 ** (event.angleDelta().y() / 120), at))

    def step(self, right: int, down: int, with_shift: bool) -> None:
        self.look_at(self.viewport.panned(-right * _KEY_STEP, -down * _KEY_STEP))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in _ZOOM_KEYS:
            self.look_at(self.viewport.zoomed(_ZOOM_KEYS[key]))
        elif key == Qt.Key.Key_Space:
            self.clicked.emit(self.rect().center())
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.double_clicked.emit()
        elif key == Qt.Key.Key_Home:
            self.fit()
        else:
            super().keyPressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if not self.is_empty:
            self.menu_requested.emit(event.pos())

    def tip_at(self, point: QPointF) -> str:
        feature = feature_at(self.viewport, self.layers, _pixel(point.toPoint()))
        return feature.tip if feature else ""


def _pixel(point: QPoint) -> Floats:
    return np.array([point.x(), point.y()], dtype=float)
