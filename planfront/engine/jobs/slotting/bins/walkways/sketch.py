"""A floor as lines, racks and positions in metres, before they are joined into a network."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from planfront.engine.jobs.slotting.layout.codes import floor_order
from planfront.engine.model.arrays import Floats


class Line(NamedTuple):
    """A walkway. With several floors it is a stair or a lift, which joins them in turn."""

    xy: Floats
    """Its points. A walkway that only joins two named nodes has none."""
    floors: tuple[str, ...]
    is_oneway: bool = False
    length_m: float | None = None
    """In place of the length that is drawn."""
    aisle: str = ""
    ends: tuple[str, str] = ("", "")
    """The names of the nodes at its two ends, where they have any."""


class Spot(NamedTuple):
    """A named node, or else a position."""

    node: str
    xy: Floats
    floor: str


class Rack(NamedTuple):
    name: str
    outline: Any
    floor: str


@dataclass(frozen=True)
class Sketch:
    lines: list[Line]
    start: Spot | None
    end: Spot | None
    """With none, a tour ends where it started."""
    bin_xy: Floats
    """NaN for a bin that has only a node."""
    bin_floor: list[str]
    racks: list[Rack] = field(default_factory=list)


def in_floor_order(floors: Iterable[str]) -> list[str]:
    """List the distinct floors, with the ground floor first."""
    return sorted(set(floors), key=floor_order)
