"""Random problems for the router with any set of its rules, and a plain score of their routes."""

import math
from itertools import groupby, pairwise

import numpy as np

from planfront.engine.routing.building import routing_data
from planfront.engine.routing.model import (
    ANY_TYPE,
    DRIVING,
    RIDES,
    WORK,
    Terminal,
    VehicleType,
    Visit,
)
from planfront.engine.routing.periodic import joined_problems
from planfront.engine.routing.slots import listed_routes

RULES = (
    "poses",
    "windows",
    "no waiting",
    "profiles",
    "fixed visits",
    "usual vehicles",
    "slow legs",
    "trip limit",
    "rides",
    "driving",
    "trips",
    "periods",
    "large fleet",
    "skills",
    "special places",
    "sizes",
    "cargo",
    "reloads",
    "breaks",
    "ready",
    "paid waiting",
    "prizes",
)
_DEPOTS = 3
_TERMINALS = 3


def random_problem(seed, rules):
    """The legs are whole numbers, and keep no triangle inequality."""
    random = np.random.default_rng(seed)

    def draw(low, high):
        return int(random.integers(low, high))

    def windows():
        opens = sorted(random.integers(0, 1500, draw(0, 3) if "windows" in rules else 0))
        return [(start, start + draw(50, 400)) for start in opens]

    count = draw(50, 100 if "periods" in rules else 301)
    poses = 2 if "poses" in rules else 1
    first = _DEPOTS + _TERMINALS
    size = first + poses * count
    distance, seconds = random.integers(1, 60, (2, 2, size, size)).astype(np.float32)
    visits = [
        Visit(
            poses=range(pose, pose + poses),
            load=draw(1, 9),
            service_s=draw(0, 20),
            windows=windows(),
            terminal=draw(0, _TERMINALS) if "trips" in rules else 0,
            vehicle_type=draw(0, 3) if "fixed visits" in rules and not draw(0, 8) else ANY_TYPE,
        )
        for pose in range(first, size, poses)
    ]
    is_timed = bool({"windows", "no waiting", "trips", "breaks", "ready", "paid waiting"} & rules)
    types = [
        VehicleType(
            start=depot,
            end=draw(0, _DEPOTS),
            available=120 if "large fleet" in rules else count // 20,
            capacity=draw(20, 60),
            fixed_cost=draw(0, 200),
            cost_per_distance=draw(1, 4),
            cost_per_s=draw(0, 3),
            shift=(draw(0, 200), draw(1500, 2500)) if is_timed else (-math.inf, math.inf),
            max_duration_s=draw(500, 1500) if is_timed else math.inf,
            profile=depot % 2 if "profiles" in rules else 0,
        )
        for depot in range(_DEPOTS)
    ]
    if "no waiting" in rules:
        types = [kind._replace(max_wait_s=draw(0, 50)) for kind in types]
    visits = [_with_rare_rules(visit, rules, draw) for visit in visits]
    types = [_with_halts(kind, rules, draw) for kind in types]
    terminals = [
        Terminal(_DEPOTS + number, count, number == 1, draw(0, 30), (opens, opens + 300))
        for number, opens in enumerate(random.integers(200, 1500, _TERMINALS))
        if "trips" in rules
    ]
    data = routing_data(
        distance,
        seconds,
        visits,
        types,
        terminals,
        trip_time=RIDES if "rides" in rules else DRIVING if "driving" in rules else WORK,
        max_trip_s=draw(80, 250) if {"trip limit", "rides", "driving"} & rules else math.inf,
    )
    nodes = data.nodes
    if "rides" in rules:
        nodes.walk_s[:count] = random.integers(0, 60, count)
    if "slow legs" in rules:
        nodes.travel_factor = 1 + nodes.first_terminal % 3 / 2
    if "usual vehicles" in rules:
        nodes.usual_vehicle[:count] = random.integers(0, len(data.vehicles), count)
        nodes.change_cost[:count] = random.integers(0, 50, count)
    if "periods" in rules:
        choices = [[(0, 1, 2)], [(0,), (1,), (2,)], [(0, 1), (1, 2)]]
        data = joined_problems([data] * 3, [choices[draw(0, 3)] for _ in visits])
    return data


