"""A day's shuttles in the window, driven with the mouse and keys."""

from dataclasses import replace

from PySide6.QtCore import QPoint, Qt

from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Table
from planfront.qtapp.dialogs.exporting import ExportDialog
from planfront.qtapp.panels.grid import Grid, GridColumn, GridContent
from planfront.qtapp.panels.table_tabs import TableTabs
from planfront.qtapp.state.document import Key
from planfront.qtapp.state.merging import Merge, merged, merges_for
from tests.cases.maps import grid
from tests.cases.shuttles import on_map
from tests.support.driving import layer
from tests.support.tables import table

LEFT = Qt.MouseButton.LeftButton


def test_one_flow_is_shown_alone_and_a_trip_is_dragged_to_another_vehicle(qtbot, window, example):
    view, controller, workspace = example("shuttle"), window.controller, window.workspace
    qtbot.keyClick(view.choice, Qt.Key.Key_Down)
    assert view.choice.currentText() == "Early to work"
    own = controller.sheets["trips"].where("shift", "Early").where("direction", "in")
    routes = next(layer for layer in workspace.map.layers if layer.title == "Route")
    assert len(routes.features) == workspace.sheet_grids["trips"].content.rows == len(own.rows)
    shown = {each.title: each.texts[0] for each in workspace.sheet_grids["trips"].content.columns}
    assert shown["Direction"] == "to work"
    assert not layer(window, "Possible stop").features
    view.stops_box.click()
    assert len(layer(window, "Possible stop").features) > 60
    qtbot.mouseClick(view.chart_button, LEFT)
    assert [sum(chart.counts) for chart in view.chart.charts] == [sum(own.column("people"))] * 2

    timeline = workspace.timeline
    timeline.resize(700, 400)
    lanes = timeline.timeline.lanes
    row, span = next((at, lane.spans[0]) for at, lane in enumerate(lanes) if lane.spans)
    start, end = (timeline._box(each, span).center().toPoint() for each in (row, len(lanes) - 1))
    qtbot.mousePress(timeline, LEFT, pos=start)
    qtbot.mouseRelease(timeline, LEFT, pos=end)
    window.settle()
    assert controller.showing == "adjusted"
    assert f"{lanes[-1].key.id}, Early to work" in controller.sheets["trips"].column("trip")

    controller.planning.use_as_today()
    assert "Solve again" not in workspace.trade_offs.figures.notice.text()
    workspace.tools._add_place("stops", workspace.map.rect().center())
    assert len(layer(window, "New in your stops").features) == 1
    assert "Solve again" in workspace.trade_offs.figures.notice.text()


def test_proposed_stops_are_moved_removed_added_and_fixed_while_the_others_stay(window, opened):
    controller, workspace = window.controller, window.workspace
    scenario = controller.document.scenario.with_table("today", Table.of({}))
    controller.edit(scenario.with_table("stops", Table.of({})))
    window.settle()
    moved, removed, fixed, *others = controller.overview["proposed"].column("id")
    controller.selection.select(Key("stops", moved))
    workspace.tools._nudge(QPoint(1, 0))
    controller.selection.select(Key("stops", removed))
    workspace.tools.delete()
    workspace.view.place_commands(Key("stops", fixed))[-1].run()
    workspace.tools._add_place("stops", workspace.map.rect().center())
    window.settle()
    stops = controller.document.scenario.tables["stops"]
    assert list(zip(stops.column("id"), stops.column("use"), strict=True)) == [
        (moved, ""), (removed, "never"), (fixed, "always"), ("S4", ""),
    ]  # fmt: skip
    assert controller.overview["proposed"].column("id") == others
    for title, stop in (("Removed stop", removed), ("Locked", fixed)):
        assert [each.key.id for each in layer(window, title).features] == [stop]
    workspace.view.place_commands(Key("stops", removed))[-1].run()
    assert not layer(window, "Removed stop").features


