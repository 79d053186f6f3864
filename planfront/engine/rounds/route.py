"""A route as the evaluator finds it, with the rules that it breaks."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from planfront.engine.rounds.fleet import VehicleKind
from planfront.engine.rounds.loads import Amounts
from planfront.engine.time.zones import WallClock

NOTHING = -1


def depot_place(depot: int) -> int:
    """Number a depot as a place, below the items and `NOTHING`. This is its own inverse."""
    return -2 - depot


class Act(Enum):
    DRIVE = auto()
    SERVE = auto()
    FAIL = auto()
    RELOAD = auto()
    REST = auto()


class Event(NamedTuple):
    """What one step of a plan comes to."""

    act: Act
    position: int
    """Of its step in the plan's route."""
    place: int
    """An item, or a depot as `depot_place` numbers it. A link that is only driven has `NOTHING`."""
    arc: int
    done_s: float
    """Since the route left."""
    at_s: float = math.nan
    """Its start. A link has none."""
    waited_s: float = 0.0

    @property
    def item(self) -> int:
        """The item that it serves, or `NOTHING`."""
        return self.place if self.act is Act.SERVE else NOTHING


class Rule(Enum):
    FORM = auto()
    """It names what does not exist, or cannot be driven."""
    VEHICLE = auto()
    """Its vehicle does not work then, or may not serve a site."""
    TOO_EARLY = auto()
    HOURS = auto()
    WAITING = auto()
    LOAD = auto()
    LENGTH = auto()
    """It takes too long, or ends too late."""
    BREAK = auto()
    RELOADS = auto()
    STOPS = auto()
    RANGE = auto()
    SPREAD = auto()
    """Only for routes that are tried: a visit is too near in time to another of its site."""


class Violation(NamedTuple):
    rule: Rule
    text: str
    amount: float = 0.0
    """By how much, in seconds, metres, or the unit of what is counted."""
    subject: int = NOTHING
    """The item that is served outside its hours, or the kind of load that there is too much of."""


Piece = tuple[int, float]
"""A part of a drive: the row of its roads among the rush hours' factors, and its free seconds."""


@dataclass
class Route:
    period: int
    """Counted from 1."""
    name: str
    vehicle: str
    kind: VehicleKind
    clock: WallClock
    leaves_s: float
    now_s: float
    """How far it has been followed, and at last when it ends."""
    place: int
    """Where it last stopped."""
    is_past: bool = False
    """The step that is being followed lies before the setting `now`, and so breaks no rule."""
    has_future: bool = True
    """Whether it has any stop that is not past."""
    has_dropped_out: bool = False
    is_intact: bool = True
    """All that it names exists and can be driven, in the past too."""
    events: list[Event] = field(default_factory=list)
    metres: float = 0.0
    driving_s: float = 0.0
    waiting_s: float = 0.0
    idle_s: float = 0.0
    """The part of its waiting that counts towards the limit."""
    resting_s: float = 0.0
    aboard: dict[int, Amounts] = field(default_factory=dict)
    """By the position of a step: what is aboard after it."""
    pieces: list[list[Piece]] | None = None
    """If they are wanted: those of the drive to each stop, and last of the drive to its end."""
    violations: list[Violation] = field(default_factory=list)

    @property
    def duration_s(self) -> float:
        return self.now_s - self.leaves_s

    @property
    def served(self) -> list[int]:
        return [event.place for event in self.events if event.act is Act.SERVE]

    @property
    def passed(self) -> list[int]:
        """The links that it drives without serving them, where it lists its links."""
        return [event.arc // 2 for event in self.events if event.act is Act.DRIVE]

    @property
    def broken(self) -> list[str]:
        return [violation.text for violation in self.violations]

    @property
    def cost(self) -> float:
        rates = self.kind.rates
        parts = (
            (rates.per_m, self.metres),
            (rates.per_driving_s, self.driving_s),
            (rates.per_paid_s, self.duration_s - self.resting_s),
        )
        return rates.per_route + sum(rate * amount for rate, amount in parts if rate)

    def count(self, act: Act) -> int:
        return sum(event.act is act for event in self.events)

    def breaks(self, rule: Rule, text: str, amount: float = 0.0, subject: int = NOTHING) -> None:
        self.is_intact &= rule is not Rule.FORM
        if not self.is_past:
            self.violations.append(Violation(rule, text, amount, subject))
