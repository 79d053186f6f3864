"""Which vehicles and terminals are idle, so that a move finds one without going through them all.

A pool is a run of nodes that are alike: the depots of one vehicle type in one period, or the
trips of one terminal. It is known by its first node, and keeps a stack of its idle ones. A node
that gets work stays on the stack until it comes to the top.
"""

from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Ints, Records, new_records, record_type
from planfront.engine.routing.model import RoutingData
from planfront.engine.search.kernels import called_kernel, inner_kernel, signed
from planfront.engine.search.references import by_reference

NONE_IDLE = -1
_MEMBER = record_type(
    pool="i4",
    # The node under this one on the stack.
    below="i4",
    is_stacked="?",
    is_busy="?",
    # Only a pool's first node has these two: the top of its stack, and the node after its last.
    top="i4",
    end="i4",
    # Only a node that is some visit's `first_terminal` has this: how many of that range are busy.
    busy_count="i4",
)


@by_reference
class Pools(NamedTuple):
    members: Records
    """One for each node, of which the visits' are not used."""
    trip_count: Ints
    """Its one entry counts the trips that are driven."""


def new_pools(data: RoutingData) -> Pools:
    return Pools(new_records(len(data.nodes), _MEMBER), np.zeros(1, np.int64))


@inner_kernel
def _is_like_previous(data: RoutingData, node: int) -> bool:
    if node == data.nodes[node].first_terminal:
        return False
    vehicle = node - data.first_depot
    return vehicle < 0 or data.vehicles[vehicle].type == data.vehicles[vehicle - 1].type


@inner_kernel
def _stack(members: Records, node: int) -> None:
    pool = members[members[node].pool]
    members[node].below = pool.top
    members[node].is_stacked = True
    pool.top = node


@called_kernel
def reset_pools(data: RoutingData, pools: Pools) -> None:
    """Make every node idle, except the vehicles that are away."""
    members = pools.members
    pools.trip_count[0] = 0
    for node in range(data.visits, len(data.nodes)):
        member = members[node]
        member.pool = members[node - 1].pool if _is_like_previous(data, node) else node
        member.top = NONE_IDLE
        member.busy_count = 0
        members[member.pool].end = node + 1
        member.is_stacked = False
        member.is_busy = node >= data.first_depot and data.vehicles[node - data.first_depot].is_away
        if member.is_busy:
            members[data.nodes[node].first_terminal].busy_count += 1
    for node in range(len(data.nodes) - 1, data.visits - 1, -1):
        if not members[node].is_busy:
            _stack(members, node)


@inner_kernel
def set_busy(data: RoutingData, pools: Pools, node: int, is_busy: bool) -> None:
    """Note whether a terminal is on a route, or whether a depot's vehicle has one."""
    member = pools.members[node]
    is_depot = node >= data.first_depot
    if member.is_busy == is_busy or (is_depot and data.vehicles[node - data.first_depot].is_away):
        return
    member.is_busy = is_busy
    change = 1 if is_busy else -1
    pools.members[data.nodes[node].first_terminal].busy_count += change
    stands_for_a_trip = not (is_depot and data.has_terminals)
    if stands_for_a_trip:
        pools.trip_count[0] += change
    if not (is_busy or member.is_stacked):
        _stack(pools.members, node)


@inner_kernel
def idle_node(pools: Pools, pool: int) -> int:
    """Give one of a pool's idle nodes, or `NONE_IDLE`."""
    first = pools.members[pool]
    while first.top != NONE_IDLE and pools.members[first.top].is_busy:
        pools.members[first.top].is_stacked = False
        first.top = pools.members[first.top].below
    return signed(first.top)
