"""Stops chosen with the routes, shifts, chained trips and small changes."""

import pytest

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.model.editing.adjusting import Transfer
from tests.cases.shuttle_days import Case, of_rows, on_plane
from tests.cases.shuttles import front_of, non_dominated, same_front


def solved(scenario, iterations=1500, **options):
    return planfront.solve(scenario, iterations=iterations, workers=1, **options)


def cheapest(scenario, **options):
    return solved(scenario, only="cost", **options).plans[0]


def front_or_none(scenario, **options):
    try:
        return front_of(solved(scenario, **options))
    except planfront.InfeasibleError:
        return []


def sheet(scenario, plan, name):
    return next(each for each in planner_for(scenario).sheets(plan) if each.name == name)


@pytest.mark.parametrize(
    "settings",
    [{}, {"walk_cost_per_km": 0.6}, {"max_stops": 3}, {"max_ride_s": 900, "longest": "aboard"}],
)
def test_the_least_cost_with_joint_stops_equals_brute_force(settings):
    cases = [Case(seed, False, **settings) for seed in range(6)]
    expected = [[cost for cost, _ in case.front()[:1]] for case in cases]
    found = [[cost for cost, _ in front_or_none(case.scenario(), only="cost")] for case in cases]
    assert found == [pytest.approx(each) for each in expected]
    assert sum(map(len, expected)) >= 3


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"longest": "aboard", "return_to_parking": True},
        {"longest": "drive"},
        {"max_ride_s": 600},
    ],
)
def test_the_front_with_chained_trips_equals_brute_force(settings):
    cases = [Case(seed, True, **settings) for seed in range(6)]
    expected = [case.front() for case in cases]
    for case, front in zip(cases, expected, strict=True):
        # So few moves leave the quick end too little, unless it has a search of its own.
        options = {"iterations": 8000}, {"iterations": 4000, "only": "longest_s"}
        found = [point for each in options for point in front_or_none(case.scenario(), **each)]
        assert non_dominated(found) == same_front(front)
    assert sum(map(bool, expected)) >= 3


def test_the_shortest_journey_equals_brute_force():
    for case in (Case(seed, False, longest="journey") for seed in range(6)):
        found = front_or_none(case.scenario(), only="longest_s", iterations=4000)
        assert [each[1] for each in found] == pytest.approx([each[1] for each in case.front()[-1:]])


def street(homes, vehicles=({"id": "bus", "seats": 9},), **more):
    """Work is at 0 and the parking at 6 km. Stop s1 is at 1 km, and so on. Homes say where."""
    at = {"work": (0, 0), **{f"s{km}": (km, 0) for km in range(1, 6)}}
    at |= {row["id"]: (row.get("km", 6), 0) for row in (*homes, *vehicles)}
    stops = more.pop("stops", [{"id": f"s{km}"} for km in range(1, 6)])
    return on_plane(
        at, homes=homes, vehicles=list(vehicles), stops=stops, destination=[{"id": "work"}], **more
    )


DAY = [{"id": "day", "arrive_by": "08:00", "leave_at": "16:00"}]
THREE = [
    {"id": "early", "arrive_by": "05:50", "leave_at": "14:10"},
    {"id": "late", "arrive_by": "13:50", "leave_at": "22:10"},
    {"id": "night", "arrive_by": "21:50", "leave_at": "06:10"},
]


def plant(**more):
    homes = [{"id": f"h{n}", "km": 1 + n % 5, "shift": THREE[n % 3]["id"]} for n in range(6)]
    return street(homes, shifts=THREE, **more)


def test_each_home_takes_the_nearest_open_stop():
    homes = [
        {"id": "a", "km": 1},
        {"id": "b", "km": 2},
        {"id": "c", "km": 1.6},
        {"id": "d", "km": 1.4},
    ]
    plan = cheapest(street(homes))
    assert plan["assignment"] == {"a": "s1", "b": "s2", "c": "s2", "d": "s1"}
    assert plan["walk_m"] == 800


def test_one_bus_serves_three_shifts_both_ways_in_the_order_of_the_day():
    plan = cheapest(plant())
    assert [(each["shift"], each["direction"]) for each in plan["routes"]] == [
        ("early", "in"), ("night", "out"), ("late", "in"), ("early", "out"),
        ("night", "in"), ("late", "out"),
    ]  # fmt: skip
    rider = sheet(plant(), plan, "riders").where("home", "h0").records()
    assert [(row["pick_up"], row["drop_off"]) for row in rider] == [
        ("05:48", "05:50"),
        ("14:10", "14:11"),
    ]


