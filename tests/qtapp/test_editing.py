"""Editing a scenario and overruling its plan, with the mouse and keys."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication, QMenu

from planfront.engine.model.scenario import Table
from planfront.qtapp.map.viewport import to_world
from planfront.qtapp.state.document import Key
from planfront.qtapp.state.positions import positions_of
from tests.cases.maps import lonlat
from tests.support.driving import LEFT, drag, keys, layer, on_map, pick, press, type_into

SHIFT, CTRL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


def solve(qtbot, window):
    keys(qtbot, window.workspace.map, "F5")
    window.settle()
    assert window.errors == []
    return window.controller.document.result


def vehicle_of(plan, stop):
    return next(route["vehicle"] for route in plan["routes"] if stop in route["stops"])


def pixel_of(window, feature):
    return QPoint(*map(round, window.workspace.map.viewport.to_screen(to_world(feature.lonlat[0]))))


def test_a_scenario_is_edited_on_the_map_and_solved_again(qtbot, opened):
    window, view, controller = opened, opened.workspace.map, opened.controller
    first = solve(qtbot, window)
    press(qtbot, window, window.workspace.tools.actions["move"])
    drag(qtbot, view, on_map(window, 800, 500), on_map(window, 600, 300))
    assert positions_of(controller.document.scenario.tables["vehicles"])[1] == pytest.approx(
        lonlat(600, 300), abs=5e-5
    )
    assert controller.document.out_of_date
    assert [each.key.id for each in layer(window, "Moved since solving").features] == ["Van"]
    keys(qtbot, view, "Esc")

    drag(qtbot, view, on_map(window, 40, 640), on_map(window, 760, 560), SHIFT)
    assert {key.id for key in controller.selection.keys} == {"0017", "1E5", "A", "B"}
    qtbot.mouseClick(view, LEFT, pos=on_map(window, 300, 300))
    qtbot.mouseClick(view, LEFT, CTRL, on_map(window, 0, 500))
    qtbot.mouseClick(view, LEFT, CTRL, on_map(window, 600, 300))
    keys(qtbot, view, "Del")
    assert len(controller.document.scenario.tables["vehicles"]) == 0
    keys(qtbot, view, "Ctrl+Z")

    press(qtbot, window, window.workspace.tools.actions["avoid"])
    for corner in ((260, -30), (340, -30), (300, 30)):
        qtbot.mouseClick(view, LEFT, pos=on_map(window, *corner))
    qtbot.keyClick(view, Qt.Key.Key_Return)
    pick(window.workspace.tools.menu(on_map(window, 300, 400)), "Close all of Row 400")
    assert len(layer(window, "Closed").features) == 4 + 1
    second = solve(qtbot, window)
    window.settle()
    assert not controller.document.out_of_date
    assert "Row 400" not in {step[3] for step in controller.sheets["timetable"].rows}
    assert second.plans[0]["objectives"] != first.plans[0]["objectives"]

    for _ in range(4):
        keys(qtbot, view, "Ctrl+Z")
    assert (controller.document.result, controller.document.out_of_date) == (first, False)
    for _ in range(4):
        window.redo_action.trigger()
    assert (controller.document.result, controller.document.out_of_date) == (second, False)


def test_cells_go_to_and_from_a_spreadsheet(qtbot, opened):
    grid, clipboard = opened.workspace.input.grid, QApplication.clipboard()
    grid.setCurrentIndex(grid.model().index(3, 1))
    clipboard.setText("Ann\t1\r\n=Bo\t2\r\n")
    keys(qtbot, grid, "Ctrl+V")
    homes = opened.controller.document.scenario.tables["homes"]
    assert (homes.column("name")[3:], homes.column("people")[3:]) == (["Ann", "=Bo"], ["1", "2"])
    clipboard.setText("Latitude\tID\tlon\n0,002\t007\t10,001\n")
    keys(qtbot, grid, "Ctrl+Shift+V")
    homes = opened.controller.document.scenario.tables["homes"]
    assert [homes.column(name)[5] for name in ("id", "x", "y")] == ["007", "10.001", "0.002"]
    grid.select_row(1)
    keys(qtbot, grid, "Ctrl+C")
    assert clipboard.text().startswith("1E5\t'=1+1\t3\t")


def test_a_street_or_an_id_is_found(qtbot, opened):
    finder, view = opened.workspace.finder, opened.workspace.map
    keys(qtbot, view, "Ctrl+F")
    assert finder.hasFocus()
    type_into(qtbot, finder, "zoe")
    assert opened.controller.selection.key == Key("homes", "0017")
    type_into(qtbot, finder, "column 800")
    assert (on_map(opened, 800, 300) - view.rect().center()).manhattanLength() < 4


def test_a_stop_is_dragged_to_another_route_locked_there_and_the_rest_optimised(qtbot, opened):
    window, controller = opened, opened.controller
    solve(qtbot, window)
    controller.choose_plan(0)
    window.settle()
    assert vehicle_of(controller.plan, "B") == "Bus"
    press(qtbot, window, window.workspace.tools.actions["assign"])
    for stop in ((700, 600), (500, 200), (100, 600)):
        drag(qtbot, window.workspace.map, on_map(window, *stop), on_map(window, 800, 500))
        window.settle()
    assert "carries 7 people on 5 seats" in window.workspace.trade_offs.figures.notice.text()
    assert "changed by hand" in window.workspace.trade_offs.figures.standing.text()
    window.undo_action.trigger()
    window.settle()
    assert (controller.plan["broken"], vehicle_of(controller.plan, "D")) == ([], "Van")

    pick(window.workspace.tools.menu(on_map(window, 500, 200)), "Lock this stop to Van")
    assert len(layer(window, "Locked").features) == 1
    assert {vehicle_of(plan, "D") for plan in solve(qtbot, window).plans} == {"Van"}


def test_monitor_a_camp_is_dropped_from_its_tour_and_a_tour_is_locked(qtbot, window, example):
    example("monitor")
    controller = window.controller
    tools = window.workspace.tools
    missed = window.controller.plan["objectives"]["missed_people"]
    press(qtbot, window, tools.actions["assign"])
    drag(
        qtbot,
        window.workspace.map,
        pixel_of(window, layer(window, "Watched camp").features[0]),
        QPoint(3, 300),
    )
    window.settle()
    assert controller.plan["objectives"]["missed_people"] > missed
    pick(tools.menu(pixel_of(window, layer(window, "Watched camp").features[-1])), "Lock the whole")
    camps = controller.document.scenario.tables["locks"].column("camp")
    assert all(
        camps in [tour["camps"] for tour in plan["tours"]] for plan in solve(qtbot, window).plans
    )


def test_patrol_a_site_changes_its_route_which_is_then_locked(qtbot, window, example):
    view, controller, tools = example("patrol"), window.controller, window.workspace.tools
    # Without a clock, a site can go to any route on any day.
    scenario = controller.document.scenario.with_table("fleet", None)
    for name, columns in (("sites", ("id", "demand", "x", "y")), ("depot", ("id", "x", "y"))):
        table = scenario.tables[name]
        scenario = scenario.with_table(
            name, Table.of({each: table.column(each) for each in columns})
        )
    capacity = 0.6 * sum(map(float, scenario.tables["sites"].column("demand")))
    controller.edit(replace(scenario, settings={"capacity": f"{capacity:.0f}", "vehicles": "3"}))
    solve(qtbot, window)
    view.choice.setCurrentIndex(0)
    at = pixel_of(window, layer(window, "Site").features[0])
    site = window.workspace.map.key_at(at)
    other = next(name for name in view.routes() if name != view.route_at(site))
    pick(tools.menu(at).findChild(QMenu), other)
    window.settle()
    assert (controller.showing, view.route_at(site)) == ("adjusted", other)
    assert [rule for rule in controller.plan["broken"] if "capacity" not in rule] == []
    controller.choose_plan(0)
    window.settle()
    pick(tools.menu(at), "Lock period 1")
    route = next(
        steps
        for steps in controller.plan["periods"][0]
        if any(step.get("site") == site.id for step in steps)
    )
    assert all(route in plan["periods"][0] for plan in solve(qtbot, window).plans)


def test_agenda_a_visit_that_is_dragged_into_the_night_breaks_a_rule(qtbot, window, example):
    calendar = example("agenda").calendar
    entry, _, box = next(each for each in calendar.boxes() if each[0].key.id == "invoices")
    drag(
        qtbot, calendar, box.center().toPoint(), QPoint(round(box.center().x()), calendar.height())
    )
    window.settle()
    moved = next(each for each in calendar.entries if each.key == entry.key)
    assert (moved.start > entry.start, moved.start.minute % 5) == (True, 0)
    assert np.size(window.controller.plan["broken"]) > 0

    qtbot.keyClick(calendar, Qt.Key.Key_Up, Qt.KeyboardModifier.ShiftModifier)
    window.settle()
    nudged = next(each for each in calendar.entries if each.key == entry.key)
    assert (moved.start - nudged.start).total_seconds() == 900
    qtbot.keyClick(calendar, Qt.Key.Key_Up)
    assert window.controller.selection.key not in (None, entry.key)
