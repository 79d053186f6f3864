"""Plans with bins: their rules, their fronts, and what they save."""

from collections import Counter
from dataclasses import replace
from math import nan

import numpy as np
import pypdf
import pytest

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.jobs.slotting.bins.ranked_swaps import ranked_swaps
from planfront.engine.jobs.slotting.bins.recency import fitting_half_life_days
from planfront.engine.jobs.slotting.bins.search.instance import new_instance
from planfront.engine.jobs.slotting.bins.search.state import EFFORT, MOVES
from planfront.engine.jobs.slotting.bins.search.swaps import Terms
from planfront.engine.jobs.slotting.bins.search.worker import Worker
from planfront.engine.jobs.slotting.plan import LONGEST_BATCH
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.scenario import Table
from planfront.engine.search.kernels import new_halt
from planfront.engine.solving import study
from tests.cases.warehouses import (
    bins_at,
    brute_front,
    busy_warehouse,
    faults,
    random_case,
    sheets_of,
    solved,
    warehouse,
)
from tests.support.tables import table


def points(plans):
    return [(round(plan["objectives"]["effort"], 6), plan["objectives"]["moves"]) for plan in plans]


def test_effort_is_walking_picking_and_refilling():
    bins = bins_at("a2", "b10", pick_s=[0, 5], volume=[2, None])
    skus = [{"id": "A", "bin": "a2", "volume": 1}, {"id": "B", "bin": "b10", "volume": 1}]
    scenario = warehouse(["AB", "A", "AA"], bins, skus, pick_mps=0.5, refill_s=60)
    score = planfront.evaluate(scenario, {"bins": {"A": "a2", "B": "b10"}})
    assert (score.details["walk_m"], score.details["refills"]) == (30 + 4 + 4, 1)
    assert score.objectives == {"effort": 38 / 0.5 + 5 + 60, "moves": 0}
    assert score.details["assignment"] == {"A": "a", "B": "b"}


@pytest.mark.parametrize("seed", range(12))
def test_a_tiny_front_is_proven_and_equals_brute_force(seed):
    orders, bins, skus, settings = random_case(seed)
    settings |= [{}, {"heavy_kg": 5}, {"max_aisle_share": 0.6}][seed // 4]
    result = solved(warehouse(orders, bins, skus, **settings))
    assert result.complete and points(result.plans) == brute_front(orders, bins, skus, settings)


@pytest.mark.parametrize("seed", range(12))
def test_the_search_alone_equals_brute_force(seed):
    orders, bins, skus, settings = random_case(seed)
    solver = planner_for(warehouse(orders, bins, skus, **settings)).solver(Request(workers=1))
    *_, front = solver.search(Budget(iterations=1200))
    assert points(front.plans) == brute_front(orders, bins, skus, settings)


@pytest.mark.parametrize("routing", ["shortest", "s-shape", "return", "largest-gap"])
def test_the_searchs_running_total_stays_true(routing):
    planner = planner_for(busy_warehouse(routing=routing, dock_x_m=4))
    own = planner.warehouse
    worker = Worker(new_instance(own, planner.starts.fit, own.picking, own.today, np.inf), 0, 0)
    worker.begin_at(own.today)
    for _ in range(10):
        worker.run_round(Terms(20.0, 5.0, np.inf, 0, 0.0), new_halt())
    layout, totals = worker.state.bin, worker.state.totals
    assert totals[MOVES] == own.moves(layout) > 20
    assert totals[EFFORT] == pytest.approx(planner.evaluator.score(layout).effort_s)


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({"A": "a1"}, "'A' is in 'a1', which is too small"),
        ({"A": "b1"}, "for which it is too heavy"),
        ({"B": "a1"}, "not in one of its zones"),
        ({"C": "c1"}, "Bin 'c1' holds 2 SKUs: A, C"),
        ({"C": "d1"}, "which holds reserve stock"),
        ({"C": "z9"}, "no bin 'z9'"),
        ({"C": "a1", "B": "c2"}, "'A' is heavy, and lies in aisle 'c', after light goods in 'a'"),
        ({"B": "c2"}, "Aisle 'c' has 75.0% of the picks"),
        ({"C": "b1", "B": "c2"}, "There are 2 moves"),
    ],
)
def test_a_broken_rule_is_named(changes, rule):
    bins = bins_at(
        "a1", "b1", "c1", "c2", "d1", "d2", "d3",
        volume=[1, 9, 9, 9, 9, 9, 9],
        max_kg=[None, 5, *[None] * 5],
        zone=["", "", "", "Cold", "", "cold", ""],
    )  # fmt: skip
    rows = [
        ("A", "c1", 2, 9, ""),
        ("B", "d2", 1, 1, "cold"),
        ("C", "d3", 1, 1, ""),
        ("C", "d1", 1, 1, ""),
    ]
    scenario = warehouse(["AB", "AC"], bins, max_moves=1, heavy_kg=9, max_aisle_share="50%")
    scenario = scenario.with_table("skus", table("id bin volume kg zones", rows))
    today = {"A": "c1", "B": "d2", "C": "d3"}
    assert planfront.evaluate(scenario, {"bins": today}).feasible
    assert rule in " ".join(planfront.evaluate(scenario, {"bins": today | changes}).broken)


