"""Patrols with hours, visit days, depots, fleets, rush hours and a spread of arrival times."""

import math
from itertools import combinations

import pytest

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.model.budget import Request
from planfront.engine.model.editing.adjusting import Transfer
from planfront.engine.model.scenario import Table
from planfront.engine.rounds.editing.lock_rows import route_lock_rows
from planfront.engine.solving import study
from tests.cases.patrols import on_links
from tests.cases.timed_patrols import Case, on_a_line

HOUR, MONDAY = 3600, "2027-03-01"


def solved(scenario, iterations=600, seed=0, **options):
    return planfront.solve(scenario, iterations=iterations, workers=1, seed=seed, **options).plans


def cheapest(scenario, iterations=600):
    return solved(scenario, iterations, only="cost")[0]


def times_of(plan, site):
    """By period, counted from 1."""
    return {
        period: step["at_s"]
        for period, routes in enumerate(plan["periods"], start=1)
        for route in routes
        for step in route
        if step.get("site") == site
    }


def causes(scenario):
    return " ".join(f"{fault.cause} {fault.remedy}" for fault in planfront.check(scenario))


@pytest.mark.parametrize(
    ("spread", "most_wait"), [(0, math.inf), (0, 0), (9, math.inf), (9, 0), (9, 2)]
)
def test_the_least_cost_equals_brute_force(spread, most_wait):
    def found(case):
        try:
            return cheapest(case.scenario(), 6000)["objectives"]["cost"]
        except planfront.InfeasibleError:
            return math.inf

    cases = [Case(seed, spread, most_wait) for seed in range(10)]
    expected = [case.least_cost() for case in cases]
    assert list(map(found, cases)) == expected
    assert sum(map(math.isfinite, expected)) >= 4


def test_a_route_leaves_as_late_as_saves_waiting():
    sites = {"id": ["a"], "opens": ["10:00"], "closes": ["11:00"]}
    (route,) = cheapest(on_a_line(sites, periods=1, start="07:00"))["periods"][0]
    assert route[0] == {"depot": "D", "vehicle": "1", "at_s": 10 * HOUR - 600}
    assert {"site": "a", "at_s": 10 * HOUR} in route


def test_a_limit_on_waiting_splits_a_route_or_is_named():
    sites = {"id": "ab", "opens": ["09:00", "11:00"], "closes": ["09:30", "12:00"]}
    scenario = on_a_line(sites, periods=1)
    together = cheapest(scenario.with_settings(max_wait_s="80 min"))
    assert len(together["periods"][0]) == 1
    limited = scenario.with_settings(max_wait_s="79 min")
    assert len(cheapest(limited)["periods"][0]) == 2
    assert "waits 80" in " ".join(planner_for(limited).evaluate(together).broken)
    with pytest.raises(planfront.InfeasibleError, match="1 minute more waiting on vehicle 1"):
        cheapest(limited.with_settings(vehicles=1))


def test_all_of_a_service_lies_inside_the_opening_hours_of_its_day():
    hours = "Mo 08:00-08:25,14:00-18:00; Tu 09:00-12:00"
    sites = {"id": ["a"], "opening_hours": [hours], "service_s": [1200]}
    plan = cheapest(on_a_line(sites, periods=2, first_day=MONDAY, start="08:00"))
    assert times_of(plan, "a") == {1: 14 * HOUR, 2: 9 * HOUR}


def test_visit_days_are_chosen_with_the_routes():
    sites = {"id": "abc", "periods": ["Mo+Th|Tu+Fr", "", "Tu+Fr"], "visits": ["", 2, ""]}
    plan = cheapest(on_a_line(sites, periods=5, first_day=MONDAY))
    assert [list(times_of(plan, site)) for site in "abc"] == [[2, 5]] * 3
    assert plan["objectives"]["cost"] == 2 * 60_000


def test_every_plan_keeps_its_visits_apart_from_each_other_and_from_the_history():
    sites = {"id": "abc", "opens": ["08:00"] * 3, "closes": ["13:00"] * 3}
    history = {"route": "r", "site": "a", "at_s": [9 * HOUR]}
    plans = solved(on_a_line(sites, history=history, min_spread_s="45 min", may_wait=False))
    for plan in plans:
        for site in "abc":
            times = [*times_of(plan, site).values(), *[9 * HOUR] * (site == "a")]
            assert min(abs(a - b) for a, b in combinations(times, 2)) >= 45 * 60 - 1e-3
    assert plans[0]["objectives"]["cost"] == 3 * 60_000