def test_trips_on_both_sides_of_midnight_are_one_night():
    shifts = [{"id": "a", "leave_at": "23:58"}, {"id": "b", "arrive_by": "00:02"}]
    homes = [{"id": "x", "km": 5, "shift": "a"}, {"id": "y", "km": 5, "shift": "b"}]
    plan = cheapest(street(homes, [{"id": "bus", "seats": 9, "count": 2}], shifts=shifts))
    assert {route["vehicle"] for route in plan["routes"]} == {"bus", "bus#2"}


def test_vehicles_keep_to_their_hours():
    vehicles = [
        {"id": "morning", "seats": 9, "available_from": "05:00", "available_until": "12:00"},
        {"id": "dear", "seats": 9, "cost_per_km": 5},
    ]
    plan = cheapest(plant(vehicles=vehicles))
    assert [each["vehicle"] for each in plan["routes"]] == ["morning"] * 2 + ["dear"] * 4


def test_the_way_home_uses_the_mornings_stops():
    homes = [{"id": f"h{n}", "km": km} for n, km in enumerate((1.5, 2.5, 3.5, 5))]
    for plan in solved(street(homes, shifts=DAY, halt_s=30)).plans:
        to_work, home = (
            {each["home"]: each["stop"] for each in r["riders"]} for r in plan["routes"]
        )
        assert to_work == home == plan["assignment"]


def test_a_dormitory_is_split_and_no_other_home_is():
    homes = [{"id": "dorm", "km": 3, "people": 13}, {"id": "b", "km": 4, "people": 5}]
    plan = cheapest(street(homes, [{"id": "bus", "seats": 9, "count": 3}]))
    parts = sorted((each["home"], each["people"]) for r in plan["routes"] for each in r["riders"])
    assert parts == [("b", 5), ("dorm", 4), ("dorm", 9)]


def test_trips_share_a_stop_only_if_asked_to():
    homes = [{"id": key, "km": 3, "people": 6} for key in "abc"]
    scenario = street(homes, [{"id": "bus", "seats": 9, "count": 2}])
    assert [
        each["stops"] for each in cheapest(scenario.with_settings(share_stops=True))["routes"]
    ] == [["s3"]] * 2
    with pytest.raises(planfront.InfeasibleError, match="more people than the largest"):
        cheapest(scenario)


@pytest.mark.parametrize("stops_chosen", ["first", "with_routes"])
def test_a_homes_own_stop_and_limit_and_the_use_of_stops_are_kept(stops_chosen):
    homes = [
        {"id": "a", "km": 1.4, "stop": "s2"},
        {"id": "b", "km": 3.2, "max_walk_m": 900},
        {"id": "c", "km": 4.4},
    ]
    stops = [
        {"id": "s1"},
        {"id": "s2"},
        {"id": "s3", "use": "never"},
        {"id": "s4"},
        {"id": "s5", "use": "always"},
    ]
    plan = cheapest(street(homes, stops=stops, stops_chosen=stops_chosen))
    assert plan["assignment"] == {"a": "s2", "b": "s4", "c": "s5"}


def test_with_shifts_stops_can_still_come_first():
    homes = [{"id": "a", "km": 1.4}, {"id": "b", "km": 1.6}]
    scenario = street(
        homes, shifts=DAY, halt_s=60, vehicles=[{"id": "bus", "seats": 9, "cost_per_h": 60}]
    )
    assert cheapest(scenario)["assignment"] == {"a": "s1", "b": "s1"}
    assert cheapest(scenario.with_settings(stops_chosen="first"))["assignment"] == {
        "a": "s1",
        "b": "s2",
    }


def test_a_rush_hour_moves_the_pick_up_and_can_cost_a_vehicle():
    shifts = [{"id": "a", "arrive_by": "08:00"}, {"id": "b", "arrive_by": "08:20"}]
    homes = [{"id": key, "km": 5, "shift": key} for key in "ab"]
    calm = street(homes, [{"id": "bus", "seats": 9, "count": 2, "fixed_cost": 50}], shifts=shifts)
    busy = calm.with_table("rush_hours", of_rows([{"from": "07:55", "to": "09:00", "factor": 2}]))
    plans = cheapest(calm), cheapest(busy)
    assert [len({route["vehicle"] for route in plan["routes"]}) for plan in plans] == [1, 2]
    assert sheet(busy, plans[1], "riders").column("pick_up") == ["07:49", "08:03"]


