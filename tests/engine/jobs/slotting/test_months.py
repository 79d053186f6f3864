"""Where SKUs are as the months go by, and what is promised and saved."""

from datetime import date
from itertools import groupby

import numpy as np
import pypdf
import pytest

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.jobs.slotting.job import SLOTTING
from planfront.engine.jobs.slotting.weeks import worked_weeks
from planfront.engine.model.scenario import Scenario
from planfront.io.project.migrations.format_1_slotting import with_floor_as_assumed
from planfront.io.read.source import Source
from planfront.io.read.tables.reader import read_table
from tests.cases.warehouses import bins_at, busy_warehouse, faults, sheets_of, solved, warehouse
from tests.support.tables import table

MONDAY = date(2027, 3, 1).toordinal()


def store(picks, stock="A:a1 B:b1", moved=(), **settings):
    """A pick such as A:a1:3 is a SKU, its bin and a day of March."""
    rows = [pick.split(":") for pick in picks.split()]
    lines = [(at, sku, code, f"2027-03-{day:0>2}") for at, (sku, code, day) in enumerate(rows)]
    listed = [dict(zip(("id", "bin"), row.split(":"), strict=True)) for row in stock.split()]
    scenario = warehouse([], bins_at("a1", "b1", "c1", "d1"), listed, **settings)
    scenario = scenario.with_table("moved", table("sku from_bin to_bin date", moved))
    return scenario.with_table("orders", table("order sku bin date", lines))


def today(scenario):
    return " ".join(f"{sku}:{code}" for sku, code in planner_for(scenario).today()["bins"].items())


@pytest.mark.parametrize(
    ("picks", "found"),
    [
        ("A:a1:1 A:b1:9 B:a1:10", "A:b1 B:a1"),
        ("A:c1:1 B:d1:2 B:b1:9 A:c1:2", "A:a1 B:b1"),
        ("A:a1:1 A:c1:2 A:a1:3 A:c1:4", "A:a1 B:b1"),
    ],
    ids=["a swap since the list", "moves before the list", "a second place"],
)
def test_only_later_picks_overrule_the_stock_list(picks, found):
    assert today(store(picks)) == found


def test_where_nothing_shows_which_is_newer_the_planner_is_asked():
    scenario = store("A:c1:5")
    [question] = planfront.check(scenario)
    answers = {answer.label: scenario.answered(question, answer) for answer in question.answers}
    assert today(answers["The stock list"]) == "A:a1 B:b1"
    assert today(answers["The picks"]) == "A:c1 B:b1"


def test_a_sku_whose_bin_another_took_is_named_and_not_taken_to_share_it():
    scenario = store("A:a1:1 B:b1:2 A:b1:9")
    assert "last given for 1 SKU (B)" in faults(scenario)
    assert planner_for(scenario).warehouse.places.holds.max() == 1


def test_skus_that_are_picked_in_turn_from_one_bin_share_it():
    assert today(store("A:c1:1 B:c1:2 A:c1:3", stock="")) == "A:c1 B:c1"


SWAP = [("A", "a1", "b1", "2027-03-05"), ("B", "b1", "a1", "2027-03-05")]


@pytest.mark.parametrize("stock", ["A:a1 B:b1", "A:b1 B:a1", ""])
def test_moves_that_are_done_hold_with_an_old_list_a_new_one_or_none(stock):
    assert today(store("A:a1:1 B:b1:5", stock, SWAP)) == "A:b1 B:a1"
    assert today(store("A:a1:1 B:b1:5 A:c1:9", stock, SWAP)) == "A:c1 B:a1"


def test_a_project_of_format_1_keeps_its_stock_list_and_its_one_rectangle():
    assert today(with_floor_as_assumed(store("A:a1:1 A:c1:9"))) == "A:a1 B:b1"
    orders = table("order sku bin", [(1, "A", "G-01-01"), (1, "B", "M-01-01")])
    scenario = Scenario(SLOTTING, {"orders": orders}).with_settings(location_pattern="Z-AA-BB")
    floor = planner_for(with_floor_as_assumed(scenario)).warehouse.floor
    assert (floor.aisles, floor.zone) == (["01"], ["g", "m"])


