"""The settings' types, once they are read. The job's declaration says what they mean."""

from datetime import datetime, time
from typing import Literal, TypedDict

from planfront.engine.time.hours import Hours


class Settings(TypedDict):
    home: str
    start: time | datetime
    end: time | datetime
    mode: str
    working_hours: Hours | Literal["auto"]
    nights: Hours | Literal["auto"] | None
    lunch_s: float
    lunch_hours: Hours | Literal["auto"] | None
    park_s: float
    buffer_s: float
    start_step_s: int | None
    now: time | datetime | None
    now_at: str | None
    time_zone: str | None
    holidays: str | None
    meetings_at_home: bool
    person: str | None
    traffic_factor: float
    bus_lanes: bool
    walk_kph: float
    ferries: bool
    ferry_wait_s: float
    max_snap_m: float
    distance_unit: str
    grid_points: int | None
    weights: tuple[float, ...] | None
    weight_step: float
