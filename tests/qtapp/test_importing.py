"""An import says what it does to the rows that are there, and no click deletes by mistake."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint

from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario, Table
from planfront.qtapp.map.viewport import from_world, to_world
from planfront.qtapp.state.merging import Merge, merged
from tests.cases.maps import lonlat
from tests.support.driving import LEFT, choose, keys, on_map, type_into
from tests.support.tables import table


def importing(window, folder, target, text):
    (folder / "new.csv").write_text(text)
    window.files.import_file(target, folder / "new.csv")
    window.settle()
    return window.dialog


def solved(window):
    window.solve()
    window.settle()
    return window.controller


@pytest.mark.parametrize(
    ("how", "ids", "words"),
    [
        (None, ["0017", "1E5", "NA", "H4", "H5"], "Rows to update: 1. To add: 1."),
        (Merge.ADD, ["0017", "1E5", "NA", "H4", "NA-2", "H5"], "as in NA-2"),
        (Merge.REPLACE, ["NA", "H5"], "Locks: 1 row will name ids that are gone"),
    ],
)
def test_an_import_updates_adds_or_replaces(qtbot, opened, tmp_path, how, ids, words):
    controller, position = opened.controller, "{},{}".format(*lonlat(100, 20))
    controller.edit(
        controller.document.scenario.with_table(
            "locks", table("stop vehicle homes", [("A", "Bus", "0017")])
        )
    )
    dialog = importing(
        opened, tmp_path, "homes", f"id,people,lon,lat\nNA,4,{position}\nH5,1,{position}\n"
    )
    if how:
        dialog.merge.buttons[how].click()
    assert words in dialog.merge.summary.text()
    qtbot.mouseClick(dialog.import_button, LEFT)
    homes = controller.document.scenario.tables["homes"]
    assert homes.column("id") == ids
    assert how or (homes.column("people")[2], homes.column("name")[2]) == ("4", "<b>x")


@pytest.mark.parametrize(
    ("how", "locks"), [(Merge.REPLACE, ["X", ""]), (Merge.UPDATE, ["X", "Y", ""])]
)
def test_the_locks_in_a_table_outlive_an_import(how, locks):
    scenario = Scenario(JOBS["slotting"], {"skus": table("id locked_to", [("A", "X"), ("B", "Y")])})
    outcome = merged(scenario, "skus", table("id locked_to", [("A", ""), ("C", "")]), how)
    assert outcome.scenario.tables["skus"].column("locked_to") == locks
    assert how is Merge.UPDATE or "go with their rows: 1" in outcome.summary


def test_added_places_are_brought_into_the_tables_coordinate_system():
    scenario = Scenario(JOBS["shuttle"], {"homes": table("id x y", [("a", 1, 2)])})
    new = Table.of({"id": ["b"], "x": [500_000], "y": [0]}, "EPSG:32632")
    homes = merged(scenario, "homes", new, Merge.ADD).scenario.tables["homes"]
    assert (homes.column("x"), homes.column("y")) == (["1", "9"], ["2", "0"])


def test_the_dialogue_names_missing_positions_and_unused_columns(opened, tmp_path):
    dialog = importing(opened, tmp_path, "homes", "id,Remark\na,ask first\n")
    assert [fault.cause[:21] for fault in dialog.faults.faults] == [
        "No row has a position",
        "These columns are not",
    ]


def test_units_are_chosen_in_the_dialogue_and_typed_in_the_form(qtbot, opened, tmp_path):
    dialog = importing(opened, tmp_path, "speeds", "road_class,speed\nresidential,25\n")
    choose(dialog.choices["unit speed_kph"], "mph")
    opened.settle()
    qtbot.mouseClick(dialog.import_button, LEFT)
    type_into(qtbot, opened.workspace.scenario.settings.editors["max_walk_m"], "1.2 km")
    scenario = opened.controller.document.scenario
    assert (scenario.tables["speeds"].column("speed_kph"), scenario.settings["max_walk_m"]) == (
        ["40.2336"],
        "1200",
    )


def test_a_click_on_a_route_cannot_delete_its_vehicle(qtbot, opened):
    controller, view, tools = solved(opened), opened.workspace.map, opened.workspace.tools
    spots = (QPoint(x, y) for x in range(0, view.width(), 5) for y in range(0, view.height(), 5))
    on_route = next(
        spot
        for spot in spots
        if (key := view.key_at(spot))
        and key.table == "vehicles"
        and not view.key_at(spot, {"vehicles"})
    )
    assert not [each for each in tools.menu(on_route).actions() if "Delete" in each.text()]
    qtbot.mouseClick(view, LEFT, pos=on_route)
    keys(qtbot, view, "Del")
    assert len(controller.document.scenario.tables["vehicles"]) == 2
    qtbot.mouseClick(view, LEFT, pos=on_map(opened, 800, 500))
    keys(qtbot, view, "Del")
    assert controller.document.scenario.tables["vehicles"].column("id") == ["Bus"]


def test_the_chosen_plan_is_work_to_be_saved_and_comes_back(opened, tmp_path):
    controller = solved(opened)
    controller.planning.adjust(controller.plan)
    opened.settle()
    opened.files.save_to(tmp_path / "work.gpkg")
    opened.settle()
    for index in range(len(controller.document.result.plans)):
        controller.choose_plan(index)
        assert controller.modified
        opened.files.save()
        opened.settle()
        opened.files.open(tmp_path / "work.gpkg")
        opened.settle()
        assert (controller.showing, controller.document.plan_index, controller.modified) == (
            "front",
            index,
            False,
        )


def test_the_map_has_no_seam_at_the_antimeridian():
    fiji = np.array([[179.999, -16.8], [-179.999, -16.8]])
    assert np.ptp(to_world(fiji)[:, 0]) < 300
    assert from_world(to_world(fiji)) == pytest.approx(fiji)
