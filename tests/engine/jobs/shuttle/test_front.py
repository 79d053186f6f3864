from itertools import permutations, product
from threading import Event

import pytest

import planfront
from planfront.engine import checking, solving
from planfront.engine.jobs.shuttle.exact.partition import Proof, ceiling_of
from planfront.engine.jobs.shuttle.exact.route_table import build_table
from planfront.engine.jobs.shuttle.exact.routing import build_routing, vehicle_kinds
from planfront.engine.model.budget import Budget, Request
from planfront.engine.pareto.archive import Archive
from tests.cases.maps import grid
from tests.cases.shuttles import (
    brute_front,
    front_of,
    non_dominated,
    on_map,
    on_matrix,
    random_routing,
    same_front,
)

AT_HOME = {"max_walk_m": 0, "min_stop_gap_m": 0}
KINDS = [{}, {"absent": 0.25}, {"decimals": 5}, {"alike": True}]


def case(seed, longest="ride", **kind):
    homes, stops, vehicles, trips = random_routing(seed, **kind)
    scenario = on_matrix(homes, stops, vehicles, trips, longest=longest, **AT_HOME)
    return scenario, same_front(brute_front(homes, vehicles, trips, longest))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("longest", ["ride", "drive"])
@pytest.mark.parametrize("seed", range(4))
def test_auto_proves_the_front_of_brute_force(seed, longest, kind):
    scenario, front = case(seed, longest, stops=6, **kind)
    result = planfront.solve(scenario, iterations=1)
    assert front_of(result) == front
    assert result.proven
    assert result.complete


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(10, 14))
def test_the_proof_needs_no_plan_to_start_from(seed, kind):
    scenario, front = case(seed, stops=7, **kind)
    problem = checking.planner_for(scenario).problem
    routing, archive = build_routing(problem, dict(enumerate(problem.people))), Archive(2)
    kinds = vehicle_kinds(routing)
    table = build_table(routing, kinds, ceiling_of(routing, archive, None), 1, Budget())
    proof = Proof(routing, kinds, table, archive, None)
    list(proof.run(Budget()))
    assert proof.finished
    assert [point for point, _ in archive] == front


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("longest", ["ride", "drive"])
def test_the_papers_model_gives_the_front_of_brute_force(longest, kind):
    scenario, front = case(7, longest, stops=4, **kind)
    result = planfront.solve(scenario, method="augmecon2")
    assert front_of(result) == front
    assert result.proven
    # With times finer than the solver can tell apart, a point could have been missed.
    assert result.complete == ("decimals" not in kind)


