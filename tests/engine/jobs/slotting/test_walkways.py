"""Floors of any shape: their tours against brute force, their plans, and their faults."""

from itertools import pairwise, permutations, product

import geopandas as gpd
import networkx as nx
import numpy as np
import pypdf
import pytest
import shapely

import planfront
from benchmarks.cases.slotting_floors import FLOORS, instances, tours_and_references
from planfront.engine.checking import planner_for
from planfront.engine.jobs.slotting.bins.search.instance import new_instance
from planfront.engine.jobs.slotting.bins.search.state import EFFORT
from planfront.engine.jobs.slotting.bins.search.swaps import Terms
from planfront.engine.jobs.slotting.bins.search.worker import Worker
from planfront.engine.jobs.slotting.job import SLOTTING
from planfront.engine.model.budget import Budget, Request
from planfront.engine.model.scenario import Scenario
from planfront.engine.search.kernels import new_halt
from planfront.io.read.source import Source
from planfront.io.read.tables.reader import read_table
from tests.cases.warehouses import busy_warehouse, faults, solved
from tests.support.tables import table


def building(orders, stock, bins, settings, **tables):
    lines = [(number, sku) for number, skus in enumerate(orders) for sku in skus]
    tables |= {"orders": table("order sku", lines), "skus": stock, "bins": bins}
    return Scenario(SLOTTING, tables).with_settings(**settings)


def walk_m(scenario):
    planner = planner_for(scenario)
    return planner.evaluate(planner.today()).details["walk_m"]


def random_network(seed, nodes):
    """A one-way ring with short cuts, a bin at each node, and the metres between all nodes."""
    random = np.random.default_rng(seed)
    pairs = [*pairwise([*range(nodes), 0]), *(random.choice(nodes, 2, False) for _ in range(nodes))]
    rows = [
        (f"n{a}", f"n{b}", int(random.integers(1, 30)), random.random() < 0.6) for a, b in pairs
    ]
    graph = nx.MultiDiGraph()
    for one, other, metres, is_oneway in rows:
        graph.add_edge(one, other, weight=metres)
        if not is_oneway:
            graph.add_edge(other, one, weight=metres)
    metres = nx.floyd_warshall_numpy(graph, [f"n{node}" for node in range(nodes)])
    bins = table("id node", [(f"b{node}", f"n{node}") for node in range(nodes)])
    return table("from to length_m oneway", rows), bins, metres


def brute_m(metres, options):
    """Each pick has a list of nodes. Tours run from node 0 to node 1."""
    orders = np.array(list(permutations(range(len(options)))))
    least = np.inf
    for nodes in product(*options):
        ways = np.pad(np.array(nodes)[orders], ((0, 0), (1, 1)), constant_values=(0, 1))
        least = min(least, metres[ways[:, :-1], ways[:, 1:]].sum(axis=1).min())
    return least


ENDS = {"start": "n0", "end": "n1"}


@pytest.mark.parametrize("picks", range(1, 9))
def test_tours_equal_brute_force_from_the_best_faces(picks):
    for seed in range(4):
        walkways, bins, metres = random_network(seed, 16)
        nodes = iter(np.random.default_rng(picks).permutation(16).tolist())
        options = [[next(nodes) for _ in range(2 if sku < seed else 1)] for sku in range(picks)]
        rows = [(sku, f"b{node}", len(at)) for sku, at in enumerate(options) for node in at]
        scenario = building(
            [range(picks)], table("id bin faces", rows), bins, ENDS, walkways=walkways
        )
        assert walk_m(scenario) == brute_m(metres, options)


def test_long_one_way_tours_equal_the_dynamic_program():
    for seed in range(10):
        walkways, bins, metres = random_network(seed, 30)
        nodes = range(5, 16)
        least = {(1 << node, node): metres[0, node] for node in nodes}
        for _ in nodes[1:]:
            longer = {}
            for ((made, last), way), node in product(least.items(), nodes):
                if not made >> node & 1:
                    key = made | 1 << node, node
                    longer[key] = min(longer.get(key, np.inf), way + metres[last, node])
            least = longer
        stock = table("id bin", [(node, f"b{node}") for node in nodes])
        shortest = min(way + metres[last, 1] for (_, last), way in least.items())
        assert walk_m(building([nodes], stock, bins, ENDS, walkways=walkways)) == shortest


