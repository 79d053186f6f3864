import pytest

import planfront
from planfront.engine import checking
from tests.cases.maps import Map
from tests.cases.shuttles import on_map, on_matrix

# Small enough to check by hand: the bus drives 2 + 3 + 4 km in 120 + 300 + 600 s.
TRIPS = {
    ("a", "A"): (100, 0),
    ("a", "B"): (400, 0),
    ("b", "B"): (240, 0),
    ("b", "A"): (900, 0),
    ("bus", "A"): (2000, 120),
    ("van", "B"): (500, 60),
    ("A", "B"): (3000, 300),
    ("A", "work"): (5000, 700),
    ("B", "work"): (4000, 600),
}
SCENARIO = on_matrix({"a": 2, "b": 3}, ["A", "B"], {"bus": (5, 20, 1.5), "van": (2, 5, 1)}, TRIPS)


def plan(assignment=None, **routes):
    return {
        "assignment": {"a": "A", "b": "B"} if assignment is None else assignment,
        "routes": [{"vehicle": vehicle, "stops": list(stops)} for vehicle, stops in routes.items()],
    }


def sheet(name, **settings):
    planner = checking.planner_for(SCENARIO.with_settings(**settings))
    sheets = planner.sheets(planner.completed(plan(bus="AB")))
    return next(each for each in sheets if each.name == name)


@pytest.mark.parametrize(("longest", "seconds"), [("ride", 950), ("drive", 1020)])
def test_the_objectives_of_a_plan_made_by_hand(longest, seconds):
    score = planfront.evaluate(SCENARIO.with_settings(longest=longest), plan(bus="AB", van=""))
    assert score.objectives == {"cost": 33.5, "longest_s": seconds}
    assert score.feasible


@pytest.mark.parametrize(
    ("given", "settings", "broken"),
    [
        (plan(bus="A"), {}, "No vehicle serves stop 'B'."),
        (plan(bus="AB", van="B"), {}, "Stop 'B' is served 2 times."),
        (plan(bus="A", van="B"), {}, "Vehicle 'van' carries 3 people on 2 seats."),
        (plan({"a": "A"}, bus="A"), {}, "Home 'b' has no stop."),
        (
            plan({"a": "A", "b": "A"}, bus="A"),
            {},
            "Home 'b' is 900 m from stop 'A'; max_walk_m is 700.",
        ),
        (plan({"a": "B", "b": "B"}, bus="B"), {}, "Vehicle 'bus' has no way from 'bus' to 'B'."),
        (plan(bus="AB", tram="A"), {}, "There is no vehicle 'tram'."),
        (plan(bus="AB"), {"max_stops": 1}, "2 stops are used; max_stops is 1."),
        (
            plan(bus="AB"),
            {"min_stop_gap_m": 3001},
            "Stops 'A' and 'B' are 3,000 m apart; min_stop_gap_m is 3001.",
        ),
    ],
)
def test_each_broken_rule_is_named(given, settings, broken):
    assert planfront.evaluate(SCENARIO.with_settings(**settings), given).broken == (broken,)


def test_a_vehicle_drives_only_once():
    twice = plan(bus="A")
    twice["routes"].append({"vehicle": "bus", "stops": ["B"]})
    assert "Vehicle 'bus' drives 2 routes." in planfront.evaluate(SCENARIO, twice).broken


def test_extra_walking_breaks_no_rule():
    scenario = SCENARIO.with_settings(max_walk_m=900)
    assert planfront.evaluate(scenario, plan({"a": "A", "b": "A"}, bus="A")).feasible


@pytest.mark.parametrize(
    "given", [{}, {"assignment": {}, "routes": [{"vehicle": "bus", "stops": "A"}]}]
)
def test_a_malformed_plan_is_bad_input(given):
    with pytest.raises(planfront.InputError):
        planfront.evaluate(SCENARIO, given)


@pytest.mark.parametrize(("heading", "km"), [(None, 0.4), (90, 0.4), (265, 2.8)])
def test_a_route_faces_the_quickest_way_unless_it_says_otherwise(tmp_path, heading, km):
    town = Map()
    town.way((0, 0), (400, 0), (400, 400), (0, 400), (0, 0))
    scenario = on_map(town.read(tmp_path), [(200, 0)], [(200, 0)], [(0, 20)], (380, 0))
    route = {"vehicle": "V1", "stops": ["S1"], "heading_deg": {"S1": heading} if heading else {}}
    cost = planfront.evaluate(scenario, {"assignment": {"H1": "S1"}, "routes": [route]}).objectives[
        "cost"
    ]
    assert cost == pytest.approx(1 + km)


def test_the_timetable_is_worked_back_from_the_start_of_the_window():
    timetable = sheet("timetable", arrive_from="07:25", arrive_by="07:28")
    assert timetable.column("arrive") == [None, "07:09", "07:14", "07:25"]
    assert timetable.column("depart") == ["07:07", "07:09", "07:15", None]
    assert timetable.column("on_board") == [0, 2, 5, 5]


def test_each_rider_has_a_stop_a_walk_and_a_time():
    rider = sheet("riders", arrive_by="07:25").records()[1]
    assert [rider[key] for key in ("stop", "walk_m", "leave_home", "pick_up", "ride_s")] == [
        "B",
        240,
        "07:10",
        "07:14",
        630,
    ]


def test_a_timetable_rolls_over_midnight():
    assert sheet("riders", arrive_from="00:12", arrive_by="00:20").column("pick_up") == [
        "23:56",
        "00:01",
    ]


def test_a_window_may_span_midnight_but_not_run_backwards():
    assert not planfront.check(SCENARIO.with_settings(arrive_from="23:00", arrive_by="01:00"))
    [fault] = planfront.check(SCENARIO.with_settings(arrive_from="07:28", arrive_by="07:25"))
    assert "earlier than" in fault.cause


def test_without_a_window_times_count_down_to_the_arrival():
    assert sheet("riders").column("pick_up") == ["T-0:16", "T-0:11"]
