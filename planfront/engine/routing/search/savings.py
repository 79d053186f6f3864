"""First routes by the savings of Clarke and Wright.

Annealing mends the details of a large plan quickly and its outline slowly, so the outline must be
good from the start.
"""

from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Floats, Ints, Records
from planfront.engine.routing.model import ANY_TYPE, NO_LIMIT, NO_VEHICLE, RoutingData
from planfront.engine.routing.slots import linked_slots


class Savings(NamedTuple):
    """What it saves to serve two visits one after the other, and not each from the depot."""

    first: Ints
    second: Ints
    saved: Floats


def has_only_loads(data: RoutingData) -> bool:
    """Whether alike vehicles make every visit on one day, and only their capacity limits them."""
    nodes = data.nodes[: data.visits].view(np.recarray)
    vehicles = data.vehicles
    has_other_rules = data.is_timed or data.has_prizes or data.has_rare_contents or data.holds.size
    is_free = (nodes.vehicle_type == ANY_TYPE) & (nodes.usual_vehicle == NO_VEHICLE)
    return bool(
        data.is_one_day_one_trip
        and not (has_other_rules or nodes.special_load.any())
        and data.max_trip_s >= NO_LIMIT
        and (is_free & (nodes.pattern_count == 1)).all()
        and ((vehicles.type == vehicles.type[0]) & ~vehicles.is_away).all()
    )


def savings_in(district: RoutingData, visits: Ints) -> Savings:
    """List the savings between neighbours. `visits` has their numbers in the whole problem."""
    first = np.repeat(np.arange(district.visits), district.near.shape[1] - 1)
    second = district.near[:, 1:].ravel()
    poses = district.nodes.first_pose
    depot = poses[district.first_depot]
    legs = district.distance[0]
    from_depot = legs[depot, poses] + legs[poses, depot]
    between = legs[poses[first], poses[second]] + legs[poses[second], poses[first]]
    return Savings(visits[first], visits[second], from_depot[first] + from_depot[second] - between)


def routes_by_savings(data: RoutingData, savings: Savings) -> Records:
    """Join routes end to end while the load fits. The lightest are left out if vehicles lack."""
    low = np.minimum(savings.first, savings.second)
    high = np.maximum(savings.first, savings.second)
    _, distinct = np.unique(low * data.visits + high, return_index=True)
    order = distinct[np.argsort(-savings.saved[distinct], kind="stable")]
    order = order[savings.saved[order] > 0]
    capacity = float(data.vehicles.capacity[0])
    # These two are kept up to date only for the ends of each route.
    load = data.nodes.load[: data.visits].tolist()
    far_end = list(range(data.visits))
    beside: list[list[int]] = [[] for _ in range(data.visits)]
    for one, other in zip(low[order].tolist(), high[order].tolist(), strict=True):
        are_ends = len(beside[one]) < 2 and len(beside[other]) < 2
        if are_ends and far_end[one] != other and load[one] + load[other] <= capacity:
            beside[one].append(other)
            beside[other].append(one)
            head, tail = far_end[one], far_end[other]
            far_end[head], far_end[tail] = tail, head
            load[head] = load[tail] = load[one] + load[other]
    heads = [at for at in range(data.visits) if len(beside[at]) < 2 and at <= far_end[at]]
    heads = sorted(heads, key=load.__getitem__, reverse=True)[: data.most_routes]
    poses = data.nodes.first_pose.tolist()
    routes = ([(visit, poses[visit]) for visit in _chain(head, beside)] for head in heads)
    return linked_slots(data, dict(enumerate(routes)))


def _chain(head: int, beside: list[list[int]]) -> list[int]:
    chain = [head, *beside[head]]
    while len(ahead := beside[chain[-1]]) == 2:
        chain.append(sum(ahead) - chain[-2])
    return chain
