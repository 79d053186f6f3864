"""Reviewing doubtful addresses, and finding one."""

import pytest
from PySide6.QtCore import QPoint

from planfront.qtapp.map.viewport import to_world
from planfront.qtapp.state.merging import Merge, merged
from tests.cases.towns import write_two_towns
from tests.support.driving import LEFT


def test_a_click_settles_an_address_and_next_months_list_keeps_it(qtbot, window, tmp_path):
    window.files.open(write_two_towns(tmp_path))
    window.settle()
    controller, workspace, review = window.controller, window.workspace, window.workspace.review
    homes = controller.document.scenario.tables["homes"]
    assert len(next(each for each in workspace.map.layers if each.title == "Home").features) == 2
    workspace.tabs.setCurrentWidget(review)
    review.choose_row(0)
    review.choices.setCurrentRow(1)
    [marked] = next(layer for layer in workspace.map.layers if "Marked" in layer.title).features
    assert marked.tip == "High Street 5, Eastham"
    pixel = workspace.map.viewport.to_screen(to_world(review.candidates[1].lonlat))
    qtbot.mouseClick(workspace.map, LEFT, pos=QPoint(*pixel.round().astype(int)))
    window.settle()
    controller.edit(
        merged(
            controller.document.scenario, "homes", homes.with_cell(2, "id", "new"), Merge.REPLACE
        ).scenario
    )
    window.settle()
    assert list(review.doubts) == ["Händelstr. 400, 11111 Westham"]
    assert [fault.level for fault in controller.faults] == ["warning"]


def test_the_search_field_finds_an_address(window, tmp_path):
    window.files.open(write_two_towns(tmp_path))
    window.settle()
    window.workspace.finder._go("handelstr 10a")
    window.settle()
    layer = next(each for each in window.workspace.map.layers if each.title == "Possible address")
    assert [each.tip for each in layer.features] == ["Händelstraße 10a, Westham"]


def test_a_town_is_offered_before_the_streets_that_bear_its_name(window, tmp_path):
    window.files.open(write_two_towns(tmp_path))
    window.settle()
    workspace, points = window.workspace, window.controller.document.scenario.travel.addresses
    assert next(iter(workspace.finder._matches("westh"))) == "Westham (town)"
    workspace.finder._go("Westham (town)")
    centre = workspace.map.viewport.x, workspace.map.viewport.y
    assert centre == pytest.approx(to_world(points.lonlat[points.name.index("Westham")]))


def test_streets_stop_no_solve_and_are_accepted_all_at_once(qtbot, window, tmp_path):
    path = write_two_towns(tmp_path)
    homes = "id,address,people\na,Long Road,1\nb,Rua 31 de Janeiro,many\n"
    (tmp_path / "homes.csv").write_text(homes, "utf-8")
    window.files.open(path)
    window.settle()
    controller, workspace = window.controller, window.workspace
    controller.solve_refused.emit()
    assert len(workspace.review.doubts) == 2
    assert workspace.tabs.currentWidget() is workspace.problems
    qtbot.mouseClick(workspace.review.accept_button, LEFT)
    window.settle()
    assert not workspace.review.doubts
    controller.undo()
    window.settle()
    assert len(workspace.review.doubts) == 2
