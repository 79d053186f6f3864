"""The fields of a plan, as result.json holds them beside its objectives."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NotRequired, TypedDict

from planfront.engine.jobs.shuttle.tables import OUT
from planfront.engine.model.plans import Evaluation

RIDER = "rider:"
"""Before the id of a home, as the item of a change by hand."""


class Riders(TypedDict):
    home: str
    stop: str
    people: int
    dates: NotRequired[list[str]]
    """Given only if they ride on fewer dates than the trip has."""


class Route(TypedDict):
    """One trip. A vehicle's trips stand in driving order."""

    vehicle: str
    line: NotRequired[str]
    shift: NotRequired[str]
    direction: NotRequired[str]
    dates: NotRequired[list[str]]
    """Those on which its shift begins, in a plan for dates."""
    stops: list[str]
    """In driving order."""
    heading_deg: NotRequired[dict[str, int]]
    """The way that the vehicle faces at each stop, where the roads are a map."""
    riders: list[Riders]


class Duty(TypedDict):
    driver: str
    trips: list[int]
    """Positions in `routes`."""
    dates: NotRequired[list[str]]
    """Those of its trips. A driver's day with the trips of two dates has an entry for each."""


class Unserved(TypedDict):
    id: str
    reason: str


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
    duties: NotRequired[list[Duty]]
    walkers: NotRequired[list[str]]
    unserved: NotRequired[list[Unserved]]
    """In a partial plan: the homes that lack a seat on some trip."""


Scorer = Callable[[ShuttlePlan], Evaluation]
"""The evaluator of one problem, as the proofs are handed it."""


def flow_title(shift: str, direction: str, goes_to: str = "work") -> str:
    return f"{shift} {'home' if direction == OUT else f'to {goes_to}'}".strip()


def line_title(line: str) -> str:
    return f"Line {line}" if line.isdecimal() else line


def line_colour(line: str) -> int:
    """Give a line its place in the palette, which depends on nothing but its name."""
    return int(line) - 1 if line.isdecimal() else sum(line.encode())


def plan_of(routes: list[Route]) -> ShuttlePlan:
    """Make a plan of trips that list their riders."""
    return {"walk_m": None, "assignment": {}, "routes": routes}


def on_vehicle(route: Route, vehicle: str) -> Route:
    other = route.copy()
    other["vehicle"] = vehicle
    return other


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
