"""The fields of a plan, as result.json holds them beside its objectives."""

from collections.abc import Mapping
from typing import Any, NotRequired, TypedDict

LONGEST_BATCH = 10
"""The most SKUs that move in one batch."""


class SlottingPlan(TypedDict):
    assignment: dict[str, str]
    """The aisle of each SKU."""


class BinPlan(TypedDict):
    bins: dict[str, str]
    """The bin of each SKU."""
    lasting_share: NotRequired[float]
    """How much of its saving a plan with as many moves kept on orders that it had not seen."""
    suggested: NotRequired[bool]


class Saving(TypedDict):
    """What a plan with bins saves. The evaluator adds it to the plan."""

    against: str
    """Either "today" or "popularity"."""
    per: str
    """Either "week" or "1000 orders"."""
    is_tested: bool
    """The figures are scaled by the plan's `lasting_share`."""
    pct: float
    km: float
    hours: float
    money: float | None
    moving_h: float
    payback_weeks: float | None


def lasting_share(plan: Mapping[str, Any]) -> float | None:
    share = plan.get("lasting_share")
    return share if isinstance(share, int | float) and 0 <= share <= 1 else None
