"""Files that are traps, and saves that are cut short."""

import errno
import gzip
import json
import os
import signal
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing

import geopandas as gpd
import openpyxl
import pytest

import planfront
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario, Table
from planfront.io import files
from planfront.io.read import limits
from planfront.io.read.roads.reader import read_network
from planfront.io.read.source import Source
from planfront.io.read.tables.reader import read_table
from tests.cases.shuttles import write_small_scenario

HOMES, TRACKS = JOBS["shuttle"].table("homes"), JOBS["rail"].table("tracks")
YAML = "schema: https://railtoolkit.org/schema/x\n"
KILLED_WHILE_SAVING = """
import os, sys, planfront
from planfront.io import layers
write = layers.write_layer
layers.write_layer = lambda *given, **more: (write(*given, **more), os.kill(os.getpid(), 9))
planfront.save(planfront.load(sys.argv[1]).with_settings(board_s=1), sys.argv[1])
"""


@pytest.fixture
def project(tmp_path):
    planfront.save(planfront.load(write_small_scenario(tmp_path)), tmp_path / "work.gpkg")
    return tmp_path / "work.gpkg"


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize(
    ("spec", "content", "cause"),
    [
        (HOMES, '{"type": "Point", "a": ' + "[" * 101 + "]" * 101 + "}", "nested more than 100"),
        (HOMES, "<kml>" + "<Folder>" * 101 + "</Folder>" * 101 + "</kml>", "nested more than 100"),
        (HOMES, '<!DOCTYPE kml [<!ENTITY a "aa">]><kml>&a;</kml>', "entities"),
        (HOMES, ",".join(map(str, range(5001))), "more than 5,000 columns"),
        (TRACKS, YAML + "a: &a [1, 1]\nb: [*a, *a]", "aliases"),
        (TRACKS, YAML + "a: " + "[" * 101 + "]" * 101, "nested more than 100"),
    ],
    ids=range(6),
)
def test_a_file_beyond_a_limit_is_refused(tmp_path, spec, content, cause):
    (tmp_path / "trap").write_text(content)
    with pytest.raises(planfront.InputError, match=f"trap: .*{cause}"):
        read_table(spec, Source(tmp_path / "trap"))


def test_sizes_are_refused_before_the_content_is_held(tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(files.MOST_BYTES + 1)
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "id", "stray"
    book.save(tmp_path / "far.xlsx")
    (tmp_path / "bomb.osm.gz").write_bytes(gzip.compress(b"<osm>" + b" " * 60_000_000))
    zipped(tmp_path / "bomb.zip", {"stops.txt": "0" * 100_000_001})
    (tmp_path / "long.csv").write_text("id\n" + "a\n" * 1000)
    monkeypatch.setattr(limits, "MOST_BYTES", 100_000_000)
    monkeypatch.setattr(limits, "MOST_ROWS", 500)
    causes = {
        "huge.csv": "up to 2 GB",
        "far.xlsx": "spans more",
        "bomb.osm.gz": "unpacks",
        "bomb.zip": "unpacks",
        "long.csv": "500 rows",
    }
    for name, cause in causes.items():
        with pytest.raises(planfront.InputError, match=cause):
            read_network(Source(tmp_path / name))


def test_too_many_places_and_too_deep_a_shape_are_faults():
    deep = "GEOMETRYCOLLECTION (" * 100_000 + "POINT (0 0)" + ")" * 100_000
    tables = {"homes": Table.of({"id": range(100_001)}), "closures": Table.of({"area": [deep]})}
    causes = " ".join(map(str, planfront.check(Scenario(JOBS["shuttle"], tables))))
    assert "at most 100,000" in causes
    assert "is not a shape" in causes


def test_an_archive_writes_nothing_anywhere(tmp_path):
    (tmp_path / "in").mkdir()
    point = "<Point><coordinates>1,2</coordinates></Point>"
    kml = f"<kml><Placemark><name>a</name>{point}</Placemark></kml>"
    path = zipped(tmp_path / "in/places.kmz", {"doc.kml": kml, "../escaped.txt": "x"})
    assert len(read_table(HOMES, Source(path))) == 1
    assert sorted(tmp_path.rglob("*")) == [path.parent, path]


def test_opening_a_file_fetches_nothing(tmp_path, map_server):
    link = f"http://127.0.0.1:{map_server.server_port}/x"
    layer = f'<OGRVRTLayer name="a"><SrcDataSource>{link}</SrcDataSource></OGRVRTLayer>'
    pointer = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"
    crs = {"type": "link", "properties": {"href": link}}
    contents = {
        "a.geojson": json.dumps({"type": "Point", "coordinates": [1, 2], "crs": crs}),
        "b.kml": f"<kml><NetworkLink><Link><href>{link}</href></Link></NetworkLink></kml>",
        "c.dbf": pointer,
        "d.kml": f"<kml/>{pointer}",
    }
    for name, content in contents.items():
        (tmp_path / name).write_text(content)
    zipped(tmp_path / "e.zip", {"e.shp": pointer})
    for name in (*contents, "e.zip"):
        (tmp_path / "s.toml").write_text(f'job = "shuttle"\n[tables]\nhomes = "{name}"')
        assert planfront.check(planfront.load(tmp_path / "s.toml"))
    assert map_server.requests == []


@pytest.mark.skipif(sys.platform == "win32", reason="It has no such signal")
def test_a_save_that_is_killed_leaves_the_last_good_file_and_is_tidied_up(project):
    before = project.read_bytes()
    assert subprocess.call([sys.executable, "-c", KILLED_WHILE_SAVING, project]) == -signal.SIGKILL
    assert project.read_bytes() == before
    (scratch,) = project.parent.glob(".planfront-*")
    os.utime(scratch, (0, 0))
    planfront.save(planfront.load(project), project)
    assert not scratch.exists()


@pytest.mark.parametrize(
    ("code", "remedy"), [(errno.ENOSPC, "Free some space"), (errno.EROFS, "can be written to")]
)
def test_a_full_or_read_only_disk_is_named(project, monkeypatch, code, remedy):
    def fail(_):
        raise OSError(code, os.strerror(code))

    before = project.read_bytes()
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(planfront.InputError, match=remedy):
        planfront.save(planfront.load(project).with_settings(board_s=1), project)
    assert project.read_bytes() == before


def test_layers_and_fields_that_a_gis_has_added_outlive_a_save(project):
    gpd.GeoDataFrame({"note": ["mine"]}, geometry=gpd.points_from_xy([1], [2]), crs=4326).to_file(
        project, layer="notes"
    )
    with closing(sqlite3.connect(project)) as database:
        database.execute("ALTER TABLE today ADD COLUMN rank INTEGER DEFAULT 7")
        database.commit()
    planfront.save(planfront.load(project), project)
    assert gpd.read_file(project, layer="notes").note.tolist() == ["mine"]
    assert planfront.load(project).tables["today"].column("rank") == ["7"]


def test_a_project_is_not_saved_over_other_geodata(project, tmp_path):
    gpd.read_file(project, layer="homes").to_file(tmp_path / "survey.gpkg")
    with pytest.raises(planfront.InputError, match="not a project"):
        planfront.save(planfront.load(project), tmp_path / "survey.gpkg")
