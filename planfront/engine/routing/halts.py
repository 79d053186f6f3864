"""Reloads and breaks. They are no nodes, but flags of the leg on which they are made.

So a route stays a ring of its visits, whichever move is made on it. A slot's `halts` are those of
the leg that leaves it. They are made in the order in which they are defined here.
"""

from planfront.engine.model.arrays import Records, Singles
from planfront.engine.routing.model import RoutingData
from planfront.engine.search.kernels import called_kernel, inner_kernel, signed

NO_HALT = 0
BREAK = 1
"""A break where the vehicle stands, before it drives off."""
RELOAD = 2
"""The leg goes by way of the vehicle's depot."""
DEPOT_BREAK = 4
"""A break after that reload."""
ANY_BREAK = BREAK | DEPOT_BREAK
HALT_SETS = (NO_HALT, BREAK, RELOAD, BREAK | RELOAD, RELOAD | DEPOT_BREAK)


@inner_kernel
def leg_by(matrix: Singles, vehicle: Records, origin: int, halts: int, target: int) -> float:
    """Look up a leg between two poses in a matrix, with any way round by the depot."""
    legs = matrix[vehicle.profile]
    if halts & RELOAD:
        return float(legs[origin, vehicle.reload_pose]) + legs[vehicle.reload_pose, target]
    return float(legs[origin, target])


@inner_kernel
def merged_halts(first: int, second: int) -> int:
    """Give the halts of a leg that replaces two others."""
    halts = first | second
    return halts & ~DEPOT_BREAK if halts & BREAK else halts


@called_kernel
def are_allowed(data: RoutingData, vehicle: Records, origin: int, halts: int, target: int) -> bool:
    """Whether a vehicle may make these halts on the leg between two nodes."""
    if halts & ANY_BREAK and vehicle.break_s == 0:
        return False
    if halts & BREAK and vehicle.breaks_at_depot:
        return False
    if halts & RELOAD and (vehicle.reloads == 0 or target >= data.first_depot):
        return False
    return halts == NO_HALT or origin < data.first_depot or vehicle.is_under_way


@called_kernel
def count_halts(data: RoutingData, slots: Records, route: int) -> tuple[int, int, bool]:
    """Count a route's reloads and breaks, and drop those that it may not make.

    Also returns whether it dropped any.
    """
    vehicle = data.vehicles[route]
    reloads = breaks = 0
    has_changed = False
    slot = depot = data.first_depot + route
    while True:
        after = signed(slots[slot].next)
        halts = signed(slots[slot].halts)
        if halts != NO_HALT:
            if breaks or not are_allowed(data, vehicle, slot, halts, after):
                halts &= ~ANY_BREAK
            if after == slot or not are_allowed(data, vehicle, slot, halts, after):
                halts = NO_HALT
            has_changed |= halts != slots[slot].halts
            slots[slot].halts = halts
            reloads += 1 if halts & RELOAD else 0
            breaks += 1 if halts & ANY_BREAK else 0
        slot = after
        if slot == depot:
            return reloads, breaks, has_changed
