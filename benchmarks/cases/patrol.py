"""Patrol scenarios on real maps and on a grid, and PyVRP on the NEARP instances."""

from pathlib import Path

import numpy as np
import pyvrp
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

import planfront
from benchmarks.peers import pyvrp_peer
from planfront.engine.checking import planner_for
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.network.graph.roads import Mode, landmark_columns
from planfront.engine.network.graph.snapping import Roads
from planfront.engine.network.graph.speeds import Speeds
from planfront.engine.time.clock import clock_text
from planfront.io.read.roads.osm import read_osm
from planfront.io.read.roads.tabular import link_network


def _places(lonlat: np.ndarray) -> dict[str, Table]:
    """The place nearest the middle is the depot."""
    depot = np.linalg.norm(lonlat - np.median(lonlat, axis=0), axis=1).argmin()
    x, y = np.delete(lonlat, depot, axis=0).T.tolist()
    return {
        "depot": Table.of({"id": ["depot"], "x": [lonlat[depot, 0]], "y": [lonlat[depot, 1]]}),
        "sites": Table.of({"id": range(len(x)), "x": x, "y": y, "demand": [1] * len(x)}),
    }


def cash_machines(data: Path) -> Scenario:
    network = read_osm(data / "osm-aachen/aachen.osm.pbf")
    machines = landmark_columns(network, ["atm"])
    lonlat = np.random.default_rng(1).permutation(np.array([machines["x"], machines["y"]]).T)[:31]
    return (
        Scenario(JOBS["patrol"], _places(lonlat), travel=network).bare().with_settings(capacity=10)
    )


def city(data: Path, sites: int, roads: str = "osm-porto/porto_portugal.osm.pbf") -> Scenario:
    network = read_osm(data / roads)
    roads = Roads(network, Mode.DRIVE, Speeds())
    links = np.random.default_rng(1).choice(np.flatnonzero(roads.streets), sites + 1, replace=False)
    tables = _places(roads.point_at(links, np.full(len(links), 0.5)))
    return (
        Scenario(JOBS["patrol"], tables, travel=network)
        .bare()
        .with_settings(periods=5, capacity=40)
    )


def with_hours(scenario: Scenario) -> Scenario:
    """Each site opens between 07:00 and 10:00, for six to nine hours, and takes five minutes."""
    sites, random = scenario.tables["sites"], np.random.default_rng(2)
    opens = 1800 * random.integers(14, 21, len(sites))
    closes = opens + 1800 * random.integers(12, 19, len(sites))
    columns = {"opens": map(clock_text, opens), "closes": map(clock_text, closes)}
    table = Table.of({**sites.cells, **columns, "service_s": [300] * len(sites)})
    return scenario.with_table("sites", table).with_settings(start="06:00")


def street_grid(side: int = 20, sites: int = 30) -> Scenario:
    """Blocks of 80 to 120 m."""
    random, nodes = np.random.default_rng(1), np.arange(side * side).reshape(side, side)
    tail = np.append(nodes[:-1], nodes[:, :-1]).tolist()
    head = np.append(nodes[1:], nodes[:, 1:]).tolist()
    lengths = random.integers(80, 121, len(tail)).tolist()
    links = Table.of(
        {
            "id": range(len(tail)),
            "from": tail,
            "to": head,
            "length_m": lengths,
            "oneway": [False] * len(tail),
        }
    )
    chosen = random.choice(nodes.size, sites, replace=False).tolist()
    tables = {
        "depot": Table.of({"id": ["depot"], "node": [int(nodes[side // 2, side // 2])]}),
        "sites": Table.of({"id": chosen, "node": chosen, "demand": [1] * sites}),
    }
    return (
        Scenario(JOBS["patrol"], tables, travel=link_network(links))
        .bare()
        .with_settings(capacity=10)
    )


def pyvrp_cost(path: Path, limit_s: float, max_penalty: float) -> float:
    """A two-way street is a group of two clients, one for each direction."""
    problem = planner_for(planfront.load(path)).problem
    links = problem.links
    direct = np.full((len(links.node_ids),) * 2, np.inf)
    np.minimum.at(direct, (links.arc_tail, links.arc_head), links.arc_m)
    between = shortest_path(csgraph_from_dense(direct, null_value=np.inf))
    model, ends = pyvrp.Model(), [(*problem.depots * 2, 0.0)]
    model.add_depot(model.add_location(0, 0))
    model.add_vehicle_type(len(problem.items), capacity=int(problem.capacity))
    for item in problem.items:
        arcs = [arc for arc in (2 * item.link, 2 * item.link + 1) if links.arc_m[arc] < np.inf]
        ways = [(links.arc_tail[arc], links.arc_head[arc], links.arc_m[arc]) for arc in arcs]
        ways = ways if item.link >= 0 else [(item.node, item.node, 0.0)]
        group = model.add_client_group() if len(ways) > 1 else None
        for _ in ways:
            spot = model.add_location(0, 0)
            model.add_client(spot, delivery=int(item.demand), required=group is None, group=group)
        ends += ways
    enter, leave, served = np.array(ends, dtype=np.int64).T
    metres = (between[np.ix_(leave, enter)] + served).astype(np.int64)
    np.fill_diagonal(metres, 0)
    instance = model.data().replace(distance_matrices=[metres], duration_matrices=[0 * metres])
    return pyvrp_peer.solve(instance, limit_s, max_penalty).cost()
