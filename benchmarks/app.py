"""How soon the window appears, whether it ever freezes, and how smoothly the map pans.

Uses the screen if there is one. Without, run it under xvfb-run, or set QT_QPA_PLATFORM=offscreen.
"""

import os
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import numpy as np

import planfront
from benchmarks.cases.monitor import tent_city
from benchmarks.cases.shuttle import AACHEN, PORTO, town
from benchmarks.measuring import isolated, print_table, timed
from planfront.io.read.roads.osm import read_osm

FIRST_PAINT = """
import os
from planfront.cli import main
from planfront.qtapp.panels.start_page import StartPage
StartPage.paintEvent = lambda *_: os._exit(0)
main([])
"""
PAN_S = 4


def shown_window():
    from PySide6.QtWidgets import QApplication

    from planfront.qtapp.app.window import Window

    QApplication([]).setStyle("Fusion")
    window = Window()
    window.show()
    return window


def ticks_until(done, on_tick=lambda: None) -> np.ndarray:
    """The gaps between the ticks of a timer that is always due."""
    from PySide6.QtCore import QEventLoop, QTimer

    loop, timer, ticks = QEventLoop(), QTimer(interval=1), [time.perf_counter()]

    def tick() -> None:
        on_tick()
        ticks.append(time.perf_counter())
        if done():
            loop.quit()

    timer.timeout.connect(tick)
    timer.start()
    loop.exec()
    timer.stop()
    return np.array([after - before for before, after in pairwise(ticks)])


def measure(data: Path, folder: Path) -> list[tuple[str, str]]:
    planfront.save(town(read_osm(data / PORTO), 1000, 60, 1), folder / "porto.gpkg")
    os.environ["NUMBA_CACHE_DIR"] = str(folder)  # The workers must compile, as on a first run.
    window = shown_window()

    ticks_until(lambda ends=time.perf_counter() + 2: time.perf_counter() > ends)  # noqa: B008
    window.controller.storage.open(folder / "porto.gpkg")
    opening = ticks_until(window.is_settled)
    window.controller.planning.solve("auto", 15)
    solving = ticks_until(window.is_settled)
    rows = [
        ("Longest stall while Porto opens", f"{1000 * opening.max():.0f} ms"),
        ("Longest stall while the solver compiles and runs", f"{1000 * solving.max():.0f} ms"),
    ]
    rows += panning(window)
    window.shut_down()
    return rows


def panning(window) -> list[tuple[str, str]]:
    rows = []
    view = window.workspace.map
    for name, zoom in (("the whole city", 1), ("a district", 8), ("streets with names", 4)):
        view.look_at(view.viewport.zoomed(zoom))
        started = time.perf_counter()

        def pan() -> None:
            angle = 2 * np.pi * (time.perf_counter() - started) / PAN_S  # noqa: B023
            view.look_at(view.viewport.panned(3 * np.cos(angle), 3 * np.sin(angle)))
            view.repaint()

        frames = ticks_until(lambda: time.perf_counter() > started + PAN_S, pan)  # noqa: B023
        rows.append(
            (
                f"Panning {name}: frames a second, slowest frame",
                pace(frames),
            )
        )
    return rows


def measure_scenery(data: Path, folder: Path) -> list[tuple[str, str]]:
    """A drag moves the last picture, so the time until a new one is painted is given as well."""
    scenario = town(read_osm(data / AACHEN), 200, 12, 1)
    planfront.save(scenario, folder / "aachen.gpkg", planfront.solve(scenario, time_limit_s=2))
    window = shown_window()
    window.controller.storage.open(folder / "aachen.gpkg")
    ticks_until(window.is_settled)
    view, painting = window.workspace.map, []
    whole = view.viewport
    for zoom in (1.1, 3, 8, 32):
        view.look_at(whole.zoomed(zoom))
        painting.append(ticks_until(window.is_settled).sum())
    view.look_at(whole)
    rows = [
        *panning(window),
        ("Painting anew, at the slowest of four scales", f"{max(painting):.2f} s"),
    ]
    window.shut_down()
    return rows


def run_scenery(data: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        rows = isolated(measure_scenery, data, Path(folder))[0]
    print_table("Aachen, with its scenery and a plan", ("What", "Measured"), rows)


def measure_large_front(folder: Path) -> list[tuple[str, str]]:
    from PySide6.QtWidgets import QApplication

    scenario = tent_city(30, 3, 1).with_settings(max_plans=10_000)
    planfront.save(scenario, folder / "camps.gpkg", planfront.solve(scenario, time_limit_s=60))
    window = shown_window()
    window.controller.storage.open(folder / "camps.gpkg")
    ticks_until(window.is_settled)
    window.workspace.tabs.setCurrentWidget(window.workspace.filters)
    points, started = window.controller.document.points, time.perf_counter()

    def drag() -> None:
        window.controller.choice.keep_range(
            3, 0, points[:, 3].max() * (time.perf_counter() - started) / PAN_S
        )
        QApplication.processEvents()

    frames = ticks_until(lambda: time.perf_counter() > started + PAN_S, drag)
    window.shut_down()
    return [
        (
            f"Dragging a filter over {len(points):,} plans: frames a second, slowest frame",
            pace(frames),
        )
    ]


def pace(frames: np.ndarray) -> str:
    return f"{1 / frames.mean():.0f}, {1000 * frames.max():.0f} ms"


def run(data: Path) -> None:
    starts = [
        timed(subprocess.run, [sys.executable, "-c", FIRST_PAINT], check=True)[1] for _ in range(5)
    ]
    with tempfile.TemporaryDirectory() as folder:
        rows = isolated(measure, data, Path(folder))[0]
        rows += isolated(measure_large_front, Path(folder))[0]
    first = ("From the command to the window (median of 5)", f"{np.median(starts):.1f} s")
    print_table("The app", ("What", "Measured"), [first, *rows])


BENCHMARKS = {"app": run, "scenery": run_scenery}
