from functools import cache

import numpy as np
import pytest

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.jobs.slotting.paper.surrogates import pairs_of, representatives
from planfront.engine.jobs.slotting.search.hypergraph import new_instance
from tests.cases.depots import brute_front, depot, random_case
from tests.support.fronts import covers, points

SETTINGS = [{}, {"refill_weight": 0.5}, {"max_moves": 3}, {"refill_weight": 0}]
FIGURE_3 = ["ABC", "ABC", "AD", "AD", "AD", "E", "F"], [("1", 3, None), ("2", 3, None)]


@cache
def case(seed):
    settings = SETTINGS[seed % len(SETTINGS)]
    return depot(*random_case(seed), **settings), brute_front(*random_case(seed), **settings)


def families(**settings):
    """Forty SKUs in four families that are ordered among themselves, and today are spread out."""
    random, codes = np.random.default_rng(0), [chr(0x100 + 2 * number) for number in range(40)]
    orders = [random.choice(codes[number % 4 :: 4], 3, replace=False) for number in range(400)]
    return depot(
        orders, skus=[(code, at // 10, None, None) for at, code in enumerate(codes)], **settings
    )


@pytest.mark.parametrize("method", ["auto", "exact", "knapsack", "reduce"])
def test_figure_1(method):
    skus = [("A", 1, 1, ""), ("B", 1, 1, ""), ("C", 2, 1, ""), ("D", 2, 1, "2")]
    scenario = depot(["AABC", "ACC", "BDD"], [(1, 2, 3), (2, 2, 2)], skus)
    result = planfront.solve(scenario, method=method)
    best = result.plans[0]
    assert (result.today["visits"], result.today["refills"]) == (6, 1)
    assert (best["visits"], best["refills"], best["objectives"]["moves"]) == (4, 0, 2)
    assert best["assignment"] == {"A": "1", "B": "2", "C": "1", "D": "2"}


@pytest.mark.parametrize(
    ("method", "two_opt", "visits"),
    [("knapsack", False, 10), ("knapsack", True, 9), ("exact", False, 9)],
)
def test_figure_3(method, two_opt, visits):
    assert points(planfront.solve(depot(*FIGURE_3, two_opt=two_opt), method=method)) == [
        (visits, 0)
    ]


@pytest.mark.parametrize("seed", range(8))
def test_the_milp_equals_brute_force(seed):
    result = planfront.solve(case(seed)[0], method="complete", workers=1)
    assert (points(result), result.complete) == (case(seed)[1], True)


@pytest.mark.parametrize("seed", range(8))
def test_the_search_equals_brute_force(seed, monkeypatch):
    monkeypatch.setattr("planfront.engine.jobs.slotting.solve._ROWS_FOR_PROOF", 0)
    result = planfront.solve(case(seed)[0], iterations=8000, workers=1)
    assert (points(result), result.proven) == (case(seed)[1], False)


@pytest.mark.parametrize("method", ["knapsack", "reduce"])
@pytest.mark.parametrize("seed", range(4))
def test_the_papers_heuristics_keep_every_rule(seed, method):
    scenario, front = case(seed)
    result = planfront.solve(scenario.with_settings(sample_orders=6), method=method, iterations=500)
    assert covers(front, points(result))
    assert points(result)[0][0] <= 1.15 * front[0][0]


@pytest.mark.parametrize("method", ["auto", "knapsack", "reduce"])
def test_families_are_brought_together_with_the_fewest_moves(method):
    result = planfront.solve(families(sample_orders=200), method=method, iterations=3000)
    assert points(result)[0] == (400, 28)
    assert points(result)[-1][1] == 0


def test_a_limit_on_moves_is_used_up_and_runs_repeat_exactly():
    first, second = (
        planfront.solve(families(max_moves=9), iterations=2000, workers=2) for _ in range(2)
    )
    assert first.plans == second.plans
    assert points(first)[0][1] == 9


def test_a_cycle_of_three_is_found_where_no_swap_is_allowed():
    skus = [("A", "x", 2, "x|y"), ("B", "y", 1, "y|z"), ("C", "z", 1, "z|x")]
    scenario = depot(["AAAAAAAA"], [("x", 1, 2), ("y", 1, 16), ("z", 1, 2)], skus)
    assert points(planfront.solve(scenario, method="knapsack", iterations=50)) == [(1, 3), (8, 0)]


def test_pairs_are_counted_over_merged_orders():
    problem = planner_for(depot(*FIGURE_3)).problem
    orders = new_instance(problem, problem.demand, problem.today).orders
    assert (orders.weight.tolist(), orders.fixed_visits) == ([2, 3], 2)
    pairs = pairs_of(orders)
    named = ["".join(problem.skus[sku] for sku in pair) for pair in pairs.sku.reshape(-1, 2)]
    assert dict(zip(named, pairs.weight, strict=True)) == {"AB": 2, "AC": 2, "BC": 2, "AD": 3}


def test_representative_orders_keep_the_pairs_and_their_shares():
    problem = planner_for(depot(["AB"] * 60 + ["CD"] * 40, aisle_count=2)).problem
    few = representatives(problem.demand, 5)
    assert (np.sort(few.sku.reshape(-1, 2)).tolist(), few.weight.tolist()) == (
        [[0, 1], [2, 3]],
        [60, 40],
    )
