"""The router against brute force, on cases that use each of its rules."""

import math
from itertools import pairwise, permutations, product

import numpy as np
import pytest

from planfront.engine.model.budget import Budget
from planfront.engine.routing.building import routing_data
from planfront.engine.routing.direct import cheapest_tours, straight_lines
from planfront.engine.routing.model import ANY_TYPE, RIDES, WORK, Terminal, VehicleType, Visit
from planfront.engine.routing.rules.listing import first_prices
from planfront.engine.routing.search.anneal import Annealer
from planfront.engine.routing.slots import linked_slots, listed_routes
from planfront.engine.routing.solve import cheapest_routes
from planfront.engine.search.archive import held
from planfront.engine.search.kernels import new_halt, new_rng

VISITS, DAY_S = 4, 150
RULES = (
    "poses",
    "windows",
    "two windows",
    "no waiting",
    "profiles",
    "locks",
    "trip limit",
    "trips",
)


class Case:
    """Poses 0 and 1 are depots, 2 and 3 terminals, and the visits' come after those."""

    def __init__(self, seed, rules):
        random = np.random.default_rng(seed)

        def draw(low, high):
            return int(random.integers(low, high))

        def windows():
            count = 2 if "two windows" in rules else int(bool({"windows", "no waiting"} & rules))
            return [(start, start + draw(15, 50)) for start in random.integers(0, 80, count)]

        each = 1 + ("poses" in rules)
        size = 4 + each * VISITS
        self.distance, self.seconds = random.integers(1, 15, (2, 2, size, size)).astype(float)
        self.visits = [
            Visit(
                range(first, first + each), draw(1, 5), draw(0, 4), windows(),
                draw(0, 2) * ("trips" in rules), draw(-1, 2) if "locks" in rules else ANY_TYPE,
            )
            for first in range(4, size, each)
        ]  # fmt: skip
        self.types = [
            VehicleType(
                depot, draw(0, 2), 1, draw(5, 12), draw(0, 30), draw(1, 4), draw(0, 2),
                profile=depot * ("profiles" in rules),
            )
            for depot in range(2)
        ]  # fmt: skip
        if {"windows", "two windows", "no waiting", "trips"} & rules:
            self.types = [
                each._replace(shift=(draw(0, 10), DAY_S), max_duration_s=draw(60, DAY_S))
                for each in self.types
            ]
        self.terminals = [
            Terminal(pose, VISITS, bool(draw(0, 2)), draw(0, 4), (start, start + 60))
            for pose, start in zip((2, 3), random.integers(10, 60, 2), strict=True)
            if "trips" in rules
        ]
        self.may_wait = "no waiting" not in rules
        self.max_trip_s = draw(18, 35) if "trip limit" in rules else math.inf

    def data(self):
        limits = {"max_trip_s": self.max_trip_s}
        limits["trip_time"] = RIDES if self.terminals else WORK
        matrices = self.distance, self.seconds
        types = [kind._replace(max_wait_s=math.inf if self.may_wait else 0) for kind in self.types]
        return routing_data(*matrices, self.visits, types, self.terminals, **limits)

    def least_cost(self):
        costs = []
        for drivers in product(range(2), repeat=VISITS):
            own = ([at for at in range(VISITS) if drivers[at] == number] for number in range(2))
            costs.append(sum(map(self._best_route, range(2), own)))
        return min(costs)

    def _best_route(self, number, visits):
        vehicle, least = self.types[number], math.inf if visits else 0
        if any(self.visits[at].vehicle_type not in (ANY_TYPE, number) for at in visits):
            return math.inf
        for order in permutations(self.visits[at] for at in visits) if visits else ():
            for trips in self._as_trips(order):
                for stops in product(*(self._ways(each) for trip in trips for each in trip)):
                    least = min(least, self._cost(vehicle, trips, stops, least))
        return least

    def _as_trips(self, order):
        for cuts in product((False, True)[: 1 + bool(self.terminals)], repeat=len(order) - 1):
            bounds = [0, *(at + 1 for at, cut in enumerate(cuts) if cut), len(order)]
            trips = [order[first:end] for first, end in pairwise(bounds)]
            if not self.terminals:
                yield trips
            elif all(len({each.terminal for each in trip}) == 1 for trip in trips):
                ends = [self.terminals[trip[0].terminal] for trip in trips]
                yield [
                    (end, *trip) if end.starts_trip else (*trip, end)
                    for end, trip in zip(ends, trips, strict=True)
                ]

    @staticmethod
    def _ways(node):
        if isinstance(node, Terminal):
            return [(node.pose, node.window, node.service_s)]
        return product(node.poses, node.windows or [(-math.inf, math.inf)], [node.service_s])

    def _cost(self, vehicle, trips, stops, ceiling):
        legs = list(pairwise([vehicle.start, *(stop[0] for stop in stops), vehicle.end]))
        legs_s = [self.seconds[vehicle.profile][leg] for leg in legs]
        visits = [each for trip in trips for each in trip if isinstance(each, Visit)]
        busy_s = sum(legs_s) + sum(each.service_s for each in visits)
        cost = vehicle.fixed_cost + vehicle.cost_per_s * busy_s
        cost += vehicle.cost_per_distance * sum(self.distance[vehicle.profile][leg] for leg in legs)
        first = 0
        for trip in trips:
            visits = [each for each in trip if isinstance(each, Visit)]
            driving_s = sum(legs_s[first + 1 : first + len(trip)] if self.terminals else legs_s)
            is_long = driving_s + sum(each.service_s for each in visits) > self.max_trip_s
            if is_long or sum(each.load for each in visits) > vehicle.capacity:
                return math.inf
            first += len(trip)
        starts = range(max(vehicle.shift[0], 0), DAY_S if cost < ceiling else 0)
        return (
            cost
            if any(self._is_on_time(vehicle, stops, legs_s, each) for each in starts)
            else math.inf
        )

    def _is_on_time(self, vehicle, stops, legs_s, start_s):
        now_s = start_s
        for (_, (opens_s, closes_s), service_s), leg_s in zip(stops, legs_s, strict=False):
            now_s += leg_s
            if now_s > closes_s or (now_s < opens_s and not self.may_wait):
                return False
            now_s = max(now_s, opens_s) + service_s
        return now_s + legs_s[-1] <= min(vehicle.shift[1], start_s + vehicle.max_duration_s)


