"""No route has more than its vehicle's `max_visits`, or is longer than its `max_metres`.

A breach counts in visits, and an excess of metres as the same share of the route's visits.
"""

from typing import NamedTuple

from planfront.engine.model.arrays import Records
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.rules.limits import ROUNDING, LoneTrip, excess
from planfront.engine.search.kernels import inner_kernel

# So many visits too many are as bad as twice the metres allowed.
_VISITS_PER_RANGE = 20.0


class Segment(NamedTuple):
    visit_count: float
    metres: float


FIELDS = dict.fromkeys(Segment._fields, "f8")


@inner_kernel
def of_node(data: RoutingData, node: int, window: int, vehicle: Records) -> Segment:
    return Segment(1.0 if node < data.visits else 0.0, 0.0)


@inner_kernel
def joined(first: Segment, drive_m: float, second: Segment) -> Segment:
    return Segment(first.visit_count + second.visit_count, first.metres + drive_m + second.metres)


@inner_kernel
def breach(data: RoutingData, vehicle: Records, route: Segment) -> float:
    if route.visit_count == 0:
        return 0.0
    too_far = excess(route.metres / (vehicle.max_metres + ROUNDING), 1.0)
    return excess(route.visit_count, vehicle.max_visits) + _VISITS_PER_RANGE * too_far


@inner_kernel
def stored(record: Records) -> Segment:
    return Segment(record.visit_count, record.metres)


@inner_kernel
def store(record: Records, segment: Segment) -> None:
    record.visit_count, record.metres = segment


def first_price(data: RoutingData, lone_trip: LoneTrip) -> float:
    """One visit too many costs as much as a trip of its own."""
    return lone_trip.cost
