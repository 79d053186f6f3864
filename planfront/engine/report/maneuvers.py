"""What a driver does at one point of a route. It is put into words last of all."""

from enum import Enum
from typing import Literal, NamedTuple


class Kind(Enum):
    """Each value is its wording."""

    HEAD = "Head {compass}"
    STRAIGHT = "Go straight on"
    KEEP = "Keep {side}"
    BEAR = "Bear {side}"
    TURN = "Turn {side}"
    SHARP = "Turn sharp {side}"
    ROUND = "Turn round"
    ROUNDABOUT = "At the roundabout, take the {ordinal} exit"
    FERRY = "Take the ferry"
    STOP = "Stop {number}"
    ARRIVE = "Arrive"


Side = Literal["left", "right", ""]


class Maneuver(NamedTuple):
    kind: Kind
    side: Side = ""
    number: int = 0
    """The number of the stop, or of the roundabout's exit."""
    compass: str = ""

    def __str__(self) -> str:
        return self.kind.value.format(ordinal=_ordinal(self.number), **self._asdict())


class Way(NamedTuple):
    """The street that a maneuver leads on to, or the stop that it is made at."""

    name: str = ""
    sort: str = ""
    """What a way with no name is, such as a track."""
    is_pavement: bool = False
    """It is a footpath with no name, or no mapped way at all."""

    def __str__(self) -> str:
        return self.name or (f"({self.sort})" if self.sort else "")


def _ordinal(number: int) -> str:
    endings = {} if 10 < number % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}
    return f"{number}{endings.get(number % 10, 'th')}"
