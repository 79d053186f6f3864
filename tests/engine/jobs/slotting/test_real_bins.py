"""Shared bins, several faces, stock on hand and waves."""

from collections import Counter
from itertools import product

import numpy as np
import pytest

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.jobs.slotting.plan import LONGEST_BATCH
from tests.cases.warehouses import (
    AISLE_X_M,
    bins_at,
    busy_warehouse,
    faults,
    sheets_of,
    solved,
    tour_m,
    warehouse,
)
from tests.support.tables import table


def test_a_bin_holds_as_many_as_today_unless_it_says():
    stock = [{"id": key, "bin": code} for key, code in zip("ABC", ("d9", "d9", "a1"), strict=True)]
    scenario = warehouse(["A", "A", "B"], bins_at("a1", "d9"), stock)
    assert solved(scenario).plans[0]["bins"] == {"A": "a1", "B": "d9", "C": "d9"}
    roomy = warehouse(["A", "A", "B"], bins_at("a1", "d9", holds=[3, None]), stock)
    assert solved(roomy).plans[0]["bins"] == dict.fromkeys("ABC", "a1")
    crowded = planfront.evaluate(scenario, {"bins": dict.fromkeys("ABC", "a1")})
    assert crowded.broken == ("Bin 'a1' holds 3 SKUs: A, B, C.",)


def test_the_move_list_of_shared_bins_never_overfills_one():
    scenario = busy_warehouse(120, move_s=60)
    stock = scenario.tables["skus"]
    codes = [stock.column("bin")[at // 3] for at in np.random.default_rng(0).permutation(120)]
    scenario = scenario.with_table("skus", stock.with_column("bin", codes))
    result = solved(scenario)
    plan = result.plans[0]
    moves = sheets_of(scenario, plan)["moves"]
    where = dict(result.today["bins"])
    for batch in sorted(set(moves.column("batch")), reverse=True):
        steps = moves.where("batch", batch).records()
        assert len(steps) <= LONGEST_BATCH + 1
        for step in steps:
            assert where[step["sku"]] == step["from"] != step["to"]
            where[step["sku"]] = step["to"]
            assert Counter(where.values())[step["to"]] <= (3 if step["to"] in codes else 1)
    assert where == plan["bins"] and plan["change_pct"]["effort"] < -20
    assert plan["saving"]["moving_h"] == pytest.approx(len(moves.rows) / 60, abs=1e-4)


def test_stock_on_hand_decides_what_fits_and_how_long_a_move_takes():
    bins = bins_at("a1", "a5", "d9", volume=[5, 20, 20])
    stock = [
        {"id": "A", "bin": "d9", "volume": 1, "on_hand": 12},
        {"id": "B", "bin": "a5", "volume": 1, "on_hand": 7},
    ]
    scenario = warehouse(["A", "A", "A", "B"], bins, stock, move_s=100, move_unit_s=10)
    plan = solved(scenario).plans[0]
    assert plan["bins"] == {"A": "a5", "B": "d9"}
    steps = sheets_of(scenario, plan)["moves"].records()
    assert [(step["sku"], step["units"]) for step in steps] == [("B", 7), ("A", 12), ("B", 7)]
    assert plan["saving"]["moving_h"] == pytest.approx((300 + 260) / 3600, abs=1e-4)
    assert "too small" in planfront.evaluate(scenario, {"bins": {"A": "a1", "B": "a5"}}).broken[0]


def test_the_stock_in_a_shared_bin_must_fit_together():
    bins = bins_at("a1", "d9", volume=[10, 30], holds=[2, 2])
    rows = [("A", "d9", 6), ("B", "d9", 6), ("C", "a1", 3), ("D", "a1", 6)]
    stock = [{"id": key, "bin": code, "volume": 1, "on_hand": units} for key, code, units in rows]
    scenario = warehouse(["A", "A", "B"], bins, stock)
    assert solved(scenario).plans[0]["bins"] == {"A": "a1", "B": "d9", "C": "a1", "D": "d9"}
    both = planfront.evaluate(scenario, {"bins": {"A": "a1", "B": "a1", "C": "d9", "D": "d9"}})
    assert both.broken == ("Bin 'a1' is too small for the stock of A, B.",)


def test_stock_that_todays_bin_cannot_hold_forces_no_move():
    stock = [{"id": "A", "bin": "a1", "volume": 1, "on_hand": 500}]
    scenario = warehouse(["A"], bins_at("a1", "b1", volume=[9, 9]), stock)
    assert "More is on hand" in faults(scenario)
    assert [plan["bins"] for plan in solved(scenario).plans] == [{"A": "a1"}]


@pytest.mark.parametrize("routing", ["shortest", "s-shape"])
def test_on_a_rectangle_each_line_is_picked_from_the_best_face(routing):
    faces = {"A": ["a11", "d2"], "B": ["b6", "c9", "d11"], "C": ["c1"], "D": ["a3"]}
    stock = [{"id": key, "bin": code, "faces": len(at)} for key, at in faces.items() for code in at]
    orders = ["AB", "AC", "ABD", "BC", "ABCD", "A"]
    bins = bins_at(*(row["bin"] for row in stock))
    scenario = warehouse(orders, bins, stock, routing=routing)
    points = {key: [(AISLE_X_M[at[0]], int(at[1:])) for at in faces[key]] for key in faces}
    least = sum(
        min(tour_m(choice, routing) for choice in product(*map(points.get, order)))
        for order in orders
    )
    today = planner_for(scenario).today()
    assert today["faces"] == {"A": faces["A"], "B": faces["B"]}
    assert planfront.evaluate(scenario, today).details["walk_m"] == least
    turned = {"bins": today["bins"] | {"A": "d2"}, "faces": today["faces"] | {"A": ["d2", "a11"]}}
    assert planfront.evaluate(scenario, turned).objectives["moves"] == 0


def test_a_further_face_goes_where_it_saves_most_and_never_into_the_same_bin():
    rows = [("F", "a1", 2, None), ("X", "a11", 1, "a11"), ("Y", "d11", 1, "d11")]
    scenario = warehouse(
        ["FX", "FY", "F"], bins_at("a1", "a11", "d11", "d5", "b6", holds=[2, 1, 1, 1, 1])
    ).with_table("skus", table("id bin faces locked_to", rows))
    for plan in solved(scenario).plans:
        assert len(set(plan["faces"]["F"])) == 2 and plan["bins"]["F"] == plan["faces"]["F"][0]
        assert ("New", plan["faces"]["F"][1]) in [
            (step["from"], step["to"]) for step in sheets_of(scenario, plan)["moves"].records()
        ]
    assert "'F' has 1 bin, and should have 2" in faults(scenario)


@pytest.mark.parametrize(
    ("waves", "days", "walk_m"),
    [
        ("1 1 - 2", "1 1 1 1", 10 + 2 + 10),
        ("1 1 2 2", "1 2 2 3", 10 + 10),
        ("am am am am", "1 1 2 3", 10 + 2 + 10),
    ],
)
def test_orders_are_picked_by_their_wave(waves, days, walk_m):
    rows = zip(range(4), "ABAB", waves.replace("-", "").split(" "), days.split(), strict=True)
    orders = table("order sku wave date", [(*row[:3], f"2027-03-0{row[3]}") for row in rows])
    stock = [{"id": "A", "bin": "a1"}, {"id": "B", "bin": "a5"}]
    planner = planner_for(warehouse([], bins_at("a1", "a5"), stock).with_table("orders", orders))
    assert planner.evaluate(planner.today()).details["walk_m"] == walk_m
