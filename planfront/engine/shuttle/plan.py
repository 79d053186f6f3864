"""The fields of a plan, as result.json holds them beside its objectives."""

from typing import NotRequired, TypedDict


class Route(TypedDict):
    vehicle: str
    stops: list[str]
    """In driving order."""
    heading_deg: NotRequired[dict[str, int]]
    """The way that the vehicle faces at each stop, where the roads are a map."""


class Walks(TypedDict):
    walk_m: float | None
    assignment: dict[str, str]
    """The stop of each home."""


class ShuttlePlan(Walks):
    routes: list[Route]
