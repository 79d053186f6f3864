"""The tutorials, step by step. With PLANFRONT_PICTURES set, this also renews their pictures."""

import html
import os
import re
import subprocess
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QAbstractButton,
    QComboBox,
    QFileDialog,
    QLabel,
    QListWidget,
    QTabWidget,
)

from planfront.engine.model.budget import Request
from planfront.io.examples import MANUAL
from planfront.qtapp.control import planning
from planfront.qtapp.map.viewport import to_world
from planfront.qtapp.state.document import Key
from tests.support.driving import LEFT, choose, press, type_into

RENEWS_PICTURES = bool(os.environ.get("PLANFRONT_PICTURES"))


class Reader:
    """Follows a tutorial, and notes the words on the screen and the pictures that it takes."""

    def __init__(self, window, qtbot, monkeypatch, folder):
        self.window, self.qtbot, self._monkeypatch = window, qtbot, monkeypatch
        self.seen, self.pictures = set(), []
        window.files.save_tutorial_files(folder)
        self.files = window.folder
        self.look()

    def look(self, picture="", of=None):
        self.window.settle()
        self.qtbot.wait(20)
        self.window.settle()
        for kind in (QAbstractButton, QLabel):
            self.seen |= {
                each.text() for each in self.window.findChildren(kind) if each.isVisible()
            }
        self.seen |= {each.text() for each in self.window.findChildren(QAction)}
        for box in self.window.findChildren(QComboBox):
            self.seen |= {box.itemText(row) for row in range(box.count())}
        for tabs in self.window.findChildren(QTabWidget):
            self.seen |= {tabs.tabText(at) for at in range(tabs.count()) if tabs.isTabVisible(at)}
        self.pictures += [picture] * bool(picture)
        if picture and RENEWS_PICTURES:
            (of or self.window).grab().save(str(MANUAL / "images" / f"{picture}.png"))

    def look_at_page(self, picture, path, page, dots_an_inch=90):
        self.pictures.append(picture)
        if RENEWS_PICTURES:
            pages = ("-f", str(page), "-l", str(page), "-r", str(dots_an_inch), "-singlefile")
            subprocess.run(
                ["pdftoppm", "-png", *pages, path, MANUAL / "images" / picture], check=True
            )

    def step(self, title):
        self.qtbot.mouseClick(self.window.workspace.trade_offs.checklist.buttons[title], LEFT)

    def import_file(self, step, name, picture=""):
        chosen = [str(self.files / name)], ""
        self._monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: chosen)
        self.step(step)
        self.look(picture, of=self.window.dialog)
        if self.window.dialog.isVisible():
            self.qtbot.mouseClick(self.window.dialog.import_button, LEFT)
        self.look()

    def type_setting(self, name, text):
        type_into(self.qtbot, self.window.workspace.scenario.settings.editors[name], text)

    def solve(self, picture, iterations):
        if not RENEWS_PICTURES:  # Counting moves gives the same plans on a busy machine.
            self.window.toolbar.time_limit.setValue(200)
            self._monkeypatch.setattr(planning, "Request", partial(Request, iterations=iterations))
        self.step("Solve")
        self.look()
        self.qtbot.mouseClick(
            self.window.workspace.trade_offs.choice_buttons[1], LEFT, pos=QPoint(8, 8)
        )
        self.look(picture)

    def export(self, what=None, column=None, picture=""):
        press(self.qtbot, self.window, self.window.files.export_action)
        dialog = self.window.dialog
        if what is not None:
            choose(dialog.format, what)
        for item in dialog.columns.findItems(column or "?", Qt.MatchFlag.MatchExactly):
            item.setCheckState(Qt.CheckState.Checked)
            self.seen.add(item.text())
        path = Path(dialog.path.text())
        # A picture must not show where this test happens to run.
        dialog.path.setText(f"Documents/{path.name}")
        self.look(picture, of=dialog)
        dialog.path.setText(str(path))
        self.qtbot.mouseClick(dialog.export_button, LEFT)
        self.look()
        self.window.statusBar().clearMessage()
        return path

    def check_against(self, page):
        """All that the page writes in bold is on the screen, and its pictures are ours."""
        assert self.window.errors == []
        text = " ".join((MANUAL / f"{page}.md").read_text("utf-8").split())
        named = {part for each in re.findall(r"\*\*(.+?)\*\*", text) for part in each.split(" > ")}
        seen = {re.sub(r"&|…$| \((\d+|optional)\)$", "", each).strip() for each in self.seen}
        assert named - seen == set()
        assert sorted(re.findall(r"images/([\w-]+)\.png", text)) == sorted(self.pictures)


@pytest.fixture
def reader(window, qtbot, monkeypatch, tmp_path):
    reader = Reader(window, qtbot, monkeypatch, tmp_path)
    window.statusBar().clearMessage()
    return reader


def pages_of(path):
    return [page.extract_text() for page in PdfReader(path).pages]


