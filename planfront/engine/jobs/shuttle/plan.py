"""The fields of a plan, as result.json holds them beside its objectives."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NotRequired, TypedDict

from planfront.engine.jobs.shuttle.tables import OUT
from planfront.engine.model.plans import Evaluation


class Riders(TypedDict):
    home: str
    stop: str
    people: int


class Route(TypedDict):
    """One trip. A vehicle's trips stand in driving order."""

    vehicle: str
    shift: NotRequired[str]
    direction: NotRequired[str]
    stops: list[str]
    """In driving order."""
    heading_deg: NotRequired[dict[str, int]]
    """The way that the vehicle faces at each stop, where the roads are a map."""
    riders: list[Riders]


class Walks(TypedDict):
    walk_m: float | None
    """Of all people, on all their trips."""
    assignment: dict[str, str]
    """The stop of each home, on its first trip."""


PickUps = dict[str, dict[str, str]]
"""The times at which each home boards, as they are printed, by direction.

The evaluator adds them to a plan as `pick_ups`, since they cannot be worked out again once the
staff list or the shifts have changed.
"""


class ShuttlePlan(Walks):
    routes: list[Route]


Scorer = Callable[[ShuttlePlan], Evaluation]
"""The evaluator, as the solvers are handed it. They may ask it, but share no code with it."""


def flow_title(shift: str, direction: str) -> str:
    return f"{shift} {'home' if direction == OUT else 'to work'}".strip()


def trip_names(routes: Sequence[Mapping[str, Any]]) -> list[str]:
    """Name each trip by its vehicle, and where there are shifts by its shift and direction too."""
    names = []
    seen = Counter[str]()
    for route in routes:
        name = str(route["vehicle"])
        if route.get("shift"):
            name += f", {flow_title(route['shift'], route.get('direction', ''))}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names
