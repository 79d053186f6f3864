"""The best way to share finished trips among vehicles that are alike.

With each trip's times fixed, choosing what follows each trip is an assignment problem. Its exact
solution often frees vehicles that no exchange between two routes can.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from planfront.engine.model.arrays import Floats, Records
from planfront.engine.routing.model import NO_LIMIT, RoutingData
from planfront.engine.routing.slots import listed_routes

_FORBIDDEN = 1e13
# In fixed costs of a vehicle. It is so high that no vehicle is saved by being late.
_PER_LATE_S = 10.0


class _Trip(NamedTuple):
    first: int
    last: int
    """With `first`: the slots at its two ends."""
    start_s: float
    end_s: float


def rechain(data: RoutingData, slots: Records, service_s: Floats) -> None:
    """Relink the slots so that each vehicle type drives its trips on time, at the least cost.

    `service_s` gives the time spent at each node. The order within each trip stays as it is.
    """
    routes = listed_routes(data, slots)
    fleet = data.vehicles
    for kind in np.unique(fleet.type[list(routes)]):
        vehicles = np.flatnonzero((fleet.type == kind) & ~fleet.is_away).tolist()
        used = [vehicle for vehicle in vehicles if vehicle in routes]
        if len(used) < 2:
            continue
        days = [_trips(data, service_s, vehicle, routes[vehicle]) for vehicle in used]
        if all(days):
            for vehicle, day in zip(used, _best_days(data, slots, used[0], days), strict=True):
                _link(slots, data.first_depot + vehicle, vehicle, day)


def _trips(
    data: RoutingData, service_s: Floats, vehicle: int, steps: list[tuple[int, int]]
) -> list[_Trip]:
    """Split a route into trips, each as early as it can be. A malformed route gives none."""
    depot = data.first_depot + vehicle
    slots, poses = np.array([(depot, data.nodes.first_pose[depot]), *steps]).T
    nodes = np.asarray(data.nodes)[slots]
    is_terminal = slots >= data.visits
    legs_s = (
        data.seconds[data.vehicles.profile[vehicle], poses[:-1], poses[1:]]
        * nodes["travel_factor"][1:]
    )
    reached_s = np.cumsum([0, *(legs_s + service_s[slots[:-1]])]).tolist()
    leads = nodes["terminal_leads"]
    flow = nodes["first_terminal"]
    ends_trip = (flow[:-1] != flow[1:]) | np.where(leads[1:], is_terminal[1:], is_terminal[:-1])
    firsts = (np.flatnonzero(ends_trip) + 1).tolist()
    # The clock reads `offset_s` plus the time that the route has taken without any waiting.
    offset_s = data.windows[nodes["first_window"][0], 0]
    trips = []
    for first, last in zip(firsts, [*(at - 1 for at in firsts[1:]), len(steps)], strict=True):
        terminal = first if leads[first] else last
        if not is_terminal[terminal] or reached_s[last] > NO_LIMIT:
            return []
        opens_s, closes_s = data.windows[nodes["first_window"][terminal]] - reached_s[terminal]
        offset_s = min(max(offset_s, opens_s), closes_s)
        end_s = offset_s + reached_s[last] + service_s[slots[last]]
        trips.append(_Trip(slots[first], slots[last], offset_s + reached_s[first], end_s))
    return trips


def _best_days(
    data: RoutingData, slots: Records, vehicle: int, days: list[list[_Trip]]
) -> list[list[_Trip]]:
    """Return as many days as were given, of which some may now be empty."""
    trips = [trip for day in days for trip in day]
    count = len(days)
    kind = data.vehicles[vehicle]
    depot = data.first_depot + vehicle
    opens_s, closes_s = data.windows[data.nodes.first_window[depot]]
    # As a row, the depot is where a day begins. As a column, it is where one ends.
    ends = [*trips, *[_Trip(depot, depot, closes_s, opens_s)] * count]
    first, last, start_s, end_s = map(np.array, zip(*ends, strict=True))
    legs = np.ix_(slots.pose[last], slots.pose[first])
    legs_s = data.seconds[kind.profile][legs] * data.nodes.travel_factor[first]
    price = kind.cost_per_s * legs_s + kind.cost_per_distance * data.distance[kind.profile][legs]
    price += _PER_LATE_S * (1 + kind.fixed_cost) * np.maximum(end_s[:, None] + legs_s - start_s, 0)
    size = len(trips)
    price[size:, :size] += kind.fixed_cost
    # Each trip is followed only by one that ends later, so that no trips form a ring.
    rank = np.argsort(np.argsort(end_s[:size], kind="stable"))
    price[:size, :size][rank[:, None] >= rank] = _FORBIDDEN
    # Finding each trip's predecessor is many times quicker than finding its successor.
    following = np.argsort(linear_sum_assignment(np.minimum(price, _FORBIDDEN, out=price).T)[1])
    if price[range(len(ends)), following].max() >= _FORBIDDEN:
        return days
    found = []
    for at in following[size:].tolist():
        chain = []
        while at < size:
            chain.append(at)
            at = following[at]
        if chain:
            leaves_s = start_s[chain[0]] - legs_s[size, chain[0]]
            if end_s[chain[-1]] + legs_s[chain[-1], size] - leaves_s > kind.max_duration_s:
                return days
        found.append([trips[at] for at in chain])
    return sorted(found, key=lambda day: not day)


def _link(slots: Records, depot: int, vehicle: int, day: list[_Trip]) -> None:
    following, previous, route = (np.asarray(slots)[name] for name in ("next", "previous", "route"))
    before = depot
    for trip in day:
        following[before] = trip.first
        previous[trip.first] = before
        before = trip.first
        route[before] = vehicle
        while before != trip.last:
            before = following[before]
            route[before] = vehicle
    following[before] = depot
    previous[depot] = before
