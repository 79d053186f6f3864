from functools import cache

import pytest

import planfront
from tests.cases.maps import grid
from tests.cases.patrols import brute_front, on_links, on_map, random_case
from tests.support.fronts import covers, points

CASES = [
    (0, {}),
    (1, {"capacity": 2}),
    (2, {"vehicles": 1}),
    (3, {"max_route_s": 105}),
    (4, {"capacity": 2, "vehicles": 2}),
]
RING = {"a": (0, 1, 10, False), "b": (1, 2, 12, False), "c": (2, 0, 30, False)}


@cache
def exact(number):
    seed, settings = CASES[number]
    scenario = on_links(*random_case(seed), periods=2, **settings)
    return scenario, planfront.solve(scenario, method="complete", workers=1)


@pytest.mark.parametrize(("seed", "settings"), CASES)
def test_auto_finds_the_front_over_all_paths(seed, settings):
    case = random_case(seed)
    result = planfront.solve(
        on_links(*case, periods=2, **settings), iterations=20_000, seed=0, workers=1
    )
    assert points(result) == brute_front(*case, periods=2, **settings)
    assert not result.proven


@pytest.mark.parametrize("method", ["mdls", "ech", "ebsh", "ebsh-star"])
@pytest.mark.parametrize("number", range(len(CASES)))
def test_the_papers_methods_reach_the_front_of_the_milp(number, method):
    scenario, reference = exact(number)
    runs = (
        planfront.solve(scenario, method=method, iterations=30_000, workers=1, seed=seed)
        for seed in range(2)  # They are heuristics, and one run in five misses the far end.
    )
    assert points(reference) in map(points, runs)


@pytest.mark.parametrize("number", range(len(CASES)))
def test_auto_is_no_worse_than_the_milp(number):
    scenario, reference = exact(number)
    assert covers(
        points(planfront.solve(scenario, iterations=20_000, seed=0, workers=1)), points(reference)
    )


def test_a_proof_over_some_of_the_paths_is_no_proof():
    result = planfront.solve(on_links(RING, {1: 1}, periods=2, paths=1), method="exact")
    assert points(result) == [(40, 3)]
    assert not result.proven
    assert "paths" in result.warnings[-1]


@pytest.mark.parametrize("method", ["exact", "augmecon2", "enumerate"])
def test_a_proof_over_every_path_is_one(method):
    result = planfront.solve(on_links(RING, {1: 1}, periods=2), method=method)
    assert points(result) == [(40, 3), (72, 2)]
    assert result.proven
    assert result.complete


@pytest.mark.parametrize("method", ["auto", "ebsh"])
@pytest.mark.parametrize(("only", "point"), [("cost", (40, 3)), ("repeats", (72, 2))])
def test_only_one_end(method, only, point):
    scenario = on_links(RING, {1: 1}, periods=2)
    assert points(planfront.solve(scenario, method=method, only=only, iterations=2000, seed=0)) == [
        point
    ]


def test_a_longer_way_is_taken_where_only_it_is_quick_enough():
    links = {"slow": (0, 1, 10, False, 500), "fast": (0, 1, 40, False, 20)}
    scenario = on_links(links, {1: 1}, periods=1, max_route_s=100)
    assert points(planfront.solve(scenario, iterations=2000, seed=0)) == [(80, 1)]


@pytest.mark.parametrize("method", ["auto", "ebsh-star"])
def test_runs_on_a_map_repeat_exactly_and_trade_cost_for_repeats(tmp_path, method):
    sites = [(100, 0), (600, 300), (300, 800), (800, 700), (400, 400)]
    scenario = on_map(grid(5, 5).read(tmp_path), (0, 0), sites, periods=2)
    first, second = (
        planfront.solve(scenario, method=method, iterations=3000, workers=2, seed=0)
        for _ in range(2)
    )
    assert first.plans == second.plans
    assert points(first)[-1][1] < points(first)[0][1]


@pytest.mark.parametrize(("name", "optimum"), [("BHW2", 470), ("mggdb_0.25_1", 280)])
def test_published_optima(data, name, optimum):
    scenario = planfront.load(data / "nearp/instances" / f"{name}.dat")
    assert (
        points(planfront.solve(scenario, only="cost", iterations=40_000, seed=0))[0][0] == optimum
    )