def search(data, moves=4000):
    annealers = [Annealer(data, first_prices(data), new_rng(0))]
    found = cheapest_routes(data, annealers, Budget(iterations=6 * moves), effort=0.5)
    return min(each.score for each in found)


@pytest.mark.parametrize(
    "rules",
    [
        *({each} for each in RULES),
        {"trips", "trip limit", "poses"},
        {"trips", "windows", "locks", "profiles"},
    ],
    ids=lambda rules: ", ".join(sorted(rules)),
)
def test_the_cheapest_routes_equal_brute_force(rules):
    cases = [Case(seed, rules) for seed in range(12)]
    found = [search(case.data()) for case in cases]
    expected = [case.least_cost() for case in cases]
    assert [math.inf if broken else cost for broken, cost in found] == expected
    assert sum(map(math.isfinite, expected)) >= 4


def on_a_line(**options):
    """A depot at 0, and visits at 1, 2, -1 and -2. A unit of distance takes a second."""
    at = np.array([0.0, 1, 2, -1, -2])
    between = abs(at[:, None] - at)[None]
    visits = [Visit(range(pose, pose + 1), load=1) for pose in range(1, 5)]
    return routing_data(between, between, visits, [VehicleType(0, 0, 2, **options)])


def test_the_archive_holds_the_front_of_cost_against_the_longest_trip():
    data = on_a_line(fixed_cost=10)
    annealer = Annealer(data, first_prices(data), new_rng(1), archive_room=5)
    annealer.run(data, 2000, 20.0, 1.0, new_halt())
    assert annealer.archive.points[:2].tolist() == [[18, 8], [28, 4]]
    assert [len(listed_routes(data, slots)) for slots in held(annealer.archive)] == [1, 2]


def test_points_in_a_plane_become_tours_with_no_roads():
    corners = np.array([[0, 0], [3, 0], [3, 4], [0, 4], [-6, 0]], dtype=float)
    distance = straight_lines(corners)
    visits = [Visit(range(pose, pose + 1), load=1) for pose in range(1, 5)]
    fleet = [VehicleType(0, 0, available=2, capacity=3)]
    *_, tours = cheapest_tours(distance, distance, visits, fleet, Budget(iterations=500))
    assert tours.cost == 14 + 12
    assert sorted(map(sorted, tours.visits.values())) == [[0, 1, 2], [3]]


def test_routes_that_are_given_are_completed():
    data = on_a_line(capacity=2)
    annealer = Annealer(data, first_prices(data), new_rng(1))
    annealer.routes.slots[:] = linked_slots(data, {0: [(0, 1), (2, 3)]})
    annealer.run(data, 0, 1.0, 1.0, new_halt())
    routes = listed_routes(data, annealer.best_slots)
    assert {vehicle: sorted(steps) for vehicle, steps in routes.items()} == {
        0: [(0, 1), (2, 3)],
        1: [(1, 2), (3, 4)],
    }


def best_of(visits, types, terminals=(), **options):
    legs = np.full((1, 3, 3), 10.0)
    data = routing_data(legs, legs, visits, types, terminals, **options)
    annealer = Annealer(data, first_prices(data), new_rng(0))
    annealer.run(data, 200, 5.0, 1.0, new_halt())
    return annealer.best[0], listed_routes(data, annealer.best_slots)


def test_a_fixed_visit_stays_on_its_vehicle_even_if_that_is_too_small():
    types = [VehicleType(0, 0, capacity=5), VehicleType(0, 0)]
    breach, routes = best_of([Visit(range(1, 2), load=10, vehicle_type=0)], types)
    assert (breach, list(routes)) == (pytest.approx(5), [0])


def test_a_trip_of_its_own_may_take_any_of_a_visits_windows():
    visit = Visit(range(1, 2), windows=[(0, 1), (100, 200)])
    assert best_of([visit], [VehicleType(0, 0, shift=(0, 999))], [Terminal(2, 1)])[0] == 0


def test_with_no_route_allowed_there_is_no_plan():
    assert best_of([Visit(range(1, 2))], [VehicleType(0, 0)], most_routes=0)[0] == math.inf
