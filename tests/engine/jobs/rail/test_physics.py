import math

import numpy as np
import pytest

import planfront
from tests.cases.fleets import LEVEL, fleet
from tests.support.tables import table

MASS, INERTIA, ROLLING_N = 1e6, 1.006e6, 9810
FLAT_OUT = [[0, 0], [80, 20], [520, 20], [560, 0]]


def fastest(scenario):
    return planfront.solve(scenario, method="fastest").plans[0]


def exactly(value):
    return pytest.approx(value, rel=1e-4)


def faults(scenario):
    return " ".join(map(str, planfront.check(scenario)))


def test_level_track_in_closed_form():
    plan, kwh = fastest(fleet()), (INERTIA * 200 + ROLLING_N * 9600) / 3.6e6
    assert np.array(plan["profiles"]["T"]) == exactly(np.array(FLAT_OUT))
    assert plan["objectives"] == exactly({"peak_kw": 4 * kwh, "energy_kwh": kwh})
    assert plan["cost"] == exactly(96.18 * 4 * kwh + 0.0184 * kwh)


def test_a_climb_a_descent_and_a_lower_limit_in_closed_form():
    angle = math.atan(0.01)
    climb_n = MASS * 9.81 * (0.001 * math.cos(angle) + math.sin(angle))
    plan = fastest(fleet([(5000, 10, 100), (5000, -10, 36)]))
    assert plan["profiles"]["T"][-1][0] == exactly(80 + 3900 / 20 + 20 + 4900 / 10 + 20)
    assert plan["objectives"]["energy_kwh"] == exactly((INERTIA * 200 + climb_n * 4700) / 3.6e6)


def test_the_bill_goes_by_the_clocks_intervals_and_above_the_historic_peak():
    plan = fastest(fleet(LEVEL, {"departure": "08:14", "arrival": "08:30"}, historic_peak_kw=100))
    first_kwh = (INERTIA * 112.5 + ROLLING_N * 450) / 3.6e6
    second_kwh = plan["objectives"]["energy_kwh"] - first_kwh
    assert plan["objectives"]["peak_kw"] == exactly(4 * second_kwh)
    assert plan["cost"] == exactly(
        96.18 * (4 * second_kwh - 100) + 0.0184 * (first_kwh + second_kwh)
    )


def test_drag_efficiency_and_regeneration_in_closed_form():
    train = {"drag_n_per_mps2": 10, "efficiency": 0.8, "regeneration": 0.5, "rolling": 0}
    traction = INERTIA * 200 + 10 * 400 * (800 / 2 + 8800)
    braking = INERTIA * 200 - 10 * 400 * 400 / 2
    kwh = fastest(fleet(LEVEL, train))["objectives"]["energy_kwh"]
    assert kwh == exactly((traction / 0.8 - 0.5 * braking) / 3.6e6)


def test_constant_power_in_closed_form():
    """Up to 4 m/s acceleration binds, and from there kinetic energy grows by the power."""
    profile = fastest(fleet(LEVEL, {"max_power_kw": 1006, "rolling": 0}))["profiles"]["T"]
    powered_s, powered_m = (400 - 16) / 2, (8000 - 64) / 3
    assert profile[-1][0] == exactly(16 + powered_s + (10_000 - 32 - powered_m - 400) / 20 + 40)


def test_the_least_energy_without_drag_is_to_accelerate_coast_and_brake():
    coast = ROLLING_N / INERTIA
    top = np.linspace(10, 20, 400_001)
    end = np.sqrt(
        np.maximum((top**2 * (1 / 0.5 + 1 / (2 * coast)) - 10_000) / (1 / (2 * coast) - 1), 0)
    )
    best = top[np.argmax(top / 0.25 + (top - end) / coast + end / 0.5 <= 900)]
    kwh = (INERTIA / 2 + ROLLING_N / 0.5) * best**2 / 3.6e6
    result = planfront.solve(fleet(LEVEL, {"arrival": "08:15"}), only="energy_kwh", iterations=3000)
    assert result.plans[0]["objectives"]["energy_kwh"] == pytest.approx(kwh, rel=2e-3)
    assert 0.97 * kwh < result.figures["lower_bound"]["energy_kwh"] <= kwh


