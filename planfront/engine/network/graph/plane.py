"""The flat world of published test cases, which stands in for roads."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import Fault


@dataclass(frozen=True)
class Plane:
    """Every trip is a straight line. A unit of length is a metre, and takes a second."""

    CRS: ClassVar[str] = "EPSG:3857"
    """The system of the places' coordinates, whose metres are true round its origin."""

    source: str
    decimals: int | None = None
    """Each trip is rounded to so many, if any."""
    direction: str = "nearest"
    """Or else it is rounded "down" or "up"."""
    notes: tuple[Fault, ...] = ()

    def rounded(self, metres: Floats) -> Floats:
        if self.decimals is None:
            return metres
        scale = 10.0**self.decimals
        if self.direction == "up":
            return np.ceil(metres * scale) / scale
        return np.floor(metres * scale + (0.5 if self.direction == "nearest" else 0.0)) / scale
