import inspect

import geopandas as gpd
import networkx as nx
import pandas as pd
import pytest
import shapely

import planfront

UTM = "EPSG:32632"
X, Y = 500_000, 5_600_000
CORNERS = {1: (X, Y), 2: (X + 1000, Y), 3: (X + 1000, Y + 1000), 4: (X, Y + 1000)}
RING = [(1, 2), (2, 3), (3, 4), (4, 1)]


def places(points, **columns):
    return gpd.GeoDataFrame(columns, geometry=shapely.points(points), crs=UTM)


def tables():
    """The plant and the depot are on the south side of a block, and one stop is on its east."""
    stop, plant = (X + 1000, Y + 500), (X + 500, Y)
    return {
        "homes": places([stop, stop], id=["007", "008"], people=pd.array([2, None], "Int64")),
        "stops": places([stop], id=["east"]).set_index("id").to_crs(4326),
        "vehicles": places([plant], id=["van"], seats=[8], fixed_cost=[0], cost_per_km=[1.0]),
        "destination": places([plant], id=["plant"]),
    }


def one_way_graph():
    graph = nx.MultiDiGraph(crs=UTM)
    graph.add_nodes_from((node, {"x": x, "y": y}) for node, (x, y) in CORNERS.items())
    for start, end in RING:
        line = shapely.LineString([CORNERS[start], CORNERS[end]])
        graph.add_edge(start, end, highway=["residential"], osmid=[start, 9], geometry=line)
    return graph


def one_way_lines():
    lines = [shapely.LineString([CORNERS[start], CORNERS[end]]) for start, end in RING]
    return gpd.GeoDataFrame({"oneway": [True] * 4}, geometry=lines, crs=UTM)


@pytest.mark.parametrize("network", [one_way_graph, one_way_lines])
def test_frames_go_in_and_come_out_and_the_van_keeps_to_the_one_way_ring(network):
    scenario = planfront.Scenario.from_frames(
        "shuttle", tables(), travel=network(), settings={"board_s": 5}
    )
    result = planfront.solve(scenario, iterations=200)
    frames = planfront.to_frames(scenario, result, plan=1)
    assert result.plans[0]["objectives"]["cost"] == pytest.approx(4, rel=0.01)
    assert frames["routes"].crs == UTM
    assert frames["routes"].length.tolist() == pytest.approx([4000], rel=0.01)
    assert frames["riders"]["home"].tolist() == ["007", "008"]
    assert frames["front"]["plan"].dtype == "Int64"


@pytest.mark.parametrize("as_file", [False, True])
def test_a_matrix_can_stand_in_for_the_roads(tmp_path, as_file):
    own = {name: pd.DataFrame(each).drop(columns="geometry") for name, each in tables().items()}
    trips = [("van", "east", 3000), ("east", "plant", 2000), ("plant", "van", 0)]
    trips += [(home, "east", 10) for home in ("007", "008")]
    matrix = pd.DataFrame(trips, columns=["from", "to", "distance_m"]).assign(time_s=60)
    if as_file:
        matrix.to_csv(matrix := tmp_path / "trips.csv", index=False)
    scenario = planfront.Scenario.from_frames("shuttle", own, travel=matrix)
    result = planfront.solve(scenario, iterations=200)
    assert result.plans[0]["objectives"]["cost"] == 5
    assert type(planfront.to_frames(scenario, result, plan=1)["routes"]) is pd.DataFrame


def test_a_scenario_from_frames_is_saved_and_loaded_as_any_other(tmp_path):
    scenario = planfront.Scenario.from_frames("shuttle", tables(), travel=one_way_graph())
    planfront.save(scenario, tmp_path / "block.gpkg")
    loaded = planfront.load(tmp_path / "block.gpkg")
    assert isinstance(loaded.with_settings(board_s=1), planfront.Scenario)
    assert loaded.tables["stops"].cells == scenario.tables["stops"].cells
    assert planfront.check(loaded) == planfront.check(scenario)


def test_a_bad_value_is_named_by_its_table_row_and_column():
    own = tables()
    own["homes"]["people"] = ["2", "many"]
    faults = planfront.check(planfront.Scenario.from_frames("shuttle", own))
    assert [(each.file, each.row, each.column) for each in faults if each.level == "error"] == [
        ("homes", 2, "people")
    ]


@pytest.mark.parametrize(
    ("own", "options", "words"),
    [
        ({"hommes": pd.DataFrame()}, {}, "homes"),
        ({"homes": [1, 2]}, {}, "It is a list"),
        ({}, {"travel": pd.DataFrame({"from": ["a"]})}, "travel"),
        ({}, {"travel": nx.MultiDiGraph([(1, 2)])}, "no coordinates"),
    ],
)
def test_what_cannot_be_a_scenario_is_refused(own, options, words):
    with pytest.raises(planfront.InputError, match=words):
        planfront.Scenario.from_frames("shuttle", own, **options)


def test_every_public_parameter_is_explained():
    public = [getattr(planfront, name) for name in planfront.__all__]
    for function in [*filter(inspect.isfunction, public), planfront.Scenario.from_frames]:
        for name in inspect.signature(function).parameters:
            assert f"    {name}: " in function.__doc__, (function.__name__, name)
