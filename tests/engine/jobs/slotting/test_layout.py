"""Bins from location codes, coordinates and numbers."""

from itertools import product

import geopandas as gpd
import numpy as np
import pytest
import shapely

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.jobs.slotting.job import SLOTTING
from planfront.engine.jobs.slotting.layout.codes import Pattern, guessed_pattern
from planfront.engine.jobs.slotting.layout.locations import Locations, locations_in
from planfront.engine.jobs.slotting.layout.recipes import from_codes, from_coordinates
from planfront.engine.model.scenario import Scenario
from planfront.io.read.source import Source
from planfront.io.read.tables.reader import read_table
from tests.support.tables import read_text, table


def read(name, path, **options):
    return read_table(SLOTTING.table(name), Source(path, **options))


@pytest.mark.parametrize(
    ("codes", "pattern"),
    [
        ("A1119504 A0721204 A0308101", "AAAOOLPP"),
        ("A-14-11 B-15-30 B-02-21", "A-OO-LP"),
        ("01-02-03 02-11-01 03-04-02", "AA-OO-LL"),
        ("03-L12-2 04-R01-1", "AA-SBB-L"),
        ("B12C A07A C01B", "AOOL"),
        ("010203 021101 031202", "AAOOLL"),
        ("WH1.03.12.B WH1.04.07.A DOCK", "AAA.AA.OO.L"),
        ("A011 B123 C072", "AOOL"),
        ("A1-B1-L1 A12-B20-L3 A3-B17-L2", "AA-?OO-?L"),
        ("R01F01E1 R08F20E3", "AAA?OO?L"),
        ("1011 12203 10072", "AAOOL"),
        ("G-01-01-1 M-02-03-2 M-01-02-1", "F-AA-OO-L"),
        ("A-01-1 B-02-2 C-03-1 B-04-1 A-02-3 7.01.A 8.02.B 7.03.A 9.04.C", "A-OO-L|A.OO.L"),
        ("A-01-1 B-02-2 C-03-1 B-04-1 A-02-3 DOCK-1 DOCK-2 GATE-3 GATE-4", "A-OO-L"),
        ("A B C", ""),
    ],
)
def test_a_pattern_is_guessed(codes, pattern):
    assert guessed_pattern(codes.split()) == pattern


@pytest.mark.parametrize(
    ("pattern", "code", "parts"),
    [
        ("AOOL", "B7c", "B 7 c"),
        ("AO-L", "B10-2", "B 10 2"),
        ("AAOO-L", "A1012-1", "A10 12 1"),
        ("AA-?OO-?L", "A12-B3-L2", "A12 3 2"),
        ("AAOOL", "1072", "1 07 2"),
    ],
)
def test_a_part_may_be_longer_or_shorter_where_its_ends_show(pattern, code, parts):
    assert list(filter(None, Pattern(pattern).address(code))) == parts.split()


def test_codes_give_aisles_facing_bays_and_levels():
    layout = from_codes(["A10-1-B", "A2-2-A", "A2-13-A", "RETURNS"], [Pattern("AA-O-L")], 3, 2)
    assert layout.bins.cells == {
        "id": ["A2-2-A", "A2-13-A", "A10-1-B"],
        "aisle": ["A2", "A2", "A10"],
        "depth_m": ["2", "14", "2"],
        "level": ["1", "1", "2"],
        "side": ["R", "L", "L"],
    }
    assert (layout.aisles.cells["x_m"], layout.length_m) == (["0", "3"], 16)
    assert "1 location (RETURNS)" in layout.notes[0].cause


@pytest.mark.parametrize(
    ("form", "floor"),
    [
        ("WH/Stock/Aisle {0}/Rack {1}/Shelf {2}", ""),
        ("Ebene {2} Gang {0} Feld {1}", ""),
        ("Floor 2, Row {0}, Bay {1}, Level {2}", "2"),
        ("Store/{0}-{1}-{2}", ""),
    ],
)
def test_words_in_a_code_name_its_parts(form, floor):
    codes = [form.format(*parts) for parts in product("ABC", range(1, 13), (1, 2))]
    address = Pattern(guessed_pattern(codes)).address(form.format("B", 12, 2))
    assert address == ("B", "12", "", "2", "", "", floor)


