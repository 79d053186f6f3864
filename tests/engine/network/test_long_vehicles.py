"""Turning round: how long vehicles avoid it, and how a driver is told."""

import numpy as np
import pytest

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.validation import validate
from planfront.engine.model.values.coordinates import metres_between
from planfront.engine.network.graph.roads import Mode, Profile
from planfront.engine.network.travel.directions import directions_sheet
from planfront.engine.network.travel.geography import Geography
from planfront.engine.network.travel.travel import Places
from planfront.engine.network.travel.vehicles import LORRY, VAN
from tests.cases.maps import Map, grid, lonlat


def table(points, **columns):
    x, y = zip(*(lonlat(*point) for point in points), strict=True)
    return Table.of({"id": [f"p{n}" for n in range(len(points))], "x": x, "y": y, **columns})


def with_dead_end(tmp_path, length_m, **tags):
    """A block of four streets, with a dead end that runs south from its corner at (400, 0)."""
    town = grid(2, 2, 400)
    town.way((400, 0), (400, -length_m), name="Close", **tags)
    return town.read(tmp_path)


def shuttle(network, home, seats, **tables):
    tables |= {
        "homes": table([home]),
        "vehicles": table([(0, 200)] * len(seats), seats=seats),
        "destination": table([(200, 400)]),
    }
    return Scenario(JOBS["shuttle"], tables, travel=network)


def actions(scenario):
    plan = min(
        planfront.solve(scenario, iterations=200).plans, key=lambda p: p["objectives"]["cost"]
    )
    return directions_sheet(scenario.travel, planner_for(scenario).sheets(plan)).column("action")


@pytest.mark.parametrize(("length_m", "stop_m"), [(600, 600), (600, 595), (600, 500), (8, 6)])
def test_the_directions_say_turn_round_once_in_a_dead_end(tmp_path, length_m, stop_m):
    spot = (400, -stop_m)
    scenario = shuttle(with_dead_end(tmp_path, length_m), spot, [8], stops=table([spot]))
    told = actions(scenario)
    assert told.count("Turn round") == 1
    assert 0 < abs(told.index("Stop 1") - told.index("Turn round")) <= 2


@pytest.mark.parametrize("stops_chosen", ["first", "with_routes"])
@pytest.mark.parametrize(("home_m", "turns"), [(250, 0), (900, 1)])
def test_a_coach_enters_a_dead_end_only_for_those_who_cannot_walk_out(
    tmp_path, stops_chosen, home_m, turns
):
    scenario = shuttle(with_dead_end(tmp_path, 1000), (410, -home_m), [50])
    scenario = scenario.with_settings(stops_chosen=stops_chosen, max_walk_m=400)
    assert actions(scenario).count("Turn round") == turns


@pytest.mark.parametrize(
    ("size", "highway", "site_m", "served_m"),
    [
        (VAN, "residential", 50, 50),
        (LORRY, "residential", 50, 0),
        (LORRY, "service", 50, 0),
        (LORRY, "residential", 150, 150),
    ],
)
def test_a_lorry_serves_a_site_from_a_kerb_nearby(tmp_path, size, highway, site_m, served_m):
    network = with_dead_end(tmp_path, 200, highway=highway)
    inputs = validate(Scenario(JOBS["patrol"], travel=network))[0]
    site = Places(["a"], [None], np.array([lonlat(402, -site_m)]), np.array([True]))
    served = Geography(inputs, Profile(size)).travel(Mode.DRIVE, site).lonlat[0]
    assert metres_between(served, np.array(lonlat(400, -served_m))) < 13


def test_each_shuttle_has_the_roads_of_its_own_class_and_size(tmp_path):
    town = grid(2, 2, 400)
    town.ways[town.streets[(0, 0), (400, 0)] - 1][1]["tourist_bus"] = "no"
    scenario = shuttle(town.read(tmp_path), (400, 50), [8, 20], stops=table([(400, 50)]))

    def metres_to_the_stop(scenario):
        problem = planner_for(scenario).problem
        return [
            min(
                problem.drive_of(vehicle).leg(problem.parking_pose(vehicle), pose).metres
                for pose in problem.drive.poses(0)
            )
            for vehicle in range(2)
        ]

    assert metres_to_the_stop(scenario) == [650, 950]
    assert metres_to_the_stop(scenario.with_settings(same_roads=True)) == [950, 950]


@pytest.mark.parametrize(("size", "metres"), [(VAN, 200), (LORRY, 1600)])
def test_a_lorry_goes_round_the_block_where_a_van_swings_into_the_other_carriageway(
    tmp_path, size, metres
):
    town = Map()
    town.way((0, 0), (500, 0), (600, 8), oneway="yes")
    town.way((600, 8), (500, 16), (0, 16), (0, 0), oneway="yes")
    town.way((600, 8), (900, 8), (1100, 8), (1100, 208), (900, 208), (900, 8))
    inputs = validate(Scenario(JOBS["patrol"], travel=town.read(tmp_path)))[0]
    ends = np.array([lonlat(500, 0), lonlat(500, 16)])
    places = Places(["a", "b"], [None, None], ends, np.zeros(2, dtype=bool))
    travel = Geography(inputs, Profile(size)).travel(Mode.DRIVE, places)
    assert travel.leg(0, 1).metres == pytest.approx(metres, abs=3)
