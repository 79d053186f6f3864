"""What is aboard never passes the capacity, as deliveries leave it and collections join it.

A vehicle takes the deliveries of a whole trip aboard at its depot, and leaves there what it has
collected. Each kind of load is a lane of its own.
"""

from typing import NamedTuple

from planfront.engine.model.arrays import Records
from planfront.engine.routing.model import ABOARD, CAPACITY, COLLECTED, DELIVERED, RoutingData
from planfront.engine.routing.rules.limits import RELOADING, START, LoneTrip, excess
from planfront.engine.search.kernels import inner_kernel


class Part(NamedTuple):
    """A stretch with no reload in it."""

    delivered: float
    collected: float
    peak: float
    """The most that is aboard on account of its own visits."""


class Segment(NamedTuple):
    first: Part
    """Up to its first reload. Where it has none, only `last` counts."""
    last: Part
    overload: float
    """Of the whole trips between those two."""
    capacity: float
    has_reload: bool


FIELDS = {"first_part": "3f8", "last_part": "3f8", "overload": "f8", "capacity": "f8"}
FIELDS |= {"has_reload": "?"}


@inner_kernel
def lanes(data: RoutingData) -> int:
    return data.cargo.shape[1]


@inner_kernel
def of_stop(data: RoutingData, stop: int, window: int, vehicle: Records, lane: int) -> Segment:
    delivered = collected = peak = 0.0
    if stop >= 0:
        delivered = data.cargo[stop, lane, DELIVERED]
        collected = data.cargo[stop, lane, COLLECTED]
        peak = max(delivered, collected)
    elif stop == START:
        peak = collected = data.holds[vehicle.hold, lane, ABOARD]
    capacity = data.holds[vehicle.hold, lane, CAPACITY]
    part = Part(delivered, collected, peak)
    return Segment(Part(0.0, 0.0, 0.0), part, 0.0, capacity, stop == RELOADING)


@inner_kernel
def joined(first: Segment, drive_s: float, second: Segment) -> Segment:
    earlier = first.last
    later = second.first if second.has_reload else second.last
    middle = Part(
        earlier.delivered + later.delivered,
        earlier.collected + later.collected,
        max(earlier.peak + later.delivered, later.peak + earlier.collected),
    )
    if not second.has_reload:
        return Segment(first.first, middle, first.overload, first.capacity, first.has_reload)
    if not first.has_reload:
        return Segment(middle, second.last, second.overload, first.capacity, True)
    overload = first.overload + excess(middle.peak, first.capacity) + second.overload
    return Segment(first.first, second.last, overload, first.capacity, True)


@inner_kernel
def outcome(data: RoutingData, vehicle: Records, route: Segment) -> tuple[float, float, float]:
    at_ends = excess(route.first.peak, route.capacity) + excess(route.last.peak, route.capacity)
    return route.overload + at_ends, 0.0, 0.0


@inner_kernel
def stored(record: Records) -> Segment:
    first = record.first_part
    last = record.last_part
    return Segment(
        Part(first[0], first[1], first[2]),
        Part(last[0], last[1], last[2]),
        record.overload,
        record.capacity,
        record.has_reload,
    )


@inner_kernel
def store(record: Records, segment: Segment) -> None:
    first = record.first_part
    last = record.last_part
    first[0], first[1], first[2] = segment.first
    last[0], last[1], last[2] = segment.last
    record.overload = segment.overload
    record.capacity = segment.capacity
    record.has_reload = segment.has_reload


def first_price(data: RoutingData, lone_trip: LoneTrip) -> float:
    """The usual amount of each kind is 1, and that much too much costs a trip of its own."""
    return lone_trip.cost
