"""A map as plain shapes, in millimetres from its top left corner."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.engine.model.values.coordinates import LocalPlane

INK = "#22252a"
FAINT = "#5f646c"
RULE = "#d3d1ca"
SHADE = "#f1f0ec"
WHITE = "#ffffff"
MM_PER_PT = 0.3528


class Lines(NamedTuple):
    paths: Sequence[Floats]
    colour: str
    width: float
    is_dashed: bool = False


class Areas(NamedTuple):
    outlines: Sequence[Floats]
    colour: str
    edge: float = 0.0
    """The width of a white line round each."""


class Label(NamedTuple):
    text: str
    centre: Floats
    size_pt: float
    colour: str
    degrees: float = 0.0
    is_bold: bool = False
    has_halo: bool = True


@dataclass
class Sketch:
    size: Floats
    shapes: list[Lines | Areas | Label] = field(default_factory=list)
    """From the bottom up."""


class View:
    """The part of the world that a sketch shows."""

    def __init__(self, lonlat: Floats, size: Floats, margin_mm: float, least_m: float) -> None:
        """Fit these positions within the margin, in a view that is at least `least_m` across."""
        self.size = size
        self._plane = LocalPlane(lonlat)
        xy = self._plane.project(lonlat)
        self._centre = (xy.min(axis=0) + xy.max(axis=0)) / 2
        spans = np.maximum(np.ptp(xy, axis=0), least_m)
        self.mm_per_m = float(((size - 2 * margin_mm) / spans).min())

    def place(self, lonlat: Floats) -> Floats:
        return (
            self.size / 2 + (self._plane.project(lonlat) - self._centre) * (1, -1) * self.mm_per_m
        )

    @property
    def corners(self) -> Floats:
        """The least and the greatest longitude and latitude in view."""
        reach = np.array([[-0.5], [0.5]]) * self.size / self.mm_per_m
        return self._plane.unproject(self._centre + reach)


def text_width(text: str, size_pt: float) -> float:
    """Estimate a label's width, since a phone chooses its own font."""
    ems = sum(1 if unicodedata.east_asian_width(each) in "WF" else 0.56 for each in text)
    return ems * size_pt * MM_PER_PT


def text_colour_on(colour: str) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return INK if 0.3 * red + 0.59 * green + 0.11 * blue > 140 else WHITE
