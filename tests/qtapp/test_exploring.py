"""A front of four objectives: filter it, improve a plan, and compare methods."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt

import planfront
from tests.cases.monitors import on_matrix, random_camps

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def solved(window, tmp_path):
    scenario = on_matrix(*random_camps(0, count=8, stations=2), weight_step=0.5)
    planfront.save(scenario, tmp_path / "camps.gpkg", planfront.solve(scenario, method="goal"))
    window.files.open(tmp_path / "camps.gpkg")
    window.settle()
    return window


def test_a_range_on_one_axis_narrows_the_choice_everywhere(qtbot, solved):
    document, filters = solved.controller.document, solved.workspace.filters
    solved.workspace.tabs.setCurrentWidget(filters)
    most_staff = document.points.max(axis=0)
    top = QPoint(*filters.position_of(most_staff)[1].round().astype(int))
    qtbot.mousePress(filters, LEFT, pos=top - QPoint(0, 8))
    qtbot.mouseMove(filters, top + QPoint(0, 8))
    qtbot.mouseRelease(filters, LEFT, pos=top + QPoint(0, 8))
    assert np.array_equal(document.kept, document.points[:, 1] == most_staff[1])
    assert document.plan["objectives"]["staff"] == most_staff[1]
    qtbot.mouseClick(filters, LEFT, pos=top)
    assert document.kept.all()
    qtbot.keyClick(filters, Qt.Key.Key_Right)
    qtbot.keyClick(filters, Qt.Key.Key_Down)
    assert np.array_equal(document.kept, document.points[:, 1] < most_staff[1])


def test_a_step_is_taken_gone_back_on_and_saved(qtbot, solved, tmp_path):
    solved.controller.choose_plan(0)
    before = solved.controller.document.plan["objectives"]
    qtbot.mouseClick(solved.workspace.trade_offs.figures.improve_button, LEFT)
    dialog = solved.dialog
    dialog.objective.setCurrentText("Walking")
    dialog.amount.setValue(2)
    qtbot.mouseClick(dialog.find_button, LEFT)
    solved.settle()
    qtbot.mouseClick(dialog.take_button, LEFT)
    solved.settle()
    assert solved.controller.document.plan["objectives"]["walk_s"] <= before["walk_s"] - 120
    history = dialog.history
    qtbot.mouseClick(
        history.viewport(), LEFT, pos=history.visualRect(history.model().index(0, 0)).center()
    )
    assert solved.controller.document.plan["objectives"] == before
    dialog.reject()
    solved.files.save()
    solved.settle()
    steps = planfront.load_result(tmp_path / "camps.gpkg")[1].steps
    assert [step.get("improved") for step in steps] == [None, "walk_s"]


def test_each_method_that_was_run_gets_a_row_of_indicators(solved):
    solved.workspace.scenario.settings.method.setCurrentIndex(
        solved.workspace.scenario.settings.method.findData("complete")
    )
    solved.solve()
    solved.settle()
    solved.plan_menu.compare_runs.trigger()
    solved.settle()
    coverage = next(each for each in solved.dialog.grid.content.columns if each.title == "Coverage")
    assert coverage.texts[0] != coverage.texts[1] == "100.0%"
    assert (
        len(solved.workspace.timeline.timeline.lanes)
        == solved.controller.document.plan["objectives"]["staff"]
    )