@pytest.mark.parametrize(
    ("method", "whole"), [("complete", True), ("enumerate", True), ("goal", False)]
)
def test_the_shared_exact_methods_serve_the_shuttle_too(method, whole):
    scenario, front = case(7, stops=4)
    result = planfront.solve(scenario, method=method)
    assert result.proven
    assert [point in front for point in front_of(result)] == [True] * (
        len(front) if whole else len(result.plans)
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_search_finds_a_small_front_but_claims_no_proof(seed):
    scenario, front = case(seed, stops=6)
    result = planfront.solve(scenario, method="search", iterations=20_000)
    assert front_of(result) == front
    assert not result.proven


@pytest.mark.parametrize("method", ["auto", "search", "augmecon2"])
@pytest.mark.parametrize(("only", "end"), [("cost", 0), ("longest_s", -1)])
def test_only_gives_that_end_of_the_front(method, only, end):
    scenario, front = case(2)
    result = planfront.solve(scenario, method=method, only=only, iterations=5000)
    assert front_of(result) == [front[end]]
    assert (result.proven, result.complete) == (method != "search", False)


def test_on_a_map_the_front_is_the_best_over_both_sides_of_every_street(tmp_path):
    stops = [(100, 600), (600, 310), (330, 0), (200, 450)]
    scenario = on_map(
        grid(4, 4).read(tmp_path), stops, stops, [(0, 100), (500, 600)], (600, 100), seats=3
    )
    planner, ids, values = checking.planner_for(scenario), ["S1", "S2", "S3", "S4"], []
    sides = [(90, 270), (0, 180), (90, 270), (0, 180)]
    for order, cut, headings in product(permutations(ids), (1, 2, 3), product(*sides)):
        facing = dict(zip(ids, headings, strict=True))
        routes = [
            {"vehicle": vehicle, "stops": list(part), "heading_deg": facing}
            for vehicle, part in (("V1", order[:cut]), ("V2", order[cut:]))
        ]
        plan = {"assignment": {f"H{key[1]}": key for key in ids}, "routes": routes}
        values.append(tuple(planner.evaluate(planner.completed(plan)).objectives.values()))
    assert front_of(planfront.solve(scenario, iterations=1)) == non_dominated(values)


def test_twelve_stops_are_proven_and_a_long_search_finds_nothing_better():
    scenario = on_matrix(*random_routing(0, stops=12, vehicles=4), **AT_HOME)
    proven = planfront.solve(scenario, iterations=1000)
    searched = planfront.solve(scenario, method="search", iterations=200_000)
    assert proven.complete
    assert non_dominated(front_of(proven) + front_of(searched)) == front_of(proven)


def test_the_same_seed_iterations_and_workers_give_the_same_plans():
    scenario = on_matrix(*random_routing(0, stops=70, vehicles=9), **AT_HOME)
    first, again, other = (
        planfront.solve(scenario, iterations=8000, workers=2, seed=seed).plans for seed in (1, 1, 2)
    )
    assert first == again != other


def test_a_starting_plan_is_never_lost():
    scenario = on_matrix(*random_routing(0, stops=70, vehicles=9), **AT_HOME)
    good = planfront.solve(scenario, only="cost", iterations=20_000).plans[0]
    again = planfront.solve(scenario, iterations=1, start=good).plans[0]
    assert again["objectives"]["cost"] <= good["objectives"]["cost"]


def test_a_cancelled_proof_keeps_its_plans_and_claims_nothing():
    scenario, cancel = on_matrix(*random_routing(0, stops=12, vehicles=4), **AT_HOME), Event()

    def announce(stage):
        if stage.startswith("Proving"):
            cancel.set()

    *_, result = solving.solve(scenario, Request(iterations=1000), cancel, announce)
    assert result.plans
    assert not result.proven


def test_a_plan_that_fails_the_evaluator_never_reaches_the_user(monkeypatch):
    monkeypatch.setattr(
        "planfront.engine.jobs.shuttle.exact.proofs.objectives", lambda *_: (1.0, 1.0)
    )
    with pytest.raises(RuntimeError, match="failed the evaluator"):
        planfront.solve(case(0)[0], iterations=1)


def test_the_cheap_end_of_a_published_instance_is_near_its_proven_optimum(data):
    from benchmarks.cases.shuttle import hvrp_scenario, read_hvrp

    scenario = hvrp_scenario(*read_hvrp(data / "hfvrp/taillard/c50_15hvrp.txt"))
    [plan] = planfront.solve(scenario, only="cost", iterations=300_000, workers=2).plans
    assert 3065.28 <= plan["objectives"]["cost"] <= 3065.29 * 1.01


def test_a_starting_plan_keeps_its_sides_of_the_street(tmp_path):
    stops = [(100 + 200 * (n % 4), 200 * (n // 4)) for n in range(16)]
    scenario = on_map(grid(5, 5).read(tmp_path), stops, stops, [(0, 100), (800, 700)], (700, 800))
    good = planfront.solve(scenario, method="search", iterations=20_000).plans[0]
    again = planfront.solve(scenario, method="search", iterations=1, start=good).plans[0]
    assert again["objectives"]["cost"] <= good["objectives"]["cost"]
