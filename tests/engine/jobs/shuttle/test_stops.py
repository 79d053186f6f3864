from itertools import product

import numpy as np
import pytest

import planfront
from planfront.engine import checking
from planfront.engine.jobs.shuttle.stops import choice as stop_choice
from planfront.engine.model.budget import Budget
from tests.cases.maps import Map, grid
from tests.cases.shuttles import brute_stops, on_map, on_matrix, with_drives

VAN = (10, 0, 1)


def walking_case(homes, walks, vehicles, **settings):
    stops = sorted({stop for _, stop in walks})
    return on_matrix(homes, stops, vehicles, with_drives(walks, stops, vehicles), **settings)


def refusal(scenario):
    with pytest.raises(planfront.InfeasibleError) as error:
        planfront.solve(scenario, iterations=1)
    return str(error.value)


@pytest.mark.parametrize("seed", range(40))
def test_the_stops_equal_brute_force(seed):
    """Tight seats, coarse distances that tie, and in half the cases absent trips."""
    random = np.random.default_rng(seed)
    homes = {f"H{n}": int(random.integers(1, 5)) for n in range(5)}
    stops = [f"S{n}" for n in range(6)]
    seats = sum(homes.values()) + int(random.integers(0, 3))
    vehicles = {"V1": (seats // 2 - 1, 0, 1), "V2": (seats - seats // 2 + 1, 0, 1)}
    unit = 100 if seed % 4 else 100.25
    trips = {
        (start, end): (unit * int(random.integers(1, 10)), 60)
        for start, end in [*product(homes, stops), *product([*stops, *vehicles], [*stops, "work"])]
        if start != end and (seed % 2 or start in homes or random.random() > 0.4)
    }
    settings = {"max_walk_m": 750, "min_stop_gap_m": 200, "max_stops": [None, None, 3][seed % 3]}
    scenario = on_matrix(homes, stops, vehicles, trips, **settings)
    best = brute_stops(homes, stops, vehicles, trips, **settings)
    if best is None:
        assert "though one may exist" not in refusal(scenario)
    else:
        result = planfront.solve(scenario, iterations=500)
        plan = result.plans[0]
        assert (plan["walk_m"], len(set(plan["assignment"].values()))) == best
        assert result.proven


def test_a_tie_goes_to_fewer_stops():
    walks = {("a", "A"): 100, ("a", "M"): 100, ("b", "B"): 100, ("b", "M"): 100}
    [plan] = planfront.solve(walking_case({"a": 1, "b": 1}, walks, {"V": VAN})).plans
    assert plan["assignment"] == {"a": "M", "b": "M"}


def test_someone_walks_farther_if_the_nearest_stops_would_not_fit_the_fleet():
    homes, vehicles = {"a": 3, "b": 3, "c": 2, "d": 2}, {"V1": (5, 0, 1), "V2": (5, 0, 1)}
    walks = {("a", "A"): 10, ("b", "B"): 10, ("c", "C"): 10, ("d", "C"): 10, ("d", "D"): 50}
    result = planfront.solve(walking_case(homes, walks, vehicles))
    assert result.plans[0]["assignment"]["d"] == "D"
    assert result.proven


def test_a_home_is_given_a_stop_beyond_its_nearest_few_when_they_are_all_blocked():
    walks = {("a", "A"): 0} | {("b", f"B{n}"): 10 * n for n in range(1, 10)}
    close = {("A", f"B{n}"): 50 for n in range(1, 9)}
    stops = [stop for _, stop in walks]
    trips = with_drives(walks | close, stops, {"V": VAN})
    [plan] = planfront.solve(on_matrix({"a": 1, "b": 1}, stops, {"V": VAN}, trips)).plans
    assert plan["assignment"]["b"] == "B9"


def test_with_no_time_left_the_stops_are_feasible_and_not_called_proven():
    walks = {("a", "A"): 100, ("a", "M"): 200, ("b", "B"): 100, ("b", "M"): 200}
    problem = checking.planner_for(walking_case({"a": 1, "b": 1}, walks, {"V": VAN})).problem
    choice = stop_choice.choose_stops(problem, Budget(time_limit_s=0))
    assert len(choice.stop_of) == 2
    assert not choice.proven


def test_where_the_exact_model_is_too_slow_smaller_stops_make_the_fleet_fit(monkeypatch):
    monkeypatch.setattr(stop_choice, "_choose_together", lambda *_, **__: None)
    homes = dict.fromkeys("abcdef", 2)
    walks = {(home, "ABC"[n // 2]): 10 for n, home in enumerate(homes)} | {
        (home, home.upper() * 2): 90 for home in homes
    }
    result = planfront.solve(
        walking_case(homes, walks, {"V1": (6, 0, 1), "V2": (6, 0, 1)}), iterations=1
    )
    assert not result.proven
    assert "not proven to give the least walking" in result.warnings[-1]


def test_a_home_out_of_range_is_named_with_the_walk_that_would_do():
    text = refusal(
        walking_case({"a": 1, "far": 1}, {("a", "A"): 10, ("far", "A"): 812.4}, {"V": VAN})
    )
    assert "Home 'far'" in text
    assert "Raise max_walk_m to 813" in text


def test_missing_seats_are_counted():
    text = refusal(walking_case({"a": 13}, {("a", "A"): 10}, {"V": VAN}))
    assert "Add 3 more seats" in text


def test_stops_that_must_both_open_name_the_gap_that_would_do():
    text = refusal(
        walking_case(
            {"a": 1, "b": 1}, {("a", "A"): 10, ("b", "B"): 10, ("A", "B"): 120}, {"V": VAN}
        )
    )
    assert "'A'" in text
    assert "'B'" in text
    assert "Lower min_stop_gap_m to 120" in text


def test_a_crowded_stop_names_the_vehicle_that_would_do():
    text = refusal(
        walking_case({"a": 7, "b": 6}, {("a", "A"): 10, ("b", "A"): 10}, {"V1": VAN, "V2": VAN})
    )
    assert "'A'" in text
    assert "a vehicle with 13 seats" in text


def test_too_few_stops_name_the_number_that_would_do():
    walks = {("a", "A"): 10, ("b", "B"): 10, ("c", "C"): 10}
    assert "Raise max_stops to 3" in refusal(
        walking_case(dict.fromkeys("abc", 1), walks, {"V": VAN}, max_stops=2)
    )


def test_seats_that_cannot_be_shared_out_name_what_is_missing():
    walks = {("a", "A"): 10, ("b", "B"): 10, ("c", "C"): 10}
    assert "2 more seats" in refusal(
        walking_case(dict.fromkeys("abc", 6), walks, {"V1": VAN, "V2": VAN})
    )


def test_stops_are_proposed_from_bus_stops_and_junctions(tmp_path):
    town = grid(5, 5)
    town.node((100, 205), highway="bus_stop", name="Market")
    scenario = on_map(town.read(tmp_path), [(110, 200), (590, 600)], None, [(0, 100)], (800, 700))
    first, second = planfront.solve(scenario).plans[0]["assignment"].values()
    assert first.startswith("bus-")
    assert second.startswith("junction-")


def test_a_home_with_no_junction_in_range_is_offered_its_own_kerb(tmp_path):
    town = Map()
    town.way((0, 0), (5000, 0))
    scenario = on_map(town.read(tmp_path), [(2500, 30)], None, [(100, 0)], (4900, 0))
    [plan] = planfront.solve(scenario).plans
    assert (plan["assignment"], plan["walk_m"]) == ({"H1": "kerb-H1"}, 30)


def test_a_stop_with_no_way_to_the_destination_is_named_without_solving(tmp_path):
    town = Map()
    town.way((0, 0), (1000, 0), oneway="yes")
    scenario = on_map(town.read(tmp_path), [(500, 0)], [(500, 0)], [(100, 0)], (300, 0))
    assert "Stop 'S1' is left out: no vehicle can drive to it and on to 'W1'" in refusal(scenario)
