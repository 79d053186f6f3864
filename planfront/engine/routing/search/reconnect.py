"""Cutting routes and joining them otherwise, which moves whole districts as no string can."""

from planfront.engine.model.arrays import Records
from planfront.engine.routing.measuring import measure_afresh
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.search.poses import choose_poses
from planfront.engine.routing.search.scratch import Scratch
from planfront.engine.routing.slots import UNSERVED, reverse, swap_tails, two_opt
from planfront.engine.routing.solution import Routes
from planfront.engine.search.kernels import Rng, below, called_kernel, inner_kernel, one_in, signed

# In looking for a long leg, up to one visit in so many is drawn.
_VISITS_PER_DRAW = 8
_MOST_DRAWS = 128


@called_kernel
def cross(data: RoutingData, routes: Routes, one: int, other: int) -> None:
    """Exchange what follows two slots on different routes, and measure both."""
    swap_tails(routes.slots, data.first_depot, one, other)
    measure_afresh(data, routes, routes.slots[one].route)
    measure_afresh(data, routes, routes.slots[other].route)


@called_kernel
def _before_long_leg(data: RoutingData, slots: Records, rng: Rng, seed: int) -> int:
    """Of a few random visits of the seed's period, find the one that the longest leg leaves."""
    longest = -1.0
    chosen = seed
    first_of_period = seed - seed % data.sites
    for _ in range(1 + below(rng, min(data.sites // _VISITS_PER_DRAW, _MOST_DRAWS))):
        visit = first_of_period + below(rng, data.sites)
        length = data.distance[0, slots[visit].pose, slots[slots[visit].next].pose]
        if length > longest and slots[visit].route != UNSERVED:
            longest = length
            chosen = visit
    return chosen


@inner_kernel
def _reverse_route(data: RoutingData, slots: Records, route: int) -> None:
    depot = slots[data.first_depot + route]
    reverse(slots, data.opposite, depot.next, depot.previous)


@inner_kernel
def _rejoin(
    data: RoutingData, slots: Records, rng: Rng, seed: int, other: int, at_long_legs: bool
) -> None:
    """Cut the leg that leaves the seed, and a leg beside the other visit."""
    if slots[seed].route != slots[other].route:
        if one_in(rng, 2) and not data.has_terminals:
            _reverse_route(data, slots, slots[other].route)
            cut = signed(slots[other].previous)
        elif at_long_legs:
            cut = other
        else:
            cut = signed(slots[other].previous)
        swap_tails(slots, data.first_depot, seed, cut)
    elif seed != other and slots[seed].trip == slots[other].trip:
        two_opt(slots, data.opposite, seed, other)
    elif not data.has_terminals:
        _reverse_route(data, slots, slots[seed].route)


@called_kernel
def reconnect(data: RoutingData, routes: Routes, scratch: Scratch, seed: int) -> int:
    """Rejoin routes once or twice, near the seed or at long legs. Returns a visit at a cut."""
    slots = routes.slots
    rng = scratch.rng
    at_long_legs = one_in(rng, 2) and not data.has_terminals
    for _ in range(1 + below(rng, 2)):
        if at_long_legs:
            seed = _before_long_leg(data, slots, rng, seed)
            other = _before_long_leg(data, slots, rng, seed)
        else:
            other = signed(data.near[seed, below(rng, data.near.shape[1])])
        if slots[other].route == UNSERVED:
            continue
        changed = slots[seed].route, slots[other].route
        following = slots[seed].next
        _rejoin(data, slots, rng, seed, other, at_long_legs)
        for route in changed:
            measure_afresh(data, routes, route)
            if data.has_poses:
                choose_poses(data, routes, scratch.labels, route)
        if following < data.visits:
            seed = following
    return seed