def test_what_is_missing_or_does_not_fit_is_named():
    bins = bins_at("a1", "a2", "b11", zone=["cold", "", ""])
    assert "The deepest bin lies at 11 m" in faults(warehouse(["A"], bins, aisle_length_m=None))
    assert "row 3, column depth_m: The bin lies at 11 m" in faults(
        warehouse(["A"], bins, aisle_length_m=9)
    )
    assert "set aisle_gap_m" in faults(warehouse(["A"], bins).with_table("aisles", None))
    assert "4 SKUs, and too few bins: 3" in faults(warehouse(["ABCD"], bins))
    frozen = [{"id": "A", "zones": "frozen"}]
    assert "'A' fits no bin: none is in the zone frozen" in faults(warehouse(["A"], bins, frozen))
    weak = bins_at("a1", "a2", max_kg=[2, 5])
    assert "the strongest bears 5 kg" in faults(warehouse(["A"], weak, [{"id": "A", "kg": 6}]))
    assert "No SKU fits 1 bin: a1" in faults(warehouse(["A"], weak, [{"id": "A", "kg": 3}]))
    cold = [{"id": key, "zones": "cold"} for key in "AB"]
    assert "2 SKUs (A, B) fit only 1 bin" in faults(warehouse(["A"], bins, cold))
    shared = [{"id": key, "bin": "a1"} for key in "AB"]
    assert "Raise max_moves to 1" in faults(
        warehouse(["A"], bins, shared, max_moves=0, bin_holds=1)
    )
    mixed = [{"id": key, "bin": code} for key, code in (("A", "a1"), ("B", "a2"), ("B", "a1"))]
    assert "another SKU lies in 1 pick bin: a1" in faults(warehouse(["A"], bins, mixed))
    assert "1 location not among the bins: dock" in faults(
        warehouse(["A"], bins, [{"id": "A", "bin": "dock"}])
    )
    assert "Even shares would be 20.0%" in faults(busy_warehouse(max_aisle_share=0.15))
    with pytest.raises(planfront.InputError, match="Use auto rather than exact"):
        solved(busy_warehouse(), method="exact")


def test_the_pick_face_is_the_bin_last_picked_from_and_reserve_stays():
    stock = [{"id": "A", "bin": "a1"}, {"id": "A", "bin": "d9"}, {"id": "(empty)", "bin": "b1"}]
    scenario = warehouse([], bins_at("a1", "b1", "d9"), stock)
    result = solved(scenario.with_table("orders", table("order sku bin", [(1, "A", "d9")])))
    assert [plan["bins"] for plan in result.plans] == [{"A": "b1"}, {"A": "d9"}]


def test_a_sku_may_leave_its_zone_with_a_warning_unless_it_is_kept_there():
    bins = bins_at("a1", "b1", "d9", zone=["cold", "", ""])
    scenario = warehouse(["A"], bins, [{"id": "A", "bin": "d9"}])
    assert "1 SKU may go into any" in faults(scenario)
    assert solved(scenario).plans[0]["bins"] == {"A": "a1"}
    kept = scenario.with_settings(keep_zone=True)
    assert "may go into any" not in faults(kept) and solved(kept).plans[0]["bins"] == {"A": "b1"}