@pytest.mark.parametrize(("year_kwh", "price"), [(1e5, 0.0569), (1e7, 0.0184)])
def test_the_annual_tariff_has_two_parts(year_kwh, price):
    plan = fastest(fleet(year_kwh=year_kwh, historic_peak_kw=1000, flat_price=0.0569))
    for_peak = 96.18 * 1000 * (price < 0.05)
    assert plan["annual_cost"] == exactly(
        for_peak + price * (year_kwh + plan["objectives"]["energy_kwh"])
    )


@pytest.mark.parametrize(
    ("train", "profile", "rule"),
    [
        ({"max_kmh": 70}, FLAT_OUT, "over its speed limit"),
        ({"accel_mps2": 0.24}, FLAT_OUT, "accelerates too hard"),
        ({"brake_mps2": 0.49}, FLAT_OUT, "brakes too hard"),
        ({"max_power_kw": 5000}, FLAT_OUT, "more power"),
        ({"max_force_kn": 250}, FLAT_OUT, "more force"),
        ({"arrival": "08:09"}, FLAT_OUT, "20.0 s late"),
        ({}, [[-5, 0], [75, 20], [515, 20], [555, 0]], "5.0 s early"),
        ({}, [[0, 0], [80, 20], [519, 20], [559, 0]], "ends at km 9.980"),
        ({}, [[0, 20], [480, 20], [520, 0]], "starts at 72.0"),
        ({"min_kmh": 40}, [[0, 0], [40, 10], [1010, 10], [1030, 0]], "below its lowest speed"),
        ({"id": "U"}, FLAT_OUT, "'U' has no profile"),
    ],
)
def test_a_broken_rule_is_named(train, profile, rule):
    assert rule in " ".join(
        planfront.evaluate(fleet(LEVEL, train), {"profiles": {"T": profile}}).broken
    )


def test_a_limit_is_checked_between_the_points_too():
    scenario = fleet([(5000, 0, 100), (10, 0, 60), (4990, 0, 100)])
    assert (
        "speed limit at km 5.00"
        in planfront.evaluate(scenario, {"profiles": {"T": FLAT_OUT}}).broken[0]
    )


def test_a_stop_is_kept_with_its_dwell():
    scenario = fleet().with_table("stops", table("track at_m dwell_s", [("line", 5000, 45)]))
    assert fastest(scenario)["profiles"]["T"][-1][0] == exactly(560 + 60 + 45)
    assert (
        "does not stop at km 5.00"
        in planfront.evaluate(scenario, {"profiles": {"T": FLAT_OUT}}).broken[0]
    )


@pytest.mark.parametrize("profiles", [None, {"T": []}, {"T": [[0, 0], [-1, 0]]}, {"T": [[0, "x"]]}])
def test_a_malformed_plan_is_refused(profiles):
    with pytest.raises(planfront.InputError, match="malformed"):
        planfront.evaluate(fleet(), {"profiles": profiles})


def test_what_cannot_be_driven_is_named():
    assert "'T' cannot keep its timetable: its earliest arrival is 08:09:20" in faults(
        fleet(LEVEL, {"arrival": "08:09"})
    )
    hill = [(1000, 0, 100), (9000, 25, 100)]
    assert "would stall on the gradient of 25‰" in faults(fleet(hill, {"max_force_kn": 150}))
    assert "no track 'lime'" in faults(fleet(LEVEL, {"track": "lime"}))
    assert "no cargo_t" in faults(fleet(LEVEL, {"cargo_t": None}))
    assert "too fast" in faults(fleet(LEVEL, {"now_m": 9900, "now_kmh": 70}, now="08:10"))