def test_from_a_staff_list_to_drivers_sheets_of_a_shuttle(reader, window, qtbot):
    qtbot.mouseClick(window.start_page.new_buttons["shuttle"], LEFT)
    reader.look("shuttle-1-checklist")
    reader.import_file("Roads", "town.osm.pbf")
    reader.import_file("Homes", "staff.xlsx", "shuttle-2-import")
    for step, name in (("Vehicles", "buses"), ("Destination", "workplace"), ("Shifts", "shifts")):
        reader.import_file(step, f"{name}.xlsx")

    workspace = window.workspace
    reader.step("Problems")
    reader.look("shuttle-3-address")
    assert list(workspace.review.doubts) == ["Camino Nuevo"]
    assert workspace.tabs.currentWidget() is workspace.review
    qtbot.mouseClick(workspace.review.pick_button, LEFT)
    home = workspace.map.viewport.to_screen(to_world(np.array([-71.3395, -29.9735])))
    qtbot.mouseClick(workspace.map, LEFT, pos=QPoint(*map(round, home)))
    reader.look()
    assert not workspace.review.findChild(QListWidget).count()

    reader.type_setting("max_walk_m", "500")
    qtbot.mouseClick(workspace.scenario.settings.groups["Units"].button, LEFT)
    reader.type_setting("currency", "$")
    reader.solve("shuttle-4-plans", iterations=4000)
    assert window.controller.document.choices[0].title == "Cheapest"
    assert workspace.trade_offs.figures.rows()[0][1].startswith("$")

    sheets = reader.export(column="Phone, from Homes", picture="shuttle-5-export")
    overview, *own = pages_of(sheets)
    reader.look_at_page("shuttle-6-sheet", sheets, 2)
    assert "Employee" not in overview
    for number in range(1, 49):
        assert "".join(own).count(f"Employee {number} · Phone: 555 01{number - 1:02}") == 2
    notices = reader.export("Riders' notices (PDF)")
    reader.look_at_page("shuttle-7-notice", notices, 1)
    assert [re.findall(r"Employee (\d+)", page) for page in pages_of(notices)] == [
        [str(number)] * 2 for number in range(1, 49)
    ]
    reader.check_against("tutorial-shuttle")


def test_from_an_order_export_to_a_move_list_of_slotting(reader, window, qtbot):
    qtbot.mouseClick(window.start_page.new_buttons["slotting"], LEFT)
    reader.look()
    reader.import_file("Orders", "order export.csv", "slotting-1-import")
    reader.import_file("SKUs", "stock list.xlsx")
    reader.step("Layout")
    [layout] = [
        each for each in window.findChildren(type(window.dialog).__base__) if each.isVisible()
    ]
    reader.look("slotting-2-layout", of=layout)
    qtbot.mouseClick(layout.use_button, LEFT)
    reader.look()
    reader.type_setting("wage_per_h", "22")
    reader.type_setting("currency", "$")
    reader.solve("slotting-3-plans", iterations=40)

    moves = reader.export()
    reader.look_at_page("slotting-4-moves", moves, 2)
    moved = window.controller.sheets["transfers"].records()
    assert len(moved) == window.controller.plan["objectives"]["moves"] > 0
    printed = " ".join(pages_of(moves)[1:])
    assert all(row["sku"] in printed and row["to_bin"] in printed for row in moved)
    report = reader.export("Report for a manager (PDF)")
    reader.look_at_page("slotting-5-report", report, 1)
    assert re.search(
        rf"Moving {len(moved)} SKUs saves .* worth \$", " ".join(pages_of(report)[0].split())
    )
    reader.check_against("tutorial-slotting")


def test_from_an_order_sheet_to_the_phones_of_a_delivery(reader, window, qtbot):
    qtbot.mouseClick(window.start_page.new_buttons["delivery"], LEFT)
    reader.look()
    reader.import_file("Roads", "town.osm.pbf")
    reader.import_file("Sites", "orders.xlsx", "delivery-1-import")
    reader.import_file("Depots", "warehouse.xlsx")
    reader.import_file("Fleet", "vans.xlsx")
    reader.solve("delivery-2-plans", iterations=4000)
    view = window.workspace.view
    choose(view.choice, "Loads")
    reader.look("delivery-3-loads")
    assert view.loads.rows and all(row.peak <= row.capacity == 150 for row in view.loads.rows)
    choose(view.choice, "Routes")

    folder = reader.export("Pages for phones")
    pages = " ".join(page.read_text("utf-8") for page in folder.glob("Van*.html"))
    morning = window.controller.sheets["visits"].records()
    assert all(html.escape(row["address"]) in pages for row in morning)

    first = min(window.controller.sheets["routes"].records(), key=lambda row: row["leaves"])[
        "route"
    ]
    commands = view.commands_for(Key("routes", first))
    next(command for command in commands if "off the road" in command.text).run()
    view.reports.question.setTextValue("10:00")
    view.reports.question.accept()
    reader.look()
    press(qtbot, window, window.solve_action)
    reader.look("delivery-4-breakdown")
    rest = window.controller.sheets["visits"].records()
    done, still_done = (
        {
            (row["route"], row["site"], row["time"])
            for row in rows
            if row["site"] and row["time"] < "10:00"
        }
        for rows in (morning, rest)
    )
    assert done and done == still_done
    assert all(row["past"] for row in rest if row["route"] == first)
    assert sum(row["what"] == "site" for row in rest) == 50
    reader.check_against("tutorial-delivery")
