"""Deliveries in the window, on a day with too much work."""

from planfront.io.examples import example_scenario


def test_with_too_few_vans_the_window_shows_what_can_be_served(window):
    window.files.open(example_scenario("delivery"))
    window.settle()
    controller = window.controller
    fleet = controller.document.scenario.tables["fleet"]
    controller.edit(controller.document.scenario.with_table("fleet", fleet.without_rows([1, 2, 3])))
    window.settle()
    window.toolbar.time_limit.setValue(2)
    window.solve()
    window.settle()
    assert window.errors == []
    assert "Left out" in window.workspace.trade_offs.figures.standing.text()
    left_out = controller.sheets["unserved"].records()
    served = {row["site"] for row in controller.sheets["visits"].records()}
    assert left_out and all(row["site"] not in served for row in left_out)
    assert served | {row["site"] for row in left_out} >= set(
        controller.document.scenario.tables["sites"].column("id")
    )
