from functools import cache

import numpy as np
import pytest

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.jobs.rail.driving.runs import Driver
from planfront.engine.jobs.rail.evaluate import interval_kwh, motion_of
from planfront.engine.jobs.rail.exact.priced_run import PricedRun
from planfront.engine.model.budget import Request
from planfront.engine.solving import study
from tests.cases.fleets import LEVEL, fleet, random_fleet

CLIMB = [(30_000, 6, 100)]
PAIR = {"id": "a", "arrival": "09:00"}, {"id": "b", "arrival": "09:00"}


@cache
def solved(seed, method):
    return planfront.solve(random_fleet(seed), method=method, iterations=3000, workers=1)


def cheapest(result):
    (plan,) = (each for each in result.plans if each.get("cheapest"))
    assert plan["cost"] == min(each["cost"] for each in result.plans)
    return plan


@pytest.mark.parametrize("seed", range(4))
def test_each_method_is_no_dearer_than_the_one_that_it_starts_from(seed):
    """Solving fails if any profile fails the evaluator."""
    fastest, tailored, genetic, auto = (
        cheapest(solved(seed, method))["cost"]
        for method in ("fastest", "tailored", "genetic", "auto")
    )
    assert auto < genetic <= tailored < fastest


@pytest.mark.parametrize("seed", range(4))
def test_the_lower_bounds_are_below_every_plan(seed):
    result = solved(seed, "auto")
    for name in ("peak_kw", "energy_kwh"):
        best = min(plan["objectives"][name] for plan in result.plans)
        assert 0.3 * best < result.figures["lower_bound"][name] <= best
    assert not result.proven


def test_the_non_linear_model_improves_on_speed_caps():
    scenario = fleet([(8000, 8, 100), (6000, -4, 60), (9000, 5, 100)], *PAIR)
    capped, refined = (
        planfront.solve(scenario, method=each, iterations=300) for each in ("tailored", "nlp")
    )
    assert refined.plans[0]["cost"] < 0.97 * capped.plans[0]["cost"]


def test_on_a_steady_climb_the_peak_reaches_its_bound():
    result = planfront.solve(fleet(CLIMB, *PAIR), only="peak_kw", iterations=20_000)
    assert (
        result.plans[0]["objectives"]["peak_kw"] < 1.02 * result.figures["lower_bound"]["peak_kw"]
    )


def test_the_genetic_algorithm_works_unseeded_and_runs_repeat_exactly():
    for method in ("genetic", "auto"):
        first, second = (
            planfront.solve(
                fleet(CLIMB, *PAIR, seeded=False), method=method, iterations=900, workers=2
            )
            for _ in range(2)
        )
        assert first.plans == second.plans
        assert (
            first.plans[0]["cost"]
            < planfront.solve(fleet(CLIMB, *PAIR), method="fastest").plans[0]["cost"]
        )


def test_no_advice_is_needed_under_the_historic_peak():
    result = planfront.solve(fleet(historic_peak_kw=5000), iterations=100)
    assert not result.figures["advice_needed"]
    assert "No advice needed" in result.warnings[-1]


@pytest.mark.parametrize("method", ["auto", "tailored", "genetic", "nlp"])
def test_replanning_goes_on_from_where_each_train_is(method):
    trains = [
        {"id": "moving", "now_m": 4000, "now_kmh": 54},
        {"id": "there", "now_m": 10_000},
        {"id": "waiting", "departure": "08:02", "arrival": "08:40"},
    ]
    scenario = fleet(LEVEL, *trains, now="08:06", drawn_kwh=100)
    plan = planfront.solve(scenario, method=method, iterations=300).plans[0]
    assert plan["profiles"]["moving"][0] == pytest.approx([360, 15])
    assert plan["profiles"]["waiting"][0][0] >= 240
    assert plan["objectives"]["peak_kw"] >= 400


def test_planning_together_beats_planning_alone():
    scenario = fleet(CLIMB, PAIR[0], {"id": "b", "departure": "08:30", "arrival": "09:30"})
    fastest, alone, together = study(scenario, "coordination", Request(iterations=6000)).column(
        "cost"
    )
    assert together < 0.8 * alone < fastest


def test_more_slack_lowers_the_bill():
    costs = study(fleet(CLIMB, *PAIR), "slack", Request(iterations=3000)).column("cost")
    assert costs[0] > costs[2] > costs[-1]


@pytest.mark.parametrize("method", ["auto", "tailored", "genetic", "nlp"])
def test_a_heavy_train_takes_a_run_at_a_climb_to_keep_its_lowest_speed(method):
    hills = [(800, 0, 100), (500, 24, 100), (6000, 0, 100), (700, 28, 100), (6000, -2, 100)]
    heavy = {"cargo_t": 1200, "max_force_kn": 300, "min_kmh": 35, "arrival": "08:28"}
    scenario = fleet(hills, heavy)
    flat_out = planfront.solve(scenario, method="fastest").plans[0]["objectives"]["energy_kwh"]
    for plan in planfront.solve(scenario, method=method, iterations=200).plans:
        seconds, speed = np.array(plan["profiles"]["T"]).T
        at_m = np.append(0, np.cumsum(np.diff(seconds) * (speed[1:] + speed[:-1]) / 2))
        assert speed[(at_m > 1000) & (at_m < 13_000)].min() * 3.6 > 34.999
        assert plan["objectives"]["energy_kwh"] <= flat_out


def test_a_climb_that_no_run_can_take_at_the_lowest_speed_is_named():
    scenario = fleet(
        [(2000, 0, 100), (8000, 24, 100)], {"max_power_kw": 1500, "min_kmh": 35, "arrival": "09:30"}
    )
    with pytest.raises(
        planfront.InfeasibleError, match=r"below its lowest speed.*24‰.*lower min_kmh"
    ):
        planfront.solve(scenario)


@pytest.mark.parametrize("seed", [0, 2])
def test_at_any_prices_no_run_pays_less_than_the_bound_for_its_train(seed):
    problem, random = planner_for(random_fleet(seed)).problem, np.random.default_rng(seed)
    plans = [plan for method in ("fastest", "auto") for plan in solved(seed, method).plans]
    for train in problem.trains:
        driver = Driver(problem, train)
        own, run = (
            slice(driver.first, driver.first + driver.mesh.intervals),
            PricedRun(driver, 600, 200),
        )
        motions = (
            motion_of(problem, train, np.array(plan["profiles"][train.id])) for plan in plans
        )
        kwh = np.array([interval_kwh(problem, train, motion)[own] for motion in motions])
        for prices in random.random((8, 2, driver.mesh.intervals)) ** 3 * [[1], [0.02]]:
            assert run.least(prices) <= (kwh @ prices[0]).min()
