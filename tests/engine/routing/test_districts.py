"""A plan that is searched in districts stays one plan, whose score is the sum of theirs."""

import numpy as np
import pytest

from planfront.engine.model.budget import Budget
from planfront.engine.routing.building import routing_data
from planfront.engine.routing.model import VehicleType, Visit
from planfront.engine.routing.rules.limits import HARD
from planfront.engine.routing.rules.listing import first_prices
from planfront.engine.routing.search.anneal import Annealer
from planfront.engine.routing.search.cooling import DistrictCooling
from planfront.engine.routing.search.districts import ground_of
from planfront.engine.routing.search.savings import has_only_loads, routes_by_savings, savings_in
from planfront.engine.routing.slots import UNSERVED, empty_slots, listed_routes
from planfront.engine.search.kernels import new_halt, new_rng
from tests.cases.routes import RULES, random_problem

# Districts have no terminals.
COMBINATIONS = [
    *({rule} for rule in RULES if rule != "trips"),
    {"periods", "poses", "windows", "prizes", "usual vehicles", "profiles"},
    {"periods", "reloads", "breaks", "skills", "ready", "fixed visits", "large fleet"},
]


@pytest.mark.parametrize("rules", COMBINATIONS, ids=lambda rules: ", ".join(sorted(rules)))
def test_the_districts_add_up_to_a_whole_plan(rules):
    data = random_problem(COMBINATIONS.index(rules), rules)
    prices = first_prices(data)
    rngs = [new_rng(0, worker) for worker in range(2)]
    cooling = DistrictCooling(data, ground_of(data), empty_slots(data), prices, rngs)
    for _ in range(4):
        (breach, cost), slots = cooling.advance(150, 20.0, 5.0, Budget())
    whole = Annealer(data, prices, new_rng(1))
    score = whole.score_of(data, slots)
    weights = np.maximum(HARD * (prices >= HARD), 1)
    assert (score.breaches @ weights, score.cost) == pytest.approx((breach, cost))
    on_routes = sorted(node for steps in listed_routes(data, slots).values() for node, _ in steps)
    is_served = slots.route[: data.visits] != UNSERVED
    assert on_routes == np.flatnonzero(is_served).tolist()
    for node, periods in zip(data.nodes, is_served.reshape(-1, data.sites).T, strict=False):
        patterns = data.patterns[node.first_pattern :][: node.pattern_count]
        assert node.may_skip or (patterns == periods).all(axis=1).any()


def on_a_plane(points, **vehicle):
    """The first point is the depot, and each other has a load of 1."""
    points = np.array(points, dtype=float)
    legs = np.linalg.norm(points[:, None] - points, axis=2)[None]
    visits = [Visit(range(pose, pose + 1), load=1) for pose in range(1, len(points))]
    return routing_data(legs, legs, visits, [VehicleType(0, 0, **vehicle)])


def by_savings(data):
    slots = routes_by_savings(data, savings_in(data, np.arange(data.visits)))
    tours = ([node for node, _ in steps] for steps in listed_routes(data, slots).values())
    return sorted(min(tour, tour[::-1]) for tour in tours)


def test_savings_join_the_neighbours_that_lie_furthest_out():
    points = [(0, 0), (10, 1), (11, 0), (10, -1), (-10, 0), (-11, 1)]
    assert by_savings(on_a_plane(points, available=5, capacity=3)) == [[0, 1, 2], [3, 4]]
    assert by_savings(on_a_plane(points, available=1, capacity=3)) == [[0, 1, 2]]
    assert not has_only_loads(on_a_plane(points, max_duration_s=99))


def test_savings_do_not_replace_better_routes():
    points = np.random.default_rng(0).uniform(-50, 50, (80, 2))
    data = on_a_plane(points, available=20, capacity=10)
    annealer = Annealer(data, first_prices(data), new_rng(0))
    annealer.run(data, 20_000, 5.0, 0.1, new_halt())
    costs = []
    for start in (annealer.best_slots, empty_slots(data)):
        cooling = DistrictCooling(data, ground_of(data), start, annealer.prices, [new_rng(0)])
        cooling.try_savings(Budget())
        costs.append(cooling.best.score[1])
    assert costs[0] == pytest.approx(annealer.best[1])
    assert costs[0] < costs[1] < 1.15 * costs[0]
