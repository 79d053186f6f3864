"""Backgrounds that help with orientation: a vector file, a picture, or tiles from a server."""

import math
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from itertools import product
from typing import Protocol

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QImage, QPainter

from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import PlanfrontError
from planfront.io.basemap.backgrounds import Drawing, Picture
from planfront.io.basemap.tiles import Tile, TileServer
from planfront.qtapp.map.strokes import pen, stroke, visible_parts
from planfront.qtapp.map.viewport import SEAM_DEG, WORLD_M, Viewport, to_world
from planfront.qtapp.style.theme import Theme

# Faded, so that routes and places stand out.
_OPACITY = 0.6
_TILE_PIXELS = 256
_DEEPEST = 19
_CONNECTIONS = 2
_TILES_KEPT = 300


class Underlay(Protocol):
    attribution: str = ""
    world: Floats
    """Points that span it."""

    def draw(self, painter: QPainter, viewport: Viewport, theme: Theme) -> None: ...


def underlay_of(content: Drawing | Picture) -> Underlay:
    return _Vectors(content) if isinstance(content, Drawing) else _Raster(content)


class _Vectors(Underlay):
    def __init__(self, drawing: Drawing) -> None:
        self.world = to_world(drawing.lonlat)
        self._joined = drawing.joined
        self._points = self.world[~(drawing.joined | np.roll(drawing.joined, 1))]

    def draw(self, painter: QPainter, viewport: Viewport, theme: Theme) -> None:
        painter.setOpacity(_OPACITY)
        stroke(painter, *visible_parts(viewport, self.world, self._joined), pen(theme.series[2], 1))
        pixels = viewport.to_screen(self._points)
        painter.setPen(pen(theme.series[2], 4))
        for point in np.unique((pixels[viewport.shows(pixels)] / 3).round(), axis=0) * 3:
            painter.drawPoint(QPointF(*point))


class _Raster(Underlay):
    def __init__(self, picture: Picture) -> None:
        height, width, _ = picture.rgba.shape
        self._image = QImage(
            picture.rgba.tobytes(), width, height, QImage.Format.Format_RGBA8888
        ).copy()
        is_past_seam = picture.corners[0, 0] < SEAM_DEG / 360 * WORLD_M
        self.world = picture.corners + np.array([WORLD_M * is_past_seam, 0])

    def draw(self, painter: QPainter, viewport: Viewport, theme: Theme) -> None:
        _draw_image(painter, viewport, self._image, self.world)


class Tiles(Underlay):
    """Background tiles. Only those in view are asked for, and none after a refusal."""

    def __init__(self, server: TileServer, attribution: str) -> None:
        self.server = server
        self.attribution = attribution
        self.world = np.array([[-0.5, -0.3], [0.5, 0.3]]) * WORLD_M
        self.arrivals = 0
        self.refusal: PlanfrontError | None = None
        self._images: dict[Tile, QImage] = {}
        self._asked: dict[Tile, Future[None]] = {}
        self._pool = ThreadPoolExecutor(_CONNECTIONS, "tiles")

    @property
    def busy(self) -> bool:
        return not all(each.done() for each in list(self._asked.values()))

    def shut_down(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)

    def draw(self, painter: QPainter, viewport: Viewport, theme: Theme) -> None:
        zoom = min(max(round(math.log2(WORLD_M / _TILE_PIXELS / viewport.per_pixel)), 0), _DEEPEST)
        side = WORLD_M / 2**zoom
        (left, bottom), (right, top) = (
            np.clip(
                (viewport.corners * (1, -1) + WORLD_M / 2) // side, 0, (2**zoom * 1.05, 2**zoom - 1)
            )
            .astype(int)
            .tolist()
        )
        spots = list(product(range(left, right + 1), range(top, bottom + 1)))
        wanted = [Tile(zoom, x % 2**zoom, y) for x, y in spots]
        for tile in self._asked.keys() - wanted:
            self._asked.pop(tile).cancel()
        for tile in list(self._images)[:-_TILES_KEPT]:
            if tile not in wanted:
                del self._images[tile]
        for tile, spot in zip(wanted, spots, strict=True):
            if tile in self._images:
                corners = (np.array([[0, 1], [1, 0]]) + spot) * side - WORLD_M / 2
                _draw_image(painter, viewport, self._images[tile], corners * (1, -1))
            elif tile not in self._asked:
                with suppress(RuntimeError):  # The pool has been shut down meanwhile.
                    self._asked[tile] = self._pool.submit(self._load, tile)

    def _load(self, tile: Tile) -> None:
        try:
            content = self.server.stored(tile) if self.refusal else self.server.tile(tile)
        except PlanfrontError as error:
            self.refusal = error
            content = self.server.stored(tile)
        self._images[tile] = QImage.fromData(content or b"")
        self.arrivals += 1


def _draw_image(painter: QPainter, viewport: Viewport, image: QImage, corners: Floats) -> None:
    (left, bottom), (right, top) = viewport.to_screen(corners).round().tolist()
    painter.setOpacity(_OPACITY)
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    painter.drawImage(QRectF(left, top, right - left, bottom - top), image)