def test_next_months_list_names_who_is_new_gone_and_moved(window, opened):
    scenario = window.controller.document.scenario
    homes = scenario.tables["homes"]
    new = homes.with_cell(0, "id", "hire").with_cell(3, "x", homes.column("x")[1])
    summary = merged(scenario, "homes", new, Merge.REPLACE).summary
    assert "New: 1 (hire). Gone: 1 (0017). Moved: 1 (H4)." in summary
    assert merges_for(scenario, "homes", new)[0] is Merge.UPDATE
    in_use = replace(scenario, near={"routes": []})
    assert merges_for(in_use, "homes", new)[0] is Merge.REPLACE
    assert merges_for(in_use, "homes", new.without_rows(range(2, len(new))))[0] is Merge.UPDATE


def test_a_pick_up_at_the_door_outlasts_next_months_list(opened):
    scenario = opened.controller.document.scenario
    homes = scenario.tables["homes"]
    scenario = scenario.with_table("homes", homes.with_cell(0, "max_walk_m", "0"))
    replaced = merged(scenario, "homes", homes, Merge.REPLACE).scenario
    assert replaced.tables["homes"].column("max_walk_m")[0] == "0"


def test_the_files_of_an_untitled_project_are_named_after_its_job(window, tmp_path):
    window.files.new("shuttle")
    dialog = ExportDialog(window.controller, tmp_path, window)
    assert dialog.path.text() == str(tmp_path / "Staff shuttle plan 1.pdf")


def test_tabs_that_do_not_fit_go_on_a_second_line(qtbot):
    qtbot.addWidget(tabs := TableTabs())
    for _ in range(9):
        tabs.addTab(Grid(), "Costly riders")
    tabs.resize(600, 200)
    tabs.show()
    bar = tabs.tabBar()
    qtbot.waitUntil(lambda: all(map(bar.rect().contains, bar.boxes().values())))
    qtbot.mouseClick(bar, LEFT, pos=bar.boxes()[8].center())
    assert (tabs.currentIndex(), bar.boxes()[8].top() > 0) == (8, True)


def test_a_long_change_takes_more_lines_and_not_more_width(qtbot):
    qtbot.addWidget(shown := Grid(wraps=True))
    shown.show()
    shown.show_content(GridContent([GridColumn("Was", ["Mill Lane with Bus 2; " * 4, "new"])]))
    assert shown.columnWidth(0) <= shown.viewport().width()
    assert shown.rowHeight(0) > 1.5 * shown.rowHeight(1)


def test_a_month_is_shown_by_date_and_a_spare_and_a_rider_are_moved_by_hand(
    qtbot, window, tmp_path
):
    controller = window.controller
    homes = [(190, 410), (610, 190), (390, 590)]
    scenario = on_map(grid(5, 4).read(tmp_path), homes, [], [(0, 0), (0, 0)], (800, 0))
    scenario = scenario.with_table("homes", scenario.tables["homes"].with_cell(0, "days", "Tue"))
    scenario = scenario.with_table("shifts", table("id starts ends", [("Day", "8:00", "16:00")]))
    controller.start(
        Project(scenario.with_settings(first_day="2027-03-01", last_day="2027-03-03")), "Works"
    )
    window.toolbar.time_limit.setValue(1)
    window.solve()
    window.settle()
    controller.choose_plan(0)
    window.settle()
    workspace = window.workspace
    view = workspace.view
    assert (view.day_box.currentText(), workspace.sheet_grids["riders"].content.rows) == (
        "Mon 1 Mar 2027",
        4,
    )
    qtbot.keyClick(view.day_box, Qt.Key.Key_Down)
    assert workspace.sheet_grids["riders"].content.rows == 6

    busy = controller.plan["routes"][0]["vehicle"]
    view.commands_for(Key("stops", controller.plan["assignment"]["H2"]))[0].run()
    (locked,) = controller.document.scenario.tables["locks"].column("stop")
    assert " / " in locked and Key("stops", controller.plan["assignment"]["H2"]) in view.locked()
    view.commands_for(Key("vehicles", busy))[-1].run()
    window.settle()
    spare = [route["dates"] for route in controller.plan["routes"] if route["vehicle"] != busy]
    assert spare == [["2027-03-02"]] * 2 and controller.plan["broken"] == []

    before = controller.plan["assignment"]["H1"]
    view.commands_for(Key("homes", "H1"))[0].run()
    window.settle()
    assert controller.plan["assignment"]["H1"] != before and window.errors == []
