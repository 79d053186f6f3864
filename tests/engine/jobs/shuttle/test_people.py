"""Wheelchairs, companions, walkers, drivers, breakdowns and changes by hand."""

import pytest

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.handing_over import ChosenColumns, handouts_of, notices_of
from planfront.engine.model.editing.adjusting import Transfer
from tests.cases.maps import grid
from tests.cases.shuttle_days import of_rows
from tests.cases.shuttles import on_map
from tests.engine.jobs.shuttle.test_operation import DAY, cheapest, plant, sheet, solved, street

DRIVERS = {"max_duty_s": None, "waits_at_base": None, "break_after_s": None}
"""These bring back the defaults."""
TWO = [
    {"id": "bus", "seats": 9},
    {"id": "van", "seats": 2, "wheelchair_places": 1, "fixed_cost": 30},
]


def seats(plan):
    return {
        party["home"]: (party["stop"], route["vehicle"])
        for route in plan["routes"]
        for party in route["riders"]
    }


def partial_plan(scenario, **options):
    with pytest.raises(planfront.InfeasibleError) as caught:
        cheapest(scenario, iterations=300, **options)
    return caught.value.result.partial


def test_a_wheelchair_takes_a_place_of_its_own_and_its_time_and_no_seat():
    homes = [{"id": "w", "km": 3, "wheelchair": True}, {"id": "a", "km": 3, "people": 2}]
    plan = cheapest(street(homes, TWO), iterations=100)
    assert seats(plan) == {"w": ("s3", "van"), "a": ("s3", "van")}
    assert plan["objectives"]["longest_s"] == 300 + 180 + 20
    on_the_bus = {**plan, "routes": [{**plan["routes"][0], "vehicle": "bus"}]}
    assert "1 wheelchair" in planfront.evaluate(street(homes, TWO), on_the_bus).broken[0]


def test_a_wheelchair_user_is_picked_up_at_the_door_though_the_stops_are_given(tmp_path):
    scenario = on_map(grid(5, 4).read(tmp_path), [(100, 410)], [(200, 200)], [(0, 0)], (800, 0))
    for name, column in (("homes", "wheelchair"), ("vehicles", "wheelchair_places")):
        scenario = scenario.with_table(name, scenario.tables[name].with_cell(0, column, "1"))
    assert sheet(scenario, cheapest(scenario, iterations=10), "riders").column("walk_m") == [10]


def test_one_wheelchair_too_many_needs_a_taxi():
    homes = [{"id": key, "km": km, "wheelchair": True} for key, km in (("w", 1), ("x", 2))]
    partial = partial_plan(street([*homes, {"id": "a", "km": 4}], TWO, shifts=DAY))
    (entry,) = partial["unserved"]
    assert "wheelchair place" in entry["reason"] and len(seats(partial)) == 2


@pytest.mark.parametrize("names", [("b", ""), ("family", "family")])
def test_companions_share_their_stop_and_their_trip(names):
    homes = [
        {"id": "a", "km": 1.6, "rides_with": names[0]},
        {"id": "b", "km": 2.6, "rides_with": names[1]},
        {"id": "c", "km": 3},
    ]
    fleet = [{"id": "van", "seats": 2, "count": 2}]
    found = seats(cheapest(street(homes, fleet, share_stops=True), iterations=200))
    assert found["a"] == found["b"] and found["a"][0] == "s2"


@pytest.mark.parametrize("shifts", [{}, {"shifts": DAY}])
def test_a_riders_own_limit_overrides_the_setting_either_way(shifts):
    homes = [{"id": "a", "km": 5, "max_ride_s": 520}, {"id": "b", "km": 2, "people": 3}]
    fleet = [{"id": "bus", "seats": 9, "count": 2}]
    for limit in ({}, {"max_ride_s": 300}):
        scenario = street(homes, fleet, **shifts, **limit)
        riders = sheet(scenario, cheapest(scenario, iterations=300), "riders")
        assert set(riders.where("home", "a").column("ride_s")) == {510}


