"""OpenStreetMap's tags, each on the short way between two places that a long way joins too."""

import json

import numpy as np
import pytest

import planfront
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.network.graph.roads import Mode
from planfront.engine.network.graph.speeds import links_by_name
from planfront.io.read.roads.osm import read_osm
from planfront.io.read.source import Source
from planfront.io.read.tables.reader import read_table
from tests.cases.maps import Map, metres
from tests.cases.shuttles import on_map

SHORT, LONG = 400, 1200
WEST, GATE, EAST = (0, 0), (200, 0), (400, 0)


def tags_of(text):
    return dict(pair.split("=", 1) for pair in text.split(" & ") if pair)


def two_ways(way="", node=""):
    town = Map()
    town.way(WEST, (100, 0))
    town.way((100, 0), GATE, (300, 0), **tags_of(way))
    town.way((300, 0), EAST)
    town.way((100, 0), (100, 400), (300, 400), (300, 0))
    town.node(GATE, **tags_of(node))
    return town


def short_cuts(network):
    """A letter for each mode that takes the short way: capital eastward, and small westward."""
    trips = [(str.upper, WEST, EAST), (str.lower, EAST, WEST)]
    lengths = {
        case(mode.name[0]): metres(network, *ends, mode) for mode in Mode for case, *ends in trips
    }
    assert set(lengths.values()) <= {SHORT, LONG}
    return "".join(letter for letter, length in lengths.items() if length == SHORT)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("", "DdWwBb"),
        ("access=no", ""),
        ("access=private", ""),
        ("access=no & foot=yes", "Ww"),
        ("access=no & psv=yes & bus=designated", ""),
        ("access=no & motor_vehicle=unknown", ""),
        ("access=private;yes", "DdWwBb"),
        ("motor_vehicle=agricultural;forestry", "WwBb"),
        ("motor_vehicle=no & motorcar=yes", "DdWwBb"),
        ("vehicle=no & bicycle=yes", "WwBb"),
        ("hgv=no & bus=no & motorcycle=no", "DdWwBb"),
        ("motor_vehicle:forward=no", "dWwBb"),
        ("vehicle:backward=destination", "DWwB"),
        ("foot:backward=no", "DdWBb"),
        ("oneway=yes & oneway:bicycle=no", "DWwBb"),
        ("oneway=yes & cycleway:left:oneway=-1", "DWwBb"),
        ("oneway:motorcar=-1", "dWwBb"),
        ("oneway:conditional=yes @ (Mo-Fr 07:00-09:00)", "DWwB"),
        ("motor_vehicle:conditional=no @ (07:00-09:00)", "WwBb"),
        ("access:conditional=no @ (Nov-Apr) & foot=yes", "Ww"),
        ("vehicle:conditional=yes @ Su; no @ (Mo-Fr 07:00-09:00; Sa 08:00-10:00)", "Ww"),
        ("motor_vehicle=no & motor_vehicle:conditional=yes @ (22:00-06:00)", "WwBb"),
        ("motor_vehicle:conditional=no @ (weight>7.5)", "DdWwBb"),
        ("access:conditional=no @ (2019 Jan 01-2019 Jun 30)", "DdWwBb"),
        ("foot=use_sidepath & bicycle=use_sidepath", "Dd"),
        ("highway=pedestrian & bicycle=yes", "WwBb"),
        ("highway=pedestrian & bicycle=no & motor_vehicle=yes", "DdWw"),
        ("highway=pedestrian & bicycle=no & motor_vehicle=delivery", "Ww"),
        ("highway=footway & bicycle=no & access=yes", "Ww"),
        ("highway=busway", ""),
        ("highway=construction", ""),
        ("impassable=yes", ""),
    ],
)
def test_a_ways_tags_say_who_takes_it(tmp_path, tags, expected):
    assert short_cuts(two_ways(way=tags).read(tmp_path)) == expected


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("barrier=gate", "DdWwBb"),
        ("barrier=toll_booth", "DdWwBb"),
        ("barrier=gate & access=no & foot=no", ""),
        ("barrier=gate & access=private & locked=yes", ""),
        ("barrier=gate & locked=yes", ""),
        ("barrier=gate & access=private & foot=yes", "Ww"),
        ("barrier=gate & foot=private", "DdBb"),
        ("barrier=lift_gate & motor_vehicle=destination", "WwBb"),
        ("barrier=gate & access:conditional=no @ (22:00-06:00)", ""),
        ("barrier=bollard", "WwBb"),
        ("barrier=bollard & motorcar=yes", "DdWwBb"),
        ("barrier=chain", "WwBb"),
        ("barrier=stile", "Ww"),
        ("barrier=wall", ""),
        ("barrier=fence & foot=yes", "Ww"),
        ("barrier=kerb & kerb=lowered", "DdWwBb"),
    ],
)
def test_a_barriers_tags_say_who_passes(tmp_path, tags, expected):
    assert short_cuts(two_ways(node=tags).read(tmp_path)) == expected


@pytest.mark.parametrize("mode", Mode)
def test_a_place_behind_a_locked_gate_is_still_reached(tmp_path, mode):
    town = two_ways()
    town.way(EAST, (500, 0), (700, 0))
    town.node((500, 0), barrier="gate", locked="yes")
    assert metres(town.read(tmp_path), WEST, (650, 0), mode) == 650


