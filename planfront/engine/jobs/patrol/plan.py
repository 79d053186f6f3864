"""The fields of a plan, as result.json holds them beside its objectives."""

from typing import TypedDict


class Step(TypedDict, total=False):
    """Either a `site` that is served, or a `link` that is driven as far as the node `to`.

    A route begins with a step that has its `depot`, `vehicle` and departure.
    """

    depot: str
    vehicle: str
    at_s: float
    """The departure, or the start of a site's service, in seconds from the period's midnight."""
    site: str
    link: str
    to: str
    serve: bool
    reversed: bool
    """The link is a loop, and is driven against the way that it was drawn."""


class PatrolPlan(TypedDict):
    periods: list[list[list[Step]]]
    """Each period has routes, and each route has steps."""
