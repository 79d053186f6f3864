"""The segments on either side of each slot, which are worked out only when a move asks for them.

A slot's head is the stretch up to and including it, and its tail is the stretch from it on. For the
rules of a route they reach to the depot, and for those of a trip to that trip's first or last slot.

A change makes the heads after it and the tails before it stale. The visits of one move lie close
together, so after its first insertion only the few slots between them are joined again.
"""

from planfront.engine.model.arrays import Records
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.rules.following import NO_VISIT, Gap
from planfront.engine.routing.rules.listing import followed_rules, route_rules, trip_rules
from planfront.engine.routing.solution import Routes, is_followed, is_ordered
from planfront.engine.search.kernels import called_kernel, inner_kernel, signed


@inner_kernel
def drive_s(data: RoutingData, slots: Records, vehicle: Records, origin: int, target: int) -> float:
    """Give the time of the drive between two slots."""
    seconds = data.seconds[vehicle.profile, slots[origin].pose, slots[target].pose]
    return seconds * data.nodes[target].travel_factor


@inner_kernel
def outdate_around(data: RoutingData, routes: Routes, slot: int) -> None:
    """Note that a slot on a route is new, has changed, or is about to leave."""
    routes.heads[slot].is_fresh = routes.tails[slot].is_fresh = False
    later = routes.slots[slot].next
    while later < data.first_depot and routes.heads[later].is_fresh:
        routes.heads[later].is_fresh = False
        later = routes.slots[later].next
    earlier = routes.slots[slot].previous
    while earlier < data.first_depot and routes.tails[earlier].is_fresh:
        routes.tails[earlier].is_fresh = False
        earlier = routes.slots[earlier].previous


@called_kernel
def outdate_leg(data: RoutingData, routes: Routes, before: int) -> None:
    """Note that the halts of the leg that leaves a slot have changed."""
    outdate_around(data, routes, before if before < data.visits else routes.slots[before].next)


@called_kernel
def _extend_lanes(data: RoutingData, routes: Routes, slot: int, is_head: bool) -> None:
    stretches = routes.lane_heads if is_head else routes.lane_tails
    followed_rules.extend(data, routes.slots, stretches, slot, is_head)


@called_kernel
def outdate_route(data: RoutingData, routes: Routes, route: int) -> None:
    """Forget a route's heads and tails. Its depot's are always fresh, and end the others' walks."""
    vehicle = data.vehicles[route]
    depot = data.first_depot + route
    window = routes.slots[depot].window
    for stretch in (routes.heads[depot], routes.tails[depot]):
        trip_rules.store(stretch, trip_rules.of_node(data, depot, window, vehicle))
        route_rules.store(stretch, route_rules.of_node(data, depot, window, vehicle))
        stretch.is_fresh = True
    ends = routes.lane_heads[depot], routes.lane_tails[depot]
    followed_rules.store_ends(data, vehicle, window, ends[0], ends[1])
    slot = routes.slots[depot].next
    while slot != depot:
        routes.heads[slot].is_fresh = routes.tails[slot].is_fresh = False
        slot = routes.slots[slot].next


@inner_kernel
def renew_heads(data: RoutingData, routes: Routes, last: int) -> None:
    """Bring the heads up to date as far as the slot `last`."""
    slots = routes.slots
    heads = routes.heads
    vehicle = data.vehicles[slots[last].route]
    depot = data.first_depot + slots[last].route
    before = last
    while not heads[before].is_fresh:
        before = signed(slots[before].previous)
    while before != last:
        slot = signed(slots[before].next)
        window = slots[slot].window
        leg_s = drive_s(data, slots, vehicle, before, slot)
        if trip_rules.needs_order(data):
            so_far = heads[before if slots[before].trip == slots[slot].trip else depot]
            node = trip_rules.of_node(data, slot, window, vehicle)
            trip_rules.store(heads[slot], trip_rules.joined(trip_rules.stored(so_far), leg_s, node))
        if route_rules.needs_order(data):
            call = route_rules.of_node(data, slot, window, vehicle)
            longer = route_rules.joined(route_rules.stored(heads[before]), leg_s, call)
            route_rules.store(heads[slot], longer)
        if is_followed(data):
            _extend_lanes(data, routes, slot, True)
        heads[slot].is_fresh = True
        before = slot


@inner_kernel
def renew_tails(data: RoutingData, routes: Routes, first: int) -> None:
    """Bring the tails up to date from the slot `first` on."""
    slots = routes.slots
    tails = routes.tails
    vehicle = data.vehicles[slots[first].route]
    after = first
    while not tails[after].is_fresh:
        after = signed(slots[after].next)
    while after != first:
        slot = signed(slots[after].previous)
        window = slots[slot].window
        leg_s = drive_s(data, slots, vehicle, slot, after)
        if trip_rules.needs_order(data):
            rest = trip_rules.of_node(data, slot, window, vehicle)
            if slots[slot].trip == slots[after].trip:
                rest = trip_rules.joined(rest, leg_s, trip_rules.stored(tails[after]))
            trip_rules.store(tails[slot], rest)
        if route_rules.needs_order(data):
            call = route_rules.of_node(data, slot, window, vehicle)
            longer = route_rules.joined(call, leg_s, route_rules.stored(tails[after]))
            route_rules.store(tails[slot], longer)
        if is_followed(data):
            _extend_lanes(data, routes, slot, False)
        tails[slot].is_fresh = True
        after = slot


@inner_kernel
def renew_around(data: RoutingData, routes: Routes, before: int) -> None:
    """Bring a slot's head up to date, and the tail of the slot after it, if any rule reads them."""
    if is_ordered(data):
        renew_heads(data, routes, before)
        renew_tails(data, routes, routes.slots[before].next)


@called_kernel
def renew_seldom(data: RoutingData, routes: Routes, before: int) -> None:
    """Do what `renew_around` does, where a call costs less than compiling another copy."""
    renew_around(data, routes, before)


@called_kernel
def followed_outcome(data: RoutingData, routes: Routes, gap: Gap) -> tuple[float, float]:
    """Give what the followed rules cost on a route with this gap, and its duration.

    Their breaches are left in `routes.trial`. The gap's head and tail must be up to date.
    """
    heads = routes.lane_heads
    return followed_rules.outcome(data, routes.slots, heads, routes.lane_tails, gap, routes.trial)


@inner_kernel
def followed_price(data: RoutingData, routes: Routes, gap: Gap) -> float:
    price = followed_outcome(data, routes, gap)[0]
    for rule in followed_rules.NUMBERS:
        price += routes.prices[rule] * routes.trial[rule]
    return price


@inner_kernel
def leg_gap(before: int, halts: int) -> Gap:
    return Gap(before, halts, NO_VISIT, 0, 0, 0)
