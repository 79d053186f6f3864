from dataclasses import replace

import pytest
import shapely

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.jobs.patrol.roads import pose_matrix
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.scenario import Table
from planfront.io.read.source import Source
from planfront.io.read.tables.reader import read_table
from tests.cases.maps import Map, grid, lonlat
from tests.cases.patrols import on_links, on_map
from tests.support.fronts import points

LINKS = {"a": (0, 1, 10, False, 5), "b": (1, 2, 12, False, 5), "c": (2, 0, 30, True, 5)}
ROUND = [
    {"link": "a", "to": "1"},
    {"site": "s1"},
    {"link": "b", "to": "2", "serve": True},
    {"link": "c", "to": "0"},
]


def scored(*periods, **settings):
    scenario = on_links(LINKS, {1: 2}, ["b"], **{"periods": len(periods), **settings})
    return planfront.evaluate(scenario, {"periods": list(periods)})


def cheapest(scenario):
    return planfront.solve(scenario, only="cost", iterations=500, seed=0, workers=1).plans[0]


def causes(scenario):
    return " ".join(str(fault) for fault in planfront.check(scenario) if fault.level != "warning")


def test_serving_is_no_pass_and_a_pair_counts_from_its_second_time():
    assert scored([ROUND]).objectives == {"cost": 52, "repeats": 0}
    assert scored([ROUND], [ROUND]).objectives == {"cost": 104, "repeats": 3}
    assert scored([ROUND], cost="time").objectives["cost"] == 15


@pytest.mark.parametrize(
    ("routes", "settings", "rule"),
    [
        ([ROUND[:3]], {}, "does not end at the depot"),
        ([ROUND[1:]], {}, "from somewhere else"),
        ([[ROUND[0], *ROUND[2:]]], {}, "Site 's1' is served 0 times"),
        ([ROUND, ROUND], {"vehicles": 1}, "2 routes"),
        ([ROUND], {"capacity": 2.5}, "carries 3"),
        ([ROUND], {"max_route_s": 14}, "takes 15 s"),
        ([ROUND], {"periods": 2}, "1 period, not 2"),
        ([[{"link": "c", "to": "2"}, ROUND[3]]], {}, "in this direction"),
        ([[{"link": "z", "to": "2"}]], {}, "no link 'z'"),
        ([[{"link": "a", "to": "2"}]], {}, "does not lead to"),
        ([[{**ROUND[0], "serve": True}]], {}, "not a street"),
    ],
)
def test_a_broken_rule_is_named(routes, settings, rule):
    assert rule in " ".join(scored(routes, **settings).broken)


@pytest.mark.parametrize("periods", [None, [ROUND], [[[{"link": "a"}]]]])
def test_a_malformed_plan_is_refused(periods):
    with pytest.raises(planfront.InputError, match="malformed"):
        planfront.evaluate(on_links(LINKS, {1: 1}), {"periods": periods})


def test_what_cannot_be_served_is_named():
    dead_end = {**LINKS, "d": (2, 3, 5, True, 5)}
    assert "Site 's3' cannot be both reached" in causes(on_links(dead_end, {3: 1}))
    assert "Street 'd' cannot be both reached" in causes(on_links(dead_end, {}, ["d"]))
    assert "Site 's1' has a demand of 5" in causes(on_links(LINKS, {1: 5}, capacity=4))
    assert "at least 2 vehicles" in causes(on_links(LINKS, {1: 3, 2: 3}, capacity=4, vehicles=1))
    assert "Raise max_route_s to 10" in causes(on_links(LINKS, {1: 1}, max_route_s=9))
    assert "no link 'bb'" in causes(on_links(LINKS, {}, ["bb"]))
    assert "nothing to serve" in causes(on_links(LINKS, {}))


def test_how_a_file_splits_its_lines_changes_nothing(tmp_path):
    corners = [(0, 0), (200, 0), (400, 0), (400, 300), (0, 300), (0, 0)]
    whole, split = Map(), Map()
    whole.way(*corners)
    for number in range(5):
        split.way(*corners[number : number + 2])
    split.way((200, 0), (200, 80), highway="service")
    for town in (whole, split):
        plan = cheapest(on_map(town.read(tmp_path), (100, 0), [(400, 150)], periods=2))
        assert plan["objectives"] == {"cost": 2800, "repeats": 2}


