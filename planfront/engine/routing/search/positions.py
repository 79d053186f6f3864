"""Where a visit or a new trip is tried. A position is the slot that it would follow.

Each list has a limit on its length, so that a move takes no longer in a large fleet. Past that
limit it is a sample, which differs from one call to the next.
"""

from planfront.engine.model.arrays import Ints, Records
from planfront.engine.routing.halts import RELOAD
from planfront.engine.routing.model import NO_VEHICLE, RoutingData
from planfront.engine.routing.pools import NONE_IDLE, idle_node
from planfront.engine.routing.slots import UNSERVED, is_parked
from planfront.engine.routing.solution import Routes, before_trip, end_of_trip
from planfront.engine.search.kernels import (
    Rng,
    below,
    called_kernel,
    inner_kernel,
    signed,
    unsigned,
)

# The visit is tried after each of its neighbours, and also before so many of the nearest.
_NEIGHBOURS_ON_BOTH_SIDES = 15
_MOST_ENDS = 128
_MOST_ENDS_IF_TIMED = 32
_MOST_ENDS_IF_THOROUGH = 1024
_MOST_GAPS = 256
_MOST_ROUTES_WALKED = 12
_MOST_VEHICLE_TYPES = 64


@inner_kernel
def sampled(first: int, count: int, most: int, rng: Rng) -> range:
    """Give at most `most` of the `count` numbers from `first` on, evenly spaced."""
    stride = (count + most - 1) // most
    start = first + below(rng, stride) if stride > 1 else first
    return range(start, first + count, max(stride, 1))


@inner_kernel
def list_parked(
    data: RoutingData, routes: Routes, depot: int, positions: Ints, count: int, rng: Rng
) -> int:
    """List the depot of one parked vehicle of each type, in the period of this depot.

    They go into `positions` after the first `count`. Returns the new count.
    """
    members = routes.pools.members
    first = signed(data.nodes[depot].first_terminal)
    vehicles = signed(data.nodes[depot].terminal_count)
    if members[first].busy_count >= data.most_routes:
        return count
    pool = start = first
    if vehicles > _MOST_VEHICLE_TYPES:
        pool = start = signed(members[first + below(rng, vehicles)].pool)
    for _ in range(_MOST_VEHICLE_TYPES):
        parked = idle_node(routes.pools, pool)
        if parked != NONE_IDLE:
            positions[count] = parked
            count += 1
        pool = signed(members[pool].end) if members[pool].end < first + vehicles else first
        if pool == start:
            break
    return count


@inner_kernel
def _list_beside_neighbours(data: RoutingData, slots: Records, visit: int, positions: Ints) -> int:
    # Where all visits are neighbours, the place before one is the place after another.
    on_both_sides = 0 if data.near.shape[1] == data.sites else _NEIGHBOURS_ON_BOTH_SIDES
    count = 0
    for rank, other in enumerate(data.near[visit][1:]):
        # Writing both and then counting is quicker than deciding first.
        positions[unsigned(count)] = other
        positions[unsigned(count + 1)] = slots[other].previous
        sides = 2 if rank < on_both_sides else 1
        count += sides if slots[other].route != UNSERVED else 0
    return count


@called_kernel
def _list_reloads(
    data: RoutingData, routes: Routes, visit: int, positions: Ints, count: int, rng: Rng
) -> int:
    """List the legs between two trips, on some routes of the visit's period."""
    slots = routes.slots
    node = data.nodes[visit]
    for depot in sampled(node.first_terminal, node.terminal_count, _MOST_ROUTES_WALKED, rng):
        slot = signed(depot)
        left = routes.totals[slot - data.first_depot].reloads
        while left:
            if slots[slot].halts & RELOAD:
                positions[count] = slot
                count += 1
                left -= 1
            slot = signed(slots[slot].next)
    return count


@inner_kernel
def list_positions(
    data: RoutingData, routes: Routes, visit: int, positions: Ints, rng: Rng, is_thorough: bool
) -> int:
    """List the positions beside a visit's neighbours, at the ends of trips, and on parked vehicles.

    Returns how many there are.
    """
    slots = routes.slots
    node = data.nodes[visit]
    count = _list_beside_neighbours(data, slots, visit, positions)
    most_ends = _MOST_ENDS_IF_TIMED if data.is_timed else _MOST_ENDS
    if is_thorough or count == 0:
        most_ends = _MOST_ENDS_IF_THOROUGH
    for trip in sampled(node.first_terminal, node.terminal_count, most_ends, rng):
        if slots[trip].route == UNSERVED or is_parked(slots, trip):
            continue
        if not data.has_terminals:
            positions[count] = trip
            positions[count + 1] = slots[trip].previous
        elif node.terminal_leads:
            positions[count] = trip
            positions[count + 1] = end_of_trip(data, routes, trip)
        else:
            positions[count] = slots[trip].previous
            positions[count + 1] = before_trip(data, routes, trip)
        count += 2
    if data.has_terminals:
        return count
    if data.has_halts:
        count = _list_reloads(data, routes, visit, positions, count, rng)
    return list_parked(data, routes, node.first_terminal, positions, count, rng)


@called_kernel
def list_gaps(data: RoutingData, routes: Routes, positions: Ints, rng: Rng) -> int:
    """List the positions between trips, in a problem with terminals. Returns how many there are."""
    count = 0
    for trip in sampled(data.visits, len(data.nodes) - data.visits, _MOST_GAPS, rng):
        if routes.slots[trip].route != UNSERVED and not is_parked(routes.slots, trip):
            positions[count] = end_of_trip(data, routes, trip)
            count += 1
    return list_parked(data, routes, data.first_depot, positions, count, rng)


@inner_kernel
def list_offered(
    data: RoutingData, routes: Routes, first_depot: int, offered: int, positions: Ints, count: int
) -> int:
    """Add the depot of a vehicle that is offered at no cost, if it may get a route.

    `first_depot` is that of the period in question. Returns the new count.
    """
    if offered == NO_VEHICLE:
        return count
    members = routes.pools.members
    depot = data.first_depot + offered
    is_free = not members[depot].is_busy and members[first_depot].busy_count < data.most_routes
    if not is_free or data.nodes[depot].first_terminal != first_depot:
        return count
    positions[count] = depot
    return count + 1