@pytest.mark.parametrize(
    ("vehicle", "settings", "message"),
    [
        ({"seats": 1}, {}, r"1 seat for 2 people at 05:50 \(early to work\)"),
        ({"available_from": "05:45"}, {}, r"'bus' is 6 minutes late \(early to work\)"),
        ({}, {"max_ride_s": 400}, r"is 2 minutes over max_ride_s \(late"),
    ],
)
def test_an_infeasible_day_names_the_shift_and_what_is_missing(vehicle, settings, message):
    with pytest.raises(planfront.InfeasibleError, match=message):
        cheapest(plant(vehicles=[{"id": "bus", "seats": 9, **vehicle}], **settings), iterations=300)


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        (lambda routes: routes.reverse(), "late"),
        (lambda routes: routes.pop(), "No vehicle serves"),
        (lambda routes: routes[0]["riders"][0].update(people=2), "has 1 people, and 2 ride"),
        (lambda routes: routes[0]["riders"].append(routes[1]["riders"][0]), "does not ride with"),
        (lambda routes: routes[0].update(shift="noon"), "no shift 'noon'"),
        (lambda routes: routes.insert(0, routes[0]), "served 2 times"),
    ],
)
def test_the_evaluator_names_a_broken_rule_of_the_day(change, rule):
    plan = cheapest(plant(), iterations=50)
    change(plan["routes"])
    assert rule in " ".join(planner_for(plant()).evaluate(plan).broken)


def test_the_exact_methods_decline_shifts():
    with pytest.raises(planfront.InputError, match="cannot take account of shifts"):
        solved(plant(), method="augmecon2")


def test_a_locked_trip_and_a_locked_stop_are_kept():
    locks = [
        {
            "stop": "s1",
            "vehicle": "bus#2",
            "homes": "h0",
            "order": 1,
            "shift": "early",
            "direction": "in",
        },
        {
            "stop": "s4",
            "vehicle": "bus#2",
            "homes": "h3",
            "order": 2,
            "shift": "early",
            "direction": "in",
        },
        {"stop": "s5", "vehicle": "bus", "homes": "h4"},
    ]
    for plan in solved(plant(vehicles=[{"id": "bus", "seats": 9, "count": 2}], locks=locks)).plans:
        trips = {(r["vehicle"], r["shift"], r["direction"]): r["stops"] for r in plan["routes"]}
        assert trips["bus#2", "early", "in"] == ["s1", "s4"]
        assert "s5" in trips["bus", "late", "in"] and "s5" in trips["bus", "late", "out"]


def test_a_trip_can_be_given_to_another_vehicle_by_hand():
    scenario = plant(vehicles=[{"id": "bus", "seats": 9, "count": 2, "fixed_cost": 500}])
    planner, plan = planner_for(scenario), cheapest(scenario)
    moved = planner.transferred(plan, Transfer("bus, late home", "bus#2"))
    assert [each["vehicle"] for each in moved["routes"]] == ["bus"] * 5 + ["bus#2"]
    score = planner.evaluate(moved)
    assert score.feasible and score.objectives["cost"] > plan["objectives"]["cost"] + 490


@pytest.mark.parametrize("more", [{"stops_chosen": "first"}, {"shifts": DAY}])
def test_a_hire_and_a_leaver_change_nothing_for_the_others(more):
    homes = [{"id": f"h{n}", "km": 1 + n % 4} for n in range(8)]
    vehicles = [{"id": "bus", "seats": 5, "count": 2}]
    earlier = solved(street(homes, vehicles, **more)).plans[-1]
    scenario = street([*homes[1:], {"id": "new", "km": 5}], vehicles, **more)
    plans = solved(scenario, near=earlier).plans
    assert min(plan["objectives"]["changes"] for plan in plans) == 0
    (least,) = solved(scenario, near=earlier, only="changes").plans
    moves = {row["item"] for row in least["changed"] if not row["before"].startswith("pick-up")}
    assert moves == {"h0", "new"}