def test_whoever_is_in_the_zone_or_nearer_to_work_than_to_a_stop_walks():
    homes = [
        {"id": "near", "km": 0.4},
        {"id": "zone", "km": 1.1},
        {"id": "chair", "km": 1.1, "wheelchair": True},
        {"id": "named", "km": 0.4, "stop": "s1"},
        {"id": "far", "km": 3},
    ]
    plan = cheapest(street(homes, TWO, walk_if_nearer=None, walk_zone_m=1200), iterations=50)
    assert plan["walkers"] == ["near", "zone"]
    assert set(seats(plan)) == {"chair", "named", "far"}
    alone = cheapest(street(homes[:1], walk_if_nearer=None))
    assert (alone["routes"], alone["walkers"], alone["objectives"]["cost"]) == ([], ["near"], 0)


def test_a_stop_is_locked_by_its_name(tmp_path):
    scenario = on_map(grid(5, 4).read(tmp_path), [(190, 410)], [], [(0, 0)], (800, 0))
    name = "Column 400 / Row 400"
    (name,) = [
        text
        for text in planner_for(scenario).problem.stop_names
        if set(text.split(" / ")) == set(name.split(" / "))
    ]
    locks = of_rows([{"stop": name.upper(), "vehicle": "V1", "homes": "H1"}])
    scenario = scenario.with_table("locks", locks)
    assert sheet(scenario, cheapest(scenario, iterations=10), "riders").column("stop_name") == [
        name
    ]


def test_a_long_day_is_split_at_a_base_and_the_drive_there_is_paid():
    scenario = plant(**DRIVERS)
    plan = cheapest(scenario, iterations=200)
    assert sorted(number for duty in plan["duties"] for number in duty["trips"]) == list(range(6))
    duties = sheet(scenario, plan, "duties")
    assert duties.column("driver") == ["1", "2"] and max(duties.column("duty_s")) <= 12 * 3600
    direct = planfront.evaluate(plant(), plan).objectives["cost"]
    assert plan["objectives"]["cost"] > direct
    first, second = handouts_of(
        scenario, planner_for(scenario).sheets(plan), ChosenColumns(scenario, [])
    )
    assert first.title.startswith("Driver 1") and len(first.trips) + len(second.trips) == 6
    assert "for the next driver" in first.trips[-1].calls[-1].detail
    alone = {**plan, "duties": [{"driver": "1", "trips": list(range(6))}]}
    assert "is on duty for" in planfront.evaluate(scenario, alone).broken[0]


def test_work_without_a_break_goes_to_a_second_driver():
    shifts = [{"id": f"t{hour}", "arrive_by": f"{hour}:00"} for hour in range(8, 12)]
    homes = [{"id": shift["id"], "km": 5, "shift": shift["id"]} for shift in shifts]
    scenario = street(homes, shifts=shifts, break_after_s="2 h", break_s="50 min")
    assert [duty["trips"] for duty in cheapest(scenario, iterations=20)["duties"]] == [
        [0, 1],
        [2, 3],
    ]


def test_named_drivers_get_the_vehicles_and_the_hours_that_they_may():
    drivers = [
        {"id": "Eve", "available_from": "13:00", "available_until": "23:30"},
        {"id": "Max", "available_from": "05:00", "available_until": "12:00"},
        {"id": "Ida", "vehicles": "van"},
    ]
    fleet = [{"id": "bus", "seats": 9}, {"id": "van", "seats": 1, "fixed_cost": 99}]
    plan = cheapest(plant(vehicles=fleet, drivers=drivers, **DRIVERS), iterations=200)
    assert {duty["driver"]: duty["trips"] for duty in plan["duties"]} == {
        "Max": [0, 1],
        "Eve": [2, 3, 4, 5],
    }


def test_one_driver_for_two_vehicles_drives_one():
    homes = [{"id": "a", "km": 1, "people": 2}, {"id": "b", "km": 5, "people": 2}]
    fleet = [{"id": "van", "seats": 2, "count": 2}, {"id": "bus", "seats": 4, "fixed_cost": 99}]
    result = solved(street(homes, fleet, shifts=DAY, drivers=[{"id": "Max"}]), 300)
    assert {route["vehicle"] for plan in result.plans for route in plan["routes"]} == {"bus"}