def test_a_sku_makes_way_for_a_new_one_that_fits_only_its_bin():
    stock = [{"id": "A", "bin": "a1", "zones": ""}, {"id": "B", "bin": None, "zones": "cold"}]
    result = solved(warehouse(["AB"], bins_at("a1", "b1", zone=["cold", ""]), stock))
    assert [plan["bins"] for plan in result.plans] == [{"A": "b1", "B": "a1"}]


@pytest.mark.parametrize(
    "settings",
    [{"heavy_kg": 10}, {"max_aisle_share": 0.22}, {"max_moves": 7}, {"cross_aisles_m": 4}],
    ids=str,
)
def test_the_search_keeps_the_rules_and_gains(settings):
    scenario = busy_warehouse(**settings)
    stock = scenario.tables["skus"]
    scenario = scenario.with_table("skus", stock.with_cell(0, "locked_to", "01-L07-1"))
    result = solved(scenario)
    assert {plan["bins"]["S0"] for plan in result.plans} == {"01-L07-1"}
    assert result.plans[0]["change_pct"]["effort"] < -10 and len(result.plans) > 3


def test_the_same_seed_and_workers_give_the_same_plans():
    scenario = busy_warehouse(120).with_settings(aisle_count=8)
    one, other = (solved(scenario, iterations=40, workers=2).plans for _ in range(2))
    assert one == other


@pytest.fixture(scope="module")
def busy():
    scenario = busy_warehouse(120, wage_per_h=20, move_s=120)
    return scenario, solved(scenario)


def test_batches_are_short_independent_and_best_first(busy):
    scenario, result = busy
    plan, planner = result.plans[0], planner_for(scenario)
    sheets = {sheet.name: sheet for sheet in planner.sheets(plan)}
    moves, where = sheets["moves"], dict(result.today["bins"])
    numbers = sorted(set(moves.column("batch")))
    for number in reversed(numbers):
        steps = moves.where("batch", number).records()
        assert len({step["sku"] for step in steps}) <= LONGEST_BATCH
        for step in steps:
            assert where[step["sku"]] == step["from"] and step["to"] not in where.values()
            where[step["sku"]] = step["to"]
        assert planner.evaluate({"bins": where}).feasible
    assert where == plan["bins"] and len(sheets["transfers"].rows) == plan["objectives"]["moves"]
    gains = [row for row in moves.records() if row["gain_min"] is not None]
    assert sum(row["gain_min"] for row in gains) == pytest.approx(
        60 * plan["saving"]["hours"], abs=0.2
    )

    def gain_a_move(number):
        done = {
            row["sku"]: row["to_bin"]
            for row in sheets["transfers"].where("batch", number).records()
        }
        return planner.evaluate({"bins": result.today["bins"] | done}).details["saving"][
            "hours"
        ] / len(done)

    assert max(numbers, key=gain_a_move) == 1


def test_moves_that_a_rule_forces_come_in_short_batches_too():
    codes = [
        f"{aisle}{depth}{side}" for aisle in "abcd" for depth in range(12) for side in ("", "'")
    ]
    kgs = np.random.default_rng(0).choice([1, 20], len(codes)).tolist()
    stock = [{"id": chr(0x100 + at), "bin": code, "kg": kgs[at]} for at, code in enumerate(codes)]
    scenario = warehouse([sku["id"] for sku in stock], bins_at(*codes), stock, heavy_kg=10)
    plan = solved(scenario, iterations=5).plans[-1]
    batches = Counter(planner_for(scenario).sheets(plan)[-1].column("batch"))
    assert batches.total() > 3 * LONGEST_BATCH and max(batches.values()) <= LONGEST_BATCH


def test_the_suggested_plan_saves_most_within_the_payback_weeks(busy):
    result = busy[1]
    (plan,) = [each for each in result.plans if each.get("suggested")]
    saving, saved_h = (
        plan["saving"],
        (result.today["objectives"]["effort"] - plan["objectives"]["effort"]) / 3600,
    )
    assert saving["hours"] == pytest.approx(saved_h / 10 * plan["lasting_share"], abs=1e-4)
    assert saving["money"] == pytest.approx(20 * saving["hours"], abs=0.01)
    moving_h = len(sheets_of(busy[0], plan)["moves"].rows) * 120 / 3600
    assert saving["payback_weeks"] == pytest.approx(moving_h / saving["hours"], abs=0.02)
    net = [26 * each["saving"]["hours"] - each["saving"]["moving_h"] for each in result.plans]
    assert net[result.plans.index(plan)] == max(net) > max(net[0], net[-1])


