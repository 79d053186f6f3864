"""The settings' types, once they are read. The job's declaration says what they mean."""

from typing import Literal

from planfront.engine.rounds import settings


class Settings(settings.Settings):
    min_spread_s: float | Literal["auto"]
    paths: int
    grid_points: int | None
    weights: tuple[float, ...] | None
    weight_step: float
