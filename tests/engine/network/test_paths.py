import math
from dataclasses import replace
from itertools import product

import networkx as nx
import numpy as np
import pytest

from planfront.engine.model.scenario import Table
from planfront.engine.network.graph.roads import BannedTurn, Mode
from planfront.engine.network.graph.snapping import Roads
from planfront.engine.network.graph.speeds import Speeds
from planfront.engine.network.travel.road_travel import RoadTravel
from planfront.engine.network.travel.travel import Places
from planfront.io.read.roads.tabular import link_network
from tests.cases import maps


def random_links(seed, nodes, links):
    """With loops, parallel links, links of no length and one far longer than the rest."""
    random = np.random.default_rng(seed)
    ends = random.integers(nodes, size=(2, links)).tolist()
    length_m = [0, 1e6, *random.uniform(1, 500, links - 2)]
    columns = {"id": range(links), "from": ends[0], "to": ends[1], "length_m": length_m}
    time_s = random.uniform(1, 100, links).tolist()
    return link_network(
        Table.of({**columns, "oneway": (random.random(links) < 0.5).tolist(), "time_s": time_s})
    )


def between_nodes(network, mode):
    nodes = list(network.node_id)
    places = Places(nodes, nodes, np.full((len(nodes), 2), np.nan), np.ones(len(nodes), bool))
    return RoadTravel(places, Roads(network, mode, Speeds()))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("mode", [Mode.DRIVE, Mode.WALK])
def test_paths_on_a_link_table_equal_those_of_networkx(seed, mode):
    network = random_links(seed, 30, 55)
    travel = between_nodes(network, mode)
    weights = network.time_s if mode is Mode.DRIVE else network.length_m
    graph = nx.MultiDiGraph()
    for arc in np.flatnonzero(travel.roads.usable):
        graph.add_edge(network.arc_tail[arc], network.arc_head[arc], weight=weights[arc // 2])
    nodes = range(network.node_count)
    found = travel.matrix(nodes, nodes, workers=2)[mode is Mode.DRIVE]
    assert np.allclose(found, nx.floyd_warshall_numpy(graph, nodes))


@pytest.mark.parametrize("seed", range(5))
def test_a_search_with_a_limit_finds_what_one_without_finds(seed):
    travel = between_nodes(random_links(seed, 30, 70), Mode.DRIVE)
    nodes = range(len(travel.lonlat))
    for near, row in zip(
        travel.within(nodes, nodes, 600), travel.matrix(nodes, nodes)[0], strict=True
    ):
        assert near == {target: metres for target, metres in enumerate(row) if metres <= 600}


@pytest.mark.parametrize("seed", range(12))
def test_overlapping_bans_of_any_length_equal_a_search_over_histories(seed):
    network = random_links(seed, 7, 11)
    usable = np.flatnonzero(between_nodes(network, Mode.DRIVE).roads.usable).tolist()
    tail, head = network.arc_tail, network.arc_head
    walks = [[(arc,) for arc in usable]]
    for _ in range(3):
        walks.append(
            [(*walk, arc) for walk in walks[-1] for arc in usable if head[walk[-1]] == tail[arc]]
        )
    random = np.random.default_rng(seed)
    banned = {walk for some in walks[1:] for walk in some if random.random() < 0.2}
    network = replace(network, banned=tuple(BannedTurn(Mode.DRIVE, arcs) for arcs in banned))

    histories = nx.DiGraph()
    for walk in (walk for some in walks for walk in some):
        if not any(walk[start:] in banned for start in range(len(walk))):
            before = walk[:-1] or ("from", tail[walk[0]])
            histories.add_edge(before, walk[-3:], weight=network.time_s[walk[-1] // 2])
            histories.add_edge(walk[-3:], ("to", head[walk[-1]]), weight=0)
    travel = between_nodes(network, Mode.DRIVE)
    for start, end in product(range(network.node_count), repeat=2):
        histories.add_edge(("from", start), ("to", start), weight=0)
        expected = nx.single_source_dijkstra_path_length(histories, ("from", start))
        assert travel.leg(start, end).seconds == pytest.approx(expected.get(("to", end), math.inf))


def test_many_walks_are_searched_by_district_and_none_in_range_is_missed(tmp_path):
    points = np.random.default_rng(0).uniform(0, 1400, (700, 2)).tolist()
    walks = maps.travel(maps.grid(8, 8).read(tmp_path), *points, mode=Mode.WALK)
    homes, stops = range(650), range(650, 700)
    for near, row in zip(
        walks.within(homes, stops, 250), walks.matrix(homes, stops)[0], strict=True
    ):
        assert near == {stop: metres for stop, metres in enumerate(row) if metres <= 250}
