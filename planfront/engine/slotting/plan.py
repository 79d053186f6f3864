"""The fields of a plan, as result.json holds them beside its objectives."""

from typing import TypedDict


class SlottingPlan(TypedDict):
    assignment: dict[str, str]
    """The aisle of each SKU."""
