"""The fields of a plan, as result.json holds them beside its objectives."""

from collections.abc import Mapping
from typing import Any, NotRequired, TypedDict


class Step(TypedDict, total=False):
    """A route begins with a step that has its `depot`, its `vehicle` and its departure.

    Each later step is a `site` that is served, a reload at the `depot`, a break of `break_s`, or on
    a patrol a `link` that is driven as far as the node `to`.
    """

    depot: str
    vehicle: str
    at_s: float
    """When it starts, in seconds from the period's midnight. A link has none."""
    site: str
    heading: int
    """The compass bearing in which a vehicle that cannot turn round faces at the site."""
    within: tuple[float, float]
    """Only until a route is timed: the part of its site's hours that a search has chosen."""
    failed: bool
    """The vehicle was at the site, and could not serve it."""
    break_s: float
    link: str
    to: str
    serve: bool
    reversed: bool
    """The link is a loop, and is driven against the way that it was drawn."""
    aboard: list[str]
    """In a first step: the sites whose goods it had aboard at the time of the setting `now`."""
    dropped_out: bool
    """In a first step: the vehicle went off the road, and its route ends at its last step."""


class Unserved(TypedDict):
    id: str
    reason: str
    periods: NotRequired[list[int]]
    """Where it is served in other periods: those in which it is not, counted from 1."""


class RoundsPlan(TypedDict):
    periods: list[list[list[Step]]]
    """Each period has routes, and each route has steps."""
    unserved: list[Unserved]


def is_stop(step: Mapping[str, Any]) -> bool:
    """Whether a step after a route's first serves something or reloads."""
    return "site" in step or "depot" in step or bool(step.get("serve"))


def unit_of_cost(plan: Mapping[str, Any]) -> str:
    return str(plan.get("cost_unit", ""))
