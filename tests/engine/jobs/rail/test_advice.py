"""What drivers are told, and what it is compared with."""

import numpy as np
import pytest

import planfront
from planfront.engine.checking import planner_for
from tests.cases.fleets import LEVEL, fleet, follow_advice
from tests.support.tables import table

LINE = [(9000, 5, 100), (7000, -4, 80), (11_000, 7, 100), (13_000, 1, 120)]
TRAINS = (
    {"id": "a", "arrival": "08:50", "drag_n_per_mps2": 20},
    {"id": "b", "departure": "08:12", "arrival": "09:05", "drag_n_per_mps2": 20},
)


@pytest.mark.parametrize("historic_kw", [0, 2600])
def test_a_driver_who_follows_the_few_instructions_keeps_the_timetable_and_the_peak(historic_kw):
    scenario = fleet(LINE, *TRAINS, historic_peak_kw=historic_kw, headway_s=180, min_kmh=30)
    plans = planfront.solve(scenario, iterations=12_000, workers=1).plans
    (plan,) = (each for each in plans if each.get("cheapest"))
    told = follow_advice(scenario, plan)
    assert told["a"][-1][0] < 3001
    assert told["b"][-1][0] < 3181
    assert all(len(own) <= 2 + 40 / 8 for own in plan["advice"]["phases"].values())
    figures = planfront.evaluate(scenario, {"profiles": told}).objectives
    assert figures == pytest.approx({name: plan["advice"][name] for name in figures}, rel=0.01)
    chart = planner_for(scenario).sheets(plan)[3].where("train", "a")
    time_s, speed = np.transpose(told["a"])
    km = np.append(0, np.cumsum(np.diff(time_s) * (speed[1:] + speed[:-1]))) / 2000
    off_kmh = np.interp(chart.column("km"), km, 3.6 * speed) - chart.column("told_kmh")
    assert np.abs(off_kmh).mean() < 0.3
    assert plan["advice"]["cost"] < 1.03 * plan["cost"]
    if historic_kw:
        assert max(plan["objectives"]["peak_kw"], plan["advice"]["peak_kw"]) <= historic_kw


def test_in_a_new_scenario_a_train_waits_at_its_origin_and_does_not_crawl():
    settings = {"headway_s": None, "min_kmh": None}
    scenario = fleet([(12_000, 2, 100)], {"arrival": "09:00"}, **settings)
    for plan in planfront.solve(scenario, iterations=600, workers=1).plans:
        assert plan["profiles"]["T"][-1][0] - plan["profiles"]["T"][0][0] < 12_000 / 11 + 240
        assert all(each["kmh"] >= 40 for each in plan["advice"]["phases"]["T"] if each["kmh"])


def test_today_is_one_steady_speed_that_is_just_in_time():
    time_s, speed = np.transpose(planfront.solve(fleet(), method="fastest").today["profiles"]["T"])
    assert 1150 < time_s[-1] <= 1200
    assert np.interp([60, 1100], time_s, speed) * 3.6 == pytest.approx([31, 31])


def test_blank_air_drag_is_warned_of_and_a_typical_train_fills_it():
    assert "no air drag" in str(planfront.check(fleet())[0])
    assert not planfront.check(fleet(LEVEL, {"drag_n_per_mps2": 0}))
    typical = fleet(LEVEL, {"accel_mps2": None}, typical="freight")
    assert not planfront.check(typical)
    bare, real = (planfront.solve(each, method="fastest").plans[0] for each in (fleet(), typical))
    assert real["objectives"]["energy_kwh"] > 1.3 * bare["objectives"]["energy_kwh"]


def test_a_stopping_train_coasts_on_every_leg_that_has_time_for_it():
    """The first leg is tight, which must not set the pace of the others."""
    times = ("08:02:15", "08:02:45"), ("08:06", "08:06:30"), ("08:09:45", "08:10:15")
    stops = [("T", 1500 * number, 30, *own) for number, own in enumerate(times, 1)]
    scenario = fleet(
        [(6000, 0, 100)], {"arrival": "08:13:30", "drag_n_per_mps2": 300}, rolling=0.004
    )
    scenario = scenario.with_table("stops", table("train at_m dwell_s arrival departure", stops))
    plan = planfront.solve(scenario, only="energy_kwh", iterations=1, workers=1).plans[0]
    assert plan["change_pct"]["energy_kwh"] < -1
    assert [each["action"] for each in plan["advice"]["phases"]["T"][-6:]] == [
        "hold",
        "coast",
        "stop",
    ] * 2


def test_one_steep_climb_does_not_let_a_heavy_train_crawl_elsewhere():
    line = [(15_000, 1, 100), (1500, 17, 100), (3000, 0, 100)]
    heavy = {"arrival": "09:30", "cargo_t": 1400, "max_force_kn": 300, "drag_n_per_mps2": 30}
    for plan in planfront.solve(fleet(line, heavy, min_kmh=40), iterations=300, workers=1).plans:
        assert plan["profiles"]["T"][-1][0] - plan["profiles"]["T"][0][0] < 19_500 / 11 + 300


def test_a_driver_is_told_where_coasting_would_fall_below_the_lowest_speed():
    train = {"departure": "06:00", "arrival": "06:40"}
    scenario = fleet([(3000, 0, 100), (20_000, 8, 100), (2000, 0, 100)], train, min_kmh=40)
    planner = planner_for(scenario)
    plan = planfront.solve(scenario, method="tailored").plans[0]
    told = [("hold", 0, 0, 80), ("coast", 3000, 180, 0), ("stop", 25_000, 2100, 0)]
    phases = [dict(zip(("action", "from_m", "from_s", "kmh"), each, strict=True)) for each in told]
    sheets = planner.sheets({**plan, "advice": {"phases": dict.fromkeys(plan["profiles"], phases)}})
    advice = next(sheet for sheet in sheets if sheet.name == "advice")
    assert advice.column("advice")[1] == "Coast, but keep 40 km/h"


def test_a_long_run_has_passing_times_and_gradients_and_may_be_in_mph():
    scenario = fleet([(90_000, 4, 100)], {"arrival": "10:00"}, speed_unit="mph")
    result = planfront.solve(scenario, iterations=200, workers=1)
    rows = planfront.to_frames(scenario, result, plan=1)["advice"]
    assert rows["time_s"].diff().max() < 700
    assert set(rows["gradient"].dropna()) == {4}
    assert not rows["advice"].str.contains("km/h").any()
    told = [phase["kmh"] / 1.609344 for phase in result.plans[0]["advice"]["phases"]["T"]]
    assert told == pytest.approx(np.round(told))
    assert f"hold {told[0]:.0f} mph" in rows["advice"][0]
