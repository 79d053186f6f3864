"""No trip takes longer than `max_trip_s`. Waiting does not count, and nor does time at terminals.

With `RIDES`, a trip takes as long as its longest ride. Riders get on at their visit and off at the
terminal, or the other way round if the terminal leads the trip, and their walk counts too.
"""

import math
from typing import NamedTuple

from planfront.engine.model.arrays import Records
from planfront.engine.routing.model import DRIVING, NO_LIMIT, RIDES, RoutingData
from planfront.engine.routing.rules.limits import LoneTrip, excess
from planfront.engine.search.kernels import inner_kernel

_NOBODY = -math.inf


class Segment(NamedTuple):
    total_s: float
    aboard_s: float
    """The longest that someone who got on in this stretch has travelled at its end."""
    alights_s: float
    """The longest time from the start of the stretch until someone gets off and arrives."""
    ride_s: float
    """The longest ride that both begins and ends in the stretch."""


FIELDS = dict.fromkeys(Segment._fields, "f8")


@inner_kernel
def of_node(data: RoutingData, node: int, window: int, vehicle: Records) -> Segment:
    fields = data.nodes[node]
    is_outward = data.has_terminals and fields.terminal_leads and node < data.first_depot
    if node >= data.visits:
        return Segment(0.0, 0.0, _NOBODY, 0.0) if is_outward else Segment(0.0, _NOBODY, 0.0, 0.0)
    service_s = 0.0 if data.trip_time == DRIVING else fields.service_s
    if is_outward:
        return Segment(service_s, _NOBODY, service_s + fields.walk_s, 0.0)
    return Segment(service_s, fields.walk_s + service_s, _NOBODY, 0.0)


@inner_kernel
def joined(first: Segment, drive_s: float, second: Segment) -> Segment:
    return Segment(
        first.total_s + drive_s + second.total_s,
        max(first.aboard_s + drive_s + second.total_s, second.aboard_s),
        max(first.alights_s, first.total_s + drive_s + second.alights_s),
        max(first.ride_s, second.ride_s, first.aboard_s + drive_s + second.alights_s),
    )


@inner_kernel
def without(whole: Segment, drive_s: float, part: Segment) -> Segment:
    """This holds only where the order does not matter."""
    total_s = whole.total_s - drive_s - part.total_s
    return Segment(total_s, whole.aboard_s, whole.alights_s, whole.ride_s)


@inner_kernel
def trip_s(data: RoutingData, trip: Segment) -> float:
    """Give the time that counts. A leg with no way always counts, even if nobody rides on it."""
    return trip.ride_s if data.trip_time == RIDES and trip.total_s < NO_LIMIT else trip.total_s


@inner_kernel
def breach(data: RoutingData, vehicle: Records, trip: Segment) -> float:
    return excess(trip_s(data, trip), data.max_trip_s)


@inner_kernel
def stored(record: Records) -> Segment:
    return Segment(record.total_s, record.aboard_s, record.alights_s, record.ride_s)


@inner_kernel
def store(record: Records, segment: Segment) -> None:
    record.total_s, record.aboard_s, record.alights_s, record.ride_s = segment


@inner_kernel
def needs_order(data: RoutingData) -> bool:
    """Otherwise a visit adds the same to a trip wherever it stands, apart from its detour."""
    return data.max_trip_s < NO_LIMIT and (data.trip_time == RIDES or data.has_terminals)


def first_price(data: RoutingData, lone_trip: LoneTrip) -> float:
    return lone_trip.price_per_s
