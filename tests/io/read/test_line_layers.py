"""Roads from a GIS: levels, classes, speeds and slips of the hand."""

import geopandas as gpd
import networkx as nx
import pytest
import shapely

from planfront.engine.model.faults import InputError
from planfront.io.read.roads.reader import read_network
from planfront.io.read.source import Source
from tests.cases.maps import lonlat, metres, travel

# An east-west road crosses a north-south one at the origin, and a ramp joins their far ends.
OVER, UNDER, RAMP = (
    [(-200, 0), (0, 0), (200, 0)],
    [(0, -200), (0, 0), (0, 200)],
    [(200, 0), (200, 200), (0, 200)],
)
APPROACHES = [[(-300, 0), (-200, 0)], [(0, -300), (0, -200)]]
TURNING, BY_THE_RAMP = 600, 1400


def read(folder, lines, place=lonlat, units=(), **columns):
    geometry = [
        shapely.LineString([(*place(*point[:2]), *point[2:]) for point in line]) for line in lines
    ]
    gpd.GeoDataFrame(columns, geometry=geometry, crs=4326).to_file(folder / "roads.gpkg")
    return read_network(Source(folder / "roads.gpkg", units=dict(units)))


def west_to_south(network):
    return metres(network, (-300, 0), (0, -300))


def warnings(network):
    return " ".join(map(str, network.notes))


def at_height(line, *heights):
    return [(*point, z) for point, z in zip(line, heights * len(line), strict=False)]


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"bridge": ["F", "F", "F"]}, TURNING),
        ({"bridge": ["T", "F", "F"]}, BY_THE_RAMP),
        ({"TUNNEL": [None, "yes", None]}, BY_THE_RAMP),
        ({"layer": [1, 0, 0]}, BY_THE_RAMP),
        ({"other_tags": ['"bridge"=>"viaduct"', None, None]}, BY_THE_RAMP),
        ({"layer": [1, 1, 0]}, TURNING),
    ],
)
def test_a_field_marks_an_overpass(tmp_path, fields, expected):
    fields = {name: values + values[-1:] * 2 for name, values in fields.items()}
    assert west_to_south(read(tmp_path, [OVER, UNDER, RAMP, *APPROACHES], **fields)) == expected


@pytest.mark.parametrize(
    "fields", [{"layer": [1, 1, 0, 0, 0]}, {"F_ZLEV": [0, 1, 0, 0, 0], "T_ZLEV": [1, 0, 0, 0, 0]}]
)
def test_roads_that_are_both_cut_at_an_overpass_stay_apart(tmp_path, fields):
    halves = [OVER[:2], OVER[1:], UNDER[:2], UNDER[1:], RAMP, *APPROACHES]
    fields = {name: [*values, 0, 0] for name, values in fields.items()}
    assert west_to_south(read(tmp_path, halves, **fields)) == BY_THE_RAMP


@pytest.mark.parametrize(
    ("over", "expected"),
    [
        ((100, 107, 100), BY_THE_RAMP),
        ((100.8,), TURNING),
        ((-1000,), TURNING),
        ((-3.4e38,), TURNING),
        ((0,), TURNING),
    ],
)
def test_heights_mark_an_overpass_unless_they_are_unknown(tmp_path, over, expected):
    lines = [
        at_height(OVER, *over),
        at_height(UNDER, 100),
        *(at_height(each, 100) for each in (RAMP, *APPROACHES)),
    ]
    assert west_to_south(read(tmp_path, lines)) == expected


@pytest.mark.parametrize(
    "name",
    ["track_grade5", "busway", "construction", "proposed", "Footway", "Trail", "Railroad", "Ferry"],
)
def test_what_is_no_through_road_is_no_short_cut(tmp_path, name):
    lines = [
        [(0, 0), (100, 0)],
        [(100, 0), (300, 0)],
        [(300, 0), (400, 0)],
        [(100, 0), (100, 400), (300, 400), (300, 0)],
    ]
    network = read(
        tmp_path,
        lines,
        fclass=["Residential", name, "residential", "residential"],
        oneway=["B"] * 4,
    )
    assert (metres(network, (0, 0), (400, 0)), network.notes) == (1200, ())


