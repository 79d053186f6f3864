from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.jobs.slotting.job import SLOTTING
from planfront.engine.jobs.slotting.output.move_list import STAGING, ordered_moves
from planfront.engine.model.budget import Request
from planfront.engine.model.scenario import Scenario
from planfront.engine.solving import study
from planfront.io.read.source import Source
from planfront.io.read.tables.reader import read_table
from tests.cases.depots import depot
from tests.support.tables import table

AISLES = [("x", 2, 4), ("y", 1, 1)]


def faults(scenario):
    return " ".join(f"{fault.level}: {fault}" for fault in planfront.check(scenario))


def of_lines(header, rows, **settings):
    return Scenario(SLOTTING, {"orders": table(header, rows)}).with_settings(**settings)


@pytest.mark.parametrize(
    ("assignment", "rule"),
    [
        ({"A": "x", "B": "x", "C": "x"}, "holds 3 SKUs in 2 slots"),
        ({"A": "y", "B": "x", "C": "x"}, "'A' may not be in aisle 'y'"),
        ({"A": "x", "B": "y", "C": "x"}, "There are 2 moves"),
        ({"A": "x", "B": "x"}, "'C' has no aisle"),
        ({"A": "x", "B": "x", "C": "z"}, "no aisle 'z'"),
        ({"A": "x", "B": "x", "C": "y", "D": "y"}, "no SKU 'D'"),
    ],
)
def test_a_broken_rule_is_named(assignment, rule):
    skus = [("A", "x", 2, ""), ("B", "x", None, ""), ("C", "y", None, "")]
    scenario = depot(["AB"], AISLES, skus, max_moves=1)
    assert rule in " ".join(planfront.evaluate(scenario, {"assignment": assignment}).broken)


def test_visits_are_counted_across_more_aisles_than_a_number_has_bits():
    scenario = depot(["AB", "AC", "ABC"], aisle_count=70)
    assert (
        planfront.evaluate(scenario, {"assignment": {"A": 1, "B": 33, "C": 65}}).details["visits"]
        == 7
    )


def test_what_does_not_fit_is_named():
    assert "4 SKUs, and too few slots: 3" in faults(depot(["ABCD"], AISLES))
    assert "SKU 'A' fits nowhere" in faults(depot(["AB"], AISLES, [("A", "", 5, "")]))
    crowded = [(key, "", None, "y") for key in "AB"]
    assert "2 SKUs (A, B) may only go into y" in faults(depot(["AB"], AISLES, crowded))
    overfull = [(key, "y", None, "") for key in "AB"]
    assert "Raise max_moves to 1" in faults(depot(["AB"], AISLES, overfull, max_moves=0))
    assert "their number (aisle_count)" in faults(depot(["AB"]))


def test_each_kind_of_oddity_is_reported_and_can_be_cleaned():
    rows = [(1, str(1000 + number), 1) for number in range(40)]
    rows += [(2, "1000a", 1), (2, "1000A", 1), (2, "1000A", 1), (2, "POST", 1), (3, "2000", -1)]
    scenario = of_lines("order sku quantity", rows, aisle_count=2)
    for kind in ("0 or less: 1 line", "than goods? POST", "earlier line: 1 line", "1000a/1000A"):
        assert kind in faults(scenario)
    clean = scenario.with_settings(
        goods_only=True, merge_case=True, drop_repeats=True, exclude="103*"
    )
    assert len(planfront.check(clean)) == 1
    assert planner_for(clean).problem.skus[29:] == ["1029", "1000a"]


def test_todays_aisles_come_from_the_latest_location():
    rows = [
        (1, "A", "B02-7", "2027-01-02"),
        (2, "A", "B01-3", "2027-01-01"),
        (2, "C", "B10-1", "2027-01-01"),
    ]
    today = planner_for(of_lines("order sku aisle date", rows, aisle_letters=3)).today()
    assert today == {"assignment": {"A": "B02", "C": "B10"}}


def test_a_lock_holds_in_every_plan():
    scenario = depot(["AB", "AB"], AISLES).with_table("skus", table("id locked_to", [("A", "y")]))
    assert [plan["assignment"]["A"] for plan in planfront.solve(scenario).plans] == ["y"]


@given(st.lists(st.integers(0, 4), min_size=2, max_size=14), st.integers(0, 2), st.randoms())
def test_no_step_of_the_move_list_overfills_an_aisle(aisles, new, random):
    target, slots = np.array(random.sample(aisles, len(aisles))), np.bincount(aisles)
    where = np.array([-1] * new + aisles[new:])
    for sku, source, to in list(ordered_moves(where.copy(), target, slots)):
        assert where[sku] == source
        where[sku] = to
        assert to == STAGING or Counter(where)[to] <= slots[to]
    assert where.tolist() == target.tolist()


def test_staging_is_used_only_where_every_aisle_is_full():
    today, swapped = np.array([0, 1]), np.array([1, 0])
    assert [each.target for each in ordered_moves(today, swapped, np.array([1, 2]))] == [1, 0]
    assert [each.target for each in ordered_moves(today, swapped, np.array([1, 1]))] == [
        STAGING,
        1,
        0,
    ]


def changing_habits():
    """For four months A goes with B, and then with C."""
    baskets = [
        (month, pair)
        for month in range(1, 7)
        for pair in (["AB", "CD"] if month <= 4 else ["AC", "BD"])
    ]
    today = {"A": "x", "D": "x", "B": "y", "C": "y"}
    rows = [
        (at, sku, today[sku], f"2027-0{month}-01")
        for at, (month, pair) in enumerate(baskets)
        for sku in pair
    ]
    return of_lines("order sku aisle date", rows)


def test_a_saving_that_does_not_last_shows_on_later_orders():
    sheet = study(changing_habits(), "holdout", Request(iterations=200))
    assert sheet.rows[-1] == ("Plan with 2 moves", 8, -50, 8, 0)


def test_rearranging_every_month_follows_the_change():
    rows = list(study(changing_habits().with_settings(), "rolling", Request(iterations=200)).rows)
    assert [row[:2] for row in rows if row[0] != "By popularity"] == [
        ("Today", 12),
        ("Rearranged once", 10),
        ("Every month", 10),
    ]


def test_a_folder_of_exports_with_dates_in_either_order(tmp_path):
    (tmp_path / "1.csv").write_text("Invoice No,Stock Code,Date\n1,0017,12/03/2027 8:26\n")
    with pytest.raises(planfront.InputError, match="begin with its day or with its month"):
        planner_for(
            Scenario(SLOTTING, {"orders": read_table(SLOTTING.table("orders"), Source(tmp_path))})
        )
    (tmp_path / "2.csv").write_text("Invoice No,Stock Code,Date\n2,NA,12/30/2027\n")
    orders = read_table(SLOTTING.table("orders"), Source(tmp_path))
    assert (orders.column("sku"), orders.column("date")) == (
        ["0017", "NA"],
        ["2027-12-03T08:26", "2027-12-30"],
    )


def test_the_sample_of_a_warehouse_system(data):
    orders = read_table(
        SLOTTING.table("orders"), Source(data / "orders-picking-route/df_lines.csv")
    )
    problem = planner_for(Scenario(SLOTTING, {"orders": orders})).problem
    assert (len(problem.skus), len(problem.aisles), len(problem.demand.first) - 1) == (
        1050,
        11,
        3584,
    )