def test_a_gate_does_not_renumber_the_links_that_planners_have_named(tmp_path):
    plain, gated = (
        two_ways(node=tags).read(tmp_path) for tags in ("", "barrier=gate & locked=yes")
    )
    assert set(plain.link_id) < set(gated.link_id)
    assert gated.length_m[links_by_name(gated)["2"]].sum() == pytest.approx(200, abs=0.1)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"restriction": "no_straight_on"}, LONG),
        ({"restriction:motorcar": "no_straight_on"}, LONG),
        ({"restriction:bus": "no_straight_on"}, SHORT),
        ({"restriction:hgv": "no_straight_on"}, SHORT),
        ({"restriction": "no_straight_on", "except": "psv;motorcar"}, SHORT),
        ({"restriction:conditional": "no_straight_on @ (07:00-09:00)"}, LONG),
        ({"restriction:conditional": "no_straight_on @ (length>12)"}, SHORT),
    ],
)
def test_a_banned_turn_binds_only_the_vehicles_that_it_names(tmp_path, tags, expected):
    town = two_ways()
    town.relations.append(
        (
            [("way", 1, "from"), ("node", 2, "via"), ("way", 2, "to")],
            {"type": "restriction", **tags},
        )
    )
    assert metres(town.read(tmp_path), WEST, EAST) == expected


@pytest.mark.parametrize(
    ("way", "node", "vehicle", "km"),
    [
        ("maxheight=2.0", "", {"seats": "50"}, 1.2),
        ("maxheight=2.0", "", {"seats": "4"}, 0.4),
        ("maxheight=3", "", {"seats": "16"}, 0.4),
        ("maxheight=3", "", {"seats": "50", "height_m": "2.9"}, 0.4),
        ("maxheight=default", "", {"seats": "50"}, 0.4),
        ("maxweight=7.5", "", {"seats": "50", "weight_t": "18"}, 1.2),
        ("", "barrier=height_restrictor & maxheight=2.1", {"seats": "16"}, 1.2),
    ],
)
def test_a_shuttle_keeps_off_roads_that_it_does_not_fit(tmp_path, way, node, vehicle, km):
    scenario = on_map(two_ways(way, node).read(tmp_path), [EAST], [EAST], [WEST], WEST)
    vehicles = scenario.tables["vehicles"]
    for name, text in vehicle.items():
        vehicles = vehicles.with_cell(0, name, text)
    planfront.save(scenario.with_table("vehicles", vehicles), tmp_path / "stored.gpkg")
    plan = planfront.solve(planfront.load(tmp_path / "stored.gpkg")).plans[0]
    assert plan["objectives"]["cost"] == pytest.approx(1 + 2 * km)


def test_a_square_that_is_a_multipolygon_is_walked(tmp_path):
    town = two_ways("access=no")
    corners = [(100, 0), (100, -20), (300, -20), (300, 0)]
    town.ways.append(([town.node(point) for point in corners], {}))
    town.relations.append(
        ([("way", 5, "outer")], {"type": "multipolygon", "highway": "pedestrian"})
    )
    network = town.read(tmp_path)
    assert [metres(network, WEST, EAST, mode) for mode in (Mode.WALK, Mode.DRIVE)] == [440, LONG]


@pytest.mark.parametrize("mark", ['action="delete"', "action='delete'", 'visible="false"'])
def test_what_an_editor_has_deleted_is_gone(tmp_path, mark):
    town = two_ways()
    old, kept = town.node((50, 9), amenity="atm"), town.node((350, 9), amenity="atm")
    text = town.xml().replace('<way id="2"', f'<way id="2" {mark}')
    (tmp_path / "map.osm").write_text(text.replace(f'<node id="{old}"', f'<node {mark} id="{old}"'))
    assert metres(read_osm(tmp_path / "map.osm"), WEST, EAST) == LONG
    assert read_table(JOBS["patrol"].table("sites"), Source(tmp_path / "map.osm")).column("id") == [
        str(kept)
    ]


def test_a_patrol_crosses_the_antimeridian_and_its_export_is_cut_there(tmp_path):
    nodes = "".join(
        f'<node id="{n}" lat="-16.8" lon="{lon}"/>'
        for n, lon in enumerate((179.995, 180, -180, -179.995), 1)
    )
    ways = "".join(
        f'<way id="{n}"><nd ref="{n}"/><nd ref="{n + 1}"/><tag k="highway" v="secondary"/></way>'
        for n in (1, 3)
    )
    (tmp_path / "map.osm").write_text(f'<osm version="0.6">{nodes}{ways}</osm>')
    places = {
        name: Table.of({"id": [name], "x": [lon], "y": [-16.8]})
        for name, lon in (("depot", 179.995), ("sites", -179.995))
    }
    scenario = Scenario(JOBS["patrol"], places, {"periods": "1"}, read_osm(tmp_path / "map.osm"))
    result = planfront.solve(scenario, iterations=20)
    assert (result.plans[0]["objectives"]["cost"], result.warnings) == (
        pytest.approx(2132, abs=3),
        (),
    )
    planfront.export(scenario, result, plan=1, format="geojson", out=tmp_path)
    parts = json.loads((tmp_path / "routes.geojson").read_text())["features"][0]["geometry"][
        "coordinates"
    ]
    assert [np.ptp(np.array(part)[:, 0]).round(3) for part in parts] == [0.005] * 3
