"""The paper's five neighbourhoods: small changes to the routes of one period."""

from planfront.engine.model.arrays import Records
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.slots import move_after, reverse, swap_tails, two_opt
from planfront.engine.search.kernels import Rng, below, called_kernel

SWAP, OR_OPT, TWO_OPT, SWAP_TAILS, FLIP = range(5)
NEIGHBOURHOODS = 5


@called_kernel
def rearrange(data: RoutingData, slots: Records, kind: int, one: int, other: int, rng: Rng) -> bool:
    """Make a move of one of the five neighbourhoods between two items, if it applies to them."""
    items = data.visits
    same_route = slots[one].route == slots[other].route
    if kind == FLIP:
        first = one
        last = one
        if one == other:
            depot = items + slots[one].route
            first = slots[depot].next
            last = slots[depot].previous
        elif slots[one].next < items and below(rng, 2):
            last = slots[one].next
        reverse(slots, data.opposite, first, last)
    elif one == other:
        return False
    elif kind == SWAP:
        before = slots[one].previous
        before_other = slots[other].previous
        if before != other:
            move_after(slots, other, one)
        if before_other != one:
            move_after(slots, one if before == other else before, other)
    elif kind == OR_OPT:
        end = other
        item = one
        for _ in range(1 + below(rng, 3)):
            following = slots[item].next
            move_after(slots, end, item)
            if following >= items or following == other:
                break
            end = item
            item = following
    elif kind == TWO_OPT and same_route:
        two_opt(slots, data.opposite, one, other)
    elif kind == SWAP_TAILS and not same_route:
        swap_tails(slots, items, one, slots[other].previous)
    else:
        return False
    return True
