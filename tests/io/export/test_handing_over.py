"""Directions, and every table of a plan in every format."""

import numpy as np
import pyogrio
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pypdf import PdfReader

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.fields import Field
from planfront.engine.model.job import TableSpec
from planfront.engine.model.plans import Result
from planfront.engine.network.travel.directions import directions_sheet
from planfront.engine.report.sheets import Heading, Sheet
from planfront.io.export.formats import ExportOptions
from planfront.io.export.plan import export_plan
from planfront.io.export.shapefile import fitted_columns
from planfront.io.read.source import Source
from planfront.io.read.tables.reader import read_table
from tests.cases.maps import Map, lonlat
from tests.cases.shuttles import on_map, write_small_scenario

LETTERS = st.characters(categories=["L", "N", "P", "S"]) | st.sampled_from(" ='\",;")
TEXT = st.text(LETTERS, min_size=1, max_size=9).map(str.strip).filter(bool)
TEXT |= st.sampled_from(
    ["0017", "90.750", "1E5", "NA", "=1+1", "-5", "'=a", "#N/A", "2027-03-01", "_x000D_"]
)
NUMBER = st.integers(-(10**9), 10**9).map(lambda each: each / 1000)


@pytest.fixture
def crooked(tmp_path):
    town = Map()
    town.way((0, 0), (200, 0), (300, 0), name="Rue de l'Église")
    town.way((200, 0), (200, 100), (200, 300), name="خیابان آزادی")
    town.way((200, 300), (500, 300), highway="service")
    town.way((200, 300), (200, 400), name="North Road")
    scenario = on_map(town.read(tmp_path), [(205, 100)], [(200, 100)], [(0, 0)], (400, 300))
    return scenario, planfront.solve(scenario)


def test_directions_name_each_turn_street_and_stop(crooked):
    scenario, result = crooked
    sheet = directions_sheet(scenario.travel, planner_for(scenario).sheets(result.plans[0]))
    assert [row[3:] for row in sheet.rows] == [
        ("Head east", "Rue de l'Église", 200),
        ("Turn left", "خیابان آزادی", 100),
        ("Stop 1", "خیابان آزادی", None),
        ("Head north", "خیابان آزادی", 200),
        ("Turn right", "(service road)", 200),
        ("Stop 2", "W1", None),
    ]


def test_a_fork_says_which_side_to_keep_though_the_name_stays(tmp_path):
    town = Map()
    town.way((0, 0), (200, 0), (600, 0), name="Highway")
    town.way((200, 0), (600, -60), name="Highway")
    scenario = on_map(town.read(tmp_path), [(100, 5)], [(100, 0)], [(0, 0)], (590, -59))
    sheets = planner_for(scenario).sheets(planfront.solve(scenario).plans[0])
    assert directions_sheet(scenario.travel, sheets).column("action")[-2] == "Keep right"


def test_a_start_off_the_road_ends_where_a_nameless_road_begins(tmp_path):
    town = Map()
    town.way((0, 0), (300, 0), highway="service")
    line = np.array([lonlat(0, -30), lonlat(0, 0), lonlat(300, 0)])
    who = Heading("who", "Who")
    routes = Sheet("routes", "", (who,), [("a",)], "line", [line])
    headings = (who, Heading("sequence", "No.", int))
    stops = Sheet("stops", "", headings, [("a", 1)], "point", [line[-1:]], handed_to="who")
    assert [row[3:] for row in directions_sheet(town.read(tmp_path), [routes, stops]).rows[:2]] == [
        ("Head north", "(off the road)", 30),
        ("Turn right", "(service road)", 300),
    ]


def test_a_drivers_page_has_them_in_any_script(crooked, tmp_path):
    planfront.export(*crooked, plan=1, format="pdf", out=tmp_path / "pack.pdf")
    text = PdfReader(tmp_path / "pack.pdf").pages[-1].extract_text()
    assert "Rue de l'Église" in text
    assert set("خیابان آزادی") <= set(text)


@pytest.mark.parametrize("form", ["csv", "xlsx", "gpkg", "geojson", "shp"])
@settings(max_examples=12)
@given(rows=st.lists(st.tuples(TEXT, NUMBER), min_size=1, max_size=4))
def test_export_then_import_keeps_the_values(tmp_path_factory, form, rows):
    folder, scenario = tmp_path_factory.mktemp(form), planfront.Scenario(JOBS["shuttle"])
    headings = (Heading("code", "Code"), Heading("amount", "Amount", float))
    positions = [[lonlat(5, 5)]] * len(rows)
    sheet = Sheet("things", "", headings, rows, "point", list(map(np.array, positions)))
    files = export_plan(
        scenario, Result("shuttle", "auto", 0), 1, [sheet], form, folder, ExportOptions()
    ).files
    path = next(each for each in files if each.name in (f"things.{form}", f"plan.{form}"))
    spec = TableSpec(
        "things", "", "", (Field("code", "text", "", ""), Field("amount", "number", "", ""))
    )
    back = read_table(spec, Source(path))
    assert back.column("code") == [code for code, _ in rows]
    assert list(map(float, back.column("amount"))) == [amount for _, amount in rows]


@given(st.text(st.sampled_from("aé ›中"), max_size=700).map(str.strip))
def test_a_shapefile_gets_short_names_and_all_of_a_long_text(text):
    columns = fitted_columns({"longest_s_pct": [""], "longest_m_pct": [""], "via": [text]})
    assert list(columns)[:2] == ["longes_pct", "longes_pc2"]
    pieces = [values[0] for values in list(columns.values())[2:]]
    assert ("".join(pieces), max(len(each.encode()) for each in pieces) <= 254) == (text, True)


def test_own_columns_get_shapefile_names_that_fit_and_differ():
    columns = dict.fromkeys(("Téléphone privé", "phone number", "Phone number 2"), ("",))
    assert list(fitted_columns(columns)) == ["Téléphon", "phone numb", "Phone num2"]


def test_the_front_is_exported_in_the_formats_for_maps_too(crooked, tmp_path):
    for form, name in (("shp", "front.dbf"), ("geojson", "front.geojson")):
        planfront.export(*crooked, plan=1, format=form, out=tmp_path)
        assert (
            pyogrio.read_dataframe(tmp_path / name).cost[0]
            == crooked[1].plans[0]["objectives"]["cost"]
        )


def test_an_export_never_replaces_a_source(tmp_path):
    path = write_small_scenario(tmp_path)
    (tmp_path / "homes.csv").rename(tmp_path / "riders.csv")
    path.write_text(path.read_text().replace("homes.csv", "riders.csv"))
    scenario, before = planfront.load(path), sorted(tmp_path.iterdir())
    result = planfront.solve(scenario)
    with pytest.raises(planfront.InputError, match=r"riders\.csv.*was read from"):
        planfront.export(scenario, result, plan=1, format="csv", out=tmp_path)
    assert sorted(tmp_path.iterdir()) == before
    first, second = (
        planfront.export(scenario, result, plan=1, format="csv", out=tmp_path / "out") for _ in "12"
    )
    assert first == second
