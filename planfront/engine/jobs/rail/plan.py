"""The fields of a plan, as result.json holds them beside its objectives."""

from typing import NotRequired, TypedDict


class Phase(TypedDict):
    action: str
    from_m: int
    from_s: int
    kmh: float
    """A whole number of km/h, or of mph where drivers are told those."""


class Advice(TypedDict):
    """What drivers are told, and the figures of the fleet if they all follow it."""

    peak_kw: float | None
    energy_kwh: float | None
    cost: float | None
    peak_cost: NotRequired[float]
    energy_cost: NotRequired[float]
    annual_cost: NotRequired[float]
    phases: dict[str, list[Phase]]
    simple: bool
    """Otherwise some drivers are told every phase of the plan."""


class RailPlan(TypedDict):
    profiles: dict[str, list[list[float]]]
    """The points of each train's run."""
    advice: Advice
    driving: NotRequired[str]
    """For the plan that stands for today: how its trains are taken to drive."""
    is_metered: NotRequired[bool]
    """For that plan: its figures come from the meter, and not from its profiles."""
