"""Which part of the world a picture shows. World coordinates are Web Mercator metres."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from planfront.engine.model.arrays import Flags, Floats

_RADIUS_M = 6_378_137.0
WORLD_M = 2 * np.pi * _RADIUS_M
_CLOSEST = 0.1
_FARTHEST = 60_000.0
_LEAST_FITTED_M = 800.0
# The map is cut in the Bering Strait, where no road runs. At 180 degrees it would cut Fiji in two.
SEAM_DEG = -168.4


def to_world(lonlat: Floats) -> Floats:
    east = lonlat.T[0].clip(-180, 180)
    lon = np.radians(east + 360 * (east < SEAM_DEG))
    lat = np.radians(lonlat.T[1].clip(-85, 85))
    return _RADIUS_M * np.stack([lon, np.arcsinh(np.tan(lat))], axis=-1)


def from_world(xy: Floats) -> Floats:
    x, y = xy.T / _RADIUS_M
    return np.degrees(np.stack([x - 2 * np.pi * (x > np.pi), np.arctan(np.sinh(y))], axis=-1))


@dataclass(frozen=True)
class Viewport:
    x: float = 0.0
    y: float = 0.0
    """With `x`: the centre."""
    per_pixel: float = 10.0
    width: int = 1
    height: int = 1

    @property
    def metres_per_pixel(self) -> float:
        """The metres on the ground that one pixel covers, at the centre of the view."""
        return self.per_pixel / float(np.cosh(self.y / _RADIUS_M))

    @property
    def corners(self) -> Floats:
        """The least and the greatest world coordinates in view."""
        return self.to_world(np.array([[0, self.height], [self.width, 0]]))

    def to_screen(self, xy: Floats) -> Floats:
        x = (xy.T[0] - self.x) / self.per_pixel + self.width / 2
        return np.stack([x, (self.y - xy.T[1]) / self.per_pixel + self.height / 2], axis=-1)

    def to_world(self, pixels: Floats) -> Floats:
        return (pixels - (self.width / 2, self.height / 2)) * (self.per_pixel, -self.per_pixel) + (
            self.x,
            self.y,
        )

    def shows(self, pixels: Floats, margin: float = 0) -> Flags:
        within = (pixels > -margin) & (pixels < (self.width + margin, self.height + margin))
        return within[:, 0] & within[:, 1]

    def panned(self, right: float, down: float) -> Viewport:
        """Give the view with its content moved by so many pixels."""
        edge = WORLD_M / 2
        x, y = np.clip(
            (self.x - right * self.per_pixel, self.y + down * self.per_pixel), -edge, edge
        )
        return replace(self, x=float(x), y=float(y))

    def zoomed(self, factor: float, at: tuple[float, float] | None = None) -> Viewport:
        """Give the zoomed viewport, in which what is under the pixel `at` stays there."""
        pixel = np.array(at or (self.width / 2, self.height / 2))
        closer = replace(self, per_pixel=min(max(self.per_pixel / factor, _CLOSEST), _FARTHEST))
        return closer.panned(*(pixel - closer.to_screen(self.to_world(pixel))))

    def fitted(self, xy: Floats) -> Viewport:
        low = xy.min(axis=0)
        high = xy.max(axis=0)
        per_pixel = (
            1.14 * (np.maximum(high - low, _LEAST_FITTED_M) / (self.width, self.height)).max()
        )
        x, y = (low + high) / 2
        return replace(self, x=float(x), y=float(y), per_pixel=min(float(per_pixel), _FARTHEST))
