"""No write destroys a planner's data, or gives it away."""

import os
import shutil
import sqlite3
import stat
from contextlib import closing

import geopandas as gpd
import pypdf
import pytest
import shapely

import planfront
from planfront.cli import main
from planfront.engine.report.sheets import Heading, Sheet
from planfront.io.export.spreadsheets import export_table
from planfront.io.guard import Guard
from planfront.io.layers import layer_names
from planfront.io.project.store import folder_for_unfinished
from tests.cases.maps import grid, lonlat
from tests.support.tables import write_scenario

posix = pytest.mark.skipif(os.name == "nt", reason="Windows has no modes, and links need rights")
NOTE = "needs her inhaler"


def at(x, y):
    return "{},{}".format(*lonlat(x, y))


def solved(folder, riders=("Ann", "Bob"), has_map=True):
    spots = {"Ann": at(803, 597), "Bob": at(5, 603)}
    grid(5, 4).read(folder)
    path = write_scenario(
        folder,
        "shuttle",
        'arrive_by = "07:00"\nmax_walk_m = 100',
        'network = "map.osm"' if has_map else "",
        homes="id,name,Note,lon,lat\n"
        + "".join(f"{each},{each},{NOTE},{spots[each]}\n" for each in riders),
        stops=f"id,lon,lat\nE,{at(780, 600)}\nW,{at(20, 600)}\n",
        vehicles=f"id,seats,lon,lat\nEast,1,{at(800, 400)}\nWest,1,{at(0, 400)}\n",
        destination=f"id,lon,lat\nWorks,{at(400, 0)}\n",
    )
    assert main(["solve", str(path), "--out", str(folder / "result"), "--iterations", "200"]) == 0
    return planfront.load_result(folder / "result")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    solved(folder := tmp_path_factory.mktemp("shuttle"))
    shutil.copy(folder / "result/result-scenario.gpkg", folder / "project.gpkg")
    return folder


def export(folder, form, out, **options):
    return planfront.export(
        *planfront.load_result(folder / "result"), plan=1, format=form, out=out, **options
    )


@pytest.mark.parametrize(
    "target", ["homes.csv", "map.osm", "scenario.toml", "project.gpkg", "result/result.json"]
)
@pytest.mark.parametrize(
    "command",
    [
        "locate scenario.toml --table homes",
        "travel project.gpkg --table homes",
        "offer result",
        "export result --plan 1 --format json",
    ],
)
def test_no_command_replaces_an_input_a_project_or_a_result(made, monkeypatch, command, target):
    monkeypatch.chdir(made)
    before = (made / target).read_bytes()
    assert main([*command.split(), "--out", target]) == 2
    assert (made / target).read_bytes() == before


def test_an_export_into_a_geopackage_keeps_its_other_layers(made, tmp_path):
    own, path = (
        gpd.GeoDataFrame({"a": [1]}, geometry=[shapely.Point(0, 0)], crs=4326),
        tmp_path / "gis.gpkg",
    )
    own.to_file(path, layer="parcels")
    for _ in range(2):
        export(made, "gpkg", path)
        assert {"parcels", "routes"} <= set(layer_names(path))
        assert len(gpd.read_file(path, layer="routes")) == 2
    own.to_file(other := tmp_path / "other.gpkg", layer="routes")
    with pytest.raises(planfront.InputError, match="layer 'routes' of your own"):
        export(made, "gpkg", other)


@posix
def test_links_stay_links_and_files_keep_their_modes(made, tmp_path):
    scenario = planfront.load(made / "project.gpkg")
    planfront.save(scenario, real := tmp_path / "real.gpkg")
    real.chmod(0o640)
    (link := tmp_path / "link.gpkg").symlink_to(real)
    planfront.save(scenario.with_settings(max_walk_m=123), link)
    assert link.is_symlink() and planfront.load(real).settings["max_walk_m"] == "123"
    assert stat.S_IMODE(real.stat().st_mode) == 0o640