def town(*counts):
    homes = [{"id": f"h{n}", "km": 1 + n % 5} for n in range(10)]
    fleet = [
        {"id": key, "seats": 6, "count": count} for key, count in zip("ABC", counts, strict=True)
    ]
    return street(homes, fleet, shifts=DAY, same_way_home=None)


def test_a_mirrored_search_repeats_itself():
    assert solved(town(1, 1, 1), 300).plans == solved(town(1, 1, 1), 300).plans


def test_a_breakdown_with_a_like_spare_changes_nothing_for_any_rider():
    today = cheapest(town(1, 1, 0), iterations=300)
    plans = solved(town(0, 1, 1), 300, near=today).plans
    (least,) = [plan for plan in plans if plan.get("least_change")]
    assert [change["item"] for change in least["changed"]] == ["C"]
    assert least["pick_ups"] == today["pick_ups"]
    lines = ({route["line"]: route["stops"] for route in plan["routes"]} for plan in (today, least))
    assert next(lines) == next(lines)


def test_a_breakdown_without_a_spare_names_the_same_people_for_both_ways():
    today = cheapest(town(1, 1, 0), iterations=300)
    partial = partial_plan(town(0, 1, 0), near=today)
    assert len(partial["unserved"]) == 4 and len(seats(partial)) == 6
    assert len(sheet(town(0, 1, 0), partial, "unserved").rows) == 4


def test_a_new_stop_and_a_time_that_moves_by_over_five_minutes_count_once_each():
    homes = [{"id": "a", "km": 4.5, "people": 2}]
    scenario = street(homes, shifts=DAY)
    today = cheapest(scenario, iterations=20)

    def count(stop, arrive_by):
        routes = [{**route, "stops": [stop], "riders": []} for route in today["routes"]]
        planner = planner_for(street(homes, shifts=[DAY[0] | {"arrive_by": arrive_by}]))
        plan = planner.completed({"assignment": {"a": stop}, "routes": routes})
        return sum(change.counts for change in planner.changes(today, plan))

    assert [
        count("s4", "08:05"),
        count("s4", "08:06"),
        count("s5", "08:00"),
        count("s5", "07:50"),
    ] == [0, 2, 2, 4]


def test_a_spare_takes_a_day_and_a_rider_moves_by_hand():
    scenario = town(1, 1, 1)
    planner = planner_for(scenario)
    plan = cheapest(town(1, 1, 0), iterations=300)
    swapped = planner.transferred(plan, Transfer("A", "C"))
    assert {route["vehicle"] for route in swapped["routes"]} == {"B", "C"}
    assert [change.item for change in planner.changes(plan, swapped)] == ["C"]
    other = next(route for route in plan["routes"] if route["vehicle"] != seats(plan)["h0"][1])
    stop = other["stops"][0]
    moved = planner.transferred(
        plan, Transfer("rider:h0", f"{other['vehicle']}, day to work", stop)
    )
    rides = sheet(scenario, moved, "riders").where("home", "h0")
    assert (rides.column("stop"), rides.column("line")) == ([stop] * 2, [other["line"]] * 2)
    assert {change.item for change in planner.changes(plan, moved) if change.counts} == {"h0"}


def test_a_schools_sheets_say_to_school():
    scenario = street([{"id": "a", "km": 2}], shifts=DAY)
    scenario = scenario.with_table("destination", of_rows([{"id": "work", "name": "Hill School"}]))
    sheets = planner_for(scenario).sheets(cheapest(scenario, iterations=10))
    own = ChosenColumns(scenario, [])
    assert handouts_of(scenario, sheets, own)[0].trips[0].title.endswith("to school")
    assert notices_of(scenario, sheets, own)[0].rides[0].title == "To school"


@pytest.mark.parametrize(("stops", "is_proposing"), [("S1|S2", True), ("S1", False)])
def test_stops_that_are_only_todays_do_not_switch_off_proposals(stops, is_proposing, tmp_path):
    scenario = on_map(
        grid(5, 4).read(tmp_path), [(190, 410)], [(0, 400), (0, 200)], [(0, 0)], (800, 0)
    )
    scenario = scenario.with_table("today", of_rows([{"vehicle": "V1", "stops": stops}]))
    problem = planner_for(scenario.with_settings(propose_stops=None)).problem
    assert (len(problem.stops) > 2) == is_proposing