def test_a_banned_turn_holds_across_a_site_and_a_served_street(tmp_path):
    town = Map()
    south = town.way((0, 0), (200, 0), oneway="yes", name="South")
    short = town.way((200, 0), (200, 200), oneway="yes")
    town.way((200, 0), (600, 0), (600, 200), (200, 200), oneway="yes")
    town.way((200, 200), (0, 200), (0, 0), oneway="yes")
    free = on_map(town.read(tmp_path), (0, 0), [(200, 0)], periods=1)
    town.restrict("no_left_turn", south, (200, 0), short)
    banned = replace(free, travel=town.read(tmp_path))
    along = banned.with_table("sites", None).with_table("streets", Table.of({"link": ["South"]}))
    assert [cheapest(each)["objectives"]["cost"] for each in (free, banned, along)] == [
        800,
        1600,
        1600,
    ]
    assert "is banned" in planfront.evaluate(banned, cheapest(free)).broken[0]


def test_a_site_on_a_driveway_is_reached(tmp_path):
    town = grid(3, 3)
    town.way((200, 200), (300, 300), highway="service")
    plan = cheapest(on_map(town.read(tmp_path), (0, 0), [(300, 300)], periods=1))
    assert plan["objectives"]["cost"] == 800 + 2 * 141


def test_a_drawn_line_requires_the_streets_along_it_and_not_those_across(tmp_path):
    line = shapely.LineString([lonlat(0, 205), lonlat(400, 195)]).wkt
    (tmp_path / "streets.csv").write_text(f'demand,wkt\n6,"{line}"\n')
    scenario = on_map(grid(4, 3).read(tmp_path), (0, 0), [])
    streets = read_table(scenario.job.table("streets"), Source(tmp_path / "streets.csv"))
    problem = planner_for(scenario.with_table("streets", streets)).problem
    assert [(problem.links.names[item.link], item.demand[0]) for item in problem.items] == [
        ("Row 200", 3)
    ] * 2


def test_exported_steps_serve_as_history_and_are_avoided(tmp_path):
    scenario = on_map(grid(3, 3).read(tmp_path), (0, 0), [(400, 400)], periods=1)
    last_week = planfront.solve(scenario, only="cost", iterations=500, seed=0)
    planfront.export(scenario, last_week, plan=1, format="csv", out=tmp_path)
    history = read_table(scenario.job.table("history"), Source(tmp_path / "steps.csv"))
    scenario = scenario.with_table("history", history)
    again = planfront.evaluate(scenario, last_week.plans[0]).objectives["repeats"]
    assert again == len(history) - 1
    assert points(planfront.solve(scenario, iterations=2000, seed=0))[-1][1] < again


def test_without_roads_each_pair_of_places_is_a_link():
    plan = cheapest(on_map(None, (0, 0), [(300, 0), (300, 400)], periods=2))
    assert plan["objectives"] == pytest.approx({"cost": 2400, "repeats": 3}, abs=0.1)


def test_trips_are_measured_again_only_if_the_roads_or_the_stops_change(monkeypatch):
    measure, calls = pose_matrix._measure, []
    monkeypatch.setattr(pose_matrix, "_measure", lambda *own: calls.append(1) or measure(*own))

    def cheapest(scenario):
        fronts = planner_for(scenario).solve(Request(workers=1), Budget(iterations=200))
        return list(fronts)[-1].plans[0]["objectives"]["cost"], len(calls)

    scenario = on_links(LINKS, {1: 2, 2: 2}, periods=1)
    assert cheapest(scenario) == (44, 1)
    assert cheapest(scenario.with_settings(capacity=2)) == (64, 1)
    shortcut = {"c": (2, 0, 3, True, 5)}
    assert cheapest(on_links(LINKS | shortcut, {1: 2, 2: 2}, periods=1)) == (25, 2)
