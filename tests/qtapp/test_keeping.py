"""Nothing is lost, and the window is as it was left."""

from pathlib import Path

import numpy as np
import openpyxl
import rasterio
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QApplication

import planfront
from planfront.cli import main
from planfront.qtapp.control import autosave
from planfront.qtapp.style import appearance
from planfront.qtapp.style.theme import DARK, LIGHT, current_theme
from tests.cases.maps import lonlat
from tests.support.driving import LEFT, keys, on_map


def change(window, **settings):
    window.controller.edit(window.controller.document.scenario.with_settings(**settings))


def colour_at(window, x, y):
    window.settle()
    return window.workspace.map.grab().toImage().pixelColor(on_map(window, x, y))


def test_unsaved_work_is_offered_after_a_crash_but_not_while_its_window_lives(qtbot, opened):
    change(opened, board_s=41)
    opened.files.autosave.timer.timeout.emit()
    opened.settle()
    assert autosave.leftovers() == []
    opened.shut_down()
    opened.files.autosave.copy.rename(opened.files.autosave.copy.with_stem("of-an-ended-window"))
    opened.start_page.refresh()
    qtbot.mouseClick(opened.start_page.recover_button, LEFT)
    opened.settle()
    assert opened.controller.document.scenario.settings["board_s"] == "41"
    assert (opened.isWindowModified(), opened.controller.document.path) == (True, None)
    assert opened.files.autosave.copy.exists()
    opened.close_document()
    assert not opened.files.autosave.copy.exists()


def test_another_windows_save_is_not_overwritten_unnoticed(qtbot, opened, tmp_path):
    path = tmp_path / "shared.gpkg"
    opened.files.save_to(path)
    opened.settle()
    change(opened, board_s=1)
    opened.files.save()
    opened.settle()
    planfront.save(planfront.load(path).with_settings(board_s=2), path)
    change(opened, board_s=3)
    opened.files.save()
    opened.settle()
    assert "Another window" in opened.dialog.text()
    assert planfront.load(path).settings["board_s"] == "2"
    qtbot.mouseClick(
        next(each for each in opened.dialog.buttons() if each.text() == "Replace it"), LEFT
    )
    opened.settle()
    assert planfront.load(path).settings["board_s"] == "3"


def test_a_filled_template_is_dropped_on_the_window(opened, tmp_path):
    path = tmp_path / "filled.xlsx"
    assert main(["template", "shuttle", str(path)]) == 0
    book = openpyxl.load_workbook(path)
    row = dict(zip(("id", "people", "lon", "lat"), ("0042", 2, *lonlat(100, 100)), strict=True))
    book["homes"].append([row.get(cell.value) for cell in book["homes"][1]])
    book.save(path)
    dropped = QMimeData()
    dropped.setUrls([QUrl.fromLocalFile(path)])
    opened.dropEvent(
        QDropEvent(
            QPointF(), Qt.DropAction.CopyAction, dropped, LEFT, Qt.KeyboardModifier.NoModifier
        )
    )
    opened.settle()
    assert opened.dialog.merge.summary.text() == "The table's 4 rows will be replaced."
    opened.dialog.accept()
    opened.settle()
    tables = opened.controller.document.scenario.tables
    assert (tables["homes"].column("id"), len(tables["stops"]), opened.controller.faults) == (
        ["0042"],
        4,
        [],
    )


def test_tiles_are_opt_in_identified_cached_and_not_needed(qtbot, map_server, opened):
    backgrounds = opened.backgrounds

    def switch_on(path):
        backgrounds.tiles_action.trigger()
        backgrounds.dialog.address.setText(f"http://127.0.0.1:{map_server.server_port}/{path}")
        qtbot.mouseClick(backgrounds.dialog.show_button, LEFT)
        return colour_at(opened, 300, 300)

    bare = colour_at(opened, 300, 300)
    assert map_server.requests == []
    assert switch_on("{z}/{x}/{y}.png").green() < 120
    assert {agent.partition("/")[0] for _, agent in map_server.requests} == {"Planfront"}
    backgrounds.tiles_action.trigger()
    map_server.requests.clear()
    map_server.status = 403
    assert (switch_on("{z}/{x}/{y}.png").green() < 120, map_server.requests) == (True, [])
    backgrounds.tiles_action.trigger()
    assert (switch_on("other/{z}/{x}/{y}.png"), len(map_server.requests) <= 2) == (bare, True)
    assert "refused" in opened.statusBar().currentMessage()


def test_a_geotiff_and_a_vector_file_lie_where_they_belong(opened, tmp_path):
    west, north = lonlat(220, 380)
    place = rasterio.Affine(1.4e-4, 0, west, 0, -1.4e-4, north)
    with rasterio.open(
        tmp_path / "photo.tif", "w", "GTiff", 10, 10, 3, "EPSG:4326", place, "uint8"
    ) as photo:
        photo.write(np.full((10, 10, 3), (0, 0, 255), dtype=np.uint8).transpose(2, 0, 1))
    (tmp_path / "wells.geojson").write_text(
        f'{{"type": "Point", "coordinates": {list(lonlat(500, 300))}}}'
    )
    bare = colour_at(opened, 500, 300)
    for name in ("photo.tif", "wells.geojson"):
        opened.backgrounds.add(tmp_path / name)
    assert colour_at(opened, 300, 300).red() < 120
    assert colour_at(opened, 500, 300) != bare == colour_at(opened, 700, 300)


def test_the_theme_and_the_layout_are_remembered(opened):
    opened.workspace.moveSplitter(400, 1)
    sizes = opened.workspace.sizes()
    opened.files.new("monitor")
    opened.settle()
    assert opened.workspace.sizes() == sizes
    for name, theme in (("dark", DARK), ("light", LIGHT)):
        appearance.use_theme(name)
        QApplication.processEvents()
        assert current_theme() is theme


def test_help_opens_the_page_of_the_job_and_follows_its_links(qtbot, opened):
    keys(qtbot, opened.workspace.map, "F1")
    manual = opened.manual
    assert manual.browser.toPlainText().startswith("Staff shuttle")
    manual.browser.setSource(QUrl("files.md#limits"))
    assert (manual.pages.currentItem().text(), manual.browser.textCursor().block().text()) == (
        "Files",
        "Limits",
    )


def test_an_old_agenda_that_todays_rules_forbid_is_shown_and_marked(window):
    window.files.open(Path(__file__).parents[1] / "io/samples/format-1-hours.gpkg")
    window.settle()
    window.controller.choose_plan(0)
    window.settle()
    assert window.controller.sheets["visits"].column("task_id")[0] == "buy"
    assert "An earlier Planfront" in window.workspace.trade_offs.figures.notice.text()
