"""Order and headway, timing points, and runs over part of a track."""

from itertools import product

import numpy as np
import pytest

import planfront
from planfront.engine.checking import planner_for
from tests.cases.fleets import LEVEL, fleet, follow_advice
from tests.support.tables import table

METHODS = ["auto", "fastest", "tailored", "genetic", "nlp"]
HILLS = [(4000, 6, 100), (3000, -3, 60), (5000, 4, 100)]
SLOW_THEN_FAST = (
    {"id": "slow", "arrival": "08:24", "max_kmh": 45},
    {"id": "fast", "departure": "08:03", "arrival": "08:28", "max_kmh": 100},
)


def cruise(wait_s, speed, metres=10_000):
    """Wait, gather speed, hold it, and brake."""
    held_s = metres / speed - 3 * speed
    times_s = wait_s + np.cumsum([0, 4 * speed, held_s, 2 * speed])
    return np.column_stack([times_s, [0, speed, speed, 0]]).tolist()


def passing_s(profile, at_m):
    """Found by small steps through time, unlike in the evaluator."""
    time_s, speed = np.transpose(profile)
    fine_s = np.linspace(time_s[0], time_s[-1], 20_000)
    fine = np.interp(fine_s, time_s, speed)
    metres = np.append(0, np.cumsum(np.diff(fine_s) * (fine[1:] + fine[:-1]) / 2))
    return np.interp(at_m, metres, fine_s)


def gaps_s(profiles, first, second, apart_s, metres=10_000):
    at_m = np.linspace(1, metres - 1, 500)
    return apart_s + passing_s(profiles[second], at_m) - passing_s(profiles[first], at_m)


def test_the_evaluator_and_the_solver_agree_with_brute_force_on_the_headway():
    trains = {"id": "a", "arrival": "08:19"}, {"id": "b", "departure": "08:02", "arrival": "08:22"}
    planner, costs = planner_for(scenario := fleet(LEVEL, *trains, headway_s=180)), []
    runs = [cruise(*each) for each in product((0, 130, 370), (9.5, 13, 19))]
    for first, second in product(runs, runs):
        profiles = {"a": first, "b": second}
        score, gaps = planner.evaluate({"profiles": profiles}), gaps_s(profiles, "a", "b", 120)
        is_apart = gaps.min() >= 180 or gaps.max() <= -180
        assert is_apart == (not any("Trains" in rule for rule in score.broken))
        costs += [score.details["cost"]] * score.feasible
    assert 0 < len(costs) < len(runs) ** 2 / 2
    result = planfront.solve(scenario, iterations=2000, workers=1)
    best = min(plan["cost"] for plan in result.plans)
    assert result.figures["lower_bound"]["cost"] <= best < min(costs)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_and_its_advice_keep_the_headway(method):
    scenario = fleet(HILLS, *SLOW_THEN_FAST, headway_s=180)
    for plan in planfront.solve(scenario, method=method, iterations=600, workers=1).plans:
        assert gaps_s(plan["profiles"], "slow", "fast", 180, 12_000).min() > 179.9
        if plan["advice"]["simple"]:
            told = follow_advice(scenario, plan)
            assert gaps_s(told, "slow", "fast", 180, 12_000).min() > 179


def test_without_a_headway_trains_that_meet_get_a_warning():
    result = planfront.solve(fleet(HILLS, *SLOW_THEN_FAST), method="fastest")
    assert any("'slow' and 'fast' meet at km" in each for each in result.warnings)


def test_a_train_is_overtaken_only_where_it_stands():
    slow, fast = SLOW_THEN_FAST
    trains = {**slow, "arrival": "08:24"}, {**fast, "departure": "08:06", "arrival": "08:17"}
    scenario = fleet(HILLS, *trains, headway_s=120)
    with pytest.raises(planfront.InfeasibleError, match="No order was found"):
        planfront.solve(scenario)
    scenario = scenario.with_table("stops", table("train at_m", [("slow", 3000)]))
    for plan in planfront.solve(scenario, iterations=600, workers=1).plans:
        gaps = gaps_s(plan["profiles"], "slow", "fast", 360, 12_000)
        assert gaps[:124].min() > 119.9
        assert gaps[126:].max() < -119.9


