"""The app, driven by mouse and keys as a planner would."""

import multiprocessing

import geopandas as gpd
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication, QMessageBox

import planfront
from planfront.qtapp.state.document import Key
from tests.cases.shuttles import on_matrix, random_routing, write_small_scenario
from tests.support.driving import LEFT, PATIENCE_MS, choose, layer, on_map, press, type_into


def test_from_an_empty_scenario_to_route_shapefiles(qtbot, window, tmp_path):
    write_small_scenario(tmp_path)
    staff = (
        (tmp_path / "homes.csv").read_text("utf-8").replace("id,name,people", "Badge,name,Heads")
    )
    (tmp_path / "staff.csv").write_text(staff.replace(",", ";").replace(".", ","), "utf-8")
    qtbot.mouseClick(window.start_page.new_buttons["shuttle"], LEFT)
    window.files.import_file("network", tmp_path / "map.osm")
    window.settle()
    window.files.import_file("homes", tmp_path / "staff.csv")
    window.settle()
    assert window.dialog.choices["id"].currentText() == "name"
    for column, header in (("id", "Badge"), ("people", "Heads")):
        choose(window.dialog.choices[column], header)
        window.settle()
    qtbot.mouseClick(window.dialog.import_button, LEFT)
    window.files.import_file("vehicles", tmp_path / "vehicles.csv")
    window.settle()
    qtbot.mouseClick(window.dialog.import_button, LEFT)
    workspace = window.workspace
    workspace.show_part("destination")
    window.settle()
    qtbot.mouseClick(workspace.input.place_button, LEFT)
    qtbot.mouseClick(workspace.map, LEFT, pos=on_map(window, 700, 0))
    press(qtbot, window, window.solve_action)
    window.settle()
    assert window.controller.faults == []

    chart, plans = workspace.trade_offs.chart, window.controller.document.result.plans
    qtbot.mouseClick(chart.viewport(), LEFT, pos=chart.position_of(len(plans) - 1).toPoint())
    window.settle()
    assert workspace.trade_offs.figures.title.text() == f"Plan {len(plans)} of {len(plans)}"
    assert len(layer(window, "Route").features) == len(plans[-1]["routes"]) == 2

    press(qtbot, window, window.files.export_action)
    choose(window.dialog.format, "Shapefiles")
    window.dialog.path.setText(str(tmp_path / "out"))
    window.dialog.crs.setCurrentText("EPSG:32632")
    qtbot.mouseClick(window.dialog.export_button, LEFT)
    window.settle()
    routes = gpd.read_file(tmp_path / "out" / "routes.shp")
    walkers = sum(window.controller.sheets["walkers"].column("people"))
    assert (routes.crs.to_epsg(), routes.people.sum() + walkers, window.errors) == (32632, 8, [])


def test_solve_compare_with_today_edit_save_and_reopen(qtbot, opened, tmp_path):
    window, panel = opened, opened.workspace.trade_offs
    press(qtbot, window, window.solve_action)
    window.settle()
    change = window.controller.document.plan["change_pct"]["longest_s"]
    assert panel.figures.rows()[2][2] == f"−{-change:.1f}%"
    qtbot.mouseClick(panel.chart.viewport(), LEFT, pos=panel.chart.position_of(-1).toPoint())
    window.settle()
    assert (panel.figures.title.text(), len(layer(window, "Route").features)) == ("Today's plan", 1)

    type_into(qtbot, window.workspace.scenario.settings.editors["board_s"], "30")
    assert "Solve again" in panel.figures.notice.text()
    plans = window.controller.document.result.plans
    window.controller.choose_plan(len(plans) - 1)
    window.files.save_to(tmp_path / "work.gpkg")
    window.settle()
    assert not window.isWindowModified()
    window.files.new("shuttle")
    window.start_page.recent.itemClicked.emit(window.start_page.recent.item(0))
    window.settle()
    document = window.controller.document
    assert (document.scenario.settings["board_s"], document.result.plans) == ("30", plans)
    assert (document.out_of_date, document.plan_index) == (True, len(plans) - 1)
    assert layer(window, "Route").features


def test_a_bad_cell_is_listed_found_and_undone(qtbot, opened):
    window, workspace = opened, opened.workspace
    grid = workspace.input.grid
    grid.edit(grid.model().index(1, 2))
    type_into(qtbot, grid.focusWidget(), "many")
    qtbot.waitUntil(lambda: window.controller.faults != [], timeout=PATIENCE_MS)
    workspace.show_part("vehicles")
    press(qtbot, window, window.solve_action)
    window.settle()
    assert workspace.tabs.currentWidget() is workspace.problems
    faults = workspace.problems.list
    qtbot.mouseClick(faults.viewport(), LEFT, pos=faults.visualItemRect(faults.item(0)).center())
    assert "1 problem must be mended" in workspace.problems.refusal.text()
    assert workspace.problems.refusal.isVisible(), "a double click's second half must find the list"
    qtbot.waitUntil(grid.isVisible)
    cell = grid.currentIndex()
    assert (workspace.input.name, cell.row(), cell.column()) == ("homes", 1, 2)
    assert grid.focusWidget().selectedText() == "many"
    assert (1, 2) in grid.content.faults
    window.undo_action.trigger()
    window.settle()
    assert window.controller.faults == []


