"""The warehouse floor and the layout dialog, driven with the mouse and keys."""

import csv

import numpy as np
from PySide6.QtCore import QPointF, Qt

import planfront
from planfront.engine.jobs.slotting.job import SLOTTING
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Scenario
from planfront.io.export.formats import ExportOptions
from planfront.qtapp.state.merging import Merge, merges_for
from tests.cases.depots import depot
from tests.support.tables import table

LEFT = Qt.MouseButton.LeftButton


def find(qtbot, view, sku):
    qtbot.keyClicks(view.search, sku)
    qtbot.keyClick(view.search, Qt.Key.Key_Return)


def drag(qtbot, widget, start, end):
    qtbot.mousePress(widget, LEFT, pos=start.toPoint())
    qtbot.mouseMove(widget, end.toPoint())
    qtbot.mouseRelease(widget, LEFT, pos=end.toPoint())


def test_a_dragged_sku_makes_a_plan_that_is_scored_exported_saved_and_locked(
    qtbot, window, example, tmp_path
):
    view, controller = example("slotting"), window.controller
    floor, before = view.bins.floor, controller.plan["bins"]
    assert controller.plan["suggested"]
    find(qtbot, view, "1001")
    target = before["1240"]
    drag(
        qtbot,
        floor,
        floor.sku_box().center(),
        floor.box_of(floor.racks.bins.index(target)).center(),
    )
    window.settle()
    assert controller.plan["bins"] == before | {"1001": target, "1240": before["1001"]}
    assert (window.workspace.trade_offs.figures.title.text(), controller.plan["broken"]) == (
        "Your plan",
        [],
    )
    assert "On unseen orders" in [row[0] for row in window.workspace.trade_offs.figures.rows()]
    controller.storage.export("csv", tmp_path, ExportOptions())
    window.files.save_to(tmp_path / "depot.gpkg")
    window.settle()
    with (tmp_path / "assignment.csv").open(encoding="utf-8-sig") as file:
        assert {row["sku"]: row["bin"] for row in csv.DictReader(file)} == controller.plan["bins"]
    assert planfront.load_result(tmp_path / "depot.gpkg")[1].adjusted == controller.plan

    qtbot.mouseClick(view.lock_button, LEFT)
    view.limit.setValue(17)
    qtbot.mouseClick(view.limit_button, LEFT)
    window.settle()
    assert controller.plan["objectives"]["moves"] in (16, 17)
    assert controller.plan["bins"]["1001"] == target
    for key in (Qt.Key.Key_Left, Qt.Key.Key_Return):
        qtbot.keyClick(floor, key)
    window.settle()
    assert "locked to another" in " ".join(controller.plan["broken"])

    qtbot.keyClick(view.bins.heat, Qt.Key.Key_Down)
    qtbot.keyClicks(view.bins.order, "7")
    qtbot.keyClick(view.bins.order, Qt.Key.Key_Return)
    window.settle()
    use = view.bins.picture.plan
    metres = np.abs(use.traffic[:, :2] - use.traffic[:, 2:4]).sum(axis=1) @ use.traffic[:, 4]
    assert round(metres) == round(controller.plan["walk_m"])
    assert floor.title.startswith(f"This plan: {use.tour[2]:.1f} m for")

    window.job_actions["Saving on later orders…"].trigger()
    window.dialog.time_limit.setValue(1)
    qtbot.mouseClick(window.dialog.run_button, LEFT)
    window.settle()
    assert window.dialog.grid.content.columns[0].texts[0] == "Today"
    assert window.dialog.sheet.column("later_pct")[-1] < -2 and window.errors == []