def test_on_two_tracks_opposing_trains_do_not_hold_each_other_up():
    trains = {"id": "up"}, {"id": "down", "from_m": 10_000, "to_m": 0}
    scenario = fleet(LEVEL, *trains, headway_s=180, single_track=False)
    plan = planfront.solve(scenario, method="fastest").plans[0]
    assert np.allclose(plan["profiles"]["up"], plan["profiles"]["down"])


def test_a_run_backwards_over_a_part_equals_that_part_turned_round():
    part = fleet(HILLS, {"from_m": 9000, "to_m": 2500})
    turned = fleet([(2000, -4, 100), (3000, 3, 60), (1500, -6, 100)])
    one, other = (planfront.solve(each, method="fastest") for each in (part, turned))
    assert one.plans[0]["objectives"] == pytest.approx(other.plans[0]["objectives"])
    assert planfront.to_frames(part, one, plan=1)["advice"]["km"].iloc[[0, -1]].tolist() == [9, 2.5]


def test_today_a_slow_train_hurries_for_the_one_behind_it():
    trains = {"id": "a", "arrival": "08:40"}, {"id": "b", "departure": "08:05", "arrival": "08:20"}
    scenario = fleet(LEVEL, *trains, headway_s=180)
    scenario = scenario.with_table(
        "stops", table("train at_m passes arrival", [("a", 1000, True, "08:02")])
    )
    today = planfront.solve(scenario, method="fastest").today
    assert not today["broken"]
    assert np.max(today["profiles"]["a"], axis=0)[1] < 15


def test_a_sheet_goes_by_the_lines_kilometre_posts():
    scenario = fleet()
    posts = table(
        "track length_m gradient_permille limit_kmh from_m to_m",
        [("line", 10_000, 0, 100, 52_400, 42_400)],
    )
    scenario = scenario.with_table("tracks", posts)
    advice = planfront.to_frames(scenario, planfront.solve(scenario, method="fastest"), plan=1)[
        "advice"
    ]
    assert advice["post_km"].iloc[[0, -1]].tolist() == [52.4, 42.4]


def with_timing_point(scenario):
    row = ("T", 4000, True, "08:09", "08:08:30")
    return scenario.with_table("stops", table("train at_m passes arrival departure", [row]))


def test_the_evaluator_agrees_with_brute_force_on_a_timing_point():
    planner, verdicts = planner_for(with_timing_point(fleet())), set()
    for profile in (cruise(*each) for each in product(range(0, 300, 20), (11, 14, 18))):
        broken = planner.evaluate({"profiles": {"T": profile}}).broken
        verdicts.add(is_kept := 510 <= passing_s(profile, 4000) <= 540)
        assert is_kept == (not any("in passing km 4.00" in rule for rule in broken))
    assert verdicts == {True, False}


@pytest.mark.parametrize("method", METHODS)
def test_every_method_passes_a_timing_point_on_time_without_stopping(method):
    result = planfront.solve(with_timing_point(fleet()), method=method, iterations=600, workers=1)
    for plan in result.plans:
        before_s, at_s = passing_s(plan["profiles"]["T"], [3990, 4000])
        assert 509.9 <= at_s <= 540.1
        assert at_s - before_s < 5


def test_weekdays_may_be_a_range_and_an_unknown_service_is_asked_about():
    trains = ({"id": each, "service": each, "drag_n_per_mps2": 9} for each in ("week", "end", "Wk"))
    services = table("service days", [("week", "weekdays"), ("end", "Sa, Su")])
    scenario = fleet(LEVEL, *trains, day="2027-03-03").with_table("services", services)
    question = planfront.check(scenario)[0]
    assert "'Wk' has no days" in question.cause
    scenario = scenario.answered(question, question.answers[0])
    assert [train.id for train in planner_for(scenario).problem.trains] == ["week"]
