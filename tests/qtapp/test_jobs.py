"""What each job adds to the window, driven with the mouse and keys."""

import numpy as np
from PySide6.QtCore import QPoint, Qt

from planfront.qtapp.dialogs.landmarks import LandmarksDialog
from planfront.qtapp.map.viewport import to_world
from planfront.qtapp.state.document import Key

LEFT = Qt.MouseButton.LeftButton


def test_patrol_sites_and_streets_come_from_the_map_and_history_from_a_plan(qtbot, window, example):
    view, controller, workspace = example("patrol"), window.controller, window.workspace
    assert controller.document.result.seed != 0
    view.choice.setCurrentIndex(view.choice.count() - 2)
    qtbot.keyClick(view.choice, Qt.Key.Key_Down)
    assert "Twice" in [layer.title for layer in workspace.map.layers if layer.features]

    line = max(controller.sheets["use"].geometry, key=lambda each: np.ptp(each, axis=0).sum())
    on_street = QPoint(
        *workspace.map.viewport.to_screen(to_world(line[:2].mean(axis=0))).round().astype(int)
    )
    qtbot.mouseClick(view.require_button, LEFT)
    for rows in (2, 1):
        qtbot.mouseClick(workspace.map, LEFT, pos=on_street)
        assert len(controller.document.scenario.tables["streets"]) == rows

    workspace.show_part("sites")
    qtbot.mouseClick(workspace.input.landmarks_button, LEFT)
    qtbot.mouseClick(workspace.findChild(LandmarksDialog).add_button, LEFT)
    ids = controller.document.scenario.tables["sites"].column("id")
    assert len(set(ids)) == len(ids) > len(controller.document.solved.tables["sites"])
    controller.planning.use_as_today()
    window.job_actions["Use this plan as the history"].trigger()
    assert controller.document.scenario.near is None
    assert len(controller.document.scenario.tables["history"]) == len(
        controller.sheets["steps"].rows
    )


def test_rail_trains_follow_the_slider_and_are_replanned_from_there(qtbot, window, example):
    view, controller = example("rail"), window.controller
    assert controller.plan["cheapest"]
    assert "No peak can be below" in [row[0] for row in window.workspace.trade_offs.figures.rows()]
    qtbot.keyClick(view.slider, Qt.Key.Key_Home)
    for _ in range(3):
        qtbot.keyClick(view.slider, Qt.Key.Key_PageUp)
    (trains,) = (each for each in window.workspace.map.layers if each.title == "Train")
    running = [each.key.id for each in trains.features]
    assert "F101" in running
    assert "F108" not in running
    window.job_actions["Re-plan from the time on the map"].trigger()
    window.solve()
    window.settle()
    assert controller.document.solved.settings["now"] == "06:45:00"
    assert controller.plan["profiles"]["F101"][0][0] == 2400


def test_agenda_a_visit_is_locked_from_the_calendar_and_the_past_is_kept(qtbot, window, example):
    view, controller = example("agenda"), window.controller
    entry, _, box = next(each for each in view.calendar.boxes() if each[0].key.id == "invoices")
    qtbot.mouseClick(view.calendar, LEFT, pos=box.center().toPoint())
    assert controller.selection.key == Key("tasks", "invoices")
    locked = next(each for each in controller.plan["visits"] if each["task"] == "invoices")
    qtbot.mouseClick(view.lock_button, LEFT)
    window.settle()
    assert all(locked in plan["visits"] for plan in controller.document.result.plans)
    assert next(each for each in view.calendar.entries if each.key == entry.key).kind == "locked"

    def past(plan):
        work = (visit for visit in plan["visits"] if not visit["task"].startswith("(lunch"))
        return [visit for visit in work if visit["start_s"] < 28 * 3600]

    before = past(controller.plan)
    view.replan_from("2027-03-02T12:00")
    window.settle()
    assert not controller.document.out_of_date
    assert all(past(plan) == before for plan in controller.document.result.plans)


def test_forms_that_come_back_are_in_the_plans_sheets_without_a_new_solve(window, example):
    example("monitor")
    controller = window.controller
    scenario = controller.document.scenario
    observed = scenario.tables["observed"].with_cell(0, "departure", "did not leave")
    controller.edit(scenario.with_table("observed", observed))
    window.settle()
    assert not controller.document.out_of_date
    assert controller.sheets["compliance"].column("not_left")[-1] == 1
