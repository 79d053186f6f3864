"""A visit is made only by the types of vehicle that it allows, such as those with its key.

A segment is the number of its visits that do not allow the vehicle.
"""

from planfront.engine.model.arrays import Records
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.rules import sums
from planfront.engine.routing.rules.limits import HARD, LoneTrip
from planfront.engine.search.kernels import inner_kernel

FIELDS = {"unskilled": "f8"}
joined = sums.joined
without = sums.without


@inner_kernel
def of_node(data: RoutingData, node: int, window: int, vehicle: Records) -> float:
    return 0.0 if data.may_serve[data.nodes[node].skill_set, vehicle.type] else 1.0


@inner_kernel
def breach(data: RoutingData, vehicle: Records, unskilled: float) -> float:
    return unskilled


@inner_kernel
def stored(record: Records) -> float:
    return record.unskilled


@inner_kernel
def store(record: Records, unskilled: float) -> None:
    record.unskilled = unskilled


def first_price(data: RoutingData, lone_trip: LoneTrip) -> float:
    return HARD
