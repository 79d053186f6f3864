from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

import planfront
from benchmarks.cases.monitor import tent_city
from planfront.engine import checking, exploring
from planfront.engine.checking import planner_for
from planfront.engine.jobs.monitor.exact.model import exact_problem
from planfront.engine.model.budget import Budget
from planfront.engine.pareto.oracle import Oracle, Question
from tests.cases.monitors import brute_front, on_matrix, random_camps
from tests.cases.shuttles import front_of
from tests.support.tables import table

CASES = {
    "one station": ({}, {}),
    "two stations": ({"count": 7, "stations": 2}, {"long_wait_s": 600}),
    "few staff": ({"count": 7, "stations": 2}, {"max_staff": 2}),
    "absent trips": ({"absent": 0.3}, {}),
    "delays that add up": ({"delay_s": 700, "span_s": 2500}, {}),
    "either order": ({"count": 5, "delay_s": 3000, "span_s": 900}, {}),
    "some in either order": ({"count": 7, "delay_s": 1300, "span_s": 3500}, {}),
    "subtour cuts": ({"count": 6, "delay_s": 3000, "span_s": 900}, {"subtour_cuts": True}),
    "shifts": ({"count": 5, "span_s": 4000}, {"max_shift_s": 2600}),
}


def case(name, seed=0):
    shape, settings = CASES[name]
    camps, walks = random_camps(seed, **shape)
    return on_matrix(camps, walks, **settings), brute_front(camps, walks, **settings)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", CASES)
def test_complete_equals_brute_force(name, seed):
    scenario, front = case(name, seed)
    result = planfront.solve(scenario, method="complete")
    assert front_of(result) == front
    assert (result.proven, result.complete) == (True, True)
    assert result.plans[-1]["tours"] == []


@pytest.mark.parametrize(
    ("method", "name"),
    [
        ("augmecon2", "few staff"),
        ("augmecon2", "delays that add up"),
        ("enumerate", "either order"),
        ("auto", "two stations"),
    ],
)
def test_the_other_ways_to_the_whole_front_agree(method, name):
    scenario, front = case(name, 3)
    result = planfront.solve(scenario, method=method)
    assert (front_of(result), result.complete) == (front, True)


@pytest.mark.parametrize("name", ["two stations", "few staff", "shifts"])
def test_goal_programming_returns_no_dominated_plan(name):
    scenario, front = case(name)
    result = planfront.solve(scenario.with_settings(weight_step=0.25), method="goal")
    assert set(front_of(result)) <= set(front)
    assert (result.proven, result.complete) == (True, False)


def test_a_loop_that_takes_no_time_watches_nobody():
    camps = dict.fromkeys("ab", ("s", 5, 3600, 0, 60))
    walks = {("a", "b"): 0, ("b", "a"): 0, ("s", "a"): 9, ("b", "s"): 9}
    assert front_of(planfront.solve(on_matrix(camps, walks), method="complete")) == [
        (0, 1, 0, 18),
        (10, 0, 0, 0),
    ]


@pytest.mark.parametrize("seed", range(12))
def test_labelling_within_a_gap_answers_as_the_milp_does(seed):
    random = np.random.default_rng(seed)
    scenario = tent_city(30, 1 + seed % 3, seed)
    camps = scenario.tables["camps"]
    if seed % 2:
        camps = replace(camps, cells={**camps.cells, "max_delay_s": ["1100"] * 30})
    planner = checking.planner_for(scenario.with_table("camps", camps))
    problem = exact_problem(planner.problem, planner._prover._stations)
    limits = np.where(
        random.random(4) < 0.3, np.inf, random.uniform((0, 1, 0, 1000), (1, 5, 9000, 12_000))
    )
    limits[0], goals = np.inf, np.eye(4)
    stages = [goals[0].tolist(), (1 - goals[0]).tolist()]
    ours = problem.shortcut.ask(stages, limits, Budget())
    milp = Oracle(replace(problem, shortcut=None, parts=()), 1).ask(
        Question(stages, limits), Budget()
    )
    assert np.dot(stages, ours.point).tolist() == np.dot(stages, milp.point).tolist()


