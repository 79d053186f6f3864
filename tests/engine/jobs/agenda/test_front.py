from functools import cache

import pytest

import planfront
from tests.cases.agendas import HORIZON_S, brute_front, on_matrix, random_case
from tests.support.fronts import points

TRIPS = {("home", "p"): 100, ("p", "home"): 100}


def front(seed, **options):
    try:
        return points(planfront.solve(on_matrix(*random_case(seed)), **options))
    except planfront.InfeasibleError:
        return []


@cache
def reference(seed):
    return brute_front(*random_case(seed))


@pytest.mark.parametrize("seed", range(12))
def test_the_milp_equals_brute_force(seed):
    assert front(seed, method="complete", workers=1) == reference(seed)


@pytest.mark.parametrize("method", ["lns", "auto"])
@pytest.mark.parametrize("seed", range(12))
def test_the_searches_equal_brute_force(seed, method, monkeypatch):
    monkeypatch.setattr("planfront.engine.jobs.agenda.solve._VISITS_FOR_PROOF", 0)
    assert front(seed, method=method, iterations=12_000) == reference(seed)


@pytest.mark.parametrize("method", ["auto", "exact", "augmecon2", "enumerate"])
def test_small_fronts_are_proven(method):
    result = planfront.solve(on_matrix(*random_case(1)), method=method)
    assert (points(result), result.complete) == (reference(1), True)


@pytest.mark.parametrize("method", ["auto", "lns", "goal"])
@pytest.mark.parametrize(("only", "end"), [("value", -1), ("free_s", 0)])
def test_only_one_end(method, only, end):
    result = planfront.solve(on_matrix(*random_case(2)), method=method, only=only, iterations=4000)
    assert points(result) == [reference(2)[end]]


@pytest.mark.parametrize("method", ["lns", "complete"])
def test_an_earlier_visit_waits_for_a_greatest_gap(method):
    tasks = {"buy": (600, 1, False, ["p"]), "cook": (600, 5, True, ["home"])}
    scenario = on_matrix(tasks, TRIPS, [("cook", 5000, 5600)], [("buy", "cook", 0, 300)])
    (plan,) = planfront.solve(scenario, method=method, iterations=200).plans
    assert [visit["start_s"] for visit in plan["visits"]] == [4100, 5000]


def test_tasks_that_take_no_time_still_need_the_trip():
    tasks = {key: (0, 1, False, ["p"]) for key in "abc"}
    result = planfront.solve(on_matrix(tasks, TRIPS), method="complete")
    assert points(result) == [(0, HORIZON_S), (3, HORIZON_S - 200)]


def test_runs_repeat_exactly():
    first, second = (
        planfront.solve(on_matrix(*random_case(3)), method="lns", iterations=150, workers=2)
        for _ in range(2)
    )
    assert first.plans == second.plans