@pytest.mark.parametrize("seed", range(3))
def test_a_tiny_front_on_walkways_is_proven_and_the_search_finds_it(seed):
    walkways, bins, metres = random_network(seed, 5)
    orders = [(0, 1), (0,), (1, 2, 3), (0, 3), (2,), (0, 1)]
    today = (4, 4, 3, 2)
    stock = table("id bin", [(sku, f"b{node}") for sku, node in enumerate(today)])
    best = {}
    for layout in set(permutations([0, 1, 2, 3, 4, 4], 4)):
        moves = sum(np.not_equal(layout, today))
        effort = sum(brute_m(metres, [[layout[sku]] for sku in order]) for order in orders)
        best[moves] = min(best.get(moves, np.inf), effort)
    front = {m: e for m, e in best.items() if all(e < best[less] for less in best if less < m)}
    scenario = building(orders, stock, bins, ENDS, walkways=walkways)
    result = solved(scenario)
    solver = planner_for(scenario).solver(Request(workers=1))
    *_, searched = solver.search(Budget(iterations=400))
    assert result.proven
    for plans in (result.plans, searched.plans):
        assert {
            plan["objectives"]["moves"]: plan["objectives"]["effort"] for plan in plans
        } == front


def test_a_rectangle_as_walkways_has_the_same_tours():
    plain = busy_warehouse(cross_aisles_m=4, dock_x_m=4.5)
    assert walk_m(plain.with_settings(start="4.5, 0")) == pytest.approx(walk_m(plain))


def test_the_searchs_running_total_stays_true_on_walkways_with_faces_and_shared_bins():
    scenario = busy_warehouse(end="12, 0", bin_holds=2)
    stock = scenario.tables["skus"].with_cells("faces", {0: "2", 10: "3"})
    planner = planner_for(scenario.with_table("skus", stock))
    own = planner.warehouse
    worker = Worker(new_instance(own, planner.starts.fit, own.picking, own.today, np.inf), 0, 0)
    worker.begin_at(planner.starts.nearest)
    for _ in range(10):
        worker.run_round(Terms(5.0, 1.0, np.inf, 0, 0.0), new_halt())
    worker.begin_at(worker.state.bin)
    true_s = planner.evaluator.score(worker.state.bin).effort_s
    assert true_s - 1e-6 <= worker.state.totals[EFFORT] < 1.03 * true_s
    assert true_s < 0.7 * planner.evaluator.score(planner.starts.today).effort_s


TWO_FLOORS = [
    ("LINESTRING (0 0, 10 0)", "0", None, False),
    ("LINESTRING (5 -2, 5 8)", "0", None, True),
    ("LINESTRING (5 8, 10 8, 10 0.1)", "0", None, False),
    ("LINESTRING (0 0, 0 6)", "1", None, False),
    ("POINT (0 0)", "0|1", 20, False),
]


def two_floors(order, rows=TWO_FLOORS, **settings):
    bins = table("id x_m y_m floor", [("low", 4, 4, 0), ("high", 1, 4, 1)])
    stock = table("id bin", [("L", "low"), ("H", "high")])
    walkways = table("line floor length_m oneway", rows)
    return building([order], stock, bins, {"start": "0, 0", **settings}, walkways=walkways)


def test_lines_join_where_they_cross_or_nearly_touch_and_stairs_join_floors():
    assert walk_m(two_floors("L")) == pytest.approx(5 + 8 + 5 + 8 + 10)
    assert walk_m(two_floors("H")) == 2 * (20 + 4)
    named = [
        ("LINESTRING (5 0, 0 0)", "0", None, None, "lift"),
        ("LINESTRING (5 0, 5 8)", "0", None, None, None),
        ("LINESTRING (0 0, 0 6)", "1", None, "door", None),
        (None, None, 0, "lift", "cabin"),
        (None, None, 7, "cabin", "door"),
    ]
    by_names = two_floors("H").with_table("walkways", table("line floor length_m from to", named))
    assert walk_m(by_names) == 2 * (7 + 4)
    assert walk_m(two_floors("H", end="0, 6, 1")) == 20 + 6


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rows": TWO_FLOORS[:-1]}, "No way leads from the start to 1 bin: high"),
        ({"rows": TWO_FLOORS[:2] + TWO_FLOORS[3:]}, "No way leads back from 1 bin: low"),
        ({"rows": [*TWO_FLOORS[:-1], ("POINT (0 0)", "0|1", None, False)]}, "has no length"),
        ({"rows": TWO_FLOORS[:3]}, "No walkway lies on floor '1'"),
        ({"rows": [("LINESTRING (0 0, 0 -90)", "0", 1, False), *TWO_FLOORS[3:]]}, "way passes"),
        ({"start": None}, "where pickers start"),
        ({"end": "packing"}, "'packing' is neither a node nor a position"),
        ({"end": "0, 0, 7"}, "no floor '7'"),
        ({"routing": "s-shape"}, "only for one rectangle"),
    ],
)
def test_a_floor_that_cannot_be_walked_is_explained(changes, message):
    scenario = two_floors("LH", **changes)
    if message == "way passes":
        scenario = scenario.with_table("bins", scenario.tables["bins"].with_cell(0, "x_m", "40"))
    assert message in faults(scenario)


