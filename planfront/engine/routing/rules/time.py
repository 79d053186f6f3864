"""The clock: windows and shifts, and the limits on a route's duration and on its waiting.

The segments are those of Vidal, Crainic, Gendreau and Prins (2013). A vehicle that comes too late
travels back in time to the close of the window, and that time warp measures how late it was.
"""

from typing import NamedTuple

from planfront.engine.model.arrays import Records
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.rules.limits import ROUNDING, LoneTrip, excess
from planfront.engine.search.kernels import inner_kernel


class Segment(NamedTuple):
    duration_s: float
    """The least that it can take, waiting included."""
    busy_s: float
    """Its driving and service."""
    warp_s: float
    earliest_s: float
    """The earliest start that gives this duration and this time warp."""
    latest_s: float
    """The latest start that does."""


FIELDS = dict.fromkeys(Segment._fields, "f8")


@inner_kernel
def of_node(data: RoutingData, node: int, window: int, vehicle: Records) -> Segment:
    service_s = data.nodes[node].service_s
    return Segment(service_s, service_s, 0.0, data.windows[window, 0], data.windows[window, 1])


@inner_kernel
def joined(first: Segment, drive_s: float, second: Segment) -> Segment:
    offset_s = first.duration_s - first.warp_s + drive_s
    wait_s = max(second.earliest_s - offset_s - first.latest_s, 0.0)
    warp_s = max(first.earliest_s + offset_s - second.latest_s, 0.0)
    return Segment(
        first.duration_s + drive_s + wait_s + second.duration_s,
        first.busy_s + drive_s + second.busy_s,
        first.warp_s + warp_s + second.warp_s,
        max(second.earliest_s - offset_s, first.earliest_s) - wait_s,
        min(second.latest_s - offset_s, first.latest_s) + warp_s,
    )


@inner_kernel
def breach(data: RoutingData, vehicle: Records, route: Segment) -> float:
    too_idle_s = max(0.0, route.duration_s - route.busy_s - vehicle.max_wait_s)
    too_long_s = max(0.0, route.duration_s - route.warp_s - vehicle.max_duration_s)
    return excess(route.warp_s + too_idle_s + too_long_s, ROUNDING * route.busy_s)


@inner_kernel
def stored(record: Records) -> Segment:
    return Segment(
        record.duration_s, record.busy_s, record.warp_s, record.earliest_s, record.latest_s
    )


@inner_kernel
def store(record: Records, segment: Segment) -> None:
    record.duration_s, record.busy_s, record.warp_s, record.earliest_s, record.latest_s = segment


@inner_kernel
def needs_order(data: RoutingData) -> bool:
    return data.is_timed and not data.is_scheduled


def first_price(data: RoutingData, lone_trip: LoneTrip) -> float:
    return lone_trip.price_per_s


@inner_kernel
def lateness_between_s(head: Segment, start_by_s: float, end_s: float, tail: Segment) -> float:
    """Estimate from below how late a task between two stretches makes a route, without its legs.

    The task must start by `start_by_s`, and cannot end before `end_s`.
    """
    free_s = head.earliest_s + head.duration_s - head.warp_s
    already_s = max(0.0, free_s - tail.latest_s)
    return max(0.0, free_s - start_by_s) + max(0.0, end_s - tail.latest_s) - already_s
