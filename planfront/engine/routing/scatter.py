"""How compact a route is: the metres from each of its visits to the most central one."""

import numpy as np

from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.solution import Routes
from planfront.engine.search.kernels import called_kernel, inner_kernel, signed

# On a longer route, only the last centre and so many of its neighbours are tried.
_SHORT_ROUTE = 12
_NEIGHBOURS_TRIED = 4


@called_kernel
def _scatter_round(data: RoutingData, routes: Routes, route: int, centre: int) -> float:
    slots = routes.slots
    metres = data.metres[data.vehicles[route].profile]
    total = 0.0
    slot = slots[data.first_depot + route].next
    while slot < data.first_depot:
        total += metres[slots[slot].pose, slots[centre].pose]
        slot = slots[slot].next
    return total


@called_kernel
def find_centre(data: RoutingData, routes: Routes, route: int) -> float:
    """Give a measured route its centre, and return its scatter."""
    slots = routes.slots
    totals = routes.totals[route]
    least = np.inf if totals.visits else 0.0
    has_centre = slots[totals.centre].route == route and totals.centre < data.visits
    tries_all = totals.visits <= _SHORT_ROUTE or not has_centre
    near = data.near[totals.centre]
    slot = data.first_depot + route
    tried = 0
    for rank in range(totals.visits if tries_all else len(near)):
        slot = signed(slots[slot].next if tries_all else near[rank])
        if slots[slot].route == route and (tries_all or tried <= _NEIGHBOURS_TRIED):
            tried += 1
            scatter = _scatter_round(data, routes, route, slot)
            if scatter < least:
                least = scatter
                totals.centre = slot
    return least


@inner_kernel
def added_scatter(data: RoutingData, routes: Routes, route: int, pose: int) -> float:
    """Estimate what a visit in this pose adds, if the route's centre stays where it is."""
    if routes.totals[route].visits == 0:
        return 0.0
    centre = routes.slots[routes.totals[route].centre].pose
    return data.metres[data.vehicles[route].profile, pose, centre]
