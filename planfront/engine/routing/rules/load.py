"""No trip carries more than its vehicle's capacity. A segment is the load of its visits."""

from planfront.engine.model.arrays import Records
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.rules import sums
from planfront.engine.routing.rules.limits import LoneTrip, excess
from planfront.engine.search.kernels import inner_kernel

FIELDS = {"load": "f8"}
joined = sums.joined
without = sums.without


@inner_kernel
def of_node(data: RoutingData, node: int, window: int, vehicle: Records) -> float:
    return data.nodes[node].load


@inner_kernel
def breach(data: RoutingData, vehicle: Records, load: float) -> float:
    return excess(load, vehicle.capacity)


@inner_kernel
def stored(record: Records) -> float:
    return record.load


@inner_kernel
def store(record: Records, load: float) -> None:
    record.load = load


def first_price(data: RoutingData, lone_trip: LoneTrip) -> float:
    """One visit too many costs as much as a trip of its own."""
    return lone_trip.cost / (data.nodes.load[: data.visits].mean() or 1)
