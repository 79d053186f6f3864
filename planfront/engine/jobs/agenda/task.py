"""One thing that a plan can hold, and a rule between two."""

from dataclasses import dataclass
from typing import NamedTuple

from planfront.engine.time.spans import Spans

NOW = "(now)"
NIGHT = "(night "
LUNCH = "(lunch "


@dataclass(frozen=True)
class Task:
    id: str
    name: str
    duration_s: float
    value: float
    mandatory: bool
    places: tuple[int, ...]
    windows: Spans
    row: int | None = None
    """None for a night, lunch, an appointment and being somewhere now, which need no hours."""
    locked: bool = False
    repeat: int = 1
    from_calendar: bool = False
    is_timed: bool = False
    """The planner gave it a start of its own."""
    is_anywhere: bool = False
    """It takes place wherever one is, so it has all the places that are in use."""
    due_s: float | None = None

    @property
    def is_lunch(self) -> bool:
        return self.is_pause and self.is_anywhere

    @property
    def is_pause(self) -> bool:
        """Whether it is a night or lunch, or only says where one is now."""
        return self.row is None and not self.from_calendar

    @property
    def is_fixed(self) -> bool:
        return (self.row is None and not self.is_lunch) or self.locked or self.is_timed

    @property
    def title(self) -> str:
        """The task's name, told apart from its other repeats."""
        return self.name if self.repeat == 1 else f"{self.name} ({self.repeat})"


class Precedence(NamedTuple):
    before: int
    after: int
    min_gap_s: float
    max_gap_s: float
