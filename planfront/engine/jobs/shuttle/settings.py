"""The settings' types, once they are read. The job's declaration says what they mean."""

from collections.abc import Collection
from datetime import date, datetime, time
from typing import Literal, TypedDict

from planfront.engine.model.fields import AUTO


class Settings(TypedDict):
    max_walk_m: float
    stops_chosen: str
    min_stop_gap_m: float
    max_stops: int | None
    propose_stops: bool | Literal["auto"]
    share_stops: bool
    walk_cost_per_km: float | Literal["auto"]
    max_ride_s: float | None
    halt_s: float
    unload_s: float
    return_to_parking: bool
    board_s: float
    early_s: float
    before_shift_s: float
    after_shift_s: float
    arrive_from: time | datetime | None
    arrive_by: time | datetime | None
    longest: str
    kerb_side: str
    same_roads: bool
    first_day: date | None
    last_day: date | None
    holidays: str | None
    fixed_lines: bool
    walk_zone_m: float | None
    walk_if_nearer: bool
    same_way_home: bool
    passes_gate: bool
    wheelchair_s: float
    max_duty_s: float | None
    break_after_s: float | None
    break_s: float
    waits_at_base: bool
    goes_to: str | None
    traffic_factor: float
    bus_lanes: bool
    walk_kph: float
    ferries: bool
    ferry_wait_s: float
    max_snap_m: float
    distance_unit: str
    currency: str | None
    grid_points: int | None
    weights: tuple[float, ...] | None
    weight_step: float


def proposes_stops(setting: bool | str, stops: Collection[str], todays: Collection[str]) -> bool:
    """Tell whether stops are proposed. Those of today's routes are no reason not to."""
    return not stops or (set(stops) <= set(todays) if setting == AUTO else bool(setting))