def from_locations(codes, pattern, **settings):
    orders = table("order sku bin", [(at, at, code) for at, code in enumerate(codes.split())])
    scenario = Scenario(SLOTTING, {"orders": orders})
    return planner_for(scenario.with_settings(location_pattern=pattern, **settings))


def test_bins_that_are_made_from_codes_keep_their_volumes_and_units():
    tables = {
        "orders": table("order sku bin", [(1, "a", "1-1"), (2, "b", "2-1")]),
        "bins": table("id volume", [("1-1", "2 m3"), ("2-1", "")]),
        "aisles": table("id slot_volume", [("1", ""), ("2", "500 l")]),
    }
    planner = planner_for(Scenario(SLOTTING, tables).with_settings(location_pattern="A-B"))
    assert sorted(planner.warehouse.floor.volume) in ([0.5, 2], [500, 2000])


def test_floors_and_zones_with_the_same_aisle_numbers_are_kept_apart():
    zones = from_locations("G-1-1 M-1-1", "Z-A-B")
    assert zones.warehouse.floor.aisles == ["G-1", "M-1"]
    assert "put side by side" in zones.faults()[0].cause
    assert from_locations("G-1-1 M-1-2", "Z-A-B").warehouse.floor.aisles == ["1"]
    floors = from_locations("G-1-1 M-1-1 G-2-1 M-2-1 B/7", "F-A-B|A/B", stairs_m=20)
    walks = [2, 2 + 40, 8, 8 + 40, 2 * (6 + 7)]
    assert floors.evaluate(floors.today()).details["walk_m"] == sum(walks)


@pytest.mark.parametrize(
    ("first_bay", "depths"), [("front", "1 3 1"), ("back", "3 1 3"), ("in turn", "1 3 3")]
)
def test_the_bays_may_count_from_either_end(first_bay, depths):
    layout = from_codes(["A-1", "A-3", "B-1"], [Pattern("A-B")], 3, 1).turned(first_bay)
    assert layout.bins.column("depth_m") == depths.split()


def test_the_bins_that_no_code_names_can_be_added():
    layout = from_codes(["A-01-1", "A-02-2", "B-02-1"], [Pattern("A-BB-L")], 3, 1, fills_gaps=True)
    assert layout.bins.column("id") == ["A-01-1", "A-01-2", "A-02-1", "A-02-2", "B-02-1"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [("AA-XX", "the letter X"), ("AA-LL", "the aisle and the bay"), ("A.B", "No location fits")],
)
def test_a_bad_pattern_is_explained(text, cause):
    scenario = Scenario(SLOTTING, {"orders": table("order sku bin", [(1, "A", "01-02")])})
    assert cause in str(planfront.check(scenario.with_settings(location_pattern=text))[0])


@pytest.mark.parametrize("degrees", [0, 90, 25])
def test_aisles_and_a_cross_aisle_are_found_among_points(degrees):
    racks = [3 * aisle + side for aisle in range(4) for side in (-1.1, 1.1)]
    points = np.array(
        [x + 1j * y for x in racks for y in (*np.arange(6) * 0.6, *np.arange(10, 16) * 0.6)]
    )
    points = points * np.exp(1j * np.radians(degrees)) + 500
    xy = np.column_stack([points.real, points.imag])
    layout = from_coordinates(Locations(list(map(str, range(len(xy)))), None, xy, "bins"))
    assert layout.aisles.column("x_m") == ["0", "3", "6", "9"]
    assert (layout.length_m, layout.cross_aisles_m) == (10.2, (5.1,))
    assert layout.bins.column("side").count("L") == len(xy) / 2


