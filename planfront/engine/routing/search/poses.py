"""The best pose at each visit of a route whose order is given, by dynamic programming."""

import numpy as np

from planfront.engine.model.arrays import Records
from planfront.engine.routing.halts import leg_by
from planfront.engine.routing.measuring import measure_afresh
from planfront.engine.routing.model import RoutingData
from planfront.engine.routing.rules.listing import LATENESS, OFF_SCHEDULE, OVERTIME
from planfront.engine.routing.score import score_of
from planfront.engine.routing.solution import Routes, route_price
from planfront.engine.search.kernels import called_kernel, inner_kernel


@inner_kernel
def _price_of_a_second(data: RoutingData, routes: Routes, route: int) -> float:
    price = data.vehicles[route].cost_per_s
    for rule in (OVERTIME, LATENESS, OFF_SCHEDULE):
        if score_of(routes.scores, route).breaches[rule] > 0:
            price += routes.prices[rule]
    return price


@inner_kernel
def _label_route(data: RoutingData, routes: Routes, labels: Records, route: int) -> int:
    """Give each pose along the route a label with the cheapest way to it. Returns the last."""
    slots = routes.slots
    vehicle = data.vehicles[route]
    per_s = _price_of_a_second(data, routes, route)
    slot = depot = data.first_depot + route
    labels[0].cost = 0.0
    labels[0].pose = slots[depot].pose
    # The labels of the node before lie from `first` up to `end`.
    first = 0
    end = 1
    while slot != depot or first == 0:
        halts = slots[slot].halts
        slot = slots[slot].next
        node = data.nodes[slot]
        for offset in range(node.pose_count):
            pose = node.first_pose + offset
            least = np.inf
            best = first
            for before in range(first, end):
                origin = labels[before].pose
                distance = leg_by(data.distance, vehicle, origin, halts, pose)
                cost = labels[before].cost + vehicle.cost_per_distance * distance
                if per_s:
                    cost += per_s * leg_by(data.seconds, vehicle, origin, halts, pose)
                if cost < least:
                    least = cost
                    best = before
            label = labels[end + offset]
            label.cost = least
            label.pose = pose
            label.before = best
        first = end
        end += node.pose_count
    return first


@inner_kernel
def _exchange_poses(slots: Records, labels: Records, depot: int, last_label: int) -> bool:
    """Swap the route's poses with those of the best labels. Returns whether any differed."""
    label = labels[last_label].before
    slot = slots[depot].previous
    has_changed = False
    while label > 0:
        has_changed |= slots[slot].pose != labels[label].pose
        slots[slot].pose, labels[label].pose = labels[label].pose, slots[slot].pose
        label = labels[label].before
        slot = slots[slot].previous
    return has_changed


@called_kernel
def choose_poses(data: RoutingData, routes: Routes, labels: Records, route: int) -> None:
    """Give a measured route better poses. The labels know no windows, so theirs may be worse."""
    depot = data.first_depot + route
    last_label = _label_route(data, routes, labels, route)
    old_price = route_price(routes, route)
    if _exchange_poses(routes.slots, labels, depot, last_label):
        measure_afresh(data, routes, route)
        if route_price(routes, route) > old_price:
            _exchange_poses(routes.slots, labels, depot, last_label)
            measure_afresh(data, routes, route)
