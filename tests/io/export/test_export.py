from dataclasses import replace

import geopandas as gpd
import openpyxl
import pytest

import planfront
from planfront.engine.jobs.listing import JOBS
from planfront.io.read.source import Source
from planfront.io.read.tables.reader import read_table
from tests.cases.shuttles import on_matrix, random_routing, write_small_scenario

NAMES = ["Zoë", "=1+1", "<b>x", "سارا"]


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    scenario = planfront.load(write_small_scenario(tmp_path_factory.mktemp("scenario")))
    return scenario, planfront.solve(scenario)


@pytest.mark.parametrize(("crs", "epsg"), [("EPSG:4326", 4326), ("EPSG:32632", 32632)])
def test_route_shapefiles_follow_the_streets_in_the_scenarios_system(tmp_path, solved, crs, epsg):
    scenario, result = solved
    planfront.export(replace(scenario, crs=crs), result, plan=2, format="shp", out=tmp_path)
    routes = gpd.read_file(tmp_path / "routes.shp")
    assert routes.crs.to_epsg() == epsg
    assert list(routes.to_crs(32632).length / 1000) == pytest.approx(
        list(routes.length_km), rel=0.005
    )
    assert routes.cost.sum() == pytest.approx(result.plans[1]["objectives"]["cost"], abs=0.01)
    assert routes.ride_s.max() == result.plans[1]["objectives"]["longest_s"]


@pytest.mark.parametrize(
    ("form", "out", "file"),
    [
        ("shp", "", "riders.shp"),
        ("csv", "", "riders.csv"),
        ("geojson", "", "riders.geojson"),
        ("xlsx", "a.xlsx", "a.xlsx"),
        ("gpkg", "", "plan.gpkg"),
    ],
)
def test_ids_and_names_read_back_the_same(tmp_path, solved, form, out, file):
    assert tmp_path / file in planfront.export(
        *solved, plan=1, format=form, out=tmp_path / out, home_points=True
    )
    table = read_table(JOBS["shuttle"].table("homes"), Source(tmp_path / file, layer="riders"))
    assert (table.column("id"), table.column("name")) == (["0017", "1E5", "NA", "H4"], NAMES)
    assert "leave_home" in table.cells


def test_text_like_a_formula_stays_text_in_spreadsheets(tmp_path, solved):
    planfront.export(*solved, plan=1, format="csv", out=tmp_path)
    assert ",'=1+1," in (tmp_path / "riders.csv").read_text("utf-8")
    [path] = planfront.export(*solved, plan=1, format="xlsx", out=tmp_path / "plan.xlsx")
    cell = openpyxl.load_workbook(path)["riders"]["B3"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_a_plan_with_no_map_exports_as_csv_and_says_why_not_as_shapefiles(tmp_path):
    scenario = on_matrix(*random_routing(0), max_walk_m=0)
    result = planfront.solve(scenario, iterations=1)
    assert len(planfront.export(scenario, result, plan=1, format="csv", out=tmp_path)) == 8
    with pytest.raises(planfront.InputError, match="no coordinates"):
        planfront.export(scenario, result, plan=1, format="shp", out=tmp_path)


@pytest.mark.parametrize("number", [0, 99])
def test_a_plan_number_out_of_range_is_refused(tmp_path, solved, number):
    with pytest.raises(planfront.InputError, match="Use 1 to"):
        planfront.export(*solved, plan=number, format="csv", out=tmp_path)


def test_an_export_never_replaces_a_project(tmp_path, solved):
    planfront.save(solved[0], tmp_path / "work.gpkg")
    with pytest.raises(planfront.InputError, match="is a project"):
        planfront.export(*solved, plan=1, format="gpkg", out=tmp_path / "work.gpkg")
