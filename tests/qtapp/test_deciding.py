"""What-ifs, pins and sweeps, and handing a plan over."""

import csv
from xml.etree import ElementTree

import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage

import planfront
from tests.support.driving import LEFT, choose, keys, press, type_into


@pytest.fixture
def solved(opened):
    opened.solve()
    opened.settle()
    return opened


def test_a_what_if_lies_over_the_base_and_their_pins_are_compared_and_saved(
    qtbot, solved, tmp_path
):
    window, controller = solved, solved.controller
    controller.choose_plan(0)
    assert window.workspace.trade_offs.figures.exchange.text().startswith(
        "Plan 2 cuts longest ride by"
    )
    qtbot.mouseClick(window.workspace.trade_offs.figures.pin_button, LEFT)
    keys(qtbot, window.workspace.map, "Ctrl+D")
    window.dialog.setTextValue("<b>Slow")
    window.dialog.accept()
    type_into(qtbot, window.workspace.scenario.settings.editors["board_s"], "1 min")
    window.solve()
    window.settle()
    controller.choose_plan(len(controller.document.points) - 1)
    window.plan_menu.pin.trigger()
    window.plan_menu.compare_pins.trigger()
    window.settle()
    pins = window.dialog
    assert [each.title.partition(":")[0] for each in pins.figures.content.columns] == [
        "",
        "Base",
        "<b>Slow",
    ]
    assert pins.changes.content.rows > 0
    assert all(each.features for each in pins.map.layers[1:])
    pins.reject()

    window.files.save_to(tmp_path / "both.gpkg")
    window.settle()
    window.files.open(tmp_path / "both.gpkg")
    window.settle()
    assert [(each.name, len(each.pinned)) for each in controller.documents] == [
        ("<b>Slow", 1),
        ("Base", 1),
    ]
    choose(window.workspace.scenario.what_ifs, "Base")
    qtbot.waitUntil(lambda: controller.document.name == "Base")
    assert "board_s" not in controller.document.scenario.settings
    assert not window.isWindowModified()


def test_drivers_plans_a_report_and_pictures_are_exported(qtbot, solved, tmp_path):
    window = solved
    for form, name in (("pdf", "drivers.pdf"), ("gpx", "tracks.gpx"), ("report", "report.pdf")):
        press(qtbot, window, window.files.export_action)
        window.dialog.format.setCurrentIndex(window.dialog.format.findData(form))
        type_into(qtbot, window.dialog.path, str(tmp_path / name))
        window.settle()
    drivers, report = (
        "".join(page.extract_text() for page in PdfReader(tmp_path / name).pages)
        for name in ("drivers.pdf", "report.pdf")
    )
    assert "Turn " in drivers
    assert "Longest walk: 700 m" in report
    tracks = ElementTree.parse(tmp_path / "tracks.gpx").findall("{*}trk")
    assert len(tracks) == len(window.controller.plan["routes"])

    chart = window.workspace.trade_offs.chart
    assert chart in window.workspace.pictures()
    for kind in ("png", "svg"):
        window.files.save_picture(chart, tmp_path / f"front.{kind}")
    assert QImage(str(tmp_path / "front.png")).size() == 2 * chart.size()
    drawing = ElementTree.parse(tmp_path / "front.svg")
    assert "Cost" in [each.text.strip() for each in drawing.findall(".//{*}text")]
    assert window.errors == []


def test_slotting_an_order_history_becomes_a_move_list(qtbot, window, tmp_path):
    lines = [f"{order};{sku};{aisle}" for order in range(6) for sku, aisle in (("A", 1), ("B", 2))]
    (tmp_path / "orders.csv").write_text(
        "\n".join(["Invoice;Article;Location", *lines, "7;C;1", "7;D;2"])
    )
    qtbot.mouseClick(window.start_page.new_buttons["slotting"], LEFT)
    window.files.take_dropped([tmp_path / "orders.csv"])
    window.settle()
    qtbot.mouseClick(window.dialog.import_button, LEFT)
    press(qtbot, window, window.solve_action)
    window.settle()
    qtbot.keyClick(window.workspace.view.slider, Qt.Key.Key_End)
    window.settle()
    press(qtbot, window, window.files.export_action)
    choose(window.dialog.format, "CSV files")
    type_into(qtbot, window.dialog.path, str(tmp_path / "out"))
    window.settle()
    with (tmp_path / "out/moves.csv").open(encoding="utf-8-sig") as file:
        moves = list(csv.DictReader(file))
    assert (len(moves), moves[0]["to"], moves[-1]["from"]) == (3, "Staging spot", "Staging spot")


def test_a_sweep_charts_a_front_for_each_value(qtbot, opened, tmp_path):
    opened.plan_menu.sweep.trigger()
    dialog = opened.dialog
    assert dialog.values.text() == "560, 700, 840"
    dialog.folder.setText(str(tmp_path / "sweep"))
    dialog.values.setText("1, 700")
    qtbot.mouseClick(dialog.run_button, LEFT)
    opened.settle()
    assert [each.status for each in dialog.outcomes] == ["infeasible", "solved"]
    assert len(dialog.chart.listDataItems()) > 0
    assert planfront.load_result(tmp_path / "sweep/max_walk_m=700")[1].complete
