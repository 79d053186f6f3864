"""No trip needs more special places, such as for wheelchairs, than its vehicle has.

They come on top of its capacity. A segment is the special load of its visits.
"""

from planfront.engine.model.arrays import Records
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.rules import sums
from planfront.engine.routing.rules.limits import LoneTrip, excess
from planfront.engine.search.kernels import inner_kernel

FIELDS = {"special_load": "f8"}
joined = sums.joined
without = sums.without


@inner_kernel
def of_node(data: RoutingData, node: int, window: int, vehicle: Records) -> float:
    return data.nodes[node].special_load


@inner_kernel
def breach(data: RoutingData, vehicle: Records, special_load: float) -> float:
    return excess(special_load, vehicle.special_places)


@inner_kernel
def stored(record: Records) -> float:
    return record.special_load


@inner_kernel
def store(record: Records, special_load: float) -> None:
    record.special_load = special_load


def first_price(data: RoutingData, lone_trip: LoneTrip) -> float:
    """One place too few costs more than a trip of its own, so that a fit vehicle is sent."""
    return 2 * lone_trip.cost
