"""Every method of the papers runs from the window, if need be in a what-if with fewer rules."""

from tests.cases.shuttles import write_small_scenario


def solve_by(window, method):
    window.controller.planning.solve(method, 2)
    window.settle()


def test_a_method_names_the_rules_in_its_way_and_runs_in_a_what_if(window, tmp_path):
    window.files.open(write_small_scenario(tmp_path))
    window.settle()
    controller = window.controller
    original = controller.document.scenario.with_settings(share_stops=True, longest="journey")
    controller.edit(original)
    window.settle()
    solve_by(window, "augmecon2")
    questions = window.workspace.problems.questions
    [question] = questions.asked
    assert "shared stops and walks that count" in question.cause

    questions.buttons[0].click()
    window.settle()
    solve_by(window, "augmecon2")
    assert controller.document.result.proven
    assert [each.name for each in controller.documents][1:] == ["With fewer rules"]
    assert controller.documents[0].scenario is original
