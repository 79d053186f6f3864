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
    """The bin of each SKU, or its first."""
    faces: NotRequired[dict[str, list[str]]]
    """All the bins of each SKU that has several."""
    lasting_share: NotRequired[float]
    """What a trial with as many moves saved on unseen orders, as a share of its own saving."""
    suggested: NotRequired[bool]


class Saving(TypedDict):
    """What a plan with bins saves. The evaluator adds it to the plan."""

    against: str
    """Either "today" or "popularity"."""
    per: str
    """Either "week" or "1000 orders"."""
    is_tested: bool
    """The figures are those that a trial measured on unseen orders."""
    is_walking_only: bool
    """No time is counted for picks or refills."""
    pct: float
    km: float
    hours: float
    money: float | None
    moving_h: float
    payback_weeks: float | None


def lasting_share(plan: Mapping[str, Any]) -> float | None:
    share = plan.get("lasting_share")
    return share if isinstance(share, int | float) and 0 <= share <= 1 else None
