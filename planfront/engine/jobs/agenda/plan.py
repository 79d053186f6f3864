"""The fields of a plan, as result.json holds them beside its objectives."""

from typing import NotRequired, TypedDict


class Visit(TypedDict):
    task: str
    place: str
    start_s: float | None
    """From the start of the horizon."""


class AgendaPlan(TypedDict):
    visits: list[Visit]
    start: NotRequired[str]
    """The date and time that `start_s` counts from, so that a later horizon can stay near it."""
    dropped: NotRequired[list[Visit]]
    """After re-planning: the visits still to come that it no longer has, for the calendar."""