def test_the_offered_swap_mends_swapped_coordinates(qtbot, opened):
    good = opened.controller.document.scenario
    opened.controller.edit(good.with_table("homes", good.tables["homes"].with_axes_swapped()))
    opened.settle()
    opened.workspace.show_part("problems")
    qtbot.mouseClick(opened.workspace.problems.swap_button, LEFT)
    assert opened.controller.document.scenario.tables["homes"].cells == good.tables["homes"].cells


def test_the_map_pans_zooms_and_shares_its_selection(qtbot, opened):
    window, view = opened, opened.workspace.map
    qtbot.mouseClick(view, LEFT, pos=on_map(window, 800, 500))
    assert window.controller.selection.key == Key("vehicles", "Van")
    assert (window.workspace.input.name, window.workspace.input.grid.currentIndex().row()) == (
        "vehicles",
        1,
    )
    before, scale = on_map(window, 400, 400), view.viewport.per_pixel
    qtbot.mousePress(view, LEFT, pos=QPoint(300, 200))
    qtbot.mouseMove(view, QPoint(360, 230))
    qtbot.mouseRelease(view, LEFT, pos=QPoint(360, 230))
    assert on_map(window, 400, 400) - before == QPoint(60, 30)
    qtbot.keyClick(view, Qt.Key.Key_Plus)
    assert view.viewport.per_pixel == pytest.approx(scale / 2)


def test_speeds_and_a_streets_traffic_are_edited_in_place(qtbot, opened, monkeypatch):
    workspace = opened.workspace
    monkeypatch.setattr("PySide6.QtWidgets.QInputDialog.getDouble", lambda *_, **__: (2.5, True))
    workspace.tools.menu(on_map(opened, 300, 400)).actions()[-1].trigger()
    workspace.show_part("speeds")
    qtbot.mouseClick(workspace.input.classes_button, LEFT)
    tables = opened.controller.document.scenario.tables
    assert tables["traffic"].cells == {"link": ["Row 400"], "factor": ["2.5"]}
    assert tables["speeds"].cells == {"road_class": ["residential"], "speed_kph": ["20"]}


def test_stop_and_a_crash_both_keep_the_plans_found(qtbot, window, tmp_path):
    planfront.save(
        on_matrix(*random_routing(0, stops=70, vehicles=9), max_walk_m=0), tmp_path / "big.gpkg"
    )
    window.toolbar.time_limit.setValue(600)
    window.files.open(tmp_path / "big.gpkg", then=window.solve)
    qtbot.waitUntil(lambda: window.controller.document.plan is not None, timeout=PATIENCE_MS)
    press(qtbot, window, window.stop_action)
    window.settle()
    assert window.controller.document.result.seconds < 600
    assert window.errors == []

    press(qtbot, window, window.solve_action)
    for process in multiprocessing.active_children():
        process.kill()
    window.settle()
    assert "ended unexpectedly" in window.dialog.text()
    assert window.controller.document.plan is not None
    window.files.save_to(tmp_path / "rescued.gpkg")
    window.settle()
    assert planfront.load_result(tmp_path / "rescued.gpkg")[1].plans


def test_unsaved_work_is_not_closed_unasked(qtbot, opened):
    opened.controller.edit(opened.controller.document.scenario.with_settings(board_s=5))
    opened.close()
    qtbot.mouseClick(opened.dialog.button(QMessageBox.StandardButton.Cancel), LEFT)
    assert opened.isVisible()
    opened.close()
    qtbot.mouseClick(opened.dialog.button(QMessageBox.StandardButton.Discard), LEFT)
    qtbot.waitUntil(lambda: not opened.isVisible())


def test_a_file_that_cannot_be_opened_leaves_a_plain_message(window, tmp_path):
    window.files.open(tmp_path / "<b>none.toml")
    window.settle()
    assert "does not exist" in window.dialog.text()
    assert window.dialog.textFormat() == Qt.TextFormat.PlainText


def test_a_download_can_be_cancelled_and_tried_again(qtbot, map_server, window):
    window.files.new("shuttle")
    for cancel in (True, False):
        map_server.may_answer.clear() if cancel else map_server.may_answer.set()
        window.files.download_roads()
        dialog = window.dialog
        qtbot.keyClicks(dialog.place, "Gridville")
        qtbot.mouseClick(dialog.download_button, LEFT)
        if cancel:
            qtbot.waitUntil(lambda: bool(map_server.requests), timeout=PATIENCE_MS)
            qtbot.keyClick(dialog, Qt.Key.Key_Escape)
            assert not dialog.runner.busy
    qtbot.waitUntil(
        lambda: window.controller.document.scenario.travel is not None, timeout=PATIENCE_MS
    )
    assert QApplication.activeModalWidget() is None
    assert len(window.controller.document.scenario.travel.link_id) == 12