@pytest.mark.parametrize("crs", ["EPSG:25832", "EPSG:4326", "EPSG:3857", "EPSG:2263"])
def test_a_layer_of_bins_is_measured_in_metres(crs, tmp_path):
    racks = [3 * aisle + side for aisle in range(3) for side in (-1.4, 0.6)]
    boxes = [shapely.box(x, y, x + 0.8, y + 1) for x in racks for y in range(12)]
    layer = gpd.GeoDataFrame({"location": [f"B{at}" for at in range(72)]}, geometry=boxes)
    is_in_new_york = crs == "EPSG:2263"
    layer.geometry = layer.translate(585_000, 4_510_000 if is_in_new_york else 5_600_000)
    layer = layer.set_crs("EPSG:32618" if is_in_new_york else "EPSG:25832")
    layer.to_crs(crs).to_file(tmp_path / "racks.gpkg")
    tables = {
        "bins": read("bins", tmp_path / "racks.gpkg"),
        "orders": table("order sku", [(1, "A")]),
    }
    floor = planner_for(Scenario(SLOTTING, tables)).warehouse.floor.rectangle
    assert [*floor.aisle_x_m, floor.length_m] == pytest.approx([0, 3, 6, 13], abs=0.05)


def test_a_drawing_with_no_place_on_earth_keeps_its_unit():
    points = [(f"{x}-{y}", f"POINT ({x} {y})") for x in (0, 3, 6) for y in range(12)]
    layout = from_coordinates(locations_in({"bins": table("id outline", points)}))
    assert (layout.aisles.column("x_m"), layout.length_m) == (["0", "3", "6"], 13)


def test_a_stock_list_may_have_empty_bins_or_a_column_for_each_place(tmp_path):
    records, faults = read_text(
        tmp_path, "slotting.skus", "Material;Storage Bin\nP1;A-1\n;A-2\n;A-3\n"
    )
    assert (records["id"], faults) == (["P1", "(empty)", "(empty)"], [])
    records, _ = read_text(tmp_path, "slotting.skus", 'Location;1;2\nA-1;"P1;4";"P2;1"\nA-2;;\n')
    assert list(zip(records["id"], records["aisle"], strict=True)) == [
        ("P1", "A-1"),
        ("P2", "A-1"),
        ("(empty)", "A-2"),
    ]


def test_the_export_of_a_warehouse_system_as_it_is(data):
    orders = read("orders", data / "orders-picking-route/df_lines.csv")
    planner = planner_for(
        Scenario(SLOTTING, {"orders": orders}).with_settings(location_pattern="auto")
    )
    floor = planner.warehouse.floor
    assert (len(floor.bins), len(floor.aisles), floor.level.max()) == (1050, 11, 5)
    assert planner.today()["bins"]["399573"] == "A1119504"
    drawn = from_coordinates(locations_in({"orders": orders}))
    assert drawn.aisles.column("id")[::10] == ["A11", "A01"] and not drawn.notes


def test_the_bins_and_stock_of_a_footwear_maker_as_they_are(data):
    folder = data / "warehouse-footwear"
    tables = {
        "bins": read_table(
            SLOTTING.table("bins"),
            Source(folder / "Storage_Location.csv", units={"x_m": "m", "y_m": "m"}),
        ),
        "skus": read("skus", folder / "Class_Based_Storage.csv"),
        "orders": table("order sku", [(1, "8551FLX"), (1, "VF002")]),
    }
    planner = planner_for(Scenario(SLOTTING, tables))
    floor = planner.warehouse.floor
    # Its own list of waypoints has 17 aisles.
    assert (len(floor.bins), len(floor.aisles), floor.level.max()) == (2292, 17, 4)
    assert len(floor.frame.cross_m) == 3
    lengths = [np.ptp(line.xy[:, 1]) for line in floor.sketch.lines if line.aisle]
    assert [length < 0.6 * max(lengths) for length in lengths] == [True] * 7 + [False] * 10
    assert planner.evaluate(planner.today()).feasible
    assert "hardly metres" in planner.faults()[0].cause