def test_location_codes_become_a_floor_with_a_dock_and_a_cross_aisle(qtbot, window):
    codes = [
        f"{aisle}-{bay:02}-{level}" for aisle in "ABC" for bay in range(1, 13) for level in (1, 2)
    ]
    orders = table("order sku aisle", [(at // 2, f"S{at}", code) for at, code in enumerate(codes)])
    window.controller.start(Project(Scenario(SLOTTING, {"orders": orders})), "Depot")
    window.settle()
    qtbot.mouseClick(window.workspace.view.layout_button, LEFT)
    window.settle()
    dialog, floor = window.dialog, window.dialog.floor
    assert (dialog.pattern.text(), floor.title) == (
        "A-OO-L",
        "72 bins on 2 levels, in 3 aisles of 7.0 m",
    )
    qtbot.keyClicks(dialog.pattern, "X")
    window.settle()
    assert "the letter X" in dialog.notice.text() and not dialog.use_button.isEnabled()
    qtbot.keyClick(dialog.pattern, Qt.Key.Key_Backspace)
    window.settle()
    drag(qtbot, floor, floor.dock_box().center(), floor.frame.point(3, 0) + QPointF(2, 9))
    qtbot.mouseDClick(floor, LEFT, pos=floor.frame.point(3, 3.4).toPoint())
    qtbot.keyClicks(dialog.pick_times, "4|9")
    qtbot.mouseClick(dialog.use_button, LEFT)
    window.settle()
    scenario = window.controller.document.scenario
    assert scenario.settings == {"aisle_length_m": "7", "cross_aisles_m": "3.5", "dock_x_m": "3"}
    assert scenario.tables["bins"].column("pick_s")[:2] == ["4", "9"]
    today = window.workspace.view.bins.today
    assert today.tip_at(today.box_of(3).center()) == "Bin A-02-2, level 2\nS3  \n1 pick"
    assert window.controller.faults == window.errors == []


def test_aisles_are_not_taken_for_bins_and_too_few_bins_are_named(qtbot, window):
    orders = table("order sku aisle", [(at, f"S{at}", f"A{at % 4}") for at in range(20)])
    window.controller.start(Project(Scenario(SLOTTING, {"orders": orders})), "Depot")
    window.settle()
    qtbot.mouseClick(window.workspace.view.layout_button, LEFT)
    window.settle()
    dialog = window.dialog
    assert dialog.source.currentData() == "numbers" and not dialog.notice.text()
    qtbot.keyClick(dialog.first_bay, Qt.Key.Key_Down)
    for box in dialog.counts:
        box.setValue(2)
    window.settle()
    assert dialog.floor.racks.depth_m[0] == 2
    assert "20 SKUs, and only 16 bins" in dialog.notice.text()


def test_without_bins_a_sku_is_dragged_to_an_aisle(qtbot, window):
    skus = [(key, aisle, None, "") for key, aisle in zip("ABCD", "xxyy", strict=True)]
    window.controller.start(
        Project(depot(["AB", "CD", "C"], [("x", 2, 1), ("y", 2, 1)], skus)), "Depot"
    )
    window.solve()
    window.settle()
    view = window.workspace.view
    find(qtbot, view, "A")
    floor = view.aisles.floor
    drag(qtbot, floor, floor.sku_box().center(), floor.box_of("y").center())
    window.settle()
    assert window.controller.plan["assignment"] == {"A": "y", "B": "x", "C": "y", "D": "x"}


def test_walkways_are_drawn_on_two_floors_and_a_sku_is_dropped_beside_a_shared_bin(qtbot, window):
    codes = [f"{floor}-{aisle}-{bay}" for floor in "GM" for aisle in "123" for bay in range(1, 9)]
    orders = table("order sku bin", [(at // 3, f"S{at}", codes[at // 2]) for at in range(96)])
    scenario = Scenario(SLOTTING, {"orders": orders}).with_settings(location_pattern="F-A-B")
    controller = window.controller
    controller.start(Project(scenario), "Depot")
    window.settle()
    view = window.workspace.view
    before_m = view.bins.picture.today.walk_m
    qtbot.mouseClick(view.walkways_button, LEFT)
    window.settle()
    dialog = window.dialog

    def at(x, y, floor="G"):
        return dialog.floor.frame.point(*(dialog.floor.racks.drawing.offsets[floor] + (x, y)))

    def click(tool, point):
        qtbot.mouseClick(dialog.tools[tool], LEFT)
        qtbot.mouseClick(dialog.floor, LEFT, pos=point.toPoint())
        window.settle()

    drag(qtbot, dialog.floor, at(6, 9), at(6, 9, "M") + QPointF(2, 2))
    window.settle()
    click("One-way", at(3, 4))
    click("End", at(6, 0))
    for point in (at(1.5, 0), at(1.5, 9), at(4.5, 9), at(4.5, 0)):
        click("Remove", point)
    assert "No way leads" in dialog.notice.text()
    for _ in range(4):
        qtbot.mouseClick(dialog.undo_button, LEFT)
    qtbot.mouseClick(dialog.use_button, LEFT)
    window.settle()
    drawn = controller.document.scenario
    walkways = drawn.tables["walkways"]
    assert (drawn.settings["end"], walkways.column("oneway").count("yes")) == ("6, 0, G", 1)
    assert [walkways.column(name)[-1] for name in ("line", "floor")] == [
        "LINESTRING (6 9, 6 9)",
        "G|M",
    ]
    assert controller.faults == [] and view.bins.picture.today.walk_m != before_m

    window.toolbar.time_limit.setValue(1)
    window.solve()
    window.settle()
    floor = view.bins.floor
    before = controller.plan["bins"]
    sku = next(key for key, code in before.items() if code != "M-3-8")
    find(qtbot, view, sku)
    beside = floor.box_of(floor.racks.bins.index("M-3-8")).center() - QPointF(0, 25)
    assert floor.bin_at(beside) < 0
    drag(qtbot, floor, floor.sku_box().center(), beside)
    window.settle()
    assert controller.plan["bins"][sku] == "M-3-8" and controller.plan["broken"] == []
    assert window.errors == []


def test_a_wage_needs_no_solve_and_ticked_batches_become_today(qtbot, window, example):
    view = example("slotting")
    controller = window.controller
    document = controller.document
    figures = window.workspace.trade_offs.figures
    controller.edit(document.scenario.with_settings(wage_per_h=5000))
    window.settle()
    wages = {row[0]: row[1] for row in figures.rows()}["Wages saved a week"]
    assert not document.out_of_date and wages == f"{5000 * controller.plan['saving']['hours']:,.0f}"

    first = controller.sheets["transfers"].among("batch", {1, 2}).records()
    today = document.result.today["bins"]
    qtbot.mouseClick(view.done_button, LEFT)
    window.dialog.batches.setCurrentRow(1)
    qtbot.mouseClick(window.dialog.up_to_button, LEFT)
    qtbot.mouseClick(window.dialog.record_button, LEFT)
    window.settle()
    qtbot.mouseClick(view.done_button, LEFT)
    flags = [bool(window.dialog.batches.item(row).flags()) for row in range(3)]
    assert flags == [False, False, True]
    window.dialog.reject()
    window.solve()
    window.settle()
    assert document.result.today["bins"] == today | {row["sku"]: row["to_bin"] for row in first}
    assert controller.sheets["realised"].column("moves") == [len(first)] and window.errors == []


def test_next_months_orders_are_added_and_the_same_ones_replace_the_old():
    scenario = Scenario(SLOTTING, {"orders": table("order sku", [(1, "A"), (2, "B")])})
    assert merges_for(scenario, "orders", table("order sku", [(3, "A")]))[0] is Merge.ADD
    assert merges_for(scenario, "orders", table("order sku", [(2, "A")]))[0] is Merge.REPLACE
