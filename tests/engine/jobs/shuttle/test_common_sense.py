"""What would look silly to a rider, on real maps and with every setting at its default."""

from collections import defaultdict
from itertools import pairwise

import numpy as np
import pytest
import shapely

import planfront
from benchmarks.cases.shuttle import AACHEN, place_table, street_spots
from planfront.engine.checking import planner_for
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario
from planfront.engine.model.values.coordinates import LocalPlane, metres_between
from planfront.io.examples import example_scenario
from planfront.io.read.roads.osm import read_osm
from tests.support.tables import table

PEOPLE = 120


def works_on(network):
    """The works lies among the homes. The first are its neighbours, and the next use a lift."""
    spots = street_spots(network)
    work = spots[np.argmin(metres_between(spots.mean(axis=0), spots))]
    away_m = metres_between(work, spots)
    near = spots[np.argsort(away_m)[1:4]]
    others = np.random.default_rng(0).permutation(spots[(away_m > 300) & (away_m < 4000)])
    lonlat = np.vstack([near, np.resize(others, (PEOPLE - 3, 2))])
    wheelchairs = ["yes" if 3 <= number < 6 else "" for number in range(PEOPLE)]
    fleet = {"seats": [19, 6], "count": [8, 2], "wheelchair_places": [0, 2], "fixed_cost": [60, 60]}
    tables = {
        "homes": place_table("H", lonlat, wheelchair=wheelchairs),
        "vehicles": place_table("V", np.array([work, work]), **fleet),
        "destination": place_table("Works", work[None]),
        "shifts": table("id starts ends", [("Day", "08:00", "16:00")]),
    }
    return Scenario(JOBS["shuttle"], tables, travel=network)


@pytest.fixture(scope="module", params=["Coquimbo", "Aachen"])
def planned(request):
    if request.param == "Aachen":
        network = read_osm(request.getfixturevalue("data") / AACHEN)
    else:
        network = planfront.load(example_scenario("shuttle")).travel
    scenario = works_on(network)
    plan = planfront.solve(scenario, only="cost", iterations=6000, workers=1).plans[0]
    planner = planner_for(scenario)
    return planner.problem, plan, {sheet.name: sheet for sheet in planner.sheets(plan)}


def test_nobody_walks_farther_to_a_stop_than_to_the_works(planned):
    problem, plan, sheets = planned
    assert {"H1", "H2", "H3"} <= set(plan["walkers"])
    for row in sheets["riders"].records():
        to_work_m = problem.walks_to_work[problem.home_number[row["home"]]].get(0, np.inf)
        assert row["wheelchair"] or row["walk_m"] <= to_work_m


def test_wheelchair_users_are_fetched_from_the_door_by_a_van_with_a_lift(planned):
    rides = planned[2]["riders"].where("wheelchair", 1)
    assert len(rides.rows) == 6 and max(rides.column("walk_m")) <= 60
    assert {key[:2] for key in rides.column("vehicle")} == {"V2"}


def test_nobody_is_sent_past_a_nearer_halt_of_their_own_bus(planned):
    problem, plan, _ = planned
    for route in plan["routes"]:
        halts = [problem.stop_number[key] for key in route["stops"]]
        for party in route["riders"]:
            home = problem.home_number[party["home"]]
            own_m = problem.walk_m(home, problem.stop_number[party["stop"]])
            assert own_m <= min(problem.walk_m(home, halt) for halt in halts)


def test_nobody_is_carried_past_the_gate(planned):
    problem, plan, _ = planned
    plane = LocalPlane(problem.destinations.lonlat)
    gate = shapely.Point(plane.project(problem.drive.lonlat[-1:])[0])
    for route in plan["routes"]:
        stops = ((problem.stop_number[key], route["heading_deg"][key]) for key in route["stops"])
        poses = [problem.poses_facing(*stop)[0] for stop in stops]
        drive = problem.drive_of(problem.fleet.number[route["vehicle"]])
        for ends in pairwise(poses):
            assert shapely.LineString(plane.project(drive.line(*ends))).distance(gate) > 10


def test_walks_are_short_and_the_way_home_mirrors_the_way_to_work(planned):
    riders = planned[2]["riders"]
    walks_m = np.array(riders.column("walk_m"))
    assert walks_m.mean() < 350 and np.mean(walks_m > 600) < 0.08
    seats = defaultdict(set)
    for row in riders.records():
        seats[row["home"]].add((row["stop"], row["line"], row["vehicle"]))
    assert np.mean([len(own) > 1 for own in seats.values()]) < 0.1


def test_the_stops_are_a_layer_of_their_own(planned):
    _, plan, sheets = planned
    assert set(sheets["stops"].column("stop")) == {
        s for route in plan["routes"] for s in route["stops"]
    }
    assert len(sheets["stops"].geometry) == len(sheets["stops"].rows)
