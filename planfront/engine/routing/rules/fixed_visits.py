"""A visit that is fixed to a type of vehicle stays on it.

A segment is the number of its visits that are on another type. This is how a job tells the router
what the planner has locked.
"""

from planfront.engine.model.arrays import Records
from planfront.engine.routing.model import ANY_TYPE, RoutingData
from planfront.engine.routing.rules import sums
from planfront.engine.routing.rules.limits import HARD, LoneTrip
from planfront.engine.search.kernels import inner_kernel

FIELDS = {"misplaced": "f8"}
joined = sums.joined
without = sums.without


@inner_kernel
def of_node(data: RoutingData, node: int, window: int, vehicle: Records) -> float:
    fixed_to = data.nodes[node].vehicle_type
    return 0.0 if fixed_to == ANY_TYPE or fixed_to == vehicle.type else 1.0


@inner_kernel
def breach(data: RoutingData, vehicle: Records, misplaced: float) -> float:
    return misplaced


@inner_kernel
def stored(record: Records) -> float:
    return record.misplaced


@inner_kernel
def store(record: Records, misplaced: float) -> None:
    record.misplaced = misplaced


def first_price(data: RoutingData, lone_trip: LoneTrip) -> float:
    return HARD
