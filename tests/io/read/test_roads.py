import bz2
import gzip
import re

import geopandas as gpd
import osmium
import pytest
import shapely

from planfront.engine.model.faults import InputError
from planfront.engine.network.graph.roads import Mode, either_way
from planfront.engine.network.graph.snapping import Roads
from planfront.engine.network.graph.speeds import Speeds
from planfront.io.read.roads.reader import read_matrix, read_network
from planfront.io.read.source import Source
from tests.cases.maps import Map, lonlat, metres, travel

SIDES = [[(0, 0), (200, 0)], [(200, 0), (200, 200), (0, 200), (0, 0)]]


def one_way_block():
    town = Map()
    town.way(*SIDES[0], oneway="yes", name="Südstraße")
    town.way(*SIDES[1])
    return town


def there_and_back(network):
    return metres(network, (50, 0), (150, 0)), metres(network, (150, 0), (50, 0))


def line_layer(path, lines=SIDES, crs=32632, **columns):
    geometry = [shapely.LineString([lonlat(*point) for point in line]) for line in lines]
    gpd.GeoDataFrame(columns, geometry=geometry, crs=4326).to_crs(crs).to_file(path)
    return path


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress])
def test_osm_xml_is_known_by_its_content(tmp_path, pack):
    (tmp_path / "roads.dat").write_bytes(pack(one_way_block().xml().encode()))
    network = read_network(Source(tmp_path / "roads.dat"))
    assert there_and_back(network) == (100, 700)
    assert "Südstraße" in network.name


def test_osm_pbf(tmp_path):
    with osmium.SimpleWriter(tmp_path / "roads.pbf") as writer:
        for item in osmium.FileProcessor(one_way_block().write(tmp_path)):
            writer.add(item)
    assert there_and_back(read_network(Source(tmp_path / "roads.pbf"))) == (100, 700)


def test_an_editors_file_with_negative_ids_is_read(tmp_path):
    (tmp_path / "new.osm").write_text(
        re.sub(r'(id|ref)="', r'\1="-', one_way_block().xml()), "utf-8"
    )
    assert there_and_back(read_network(Source(tmp_path / "new.osm"))) == (100, 700)


def test_a_clipped_way_is_cut_and_not_bridged(tmp_path):
    town = Map()
    town.way((0, 0), (100, 0), (200, 50), (300, 0), (400, 0))
    del town.nodes[200, 50]
    network = town.read(tmp_path)
    assert network.length_m == pytest.approx([100, 100], abs=0.1)
    assert "clipped" in network.notes[0].cause


def test_a_truncated_map_gets_our_own_error(tmp_path):
    (tmp_path / "map.osm").write_text(one_way_block().xml()[:300])
    with pytest.raises(InputError, match="cannot be read as OpenStreetMap"):
        read_network(Source(tmp_path / "map.osm"))


@pytest.mark.parametrize("projected", [False, True])
def test_graphml_as_osmnx_saves_it(tmp_path, projected):
    import osmnx

    town = one_way_block()
    town.way((0, 0), (-100, 0))
    graph = osmnx.graph_from_xml(town.write(tmp_path))
    osmnx.save_graphml(
        osmnx.project_graph(graph) if projected else graph, tmp_path / "roads.graphml"
    )
    network = read_network(Source(tmp_path / "roads.graphml"))
    assert there_and_back(network) == (100, 700)
    assert network.length_m.sum() == pytest.approx(900, abs=0.5)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"ONEWAY": ["yes", None]}, (100, 700)),
        ({"oneway": [-1, 0]}, (700, 100)),
        ({"oneway": [True, False]}, (100, 700)),
        ({"oneway": ["T", "B"]}, (700, 100)),
        ({"Oneway": ["FT", ""]}, (100, 700)),
        ({"SENS": ["Inverse", "Double"]}, (700, 100)),
    ],
)
def test_a_line_layer_keeps_its_one_ways(tmp_path, columns, expected):
    assert (
        there_and_back(read_network(Source(line_layer(tmp_path / "roads.gpkg", **columns))))
        == expected
    )


def test_one_way_codes_that_could_mean_anything_are_asked_about(tmp_path):
    path = line_layer(tmp_path / "roads.shp", direction=[2, 0])
    with pytest.raises(InputError, match="one-way values mean: 0, 2"):
        read_network(Source(path))
    assert there_and_back(read_network(Source(path, oneway={"2": "backward", "0": "both"}))) == (
        700,
        100,
    )


def test_a_line_layer_in_feet_is_measured_in_metres_at_its_own_speed(tmp_path):
    path = line_layer(tmp_path / "roads.gpkg", crs="+proj=utm +zone=32 +units=ft", speed=[72, 72])
    assert travel(read_network(Source(path)), (50, 0), (150, 0)).leg(0, 1) == (100, 5)


def test_lines_join_where_one_ends_on_another_but_not_where_they_only_cross(tmp_path):
    lines = [[(0, 0), (400, 0)], [(100, 0.6), (100, 100), (300, 100)], [(300, 100), (300, -100)]]
    network = read_network(Source(line_layer(tmp_path / "roads.gpkg", lines)))
    assert metres(network, (350, 0), (300, -50)) == pytest.approx(700, abs=1)


def test_a_layer_with_no_coordinate_system_is_asked_about(tmp_path):
    path = line_layer(tmp_path / "roads.shp", oneway=["yes", "no"])
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match="which coordinate system"):
        read_network(Source(path))
    assert there_and_back(read_network(Source(path, crs="EPSG:32632"))) == (100, 700)


def test_a_link_table_is_used_as_given(tmp_path):
    (tmp_path / "links.csv").write_text("id,from,to,length_m,oneway\na,01,1,5,yes\nb,01,1,5,no\n")
    network = read_network(Source(tmp_path / "links.csv"))
    assert (network.link_id, network.node_id) == (["a", "b"], ("01", "1"))


def test_a_matrix_may_repeat_a_trip_but_not_contradict_it(tmp_path):
    path = tmp_path / "travel.csv"
    path.write_text("from,to,distance_m,time_s\na,b,5,1\na,b,5,1\n")
    assert read_matrix(Source(path)).distance_m.tolist() == [5]
    path.write_text(path.read_text() + "a,b,6,1\n")
    with pytest.raises(InputError, match=r"row 4: .* other values in row 2"):
        read_matrix(Source(path))


@pytest.mark.parametrize(
    "sample",
    [
        "osm-aachen/aachen.osm.pbf",
        "osm-campo-grande/campo-grande.osm.gz",
        "shp-roads-bdtopo/ROUTE.shp",
        "qgis-swellendam/roads_33S.shp",
        "shp-points-libpysal/streets.shp",
    ],
)
def test_most_of_each_public_map_hangs_together(data, sample):
    roads = Roads(read_network(Source(data / sample)), Mode.DRIVE, Speeds())
    length_m = roads.network.length_m
    assert length_m[either_way(roads.core)].sum() > 0.55 * length_m[either_way(roads.usable)].sum()
