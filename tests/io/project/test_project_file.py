import json
import sqlite3
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planfront
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Scenario, Table
from planfront.io import layers
from planfront.io.project.project_file import read_project, save_project
from planfront.io.read.roads.tabular import link_network
from tests.cases.maps import grid
from tests.cases.shuttles import on_matrix, random_routing, write_small_scenario

TEXT = st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\x00"), max_size=8)


@pytest.fixture
def scenario(tmp_path):
    return planfront.load(write_small_scenario(tmp_path))


def reopened(tmp_path, project):
    save_project(tmp_path / "project.gpkg", project)
    return read_project(tmp_path / "project.gpkg")


def test_a_project_opens_as_it_was_saved_without_its_sources(tmp_path, scenario):
    result = planfront.solve(scenario)
    for source in tmp_path.iterdir():
        source.unlink()
    project = reopened(tmp_path, Project(scenario, result))
    assert (project.scenario.tables, project.scenario.settings) == (
        scenario.tables,
        scenario.settings,
    )
    assert project.result == result
    assert planfront.solve(project.scenario).plans == result.plans


def test_every_kind_of_travel_data_comes_back_whole(tmp_path):
    town = grid(3, 3)
    town.restrict("no_left_turn", 1, (200, 0), town.streets[(200, 0), (200, 200)])
    town.node((100, 5), highway="bus_stop", name="Market")
    links = Table.of({"id": ["a"], "from": ["01"], "to": ["1"], "length_m": [5], "oneway": ["yes"]})
    for travel in (town.read(tmp_path), link_network(links), on_matrix(*random_routing(0)).travel):
        back = reopened(tmp_path, Project(Scenario(JOBS["shuttle"], travel=travel))).scenario.travel
        np.testing.assert_equal(asdict(back), asdict(travel))


@settings(max_examples=15)
@given(
    st.dictionaries(
        TEXT | st.sampled_from(["id", "ID", "fid", "geom", "x", "source_row"]),
        st.tuples(TEXT, TEXT),
        min_size=1,
    )
)
def test_any_text_in_any_column_survives(tmp_path_factory, columns):
    scenario = Scenario(JOBS["shuttle"], {"homes": Table.of(columns)})
    assert (
        reopened(tmp_path_factory.mktemp("text"), Project(scenario)).scenario.tables
        == scenario.tables
    )


def test_plans_made_before_an_edit_are_kept_with_what_they_were_made_for(tmp_path, scenario):
    result, edited = planfront.solve(scenario), scenario.with_table("stops", None).with_travel(None)
    assert "stops" not in reopened(tmp_path, Project(edited, result, scenario)).scenario.tables
    solved, result = planfront.load_result(tmp_path / "project.gpkg")
    assert planfront.evaluate(solved, result.plans[0]).objectives == result.plans[0]["objectives"]


def test_other_programs_see_places_and_roads_as_layers(tmp_path, scenario):
    planfront.save(scenario, tmp_path / "project.gpkg")
    homes, roads = (
        gpd.read_file(tmp_path / "project.gpkg", layer=name) for name in ("homes", "roads")
    )
    assert (homes.crs.to_epsg(), homes["id"][0], len(roads)) == (4326, "0017", 31)


def test_a_failed_save_leaves_the_last_good_file(tmp_path, scenario, monkeypatch):
    path = tmp_path / "out" / "project.gpkg"
    planfront.save(scenario, path)
    before, write = path.read_bytes(), layers.write_layer

    def fill_the_disk(path, layer, *rest):
        if layer == "stops":
            raise OSError(28, "No space left on device")
        write(path, layer, *rest)

    monkeypatch.setattr(layers, "write_layer", fill_the_disk)
    with pytest.raises(planfront.InputError, match="Free some space"):
        planfront.save(replace(scenario, settings={}), path)
    assert (list(path.parent.iterdir()), path.read_bytes()) == ([path], before)


@pytest.mark.parametrize(
    ("manifest", "expected"), [(json.dumps({"format": 99}), "format 99"), ("{", "cannot be read")]
)
def test_a_newer_or_damaged_project_is_refused(tmp_path, scenario, manifest, expected):
    planfront.save(scenario, tmp_path / "project.gpkg")
    with closing(sqlite3.connect(tmp_path / "project.gpkg")) as database, database:
        database.execute("update planfront set manifest = ?", [manifest])
    with pytest.raises(planfront.InputError, match=expected):
        planfront.load(tmp_path / "project.gpkg")


def test_the_stored_project_of_format_1_still_opens():
    scenario, result = planfront.load_result(
        Path(__file__).parents[1] / "samples" / "format-1.gpkg"
    )
    assert scenario.tables["homes"].column("name") == ["Zoë", "=1+1", "<b>x", "سارا"]
    assert planfront.evaluate(scenario, result.plans[0]).objectives == result.plans[0]["objectives"]


def test_an_edit_by_another_program_voids_the_proof_and_stops_the_export(tmp_path, scenario):
    planfront.save(scenario, tmp_path / "project.gpkg", planfront.solve(scenario))
    with closing(sqlite3.connect(tmp_path / "project.gpkg")) as database, database:
        database.execute("update today set stops = 'A'")
    edited, result = planfront.load_result(tmp_path / "project.gpkg")
    assert not result.proven
    with pytest.raises(planfront.InputError, match="Solve again"):
        planfront.export(
            edited.with_settings(board_s=99), result, plan=1, format="csv", out=tmp_path
        )
