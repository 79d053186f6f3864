"""Matrices from the contraction hierarchy equal those of plain Dijkstra."""

from dataclasses import replace

import numpy as np
import pytest

from planfront.engine.network.graph.roads import BannedTurn, Mode
from planfront.engine.network.graph.snapping import Roads
from planfront.engine.network.graph.speeds import Speeds
from planfront.engine.network.paths import hierarchy
from planfront.engine.network.travel.road_travel import RoadTravel
from planfront.engine.network.travel.travel import Places
from planfront.io.examples import example_scenario
from planfront.io.read.roads.osm import read_osm
from planfront.io.road_cache import cache_folder


@pytest.fixture(scope="module")
def city():
    """Helsinki with its own banned turns, and many more that run over three links."""
    network = read_osm(example_scenario("patrol").parent / "roads.osm.pbf")
    graph, random, bans = Roads(network, Mode.DRIVE, Speeds()).graph, np.random.default_rng(0), []
    for state in random.choice(np.flatnonzero(np.diff(graph.first_turn) > 1), 60):
        path = [state]
        for _ in range(2):
            path += graph.turn_to[graph.first_turn[path[-1]] : graph.first_turn[path[-1] + 1]][
                :1
            ].tolist()
        bans.append(BannedTurn(Mode.DRIVE, tuple(graph.arc_of[path].tolist())))
    return replace(network, banned=(*network.banned, *(ban for ban in bans if len(ban.arcs) == 3)))


@pytest.mark.parametrize("change", ["none", "closures", "no reversing", "speeds"])
def test_a_matrix_equals_dijkstras(city, change, monkeypatch):
    random, access = np.random.default_rng(1), city.access.copy()
    access[random.random(len(access)) < 0.03 * (change == "closures")] = 0
    speeds = Speeds((("residential", 60.0),) * (change == "speeds"))
    roads = Roads(replace(city, access=access), Mode.DRIVE, speeds, change != "no reversing", city)
    links = random.choice(np.flatnonzero(roads.stoppable), 40).repeat(2)
    lonlat = roads.point_at(links, random.choice([0, 0.3, 0.6, 1], 80))
    travel = RoadTravel(Places([""] * 80, [None] * 80, lonlat, random.random(80) < 0.5), roads)
    poses = range(travel.first_pose[-1])
    plain = travel.matrix(poses, poses)
    monkeypatch.setattr(hierarchy, "_WORK_OF_PREPARING", 0)
    assert np.array_equal(travel.matrix(poses, poses, workers=2), plain)
    assert "weights" in vars(roads.hierarchy)


def test_a_damaged_order_in_the_cache_is_made_again(city):
    def depth():
        return Roads(replace(city), Mode.DRIVE, Speeds()).hierarchy.shape.depth.tolist()

    expected = depth()
    for path in cache_folder().glob("*.order"):
        path.write_bytes(path.read_bytes()[:-20])
    assert depth() == expected