def test_each_site_gets_the_spread_that_its_hours_allow():
    sites = {"id": "ab", "opens": ["08:00", "09:00"], "closes": ["18:00", "11:00"]}
    assert planner_for(on_a_line(sites, min_spread_s="auto")).problem.spreads_s == [3600, 1200]


def test_a_rush_hour_slows_only_the_part_of_a_drive_that_falls_in_it():
    rush_hours = {"from": ["08:05"], "to": ["09:00"], "factor": [2]}
    fleet = {"id": ["van"], "start": ["08:00"], "end": ["08:35"]}
    scenario = on_a_line({"id": "a"}, periods=1, rush_hours=rush_hours, fleet=fleet, cost="time")
    plan = cheapest(scenario)
    assert times_of(plan, "a") == {1: 8 * HOUR + 15 * 60}
    assert plan["objectives"]["cost"] == 35 * 60


def test_a_route_that_pays_for_time_keeps_out_of_the_rush_hour():
    rush_hours = {"from": ["07:00"], "to": ["10:00"], "factor": [2]}
    scenario = on_a_line({"id": "ab"}, periods=1, rush_hours=rush_hours, start="08:00", cost="time")
    assert cheapest(scenario)["objectives"]["cost"] == 40 * 60


def test_a_street_is_served_in_every_period_beside_sites_with_days():
    links = {"x": (0, 1, 100, False, 60), "y": (1, 2, 100, False, 60), "z": (2, 0, 100, False, 60)}
    scenario = on_links(links, {1: 1}, ["z"], start="08:00", min_spread_s=600)
    scenario = scenario.with_table("sites", scenario.tables["sites"].with_cell(0, "visits", "2"))
    plan = cheapest(scenario)
    assert (len(times_of(plan, "s1")), plan["objectives"]["cost"]) == (2, 800)


def test_the_limit_on_routes_holds_over_all_depots_together():
    scenario = Case(0, 0, math.inf).scenario()
    sites = Table.of({"id": "abc", "demand": [1] * 3})
    scenario = scenario.with_table("fleet", Table.of({})).with_table("sites", sites)
    for plan in solved(scenario.with_settings(vehicles=2, capacity=2)):
        assert [len(routes) for routes in plan["periods"]] == [2, 2]


@pytest.mark.parametrize(
    ("step", "changed", "rule"),
    [
        (0, {"at_s": 7 * HOUR}, "may not leave before 08:00"),
        (0, {"vehicle": "bus"}, "no vehicle 'bus'"),
        (0, {"at_s": 8 * HOUR}, "waits 50.0 min"),
        (0, {"at_s": 9 * HOUR}, "cannot be reached before 09:10"),
        (2, {"at_s": 11 * HOUR}, "outside its hours"),
        (2, {"at_s": 12 * HOUR}, "back at 12:10, after 12:00"),
        (2, {"at_s": 10 * HOUR - 60}, "two visits 60 s apart"),
    ],
)
def test_the_evaluator_names_a_broken_rule_of_the_clock(step, changed, rule):
    sites, fleet = (
        {"id": "a", "opens": ["09:00"], "closes": ["10:00"]},
        {"id": "v", "end": ["12:00"]},
    )
    scenario = on_a_line(
        sites, fleet=fleet, periods=2, start="08:00", may_wait=False, min_spread_s=900
    )

    def route(at_s):
        out, back = ({"link": "D~a", "to": to} for to in "aD")
        start = {"depot": "D", "vehicle": "v", "at_s": at_s - 600}
        return [start, out, {"site": "a", "at_s": at_s}, back]

    plan = {"periods": [[route(9 * HOUR)], [route(10 * HOUR)]]}
    assert planner_for(scenario).evaluate(plan).broken == ()
    plan["periods"][0][0][step] |= changed
    assert rule in " ".join(planner_for(scenario).evaluate(plan).broken)


@pytest.mark.parametrize(
    ("sites", "settings", "message"),
    [
        ({"opens": ["09:00"], "closes": ["10:00"]}, {"min_spread_s": 2700}, "to 30 min or less"),
        ({"opening_hours": ["Mo,Tu 08:00-12:00"]}, {"first_day": MONDAY}, "(Wed 2027-03-03)"),
        ({"closes": ["08:05"]}, {"start": "08:00"}, "No vehicle can serve Site 'a'"),
        ({"periods": ["Mo+Th"]}, {}, "Set the first day"),
        ({"periods": ["1+4"]}, {}, "outside 1 to 3"),
        ({"visits": [4]}, {}, "4 visits in 3 periods"),
        ({"opening_hours": ["mornings"]}, {}, "cannot be read"),
    ],
)
def test_a_site_that_cannot_be_served_is_named_with_the_remedy(sites, settings, message):
    assert message in causes(on_a_line({"id": "a", **sites}, **settings))


