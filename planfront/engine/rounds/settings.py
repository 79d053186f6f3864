"""The settings that the patrol and the delivery both have, and their types once they are read."""

from datetime import date, datetime, time
from typing import Literal, TypedDict

from planfront.engine.model.fields import AUTO, Field
from planfront.engine.model.job import SettingGroup
from planfront.engine.network.declaration import DRIVING_SETTINGS
from planfront.engine.network.travel.vehicles import USUAL_SIZES
from planfront.engine.report.notation import NOTATION_SETTINGS
from planfront.engine.time.declaration import HOLIDAYS, TIME_ZONE
from planfront.engine.time.weekdays import Weekdays

DISTANCE, TIME, MONEY = "distance", "time", "money"


class Settings(TypedDict):
    periods: int
    first_day: date | None
    first_weekday: Weekdays | None
    start: time | datetime | Literal["auto"] | None
    now: time | datetime | None
    holidays: str | None
    time_zone: str | None
    may_wait: bool | Literal["auto"]
    max_wait_s: float | Literal["auto"] | None
    vehicles: int | None
    capacity: float | None
    vehicle_size: str
    max_route_s: float | None
    cost: str
    traffic_factor: float
    bus_lanes: bool
    ferries: bool
    ferry_wait_s: float
    max_snap_m: float
    distance_unit: str
    currency: str | None


SETTINGS = (
    Field(
        "periods",
        "integer",
        "Periods",
        "Days or shifts to plan.",
        default=1,
        minimum=1,
    ),
    Field("first_day", "date", "First day", "The date of the first period. Each is then a day."),
    Field(
        "first_weekday",
        "weekdays",
        "First weekday",
        "For opening hours, where there is no first day: the day of the week of the first period.",
    ),
    Field(
        "start",
        "time",
        "Start",
        "The earliest that a vehicle leaves. With auto, it is when the depot opens, or else 08:00 "
        "unless a site needs an earlier one.",
        default=AUTO,
        off=None,
        choices=(AUTO,),
    ),
    Field(
        "now",
        "time",
        "Now",
        "For re-planning: what the plan in use starts before this time is done, and stays.",
    ),
    HOLIDAYS,
    TIME_ZONE,
    Field(
        "may_wait",
        "flag",
        "May wait",
        "A vehicle may stand idle on its way. With auto it may, except on a patrol that carries "
        "loads and has no limit on waiting of its own.",
        default=AUTO,
        choices=(AUTO,),
    ),
    Field(
        "max_wait_s",
        "number",
        "Most waiting",
        "On one route, in all. Blank is no limit, and auto is 30 minutes on a patrol.",
        "s",
        typed_in="min",
        minimum=0,
        default=AUTO,
        off=None,
        choices=(AUTO,),
    ),
    Field("vehicles", "integer", "Vehicles", "The most routes in one period.", minimum=1),
    Field(
        "capacity",
        "amount",
        "Capacity",
        "The most that a vehicle has aboard.",
        minimum=0,
        measures="load",
    ),
    Field(
        "vehicle_size",
        "choice",
        "Vehicles are",
        "They keep to the roads that such a vehicle fits, unless the fleet gives their sizes.",
        default="van",
        off="car",
        choices=tuple(USUAL_SIZES),
    ),
    Field(
        "max_route_s",
        "number",
        "Longest route",
        "Driving, service and waiting, from the depot to the depot.",
        "s",
        typed_in="h",
        minimum=0,
    ),
    Field(
        "cost",
        "choice",
        "Cost is",
        "Metres or seconds of driving, or money. With auto, it is money if the fleet has prices.",
        default=AUTO,
        choices=(AUTO, DISTANCE, TIME, MONEY),
    ),
    *DRIVING_SETTINGS,
    *NOTATION_SETTINGS,
)

LATER_GROUPS = (
    SettingGroup(
        "Vehicles",
        ("vehicles", "capacity", "vehicle_size", "max_route_s", "may_wait", "max_wait_s", "cost"),
    ),
    SettingGroup("Speeds and roads", ("traffic_factor", "bus_lanes", "ferries")),
    SettingGroup("Calendar", ("holidays", "first_weekday", "time_zone")),
    SettingGroup("Units", ("distance_unit", "currency")),
)
"""The groups that follow a job's own first one."""
