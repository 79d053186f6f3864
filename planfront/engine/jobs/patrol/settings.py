"""The settings' types, once they are read. The job's declaration says what they mean."""

from datetime import date, datetime, time
from typing import Literal, TypedDict

from planfront.engine.time.weekdays import Weekdays


class Settings(TypedDict):
    periods: int
    first_day: date | None
    first_weekday: Weekdays | None
    start: time | datetime | Literal["auto"] | None
    min_spread_s: float | Literal["auto"]
    holidays: str | None
    time_zone: str | None
    may_wait: bool
    max_wait_s: float | None
    vehicles: int | None
    capacity: float | None
    vehicle_size: str
    max_route_s: float | None
    cost: str
    paths: int
    traffic_factor: float
    bus_lanes: bool
    ferries: bool
    max_snap_m: float
    distance_unit: str
    grid_points: int | None
    weights: tuple[float, ...] | None
    weight_step: float