def test_a_plan_made_by_hand_gets_its_vehicle_and_its_earliest_times():
    scenario = on_a_line({"id": "a", "opens": ["09:00"]}, periods=1, start="08:00")
    out, back = ({"link": "D~a", "to": to} for to in "aD")
    plan = planner_for(scenario).completed({"periods": [[[], [out, {"site": "a"}, back]]]})
    departure = {"depot": "D", "vehicle": "1", "at_s": 8 * HOUR}
    assert plan["periods"] == [[[departure, out, {"site": "a", "at_s": 9 * HOUR}, back]]]


def test_the_papers_methods_give_times_where_no_rule_of_time_binds():
    plan = solved(on_a_line({"id": "a"}, periods=1, start="08:00"), method="ebsh")[0]
    assert times_of(plan, "a") == {1: 8 * HOUR + 600}


def test_the_study_prices_each_quarter_of_an_hour_and_names_the_tightest_site():
    sites = {"id": "ab", "opens": ["09:00", "09:00"], "closes": ["09:35", "09:30"]}
    scenario = on_a_line(sites, periods=2, may_wait=False, min_spread_s="2 h")
    assert "too short" in causes(scenario)
    sheet = study(scenario, "spread", Request(iterations=2000, workers=1))
    assert sheet.column("spread_min") == [0, 15, 30]
    assert sheet.column("cost") == [80, 80, 120]
    assert "'b' allow at most 30 min" in sheet.note


def week(count):
    sites = {"id": "abcdef"[:count], "demand": [1] * count, "opens": ["08:00"] * count}
    return on_a_line(sites, capacity=3, start="08:00", min_spread_s=1800)


def test_a_route_waits_only_as_long_as_the_spread_demands():
    planner = planner_for(week(5))
    for plan in solved(week(5)):
        for step in (step for routes in plan["periods"] for route in routes for step in route):
            if "site" in step:
                step["at_s"] -= 60
                assert planner.evaluate(plan).broken
                step["at_s"] += 60


def test_a_site_that_is_added_leaves_the_other_routes_as_they_were():
    earlier = solved(week(5))[-1]
    assert min(plan["objectives"]["changes"] for plan in solved(week(6), near=earlier)) == 0
    (least,) = solved(week(6), near=earlier, only="changes")
    assert len(times_of(least, "f")) == 3
    for before, after in zip(earlier["periods"], least["periods"], strict=True):
        assert sum(route in before for route in after) == len(after) - 1


def test_a_locked_route_keeps_its_vehicle_and_times():
    scenario = week(5)
    route = solved(scenario)[-1]["periods"][1][0]
    rows = route_lock_rows(2, route)
    names = dict.fromkeys(name for row in rows for name in row)
    locks = Table.of({name: [row.get(name) for row in rows] for name in names})
    plans = solved(scenario.with_table("locks", locks), seed=5)
    assert plans and all(route in plan["periods"][1] for plan in plans)


def test_a_site_that_is_moved_by_hand_gets_a_time():
    scenario = week(5)
    planner, plan = planner_for(scenario), cheapest(scenario)
    visits = next(sheet for sheet in planner.sheets(plan) if sheet.name == "visits")
    routes = planner.sheets(plan)[0].where("period", 1).records()
    small, large = sorted(routes, key=lambda row: row["stops"])
    site = next(filter(None, visits.where("route", large["route"]).column("site")))
    moved = planner.transferred(plan, Transfer(site, small["route"]))
    assert moved["periods"][0] != plan["periods"][0]
    assert planner.evaluate(moved).broken == ()


def test_no_route_copies_the_history():
    ring = {f"r{n}": (n, (n + 1) % 4, 100, True, 60) for n in range(4)}
    scenario = on_links(
        ring | {"by": (0, 1, 150, True, 60)}, dict.fromkeys([1, 2, 3], 1), periods=1
    )
    before = cheapest(scenario)
    steps = planner_for(scenario).sheets(before)[-1]
    history = Table.of({each.name: steps.column(each.name) for each in steps.headings})
    again = scenario.with_table("history", history)
    assert cheapest(again)["objectives"]["cost"] == 450
    assert not planner_for(again).rivals(before, before)
