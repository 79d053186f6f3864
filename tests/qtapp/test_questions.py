"""What is in doubt takes one click, and next month's file takes none."""

import os

import pytest

from planfront.engine.model.scenario import Table
from tests.support.tables import write_scenario

SITES = "id,lon,lat,Service time\nA,6.01,50.7,20\n"
DEPOT = "id,lon,lat\nD,6.0,50.7\n"


def import_sites(window, path, text):
    path.write_text(text, "utf-8")
    window.files.import_file("sites", path)
    window.settle()
    return window.dialog


def answer(window, questions, label):
    [button] = [each for each in questions.buttons if label in each.text().casefold()]
    button.click()
    window.settle()


def test_an_import_waits_for_its_answer_and_remembers_it(qtbot, window, tmp_path):
    window.start_page.new_buttons["patrol"].click()
    dialog = import_sites(window, tmp_path / "May.csv", SITES)
    assert not dialog.import_button.isEnabled()
    answer(window, dialog.questions, "20 min")
    dialog.import_button.click()
    window.settle()

    dialog = import_sites(window, tmp_path / "June.csv", SITES + "B,6.02,50.7,5\n")
    assert dialog.questions.asked == []
    dialog.import_button.click()
    window.settle()
    sites = window.controller.document.scenario.tables["sites"]
    assert list(map(float, sites.cells["service_s"])) == [1200, 300]


def test_a_scenario_files_question_is_answered_under_problems(window, tmp_path):
    window.files.open(write_scenario(tmp_path, "patrol", depot=DEPOT, sites=SITES))
    window.settle()
    answer(window, window.workspace.problems.questions, "20 min")
    assert [each for each in window.controller.faults if each.level == "error"] == []


@pytest.mark.parametrize(("button", "keeps"), [("Add", True), ("Replace", False)])
def test_a_plan_replaces_the_history_only_when_asked_to(window, example, tmp_path, button, keeps):
    example("patrol")
    document = window.controller.document
    site = document.scenario.tables["sites"].cells["id"][0]
    history = Table.of({"route": ["last week"], "site": [site]})
    window.controller.edit(document.scenario.with_table("history", history))
    window.settle()
    window.solve()
    window.settle()
    # Just after opening, no sheet of the plan has been made yet.
    window.files.save_to(tmp_path / "week.planfront")
    window.settle()
    window.files.open(tmp_path / "week.planfront")
    window.settle()
    view = window.workspace.view
    view._take_as_history()
    window.settle()
    [chosen] = [each for each in view.history_question.buttons() if button in each.text()]
    chosen.click()
    window.settle()
    routes = window.controller.document.scenario.tables["history"].cells["route"]
    assert len(routes) > 1
    assert ("last week" in routes) == keeps


@pytest.mark.skipif(os.name == "nt", reason="There, the user's profile folder keeps it private.")
def test_an_autosave_is_private(opened):
    scenario = opened.controller.document.scenario
    opened.controller.edit(scenario.with_settings(max_walk_m=333))
    opened.files.autosave.timer.timeout.emit()
    opened.settle()
    assert opened.files.autosave.copy.stat().st_mode & 0o077 == 0
