"""Road networks and travel matrices, as plain arrays.

A link can be travelled in two directions, its arcs: `2 * link` runs from tail to head, and
`2 * link + 1` back.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.faults import Fault


class Mode(IntEnum):
    DRIVE = 0
    WALK = 1
    BIKE = 2


# The bits of `RoadNetwork.access`.
FORWARD = 1
BACKWARD = 2
BOTH_WAYS = FORWARD | BACKWARD
ACCESS_ONLY = 4
"""For reaching a place, not for passing through."""
NO_STOPPING = 8
PRIVATE = 16
"""With `ACCESS_ONLY`: even a long way round is better."""
ROUNDABOUT = 32

FERRY = "ferry"
"""The class of a ferry's links. Only an `AccessRule` opens them."""

WeekHours = tuple[tuple[int, int], ...]
"""Spans of time, in seconds from the midnight that begins a Monday.

In a rule, a second week stands for the same weekdays when they are public holidays.
"""
HEAVY_T = 3.5
"""A goods vehicle that may weigh more is a lorry in law."""
_HIGHEST_CAR_M = 2.0
_LONG_M = 8.0


def either_way(of_arcs: Flags) -> Flags:
    """Turn a flag for each arc into one for each link, true if it holds in either direction."""
    return of_arcs[0::2] | of_arcs[1::2]


class BannedTurn(NamedTuple):
    """Two or more arcs that may not be travelled one after the other."""

    mode: Mode
    arcs: tuple[int, ...]


class Traveller(IntEnum):
    """Whom a rule is for. The first three have the numbers of their modes."""

    CAR = 0
    WALKER = 1
    CYCLIST = 2
    BUS = 3
    """It may use what is reserved for buses, as a coach may not."""
    VAN = 4
    LORRY = 5
    COACH = 6

    @property
    def mode(self) -> Mode:
        return Mode.DRIVE if self >= Traveller.BUS else Mode(self)


class Size(NamedTuple):
    """A vehicle's size or a road's limit. Unknown values are 0 and infinity respectively."""

    height_m: float = 0.0
    width_m: float = 0.0
    length_m: float = 0.0
    weight_t: float = 0.0


class Sizes(NamedTuple):
    """The vehicles that are over the one size and not over the other, in every dimension."""

    over: Size
    up_to: Size

    def include(self, size: Size) -> bool:
        return all(
            low < own <= high for low, own, high in zip(self.over, size, self.up_to, strict=True)
        )


ANY_SIZE = Sizes(Size(*[-math.inf] * 4), Size(*[math.inf] * 4))


class AccessRule(NamedTuple):
    """The bits of access that some links have during some hours, in place of their own."""

    traveller: Traveller
    hours: WeekHours
    bits: int
    links: tuple[int, ...]
    sizes: Sizes = ANY_SIZE


class TurnRule(NamedTuple):
    """Sequences of arcs that are banned during these hours, and not otherwise."""

    traveller: Traveller
    hours: WeekHours
    turns: tuple[tuple[int, ...], ...]
    sizes: Sizes = ANY_SIZE


class Profile(NamedTuple):
    """What decides the roads that a vehicle can use."""

    size: Size = Size(height_m=1.8, width_m=1.8)
    turns_round: bool = True
    avoids_turning: bool | None = None
    """Turning round is slow for it, and worth a detour to avoid. None goes by its length."""
    classes: tuple[Traveller, ...] = ()
    """One for a vehicle, and several for a fleet. With none, it is a car or carries goods."""
    needs_every_class: bool = True
    """A road must be open to all of the `classes`, and not only to one."""

    @property
    def is_unwieldy(self) -> bool:
        return self.size.length_m > _LONG_M if self.avoids_turning is None else self.avoids_turning

    @property
    def travellers(self) -> tuple[Traveller, ...]:
        if self.classes:
            return self.classes
        if self.size.weight_t > HEAVY_T:
            return (Traveller.LORRY,)
        return (Traveller.VAN if self.size.height_m > _HIGHEST_CAR_M else Traveller.CAR,)


class Landmark(NamedTuple):
    """A point that the map itself knows, such as a bus stop."""

    id: str
    name: str
    category: str
    lon: float
    lat: float
    opening_hours: str = ""


class PointKind(IntEnum):
    HOUSE = 0
    INTERPOLATED = 1
    PLACE = 2
    STREET_ALIAS = 3
    """Its `name` is another for its `street`, as in a second language."""
    TOWN = 4
    DISTRICT = 5
    VILLAGE = 6
    """With `TOWN` and `DISTRICT`: its `name` is one of those of its `town`."""