def test_unknown_classes_are_listed(tmp_path):
    assert "open to all: K7, K9." in warnings(read(tmp_path, [OVER, UNDER], fclass=["K7", "K9"]))


@pytest.mark.parametrize(
    ("fields", "back"),
    [
        ({"junction": ["roundabout", None], "oneway": [None, None]}, 600),
        ({"highway": ["motorway", "primary"]}, 600),
        ({"highway": ["motorway", "primary"], "oneway": ["no", None]}, 200),
        ({"other_tags": ['"oneway"=>"yes"', None]}, 600),
        ({"motor_vehicle": ["no", None]}, 600),
    ],
)
def test_one_ways_that_go_without_saying_hold(tmp_path, fields, back):
    lines = [[(0, 0), (200, 0)], [(200, 0), (200, 200), (0, 200), (0, 0)]]
    network = read(tmp_path, lines, **fields)
    against = network.access[[key == "1" for key in network.link_id], 0] & 2
    assert bool(against.any()) == (back == 200)


def in_boston(x, y):
    return -71.06 + x / 82_400, 42.33 + y / 111_000


@pytest.mark.parametrize(
    ("field", "place", "options", "kph"),
    [
        ("SPEEDLIMIT", in_boston, {"maxspeed": "mph"}, 40.23),
        ("SPEEDLIMIT", in_boston, {"maxspeed": "km/h"}, 25),
        ("maxspeed", in_boston, {}, 25),
        ("SPEEDLIMIT", lonlat, {}, 25),
        ("speed_limit_mph", lonlat, {}, 40.23),
    ],
)
def test_a_limit_is_in_miles_where_the_header_or_the_planner_says_so(
    tmp_path, field, place, options, kph
):
    network = read(tmp_path, [OVER], place, options, **{field: [25]})
    assert network.limit_kph.round(2).tolist() == [kph]


def test_a_bare_limit_is_asked_about_where_signs_are_in_miles(tmp_path):
    with pytest.raises(InputError, match="signs are in miles"):
        read(tmp_path, [OVER], in_boston, {}, SPEEDLIMIT=[25])


def test_a_speed_in_miles_is_converted_once(tmp_path):
    network = read(tmp_path, [OVER], in_boston, SPEED_MPH=[25])
    assert 3.6 * network.length_m / network.time_s == pytest.approx([40.2336])


@pytest.mark.parametrize(
    ("start", "expected", "words"),
    [
        (0.5, 400, ""),
        (-2, 400, "runs just past"),
        (3, 800, "stops short"),
        (-50, 800, "cross, and"),
    ],
)
def test_a_loose_end_is_joined_or_named(tmp_path, start, expected, words):
    network = read(tmp_path, [OVER[::2], [(0, start), (0, 200)], RAMP], oneway=["no"] * 3)
    assert metres(network, (-200, 0), (0, 200)) == expected
    assert words in warnings(network)
    assert bool(words) == ("longitude 10.000000" in warnings(network))


@pytest.mark.parametrize(
    ("there", "back", "seconds"),
    [
        ({"speed_kph": 36}, {"speed_kph": 36}, (40, 40)),
        ({"speed_kph": 36, "travel_time": 50}, {"travel_time": 80}, (50, 80)),
        ({}, {}, (72, 72)),
    ],
)
def test_graphml_keeps_its_own_times_in_each_direction(tmp_path, there, back, seconds):
    graph = nx.MultiDiGraph()
    for node, x in ((1, 0), (2, 400)):
        graph.add_node(node, **dict(zip("xy", lonlat(x, 0), strict=True)))
    graph.add_edge(1, 2, highway="residential", **there)
    graph.add_edge(2, 1, highway="residential", **back)
    nx.write_graphml(graph, tmp_path / "roads.graphml")
    trips = travel(read_network(Source(tmp_path / "roads.graphml")), (0, 0), (400, 0))
    assert (trips.leg(0, 1).seconds, trips.leg(1, 0).seconds) == seconds


def test_a_national_road_layer_with_heights_needs_no_warning(data):
    network = read_network(Source(data / "shp-roads-bdtopo/ROUTE.shp"))
    assert (len(network.link_id), network.notes) == (1070, ())