def test_a_rider_who_costs_far_more_than_the_rest_is_named_with_the_saving():
    homes = [{"id": "near", "km": 1, "people": 8}, {"id": "far", "km": 5}]
    scenario = street(homes, [{"id": "bus", "seats": 9, "km": 0}])
    (row,) = sheet(scenario, cheapest(scenario), "costly").records()
    assert (row["home"], row["saving"]) == ("far", 8)


def test_a_dear_bus_is_taken_where_the_cheap_van_is_too_small():
    scenario = on_plane(
        {"H": (0, 0), "van": (0, 0.1), "bus": (0, 0.2), "W": (0.5, 0)},
        homes=[{"id": "H", "people": 6}],
        stops=[{"id": "H"}],
        vehicles=[{"id": "van", "seats": 4}, {"id": "bus", "seats": 20, "cost_per_h": 100}],
        destination=[{"id": "W"}],
        board_s=600,
    )
    (plan,) = planfront.solve(scenario, iterations=30).plans
    assert [route["vehicle"] for route in plan["routes"]] == ["bus"]


def test_a_home_whose_stops_must_never_be_used_is_told_so():
    scenario = on_plane(
        {"H": (0, 0), "A": (0, 0.1), "B": (0, 0.9), "W": (5, 0)},
        homes=[{"id": "H"}],
        stops=[{"id": "A", "use": "never"}, {"id": "B"}],
        vehicles=[{"id": "W", "seats": 4}],
        destination=[{"id": "W"}],
    )
    with pytest.raises(planfront.InfeasibleError, match=r"that may be used.*'B', is 900 m away"):
        planfront.solve(scenario, iterations=30)


def test_a_staff_list_may_write_its_shifts_in_any_case():
    homes = plant().tables["homes"]
    shouted = homes.with_cell(0, "shift", homes.column("shift")[0].upper())
    assert shouted.column("shift") != homes.column("shift")
    scenarios = plant(), plant().with_table("homes", shouted)
    assert cheapest(scenarios[0], iterations=50) == cheapest(scenarios[1], iterations=50)


@pytest.mark.parametrize("bus_of_neighbour", [0, 1])
def test_a_dormitorys_neighbour_keeps_their_bus_when_nothing_has_changed(bus_of_neighbour):
    scenario = on_plane(
        {"dorm": (0, 0), "next door": (0, 0.1), "W": (5, 0)},
        homes=[{"id": "dorm", "people": 12}, {"id": "next door"}],
        stops=[{"id": "dorm"}],
        vehicles=[{"id": "W", "seats": 9, "count": 2}],
        destination=[{"id": "W"}],
    )
    half = {"home": "dorm", "stop": "dorm", "people": 6}
    routes = [{"vehicle": key, "stops": ["dorm"], "riders": [half]} for key in ("W", "W#2")]
    routes[bus_of_neighbour]["riders"].append({"home": "next door", "stop": "dorm", "people": 1})
    today = {"assignment": {"dorm": "dorm", "next door": "dorm"}, "routes": routes}
    (plan,) = solved(scenario, iterations=50, near=today, only="changes").plans
    assert plan["objectives"]["changes"] == 0


def test_two_old_plans_are_compared_after_one_of_their_riders_has_left():
    today = cheapest(plant(), iterations=50)
    other = {
        **today,
        "routes": [{**route, "stops": route["stops"][::-1]} for route in today["routes"]],
    }
    other["routes"][0]["riders"] = [
        party | {"stop": "s2"} for party in other["routes"][0]["riders"]
    ]
    everyone = planner_for(plant()).changes(today, other)
    fewer = plant().with_table("homes", plant().tables["homes"].without_rows([0]))
    counts = {each.item: each.counts for each in planner_for(fewer).changes(today, other)}
    assert {each.item: each.counts for each in everyone}["h0"] > 0
    assert counts["h0"] == 0 < counts["h3"]


def test_those_who_must_be_told_are_listed_by_name():
    homes = plant().tables["homes"]
    named = plant().with_table("homes", homes.with_cell(0, "name", "Gatehouse flats"))
    today = cheapest(named, iterations=50)
    today = {**today, "pick_ups": {"h0": {"in": "04:00"}}}
    result = solved(named, iterations=50, near=today, only="changes")
    told = planfront.to_frames(named, result, plan=1)["changes"].set_index("item")
    assert told["name"][homes.column("id")[0]] == "Gatehouse flats"
