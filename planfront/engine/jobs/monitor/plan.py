"""The fields of a plan, as result.json holds them beside its objectives."""

from collections.abc import Callable
from typing import TypedDict

from planfront.engine.model.plans import Evaluation


class Tour(TypedDict):
    station: str
    camps: list[str]
    """In walking order."""
    observer: str


class MonitorPlan(TypedDict):
    tours: list[Tour]


Scorer = Callable[[MonitorPlan], Evaluation]
