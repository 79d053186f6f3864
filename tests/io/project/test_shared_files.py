"""Projects that a GIS works on too, and paths that GDAL would misread."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from dataclasses import replace

import geopandas as gpd
import pyogrio
import pytest

import planfront
from planfront.cli import main
from planfront.engine.model.project import Project
from planfront.io.project.project_file import read_project, save_project
from tests.cases.shuttles import write_small_scenario

GIS = """
import sqlite3, sys
database = sqlite3.connect(sys.argv[1], isolation_level=None)
database.executescript(sys.argv[2])
print("open", flush=True)
sys.stdin.read()
database.close()
"""
IN_WAL_MODE = (
    "PRAGMA journal_mode = WAL; CREATE TABLE notes (text); INSERT INTO notes VALUES ('mine');"
)


@pytest.fixture
def project(tmp_path):
    planfront.save(planfront.load(write_small_scenario(tmp_path)), tmp_path / "work.gpkg")
    return tmp_path / "work.gpkg"


@contextmanager
def open_in_a_gis(path, script):
    command = [sys.executable, "-c", GIS, path, script]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as gis:
        gis.stdout.readline()
        yield gis


def sql(path, script=None, query="SELECT 1"):
    with closing(sqlite3.connect(path)) as database:
        for name in ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY"):
            database.create_function(name, 1, lambda _: None)
        database.executescript(script or "")
        return database.execute(query).fetchall()


def resave(path, edit=lambda scenario: scenario):
    planfront.save(edit(planfront.load(path)), path)


@pytest.mark.parametrize("script", [IN_WAL_MODE, "BEGIN; CREATE TABLE notes (text);"])
def test_a_project_that_a_gis_is_working_on_is_not_replaced(project, script):
    scenario = planfront.load(project).with_settings(board_s=1)
    with open_in_a_gis(project, script), pytest.raises(planfront.InputError, match="has it open"):
        planfront.save(scenario, project)
    assert sql(project, query="PRAGMA integrity_check") == [("ok",)]
    planfront.save(scenario, project)
    assert planfront.load(project).settings["board_s"] == "1"


def test_the_log_of_a_gis_that_crashed_is_folded_in(project):
    with open_in_a_gis(project, IN_WAL_MODE) as gis:
        gis.kill()
    resave(project)
    assert sql(project, query="SELECT * FROM notes") == [("mine",)]


def test_an_export_does_not_replace_a_file_that_a_gis_has_open(project, tmp_path):
    scenario = planfront.load(project)
    options = {"plan": 1, "format": "gpkg", "out": tmp_path / "plan.gpkg"}
    planfront.export(scenario, result := planfront.solve(scenario), **options)
    with (
        open_in_a_gis(options["out"], IN_WAL_MODE),
        pytest.raises(planfront.InputError, match="has it open"),
    ):
        planfront.export(scenario, result, **options)


def test_a_giss_own_tables_come_through_a_save_untouched(project):
    gpd.GeoDataFrame(
        {"n": [1, 2, 3]}, geometry=gpd.points_from_xy([1] * 3, [2] * 3), crs=4326
    ).to_file(project, layer="survey")
    script = """
        ALTER TABLE survey ADD COLUMN photo BLOB;
        UPDATE survey SET photo = x'00ff', n = NULL WHERE fid = 3;
        DELETE FROM survey WHERE fid = 2;
        CREATE TABLE qgis_projects (name TEXT PRIMARY KEY, content BLOB);
        INSERT INTO qgis_projects VALUES ('map', x'504b');
    """
    queries = [f"SELECT rowid, * FROM {table}" for table in ("survey", "qgis_projects")]
    queries.append("SELECT sql FROM sqlite_master WHERE tbl_name IN ('survey', 'qgis_projects')")
    sql(project, script)
    before = [sql(project, query=each) for each in queries]
    resave(project, lambda scenario: scenario.with_table("stops", None))
    assert [sql(project, query=each) for each in queries] == before
    assert "stops" not in pyogrio.list_layers(project)[:, 0]


def test_fields_that_a_gis_added_to_our_layers_keep_their_types_and_features(project):
    sql(
        project,
        """
        ALTER TABLE homes ADD COLUMN photo BLOB; ALTER TABLE homes ADD COLUMN "floor no" INTEGER;
        UPDATE homes SET photo = x'00ff', "floor no" = 9007199254740993 WHERE id = 'NA';
        ALTER TABLE roads ADD COLUMN surface TEXT; UPDATE roads SET surface = 'sett' WHERE fid = 5;
        """,
    )

    def edit(scenario):
        homes = scenario.tables["homes"].with_cell(1, "floor no", "4").with_cell(3, "id", "H9")
        return scenario.with_table("homes", homes.without_rows([0]).with_row({"id": "new"}))

    resave(project, edit)
    resave(project)
    assert sql(project, query='SELECT fid, id, photo, "floor no" FROM homes') == [
        (2, "1E5", None, 4),
        (3, "NA", b"\x00\xff", 9007199254740993),
        (4, "H9", None, None),
        (5, "new", None, None),
    ]
    assert sql(project, query="SELECT fid FROM roads WHERE surface = 'sett'") == [(5,)]


def test_text_typed_into_a_giss_number_field_is_not_lost(project):
    sql(project, "ALTER TABLE homes ADD COLUMN floor INTEGER")
    resave(
        project,
        lambda each: each.with_table("homes", each.tables["homes"].with_cell(0, "floor", "attic")),
    )
    assert planfront.load(project).tables["homes"].column("floor")[0] == "attic"


def test_a_giss_layer_keeps_a_name_that_we_would_have_used(project):
    stops = planfront.load(project).tables["stops"]
    resave(project, lambda scenario: scenario.with_table("stops", None))
    gpd.GeoDataFrame({"mine": [1]}, geometry=gpd.points_from_xy([1], [2]), crs=4326).to_file(
        project, layer="Stops"
    )
    resave(project, lambda scenario: scenario.with_table("stops", stops))
    assert sql(project, query="SELECT mine FROM Stops") == [(1,)]
    assert planfront.load(project).tables["stops"] == stops


def test_a_script_that_saves_a_project_back_keeps_its_choice_and_what_ifs(project):
    scenario = planfront.load(project)
    whole = Project(scenario, planfront.solve(scenario), chosen=1)
    save_project(project, replace(whole, what_ifs=(Project(scenario, name="Later"),)))
    scenario, result = planfront.load_result(project)
    planfront.save(scenario, project, result)
    back = read_project(project)
    assert (back.chosen, [each.name for each in back.what_ifs]) == (1, ["Later"])


@pytest.mark.parametrize("name", ["Urgent!", "a;b", "{x}", "50% #1?", "old.zip"])
def test_any_folder_and_any_name_will_do(project, tmp_path, name):
    folder, before = tmp_path / name, project.read_bytes()
    assert main(["solve", str(project), "--out", str(folder / "r"), "--iterations", "5"]) == 0
    solved = planfront.load_result(folder / "r")
    planfront.save(solved[0], folder / f"{name}work.gpkg", solved[1])
    assert planfront.load_result(folder / f"{name}work.gpkg")[1] == solved[1]
    for form, out in (
        ("gpkg", tmp_path / f"{name}work.gpkg"),
        ("shp", folder),
        ("geojson", folder),
    ):
        assert all(
            file.stat().st_size
            for file in planfront.export(*solved, plan=1, format=form, out=out, home_points=True)
        )
    for part in folder.glob("riders.*"):
        shutil.copy(part, folder / f"{name}{part.name}")
    (folder / "s.toml").write_text(f'job = "shuttle"\n[tables]\nhomes = "{name}riders.shp"')
    assert len(planfront.load(folder / "s.toml").tables["homes"]) == 4
    assert project.read_bytes() == before