@posix
def test_a_copy_of_a_private_list_is_private(tmp_path):
    (tmp_path / "homes.csv").touch(0o600)
    solved(tmp_path)
    [merge] = export(tmp_path, "mailmerge", tmp_path / "merge.xlsx")
    for path in (tmp_path / "result/result-scenario.gpkg", merge):
        assert stat.S_IMODE(path.stat().st_mode) == 0o600


def test_a_second_export_removes_the_leavers_files_and_no_others(made, tmp_path):
    out = tmp_path / "out"
    forms = {"html": {}, "notices": {"one_file_each": True}, "pdf": {"one_file_each": True}}
    for form, options in forms.items():
        export(made, form, out, **options)
    export(made, "report", out / "report.pdf")
    (out / "mine.html").write_text("<p>mine")
    solved(tmp_path, riders=["Bob"])
    for form, options in forms.items():
        export(tmp_path, form, out, **options)
    kept = {"West.html", "West.pdf", "Overview.pdf", "Bob.pdf", "report.pdf", "mine.html"}
    assert {path.name for path in out.iterdir()} == kept


@pytest.mark.parametrize("form", ["csv", "geojson", "shp"])
def test_own_columns_and_homes_leave_only_when_chosen(made, tmp_path, form):
    def holds(folder, **options):
        files = export(made, form, tmp_path / folder, **options)
        [riders] = [
            each
            for each in files
            if each.stem == "riders" and each.suffix in (".csv", ".geojson", ".dbf")
        ]
        frame = gpd.read_file(riders)
        has_points = "lon" in frame or ("geometry" in frame and frame["geometry"].notna().any())
        return any(NOTE.encode() in each.read_bytes() for each in files), bool(has_points)

    assert holds("chosen", columns=["Note"], home_points=True) == (True, True)
    assert holds("plain") == (False, False)
    assert holds("chosen") == (False, False)


def test_pages_made_without_a_map_say_so(tmp_path):
    solved(tmp_path, has_map=False)
    assert all(
        "straight lines" in page.read_text("utf-8")
        for page in export(tmp_path, "html", tmp_path / "pages")
    )
    for form in ("pdf", "notices"):
        for file in export(tmp_path, form, tmp_path / form, one_file_each=True):
            assert "no timetable" in pypdf.PdfReader(file).pages[0].extract_text()


def test_an_unfinished_solve_goes_beside_an_earlier_result(made, tmp_path):
    assert folder_for_unfinished(made / "result") == made / "result/unfinished"
    assert folder_for_unfinished(tmp_path) == tmp_path


def test_a_table_that_excel_cannot_hold_is_refused(tmp_path):
    sheet = Sheet("trips", "Trips", (Heading("a", "A"),), [(1,)] * 1_048_576)
    with pytest.raises(planfront.InputError, match="CSV"):
        export_table(sheet, tmp_path / "trips.xlsx", Guard())


@pytest.mark.parametrize("edited", ["point", "fields"])
def test_a_home_goes_where_a_gis_has_put_it(made, tmp_path, edited):
    path, (lon, lat) = shutil.copy(made / "project.gpkg", tmp_path), lonlat(200, 200)
    with closing(sqlite3.connect(path)) as database, database:
        for name in ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY"):
            database.create_function(name, 1, lambda _: 0)
        if edited == "point":
            blob = b"GP\0\1" + (4326).to_bytes(4, "little") + shapely.Point(lon, lat).wkb
            database.execute("UPDATE homes SET geom = ? WHERE id = 'Ann'", [blob])
        else:
            database.execute("UPDATE homes SET x = ?, y = ? WHERE id = 'Ann'", [str(lon), str(lat)])
    homes = planfront.load(path).tables["homes"]
    assert [float(homes.cells[axis][0]) for axis in "xy"] == pytest.approx([lon, lat], abs=1e-6)
    assert ",".join(homes.cells[axis][1] for axis in "xy") == at(5, 603)
