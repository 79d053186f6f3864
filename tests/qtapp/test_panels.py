"""The settings, tables, choices and exports of the window, in a planner's words."""

import numpy as np
import pytest
from PySide6.QtCore import QDate, QPoint, Qt
from PySide6.QtWidgets import QApplication, QLabel

from planfront.engine.jobs.listing import JOBS
from planfront.engine.report.palette import ON_LIGHT
from planfront.qtapp.panels.front_chart import FrontChart
from planfront.qtapp.state.row_order import matching_rows, sorted_rows
from tests.support.driving import LEFT, choose, keys, press, type_into


@pytest.fixture
def solved(opened):
    opened.solve()
    opened.settle()
    return opened


def click_heading(qtbot, grid, title):
    header, column = (
        grid.horizontalHeader(),
        [each.title for each in grid.content.columns].index(title),
    )
    qtbot.mouseClick(
        header.viewport(), LEFT, pos=QPoint(header.sectionViewportPosition(column) + 8, 5)
    )


def shown_texts(grid, column=0):
    model = grid.model()
    return [model.index(row, column).data() for row in range(model.rowCount())]


@pytest.mark.parametrize("job", JOBS)
def test_the_window_fits_a_small_screen_and_keeps_jargon_folded_away(window, job):
    window.files.new(job)
    window.settle()
    # A title bar and a task bar take the rest of 768.
    assert window.minimumSizeHint().height() <= 660
    assert window.minimumSizeHint().width() <= 1350
    texts = " ".join(each.text() for each in window.findChildren(QLabel) if each.isVisible())
    assert not [word for word in ("Subtour", "2-opt", "Method", "_") if word in texts]


def test_durations_are_typed_dates_are_picked_and_faults_use_the_labels(qtbot, window):
    window.files.new("monitor")
    form, controller = window.workspace.scenario.settings, window.controller
    type_into(qtbot, form.editors["max_shift_s"], "7:30")
    assert form.editors["max_shift_s"].text() == "7 h 30 min"
    qtbot.mouseClick(form.date_buttons["first_day"], LEFT)
    form.date_buttons["first_day"].calendar.clicked.emit(QDate(2027, 3, 1))
    settings = controller.document.scenario.settings
    assert (settings["max_shift_s"], settings["first_day"]) == ("27000", "2027-03-01")
    type_into(qtbot, form.editors["max_shift_s"], "long")
    window.settle()
    assert any(
        "“Longest shift”: 'long'" in str(each) for each in window.workspace.problems.list.faults
    )


def test_solving_shows_its_stage_where_the_plans_will_be(opened):
    panel = opened.workspace.trade_offs
    assert panel.checklist.isVisible()
    opened.solve()
    assert (panel.checklist.isVisible(), panel.progress.stage.text()) == (
        False,
        "Starting the solver…",
    )
    opened.settle()
    assert (panel.progress.isVisible(), panel.chart.isVisible()) == (False, True)


def test_the_arrows_move_as_they_point_and_a_step_back_returns(qtbot, solved):
    panel, document = solved.workspace.trade_offs, solved.controller.document
    qtbot.mouseClick(panel.choice_buttons[0], LEFT, pos=QPoint(8, 8))
    cheapest_x = panel.chart.position_of(document.plan_index).x()
    assert (document.plan_index, panel.figures.next.isEnabled()) == (0, False)
    qtbot.mouseClick(panel.figures.previous, LEFT)
    assert panel.chart.position_of(document.plan_index).x() < cheapest_x
    assert not panel.choice_buttons[0].isChecked()
    keys(qtbot, panel.chart, "Right")
    assert (document.plan_index, panel.choice_buttons[0].isChecked()) == (0, True)


def test_other_units_rewrite_the_plans_but_do_not_outdate_them(qtbot, solved):
    form, controller = solved.workspace.scenario.settings, solved.controller
    type_into(qtbot, form.editors["currency"], "$")
    choose(form.editors["distance_unit"], "Miles")
    solved.settle()
    assert not controller.document.out_of_date
    assert solved.workspace.trade_offs.figures.rows()[1][1].startswith("$")
    columns = {each.title: each for each in solved.workspace.sheet_grids["routes"].content.columns}
    assert columns["Length"].texts[0].endswith(" mi")
    form.editors["max_walk_m"].editingFinished.emit()
    controller.undo()
    assert (controller.document.out_of_date, form.editors["max_walk_m"].text()) == (False, "700 m")


