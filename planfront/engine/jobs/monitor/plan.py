"""The fields of a plan, as result.json holds them beside its objectives."""

from typing import TypedDict


class Tour(TypedDict):
    station: str
    camps: list[str]
    """In walking order."""
    observer: str


class MonitorPlan(TypedDict):
    tours: list[Tour]