def _with_rare_rules(visit, rules, draw):
    if "skills" in rules and not draw(0, 4):
        visit = visit._replace(allowed_types=frozenset({draw(0, 3), draw(0, 3)}))
    if "special places" in rules:
        visit = visit._replace(special_load=draw(0, 2))
    if {"cargo", "reloads"} & rules:
        visit = visit._replace(cargo=[(draw(0, 9), draw(0, 9)), (draw(0, 3), 0)])
    if "ready" in rules and draw(0, 2):
        visit = visit._replace(ready_s=draw(0, 700))
    if "prizes" in rules and draw(0, 2):
        visit = visit._replace(prize=draw(1, 150), may_skip=True)
    return visit


def _with_halts(kind, rules, draw):
    if "special places" in rules:
        kind = kind._replace(special_places=draw(0, 3))
    if "sizes" in rules:
        kind = kind._replace(max_visits=draw(3, 12), max_metres=draw(80, 250))
    if {"cargo", "reloads"} & rules:
        kind = kind._replace(holds=[(draw(15, 50), draw(0, 5)), (draw(4, 12), 0)])
    if "reloads" in rules:
        kind = kind._replace(reloads=draw(1, 4), reload_s=draw(0, 30), reload_pose=kind.start)
    if "breaks" in rules:
        from_s = draw(200, 400)
        hours = {"break_from_s": from_s, "break_until_s": from_s + 90, "excused_from_s": from_s}
        kind = kind._replace(
            break_s=40, breaks_at_depot="reloads" in rules and not draw(0, 3), **hours
        )
    return kind._replace(cost_per_wait_s=draw(1, 3)) if "paid waiting" in rules else kind


def plain_score(data, slots):
    """The cost, the overload, the misplaced visits and the overtime, with no segments."""
    cost = overload = misplaced = overtime_s = 0.0
    for number, steps in listed_routes(data, slots).items():
        vehicle = data.vehicles[number]
        depot = data.first_depot + number
        ring = [depot, *(node for node, _ in steps), depot]
        legs = {
            target: (vehicle.profile, slots.pose[origin], slots.pose[target])
            for origin, target in pairwise(ring)
        }
        drives_s = {n: data.seconds[leg] * data.nodes.travel_factor[n] for n, leg in legs.items()}
        visits = data.nodes[[node for node in ring if node < data.visits]]
        cost -= visits.prize.sum()
        cost += vehicle.fixed_cost + visits.change_cost[visits.usual_vehicle != number].sum()
        cost += vehicle.cost_per_distance * sum(float(data.distance[leg]) for leg in legs.values())
        cost += vehicle.cost_per_s * (sum(drives_s.values()) + visits.service_s.sum())
        misplaced += np.isin(visits.vehicle_type, [ANY_TYPE, vehicle.type], invert=True).sum()
        for _, group in groupby(ring[1:], key=slots.trip.__getitem__):
            trip = list(group)
            if any(node < data.visits for node in trip):
                overload += max(0, data.nodes.load[trip].sum() - vehicle.capacity)
                overtime_s += max(0, _trip_s(data, trip, drives_s) - data.max_trip_s)
    return cost, overload, misplaced, overtime_s


def _trip_s(data, trip, drives_s):
    nodes = data.nodes
    halts_s = {node: nodes.service_s[node] if node < data.visits else 0 for node in trip}
    if data.trip_time == DRIVING:
        return sum(drives_s[node] for node in trip)
    if data.trip_time == WORK:
        return sum(drives_s[node] + halts_s[node] for node in trip)
    rides_s = []
    for at, visit in enumerate(trip):
        if visit < data.visits:
            aboard = trip[: at + 1] if trip[0] >= data.visits else trip[at:]
            ride_s = sum(drives_s[node] for node in aboard[1:]) + sum(map(halts_s.get, aboard))
            rides_s.append(ride_s + nodes.walk_s[visit])
    return max(rides_s)
