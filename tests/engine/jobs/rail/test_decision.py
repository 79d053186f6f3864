"""The planner's own bill, and how it is put to whoever pays it."""

import numpy as np
import pytest

import planfront
from planfront.engine.jobs.listing import JOBS
from planfront.engine.report.decision import decision_on
from planfront.engine.report.notation import Notation
from planfront.io.read.source import Source
from planfront.io.read.tables.reader import read_table
from tests.cases.fleets import LEVEL, fleet
from tests.support.tables import table

PRICES = {"peak_price": 120, "energy_price": 0.15}


def fastest(scenario):
    return planfront.solve(scenario, method="fastest").plans[0]


def cheapest(scenario):
    result = planfront.solve(scenario, iterations=1500, workers=1)
    return next(plan for plan in result.plans if plan.get("cheapest"))


def with_prices(scenario, *rows):
    return scenario.with_table("prices", table("from to energy_price days", rows))


def test_the_annual_bill_has_only_the_planners_prices():
    plan = fastest(fleet(year_kwh=2e6, days_a_year=300, **PRICES))
    peak_kw, kwh = plan["objectives"].values()
    assert plan["annual_cost"] == pytest.approx(120 * peak_kw + 0.15 * (2e6 + 300 * kwh))
    assert plan["energy_cost"] == pytest.approx(0.15 * kwh)


def test_a_years_peak_and_one_runs_energy_are_added_only_for_a_year():
    def told(**settings):
        result = planfront.solve(fleet(**PRICES, **settings), method="fastest")
        decision = decision_on(JOBS["rail"], result, result.plans[0], Notation())
        return decision.headline, f"{result.plans[0]['advice']['cost']:,.0f}"

    headline, total = told()
    assert total not in headline and "for one run" in headline
    headline, total = told(days_a_year=250)
    assert f"a year of these trains costs {total}" in headline


@pytest.mark.parametrize(("day", "price"), [("2027-03-05", 0.3), ("2027-03-06", 0.1)])
def test_the_shortest_row_of_prices_holds(day, price):
    rows = ("00:00", "24:00", 0.1, None), ("07:00", "19:59", 0.3, "Mo-Fr")
    plan = fastest(with_prices(fleet(day=day), *rows))
    assert plan["energy_cost"] == pytest.approx(price * plan["objectives"]["energy_kwh"])


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([("06:00", "22:00", 0.2, None)], "no price for 00:00"),
        ([("00:00", "24:00", 0.2, "Mo-Fr")], "has no date"),
        ([("00:00", "24:00", 0.2, None), ("00:00", "24:00", 0.3, None)], "two prices"),
    ],
)
def test_prices_with_a_gap_or_a_doubt_are_refused(rows, cause):
    assert cause in planfront.check(with_prices(fleet(), *rows))[-1].cause


def test_the_cheapest_plan_waits_for_cheap_energy():
    scenario = fleet(LEVEL, {"arrival": "08:28"}, peak_price=0)
    scenario = with_prices(scenario, ("08:15", "08:00", 0.05, None), ("08:00", "08:15", 1, None))
    plan = cheapest(scenario)
    assert plan["energy_cost"] < 0.06 * plan["objectives"]["energy_kwh"]


def test_what_is_fed_in_earns_its_own_price():
    downhill = fleet([(10_000, -20, 100)], {"regeneration": 0.8}, energy_price=0.2)
    plan = fastest(downhill.with_settings(feed_in_price=0.05))
    assert plan["energy_cost"] == pytest.approx(0.05 * plan["objectives"]["energy_kwh"])
    assert plan["energy_cost"] < 0 == fastest(downhill)["energy_cost"]


@pytest.mark.parametrize("method", ["auto", "tailored", "nlp"])
def test_a_diesel_draws_nothing_from_the_meter(method):
    scenario = fleet(LEVEL, {"id": "e"}, {"id": "d", "electric": "Diesel", "efficiency": 0.25})
    result = planfront.solve(scenario, method=method, iterations=300, workers=1)
    runs = planfront.to_frames(scenario, result, plan=1)["trains"].set_index("train")
    assert runs.at["d", "energy_kwh"] == 0 < runs.at["d", "fuel_l"]
    kwh = result.plans[0]["objectives"]["energy_kwh"]
    assert kwh == pytest.approx(runs.at["e", "energy_kwh"], abs=0.5)


def test_a_fleet_of_diesels_is_planned_for_least_fuel():
    electric = planfront.solve(fleet(), only="energy_kwh", iterations=1500, workers=1).plans[0]
    plan = cheapest(fleet(LEVEL, {"electric": False, "efficiency": 1}))
    assert 9.9 * plan["fuel_l"] == pytest.approx(electric["objectives"]["energy_kwh"], rel=0.02)


def test_today_is_what_the_meter_showed():
    times = [f"2027-03-0{day}T08:{minute:02}" for day in (1, 2) for minute in range(0, 30, 5)]
    kw = [900] * 6 + [300, 200, 100, 60, 0, 0]
    scenario = fleet().with_table("meter", table("time kw", list(zip(times, kw, strict=True))))
    assert "several days" in planfront.check(scenario)[-1].cause
    assert (
        "no reading for 08:00"
        in planfront.check(scenario.with_settings(day="2027-03-03"))[-1].cause
    )
    result = planfront.solve(scenario.with_settings(day="2027-03-02"), method="fastest")
    assert list(result.today["objectives"].values()) == pytest.approx([200, np.sum(kw[6:]) / 12])


@pytest.mark.parametrize("header", ["Price (ct/kWh)", "Unit rate (p/kWh)"])
def test_prices_may_be_in_cents(tmp_path, header):
    (path := tmp_path / "prices.csv").write_text(f"From,To,{header}\n00:00,24:00,31", "utf-8")
    prices = read_table(JOBS["rail"].table("prices"), Source(path))
    assert float(prices.column("energy_price")[0]) == pytest.approx(0.31)
