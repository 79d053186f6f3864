"""Sharing finished trips among vehicles, against brute force."""

import math
from itertools import pairwise, product

import numpy as np
import pytest

from planfront.engine.jobs.shuttle.search.rechaining import rechain
from planfront.engine.routing.building import routing_data
from planfront.engine.routing.model import Terminal, VehicleType, Visit
from planfront.engine.routing.slots import linked_slots, listed_routes

TRIPS, FIXED_COST, SERVICE_S = 5, 500, 3


class Day:
    """Each trip has one visit. Pose 0 is the depot, and the visits and terminals follow it."""

    def __init__(self, seed, max_duration_s=math.inf):
        random = np.random.default_rng(seed)
        self.legs = random.integers(1, 30, (1 + 2 * TRIPS,) * 2).astype(float)
        self.legs[0, 0] = 0
        self.at_s, self.is_out = random.integers(100, 300, TRIPS), random.random(TRIPS) < 0.5
        visits = [Visit(range(1 + n, 2 + n), 1, SERVICE_S, terminal=n) for n in range(TRIPS)]
        terminals = [
            Terminal(1 + TRIPS + n, 1, bool(self.is_out[n]), SERVICE_S, (self.at_s[n],) * 2)
            for n in range(TRIPS)
        ]
        fleet = VehicleType(0, 0, TRIPS, 9, FIXED_COST, 1, 0, (0, 999), max_duration_s)
        self.data = routing_data(self.legs[None], self.legs[None], visits, [fleet], terminals)

    def poses(self, trip):
        return [1 + trip, 1 + TRIPS + trip][:: -1 if self.is_out[trip] else 1]

    def span_s(self, trip):
        ride_s = self.legs[*self.poses(trip)] + SERVICE_S
        start_s = self.at_s[trip] - (0 if self.is_out[trip] else ride_s)
        return start_s, start_s + ride_s + SERVICE_S

    def cost(self, trips):
        for one, other in pairwise(trips):
            drive_s = self.legs[self.poses(one)[1], self.poses(other)[0]]
            if self.span_s(one)[1] + drive_s > self.span_s(other)[0]:
                return math.inf
        poses = [0, *(pose for trip in trips for pose in self.poses(trip)), 0]
        return FIXED_COST * bool(trips) + sum(self.legs[leg] for leg in pairwise(poses))

    def least_cost(self):
        in_order = sorted(range(TRIPS), key=self.span_s)
        return min(
            sum(self.cost([t for t in in_order if drivers[t] == own]) for own in set(drivers))
            for drivers in product(*(range(trip + 1) for trip in range(TRIPS)))
        )

    def rechained(self):
        """Begin with a vehicle for each trip."""
        routes = {n: [(pose - 1, pose) for pose in self.poses(n)] for n in range(TRIPS)}
        slots = linked_slots(self.data, routes)
        rechain(self.data, slots, self.data.nodes.service_s)
        routes = listed_routes(self.data, slots)
        assert all(slots.route[node] == own for own in routes for node, _ in routes[own])
        assert (slots.previous[slots.next] == np.arange(len(slots))).all()
        return [[node for node, _ in steps if node < TRIPS] for steps in routes.values()]


@pytest.mark.parametrize("seed", range(12))
def test_trips_are_shared_out_as_cheaply_as_by_brute_force(seed):
    day = Day(seed)
    routes = day.rechained()
    assert sorted(trip for trips in routes for trip in trips) == list(range(TRIPS))
    assert sum(map(day.cost, routes)) == day.least_cost()


def test_trips_are_not_joined_into_a_duty_that_is_too_long():
    assert len(Day(0).rechained()) < TRIPS
    assert len(Day(0, max_duration_s=60).rechained()) == TRIPS
