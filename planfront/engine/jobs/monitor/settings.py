"""The settings' types, once they are read. The job's declaration says what they mean."""

from datetime import date, time
from typing import Literal, TypedDict


class Settings(TypedDict):
    long_wait_s: int
    max_staff: int | None
    max_shift_s: int | None
    early_s: int
    break_s: int
    break_after_s: int
    rest_s: int | None
    day_starts: time | Literal["auto"] | None
    time_zone: str | None
    first_day: date | None
    tolerance_s: int
    late_weight: int
    max_plans: int
    subtour_cuts: bool
    walk_kph: float
    ferries: bool
    ferry_wait_s: float
    max_snap_m: float
    distance_unit: str
    grid_points: int | None
    weights: tuple[float, ...] | None
    weight_step: float
