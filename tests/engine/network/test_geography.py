import pytest

import planfront
from planfront.engine.model.faults import SWAPPED
from planfront.engine.model.scenario import Table
from tests.cases.maps import grid
from tests.cases.shuttles import on_map


def scenario(tmp_path, homes=((100, 0), (300, 0)), town=None):
    network = (town or grid(4, 4)).read(tmp_path)
    return on_map(network, homes, [(200, 0)], [(0, 100)], (600, 500))


def test_swapped_coordinates_are_noticed_against_the_map(tmp_path):
    good = scenario(tmp_path)
    [fault] = planfront.check(good.with_table("homes", good.tables["homes"].with_axes_swapped()))
    assert (fault.table, fault.index, fault.remedy) == ("homes", None, SWAPPED)


def test_one_place_off_the_map_is_named(tmp_path):
    [fault] = planfront.check(scenario(tmp_path, [(100, 0), (20_600, 0)]))
    assert (fault.level, fault.row) == ("error", 2)
    assert "'H2' lies 20 km outside" in fault.cause


def test_a_long_move_onto_the_road_is_a_warning(tmp_path):
    [fault] = planfront.check(scenario(tmp_path, [(100, -300)]))
    assert fault.level == "warning"
    assert "'H1' is served 300 m" in fault.cause


def test_a_move_off_a_road_island_is_reported_however_short(tmp_path):
    town = grid(4, 4)
    town.way((50, -60), (150, -60))
    [fault] = planfront.check(scenario(tmp_path, [(100, -60)], town))
    assert "cannot be both entered and left" in fault.cause


def test_without_roads_a_warning_says_that_lines_are_straight(tmp_path):
    result = planfront.solve(scenario(tmp_path).with_travel(None))
    assert "straight lines" in result.warnings[0]
    assert result.plans[0]["walk_m"] == pytest.approx(200, abs=0.01)


def test_traffic_on_an_unknown_street_is_refused_with_the_nearest_name(tmp_path):
    traffic = Table.of({"link": ["Rowe 200"], "factor": [2]})
    [fault] = planfront.check(scenario(tmp_path).with_table("traffic", traffic))
    assert fault.remedy == "Did you mean 'Row 200'?"


def test_of_two_unconnected_towns_the_one_with_the_places_is_used(tmp_path):
    towns = grid(4, 4)
    towns.way((5000, 0), (7000, 0))
    network = towns.read(tmp_path)
    assert not planfront.check(on_map(network, [(5500, 0)], [(5600, 0)], [(5100, 0)], (6900, 0)))


def test_without_roads_a_place_far_from_the_others_is_questioned(tmp_path):
    good = scenario(tmp_path).with_travel(None)
    faults = planfront.check(good.with_table("homes", good.tables["homes"].with_axes_swapped(1)))
    assert [fault.row for fault in faults if fault.otherwise == SWAPPED] == [2]
