"""Trains that run opposite ways on single track."""

from itertools import product

import numpy as np
import pytest

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.jobs.rail.problem import Problem
from planfront.engine.model.validation import validate
from tests.cases.fleets import LEVEL, fleet
from tests.engine.jobs.rail.test_traffic import METHODS, cruise
from tests.support.tables import table

UP = {"id": "up", "arrival": "08:25"}
DOWN = {"id": "down", "from_m": 10_000, "to_m": 0, "arrival": "08:25"}


def with_sections(scenario, sections):
    rows = [("line", metres, gradient, 100, single) for metres, gradient, single in sections]
    return scenario.with_table(
        "tracks", table("track length_m gradient_permille limit_kmh single", rows)
    )


def positions(scenario, plan, time_s):
    """Where each train is, by small steps through time. NaN before it leaves and once it is in."""
    found = {}
    for train in Problem(validate(scenario)[0]).trains:
        since_s, speed = np.transpose(plan["profiles"][train.id])
        fine = np.interp(time_s, train.departure_s + since_s, speed, left=0, right=0)
        metres = np.append(0, np.cumsum(np.diff(time_s) * (fine[1:] + fine[:-1]) / 2))
        is_out = (metres > 0) & (metres < metres[-1])
        found[train] = np.where(is_out, np.abs(train.halts[0].at_m + metres), np.nan)
    return found


def clashes(scenario, plan, stretches_m):
    where = positions(scenario, plan, np.arange(7.9 * 3600, 10.5 * 3600, 0.25))
    for first_m, last_m in stretches_m:
        is_on = {False: False, True: False}
        for train, at_m in where.items():
            is_on[train.track.is_backwards] |= (at_m > first_m + 3) & (at_m < last_m - 3)
        if np.any(is_on[False] & is_on[True]):
            return True
    return False


def test_a_track_that_does_not_say_is_asked_about():
    scenario = fleet(LEVEL, UP, DOWN, typical="freight")
    [question] = planfront.check(scenario)
    double, single = (scenario.answered(question, answer) for answer in question.answers)
    assert planfront.check(double) == []
    stopping = single.with_table("stops", table("train at_m", [("up", 5000)]))
    assert planfront.check(stopping) == []
    tight = fleet(LEVEL, UP | {"arrival": "08:15"}, DOWN | {"arrival": "08:15"}, single_track=True)
    assert "No place was found for" in planfront.check(tight)[-1].cause


def test_the_evaluator_agrees_with_brute_force():
    scenario = with_sections(
        fleet(LEVEL, UP, DOWN, crossing_s=""), [(4000, 0, True), (2000, 0, False), (4000, 0, True)]
    )
    planner, verdicts = planner_for(scenario), set()
    runs = [cruise(*each) for each in product((0, 130, 700), (13, 19))]
    for up, down in product(runs, runs):
        plan = {"profiles": {"up": up, "down": down}}
        verdicts.add(meet := clashes(scenario, plan, [(0, 4000), (6000, 10_000)]))
        assert meet == any("single track" in rule for rule in planner.evaluate(plan).broken)
    assert verdicts == {True, False}


@pytest.mark.parametrize("method", METHODS)
def test_trains_cross_where_the_timetable_says_and_are_told_whom_to_wait_for(method):
    stops = [("up", 3000, "Ash", None), ("up", 6000, "Birch", "08:14"), ("down", 3000, "Ash", None)]
    scenario = fleet(LEVEL, UP, DOWN | {"departure": "08:06"}, single_track=True)
    scenario = scenario.with_table("stops", table("train at_m name departure", stops))
    result = planfront.solve(scenario, method=method, iterations=300, workers=1)
    assert not clashes(scenario, result.plans[0], [(0, 6000), (6000, 10_000)])
    advice = planfront.to_frames(scenario, result, plan=1)["advice"]
    waits = advice[advice["action"] == "wait"]
    assert waits["post_km"].tolist() == [6, 6]
    assert [words.split(",")[0] for words in waits["advice"]] == [
        "Wait for down",
        "Go no further until you have met up",
    ]


@pytest.mark.parametrize("seed", range(3))
def test_no_two_opposing_trains_are_on_one_single_stretch(seed):
    random = np.random.default_rng(seed)
    lengths = np.column_stack([random.integers(3000, 7000, 4), [800] * 4]).ravel()[:-1].tolist()
    bounds_m = np.cumsum([0, *lengths]).tolist()
    sections = [(metres, random.integers(-5, 6), at % 2 == 0) for at, metres in enumerate(lengths)]
    trains = []
    for number, minute in enumerate(np.cumsum(random.integers(4, 14, 6)).tolist()):
        ends = {"from_m": bounds_m[-1], "to_m": 0} if number % 2 else {}
        times = (f"{8 + own // 60}:{own % 60:02}" for own in (minute, minute + 50))
        trains.append(dict(zip(("departure", "arrival"), times, strict=True), id=number, **ends))
    scenario = with_sections(fleet(LEVEL, *trains, headway_s=120, min_kmh=30), sections)
    loops = [("line", from_m + 400) for from_m in bounds_m[1:-1:2]]
    scenario = scenario.with_table("stops", table("track at_m", loops))
    result = planfront.solve(scenario, iterations=100, workers=1)
    assert not result.today["broken"]
    for plan in (result.plans[0], result.plans[-1], result.today):
        assert not clashes(scenario, plan, np.reshape(bounds_m, (-1, 2)))