@pytest.mark.parametrize("name", CASES)
def test_the_search_gives_feasible_plans_near_the_front(name, monkeypatch):
    monkeypatch.setattr("planfront.engine.jobs.monitor.exact.proofs._CAMPS_FOR_WHOLE_FRONT", 0)
    scenario, _ = case(name)
    found = planfront.solve(scenario, iterations=2000)
    whole = planfront.solve(scenario, method="complete")
    assert not found.proven
    assert planfront.compare({"found": found, "whole": whole})["found"]["hypervolume"] > 0.85


def test_a_large_search_repeats_exactly_and_keeps_to_its_limits():
    scenario = tent_city(120, 3, 0).with_settings(max_staff=7, max_shift_s=14_400, max_plans=40)
    first, again = (planfront.solve(scenario, iterations=300, workers=2) for _ in range(2))
    assert first.plans == again.plans
    assert (len(first.plans), max(point[1] for point in front_of(first))) == (40, 7)


def test_a_thinned_front_is_proven_but_not_complete():
    result = planfront.solve(case("two stations")[0].with_settings(max_plans=5))
    assert (len(result.plans), result.proven, result.complete) == (5, True, False)


@pytest.mark.parametrize("goal", range(4))
def test_only_gives_that_end_of_the_front(goal):
    scenario, front = case("two stations")
    result = planfront.solve(scenario, only=scenario.job.objectives[goal].name)
    assert front_of(result) == [min(front, key=lambda point: (point[goal], point))]


@pytest.mark.parametrize("name", ["two stations", "shifts"])
def test_the_interactive_step_lets_each_other_objective_give_way(name, monkeypatch):
    monkeypatch.setattr(exploring, "_STEP_S", 60)
    scenario, front = case(name)
    result = planfront.solve(scenario.with_settings(weights="6|1|1|3"), method="goal")
    [now] = front_of(result)
    ways = planfront.improve(scenario, result, plan=1, objective="walk_s", by=50)
    assert [way.gives_way for way in ways] == ["missed_people", "staff", "long_wait_s"]
    for goal, way in enumerate(ways):
        others = {0, 1, 2} - {goal}
        fitting = [p for p in front if p[3] <= now[3] - 50 and all(p[k] <= now[k] for k in others)]
        assert way.proven
        assert (way.plan and way.plan["objectives"][way.gives_way]) == min(
            (p[goal] for p in fitting), default=None
        )
    stepped = exploring.with_step(result, result.plans[0], "walk_s", 50, ways[0])
    assert (len(stepped.plans), stepped.proven) == (2, True)
    assert [step.get("gave_way") for step in stepped.steps] == [None, "missed_people"]


def test_a_front_is_thinned_only_after_its_locks_have_had_their_say():
    scenario = on_matrix(*random_camps(3, count=7)).with_table(
        "locks", table("camp", [("c1",), ("c4",)])
    )
    assert len(planfront.solve(scenario).plans) > 8
    assert len(planfront.solve(scenario.with_settings(max_plans=8)).plans) == 8


def test_camps_on_two_dates_have_the_dates_on_their_sheets():
    scenario = on_matrix(*random_camps(0, count=2))
    camps = scenario.tables["camps"].with_cells(
        "departure", {0: "2027-03-01 12:00:30", 1: "2027-03-02 09:45"}
    )
    scenario = scenario.with_table("camps", camps)
    visits = planner_for(scenario).sheets(planfront.solve(scenario).plans[0])[1].records()
    assert [row["start"] for row in visits] == ["2027-03-01 12:00", "2027-03-02 09:45"]
    set_off = datetime.fromisoformat(visits[0]["set_off"])
    assert set_off + timedelta(seconds=visits[0]["walk_s"]) <= datetime(2027, 3, 1, 12)