def test_a_one_way_flow_needs_no_way_back_but_no_fork():
    links = [("in", "a", 1, True), ("a", "b", 2, True), ("b", "out", 4, True)]
    stock = table("id bin", [("A", "1"), ("B", "2")])
    bins = table("id node", [("1", "b"), ("2", "a")])

    def flow(rows):
        walkways = table("from to length_m oneway", rows)
        return building(["AB"], stock, bins, {"start": "in", "end": "out"}, walkways=walkways)

    assert walk_m(flow(links)) == 7
    fork = [links[0], links[2], ("in", "b", 1, True), ("a", "out", 1, True)]
    assert "No tour can pass both of the bins" in faults(flow(fork))


@pytest.mark.parametrize("crs", ["EPSG:25832", "EPSG:4326"])
def test_pickers_walk_round_the_racks_of_a_layer(crs, tmp_path):
    def layer(name, shapes, **columns):
        frame = gpd.GeoDataFrame(columns or None, geometry=shapes)
        frame.geometry = frame.translate(500_000, 5_600_000)
        frame.set_crs("EPSG:25832").to_crs(crs).to_file(tmp_path / f"{name}.gpkg")
        return read_table(SLOTTING.table(name), Source(tmp_path / f"{name}.gpkg"))

    racks = layer("racks", [shapely.box(3, -4, 4, 4), shapely.box(4.05, -4, 5, 4)])
    bins = layer("bins", [shapely.Point(4.9, 0)], location=["far"])
    start = gpd.GeoSeries([shapely.Point(500_000, 5_600_000)], crs="EPSG:25832").to_crs(crs)[0]
    settings = {"start": f"{start.x:.8f}, {start.y:.8f}"}
    scenario = building(["A"], table("id bin", [("A", "far")]), bins, settings, racks=racks)
    assert walk_m(scenario) == pytest.approx(2 * (5 + 2 + 4), abs=0.1)


def test_short_and_one_way_aisles_need_no_drawing():
    bins = table("id aisle depth_m", [("x", "b", 3)])
    stock = table("id bin", [("A", "x")])
    settings = {"aisle_length_m": 10}

    def with_aisles(*rows):
        aisles = table("id x_m ends_m direction", rows)
        return building(["A"], stock, bins, settings, aisles=aisles)

    assert walk_m(with_aisles(("a", 0, None, None), ("b", 3, None, "up"))) == 26
    assert walk_m(with_aisles(("a", 0, 5, None), ("b", 3, 5, "down"))) == 16
    assert "not past its bins" in faults(with_aisles(("a", 0, 5, None), ("b", 3, 2, None)))


def test_the_plans_of_a_floor_without_positions_can_be_printed(tmp_path):
    walkways, bins, _ = random_network(0, 20)
    stock = table("id bin", [(sku, f"b{sku}") for sku in range(12)])
    scenario = building([range(12), [11], [11, 3]], stock, bins, ENDS, walkways=walkways)
    result = solved(scenario, iterations=20)
    assert result.plans[0]["change_pct"]["effort"] < -10
    [path] = planfront.export(scenario, result, plan=1, format="pdf", out=tmp_path)
    assert "Start" in pypdf.PdfReader(path).pages[0].extract_text()


@pytest.mark.parametrize("floor", FLOORS[3:])
def test_no_tour_is_longer_than_its_published_one(data, floor):
    for instance in list(instances(data, floor))[::3]:
        ours, theirs = np.transpose(tours_and_references(instance))
        assert (ours <= theirs + 1e-6).all()
