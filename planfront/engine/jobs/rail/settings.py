"""The settings' types, once they are read. The job's declaration says what they mean."""

from datetime import date, datetime, time
from typing import TypedDict


class Settings(TypedDict):
    day: date | None
    headway_s: float | None
    single_track: bool | None
    crossing_s: float
    speed_unit: str
    min_kmh: float | None
    typical: str | None
    peak_price: float
    energy_price: float
    feed_in_price: float
    days_a_year: float | None
    historic_peak_kw: float
    interval_s: int
    mass_factor: float
    rolling: float
    now: time | datetime | None
    drawn_kwh: float
    year_kwh: float | None
    flat_price: float | None
    flat_up_to_h: float
    recorded_train: str | None
    metered_kwh: float | None
    seeded: bool
    step_s: float
    currency: str | None
    distance_unit: str
