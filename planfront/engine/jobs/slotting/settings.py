"""The settings' types, once they are read. The job's declaration says what they mean."""

from datetime import date
from typing import TypedDict


class Settings(TypedDict):
    max_moves: int | None
    routing: str
    batch_orders: int
    pick_mps: float
    refill_s: float
    move_s: float | None
    move_unit_s: float
    bin_holds: int | None
    stock_date: date | None
    wage_per_h: float | None
    payback_weeks: float
    history_weeks: float | None
    half_life_days: float | None
    keep_zone: bool
    heavy_kg: float | None
    max_aisle_share: float | None
    aisle_length_m: float | None
    dock_x_m: float
    cross_aisles_m: tuple[float, ...]
    start: str | None
    end: str | None
    stairs_m: float
    stairs_x_m: float | None
    refill_weight: float
    aisle_count: int | None
    aisle_slots: int | None
    aisle_letters: int | None
    two_opt: bool
    sample_orders: int
    exclude: tuple[str, ...]
    goods_only: bool | None
    merge_case: bool | None
    merge_zeros: bool | None
    drop_repeats: bool
    test_from: date | None
    location_pattern: str | None
    bays: int | None
    levels: int
    aisle_gap_m: float | None
    bay_m: float
    distance_unit: str
    currency: str | None
    grid_points: int | None
    weights: tuple[float, ...] | None
    weight_step: float
