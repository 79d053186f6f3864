"""Any chart or map of the window as a PNG or an SVG."""

from pathlib import Path

import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QPoint, QRectF, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QWidget

from planfront.io.writing import writing

_SHARPNESS = 2


def save_picture(widget: QWidget, path: Path) -> None:
    with writing(path) as scratch:
        if path.suffix.lower() == ".svg":
            scratch.write_bytes(_as_svg(widget))
            return
        image = QImage(widget.size() * _SHARPNESS, QImage.Format.Format_ARGB32)
        image.setDevicePixelRatio(_SHARPNESS)
        image.fill(Qt.GlobalColor.white)
        with QPainter(image) as painter:
            _paint(widget, painter)
        if not image.save(str(scratch), "PNG"):  # type: ignore[call-overload]
            raise OSError("the picture could not be saved")


def _as_svg(widget: QWidget) -> bytes:
    svg = QSvgGenerator()
    buffer = QBuffer()
    svg.setOutputDevice(buffer)
    svg.setResolution(widget.logicalDpiX())
    svg.setSize(widget.size())
    svg.setViewBox(widget.rect())
    with QPainter(svg) as painter:
        _paint(widget, painter)
    return bytes(buffer.data().data())


def _paint(widget: QWidget, painter: QPainter) -> None:
    if not isinstance(widget, pg.GraphicsView):
        widget.render(painter, QPoint(), renderFlags=QWidget.RenderFlag.DrawWindowBackground)
        return
    # Otherwise pyqtgraph stamps its marks as small pictures.
    items = [each for each in widget.scene().items() if hasattr(each, "setExportMode")]
    for each in items:
        each.setExportMode(True, {"antialias": True, "resolutionScale": 1})
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    widget.render(painter, QRectF(widget.rect()), widget.rect())
    for each in items:
        each.setExportMode(False)