def test_route_tables_have_the_colours_of_the_map(solved):
    grid = solved.workspace.sheet_grids["routes"]
    drawn = {
        each.key.id: each.colour
        for layer in solved.workspace.map.layers
        if layer.title == "Route"
        for each in layer.features
    }
    patches = (
        grid.model().index(row, 0).data(Qt.ItemDataRole.DecorationRole) for row in range(len(drawn))
    )
    assert (
        dict(
            zip(shown_texts(grid), (each.pixelColor(0, 0).name() for each in patches), strict=True)
        )
        == drawn
    )
    assert set(drawn.values()) <= set(ON_LIGHT)


def test_a_sorted_and_filtered_table_edits_and_deletes_the_rows_that_it_shows(qtbot, opened):
    workspace, grid = opened.workspace, opened.workspace.input.grid

    def homes():
        return opened.controller.document.scenario.tables["homes"]

    ids = homes().column("id")
    for _ in range(2):
        click_heading(qtbot, grid, "Id")
    assert shown_texts(grid) == sorted(ids, reverse=True) != ids
    grid.model().setData(grid.model().index(0, 1), "Last")
    assert homes().column("name")[ids.index(max(ids))] == "Last"
    before = homes()
    grid.select_row(0)
    QApplication.clipboard().setText("a\nb")
    keys(qtbot, grid, "Ctrl+V")
    assert homes() is before
    qtbot.keyClicks(workspace.tabs.filter, "ZOE")
    assert shown_texts(grid, 1) == ["Zoë"]
    grid.selectAll()
    qtbot.mouseClick(workspace.input.delete_button, LEFT)
    assert set(before.column("name")) - set(homes().column("name")) == {"Zoë"}
    qtbot.mouseClick(workspace.input.add_button, LEFT)
    assert (workspace.tabs.filter.text(), len(shown_texts(grid))) == ("", len(ids))


def test_rows_sort_by_value_and_match_all_words():
    assert sorted_rows(["Bus 10", "", "bus 9", "12", "3.5"], False) == [4, 3, 2, 0, 1]
    assert sorted_rows([0, None, 7200, 45], True) == [2, 3, 0, 1]
    assert matching_rows([["Mill", "Mill", "Ford"], ["Day", "Late", "Day"]], "day mi") == {0}


def test_a_panel_takes_the_whole_window_and_gives_it_back(qtbot, solved):
    workspace = solved.workspace
    panels = (workspace.scenario, workspace.centre, workspace.tabs, workspace.trade_offs)
    qtbot.mouseClick(workspace.tabs.enlarge_button, LEFT)
    assert [each.isVisible() for each in panels] == [False, False, True, False]
    keys(qtbot, workspace.tabs, "Ctrl+2")
    assert all(each.isVisible() for each in panels)


def test_export_begins_with_what_the_job_hands_over_and_then_remembers(qtbot, solved, tmp_path):
    press(qtbot, solved, solved.files.export_action)
    assert solved.dialog.format.currentText() == "Drivers' sheets (PDF)"
    choose(solved.dialog.format, "Riders' notices (PDF)")
    solved.dialog.one_file_each.setChecked(True)
    (tmp_path / "post").mkdir()
    type_into(qtbot, solved.dialog.path, str(tmp_path / "post" / "May"))
    solved.settle()
    assert len(list((tmp_path / "post" / "May").glob("*.pdf"))) == len(
        solved.controller.sheets["riders"].rows
    )
    press(qtbot, solved, solved.files.export_action)
    assert (solved.dialog.format.currentData(), solved.dialog.one_file_each.isChecked()) == (
        "notices",
        True,
    )
    assert solved.dialog.path.text().startswith(str(tmp_path / "post"))


def test_an_axis_that_counts_has_no_ticks_at_halves(qtbot):
    chart = FrontChart()
    qtbot.addWidget(chart)
    chart.show_fronts(["Observers", "Hours"], {"Week": np.array([[1, 1.5], [2, 2.5]])}, True)

    def ticks(side):
        return {at for _, level in chart.getAxis(side).tickValues(0.9, 2.1, 400) for at in level}

    assert ticks("bottom") == {1, 2}
    assert 1.5 in ticks("left")
