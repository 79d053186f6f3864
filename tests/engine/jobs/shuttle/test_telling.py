"""What drivers, riders and the planner are told about a day."""

from types import SimpleNamespace

import pytest

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.handing_over import ChosenColumns, handouts_of
from planfront.engine.jobs.shuttle.output.decision import choices
from planfront.engine.jobs.shuttle.output.handouts import handouts
from planfront.engine.report.notation import Notation
from tests.cases.maps import grid
from tests.cases.shuttles import on_map
from tests.engine.jobs.shuttle.test_operation import DAY, cheapest, plant, sheet, solved, street
from tests.support.tables import table


def handout(scenario, plan):
    sheets = {each.name: each for each in planner_for(scenario).sheets(plan)}
    return handouts(sheets, Notation())[0]


def test_a_bus_does_not_stand_at_a_roadside_stop_through_its_break():
    plan = cheapest(plant(), iterations=50)
    rows = sheet(plant(), plan, "timetable").where("kind", "stop").records()
    assert max(row["halt_s"] for row in rows) == 10
    until = next(filter(None, (row["break_until"] for row in rows)))
    day = handout(plant(), plan)
    night_home, late_in = day.trips[1:3]
    assert night_home.facts.endswith(f"then a break until {until}")
    assert "park away from the stop" in night_home.calls[-1].detail
    assert late_in.calls[0].time == until
    assert "leave out the way there and back" in day.note


def test_the_parts_of_a_dormitory_on_one_trip_are_one_party():
    scenario = street([{"id": "hall", "km": 2, "people": 5}], shifts=DAY[:1])
    plan = cheapest(scenario, iterations=20)
    for route in plan["routes"]:
        route["riders"] = [{**route["riders"][0], "people": people} for people in (4, 1)]
    assert sheet(scenario, plan, "riders").column("people") == [5, 5]


@pytest.fixture
def at_the_door(tmp_path):
    scenario = on_map(grid(5, 4).read(tmp_path), [(100, 410)], [], [(0, 0)], (800, 0))
    homes = scenario.tables["homes"].with_cell(0, "max_walk_m", "0")
    return scenario.with_table("homes", homes.with_cell(0, "address", "7 Row 400"))


def test_a_driver_is_given_the_address_of_a_pick_up_at_the_door(at_the_door):
    (trip,) = handout(at_the_door, cheapest(at_the_door, iterations=5)).trips
    assert "at the door of 7 Row 400" in trip.calls[1].people[0].name


def test_a_broken_rule_calls_a_proposed_stop_by_its_name(at_the_door):
    plan = {**cheapest(at_the_door, iterations=5), "routes": []}
    assert planner_for(at_the_door).evaluate(plan).broken == ("No vehicle serves stop 'Row 400'.",)


@pytest.mark.parametrize(
    ("moved", "before", "after"),
    [
        ({"arrive_by": "07:30"}, "s2 at 07:56", "s2 at 07:26"),
        ({"leave_at": "16:30"}, "home at 16:00", "home at 16:30"),
    ],
)
def test_riders_and_their_driver_are_told_when_a_shift_moves(moved, before, after):
    homes = [{"id": "h", "km": 2}]
    today = cheapest(street(homes, shifts=DAY), iterations=20)
    (plan,) = solved(street(homes, shifts=[DAY[0] | moved]), 20, near=today, only="changes").plans
    (told,) = plan["changed"]
    assert (told["item"], told["touches"], told["counts"]) == ("h", ["bus"], 1)
    assert before in told["before"] and after in told["after"]


def test_a_fixed_cost_hides_no_costly_rider():
    homes = [{"id": "near", "km": 1, "people": 8}, {"id": "far", "km": 5}]
    scenario = street(homes, [{"id": "bus", "seats": 9, "km": 0, "fixed_cost": 300}])
    assert sheet(scenario, cheapest(scenario, iterations=20), "costly").column("home") == ["far"]


@pytest.mark.parametrize(
    ("front", "best"),
    [
        ([(993, 73), (1000, 37), (1028, 29), (1111, 27)], 2),
        ([(100, 60), (101, 50), (130, 45), (200, 35)], 1),
    ],
)
def test_the_offer_with_the_same_vehicles_is_the_best_bargain(front, best):
    plans = [
        {"objectives": {"cost": cost, "longest_s": 60 * minutes}, "routes": [{"vehicle": "bus"}]}
        for cost, minutes in front
    ]
    at, title = choices(SimpleNamespace(plans=plans), Notation())[1]
    assert (at, title.partition(":")[0]) == (best, "Same vehicles")


def test_a_day_that_only_the_search_finds_too_full_names_the_missing_seats():
    homes = [{"id": f"h{km}", "km": km, "people": 2} for km in (1, 2, 3)]
    scenario = street(homes, [{"id": "van", "seats": 2}], shifts=[{
        "id": "day", "arrive_from": "07:59", "arrive_by": "08:00"
    }])  # fmt: skip
    with pytest.raises(planfront.InfeasibleError, match=r"lack [24] seats \(day to work\)"):
        cheapest(scenario, iterations=50)


def test_each_trip_numbers_its_stops_from_one_and_keeps_its_own_turns(tmp_path):
    spots = [(100, 400), (500, 600)]
    scenario = on_map(grid(5, 4).read(tmp_path), spots, spots, [(0, 0)], (800, 0))
    scenario = scenario.with_table(
        "shifts", table("id arrive_by leave_at", [("A", "8:00", "16:00")])
    )
    scenario = scenario.with_settings(max_walk_m=50)
    sheets = planner_for(scenario).sheets(cheapest(scenario, iterations=20))
    (day,) = handouts_of(scenario, sheets, ChosenColumns(scenario, []))
    to_work, home = ([call for call in trip.calls if call.symbol == "dot"] for trip in day.trips)
    assert [call.sequence for call in to_work + home] == [1, 2, 1, 2]
    assert home[0].turns and home[0].turns != to_work[0].turns