def test_the_papers_show_both_floors_and_count_orders_and_skus(tmp_path):
    stock = [
        {"id": key, "bin": code} for key, code in (("A", "d9"), ("A", "d8"), ("(empty)", "a1"))
    ]
    scenario = warehouse(["AA", "A"], bins_at("a1", "d8", "d9"), stock)
    result = solved(scenario)
    today, planned = planner_for(scenario).sheets(result.plans[0])[0].heatmaps
    np.testing.assert_equal([today.amounts, planned.amounts], [[nan, nan, 3], [3, nan, nan]])
    report, handout = (
        [page.extract_text() for page in pypdf.PdfReader(path).pages]
        for form in ("report", "pdf")
        for path in planfront.export(scenario, result, plan=1, format=form, out=tmp_path / form)
    )
    assert "Orders: 2 · Aisles: 4 · Bins: 3 · SKUs: 1" in report[0]
    assert "up to 3 picks" in report[-1] and "up to 3 picks" in handout[0]
    assert handout[1].startswith("Moves") and "A d9 a1" in handout[1]


def with_a_change_of_taste(scenario, from_day):
    orders, shuffled = scenario.tables["orders"], np.random.default_rng(0).permutation(60)
    rows = zip(orders.column("sku"), orders.column("date"), strict=True)
    skus = [f"S{shuffled[int(sku[1:])]}" if day >= from_day else sku for sku, day in rows]
    return scenario.with_table("orders", replace(orders, cells={**orders.cells, "sku": skus}))


def test_a_saving_that_does_not_last_is_not_promised():
    steady = solved(busy_warehouse()).plans[0]
    fickle = solved(with_a_change_of_taste(busy_warehouse(), "2027-02-19")).plans[0]
    assert steady["lasting_share"] > 0.8 and fickle["lasting_share"] < 0.4


def test_recent_orders_count_for_more():
    scenario = with_a_change_of_taste(busy_warehouse(), "2027-02-19")
    orders = scenario.tables["orders"]
    old = [row for row, day in enumerate(orders.column("date")) if day < "2027-02-19"]
    recent = scenario.with_table("orders", orders.without_rows(old))
    short, none = (
        planfront.evaluate(
            recent, solved(scenario.with_settings(half_life_days=days), only="effort").plans[0]
        )
        for days in (7, 0)
    )
    assert short.details["walk_m"] < 0.95 * none.details["walk_m"]


def test_the_half_life_is_short_only_where_demand_drifts():
    random, days = np.random.default_rng(0), np.repeat(np.arange(1, 721), 20)
    steady = random.geometric(0.01, len(days))
    assert fitting_half_life_days(days, steady) == 720
    assert fitting_half_life_days(days, steady + days // 2) == 90


@pytest.mark.parametrize(
    "settings", [{}, {"heavy_kg": 10}, {"max_aisle_share": 0.3}, {"max_moves": 9}], ids=str
)
def test_the_first_curve_keeps_the_rules_and_gains_without_a_search(settings):
    planner = planner_for(busy_warehouse(120, **settings))
    own, start = planner.warehouse, planner.starts.nearest
    scores = [
        planner.evaluate({"bins": dict(zip(own.skus, np.array(own.floor.bins)[each], strict=True))})
        for each in ranked_swaps(own, planner.starts.fit, own.picking.lines, own.today, start)
    ]
    assert all(score.feasible for score in scores)
    assert scores[-1].objectives["effort"] < 0.97 * planner.evaluator.score(start).effort_s


def test_without_todays_bins_there_is_one_plan_that_beats_popularity():
    scenario = busy_warehouse().with_table("skus", Table.of({}))
    (plan,) = solved(scenario).plans
    assert plan["saving"]["against"] == "popularity" and plan["saving"]["pct"] > 1


@pytest.mark.parametrize("name", ["holdout", "rolling"])
def test_the_studies_work_with_bins(name):
    sheet = study(busy_warehouse(), name, Request(iterations=40, workers=1))
    efforts = sheet.column("later" if name == "holdout" else "effort")
    assert sheet.headings[1].unit == "s"
    assert sheet.rows[0][0] == "Today" and efforts[-1] < 0.7 * efforts[0]
