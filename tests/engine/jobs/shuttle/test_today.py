"""Today's routes, with the figures of Panjehaein et al., Tables 1, 4, 6 and 7."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import linprog

import planfront
from planfront.engine import checking, solving
from planfront.engine.model.plans import change_pct
from planfront.engine.model.scenario import Table
from tests.cases.shuttles import on_matrix, write_small_scenario

STOPS = [
    "5",
    "8",
    "13",
    "20",
    "28",
    "30",
    "36",
    "41",
    "59",
    "63",
    "71",
    "73",
    "79",
    "96",
    "97",
    "104",
    "106",
    "110",
    "112",
    "116",
    "122",
    "123",
]
PEOPLE = dict(
    zip(STOPS, [1, 2, 1, 1, 3, 2, 2, 1, 2, 2, 4, 2, 28, 3, 2, 2, 2, 25, 3, 2, 3, 2], strict=True)
)
# Cost, minutes and routes. The first is today's.
PLANS = [
    (
        376.245,
        90,
        {
            1: "59 79",
            2: "110 112",
            3: "63 5 8 13 20 28 30 36 41 71 73",
            9: "96 97 104 106 116 123 122",
        },
    ),
    (
        302.99,
        111,
        {1: "96 97 79 104 112", 3: "63 5 8 13 20 30 28 36 41 71 73 106 116 123 122", 5: "59 110"},
    ),
    (
        305.91,
        95,
        {
            2: "79 112",
            5: "73 110",
            9: "59 41 96 97 106 104 116 123 122",
            10: "71 20 13 8 5 63 30 28 36",
        },
    ),
    (
        306.479,
        78,
        {
            3: "63 79",
            5: "73 110",
            7: "5 8 13 20 30 28 36 41 96 97 112",
            10: "59 71 106 104 116 123 122",
        },
    ),
    (
        313,
        72,
        {
            2: "79 73 122",
            3: "63 20 36 110",
            9: "59 112 104 106 97 96 116 123",
            10: "13 8 5 30 28 41 71",
        },
    ),
    (
        375.127,
        59,
        {
            2: "79",
            3: "63 41 73 110",
            7: "5 8 13 20 30 28 36",
            9: "59 112 116 123 122",
            10: "71 96 97 106 104",
        },
    ),
    (
        562.718,
        47,
        {
            1: "96 97 116 122",
            2: "79 106 104",
            3: "63 110",
            6: "30 28 36",
            7: "5 8 13 20",
            9: "59 112 123",
            10: "71 41 73",
        },
    ),
]
IMPROVEMENT_PCT = [
    (19.47, -23.33),
    (18.69, -5.56),
    (18.54, 13.33),
    (16.81, 20),
    (0.3, 34.44),
    (-49.56, 47.78),
]


@pytest.fixture(scope="module")
def bistoon():
    """The paper prints no distances, so these are fitted to give each plan its printed values."""
    legs = [
        [list(pairwise([f"V{v}", *stops.split(), "work"])) for v, stops in routes.items()]
        for *_, routes in PLANS
    ]
    arcs = sorted({arc for plan in legs for route in plan for arc in route})
    uses = [np.array([[arc in route for arc in arcs] for route in plan], float) for plan in legs]
    costs, seconds = [plan[0] for plan in PLANS], [60 * plan[1] for plan in PLANS]
    free = np.zeros(len(arcs))
    km = linprog(free, A_eq=[plan.sum(axis=0) for plan in uses], b_eq=costs, bounds=(0.5, None)).x
    longest = [plan[plan.sum(axis=1).argmax()] for plan in uses]
    limits = np.repeat(seconds, list(map(len, uses)))
    time_s = linprog(free, np.vstack(uses), limits, longest, seconds, bounds=(30, None)).x
    trips = dict(zip(arcs, zip((1000 * km).tolist(), time_s.tolist(), strict=True), strict=True))
    fleet = {f"V{number}": (40, 0, 1) for number in (1, 2, 3, 5, 6, 7, 9, 10)}
    today = {
        "vehicle": [f"V{v}" for v in PLANS[0][2]],
        "stops": [stops.split() for stops in PLANS[0][2].values()],
    }
    return on_matrix(PEOPLE, STOPS, fleet, trips, longest="drive", max_walk_m=0).with_table(
        "today", Table.of(today)
    )


def test_todays_routes_score_as_in_table_6(bistoon):
    today = solving.scored_today(checking.planner_for(bistoon))
    assert today["objectives"] == pytest.approx({"cost": 376.245, "longest_s": 5400})
    assert not today["broken"]


@pytest.mark.parametrize("number", range(1, 7))
def test_the_plans_of_table_4_change_as_in_table_7(bistoon, number):
    today = solving.scored_today(checking.planner_for(bistoon))
    routes = [{"vehicle": f"V{v}", "stops": stops.split()} for v, stops in PLANS[number][2].items()]
    score = planfront.evaluate(bistoon, {"assignment": today["assignment"], "routes": routes})
    assert score.feasible
    change = change_pct(score.objectives, today["objectives"])
    assert (-change["cost"], -change["longest_s"]) == IMPROVEMENT_PCT[number - 1]


def test_every_plan_of_a_result_carries_its_change(tmp_path):
    result = planfront.solve(planfront.load(write_small_scenario(tmp_path)))
    today = result.today["objectives"]["cost"]
    for plan in result.plans:
        assert plan["change_pct"]["cost"] == pytest.approx(
            100 * (plan["objectives"]["cost"] / today - 1), abs=0.005
        )


def test_todays_routes_may_be_one_stop_to_a_row_and_may_break_rules(tmp_path):
    rows = Table.of({"vehicle": ["Van", "Van"], "stops": ["A", "B"], "order": [2, 1]})
    today = planfront.solve(
        planfront.load(write_small_scenario(tmp_path)).with_table("today", rows)
    ).today
    assert [(trip["vehicle"], trip["stops"]) for trip in today["routes"]] == [("Van", ["B", "A"])]
    assert "Vehicle 'Van' carries 8 people on 5 seats." in today["broken"]