@pytest.mark.parametrize(
    ("days", "weeks"),
    [
        (range(5), 1),
        ([day for day in range(26) if day % 7 < 5], 4),
        ([2, 3, 4, 7, 8], 1),
        (range(14), 2),
        ([*range(5), *range(21, 26)], 2),
        ([0], 0.2),
    ],
)
def test_only_weeks_with_work_count_and_a_stray_date_does_not(days, weeks):
    lines = MONDAY + np.repeat(list(days), 30)
    assert worked_weeks(lines) == pytest.approx(weeks)
    assert worked_weeks(np.append(lines, [MONDAY - 365, MONDAY + 90])) == pytest.approx(weeks)


def test_the_promise_is_what_the_trial_saved_with_as_many_moves():
    result = solved(busy_warehouse())
    moves, _, later_pct = np.transpose(result.figures["trial"]["rows"])
    for plan in result.plans:
        measured = max(np.interp(plan["objectives"]["moves"], moves, later_pct), 0)
        own = -plan["change_pct"]["effort"]
        assert plan["saving"]["pct"] == pytest.approx(min(measured, own), abs=0.06)


def test_the_exported_transfers_come_back_as_done_and_their_saving_comes_true(tmp_path):
    whole = busy_warehouse(orders=1500, max_moves=20)
    orders = whole.tables["orders"]
    later = [row for row, day in enumerate(orders.column("date")) if day > "2027-02-14"]
    first = whole.with_table("orders", orders.without_rows(later))
    result = solved(first)
    plan = result.plans[0]
    planfront.export(first, result, plan=1, format="csv", out=tmp_path)
    moved = read_table(SLOTTING.table("moved"), Source(tmp_path / "transfers.csv"))
    assert "none counts as done" in faults(whole.with_table("moved", moved))
    moved = moved.with_column("date", ["2027-02-14"] * len(moved))
    planner = planner_for(whole.with_table("moved", moved))
    assert planner.today()["bins"] == plan["bins"]
    [row] = planner.overview()[1].records()
    assert row["promised_h"] == pytest.approx(plan["saving"]["hours"], abs=0.01)
    unseen = whole.with_table("orders", orders.without_rows(range(later[0])))
    assert row["saved_pct"] == planfront.evaluate(unseen, plan).details["saving"]["pct"]
    assert row["saved_pct"] == pytest.approx(row["promised_pct"], rel=0.2)


def test_the_report_says_walking_where_nothing_else_is_counted_and_takes_a_new_wage(tmp_path):
    scenario = busy_warehouse(wage_per_h=10)
    result = solved(scenario, iterations=20)
    raised = scenario.with_settings(wage_per_h=1000)
    [path] = planfront.export(raised, result, plan=1, format="report", out=tmp_path)
    text = " ".join(pypdf.PdfReader(path).pages[0].extract_text().split())
    worth = 1000 * result.plans[0]["saving"]["hours"]
    assert f"hours of walking a week, worth {worth:,.0f}" in text


def test_a_batch_stays_on_one_page(tmp_path):
    scenario = busy_warehouse(120)
    stock = scenario.tables["skus"]
    names = ["Sparkling mineral water with lemon, " * (row % 4) for row in range(len(stock))]
    scenario = scenario.with_table("skus", stock.with_column("name", names))
    result = solved(scenario, iterations=40)
    [path] = planfront.export(scenario, result, plan=1, format="pdf", out=tmp_path)
    pages = [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(path).pages]
    steps = sheets_of(scenario, result.plans[0])["moves"].records()
    assert len(pages) > 4
    for _, batch in groupby(steps, lambda step: step["batch"]):
        starts = [f"{step['batch']} {step['step']} {step['sku']} " for step in batch]
        assert any(all(start in page for start in starts) for page in pages)
