"""Bus lanes, ferries, and roads that close at certain hours."""

from datetime import datetime, time

import numpy as np
import pytest

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.network.travel.directions import directions_sheet
from planfront.engine.road_queries import RoadQuestions
from planfront.io.export.maps.backdrop import Backdrop
from planfront.io.export.maps.sketch import Lines, View
from planfront.io.project.project_file import read_project, save_project
from tests.cases.maps import Map, lonlat
from tests.cases.shuttles import on_map
from tests.io.read.test_osm_rules import EAST, GATE, LONG, SHORT, WEST, tags_of, two_ways

MONDAY, SUNDAY = datetime(2027, 3, 1), datetime(2027, 3, 7)
SCHOOL_RUN = "motor_vehicle:conditional=no @ (Mo-Fr 07:30-08:30; PH off)"


def trip(network, at=None, ends=(WEST, EAST), **settings):
    scenario = Scenario(JOBS["patrol"], travel=network).with_settings(**settings)
    positions = np.array([[lonlat(*end) for end in ends]])
    return RoadQuestions(scenario).trips(positions, [at], None)[0]


def with_turn(tags):
    town = Map()
    first, second = town.way(WEST, (100, 0)), town.way((100, 0), GATE, (300, 0))
    town.way((300, 0), EAST)
    town.way((100, 0), (100, 400), (300, 400), (300, 0))
    town.restrict("", first, (100, 0), second)
    town.relations[0] = town.relations[0][0], {"type": "restriction", **tags_of(tags)}
    return town


@pytest.mark.parametrize(
    ("town", "car", "bus"),
    [
        (two_ways("access=no & psv=yes"), LONG, SHORT),
        (two_ways("highway=busway"), LONG, SHORT),
        (two_ways("motor_vehicle=no & psv=yes & bus=no"), LONG, LONG),
        (two_ways("oneway=-1 & oneway:bus=no"), LONG, SHORT),
        (two_ways("oneway=-1 & busway:left=opposite_lane"), LONG, SHORT),
        (two_ways("bus=no"), SHORT, LONG),
        (two_ways(node="barrier=bus_trap"), LONG, SHORT),
        (two_ways(node="barrier=bollard"), LONG, LONG),
        (with_turn("restriction=no_straight_on & except=psv"), LONG, SHORT),
        (with_turn("restriction:bus=no_straight_on"), SHORT, LONG),
    ],
)
def test_what_is_for_buses_is_used_only_on_request(tmp_path, town, car, bus):
    network = town.read(tmp_path)
    assert (trip(network)[0], trip(network, bus_lanes=True)[0]) == (car, bus)


@pytest.mark.parametrize(
    "town",
    [
        two_ways(SCHOOL_RUN),
        two_ways("oneway:conditional=-1 @ (Mo-Fr 07:30-08:30)"),
        two_ways("access=no & motorcar:conditional=yes @ (09:00-07:00); yes @ Sa-Su"),
        two_ways(node="barrier=gate & access:conditional=no @ (Mo-Fr 07:30-08:30)"),
        with_turn("restriction:conditional=no_straight_on @ (Mo-Fr 07:30-08:30)"),
    ],
)
def test_a_road_that_closes_for_an_hour_is_used_at_other_times(tmp_path, town):
    network = town.read(tmp_path)
    times = [None, time(8), MONDAY.replace(hour=7), time(12), SUNDAY.replace(hour=8)]
    assert [trip(network, at)[0] for at in times] == [LONG, LONG, LONG, SHORT, SHORT]


def test_a_ban_for_a_season_holds_at_every_hour(tmp_path):
    network = two_ways("access:conditional=no @ (Nov-Apr 22:00-06:00)").read(tmp_path)
    assert trip(network, time(12))[0] == LONG