@dataclass(frozen=True, eq=False)
class AddressPoints:
    """What a map knows of houses, named places and towns."""

    kind: list[int]
    name: list[str]
    street: list[str]
    number: list[str]
    postcode: list[str]
    town: list[str]
    lonlat: Floats

    @classmethod
    def of(cls, rows: Sequence[tuple[Any, ...]] = ()) -> Self:
        """Build the points from rows.

        Each row has these fields in their order, and ends with a longitude and a latitude.
        """
        columns: list[Any] = [[row[at] for row in rows] for at in range(6)]
        return cls(*columns, np.array([row[6:] for row in rows], dtype=float).reshape(-1, 2))  # type: ignore[call-arg]

    def __len__(self) -> int:
        return len(self.kind)


class Cover(IntEnum):
    """What a map shows besides its roads, in drawing order."""

    BUILT_UP = 0
    GREEN = 1
    WATER = 2
    RIVER = 3
    BUILDING = 4
    RAILWAY = 5


@dataclass(frozen=True, eq=False)
class Scenery:
    cover: tuple[int, ...] = ()
    shapes: tuple[bytes, ...] = ()
    """As WKB, in longitude and latitude. Rivers and railways are lines, and the rest are areas."""


@dataclass(frozen=True, eq=False)
class RoadNetwork:
    """A map, whose links have shapes, or a link table, whose nodes have ids."""

    source: str
    link_id: list[str]
    tail: Ints
    head: Ints
    length_m: Floats
    access: Ints
    """Bits, by link and mode."""
    road_class: list[str]
    name: list[str]
    limit_kph: Floats
    time_s: Floats
    """With `limit_kph`: NaN where the source does not say."""
    traffic_factor: Floats
    shape_start: Ints
    shape: Floats
    """Link i runs along `shape[shape_start[i]:shape_start[i + 1]]`. Empty for a link table."""
    node_id: tuple[str, ...] = ()
    banned: tuple[BannedTurn, ...] = ()
    landmarks: tuple[Landmark, ...] = ()
    attribution: str = ""
    notes: tuple[Fault, ...] = ()
    size_limits: tuple[tuple[int, Size], ...] = ()
    """Links, each with the largest vehicle that may use it."""
    access_rules: tuple[AccessRule, ...] = ()
    turn_rules: tuple[TurnRule, ...] = ()
    addresses: AddressPoints = field(default_factory=AddressPoints.of)
    scenery: Scenery = field(default_factory=Scenery)
    orders: dict[str, Ints] = field(default_factory=dict)
    """Orders of contraction, under a hash of their graph. A reader may keep them on the disk."""

    def __getstate__(self) -> dict[str, Any]:
        """Pickle without the hierarchies, which are large and quick to make again."""
        return {name: value for name, value in vars(self).items() if name != "hierarchies"}

    @cached_property
    def hierarchies(self) -> dict[Mode, Any]:
        return {}

    @property
    def is_map(self) -> bool:
        return len(self.shape) > 0

    @property
    def node_count(self) -> int:
        return int(max(self.tail.max(), self.head.max())) + 1

    @property
    def arc_tail(self) -> Ints:
        return np.column_stack([self.tail, self.head]).ravel()

    @property
    def arc_head(self) -> Ints:
        return np.column_stack([self.head, self.tail]).ravel()

    @property
    def link_of_vertex(self) -> Ints:
        return np.repeat(np.arange(len(self.tail)), np.diff(self.shape_start))

    def arc_shape(self, arc: int) -> Floats:
        points = self.shape[self.shape_start[arc // 2] : self.shape_start[arc // 2 + 1]]
        return points[::-1] if arc % 2 else points


def map_of(travel: object) -> RoadNetwork | None:
    """Give the travel data if they are roads that can be drawn, and otherwise None."""
    return travel if isinstance(travel, RoadNetwork) and travel.is_map else None


def landmark_columns(network: RoadNetwork, categories: Collection[str]) -> dict[str, list[object]]:
    """The landmarks of some categories, as the columns of a table of places."""
    marks = [mark for mark in network.landmarks if mark.category in categories]
    names = ("id", "name", "category", "x", "y", "opening_hours")
    return {name: [mark[at] for mark in marks] for at, name in enumerate(names)}


@dataclass(frozen=True, eq=False)
class TravelMatrix:
    """The pairs that can be travelled. `origin` and `target` index `place_id`."""

    source: str
    place_id: tuple[str, ...]
    origin: Ints
    target: Ints
    distance_m: Floats
    time_s: Floats
    notes: tuple[Fault, ...] = ()