@pytest.mark.parametrize(("arrive_by", "km"), [("09:00", 1.2), ("14:00", 0.4), (None, 1.2)])
def test_a_shuttle_follows_the_clock_and_so_does_its_saved_project(tmp_path, arrive_by, km):
    scenario = on_map(two_ways(SCHOOL_RUN).read(tmp_path), [(50, 5)], [(50, 0)], [WEST], EAST)
    save_project(tmp_path / "a.gpkg", Project(scenario.with_settings(arrive_by=arrive_by)))
    saved = read_project(tmp_path / "a.gpkg").scenario
    assert planfront.solve(saved).plans[0]["objectives"]["cost"] == pytest.approx(1 + km)


def island(bridge=False, **tags):
    town = Map()
    town.way((-900, 0), WEST, (100, 0), name="Quay")
    town.way(
        (100, 0), (700, 0), name="Sound ferry", **{"route": "ferry", "duration": "00:10", **tags}
    )
    del town.ways[-1][1]["highway"]
    town.way((700, 0), (900, 0), name="Island Road")
    if bridge:
        town.way((100, 0), (100, 20_000), (700, 20_000), (700, 0), name="Bridge")
    return town


def test_a_ferry_is_taken_only_where_it_is_the_only_way(tmp_path):
    ends = WEST, (800, 0)
    network = island(motorcar="yes").read(tmp_path)
    assert trip(network, ends=ends, ferries=True, traffic_factor=2) == (800, 1200 + 600 + 2 * 36)
    assert trip(network, ends=ends, ferry_wait_s=300) == (800, 300 + 600 + 36)
    assert trip(network, ends=ends, ferries=False)[0] == 100
    assert trip(island().read(tmp_path), ends=ends, ferries=True)[0] == 100
    assert trip(island(True, motorcar="yes").read(tmp_path), ends=ends, ferries=True)[0] > 40_000


def test_a_printed_map_draws_a_ferry_dashed_and_the_roads_solid(tmp_path):
    network = island(motorcar="yes").read(tmp_path)
    view = View(network.shape, np.array([180.0, 120.0]), 5, 100)
    drawn = [each for each in Backdrop(network).ground(view) if isinstance(each, Lines)]
    [crossing] = [path for each in drawn if each.is_dashed for path in each.paths]
    assert np.ptp(crossing[:, 0]) / view.mm_per_m == pytest.approx(600, abs=3)
    assert any(each.paths for each in drawn if not each.is_dashed)


def test_a_closed_bridge_opens_the_ferry_and_the_planner_and_the_driver_are_told(tmp_path):
    network = island(True, motorcar="yes").read(tmp_path)
    scenario = on_map(network, [(800, 5)], [(800, 0)], [WEST], (-500, 0)).with_settings(
        ferries=True
    )
    scenario = scenario.with_table("closures", Table.of({"link": ["Bridge"]}))
    result = planfront.solve(scenario)
    assert any("Only a ferry leads to" in warning for warning in result.warnings)
    sheet = directions_sheet(network, planner_for(scenario).sheets(result.plans[0]))
    assert sheet.column("action").count("Take the ferry") == 2


@pytest.mark.parametrize(("turns_round", "metres"), [(True, 400), (False, 2600)])
def test_a_patrol_that_cannot_reverse_drives_on_round_the_block(tmp_path, turns_round, metres):
    town = Map()
    town.way(WEST, (200, 0), (1000, 0), (1000, 300), (0, 300), WEST)
    town.way((200, 0), (200, -5))

    def spot(point):
        lon, lat = lonlat(*point)
        return Table.of({"id": ["a"], "x": [lon], "y": [lat]})

    fleet = Table.of({"id": ["van"], "turns_round": [turns_round]})
    tables = {"depot": spot(WEST), "sites": spot((200, 0)), "fleet": fleet}
    scenario = Scenario(JOBS["patrol"], tables, travel=town.read(tmp_path)).with_settings(periods=1)
    plans = planfront.solve(scenario, iterations=200).plans
    assert min(plan["objectives"]["cost"] for plan in plans) == pytest.approx(metres, abs=11)
